//! How analysis reads the files that are not open.

use std::path::{Path, PathBuf};

use phigram_grammar::limits;

/// Where files that are not open come from. One file must always have the same path.
pub trait FileSystem {
    fn read(&self, path: &Path) -> Result<String, Unreadable>;

    /// For a file that may be large, and is read later or not at all.
    #[doc(hidden)]
    fn stream(&self, path: &Path) -> Option<Box<dyn std::io::Read + Send>> {
        Some(Box::new(std::io::Cursor::new(self.read(path).ok()?)))
    }

    /// The path that is left when every link is followed. Two paths with the same one have the same text, but
    /// each keeps its own place, since `INCLUDE`s count from there.
    #[doc(hidden)]
    fn identity(&self, path: &Path) -> PathBuf {
        path.into()
    }

    /// The files in a folder, in order.
    #[doc(hidden)]
    fn list(&self, _folder: &Path) -> Vec<PathBuf> {
        Vec::new()
    }

    /// Whether there is a file or a folder there.
    #[doc(hidden)]
    fn exists(&self, path: &Path) -> bool {
        self.read(path) != Err(Unreadable::Absent)
    }

    /// Whether the shell would find a program of this name.
    #[doc(hidden)]
    fn has_program(&self, _name: &str) -> bool {
        true
    }

    /// A value that changes when the file does.
    fn stamp(&self, path: &Path) -> u64;

    /// The file that `INCLUDE written` names in the file `from`.
    fn resolve(&self, from: &Path, written: &str) -> PathBuf;

    /// Grammars nearby that may include the file, the likeliest first.
    fn possible_includers(&self, path: &Path) -> Vec<PathBuf>;
}

/// Why a file cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unreadable {
    Absent,
    TooLarge,
    /// It cannot be read for another reason, which is given.
    Other(String),
}

impl std::fmt::Display for Unreadable {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Absent => out.write_str("there is no such file"),
            Self::TooLarge => write!(out, "a grammar file can hold {} MB at most", limits::FILE_SIZE >> 20),
            Self::Other(why) => out.write_str(why),
        }
    }
}

impl std::error::Error for Unreadable {}
