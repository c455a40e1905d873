//! Builds a grammar after an edit. A rule that is as it was is copied from the last grammar, where its steps lie side
//! by side, and no name in it is looked up. The result is just that of a plain [`Builder`].

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Builder, Scope};
use crate::ast::{StatementKind, Subreading};
use crate::cg::renumbering::Renumbering;
use crate::cg::{CgGrammar, RuleId, Section, SetRef, StepId};
use crate::{Fingerprint, RuleFlags, Set};

/// A statement's key, the flags and the sub-reading of its section, and the `OPTIONS` so far.
type Meaning = (Fingerprint, RuleFlags, Option<Subreading>, u16);

/// What one statement has added to a grammar.
struct Part {
    rules: Range<usize>,
    steps: Range<usize>,
    set_uses: Range<usize>,
    reads_dependencies: bool,
    reads_relations: bool,
}

/// A grammar, with what the next [`Rebuilder`] needs to know of it.
#[derive(Default)]
pub struct Built {
    pub grammar: CgGrammar,
    /// How many of its rules were not copied.
    pub new_rules: usize,
    parts: FxHashMap<Meaning, Part>,
    set_uses: Vec<SetRef>,
}

pub struct Rebuilder<'a> {
    builder: Builder,
    last: &'a Built,
    /// The new number of each set of the last grammar that has been met.
    sets: Vec<Option<SetRef>>,
    parts: FxHashMap<Meaning, Part>,
    copied_rules: usize,
}

impl<'a> Rebuilder<'a> {
    pub fn new(last: &'a Built) -> Self {
        let mut builder = Builder::default();
        builder.grammar.rules.reserve(last.grammar.rules.len() * 9 / 8);
        builder.grammar.steps.reserve(last.grammar.steps.len() * 9 / 8);
        builder.grammar.sets.reserve(last.grammar.sets.len());
        let parts = FxHashMap::with_capacity_and_hasher(last.parts.len(), Default::default());
        Self { builder, last, sets: vec![None; last.grammar.sets.len()], parts, copied_rules: 0 }
    }

    /// Statements with the same `key` must have the same text, and their names must mean the same sets.
    pub fn add(&mut self, key: Fingerprint, statement: &StatementKind, scope: &Scope<'_>) {
        let Builder { grammar, section_flags, section_subreading, set_uses, template_uses, .. } = &mut self.builder;
        let meaning = (key, *section_flags, *section_subreading, grammar.options.bits());
        let rules = grammar.rules.len();
        let steps = grammar.steps.len();
        let uses = set_uses.len();
        let templates = template_uses.len();
        let read_before = [&mut grammar.reads_dependencies, &mut grammar.reads_relations].map(std::mem::take);
        match self.last.parts.get(&meaning) {
            Some(part) => self.copy(part, scope),
            None => self.builder.add(statement, scope),
        }
        let Builder { grammar, set_uses, template_uses, .. } = &mut self.builder;
        // A use of a template is linked to steps of another statement.
        if grammar.rules.len() > rules && template_uses.len() == templates {
            let part = Part {
                rules: rules..grammar.rules.len(),
                steps: steps..grammar.steps.len(),
                set_uses: uses..set_uses.len(),
                reads_dependencies: grammar.reads_dependencies,
                reads_relations: grammar.reads_relations,
            };
            self.parts.insert(meaning, part);
        }
        grammar.reads_dependencies |= read_before[0];
        grammar.reads_relations |= read_before[1];
    }

    /// `named` is as for [`Builder::finish`].
    pub fn finish(mut self, named: &dyn Fn(&str) -> Option<Set>) -> Built {
        let set_uses = std::mem::take(&mut self.builder.set_uses);
        let grammar = self.builder.finish(named);
        Built { new_rules: grammar.rules.len() - self.copied_rules, grammar, parts: self.parts, set_uses }
    }

    fn copy(&mut self, part: &Part, scope: &Scope<'_>) {
        let builder = &mut self.builder;
        let old = &self.last.grammar;
        for &set in &self.last.set_uses[part.set_uses.clone()] {
            match self.sets[set.index()] {
                Some(known) => builder.set_uses.push(known),
                None => self.sets[set.index()] = Some(builder.intern(old[set].clone())),
            }
        }
        let grammar = &mut builder.grammar;
        let mut shift = Shift { sets: &self.sets, from: part.steps.start, to: grammar.steps.len() };
        for step in &old.steps[part.steps.clone()] {
            let mut step = shift.step(step.clone());
            step.origin.statement = scope.statement;
            grammar.steps.push(step);
        }
        let first = grammar.rules.len();
        let moved = |rule: RuleId| RuleId((rule.index() - part.rules.start + first) as u32);
        for rule in &old.rules[part.rules.clone()] {
            let mut rule = shift.rule(rule.clone());
            rule.origin.statement = scope.statement;
            rule.line = (scope.line)(rule.head.start);
            rule.block.iter_mut().for_each(|inner| *inner = moved(*inner));
            rule.section =
                if let Section::Within(with) = rule.section { Section::Within(moved(with)) } else { builder.section };
            grammar.rules.push(rule);
        }
        grammar.reads_dependencies = part.reads_dependencies;
        grammar.reads_relations = part.reads_relations;
        self.copied_rules += part.rules.len();
    }
}

/// Moves a statement's steps from one place to another.
struct Shift<'a> {
    sets: &'a [Option<SetRef>],
    from: usize,
    to: usize,
}

impl Renumbering for Shift<'_> {
    fn set_number(&mut self, old: SetRef) -> SetRef {
        self.sets[old.index()].expect("a statement's sets are numbered before its steps are copied")
    }

    fn step_number(&mut self, old: StepId) -> StepId {
        StepId((old.index() - self.from + self.to) as u32)
    }
}
