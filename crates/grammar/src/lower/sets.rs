//! Tags, lists and set expressions.

use phigram_syntax::{Kind, Node, Span};

use super::{Lowering, keyword_of, name_after};
use crate::ast::{Operand, ProblemKind, SetExpression, Tags};
use crate::{Operator, RuleType, Set, SetKind, Tag, Unification};

impl Lowering<'_> {
    /// Each node is a tag or a composite, and makes one entry.
    pub(super) fn tags<'a>(&mut self, entries: impl Iterator<Item = Node<'a>>) -> Tags {
        self.tags_as(entries, |list| Set::new(SetKind::List(list)))
    }

    fn tags_as<'a>(&mut self, entries: impl Iterator<Item = Node<'a>>, set: fn(Vec<Vec<Tag>>) -> Set) -> Tags {
        let errors = self.problems.len();
        let mut spans = Vec::new();
        let mut list = Vec::new();
        for entry in entries {
            let tags = entry.tokens().filter(|token| matches!(token.kind(), Kind::Tag | Kind::Wordform));
            let first = spans.len();
            spans.extend(tags.map(Node::span));
            if spans.len() == first && entry.child(Kind::Missing).is_none() {
                self.error(entry.span(), "these parentheses need a tag; (*) matches every reading");
            }
            let mut tags = Vec::with_capacity(spans.len() - first);
            tags.extend(spans[first..].iter().filter_map(|&span| self.tag(span)));
            list.push(tags);
        }
        Tags { set: if self.problems.len() == errors { set(list) } else { Set::new(SetKind::Unknown) }, spans }
    }

    pub(super) fn tag(&mut self, span: Span) -> Option<Tag> {
        self.text[span.range()].parse::<Tag>().map_err(|why| self.error(span, why.to_string())).ok()
    }

    /// The tags after the `=` of a `LIST`, an `OLIST` or a directive.
    pub(super) fn list_body(&mut self, statement: Node<'_>) -> Tags {
        let entries = statement.children().filter(|child| matches!(child.kind(), Kind::Tag | Kind::Composite));
        let sign = statement.child(Kind::Equals).or(statement.child(Kind::Append));
        if let (Some(sign), None) = (sign, entries.clone().next()) {
            self.error(sign.span(), format!("{} needs at least one tag after {}", keyword_of(statement), sign.text()));
        }
        let keyword = statement.child(Kind::Keyword).filter(|keyword| super::is_word(*keyword, "OLIST"));
        if let Some(keyword) = keyword.filter(|keyword| keyword.text().starts_with('o')) {
            self.error(keyword.span(), "vislcg3 reads OLIST only with a capital O");
        }
        let tags =
            if keyword.is_some() { self.tags_as(entries.clone(), Set::ordered) } else { self.tags(entries.clone()) };
        self.check_swallowing(statement, &entries.collect::<Vec<_>>());
        tags
    }

    /// A list that has lost its `;` takes the next statement as tags, and vislcg3 says nothing.
    pub(super) fn check_swallowing(&mut self, statement: Node<'_>, entries: &[Node<'_>]) {
        let starts_line = |index: usize| {
            let before = self.text[..entries[index].span().start as usize].trim_end_matches([' ', '\t', '\u{a0}']);
            before.ends_with(['\n', '\r'])
        };
        let Some(index) =
            (0..entries.len()).find(|&index| starts_statement(&entries[index..], |offset| starts_line(index + offset)))
        else {
            return;
        };
        let last = statement.children().take_while(|child| child.span().start < entries[index].span().start).last();
        let message = format!(
            "this {} has no ; here, so it takes the {} that follows, and all up to the next ;, as tags",
            keyword_of(statement),
            entries[index].text()
        );
        self.report(ProblemKind::SwallowedStatement, last.unwrap_or(statement).span(), message);
        self.note_lost_names(entries[index..].iter().map(|entry| entry.text()));
    }

    /// The set expression that is a child of `parent`.
    pub(super) fn set_in(&mut self, parent: Node<'_>) -> SetExpression {
        match parent.child(Kind::SetExpression) {
            Some(node) => self.set(node),
            None => SetExpression { span: parent.span(), operands: Box::default() },
        }
    }

    pub(super) fn set(&mut self, node: Node<'_>) -> SetExpression {
        let mut operator = Operator::Or;
        let mut operands = Vec::with_capacity(node.children().count().div_ceil(2));
        for child in node.children() {
            let sign = Operator::SIGNS.iter().find(|sign| super::is_word(child, sign.0));
            match (child.kind(), sign) {
                (Kind::Operator, Some(sign)) => operator = sign.1,
                (Kind::SetName, Some(sign)) => {
                    self.error(child.span(), format!("a set must come before this {}", sign.0))
                }
                (Kind::SetName, None) => {
                    let (unification, plain) = Unification::strip(child.text());
                    let name = name_after(child, child.text().len() - plain.len());
                    operands.push((operator, Operand::Name(name, unification)));
                }
                (Kind::Composite, _) => {
                    let tags = self.tags_as([child].into_iter(), Set::ordered);
                    operands.push((operator, Operand::Inline(tags, child.span())))
                }
                _ => {}
            }
        }
        SetExpression { span: node.span(), operands: operands.into() }
    }
}

