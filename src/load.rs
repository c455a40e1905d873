//! Reads grammars from disk.

use std::path::{Path, PathBuf};

use phigram_analysis::{Dialect, FileSystem, Grammar, Workspace};
use phigram_server::Disk;

use crate::{Failure, report};

/// Nothing edits a workspace while a command reads it.
pub const NOT_CANCELLED: &str = "only an edit cancels a snapshot";

/// Opens a file, and returns the path that the workspace knows it by.
pub fn open(workspace: &mut Workspace<Disk>, given: &Path) -> Result<PathBuf, Failure> {
    let path = Disk::identify(given);
    let text = Disk.read(&path).map_err(|why| Failure::at(given, why))?;
    workspace.open(&path, Dialect::of(&path).unwrap_or(Dialect::Cg3), &text);
    Ok(path)
}

/// Reports the errors if the grammar does not compile.
pub fn grammar(given: &Path) -> Result<Grammar, Failure> {
    let mut workspace = Workspace::new(Disk);
    let path = open(&mut workspace, given)?;
    let compiled = workspace
        .snapshot()
        .grammar(&path)
        .expect(NOT_CANCELLED)
        .ok_or_else(|| Failure::at(given, "it is too large"))?;
    compiled.or_else(|errors| {
        report::human(&errors, &mut report::terminal(true))?;
        Err(Failure::Refused(format!("{} does not compile", given.display())))
    })
}

pub fn options(grammar: &Grammar, given: &phigram_engine::Options) -> Result<phigram_engine::Options, Failure> {
    if grammar.cg.default_arguments.is_empty() {
        return Ok(given.clone());
    }
    let mut words = grammar.cg.default_arguments.clone();
    if given.traces() {
        words.push("-t".into());
    }
    phigram_engine::Options::from_words(&words).map_err(Failure::Refused)
}
