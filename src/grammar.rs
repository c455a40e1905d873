use std::path::Path;
use std::sync::Arc;

use phigram_project::{GivenOptions, OptionSources};

use crate::applier::Applier;
use crate::error::Error;
use crate::source::GrammarSource;

/// A compiled grammar. It never changes, threads can share it, and a clone is only another handle to it.
#[derive(Clone)]
pub struct Grammar {
    compiled: Arc<phigram_pipeline::CompiledGrammar>,
    allows_commands: bool,
}

impl Grammar {
    /// Compiles a grammar. Only errors stop that; [`GrammarSource::lint`] gives the warnings.
    pub fn new(source: &GrammarSource) -> Result<Self, Error> {
        Ok(Self { compiled: Arc::new(source.compile()?), allows_commands: source.allows_commands })
    }

    /// Reads and compiles a file, with its includes and its phigram.toml.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("eng.cg3");
    /// # std::fs::write(&path, "REMOVE (v) IF (-1C (det)) ;").unwrap();
    /// let grammar = phigram::Grammar::from_path(path)?;
    /// # assert_eq!(grammar.applier()?.apply_to_text("^a/a<det>$ ^b/b<n>/b<v>$")?.output, "^a/a<det>$ ^b/b<n>$");
    /// # Ok::<(), phigram::Error>(())
    /// ```
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::new(&GrammarSource::from_path(path)?)
    }

    /// Makes the grammar ready to run on this thread, with the options in its `CMDARGS` and its phigram.toml.
    pub fn applier(&self) -> Result<Applier<'_>, Error> {
        self.applier_with_options(&[])
    }

    /// Like [`Self::applier`], with further run options as `phigram apply` and vislcg3 take them, one word each.
    ///
    /// ```
    /// let grammar: phigram::Grammar = "REMOVE:no-verb (v) ;".parse()?;
    /// let applied = grammar.applier_with_options(&["--trace"])?.apply_to_text("\"<fly>\"\n\t\"fly\" n\n\t\"fly\" v\n")?;
    /// assert!(applied.output.contains(";\t\"fly\" v REMOVE:1:no-verb"));
    /// # Ok::<(), phigram::Error>(())
    /// ```
    pub fn applier_with_options(&self, words: &[&str]) -> Result<Applier<'_>, Error> {
        if self.compiled.cg.has_externals() && !self.allows_commands {
            return Err(Error::CommandsNotAllowed);
        }
        let given = GivenOptions::parse(words).map_err(Error::Options)?;
        let sources = OptionSources { given: Some(&given), ..self.compiled.option_sources() };
        Applier::new(&self.compiled, sources.resolve(&self.compiled.cg).map_err(|error| Error::Options(error.why))?)
    }
}

/// Compiles a grammar that is in no file, as [`GrammarSource::from_text`] describes.
impl std::str::FromStr for Grammar {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::new(&GrammarSource::from_text(text))
    }
}

impl std::fmt::Debug for Grammar {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let cg_rules = self.compiled.cg.rules.len();
        let local_rules = self.compiled.rules.len();
        out.debug_struct("Grammar")
            .field("cg_rules", &cg_rules)
            .field("local_rules", &local_rules)
            .finish_non_exhaustive()
    }
}
