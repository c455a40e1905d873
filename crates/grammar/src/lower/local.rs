//! The statements of local grammars.

use phigram_syntax::{Kind, Node, Span};

use super::{Lowering, keyword_of, name, name_in, rule_name};
use crate::ast::{Demand, Local, Name, PatternExpression, PatternExpressionKind as Form, ProblemKind, Repetition};
use crate::{TagKind, limits};

impl Lowering<'_> {
    pub(super) fn local(&mut self, node: Node<'_>) -> Option<Local> {
        let mut patterns = node.children_of(Kind::Choice);
        Some(match node.kind() {
            Kind::Pattern => {
                let name = name_in(node, Kind::PatternName);
                if name.text.starts_with('"') {
                    self.error(name.span, "the name of a pattern has no quotation marks");
                }
                Local::Pattern { name, value: self.pattern_or_empty(patterns.next()) }
            }
            Kind::Require if keyword_of(node) == "RESTRICT" => self.restriction(node),
            Kind::Forbid | Kind::Require => Local::Rule {
                name: rule_name(node),
                pattern: self.pattern_or_empty(patterns.next()),
                demand: match (patterns.next(), node.child(Kind::SetExpression)) {
                    (Some(pattern), _) => Demand::Then(self.pattern(pattern)),
                    (_, Some(set)) => Demand::Is((self.set(set), format!("[{}]", one_line(set)).into())),
                    _ => Demand::Never,
                },
            },
            Kind::Approximate => Local::Approximate {
                name: rule_name(node),
                pattern: name_in(node, Kind::PatternName),
                context: node.child(Kind::Value).map_or(1, |value| self.context_length(value)),
            },
            Kind::Tagset => Local::Tagset(self.pattern_or_empty(patterns.next())),
            Kind::Word => self.word(node),
            _ => return None,
        })
    }

    /// It has the shape that [`Statement::is_restriction`](crate::ast::Statement::is_restriction) describes.
    fn restriction(&mut self, node: Node<'_>) -> Local {
        let children: Vec<Node<'_>> = node.children().skip(1).collect();
        let is_separator = |child: &Node<'_>| child.kind() == Kind::Direction || child.text() == ",";
        let mut contexts: Vec<_> = children.split(is_separator).map(|parts| self.context(parts)).collect();
        let pattern = contexts.remove(0);
        let span = contexts.iter().map(|context| context.span).reduce(Span::to).unwrap_or_default();
        let demand = Demand::Then(PatternExpression { span, kind: Form::Choice(contexts) });
        Local::Rule { name: rule_name(node), pattern, demand }
    }

    /// `P _ Q`. A part that is left out is an empty sequence, with an empty span beside the `_`.
    fn context(&mut self, nodes: &[Node<'_>]) -> PatternExpression {
        let focus = nodes.iter().position(|node| node.kind() == Kind::Keyword);
        let Span { start, end } = focus.map(|index| nodes[index].span()).unwrap_or_default();
        let (before, after) = nodes.split_at(focus.unwrap_or(nodes.len()));
        let [left, right] = [(before, start), (after, end)].map(|(nodes, edge)| {
            let empty = PatternExpression { span: Span { start: edge, end: edge }, kind: Form::Sequence(Vec::new()) };
            nodes.iter().find(|node| node.kind() == Kind::Choice).map_or(empty, |&node| self.pattern(node))
        });
        PatternExpression { span: left.span.to(right.span), kind: Form::Sequence(vec![left, right]) }
    }

    fn context_length(&mut self, value: Node<'_>) -> u32 {
        let digits = Some(value.text()).filter(|text| text.bytes().all(|byte| byte.is_ascii_digit()));
        let (kind, message) = match digits.map(|digits| digits.parse().unwrap_or(u32::MAX)) {
            Some(length @ 1..=limits::CONTEXT_LENGTH) => return length,
            None | Some(0) => (
                ProblemKind::Syntax,
                "the length of the contexts must be a whole number from 1, as in APPROXIMATE Sentence 2".into(),
            ),
            Some(_) => (ProblemKind::Limit, format!("contexts can be {} words long at most", limits::CONTEXT_LENGTH)),
        };
        self.report(kind, value.span(), message);
        1
    }

    fn word(&mut self, node: Node<'_>) -> Local {
        let mut form = name_in(node, Kind::Tag);
        match form.text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).filter(|text| !text.is_empty()) {
            _ if node.child(Kind::Equals).is_none() && form.text.get(1..).is_some_and(|rest| rest.contains("\"=")) => {
                self.error(form.span, "WORD needs a space between its word and the =")
            }
            Some(text) => {
                let bare =
                    text.strip_prefix('<').and_then(|text| text.strip_suffix('>')).filter(|text| !text.is_empty());
                form = Name { text: crate::tag::unescape(bare.unwrap_or(text)).into(), ..form };
            }
            None if form.text.is_empty() => {}
            None => {
                self.error(form.span, "WORD needs a word in quotation marks, as in WORD \"dogs\" = (\"dog\" n pl) ;")
            }
        }
        let readings: Vec<_> =
            node.children_of(Kind::Composite).map(|reading| self.tags([reading].into_iter())).collect();
        if let (Some(sign), true) = (node.child(Kind::Equals), readings.is_empty()) {
            self.error(sign.span(), "WORD needs a reading in parentheses after =, such as (n sg)");
        }
        for (tag, span) in readings.iter().flat_map(|reading| reading.iter()) {
            if tag.fail_fast || !matches!(tag.kind, TagKind::Plain | TagKind::Numeric) {
                self.error(span, "a reading of a WORD holds only a lemma and plain tags");
            }
        }
        Local::Word { form, readings }
    }

    fn pattern_or_empty(&mut self, node: Option<Node<'_>>) -> PatternExpression {
        node.map_or(PatternExpression { span: Span::default(), kind: Form::Sequence(Vec::new()) }, |node| {
            self.pattern(node)
        })
    }

    fn pattern(&mut self, node: Node<'_>) -> PatternExpression {
        let kind = match node.kind() {
            Kind::Choice => {
                return joined(
                    node,
                    Form::Choice,
                    node.children_of(Kind::Concatenation).map(|part| self.pattern(part)).collect(),
                );
            }
            Kind::Concatenation => return joined(node, Form::Sequence, self.repeated_parts(node)),
            Kind::Group => return self.pattern_or_empty(node.child(Kind::Choice)),
            Kind::Reading => {
                Form::Reading(node.child(Kind::SetExpression).map(|set| self.set(set)), one_line(node).into())
            }
            Kind::Anchor if node.text() == "^" => Form::Start,
            Kind::Anchor => Form::End,
            Kind::Tag => Form::Tag(self.tags([node].into_iter())),
            _ => {
                if node.text().starts_with('"') {
                    let why = format!("a tag in a pattern goes in brackets and parentheses, as in [({})]", node.text());
                    self.error(node.span(), why);
                }
                Form::Name(name(node))
            }
        };
        PatternExpression { span: node.span(), kind }
    }

    fn repeated_parts(&mut self, concatenation: Node<'_>) -> Vec<PatternExpression> {
        let mut parts: Vec<PatternExpression> = Vec::new();
        let mut previous = concatenation;
        for child in concatenation.children() {
            if child.kind() != Kind::Quantifier {
                parts.push(self.pattern(child));
            } else if previous.kind() == Kind::Quantifier {
                self.error(child.span(), "to repeat a repetition, put it in parentheses, as in ([A]{2})+");
            } else if let Some(inner) = parts.pop() {
                let kind = Form::Repeat(Box::new(inner), self.repetition(child));
                parts.push(PatternExpression { span: previous.span().to(child.span()), kind });
            }
            previous = child;
        }
        parts
    }

    fn repetition(&mut self, node: Node<'_>) -> Repetition {
        let (kind, message) = match counts(node.text()) {
            Some((least, most)) if least.max(most.unwrap_or(0)) > limits::REPETITION => (
                ProblemKind::Limit,
                format!("a repetition counts to {} at most; use * or + for any number", limits::REPETITION),
            ),
            Some((least, Some(most))) if most < least => {
                (ProblemKind::InvalidPattern, format!("{least} is more than {most}; the smaller count comes first"))
            }
            Some((least, most)) => return Repetition { least, most },
            None => (ProblemKind::Syntax, "a count looks like {2}, {2,} or {2,5}".into()),
        };
        self.report(kind, node.span(), message);
        Repetition { least: 1, most: Some(1) }
    }
}

