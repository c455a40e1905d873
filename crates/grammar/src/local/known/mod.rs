//! Automata over known readings: those that there is evidence for.
//!
//! Nothing in CG-3 keeps a reading from being a determiner, a preposition and a verb at once, and an
//! automaton that allows for that is huge. So [`Evidence`] gathers which tags have been seen together,
//! [`KnownReadings`] sorts that into the classes that some rules tell apart, and a [`KnownAutomaton`]
//! reads only those. Filtering and proofs never use them, and stay exact for any reading.

mod automaton;
pub(super) mod blowup;
mod demands;
mod evidence;
mod groups;
mod labels;
mod readings;
mod sketch;
mod tokens;

pub use automaton::{KnownAutomaton, KnownPicture};
pub use blowup::{Measurement, OpenMatches, Remedy, RuleBlowup};
pub use evidence::{Attestation, Evidence, EvidenceBuilder, Provenance};
pub use groups::GroupBlowup;
pub use readings::{Alphabet, KnownReadings};
pub use sketch::Sketch;
pub use tokens::{NextWord, Progress, StateAtToken, StatesAtToken};

#[cfg(test)]
mod literal_tests;
#[cfg(test)]
mod tests;
