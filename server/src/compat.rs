//! Released items that have been replaced.
#![allow(deprecated)]

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use phigram_analysis::{FileSystem, Unreadable};

#[deprecated(note = "it has moved to `phigram_runner::Disk`")]
pub struct Disk;

impl Disk {
    pub fn identify(path: &Path) -> PathBuf {
        phigram_runner::Disk::identify(path)
    }

    pub fn grammars(folder: &Path) -> impl Iterator<Item = Result<PathBuf, String>> + use<> {
        phigram_runner::Disk::grammars(folder).map(|path| path.map_err(|why| why.to_string()))
    }

    pub fn replace(path: &Path, before: &str, after: &str) -> io::Result<()> {
        phigram_runner::Disk::replace(path, before, after)
    }
}

impl FileSystem for Disk {
    fn read(&self, path: &Path) -> Result<String, Unreadable> {
        phigram_runner::Disk.read(path)
    }

    fn stream(&self, path: &Path) -> Option<Box<dyn Read + Send>> {
        phigram_runner::Disk.stream(path)
    }

    fn stamp(&self, path: &Path) -> u64 {
        phigram_runner::Disk.stamp(path)
    }

    fn resolve(&self, from: &Path, written: &str) -> PathBuf {
        phigram_runner::Disk.resolve(from, written)
    }

    fn possible_includers(&self, path: &Path) -> Vec<PathBuf> {
        phigram_runner::Disk.possible_includers(path)
    }
}
