//! Local rules (`FORBID`, `REQUIRE`, `RESTRICT` and `APPROXIMATE`) and their automata.
//!
//! An [`Automaton`] is over any reading that there could be. Warnings, hovers and pictures use the
//! automata in `known`, which are over the readings that there is evidence for.

mod automaton;
mod compat;
mod compile;
mod describe;
mod guards;
#[doc(hidden)]
pub mod known;
mod matches;
mod pattern;
mod phrases;
mod run;

pub use automaton::{Automaton, Picture, Size};
pub use compat::{Blowup, Combination, Culprit, ReachedState, RuleAnalysis, TokenStates};
pub use compile::Compiled;
pub use known::blowup::blowup_threshold;
#[doc(hidden)]
pub use matches::{Matches, PartialMatch};
pub use pattern::{LocalRule, Pattern, PatternKind, Place};
pub use phrases::{Approximation, PhraseGrammar, Quantifier, Query};

#[cfg(test)]
mod oracle;
#[cfg(test)]
mod tests;
