//! From the text of a sample to its words and their readings.

mod stages;
mod word_entries;

use std::cell::RefCell;

use phigram_stream::{Cohort, Format, Item, ReadError, Reader, SubreadingOrder};

pub use self::stages::{EarlierChange, StageReport};
pub use self::word_entries::WordEntries;
use phigram_checker::{MarkedSentence, Stage};
use phigram_db::{File, OpenGrammar, queries};
use phigram_diagnostics::listed;
use phigram_engine::Plan;
use phigram_pipeline::{Requests, UNTRUSTED};
use rustc_hash::FxHashMap;

/// Why a sample has no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Obstacle {
    /// A [`Job`] must be done first.
    #[error("waiting for the analyser")]
    Waiting,
    /// Nothing is wrong with the sample.
    #[error("{0}")]
    NotRun(String),
    #[error("{0}")]
    Broken(String),
}

/// A sample's words as the grammar gets them, and what has happened to them on the way.
#[derive(Default)]
pub struct SampleInput {
    pub items: Vec<Item>,
    /// None for words that come from `WORD` entries or the corpus.
    pub format: Option<Format>,
    pub is_from_pipeline: bool,
    /// Apertium ends every text with a full stop. After the sentence's own, it counts only for the final output.
    pub added_stop: Vec<Item>,
    pub stages: Vec<StageReport>,
    pub earlier: Vec<EarlierChange>,
    /// The earlier grammars that can raise a checker's alarms.
    pub raisers: Vec<Stage>,
    pub notices: Vec<String>,
    /// Why the ways to analyse it that come first have not been taken, and which grammars are out of date.
    pub detours: Vec<String>,
}

pub struct SampleReader<'a> {
    open_grammar: OpenGrammar<'a>,
    pub requests: Requests<'a>,
    word_entries: WordEntries,
    /// Those of the earlier grammars, by their file and their flags.
    plans: RefCell<FxHashMap<(File, Vec<String>), Plan<'a>>>,
}

impl<'a> SampleReader<'a> {
    pub fn new(open_grammar: OpenGrammar<'a>) -> Self {
        let requests = Requests { answers: open_grammar.answers, wanted: RefCell::default() };
        Self {
            open_grammar,
            requests,
            plans: RefCell::default(),
            word_entries: WordEntries::new(queries::program(open_grammar.db, open_grammar.root)),
        }
    }

    /// There are none if the sample cannot be read, or its analyser has not answered.
    pub fn words(&self, text: &str) -> Vec<Cohort> {
        let items = self.input(text).unwrap_or_default().items.into_iter();
        items.filter_map(|item| if let Item::Cohort(word) = item { Some(word) } else { None }).collect()
    }

    pub fn input(&self, text: &str) -> Result<SampleInput, Obstacle> {
        let order = SubreadingOrder::new(
            queries::cg_grammar(self.open_grammar.db, self.open_grammar.root).subreadings_left_to_right,
        );
        let format =
            Format::detect(text.as_bytes(), order).or(text.starts_with('^').then_some(Format::Apertium(order)));
        let written = |items: Vec<Item>| SampleInput { items, format, ..SampleInput::default() };
        let input = match format {
            Some(format) => written(whole(read(text.as_bytes(), format)?)?.into_iter().map(unescaped).collect()),
            None if MarkedSentence::has_markup(text) => {
                let sentence = MarkedSentence::parse(text).map_err(Obstacle::Broken)?;
                return self.input(&sentence.text);
            }
            None => match self.word_entries.analyse(text) {
                Some(cohorts) => written(cohorts.into_iter().map(Item::Cohort).collect()),
                None if self.open_grammar.grammar_config.upstreams.is_empty() => self.look_up(text, order)?,
                None => self.analyse(text, order)?,
            },
        };
        let has_words = input.items.iter().any(|item| matches!(item, Item::Cohort(_)));
        if has_words { Ok(input) } else { Err(Obstacle::Broken("it has no words".into())) }
    }

    /// Gives each word the readings that it has anywhere in the analysed corpus or a treebank. A sentence of a treebank
    /// is taken as it stands there.
    fn look_up(&self, text: &str, order: SubreadingOrder) -> Result<SampleInput, Obstacle> {
        let interrupt = || self.open_grammar.db.unwind_if_revision_cancelled();
        let spaced = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let lower = spaced.to_lowercase();
        let mut entries = WordEntries::default();
        let config = self.open_grammar.grammar_config;
        let trees = || config.treebanks.iter().flat_map(|treebank| treebank.sentences());
        let is_letter = |sign: &char| !sign.is_whitespace();
        let is_it = |words: &&Vec<Cohort>| {
            words.iter().flat_map(|word| word.word().chars()).filter(is_letter).eq(text.chars().filter(is_letter))
        };
        if let Some(words) = trees().find(is_it) {
            return Ok(SampleInput {
                items: words.iter().cloned().map(Item::Cohort).collect(),
                ..SampleInput::default()
            });
        }
        let analysed = config.corpora.iter().flat_map(|corpus| corpus.words(order, &interrupt)).map(|word| &**word);
        for word in analysed.chain(trees().flatten()) {
            if spaced.contains(word.word()) || lower.contains(word.word()) {
                entries.add(word.word(), word.readings.iter().filter(|reading| !reading.deleted).cloned());
            }
        }
        let words = entries.analyse(text).unwrap_or_default();
        let unknown = Vec::from_iter(
            words.iter().filter(|word| word.readings.is_empty()).map(|word| format!("'{}'", word.word())),
        );
        if unknown.len() == words.len() {
            let help = "plain text needs WORD entries, an analysed corpus with its words, a pipeline that the grammar stands in, \
                        or an analyser in phigram.toml; or write it as ^dogs/dog<n><pl>$";
            return Err(Obstacle::Broken(help.into()));
        }
        let notices = Vec::from_iter(
            (!unknown.is_empty()).then(|| format!("the corpus has no reading for {}", listed(unknown, 5))),
        );
        Ok(SampleInput { items: words.into_iter().map(Item::Cohort).collect(), notices, ..SampleInput::default() })
    }

    fn analyse(&self, text: &str, order: SubreadingOrder) -> Result<SampleInput, Obstacle> {
        if !self.open_grammar.grammar_config.is_trusted {
            return Err(Obstacle::NotRun(format!("the analyser {UNTRUSTED}")));
        }
        self.through_pipeline(text, order)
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
