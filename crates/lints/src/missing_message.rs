//! `missing-message`: an error type that the checker's errors.xml has no message for.

use std::collections::BTreeMap;
use std::sync::Arc;

use phigram_checker::tags::{error_type, is_special, of_set, raised_by};
use phigram_db::{ConfiguredGrammar, OpenGrammar};
use phigram_diagnostics::{Cause, Code, Diagnostic, Severity};
use phigram_files::file_name;
use phigram_grammar::cg::{Rule, Section};
use phigram_grammar::{RuleType, did_you_mean, nearest};
use phigram_project::ErrorMessages;
use salsa::Database;

use crate::common::Linter;

#[salsa::interned]
pub(crate) struct Messages<'db> {
    pub file: Option<Arc<ErrorMessages>>,
}

pub(crate) fn check(open_grammar: OpenGrammar<'_>) -> &[Diagnostic] {
    let db = open_grammar.db;
    find(db, open_grammar.configured(), Messages::new(db, open_grammar.grammar_config.messages.clone()))
}

#[salsa::tracked(no_eq)]
fn find<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>, messages: Messages<'db>) -> Vec<Diagnostic> {
    let Some(messages) = messages.file(db) else { return Vec::new() };
    let Linter { program, grammar, .. } = Linter::new(db, configured);
    let mut raisers = BTreeMap::<&str, Vec<&Rule>>::new();
    for rule in grammar.rules.iter().filter(|rule| rule.section != Section::Null) {
        raised_by(grammar, rule).into_iter().for_each(|kind| raisers.entry(kind).or_default().push(rule));
    }
    // A tag that a later rule exchanges for another never comes before the writer.
    let substitutes = grammar.rules.iter().filter(|rule| rule.kind == RuleType::Substitute);
    let exchanged = substitutes.filter(|rule| of_set(grammar, rule.target).all(|tag| !is_special(&tag.text)));
    for tag in exchanged.flat_map(|rule| of_set(grammar, rule.arguments[0])) {
        error_type(&tag.text).into_iter().for_each(|kind| drop(raisers.remove(kind)));
    }
    let file = file_name(&messages.path);
    let folded =
        format!("{file} has no message for {} error types, so the writer is shown only their names", Cause::COUNT);
    let neglect = Cause { least: 10, ..Cause::new("messages", folded, "this has none") };
    let report = |(&kind, rules): (&&str, &Vec<&Rule>)| {
        // GiellaLT leaves the rules whose names begin with x out of a release.
        let released = rules.iter().find(|rule| rule.name.as_ref().is_none_or(|name| !name.starts_with('x')));
        let unused = messages.named().iter().map(String::as_str).filter(|named| !raisers.contains_key(named));
        let message = format!(
            "{file} has no message for &{kind}, so the writer is shown only that name{}",
            did_you_mean(nearest(kind, unused))
        );
        let rule = released.unwrap_or(&rules[0]);
        let tags = program.written(rule).arguments.last().map_or(rule.head, |tags| tags.span);
        let diagnostic =
            Diagnostic::new(Code::MissingMessage, program.locate(program.site_of(rule.origin), tags), message);
        if released.is_some() { diagnostic.caused_by(neglect.clone()) } else { diagnostic.softened(Severity::Hint) }
    };
    raisers.iter().filter(|(kind, _)| messages.lacks(kind)).map(report).collect()
}
