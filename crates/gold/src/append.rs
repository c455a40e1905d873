//! Adds a sentence to a gold file, in the form that the file has.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use phigram_corpus::regtest;
use phigram_files::{Disk, FileSystem, file_name};
use phigram_grammar::{Classifier, SetTable};
use phigram_pipeline::{CompiledGrammar, Error, read_text};
use phigram_project::GoldFile;
use phigram_samples::{Marks, TreeMark, head_index};
use phigram_stream::{Cohort, Dependency, Format, LinkTag, Reading, SubreadingOrder, conllu};

use crate::corpus::shown;
use crate::read::{Document, FLUSH, Passage, Token, is_treebank};

pub struct Added {
    pub file: PathBuf,
    /// The line that the sentence begins on.
    pub line: usize,
    pub addition: Addition,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Addition {
    New,
    /// In so many copies of the sentence, of which the line is that of the first.
    Correction(usize),
    /// The file has the sentence, with the same answers.
    Needless,
}

/// The wrong readings of `words` are marked as deleted. A sentence that a file has already is corrected there, but
/// only in what is marked. Any other sentence goes to the first file that can stand alone, which
/// is made if it is not there. `unsaved` files are refused.
pub fn add(
    files: &[GoldFile],
    words: Vec<Cohort>,
    marks: &Marks,
    grammar: &CompiledGrammar,
    unsaved: &[PathBuf],
) -> Result<Added, Error> {
    let order = SubreadingOrder::new(grammar.cg.subreadings_left_to_right);
    let mapping_prefix = grammar.run_options()?.mapping_prefix(&grammar.cg);
    let mut texts = Vec::new();
    for GoldFile { path, .. } in files.iter().filter(|file| file.input.is_none() && !file.path.is_dir()) {
        let text = if path.exists() { read_text(path)? } else { String::new() };
        texts.extend(
            regtest::entries(&text).is_empty().then(|| GoldText::new(path, text.clone(), order, mapping_prefix)),
        );
    }
    let advice = "no gold file can take a sentence; add one of your own to `gold` in phigram.toml, such as \"mine.cg\"";
    let first = texts.first().ok_or_else(|| Error::Refused(advice.into()))?;
    let mut is_end = sentence_ends(grammar);
    let known =
        texts.iter().map(|gold| (gold, gold.copies_of(&words, &mut is_end))).find(|(_, copies)| !copies.is_empty());
    let (gold, addition, (new, line)) = match known {
        Some((gold, copies)) => {
            let mut changes = Vec::new();
            let mut lines = Vec::new();
            for copy in &copies {
                let own = copy.corrections(&words, marks, mapping_prefix);
                lines.extend((!own.is_empty()).then_some(copy.words[0].line));
                changes.extend(own);
            }
            let addition = if lines.is_empty() { Addition::Needless } else { Addition::Correction(lines.len()) };
            (gold, addition, (gold.corrected(&changes)?, *lines.first().unwrap_or(&copies[0].words[0].line)))
        }
        None => {
            let mut words = words;
            for mark in &marks.tree_marks {
                let number = |index: usize| Some(index as u32 + 1);
                words.get_mut(mark.word).into_iter().for_each(|word| apply(mark, word, &number, mapping_prefix));
            }
            (first, Addition::New, first.extended(words)?)
        }
    };
    if gold.format != Format::Cg && marks.tree_marks.iter().any(|mark| mark.head.is_some()) {
        let why = "is in the Apertium format, which has no heads; put a file such as \"trees.cg\" before it in `gold`";
        return Err(Error::Refused(format!("{} {why}", file_name(gold.path))));
    }
    if gold.is_treebank && conllu::Sentences::new(new.as_bytes()).any(|sentence| sentence.is_err()) {
        return Err(Error::Refused(
            "these heads would lead in a circle; mark another head for one of the words".into(),
        ));
    }
    if unsaved.contains(&Disk.identity(gold.path)) {
        return Err(Error::Refused(format!("{} has edits that are not saved; save it first", file_name(gold.path))));
    }
    phigram_files::edit(gold.path, &gold.text, &new).map_err(|why| Error::at(gold.path, why))?;
    Ok(Added { file: gold.path.into(), line, addition })
}

/// Tells the words that end a sentence: the grammar's delimiters, and the usual stops, since it may have none.
fn sentence_ends(grammar: &CompiledGrammar) -> impl FnMut(&Cohort) -> bool {
    let mut table = SetTable::default();
    let delimiters = grammar.cg.delimiters.map(|set| table.add(&grammar.cg[set]));
    let mut classifier = Classifier::new(table.into());
    move |word| {
        let is_in = |set| word.choices().any(|reading| classifier.sets(word.tags(reading)).contains(&set));
        matches!(word.word(), "." | "!" | "?" | "¶") || delimiters.is_some_and(is_in)
    }
}

/// `number` gives that of the word with some index in the sentence.
fn apply(mark: &TreeMark, word: &mut Cohort, number: &dyn Fn(usize) -> Option<u32>, mapping_prefix: char) {
    let functions = mark.functions(mapping_prefix);
    if !functions.is_empty() {
        word.set_functions(&functions, mapping_prefix);
    }
    let head = mark.head().and_then(|head| usize::try_from(head_index(head, mark.word)).map_or(Some(0), number));
    if let Some((number, head)) = number(mark.word).zip(head) {
        word.set_dependency(Some(Dependency { number, head }));
    }
}

/// A sentence where a gold file has it.
struct Occurrence {
    words: Vec<Cohort>,
    /// The number that its first word would have in a tree. It is 0 or less if that is markup, such as `<s>`.
    first_number: i64,
}

impl Occurrence {
    fn number(&self, index: usize) -> Option<u32> {
        let own = self.words.get(index)?.dependency().map(|own| own.number);
        own.or(u32::try_from(self.first_number + index as i64).ok().filter(|&number| number > 0))
    }

