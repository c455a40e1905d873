//! Where in the current window a rule is worth trying.
//!
//! Positions are bits of one word, modulo 64, so that all are sifted at once. In a longer window a
//! bit stands for several positions, which lets through too many and never too few.

use phigram_automata::SetId;
use phigram_grammar::cg::RuleId;

use crate::buffer::Buffer;
use crate::cohort::Cohort;
use crate::plan::{Plan, RulePlan};
use crate::vocabulary::Features;

pub(crate) type Positions = u64;

pub(crate) fn bit(position: usize) -> Positions {
    1 << (position % 64)
}

/// Where a rule was last tried in vain.
#[derive(Clone, Copy, Default)]
struct Attempt {
    time: usize,
    tried: Positions,
    looked_at: Positions,
}

pub(crate) struct Agenda {
    /// For each feature, where it holds or has held for some reading.
    columns: Vec<Positions>,
    ambiguous: Positions,
    /// The cohorts have changed places since the columns were made.
    pub is_stale: bool,
    attempts: Vec<Attempt>,
    /// Time counts changes. For each time from `start` on, the positions changed since.
    changed_since: Vec<Positions>,
    start: usize,
}

impl Agenda {
    pub fn new(plan: &Plan<'_>) -> Self {
        Self {
            columns: vec![0; plan.vocabulary.feature_count()],
            ambiguous: 0,
            is_stale: true,
            attempts: vec![Attempt::default(); plan.rules.len()],
            changed_since: vec![0],
            start: 0,
        }
    }

    pub fn rebuild(&mut self, buffer: &Buffer) {
        self.start += self.changed_since.len();
        self.changed_since = vec![0];
        self.columns.fill(0);
        (self.ambiguous, self.is_stale) = (0, false);
        buffer.present(buffer.current).iter().for_each(|&id| self.absorb(&buffer[id]));
    }

    /// Takes in what a cohort has gained.
    pub fn absorb(&mut self, cohort: &Cohort) {
        let hidden = cohort.live().iter().flat_map(|reading| reading.parts[1..].iter().chain(reading.whole.as_deref()));
        let others = hidden.chain(&cohort.statics).map(|part| &part.features);
        let own = bit(cohort.position);
        Features::join(std::iter::once(&cohort.some).filter(|_| !cohort.live().is_empty()).chain(others), |a, b| a | b)
            .for_each(|feature| self.columns[feature] |= own);
        self.ambiguous |= if cohort.live().len() > 1 { own } else { 0 };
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

    pub fn has(&self, feature: SetId) -> bool {
        self.columns[feature.0 as usize] != 0
    }

    /// Where the rule's target and contexts have the features that it needs.
    pub fn candidates(&self, rule: &RulePlan, target: SetId) -> Positions {
        let mut positions = self.columns[target.0 as usize] & if rule.needs_ambiguity { self.ambiguous } else { !0 };
        for &(feature, offset) in &rule.needs {
            let column = self.columns[feature.0 as usize];
            if positions == 0 || column == 0 {
                return 0;
            }
            positions &= offset.map_or(!0, |offset| column.rotate_right(offset.rem_euclid(64) as u32));
        }
        positions
    }

    /// Where the rule failed and would again, with the positions that it looked at to find that out.
    pub fn settled(&self, rule: RuleId) -> (Positions, Positions) {
        let Attempt { time, tried, looked_at } = self.attempts[rule.index()];
        let changed = time.checked_sub(self.start).map_or(!0, |time| self.changed_since[time]);
        if changed & looked_at == 0 && time >= self.start { (tried, looked_at) } else { (0, 0) }
    }

    pub fn settle(&mut self, rule: RuleId, tried: Positions, looked_at: Positions) {
        self.attempts[rule.index()] = Attempt { time: self.start + self.changed_since.len() - 1, tried, looked_at };
    }
}
