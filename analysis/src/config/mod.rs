//! What a grammar has around it besides its includes: its configuration, analyser, sample files and corpus.

mod analyser;
mod corpus;
mod grammar_config;
mod neighbours;
mod pre_pipe;
mod settings;

pub use analyser::COMPILED_EXTENSIONS;
pub(crate) use corpus::CorpusReadings;
pub(crate) use grammar_config::{GrammarConfig, SideFiles};
pub use settings::Settings;
