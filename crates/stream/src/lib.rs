//! Cohorts and readings, and the CG, Apertium and CoNLL-U formats.

mod apertium;
mod cg;
pub mod conllu;
mod detect;
mod input;
mod limits;
mod links;
mod sample;
mod shared;
mod sink;

use std::io::{self, BufRead, Write};

use serde::{Deserialize, Serialize};

pub use apertium::ApertiumStyle;
pub use cg::split_tags;
pub use input::{Problem, ReadError};
pub use links::{Dependency, LinkTag, without_subtype};
pub use sample::{excerpt, sample};
pub use shared::{ByWord, Occurrence, SharedItem};
pub use sink::{CgText, Sink};

/// A word with its readings.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cohort {
    /// The word form as a tag: `"<dogs>"`. With none, only `text` is written.
    pub form: String,
    /// Tags that stand after the word form and hold for every reading.
    pub static_tags: Vec<String>,
    pub readings: Vec<Reading>,
    /// What stands between this cohort and the next.
    pub text: String,
    /// Apertium's `[[...]]` directly before the word, one or several, which go where the word goes.
    pub bound_blank: String,
    /// A rule has removed it, and a trace shows it.
    pub deleted: bool,
    /// Its number in the stream and its line, from 1, if the caller has set them. The number stays with
    /// it through the engine, and is 0 for one that a rule adds.
    pub serial: usize,
    pub line: usize,
}

impl Cohort {
    pub fn new(word: &str) -> Self {
        Self { form: format!("\"<{word}>\""), ..Self::default() }
    }

    /// The word form without its quotes and brackets.
    pub fn word(&self) -> &str {
        unwrap(&self.form, "\"<", ">\"")
    }

    /// Its readings. A cohort with none counts as having one with no tags.
    pub fn choices(&self) -> impl Iterator<Item = Option<&Reading>> {
        self.readings.iter().map(Some).chain(self.readings.is_empty().then_some(None))
    }

    /// Its word form, and every other tag anywhere in it.
    pub fn all_tags(&self) -> impl Iterator<Item = &str> {
        let parts = self.readings.iter().flat_map(Reading::parts);
        self.tags(None).chain(parts.flat_map(|part| std::iter::once(&part.lemma).chain(&part.tags)).map(String::as_str))
    }

    /// All that a set can see of one of its readings: word form, static tags, lemma and tags.
    pub fn tags<'a>(&'a self, reading: Option<&'a Reading>) -> impl Iterator<Item = &'a str> {
        let own = reading.into_iter().flat_map(|reading| std::iter::once(&reading.lemma).chain(&reading.tags));
        std::iter::once(&self.form).chain(&self.static_tags).chain(own).map(String::as_str)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Reading {
    /// The lemma as a tag: `"dog"`.
    pub lemma: String,
    pub tags: Vec<String>,
    /// The sub-readings, nearest first. They have none of their own.
    pub subreadings: Vec<Reading>,
    /// A rule has removed it, and a trace shows it.
    pub deleted: bool,
}

impl Reading {
    pub fn new(lemma: &str, tags: Vec<String>) -> Self {
        Self { lemma: format!("\"{lemma}\""), tags, ..Self::default() }
    }

    /// The reading itself, and then its sub-readings.
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = &Self> {
        std::iter::once(self).chain(&self.subreadings)
    }
}

/// A reading on one line, from the texts of its main reading and its sub-readings: `"dog" n + "hot" adj`.
pub fn join_parts(parts: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(parts.into_iter().map(|part| part.to_string())).join(" + ")
}

/// As in the CG format: `"dog" n pl`.
impl std::fmt::Display for Reading {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.lemma)?;
        self.tags.iter().try_for_each(|tag| write!(out, " {tag}"))
    }
}

fn unwrap<'a>(text: &'a str, open: &str, close: &str) -> &'a str {
    text.strip_prefix(open).and_then(|text| text.strip_suffix(close)).unwrap_or(text)
}

/// Which part of Apertium's `a<x>+b<y>` is the main reading.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum SubreadingOrder {
    #[default]
    RightToLeft,
    LeftToRight,
}

