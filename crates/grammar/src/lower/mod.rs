//! From one statement's syntax tree to an [`ast::Statement`](Statement).

mod expected;
mod headers;
mod local;
mod rules;
mod sets;

use std::sync::Arc;

use phigram_syntax::{Kind, Node, Span, StatementTree};

use crate::ast::{Name, Problem, ProblemKind, Statement, StatementKind};
use crate::limits;
use crate::requirements::needed_sets;

/// Lowers a statement, however broken. The result depends on nothing but the statement's text.
pub fn lower(tree: &StatementTree<'_>) -> Statement {
    let root = tree.root();
    let mut lowering =
        Lowering { text: tree.text(), problems: Vec::new(), lost_names: Vec::new(), flag_words: Vec::new() };
    let keyword = root.children().find(|child| matches!(child.kind(), Kind::Keyword | Kind::RuleType)).unwrap_or(root);
    let head = keyword.span().to(root.child(Kind::RuleName).unwrap_or(keyword).span());
    let kind = if tree.depth() > limits::SYNTAX_DEPTH {
        let levels = limits::SYNTAX_DEPTH / 3;
        lowering.report(
            ProblemKind::Limit,
            head,
            format!("this statement nests brackets more than about {levels} deep"),
        );
        StatementKind::Nothing
    } else {
        let kind = lowering.statement(root);
        lowering.check_structure(root);
        kind
    };
    let statement = Statement {
        kind,
        head,
        problems: lowering.problems,
        tokens: root
            .tokens()
            .map(|token| (token.kind(), token.span()))
            .filter(|(_, span)| span.start < span.end)
            .collect(),
        comments: tree.comments().to_vec(),
        lost_names: lowering.lost_names,
        flag_words: lowering.flag_words,
        needed_sets: None,
    };
    Statement { needed_sets: needed_sets(&statement), ..statement }
}

struct Lowering<'text> {
    text: &'text str,
    problems: Vec<Problem>,
    lost_names: Vec<Arc<str>>,
    flag_words: Vec<Name>,
}

impl Lowering<'_> {
    fn report(&mut self, kind: ProblemKind, span: Span, message: impl Into<String>) {
        self.problems.push(Problem { kind, span, message: message.into() });
    }

    fn error(&mut self, span: Span, message: impl Into<String>) {
        self.report(ProblemKind::Syntax, span, message);
    }

    fn statement(&mut self, node: Node<'_>) -> StatementKind {
        match node.kind() {
            Kind::List => StatementKind::List {
                name: self.defined_name(node),
                append: node.child(Kind::Append).is_some(),
                tags: self.list_body(node),
            },
            Kind::Set => StatementKind::Set { name: self.defined_name(node), value: self.set_in(node) },
            Kind::Template => StatementKind::Template { name: self.defined_name(node), test: self.test(node) },
            Kind::Rule => self.rule(node).map_or(StatementKind::Nothing, |rule| StatementKind::Rule(Box::new(rule))),
            Kind::Directive => self.directive(node).map_or(StatementKind::Nothing, StatementKind::Directive),
            Kind::Section => self.section(node),
            Kind::Include => StatementKind::Include {
                path: name_in(node, Kind::Path),
                only_definitions: node.children_of(Kind::Keyword).count() > 1,
            },
            Kind::LoneWordform => {
                self.tags(node.children_of(Kind::Wordform));
                StatementKind::Nothing
            }
            _ => self.local(node).map_or(StatementKind::Nothing, StatementKind::Local),
        }
    }

    /// `LIST N= n` is an error, but it is N that was meant, and its uses should not suffer.
    fn defined_name(&mut self, node: Node<'_>) -> Name {
        let name = name_in(node, Kind::Name);
        if node.child(Kind::Equals).is_none() {
            self.lost_names.extend(name.text.split_once('=').map(|(meant, _)| meant.trim_end_matches('+').into()));
        }
        name
    }

    /// Notes each word that stands before an `=`.
    fn note_lost_names<'a>(&mut self, words: impl Iterator<Item = &'a str> + Clone) {
        let defined = words.clone().zip(words.skip(1)).filter(|(_, next)| next.starts_with('='));
        self.lost_names.extend(defined.map(|(name, _)| name.into()));
    }

    /// After a part that is missing or out of place, the rest of a statement is not what it seems,
    /// so only its first error is kept.
    fn check_structure(&mut self, root: Node<'_>) {
        let Some((span, message)) = expected::first_flaw(root, self.text) else { return };
        self.error(span, message);
        self.problems.retain(|problem| !problem.kind.is_tolerated());
        self.problems.sort_by_key(|problem| problem.span.end);
        self.problems.truncate(1);
        let words: Vec<&str> = root.tokens().flat_map(|token| token.text().split_whitespace()).collect();
        self.note_lost_names(words.into_iter());
    }
}

fn name(node: Node<'_>) -> Name {
    Name { text: node.text().into(), span: node.span() }
}

fn name_in(parent: Node<'_>, kind: Kind) -> Name {
    parent.child(kind).map(name).unwrap_or_default()
}

/// A node's text as a name, without its first `skipped` bytes.
fn name_after(node: Node<'_>, skipped: usize) -> Name {
    let span = Span { start: node.span().start + skipped as u32, ..node.span() };
    Name { text: node.text()[skipped..].into(), span }
}

fn rule_name(rule: Node<'_>) -> Option<Name> {
    rule.child(Kind::RuleName).map(|node| name_after(node, 1)).filter(|name| !name.text.is_empty())
}

fn is_word(node: Node<'_>, word: &str) -> bool {
    node.text().eq_ignore_ascii_case(word)
}

fn keyword_of(statement: Node<'_>) -> String {
    let keyword = statement.children().find(|child| matches!(child.kind(), Kind::Keyword | Kind::RuleType));
    keyword.map_or("", Node::text).to_ascii_uppercase()
}
