//! Works a grammar and its options out into a [`Plan`].

use std::cell::RefCell;

use phigram_automata::SetId;
use phigram_grammar::ast::{GrammarOptions, Modifiers, Subreading};
use phigram_grammar::cg::{CgGrammar, Condition, Rule, RuleId, Section, Step, StepId};
use phigram_grammar::{PositionFlags as F, RuleFlags, RuleTraits, RuleType, Set, SetKind, Tag, TagError};

use crate::index::prefilter::prefilters;
use crate::limits::Limits;
use crate::options::Options;
use crate::plan::{LINEAR, Lookup, Plan, Round, SCANS, TestTraits};
use crate::quirks::sleepers::Sleepers;
use crate::quirks::subreading_cache::{self, CacheUse};
use crate::quirks::wide_wildcard::WideWildcard;
use crate::rule_plan::{Need, RulePlan};
use crate::sets::{Cohorts, NodeId, Sets};
use crate::sieve::Sieves;
use crate::vocabulary::Vocabulary;

/// Why a grammar cannot be run.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PlanError {
    /// A set has a regular expression that cannot be compiled. The text names it, and says why.
    #[error("the grammar has the regular expression {0}")]
    Regex(String),
    /// One of the `TEXT-DELIMITERS` cannot be compiled.
    #[error(transparent)]
    TextDelimiter(TagError),
    /// `--rule` or `--rules` leaves no rule to run.
    #[error("no rule has the name or the line that --rule or --rules asks for")]
    NoRuleChosen,
}

impl<'g> Plan<'g> {
    /// `interrupt` may unwind to cancel.
    pub fn build(grammar: &'g CgGrammar, options: Options, interrupt: &dyn Fn()) -> Result<Self, PlanError> {
        let mut sets = Sets::new(grammar);
        let roots: Vec<NodeId> = grammar.sets.iter().inspect(|_| interrupt()).map(|set| sets.add(set)).collect();
        let protects = grammar.rules.iter().any(|rule| rule.kind == RuleType::Protect);
        let mut named = |rule: &Rule| {
            (protects && rule.kind == RuleType::Select).then(|| sets.table.add(&any_named(&grammar[rule.target])))
        };
        let named: Vec<Option<SetId>> = grammar.rules.iter().map(&mut named).collect();
        if let Some(obstacle) = sets.table.obstacle.take() {
            return Err(PlanError::Regex(obstacle));
        }
        let vocabulary = Vocabulary::new(sets.table, options.mapping_prefix(grammar));
        let lookups: Vec<Lookup> = grammar.steps.iter().map(|step| lookup(step, &roots)).collect();
        let has_flag = |flag: F| lookups.iter().any(|lookup| lookup.flags.contains(flag));
        let mut plan = Self {
            parentheses: grammar
                .parentheses
                .iter()
                .map(|pair| pair.each_ref().map(|tag| vocabulary.symbol(&tag.text)))
                .collect(),
            text_delimiters: match &options.text_delimit {
                Some(regex) => vec![regex.clone()],
                None => grammar
                    .text_delimiters
                    .iter()
                    .map(Tag::to_regex)
                    .collect::<Result<_, _>>()
                    .map_err(PlanError::TextDelimiter)?,
            },
            end_tag: vocabulary.symbol("<<<"),
            start_tag: vocabulary.symbol(">>>"),
            joins_parts: has_flag(F::ANY_SUBREADING)
                || grammar.rules.iter().any(|rule| rule.subreading == Subreading::Any),
            restores: grammar.rules.iter().any(|rule| rule.kind == RuleType::Restore),
            protects,
            keeps_bags: has_flag(F::BAG_OF_TAGS),
            reads_dependencies: grammar.reads_dependencies || options.dep_delimit.is_some() || options.print_dep,
            walks_tree: grammar.rules.iter().any(|rule| rule.kind == RuleType::SwitchParent)
                || lookups.iter().map(|lookup| lookup.flags).any(|flags| {
                    flags.intersects(F::ANCESTOR | F::DESCENDANT)
                        || (flags.intersects(SCANS) && flags.intersects(F::PARENT | F::CHILD | F::SIBLING))
                }),
            wide_wildcard: WideWildcard::default(),
            sleepers: Sleepers::of(grammar),
            is_ordered: options.ordered || grammar.options.contains(GrammarOptions::ORDERED),
            grammar,
            options,
            limits: Limits::USUAL,
            vocabulary,
            nodes: sets.nodes,
            roots,
            is_deep: Vec::new(),
            is_safe_to_hide: Vec::new(),
            lookups,
            rules: Vec::new(),
            rounds: Vec::new(),
            repeats: RefCell::default(),
            sieves: Sieves::default(),
            varstring_tags: RefCell::default(),
        };
        if plan.options.vislcg_compat {
            for test in grammar.rules.iter().flat_map(|rule| rule.tests.iter().chain(&rule.other_tests)) {
                let modifiers = &mut plan.lookups[test.index()].modifiers;
                if modifiers.contains(Modifiers::NOT) {
                    *modifiers = (*modifiers - Modifiers::NOT) | Modifiers::NEGATE;
                }
            }
        }
        plan.is_deep = subreading_cache::deep_sets(&plan);
        plan.is_safe_to_hide = subreading_cache::sets_safe_to_hide(&plan);
        plan.rules = grammar.rule_ids().inspect(|_| interrupt()).map(|id| plan.rule(id, named[id.index()])).collect();
        plan.sieves = Sieves::new(grammar, &plan.rules, plan.vocabulary.feature_count());
        if (plan.options.rule.is_some() || plan.options.rules.is_some())
            && plan.rules.iter().all(|rule| !rule.is_enabled)
        {
            return Err(PlanError::NoRuleChosen);
        }
        plan.rounds = plan.rounds();
        Ok(plan)
    }

