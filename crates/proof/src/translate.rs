//! One test of a CG rule as a formula, with vislcg3's quirks.

use phigram_engine::Options;
use phigram_grammar::ast::Modifiers;
use phigram_grammar::cg::{CgGrammar, Condition, SetRef, Step, StepId};
use phigram_grammar::{PositionFlags as F, Set};
use rustc_hash::FxHashSet;

use crate::formula::{Direction, Formula};

pub(crate) struct Translator<'a> {
    grammar: &'a CgGrammar,
    options: &'a Options,
    /// vislcg3 may go on taking a cohort not to have one of these, unless it gains a tag that the set names.
    pub hideable: FxHashSet<SetRef>,
    /// These are taken to make no difference. That is no ground for a proof, but can give an example.
    pub ignored_flags: F,
    /// With an origin, only a negated scan back towards it is unknown. Any other step is taken to pass it.
    pub blurs_only_returns: bool,
    /// Whether the current test has had such a scan, and a `NEGATE`.
    pub has_return: bool,
    is_negated: bool,
    /// The steps that the current test may still take. Templates can call themselves.
    fuel: u32,
}

/// Where a step starts, seen from the cohort that `O` keeps it from passing.
type SideOfOrigin = Option<std::cmp::Ordering>;

impl<'a> Translator<'a> {
    pub const STEPS: u32 = 200;
    const FURTHEST: u32 = 500;

    pub fn new(grammar: &'a CgGrammar, options: &'a Options) -> Self {
        Self {
            grammar,
            options,
            hideable: FxHashSet::default(),
            ignored_flags: F::empty(),
            blurs_only_returns: false,
            has_return: false,
            is_negated: false,
            fuel: 0,
        }
    }

    pub fn test(&mut self, first: StepId) -> Formula {
        let step = &self.grammar[first];
        let mut modifiers = step.modifiers;
        if self.options.vislcg_compat && modifiers.contains(Modifiers::NOT) {
            modifiers = (modifiers - Modifiers::NOT) | Modifiers::NEGATE;
        }
        self.fuel = Self::STEPS;
        self.has_return = false;
        self.is_negated = false;
        self.step(step, modifiers, &[], self.options.no_pass_origin.then_some(std::cmp::Ordering::Equal))
    }

    /// The test from this step on, cut off after `links` links.
    pub fn chain(&mut self, first: StepId, links: usize) -> Formula {
        self.fuel = links as u32 + 2;
        self.follow(first, &[], None)
    }

    /// `pending` holds what each open template is linked to, innermost last.
    fn step(&mut self, step: &Step, modifiers: Modifiers, pending: &[StepId], origin: SideOfOrigin) -> Formula {
        self.fuel = self.fuel.saturating_sub(1);
        self.is_negated |= modifiers.contains(Modifiers::NEGATE);
        let own = modifiers - Modifiers::NEGATE;
        let formula = match &step.condition {
            _ if self.fuel == 0 || !Modifiers::NOT.contains(own) => Formula::Unknown,
            Condition::Set(set) => self.search(step, *set, own == Modifiers::NOT, pending, origin),
            // One with no tests is a template that is not defined.
            Condition::Choice(tests) if step.position.is_none() && own.is_empty() && !tests.is_empty() => {
                let pending = [pending, step.next.as_slice()].concat();
                Formula::Any(tests.iter().map(|&test| self.follow(test, &pending, origin)).collect())
            }
            Condition::Choice(_) => Formula::Unknown,
        };
        if modifiers.contains(Modifiers::NEGATE) { !formula } else { formula }
    }

    fn follow(&mut self, id: StepId, pending: &[StepId], origin: SideOfOrigin) -> Formula {
        let step = &self.grammar[id];
        self.step(step, step.modifiers, pending, origin)
    }

    fn link(&mut self, step: &Step, pending: &[StepId], origin: SideOfOrigin) -> Formula {
        match (step.next, pending) {
            (Some(next), _) => self.follow(next, pending, origin),
            (None, [rest @ .., next]) => self.follow(*next, rest, origin),
            (None, []) => Formula::TRUE,
        }
    }

    fn asks(&self, set: SetRef, formula: fn(&Set) -> Formula) -> Formula {
        let test = formula(&self.grammar[set]);
        if self.hideable.contains(&set) { Formula::all([test, Formula::Unknown]) } else { test }
    }

