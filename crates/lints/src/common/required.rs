//! The sets that a rule cannot act without.

use phigram_grammar::PositionFlags as F;
use phigram_grammar::ast::{Condition, Modifiers, Rule, SetExpression, Subreading, WrittenStep};

/// The target, and each set that a test must find, with its step. Those that see the parts of a compound as one
/// reading are left out.
pub(crate) fn required_sets(rule: &Rule) -> impl Iterator<Item = (&SetExpression, Option<&WrittenStep>)> {
    let target = Some(&rule.target).filter(|_| rule.options.subreading != Some(Subreading::Any));
    let tests = rule.tests.iter().chain(&rule.other_tests);
    let steps =
        tests.flat_map(|test| test.steps.iter().take_while(|step| (step.modifiers - Modifiers::ALL).is_empty()));
    let tested = steps.filter_map(|step| match (&step.condition, &step.position) {
        (Condition::Set(set), Some(position)) if !position.flags.intersects(F::ANY_SUBREADING | F::BAG_OF_TAGS) => {
            Some((set, Some(step)))
        }
        _ => None,
    });
    target.map(|set| (set, None)).into_iter().chain(tested)
}