/// Whether tags spell the start of a statement. A keyword that could be a tag, such as `COPY`, and any
/// that is in lower case or inside a line, counts only with other parts of its statement.
fn starts_statement(entries: &[Node<'_>], starts_line: impl Fn(usize) -> bool) -> bool {
    let text = |index: usize| entries.get(index).map_or("", |entry| entry.text());
    let skipped = usize::from(text(0).starts_with("\"<"));
    let written = text(skipped).split([':', '(']).next().unwrap_or_default();
    if !written.starts_with(|letter: char| letter.is_ascii_alphabetic()) || written.len() < 3 {
        return false;
    }
    let keyword = written.to_ascii_uppercase();
    let rest = &entries[skipped + 1..];
    let is_plain = || keyword == written && starts_line(0);
    let assigns = |index: usize| matches!(text(index), "=" | "+=") && entries.len() > index + 1;
    // Only so far, or a long list of such words would take quadratic time.
    let has_part = |is_part: fn(&Node<'_>) -> bool| rest.iter().take(50).any(is_part);
    let has_test = || has_part(|entry| entry.text() == "IF" || starts_test(*entry));
    match &*keyword {
        _ if let Some(kind) = RuleType::from_keyword(&keyword) => match is_plain() {
            true if kind.only_removes() || matches!(kind, RuleType::Delimit | RuleType::RemCohort) => {
                !rest.is_empty() && (!starts_line(skipped + 1) || has_test())
            }
            true => has_test() || has_part(|entry| entry.kind() == Kind::Composite || entry.text() == "TARGET"),
            false => (skipped == 0 || starts_line(0)) && has_test(),
        },
        _ if skipped > 0 => false,
        "LIST" | "OLIST" | "SET" | "TEMPLATE" | "PATTERN" | "WORD" => assigns(2),
        "FORBID" | "REQUIRE" => {
            keyword == written && (text(1).starts_with(['[', '^']) || (starts_line(0) && !rest.is_empty()))
        }
        "RESTRICT" => {
            keyword == written && has_part(|entry| entry.text() == "_") && has_part(|entry| entry.text() == "TO")
        }
        "INCLUDE" | "TAGSET" | "APPROXIMATE" | "ANCHOR" => is_plain() && !rest.is_empty(),
        "SECTION" | "BEFORE-SECTIONS" | "AFTER-SECTIONS" | "NULL-SECTION" | "CONSTRAINTS" | "MAPPINGS"
        | "CORRECTIONS" | "SETS" => is_plain() || (!rest.is_empty() && RuleType::from_keyword(text(1)).is_some()),
        _ => {
            keyword == written
                && keyword.len() > 6
                && keyword.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'-')
                && assigns(1)
        }
    }
}

/// Whether parentheses hold a position such as `-1C` and more.
fn starts_test(entry: Node<'_>) -> bool {
    let mut words = entry.children_of(Kind::Tag).map(Node::text).skip_while(|word| matches!(*word, "NOT" | "NEGATE"));
    words.next().is_some_and(crate::Position::is_plainly_one) && words.next().is_some()
}
