//! Quick fixes as code actions.

use phigram_db::policy;
use phigram_diagnostics::{Code, Diagnostic, Fix, Location};
use tower_lsp_server::ls_types::{
    self as lsp, CodeAction, CodeActionKind, CodeActionOrCommand, Command, TextEdit, WorkspaceEdit,
};

use crate::request::Document;

pub(crate) const FIX_ALL: CodeActionKind = CodeActionKind::new("source.fixAll.phigram");

/// The command that shows the `Location` which is its argument.
pub(crate) const GO_TO: &str = "phigram.goTo";

/// For the findings that touch `range`. `only` are the kinds that the client asks for.
pub(crate) fn at(
    document: &Document<'_>,
    range: lsp::Range,
    only: Option<&[CodeActionKind]>,
) -> Option<Vec<CodeActionOrCommand>> {
    let snapshot = &document.snapshot;
    let converter = &document.converter;
    let path = &*document.path;
    let span = document.span(range);
    let mut findings = phigram_driver::findings_at(snapshot, &Location { path: document.path.clone(), span });
    findings.add_echoes();
    let is_wanted = |kind: &CodeActionKind| {
        only.is_none_or(|only| only.iter().any(|wanted| kind.as_str().starts_with(wanted.as_str())))
    };
    let action = |fix: &Fix, kind: CodeActionKind, diagnostic: Option<&Diagnostic>| {
        let edit =
            |(location, text): &(_, String)| Some(TextEdit::new(converter.range(location, &findings)?, text.clone()));
        let edits = fix.edits.iter().map(edit).collect::<Option<Vec<_>>>().filter(|edits| !edits.is_empty())?;
        let diagnostics: Vec<lsp::Diagnostic> =
            diagnostic.and_then(|found| converter.diagnostic(found, &findings)).into_iter().collect();
        is_wanted(&kind).then_some(CodeActionOrCommand::CodeAction(CodeAction {
            title: fix.title.clone(),
            kind: Some(kind),
            diagnostics: Some(diagnostics).filter(|all| !all.is_empty()),
            edit: Some(WorkspaceEdit::new([(converter.uri(path)?, edits)].into())),
            is_preferred: Some(fix.is_safe),
            ..Default::default()
        }))
    };
    let own = || findings.diagnostics.iter().filter(|found| *found.location.path == *path);
    let mut actions = Vec::new();
    for found in own().filter(|found| found.location.span.start <= span.end && span.start <= found.location.span.end) {
        if found.code == Code::SampleFailed && is_wanted(&CodeActionKind::QUICKFIX) {
            actions.extend(ways_to_rules(document, found, converter.diagnostic(found, &findings)));
        }
        let grade = |fix: &Fix| match found.code {
            Code::SampleFailed => "",
            _ if fix.is_safe => " (safe)",
            _ => " (unsafe)",
        };
        let graded = found.fixes.iter().map(|fix| Fix { title: format!("{}{}", fix.title, grade(fix)), ..fix.clone() });
        let allowance = policy::allowance(snapshot, found).filter(|_| {
            found.code.severity() != phigram_diagnostics::Severity::Error && found.code != Code::SampleResult
        });
        actions.extend(graded.chain(allowance).filter_map(|fix| action(&fix, CodeActionKind::QUICKFIX, Some(found))));
    }
    actions.extend(action(&Fix::all_safe(own()), FIX_ALL, None));
    Some(actions)
}

/// One for each rule that a failed expectation blames. They are quick fixes, so that editors list them with the one
/// that accepts the new result.
fn ways_to_rules(
    document: &Document<'_>,
    found: &Diagnostic,
    shown: Option<lsp::Diagnostic>,
) -> Vec<CodeActionOrCommand> {
    let mut actions = Vec::new();
    let way_to = |rule: &Location| {
        let title = format!("Go to {}", phigram_ide::rule_with_line(&document.snapshot, &document.path, rule)?);
        let place = serde_json::to_value(document.location(rule)?).ok()?;
        Some(CodeActionOrCommand::CodeAction(CodeAction {
            command: Some(Command::new(title.clone(), GO_TO.into(), Some(vec![place]))),
            title,
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: shown.clone().map(|own| vec![own]),
            ..Default::default()
        }))
    };
    for action in found.related.iter().filter_map(|related| way_to(&related.location)) {
        if !actions.contains(&action) {
            actions.push(action);
        }
    }
    actions
}
