//! What a window's result depends on, for a caller that keeps results from one version of a grammar to the next.
//!
//! Two plans with the same [frame](Plan::frame) give a window the same result, unless a rule that only one of
//! them has finds its [`Prerequisites`] there at some time.

use phigram_grammar::cg::{RuleId, Section};
use phigram_grammar::{Fingerprint, RuleType, Set};

use crate::plan::Plan;

/// Where these are not met, a rule is not even tried.
#[derive(Clone)]
pub struct Prerequisites {
    /// Its target has more than one reading.
    pub needs_ambiguity: bool,
    /// Each has a reading at this offset from the target, or with none, somewhere in the window.
    pub sets: Vec<(Set, Option<i32>)>,
}

impl Plan<'_> {
    /// All that decides how the rules run, apart from the rules themselves.
    pub fn frame(&self) -> Fingerprint {
        let grammar = self.grammar;
        let deep = grammar.sets.iter().zip(&self.roots).filter(|(_, node)| self.is_deep[**node]);
        let mut deep = Vec::from_iter(deep.map(|(set, &node)| Fingerprint::of(&(set, self.is_safe_to_hide[node]))));
        let mut named =
            Vec::from_iter(grammar.named_sets.iter().map(|(name, &set)| Fingerprint::of(&(name, &grammar[set]))));
        // A jump can pass over any rule, so with one, every rule and anchor counts.
        if grammar.rules.iter().any(|rule| matches!(rule.kind, RuleType::Jump | RuleType::Execute)) {
            named.extend(grammar.anchors.iter().map(|anchor| Fingerprint::of(&anchor)));
            named.extend(grammar.rule_ids().map(|id| Fingerprint::of(&(id, self.rule_fingerprint(id)))));
        }
        deep.sort();
        named.sort();
        let rounds = Vec::from_iter(self.rounds.iter().map(|round| round.section).filter(|&own| own != Section::After));
        let flags = [self.joins_parts, self.restores, self.protects, self.keeps_bags, self.reads_dependencies];
        let directives =
            (&grammar.parentheses, &grammar.reopened_mappings, grammar.options.bits(), grammar.reads_relations);
        Fingerprint::of(&(self.cuts(), deep, named, rounds, flags, directives))
    }

    /// All that decides how a stream is read and cut into windows.
    pub fn cuts(&self) -> Fingerprint {
        let grammar = self.grammar;
        let delimiters = [grammar.delimiters, grammar.soft_delimiters].map(|set| set.map(|set| &grammar[set]));
        Fingerprint::of(&(format!("{:?}", self.options), delimiters, &grammar.text_delimiters, grammar.mapping_prefix))
    }

    /// What a rule does, wherever it is written. It covers the rules in its braces.
    pub fn rule_fingerprint(&self, id: RuleId) -> Fingerprint {
        let block = Vec::from_iter(self.grammar[id].block.iter().map(|&inner| self.rule_fingerprint(inner)));
        Fingerprint::of(&(self.grammar.fingerprint(id), self.rules[id.index()].is_enabled, block))
    }

    pub fn prerequisites(&self, id: RuleId) -> Prerequisites {
        let rule = &self.grammar[id];
        let plan = &self.rules[id.index()];
        if plan.protected_selection.is_some() {
            return Prerequisites { needs_ambiguity: false, sets: Vec::new() };
        }
        let sets = [(rule.target, Some(0))].into_iter().chain(plan.needs.iter().map(|need| (need.set, need.offset)));
        // Parentheses hide words, and that brings others together.
        let is_sure = |offset: &i32| *offset == 0 || self.parentheses.is_empty();
        let sets = sets.map(|(set, offset)| (self.grammar[set].clone(), offset.filter(is_sure)));
        Prerequisites { needs_ambiguity: plan.needs_ambiguity, sets: sets.collect() }
    }
}
