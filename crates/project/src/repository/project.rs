//! What is found in a repository, whichever kind it is.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use phigram_files::Unreadable;

use crate::Pipeline;

pub struct Project {
    pub top: PathBuf,
    /// `Apertium` or `GiellaLT`.
    pub kind: &'static str,
    /// The commands that build it.
    pub build: &'static str,
    pub pipelines: Vec<Pipeline>,
    /// By the name in [`Role::Analyser`](crate::pipeline::Role::Analyser).
    pub lexicons: BTreeMap<String, LexiconLayout>,
    /// Of the files that describe its pipelines and its build.
    pub flaws: Vec<Flaw>,
    /// The choices that an Apertium repository offers its users. A grammar gets each as a variable.
    pub preferences: Arc<BTreeSet<String>>,
}

/// Why a file, or a part of it, cannot be read.
#[derive(Clone)]
pub struct Flaw {
    pub path: PathBuf,
    /// Counted from 1.
    pub line: Option<usize>,
    pub cause: Unreadable,
}

impl Flaw {
    pub fn new(path: impl Into<PathBuf>, cause: Unreadable) -> Self {
        Self { path: path.into(), line: None, cause }
    }

    /// For a mistake at this offset of the file's text.
    pub(crate) fn at(path: impl Into<PathBuf>, text: &str, offset: usize, message: &str) -> Self {
        let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        Self { path: path.into(), line: Some(line), cause: Unreadable::Other(message.into()) }
    }
}

/// `line 3: the cause`, without the file.
impl std::fmt::Display for Flaw {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.line.iter().try_for_each(|line| write!(out, "line {line}: "))?;
        self.cause.fmt(out)
    }
}

#[derive(Clone, Default)]
pub struct LexiconLayout {
    pub sources: Vec<PathBuf>,
    /// Each tells of a part that is not among the sources.
    pub gaps: Vec<String>,
    /// The Makefile has no other sources. So a continuation class that they lack is lacking in the real analyser too.
    pub is_confirmed: bool,
    /// The source that declares the tags of all the others.
    pub declarations: Option<PathBuf>,
    /// Each text that a filter of the build changes in a lemma, and what it becomes.
    pub respellings: Vec<(String, String)>,
    pub build_tags: BuildTags,
}

impl LexiconLayout {
    /// Takes in the lexicon of another analyser.
    pub fn add(&mut self, other: &Self) {
        self.sources
            .extend(Vec::from_iter(other.sources.iter().filter(|source| !self.sources.contains(source)).cloned()));
        self.gaps.extend(Vec::from_iter(other.gaps.iter().filter(|gap| !self.gaps.contains(gap)).cloned()));
        self.is_confirmed &= other.is_confirmed;
        self.declarations = self.declarations.take().or(other.declarations.clone());
        self.respellings.extend(other.respellings.clone());
        let (own, other) = (&mut self.build_tags, &other.build_tags);
        own.added.extend(other.added.clone());
        own.named.extend(other.named.clone());
        own.converts_names |= other.converts_names;
        own.converts_to_apertium |= other.converts_to_apertium;
    }
}

/// What the build does to the analyses that the sources give.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct BuildTags {
    /// It may put these on any reading.
    pub added: BTreeSet<String>,
    /// It names these tags or lemmas, so those that the sources lack must come from it.
    pub named: BTreeSet<String>,
    /// A script respells the names that it takes from another language.
    pub converts_names: bool,
    /// It also makes an analyser with Apertium's tags, for the same grammars.
    pub converts_to_apertium: bool,
}
