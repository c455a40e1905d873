//! The cohorts that a step goes through.

use phigram_grammar::PositionFlags as F;
use phigram_grammar::ast::Modifiers;
use phigram_grammar::cg::{Condition, StepId};

use super::cohort::{Search, StepOutcome, Visit};
use super::tester::{Stride, Tester};
use crate::limits::TEST_DEPTH;
use crate::plan::{Lookup, SCANS};
use crate::sets::Cohorts;
use crate::trace::Cause;
use crate::window::cohort::{Cohort, CohortId};

impl<'a> Tester<'a> {
    /// A whole test of a rule.
    pub fn holds(&mut self, test: StepId, from: &'a Cohort) -> bool {
        let flags = self.plan.lookups[test.index()].flags;
        let has_origin =
            flags.contains(F::NO_PASS_ORIGIN) || (self.plan.options.no_pass_origin && !flags.contains(F::PASS_ORIGIN));
        self.scanned.clear();
        self.run(test, &self.plan.lookups[test.index()], from, has_origin.then_some(from.id)).is_some()
    }

    /// The cohort that a test leads to.
    pub fn seek(&mut self, test: StepId, from: &'a Cohort, stride: Stride) -> Option<&'a Cohort> {
        let lookup = &self.plan.lookups[test.index()];
        let lookup = Lookup {
            offset: if stride == Stride::OneWord { lookup.offset.signum() } else { lookup.offset },
            ..*lookup
        };
        self.scanned.clear();
        self.frame.attached = None;
        self.last = None;
        self.chosen = None;
        self.met_barrier = false;
        self.run(test, &lookup, from, None)?;
        self.buffer.get(self.frame.attached.map(|part_ref| part_ref.cohort).or(self.last)?)
    }

    /// Counts a step, and gives up where a template calls itself for ever.
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.steps = if self.depth > TEST_DEPTH { u32::MAX } else { self.steps.saturating_add(1) };
        if self.steps.is_multiple_of(4096) {
            (self.interrupt)();
        }
        self.depth += 1;
        let result = if self.gave_up() { None } else { work(self) };
        self.depth -= 1;
        result
    }

