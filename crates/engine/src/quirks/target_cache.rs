//! Once vislcg3 has seen that no reading of a cohort is a rule's target, it does not try the rule
//! there again, until the cohort gains a tag that the target names. So a rule misses a reading that
//! becomes its target by losing a tag, or by gaining one that only a regular expression matches.
//!
//! ```text
//! SECTION
//! REMOVE (n) - (p) ;                  # finds no target in a word with the readings `n p` and `v`,
//! SUBSTITUTE ITERATE (p) (*) (n p) ;  # and is not tried there again when this has made one
//! ```

use phigram_grammar::cg::{RuleId, Section};
use rustc_hash::FxHashMap;

use crate::plan::Plan;
use crate::vocabulary::Symbol;
use crate::window::cohort::{Cohort, CohortId};
use crate::window::reading::InternedReading;

/// A pass, counted through the whole window, and a rule's turn in it.
type Turn = (u32, RuleId);

enum Event {
    /// With the readings as they were, and the tags that they gained.
    Edit(Turn, Vec<InternedReading>, Vec<Symbol>),
    /// A target that depends on more than tags has failed.
    Failure(RuleId),
}

/// What has happened to the cohorts since vislcg3 would have indexed the window.
#[derive(Default)]
pub(crate) struct TargetCache {
    events: FxHashMap<CohortId, Vec<Event>>,
    start: Turn,
    now: Turn,
    /// The first pass of each section that has run.
    first_passes: Vec<(Section, u32)>,
}

impl TargetCache {
    pub fn begin_pass(&mut self, section: Section) {
        self.now = (self.now.0 + 1, RuleId(0));
        if self.first_passes.iter().all(|known| known.0 != section) {
            self.first_passes.push((section, self.now.0));
        }
    }

    pub fn begin_turn(&mut self, rule: RuleId) {
        self.now.1 = rule;
    }

    /// Call it when a rule has added a cohort, or a program has changed some. Removing or moving one does not count.
    pub fn forget(&mut self) {
        self.events.clear();
        self.start = self.now;
    }

    pub fn note_failure(&mut self, rule: RuleId, cohort: CohortId) {
        self.events.entry(cohort).or_default().push(Event::Failure(rule));
    }

    /// Whether a rule had a turn from one on, and before another.
    fn ran_between(&self, rule: RuleId, section: Section, since: Turn, before: Turn) -> bool {
        let pass = before.0 - u32::from(rule >= before.1);
        (pass, rule) >= since && self.first_passes.iter().any(|&(known, first)| known == section && first <= pass)
    }

    /// Call it before a rule changes a cohort's readings, with the tags that they gain.
    pub fn note_edit(&mut self, cohort: &Cohort, gained: Vec<Symbol>) {
        let events = self.events.entry(cohort.id).or_default();
        match events.last_mut() {
            Some(Event::Edit(turn, _, tags)) if *turn == self.now => tags.extend(gained),
            _ => events.push(Event::Edit(self.now, cohort.live().clone(), gained)),
        }
    }

    /// Whether vislcg3 would pass over the cohort, because the rule once had no target there.
    /// `lacks_target` tells that of some readings which the cohort has had.
    pub fn skips(
        &self,
        plan: &Plan<'_>,
        id: RuleId,
        cohort: CohortId,
        mut lacks_target: impl FnMut(&[InternedReading]) -> bool,
    ) -> bool {
        let rule = &plan.grammar[id];
        let events = self.events.get(&cohort).map_or(&[][..], Vec::as_slice);
        let missed = events.iter().enumerate().rposition(|(index, event)| match event {
            Event::Failure(failed) => *failed == id,
            Event::Edit(turn, readings, _) => {
                let before = events[..index].iter().rev().find_map(|event| {
                    if let Event::Edit(turn, ..) = event { Some((turn.0, RuleId(turn.1.0 + 1))) } else { None }
                });
                self.ran_between(id, rule.section, before.unwrap_or(self.start), *turn) && lacks_target(readings)
            }
        });
        missed.is_some_and(|missed| {
            let is_named = |symbol: &Symbol| plan.nodes[plan.root(rule.target)].names(symbol);
            !events[missed..]
                .iter()
                .any(|event| matches!(event, Event::Edit(.., gained) if gained.iter().any(is_named)))
        })
    }
}
