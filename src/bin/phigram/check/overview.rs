//! What `check` shows in a terminal: the likeliest bugs first, each kind of mistake once, and a tally.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use indexmap::IndexMap;
use phigram_db::Findings;
use phigram_diagnostics::{Code, Diagnostic, Severity, counted, listed};
use phigram_grammar::with_commas;
use termcolor::WriteColor;

use crate::{report, snippet};

/// About so many lines of findings are shown.
const LINES: usize = 500;

/// The lower it is, the likelier a finding with this code is a slip that changes the grammar's results.
fn tier(code: Code) -> usize {
    match code {
        Code::ConflictingRules | Code::UnreachableRule | Code::ImpossibleTests | Code::IneffectiveBarrier => 2,
        Code::ShadowedRule | Code::DuplicateRule | Code::MissingMessage | Code::Vislcg3Quirk | Code::ReusedSetName => 3,
        Code::UnusedSet | Code::UnusedPattern | Code::EquivalentSets => 4,
        _ => 1,
    }
}

fn rank(found: &Diagnostic) -> (Severity, usize, Code) {
    (found.severity, tier(found.code), found.code)
}

/// With `shows_all`, nothing is folded or left out.
pub fn write(findings: &Findings, shows_all: bool, out: &mut impl WriteColor) -> io::Result<()> {
    let mut sorted = Vec::from_iter(&findings.diagnostics);
    sorted.sort_by_key(|found| rank(found));
    let is_styled = out.supports_color();
    let mut left_out = 0;
    if shows_all {
        for found in sorted {
            out.write_all(snippet::render(findings, found, usize::MAX, &[], is_styled).as_bytes())?;
        }
    } else {
        let entries = repeats(&sorted);
        let mut shown = BTreeMap::new();
        let mut lines = 0;
        for index in turns(&entries) {
            if lines < LINES {
                lines += shown.entry(index).or_insert(render(findings, &entries[index], is_styled)).lines().count();
            } else {
                left_out += entries[index].len();
            }
        }
        shown.values().try_for_each(|text| out.write_all(text.as_bytes()))?;
    }
    tally(findings, out)?;
    if left_out > 0 {
        let count = counted(left_out, "finding");
        writeln!(out, "This list leaves out {count}. To see more, name a file, or give --code CODE or --all.")?;
    }
    Ok(())
}

/// The findings that say the same, and the hints of each kind in each file.
fn repeats<'a>(sorted: &[&'a Diagnostic]) -> Vec<Vec<&'a Diagnostic>> {
    let mut entries = IndexMap::<_, Vec<_>>::new();
    for &found in sorted {
        let is_tidying =
            found.severity == Severity::Hint && (found.code.marks_needless_text() || found.cause.is_some());
        // A message that names a line of its own file is no repetition of one in another.
        let file = (is_tidying || found.message.contains(" on line ")).then_some(&found.location.path);
        let words = (!is_tidying).then_some(&found.message);
        entries.entry((rank(found), file, words)).or_default().push(found);
    }
    entries.into_values().collect()
}

/// The order in which entries are given room. The codes take turns, and the likelier ones get more of those.
fn turns(entries: &[Vec<&Diagnostic>]) -> Vec<usize> {
    let mut counts = BTreeMap::<_, usize>::new();
    let mut turns = Vec::from_iter(entries.iter().enumerate().map(|(index, entry)| {
        let (severity, tier, _) = rank(entry[0]);
        let count = counts.entry(rank(entry[0])).or_default();
        *count += 1;
        (if severity == Severity::Error { *count / 10 } else { (*count - 1) * tier }, index)
    }));
    turns.sort_unstable();
    turns.into_iter().map(|(_, index)| index).collect()
}

fn render(findings: &Findings, entry: &[&Diagnostic], is_styled: bool) -> String {
    const NAMED: usize = 8;
    let (first, others) = entry.split_first().expect("an entry has a finding");
    let note = (!others.is_empty()).then(|| {
        if others.iter().all(|other| other.message == first.message) {
            let places = Vec::from_iter(others.iter().map(|other| &other.location));
            format!(
                "the same in {}: {}",
                counted(others.len(), "more place"),
                snippet::places(findings, &first.location, &places)
            )
        } else {
            let text = &findings.texts[&first.location.path];
            let underlined = others.iter().map(|other| text.byte_slice(other.location.span.range()).to_string());
            format!("likewise in this file: {}", listed(underlined.collect(), NAMED))
        }
    });
    let most_related = if first.parts.is_empty() { 3 } else { 1 };
    snippet::render(findings, first, most_related, note.as_slice(), is_styled)
}

fn tally(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    const FILES: usize = 60;
    if findings.diagnostics.len() < 2 {
        return Ok(());
    }
    let mut files = BTreeMap::<&Path, BTreeMap<_, usize>>::new();
    for found in &findings.diagnostics {
        *files.entry(&found.location.path).or_default().entry(rank(found)).or_default() += 1;
    }
    let count = |(&(severity, _, code), &count): (&(Severity, usize, Code), &usize)| {
        let level = if severity == Severity::Warning { String::new() } else { format!(" ({})", severity.name()) };
        format!("{} {}{level}", with_commas(count), code.name())
    };
    for (path, codes) in files.iter().take(FILES) {
        let counts = Vec::from_iter(codes.iter().map(count)).join(", ");
        writeln!(out, "{}: {counts}", report::printable(&report::name(path)))?;
    }
    if files.len() > FILES {
        writeln!(out, "There are findings in {} too.", counted(files.len() - FILES, "more file"))?;
    }
    Ok(())
}
