//! The readings that there is evidence for, and the sizes of rules over them.

mod evidence;
mod measurements;
mod producible;

pub(crate) use evidence::{Observations, evidence_about};
pub(crate) use measurements::{checked_rules, group_blowup, measured};
pub(crate) use producible::{Lack, Producible, as_lemma};