impl SubreadingOrder {
    pub fn new(left_to_right: bool) -> Self {
        if left_to_right { Self::LeftToRight } else { Self::RightToLeft }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Cg,
    Apertium(SubreadingOrder),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Item {
    Cohort(Cohort),
    /// Text that belongs to no cohort.
    Text(String),
    /// A command that ends the window, as it is to be written out.
    Flush(String),
    /// A command that ends the stream, as it is to be written out.
    Exit(String),
    Variable(Variable),
}

/// A command that sets or removes a variable from the next window on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Variable {
    pub name: String,
    /// None to remove it. `*` if it is set to nothing in particular.
    pub value: Option<String>,
}

impl Variable {
    /// What a command such as `SETVAR:a=1,b` or `REMVAR:a` does. None if it is another command.
    fn in_command(command: &str) -> Option<impl Iterator<Item = Self>> {
        let (kind @ ("SETVAR" | "REMVAR"), list) = command.split_once(':').unwrap_or((command, "")) else {
            return None;
        };
        Some(list.split(',').filter(|entry| !entry.is_empty()).map(move |entry| {
            let (name, value) = entry.split_once('=').filter(|_| kind == "SETVAR").unwrap_or((entry, ""));
            let or_any = |text: &str| if text.is_empty() { "*" } else { text }.to_owned();
            Self { name: or_any(name), value: (kind == "SETVAR").then(|| or_any(value)) }
        }))
    }
}

/// As a line of the CG format.
impl std::fmt::Display for Variable {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.value.as_deref() {
            None => writeln!(out, "<STREAMCMD:REMVAR:{}>", self.name),
            Some("*") => writeln!(out, "<STREAMCMD:SETVAR:{}>", self.name),
            Some(value) => writeln!(out, "<STREAMCMD:SETVAR:{}={value}>", self.name),
        }
    }
}

impl Format {
    pub fn write_window(self, cohorts: &[Cohort], style: ApertiumStyle, out: &mut impl Write) -> io::Result<()> {
        if let Self::Apertium(order) = self {
            return cohorts.iter().try_for_each(|cohort| apertium::write(cohort, order, style, out));
        }
        let mut written = CgText::default();
        cohorts.iter().for_each(|cohort| written.add(cohort));
        out.write_all(written.text.as_bytes())
    }
}

/// Reads a stream one cohort at a time.
pub struct Reader<R> {
    input: input::Input<R>,
    state: State,
    cohort_line: usize,
}

enum State {
    Cg(Box<cg::Parser>),
    Apertium(Box<apertium::Parser>),
}

impl<R: BufRead> Reader<R> {
    pub fn new(source: R, format: Format) -> Self {
        let state = match format {
            Format::Cg => State::Cg(Box::default()),
            Format::Apertium(order) => State::Apertium(Box::new(apertium::Parser::new(order))),
        };
        Self { input: input::Input::new(source), state, cohort_line: 1 }
    }

    /// Takes `;` and a reading as a deleted reading, and not as text.
    pub fn read_deleted(&mut self) {
        if let State::Cg(parser) = &mut self.state {
            parser.reads_deleted = true;
        }
    }

    /// Like [`Iterator::next`], but cohorts that are written alike share their readings, and each has its line.
    pub fn next_shared(&mut self) -> Result<Option<SharedItem>, ReadError> {
        self.read(true)
    }

    fn read(&mut self, shares: bool) -> Result<Option<SharedItem>, ReadError> {
        let item = match &mut self.state {
            State::Cg(parser) => parser.next(&mut self.input, shares)?,
            State::Apertium(parser) => parser.next(&mut self.input, shares)?,
        };
        if let Some(SharedItem::Cohort(occurrence)) = &item {
            self.cohort_line = occurrence.line;
        }
        Ok(item)
    }

    /// The line, from 1, on which the cohort that was just returned began.
    pub fn cohort_line(&self) -> usize {
        self.cohort_line
    }

    /// The warnings since the last call.
    pub fn take_warnings(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.input.warnings)
    }
}

impl<R: BufRead> Iterator for Reader<R> {
    type Item = Result<Item, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let plain = |item| match item {
            SharedItem::Cohort(occurrence) => Item::Cohort(Occurrence { line: 0, ..occurrence }.into()),
            other => other.into(),
        };
        self.read(false).map(|item| item.map(plain)).transpose()
    }
}

#[cfg(test)]
mod tests;