    /// Each word that the marks change, with what is to stand in its place.
    fn corrections(&self, words: &[Cohort], marks: &Marks, mapping_prefix: char) -> Vec<(&Cohort, Cohort)> {
        let corrected = |(index, (old, given)): (usize, (&Cohort, &Cohort))| {
            let mut new = old.clone();
            if marks.readings.iter().any(|mark| mark.word == index) && corrects(old, given, mapping_prefix) {
                new.readings.clone_from(&given.readings);
                new.set_dependency(old.dependency());
            }
            for mark in marks.tree_marks.iter().filter(|mark| mark.word == index) {
                apply(mark, &mut new, &|index| self.number(index), mapping_prefix);
            }
            (right_readings(&new, &|_| true) != right_readings(old, &|_| true))
                .then_some(Cohort { text: String::new(), ..new })
        };
        let changes = self.words.iter().zip(words).enumerate().map(corrected);
        self.words.iter().zip(changes).filter_map(|(old, new)| Some((old, new?))).collect()
    }
}

/// Links and mapping tags do not count, since a gold text can have them where the grammar's input has none.
fn corrects(old: &Cohort, new: &Cohort, mapping_prefix: char) -> bool {
    let right =
        |word: &Cohort| right_readings(word, &|tag| !tag.starts_with(mapping_prefix) && LinkTag::of(tag).is_none());
    !right(new).is_empty() && right(new) != right(old)
}

/// With only the tags that count, in any order.
fn right_readings(word: &Cohort, counts: &dyn Fn(&str) -> bool) -> BTreeSet<String> {
    let sorted = |mut reading: Reading| {
        reading.tags.retain(|tag| counts(tag));
        reading.tags.sort();
        shown(&reading)
    };
    word.readings.iter().filter(|own| !own.deleted).cloned().map(sorted).collect()
}

struct GoldText<'a> {
    path: &'a Path,
    text: String,
    order: SubreadingOrder,
    format: Format,
    has_wrong_readings: bool,
    is_treebank: bool,
    mapping_prefix: char,
}

impl<'a> GoldText<'a> {
    fn new(path: &'a Path, text: String, order: SubreadingOrder, mapping_prefix: char) -> Self {
        let is_treebank = is_treebank(path, &text);
        let format = if is_treebank { Some(Format::Cg) } else { Format::detect(text.as_bytes(), order) };
        let has_wrong_readings = format.is_none() || (format == Some(Format::Cg) && text.contains("\n;"));
        Self {
            path,
            text,
            order,
            format: format.unwrap_or(Format::Cg),
            has_wrong_readings,
            is_treebank,
            mapping_prefix,
        }
    }

    fn written(&self, mut words: Vec<Cohort>) -> Result<String, Error> {
        for word in words.iter_mut().filter(|_| !self.has_wrong_readings) {
            word.readings.retain(|reading| !reading.deleted);
            if self.format != Format::Cg {
                let unknown = word.readings.is_empty().then(|| Reading::new(&format!("*{}", word.word()), Vec::new()));
                word.readings.extend(unknown);
                word.text = "\n".into();
            }
        }
        let mut bytes = Vec::new();
        if !self.is_treebank {
            self.format.write_window(&words, Default::default(), &mut bytes).map_err(Error::Output)?;
        } else if let Some(word) = words.iter().find(|word| word.readings.len() != 1) {
            return Err(Error::Refused(format!(
                "a word of a treebank has one reading, so mark that of '{}'",
                word.word()
            )));
        } else {
            conllu::Sentence::of(&words, self.mapping_prefix).write(&mut bytes).map_err(Error::Output)?;
        }
        Ok(String::from_utf8_lossy(&bytes).replace('\n', self.line_end()))
    }

