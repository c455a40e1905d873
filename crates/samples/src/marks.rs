//! Turns the readings that an author has marked as right or wrong into expectations, and finds their place.

use std::path::Path;

use phigram_checker::MarkedSentence;
use phigram_db::{Annotation, Expectation, Snapshot, SourceFile};
use phigram_stream::Cohort;
use phigram_syntax::Span;

use crate::Obstacle;
use crate::keep::{main_tags, shared_tags, written};
use crate::runner::{Run, SampleRunner};

const NO_ALARM: &str = "no alarm";

/// The indices count the words and their readings as the grammar gets them.
#[derive(Clone, Copy, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Mark {
    pub word: usize,
    pub reading: usize,
    pub is_right: bool,
}

/// A sentence with its marks, ready to be kept.
pub struct Marked {
    /// In the grammar's file. They are in order.
    pub edits: Vec<(Span, String)>,
    /// The line that the sample has after them, counted from 1.
    pub line: usize,
    pub expectations: usize,
    /// The words that have a mark which no expectation can express.
    pub inexpressible: Vec<String>,
    /// It says which errors a checker is to flag, by its markup or by having none.
    pub is_about_alarms: bool,
    /// The sample gives the same result as the sentence did.
    pub is_faithful: bool,
    /// For a gold text. Each reading that is not known to be right is marked as deleted.
    pub words: Vec<Cohort>,
}

impl Run {
    /// Each reading of a word as it was last seen, since an expectation is about the result.
    fn last_forms(&self, word: usize) -> Vec<Vec<String>> {
        let (own, mut texts) = self.trace.words[word].clone();
        let effects = self.trace.changes.iter().flat_map(|change| &change.effects);
        for change in effects.filter(|effect| effect.word.id == own.id).flat_map(|effect| &effect.readings) {
            if let Some((text, new)) = texts.get_mut(change.id).zip(change.text.as_ref()) {
                text.clone_from(new);
            }
        }
        texts.iter().map(|text| main_tags(text)).collect()
    }

    fn namesakes_before(&self, word: usize) -> usize {
        self.trace.words[..word].iter().filter(|other| other.0.text == self.trace.words[word].0.text).count()
    }

    /// Each is None if the tags of the main readings cannot say it.
    fn expectations_of(&self, word: usize, marks: &[Mark]) -> Vec<Option<String>> {
        let readings = self.last_forms(word);
        let form = &self.trace.words[word].0.text;
        let earlier = self.namesakes_before(word);
        let mark = |reading: usize| {
            marks.iter().find(|mark| (mark.word, mark.reading) == (word, reading)).map(|mark| mark.is_right)
        };
        let with = |wanted: Option<bool>| {
            Vec::from_iter((0..readings.len()).filter(|&own| mark(own) == wanted).map(|own| readings[own].clone()))
        };
        let right = with(Some(true));
        let wrong = with(Some(false));
        let unmarked = with(None);
        let shared = shared_tags(&right);
        let covers = |reading: &[String], tags: &[String]| tags.iter().all(|tag| reading.contains(tag));
        // To mark a reading as right is to say that the others are not.
        let (denied, spared) = if right.is_empty() { (wrong, &unmarked) } else { ([wrong, unmarked].concat(), &right) };
        let denials = denied.iter().filter(|tags| covers(tags, &shared));
        let denials = denials
            .map(|tags| written(form, earlier, true, tags).filter(|_| !spared.iter().any(|other| covers(other, tags))));
        (!shared.is_empty()).then(|| written(form, earlier, false, &shared)).into_iter().chain(denials).collect()
    }
}

/// An ambiguous word has a right reading only if one is marked, or all the others are marked as wrong.
fn judged(mut word: Cohort, marks: &[&Mark]) -> Cohort {
    let is_marked =
        |reading: usize, is_right: bool| marks.iter().any(|mark| (mark.reading, mark.is_right) == (reading, is_right));
    let is_settled = marks.iter().all(|mark| !mark.is_right) && marks.len() + 1 == word.readings.len();
    for (index, reading) in word.readings.iter_mut().enumerate() {
        reading.deleted = !(is_marked(index, true) || (is_settled && !is_marked(index, false)));
    }
    Cohort { text: String::new(), ..word }
}

fn unmarked(sample: &str) -> String {
    MarkedSentence::if_marked(sample).map_or(sample.into(), |sentence| sentence.text)
}

fn line_of(source: &SourceFile, offset: u32) -> usize {
    source.text.byte_to_line(offset as usize)
}

