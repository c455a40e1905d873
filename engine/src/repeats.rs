//! A word that the stream has had before is copied, and its tags are not looked up again.

use std::sync::{Arc, Weak};

use phigram_stream::Occurrence;
use rustc_hash::FxHashMap;

use crate::window::cohort::Cohort;

#[derive(Default)]
pub(crate) struct Repeats {
    /// By the address of the word, which no other can get while the weak pointer is kept.
    cohorts: FxHashMap<usize, (Weak<phigram_stream::Cohort>, Cohort)>,
    /// How many were left after the last clearing.
    kept: usize,
}

impl Repeats {
    const REMEMBERED: usize = 2000;

    /// Many words come only once, so a cohort is kept from the second time on.
    pub fn cohort(&mut self, source: &Occurrence, make: impl FnOnce() -> Cohort) -> Cohort {
        if !source.is_repeat {
            return make();
        }
        if self.cohorts.len() > self.kept + Self::REMEMBERED {
            self.cohorts.retain(|_, (word, _)| word.strong_count() > 0);
            self.kept = self.cohorts.len();
        }
        let own = self.cohorts.entry(Arc::as_ptr(&source.word).addr());
        own.or_insert_with(|| (Arc::downgrade(&source.word), make())).1.clone()
    }
}