    /// A step and those after it. If it holds: the cohort that it found, or else the start of the window.
    pub(super) fn run(
        &mut self,
        step: StepId,
        lookup: &Lookup,
        from: &'a Cohort,
        origin: Option<CohortId>,
    ) -> Option<&'a Cohort> {
        self.nested(|this| {
            let before = this.frame.witnesses.len();
            let StepOutcome { mut holds, cohort: found } = this.outcome(step, lookup, from, origin);
            if found.is_none() {
                holds = lookup.modifiers.contains(Modifiers::NOT) && this.plan.grammar[step].next.is_none();
            }
            let is_negated = lookup.modifiers.contains(Modifiers::NEGATE);
            if holds && is_negated {
                this.failure = None;
                let witness = this.frame.witnesses.get(before).map(|&(step, id)| (step, &this.buffer[id]));
                let found = witness.and_then(|(step, cohort)| this.step_match(step, cohort));
                this.fail(step, Cause::Negated(found), witness.map(|witness| witness.1));
            }
            if holds == is_negated {
                this.frame.witnesses.truncate(before);
                return None;
            }
            found.or_else(|| this.buffer.at(from.window, 0))
        })
    }

    fn outcome(
        &mut self,
        step: StepId,
        lookup: &Lookup,
        from: &'a Cohort,
        origin: Option<CohortId>,
    ) -> StepOutcome<'a> {
        let from = lookup.jump.map_or(Some(from), |which| self.buffer.get(self.cohort_of(which)?));
        let written = &self.plan.grammar[step];
        let (set, start) = match (&written.condition, from) {
            (Condition::Choice(tests), Some(from)) => {
                let found = self.choose(step, tests, lookup, from, origin);
                return StepOutcome { holds: found.is_some(), cohort: found };
            }
            (Condition::Set(set), Some(from)) if let Some(start) = self.start(lookup, from) => (*set, start),
            _ => {
                self.fail(step, Cause::Outside, None);
                return StepOutcome::NOWHERE;
            }
        };
        let from = from.unwrap_or(start);
        self.last = Some(start.id);
        self.templates.touch(start);
        let flags = lookup.flags;
        let search = Search {
            step,
            set: self.plan.root(set),
            lookup,
            origin: origin.filter(|_| !flags.contains(F::PASS_ORIGIN)),
        };
        if flags.intersects(SCANS | super::tree::IN_TREE) {
            self.fail(step, Cause::NotFound, None);
        }
        if let Some(outcome) = self.in_tree(search, start) {
            outcome
        } else if flags.intersects(F::LEFT_PARENTHESIS | F::RIGHT_PARENTHESIS) {
            self.at_parenthesis(search, start)
        } else if flags.contains(F::BAG_OF_TAGS) {
            self.in_bags(search, start)
        } else if lookup.offset == 0 && flags.intersects(SCANS) {
            self.both_ways(search, start)
        } else {
            let buffer = self.buffer;
            let rightwards = lookup.offset >= 0;
            let spans = flags.intersects(F::SPAN_BOTH | if rightwards { F::SPAN_RIGHT } else { F::SPAN_LEFT })
                || self.plan.options.always_span;
            let path = std::iter::successors(Some(start), |&cohort| {
                flags.intersects(SCANS).then(|| buffer.beside(cohort, rightwards, spans))?
            });
            self.along(search, from, path)
        }
    }

    /// An offset that leaves the window lands, if it may, on the nearest cohort of the next one.
    fn start(&self, lookup: &Lookup, from: &Cohort) -> Option<&'a Cohort> {
        let flags = lookup.flags;
        let offset = lookup.offset as isize;
        let mut window = from.window;
        let mut position = from.position as isize + offset;
        if flags.contains(F::ABSOLUTE) {
            if flags.intersects(F::SPAN_LEFT | F::SPAN_RIGHT) {
                let sides = [(F::SPAN_LEFT, window.wrapping_sub(1)), (F::SPAN_RIGHT, window + 1)];
                window =
                    sides.into_iter().find(|side| flags.contains(side.0) && self.buffer.window(side.1).is_some())?.1;
            }
            position = offset + if offset < 0 { self.buffer.present(window).len() as isize } else { 0 };
        }
        match usize::try_from(position) {
            Ok(position) => self
                .buffer
                .at(window, position)
                .or_else(|| flags.intersects(F::SPAN_RIGHT | F::SPAN_BOTH).then(|| self.buffer.at(window + 1, 0))?),
            Err(_) => {
                flags.intersects(F::SPAN_LEFT | F::SPAN_BOTH).then(|| self.buffer.last_of(window.wrapping_sub(1)))?
            }
        }
    }

    /// Visits cohorts until one ends the search. The last one visited decides.
    pub(super) fn along(
        &mut self,
        search: Search<'_>,
        from: &'a Cohort,
        path: impl Iterator<Item = &'a Cohort>,
    ) -> StepOutcome<'a> {
        let Lookup { flags, modifiers, .. } = *search.lookup;
        let sides = F::LEFT | F::RIGHT | F::LEFTMOST | F::RIGHTMOST;
        let mut visit = Visit::default();
        if flags.contains(F::SELF) && (!flags.intersects(sides) || flags.contains(F::PARENT)) {
            visit = self.visit(search, from);
            visit.ends |= visit.holds && !flags.intersects(SCANS | F::ANCESTOR | F::DESCENDANT);
        }
        let scan = self.plain_scan(search);
        for cohort in path {
            if visit.ends {
                break;
            }
            visit = self.pass(search, scan, cohort);
            if modifiers.contains(if visit.holds { Modifiers::NONE } else { Modifiers::ALL }) {
                visit.cohort = None;
                break;
            }
        }
        if !visit.holds && modifiers.contains(Modifiers::NONE) {
            StepOutcome { holds: true, cohort: Some(from) }
        } else {
            visit.outcome()
        }
    }

    /// `0*`: one to the left, one to the right, two to the left, and so on.
    fn both_ways(&mut self, search: Search<'_>, start: &'a Cohort) -> StepOutcome<'a> {
        let Lookup { flags, modifiers, .. } = *search.lookup;
        let mut outcome = StepOutcome { holds: true, cohort: Some(start) };
        if flags.contains(F::SELF) {
            let visit = self.visit(search, start);
            outcome.holds = visit.holds;
            if visit.holds && visit.ends {
                return outcome;
            }
        }
        let spans = [F::SPAN_LEFT, F::SPAN_RIGHT]
            .map(|side| flags.intersects(side | F::SPAN_BOTH) || self.plan.options.always_span);
        let mut sides = [Some(start); 2];
        let mut is_first = true;
        let scan = self.plain_scan(search);
        while sides.iter().any(Option::is_some) {
            for side in 0..2 {
                let Some(cohort) = sides[side] else { continue };
                // The first step never leaves the window.
                sides[side] = self.buffer.beside(cohort, side == 1, spans[side] && !is_first);
                let Some(cohort) = sides[side] else {
                    outcome = if is_first { StepOutcome::NOWHERE } else { outcome };
                    sides = if is_first && modifiers.contains(Modifiers::NOT) { [None; 2] } else { sides };
                    continue;
                };
                let visit = self.pass(search, scan, cohort);
                outcome = visit.outcome();
                match visit {
                    Visit { ends: true, holds: true, .. } => return outcome,
                    Visit { ends: true, .. } if modifiers.contains(Modifiers::NOT) => return outcome,
                    Visit { ends: true, .. } => sides[side] = None,
                    _ => {}
                }
            }
            is_first = false;
        }
        outcome
    }

    fn at_parenthesis(&mut self, search: Search<'_>, start: &'a Cohort) -> StepOutcome<'a> {
        let [left, right] =
            [Cohorts::LeftParenthesis, Cohorts::RightParenthesis].map(|side| self.buffer.get(self.cohort_of(side)?));
        let inside = left.zip(right).filter(|(left, right)| (left.position..=right.position).contains(&start.position));
        let side = inside.map(|pair| if search.lookup.flags.contains(F::LEFT_PARENTHESIS) { pair.0 } else { pair.1 });
        if side.is_none() {
            self.fail(search.step, Cause::Outside, None);
        }
        StepOutcome {
            holds: side.is_some_and(|side| self.visit(search, side).holds),
            cohort: Some(side.unwrap_or(start)),
        }
    }

    fn in_bags(&mut self, search: Search<'_>, start: &'a Cohort) -> StepOutcome<'a> {
        let buffer = self.buffer;
        let flags = search.lookup.flags;
        let first = if flags.intersects(F::SPAN_LEFT | F::SPAN_BOTH) { buffer.first_window } else { start.window };
        let end = if flags.intersects(F::SPAN_RIGHT | F::SPAN_BOTH) { buffer.end() } else { start.window + 1 };
        let is_found = (first..end)
            .filter_map(|number| buffer.window(number))
            .any(|window| self.is_in(search.set, start, &window.bag));
        if is_found == search.lookup.modifiers.contains(Modifiers::NOT) {
            self.fail(search.step, if is_found { Cause::Negated(None) } else { Cause::NotFound }, None);
            return StepOutcome { holds: false, cohort: Some(start) };
        }
        let next = self.plan.grammar[search.step].next;
        let cohort =
            next.map_or(Some(start), |next| self.run(next, &self.plan.lookups[next.index()], start, search.origin));
        StepOutcome { holds: true, cohort }
    }
}
