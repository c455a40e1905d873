//! A walk over the sets, tags and names that a statement uses.

use phigram_syntax::Span;

use crate::ast::*;
use crate::{RuleType, Tag};

#[derive(Clone, Copy)]
pub enum Use<'a> {
    Set(&'a SetExpression, SetRole),
    /// Tags outside any set expression.
    Tags(&'a Tags),
    /// The name after `r:`, and the span of its test.
    Relation(&'a Tag, Span),
    Template(&'a Name),
    /// `(test) OR (test)` in a rule.
    InlineTemplate(Span),
    Pattern(&'a Name),
    /// A step of a test, before what it uses.
    Step(&'a WrittenStep),
    /// A CG rule, before what it uses.
    Rule(&'a Rule),
}

#[derive(Clone, Copy, PartialEq)]
pub enum SetRole {
    /// Readings are tested against it.
    Test,
    /// A rule takes tags from it, so it must be a plain list.
    Argument,
    /// It is the value of a `SET`, or says where in a reading a rule puts its tags.
    Other,
}

type Visitor<'v, 'a> = &'v mut dyn FnMut(Use<'a>);

impl Statement {
    pub fn visit_uses<'a>(&'a self, visit: Visitor<'_, 'a>) {
        match &self.kind {
            StatementKind::List { tags, .. } => visit(Use::Tags(tags)),
            StatementKind::Set { value, .. } => visit(Use::Set(value, SetRole::Other)),
            StatementKind::Template { test, .. } => test.visit_uses(false, visit),
            StatementKind::Rule(rule) => rule.visit_uses(visit),
            StatementKind::Section { options, .. } => sets(&options.children, SetRole::Test, visit),
            StatementKind::Directive(
                Directive::Delimiters(_, tags)
                | Directive::PreferredTargets(tags)
                | Directive::ReopenMappings(tags)
                | Directive::ListTags(tags)
                | Directive::Parentheses(tags),
            ) => visit(Use::Tags(tags)),
            StatementKind::Local(Local::Pattern { value, .. }) => value.visit_uses(visit),
            StatementKind::Local(Local::Approximate { pattern, .. }) => visit(Use::Pattern(pattern)),
            StatementKind::Local(Local::Rule { pattern, demand, .. }) => {
                pattern.visit_uses(visit);
                match demand {
                    Demand::Never => {}
                    Demand::Then(pattern) => pattern.visit_uses(visit),
                    Demand::Is((set, _)) => visit(Use::Set(set, SetRole::Test)),
                }
            }
            _ => {}
        }
    }
}

fn sets<'a>(sets: impl IntoIterator<Item = &'a SetExpression>, role: SetRole, visit: Visitor<'_, 'a>) {
    sets.into_iter().for_each(|set| visit(Use::Set(set, role)));
}

impl Rule {
    fn visit_uses<'a>(&'a self, visit: Visitor<'_, 'a>) {
        visit(Use::Rule(self));
        self.wordform.iter().for_each(|tags| visit(Use::Tags(tags)));
        sets(self.arguments.iter().chain(&self.except), SetRole::Argument, visit);
        sets(&self.place, SetRole::Other, visit);
        sets(self.options.children.iter().chain([&self.target]).chain(&self.other_children), SetRole::Test, visit);
        self.tests.iter().chain(&self.other_tests).for_each(|test| test.visit_uses(true, visit));
        self.block.iter().for_each(|rule| rule.visit_uses(visit));
    }

    /// The anchor that the rule jumps to.
    pub fn destination(&self) -> Option<&SetExpression> {
        self.arguments.first().filter(|_| self.kind == RuleType::Jump)
    }
}

impl Test {
    fn visit_uses<'a>(&'a self, in_rule: bool, visit: Visitor<'_, 'a>) {
        for step in &self.steps {
            visit(Use::Step(step));
            if let Some(relation) = step.position.as_ref().and_then(|position| position.relation.as_ref()) {
                visit(Use::Relation(relation, step.span));
            }
            match &step.condition {
                Condition::Set(set) => visit(Use::Set(set, SetRole::Test)),
                Condition::Template(name) => visit(Use::Template(name)),
                Condition::Sequence(sequence) => sets(sequence, SetRole::Test, visit),
                Condition::Alternatives(tests) => {
                    if in_rule {
                        visit(Use::InlineTemplate(step.span));
                    }
                    tests.iter().for_each(|test| test.visit_uses(in_rule, visit));
                }
            }
            sets(step.careful_barrier.iter().chain(&step.barrier), SetRole::Test, visit);
        }
    }
}

impl PatternExpression {
    fn visit_uses<'a>(&'a self, visit: Visitor<'_, 'a>) {
        match &self.kind {
            PatternExpressionKind::Reading(set, _) => sets(set, SetRole::Test, visit),
            PatternExpressionKind::Name(name) => visit(Use::Pattern(name)),
            _ => self.parts().iter().for_each(|part| part.visit_uses(visit)),
        }
    }
}
