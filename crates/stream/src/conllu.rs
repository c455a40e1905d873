//! CoNLL-U, in which Universal Dependencies keeps its treebanks.
//!
//! A sentence keeps its lines as they were read, so whatever no rule changes is written back unchanged. The crates
//! for this format drop multiword tokens, or cannot tell the line of a mistake.

use std::io::{self, BufRead, Write};

use crate::input::Input;
use crate::{Cohort, Dependency, LinkTag, Problem, ReadError, Reading};

const COLUMNS: usize = 10;
const ID: usize = 0;
const FORM: usize = 1;
const LEMMA: usize = 2;
const UPOS: usize = 3;
const XPOS: usize = 4;
const FEATS: usize = 5;
const HEAD: usize = 6;
const DEPREL: usize = 7;
const MISC: usize = 9;
const NOTHING: &str = "_";

/// Whether the first line that is no comment is that of a word.
pub fn is_conllu(text: &str) -> bool {
    let first = text.lines().find(|line| !line.starts_with('#') && !line.trim().is_empty());
    first.and_then(|line| line.split_once('\t')).is_some_and(|(id, rest)| {
        id.starts_with(|digit: char| digit.is_ascii_digit()) && rest.matches('\t').count() >= 5
    })
}

/// The line of a word, which is neither a multiword token nor an empty node.
pub struct Word {
    /// In the file, from 1.
    pub line: usize,
    columns: Vec<String>,
}

/// With its comments, and the blank line after it.
#[derive(Default)]
pub struct Sentence {
    first_line: usize,
    /// Each with its ending.
    lines: Vec<String>,
    pub words: Vec<Word>,
}

impl Word {
    fn morphology(&self) -> Vec<String> {
        let features = self.columns[FEATS].split('|');
        let tags = [UPOS, XPOS].into_iter().flat_map(|column| self.columns[column].split(' ')).chain(features);
        tags.filter(|tag| !tag.is_empty() && *tag != NOTHING).map(String::from).collect()
    }

    /// It has one reading: the lemma, UPOS, XPOS and the features.
    pub fn unparsed(&self) -> Cohort {
        let readings = vec![Reading::new(&self.columns[LEMMA], self.morphology())];
        Cohort { readings, line: self.line, ..Cohort::new(&self.columns[FORM]) }
    }

    /// The same, with the function and the dependency as further tags.
    pub fn cohort(&self, mapping_prefix: char) -> Cohort {
        let mut cohort = self.unparsed();
        let tags = &mut cohort.readings[0].tags;
        let functions = self.columns[DEPREL].trim().split('|').filter(|function| *function != NOTHING);
        tags.extend(functions.map(|function| format!("{mapping_prefix}{function}")));
        if let (Ok(number), Ok(head)) = (self.columns[ID].parse(), self.columns[HEAD].parse()) {
            tags.push(Dependency { number, head }.to_string());
        }
        cohort
    }

    /// Takes the first reading that is not deleted, with its functions and its head.
    pub fn set_cohort(&mut self, cohort: &Cohort, mapping_prefix: char) {
        let Some(reading) = cohort.readings.iter().find(|reading| !reading.deleted) else { return };
        self.set_reading(reading, mapping_prefix);
        self.set_functions(reading.tags.iter().filter_map(|tag| tag.strip_prefix(mapping_prefix)));
        self.set_head(cohort.dependency().filter(|own| own.head != own.number).map(|own| own.head));
    }

    pub fn set_head(&mut self, head: Option<u32>) {
        self.columns[HEAD] = head.map_or(NOTHING.into(), |head| head.to_string());
    }

    /// Several are joined with `|`.
    pub fn set_functions<'a>(&mut self, functions: impl Iterator<Item = &'a str>) {
        self.columns[DEPREL] = column(functions);
    }

    /// Does to its own reading what has made `new` of `old`.
    pub fn change_reading(&mut self, old: &Reading, new: &Reading, mapping_prefix: char) {
        let mut own = self.unparsed().readings.remove(0);
        if new.lemma != old.lemma {
            own.lemma.clone_from(&new.lemma);
        }
        own.tags.retain(|tag| new.tags.contains(tag) || !old.tags.contains(tag));
        own.tags.extend(new.tags.iter().filter(|tag| !old.tags.contains(tag)).cloned());
        self.set_reading(&own, mapping_prefix);
    }

    /// A tag that fits no column goes into MISC, after `Tags=`.
    pub fn set_reading(&mut self, reading: &Reading, mapping_prefix: char) {
        self.columns[LEMMA] = crate::unwrap(&reading.lemma, "\"", "\"").into();
        let mut tags = Vec::from_iter(reading.tags.iter().map(String::as_str));
        let before = self.morphology();
        tags.retain(|tag| is_morphology(tag, mapping_prefix) || before.iter().any(|own| own == tag));
        if tags == before {
            return;
        }
        let mut take = |wanted: &dyn Fn(&str) -> bool| Some(tags.remove(tags.iter().position(|tag| wanted(tag))?));
        let kept = [UPOS, XPOS].map(|index| take(&|tag| tag == self.columns[index]));
        for (index, kept) in [UPOS, XPOS].into_iter().zip(kept) {
            if kept.is_none() && self.columns[index] != NOTHING {
                self.columns[index] = column(take(&|tag| !tag.contains('=')).into_iter());
            }
        }
        let (mut features, others): (Vec<&str>, Vec<&str>) = tags.into_iter().partition(|tag| tag.contains('='));
        if !features.iter().copied().eq(self.columns[FEATS].split('|')) {
            features.sort_by_key(|feature| feature.to_lowercase());
            self.columns[FEATS] = column(features.into_iter());
        }
        if !others.is_empty() {
            let added = format!("Tags={}", others.join(","));
            self.columns[MISC] = column([&*self.columns[MISC], &added].into_iter().filter(|own| *own != NOTHING));
        }
    }
}

