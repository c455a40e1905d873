//! Whether a grammar's windows can run apart from each other.

use phigram_grammar::cg::{Step, StepId};
use phigram_grammar::{PositionFlags as F, RuleTraits, RuleType, Set, TagKind};

use crate::plan::{Plan, SPANS, TestTraits};

/// A stream can be cut into chunks wherever a window ends.
pub struct Independence {
    /// A chunk needs windows around it.
    pub looks_out: bool,
}

impl Plan<'_> {
    /// None if one window can affect another in any further way.
    pub fn independence(&self) -> Option<Independence> {
        self.independence_if(false)
    }

    /// The same for a run that only keeps histories, on input that has no dependencies. Trees can then be built
    /// apart: all else that they carry to later windows is how their numbers are written.
    pub fn independence_of_trees(&self) -> Option<Independence> {
        let keeps_words = self.grammar.rules.iter().all(|rule| rule.kind.has(RuleTraits::KEEPS_WORDS));
        self.independence_if(keeps_words && self.options.dep_delimit.is_none())
    }

    fn independence_if(&self, builds_trees_apart: bool) -> Option<Independence> {
        let grammar = self.grammar;
        let stays_in_window = |kind: RuleType| {
            kind.has(RuleTraits::STAYS_IN_WINDOW)
                || (builds_trees_apart && matches!(kind, RuleType::SetParent | RuleType::SetChild))
        };
        let options = &self.options;
        let mut tags = Set::all_entries(grammar.sets.iter().filter(|set| set.has_special_tags())).flatten();
        if (self.reads_dependencies && !builds_trees_apart)
            || grammar.reads_relations
            || options.print_ids
            || options.always_span
            || options.windows.visible > 8
            || !grammar.rules.iter().all(|rule| stays_in_window(rule.kind))
            || tags.any(|tag| tag.kind == TagKind::Variable)
        {
            return None;
        }
        let mut looks_out = false;
        for (rule, plan) in grammar.rules.iter().zip(&self.rules) {
            let steps = |test: &StepId| grammar.steps_of(*test).into_iter();
            let spans = |test: &&StepId| steps(test).any(|step| step.flags().intersects(SPANS));
            let only_reads = |test: &StepId| {
                let TestTraits { sets: traits, is_local } = self.test_traits(*test);
                let is_plain = |step: &Step| {
                    !step.flags().intersects(F::DELETED | F::DELAYED | F::IGNORED)
                        && step.sets().all(|set| !self.is_deep[self.root(set)])
                };
                is_local && !traits.is_relative && steps(test).all(is_plain)
            };
            let can_reorder = || {
                let tests = Vec::from_iter(rule.tests.iter().map(|&test| self.test_traits(test)));
                tests.len() <= u64::BITS as usize
                    && tests.iter().all(|test| !test.sets.is_relative)
                    && tests.iter().filter(|test| !test.is_local).count() < 2
            };
            let wide: Vec<&StepId> = rule.tests.iter().filter(spans).collect();
            looks_out |= !wide.is_empty();
            if rule.other_tests.iter().any(|test| spans(&test))
                || !wide.into_iter().all(|test| only_reads(test) && rule.kind != RuleType::With)
                || (plan.reorders && !can_reorder())
            {
                return None;
            }
        }
        let keeps_windows = grammar.rules.iter().all(|rule| rule.kind.has(RuleTraits::KEEPS_WINDOWS));
        if looks_out && (!keeps_windows || !self.text_delimiters.is_empty()) {
            return None;
        }
        Some(Independence { looks_out })
    }
}
