//! What a token of a local rule matches, and where the search stands once it has read it.

use phigram_db::{OpenGrammar, Site, queries};
use phigram_diagnostics::{either, listed};
use phigram_grammar::ast::{Demand, Local, PatternExpression, PatternExpressionKind, StatementKind};
use phigram_grammar::local::known::{KnownAutomaton, KnownReadings, NextWord, Progress, StateAtToken, StatesAtToken};
use phigram_grammar::local::{LocalRule, PartPath, Pattern, PatternKind, Size, Value};
use phigram_grammar::{Set, with_commas};
use phigram_samples::known;

use super::markdown::{Hover, code, plain};

const SHOWN_STATES: usize = 4;
const SHOWN_WORDS: usize = 3;
/// In bytes: a token that is worth repeating, and a pattern or a list of tokens that fits in a line.
const SHORT_TEXT: usize = 24;
const LONG_TEXT: usize = 48;
const LONG_DEMAND: usize = 300;

/// `offset` and the hover's span count from the start of the statement.
pub(super) fn at(open_grammar: OpenGrammar<'_>, site: Site, offset: u32) -> Option<Hover> {
    let db = open_grammar.db;
    let program = queries::program(open_grammar.db, open_grammar.root);
    let (own_place, token) = token_at(&program.patterns_of(site), offset)?;
    // A token of a PATTERN is shown as a part of the first rule that uses it.
    let (index, place, whose) = match (program.rule_at(site), &program.statement(site).kind) {
        (Some(index), _) => (index, own_place, "The rule's".into()),
        (None, StatementKind::Local(Local::Pattern { name, .. })) if !program.statement(site).is_broken() => {
            let (index, place) = program.first_use(&name.text)?;
            (
                index,
                [place, own_place].concat(),
                format!("In {}, the", plain(&program.title(program.rules[index].site))),
            )
        }
        _ => return None,
    };
    let key = queries::rule_keys(db, open_grammar.root)[index];
    let (readings, measurement) = known::measured(db, key, known::evidence_of_rule(open_grammar, key));
    let automaton = &measurement.automaton;
    let wording = Wording { rule: key.rule(db), readings };
    let mut paragraphs = Vec::from_iter(wording.token(key.rule(db).part(&place), automaton));
    let size = size_of(&whose, automaton.size());
    match automaton.states_at(&place, readings, SHOWN_STATES, &|| db.unwind_if_revision_cancelled()) {
        None => paragraphs
            .push(format!("{size} That is too large to build ahead, so states are made as a text needs them.")),
        Some(found) if found.count == 0 => paragraphs.extend(["No sequence of readings gets this far.".into(), size]),
        Some(found) => paragraphs.extend([wording.states(&found), format!("{size} {}", construction(&found))]),
    }
    Some(Hover { span: token.span, markdown: paragraphs.join("\n\n") })
}

/// A sentence about one of a rule's variables.
pub(super) fn variable(rule: &LocalRule, variable: &Set) -> String {
    const SHOWN: usize = 8;
    let values = either(Value::all(variable).map(|value| code(&value.to_string())).collect(), SHOWN);
    let name = code(variable.variable_name().unwrap_or_default());
    match rule.allowed_contexts().is_some() && !rule.pattern.variables().contains(variable) {
        true => format!("A context may take any one value for {name}: {values}."),
        false => format!("The rule holds for each value of {name}: {values}."),
    }
}

pub(super) fn size_of(whose: &str, size: Size) -> String {
    format!("{whose} failure automaton has {size}.")
}

/// The token at `offset`, or the repetition whose count is there.
pub(super) fn token_at<'a>(
    patterns: &[&'a PatternExpression],
    offset: u32,
) -> Option<(PartPath, &'a PatternExpression)> {
    let index = patterns.iter().position(|pattern| pattern.span.contains(offset))?;
    let mut place = vec![index];
    let mut part = patterns[index];
    while let Some(index) = part.parts().iter().position(|inner| inner.span.contains(offset)) {
        place.push(index);
        part = &part.parts()[index];
    }
    (!matches!(part.kind, PatternExpressionKind::Sequence(_) | PatternExpressionKind::Choice(_)))
        .then_some((place, part))
}

struct Wording<'a> {
    rule: &'a LocalRule,
    readings: &'a KnownReadings,
}

fn emphasis(text: &str) -> String {
    format!("*{}*", plain(text.trim()))
}

