//! What a grammar has around it besides its includes: its configuration, pipeline, lexicon, sample files and corpus.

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
pub use settings::Settings;
pub use upstream::ProgramStep;
pub(crate) use upstream::{Lacks, StageKind, Upstream};
