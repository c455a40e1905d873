//! A word that the stream has had before is copied, and its tags are not looked up again. If no rule
//! changes the copy, it is not put into text again either.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use phigram_stream::Occurrence;
use rustc_hash::FxHashMap;

use crate::window::cohort::Cohort;

/// A cohort as it is read, with no text after it.
pub(crate) struct Original {
    pub cohort: Cohort,
    /// In the CG format.
    pub written: OnceCell<String>,
}

#[derive(Default)]
pub(crate) struct Repeats {
    /// By the address of the word, which no other can get while the weak pointer is kept.
    cohorts: FxHashMap<usize, (Weak<phigram_stream::Cohort>, Rc<Original>)>,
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
        let (_, original) = own.or_insert_with(|| {
            (Arc::downgrade(&source.word), Rc::new(Original { cohort: make(), written: OnceCell::new() }))
        });
        let mut copy = original.cohort.clone();
        copy.original = Some(original.clone());
        copy
    }
}
