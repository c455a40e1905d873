mod blowup;
mod codes;
mod contexts;
mod format;
mod hover;
mod ide;
mod incremental;
mod mistakes;
mod names;
mod policy;
mod rules;
mod samples;
mod syntax;

use std::path::{Path, PathBuf};

use crate::*;

/// Files by name, in one folder.
#[derive(Clone, Default)]
struct Memory(Vec<(&'static str, &'static str)>);

impl FileSystem for Memory {
    fn read(&self, path: &Path) -> Result<String, Unreadable> {
        self.0.iter().find(|file| Path::new(file.0) == path).map(|file| file.1.into()).ok_or(Unreadable::Absent)
    }

    fn stamp(&self, _: &Path) -> u64 {
        0
    }

    fn resolve(&self, _: &Path, written: &str) -> PathBuf {
        written.into()
    }

    fn possible_includers(&self, _: &Path) -> Vec<PathBuf> {
        self.0.iter().map(|file| file.0.into()).collect()
    }
}

const SETS: &str = "LIST A = a ; LIST B = b ; LIST N = n ; LIST V = v ; LIST Det = det ;\n";

fn open(workspace: &mut Workspace<Memory>, name: &str, text: &str) {
    workspace.open(Path::new(name), Dialect::of(Path::new(name)).unwrap(), text);
}

/// `main.lg`, with [`SETS`] on its first line.
fn grammar(text: &str) -> Workspace<Memory> {
    let mut workspace = Workspace::new(Memory::default());
    open(&mut workspace, "main.lg", &format!("{SETS}{text}"));
    workspace
}

/// Each but the hints, as "code «underlined text» message".
fn findings(workspace: &mut Workspace<Memory>) -> Vec<String> {
    shown(workspace, |found| found.severity != Severity::Hint)
}

fn shown(workspace: &mut Workspace<Memory>, is_wanted: impl Fn(&Diagnostic) -> bool) -> Vec<String> {
    let Findings { diagnostics, texts, .. } = workspace.snapshot().all_findings().unwrap();
    let show = |found: &Diagnostic| {
        let text = texts[&found.location.path].byte_slice(found.location.span.range());
        format!("{} «{text}» {}", found.code.name(), found.message)
    };
    diagnostics.iter().filter(|found| is_wanted(found)).map(show).collect()
}

/// Each finding begins as expected, and there are no others.
#[track_caller]
fn assert_findings(workspace: &mut Workspace<Memory>, expected: &[&str]) {
    let found = findings(workspace);
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(found, start)| found.starts_with(start)),
        "{found:#?}\nexpected {expected:#?}"
    );
}

#[track_caller]
fn check(text: &str, expected: &[&str]) {
    assert_findings(&mut grammar(text), expected);
}

/// What [`grammar`]'s text becomes by each fix of each finding, with `!` before an unsafe one.
fn fixed(text: &str) -> Vec<String> {
    let diagnostics = grammar(text).snapshot().all_findings().unwrap().diagnostics;
    let apply = |fix: &Fix| {
        let mut whole = format!("{SETS}{text}");
        fix.edits.iter().rev().for_each(|(place, new)| whole.replace_range(place.span.range(), new));
        format!("{}{}", if fix.is_safe { "" } else { "!" }, &whole[SETS.len()..])
    };
    diagnostics
        .iter()
        .filter(|found| found.severity != Severity::Hint)
        .flat_map(|found| &found.fixes)
        .map(apply)
        .collect()
}
