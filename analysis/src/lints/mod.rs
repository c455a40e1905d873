//! The checks that need the whole grammar. Each file here is named after the code that it reports, and
//! holds that lint's query, fixes and tests. Its explanation for users is the Markdown file beside it.

mod common;
mod conflicting_rules;
mod duplicate_rule;
mod empty_pattern;
mod empty_set;
mod endless_rule;
mod equivalent_sets;
mod impossible_tests;
mod ineffective_barrier;
mod invalid_allow;
mod malformed_reading;
mod shadowed_rule;
mod state_blowup;
mod suspicious_tag;
mod syntax;
mod unknown_option;
mod unknown_tag;
mod unreachable_rule;
mod unused_pattern;
mod unused_set;
mod vislcg3_quirk;

use salsa::Database;

use crate::db::ConfiguredGrammar;
use crate::memory::statement_keys;
use crate::open_grammar::OpenGrammar;
use crate::{Code, Diagnostic, Location, Severity, proof_queries, queries};

type Query = for<'db> fn(&'db dyn Database, ConfiguredGrammar<'db>) -> &'db Vec<Diagnostic>;

/// The lints that depend on nothing but the grammar, its tagset and its run options. The two slowest come first.
const LINTS: &[(Code, Query)] = &[
    (Code::ConflictingRules, conflicting_rules::check),
    (Code::SuspiciousTag, suspicious_tag::check),
    (Code::DuplicateRule, duplicate_rule::check),
    (Code::EmptyPattern, empty_pattern::check),
    (Code::EmptySet, empty_set::check),
    (Code::EquivalentSets, equivalent_sets::check),
    (Code::ImpossibleTests, impossible_tests::check),
    (Code::IneffectiveBarrier, ineffective_barrier::check),
    (Code::InvalidAllow, invalid_allow::check),
    (Code::MalformedReading, malformed_reading::check),
    (Code::ShadowedRule, shadowed_rule::check),
    (Code::Syntax, syntax::check),
    (Code::UnknownOption, unknown_option::check),
    (Code::UnknownTag, unknown_tag::check),
    (Code::UnreachableRule, unreachable_rule::check),
    (Code::UnusedPattern, unused_pattern::check),
    (Code::UnusedSet, unused_set::check),
    (Code::Vislcg3Quirk, vislcg3_quirk::check),
];

/// So many tasks share out the proofs about single rules.
const PROOF_TASKS: usize = 64;
pub(crate) const TASKS: usize = 4 + PROOF_TASKS + LINTS.len();

/// One of [`TASKS`] parts of the work, which threads can do side by side.
pub(crate) fn prefetch(open_grammar: OpenGrammar<'_>, task: usize, finds_loops: bool) {
    let (db, configured) = (open_grammar.db, open_grammar.configured());
    match (task, task.checked_sub(4 + PROOF_TASKS)) {
        (0, _) => {
            open_grammar.grammar_config.lexicon.iter().for_each(|(files, _)| files.start_reading());
            proof_queries::proof_inputs(db, configured);
        }
        (1, _) => _ = statement_keys(db, open_grammar.root),
        (2, _) => _ = unused_set::check(db, configured),
        (3, _) => _ = finds_loops.then(|| loops(open_grammar)),
        (_, None) => {
            let inputs = proof_queries::proof_inputs(db, configured);
            for &rule in inputs.running.iter().skip(task % PROOF_TASKS).step_by(PROOF_TASKS) {
                proof_queries::reachability(db, inputs.key(rule), inputs.rule_assumptions);
            }
        }
        (_, Some(lint)) => _ = span(LINTS[lint].0).in_scope(|| LINTS[lint].1(db, configured)),
    }
}

fn span(code: Code) -> tracing::Span {
    tracing::debug_span!("lint", code = code.name())
}

/// It runs the whole grammar on many sentences, so an editor shows the other findings first.
pub(crate) fn loops(open_grammar: OpenGrammar<'_>) -> &[Diagnostic] {
    span(Code::EndlessRule).in_scope(|| endless_rule::check(open_grammar.db, open_grammar.configured()))
}

/// All but the [`loops`].
pub(crate) fn all(open_grammar: OpenGrammar<'_>) -> Vec<&Diagnostic> {
    let (db, configured) = (open_grammar.db, open_grammar.configured());
    let mut found = Vec::from_iter(queries::tagset(db, configured).as_ref().err());
    found.extend(LINTS.iter().flat_map(|(_, check)| check(db, configured)));
    // This one also depends on the grammars beside it.
    found.extend(span(Code::UnknownTag).in_scope(|| unknown_tag::never_added(open_grammar)));
    // This one also depends on the samples and the corpus.
    found.extend(span(Code::StateBlowup).in_scope(|| state_blowup::check(db, configured, open_grammar.observations())));
    // This one also depends on the lexicon. Where another lint has warned of the same text, that one knows more.
    let is_about_text = |other: &&&Diagnostic| {
        matches!(other.code, Code::SuspiciousTag | Code::UnknownTag | Code::EmptySet)
            && other.severity <= Severity::Warning
    };
    let warned = Vec::from_iter(found.iter().filter(is_about_text).map(|other| other.location.clone()));
    let overlaps = |one: &Location, other: &Location| {
        one.path == other.path && one.span.start < other.span.end && other.span.start < one.span.end
    };
    let lexical = span(Code::UnknownTag).in_scope(|| unknown_tag::not_in_lexicon(open_grammar));
    found.extend(lexical.iter().filter(|new| !warned.iter().any(|other| overlaps(&new.location, other))));
    found
}
