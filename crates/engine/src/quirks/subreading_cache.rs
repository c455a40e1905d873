//! Once a plain test has found a set in none of a cohort's main readings, vislcg3 takes the cohort
//! not to have it at all. The set is then *hidden*, and later tests on its sub-readings fail too.
//!
//! ```text
//! LIST A = a ;
//! REMOVE (x) IF (1 A) ;    # fails where only a sub-reading of the next word has `a`,
//! REMOVE (y) IF (1/1 A) ;  # and then so does this, which would fire without it
//! ```
//!
//! Which tests have been made thus shows in the result. So the rules that can hide a set are tried
//! wherever vislcg3 tries them, and their tests are made in its order; see [`super::test_order`].

use phigram_grammar::ast::Subreading;
use phigram_grammar::cg::{Condition, Rule};
use phigram_grammar::{PositionFlags as F, RuleType};

use crate::plan::{Plan, SCANS};
use crate::sets::{Node, NodeId};
use crate::vocabulary::Symbol;
use crate::window::buffer::Buffer;
use crate::window::cohort::{Cohort, CohortId};

/// What a rule's tests have to do with hidden sets.
#[derive(Default)]
pub(crate) struct CacheUse {
    /// One of them can hide a set.
    pub hides_sets: bool,
    /// One of them can fail because a set is hidden.
    pub misses_hidden_sets: bool,
}

/// When a window starts again, after `DELIMIT` or for its `PARENTHESES`, vislcg3 indexes it anew. A rule
/// whose target is hidden in a cohort by then is not tried there, even if it has `SUB:`.
#[derive(Default)]
pub(crate) struct Unindexed(Vec<(CohortId, NodeId)>);

impl Unindexed {
    pub fn of(buffer: &Buffer) -> Self {
        let hidden = |&id: &CohortId| Vec::from_iter(buffer[id].hidden_sets.borrow().iter().map(|&set| (id, set)));
        Self(buffer.present(buffer.current).iter().flat_map(hidden).collect())
    }

    pub fn has(&self, cohort: &Cohort, target: NodeId) -> bool {
        self.0.contains(&(cohort.id, target)) && cohort.hidden_sets.borrow().contains(&target)
    }
}

/// For each set, whether it is looked for in sub-readings. One with a special tag is never forgotten.
pub(crate) fn deep_sets(plan: &Plan<'_>) -> Vec<bool> {
    let mut deep = vec![false; plan.nodes.len()];
    let grammar = plan.grammar;
    let tested = grammar.steps.iter().filter_map(|step| match step.condition {
        Condition::Set(set) if step.looks_deeper() => Some(set),
        _ => None,
    });
    let restarts = !grammar.parentheses.is_empty() || grammar.rules.iter().any(|rule| rule.kind == RuleType::Delimit);
    let deep_rules = grammar.rules.iter().filter(|rule| restarts && rule.subreading != Subreading::At(0));
    for set in tested.chain(deep_rules.map(|rule| rule.target)) {
        let traits = plan.nodes[plan.root(set)].traits;
        deep[plan.root(set)] = !traits.is_special && !traits.is_unified;
    }
    deep
}

/// For each such set, whether a cohort that lacks it can come to have it only by a gain that lets it
/// be seen again. Hiding the set there then changes nothing.
pub(crate) fn sets_safe_to_hide(plan: &Plan<'_>) -> Vec<bool> {
    let only_removes = plan.grammar.rules.iter().all(|rule| rule.kind.only_removes());
    let is_safe_to_hide =
        |node: &Node| only_removes || (node.is_flat() && !plan.restores && !node.names(&plan.end_tag));
    plan.nodes.iter().zip(&plan.is_deep).map(|(node, &is_deep)| is_deep && is_safe_to_hide(node)).collect()
}

pub(crate) fn cache_use(plan: &Plan<'_>, rule: &Rule) -> CacheUse {
    let mut uses = CacheUse::default();
    for step in plan.grammar.steps_of_rule(rule) {
        let is_deep = matches!(step.condition, Condition::Set(set) if plan.is_deep[plan.root(set)]);
        let is_only_careful =
            step.position.as_ref().is_some_and(|at| at.flags.contains(F::CAREFUL) && !at.flags.intersects(SCANS));
        uses.misses_hidden_sets |= is_deep && step.looks_deeper();
        uses.hides_sets |= (is_deep && !step.looks_deeper() && !is_only_careful)
            || step.barrier.is_some_and(|set| plan.is_deep[plan.root(set)]);
    }
    uses
}

/// Whether a test with these flags no longer finds the set in the cohort.
pub(crate) fn is_hidden(cohort: &Cohort, set: NodeId, flags: F) -> bool {
    !flags.intersects(F::DELETED | F::DELAYED | F::IGNORED) && cohort.hidden_sets.borrow().contains(&set)
}

/// Whether a test that has just failed to find the set in the cohort hides it there.
pub(crate) fn failure_hides(cohort: &Cohort, set: NodeId, subreading: Subreading, flags: F) -> bool {
    subreading == Subreading::At(0)
        && !flags.intersects(F::ACTIVE | F::INACTIVE)
        && cohort.live().iter().any(|reading| reading.parts.len() > 1)
        && !cohort.hidden_sets.borrow().contains(&set)
}

/// Whether hiding the set in the cohort could change a later result.
pub(crate) fn hiding_matters(plan: &Plan<'_>, cohort: &Cohort, set: NodeId) -> bool {
    let mut parts = cohort.live().iter().flat_map(|reading| reading.parts.iter().chain(reading.whole.as_deref()));
    !plan.is_safe_to_hide[set]
        || parts.any(|part| plan.nodes[set].feature.is_none_or(|feature| part.features.has(feature)))
}

pub(crate) fn hide(cohort: &Cohort, set: NodeId) {
    cohort.hidden_sets.borrow_mut().push(set);
}

/// A cohort sees a set again when it gains a tag that the set names.
pub(crate) fn reveal(plan: &Plan<'_>, cohort: &mut Cohort, gained: &[Symbol]) {
    cohort.hidden_sets.get_mut().retain(|&set| !gained.iter().any(|symbol| plan.nodes[set].names(symbol)));
}
