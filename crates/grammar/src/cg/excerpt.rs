//! A few rules as a grammar of their own, which is quick to make ready.

use super::renumbering::Renumbering;
use super::{CgGrammar, Rule, RuleId, Section, SetRef, StepId};
use crate::{FxIndexSet, Set};

impl CgGrammar {
    /// An excerpt that reads a stream and cuts it into windows as the whole grammar does.
    pub fn framed_excerpt(&self, rules: &[RuleId]) -> Self {
        let mut excerpt = self.excerpt(rules);
        Self {
            soft_delimiters: self
                .soft_delimiters
                .map(|set| SetRef(excerpt.sets.insert_full(self[set].clone()).0 as u32)),
            text_delimiters: self.text_delimiters.clone(),
            default_arguments: self.default_arguments.clone(),
            overriding_arguments: self.overriding_arguments.clone(),
            subreadings_left_to_right: self.subreadings_left_to_right,
            reads_dependencies: self.reads_dependencies,
            reads_relations: self.reads_relations,
            ..excerpt
        }
    }

    /// The rules, which must have no braces, run once each and in this order.
    pub fn excerpt(&self, rules: &[RuleId]) -> Self {
        let mut copier = Copier { source: self, sets: FxIndexSet::default(), steps: FxIndexSet::default() };
        let rules =
            rules.iter().map(|&id| Rule { section: Section::Before, ..copier.rule(self[id].clone()) }).collect();
        let mut steps = Vec::new();
        while let Some(&id) = copier.steps.get_index(steps.len()) {
            steps.push(copier.step(self[id].clone()));
        }
        let mut named_sets = self.named_sets.clone();
        let mut delimiters = self.delimiters;
        copier.sets(named_sets.values_mut().chain(&mut delimiters));
        let sets = copier.sets;
        let mapping_prefix = self.mapping_prefix;
        let options = self.options;
        let wildcard_wideners = self.wildcard_wideners.clone();
        Self {
            rules,
            steps,
            sets,
            named_sets,
            delimiters,
            wildcard_wideners,
            mapping_prefix,
            options,
            ..Self::default()
        }
    }
}

/// Numbers anew the sets and steps that it meets.
struct Copier<'a> {
    source: &'a CgGrammar,
    sets: FxIndexSet<Set>,
    steps: FxIndexSet<StepId>,
}

impl Renumbering for Copier<'_> {
    fn set_number(&mut self, old: SetRef) -> SetRef {
        SetRef(self.sets.insert_full(self.source[old].clone()).0 as u32)
    }

    fn step_number(&mut self, old: StepId) -> StepId {
        StepId(self.steps.insert_full(old).0 as u32)
    }
}
