//! Where in the current window a rule is worth trying.
//!
//! Positions are bits of one word, modulo 64, so that all are sifted at once. In a longer window a
//! bit stands for several positions, which lets through too many and never too few.

use phigram_grammar::cg::RuleId;

use crate::plan::Plan;
use crate::rule_plan::{Need, Prefilter, RulePlan};
use crate::sieve::{ALL, Positions, Sieves};
use crate::window::buffer::Buffer;
use crate::window::cohort::Cohort;

pub(crate) fn bit(position: usize) -> Positions {
    1 << (position % 64)
}

/// Where a rule was last tried in vain.
#[derive(Clone, Copy, Default)]
struct Attempt {
    time: usize,
    generation: u64,
    tried: Positions,
    looked_at: Positions,
}

pub(crate) struct Agenda {
    /// For each feature, where it holds or has held for some reading.
    columns: Vec<Positions>,
    /// The same turned round: for each position, a bit for each feature.
    rows: Vec<u64>,
    ambiguous: Positions,
    protected: Positions,
    /// Where a cohort has static tags, or has had sub-readings.
    irregular: Positions,
    /// The cohorts have changed places since the columns were made.
    pub is_stale: bool,
    /// Counts the firings that may have changed something.
    pub generation: u64,
    /// A bit for each rule, which is off once it has had no candidates since a cohort last gained something.
    may_have_candidates: Vec<u64>,
    /// A bit for each rule that has been through its sieve since then.
    sifted: Vec<u64>,
    /// A bit for each rule whose rarest feature is in the window. No other need be sifted.
    awake: Vec<u64>,
    /// The features that have come into the window, and have not woken their rules yet.
    arrivals: Vec<usize>,
    attempts: Vec<Attempt>,
    /// Time counts changes. For each time from `start` on, the positions changed since.
    changed_since: Vec<Positions>,
    start: usize,
}

impl Agenda {
    pub fn new(plan: &Plan<'_>) -> Self {
        Self {
            columns: vec![0; plan.vocabulary.feature_count()],
            rows: vec![0; 64 * plan.vocabulary.feature_count().div_ceil(64)],
            ambiguous: 0,
            protected: 0,
            irregular: 0,
            is_stale: true,
            generation: 0,
            may_have_candidates: vec![!0; plan.rules.len().div_ceil(64)],
            sifted: vec![0; plan.rules.len().div_ceil(64)],
            awake: vec![0; plan.rules.len().div_ceil(64)],
            arrivals: Vec::new(),
            attempts: vec![Attempt::default(); plan.rules.len()],
            changed_since: vec![0],
            start: 0,
        }
    }

    pub fn rebuild(&mut self, buffer: &Buffer) {
        let present = buffer.present(buffer.current);
        self.start += self.changed_since.len();
        self.changed_since = vec![0];
        self.columns.fill(0);
        self.rows.fill(0);
        self.awake.fill(0);
        self.arrivals.clear();
        self.ambiguous = 0;
        self.protected = 0;
        self.irregular = 0;
        self.is_stale = false;
        self.reopen();
        present.iter().for_each(|&id| _ = self.add_columns(&buffer[id]));
    }

    /// Takes in what a cohort has gained.
    pub fn absorb(&mut self, cohort: &Cohort) {
        if self.add_columns(cohort) {
            self.reopen();
        }
    }

    /// Whether anything in it is new.
    fn add_columns(&mut self, cohort: &Cohort) -> bool {
        let hidden = cohort.live().iter().flat_map(|reading| reading.parts[1..].iter().chain(reading.whole.as_deref()));
        let others = hidden.chain(cohort.statics.as_deref()).map(|part| &part.features);
        let own = bit(cohort.position);
        let before = (self.protected, self.ambiguous);
        let mut has_gained = false;
        let width = self.rows.len() / 64;
        let row = &mut self.rows[cohort.position % 64 * width..][..width];
        for features in std::iter::once(&cohort.some).filter(|_| !cohort.live().is_empty()).chain(others) {
            features.add_to(row, |feature| {
                has_gained = true;
                if self.columns[feature] == 0 {
                    self.arrivals.push(feature);
                }
                self.columns[feature] |= own;
            });
        }
        self.protected |= if cohort.live().iter().flat_map(|reading| reading.parts.iter()).any(|part| part.protected) {
            own
        } else {
            0
        };
        self.ambiguous |= if cohort.live().len() > 1 { own } else { 0 };
        self.irregular |= if cohort.is_compound || cohort.statics.is_some() { own } else { 0 };
        has_gained || before != (self.protected, self.ambiguous)
    }

