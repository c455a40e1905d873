//! The tests that a few bits of a word's neighbours decide. Most attempts fail on one of them, and
//! then nothing need be set up for the others.

use phigram_automata::SetId;
use phigram_grammar::ast::{Modifiers, Subreading};
use phigram_grammar::cg::{Condition, Rule, RuleId, StepId};
use phigram_grammar::{PositionFlags as F, RuleFlags, RuleTraits};

use crate::Engine;
use crate::agenda::{Positions, bit};
use crate::buffer::Buffer;
use crate::cohort::CohortId;
use crate::plan::Plan;
use crate::stretch::Turn;

struct Look {
    feature: SetId,
    /// From the target.
    offset: isize,
    is_careful: bool,
    is_wanted: bool,
    has_link: bool,
    /// Only a word with no sub-reading can be judged so.
    is_deep: bool,
    /// It asks about a sub-reading, which such a word lacks.
    is_below: bool,
}

/// The first steps of a test.
pub(crate) struct Glance {
    looks: Vec<Look>,
    is_whole: bool,
}

impl Plan<'_> {
    /// One for each test of a rule that does nothing if its target or a test fails.
    pub(crate) fn glances(&self, rule: &Rule, blinds: bool) -> Option<Vec<Glance>> {
        let target = self.nodes[self.root(rule.target)].traits;
        // Where the order of tests matters, they must be made just if a full attempt would make them.
        let reaches_tests = rule.kind.has(RuleTraits::GOES_STRAIGHT_TO_TESTS)
            && !(target.is_inexact || target.captures || self.protects || self.options.no_magic_readings)
            && !rule.flags.intersects(RuleFlags::NOPARENT | RuleFlags::ENCL_INNER | RuleFlags::ENCL_OUTER)
            && rule.wordform.is_none();
        (rule.subreading == Subreading::At(0) && (reaches_tests || !blinds))
            .then(|| rule.tests.iter().map(|&test| self.glance(test)).collect())
    }

    fn glance(&self, test: StepId) -> Glance {
        let (mut looks, mut offset) = (Vec::new(), 0);
        let is_whole = std::iter::successors(Some(test), |&id| self.grammar[id].next).all(|id| {
            let (step, reach) = (&self.grammar[id], &self.reaches[id.index()]);
            let (Condition::Set(set), Some(position)) = (&step.condition, &step.position) else { return false };
            let (is_careful, is_wanted) = (reach.flags.contains(F::CAREFUL), reach.modifiers.is_empty());
            let traits = self.nodes[self.root(*set)].traits;
            offset += reach.offset as isize;
            let is_plain = (F::CAREFUL | F::ANY_SUBREADING | F::NO_PASS_ORIGIN | F::PASS_ORIGIN).contains(reach.flags)
                && (reach.jump.is_none() && position.relation.is_none() && step.sets().count() == 1)
                && (is_wanted || (reach.modifiers == Modifiers::NOT && !is_careful))
                && !(traits.is_inexact || traits.captures || (offset == 0 && reach.offset != 0));
            looks.extend(is_plain.then(|| Look {
                feature: self.feature(*set),
                offset,
                is_careful,
                is_wanted,
                has_link: step.next.is_some(),
                is_deep: step.looks_deeper() || self.is_deep[self.root(*set)],
                is_below: !matches!(reach.subreading, Subreading::Any | Subreading::At(0)),
            }));
            is_plain
        });
        Glance { looks, is_whole }
    }
}

impl Glance {
    /// Whether the test holds, if that can be told.
    fn holds(&self, buffer: &Buffer, present: &[CohortId], position: usize, looked_at: &mut Positions) -> Option<bool> {
        for look in &self.looks {
            let place = position.wrapping_add_signed(look.offset);
            let Some(cohort) = present.get(place).map(|&id| &buffer[id]) else {
                return Some(!look.is_wanted && !look.has_link);
            };
            if cohort.statics.is_some() || (look.is_deep && cohort.is_compound) {
                return None;
            }
            *looked_at |= bit(place);
            let features = if look.is_careful { &cohort.all } else { &cohort.some };
            if (!look.is_below && features.has(look.feature)) != look.is_wanted {
                return Some(false);
            }
        }
        self.is_whole.then_some(true)
    }
}

impl Engine<'_> {
    /// If glances show that the rule fails at this position of the current window, what they looked at.
    pub(crate) fn refute(&mut self, id: RuleId, position: usize) -> Option<Positions> {
        let (plan, buffer) = (&self.plan.rules[id.index()], &self.buffer);
        let (tests, present) = (plan.glances.as_ref()?, buffer.present(buffer.current));
        let (cohort, mut looked_at) = (&buffer[present[position]], bit(position));
        let is_target = |reading: &crate::reading::Reading| {
            reading.main().features.has(plan.target_feature) && !(plan.needs_unmapped && reading.main().mapped)
        };
        if (plan.needs_ambiguity && cohort.live().len() == 1) || !cohort.live().iter().any(is_target) {
            return Some(looked_at);
        }
        let mut holds = |index: usize| tests[index].holds(buffer, present, position, &mut looked_at);
        if !plan.blinds {
            return (0..tests.len()).any(|index| holds(index) == Some(false)).then_some(looked_at);
        }
        let order = plan.reorders.then(|| self.orders.of(id, tests.len()));
        let test_at = |place: usize| order.as_ref().map_or(place, |order| order[place]);
        let (failed, verdict) =
            (0..tests.len()).map(|place| (place, holds(test_at(place)))).find(|made| made.1 != Some(true))?;
        // If that test cannot be told, it takes a full attempt.
        verdict?;
        if let Some(order) = order {
            if let Some(turns) = &mut self.turns {
                let mut turn = Turn::new(id);
                (0..tests.len()).try_for_each(|index| holds(index).map(|holds| turn.note(index, holds, false)))?;
                turns.push(turn);
            }
            order[..=failed].rotate_right(1);
        }
        Some(looked_at)
    }
}
