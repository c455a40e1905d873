//! What one version of a grammar has done to the gold text, and the totals.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use phigram_engine::{Chunk, Head};
use phigram_pipeline::RuleRef;
use rustc_hash::FxHashMap;

use crate::corpus::Gold;
use crate::outcome::{Act, RuleKey, Verdict, WordOutcome};
use crate::version::Version;

/// Each figure is about the scored words, which are those with a right reading in the input.
#[derive(Clone, Copy, Debug, Default, PartialEq, derive_more::Add, derive_more::Sum)]
pub struct Totals {
    pub scored: usize,
    /// The words that are left with no right reading.
    pub lost: usize,
    pub wrong_before: usize,
    pub wrong_left: usize,
    pub right_left: usize,
    /// The sums, over the words, of the share of their readings that are right: in the input, and in the result.
    shares_before: f64,
    pub(crate) shares: f64,
    /// The words whose right readings have mapping tags both in the gold text and in the result.
    pub mapped: usize,
    /// Those of them that have no right mapping tag.
    pub mismapped: usize,
    mapping_shares: f64,
    /// The words that the gold text gives a head or a function.
    pub in_trees: usize,
    pub with_head: usize,
    pub right_heads: usize,
    pub with_function: usize,
    pub right_functions: usize,
    /// Of those with a head.
    pub right_in_both: usize,
}

fn ratio(part: f64, whole: usize) -> f64 {
    part / whole.max(1) as f64
}

impl Totals {
    pub(crate) fn of_word(gold: &Gold, index: usize, outcome: Option<&WordOutcome>) -> Self {
        let word = &gold.words[index];
        let readings = gold.cohort(index).readings.len();
        let (left, right_left) = match outcome.map(|outcome| &outcome.left) {
            _ if word.right.is_empty() => return Self::default(),
            Some(left) => (left.len(), word.count_right(left)),
            None => (readings, word.right.len()),
        };
        let mut mappings = Vec::new();
        if right_left > 0 && word.has_function {
            mappings = outcome.and_then(|own| own.mappings.clone()).unwrap_or_else(|| gold.given_mappings(index));
        }
        let is_attached = left > 0 && word.head == Some(outcome.map_or(Head::None, |own| own.head));
        let is_labelled = right_left > 0 && word.is_labelled_by(&mappings);
        mappings.retain(|_| word.right.iter().any(|right| !right.mappings.is_empty()));
        let right_mappings = mappings.iter().filter(|tag| word.is_right_mapping(tag)).count();
        Self {
            scored: 1,
            lost: usize::from(right_left == 0),
            wrong_before: readings - word.right.len(),
            wrong_left: left - right_left,
            right_left,
            shares_before: ratio(word.right.len() as f64, readings),
            shares: ratio(right_left as f64, left),
            mapped: usize::from(!mappings.is_empty()),
            mismapped: usize::from(!mappings.is_empty() && right_mappings == 0),
            mapping_shares: ratio(right_mappings as f64, mappings.len()),
            in_trees: usize::from(word.head.is_some() || word.has_function),
            with_head: usize::from(word.head.is_some()),
            right_heads: usize::from(is_attached),
            with_function: usize::from(word.has_function),
            right_functions: usize::from(word.has_function && is_labelled),
            right_in_both: usize::from(is_attached && is_labelled),
        }
    }

    pub fn accuracy(&self) -> f64 {
        ratio(self.shares, self.scored)
    }

    /// With no rules at all.
    pub fn accuracy_before(&self) -> f64 {
        ratio(self.shares_before, self.scored)
    }

    /// The share of the words that keep a right reading.
    pub fn recall(&self) -> f64 {
        ratio((self.scored - self.lost) as f64, self.scored)
    }

    /// The share of all the readings left that are right.
    pub fn precision(&self) -> f64 {
        ratio(self.right_left as f64, self.right_left + self.wrong_left)
    }

    pub fn mapping_accuracy(&self) -> Option<f64> {
        (self.mapped > 0).then(|| ratio(self.mapping_shares, self.mapped))
    }
}

/// How often a rule has acted, and how often with each [`Verdict`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RuleScore {
    pub fired: usize,
    pub wrong_removed: usize,
    pub right: usize,
    pub lost: usize,
    pub right_mappings: usize,
    pub wrong_mappings: usize,
    pub right_links: usize,
    pub wrong_links: usize,
    pub rejected: usize,
}

