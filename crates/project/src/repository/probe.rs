//! Reads files, and notes each that it has looked at.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use phigram_files::{FileSystem, Unreadable};

use super::project::{Flaw, Project};

pub(super) type Stamps = BTreeMap<PathBuf, u64>;

pub(super) struct Probe<'a> {
    file_system: &'a dyn FileSystem,
    stamps: RefCell<Stamps>,
    unreadable: RefCell<BTreeMap<PathBuf, Unreadable>>,
}

impl<'a> Probe<'a> {
    pub fn new(file_system: &'a dyn FileSystem) -> Self {
        Self { file_system, stamps: RefCell::default(), unreadable: RefCell::default() }
    }

    fn note<'p>(&self, path: &'p Path) -> &'p Path {
        self.stamps.borrow_mut().entry(path.into()).or_insert_with(|| self.file_system.stamp(path));
        path
    }

    pub fn read(&self, path: &Path) -> Option<String> {
        match self.file_system.read(self.note(path)) {
            Ok(text) => return Some(text),
            Err(Unreadable::Absent) => {}
            Err(cause) => _ = self.unreadable.borrow_mut().insert(path.into(), cause),
        }
        None
    }

    /// A file that could not be read may name sources or add tags, so it leaves a gap in each lexicon.
    pub fn with_flaws(&self, mut project: Project) -> Project {
        for (path, cause) in self.unreadable.take() {
            let gap = format!("{} cannot be read", phigram_files::relative(&path, &project.top));
            project.lexicons.values_mut().for_each(|lexicon| lexicon.gaps.push(gap.clone()));
            project.flaws.push(Flaw::new(path, cause));
        }
        project
    }

    pub fn exists(&self, path: &Path) -> bool {
        self.file_system.exists(self.note(path))
    }

    pub fn is_grammar_source(&self, path: &Path) -> bool {
        crate::discovery::is_grammar_source(self.file_system, path)
    }

    pub fn list(&self, folder: &Path) -> Vec<PathBuf> {
        self.file_system.list(self.note(folder))
    }

    pub fn into_stamps(self) -> Stamps {
        self.stamps.into_inner()
    }
}
