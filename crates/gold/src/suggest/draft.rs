//! A copy of the grammar's text in which changes are tried. Nothing is written to the disk.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_db::{Workspace, compile};
use phigram_diagnostics::{Code, Location, Severity};
use phigram_driver::settled_findings;
use phigram_files::Disk;
use phigram_pipeline::{CompiledGrammar, Error};
use phigram_project::Dialect;
use ropey::Rope;

pub(super) struct Draft {
    workspace: Workspace,
    root: PathBuf,
    /// With the changes that have been taken.
    pub grammar: CompiledGrammar,
    warnings: Option<BTreeMap<Code, usize>>,
    /// How often all its findings have been gathered.
    pub checks: usize,
}

fn compile(workspace: &mut Workspace, root: &Path) -> Result<CompiledGrammar, Error> {
    let grammar = compile::grammar(&workspace.snapshot(), root).and_then(Result::ok);
    grammar.ok_or_else(|| Error::Refused(format!("{} does not compile", root.display())))
}

impl Draft {
    /// `texts` are those of the grammar's files.
    pub fn new(root: &Path, texts: &BTreeMap<Arc<Path>, Rope>, allows_commands: bool) -> Result<Self, Error> {
        let mut workspace = Workspace::new(Disk);
        workspace.trust(Vec::from_iter(allows_commands.then(Default::default)));
        for (path, text) in texts {
            workspace.open(path, Dialect::of(path).unwrap_or(Dialect::Cg3), &String::from(text));
        }
        Ok(Self { grammar: compile(&mut workspace, root)?, workspace, root: root.into(), warnings: None, checks: 0 })
    }

    fn apply(&mut self, edits: &[(Location, String)]) {
        edits.iter().rev().for_each(|(place, text)| self.workspace.edit(&place.path, place.span.range(), text));
    }

    fn with<T>(&mut self, edits: &[(Location, String)], work: impl FnOnce(&mut Self) -> T) -> T {
        self.apply(edits);
        let result = work(self);
        for (place, text) in edits {
            let start = place.span.start as usize;
            self.workspace.edit(&place.path, start..start + text.len(), &self.grammar.layout.slice(place));
        }
        result
    }

    /// None if the grammar does not compile with these edits.
    pub fn compiled_with(&mut self, edits: &[(Location, String)]) -> Option<CompiledGrammar> {
        self.with(edits, |own| compile(&mut own.workspace, &own.root).ok())
    }

    fn count_warnings(&mut self) -> BTreeMap<Code, usize> {
        self.checks += 1;
        let mut counts = BTreeMap::new();
        for found in settled_findings(&mut self.workspace).diagnostics {
            *counts.entry(found.code).or_default() += usize::from(found.severity <= Severity::Warning);
        }
        counts
    }

    /// Whether they bring no error, no warning and no failed sample.
    pub fn passes_check(&mut self, edits: &[(Location, String)]) -> bool {
        let before = self.warnings.take().unwrap_or_else(|| self.count_warnings());
        let after = self.with(edits, Self::count_warnings);
        let before = self.warnings.insert(before);
        after.iter().all(|(code, count)| count <= before.get(code).unwrap_or(&0))
    }

    pub fn take(&mut self, edits: &[(Location, String)]) -> Result<(), Error> {
        self.apply(edits);
        self.grammar = compile(&mut self.workspace, &self.root)?;
        Ok(())
    }
}
