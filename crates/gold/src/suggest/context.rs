//! What simple tests would find around a word.

use std::ops::Range;

use super::terms::{Term, Terms};
use crate::corpus::Gold;

/// The nearest first, so that it wins a tie.
const OFFSETS: [isize; 5] = [-1, 1, 0, -2, 2];

/// A test such as `(-1C Det)`, as a number.
pub(super) type Feature = u32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Test {
    pub feature: Feature,
    /// It is written with `NOT`.
    pub is_negated: bool,
}

impl Terms {
    pub fn feature_count(&self) -> usize {
        2 * OFFSETS.len() * self.count()
    }

    /// The terms that some of these readings are in, and those that all are in.
    pub fn summary(&self, gold: &Gold, word: usize, readings: &[u32]) -> [Vec<Term>; 2] {
        let mut terms = Vec::from_iter(readings.iter().flat_map(|&reading| self.of(gold, word, reading, 0)).copied());
        terms.sort_unstable();
        let groups = || terms.chunk_by(|a, b| a == b);
        [
            groups().map(|group| group[0]).collect(),
            groups().filter(|group| group.len() == readings.len()).map(|group| group[0]).collect(),
        ]
    }

    /// The tests that hold at a word, sorted. `left` gives the readings of a word of its sentence.
    pub fn features(
        &self,
        gold: &Gold,
        sentence: &Range<usize>,
        word: usize,
        left: impl Fn(usize) -> Vec<u32>,
    ) -> Vec<Feature> {
        let mut features = Vec::new();
        for (place, offset) in OFFSETS.into_iter().enumerate() {
            let other = word.wrapping_add_signed(offset);
            let summary = match () {
                () if sentence.contains(&other) => self.summary(gold, other, &left(other)),
                () if other.wrapping_add(1) == sentence.start => [self.start.clone(), Vec::new()],
                () => continue,
            };
            for (careful, terms) in summary.iter().enumerate() {
                features.extend(terms.iter().map(|term| ((2 * place + careful) * self.count()) as u32 + term));
            }
        }
        features
    }

    pub fn is_careful(&self, feature: Feature) -> bool {
        feature as usize / self.count() % 2 == 1
    }

    /// A careful test under `NOT` is easy to misread, so there is none.
    pub fn tests(&self, feature: Feature) -> impl Iterator<Item = Test> + use<> {
        [false, true]
            .into_iter()
            .take(if self.is_careful(feature) { 1 } else { 2 })
            .map(move |is_negated| Test { feature, is_negated })
    }

    /// The offset that it looks at, and the term that it asks for.
    pub fn parts(&self, feature: Feature) -> (isize, Term) {
        (OFFSETS[feature as usize / self.count() / 2], feature % self.count() as u32)
    }

    /// Whether it asks only for the part of speech of the next word or the last.
    pub fn is_simple(&self, feature: Feature) -> bool {
        let (offset, term) = self.parts(feature);
        offset.abs() == 1 && self.is_part_of_speech[term as usize]
    }

    /// As this statement can write it.
    pub fn written_test(&self, Test { feature, is_negated }: Test, statement: u32) -> Option<String> {
        let kind = feature as usize / self.count();
        let term = feature % self.count() as u32;
        let not = if is_negated { "NOT " } else { "" };
        let careful = ["", "C"][kind % 2];
        Some(format!("({not}{}{careful} {})", OFFSETS[kind / 2], self.written(term, statement)?))
    }
}

impl Test {
    pub fn holds(self, features: &[Feature]) -> bool {
        features.binary_search(&self.feature).is_ok() != self.is_negated
    }
}

/// Of some words that a rule would act on: how many it helps and by how much, and how many it would do wrong.
#[derive(Clone, Copy, Default, derive_more::AddAssign, derive_more::Sub)]
pub(super) struct Tally {
    pub good: u32,
    pub bad: u32,
    pub gain: f32,
}

/// The tally of all the cases, and that of the cases with each feature.
pub(super) fn tally<'a>(
    cases: impl Iterator<Item = (&'a [Feature], Tally)>,
    feature_count: usize,
) -> (Tally, Vec<Tally>) {
    let mut all = Tally::default();
    let mut each = vec![Tally::default(); feature_count];
    for (features, own) in cases {
        all += own;
        features.iter().for_each(|&feature| each[feature as usize] += own);
    }
    (all, each)
}

/// How unlikely it is that a test which knows nothing would part good cases from bad ones so well, as the natural
/// logarithm of the likelihood ratio.
pub(super) fn surprise(all: Tally, part: Tally) -> f32 {
    let likelihood = |Tally { good, bad, .. }: Tally| {
        let term = |count: u32| if count == 0 { 0.0 } else { count as f32 * (count as f32 / (good + bad) as f32).ln() };
        term(good) + term(bad)
    };
    likelihood(part) + likelihood(all - part) - likelihood(all)
}
