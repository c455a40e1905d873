//! A grammar and its options, worked out once into what the engine needs on every window.

use std::cell::RefCell;
use std::rc::Rc;

use phigram_automata::SetId;
use phigram_grammar::ast::{Modifiers, Subreading};
use phigram_grammar::cg::{CgGrammar, RuleId, Section, SetRef, StepId};
use phigram_grammar::{PositionFlags as F, Tag};
use rustc_hash::FxHashMap;

use crate::limits::Limits;
use crate::options::Options;
use crate::quirks::sleepers::Sleepers;
use crate::quirks::wide_wildcard::WideWildcard;
use crate::repeats::Repeats;
use crate::rule_plan::RulePlan;
use crate::sets::{Cohorts, Member, Node, NodeId, Traits};
use crate::sieve::Sieves;
use crate::vocabulary::{Symbol, Vocabulary};

pub(crate) const SCANS: F = F::SCAN_FIRST.union(F::SCAN_ALL);
pub(crate) const SPANS: F = F::SPAN_LEFT.union(F::SPAN_RIGHT).union(F::SPAN_BOTH);
/// Positions that count along the text, and look at the live readings.
pub(crate) const LINEAR: F =
    SCANS.union(F::CAREFUL).union(F::ANY_SUBREADING).union(F::NO_PASS_ORIGIN).union(F::PASS_ORIGIN);

/// A grammar made ready to run, on any number of streams.
pub struct Plan<'g> {
    pub(crate) grammar: &'g CgGrammar,
    pub options: Options,
    pub limits: Limits,
    pub(crate) vocabulary: Vocabulary,
    pub(crate) nodes: Vec<Node>,
    pub(crate) roots: Vec<NodeId>,
    /// For each node, whether a test looks for it in sub-readings; see [`crate::quirks::subreading_cache`].
    pub(crate) is_deep: Vec<bool>,
    /// For each such node, whether hiding it changes nothing in a cohort that lacks it.
    pub(crate) is_safe_to_hide: Vec<bool>,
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
    /// A test or a rule goes further along dependencies than one step.
    pub(crate) walks_tree: bool,
    pub(crate) is_ordered: bool,
    pub(crate) wide_wildcard: WideWildcard,
    pub(crate) sleepers: Option<Sleepers>,
    pub(crate) repeats: RefCell<Repeats>,
    pub(crate) sieves: Sieves,
    /// The tags that variable strings have come out as.
    pub(crate) varstring_tags: RefCell<FxHashMap<String, Rc<Member>>>,
}

pub(crate) struct Round {
    pub section: Section,
    /// A bit for each rule of the grammar.
    pub rules: Vec<u64>,
}

impl Round {
    pub fn holds(&self, rule: RuleId) -> bool {
        self.rules[rule.index() / 64] >> (rule.index() % 64) & 1 == 1
    }
}

/// Where a step looks. A position on a template puts its own in the place of the template's.
#[derive(Clone, Copy)]
pub(crate) struct Lookup {
    pub flags: F,
    pub modifiers: Modifiers,
    pub offset: i32,
    pub subreading: Subreading,
    pub jump: Option<Cohorts>,
    pub follows_relation: bool,
    pub barrier: Option<NodeId>,
    pub careful_barrier: Option<NodeId>,
    /// It is to be put in the place of the lookup of each test that its step chooses among.
    pub overrides: bool,
}

pub(crate) struct TestTraits {
    /// The traits of all the sets in the test.
    pub sets: Traits,
    /// Its positions only count along the text.
    pub is_local: bool,
}

impl Plan<'_> {
    pub(crate) fn root(&self, set: SetRef) -> NodeId {
        self.roots[set.index()]
    }

    pub(crate) fn feature(&self, set: SetRef) -> SetId {
        self.nodes[self.root(set)].feature.expect("every set of the grammar has a feature")
    }

    /// The tag that a variable string has come out as.
    pub(crate) fn varstring_tag(&self, text: String) -> Rc<Member> {
        const REMEMBERED: usize = 2000;
        let mut made = self.varstring_tags.borrow_mut();
        if made.len() > REMEMBERED {
            made.clear();
        }
        let member =
            |text: &String| Member::new(text.parse().unwrap_or_else(|_| Tag::plain(text)), &self.vocabulary).into();
        made.entry(text).or_insert_with_key(member).clone()
    }

    pub(crate) fn traits(&self, sets: impl Iterator<Item = SetRef>) -> Traits {
        sets.fold(Traits::default(), |traits, set| traits | self.nodes[self.root(set)].traits)
    }

    pub(crate) fn test_traits(&self, test: StepId) -> TestTraits {
        let steps = self.grammar.steps_of(test);
        let mut positions = steps.iter().filter_map(|step| step.position.as_ref());
        let mut traits = self.traits(steps.iter().flat_map(|step| step.sets()));
        traits.has_varstring |=
            positions.clone().any(|position| position.relation.as_ref().is_some_and(|name| name.text.contains('$')));
        let local =
            LINEAR | F::ABSOLUTE | F::DELETED | F::DELAYED | F::IGNORED | F::SELF | F::NO_BARRIER | F::NUMERIC_BRANCH;
        let is_local =
            positions.all(|at| (local | SPANS).contains(at.flags) && at.jump.is_none() && at.relation.is_none());
        TestTraits { sets: traits, is_local }
    }
}
