use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use ropey::Rope;

use crate::db::{self, Db, File};
use crate::{Code, Diagnostic, Grammar, Hover, Location, Span, blowup, hover, samples};

/// The workspace changed while a question was being answered.
#[derive(Debug)]
pub struct Cancelled;

/// The open files at one moment. Drop it soon: the workspace's next change waits for that.
#[derive(Clone)]
pub struct Snapshot {
    db: Db,
    /// Each open file, and the root of the grammar that it is a part of.
    roots: BTreeMap<Arc<Path>, File>,
}

/// Diagnostics, sorted by place, and the text of each file that they may point into.
#[derive(Default)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    pub texts: BTreeMap<Arc<Path>, Rope>,
}

impl Snapshot {
    pub(crate) fn new(db: Db, roots: BTreeMap<Arc<Path>, File>) -> Self {
        Self { db, roots }
    }

    fn answer<T>(&self, question: impl FnOnce() -> T) -> Result<T, Cancelled> {
        salsa::Cancelled::catch(AssertUnwindSafe(question)).map_err(|_| Cancelled)
    }

    /// What is wrong in the open files and in the files that they include, as far as that shows
    /// without building automata.
    pub fn quick_findings(&self) -> Result<Findings, Cancelled> {
        self.answer(|| self.findings(false))
    }

    pub fn all_findings(&self) -> Result<Findings, Cancelled> {
        self.answer(|| self.findings(true))
    }

    fn findings(&self, slow_too: bool) -> Findings {
        let db = &self.db;
        let mut findings = Findings::default();
        for (path, &root) in &self.roots {
            let program = db::program(db, root);
            findings.texts.extend(program.files.iter().map(|file| (file.path.clone(), file.source.text.clone())));
            let mut found = program.diagnostics.clone();
            if slow_too {
                found.extend(blowup::diagnostics(db, root));
                found.extend(samples::diagnostics(db, root, path));
            }
            // Whoever opens a fragment has not asked about the rest of its grammar.
            found.retain(|diagnostic| root.path(db) == path || diagnostic.location.path == *path);
            findings.diagnostics.extend(found);
            if let Err(why) = root.source(db) {
                findings.texts.insert(path.clone(), Rope::new());
                let start = Location { path: path.clone(), span: Span::default() };
                findings.diagnostics.push(Diagnostic::new(Code::Limit, start, why.to_string()));
            }
        }
        findings.diagnostics.sort();
        findings.diagnostics.dedup();
        findings
    }

    pub fn hover(&self, path: &Path, offset: u32) -> Result<Option<Hover>, Cancelled> {
        self.answer(|| hover::at(&self.db, *self.roots.get(path)?, path, offset))
    }

    /// The grammar of an open file by itself, or the errors that keep it from compiling.
    pub fn grammar(&self, path: &Path) -> Result<Option<Result<Grammar, Findings>>, Cancelled> {
        self.answer(|| {
            let files = &db::program(&self.db, *self.roots.get(path)?).files;
            Some(Grammar::of(db::program(&self.db, files.iter().find(|file| *file.path == *path)?.input)))
        })
    }
}