impl Wording<'_> {
    fn token(&self, token: &Pattern, automaton: &KnownAutomaton) -> Option<String> {
        let what = match token.kind() {
            PatternKind::Reading(set, _) => format!("one reading {}", super::set::condition(set)),
            PatternKind::Start => "the start of the sentence".into(),
            PatternKind::End => "the end of the sentence".into(),
            _ => return None,
        };
        let attestations = automaton.classes_of(token).into_iter().filter_map(|class| self.readings.attestation(class));
        let words =
            indexmap::IndexSet::<String>::from_iter(attestations.flat_map(|own| &own.words).map(|word| emphasis(word)));
        let words = either(words.into_iter().take(SHOWN_WORDS).collect(), SHOWN_WORDS);
        let subject = if token.label().len() > SHORT_TEXT { "This token".into() } else { code(token.label()) };
        let examples = if words.is_empty() { words } else { format!(", as in {words}") };
        let names_start = token.set().is_some_and(|set| set.entries().concat().iter().any(|tag| &*tag.text == ">>>"));
        let caveat =
            if names_start { " A local rule never sees `>>>`; write `^` for the start of the sentence." } else { "" };
        let variables = String::from_iter(token.variables().iter().map(|own| format!(" {}", variable(self.rule, own))));
        Some(format!("{subject} matches {what}{examples}.{caveat}{variables}"))
    }

    /// One word for each token, and another each time a class comes again. None if a class has no word.
    fn words(&self, progress: &Progress) -> Option<Vec<&str>> {
        let classes = progress.classes.iter().enumerate();
        let words = classes.filter_map(|(index, &class)| {
            let words = &self.readings.attestation(class)?.words;
            let earlier = &progress.classes[..index];
            Some(words.iter().cycle().nth(earlier.iter().filter(|&&other| other == class).count()).map(|word| &**word))
        });
        words.collect::<Option<Vec<_>>>().filter(|words| !words.is_empty())
    }

    fn states(&self, found: &StatesAtToken) -> String {
        let open = found
            .states
            .iter()
            .filter(|state| !state.is_final && state.id != 0 && !state.next.is_empty() && !state.takes_any_word);
        let fallbacks = indexmap::IndexSet::<String>::from_iter(open.map(|state| self.fallback(state)));
        let is_shared =
            fallbacks.len() == 1 && found.states.iter().all(|state| !state.takes_any_word && state.demand.is_none());
        let line = |state: &StateAtToken| {
            let text = &state.progress.text;
            let words = self.words(&state.progress).map(|words| emphasis(&words.join(" ")));
            let read = match words {
                Some(words) if text.len() > LONG_TEXT => words,
                Some(words) => format!("{}, as in {words}", code(text)),
                None => code(text),
            };
            let fitting =
                (1..=state.next.len()).take_while(|&count| state.next[..count].concat().len() <= LONG_TEXT).count();
            let next = either(state.next.iter().map(|label| code(label)).collect(), fitting.max(2));
            let outlook = match state {
                _ if state.is_final => match &self.rule.demand {
                    Demand::Is((_, label)) => {
                        format!(" If that reading is not in {}, the path is rejected.", code(label))
                    }
                    _ => " The path is rejected here.".into(),
                },
                _ if state.id == 0 => " No match needs to stay open, so the search is back at the start.".into(),
                StateAtToken { demand: Some(demand), .. } => demanded(demand),
                _ if next.is_empty() => " This match asks nothing of the next word.".into(),
                _ if is_shared || state.takes_any_word => format!(" Next can come {next}."),
                _ => format!(" Next can come {next}. If the word does not fit, {}.", self.fallback(state)),
            };
            format!("- {read}.{outlook}")
        };
        let mut lines = vec!["**Read so far**\n".to_owned()];
        lines.extend(found.states.iter().map(line));
        let more = found.count - found.states.len();
        lines.extend(
            (more > 0).then(|| format!("- … and {} more, which the preview's Automaton shows.", with_commas(more))),
        );
        lines.extend(is_shared.then(|| format!("\n**If the next word does not fit,** {}.", fallbacks[0])));
        lines.join("\n")
    }

    fn fallback(&self, state: &StateAtToken) -> String {
        match &state.resumed {
            _ if state.failure == 0 => "the search resumes at the start, with that word".into(),
            None => format!("the search resumes in state {}, with a later match that is still open", state.failure),
            Some(resumed) => {
                let own = self.words(&state.progress).unwrap_or_default();
                let last = own.len().checked_sub(resumed.classes.len()).map(|first| emphasis(&own[first..].join(" ")));
                let words = last.unwrap_or_else(|| {
                    if resumed.classes.len() == 1 { "the last word" } else { "the last words" }.into()
                });
                format!("the search resumes with {words} read as {}", code(&resumed.text))
            }
        }
    }
}

fn demanded(NextWord { pattern, takes_any_word, may_end }: &NextWord) -> String {
    let shortened = |pattern: &str| match pattern.match_indices(" OR ").find(|found| found.0 > LONG_DEMAND) {
        Some((end, _)) => code(&format!("{} OR …]", &pattern[..end])),
        None => code(pattern),
    };
    match (pattern.as_deref().map(shortened), may_end) {
        (None, false) => " The path is rejected, whatever follows.".into(),
        (None, true) => " The sentence must end here, or the path is rejected.".into(),
        _ if *takes_any_word => " Any word can come next, but the path is rejected if the sentence ends here.".into(),
        (Some(pattern), false) => format!(" Next must come {pattern}, or the path is rejected."),
        (Some(pattern), true) => {
            format!(" Next must come {pattern} or the end of the sentence, or the path is rejected.")
        }
    }
}

/// The numbers of the states, and which are copies or have a shortened failure arc.
fn construction(found: &StatesAtToken) -> String {
    let numbers = |is_wanted: &dyn Fn(&StateAtToken) -> bool| {
        let ids = std::collections::BTreeSet::from_iter(
            found.states.iter().filter(|state| is_wanted(state)).map(|state| state.id),
        );
        let ids: Vec<String> = ids.iter().map(ToString::to_string).collect();
        (!ids.is_empty()).then(|| {
            (ids.len() > 1, format!("state{} {}", if ids.len() > 1 { "s" } else { "" }, listed(ids, SHOWN_STATES)))
        })
    };
    let all = numbers(&|_| true)
        .map(|(are_many, ids)| format!("{} {ids}", if are_many { "Those above are" } else { "The one above is" }));
    let copies = numbers(&|state| state.is_copy).map(|(are_many, ids)| {
        format!("{ids} {} copied for different failure arcs", if are_many { "were" } else { "was" })
    });
    let shortened = numbers(&|state| state.shortened_failure != state.failure).map(|(are_many, ids)| {
        format!("{ids} {}", if are_many { "have shortened failure arcs" } else { "has a shortened failure arc" })
    });
    Vec::from_iter(all.into_iter().chain(copies).chain(shortened)).join("; ") + "."
}
