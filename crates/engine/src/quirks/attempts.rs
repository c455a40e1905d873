//! vislcg3 tries a rule once on a cohort, and not again until a firing *renews* all attempts. Most firings do. But
//! those of `REMCOHORT`, `MOVE`, `SETVARIABLE` and some others are *quiet*: they change the window and renew nothing.
//!
//! ```text
//! SECTION
//! REMOVE (v) IF (1 (n)) ;  # fails where an `x` stands before the noun,
//! REMCOHORT (x) ;          # and is not tried there again when this has taken the `x` away
//! ```
//!
//! The engine passes over most attempts without making them, so they cannot be listed. What is kept instead is how
//! far the rules had come at the last renewal and at each quiet firing since. All that lies between was tried.

use phigram_grammar::cg::RuleId;
use phigram_grammar::{RuleFlags, RuleType};
use rustc_hash::FxHashSet;

use crate::plan::Plan;
use crate::window::buffer::Buffer;
use crate::window::cohort::{Cohort, CohortId, Pile};

/// A position beyond every window. A rule that goes on after it has ended its turn.
pub(crate) const END: usize = usize::MAX;

/// The point at which a rule comes to a position. Later points compare as greater, unless a jump lies between.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Moment {
    pass: usize,
    rule: RuleId,
    position: usize,
}

/// A time without a change to the window.
struct Stretch {
    after: Moment,
    until: Moment,
    /// By position.
    cohorts: Vec<(CohortId, Standing)>,
}

/// What a quiet firing can change of that which makes vislcg3 pass a cohort by. Passing it by is no attempt.
#[derive(Clone, Copy)]
struct Standing {
    has_parent: bool,
    is_ambiguous: bool,
    is_last: bool,
    filled_piles: [bool; 4],
}

impl Standing {
    fn of(buffer: &Buffer, cohort: &Cohort) -> Self {
        Self {
            has_parent: cohort.parent.is_some(),
            is_ambiguous: cohort.live().len() > 1,
            is_last: cohort.position + 1 == buffer.present(cohort.window).len(),
            filled_piles: cohort.piles.each_ref().map(|pile| !pile.is_empty()),
        }
    }

    fn admits(self, plan: &Plan<'_>, id: RuleId) -> bool {
        let rule = &plan.grammar[id];
        match rule.kind {
            _ if self.has_parent && rule.needs_orphan() => false,
            RuleType::RemParent | RuleType::SwitchParent => self.has_parent,
            RuleType::Delimit => !self.is_last,
            RuleType::Restore => self.filled_piles[Pile::named_by(rule.flags) as usize],
            RuleType::Unmap => !(self.is_ambiguous && rule.flags.contains(RuleFlags::SAFE)),
            _ => self.is_ambiguous || !plan.rules[id.index()].needs_ambiguity,
        }
    }
}

/// The attempts that vislcg3 has made since the last renewal.
#[derive(Default)]
pub(crate) struct Attempts {
    /// The index in [`Plan::rounds`] of each pass so far.
    rounds: Vec<usize>,
    now: Moment,
    /// Where the rules went on after the last change. None until they have.
    resumed: Option<Moment>,
    stretches: Vec<Stretch>,
    /// Those of the rules that do not go from left to right: `MOVE`, `SWITCH`, and any inside `WITH`.
    listed: FxHashSet<(RuleId, CohortId)>,
}

impl Attempts {
    pub fn begin_pass(&mut self, round: usize) {
        self.now = Moment { pass: self.rounds.len(), ..Moment::default() };
        self.rounds.push(round);
        self.resumed.get_or_insert(self.now);
    }

    /// The rule is about to be tried at this position.
    pub fn come_to(&mut self, rule: RuleId, position: usize) {
        self.now = Moment { rule, position, ..self.now };
    }

    /// Call it after each firing, with the rule that goes on and the position after which it does.
    pub fn resume(&mut self, rule: RuleId, position: usize) {
        self.resumed.get_or_insert(Moment { rule, position, ..self.now });
    }

    pub fn renew(&mut self) {
        self.resumed = None;
        self.stretches.clear();
        self.listed.clear();
    }

    /// Call it before a quiet firing changes anything.
    pub fn note_quiet_firing(&mut self, buffer: &Buffer) {
        if let Some(after) = self.resumed.take() {
            let cohorts = buffer.present(buffer.current).iter().map(|&id| (id, Standing::of(buffer, &buffer[id])));
            self.stretches.push(Stretch { after, until: self.now, cohorts: cohorts.collect() });
        }
    }

    /// Whether the window has changed since the last renewal.
    pub fn has_quiet_firings(&self) -> bool {
        !self.stretches.is_empty()
    }

    /// Notes an attempt of a rule that does not go from left to right, and tells whether it is the first.
    pub fn list(&mut self, plan: &Plan<'_>, buffer: &Buffer, rule: RuleId, cohort: CohortId) -> bool {
        !Standing::of(buffer, &buffer[cohort]).admits(plan, rule) || self.listed.insert((rule, cohort))
    }

    /// Whether the rule that is running has come to this cohort in an earlier turn.
    pub fn was_made(&self, plan: &Plan<'_>, buffer: &Buffer, rule: RuleId, cohort: CohortId) -> bool {
        let lies_between = |after: Moment, until: Moment, position: usize| {
            (after.pass..=until.pass).any(|pass| {
                let moment = Moment { pass, rule, position };
                after < moment && moment <= until && plan.rounds[self.rounds[pass]].holds(rule)
            })
        };
        let is_in = |stretch: &Stretch| {
            let position = stretch.cohorts.iter().position(|known| known.0 == cohort);
            position.is_some_and(|position| {
                lies_between(stretch.after, stretch.until, position) && stretch.cohorts[position].1.admits(plan, rule)
            })
        };
        let may_hold_rule = |stretch: &&Stretch| {
            stretch.after.pass < stretch.until.pass || (stretch.after.rule..=stretch.until.rule).contains(&rule)
        };
        let turn = Moment { position: 0, ..self.now };
        self.resumed.is_some_and(|after| lies_between(after, turn, buffer[cohort].position))
            || self.stretches.iter().filter(may_hold_rule).any(is_in)
    }
}
