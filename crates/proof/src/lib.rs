//! What can be proved of a grammar's rules.
//!
//! A CG rule's [`RuleModel`] is a formula over the cohorts around its target. `compile` turns formulas
//! into context automata, and `example` searches those for a window; where there is none, something
//! is proved. What a formula cannot express is unknown, and is always taken in the way that proves less.

mod assumptions;
mod automaton;
mod budget;
mod compile;
mod denials;
mod effects;
mod example;
mod formula;
mod index;
mod known;
pub mod local;
mod loops;
mod reachability;
mod rivalry;
mod rule_model;
mod schedule;
mod suspects;
mod translate;
mod trial;
mod writers;

pub use assumptions::{input_assumptions, rule_assumptions};
pub use automaton::{Applicability, FeatureTest, GrammarAutomaton};
pub use effects::ChangedTags;
pub use example::Example;
pub use index::{Index, equivalent_sets};
pub use known::{ScanBlowup, blowup};
pub use loops::{Loop, loops};
pub use reachability::{Premise, Reachability, impossible_steps};
pub use rivalry::{Rivalry, Verdict};
pub use rule_model::{Modeller, RuleModel, RulePart, rule_models};
pub use schedule::{Interval, Schedule};
pub use suspects::Suspects;
pub use trial::{Sentence, conflict};

type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