    fn uses_captures(&self, rule: &Rule) -> bool {
        self.traits(rule.own_sets()).has_varstring
            || rule.tests.iter().chain(&rule.other_tests).any(|&test| self.test_traits(test).sets.has_varstring)
            || rule.block.iter().any(|&inner| self.uses_captures(&self.grammar[inner]))
    }

    fn sets_marks(&self, rule: &Rule, tests: &[TestTraits]) -> bool {
        let has_step = |tests: &[StepId], is_it: fn(&Step) -> bool| {
            tests.iter().flat_map(|&test| self.grammar.steps_of(test)).any(is_it)
        };
        let marks = |step: &Step| step.flags().intersects(F::SET_MARK | F::ATTACH | F::WITH);
        let is_negated = |step: &Step| step.modifiers.contains(Modifiers::NEGATE);
        let searches = if rule.kind == RuleType::With { &rule.tests } else { &rule.other_tests };
        (tests.iter().any(|test| !test.is_local) && has_step(&rule.tests, marks))
            || has_step(&rule.other_tests, marks)
            || has_step(searches, is_negated)
    }

    fn rule(&self, id: RuleId, named: Option<SetId>) -> RulePlan {
        let rule = &self.grammar[id];
        let captures = self.uses_captures(rule);
        let tests: Vec<TestTraits> = rule.tests.iter().map(|&test| self.test_traits(test)).collect();
        let is_pure = |TestTraits { sets: traits, is_local }: &TestTraits| {
            *is_local && !(traits.is_unified || traits.is_global || (captures && traits.captures))
        };
        let target = self.nodes[self.root(rule.target)].traits;
        let has_volatile_target = target.is_global || target.is_relative;
        let CacheUse { hides_sets, misses_hidden_sets } = subreading_cache::cache_use(self, rule);
        let keeps_order = rule.flags.intersects(RuleFlags::KEEPORDER | RuleFlags::REMEMBERX)
            || rule.kind == RuleType::With
            || tests.iter().any(|test| test.sets.is_unified || test.sets.has_varstring);
        let mut needs =
            Vec::from_iter(rule.wordform.map(|set| Need { set, feature: self.feature(set), offset: Some(0) }));
        let fails_quietly = !has_volatile_target && rule.kind != RuleType::Iff;
        // The first test that asks for a cohort's least or greatest number fixes that.
        let can_prefilter = fails_quietly && named.is_none() && tests.iter().all(|test| !test.sets.is_relative);
        if fails_quietly && !hides_sets {
            rule.tests.iter().for_each(|&test| self.add_needs(test, &mut needs));
        }
        RulePlan {
            target: self.root(rule.target),
            target_feature: self.feature(rule.target),
            needs_unmapped: rule.kind.has(RuleTraits::IS_MAPPING) || rule.flags.contains(RuleFlags::NOMAPPED),
            prefilters: can_prefilter.then(|| prefilters(self, rule, hides_sets)).flatten(),
            needs,
            protected_selection: named,
            needs_ambiguity: rule.kind == RuleType::Select
                || (matches!(rule.kind, RuleType::Remove | RuleType::Iff) && !self.options.allows_last_removal(rule)),
            captures,
            is_pure: tests.iter().all(is_pure),
            sets_marks: self.sets_marks(rule, &tests),
            hides_sets,
            reorders: hides_sets && tests.len() > 1 && !keeps_order,
            is_global: hides_sets
                || misses_hidden_sets
                || !rule.kind.has(RuleTraits::STAYS_IN_COHORT)
                || rule.flags.contains(RuleFlags::NOPARENT)
                || self.traits(rule.own_sets()).is_global
                || tests.iter().any(|test| test.sets.is_global || !test.is_local),
            has_volatile_target,
            contexts: match rule.section {
                Section::Within(_) => self.grammar[rule.target]
                    .entries()
                    .into_iter()
                    .flatten()
                    .filter_map(Cohorts::context_index)
                    .collect(),
                _ => Vec::new(),
            },
            is_enabled: self.options.enables(rule),
        }
    }