/// The last line of what is at the cursor: a statement with the samples directly below it, or a sample with its expectations.
fn end_of_block(source: &SourceFile, cursor: u32) -> usize {
    let statement = source
        .item_before(cursor)
        .map(|item| source.items[item].span)
        .filter(|span| line_of(source, span.end) >= line_of(source, cursor));
    let mut line = line_of(source, statement.map_or(cursor, |span| span.end));
    for annotation in &source.annotations {
        line += usize::from(
            line_of(source, annotation.span.start) == line + 1 && (statement.is_some() || !annotation.is_sample),
        );
    }
    line
}

/// If the file has this sample, that takes the expectations in place of those about the `subjects`, each
/// a word form and its number among the words with that form.
fn keep(
    source: &SourceFile,
    sample: &str,
    expectations: &[String],
    subjects: &[(&str, usize)],
    cursor: u32,
) -> (Vec<(Span, String)>, usize) {
    let ending = if source.text.line(0).chars().any(|sign| sign == '\r') { "\r\n" } else { "\n" };
    let groups = source
        .annotations
        .chunk_by(|_, next| !next.is_sample)
        .filter(|group| group[0].is_sample && unmarked(&group[0].body) == unmarked(sample));
    let known = groups.min_by_key(|group| group[0].span.start.abs_diff(cursor));
    let is_replaced = |old: &&Annotation| match Expectation::parse(&old.body) {
        Some(Expectation::Tags(own)) => subjects.contains(&(own.word, own.occurrence)),
        Some(Expectation::NoAlarm) => {
            MarkedSentence::has_markup(sample) || expectations.iter().any(|own| own == NO_ALARM)
        }
        _ => false,
    };
    let whole_line = |line: usize| Span::new(source.text.line_to_byte(line), source.text.line_to_byte(line + 1));
    let replaced = known.into_iter().flat_map(|group| &group[1..]).filter(is_replaced);
    let remarked = known.map(|group| &group[0]).filter(|old| old.body != sample);
    let mut edits = Vec::from_iter(
        remarked.map(|old| (Span { start: old.span.end - old.body.len() as u32, ..old.span }, sample.into())),
    );
    edits.extend(replaced.map(|old| (whole_line(line_of(source, old.span.start)), String::new())));

    let last =
        known.map_or_else(|| end_of_block(source, cursor), |group| line_of(source, group[group.len() - 1].span.start));
    let above = source.slice(whole_line(last));
    let line = whole_line(last);
    let is_empty = above.is_empty() || edits.last().is_some_and(|edit| edit.0 == line);
    let start = if above.ends_with('\n') || is_empty { "" } else { ending };
    let lines = known
        .is_none()
        .then(|| format!("sample: {sample}"))
        .into_iter()
        .chain(expectations.iter().map(|own| format!("expect: {own}")));
    edits.push((
        Span { start: line.end, ..line },
        format!("{start}{}", String::from_iter(lines.map(|own| format!("# {own}{ending}")))),
    ));
    (edits, 1 + known.map_or(last + usize::from(!above.is_empty()), |group| line_of(source, group[0].span.start)))
}

/// The sentence must have been traced, so that its analyser has answered.
/// The expectations about the words with the indices `withdrawn` are dropped, unless those have marks again.
pub fn marked(
    snapshot: &Snapshot,
    path: &Path,
    text: &str,
    marks: &[Mark],
    withdrawn: &[usize],
    cursor: u32,
) -> Option<Result<Marked, Obstacle>> {
    let source = snapshot.open_file(path)?.1;
    let mut runner = SampleRunner::new(snapshot.open_grammar(path)?);
    Some(runner.run(text.trim(), None).map(|run| {
        let mut expectations = Vec::new();
        let mut inexpressible = Vec::new();
        let mut subjects = Vec::new();
        for (word, (read, _)) in run.trace.words.iter().enumerate() {
            let own = run.expectations_of(word, marks);
            inexpressible.extend(own.contains(&None).then(|| read.text.clone()));
            if own.iter().any(Option::is_some) || withdrawn.contains(&word) {
                subjects.push((&*read.text, run.namesakes_before(word) + 1));
            }
            expectations.extend(own.into_iter().flatten());
        }
        expectations.dedup();
        let is_about_alarms = marks.is_empty() && withdrawn.is_empty() && runner.checker().is_some();
        let denies_alarms = is_about_alarms && !MarkedSentence::has_markup(text);
        expectations.extend(denies_alarms.then(|| NO_ALARM.into()));
        let sample = runner.one_line(text.trim(), &run);
        let (edits, line) = keep(source, &sample, &expectations, &subjects, cursor);
        let words = run
            .words()
            .enumerate()
            .map(|(index, word)| judged(word.clone(), &Vec::from_iter(marks.iter().filter(|mark| mark.word == index))));
        Marked {
            edits,
            line,
            expectations: expectations.len(),
            inexpressible,
            is_about_alarms,
            is_faithful: runner.repeats(&sample, &run),
            words: words.collect(),
        }
    }))
}
