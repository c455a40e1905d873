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

mod analyser;
mod corpus;
mod grammar_config;
mod guess;
mod language;
mod lexicon_files;
mod neighbours;
mod pre_pipe;
mod settings;
mod upstream;

pub use analyser::COMPILED_EXTENSIONS;
pub(crate) use corpus::CorpusReadings;
pub(crate) use grammar_config::{GrammarConfig, SideFiles};
pub(crate) use guess::Guess;
pub(crate) use lexicon_files::{LexiconFiles, LoadedLexicon};
pub(crate) use neighbours::Neighbour;
pub use settings::{CONFIG_NAME, GoldFile, Settings};
pub use upstream::ProgramStep;
pub(crate) use upstream::{Lacks, StageKind, Upstream};
