//! What is found in a repository, whichever kind it is.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use super::pipeline::Pipeline;

pub(crate) struct Project {
    pub top: PathBuf,
    /// `Apertium` or `GiellaLT`.
    pub kind: &'static str,
    /// The commands that build it.
    pub build: &'static str,
    pub pipelines: Vec<Pipeline>,
    /// By the name in [`Role::Analyser`](super::Role::Analyser).
    pub lexicons: BTreeMap<String, LexiconLayout>,
    /// What is wrong with the files that describe its pipelines.
    pub problems: Vec<String>,
}

#[derive(Clone, Default)]
pub(crate) struct LexiconLayout {
    pub sources: Vec<PathBuf>,
    /// Each tells of a part that is not among the sources.
    pub gaps: Vec<String>,
    /// The Makefile has no other sources. So a continuation class that they lack is lacking in the real analyser too.
    pub is_confirmed: bool,
    pub build_tags: BuildTags,
}

impl LexiconLayout {
    /// Takes in the lexicon of another analyser.
    pub fn add(&mut self, other: &Self) {
        self.sources
            .extend(Vec::from_iter(other.sources.iter().filter(|source| !self.sources.contains(source)).cloned()));
        self.gaps.extend(Vec::from_iter(other.gaps.iter().filter(|gap| !self.gaps.contains(gap)).cloned()));
        self.is_confirmed &= other.is_confirmed;
        let (own, other) = (&mut self.build_tags, &other.build_tags);
        own.added.extend(other.added.clone());
        own.named.extend(other.named.clone());
        own.converts_names |= other.converts_names;
        own.converts_to_apertium |= other.converts_to_apertium;
    }
}

/// What the build does to the analyses that the sources give.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct BuildTags {
    /// It may put these on any reading.
    pub added: BTreeSet<String>,
    /// It names these, so those that the sources lack must come from it.
    pub named: BTreeSet<String>,
    /// A script respells the names that it takes from another language.
    pub converts_names: bool,
    /// It also makes an analyser with Apertium's tags, for the same grammars.
    pub converts_to_apertium: bool,
}

/// `folder.join(name)`, without `.` and `..`.
pub(super) fn joined(folder: &Path, name: &str) -> PathBuf {
    let mut path = PathBuf::new();
    for part in folder.join(name).components() {
        match part {
            Component::ParentDir if path.file_name().is_some() => _ = path.pop(),
            Component::CurDir => {}
            _ => path.push(part),
        }
    }
    path
}

/// The way to a file from a folder, with `/` between its parts.
#[doc(hidden)]
pub fn relative(path: &Path, folder: &Path) -> String {
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let down = path.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    Vec::from_iter(folder.components().skip(shared).map(|_| "..".into()).chain(down)).join("/")
}

pub(crate) fn has_extension(path: &Path, wanted: &[&str]) -> bool {
    path.extension().is_some_and(|own| wanted.iter().any(|one| own == *one))
}

pub(super) fn file_name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}
