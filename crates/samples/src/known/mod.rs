//! The readings that there is evidence for, and the sizes of rules over them.

mod evidence;
mod measurements;
mod producible;

pub use evidence::{
    Observations, evidence_about, evidence_of_rule, evidence_of_sets, known_rule_automaton, observations,
};
pub use measurements::{checked_rules, group_blowup, measured};
pub use producible::{Lack, Producible, as_lemma};
