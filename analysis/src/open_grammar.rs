//! The grammar that an open file belongs to, with all that a question about it depends on.

use std::path::Path;
use std::sync::Arc;

use phigram_grammar::ast::StatementKind;
use salsa::Database;

use crate::config::{GrammarConfig, LoadedLexicon};
use crate::db::{ConfiguredGrammar, File};
use crate::jobs::Answers;
use crate::program::{Program, Site};
use crate::source::Annotation;
use crate::{Location, Unreadable, queries};

#[derive(Clone, Copy)]
pub(crate) struct OpenGrammar<'a> {
    pub db: &'a dyn Database,
    pub root: File,
    pub grammar_config: &'a GrammarConfig,
    /// What the analysers and `EXTERNAL` programs have answered so far.
    pub answers: &'a Answers,
}

impl<'a> OpenGrammar<'a> {
    pub fn configured(self) -> ConfiguredGrammar<'a> {
        ConfiguredGrammar::new(
            self.db,
            self.root,
            self.grammar_config.tagset,
            self.grammar_config.settings.options.clone(),
        )
    }

    pub fn program(self) -> &'a Program {
        queries::program(self.db, self.root)
    }

    /// Each name after `INCLUDE` that no file has, and the path that it stands for.
    pub fn absent_includes(self) -> Vec<(Location, &'a Arc<Path>)> {
        let (program, db) = (self.program(), self.db);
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
        let files =
            self.grammar_config.settings.samples.iter().filter_map(|(path, _)| self.grammar_config.texts.get(&**path));
        let others = files.flat_map(|text| Vec::from_iter(Annotation::in_sample_file(&String::from(text))));
        own.chain(others).filter(|annotation| annotation.is_sample).map(|sample| sample.body).collect()
    }
}
