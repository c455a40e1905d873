//! The CG rules of a whole grammar, with every name resolved and every shorthand written out.

mod build;
mod excerpt;
mod renumbering;

use std::sync::Arc;

pub use build::{Builder, Built, Rebuilder, Scope};
use phigram_syntax::Span;
use rustc_hash::FxHashMap;

use crate::ast::{GrammarOptions, Modifiers, Subreading};
use crate::{Fingerprint, FxIndexSet, Position, PositionFlags, RuleFlags, RuleTraits, RuleType, Set, Tag};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident, $field:ident, $item:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$name> for CgGrammar {
            type Output = $item;

            #[inline]
            fn index(&self, id: $name) -> &$item {
                &self.$field[id.index()]
            }
        }
    };
}

id!(
    /// Rules are numbered in the order in which they are written, and so in which they run.
    RuleId, rules, Rule
);
id!(StepId, steps, Step);
id!(SetRef, sets, Set);

#[derive(Clone, Debug, Default)]
pub struct CgGrammar {
    pub rules: Vec<Rule>,
    pub steps: Vec<Step>,
    pub sets: FxIndexSet<Set>,
    /// The rule that a jump to each name goes on with.
    pub anchors: FxHashMap<Arc<str>, RuleId>,
    /// The sets that tags name, by how they do it: `Name` or `$$Name`.
    pub named_sets: FxHashMap<String, SetRef>,
    pub delimiters: Option<SetRef>,
    pub soft_delimiters: Option<SetRef>,
    pub text_delimiters: Vec<Tag>,
    pub parentheses: Vec<[Tag; 2]>,
    pub reopened_mappings: Vec<Tag>,
    /// If the grammar has `<.*>r`: all its tags of which [`Tag::widens_wildcard`] holds, in unused sets too.
    pub wildcard_wideners: Vec<Tag>,
    pub mapping_prefix: Option<char>,
    pub subreadings_left_to_right: bool,
    pub options: GrammarOptions,
    /// `CMDARGS`
    pub default_arguments: Vec<String>,
    /// `CMDARGS-OVERRIDE`
    pub overriding_arguments: Vec<String>,
    /// Only then is `#1->2` in the input more than a tag.
    pub reads_dependencies: bool,
    /// Only then are `ID:1` and `R:name:2` in the input more than tags.
    pub reads_relations: bool,
}

/// Where something is written: the number that its statement was given, and a span in that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StatementSpan {
    pub statement: u32,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Section {
    #[default]
    Before,
    /// Counted from 1.
    Main(u32),
    After,
    Null,
    /// In the braces of a `WITH`.
    Within(RuleId),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub kind: RuleType,
    pub name: Option<Arc<str>>,
    pub origin: StatementSpan,
    /// Its keyword, in the same statement.
    pub head: Span,
    /// Counted from 1, in its own file.
    pub line: u32,
    pub section: Section,
    /// With those that its section and its type imply.
    pub flags: RuleFlags,
    pub subreading: Subreading,
    pub wordform: Option<SetRef>,
    pub program: Option<(Arc<str>, bool)>,
    pub arguments: Vec<SetRef>,
    pub except: Option<SetRef>,
    pub place: Option<SetRef>,
    pub children: Option<SetRef>,
    pub target: SetRef,
    /// The first step of each test.
    pub tests: Vec<StepId>,
    pub other_tests: Vec<StepId>,
    pub other_children: Option<SetRef>,
    pub block: Vec<RuleId>,
}

impl Rule {
    /// Whether it passes over a cohort that has a parent.
    pub fn needs_orphan(&self) -> bool {
        self.flags.contains(RuleFlags::NOPARENT)
            || (self.kind == RuleType::SetParent && self.flags.contains(RuleFlags::SAFE))
    }

    /// The tags that it puts on readings.
    pub fn added(&self) -> Option<SetRef> {
        self.arguments.last().copied().filter(|_| self.kind.has(RuleTraits::WRITES_TAGS))
    }

    /// The sets that it names outside its tests.
    pub fn own_sets(&self) -> impl Iterator<Item = SetRef> {
        let optional = [self.wordform, self.except, self.place, self.children, self.other_children];
        self.arguments.iter().copied().chain(optional.into_iter().flatten()).chain([self.target])
    }
}

