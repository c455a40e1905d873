//! The states of a local rule's automaton at one of its tokens.

use phigram_grammar::ast::{Local, PatternExpression, PatternExpressionKind, StatementKind};
use phigram_grammar::local::{Place, ReachedState, TokenStates};
use phigram_syntax::Span;
use salsa::Database;

use super::Hover;
use super::markdown::{code, plain};
use crate::db::{self, File};
use crate::diagnostic::{counted, listed};
use crate::program::Site;

const SHOWN_STATES: usize = 8;

/// `offset` and the hover's span count from the start of the statement.
pub(super) fn at(db: &dyn Database, root: File, site: Site, offset: u32) -> Option<Hover> {
    let program = db::program(db, root);
    let token = token_at(&program.patterns_of(site), offset);
    // A token of a PATTERN is shown as a part of the first rule that uses it.
    let (index, token, owner) = match (program.rule_at(site), &program.statement(site).kind) {
        (_, StatementKind::Local(Local::Approximate { .. })) => return None,
        (Some(index), _) => (index, token, "This rule".into()),
        (None, StatementKind::Local(Local::Pattern { name, .. })) if !program.statement(site).is_broken() => {
            let (inner, token) = token?;
            let (index, place) = program.first_use(&name.text)?;
            (
                index,
                Some(([&place[..], &inner[..]].concat(), token)),
                format!("In {}", plain(&program.title(program.rules[index].site))),
            )
        }
        _ => return None,
    };
    let automaton = &db::rule_analysis(db, db::rule_keys(db, root)[index]).automaton;
    let sizes = format!(
        "**{owner}:** minimal automaton, {}; failure automaton, {}.",
        automaton.dfa_size(),
        automaton.search_size()
    );
    let Some((place, token)) = token else {
        let whole = Span::new(0, program.item(site).span.range().len());
        return whole.contains(offset).then_some(Hover { span: whole, markdown: sizes });
    };
    let text = code(&program.text(site)[token.span.range()].split_whitespace().collect::<Vec<_>>().join(" "));
    let states = match automaton.states_at(&program.rules[index].rule, &place, &|| db.unwind_if_revision_cancelled()) {
        Some(found) => describe(&found, &text),
        None => "The automaton is too large to build ahead, so its states are made as text needs them.".into(),
    };
    Some(Hover { span: token.span, markdown: format!("{states}\n\n{sizes}") })
}

/// The token at `offset`, or the repetition whose count is there.
pub(super) fn token_at<'a>(patterns: &[&'a PatternExpression], offset: u32) -> Option<(Place, &'a PatternExpression)> {
    let index = patterns.iter().position(|pattern| pattern.span.contains(offset))?;
    let (mut place, mut part) = (vec![index], patterns[index]);
    while let Some(index) = part.parts().iter().position(|inner| inner.span.contains(offset)) {
        place.push(index);
        part = &part.parts()[index];
    }
    (!matches!(part.kind, PatternExpressionKind::Sequence(_))).then_some((place, part))
}

fn describe(found: &TokenStates, token: &str) -> String {
    let states = &found.states;
    match (states.len(), found.is_complete) {
        (0, true) => return format!("**No state is reached at** {token}**:** no sequence of readings gets this far."),
        (0, false) => return format!("The automaton is too large to build as far as {token}."),
        _ => {}
    }
    let at_least = if found.is_complete { "" } else { "At least " };
    let mut lines = vec![format!("**{at_least}{} after** {token}\n", counted(states.len(), "state"))];
    lines.extend(states.iter().take(SHOWN_STATES).map(line));
    lines.extend(
        (states.len() > SHOWN_STATES)
            .then(|| format!("- and {} more", phigram_grammar::with_commas(states.len() - SHOWN_STATES))),
    );
    lines.extend(
        (states.len() > 1)
            .then(|| "\nSets may overlap: a state may need a reading that is in several of the rule's sets.".into()),
    );
    lines.join("\n")
}

fn line(state: &ReachedState) -> String {
    if state.id == 0 {
        return "- State 0, the start: no match is open.".into();
    }
    let broken = if state.is_final { ", where the path is rejected," } else { "" };
    let texts: Vec<String> = state.failure_texts.iter().map(|text| code(text)).collect();
    let mut line = format!("- State {}{broken} falls back to ", state.id);
    line += &if state.failure == 0 { "the start".into() } else { format!("{} (state {})", texts[0], state.failure) };
    if state.shortened_failure != state.failure {
        let target = if state.shortened_failure == 0 {
            "the start".into()
        } else {
            format!("state {}", state.shortened_failure)
        };
        line += &format!("; that has no arc that this state lacks, so the failure arc is shortened to {target}");
    }
    line.push('.');
    if state.copies > 1 {
        let reason = if state.failure == 0 {
            "here no later word can begin the rule again".into()
        } else {
            format!("here the last words also match {}", listed(texts, 3))
        };
        line += &format!(
            " It is one of {} copies of state {} of the minimal automaton, copied because {reason}.",
            phigram_grammar::with_commas(state.copies),
            state.origin
        );
    }
    line
}
