//! The grammar that an open file belongs to, with all that a question about it depends on.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_diagnostics::{Code, Diagnostic, Location, Severity};
use phigram_files::Unreadable;
use phigram_grammar::ast::StatementKind;
use phigram_pipeline::Answers;
use phigram_project::{GrammarConfig, LoadedLexicon};
use salsa::Database;

use crate::inputs::{ConfiguredGrammar, File};
use crate::program::{Program, Site};
use crate::source::Annotation;
use crate::{policy, queries};

/// The root file of a grammar, and what that has around it.
pub struct Root {
    pub file: File,
    pub config: GrammarConfig,
    /// The files of [`GrammarConfig::earlier`].
    pub earlier: BTreeMap<PathBuf, File>,
    /// The grammars after it in its pipeline, if it may run programs.
    pub later: BTreeMap<PathBuf, File>,
    pub tagset: Option<File>,
}

#[derive(Clone, Copy)]
pub struct OpenGrammar<'a> {
    pub db: &'a dyn Database,
    pub root: File,
    pub grammar_config: &'a GrammarConfig,
    pub earlier: &'a BTreeMap<PathBuf, File>,
    pub later: &'a BTreeMap<PathBuf, File>,
    pub tagset: Option<File>,
    /// See [`Workspace::judge_despite_errors`](crate::Workspace::judge_despite_errors).
    pub judges_despite_errors: bool,
    /// What the analysers and `EXTERNAL` programs have answered so far.
    pub answers: &'a Answers,
}

impl<'a> OpenGrammar<'a> {
    pub fn configured(self) -> ConfiguredGrammar<'a> {
        let config = self.grammar_config;
        ConfiguredGrammar::new(self.db, self.root, self.tagset, config.step_options(), config.settings.options.clone())
    }

    pub fn program(self) -> &'a Program {
        queries::program(self.db, self.root)
    }

    /// Whoever opens a fragment has not asked about the rest of its grammar.
    pub fn is_asked_for(self, diagnostic: &Diagnostic, open_file: &Path) -> bool {
        **self.root.path(self.db) == *open_file || *diagnostic.location.path == *open_file
    }

    /// The grammars that run before it in its own pipeline, and then itself.
    pub fn grammars_so_far(self) -> impl Iterator<Item = File> {
        let earlier = self.grammar_config.earlier_in_pipeline(self.root.path(self.db));
        earlier.map(|path| self.earlier[path]).chain([self.root])
    }

    /// A part of those is missing, and its rules could add any tag.
    pub fn lacks_a_grammar(self) -> bool {
        let is_partial = |file: File| !queries::program(self.db, file).failed_includes.is_empty();
        self.grammars_so_far().any(|file| file.source(self.db).is_err() || is_partial(file))
    }

    /// While a rule is being typed it is left out, and expectations would fail for that alone. But an error that
    /// nobody is shown must not keep them from being checked.
    pub fn checks_expectations(self) -> bool {
        let program = self.program();
        if !program.has_errors() {
            return true;
        }
        let mut shown = program.diagnostics.clone();
        policy::apply(program, &self.grammar_config.settings, &mut shown);
        let may_be_hidden = self.judges_despite_errors || shown.iter().all(|found| found.severity != Severity::Error);
        may_be_hidden && self.unbuilt_includes().is_empty()
    }

    /// The absent includes that the build makes.
    fn unbuilt_includes(self) -> Vec<Location> {
        let absent = self.absent_includes().into_iter();
        absent.filter(|(_, path)| self.grammar_config.is_generated(path)).map(|(place, _)| place).collect()
    }

    /// An included file that the build makes is not there in a fresh clone.
    pub fn excuse_generated(self, diagnostics: &mut [Diagnostic]) {
        let unbuilt = self.unbuilt_includes();
        for found in diagnostics {
            if found.code == Code::MissingInclude && unbuilt.contains(&found.location) {
                found.severity = Severity::Hint;
                found.message = "the build makes this file; until then, what depends on it is not checked".into();
            }
        }
    }

    /// Each name after `INCLUDE` that no file has, and the path that it stands for.
    pub fn absent_includes(self) -> Vec<(Location, &'a Arc<Path>)> {
        let program = self.program();
        let db = self.db;
        let absent = |site: Site| {
            let StatementKind::Include { path, .. } = &program.statement(site).kind else { return None };
            let (_, file) =
                program.files[site.file].input.includes(db).iter().find(|include| include.0 == path.text)?;
            matches!(file.source(db), Err(Unreadable::Absent)).then(|| (program.locate(site, path.span), file.path(db)))
        };
        program.sites().take_while(|_| !program.failed_includes.is_empty()).filter_map(absent).collect()
    }

    /// It waits until the lexicon is read, unless an edit comes first.
    pub fn lexicon(self) -> Option<&'a LoadedLexicon> {
        Some(self.grammar_config.lexicon.as_ref()?.0.get(&|| self.db.unwind_if_revision_cancelled()))
    }

    /// The samples in all its files and sample files.
    pub fn sample_texts(self) -> Vec<String> {
        let own = self.program().files.iter().flat_map(|file| file.source.annotations.iter().cloned());
        let files = self.grammar_config.sample_files().map(|(_, text)| text);
        let others = files.flat_map(|text| Vec::from_iter(Annotation::in_sample_file(&String::from(text))));
        own.chain(others).filter(|annotation| annotation.is_sample).map(|sample| sample.body).collect()
    }
}
