//! Most words of a text have come before, with the same readings. They are parsed once, and then shared.

use std::sync::{Arc, Weak};

use rustc_hash::FxHashMap;

use crate::{Cohort, Item};

/// A cohort at one place in a stream. The fields are those of [`Cohort`].
#[derive(Clone, Debug, Default)]
pub struct Occurrence {
    /// Its word form, static tags and readings.
    pub word: Arc<Cohort>,
    /// An earlier occurrence has had the very same `word`.
    pub is_repeat: bool,
    pub text: String,
    pub bound_blank: String,
    pub serial: usize,
    pub line: usize,
}

#[derive(Clone, Debug)]
pub enum SharedItem {
    Cohort(Occurrence),
    /// Any item but a cohort.
    Other(Box<Item>),
}

impl From<Cohort> for Occurrence {
    fn from(mut cohort: Cohort) -> Self {
        let text = std::mem::take(&mut cohort.text);
        let bound_blank = std::mem::take(&mut cohort.bound_blank);
        Self { text, bound_blank, serial: cohort.serial, line: cohort.line, is_repeat: false, word: Arc::new(cohort) }
    }
}

impl From<Occurrence> for Cohort {
    fn from(Occurrence { word, text, bound_blank, serial, line, .. }: Occurrence) -> Self {
        Self { text, bound_blank, serial, line, ..Arc::unwrap_or_clone(word) }
    }
}

impl From<Item> for SharedItem {
    fn from(item: Item) -> Self {
        if let Item::Cohort(cohort) = item { Self::Cohort(cohort.into()) } else { Self::Other(item.into()) }
    }
}

impl From<SharedItem> for Item {
    fn from(item: SharedItem) -> Self {
        match item {
            SharedItem::Cohort(occurrence) => Self::Cohort(occurrence.into()),
            SharedItem::Other(item) => *item,
        }
    }
}

/// A value for each shared word, which is found without looking at the word's readings.
pub struct ByWord<T> {
    /// By the address of the word, which no other can get while the weak pointer is kept.
    values: FxHashMap<usize, (Weak<Cohort>, T)>,
    /// How many were left after the last clearing.
    kept: usize,
}

impl<T> Default for ByWord<T> {
    fn default() -> Self {
        Self { values: FxHashMap::default(), kept: 0 }
    }
}

impl<T> ByWord<T> {
    /// After this many new words, those that the stream has forgotten are cleared out.
    const BETWEEN_CLEARINGS: usize = 2000;

    pub fn get(&self, word: &Arc<Cohort>) -> Option<&T> {
        self.values.get(&Arc::as_ptr(word).addr()).map(|(_, value)| value)
    }

    pub fn insert(&mut self, word: &Arc<Cohort>, value: T) {
        if self.values.len() > self.kept + Self::BETWEEN_CLEARINGS {
            self.values.retain(|_, (word, _)| word.strong_count() > 0);
            self.kept = self.values.len();
        }
        self.values.insert(Arc::as_ptr(word).addr(), (Arc::downgrade(word), value));
    }
}

/// What the texts of recent cohorts have been parsed as.
pub(crate) struct Parsed<T> {
    known: FxHashMap<Box<[u8]>, T>,
    bytes: usize,
}

impl<T> Default for Parsed<T> {
    fn default() -> Self {
        Self { known: FxHashMap::default(), bytes: 0 }
    }
}

impl<T> Parsed<T> {
    /// This keeps memory constant on an endless stream.
    const REMEMBERED_BYTES: usize = 2 << 20;

    pub fn get(&self, text: &[u8]) -> Option<&T> {
        self.known.get(text)
    }

    pub fn insert(&mut self, text: String, parsed: T) {
        self.bytes += text.len();
        if self.bytes > Self::REMEMBERED_BYTES {
            self.known.clear();
            self.bytes = text.len();
        }
        self.known.insert(text.into_bytes().into(), parsed);
    }
}
