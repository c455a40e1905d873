//! Which findings are shown, and how loudly: `# phigram: allow` comments, levels, and repeats.

use std::collections::BTreeMap;
use std::path::Path;

use phigram_diagnostics::{Code, Diagnostic, Fix, Location, UnknownCode, counted};
use phigram_project::Settings;
use phigram_syntax::Span;

use crate::Snapshot;
use crate::program::Program;
use crate::source::{PRAGMA_MARK, SourceFile};

/// Grades findings about an open file's grammar that were made elsewhere, and drops those that are silenced.
pub fn graded(snapshot: &Snapshot, path: &Path, mut diagnostics: Vec<Diagnostic>) -> Option<Vec<Diagnostic>> {
    let open_grammar = snapshot.open_grammar(path)?;
    diagnostics.retain(|found| open_grammar.is_asked_for(found, path));
    apply(open_grammar.program(), &open_grammar.grammar_config.settings, &mut diagnostics);
    Some(diagnostics)
}

/// The comment that silences a finding.
pub fn allowance(snapshot: &Snapshot, diagnostic: &Diagnostic) -> Option<Fix> {
    let Location { path, span } = &diagnostic.location;
    let source = snapshot.open_file(path)?.1;
    allowance_in(source, diagnostic, source.item_before(span.start)?)
}

pub fn apply(program: &Program, settings: &Settings, diagnostics: &mut Vec<Diagnostic>) {
    let allowed_in = |source: &SourceFile| {
        Vec::from_iter(source.pragmas.iter().flat_map(|&pragma| silenced(source, pragma)).flatten())
    };
    let allowed = BTreeMap::from_iter(program.files.iter().map(|file| (&file.path, allowed_in(&file.source))));
    diagnostics.retain_mut(|found| {
        let is_allowed = |Location { path, span }: &Location| {
            let covers = |&(code, within): &(Code, Span)| code == found.code && within.contains(span.start);
            allowed.get(path).is_some_and(|all| all.iter().any(covers))
        };
        let mut places = found.cause.iter().flat_map(|cause| &cause.definition).chain([&found.location]);
        let level = settings.levels.get(&found.code).copied().unwrap_or(Some(found.severity));
        let level = level.filter(|_| !places.any(is_allowed));
        // What an error hides could make any fix wrong.
        found.fixes.iter_mut().filter(|fix| fix.is_safe).for_each(|fix| fix.is_safe = !program.has_errors());
        let is_softened = found.severity > found.code.severity();
        level.map(|level| found.severity = if is_softened { level.max(found.severity) } else { level }).is_some()
    });
    fold_open_rules(program, diagnostics);
}

/// What is wrong with a `# phigram:` comment.
pub enum PragmaError {
    Malformed,
    UnknownCode(UnknownCode),
}

/// For each code that a `# phigram:` comment names, the stretch of the file in which it is silenced.
pub fn silenced(source: &SourceFile, pragma: Span) -> Vec<Result<(Code, Span), PragmaError>> {
    let text = source.slice(pragma);
    // After `--` comes the reason.
    let mut words =
        text.split([' ', '\t', ',', '\u{a0}']).filter(|word| !word.is_empty()).take_while(|word| *word != "--");
    let within = match (words.next(), words.clone().next()) {
        (Some("allow"), Some(_)) => scope(source, pragma),
        (Some("allow-file"), Some(_)) => Span { start: 0, end: u32::MAX },
        _ => return vec![Err(PragmaError::Malformed)],
    };
    words.map(|word| Code::named(word).map(|code| (code, within)).map_err(PragmaError::UnknownCode)).collect()
}

/// The statement that a comment stands in or ends, or else all from the comment to the end of the next.
fn scope(source: &SourceFile, comment: Span) -> Span {
    let line = |offset: u32| source.text.byte_to_line(offset as usize);
    let before = source.item_before(comment.start);
    match before.map(|index| source.items[index].span) {
        Some(own) if line(own.end) >= line(comment.start) => {
            let first = source.items.partition_point(|item| line(item.span.end) < line(comment.start));
            Span { start: source.items[first].span.start, end: own.end.max(comment.end) }
        }
        _ => Span {
            end: source.items.get(before.map_or(0, |index| index + 1)).map_or(u32::MAX, |next| next.span.end),
            ..comment
        },
    }
}

/// A comment above the statement at `index`, if the finding is in that and it begins its line.
fn allowance_in(source: &SourceFile, diagnostic: &Diagnostic, index: usize) -> Option<Fix> {
    let statement = Some(source.items[index].span).filter(|span| span.contains(diagnostic.location.span.start))?;
    let line = source.text.byte_to_line(statement.start as usize);
    let start = source.text.line_to_byte(line);
    let indent =
        Some(source.slice(Span::new(start, statement.start as usize))).filter(|text| text.trim().is_empty())?;
    let ending =
        if source.text.line(line.saturating_sub(1)).chars().any(|character| character == '\r') { "\r\n" } else { "\n" };
    let code = diagnostic.code.name();
    let place = diagnostic.location.with_span(Span::new(start, start));
    Some(Fix::new(format!("Allow {code} here"), place, format!("{indent}# {PRAGMA_MARK} allow {code}{ending}")))
}

/// A file in which many rules have no `;` gets one finding for them all.
fn fold_open_rules(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    const SHOWN: usize = 10;
    let is_open_rule =
        |found: &mut Diagnostic| found.code == Code::MissingSemicolon && program.open_rules.contains(&found.location);
    let open: Vec<Diagnostic> = diagnostics.extract_if(.., is_open_rule).collect();
    for group in open.chunk_by(|a, b| a.location.path == b.location.path) {
        if group.len() <= SHOWN {
            diagnostics.extend_from_slice(group);
            continue;
        }
        let edits = group.iter().flat_map(|found| &found.fixes).flat_map(|fix| fix.edits.clone()).collect();
        let more = counted(group.len() - 1, "later rule");
        diagnostics.push(Diagnostic {
            message: format!("{}, nor have {more} in this file; `phigram check --fix` adds them all", group[0].message),
            fixes: vec![Fix { title: "Add the ; to all these rules".into(), edits, ..group[0].fixes[0].clone() }],
            ..group[0].clone()
        });
    }
}
