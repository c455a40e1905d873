//! The changes to a rule that could keep it from its errors.

use std::sync::Arc;

use phigram_grammar::ast::Modifiers;
use phigram_grammar::cg::{Condition, Rule, Step};
use phigram_grammar::{Classifier, PositionFlags, SetTable};
use phigram_pipeline::{CompiledGrammar, RuleRef};

use super::context::{Feature, Tally, surprise, tally};
use super::edits::Change;
use super::terms::Terms;
use super::{FOLDS, Trial};
use crate::scores::Scores;

/// A lost reading is worse than a wrong head, for which a right one elsewhere makes up.
pub(super) fn holds(Trial { all, unseen, .. }: &Trial, parses: bool) -> bool {
    let mends_per_break = if parses { 2 } else { 5 };
    let Some(unseen) = unseen else { return false };
    all.mended.len() > unseen.mended.len()
        && all.mended.len() >= mends_per_break * all.broken.len()
        && all.worth() > unseen.worth()
        && unseen.mended.len() > unseen.broken.len()
        && unseen.worth() > 0.0
}

/// A time that the rule has fired, rightly or wrongly.
struct Firing {
    word: usize,
    time: u32,
    fold: usize,
    tally: Tally,
}

struct Search<'a> {
    grammar: &'a CompiledGrammar,
    scores: &'a Scores,
    terms: &'a Terms,
    firings: Vec<Firing>,
}

/// Each with the fold that it has not been learnt from. The simplest come first, and so win a tie.
pub(super) fn candidates(
    grammar: &CompiledGrammar,
    scores: &Scores,
    terms: &Terms,
    folds: &[usize],
    rule: RuleRef,
) -> Vec<(Change, usize)> {
    let acts = scores.acts().filter(|(_, act)| scores.rule(act.rule) == rule);
    let firings = Vec::from_iter(acts.filter_map(|(word, act)| {
        let bad = u32::from(act.verdict?.is_error());
        Some(Firing {
            word,
            time: act.time,
            fold: folds[scores.sentence_of(word)],
            tally: Tally { good: 1 - bad, bad, gain: 0.0 },
        })
    }));
    let errors =
        |fold: usize| firings.iter().filter(|firing| firing.fold == fold).map(|firing| firing.tally.bad).sum::<u32>();
    let mut erring = Vec::from_iter((0..FOLDS).filter(|&fold| errors(fold) > 0));
    erring.sort_by_key(|&fold| errors(fold));
    // The changes that need no learning are still chosen by the sentences, so some must be held out from them too.
    let &[.., held_out, _] = &erring[..] else { return Vec::new() };
    let search = Search { grammar, scores, terms, firings };
    let mut all = vec![(Change::removal(grammar, rule), held_out)];
    if let RuleRef::Cg(id) = rule {
        let own = &grammar.cg[id];
        let steps = own.tests.iter().flat_map(|&test| std::iter::successors(Some(test), |&step| grammar.cg[step].next));
        let steps = steps
            .map(|step| &grammar.cg[step])
            .filter(|step| is_positive(step) && !step.flags().contains(PositionFlags::CAREFUL));
        all.extend(steps.filter_map(|step| Change::careful(grammar, rule, step)).map(|change| (change, held_out)));
        let finder = own.other_tests.first();
        all.extend(
            finder
                .iter()
                .flat_map(|&&test| Change::turned(grammar, rule, &grammar.cg[test]))
                .map(|change| (change, held_out)),
        );
        all.extend(Change::earlier(grammar, id).map(|change| (change, held_out)));
        all.extend(own.tests.iter().chain(finder).flat_map(|&test| search.barriers(rule, own, &grammar.cg[test])));
        all.extend(search.tests(rule, own));
        all.extend(Change::later(grammar, id).map(|change| (change, held_out)));
    }

    let mut seen = rustc_hash::FxHashSet::default();
    all.retain(|(change, _)| seen.insert(change.edits.clone()));
    all
}

fn is_positive(step: &Step) -> bool {
    matches!(step.condition, Condition::Set(_))
        && step.position.is_some()
        && !step.modifiers.intersects(Modifiers::NOT | Modifiers::NEGATE)
}

