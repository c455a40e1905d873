//! A word that the stream has had before is copied, and its tags are not looked up again. If no rule
//! changes the copy, it is not put into text again either.

use std::cell::OnceCell;
use std::rc::Rc;

use phigram_stream::{ByWord, Occurrence};

use crate::window::cohort::{Cohort, State};
use crate::window::original::Original;

fn is_plain(cohort: &Cohort) -> bool {
    cohort.state == State::Present && cohort.statics.is_none() && cohort.piles[1..].iter().all(Vec::is_empty)
}

impl Original {
    fn of(cohort: &Cohort) -> Option<Self> {
        is_plain(cohort).then(|| Self {
            form: cohort.form.clone(),
            some: cohort.some.clone(),
            all: cohort.all.clone(),
            readings: cohort.live()[..].into(),
            appended: cohort.appended,
            is_compound: cohort.is_compound,
            written: OnceCell::new(),
        })
    }

    #[inline]
    pub fn copy(&self) -> Cohort {
        let mut cohort = Cohort::with_features(self.form.clone(), self.some.clone(), self.all.clone());
        cohort.appended = self.appended;
        cohort.is_compound = self.is_compound;
        *cohort.live_mut() = self.readings.to_vec();
        cohort
    }

    /// What a cohort is a copy of, if it surely still has the same form and readings.
    pub fn unchanged_in(cohort: &Cohort) -> Option<&Self> {
        cohort.original.as_deref().filter(|own| {
            (is_plain(cohort) && cohort.form == own.form && cohort.live().len() == own.readings.len())
                && cohort.live().iter().zip(&own.readings).all(|(copy, reading)| copy.is_copy_of(reading))
        })
    }
}

#[derive(Default)]
pub(crate) struct Repeats(ByWord<Rc<Original>>);

impl Repeats {
    pub fn original(&self, source: &Occurrence) -> Option<Rc<Original>> {
        source.is_repeat.then(|| self.0.get(&source.word))?.cloned()
    }

    /// Many words come only once, so a cohort is kept from the second time on.
    pub fn keep(&mut self, source: &Occurrence, cohort: &Cohort) -> Option<Rc<Original>> {
        let original = Rc::new(source.is_repeat.then(|| Original::of(cohort))??);
        self.0.insert(&source.word, original.clone());
        Some(original)
    }
}
