//! What can be proved of a grammar's rules.
//!
//! A CG rule's [`Meaning`] is a formula over the cohorts around its target. `compile` turns formulas
//! into context automata, and `example` searches those for a window; where there is none, something
//! is proved. What a formula cannot express is unknown, and is always taken in the way that proves less.

mod automaton;
mod compat;
mod compile;
mod effects;
mod example;
mod formula;
mod index;
mod known;
pub mod local;
mod loops;
mod meaning;
mod rivalry;
mod schedule;
mod translate;
mod trial;
mod world;

pub use automaton::{FeatureTest, GrammarAutomaton, Places};
pub use compat::{Fate, Source};
pub use effects::Written;
pub use example::{Example, Premise, Reachability};
pub use index::{Index, equivalent_sets};
#[doc(hidden)]
pub use known::ScanBlowup;
pub use known::blowup;
pub use loops::{Loop, loops};
pub use meaning::{Meaning, RulePart, meanings};
pub use rivalry::{Rivalry, Verdict};
pub use schedule::{Interval, Schedule};
pub use translate::impossible_steps;
pub use trial::{Sentence, conflict};
pub use world::{input_world, rule_world};

type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;

/// For one question. Past it, the answer is unknown.
fn budget(interrupt: &dyn Fn()) -> phigram_automata::Budget<'_> {
    phigram_automata::Budget::new(20_000, 300_000, interrupt)
}
