//! Tells when a program's answers have become stale.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::hash::{BuildHasher, DefaultHasher, Hash, Hasher, RandomState};
use std::path::{Path, PathBuf};

use phigram_files::FileSystem;

use crate::dependencies::Dependencies;

/// An answer holds for as long as its program has the same stamp.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stamp {
    /// It changes with the files that the program is known to read.
    pub files: u64,
    /// It is set for a program that may read others too. No two processes have the same one, and in an editor it
    /// changes whenever something is saved.
    pub generation: Option<u64>,
}

type Stamps = BTreeMap<PathBuf, u64>;

pub struct Watcher {
    generation: u64,
    /// The compiled files that an editor has seen change. A program that finds its own files may read any of them.
    rebuilt: BTreeSet<PathBuf>,
    /// The files behind the last few values of [`Stamp::files`].
    issued: VecDeque<(u64, Stamps)>,
    /// In how many runs in a row each file has changed.
    changed_runs: BTreeMap<PathBuf, u32>,
}

impl Default for Watcher {
    fn default() -> Self {
        Self {
            generation: RandomState::new().hash_one(()),
            rebuilt: BTreeSet::new(),
            issued: VecDeque::new(),
            changed_runs: BTreeMap::new(),
        }
    }
}

impl Watcher {
    const REMEMBERED: usize = 64;
    /// After so many, the file is taken to be the analyser's own output, such as a log.
    const OWN_AFTER: u32 = 2;

    pub(crate) fn stamp(&mut self, file_system: &dyn FileSystem, dependencies: &Dependencies) -> Stamp {
        let files = dependencies.files.iter().chain(self.rebuilt.iter().filter(|_| dependencies.is_partial));
        let stamps: Stamps = files.map(|path| (path.clone(), file_system.stamp(path))).collect();
        let mut hasher = DefaultHasher::new();
        let is_input = |path: &Path| self.changed_runs.get(path).is_none_or(|&runs| runs < Self::OWN_AFTER);
        stamps.iter().filter(|(path, _)| is_input(path)).for_each(|file| file.hash(&mut hasher));
        let files = hasher.finish();
        if self.issued.iter().all(|issued| issued.0 != files) {
            self.issued.truncate(Self::REMEMBERED);
            self.issued.push_front((files, stamps));
        }
        Stamp { files, generation: dependencies.is_partial.then_some(self.generation) }
    }

    /// For a program of which nothing is known, such as that of an `EXTERNAL` rule.
    pub(crate) fn unknown(&self) -> Stamp {
        Stamp { files: 0, generation: Some(self.generation) }
    }

    /// Makes the answers stale that are not known to be current.
    pub fn doubt(&mut self) {
        self.generation = self.generation.wrapping_add(1);
    }

    pub fn note_rebuilt(&mut self, path: PathBuf) {
        self.rebuilt.insert(path);
    }

    /// Call it when a run has ended. An analyser that writes to a file that is watched would else run for ever.
    pub fn note_run(&mut self, file_system: &dyn FileSystem, stamp: Stamp) {
        for (path, &before) in self.issued.iter().filter(|issued| issued.0 == stamp.files).flat_map(|issued| &issued.1)
        {
            if file_system.stamp(path) == before {
                self.changed_runs.remove(path);
            } else {
                *self.changed_runs.entry(path.clone()).or_default() += 1;
            }
        }
    }
}
