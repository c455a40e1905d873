//! A rule with the test `(NOT 1 X)` cannot cover a rule that never speaks of `X`, since the tags of `X` can be put on
//! the next word of that rule's example. Most pairs that would otherwise need a proof are of this kind.

use phigram_grammar::logic::{Assumptions, ExampleReading};
use phigram_grammar::{Set, Tag};

use crate::formula::{Formula, join};
use crate::rule_model::Test;
use crate::{Example, RuleModel};

/// How far from the target a denied word may stand.
const REACH: usize = 4;

/// For some such tests of a rule, the [`Set::signature`] of tags that make the test fail.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Denials([Option<u128>; 3]);

impl Denials {
    pub fn of(tests: &[Test]) -> Self {
        let mut found = tests.iter().filter_map(|test| denied(&test.formula)?.signature_of_an_entry());
        Self(std::array::from_fn(|_| found.next()))
    }

    /// Whether one is about tags that are none of the [`named_tags`] of another rule.
    pub fn go_beyond(self, named: impl Fn() -> u128) -> bool {
        self.0.into_iter().flatten().any(|tags| tags & named() == 0)
    }
}

/// A set that makes the formula fail, if all the readings near the target are in it.
fn denied(formula: &Formula) -> Option<&Set> {
    fn sought(formula: &Formula) -> Option<&Set> {
        match formula {
            Formula::Has { set, .. } => Some(set),
            Formula::Until { goal, passed, .. } => sought(goal).or_else(|| sought(passed)),
            _ => formula.parts().find_map(sought),
        }
    }
    sought(formula).filter(|set| holds_among(set, formula, REACH) == Some(false))
}

/// Whether it holds where each reading within `reach` is in the set. None if that depends on more.
fn holds_among(set: &Set, formula: &Formula, reach: usize) -> Option<bool> {
    let each = |part| holds_among(set, part, reach);
    match formula {
        Formula::Unknown => None,
        Formula::Inside => Some(true),
        Formula::Has { set: own, is_in, .. } => (own == set).then_some(*is_in),
        Formula::Not(part) => each(part).map(|holds| !holds),
        Formula::All(parts) => join(false, parts.iter().map(each)),
        Formula::Any(parts) => join(true, parts.iter().map(each)),
        Formula::At(offset, part) => holds_among(set, part, reach.checked_sub(offset.unsigned_abs() as usize)?),
        Formula::Until { goal, passed, .. } => join(true, [each(goal), join(false, [each(passed), None])]),
    }
}

/// The signature of the tags that could not be added to the words around the rule's example without a proof. That is
/// all of them, unless the example is still one with more words on both sides.
pub(crate) fn named_tags(rule: &RuleModel, example: &Example, assumptions: &Assumptions) -> u128 {
    fn named(formula: &Formula) -> u128 {
        let own = if let Formula::Has { set, .. } = formula { set.signature() } else { 0 };
        formula.parts().fold(own, |all, part| all | named(part))
    }
    let padding = vec![vec![ExampleReading::default()]; REACH];
    let (start, words) = example.window.split_at(1);
    let padded = Example::new([start, &padding, words, &padding].concat(), example.target + REACH);
    let ends_early = |last: &Set| padded.window.iter().flatten().any(|reading| last.contains(reading));
    let is_open = assumptions.tagset.is_none()
        && !assumptions.last.as_ref().is_some_and(ends_early)
        && rule.formulas().all(|formula| padded.answer(formula) == Some(true));
    let edges = Set::of_tag(Tag::plain(">>>")).signature() | assumptions.last.as_ref().map_or(0, Set::signature);
    if is_open { rule.formulas().fold(edges, |all, formula| all | named(formula)) } else { !0 }
}
