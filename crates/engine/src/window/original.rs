//! What [`crate::repeats`] keeps of a word.

use std::cell::OnceCell;

use super::reading::InternedReading;
use crate::vocabulary::{Features, Symbol};

/// What there is in a cohort that has just been read, if it has only live readings and no static tags.
pub(crate) struct Original {
    pub form: Symbol,
    pub some: Features,
    pub all: Features,
    pub readings: Box<[InternedReading]>,
    pub appended: u32,
    pub is_compound: bool,
    /// In the CG format, with no text after it.
    pub written: OnceCell<Box<str>>,
}
