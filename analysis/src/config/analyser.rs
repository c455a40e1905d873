//! An analyser's command, and the files whose change makes its answers stale.

use std::collections::{BTreeMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::project::has_extension;
use crate::{Command, Dialect, FileSystem};

/// What Apertium and GiellaLT compile their dictionaries and pipelines to.
#[doc(hidden)]
pub const COMPILED_EXTENSIONS: [&str; 9] =
    ["bin", "prob", "mode", "hfst", "hfstol", "pmhfst", "zhfst", "zcheck", "xfst"];

/// Where a command comes from, which decides the shell that runs it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Setting {
    Analyser,
    PrePipe,
}

type Stamps = BTreeMap<PathBuf, u64>;

#[derive(Default)]
pub(crate) struct Watcher {
    /// The files behind the last few values of [`Command::stamp`].
    issued: VecDeque<(u64, Stamps)>,
    /// In how many runs in a row each file has changed.
    changed_runs: BTreeMap<PathBuf, u32>,
}

impl Watcher {
    const REMEMBERED: usize = 64;
    /// After so many, the file is taken to be the analyser's own output, such as a log.
    const OWN_AFTER: u32 = 2;

    pub(super) fn command(
        &mut self,
        file_system: &dyn FileSystem,
        setting: Setting,
        line: &str,
        folder: PathBuf,
        timeout: Duration,
    ) -> Command {
        let files = watched_files(file_system, line, &folder).into_iter();
        let stamps: Stamps = files.map(|path| (path.clone(), file_system.stamp(&path))).collect();
        let mut hasher = DefaultHasher::new();
        let is_input = |path: &Path| self.changed_runs.get(path).is_none_or(|&runs| runs < Self::OWN_AFTER);
        stamps.iter().filter(|(path, _)| is_input(path)).for_each(|file| file.hash(&mut hasher));
        let stamp = hasher.finish();
        if self.issued.iter().all(|issued| issued.0 != stamp) {
            self.issued.truncate(Self::REMEMBERED);
            self.issued.push_front((stamp, stamps));
        }
        let run = if setting == Setting::PrePipe && !cfg!(windows) { with_pipefail(line) } else { line.into() };
        Command { line: run, is_shell: true, folder, timeout, stamp }
    }

    /// Call it when a run has ended. An analyser that writes to a file that is watched would else run for ever.
    pub fn note_run(&mut self, file_system: &dyn FileSystem, command: &Command) {
        for (path, &before) in
            self.issued.iter().filter(|issued| issued.0 == command.stamp).flat_map(|issued| &issued.1)
        {
            if file_system.stamp(path) == before {
                self.changed_runs.remove(path);
            } else {
                *self.changed_runs.entry(path.clone()).or_default() += 1;
            }
        }
    }
}

/// cg-mode runs its pipeline in bash, and there a program that fails makes the whole line fail.
fn with_pipefail(line: &str) -> String {
    let quoted = format!("'{}'", line.replace('\'', r"'\''"));
    format!("if command -v bash >/dev/null; then exec bash -o pipefail -c {quoted}; else exec sh -c {quoted}; fi")
}

/// The files that the line names, those that its scripts name, and the compiled files in its folders.
fn watched_files(file_system: &dyn FileSystem, line: &str, folder: &Path) -> Vec<PathBuf> {
    let named =
        |text: &str| Vec::from_iter(input_words(text).map(|word| file_system.resolve(&folder.join("file"), word)));
    let mut files = named(line);
    let scripts =
        files.iter().filter(|path| has_extension(path, &["mode", "sh"])).filter_map(|path| file_system.read(path).ok());
    files.extend(Vec::from_iter(scripts.flat_map(|script| named(&script))));
    let mut watched = Vec::new();
    for path in files.into_iter().chain([folder.into()]) {
        match file_system.list(&path) {
            inside if inside.is_empty() && path != folder => watched.push(path),
            inside => {
                let all = inside.into_iter().chain(file_system.list(&path.join("modes")));
                watched.extend(all.filter(|path| has_extension(path, &COMPILED_EXTENSIONS)));
            }
        }
    }
    watched
}

/// The compiled files and the grammars that the line names, and that are not there.
pub(super) fn missing_files(file_system: &dyn FileSystem, line: &str, folder: &Path) -> Vec<PathBuf> {
    let files = input_words(line)
        .filter(|word| !word.contains('*'))
        .map(|word| file_system.resolve(&folder.join("file"), word));
    let is_needed = |path: &PathBuf| has_extension(path, &COMPILED_EXTENSIONS) || Dialect::of(path).is_some();
    files.filter(|path| is_needed(path) && !file_system.exists(path)).collect()
}

/// The words that may be paths, but for those that output is sent to.
fn input_words(line: &str) -> impl Iterator<Item = &str> {
    let is_separator = |character: char| character.is_whitespace() || "|&;()'\"<=".contains(character);
    let words = line.split('>').enumerate().flat_map(move |(index, part)| {
        part.split(is_separator).filter(|word| !word.is_empty()).skip(usize::from(index > 0))
    });
    words.filter(|word| word.contains(['.', '/']) && !word.starts_with("/dev/"))
}