    /// Follows a test as long as each step must find its set, in the target's window.
    fn add_needs(&self, test: StepId, needs: &mut Vec<Need>) {
        let mut offset = Some(0i32);
        for id in std::iter::successors(Some(test), |&id| self.grammar[id].next) {
            let step = &self.grammar[id];
            let lookup = &self.lookups[id.index()];
            let is_linear = LINEAR.contains(lookup.flags) && lookup.jump.is_none() && !self.options.always_span;
            let (Condition::Set(set), Some(position)) = (&step.condition, &step.position) else { return };
            if !is_linear || !lookup.modifiers.is_empty() || position.relation.is_some() {
                return;
            }
            offset =
                offset.filter(|_| !lookup.flags.intersects(SCANS)).map(|offset| offset.wrapping_add(lookup.offset));
            needs.push(Need { set: *set, feature: self.feature(*set), offset });
        }
    }

    /// A section's round holds the rules of the sections that ran before it too.
    fn rounds(&self) -> Vec<Round> {
        let options = &self.options;
        let sections = self.options.sections_run(self.grammar);
        let before = (!options.no_before_sections).then_some(&[Section::Before][..]);
        let after = (!options.no_after_sections).then_some(&[Section::After][..]);
        let rounds =
            before.into_iter().chain((0..sections.len()).map(|last| &sections[..=last])).chain(after).map(|held| {
                let mut rules = vec![0; self.rules.len().div_ceil(64)];
                for (index, (rule, plan)) in self.grammar.rules.iter().zip(&self.rules).enumerate() {
                    rules[index / 64] |= u64::from(held.contains(&rule.section) && plan.is_enabled) << (index % 64);
                }
                Round { section: held[held.len() - 1], rules }
            });
        rounds.filter(|round| round.rules.iter().any(|&word| word != 0)).collect()
    }
}

/// The readings that have any tag of a set, or all if it has a special tag.
fn any_named(set: &Set) -> Set {
    let tags = set.entries().into_iter().flatten().map(|tag| vec![tag.clone()]);
    if set.has_special_tags() || set.is_unified() { Set::any() } else { Set::new(SetKind::List(tags.collect())) }
}

fn lookup(step: &Step, roots: &[NodeId]) -> Lookup {
    let position = step.position.clone().unwrap_or_default();
    let mut flags = position.flags;
    flags.set(F::NO_BARRIER, step.passes_own_barrier);
    Lookup {
        flags,
        modifiers: step.modifiers,
        offset: position.offset,
        subreading: if flags.contains(F::ANY_SUBREADING) {
            Subreading::Any
        } else {
            Subreading::At(position.subreading)
        },
        follows_relation: position.relation.is_some(),
        jump: position.jump.map(Cohorts::named),
        barrier: step.barrier.map(|set| roots[set.index()]),
        careful_barrier: step.careful_barrier.map(|set| roots[set.index()]),
        overrides: step.position.is_some() && matches!(step.condition, Condition::Choice(_)),
    }
}
