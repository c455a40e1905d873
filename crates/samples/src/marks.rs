//! Turns the readings, heads and functions that an author has marked into expectations, and finds their place.

use std::path::Path;

use phigram_checker::MarkedSentence;
use phigram_db::{Annotation, Expectation, NamedWord, Snapshot, SourceFile};
use phigram_stream::Cohort;
use phigram_syntax::Span;

use crate::Obstacle;
use crate::keep::{main_tags, shared_tags, written};
use crate::runner::{Run, SampleRunner};
use crate::tree::{Tree, TreeMark};

const NO_ALARM: &str = "no alarm";

/// The indices count the words and their readings as the grammar gets them.
#[derive(Clone, Copy, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Mark {
    pub word: usize,
    pub reading: usize,
    pub is_right: bool,
}

/// All that an author says of a sentence.
#[derive(Clone, Default, serde::Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Marks {
    #[serde(rename = "marks")]
    pub readings: Vec<Mark>,
    pub tree_marks: Vec<TreeMark>,
    /// The indices of the words that have lost a mark on a reading, and of those that have lost one in the tree.
    pub withdrawn: Vec<usize>,
    pub withdrawn_from_tree: Vec<usize>,
}

impl Marks {
    pub fn is_empty(&self) -> bool {
        self.readings.is_empty() && self.tree_marks.is_empty()
    }
}

/// What an expectation is about.
#[derive(Clone, Copy, PartialEq)]
enum Subject<'a> {
    Readings(NamedWord<'a>),
    Function(NamedWord<'a>),
    Head(NamedWord<'a>),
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

    fn name(&self, word: usize) -> NamedWord<'_> {
        let form = &self.trace.words[word].0.text;
        NamedWord { form, occurrence: self.trace.words[..=word].iter().filter(|other| other.0.text == *form).count() }
    }

    /// Each is None if the tags of the main readings cannot say it. Tags with the `ignored` prefix are left out.
    fn expectations_of(&self, word: usize, marks: &[Mark], ignored: Option<char>) -> Vec<Option<String>> {
        let mut readings = self.last_forms(word);
        readings.iter_mut().for_each(|tags| tags.retain(|tag| tag.chars().next() != ignored));
        let name = self.name(word);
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
        let denials =
            denials.map(|tags| written(name, true, tags).filter(|_| !spared.iter().any(|other| covers(other, tags))));
        (!shared.is_empty()).then(|| written(name, false, &shared)).into_iter().chain(denials).collect()
    }
}

/// For the function and the head that a node should have. Each is None if it cannot be written.
fn tree_expectations(tree: &Tree, index: usize) -> Vec<Option<String>> {
    let node = &tree.nodes[index];
    // A function that lacks only the subtype is right, and so must its expectation be.
    let functions = if node.has_wrong_function() { &node.right_functions } else { &node.functions };
    let function = (!node.right_functions.is_empty()).then(|| written(tree.name(index), false, functions));
    function.into_iter().chain(node.right_head.map(|head| tree.expectation(index, head))).collect()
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

/// If the file has this sample, that takes the expectations in place of those about the `subjects`.
fn keep(
    source: &SourceFile,
    sample: &str,
    expectations: &[String],
    subjects: &[Subject<'_>],
    mapping_prefix: char,
    cursor: u32,
) -> (Vec<(Span, String)>, usize) {
    let ending = if source.text.line(0).chars().any(|sign| sign == '\r') { "\r\n" } else { "\n" };
    let groups = source
        .annotations
        .chunk_by(|_, next| !next.is_sample)
        .filter(|group| group[0].is_sample && unmarked(&group[0].body) == unmarked(sample));
    let known = groups.min_by_key(|group| group[0].span.start.abs_diff(cursor));
    let is_replaced = |old: &&Annotation| match Expectation::parse(&old.body) {
        Some(Expectation::Tags(own)) if own.tags.split(' ').all(|tag| tag.starts_with(mapping_prefix)) => {
            subjects.contains(&Subject::Function(own.word))
        }
        Some(Expectation::Tags(own)) => subjects.contains(&Subject::Readings(own.word)),
        Some(Expectation::Head { word, .. }) => subjects.contains(&Subject::Head(word)),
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
pub fn marked(
    snapshot: &Snapshot,
    path: &Path,
    text: &str,
    marks: &Marks,
    cursor: u32,
) -> Option<Result<Marked, Obstacle>> {
    let source = snapshot.open_file(path)?.1;
    let mut runner = SampleRunner::new(snapshot.open_grammar(path)?);
    Some(runner.run(text.trim(), None).map(|run| {
        let mut expectations = Vec::new();
        let mut inexpressible = Vec::new();
        let mut subjects = Vec::new();
        let mut tree = runner.tree(&run);
        tree.mark(&marks.tree_marks);
        for (word, (read, _)) in run.trace.words.iter().enumerate() {
            let node = tree.node_of(word);
            let has_function = node.is_some_and(|index| !tree.nodes[index].right_functions.is_empty());
            let of_readings = run.expectations_of(word, &marks.readings, has_function.then_some(tree.mapping_prefix));
            let of_tree = node.map(|index| tree_expectations(&tree, index)).unwrap_or_default();
            if of_readings.iter().any(Option::is_some) || marks.withdrawn.contains(&word) {
                subjects.push(Subject::Readings(run.name(word)));
            }
            if let Some(index) = node.filter(|_| !of_tree.is_empty() || marks.withdrawn_from_tree.contains(&word)) {
                subjects.extend([Subject::Function(tree.name(index)), Subject::Head(tree.name(index))]);
            }
            let own = [of_readings, of_tree].concat();
            inexpressible.extend(own.contains(&None).then(|| read.text.clone()));
            expectations.extend(own.into_iter().flatten());
        }
        expectations.dedup();
        let is_about_alarms = marks.is_empty() && subjects.is_empty() && runner.checker().is_some();
        let denies_alarms = is_about_alarms && !MarkedSentence::has_markup(text);
        expectations.extend(denies_alarms.then(|| NO_ALARM.into()));
        let sample = runner.one_line(text.trim(), &run);
        let (edits, line) = keep(source, &sample, &expectations, &subjects, tree.mapping_prefix, cursor);
        let words = run.words().enumerate().map(|(index, word)| {
            judged(word.clone(), &Vec::from_iter(marks.readings.iter().filter(|mark| mark.word == index)))
        });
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
