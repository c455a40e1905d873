//! Scores a grammar of a checker on the sentences of its tests, in which the errors are marked.
//!
//! The `text` is analysed once, as far as the grammar. After an edit, the `scorer` runs the sentences that the edit can
//! affect, and sends on to divvun-suggest only those that then come out otherwise. `scores` adds up the findings.

mod scorer;
mod scores;
mod text;

pub use scorer::AlarmScorer;
pub use scores::{AlarmScores, Case, Changes};
pub use text::{MarkedText, Sentence};
