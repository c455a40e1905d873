//! The grammar that an open file belongs to, with all that a question about it depends on.

use salsa::Database;

use crate::config::GrammarConfig;
use crate::db::{ConfiguredGrammar, File};
use crate::jobs::Answers;
use crate::program::Program;
use crate::queries;
use crate::source::Annotation;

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

    /// The samples in all its files and sample files.
    pub fn sample_texts(self) -> Vec<String> {
        let own = self.program().files.iter().flat_map(|file| file.source.annotations.iter().cloned());
        let files =
            self.grammar_config.settings.samples.iter().filter_map(|(path, _)| self.grammar_config.texts.get(&**path));
        let others = files.flat_map(|text| Vec::from_iter(Annotation::in_sample_file(&String::from(text))));
        own.chain(others).filter(|annotation| annotation.is_sample).map(|sample| sample.body).collect()
    }
}
