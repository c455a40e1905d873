//! The words that a grammar gets, each with its right readings.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use phigram_engine::Head;
use phigram_stream::Cohort;

use crate::FxIndexSet;

#[derive(Default)]
pub struct Gold {
    /// The distinct words of the input.
    pub(crate) cohorts: FxIndexSet<Cohort>,
    pub(crate) words: Vec<Word>,
    /// Each runs as a stream of its own.
    pub(crate) passages: Vec<Passage>,
    /// How many words the gold files have.
    pub word_count: usize,
    pub(crate) unscored: Vec<Unscored>,
    /// The input is in the Apertium format, so the grammar runs as in cg-proc.
    pub(crate) for_apertium: bool,
    /// The flags of the grammar's step, if the input has come through a pipeline.
    pub(crate) options: Vec<String>,
    pub(crate) mapping_prefix: char,
    /// The grammar is scored on heads, and on functions.
    pub(crate) attaches: bool,
    pub(crate) maps: bool,
    /// It names some function, or is scored on them.
    pub(crate) knows_functions: bool,
    /// The input has dependencies, which can lead from one window into another.
    pub(crate) has_given_heads: bool,
    pub notices: Vec<String>,
}

pub(crate) struct Passage {
    pub file: Arc<Path>,
    pub words: Range<usize>,
}

pub(crate) struct Word {
    pub cohort: usize,
    /// In the gold file.
    pub line: usize,
    /// If there are none, the word is only context.
    pub right: Vec<RightReading>,
    /// None if the gold text does not tell, or the grammar is given it.
    pub head: Option<Head>,
    /// The gold text gives its function, or shows that it has none.
    pub has_function: bool,
}

pub(crate) struct RightReading {
    pub index: u32,
    pub mappings: Vec<String>,
}

impl Word {
    pub fn is_right(&self, reading: u32) -> bool {
        self.right.iter().any(|right| right.index == reading)
    }
}

/// A word of the gold text that counts in no score.
#[derive(Clone)]
pub struct Unscored {
    pub file: Arc<Path>,
    pub line: usize,
    pub word: String,
    /// Its first right reading.
    pub reading: Option<String>,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    NoAnswer,
    MissingReading,
    OtherTokens,
}

impl Reason {
    pub fn name(self) -> &'static str {
        match self {
            Self::NoAnswer => "no-right-reading",
            Self::MissingReading => "reading-not-in-input",
            Self::OtherTokens => "word-not-in-input",
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::NoAnswer => "the gold text gives no right reading",
            Self::MissingReading => "the input lacks the right reading",
            Self::OtherTokens => "the input has other words there",
        }
    }
}

impl Gold {
    /// Scores on the two can then be compared.
    pub fn has_the_words_of(&self, other: &Self) -> bool {
        self.words.iter().map(|word| word.line).eq(other.words.iter().map(|word| word.line))
    }

    pub(crate) fn cohort(&self, word: usize) -> &Cohort {
        &self.cohorts[self.words[word].cohort]
    }

    /// The mapping tags that the input has on a word's right readings.
    pub(crate) fn given_mappings(&self, word: usize) -> Vec<Box<str>> {
        let tags =
            self.words[word].right.iter().flat_map(|right| &self.cohort(word).readings[right.index as usize].tags);
        let tags = std::collections::BTreeSet::from_iter(tags.filter(|tag| tag.starts_with(self.mapping_prefix)));
        tags.into_iter().map(|tag| tag.as_str().into()).collect()
    }

    pub(crate) fn file(&self, word: usize) -> &Arc<Path> {
        &self.passages[self.passages.partition_point(|passage| passage.words.end <= word)].file
    }
}

/// A reading with its sub-readings, on one line.
pub(crate) fn shown(reading: &phigram_stream::Reading) -> String {
    phigram_stream::join_parts(reading.parts())
}
