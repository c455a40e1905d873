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

use crate::Engine;
use crate::cohort::CohortId;
use crate::matching::{Frame, Tester};
use crate::reading::Reading;
use crate::vocabulary::Symbol;

/// A pass, counted through the whole window, and a rule's turn in it.
type Turn = (u32, RuleId);

enum Event {
    /// With the readings as they were, and the tags that they gained.
    Edit(Turn, Vec<Reading>, Vec<Symbol>),
    /// A target that depends on more than tags has failed.
    Failure(RuleId),
}

/// What has happened to the cohorts since vislcg3 would have indexed the window.
#[derive(Default)]
pub(crate) struct History {
    events: FxHashMap<CohortId, Vec<Event>>,
    start: Turn,
    pub now: Turn,
    /// The first pass of each section that has run.
    first_passes: Vec<(Section, u32)>,
}

impl History {
    pub fn begin_pass(&mut self, section: Section) {
        self.now = (self.now.0 + 1, RuleId(0));
        if self.first_passes.iter().all(|known| known.0 != section) {
            self.first_passes.push((section, self.now.0));
        }
    }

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
}

impl Engine<'_> {
    /// Call it before a rule changes a cohort's readings, other than by removing some.
    pub(crate) fn note_edit(&mut self, id: CohortId, gained: Vec<Symbol>) {
        self.reveal_sets(id, &gained);
        // Only in the sections does a rule get a second turn.
        if let Section::Main(_) = self.progress.section {
            let history = &mut self.progress.history;
            let events = history.events.entry(id).or_default();
            match events.last_mut() {
                Some(Event::Edit(turn, _, tags)) if *turn == history.now => tags.extend(gained),
                _ => events.push(Event::Edit(history.now, self.buffer[id].live().clone(), gained)),
            }
        }
    }

    /// Call it before a rule removes readings. That matters only if they can come back.
    pub(crate) fn note_removal(&mut self, id: CohortId) {
        if self.plan.restores {
            self.note_edit(id, Vec::new());
        }
    }

    /// Whether vislcg3 would pass over the cohort, because the rule once had no target there.
    pub(crate) fn is_cached_miss(&self, id: RuleId, cohort: CohortId) -> bool {
        let (history, rule) = (&self.progress.history, &self.plan.grammar[id]);
        let events = history.events.get(&cohort).map_or(&[][..], Vec::as_slice);
        let mut tester = Tester::new(self.plan, &self.buffer, id, Frame::new(cohort), self.host.interrupt);
        let missed = events.iter().enumerate().rposition(|(index, event)| match event {
            Event::Failure(failed) => *failed == id,
            Event::Edit(turn, readings, _) => {
                let before = events[..index].iter().rev().find_map(|event| {
                    if let Event::Edit(turn, ..) = event { Some((turn.0, RuleId(turn.1.0 + 1))) } else { None }
                });
                history.ran_between(id, rule.section, before.unwrap_or(history.start), *turn)
                    && tester.lacks_target(&self.buffer[cohort], readings)
            }
        });
        missed.is_some_and(|missed| {
            let is_named = |symbol: &Symbol| self.plan.nodes[self.plan.root(rule.target)].names(symbol);
            !events[missed..]
                .iter()
                .any(|event| matches!(event, Event::Edit(.., gained) if gained.iter().any(is_named)))
        })
    }
}
