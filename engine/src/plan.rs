//! A grammar and its options, worked out once into what the engine needs on every window.

use std::cell::RefCell;
use std::rc::Rc;

use phigram_automata::SetId;
use phigram_grammar::ast::{GrammarOptions, Modifiers, Subreading};
use phigram_grammar::cg::{Condition, Grammar, Rule, RuleId, Section, SetRef, Step, StepId};
use phigram_grammar::{PositionFlags as F, RuleFlags, RuleTraits, RuleType, Set, SetKind, Tag};
use rustc_hash::FxHashMap;

use crate::index::prefilter::Prefilter;
use crate::quirks::subreading_cache::CacheUse;
use crate::sets::{Cohorts, Member, Node, NodeId, Sets, Traits};
use crate::vocabulary::{Symbol, Vocabulary};
use crate::{Limits, Options};

pub(crate) const SCANS: F = F::SCAN_FIRST.union(F::SCAN_ALL);
pub(crate) const SPANS: F = F::SPAN_LEFT.union(F::SPAN_RIGHT).union(F::SPAN_BOTH);
/// Positions that count along the text, and look at the live readings.
const LINEAR: F = SCANS.union(F::CAREFUL).union(F::ANY_SUBREADING).union(F::NO_PASS_ORIGIN).union(F::PASS_ORIGIN);

/// A grammar made ready to run, on any number of streams.
pub struct Plan<'g> {
    pub(crate) grammar: &'g Grammar,
    pub options: Options,
    pub limits: Limits,
    pub(crate) vocabulary: Vocabulary,
    pub(crate) nodes: Vec<Node>,
    roots: Vec<NodeId>,
    /// For each node; see [`crate::quirks::subreading_cache`].
    pub(crate) is_deep: Vec<bool>,
    pub(crate) is_steady: Vec<bool>,
    pub(crate) lookups: Vec<Lookup>,
    pub(crate) rules: Vec<RulePlan>,
    /// The rules of each round, in order: before the sections, for each section, and after them.
    pub(crate) rounds: Vec<Round>,
    pub(crate) parentheses: Vec<[Symbol; 2]>,
    pub(crate) text_delimiters: Vec<fancy_regex::Regex>,
    pub(crate) end_tag: Symbol,
    pub(crate) start_tag: Symbol,
    pub(crate) joins_parts: bool,
    pub(crate) restores: bool,
    pub(crate) protects: bool,
    pub(crate) keeps_bags: bool,
    pub(crate) reads_dependencies: bool,
    pub(crate) is_ordered: bool,
    /// The tags that variable strings have come out as.
    made: RefCell<FxHashMap<String, Rc<Member>>>,
}

pub(crate) struct Round {
    pub section: Section,
    /// A bit for each rule of the grammar.
    pub rules: Vec<u64>,
}

/// Where a step looks. A position on a template puts its own in the place of the template's.
#[derive(Clone, Copy)]
pub(crate) struct Lookup {
    pub flags: F,
    pub modifiers: Modifiers,
    pub offset: i32,
    pub subreading: Subreading,
    pub jump: Option<Cohorts>,
    pub barrier: Option<NodeId>,
    pub careful_barrier: Option<NodeId>,
    /// It is to be put in the place of the lookup of each test that its step chooses among.
    pub overrides: bool,
}

pub(crate) struct RulePlan {
    pub target: NodeId,
    pub target_feature: SetId,
    pub needs_unmapped: bool,
    pub prefilters: Option<Vec<Prefilter>>,
    /// Features that must stand at an offset from the target, or with none anywhere in its window.
    pub needs: Vec<(SetId, Option<i32>)>,
    /// For `SELECT` where readings can be protected: the cohorts that have a tag which its target
    /// names. There vislcg3 selects the protected readings, whatever the target and the tests say.
    pub named: Option<SetId>,
    /// It does nothing to a cohort that has one reading.
    pub needs_ambiguity: bool,
    /// It has a use for the text that regular expressions capture.
    pub captures: bool,
    /// Its tests come out the same for every reading, and leave nothing behind.
    pub is_pure: bool,
    /// Making its tests can change later results; see [`crate::quirks::subreading_cache`].
    pub hides_sets: bool,
    /// A test of it that fails moves to the front.
    pub reorders: bool,
    /// Any change may let it fire, and not only one in the cohorts that it looked at.
    pub is_global: bool,
    /// Its target can fail at one time and match at another, on the same tags.
    pub has_fickle_target: bool,
    /// The tests of the `WITH` around it, from 0, whose cohorts its target names.
    pub contexts: Vec<usize>,
    pub is_enabled: bool,
}

