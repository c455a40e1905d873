//! Learns rules for the ambiguity that a grammar leaves.
//!
//! Each rule is about one kind of ambiguity, such as determiner or pronoun, and has a *guard* like `(0C Det OR Pron)`
//! that keeps it from kinds which the text has not shown. A beam search then adds one test after another, until the
//! rule loses next to no right reading.
//!
//! Any such rule may still lose readings in other text. That *risk* grows with each test, and with each error that a
//! test may have stepped round by chance. The rules that gain most for their risk come first, and only so many are
//! taken as the repairs can make up for.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::context::{Feature, Tally, Test, surprise, tally};
use super::terms::{Term, Terms};
use super::{HELD_OUT, Learn, Trial};
use crate::scores::Scores;

/// Gold text has slips of its own, so a rule may go against it once for each so many words that it helps.
const HELPED_PER_ERROR: u32 = 100;

fn is_precise(tally: Tally) -> bool {
    tally.bad * HELPED_PER_ERROR <= tally.good
}

/// What a test that narrows `all` to `kept` adds to a rule's risk, which is 1 with no test. A unit is about one
/// reading that is lost in another text as long as this. There are fewer simple tests, so chance helps them less.
fn risk_of_test(is_simple: bool, all: Tally, kept: Tally) -> f32 {
    let avoided = (all.bad - kept.bad) as f32;
    let (own, convincing) = if is_simple { (0.5, 4.0) } else { (1.0, 7.0) };
    own + 0.4 * avoided.ln() + avoided * (1.0 - surprise(all, kept) / convincing).max(0.0)
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Target {
    /// If there are any, each of the word's readings is in one of them.
    pub guard: Vec<Term>,
    pub is_select: bool,
    /// 1 for `SUB:1`.
    pub depth: usize,
    pub term: Term,
}

impl Target {
    pub fn written(&self, tests: &[Test], terms: &Terms) -> String {
        let name = |term: &Term| terms.written(*term, u32::MAX).unwrap_or_default();
        let guard = (!self.guard.is_empty())
            .then(|| format!("(0C {})", Vec::from_iter(self.guard.iter().map(name)).join(" OR ")));
        let tests = Vec::from_iter(
            guard.into_iter().chain(tests.iter().filter_map(|&test| terms.written_test(test, u32::MAX))),
        );
        let keyword = if self.is_select { "SELECT" } else { "REMOVE" };
        let flag = if self.depth > 0 { " SUB:1" } else { "" };
        format!("{keyword}{flag} {}{}{}", name(&self.term), if tests.is_empty() { "" } else { " IF " }, tests.join(" "))
    }
}

#[derive(Clone)]
struct Rule {
    target: Target,
    tests: Vec<Test>,
    tally: Tally,
    risk: f32,
}

/// A scored word as the grammar leaves it, with several readings and a right one among them.
pub(super) struct AmbiguousWord {
    pub index: usize,
    pub left: Vec<u32>,
    pub features: Vec<Feature>,
    is_held_out: bool,
}

struct Search<'a> {
    scores: &'a Scores,
    terms: &'a Terms,
    words: &'a [AmbiguousWord],
    /// What a rule must gain for each unit of risk.
    price: f32,
}

impl AmbiguousWord {
    pub fn all(scores: &Scores, terms: &Terms, folds: &[usize]) -> Vec<Self> {
        let words = scores
            .sentences
            .iter()
            .zip(folds)
            .flat_map(|(own, &fold)| own.words.clone().map(move |index| (&own.words, fold, index)));
        let ambiguous = words.filter_map(|(sentence, fold, index)| {
            let left = Some(scores.left(index))
                .filter(|left| left.len() > 1 && scores.gold.words[index].count_right(left) > 0)?;
            let features = terms.features(&scores.gold, sentence, index, |other| scores.left(other));
            Some(Self { index, left, features, is_held_out: fold == HELD_OUT })
        });
        ambiguous.collect()
    }

    /// What a rule with no further test would do to it, if anything. The gain is negative where it loses the word.
    pub fn effect(&self, target: &Target, scores: &Scores, terms: &Terms) -> Option<Tally> {
        let gold = &scores.gold;
        let has = |reading: u32, depth: usize, term: &Term| {
            terms.of(gold, self.index, reading, depth).binary_search(term).is_ok()
        };
        let is_guarded = |&reading: &u32| target.guard.iter().any(|term| has(reading, 0, term));
        (target.guard.is_empty() || self.left.iter().all(is_guarded)).then_some(())?;
        let is_kept = |reading: &u32| has(*reading, target.depth, &target.term) == target.is_select;
        (1..self.left.len()).contains(&self.left.iter().copied().filter(is_kept).count()).then_some(())?;
        let kept = Vec::from_iter(self.left.iter().copied().filter(is_kept));
        let share = |readings: &[u32]| gold.words[self.index].count_right(readings) as f32 / readings.len() as f32;
        let gain = share(&kept) - share(&self.left);
        Some(Tally { good: u32::from(gain > 0.0), bad: u32::from(share(&kept) == 0.0), gain })
    }
}

