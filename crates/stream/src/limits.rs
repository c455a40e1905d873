//! Limits on a stream, far above real use; docs/limits.md lists them.

/// Bytes in one line, or between two words.
pub(crate) const TEXT: usize = 64 << 20;
/// Bytes in one cohort.
pub(crate) const COHORT: usize = 4 << 20;
/// Readings and sub-readings in one cohort. Some of the work on them is quadratic.
pub(crate) const READINGS: usize = 20_000;

#[derive(Clone, Copy)]
pub(crate) enum Limit {
    Text,
    Cohort,
    Readings,
}

impl std::fmt::Display for Limit {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text => write!(out, "a line, or the text between two words, can hold {} MB at most", TEXT >> 20),
            Self::Cohort => write!(out, "a word with its readings can hold {} MB at most", COHORT >> 20),
            Self::Readings => write!(out, "a word can have {},000 readings at most", READINGS / 1000),
        }
    }
}