    pub fn touch(&mut self, cohort: &Cohort, window_length: usize) {
        let own = bit(cohort.position);
        if cohort.live().len() < 2 && window_length <= 64 {
            self.ambiguous &= !own;
        }
        self.note_change(own);
    }

    pub fn note_change(&mut self, positions: Positions) {
        let unaware = self.changed_since.iter_mut().rev().take_while(|changed| **changed & positions != positions);
        unaware.for_each(|changed| *changed |= positions);
        self.changed_since.push(0);
    }

    /// The first rule of a round from `from` on that may have candidates. With no sieves, it passes over fewer.
    pub fn next_rule(&mut self, round: &[u64], from: usize, sieves: Option<&Sieves>) -> Option<RuleId> {
        let mut wanted = !0 << (from % 64);
        (from / 64..round.len()).find_map(|index| {
            let mut rules = round[index] & std::mem::replace(&mut wanted, !0);
            if !self.is_stale {
                sieves.into_iter().for_each(|sieves| self.sift(index, rules, sieves));
                rules &= self.may_have_candidates[index];
            }
            (rules != 0).then(|| RuleId(64 * index as u32 + rules.trailing_zeros()))
        })
    }

    /// Notes which of these rules, of the 64 at `index`, their sieves leave no candidates.
    fn sift(&mut self, index: usize, rules: u64, sieves: &Sieves) {
        let rules = rules & !self.sifted[index];
        if rules != 0 {
            self.arrivals.drain(..).for_each(|feature| sieves.wake(feature, &mut self.awake));
            let lacking = sieves.lacking(index, rules, self.awake[index], &self.columns, self.ambiguous);
            self.sifted[index] |= rules;
            self.may_have_candidates[index] &= !lacking;
        }
    }

    fn reopen(&mut self) {
        self.may_have_candidates.fill(!0);
        self.sifted.fill(0);
    }

    /// It stays so until a cohort gains something.
    pub fn note_no_candidates(&mut self, rule: RuleId) {
        self.may_have_candidates[rule.index() / 64] &= !(1 << (rule.index() % 64));
    }

    /// Where the rule's target and contexts have the features that it needs.
    pub fn candidates(&self, rule: &RulePlan) -> Positions {
        let mut positions =
            self.columns[rule.target_feature.0 as usize] & if rule.needs_ambiguity { self.ambiguous } else { ALL };
        for &Need { feature, offset, .. } in &rule.needs {
            let column = self.columns[feature.0 as usize];
            if positions == 0 || column == 0 {
                positions = 0;
                break;
            }
            positions &= offset.map_or(ALL, |offset| column.rotate_right(offset.rem_euclid(64) as u32));
        }
        positions | rule.protected_selection.map_or(0, |named| self.columns[named.0 as usize] & self.protected)
    }

    /// The targets from which a test is sure to fail without hiding a set.
    pub fn failures(&self, test: &Prefilter) -> Positions {
        let mut failing = 0;
        let mut unsure = 0;
        for probe in &test.probes {
            let seen = |positions: Positions| positions.rotate_right(probe.offset.rem_euclid(64) as u32);
            unsure |= seen(self.irregular);
            if probe.is_wanted {
                failing |= !(seen(self.columns[probe.feature.0 as usize]) | unsure);
            }
        }
        failing
    }

    /// Where the rule failed and would again, with the positions that it looked at to find that out.
    /// If it looked at all, that holds only until the next firing.
    pub fn settled(&self, rule: RuleId) -> (Positions, Positions) {
        let Attempt { time, generation, tried, looked_at } = self.attempts[rule.index()];
        let Some(changed) = time.checked_sub(self.start).map(|time| self.changed_since[time]) else { return (0, 0) };
        if generation == self.generation || (changed & looked_at == 0 && looked_at != ALL) {
            (tried, looked_at)
        } else {
            (0, 0)
        }
    }

    pub fn settle(&mut self, rule: RuleId, tried: Positions, looked_at: Positions) {
        let time = self.start + self.changed_since.len() - 1;
        self.attempts[rule.index()] = Attempt { time, generation: self.generation, tried, looked_at };
    }
}