    fn search(&mut self, step: &Step, set: SetRef, is_not: bool, pending: &[StepId], origin: SideOfOrigin) -> Formula {
        const SCANS: F = F::SCAN_FIRST.union(F::SCAN_ALL);
        const MODELLED: F =
            SCANS.union(F::CAREFUL).union(F::NO_PASS_ORIGIN).union(F::SET_MARK).union(F::ATTACH).union(F::WITH);
        let Some(at) = &step.position else { return Formula::Unknown };
        let offset = at.offset;
        let scans = at.flags.intersects(SCANS);
        let is_careful = at.flags.contains(F::CAREFUL);
        let origin = if at.flags.contains(F::NO_PASS_ORIGIN) { Some(0.cmp(&0)) } else { origin };
        let may_meet_origin =
            origin.is_some_and(|side| side.is_ne() && if offset == 0 { scans } else { offset.cmp(&0) != side });
        let is_return = may_meet_origin && scans && (is_not || self.is_negated);
        self.has_return |= is_return;
        // Past the origin, the step is on its other side.
        let origin =
            if self.blurs_only_returns && may_meet_origin && offset.abs() > 1 { Some(0.cmp(&0)) } else { origin };
        let may_meet_origin = if self.blurs_only_returns { is_return } else { may_meet_origin };
        if !(MODELLED | self.ignored_flags).contains(at.flags - F::ABSOLUTE)
            || (at.flags.contains(F::ABSOLUTE) && (scans || origin.is_some()))
            || at.jump.is_some()
            || at.relation.is_some()
            || at.subreading != 0
            || offset.unsigned_abs() > Self::FURTHEST
            || may_meet_origin
            || (scans && self.options.always_span)
        {
            return Formula::Unknown;
        }
        let placed =
            |formula: Formula| match offset {
                _ if !at.flags.contains(F::ABSOLUTE) => formula.at(offset),
                // Counted from the first cohort beyond the window's edge.
                _ => Formula::all([!Formula::Inside, formula.at(offset + i32::from(offset >= 0))])
                    .further(if offset < 0 { Direction::Right } else { Direction::Left }),
            };
        let moved = |offset: i32| origin.map(|side| side.then(offset.cmp(&0)));
        let has_link = step.next.is_some() || !pending.is_empty();
        let some = self.asks(set, Formula::some_or_statics);
        let found = if is_careful { self.asks(set, Formula::careful) } else { some.clone() };
        let barrier = step.barrier.map(|set| self.asks(set, Formula::some));
        let careful_barrier = step.careful_barrier.map(|set| self.asks(set, Formula::careful));
        let barriers: Vec<Formula> = barrier.into_iter().chain(careful_barrier).collect();
        let stops_at_first = at.flags.contains(F::SCAN_FIRST);
        if is_not && !scans {
            // With C, vislcg3 looks at the first reading alone.
            let absent = !if is_careful { Formula::between(found, self.asks(set, Formula::some)) } else { some };
            if !has_link {
                return placed(absent);
            }
            let inside = Formula::all([Formula::Inside, absent, self.link(step, pending, moved(offset))]);
            return placed(if step.next.is_some() { inside } else { Formula::Any(vec![!Formula::Inside, inside]) });
        }
        if is_not {
            if !stops_at_first || is_careful || offset == 0 {
                return Formula::Unknown;
            }
            if has_link || step.careful_barrier.is_some() {
                return Formula::all([!some, Formula::Unknown]).at(offset);
            }
            // Under NOT, vislcg3 turns a barrier round: the scan stops where it does not match.
            let goes_on = Formula::all([Formula::Inside].into_iter().chain(barriers));
            let passed = Formula::all([goes_on.clone(), !some.clone()]).into();
            return Formula::Until { rightwards: offset > 0, passed, goal: Formula::all([!goes_on, !some]).into() }
                .at(offset);
        }
        let mut from = |offset: i32| {
            let goal = Formula::all([found.clone(), self.link(step, pending, moved(offset))]);
            // Stopping at the first cohort that has the set matters only if more is asked of it.
            let first = (stops_at_first && (is_careful || has_link)).then(|| some.clone());
            let stops = first.into_iter().chain(barriers.iter().cloned()).map(|stop| !stop);
            let passed = Formula::all([Formula::Inside].into_iter().chain(stops)).into();
            if scans {
                Formula::Until { rightwards: offset > 0, passed, goal: goal.into() }.at(offset)
            } else {
                placed(goal)
            }
        };
        if scans && offset == 0 { Formula::Any(vec![from(-1), from(1)]) } else { from(offset) }
    }
}
