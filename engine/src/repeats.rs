//! A word that the stream has had before is copied, and its tags are not looked up again. If no rule
//! changes the copy, it is not put into text again either.

use std::cell::OnceCell;
use std::rc::Rc;

use phigram_stream::{ByWord, Occurrence};

use crate::window::cohort::Cohort;

/// A cohort as it is read, with no text after it.
pub(crate) struct Original {
    pub cohort: Cohort,
    /// In the CG format.
    pub written: OnceCell<String>,
}

#[derive(Default)]
pub(crate) struct Repeats(ByWord<Rc<Original>>);

impl Repeats {
    /// Many words come only once, so a cohort is kept from the second time on.
    pub fn cohort(&mut self, source: &Occurrence, make: impl FnOnce() -> Cohort) -> Cohort {
        if !source.is_repeat {
            return make();
        }
        let original = self.0.get(&source.word).cloned().unwrap_or_else(|| {
            let original = Rc::new(Original { cohort: make(), written: OnceCell::new() });
            self.0.insert(&source.word, original.clone());
            original
        });
        let mut copy = original.cohort.clone();
        copy.original = Some(original);
        copy
    }
}
