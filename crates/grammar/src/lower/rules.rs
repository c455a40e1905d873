//! CG rules and contextual tests.

use phigram_syntax::{Kind, Node, Span};

use super::{Lowering, is_word, name, name_after, name_in, rule_name};
use crate::ast::{Condition, Modifiers, ProblemKind, Rule, RuleOptions, Subreading, Test, WrittenStep};
use crate::position::PositionError;
use crate::{Position, PositionFlags, RuleFlags, RuleTraits, RuleType};

impl Lowering<'_> {
    pub(super) fn rule(&mut self, node: Node<'_>) -> Option<Rule> {
        let is_before_direction = |child: &Node<'_>| child.kind() != Kind::Direction;
        let own = node.children().take_while(is_before_direction);
        let other = node.children().skip_while(is_before_direction);
        let mut options = self.rule_options(own.clone());
        let place = node.child(Kind::Place);
        for keyword in node.children().chain(place.and_then(|place| place.children().next())) {
            if matches!(keyword.kind(), Kind::Keyword | Kind::Direction) {
                options
                    .flags
                    .set(RuleFlags::REVERSE, options.flags.contains(RuleFlags::REVERSE) || is_word(keyword, "FROM"));
                options.flags |= flag(keyword).unwrap_or_default();
            }
        }
        if node.child(Kind::Direction).is_some_and(|word| is_word(word, "FROM"))
            && let Some(side) = other.clone().find(|word| word.kind() == Kind::Keyword)
        {
            self.error(side.span(), format!("with FROM, {} comes before the target", side.text()));
        }
        // vislcg3 uses the first word form, and skips any others.
        for skipped in node.children_of(Kind::Wordform).skip(1) {
            self.tag(skipped.span());
        }
        let program = node.child(Kind::Program);
        let keyword = node.child(Kind::RuleType)?;
        let kind = RuleType::from_keyword(keyword.text())?;
        let is_side =
            |word: &Node<'_>| word.kind() == Kind::Flag && (is_word(*word, "BEFORE") || is_word(*word, "AFTER"));
        if kind.has(RuleTraits::PLACES_TAGS)
            && let Some(side) = own.clone().find(is_side).filter(|_| place.is_none())
        {
            self.error(
                side.span(),
                format!("{} goes after the new tags, with the tag to put them beside", side.text()),
            );
        }
        let flags =
            own.clone().map(|word| word.child(Kind::Flag).filter(|_| word.kind() == Kind::Children).unwrap_or(word));
        let is_flag =
            |word: &Node<'_>| word.kind() == Kind::Flag || (word.kind() == Kind::Keyword && is_word(*word, "TARGET"));
        self.flag_words.extend(flags.filter(is_flag).map(name));
        // In capitals, these are sure to be meant as keywords.
        let optional =
            [place, node.child(Kind::Except)].into_iter().flatten().filter_map(|part| part.child(Kind::Keyword));
        self.flag_words.extend(optional.filter(|word| word.text().contains(char::is_lowercase)).map(name));
        if let Some(last) = node.tokens().rfind(|token| !token.text().is_empty())
            && last.kind() != Kind::Semicolon
            && node.child(Kind::Block).is_none()
        {
            self.report(ProblemKind::OpenRule, node.span().to(last.span()), "this rule has no ; at its end");
        }
        Some(Rule {
            kind,
            head: keyword.span(),
            span: node.span(),
            name: rule_name(node),
            wordform: node.child(Kind::Wordform).map(|wordform| self.tags([wordform].into_iter())),
            options,
            program: program
                .map(|program| (name_in(program, Kind::Path), program.children().any(|word| is_word(word, "ONCE")))),
            arguments: node.children_of(Kind::Argument).map(|argument| self.set_in(argument)).collect(),
            except: node.child(Kind::Except).map(|except| self.set_in(except)),
            place: place.map(|place| self.set_in(place)),
            target: self.set_in(node.child(Kind::Target)?),
            tests: self.tests(own),
            other_tests: self.tests(other.clone()),
            other_children: self.rule_options(other).children,
            block: node.child(Kind::Block).map(|block| self.block(block)).unwrap_or_default(),
        })
    }

    fn block(&mut self, block: Node<'_>) -> Vec<Rule> {
        if block.children().count() == 2 && block.child(Kind::Missing).is_none() {
            self.error(block.span(), "these braces need at least one rule");
        }
        for child in block.children() {
            match child.kind() {
                Kind::Semicolon => self.error(child.span(), "this ; ends no rule; remove it"),
                Kind::LoneWordform | Kind::Rule if child.child(Kind::Wordform).is_some() => {
                    self.error(child.span(), "a rule inside WITH cannot begin with a word form; put it in the target");
                }
                _ => {}
            }
        }
        block.children_of(Kind::Rule).filter_map(|rule| self.rule(rule)).collect()
    }

    pub(super) fn rule_options<'a>(&mut self, nodes: impl Iterator<Item = Node<'a>>) -> RuleOptions {
        let mut options = RuleOptions::default();
        for node in nodes {
            match (node.kind(), flag(node.child(Kind::Flag).unwrap_or(node))) {
                (Kind::Children, Some(flag)) => {
                    options.flags = (options.flags - RuleFlags::WITHCHILD - RuleFlags::NOCHILD) | flag;
                    options.children = (flag == RuleFlags::WITHCHILD).then(|| self.set_in(node));
                }
                (Kind::Flag, Some(flag)) => {
                    if let Some(rival) = options.flags.clash(flag) {
                        self.error(node.span(), format!("{} cannot go together with {rival}", node.text()));
                    }
                    options.flags |= flag;
                }
                (Kind::Flag, None) => {
                    // vislcg3 reads as far as the number goes, and takes whatever is no number as 0.
                    let depth = &node.text()["SUB:".len()..];
                    let rest =
                        depth.trim_start_matches(['-', '+']).trim_start_matches(|digit: char| digit.is_ascii_digit());
                    options.subreading = Some(if depth.starts_with('*') {
                        Subreading::Any
                    } else {
                        Subreading::At(depth[..depth.len() - rest.len()].parse().unwrap_or(0))
                    });
                }
                _ => {}
            }
        }
        options
    }

    fn tests<'a>(&mut self, nodes: impl Iterator<Item = Node<'a>>) -> Vec<Test> {
        nodes.filter(|node| node.kind() == Kind::Test).map(|node| self.test(node)).collect()
    }

    pub(super) fn test(&mut self, node: Node<'_>) -> Test {
        let steps: Box<[WrittenStep]> = node.children_of(Kind::Step).map(|step| self.step(step)).collect();
        for step in steps.iter().rev().skip(1).filter(|step| step.modifiers.contains(Modifiers::NONE)) {
            self.error(step.span, "a NONE test finds no cohort to LINK from; use NOT or NEGATE");
        }
        Test { span: node.span(), steps }
    }

    fn step(&mut self, node: Node<'_>) -> WrittenStep {
        let modifiers: Modifiers = node
            .children_of(Kind::Modifier)
            .filter_map(|word| Modifiers::from_name(&word.text().to_ascii_uppercase()))
            .collect();
        if modifiers.contains(Modifiers::ALL | Modifiers::NONE) {
            self.error(node.span(), "a test cannot have both ALL and NONE");
        }
        let position = node.child(Kind::Position).and_then(|position| self.position(position, node));
        let condition = if let Some(template) = node.child(Kind::TemplateName) {
            if position.as_ref().is_some_and(|position| position.flags.contains(PositionFlags::NUMERIC_BRANCH)) {
                self.error(node.span(), "f in a position needs a set, not a template");
            }
            Condition::Template(name_after(template, "T:".len()))
        } else if let Some(alternatives) = node.child(Kind::Alternatives) {
            Condition::Alternatives(self.tests(alternatives.children()))
        } else if let Some(sequence) = node.child(Kind::Sequence) {
            Condition::Sequence(sequence.children_of(Kind::SetExpression).map(|set| self.set(set)).collect())
        } else {
            Condition::Set(self.set_in(node))
        };
        let [(barrier, plain_span), (careful_barrier, careful_span)] = ["BARRIER", "CBARRIER"].map(|keyword| {
            let is_it = |part: &Node<'_>| {
                part.kind() == Kind::Barrier && part.child(Kind::Keyword).is_some_and(|word| is_word(word, keyword))
            };
            let found = node.children().zip(node.children().skip(1)).find(|(_, part)| is_it(part));
            found.map_or((None, Span::default()), |(before, part)| {
                (Some(self.set_in(part)), Span { start: before.span().end, ..part.span() })
            })
        });
        WrittenStep {
            span: node.span(),
            modifiers,
            position,
            condition,
            barrier,
            careful_barrier,
            position_span: node.child(Kind::Position).unwrap_or(node).span(),
            barrier_spans: [plain_span, careful_span],
        }
    }

    fn position(&mut self, node: Node<'_>, step: Node<'_>) -> Option<Position> {
        let has_set = step.child(Kind::Missing).is_none();
        let result = Position::parse(node.text()).and_then(|position| {
            // `(N)` and `(A)` are valid positions with no set, but likelier sets with no position.
            if !has_set && node.text().chars().all(char::is_alphabetic) {
                Err(PositionError::Missing)
            } else if has_set && !self.text[node.span().end as usize..].starts_with([' ', '\u{a0}']) {
                Err(PositionError::Malformed(
                    "a position needs a plain space after it; vislcg3 takes no tab, line break or bracket here",
                ))
            } else {
                Ok(position)
            }
        });
        result.map_err(|why| self.error(node.span(), why.to_string())).ok()
    }
}

fn flag(word: Node<'_>) -> Option<RuleFlags> {
    RuleFlags::from_name(&word.text().to_ascii_uppercase())
}
