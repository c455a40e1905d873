//! How two versions of a grammar differ on the gold text.

use std::sync::Arc;

use crate::scores::{Scores, Totals};

/// Each list has the indices of words.
#[derive(Clone, Default)]
pub struct Comparison {
    /// Only the old version loses their right reading, function or head, or only the new one does.
    pub mended: Vec<usize>,
    pub broken: Vec<usize>,
    /// They keep a right reading in both, with fewer wrong ones in the new version, or with more.
    pub clearer: Vec<usize>,
    pub vaguer: Vec<usize>,
    /// How many have another head or function in the new version, and one that is no better.
    pub(crate) still_wrong: usize,
    /// The change in the sum of the words' shares of right readings.
    pub(crate) gain: f64,
}

impl Comparison {
    pub fn of(old: &Scores, new: &Scores) -> Self {
        Self::within(old, new, |_| true)
    }

    /// Only in the new version's sentences with these indices.
    pub(crate) fn within(old: &Scores, new: &Scores, is_counted: impl Fn(usize) -> bool) -> Self {
        let mut found = Self::default();
        for (index, sentence) in new.sentences.iter().enumerate() {
            if !is_counted(index) || old.sentences.get(index).is_some_and(|earlier| Arc::ptr_eq(earlier, sentence)) {
                continue;
            }
            for word in sentence.words.clone() {
                let [before, after] = [(old, old.outcome(word)), (new, sentence.outcome(word))]
                    .map(|(scores, own)| Totals::of_word(&scores.gold, word, own));
                // A word is right if it keeps a right reading, and more so with each other answer that is right.
                let has_function = |own: &Totals| usize::from(own.mapped > own.mismapped) + own.right_functions;
                let [was, is] = [before, after].map(|own| (own.lost == 0, 2 * own.right_heads + has_function(&own)));
                let list = match () {
                    () if is > was => &mut found.mended,
                    () if is < was => &mut found.broken,
                    () if after.shares > before.shares => &mut found.clearer,
                    () if after.shares < before.shares => &mut found.vaguer,
                    () => {
                        let is_other = old.head(word) != new.head(word) || old.functions(word) != new.functions(word);
                        found.still_wrong += usize::from(after.in_trees > 0 && is_other);
                        continue;
                    }
                };
                list.push(word);
                found.gain += after.shares - before.shares;
            }
        }
        found
    }
}
