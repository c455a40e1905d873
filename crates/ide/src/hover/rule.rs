//! A rule in plain words, the size of its automaton, and what it does on its samples.

use std::path::Path;

use phigram_db::{OpenGrammar, Program, Site, queries};
use phigram_diagnostics::counted;
use phigram_grammar::ast::{Condition, Modifiers, Rule, SetExpression, Test, WrittenStep};
use phigram_grammar::{Position, PositionFlags as F, RuleType};
use phigram_samples::known;
use phigram_syntax::Span;

use super::firing;
use super::markdown::{Hover, code};

/// Anywhere in a `FORBID`, `REQUIRE` or `RESTRICT`, outside its tokens.
pub(super) fn local_at(open_grammar: OpenGrammar<'_>, path: &Path, offset: u32) -> Option<Hover> {
    let db = open_grammar.db;
    let program = queries::program(open_grammar.db, open_grammar.root);
    let index = program.local_rule_at(path, offset)?;
    let site = program.rules[index].site;
    let key = queries::rule_keys(db, open_grammar.root)[index];
    let whole = program.item(site).span;
    let offset_within = offset - program.item(site).span.start;
    let is_on_token = super::states::token_at(&program.patterns_of(site), offset_within).is_some();
    if is_on_token || !whole.contains(offset) || key.rule(db).approximation().is_some() {
        return None;
    }
    let size = known::measured(db, key, known::evidence_of_rule(open_grammar, key)).1.automaton.size();
    let word = super::keyword::at(program, site, offset_within).map(|hover| hover.markdown);
    let variables = key.rule(db).variables().into_iter().map(|own| super::states::variable(key.rule(db), &own));
    let parts = word
        .into_iter()
        .chain(variables)
        .chain([super::states::size_of("This rule's", size)])
        .chain(firing::describe(open_grammar, path, offset));
    Some(Hover { span: Span::new(0, whole.range().len()), markdown: Vec::from_iter(parts).join("\n\n") })
}

/// On a CG rule's keyword or name.
pub(super) fn at(open_grammar: OpenGrammar<'_>, path: &Path, offset: u32) -> Option<Hover> {
    let db = open_grammar.db;
    let program = queries::program(open_grammar.db, open_grammar.root);
    let site = program.site_before(path, offset)?;
    let mut span = None;
    program.statement(site).visit_uses(&mut |used| {
        if let phigram_grammar::Use::Rule(rule) = used {
            let head = rule.head.to(rule.name.as_ref().map_or(rule.head, |name| name.span));
            span = span.or(program.locate(site, head).span.contains(offset).then_some(head));
        }
    });
    let span = span?;
    let grammar = queries::cg_grammar(db, open_grammar.root);
    let id = program.cg_rule_at(grammar, path, offset)?;
    let size = match known::known_rule_automaton(open_grammar, id, &[]) {
        Ok(built) => format!(
            "Its context automaton has {} and {}{}.",
            counted(built.automaton.state_count(), "state"),
            counted(built.automaton.arc_count(), "arc"),
            if built.inexact.is_empty() { "" } else { ", and leaves out what automata cannot express" }
        ),
        Err(_) => "Its tests are too many to be joined in one context automaton. That does not slow it down.".into(),
    };
    let parts = [Wording { program, site }.rule(program.written(&grammar[id])), size];
    Some(Hover {
        span,
        markdown: Vec::from_iter(parts.into_iter().chain(firing::describe(open_grammar, path, offset))).join("\n\n"),
    })
}

/// The words that a step can look at, as a noun phrase.
enum Words {
    One(String),
    /// It still needs a word such as "some" before it.
    Several(String),
}

struct Wording<'a> {
    program: &'a Program,
    site: Site,
}