fn counts(quantifier: &str) -> Option<(u32, Option<u32>)> {
    let inner = match quantifier {
        "?" => "0,1",
        "*" => "0,",
        "+" => "1,",
        _ => quantifier.strip_prefix('{')?.strip_suffix('}')?,
    };
    let number = |digits: &str| {
        let digits = digits.trim();
        (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| digits.parse().unwrap_or(u32::MAX))
    };
    let (least, most) = inner.split_once(',').unwrap_or((inner, inner));
    Some((number(least)?, if most.trim().is_empty() { None } else { Some(number(most)?) }))
}

fn joined(
    node: Node<'_>,
    join: fn(Vec<PatternExpression>) -> Form,
    parts: Vec<PatternExpression>,
) -> PatternExpression {
    match <[PatternExpression; 1]>::try_from(parts) {
        Ok([only]) => only,
        Err(parts) => PatternExpression { span: node.span(), kind: join(parts) },
    }
}

/// A node's tokens with even spacing, so that layout and comments do not change what is compiled.
fn one_line(node: Node<'_>) -> String {
    let mut text = String::new();
    let mut after_opening = true;
    for token in node.tokens() {
        let is_bracket = token.kind() == Kind::Punctuation;
        let opens = is_bracket && matches!(token.text(), "[" | "(");
        if !after_opening && (opens || !is_bracket) {
            text.push(' ');
        }
        text.push_str(token.text());
        after_opening = opens;
    }
    text
}
