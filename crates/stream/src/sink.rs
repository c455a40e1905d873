//! Takes cohorts piece by piece, so that text can be written without making them first.

use crate::{Cohort, Reading};

pub trait Sink {
    /// With no form, only the text after the cohort is written.
    fn begin(&mut self, form: &str, is_deleted: bool);

    /// Begins a reading, at depth 0, or one of its sub-readings.
    fn part(&mut self, depth: usize, lemma: &str, is_deleted: bool);

    /// A tag of the last part, or before any part, a static tag.
    fn tag(&mut self, tag: &str);

    fn end(&mut self, text: &str, bound_blank: &str, serial: usize);
}

impl Sink for Vec<Cohort> {
    fn begin(&mut self, form: &str, is_deleted: bool) {
        self.push(Cohort { form: form.into(), deleted: is_deleted, ..Cohort::default() });
    }

    fn part(&mut self, depth: usize, lemma: &str, is_deleted: bool) {
        let Some(Cohort { readings, .. }) = self.last_mut() else { return };
        let part = Reading { lemma: lemma.into(), deleted: is_deleted && depth == 0, ..Reading::default() };
        match readings.last_mut().filter(|_| depth > 0) {
            Some(main) => main.subreadings.push(part),
            None => readings.push(part),
        }
    }

    fn tag(&mut self, tag: &str) {
        let Some(Cohort { readings, static_tags, .. }) = self.last_mut() else { return };
        let tags = match readings.last_mut() {
            Some(Reading { subreadings, tags, .. }) => subreadings.last_mut().map_or(tags, |part| &mut part.tags),
            None => static_tags,
        };
        tags.push(tag.into());
    }

    fn end(&mut self, text: &str, bound_blank: &str, serial: usize) {
        let Some(last) = self.last_mut() else { return };
        last.text = text.into();
        last.bound_blank = bound_blank.into();
        last.serial = serial;
    }
}

/// Cohorts in the CG format.
#[derive(Default)]
pub struct CgText {
    pub text: String,
    is_in_line: bool,
}

impl CgText {
    pub fn with_capacity(bytes: usize) -> Self {
        Self { text: String::with_capacity(bytes), is_in_line: false }
    }

    pub(crate) fn add(&mut self, cohort: &Cohort) {
        self.begin(&cohort.form, cohort.deleted);
        cohort.static_tags.iter().filter(|_| !cohort.form.is_empty()).for_each(|tag| self.tag(tag));
        for reading in &cohort.readings {
            for (depth, part) in reading.parts().enumerate() {
                self.part(depth, &part.lemma, reading.deleted);
                part.tags.iter().for_each(|tag| self.tag(tag));
            }
        }
        self.end(&cohort.text, &cohort.bound_blank, cohort.serial);
    }

    fn end_line(&mut self) {
        if std::mem::take(&mut self.is_in_line) {
            self.text.push('\n');
        }
    }
}

impl Sink for CgText {
    #[inline]
    fn begin(&mut self, form: &str, is_deleted: bool) {
        self.is_in_line = !form.is_empty();
        if is_deleted && self.is_in_line {
            self.text.push_str("; ");
        }
        self.text.push_str(form);
    }

    #[inline]
    fn part(&mut self, depth: usize, lemma: &str, is_deleted: bool) {
        self.end_line();
        if is_deleted {
            self.text.push(';');
        }
        (0..=depth).for_each(|_| self.text.push('\t'));
        self.text.push_str(lemma);
        self.is_in_line = true;
    }

    #[inline]
    fn tag(&mut self, tag: &str) {
        self.text.push(' ');
        self.text.push_str(tag);
    }

    #[inline]
    fn end(&mut self, text: &str, _: &str, _: usize) {
        self.end_line();
        self.text.push_str(text);
    }
}
