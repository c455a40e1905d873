//! A grammar's text, and where its includes and configuration come from.

use std::path::{Path, PathBuf};

use phigram_db::{Workspace, compile};
use phigram_diagnostics::Code;
use phigram_driver::settled_findings;
use phigram_files::{Disk, FileSystem, NoFiles};
use phigram_project::Dialect;

use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::stack::with_deep_stack;

/// The text of a grammar, which can be linted or [compiled](crate::Grammar::new).
///
/// ```no_run
/// for diagnostic in phigram::GrammarSource::from_path("apertium-eng.eng.rlx")?.lint() {
///     println!("{diagnostic}");
/// }
/// # Ok::<(), phigram::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GrammarSource {
    /// It is empty for a grammar that is in no file.
    path: PathBuf,
    text: String,
    pub(crate) allows_commands: bool,
}

impl GrammarSource {
    /// Reads a file. Its includes and its phigram.toml are found as `phigram check` finds them, and are read
    /// each time it is linted or compiled. Only a `.lg` file may hold local rules.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = Disk.read(&Disk::identify(path)).map_err(|cause| Error::Unreadable { path: path.into(), cause })?;
        Ok(Self::from_text(text).with_path(path))
    }

    /// Takes CG-3 rules, local rules or both. Such a grammar reads no file at all, so it can have no `INCLUDE`
    /// unless you give it [a path](Self::with_path).
    pub fn from_text(text: impl Into<String>) -> Self {
        let mut text = text.into();
        text.drain(..text.strip_prefix('\u{feff}').map_or(0, |_| '\u{feff}'.len_utf8()));
        Self { path: PathBuf::new(), text, allows_commands: false }
    }

    /// Lets the text stand for this file, as an editor's unsaved text does. The file need not exist.
    #[must_use]
    pub fn with_path(self, path: impl AsRef<Path>) -> Self {
        Self { path: Disk::identify(path.as_ref()), ..self }
    }

    /// Lets the grammar start the analyser that its samples need, and the programs of its `EXTERNAL` rules.
    /// Do that only for a grammar that you trust.
    #[must_use]
    pub fn allow_commands(self) -> Self {
        Self { allows_commands: true, ..self }
    }

    /// The text, which the byte offsets of a [`Location`](crate::Location) count in.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Finds the errors, warnings and hints that `phigram check` does, in the order of the text. That includes
    /// the samples whose expectations fail, but the corpus is not checked against the tagset.
    pub fn lint(&self) -> Vec<Diagnostic> {
        let mut findings = with_deep_stack(|| settled_findings(&mut self.workspace()));
        findings.diagnostics.retain(|diagnostic| diagnostic.code != Code::SampleResult);
        Diagnostic::all(&findings)
    }

    pub(crate) fn compile(&self) -> Result<phigram_pipeline::CompiledGrammar, Error> {
        let compiled = with_deep_stack(|| compile::grammar(&self.workspace().snapshot(), &self.path));
        let compiled = compiled.expect("the grammar is open");
        compiled.map_err(|errors| Error::Invalid(Diagnostic::all(&errors)))
    }

    fn workspace(&self) -> Workspace {
        let (mut workspace, dialect) = match self.path.as_os_str().is_empty() {
            true => (Workspace::new(NoFiles), Dialect::Local),
            false => (Workspace::new(Disk), Dialect::of(&self.path).unwrap_or(Dialect::Cg3)),
        };
        workspace.trust(Vec::from_iter(self.allows_commands.then(PathBuf::new)));
        workspace.open(&self.path, dialect, &self.text);
        workspace
    }
}
