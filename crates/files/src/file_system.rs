//! How analysis reads the files that are not open.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::xml::decode_source;

/// The largest grammar, dictionary or other source.
pub const MOST_BYTES: usize = 64 << 20;

/// Where files come from. One file must always have the same path.
pub trait FileSystem: Send + Sync {
    fn open(&self, path: &Path) -> Result<Box<dyn Read + Send>, Unreadable>;

    /// The file that `INCLUDE written` names in the file `from`.
    fn resolve(&self, from: &Path, written: &str) -> PathBuf;

    /// A value that changes when the file does.
    fn stamp(&self, _path: &Path) -> u64 {
        0
    }

    /// When the file was last written, which is what `make` goes by.
    fn modified(&self, _path: &Path) -> Option<std::time::SystemTime> {
        None
    }

    /// The path that is left when every link is followed. Two paths with the same one have the same text, but
    /// each keeps its own place, since `INCLUDE`s count from there.
    fn identity(&self, path: &Path) -> PathBuf {
        path.into()
    }

    /// All the files and folders in a folder, in order.
    fn list(&self, _folder: &Path) -> Vec<PathBuf> {
        Vec::new()
    }

    /// Whether there is a file or a folder there.
    fn exists(&self, path: &Path) -> bool {
        !matches!(self.open(path), Err(Unreadable::Absent))
    }

    /// Where the shell would find a program of this name.
    fn find_program(&self, _name: &str) -> Option<PathBuf> {
        None
    }

    /// The text of a source: a grammar, a dictionary, or a file of settings or samples.
    fn read(&self, path: &Path) -> Result<String, Unreadable> {
        let mut bytes = Vec::new();
        self.open(path)?.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        source_text(&bytes)
    }

    /// The start of a file with any malformed bytes replaced. It tells what a file is about, even one that
    /// cannot be read.
    fn skim(&self, path: &Path, length: usize) -> String {
        self.open(path).map(|file| skim(file, length)).unwrap_or_default()
    }
}

pub(crate) fn skim(file: impl Read, length: usize) -> String {
    let mut bytes = Vec::new();
    let _ = file.take(length as u64).read_to_end(&mut bytes);
    encoding_rs::UTF_8.decode(&bytes).0.into_owned()
}

fn source_text(bytes: &[u8]) -> Result<String, Unreadable> {
    let refusal = |why: &str| Err(Unreadable::Other(why.into()));
    if bytes.len() > MOST_BYTES {
        return Err(Unreadable::TooLarge);
    } else if bytes.starts_with(b"CG3B") {
        return refusal("it is a compiled grammar; phigram needs the source text");
    }
    let text = decode_source(bytes)?;
    if text.lines().next().is_some_and(|line| line.contains('\0')) {
        return refusal("line 1 has null characters, as UTF-16 with no byte-order mark has; save it as UTF-8");
    } else if text.contains('\r') && text.contains('#') && !text.contains('\n') {
        return refusal("its lines end in CR alone, so its first comment would never end; save it with LF or CRLF");
    }
    Ok(text)
}

/// Why a file cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unreadable {
    /// There is no such file.
    #[error("there is no such file")]
    Absent,
    /// It is past the limit for a source.
    #[error("a grammar or a dictionary can hold {} MB at most", MOST_BYTES >> 20)]
    TooLarge,
    /// It cannot be read for another reason, which is given.
    #[error("{0}")]
    Other(String),
}

impl From<io::Error> for Unreadable {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Self::Absent,
            _ => Self::Other(error.to_string()),
        }
    }
}

/// For a grammar that is in no file, and so can reach no other.
pub struct NoFiles;

impl FileSystem for NoFiles {
    fn open(&self, _: &Path) -> Result<Box<dyn Read + Send>, Unreadable> {
        Err(Unreadable::Other("this grammar has no path to count from".into()))
    }

    fn resolve(&self, _: &Path, written: &str) -> PathBuf {
        written.into()
    }
}

/// Files by name, for tests.
#[derive(Clone, Default)]
pub struct Memory(BTreeMap<PathBuf, String>);

impl Memory {
    pub fn new(files: &[(&str, &str)]) -> Self {
        Self(files.iter().map(|&(name, text)| (name.into(), text.into())).collect())
    }
}

impl FileSystem for Memory {
    fn open(&self, path: &Path) -> Result<Box<dyn Read + Send>, Unreadable> {
        Ok(Box::new(io::Cursor::new(self.0.get(path).ok_or(Unreadable::Absent)?.clone())))
    }

    fn resolve(&self, _: &Path, written: &str) -> PathBuf {
        written.into()
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        self.0.keys().filter(|path| path.parent() == Some(folder)).cloned().collect()
    }
}
