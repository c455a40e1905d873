//! What several lints share: their view of the grammar, and the proofs that more than one reports on.

pub(super) mod covered_local_rules;
pub(super) mod dead_rules;
mod language;
mod linter;
mod required;
pub(super) mod rival_rules;
pub(super) mod unused;
pub(super) mod word_uses;

pub(super) use language::Language;
pub(super) use linter::{Linter, given};
pub(super) use required::required_sets;

/// A long lint is made in so many shares, so that several threads can work on it.
pub(super) const SHARES: usize = 4;
