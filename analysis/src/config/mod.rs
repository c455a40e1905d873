//! What a grammar has around it besides its includes: its configuration, analyser, sample files and corpus.

mod corpus;
mod grammar_config;
mod pre_pipe;
mod settings;

pub(crate) use corpus::CorpusReadings;
pub(crate) use grammar_config::{GrammarConfig, SideFiles};
pub use settings::Settings;
