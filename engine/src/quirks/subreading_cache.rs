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
//! wherever vislcg3 tries them, and their tests in its order, where one that fails moves to the front.

use phigram_grammar::PositionFlags as F;
use phigram_grammar::ast::Subreading;
use phigram_grammar::cg::{Condition, Rule, RuleId};
use rustc_hash::FxHashMap;

use crate::Engine;
use crate::cohort::CohortId;
use crate::plan::{Plan, SCANS};
use crate::sets::{Node, NodeId};
use crate::vocabulary::Symbol;

/// What a rule's tests have to do with hidden sets.
#[derive(Default)]
pub(crate) struct CacheUse {
    /// One of them can hide a set.
    pub hides_sets: bool,
    /// One of them can fail because a set is hidden.
    pub misses_hidden_sets: bool,
}

impl Plan<'_> {
    /// For each set, whether a test looks for it in sub-readings. One with a special tag is never forgotten.
    pub(crate) fn deep_sets(&self) -> Vec<bool> {
        let mut deep = vec![false; self.nodes.len()];
        for step in self.grammar.steps.iter().filter(|step| step.looks_deeper()) {
            if let Condition::Set(set) = step.condition {
                let traits = self.nodes[self.root(set)].traits;
                deep[self.root(set)] = !traits.is_special && !traits.is_unified;
            }
        }
        deep
    }

    /// For each such set, whether a cohort that lacks it can come to have it only by a gain that lets it
    /// be seen again. Hiding the set there then changes nothing.
    pub(crate) fn steady_sets(&self) -> Vec<bool> {
        let only_removes = self.grammar.rules.iter().all(|rule| rule.kind.only_removes());
        let is_steady = |node: &Node| only_removes || (node.is_flat() && !self.restores && !node.names(&self.end_tag));
        self.nodes.iter().zip(&self.is_deep).map(|(node, &is_deep)| is_deep && is_steady(node)).collect()
    }

    pub(crate) fn cache_use(&self, rule: &Rule) -> CacheUse {
        let mut uses = CacheUse::default();
        for step in rule.tests.iter().chain(&rule.other_tests).flat_map(|&test| self.grammar.steps_of(test)) {
            let is_deep = matches!(step.condition, Condition::Set(set) if self.is_deep[self.root(set)]);
            let is_only_careful =
                step.position.as_ref().is_some_and(|at| at.flags.contains(F::CAREFUL) && !at.flags.intersects(SCANS));
            uses.misses_hidden_sets |= is_deep && step.looks_deeper();
            uses.hides_sets |= (is_deep && !step.looks_deeper() && !is_only_careful)
                || step.barrier.is_some_and(|set| self.is_deep[self.root(set)]);
        }
        uses
    }

    /// Whether a test that does not find the set in a cohort hides it there.
    pub(crate) fn hides(&self, set: NodeId, subreading: Subreading, flags: F) -> bool {
        self.is_deep[set] && subreading == Subreading::At(0) && !flags.intersects(F::ACTIVE | F::INACTIVE)
    }
}

/// For each rule whose tests change places, their indices in the order in which they are made.
#[derive(Clone, Default)]
pub(crate) struct TestOrders(FxHashMap<RuleId, Vec<usize>>);

impl TestOrders {
    pub fn of(&mut self, rule: RuleId, tests: usize) -> &mut [usize] {
        self.0.entry(rule).or_insert_with(|| (0..tests).collect())
    }
}

impl Engine<'_> {
    /// A cohort sees a set again when it gains a tag that the set names.
    pub(crate) fn reveal_sets(&mut self, id: CohortId, gained: &[Symbol]) {
        let plan = self.plan;
        self.buffer[id].hidden_sets.get_mut().retain(|&set| !gained.iter().any(|symbol| plan.nodes[set].names(symbol)));
    }
}
