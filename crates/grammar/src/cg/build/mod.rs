//! Makes a grammar of its statements.

mod reuse;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use self::reuse::{Built, Rebuilder};
use super::{CgGrammar, Condition, Rule, RuleId, Section, SetRef, StatementSpan, Step, StepId};
use crate::ast::{self, Directive, GrammarOptions, Modifiers, SectionKind, SetExpression, StatementKind, Subreading};
use crate::{Position, PositionFlags, RuleFlags, RuleTraits, RuleType, Set, SetKind, Unification};

/// What only the grammar around a statement can tell.
pub struct Scope<'a> {
    /// Comes back in each [`StatementSpan`].
    pub statement: u32,
    pub set: &'a dyn Fn(&SetExpression) -> Set,
    /// The line of an offset in the statement.
    pub line: &'a dyn Fn(u32) -> u32,
}

/// Takes a grammar's sound statements in order.
#[derive(Default)]
pub struct Builder {
    grammar: CgGrammar,
    section: Section,
    sections: u32,
    section_flags: RuleFlags,
    section_subreading: Option<Subreading>,
    templates: FxHashMap<Arc<str>, StepId>,
    template_uses: Vec<(StepId, Arc<str>)>,
    static_sets: Vec<String>,
    /// Each use of a set, in order.
    set_uses: Vec<SetRef>,
}

impl Builder {
    pub fn add(&mut self, statement: &StatementKind, scope: &Scope<'_>) {
        match statement {
            StatementKind::Rule(rule) => drop(self.rule(rule, self.section, scope)),
            StatementKind::Template { name, test } => {
                let first = self.test(test, RuleFlags::empty(), scope);
                self.templates.extend(first.map(|first| (name.text.clone(), first)));
            }
            StatementKind::Section { kind, name, options } => {
                let next = RuleId(self.grammar.rules.len() as u32);
                self.grammar.anchors.extend(name.iter().map(|name| (name.text.clone(), next)));
                self.sections += u32::from(*kind == Some(SectionKind::Main));
                self.section = match kind {
                    None => self.section,
                    Some(SectionKind::Before) => Section::Before,
                    Some(SectionKind::Main) => Section::Main(self.sections),
                    Some(SectionKind::After) => Section::After,
                    Some(SectionKind::Null) => Section::Null,
                };
                self.section_flags = options.flags;
                self.section_subreading = options.subreading;
            }
            StatementKind::Directive(directive) => self.directive(directive),
            _ => {}
        }
    }

    /// `named` gives the last meaning of a set's name. An undefined template matches nothing.
    pub fn finish(mut self, named: &dyn Fn(&str) -> Option<Set>) -> CgGrammar {
        for (step, name) in &self.template_uses {
            self.grammar.steps[step.index()].condition =
                Condition::Choice(Vec::from_iter(self.templates.get(name).copied()));
        }
        let mut names = std::mem::take(&mut self.static_sets);
        let mut seen = 0;
        while !names.is_empty() || seen < self.grammar.sets.len() {
            for set in self.grammar.sets.iter().skip(seen).filter(|set| set.has_variable_tags()) {
                for tag in set.entries().into_iter().flatten() {
                    names.extend(tag.braced_names().chain(tag.referenced_set()).map(str::to_owned));
                }
            }
            seen = self.grammar.sets.len();
            for written in std::mem::take(&mut names) {
                let (unification, name) = Unification::strip(&written);
                if let Some(set) = named(name) {
                    let set = self.intern(set.unified(unification));
                    self.grammar.named_sets.insert(written, set);
                }
            }
        }
        let mut grammar = self.grammar;
        for (id, rule) in grammar.rule_ids().zip(&grammar.rules) {
            rule.name.iter().for_each(|name| _ = grammar.anchors.entry(name.clone()).or_insert(id));
        }
        // In vislcg3 a jump to END goes to the last rule, not past it.
        let last = grammar.rules.iter().rposition(|rule| !matches!(rule.section, Section::Within(_))).unwrap_or(0);
        grammar.anchors.extend([("START".into(), RuleId(0)), ("END".into(), RuleId(last as u32))]);
        grammar
    }