impl RuleScore {
    pub fn successes(&self) -> usize {
        self.right + self.right_mappings + self.right_links
    }

    pub fn errors(&self) -> usize {
        self.lost + self.wrong_mappings + self.wrong_links + self.rejected
    }
}

/// `96 right, 18 wrong`
impl std::fmt::Display for RuleScore {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [right, wrong] = [self.successes(), self.errors()].map(phigram_grammar::with_commas);
        write!(out, "{right} right, {wrong} wrong")
    }
}

pub(crate) struct Sentence {
    pub words: Range<usize>,
    /// In the order of the words.
    pub outcomes: Vec<WordOutcome>,
    pub totals: Totals,
    /// Rules have changed more of it than `outcomes` can tell, such as its words or their order.
    pub is_reshaped: bool,
    /// How often the engine has had to stop a loop.
    pub halts: usize,
    /// What it takes from the sentences before it and leaves for those after, and the version that has made it.
    pub chunk: Chunk,
    pub version: Arc<Version>,
}

impl Sentence {
    pub fn outcome(&self, word: usize) -> Option<&WordOutcome> {
        Some(&self.outcomes[self.outcomes.binary_search_by_key(&word, |outcome| outcome.word).ok()?])
    }
}

/// A copy is cheap, and the scores of two versions share the sentences that did not run again.
#[derive(Clone)]
pub struct Scores {
    pub gold: Arc<Gold>,
    pub(crate) version: Arc<Version>,
    pub(crate) sentences: Vec<Arc<Sentence>>,
    /// How many sentences had to be run.
    pub sentences_run: usize,
    /// What that took, worked out from counts. A unit is about a microsecond.
    pub(crate) work: usize,
}

impl Scores {
    pub fn totals(&self) -> Totals {
        self.sentences.iter().map(|sentence| sentence.totals).sum()
    }

    pub(crate) fn sentence_of(&self, word: usize) -> usize {
        self.sentences.partition_point(|sentence| sentence.words.end <= word)
    }

    pub(crate) fn outcome(&self, word: usize) -> Option<&WordOutcome> {
        self.sentences[self.sentence_of(word)].outcome(word)
    }

    pub(crate) fn head(&self, word: usize) -> Head {
        self.outcome(word).map_or(Head::None, |own| own.head)
    }

    /// The mapping tags that a word's right readings end with.
    pub(crate) fn functions(&self, word: usize) -> Vec<Box<str>> {
        self.outcome(word).and_then(|own| own.mappings.clone()).unwrap_or_else(|| self.gold.given_mappings(word))
    }

    pub(crate) fn rule(&self, key: RuleKey) -> RuleRef {
        match key {
            RuleKey::Local(index) => RuleRef::Local(index),
            RuleKey::Cg(key) => RuleRef::Cg(self.version.rule(key)),
        }
    }

    /// Each firing, with its word.
    pub(crate) fn acts(&self) -> impl Iterator<Item = (usize, &Act)> {
        let outcomes = self.sentences.iter().flat_map(|sentence| &sentence.outcomes);
        outcomes.flat_map(|outcome| outcome.acts.iter().map(|act| (outcome.word, act)))
    }

    /// Of the rules that have fired.
    pub fn rules(&self) -> BTreeMap<RuleRef, RuleScore> {
        let mut all = FxHashMap::<RuleKey, RuleScore>::default();
        for (_, act) in self.acts() {
            let score = all.entry(act.rule).or_default();
            score.fired += 1;
            score.wrong_removed += act.wrong_removed;
            match act.verdict {
                Some(Verdict::Right) => score.right += 1,
                Some(Verdict::Lost) => score.lost += 1,
                Some(Verdict::RightMapping) => score.right_mappings += 1,
                Some(Verdict::WrongMapping) => score.wrong_mappings += 1,
                Some(Verdict::RightLink) => score.right_links += 1,
                Some(Verdict::WrongLink) => score.wrong_links += 1,
                Some(Verdict::Rejected) => score.rejected += 1,
                None => {}
            }
        }
        all.into_iter().map(|(key, score)| (self.rule(key), score)).collect()
    }
}
