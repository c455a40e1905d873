//! Scores a grammar on gold text, which is text with right answers, and searches for repairs.
//!
//! Each layer below uses only those after it.
//!
//! | Layer | Its job |
//! |---|---|
//! | `suggest` | Learns repairs and new rules, measures each, and writes it. |
//! | `alarms` | Scores a grammar checker on its marked sentences. |
//! | `harm`, `comparison`, `report`, `measure` | What the scores show: harmful rules, changes, errors and ambiguities. |
//! | `scorer` | Runs the sentences that `version` and `reach` say an edit can affect. |
//! | `scores`, `outcome` | What a grammar has done to each sentence and word, and the totals. |
//! | `load`, `answers`, `corpus` | Finds the grammar's input for each gold file, and holds the words with their answers. |
//! | `align`, `trees`, `read`, `append` | Pairs gold words and readings with those of the input, and finds their heads; reads the files, and adds to them. |

pub mod alarms;
mod align;
mod answers;
mod append;
mod comparison;
mod corpus;
mod harm;
mod load;
mod measure;
mod outcome;
mod reach;
mod read;
mod report;
mod scorer;
mod scores;
pub mod suggest;
mod trees;
mod version;

pub use append::{Added, Addition, add};
pub use comparison::Comparison;
pub use corpus::{Gold, Reason, Unscored};
pub use load::Loader;
pub use measure::Measure;
pub use outcome::Verdict;
pub use report::{Ambiguity, Example, percent};
pub use scorer::Scorer;
pub use scores::{RuleScore, Scores, Totals};

type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
type FxIndexMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;

/// The longest common subsequence, or a long one, as the stretches in which two sequences differ.
fn differences<T: std::hash::Hash + Eq>(
    old: impl Iterator<Item = T>,
    new: impl Iterator<Item = T>,
) -> Vec<imara_diff::Hunk> {
    let mut input =
        imara_diff::InternedInput { before: Vec::new(), after: Vec::new(), interner: imara_diff::Interner::new(0) };
    input.update_before(old);
    input.update_after(new);
    imara_diff::Diff::compute(imara_diff::Algorithm::Myers, &input).hunks().collect()
}
