//! The checks that need the whole grammar. Each file is named after the code that it reports, and
//! holds that lint's query, fixes and tests. Its explanation for users is in the crate `diagnostics`.

mod common;
mod conflicting_rules;
mod duplicate_rule;
mod empty_pattern;
mod empty_set;
mod endless_rule;
mod equivalent_sets;
mod impossible_suggestion;
mod impossible_tests;
mod ineffective_barrier;
mod invalid_allow;
mod malformed_reading;
mod missing_ampersand;
mod missing_message;
mod shadowed_rule;
mod state_blowup;
mod suspicious_action;
mod suspicious_tag;
mod suspicious_test;
mod syntax;
mod unknown_option;
mod unknown_tag;
mod unreachable_rule;
mod unused_pattern;
mod unused_set;
mod vislcg3_quirk;

use phigram_db::{ConfiguredGrammar, OpenGrammar, proof_queries, queries};
use phigram_diagnostics::{Code, Diagnostic, Severity};
use phigram_samples::known;
use salsa::Database;

use self::common::{Language, SHARES, rival_rules, word_uses};

type Query = for<'db> fn(&'db dyn Database, ConfiguredGrammar<'db>) -> &'db Vec<Diagnostic>;
type LanguageQuery = for<'db> fn(&'db dyn Database, ConfiguredGrammar<'db>, Language<'db>) -> &'db Vec<Diagnostic>;

/// The lints that depend on nothing but the grammar, its tagset and its run options.
const LINTS: &[(Code, Query)] = &[
    (Code::EmptyPattern, empty_pattern::check),
    (Code::EmptySet, empty_set::check),
    (Code::EquivalentSets, equivalent_sets::check),
    (Code::ImpossibleTests, impossible_tests::check),
    (Code::IneffectiveBarrier, ineffective_barrier::check),
    (Code::InvalidAllow, invalid_allow::check),
    (Code::MalformedReading, malformed_reading::check),
    (Code::SuspiciousAction, suspicious_action::check),
    (Code::Syntax, syntax::check),
    (Code::UnknownOption, unknown_option::check),
    (Code::UnreachableRule, unreachable_rule::check),
    (Code::UnusedPattern, unused_pattern::check),
    (Code::UnusedSet, unused_set::check),
    (Code::Vislcg3Quirk, vislcg3_quirk::check),
];

/// These depend on no more, but wait for the proofs about pairs of rules.
const RIVAL_LINTS: &[(Code, Query)] = &[
    (Code::ConflictingRules, conflicting_rules::check),
    (Code::DuplicateRule, duplicate_rule::check),
    (Code::ShadowedRule, shadowed_rule::check),
];

/// These also depend on the lexicon and on the grammars beside this one.
const LANGUAGE_LINTS: &[(Code, LanguageQuery)] = &[
    (Code::SuspiciousTag, suspicious_tag::check),
    (Code::SuspiciousTest, suspicious_test::check),
    (Code::UnknownTag, unknown_tag::check),
];