#[derive(Clone, Debug)]
pub struct Step {
    pub origin: StatementSpan,
    pub modifiers: Modifiers,
    /// On a template it overrides the template's own.
    pub position: Option<Position>,
    pub condition: Condition,
    pub barrier: Option<SetRef>,
    pub careful_barrier: Option<SetRef>,
    /// The step after `LINK`.
    pub next: Option<StepId>,
    /// With `S`, a barrier does not stop at the cohort that the test starts from.
    pub passes_own_barrier: bool,
}

#[derive(Clone, Debug)]
pub enum Condition {
    Set(SetRef),
    /// The first of these tests that holds. A template is a choice of one.
    Choice(Vec<StepId>),
}

impl Step {
    pub fn flags(&self) -> PositionFlags {
        self.position.as_ref().map(|position| position.flags).unwrap_or_default()
    }

    /// Whether it looks at sub-readings.
    pub fn looks_deeper(&self) -> bool {
        self.position.as_ref().is_some_and(|at| at.subreading != 0 || at.flags.contains(PositionFlags::ANY_SUBREADING))
    }

    pub fn sets(&self) -> impl Iterator<Item = SetRef> + use<> {
        let own = if let Condition::Set(set) = self.condition { Some(set) } else { None };
        [own, self.barrier, self.careful_barrier].into_iter().flatten()
    }
}

impl CgGrammar {
    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len() as u32).map(RuleId)
    }

    /// Some rule gives words a head.
    pub fn attaches(&self) -> bool {
        self.rules.iter().any(|rule| matches!(rule.kind, RuleType::SetParent | RuleType::SetChild))
    }

    /// The tags that some of its rules put on readings.
    pub fn added_by(&self, is_wanted: impl Fn(&Rule) -> bool) -> impl Iterator<Item = &Tag> {
        let sets = self.rules.iter().filter(move |rule| is_wanted(rule)).filter_map(Rule::added);
        Set::all_entries(sets.map(|set| &self[set])).flatten()
    }

    pub fn has_externals(&self) -> bool {
        self.rules.iter().any(|rule| rule.program.is_some())
    }

    /// What a rule says, whatever its name and its place, and without the rules in its braces.
    pub fn fingerprint(&self, id: RuleId) -> Fingerprint {
        let rule = &self[id];
        let content = |set: Option<SetRef>| set.map(|set| &self[set]);
        // Templates can be recursive, so steps refer to each other by the order in which they are met.
        let mut met = FxIndexSet::default();
        let number = |met: &mut FxIndexSet<StepId>, steps: &[StepId]| {
            Vec::from_iter(steps.iter().map(|&step| met.insert_full(step).0))
        };
        let tests = [&rule.tests, &rule.other_tests].map(|tests| number(&mut met, tests));
        let mut steps = Vec::new();
        while let Some(step) = met.get_index(steps.len()).map(|&id| &self[id]) {
            let (set, choices) = match &step.condition {
                Condition::Set(set) => (Some(*set), &[][..]),
                Condition::Choice(tests) => (None, &tests[..]),
            };
            let sets = [set, step.barrier, step.careful_barrier].map(content);
            let links = [choices, step.next.as_slice()].map(|steps| number(&mut met, steps));
            steps.push((step.modifiers, &step.position, sets, links, step.passes_own_barrier));
        }
        let sets = [rule.wordform, rule.except, rule.place, rule.children, rule.other_children, Some(rule.target)]
            .map(content);
        let arguments = Vec::from_iter(rule.arguments.iter().map(|&set| &self[set]));
        let section = Some(rule.section).filter(|section| !matches!(section, Section::Within(_)));
        Fingerprint::of(&(
            rule.kind as u8,
            section,
            rule.flags,
            rule.subreading,
            &rule.program,
            sets,
            arguments,
            tests,
            steps,
        ))
    }

    /// Every step that the test can reach through links and templates, once each.
    pub fn steps_of(&self, test: StepId) -> Vec<&Step> {
        let mut found = FxIndexSet::from_iter([test]);
        let mut steps = Vec::new();
        while let Some(&id) = found.get_index(steps.len()) {
            let step = &self[id];
            found.extend(step.next);
            if let Condition::Choice(tests) = &step.condition {
                found.extend(tests);
            }
            steps.push(step);
        }
        steps
    }

    /// Those of all the rule's tests, also of the ones that find its other word.
    pub fn steps_of_rule(&self, rule: &Rule) -> impl Iterator<Item = &Step> {
        rule.tests.iter().chain(&rule.other_tests).flat_map(|&test| self.steps_of(test))
    }
}
