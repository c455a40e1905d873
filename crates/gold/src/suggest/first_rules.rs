//! Learns a first disambiguator, for a user who allows it to lose a share of the right readings.
//!
//! It works in *stages*. In the first a lost reading costs much, so only safe rules pay. Each later stage lowers that
//! cost, and the last simply takes the likeliest reading. The search ends when the loss that is to be expected in
//! other text reaches the user's limit.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::context::{Feature, Tally, Test, tally};
use super::new_rules::{AmbiguousWord, Target};
use super::terms::Terms;
use super::{Learn, Trial};
use crate::scores::Scores;

/// What a lost reading costs in each stage, and how many rules there may be at its end.
const STAGES: [(f32, usize); 6] = [(30.0, 30), (10.0, 55), (4.0, 80), (1.5, 105), (0.5, 125), (0.0, MOST_RULES)];
const MOST_RULES: usize = 150;
const MOST_TESTS: usize = 2;
/// Each rule makes careful tests hold in more places, so after so many all the targets are learnt again.
const RULES_PER_ROUND: usize = 10;

#[derive(Clone)]
struct Rule {
    target: Target,
    tests: Vec<Test>,
    tally: Tally,
    value: f32,
}

impl Rule {
    /// The readings that it is likely to lose in another text as long as this. A test can fit the text by chance.
    fn risk(&self) -> f32 {
        1.2 * self.tally.bad as f32 + 0.5 + self.tests.len() as f32
    }
}

struct Search<'a> {
    scores: &'a Scores,
    terms: &'a Terms,
    words: &'a [AmbiguousWord],
    error_cost: f32,
    /// What a rule and each of its tests must gain.
    price: f32,
}

impl Search<'_> {
    /// Each term that some of a word's readings are in, and not all.
    fn targets(&self) -> Vec<Target> {
        let mut counts = BTreeMap::<Target, usize>::new();
        for word in self.words {
            let [some, all] = self.terms.summary(&self.scores.gold, word.index, &word.left);
            for &term in some.iter().filter(|term| !all.contains(term)) {
                for is_select in [false, true] {
                    *counts.entry(Target { guard: Vec::new(), is_select, depth: 0, term }).or_default() += 1;
                }
            }
        }
        counts.into_iter().filter(|own| own.1 as f32 > self.price).map(|own| own.0).collect()
    }

    fn rule(&self, target: &Target, tests: Vec<Test>, tally: Tally) -> Rule {
        let value = self.worth(tally) - self.price * (1 + tests.len()) as f32;
        Rule { target: target.clone(), tests, tally, value }
    }

    fn worth(&self, tally: Tally) -> f32 {
        tally.gain - self.error_cost * tally.bad as f32
    }

    /// Adds the test that is worth most, for as long as that pays.
    fn best_rule(&self, target: Target) -> Option<Rule> {
        let case = |word: &'_ AmbiguousWord| word.effect(&target, self.scores, self.terms);
        let cases: Vec<(&[Feature], Tally)> =
            self.words.iter().filter_map(|word| Some((&word.features[..], case(word)?))).collect();
        let mut rule = self.rule(&target, Vec::new(), tally(cases.iter().map(|case| (&[][..], case.1)), 0).0);
        let mut best = rule.clone();
        while rule.tests.len() < MOST_TESTS && rule.tally.bad > 0 {
            let admitted = cases.iter().copied().filter(|case| rule.tests.iter().all(|test| test.holds(case.0)));
            let (all, each) = tally(admitted, self.terms.feature_count());
            let seen = each.into_iter().zip(0..).filter(|(with, _)| with.good + with.bad > 0);
            let tests = seen.flat_map(|(with, feature)| {
                self.terms.tests(feature).map(move |test| (test, if test.is_negated { all - with } else { with }))
            });
            let Some((test, tally)) =
                tests.reduce(|one, other| if self.worth(other.1) > self.worth(one.1) { other } else { one })
            else {
                break;
            };
            rule = self.rule(&target, [&rule.tests[..], &[test]].concat(), tally);
            if rule.value > best.value {
                best = rule.clone();
            }
        }
        (best.value > 0.0).then_some(best)
    }
}

pub(super) struct FirstLearner {
    /// How many more readings may be lost, and how many the rule that was given last may lose.
    allowance: f32,
    last_risk: f32,
    stage: usize,
    taken: usize,
    words: Option<Vec<AmbiguousWord>>,
    /// The best rule for each target, and whether it has been learnt from the grammar as it now is.
    queue: Option<Vec<(Rule, bool)>>,
    tried: FxHashSet<String>,
}

impl FirstLearner {
    /// `most_lost` is a share of the scored words. What the grammar loses already counts too.
    pub fn new(most_lost: f64, scores: &Scores) -> Self {
        let totals = scores.totals();
        let allowance = (most_lost * totals.scored as f64) as f32 - totals.lost as f32;
        Self { allowance, last_risk: 0.0, stage: 0, taken: 0, words: None, queue: None, tried: FxHashSet::default() }
    }

    /// None when the stage has no rule left.
    fn next_in_stage(&mut self, scores: &Scores, terms: &Terms, folds: &[usize], error_cost: f32) -> Option<String> {
        let words = self.words.get_or_insert_with(|| AmbiguousWord::all(scores, terms, folds));
        let price = (scores.gold.words.len() as f32 / 8000.0).clamp(0.75, 20.0) * (1.0 + error_cost).sqrt().min(2.5);
        let search = Search { scores, terms, words, error_cost, price };
        let learn = |target: Target| Some((search.best_rule(target)?, true));
        let queue = self.queue.get_or_insert_with(|| search.targets().into_par_iter().filter_map(learn).collect());
        loop {
            queue.sort_by(|(a, _), (b, _)| a.value.total_cmp(&b.value).then(b.target.cmp(&a.target)));
            let (rule, is_current) = queue.pop()?;
            let text = rule.target.written(&rule.tests, terms);
            if !is_current {
                queue.extend(learn(rule.target));
            } else if rule.risk() <= self.allowance && self.tried.insert(text.clone()) {
                self.last_risk = rule.risk();
                queue.push((rule, false));
                return Some(text);
            }
        }
    }
}

impl Learn for FirstLearner {
    fn next(&mut self, scores: &Scores, terms: &Terms, folds: &[usize]) -> Option<String> {
        loop {
            let &(error_cost, most) = STAGES.get(self.stage)?;
            if let Some(text) =
                (self.taken < most).then(|| self.next_in_stage(scores, terms, folds, error_cost)).flatten()
            {
                return Some(text);
            }
            self.stage += 1;
            self.queue = None;
        }
    }

    /// A first grammar needs all the text that there is, so none is held out.
    fn held_out(&self) -> Option<usize> {
        None
    }

    fn holds(&self, Trial { all, .. }: &Trial) -> bool {
        all.gain > 0.0 && !all.clearer.is_empty() && all.broken.len() as f32 <= self.last_risk
    }

    fn note_taken(&mut self) {
        self.words = None;
        self.taken += 1;
        self.allowance -= self.last_risk;
        self.queue.take_if(|_| self.taken.is_multiple_of(RULES_PER_ROUND));
        self.queue.iter_mut().flatten().for_each(|entry| entry.1 = false);
    }

    fn progress(&self) -> Option<f64> {
        Some(self.taken as f64 / MOST_RULES as f64)
    }
}
