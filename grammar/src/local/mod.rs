//! Local rules (`FORBID`, `REQUIRE` and `APPROXIMATE`) and their automata.

mod alphabet;
mod automaton;
mod blowup;
mod compile;
mod describe;
mod pattern;
mod phrases;
mod trace;

pub use automaton::{Automaton, Picture, Size};
pub use blowup::{Blowup, Combination, Culprit, RuleAnalysis, blowup_threshold};
pub use compile::Compiled;
pub use pattern::{LocalRule, Pattern, PatternKind, Place};
pub use phrases::{Approximation, PhraseGrammar, Quantifier, Query};
pub use trace::{ReachedState, TokenStates};

#[cfg(test)]
mod tests;
