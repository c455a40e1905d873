//! From the text of a sample to its words and their readings.

mod word_entries;

use std::cell::RefCell;

use phigram_stream::{Cohort, Format, Item, ReadError, Reader, SubreadingOrder};

pub(crate) use self::word_entries::WordEntries;
use crate::jobs::Requests;
use crate::open_grammar::OpenGrammar;
use crate::{Job, queries};

pub(crate) const UNTRUSTED: &str = "runs only in a trusted workspace, or with --allow-commands";

/// Why a sample has no result.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    /// A [`Job`] must be done first.
    Waiting,
    /// Nothing is wrong with the sample.
    NotRun(String),
    Broken(String),
}

pub(crate) struct SampleReader<'a> {
    open_grammar: OpenGrammar<'a>,
    pub requests: Requests<'a>,
    word_entries: WordEntries,
}

impl<'a> SampleReader<'a> {
    pub fn new(open_grammar: OpenGrammar<'a>) -> Self {
        let requests = Requests { answers: open_grammar.answers, wanted: RefCell::default() };
        Self {
            open_grammar,
            requests,
            word_entries: WordEntries::new(queries::program(open_grammar.db, open_grammar.root)),
        }
    }

    /// There are none if the sample cannot be read, or its analyser has not answered.
    pub fn words(&self, text: &str) -> Vec<Cohort> {
        let items = self.items(text).unwrap_or_default().into_iter();
        items.filter_map(|item| if let Item::Cohort(word) = item { Some(word) } else { None }).collect()
    }

    pub fn items(&self, text: &str) -> Result<Vec<Item>, Obstacle> {
        let order = SubreadingOrder::new(
            queries::cg_grammar(self.open_grammar.db, self.open_grammar.root).subreadings_left_to_right,
        );
        let format =
            Format::detect(text.as_bytes(), order).or(text.starts_with('^').then_some(Format::Apertium(order)));
        let items = match format {
            Some(format) => whole(read(text.as_bytes(), format)?)?.into_iter().map(unescaped).collect(),
            None => match self.word_entries.analyse(text) {
                Some(cohorts) => cohorts.into_iter().map(Item::Cohort).collect(),
                None => self.analyse(text, order)?,
            },
        };
        let has_words = items.iter().any(|item| matches!(item, Item::Cohort(_)));
        if has_words { Ok(items) } else { Err(Obstacle::Broken("it has no words".into())) }
    }

    fn analyse(&self, text: &str, order: SubreadingOrder) -> Result<Vec<Item>, Obstacle> {
        let Some(analyser) = &self.open_grammar.grammar_config.analyser else {
            let help =
                "plain text needs WORD entries, or an analyser in phigram.toml; or write it as ^dogs/dog<n><pl>$";
            return Err(Obstacle::Broken(help.into()));
        };
        if !self.open_grammar.grammar_config.is_trusted {
            return Err(Obstacle::NotRun(format!("the analyser {UNTRUSTED}")));
        }
        let failed = |why: &str| Obstacle::Broken(format!("the analyser `{}` {why}", analyser.line));
        let answer = self.requests.ask(Job { command: analyser.command.clone(), input: format!("{text}\n").into() });
        let output = answer.ok_or(Obstacle::Waiting)?.map_err(|why| failed(&why))?;
        let start = || String::from_utf8_lossy(&output).trim().chars().take(80).collect::<String>();
        let format = Format::detect(&output, order)
            .ok_or_else(|| failed(&format!("wrote neither the CG nor the Apertium format, but '{}'", start())))?;
        read(&output, format)
    }
}

fn read(stream: &[u8], format: Format) -> Result<Vec<Item>, Obstacle> {
    Reader::new(stream, format).collect::<Result<_, _>>().map_err(|error| match error {
        ReadError::Malformed(problem) => Obstacle::Broken(problem.message),
        other => Obstacle::Broken(other.to_string()),
    })
}

fn unescaped(mut item: Item) -> Item {
    if let Item::Cohort(cohort) = &mut item {
        cohort.unescape_tags();
    }
    item
}

/// In a sample, letters between the cohorts are a word that has lost its `^`, except in brackets or a comment.
fn whole(items: Vec<Item>) -> Result<Vec<Item>, Obstacle> {
    let mut between = items.iter().filter_map(|item| match item {
        Item::Cohort(cohort) => Some(&cohort.text),
        Item::Text(text) => Some(text),
        _ => None,
    });
    match between.find(|text| text.contains(char::is_alphanumeric) && !text.contains(['[', '#'])) {
        Some(text) => Err(Obstacle::Broken(format!("'{}' is not between ^ and $, so it is no word", text.trim()))),
        None => Ok(items),
    }
}
