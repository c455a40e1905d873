//! The work that one proof may take.

use phigram_automata::Budget;

/// A proof that takes more than this is given up, and proves nothing.
pub(crate) fn proof_budget(interrupt: &dyn Fn()) -> Budget<'_> {
    Budget::new(20_000, 300_000, interrupt)
}