    fn directive(&mut self, directive: &Directive) {
        let owned = |tags: &ast::Tags| tags.iter().map(|(tag, _)| tag.clone()).collect::<Vec<_>>();
        match directive {
            Directive::Delimiters(Directive::DELIMITERS, tags) => {
                self.grammar.delimiters = Some(self.intern(tags.set.clone()))
            }
            Directive::Delimiters(Directive::SOFT_DELIMITERS, tags) => {
                self.grammar.soft_delimiters = Some(self.intern(tags.set.clone()));
            }
            Directive::Delimiters(_, tags) => self.grammar.text_delimiters = owned(tags),
            Directive::ReopenMappings(tags) => self.grammar.reopened_mappings.extend(owned(tags)),
            Directive::Parentheses(tags) => self.grammar.parentheses.extend_from_slice(owned(tags).as_chunks().0),
            Directive::Options(options) => {
                self.grammar.options |= *options;
                self.grammar.reads_dependencies |= options.contains(GrammarOptions::ADDCOHORT_ATTACH);
            }
            Directive::Arguments { overriding, words } => {
                let CgGrammar { default_arguments, overriding_arguments, .. } = &mut self.grammar;
                let arguments = if *overriding { overriding_arguments } else { default_arguments };
                arguments.extend(words.iter().map(|word| word.text.trim_matches(['"', '\'']).to_owned()));
            }
            Directive::MappingPrefix(prefix) => self.grammar.mapping_prefix = Some(*prefix),
            Directive::Subreadings { left_to_right } => self.grammar.subreadings_left_to_right = *left_to_right,
            Directive::StaticSets(names) => self.static_sets.extend(names.iter().map(|name| name.text.to_string())),
            _ => {}
        }
    }

    fn intern(&mut self, set: Set) -> SetRef {
        let set = SetRef(self.grammar.sets.insert_full(set).0 as u32);
        self.set_uses.push(set);
        set
    }

    fn set(&mut self, expression: &Option<SetExpression>, scope: &Scope<'_>) -> Option<SetRef> {
        expression.as_ref().map(|expression| self.intern((scope.set)(expression)))
    }

    fn flags(&self, rule: &ast::Rule) -> RuleFlags {
        use RuleType::*;
        let own = rule.options.flags;
        let mut flags = own | self.section_flags.iter().filter(|&flag| own.clash(flag).is_none()).collect();
        let iterates = rule.kind.has(RuleTraits::ITERATES);
        let is_safe = rule.kind == Unmap
            || (rule.kind == SetParent && self.grammar.options.contains(GrammarOptions::SAFE_SETPARENT));
        for (holds, implied) in [
            (iterates, RuleFlags::ITERATE),
            (flags.contains(RuleFlags::UNMAPLAST), RuleFlags::UNSAFE),
            (is_safe, RuleFlags::SAFE),
        ] {
            if holds && flags.clash(implied).is_none() {
                flags |= implied;
            }
        }
        flags
    }

    fn rule(&mut self, rule: &ast::Rule, section: Section, scope: &Scope<'_>) -> RuleId {
        let flags = self.flags(rule);
        let mut tests = |tests: &[ast::Test]| tests.iter().filter_map(|test| self.test(test, flags, scope)).collect();
        let resolved = Rule {
            tests: tests(&rule.tests),
            other_tests: tests(&rule.other_tests),
            kind: rule.kind,
            name: rule.name.as_ref().map(|name| name.text.clone()),
            origin: StatementSpan { statement: scope.statement, span: rule.span },
            head: rule.head,
            line: (scope.line)(rule.head.start),
            section,
            flags,
            subreading: rule.options.subreading.or(self.section_subreading).unwrap_or(Subreading::At(0)),
            wordform: rule.wordform.as_ref().map(|tags| self.intern(tags.set.clone())),
            program: rule.program.as_ref().map(|(name, once)| (name.text.trim_matches('"').into(), *once)),
            arguments: rule.arguments.iter().map(|argument| self.intern((scope.set)(argument))).collect(),
            except: self.set(&rule.except, scope),
            place: self.set(&rule.place, scope),
            children: self.set(&rule.options.children, scope),
            target: self.intern((scope.set)(&rule.target)),
            other_children: self.set(&rule.other_children, scope),
            block: Vec::new(),
        };
        self.grammar.reads_dependencies |=
            rule.kind.has(RuleTraits::READS_DEPENDENCIES) || resolved.children.or(resolved.other_children).is_some();
        self.grammar.reads_relations |= rule.kind.has(RuleTraits::READS_RELATIONS);
        let id = RuleId(self.grammar.rules.len() as u32);
        self.grammar.rules.push(resolved);
        self.grammar.rules[id.index()].block =
            rule.block.iter().map(|inner| self.rule(inner, Section::Within(id), scope)).collect();
        id
    }

