//! The findings that a grammar had when it adopted the linter. Each is known by its words, not its line.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};

use phigram_db::{Findings, Snapshot, Unchecked};
use phigram_diagnostics::{Cause, Code, Diagnostic, Severity};
use phigram_files::{Disk, FileSystem, Unreadable};
use serde::{Deserialize, Serialize};

use crate::failure::Failure;
use crate::report;

const VERSION: u32 = 1;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Entry {
    /// From the baseline's folder.
    file: String,
    code: String,
    statement: String,
    /// What is underlined, without white space.
    text: String,
}

#[derive(Deserialize)]
struct Stored<T> {
    version: u32,
    findings: T,
}

pub struct Baseline {
    path: PathBuf,
    entries: Vec<Entry>,
}

impl Baseline {
    /// Reads a baseline. If it is to be updated, the file need not exist yet.
    pub fn read(given: &Path, is_to_be_updated: bool) -> Result<Self, Failure> {
        let path = Disk::identify(given);
        let text = match Disk.read(&path) {
            Err(Unreadable::Absent) if is_to_be_updated => return Ok(Self { path, entries: Vec::new() }),
            Err(Unreadable::Absent) => {
                return Err(Failure::at(given, "there is no such baseline; make it with --update-baseline"));
            }
            text => text.map_err(|why| Failure::at(given, why))?,
        };
        let damaged = |why: serde_json::Error| Failure::at(given, format!("this is no baseline: {why}"));
        if serde_json::from_str::<Stored<Option<serde::de::IgnoredAny>>>(&text).map_err(damaged)?.version != VERSION {
            return Err(Failure::at(given, format!("this phigram reads version {VERSION} of the file")));
        }
        Ok(Self { path, entries: serde_json::from_str::<Stored<_>>(&text).map_err(damaged)?.findings })
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    fn name(&self, path: &Path) -> String {
        report::portable(&pathdiff::diff_paths(path, self.folder()).unwrap_or_else(|| path.into()))
    }

    fn entry(&self, found: &Diagnostic, texts: &Findings, snapshot: &Snapshot) -> Entry {
        const LONGEST: usize = 200;
        let underlined = texts.texts[&found.location.path].byte_slice(found.location.span.range());
        Entry {
            file: self.name(&found.location.path),
            code: found.code.name().into(),
            statement: phigram_ide::statement_words(snapshot, &found.location).unwrap_or_default(),
            text: underlined.chars().filter(|letter| !letter.is_whitespace()).take(LONGEST).collect(),
        }
    }

    /// Takes out the findings that it has. Gives those, and how many of its own are gone from these files.
    pub fn subtract(&self, findings: &mut Findings, snapshot: &Snapshot) -> (Vec<Diagnostic>, usize) {
        let mut known = BTreeMap::<&Entry, usize>::new();
        self.entries.iter().for_each(|entry| *known.entry(entry).or_default() += 1);
        let mut all = std::mem::take(&mut findings.diagnostics);
        let mut hidden: Vec<Diagnostic> = all
            .extract_if(.., |found| {
                let left = known.get_mut(&self.entry(found, findings, snapshot)).filter(|left| **left > 0);
                left.map(|left| *left -= 1).is_some()
            })
            .collect();
        // Which of such a file's rules are reported depends on how much of the lexicon is there.
        let is_foreign = |found: &Diagnostic| found.cause.as_ref().is_some_and(|cause| cause.key == Cause::FOREIGN);
        let foreign =
            BTreeSet::from_iter(hidden.iter().filter(|own| is_foreign(own)).map(|own| own.location.path.clone()));
        hidden.extend(all.extract_if(.., |found| is_foreign(found) && foreign.contains(&found.location.path)));
        findings.diagnostics = all;
        let is_checked = self.is_checked(findings);
        let gone = known.iter().filter(|(entry, _)| is_checked(entry)).map(|(_, left)| left).sum();
        (hidden, gone)
    }

    /// Whether a finding would have been found again. With a part of the lexicon missing, some would not.
    fn is_checked(&self, findings: &Findings) -> impl Fn(&Entry) -> bool + use<> {
        let files = BTreeSet::from_iter(findings.texts.keys().map(|path| self.name(path)));
        let lacks_a_part = findings.unchecked.values().any(|&gap| gap != Unchecked::NoLexicon);
        let needs_lexicon = |entry: &Entry| {
            [Code::UnknownTag, Code::EmptySet, Code::ImpossibleSuggestion].iter().any(|code| code.name() == entry.code)
        };
        move |entry| files.contains(&entry.file) && !(lacks_a_part && needs_lexicon(entry))
    }

    /// What was not checked keeps its entries, unless the file is gone.
    pub fn update(&mut self, findings: &Findings, snapshot: &Snapshot) -> Result<(), Failure> {
        let is_checked = self.is_checked(findings);
        let loud = findings.diagnostics.iter().filter(|found| found.severity != Severity::Hint);
        let mut entries = Vec::from_iter(loud.map(|found| self.entry(found, findings, snapshot)));
        let present = BTreeSet::from_iter(entries.clone());
        let is_kept =
            |entry: &&Entry| !is_checked(entry) && !present.contains(entry) && self.folder().join(&entry.file).exists();
        entries.extend(self.entries.iter().filter(is_kept).cloned());
        entries.sort();
        let mut surplus = BTreeMap::<&Entry, isize>::new();
        for (entries, sign) in [(&entries, 1), (&self.entries, -1)] {
            entries.iter().for_each(|entry| *surplus.entry(entry).or_default() += sign);
        }
        let [added, dropped] = [1, -1].map(|sign| surplus.values().map(|count| (sign * count).max(0)).sum::<isize>());
        self.entries = entries;
        self.write().map_err(|why| Failure::at(&self.path, why))?;
        report::say(&format!("{}: {added} added, {dropped} dropped", report::name(&self.path)));
        Ok(())
    }

    /// With a line for each finding, so that a change is easy to review.
    fn write(&self) -> io::Result<()> {
        let lines = self.entries.iter().map(|entry| Ok(format!("\n  {}", serde_json::to_string(entry)?)));
        let body = lines.collect::<io::Result<Vec<_>>>()?.join(",");
        let text = format!("{{\"version\": {VERSION}, \"findings\": [{body}\n]}}\n");
        phigram_files::write(&self.path, text.as_bytes())
    }
}