impl<'g> Plan<'g> {
    /// `interrupt` may unwind to cancel.
    pub fn new(grammar: &'g Grammar, options: Options, interrupt: &dyn Fn()) -> Result<Self, String> {
        let mut sets = Sets::default();
        let roots: Vec<NodeId> = grammar.sets.iter().inspect(|_| interrupt()).map(|set| sets.add(set)).collect();
        let protects = grammar.rules.iter().any(|rule| rule.kind == RuleType::Protect);
        let mut named = |rule: &Rule| {
            (protects && rule.kind == RuleType::Select).then(|| sets.table.add(&any_named(&grammar[rule.target])))
        };
        let named: Vec<Option<SetId>> = grammar.rules.iter().map(&mut named).collect();
        if let Some(obstacle) = sets.table.obstacle.take() {
            return Err(format!("the grammar has the regular expression {obstacle}"));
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
                None => grammar.text_delimiters.iter().map(Tag::regex).collect::<Result<_, _>>()?,
            },
            end_tag: vocabulary.symbol("<<<"),
            start_tag: vocabulary.symbol(">>>"),
            joins_parts: has_flag(F::ANY_SUBREADING)
                || grammar.rules.iter().any(|rule| rule.subreading == Subreading::Any),
            restores: grammar.rules.iter().any(|rule| rule.kind == RuleType::Restore),
            protects,
            keeps_bags: has_flag(F::BAG_OF_TAGS),
            reads_dependencies: grammar.reads_dependencies || options.dep_delimit.is_some() || options.print_dep,
            is_ordered: options.ordered || grammar.options.contains(GrammarOptions::ORDERED),
            grammar,
            options,
            limits: Limits::USUAL,
            vocabulary,
            nodes: sets.nodes,
            roots,
            is_deep: Vec::new(),
            is_steady: Vec::new(),
            lookups,
            rules: Vec::new(),
            rounds: Vec::new(),
            made: RefCell::default(),
        };
        if plan.options.vislcg_compat {
            for test in grammar.rules.iter().flat_map(|rule| rule.tests.iter().chain(&rule.other_tests)) {
                let modifiers = &mut plan.lookups[test.index()].modifiers;
                if modifiers.contains(Modifiers::NOT) {
                    *modifiers = (*modifiers - Modifiers::NOT) | Modifiers::NEGATE;
                }
            }
        }
        plan.is_deep = plan.deep_sets();
        plan.is_steady = plan.steady_sets();
        plan.rules = grammar.rule_ids().map(|id| plan.rule(id, named[id.index()])).collect();
        if (plan.options.rule.is_some() || plan.options.rules.is_some())
            && plan.rules.iter().all(|rule| !rule.is_enabled)
        {
            return Err("no rule has the name or the line that --rule or --rules asks for".into());
        }
        plan.rounds = plan.rounds();
        Ok(plan)
    }

    pub(crate) fn root(&self, set: SetRef) -> NodeId {
        self.roots[set.index()]
    }

    pub(crate) fn feature(&self, set: SetRef) -> SetId {
        self.nodes[self.root(set)].feature.expect("every set of the grammar has a feature")
    }

    /// The tag that a variable string has come out as.
    pub(crate) fn made(&self, text: String) -> Rc<Member> {
        const REMEMBERED: usize = 2000;
        let mut made = self.made.borrow_mut();
        if made.len() > REMEMBERED {
            made.clear();
        }
        let member =
            |text: &String| Member::new(Tag::parse(text).unwrap_or_else(|_| Tag::plain(text)), &self.vocabulary).into();
        made.entry(text).or_insert_with_key(member).clone()
    }

    fn traits(&self, sets: impl Iterator<Item = SetRef>) -> Traits {
        sets.fold(Traits::default(), |traits, set| traits | self.nodes[self.root(set)].traits)
    }

    /// The traits of the sets in a test, and whether its positions only count along one window.
    pub(crate) fn test_traits(&self, test: StepId) -> (Traits, bool) {
        let steps = self.grammar.steps_of(test);
        let mut positions = steps.iter().filter_map(|step| step.position.as_ref());
        let mut traits = self.traits(steps.iter().flat_map(|step| step.sets()));
        traits.has_varstring |=
            positions.clone().any(|position| position.relation.as_ref().is_some_and(|name| name.text.contains('$')));
        let local =
            LINEAR | F::ABSOLUTE | F::DELETED | F::DELAYED | F::IGNORED | F::SELF | F::NO_BARRIER | F::NUMERIC_BRANCH;
        let is_local =
            positions.all(|at| (local | SPANS).contains(at.flags) && at.jump.is_none() && at.relation.is_none());
        (traits, is_local)
    }

    fn uses_captures(&self, rule: &Rule) -> bool {
        self.traits(rule.own_sets()).has_varstring
            || rule.tests.iter().chain(&rule.other_tests).any(|&test| self.test_traits(test).0.has_varstring)
            || rule.block.iter().any(|&inner| self.uses_captures(&self.grammar[inner]))
    }

    fn rule(&self, id: RuleId, named: Option<SetId>) -> RulePlan {
        let rule = &self.grammar[id];
        let captures = self.uses_captures(rule);
        let tests: Vec<(Traits, bool)> = rule.tests.iter().map(|&test| self.test_traits(test)).collect();
        let is_pure = |(traits, is_local): &(Traits, bool)| {
            *is_local && !(traits.is_unified || traits.is_global || (captures && traits.captures))
        };
        let target = self.nodes[self.root(rule.target)].traits;
        let has_fickle_target = target.is_global || target.is_relative;
        let CacheUse { hides_sets, misses_hidden_sets } = self.cache_use(rule);
        let keeps_order = rule.flags.intersects(RuleFlags::KEEPORDER | RuleFlags::REMEMBERX)
            || rule.kind == RuleType::With
            || tests.iter().any(|test| test.0.is_unified || test.0.has_varstring);
        let mut needs = Vec::from_iter(rule.wordform.map(|set| (self.feature(set), Some(0))));
        let fails_quietly = !has_fickle_target && rule.kind != RuleType::Iff;
        // The first test that asks for a cohort's least or greatest number fixes that.
        let can_prefilter = fails_quietly && named.is_none() && tests.iter().all(|test| !test.0.is_relative);
        if fails_quietly && !hides_sets {
            rule.tests.iter().for_each(|&test| self.add_needs(test, &mut needs));
        }
        RulePlan {
            target: self.root(rule.target),
            target_feature: self.feature(rule.target),
            needs_unmapped: rule.kind.has(RuleTraits::IS_MAPPING) || rule.flags.contains(RuleFlags::NOMAPPED),
            prefilters: can_prefilter.then(|| self.prefilters(rule, hides_sets)).flatten(),
            needs,
            named,
            needs_ambiguity: rule.kind == RuleType::Select
                || (matches!(rule.kind, RuleType::Remove | RuleType::Iff) && !self.options.allows_last_removal(rule)),
            captures,
            is_pure: tests.iter().all(is_pure),
            hides_sets,
            reorders: hides_sets && tests.len() > 1 && !keeps_order,
            is_global: hides_sets
                || misses_hidden_sets
                || !rule.kind.has(RuleTraits::STAYS_IN_COHORT)
                || rule.flags.contains(RuleFlags::NOPARENT)
                || self.traits(rule.own_sets()).is_global
                || tests.iter().any(|(traits, is_local)| traits.is_global || !is_local),
            has_fickle_target,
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
    fn add_needs(&self, test: StepId, needs: &mut Vec<(SetId, Option<i32>)>) {
        let mut offset = Some(0i32);
        for id in std::iter::successors(Some(test), |&id| self.grammar[id].next) {
            let (step, lookup) = (&self.grammar[id], &self.lookups[id.index()]);
            let is_linear = LINEAR.contains(lookup.flags) && lookup.jump.is_none() && !self.options.always_span;
            let (Condition::Set(set), Some(position)) = (&step.condition, &step.position) else { return };
            if !is_linear || !lookup.modifiers.is_empty() || position.relation.is_some() {
                return;
            }
            offset =
                offset.filter(|_| !lookup.flags.intersects(SCANS)).map(|offset| offset.wrapping_add(lookup.offset));
            needs.push((self.feature(*set), offset));
        }
    }

    /// A section's round holds the rules of the sections that ran before it too.
    fn rounds(&self) -> Vec<Round> {
        let (options, sections) = (&self.options, self.options.sections_run(self.grammar));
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
        jump: position.jump.map(Cohorts::named),
        barrier: step.barrier.map(|set| roots[set.index()]),
        careful_barrier: step.careful_barrier.map(|set| roots[set.index()]),
        overrides: step.position.is_some() && matches!(step.condition, Condition::Choice(_)),
    }
}
