//! Reads files, and notes each that it has looked at.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::FileSystem;

pub(super) type Stamps = BTreeMap<PathBuf, u64>;

pub(super) struct Probe<'a> {
    file_system: &'a dyn FileSystem,
    stamps: RefCell<Stamps>,
}

impl<'a> Probe<'a> {
    pub fn new(file_system: &'a dyn FileSystem) -> Self {
        Self { file_system, stamps: RefCell::default() }
    }

    fn note<'p>(&self, path: &'p Path) -> &'p Path {
        self.stamps.borrow_mut().entry(path.into()).or_insert_with(|| self.file_system.stamp(path));
        path
    }

    pub fn read(&self, path: &Path) -> Option<String> {
        self.file_system.read(self.note(path)).ok()
    }

    pub fn exists(&self, path: &Path) -> bool {
        self.file_system.exists(self.note(path))
    }

    pub fn list(&self, folder: &Path) -> Vec<PathBuf> {
        self.file_system.list(self.note(folder))
    }

    pub fn into_stamps(self) -> Stamps {
        self.stamps.into_inner()
    }
}
