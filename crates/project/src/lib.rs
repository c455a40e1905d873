//! What a grammar has around it besides its includes: its configuration, pipeline, lexicon, sample files and corpus.

/// For what is read anew whenever its file changes, and so is equal only to itself.
macro_rules! by_identity {
    ($name:ty) => {
        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self, other)
            }
        }

        impl Eq for $name {}

        impl std::hash::Hash for $name {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                std::ptr::hash(self, state);
            }
        }
    };
}

mod checker;
mod corpus;
mod dependencies;
mod discovery;
mod example_pattern;
mod grammar_config;
mod guess;
mod language;
mod lexicon_files;
mod made;
mod neighbours;
mod options;
mod pipeline;
mod pre_pipe;
mod repository;
mod settings;
mod step_names;
mod table;
mod trust;
mod upstream;
mod watcher;

pub use checker::{ErrorMessages, checker_tests, is_checker_test, is_expected_to_fail};
pub use corpus::CorpusReadings;
pub use dependencies::COMPILED_EXTENSIONS;
pub use discovery::{
    Dialect, grammars_among, holds_analysed_text, included_names, is_cg_statement, is_grammar, is_plain_text,
    possible_includers, top_folder,
};
pub use example_pattern::ExamplePattern;
pub use grammar_config::{GrammarConfig, SideFiles};
pub use guess::{Guess, slip};
pub use lexicon_files::{LexiconFiles, LoadedLexicon};
pub use neighbours::Neighbour;
pub use options::{GivenOptions, OptionError, OptionSources, SourceError};
pub use pipeline::{Pipeline, PipelineKind, PipelineStep, Place};
pub use pre_pipe::pre_pipe_error;
pub use repository::{BuildTags, Flaw, pipespec};
pub use settings::{CONFIG_NAME, GoldFile, Settings, Translations};
pub use table::schema;
pub use trust::TrustedFolders;
pub use upstream::{Lacks, Upstream};
pub use watcher::Stamp;