impl Search<'_> {
    /// Between parts of speech a rule chooses one of them. Within one, it goes by a tag or a lemma.
    fn targets(&self) -> Vec<Target> {
        const MOST_KINDS: usize = 4;
        let gold = &self.scores.gold;
        let mut counts = BTreeMap::<Target, usize>::new();
        for word in self.words.iter().filter(|word| !word.is_held_out) {
            let guards =
                BTreeSet::from_iter((0..2).filter_map(|detail| self.terms.kinds(gold, word.index, &word.left, detail)));
            for guard in guards.into_iter().filter(|guard| guard.len() <= MOST_KINDS) {
                let single = |depth: usize| {
                    let all =
                        word.left.iter().flat_map(move |&reading| self.terms.of(gold, word.index, reading, depth));
                    all.filter(|&&term| self.terms.is_single[term as usize]).map(move |&term| (depth, term))
                };
                let mut choices = BTreeSet::from_iter(single(1));
                if guard.len() == 1 {
                    choices.extend(single(0))
                } else {
                    choices.extend(guard.iter().map(|&term| (0, term)))
                }
                for (depth, term) in choices {
                    // Between two kinds, selecting one is removing the other.
                    let actions = [false, true].into_iter().take(if guard.len() == 2 && depth == 0 { 1 } else { 2 });
                    actions.for_each(|is_select| {
                        *counts.entry(Target { guard: guard.clone(), is_select, depth, term }).or_default() += 1
                    });
                }
            }
        }
        counts.into_iter().filter(|own| own.1 as f32 > self.price).map(|own| own.0).collect()
    }

    /// The words that a rule with no further test would act on, each with what that would do.
    fn cases(&self, target: &Target, is_held_out: bool) -> Vec<(&[Feature], Tally)> {
        let case = |word: &AmbiguousWord| {
            let effect = word.effect(target, self.scores, self.terms)?;
            Some(Tally { gain: if effect.bad > 0 { 0.0 } else { effect.gain }, ..effect })
        };
        self.words
            .iter()
            .filter(|word| word.is_held_out == is_held_out)
            .filter_map(|word| Some((&word.features[..], case(word)?)))
            .collect()
    }

    fn value(&self, tally: Tally, risk: f32) -> f32 {
        tally.gain - self.price * (risk + tally.bad as f32)
    }

    /// Of the rules that are precise in the sentences that they are learnt from.
    fn best_rule(&self, target: Target) -> Option<Rule> {
        /// The beam keeps the best rule at each of these costs of an error.
        const ERROR_COSTS: [f32; 4] = [0.5, 1.5, 4.0, 12.0];
        const MOST_TESTS: usize = 2;
        let cases = self.cases(&target, false);
        let root = Rule {
            target,
            tests: Vec::new(),
            tally: tally(cases.iter().map(|case| (&[][..], case.1)), 0).0,
            risk: 1.0,
        };
        let mut best = is_precise(root.tally).then(|| (self.value(root.tally, root.risk), root.clone()));
        let mut beam = vec![root];
        for _ in 0..MOST_TESTS {
            let mut next: [Option<(f32, Rule)>; ERROR_COSTS.len()] = Default::default();
            for rule in &beam {
                let floor = best.as_ref().map_or(0.0, |best| best.0.max(0.0));
                if rule.tally.bad == 0 || rule.tally.gain - self.price * rule.risk <= floor {
                    continue;
                }
                let (all, each) =
                    tally(cases.iter().copied().filter(|case| rule.admits(case.0)), self.terms.feature_count());
                for (with, feature) in each.into_iter().zip(0..).filter(|own| own.0.good + own.0.bad > 0) {
                    for test in self.terms.tests(feature) {
                        let own = if test.is_negated { all - with } else { with };
                        if own.bad == all.bad || own.gain - self.price * rule.risk <= floor {
                            continue;
                        }
                        let risk = rule.risk + risk_of_test(self.terms.is_simple(feature), all, own);
                        let offer = |slot: &mut Option<(f32, Rule)>, value: f32| {
                            if slot.as_ref().is_none_or(|known| known.0 < value) {
                                *slot = Some((
                                    value,
                                    Rule {
                                        target: rule.target.clone(),
                                        tests: [&rule.tests[..], &[test]].concat(),
                                        tally: own,
                                        risk,
                                    },
                                ));
                            }
                        };
                        if is_precise(own) {
                            offer(&mut best, self.value(own, risk));
                        }
                        for (slot, cost) in next.iter_mut().zip(ERROR_COSTS).filter(|_| own.bad > 0) {
                            offer(slot, own.gain - self.price * risk - cost * own.bad as f32);
                        }
                    }
                }
            }
            beam = next.into_iter().flatten().map(|own| own.1).collect();
            beam.dedup_by(|a, b| a.tests == b.tests);
        }
        best.filter(|best| best.0 > 0.0).map(|best| best.1)
    }

    /// What it does in all the folds. None if it does not hold in the one that it was not learnt from.
    fn validated(&self, rule: &Rule) -> Option<Tally> {
        let cases = self.cases(&rule.target, true).into_iter().filter(|case| rule.admits(case.0));
        let unseen = tally(cases.map(|case| (&[][..], case.1)), 0).0;
        let mut all = rule.tally;
        all += unseen;
        // That fold has half as many sentences. If it has far fewer cases still, the rule is about one topic.
        (is_precise(all) && unseen.good >= rule.tally.good.div_ceil(5)).then_some(all)
    }
}

