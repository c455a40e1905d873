//! The tests that a few bits of a word's neighbours decide. Most attempts fail on one of them, and
//! then nothing need be set up for the others.

use phigram_grammar::ast::{Modifiers, Subreading};
use phigram_grammar::cg::{Condition, Rule, RuleId, StepId};
use phigram_grammar::{PositionFlags as F, RuleFlags, RuleTraits};

use crate::index::agenda::bit;
use crate::plan::Plan;
use crate::quirks::test_order::{TestOrders, TestRun};
use crate::rule_plan::{Prefilter, Probe};
use crate::sieve::Positions;
use crate::window::buffer::Buffer;
use crate::window::cohort::CohortId;

/// One for each test of a rule that does nothing if its target or a test fails.
pub(crate) fn prefilters(plan: &Plan<'_>, rule: &Rule, hides_sets: bool) -> Option<Vec<Prefilter>> {
    let target = plan.nodes[plan.root(rule.target)].traits;
    // Where the order of tests matters, they must be made just if a full attempt would make them.
    let reaches_tests = rule.kind.has(RuleTraits::GOES_STRAIGHT_TO_TESTS)
        && !(target.is_inexact || target.captures || plan.protects || plan.options.no_magic_readings)
        && !rule.flags.intersects(RuleFlags::NOPARENT | RuleFlags::ENCL_INNER | RuleFlags::ENCL_OUTER)
        && rule.wordform.is_none();
    (rule.subreading == Subreading::At(0) && (reaches_tests || !hides_sets))
        .then(|| rule.tests.iter().map(|&test| prefilter(plan, test)).collect())
}

fn prefilter(plan: &Plan<'_>, test: StepId) -> Prefilter {
    let mut probes = Vec::new();
    let mut offset = 0;
    let is_whole = std::iter::successors(Some(test), |&id| plan.grammar[id].next).all(|id| {
        let step = &plan.grammar[id];
        let lookup = &plan.lookups[id.index()];
        let (Condition::Set(set), Some(position)) = (&step.condition, &step.position) else { return false };
        let is_careful = lookup.flags.contains(F::CAREFUL);
        let is_wanted = lookup.modifiers.is_empty();
        let traits = plan.nodes[plan.root(*set)].traits;
        offset += lookup.offset as isize;
        let is_plain = (F::CAREFUL | F::ANY_SUBREADING | F::NO_PASS_ORIGIN | F::PASS_ORIGIN).contains(lookup.flags)
            && (lookup.jump.is_none() && position.relation.is_none() && step.sets().count() == 1)
            && (is_wanted || (lookup.modifiers == Modifiers::NOT && !is_careful))
            && !(traits.is_inexact || traits.captures || (offset == 0 && lookup.offset != 0));
        probes.extend(is_plain.then(|| Probe {
            feature: plan.feature(*set),
            offset,
            is_careful,
            is_wanted,
            has_link: step.next.is_some(),
            is_deep: step.looks_deeper() || plan.is_deep[plan.root(*set)],
            is_below: !matches!(lookup.subreading, Subreading::Any | Subreading::At(0)),
        }));
        is_plain
    });
    Prefilter { probes, is_whole }
}

impl Prefilter {
    /// Whether the test holds, if that can be told.
    fn holds(&self, buffer: &Buffer, present: &[CohortId], position: usize, looked_at: &mut Positions) -> Option<bool> {
        for probe in &self.probes {
            let place = position.wrapping_add_signed(probe.offset);
            let Some(cohort) = present.get(place).map(|&id| &buffer[id]) else {
                return Some(!probe.is_wanted && !probe.has_link);
            };
            if cohort.statics.is_some() || (probe.is_deep && cohort.is_compound) {
                return None;
            }
            *looked_at |= bit(place);
            let features = if probe.is_careful { &cohort.all } else { &cohort.some };
            if (!probe.is_below && features.has(probe.feature)) != probe.is_wanted {
                return Some(false);
            }
        }
        self.is_whole.then_some(true)
    }
}

/// If the prefilters show that the rule fails at this position of the current window, what they looked at.
pub(crate) fn rule_out(
    plan: &Plan<'_>,
    buffer: &Buffer,
    id: RuleId,
    position: usize,
    orders: &mut TestOrders,
    test_runs: Option<&mut Vec<TestRun>>,
) -> Option<Positions> {
    let plan = &plan.rules[id.index()];
    let tests = plan.prefilters.as_ref()?;
    let present = buffer.present(buffer.current);
    let cohort = &buffer[present[position]];
    let mut looked_at = bit(position);
    let is_target = |reading: &crate::window::reading::InternedReading| {
        reading.main().features.has(plan.target_feature) && !(plan.needs_unmapped && reading.main().mapped)
    };
    if (plan.needs_ambiguity && cohort.live().len() == 1) || !cohort.live().iter().any(is_target) {
        return Some(looked_at);
    }
    let mut holds = |index: usize| tests[index].holds(buffer, present, position, &mut looked_at);
    if !plan.hides_sets {
        return (0..tests.len()).any(|index| holds(index) == Some(false)).then_some(looked_at);
    }
    let order = plan.reorders.then(|| orders.of(id, tests.len()));
    let test_at = |place: usize| order.as_ref().map_or(place, |order| order[place]);
    let (failed, verdict) =
        (0..tests.len()).map(|place| (place, holds(test_at(place)))).find(|made| made.1 != Some(true))?;
    // If that test cannot be told, it takes a full attempt.
    verdict?;
    if let Some(order) = order {
        if let Some(test_runs) = test_runs {
            let mut test_run = TestRun::new(id);
            (0..tests.len()).try_for_each(|index| holds(index).map(|holds| test_run.note_result(index, holds)))?;
            test_runs.push(test_run);
        }
        order[..=failed].rotate_right(1);
    }
    Some(looked_at)
}
