//! Applies a grammar to a stream, and records what happened.
//!
//! A [`Plan`] is a grammar made ready, and an [`Engine`] takes one stream through it. Each layer below
//! uses only those after it.
//!
//! | Layer | Its job |
//! |---|---|
//! | `speculation` | Runs a sentence apart from its stream, and tells whether that gave the right result. |
//! | `engine` | Takes items, has `intake` cut them into windows, and has `writer` give them back. |
//! | `run` | Takes one window through the sections, and each rule through the window. |
//! | `actions` | Carries out a rule that has matched. The `recorder` notes what changed, and `history` what became of each reading. |
//! | `matching` | Decides whether a rule applies to a cohort. It changes nothing. |
//! | `index` | Tells where a rule is worth trying. docs/algorithms.md explains how. |
//! | `quirks` | Models the shortcuts of vislcg3 that show in its results. Where it cannot be followed, `divergence` says so. |
//! | `window` | Holds the windows that are in memory. |
//! | `plan` | Holds what the `planner` has worked out about the grammar. Its `footprint` tells what a result depends on. |
//! | `rule_plan`, `sieve`, `sets`, `repeats`, `quirks::sleepers`, `quirks::wide_wildcard` | The parts of a plan. |
//! | `window::cohort`, `window::reading`, `vocabulary` | Cohorts, readings and tags, as the engine keeps them. |

mod actions;
mod breach;
mod divergence;
mod engine;
mod filter;
mod footprint;
mod history;
mod host;
mod index;
mod intake;
mod limits;
mod matching;
mod options;
mod output;
mod packed;
mod plan;
mod planner;
mod progress;
mod quirks;
mod reading_ids;
mod recorder;
mod repeats;
mod rule_plan;
mod run;
mod selection;
mod sets;
mod sieve;
mod speculation;
mod trace;
mod vocabulary;
mod window;
mod wording;
mod writer;

pub use breach::Breach;
pub use divergence::{Divergence, Hazard};
pub use engine::{Delivery, Engine};
pub use filter::{Filter, FilterOutcome, Rejected, TooAmbiguous};
pub use footprint::Prerequisites;
pub use history::{Event, Head, History, Survivor, WindowHistory};
pub use host::{GREETING, Host, Programs};
pub use limits::{Halt, Limits, Symptom};
pub use options::{Options, Ranges, WindowOptions};
pub use output::Output;
pub use packed::Packed;
pub use phigram_automata::BigUint;
pub use plan::Plan;
pub use planner::PlanError;
pub use speculation::{Checkpoint, Chunk, Independence};
pub use trace::{
    Cause, Change, CohortChange, CohortId, Failure, MappedReading, Miss, ReadingChange, SetMatch, Trace, Witness, Word,
};
