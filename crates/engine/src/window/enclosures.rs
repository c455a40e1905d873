//! `PARENTHESES`: what they enclose is hidden at first, and put back one pair at a time.

use phigram_grammar::RuleFlags;
use phigram_grammar::cg::Rule;

use super::buffer::Buffer;
use crate::plan::Plan;
use crate::window::cohort::{CohortId, State};
use crate::window::reading::Mark;

/// How far the current window has got with its parentheses.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Enclosures {
    /// The window has none.
    #[default]
    Absent,
    /// The rules run again each time a pair is put back.
    Opening,
    /// All are back, and the `ENCL_FINAL` rules have their turn.
    Final,
}

impl Enclosures {
    pub fn admit(self, rule: &Rule) -> bool {
        self == Self::Absent || (self == Self::Final) == rule.flags.contains(RuleFlags::ENCL_FINAL)
    }

    /// Hides each pair of the current window with what it encloses, from the right.
    pub fn hide(plan: &Plan<'_>, buffer: &mut Buffer) -> Self {
        let pairs = &plan.parentheses;
        let number = buffer.current;
        if pairs.is_empty() {
            return Self::Absent;
        }
        let mut stage = Self::Absent;
        let has = |buffer: &Buffer, id: CohortId, pair: usize, side: usize| {
            buffer[id].live().iter().any(|reading| reading.main().tags.contains(&pairs[pair][side]))
        };
        let all = buffer.window_mut(number).all.clone();
        for (first, &left) in all.iter().enumerate().rev() {
            let Some(pair) = (0..pairs.len()).rfind(|&pair| has(buffer, left, pair, 0)) else { continue };
            let is_right = |&id: &CohortId| buffer[id].state == State::Present && has(buffer, id, pair, 1);
            let Some(length) = all[first + 1..].iter().position(is_right) else { continue };
            for &id in &all[first..=first + 1 + length] {
                let state = &mut buffer[id].state;
                *state = match *state {
                    State::Present => State::Enclosed(1),
                    State::Enclosed(depth) => State::Enclosed(depth + 1),
                    other => other,
                };
            }
            stage = Self::Opening;
        }
        buffer.renumber(number);
        stage
    }

    /// Puts back the leftmost hidden pair, or after the last, makes ready for `ENCL_FINAL` rules.
    /// False if nothing is left to do.
    pub fn open_next(&mut self, buffer: &mut Buffer) -> bool {
        if *self != Self::Opening {
            return false;
        }
        let all = buffer.window_mut(buffer.current).all.clone();
        let mut opened = Vec::new();
        for id in all {
            let state = &mut buffer[id].state;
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
        buffer.renumber(buffer.current);
        buffer.enclosure = opened.first().zip(opened.last()).map(|(&left, &right)| [left, right]);
        *self = if opened.is_empty() { Self::Final } else { Self::Opening };
        true
    }

    /// Notes the number of the pass on each reading, for `--trace-encl`.
    pub fn mark_pass(plan: &Plan<'_>, buffer: &mut Buffer, pass: u32) {
        if plan.options.trace_encl {
            let mark = Mark::Text(format!("ENCL:{pass}").into());
            for id in buffer.present(buffer.current).to_vec() {
                buffer[id].live_mut().iter_mut().for_each(|reading| reading.parts[0].marks.push(mark.clone()));
            }
        }
    }
}
