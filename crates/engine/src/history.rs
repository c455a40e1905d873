//! Follows each reading of the input through the rules, for a caller that scores them.

use phigram_grammar::cg::RuleId;

use crate::vocabulary::Symbol;
use crate::window::buffer::{Buffer, Window};
use crate::window::cohort::{Cohort, CohortId, State};

/// A reading that a cohort has at some time.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub struct Survivor {
    /// The index of the input's reading that it comes from. One that a rule has added has a higher number.
    pub origin: u32,
    pub mapping: Option<Box<str>>,
}

/// A rule that has acted on a cohort, and the readings that it left.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Event {
    pub rule: RuleId,
    /// How many rules had acted in the window before it.
    pub time: u32,
    pub left: Vec<Survivor>,
}

/// What the CG rules have done to one cohort of the input.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct History {
    pub serial: usize,
    pub events: Vec<Event>,
    /// Every tag that a rule has given it.
    pub gained: Vec<Box<str>>,
    /// There are none if a rule has removed, merged or split the cohort itself.
    pub left: Vec<Survivor>,
}

#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct WindowHistory {
    pub last_serial: usize,
    /// Of the cohorts that rules have acted on.
    pub cohorts: Vec<History>,
}

fn survivors(cohort: &Cohort) -> Vec<Survivor> {
    let shown = cohort.live().iter().filter(|reading| !reading.main().hidden && cohort.state != State::Removed);
    shown
        .map(|reading| Survivor {
            origin: reading.origin,
            mapping: reading.main().mapping().map(|tag| tag.text.clone()),
        })
        .collect()
}

impl Cohort {
    pub(crate) fn note_event(&mut self, rule: RuleId, time: usize) {
        let event = Event { rule, time: time as u32, left: survivors(self) };
        self.history.get_or_insert_default().events.push(event);
    }

    pub(crate) fn note_gain(&mut self, tags: &[Symbol]) {
        let gained = &mut self.history.get_or_insert_default().gained;
        for tag in tags {
            gained.extend((!gained.contains(&tag.text)).then(|| tag.text.clone()));
        }
    }
}

impl Buffer {
    /// A rule such as `MERGECOHORTS` removes other words than its target, and is to blame for those too.
    pub(crate) fn note_removals(&mut self, target: CohortId, rule: RuleId, time: usize) {
        for id in self.window(self[target].window).map(|window| window.all.clone()).unwrap_or_default() {
            let last = self[id].history.as_ref().and_then(|history| history.events.last());
            if self[id].state == State::Removed && last.is_none_or(|event| !event.left.is_empty()) {
                self[id].note_event(rule, time);
            }
        }
    }
}

impl WindowHistory {
    /// A window that was given up passes unchanged, and so has no history.
    pub(crate) fn of(window: &Window, buffer: &Buffer) -> Self {
        let read = || window.all.iter().map(|&id| &buffer[id]).filter(|cohort| cohort.source.is_some());
        let history = |cohort: &Cohort| {
            let own = cohort
                .history
                .as_deref()
                .cloned()
                .or_else(|| (cohort.state == State::Removed).then(History::default))?;
            Some(History { serial: cohort.serial(), left: survivors(cohort), ..own })
        };
        Self {
            last_serial: read().map(Cohort::serial).max().unwrap_or(0),
            cohorts: read().filter(|_| !window.is_given_up).filter_map(history).collect(),
        }
    }
}