impl Wording<'_> {
    fn quote(&self, span: Span) -> String {
        code(&self.program.one_line(&self.program.locate(self.site, span)))
    }

    fn rule(&self, rule: &Rule) -> String {
        let target = self.quote(rule.target.span);
        let tags = rule.arguments.last().map(|set| self.quote(set.span)).unwrap_or_default();
        let action = match rule.kind {
            RuleType::Select => format!("Keeps only the readings in {target}"),
            RuleType::Remove => format!("Removes the readings in {target}"),
            RuleType::Iff => format!("Removes the readings in {target}, or keeps only those"),
            RuleType::Add => format!("Adds {tags} to the readings in {target}"),
            RuleType::Map => format!("Maps {tags} to the unmapped readings in {target}"),
            RuleType::Substitute => {
                format!("Puts {tags} for {} in the readings in {target}", self.quote(rule.arguments[0].span))
            }
            _ => format!("Acts on a word with a reading in {target}"),
        };
        let form =
            rule.wordform.iter().flat_map(|tags| &tags.spans).map(|&span| format!("the word is {}", self.quote(span)));
        let tests: String =
            form.chain(rule.tests.iter().map(|test| self.test(test))).map(|line| format!("\n- {line}")).collect();
        let others: String = rule.other_tests.iter().map(|test| format!("\n- {}", self.test(test))).collect();
        let others = if others.is_empty() {
            others
        } else {
            format!("\n\nThe first of these finds the other word, and the rest count from that:\n{others}")
        };
        format!("{action}{}{tests}{others}", if tests.is_empty() { "." } else { " if:\n" })
    }

    fn test(&self, test: &Test) -> String {
        let steps = test.steps.iter().enumerate().map(|(index, step)| {
            let Some(before) = test.steps[..index].last() else { return self.step(step, "this word") };
            let flags = before.position.as_ref().map(|at| at.flags).unwrap_or_default();
            let is_nearest =
                flags & (F::SCAN_FIRST | F::CAREFUL) == F::SCAN_FIRST && !before.modifiers.contains(Modifiers::NOT);
            format!(
                "; and from {}, {}",
                if is_nearest { "the nearest such word" } else { "there" },
                self.step(step, "that word")
            )
        });
        steps.collect()
    }

    fn step(&self, step: &WrittenStep, origin: &str) -> String {
        let placed =
            step.position.as_ref().map(|_| format!(" at {}", self.quote(step.position_span))).unwrap_or_default();
        let claim = match (&step.condition, &step.position) {
            (Condition::Set(set), Some(position)) => self.search(step, position, set, origin),
            (Condition::Template(name), _) => format!("the template {} holds{placed}", code(&name.text)),
            (Condition::Alternatives(tests), _) => {
                format!(
                    "either {}",
                    tests.iter().map(|test| format!("({})", self.test(test))).collect::<Vec<_>>().join(" or ")
                )
            }
            (Condition::Sequence(sets), _) => {
                format!(
                    "the next words have readings in {}",
                    sets.iter().map(|set| self.quote(set.span)).collect::<Vec<_>>().join(", then ")
                )
            }
            _ => self.quote(step.span),
        };
        let is_ignored = step.modifiers.contains(Modifiers::NOT)
            && matches!(step.condition, Condition::Template(_) | Condition::Alternatives(_));
        let negation = if step.modifiers.contains(Modifiers::NEGATE) { "it is not so that " } else { "" };
        format!("{negation}{claim}{}", if is_ignored { " (NOT cannot deny a template; NEGATE can)" } else { "" })
    }

    fn search(&self, step: &WrittenStep, at: &Position, set: &SetExpression, origin: &str) -> String {
        let set = self.quote(set.span);
        let flags = at.flags;
        let is_not = step.modifiers.contains(Modifiers::NOT);
        let scans = flags.intersects(F::SCAN_FIRST | F::SCAN_ALL);
        let is_careful = flags.contains(F::CAREFUL);
        let side = if at.offset < 0 { "before" } else { "after" };
        let distance = at.offset.unsigned_abs();
        let relatives = [
            (F::ANCESTOR, "ancestor"),
            (F::PARENT, "parent"),
            (F::DESCENDANT, "descendant"),
            (F::CHILD, "child"),
            (F::SIBLING, "sibling"),
        ];
        let words = match (relatives.into_iter().find(|relative| flags.contains(relative.0)), &at.relation) {
            (Some((F::PARENT, _)), _) => Words::One(format!("the parent of {origin}")),
            (Some((_, relative)), _) => Words::Several(format!("{relative} of {origin}")),
            (_, Some(name)) => {
                Words::Several(format!("word that {origin} has the relation {} to", code(&name.to_string())))
            }
            _ if flags.contains(F::BAG_OF_TAGS) => Words::One("the window, with all its tags as one reading,".into()),
            _ if at.jump.is_some() || flags.intersects(F::LEFT_PARENTHESIS | F::RIGHT_PARENTHESIS) => {
                Words::One(format!("the word at {}", self.quote(step.position_span)))
            }
            _ if flags.contains(F::ABSOLUTE) => {
                Words::One(format!("word {distance} from the window's {}", if at.offset < 0 { "end" } else { "start" }))
            }
            _ if scans => Words::Several(match distance {
                0 => format!("word on either side of {origin}"),
                1 => format!("word {side} {origin}"),
                _ => format!("word {distance} or more places {side} {origin}"),
            }),
            _ => Words::One(match distance {
                0 => origin.into(),
                1 => format!("the word {side} {origin}"),
                _ => format!("the word {distance} places {side} {origin}"),
            }),
        };
        let reading = if at.subreading != 0 || flags.contains(F::ANY_SUBREADING) { "sub-reading" } else { "reading" };
        let has = match (is_not, is_careful) {
            (true, true) if !scans => format!("does not have its first {reading} in {set}"),
            (true, false) if !scans => format!("has no {reading} in {set}"),
            (false, true) => format!("has only {reading}s in {set}"),
            _ => format!("has a {reading} in {set}"),
        };
        let claim = match words {
            Words::One(word) => format!("{word} {has}"),
            Words::Several(word) if step.modifiers.contains(Modifiers::ALL) => format!("every {word} {has}"),
            Words::Several(word) if step.modifiers.contains(Modifiers::NONE) || (is_not && scans) => {
                format!("no {word} {has}")
            }
            Words::Several(word) if flags.contains(F::SCAN_FIRST) && is_careful => {
                format!("the nearest {word} that has a {reading} in {set} has no other")
            }
            Words::Several(word) => format!("some {word} {has}"),
        };
        let barriers = [(&step.barrier, "a reading"), (&step.careful_barrier, "only readings")].into_iter().filter_map(
            |(barrier, amount)| {
                let barrier = self.quote(barrier.as_ref().filter(|_| scans)?.span);
                Some(if is_not {
                    format!(", looking only as long as words have {amount} in {barrier}")
                } else {
                    format!(", with no word between that has {amount} in {barrier}")
                })
            },
        );
        let crosses = if flags.intersects(F::SPAN_LEFT | F::SPAN_RIGHT | F::SPAN_BOTH) {
            ", in this window or another"
        } else {
            ""
        };
        format!("{claim}{}{crosses}", barriers.collect::<String>())
    }
}