impl Search<'_> {
    /// The readings that a word had when the rule fired.
    fn left(&self, word: usize, firing: &Firing) -> Vec<u32> {
        let last =
            self.scores.outcome(word).and_then(|outcome| outcome.acts.iter().rfind(|act| act.time < firing.time));
        last.map_or_else(|| (0..self.scores.gold.cohort(word).readings.len() as u32).collect(), |act| act.left.clone())
    }

    fn sentence(&self, firing: &Firing) -> &std::ops::Range<usize> {
        &self.scores.sentences[self.scores.sentence_of(firing.word)].words
    }

    /// With each fold held out in turn, the best ways to stop firings that also stop an error in that fold.
    /// `ways` gives those for a feature, each with whether it stops the firings that have the feature, or the others.
    fn stoppers<T>(
        &self,
        features: &[Vec<Feature>],
        count: usize,
        ways: impl Fn(Feature) -> Vec<(T, bool)>,
    ) -> Vec<(T, usize)> {
        /// What it costs to stop a right firing. A later rule often does the same work.
        const RIGHT_FIRING: f32 = 0.1;
        const KEPT: usize = 2;
        const LEAST_SURPRISE: f32 = 3.0;
        let mut found = Vec::new();
        for fold in 0..FOLDS {
            let cases = |is_held_out: bool| {
                self.firings
                    .iter()
                    .zip(features)
                    .filter(move |own| (own.0.fold == fold) == is_held_out)
                    .map(|own| (&own.1[..], own.0.tally))
            };
            let [(all, each), (all_unseen, each_unseen)] =
                [false, true].map(|is_held_out| tally(cases(is_held_out), count));
            let mut ranked = Vec::new();
            for feature in (0..count).filter(|&feature| each[feature].good + each[feature].bad > 0) {
                for (way, stops_those_with) in ways(feature as Feature) {
                    let stopped = |all: Tally, with: Tally| if stops_those_with { with } else { all - with };
                    let own = stopped(all, each[feature]);
                    let unseen = stopped(all_unseen, each_unseen[feature]);
                    let value = own.bad as f32
                        - RIGHT_FIRING * own.good as f32
                        - if stops_those_with { 0.0 } else { RIGHT_FIRING };
                    if own.bad > 1 && value > 0.0 && surprise(all, own) >= LEAST_SURPRISE {
                        ranked.push((value, way, unseen.bad > 0));
                    }
                }
            }
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            found.extend(ranked.into_iter().take(KEPT).filter(|own| own.2).map(|own| (own.1, fold)));
        }
        found
    }

    fn tests(&self, rule: RuleRef, own: &Rule) -> Vec<(Change, usize)> {
        let features = |firing: &Firing| {
            self.terms.features(&self.scores.gold, self.sentence(firing), firing.word, |word| self.left(word, firing))
        };
        let ways = |feature| {
            Vec::from_iter(
                self.terms
                    .tests(feature)
                    .filter_map(|test| Some((self.terms.written_test(test, own.origin.statement)?, test.is_negated))),
            )
        };
        let tests = self.stoppers(&Vec::from_iter(self.firings.iter().map(features)), self.terms.feature_count(), ways);
        tests
            .into_iter()
            .map(|(test, fold)| (Change::added_test(self.grammar, rule, !own.tests.is_empty(), &test), fold))
            .collect()
    }

    /// For a test that begins with a search, by the words that the search has passed over.
    fn barriers(&self, rule: RuleRef, own: &Rule, step: &Step) -> Vec<(Change, usize)> {
        let is_scan = is_positive(step) && step.flags().intersects(PositionFlags::SCAN_FIRST | PositionFlags::SCAN_ALL);
        let (Condition::Set(set), Some(position)) =
            (&step.condition, step.position.as_ref().filter(|at| is_scan && at.offset != 0))
        else {
            return Vec::new();
        };
        let gold = &self.scores.gold;
        let mut table = SetTable::default();
        let sought = table.add(self.grammar.cg[*set].upper());
        let mut classifier = Classifier::new(Arc::new(table));
        let mut passed = |firing: &Firing| {
            let first = firing.word.checked_add_signed(position.offset as isize);
            let words = std::iter::successors(first, |word| word.checked_add_signed(position.offset.signum() as isize));
            let mut terms = std::collections::BTreeSet::new();
            for word in words.take_while(|word| self.sentence(firing).contains(word)) {
                let cohort = gold.cohort(word);
                let left = self.left(word, firing);
                if left
                    .iter()
                    .any(|&index| classifier.sets(cohort.tags(cohort.readings.get(index as usize))).contains(&sought))
                {
                    break;
                }
                terms.extend(self.terms.summary(gold, word, &left)[0].iter().copied());
            }
            Vec::from_iter(terms)
        };
        let ways = |term| Vec::from_iter(self.terms.written(term, own.origin.statement).map(|set| (set, true)));
        let sets = self.stoppers(&Vec::from_iter(self.firings.iter().map(&mut passed)), self.terms.count(), ways);
        sets.into_iter().map(|(set, fold)| (Change::barrier(self.grammar, rule, step, set), fold)).collect()
    }
}
