//! Searches corpora, compares grammars on them, and keeps their analyses and encodings.

mod analyser;
mod by_lines;
mod cache;
mod corpus;
mod coverage;
mod draft;
mod effects;
mod encoded;
mod encoded_cache;
mod finals;
mod lines;
mod local_effects;
pub mod regtest;
mod search;
pub mod translations;

pub use analyser::Analyser;
pub use corpus::Corpus;
pub use coverage::Coverage;
pub use draft::{Gap, Neighbours};
pub use effects::{Difference, Hit, WordChange, differences, hits};
pub use encoded::Encoded;
pub use encoded_cache::CacheStatus;
pub use finals::final_outputs;
pub use local_effects::{Blamer, LocalEffect, LocalEffects, RejectedSentence, Rejection, SentenceEffects};
pub use search::{Match, search};

type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