impl Rule {
    fn admits(&self, features: &[Feature]) -> bool {
        self.tests.iter().all(|test| test.holds(features))
    }

    /// Risk grows with the text. So that more text never rules out a rule that has no exception, such a rule needs no
    /// repairs to make up for it once it helps enough words.
    fn is_beyond_doubt(&self, all: Tally) -> bool {
        const HELPED_PER_RISK: f32 = 18.0;
        all.bad == 0 && all.good as f32 >= HELPED_PER_RISK * self.risk
    }
}

pub(super) struct Learner {
    words: Option<Vec<AmbiguousWord>>,
    /// The best rule for each target, and whether it has been learnt from the grammar as it now is.
    queue: Option<Vec<(Rule, bool)>>,
    tried: FxHashSet<String>,
    /// How much more risk may be taken, and that of the rule that was given last.
    allowance: f32,
    last_risk: f32,
}

impl Learner {
    /// `mended` is how many lost readings the repairs have brought back.
    pub fn new(mended: usize) -> Self {
        let allowance = 3.0 + mended as f32 / 2.0;
        Self { words: None, queue: None, tried: FxHashSet::default(), allowance, last_risk: 0.0 }
    }
}

impl Learn for Learner {
    fn holds(&self, Trial { all, unseen, .. }: &Trial) -> bool {
        all.broken.len() * HELPED_PER_ERROR as usize <= all.clearer.len()
            && !all.clearer.is_empty()
            && unseen.as_ref().is_some_and(|unseen| unseen.worth() > 0.0)
    }

    fn note_taken(&mut self) {
        self.words = None;
        self.allowance -= self.last_risk;
        self.queue.iter_mut().flatten().for_each(|entry| entry.1 = false);
    }

    fn next(&mut self, scores: &Scores, terms: &Terms, folds: &[usize]) -> Option<String> {
        let words = self.words.get_or_insert_with(|| AmbiguousWord::all(scores, terms, folds));
        // In a short text no rule can gain much.
        let price = (scores.gold.words.len() as f32 / 3333.0).clamp(0.75, 6.0);
        let search = Search { scores, terms, words, price };
        let learn = |target: Target| Some((search.best_rule(target)?, true));
        let queue = self.queue.get_or_insert_with(|| search.targets().into_par_iter().filter_map(learn).collect());
        loop {
            let merit = |rule: &Rule| rule.tally.gain / (rule.risk + rule.tally.bad as f32);
            queue.sort_by(|(a, _), (b, _)| merit(a).total_cmp(&merit(b)).then(b.target.cmp(&a.target)));
            // A target's best rule seldom gets better, so only the one in front is learnt again.
            let (rule, is_current) = queue.pop()?;
            if !is_current {
                queue.extend(learn(rule.target));
            } else if let Some(all) = search.validated(&rule)
                && (rule.risk + all.bad as f32 <= self.allowance || rule.is_beyond_doubt(all))
                && self.tried.insert(rule.target.written(&rule.tests, terms))
            {
                self.last_risk = rule.risk + all.bad as f32;
                queue.push((rule.clone(), false));
                return Some(rule.target.written(&rule.tests, terms));
            }
        }
    }
}