    fn test(&mut self, test: &ast::Test, flags: RuleFlags, scope: &Scope<'_>) -> Option<StepId> {
        test.steps.iter().rev().fold(None, |next, step| Some(self.step(step, next, flags, scope)))
    }

    fn push(&mut self, step: Step) -> StepId {
        self.grammar.steps.push(step);
        StepId(self.grammar.steps.len() as u32 - 1)
    }

    fn step(
        &mut self,
        written: &ast::WrittenStep,
        next: Option<StepId>,
        flags: RuleFlags,
        scope: &Scope<'_>,
    ) -> StepId {
        let mut step = Step {
            origin: StatementSpan { statement: scope.statement, span: written.span },
            modifiers: written.modifiers,
            position: written.position.clone(),
            condition: Condition::Choice(Vec::new()),
            barrier: self.set(&written.barrier, scope),
            careful_barrier: self.set(&written.careful_barrier, scope),
            next,
            passes_own_barrier: false,
        };
        self.settle_position(&mut step, flags);
        match &written.condition {
            ast::Condition::Set(expression) => self.with_set(step, (scope.set)(expression)),
            ast::Condition::Template(name) => {
                let id = self.push(step);
                self.template_uses.push((id, name.text.clone()));
                id
            }
            ast::Condition::Alternatives(tests) => {
                let tests = tests.iter().filter_map(|test| self.test(test, flags, scope)).collect();
                self.push(Step { condition: Condition::Choice(tests), ..step })
            }
            ast::Condition::Sequence(sets) => {
                let plain = Step { position: Some(Position { offset: 1, ..Position::default() }), ..step };
                let first = sets.iter().enumerate().rev().fold(next, |next, (index, set)| {
                    let modifiers = if index == 0 { plain.modifiers } else { Modifiers::empty() };
                    Some(self.with_set(Step { next, modifiers, ..plain.clone() }, (scope.set)(set)))
                });
                first.unwrap_or_else(|| self.push(plain))
            }
        }
    }

    /// `f` stands for the test as written, or else a careful one without the numeric tags.
    fn with_set(&mut self, mut step: Step, set: Set) -> StepId {
        let branches = step.position.as_ref().is_some_and(|at| at.flags.contains(PositionFlags::NUMERIC_BRANCH));
        let careful = branches.then(|| self.intern(without_numbers(&set)));
        step.condition = Condition::Set(self.intern(set));
        let Some(careful) = careful else { return self.push(step) };
        let mut second = Step { condition: Condition::Set(careful), ..step.clone() };
        second.position.iter_mut().for_each(|position| position.flags |= PositionFlags::CAREFUL);
        let both = Condition::Choice(vec![self.push(second), self.push(step.clone())]);
        self.push(Step { condition: both, position: None, modifiers: Modifiers::empty(), next: None, ..step })
    }

    fn settle_position(&mut self, step: &mut Step, flags: RuleFlags) {
        use PositionFlags as F;
        let Some(position) = &mut step.position else { return };
        position.flags |= [
            (RuleFlags::LOOKDELETED, F::DELETED),
            (RuleFlags::LOOKDELAYED, F::DELAYED),
            (RuleFlags::LOOKIGNORED, F::IGNORED),
        ]
        .into_iter()
        .filter_map(|(flag, look)| flags.contains(flag).then_some(look))
        .collect();
        step.passes_own_barrier = position.flags.contains(F::SELF)
            && position.flags.contains(F::NO_BARRIER) != self.grammar.options.contains(GrammarOptions::SELF_NO_BARRIER);
        self.grammar.reads_dependencies |= position.flags.intersects(F::PARENT | F::ANCESTOR | F::CHILD | F::SIBLING);
        self.grammar.reads_relations |= position.relation.is_some();
    }
}

fn without_numbers(set: &Set) -> Set {
    match set.kind() {
        SetKind::List(entries) => {
            let rest =
                |entry: &Vec<crate::Tag>| entry.iter().filter(|tag| !tag.is_numeric()).cloned().collect::<Vec<_>>();
            let entries: Vec<_> = entries.iter().map(rest).filter(|entry| !entry.is_empty()).collect();
            if entries.is_empty() { Set::any() } else { Set::new(SetKind::List(entries)) }
        }
        SetKind::Combination(first, rest) => Set::combine(
            without_numbers(first),
            rest.iter().map(|(operator, set)| (*operator, without_numbers(set))).collect(),
        ),
        _ => set.clone(),
    }
}