fn is_morphology(tag: &str, mapping_prefix: char) -> bool {
    !tag.starts_with(mapping_prefix) && LinkTag::of(tag).is_none()
}

fn column<'a>(values: impl Iterator<Item = &'a str>) -> String {
    Some(Vec::from_iter(values).join("|")).filter(|text| !text.is_empty()).unwrap_or(NOTHING.into())
}

impl Sentence {
    /// A word's first tag is its UPOS, and a second that is no feature its XPOS.
    pub fn of(cohorts: &[Cohort], mapping_prefix: char) -> Self {
        let forms = Vec::from_iter(cohorts.iter().map(Cohort::word));
        let mut sentence = Self { lines: vec![format!("# text = {}\n", forms.join(" "))], ..Self::default() };
        for (index, cohort) in cohorts.iter().enumerate() {
            let mut word = Word { line: index + 1, columns: vec![NOTHING.into(); COLUMNS] };
            word.columns[ID] = (index + 1).to_string();
            word.columns[FORM] = cohort.word().replace('\t', " ");
            let tags = cohort.readings.iter().filter(|reading| !reading.deleted).take(1).flat_map(|own| &own.tags);
            let classes = tags.filter(|tag| is_morphology(tag, mapping_prefix) && !tag.contains('='));
            word.columns[UPOS..=XPOS].iter_mut().zip(classes).for_each(|(column, tag)| column.clone_from(tag));
            word.set_cohort(cohort, mapping_prefix);
            sentence.words.push(word);
        }
        sentence.lines.resize(cohorts.len() + 2, "\n".into());
        sentence
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut words = self.words.iter().peekable();
        for (line, text) in (self.first_line..).zip(&self.lines) {
            match words.next_if(|word| word.line == line) {
                Some(word) => write!(out, "{}{}", word.columns.join("\t"), &text[without_ending(text).len()..])?,
                None => out.write_all(text.as_bytes())?,
            }
        }
        Ok(())
    }

    fn add(&mut self, text: &str) -> Result<(), String> {
        let columns = Vec::from_iter(text.split('\t').map(String::from));
        if columns.len() != COLUMNS {
            return Err(format!(
                "a word has {COLUMNS} columns with tabs between them, and this line has {}",
                columns.len()
            ));
        }
        let id = &columns[ID];
        let is_number = |part: &str| part.parse::<u32>().is_ok();
        if id.split_once(['-', '.']).is_some_and(|(first, second)| is_number(first) && is_number(second)) {
            return Ok(());
        }
        let needed = [(FORM, "FORM"), (LEMMA, "LEMMA"), (DEPREL, "DEPREL")];
        if let Some((_, name)) = needed.iter().find(|(index, _)| columns[*index].is_empty()) {
            return Err(format!("the column {name} is empty; _ stands for nothing"));
        }
        let expected = self.words.len() + 1;
        if *id != expected.to_string() {
            let advice = if id == "1" { "; is the blank line before this sentence missing?" } else { "" };
            return Err(format!("this word has the number {id}, where {expected} should come{advice}"));
        } else if columns[HEAD] != NOTHING && !is_number(&columns[HEAD]) {
            return Err(format!("a head is a number or _, and this is {}", columns[HEAD]));
        }
        self.words.push(Word { line: self.first_line + self.lines.len(), columns });
        Ok(())
    }

    fn check_heads(&self) -> Result<(), ReadError> {
        let head = |word: &Word| word.columns[HEAD].parse::<usize>().ok();
        let fault = |word: &Word, message: String| Err(ReadError::Malformed(Problem { line: word.line, message }));
        let count = self.words.len();
        if let Some(word) = self.words.iter().find(|word| head(word) > Some(count)) {
            return fault(word, format!("the head is word {}, and the sentence has only {count}", word.columns[HEAD]));
        }
        // For each word, the first from which the way up has led through it.
        let mut met_from = vec![None; count];
        for start in 0..count {
            for index in std::iter::successors(Some(start), |&index| head(&self.words[index])?.checked_sub(1)) {
                match met_from[index] {
                    None => met_from[index] = Some(start),
                    Some(earlier) if earlier < start => break,
                    Some(_) => return fault(&self.words[index], "the heads lead from this word back to itself".into()),
                }
            }
        }
        Ok(())
    }
}

fn without_ending(line: &str) -> &str {
    line.trim_end_matches(['\n', '\r'])
}

pub struct Sentences<R>(Input<R>);

impl<R: BufRead> Sentences<R> {
    pub fn new(source: R) -> Self {
        Self(Input::new(source))
    }

    fn read(&mut self) -> Result<Option<Sentence>, ReadError> {
        let input: &mut Input<dyn BufRead> = &mut self.0;
        let mut sentence = Sentence::default();
        loop {
            let line = input.piece(|byte| byte == b'\n')?;
            if sentence.lines.is_empty() {
                sentence.first_line = input.line;
            }
            if without_ending(&line).contains('\r') {
                return Err(input.error("its lines end in CR alone; save it with LF or CRLF"));
            }
            let is_end = line.trim().is_empty();
            if !is_end && !line.starts_with('#') {
                sentence.add(without_ending(&line)).map_err(|why| input.error(why))?;
            }
            sentence.lines.extend((!line.is_empty()).then_some(line));
            if is_end {
                sentence.check_heads()?;
                return Ok((!sentence.lines.is_empty()).then_some(sentence));
            }
        }
    }
}

impl<R: BufRead> Iterator for Sentences<R> {
    type Item = Result<Sentence, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}
