//! What a statement requires of the rest of its grammar. The resolver checks each requirement, and the
//! shortcut that lets it skip most statements is made from the same list.

use phigram_syntax::Span;

use crate::ast::{Name, Operand, SetExpression, Statement, Tags};
use crate::{Operator, SetRole, Tag, TagKind, Unification, Use};

#[derive(Clone, Copy)]
pub enum Requirement<'a> {
    /// This set is defined before the statement.
    Set(&'a Name, Option<Unification>),
    /// A variable string names this set, which is defined somewhere.
    SetInString(&'a str, Span),
    Template(&'a Name),
    Pattern(&'a Name),
    /// This set holds the name of an anchor, a section or a rule.
    Anchor(&'a SetExpression),
    /// A rule takes tags from this set, so it is a plain list.
    PlainList(&'a SetExpression),
    /// This tag is spelt as it was at its first use; see [`Tag::is_wildcard_text`].
    SameSpelling(&'a Tag),
    Strict(StrictRequirement<'a>),
}

/// What matters only in a grammar that has `STRICT-TAGS`, or an option that forbids something.
#[derive(Clone, Copy)]
pub enum StrictRequirement<'a> {
    ListedTag(&'a Tag, Span),
    InlineSetsAllowed(Span),
    InlineTemplatesAllowed(Span),
}

type Visitor<'v, 'a> = &'v mut dyn FnMut(Requirement<'a>);

impl Statement {
    pub fn visit_requirements<'a>(&'a self, visit: Visitor<'_, 'a>) {
        self.visit_uses(&mut |used| match used {
            Use::Set(expression, role) => visit_set(expression, role, visit),
            Use::Tags(tags) => visit_tags(tags, visit),
            Use::Relation(tag, span) => visit_tag(tag, span, visit),
            Use::Template(name) => visit(Requirement::Template(name)),
            Use::Pattern(name) => visit(Requirement::Pattern(name)),
            Use::InlineTemplate(span) => visit(Requirement::Strict(StrictRequirement::InlineTemplatesAllowed(span))),
            Use::Rule(rule) => rule.destination().into_iter().for_each(|set| visit(Requirement::Anchor(set))),
            Use::Step(_) => {}
        });
    }
}

fn visit_set<'a>(expression: &'a SetExpression, role: SetRole, visit: Visitor<'_, 'a>) {
    for (_, operand) in &expression.operands {
        match operand {
            Operand::Name(name, unification) => visit(Requirement::Set(name, *unification)),
            Operand::Inline(tags, span) => {
                visit_tags(tags, visit);
                if role == SetRole::Test && tags.iter().any(|(tag, _)| tag.kind != TagKind::Any) {
                    visit(Requirement::Strict(StrictRequirement::InlineSetsAllowed(*span)));
                }
            }
        }
    }
    let is_plain =
        |part: &(Operator, Operand)| matches!(part, (Operator::Or, Operand::Inline(tags, _)) if tags.set.is_flat());
    if role == SetRole::Argument && !expression.operands.iter().all(is_plain) {
        visit(Requirement::PlainList(expression));
    }
}

fn visit_tags<'a>(tags: &'a Tags, visit: Visitor<'_, 'a>) {
    tags.iter().for_each(|(tag, span)| visit_tag(tag, span, visit));
}

fn visit_tag<'a>(tag: &'a Tag, span: Span, visit: Visitor<'_, 'a>) {
    if tag.kind == TagKind::Varstring {
        tag.named_sets().for_each(|name| visit(Requirement::SetInString(name, span)));
    }
    if tag.is_wildcard_text() {
        visit(Requirement::SameSpelling(tag));
    }
    visit(Requirement::Strict(StrictRequirement::ListedTag(tag, span)));
}

/// The keys of the sets that a statement names, if no tag in it names a set and it requires nothing else of a grammar
/// that is not strict. Names are resolved again on each edit, and with this most statements need not be walked then.
pub(crate) fn needed_sets(statement: &Statement) -> Option<Box<[u64]>> {
    let mut keys = Vec::new();
    let mut needs_more = statement.is_broken();
    statement.visit_requirements(&mut |requirement| match requirement {
        Requirement::Set(name, _) => keys.push(Name::key(&name.text)),
        Requirement::Strict(StrictRequirement::ListedTag(tag, _)) => needs_more |= tag.referenced_set().is_some(),
        Requirement::Strict(_) => {}
        _ => needs_more = true,
    });
    (!needs_more).then(|| keys.into())
}
