//! The workspace at one moment, which the features ask their questions of.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_diagnostics::Location;
use phigram_pipeline::Answers;
use phigram_project::{GoldFile, GrammarConfig, Place};
use ropey::Rope;

use crate::inputs::{Db, File};
use crate::open_grammar::{OpenGrammar, Root};
use crate::program::{Program, ProgramFile};
use crate::queries;
use crate::source::SourceFile;

/// The workspace changed while a question was being answered.
#[derive(Debug, thiserror::Error)]
#[error("the workspace changed before the answer was ready")]
pub struct Cancelled;

/// The open files at one moment. Drop it soon: the workspace's next change waits for that.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) db: Db,
    /// Each open file, with the root of the grammar that it is a part of, and what that has around it.
    pub roots: BTreeMap<Arc<Path>, Arc<Root>>,
    /// All the files that are up to date in it.
    pub files: BTreeMap<Arc<Path>, File>,
    /// Each path that leads to the same file as another, with the one that stands for both.
    pub links: BTreeMap<Arc<Path>, Arc<Path>>,
    pub answers: Arc<Answers>,
    pub judges_despite_errors: bool,
}

impl Snapshot {
    pub fn db(&self) -> &dyn salsa::Database {
        &self.db
    }

    pub fn open_grammar(&self, path: &Path) -> Option<OpenGrammar<'_>> {
        let Root { file, config, earlier, later, tagset } = &**self.roots.get(path)?;
        Some(OpenGrammar {
            db: &self.db,
            root: *file,
            grammar_config: config,
            earlier,
            later,
            tagset: *tagset,
            judges_despite_errors: self.judges_despite_errors,
            answers: &self.answers,
        })
    }

    /// An open file, and the grammar that it is a part of.
    pub fn open_file(&self, path: &Path) -> Option<(&Program, &SourceFile)> {
        let program = queries::program(&self.db, self.open_grammar(path)?.root);
        Some((program, &program.file(path)?.source))
    }

    /// Of a grammar, a file of samples, or a source of a lexicon.
    pub fn text(&self, path: &Path) -> Option<&Rope> {
        match self.files.get(path) {
            Some(file) => Some(&file.source(&self.db).as_ref().ok()?.text),
            None => {
                self.roots.values().map(|root| &root.config).find_map(|config| {
                    config.texts.get(path).or_else(|| config.lexicon.as_ref()?.0.if_read()?.text(path))
                })
            }
        }
    }

    /// The path that stands for all the links to a file.
    pub fn identity<'a>(&'a self, path: &'a Arc<Path>) -> &'a Arc<Path> {
        self.links.get(path).unwrap_or(path)
    }

    /// The same place, under the file's one name. Two open buffers of one file stay apart.
    pub fn canonical(&self, location: Location) -> Location {
        let path = if self.roots.contains_key(&location.path) { &location.path } else { self.identity(&location.path) };
        Location { path: path.clone(), span: location.span }
    }

    /// Any question unwinds if the workspace changes meanwhile. Whoever shares a workspace asks inside this.
    pub fn unless_cancelled<T>(&self, question: impl FnOnce() -> T) -> Result<T, Cancelled> {
        salsa::Cancelled::catch(AssertUnwindSafe(question))
            .map_err(|_| Cancelled)
            .inspect_err(|_| tracing::debug!("cancelled by a change"))
    }

    /// Whoever opens a grammar has asked about the files that it includes too.
    pub fn tested_files<'a>(&self, open_grammar: OpenGrammar<'a>, path: &Path) -> Vec<&'a ProgramFile> {
        let is_root = **open_grammar.root.path(open_grammar.db) == *path;
        let files = open_grammar.program().files.iter();
        files.filter(|file| *file.path == *path || (is_root && !self.roots.contains_key(&file.path))).collect()
    }

    /// What an open file's grammar has around it.
    pub fn config(&self, path: &Path) -> Option<&GrammarConfig> {
        Some(&self.roots.get(path)?.config)
    }

    /// The gold text of an open file's grammar, and the place in phigram.toml that names it.
    pub fn gold(&self, path: &Path) -> Option<&(Vec<GoldFile>, Location)> {
        self.config(path)?.language.gold.as_ref().filter(|gold| !gold.0.is_empty())
    }

    /// Each place that an open file's grammar has in the pipelines of its repository.
    pub fn places(&self, path: &Path) -> Vec<Place> {
        self.roots.get(path).map(|root| root.config.places(root.file.path(&self.db))).unwrap_or_default()
    }

    /// Whether an open file's grammar may run programs.
    pub fn is_trusted(&self, path: &Path) -> bool {
        self.config(path).is_some_and(|config| config.is_trusted)
    }

    /// The files that its results may depend on. Some of them are not there.
    pub fn files(&self) -> BTreeSet<PathBuf> {
        let side_files = self.roots.values().flat_map(|root| root.config.files());
        self.files.keys().map(|path| &**path).chain(side_files).map(PathBuf::from).collect()
    }

    /// The file that an open file is a fragment of, or else itself.
    pub fn root(&self, path: &Path) -> Option<&Path> {
        Some(self.roots.get(path)?.file.path(&self.db))
    }
}