    fn line_end(&self) -> &'static str {
        if self.text.contains("\r\n") { "\r\n" } else { "\n" }
    }

    /// The text with one more sentence, and the line that this begins on.
    fn extended(&self, words: Vec<Cohort>) -> Result<(String, usize), Error> {
        let has_gap = self.text.is_empty() || self.text.ends_with(&self.line_end().repeat(2));
        let gap = if has_gap { 0 } else { 2 - usize::from(self.text.ends_with('\n')) };
        let mut new = self.text.clone() + &self.line_end().repeat(gap) + &self.written(words)?;
        // A sentence with no full stop must not run into the next.
        new.extend([FLUSH, self.line_end()].into_iter().filter(|_| self.has_wrong_readings));
        Ok((new, self.text.matches('\n').count() + gap + 1))
    }

    /// Each whole sentence that has the same word forms.
    fn copies_of(&self, words: &[Cohort], is_end: &mut impl FnMut(&Cohort) -> bool) -> Vec<Occurrence> {
        let lines = Vec::from_iter(self.text.lines());
        let mut is_cut = |before: &Token, after: &Token| {
            let is_blank = |line: &&str| line.trim().is_empty();
            is_end(before) || lines[before.line - 1..after.line - 1].iter().any(is_blank)
        };
        let document = match self.is_treebank {
            true => Document::treebank(self.path, &self.text, self.mapping_prefix),
            false => Document::gold(self.path, &self.text, self.order),
        };
        let passages = document.map(|found| found.passages).unwrap_or_default();
        let mut copies = Vec::new();
        for Passage { words: all, .. } in &passages {
            let mut is_edge = |at: usize| at == 0 || at == all.len() || is_cut(&all[at - 1], &all[at]);
            for (start, run) in all.windows(words.len()).enumerate() {
                let is_same = run.iter().map(|own| own.word()).eq(words.iter().map(Cohort::word));
                if is_same && is_edge(start) && is_edge(start + run.len()) {
                    let numbered =
                        run.iter().zip(0..).find_map(|(word, at)| Some(i64::from(word.dependency()?.number) - at));
                    let first_number = numbered.unwrap_or(if self.is_treebank { start as i64 + 1 } else { 1 });
                    copies.push(Occurrence { words: run.iter().map(Token::to_cohort).collect(), first_number });
                }
            }
        }
        copies
    }

    /// Each change is a word of the text, and the word to write in its place.
    fn corrected(&self, changes: &[(&Cohort, Cohort)]) -> Result<String, Error> {
        if self.is_treebank {
            return self.corrected_treebank(changes);
        }
        let mut lines = Vec::from_iter(self.text.split_inclusive('\n').map(String::from));
        for (old, new) in changes {
            if self.format != Format::Cg && lines[old.line - 1].matches('^').count() > 1 {
                let why = format!("line {} has this sentence already, so correct it there", old.line);
                return Err(Error::Refused(format!("in {}, {why}", file_name(self.path))));
            }
            let is_reading =
                |line: &&mut String| line.trim_start_matches(';').starts_with(['\t', ' ']) && line.contains('"');
            lines[old.line..]
                .iter_mut()
                .take_while(|line| self.format == Format::Cg && is_reading(line))
                .for_each(String::clear);
            lines[old.line - 1] = self.written(vec![new.clone()])?;
        }
        Ok(lines.concat())
    }

    fn corrected_treebank(&self, changes: &[(&Cohort, Cohort)]) -> Result<String, Error> {
        let mut bytes = Vec::new();
        for sentence in conllu::Sentences::new(self.text.as_bytes()) {
            let mut sentence = sentence.map_err(|why| Error::malformed(self.path, why))?;
            for word in &mut sentence.words {
                if let Some((_, new)) = changes.iter().find(|(old, _)| old.line == word.line) {
                    word.set_cohort(new, self.mapping_prefix);
                }
            }
            sentence.write(&mut bytes).map_err(Error::Output)?;
        }
        Ok(String::from_utf8_lossy(&bytes).into())
    }
}
