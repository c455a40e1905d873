//! `PARENTHESES`: what they enclose is hidden at first, and put back one pair at a time.

use crate::Engine;
use crate::cohort::{CohortId, State};
use crate::reading::Mark;

impl Engine<'_> {
    /// Hides each pair of the current window with what it encloses, from the right.
    pub(crate) fn enclose(&mut self) {
        let (pairs, number) = (&self.plan.parentheses, self.buffer.current);
        if pairs.is_empty() {
            return;
        }
        let has = |this: &Self, id: CohortId, pair: usize, side: usize| {
            this.buffer[id].live().iter().any(|reading| reading.main().tags.contains(&pairs[pair][side]))
        };
        let all = self.buffer.window_mut(number).all.clone();
        for (first, &left) in all.iter().enumerate().rev() {
            let Some(pair) = (0..pairs.len()).rfind(|&pair| has(self, left, pair, 0)) else { continue };
            let is_right = |&id: &CohortId| self.buffer[id].state == State::Present && has(self, id, pair, 1);
            let Some(length) = all[first + 1..].iter().position(is_right) else { continue };
            for &id in &all[first..=first + 1 + length] {
                let state = &mut self.buffer[id].state;
                *state = match *state {
                    State::Present => State::Enclosed(1),
                    State::Enclosed(depth) => State::Enclosed(depth + 1),
                    other => other,
                };
            }
            self.progress.is_final = Some(false);
        }
        self.buffer.renumber(number);
    }

    /// Puts back the leftmost hidden pair, or after the last, makes ready for `ENCL_FINAL` rules.
    /// False if nothing is left to do.
    pub(crate) fn open_enclosure(&mut self) -> bool {
        if self.progress.is_final != Some(false) {
            return false;
        }
        let all = self.buffer.window_mut(self.buffer.current).all.clone();
        let mut opened = Vec::new();
        for id in all {
            let state = &mut self.buffer[id].state;
            match *state {
                State::Enclosed(1) => {
                    *state = State::Present;
                    opened.push(id);
                }
                State::Enclosed(depth) if !opened.is_empty() => *state = State::Enclosed(depth - 1),
                State::Present if !opened.is_empty() => break,
                _ => {}
            }
        }
        self.buffer.renumber(self.buffer.current);
        self.buffer.enclosure = opened.first().zip(opened.last()).map(|(&left, &right)| [left, right]);
        self.progress.is_final = Some(opened.is_empty());
        true
    }

    pub(crate) fn mark_enclosure_pass(&mut self, pass: u32) {
        if self.plan.options.trace_encl {
            let mark = Mark::Text(format!("ENCL:{pass}").into());
            for id in self.buffer.present(self.buffer.current).to_vec() {
                self.buffer[id].live_mut().iter_mut().for_each(|reading| reading.parts[0].marks.push(mark.clone()));
            }
        }
    }
}
