//! Local rules (`FORBID`, `REQUIRE`, `RESTRICT` and `APPROXIMATE`) and their automata.
//!
//! An [`Automaton`] is over any reading that there could be. Warnings, hovers and pictures use the
//! automata in `known`, which are over the readings that there is evidence for.

mod agreement;
mod automaton;
mod compile;
mod describe;
mod guards;
pub mod known;
mod matches;
mod pattern;
mod phrases;
pub(crate) mod run;

pub use agreement::{Instance, Value};
pub use automaton::{Automaton, Picture, Size};
pub use compile::Compiled;
pub use known::blowup::blowup_threshold;
pub use matches::{Matches, PartialMatch};
pub use pattern::{LocalRule, PartPath, Pattern, PatternKind};
pub use phrases::{Approximation, PhraseGrammar, Quantifier, Query};

#[cfg(test)]
mod oracle;
#[cfg(test)]
mod tests;
