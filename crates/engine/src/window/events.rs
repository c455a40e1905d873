//! Keeps the [`History`] of each cohort.

use phigram_grammar::cg::RuleId;

use super::buffer::{Buffer, Window};
use super::cohort::{Cohort, CohortId, State};
use crate::history::{Event, Head, History, Survivor, WindowHistory};
use crate::vocabulary::Symbol;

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
        self.push_event(rule, time, false);
    }

    pub(crate) fn note_attachment(&mut self, rule: RuleId, time: usize) {
        self.push_event(rule, time, true);
    }

    fn push_event(&mut self, rule: RuleId, time: usize, attaches: bool) {
        let event = Event { rule, time: time as u32, left: survivors(self), attaches };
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
            let head = match buffer.parent(cohort) {
                Some(parent) if parent.id == cohort.id => Head::None,
                Some(parent) if parent.source.is_some() => Head::Word(parent.serial().saturating_sub(1)),
                Some(parent) if parent.position == 0 => Head::Root,
                Some(_) => Head::Added,
                None => Head::None,
            };
            Some(History { serial: cohort.serial(), left: survivors(cohort), head, ..own })
        };
        Self {
            last_serial: read().map(Cohort::serial).max().unwrap_or(0),
            cohorts: read().filter(|_| !window.is_given_up).filter_map(history).collect(),
        }
    }
}
