//! Small grammars for tests, and their findings as text to compare with a snapshot.
//!
//! `UPDATE_EXPECT=1 cargo test -p phigram-analysis` writes the present text into each `expect!`.

use std::fmt::Write;
use std::path::Path;

pub(crate) use expect_test::{Expect, expect};

use phigram_diagnostics::{Diagnostic, Fix, Location, Severity};
use phigram_files::FileSystem;
use phigram_project::Dialect;

use crate::{Findings, Workspace};

pub(crate) use phigram_files::Memory;

pub(crate) const SETS: &str = "LIST A = a ; LIST B = b ; LIST N = n ; LIST V = v ; LIST Det = det ;\n";

/// A phrase grammar over [`SETS`], and its approximation.
pub(crate) const PHRASES: &str =
    "PATTERN S = NP [V] NP ;\nPATTERN NP = [Det]? [A]* [N] | NP [(pr)] NP ;\nAPPROXIMATE:p S 2 ;\n";

pub(crate) fn open(workspace: &mut Workspace, name: &str, text: &str) {
    workspace.open(Path::new(name), Dialect::of(Path::new(name)).unwrap(), text);
}

/// `main.lg`, with [`SETS`] on its first line.
pub(crate) fn grammar(text: &str) -> Workspace {
    let mut workspace = Workspace::new(Memory::default());
    open(&mut workspace, "main.lg", &format!("{SETS}{text}"));
    workspace
}

/// Files on disk, of which one is open.
pub(crate) fn with_files(files: &[(&'static str, &'static str)], opened: &str) -> Workspace {
    let memory = Memory::new(files);
    let mut workspace = Workspace::new(memory.clone());
    open(&mut workspace, opened, &memory.read(Path::new(opened)).unwrap());
    workspace
}

/// Compares the findings of [`grammar`] with a snapshot. Hints are left out, since most of [`SETS`] is unused.
#[track_caller]
pub(crate) fn check(text: &str, expected: Expect) {
    expected.assert_eq(&report(&mut grammar(text)));
}

/// Like [`check`], for several grammars. The snapshot has each of them before its findings.
#[track_caller]
pub(crate) fn check_each(texts: &[impl AsRef<str>], expected: Expect) {
    let case = |text: &str| format!("{}{}", prefixed("> ", text), report(&mut grammar(text)));
    expected.assert_eq(&Vec::from_iter(texts.iter().map(|text| case(text.as_ref()))).join("\n"));
}

#[track_caller]
pub(crate) fn assert_clean(text: &str) {
    assert_eq!(report(&mut grammar(text)), "", "{text}");
}

fn is_shown(found: &Diagnostic) -> bool {
    found.severity != Severity::Hint || found.code == phigram_diagnostics::Code::SampleResult
}

/// Each finding but the hints of lints, with its related places and what each of its fixes does.
pub(crate) fn report(workspace: &mut Workspace) -> String {
    report_if(workspace, is_shown)
}

pub(crate) fn report_if(workspace: &mut Workspace, is_wanted: impl Fn(&Diagnostic) -> bool) -> String {
    let Findings { diagnostics, texts, .. } = workspace.snapshot().all_findings().unwrap();
    let place = |at: &Location| {
        let text = &texts[&at.path];
        format!("line {} «{}»", text.byte_to_line(at.span.start as usize) + 1, text.byte_slice(at.span.range()))
    };
    let mut out = String::new();
    for found in diagnostics.iter().filter(|found| is_wanted(found)) {
        write!(out, "{}, {}\n{}", found.code.name(), place(&found.location), prefixed("  ", &found.message)).unwrap();
        for related in &found.related {
            writeln!(out, "  see {}: {}", place(&related.location), related.message).unwrap();
        }
        for fix in &found.fixes {
            let before = texts[&fix.edits[0].0.path].to_string();
            let grade = if fix.is_safe { "safe" } else { "unsafe" };
            write!(out, "  {grade} fix: {}\n{}", fix.title, changed_lines(&before, &applied(fix, &before))).unwrap();
        }
    }
    out
}

/// The findings of [`grammar`], but for the hints.
pub(crate) fn findings(text: &str) -> Vec<Diagnostic> {
    let mut found = grammar(text).snapshot().all_findings().unwrap().diagnostics;
    found.retain(is_shown);
    found
}

/// What the text of [`grammar`] becomes by each fix of each finding.
pub(crate) fn fixed(text: &str) -> Vec<String> {
    let fixes = findings(text).into_iter().flat_map(|found| found.fixes);
    fixes.map(|fix| applied(&fix, &format!("{SETS}{text}")).split_off(SETS.len())).collect()
}

fn applied(fix: &Fix, text: &str) -> String {
    let mut text = text.to_owned();
    fix.edits.iter().rev().for_each(|(place, new)| text.replace_range(place.span.range(), new));
    text
}

fn changed_lines(before: &str, after: &str) -> String {
    let [old, new] = [before, after].map(|text| Vec::from_iter(text.lines()));
    let start = old.iter().zip(&new).take_while(|(old, new)| old == new).count();
    let end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(|(old, new)| old == new).count();
    let middle = |lines: &[&str]| lines[start..lines.len() - end].join("\n");
    prefixed("    - ", &middle(&old)) + &prefixed("    + ", &middle(&new))
}

fn prefixed(prefix: &str, text: &str) -> String {
    text.lines().map(|line| format!("{}\n", format!("{prefix}{line}").trim_end())).collect()
}