pub type Task = Box<dyn Fn(OpenGrammar<'_>) + Sync>;

/// The work of [`all`], and of [`loops`] if they are wanted, in parts that threads can do side by side. Each part
/// comes well after those that it waits for.
pub fn tasks(finds_loops: bool) -> Vec<Task> {
    let shared = |count: usize, run: fn(OpenGrammar<'_>, usize)| -> Vec<Task> {
        (0..count).map(|share| Box::new(move |own: OpenGrammar<'_>| run(own, share)) as Task).collect()
    };
    let each = |lints: &'static [(Code, Query)]| -> Vec<Task> {
        let task = |&(code, check): &(Code, Query)| -> Task {
            Box::new(move |own| _ = span(code).in_scope(|| check(own.db, own.configured())))
        };
        lints.iter().map(task).collect()
    };
    let parts = [
        shared(1, |own, _| {
            own.grammar_config.lexicon.iter().for_each(|(files, _)| files.start_reading());
            proof_queries::proof_inputs(own.db, own.configured());
        }),
        shared(1, |own, _| _ = word_uses::doubts(own.db, own.configured())),
        shared(1, |own, _| _ = unused_set::check(own.db, own.configured())),
        shared(usize::from(finds_loops), |own, _| _ = loops(own)),
        shared(PROOF_SHARES, prove),
        shared(1, |own, _| _ = rival_rules::candidates(own.db, own.configured())),
        each(LINTS),
        shared(1, |own, _| _ = blowups(own)),
        shared(1, |own, _| _ = of_checkers(own)),
        shared(SHARES, |own, share| _ = rival_rules::share_of_rivals(own.db, own.configured(), share)),
        each(RIVAL_LINTS),
        shared(LANGUAGE_LINTS.len(), |own, index| _ = of_language(own, index)),
        shared(SHARES, |own, share| _ = not_in_lexicon(own, share)),
    ];
    parts.into_iter().flatten().collect()
}

const PROOF_SHARES: usize = 64;

fn prove(open_grammar: OpenGrammar<'_>, share: usize) {
    let inputs = proof_queries::proof_inputs(open_grammar.db, open_grammar.configured());
    for &rule in inputs.running.iter().skip(share).step_by(PROOF_SHARES) {
        inputs.reachability(open_grammar.db, rule);
    }
}

fn blowups(open_grammar: OpenGrammar<'_>) -> &[Diagnostic] {
    let db = open_grammar.db;
    let configured = open_grammar.configured();
    span(Code::StateBlowup).in_scope(|| state_blowup::check(db, configured, known::observations(open_grammar)))
}

fn not_in_lexicon(open_grammar: OpenGrammar<'_>, share: usize) -> &[Diagnostic] {
    let language = Language::of(open_grammar);
    span(Code::UnknownTag)
        .in_scope(|| unknown_tag::not_in_lexicon(open_grammar.db, open_grammar.configured(), language, share))
}

fn of_language(open_grammar: OpenGrammar<'_>, index: usize) -> &[Diagnostic] {
    let (code, check) = LANGUAGE_LINTS[index];
    span(code).in_scope(|| check(open_grammar.db, open_grammar.configured(), Language::of(open_grammar)))
}

/// They also depend on the lexicon, or on the checker's messages.
fn of_checkers(open_grammar: OpenGrammar<'_>) -> [&[Diagnostic]; 3] {
    [
        span(Code::MissingAmpersand).in_scope(|| missing_ampersand::check(open_grammar)),
        span(Code::MissingMessage).in_scope(|| missing_message::check(open_grammar)),
        span(Code::ImpossibleSuggestion).in_scope(|| impossible_suggestion::check(open_grammar)),
    ]
}

fn span(code: Code) -> tracing::Span {
    tracing::debug_span!("lint", code = code.name())
}

/// It runs the whole grammar on many sentences, so an editor shows the other findings first.
pub fn loops(open_grammar: OpenGrammar<'_>) -> &[Diagnostic] {
    span(Code::EndlessRule).in_scope(|| endless_rule::check(open_grammar.db, open_grammar.configured()))
}

/// All but the [`loops`].
pub fn all(open_grammar: OpenGrammar<'_>) -> Vec<Diagnostic> {
    let db = open_grammar.db;
    let configured = open_grammar.configured();
    let mut found = Vec::from_iter(queries::tagset(db, configured).as_ref().err());
    found.extend(LINTS.iter().chain(RIVAL_LINTS).flat_map(|(_, check)| check(db, configured)));
    found.extend((0..LANGUAGE_LINTS.len()).flat_map(|index| of_language(open_grammar, index)));
    // This one also depends on the samples and the corpus.
    found.extend(blowups(open_grammar));
    found.extend(of_checkers(open_grammar).into_iter().flatten());
    // This one also depends on the lexicon. Where another lint has warned of the same text, that one knows more.
    let is_about_text = |other: &&&Diagnostic| {
        matches!(other.code, Code::SuspiciousTag | Code::UnknownTag | Code::EmptySet | Code::MissingAmpersand)
            && other.severity <= Severity::Warning
    };
    let warned = Vec::from_iter(found.iter().filter(is_about_text).map(|other| other.location.clone()));
    let is_news = |new: &&Diagnostic| {
        let mut places = new.cause.iter().flat_map(|cause| &cause.definition).chain([&new.location]);
        !places.any(|place| warned.iter().any(|other| place.overlaps(other)))
    };
    let mut lexical =
        Vec::from_iter((0..SHARES).flat_map(|share| not_in_lexicon(open_grammar, share)).filter(is_news).cloned());
    unknown_tag::blame_foreign_files(open_grammar.program(), &mut lexical);
    found.into_iter().cloned().chain(lexical).collect()
}
