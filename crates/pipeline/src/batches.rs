//! Cuts a stream into batches, at places where a window is sure to end.

use std::ops::Range;
use std::sync::Arc;

use phigram_engine::Independence;
use phigram_grammar::{Classifier, SetTable};
use phigram_stream::{Cohort, Item, SharedItem};

/// With no place to cut in so many batches' worth, the rest of the stream takes one thread.
const PATIENCE: usize = 20;

/// Items that end a window, or a flush.
type Piece = Arc<[SharedItem]>;

fn items(pieces: &[Piece]) -> Vec<SharedItem> {
    pieces.concat()
}

pub(crate) struct Batch {
    parts: Vec<Vec<Piece>>,
    /// The parts before these only warm the engine up, and those after them are for tests to see.
    pub own: Range<usize>,
}

impl Batch {
    pub fn parts(&self, first: usize) -> impl Iterator<Item = Vec<SharedItem>> {
        self.parts[first..].iter().map(|part| items(part))
    }
}

pub(crate) enum Cut {
    Batch(Batch),
    /// From now on all goes to one engine.
    Rest(Vec<SharedItem>),
}

pub(crate) struct Cutter<'a> {
    independence: &'a Independence,
    /// How many cohorts a batch should have.
    size: usize,
    delimiters: Classifier,
    /// The last few windows of the batch before.
    before: Vec<Piece>,
    pieces: Vec<Piece>,
    /// What has come since the last piece.
    open: Vec<SharedItem>,
    /// The number of items in those two.
    pending: usize,
    /// How many windows of several words have ended since the last long one.
    calm: usize,
    follows_cohort: bool,
    has_given_up: bool,
}

impl<'a> Cutter<'a> {
    pub fn new(independence: &'a Independence, size: usize) -> Self {
        let mut table = SetTable::default();
        independence.delimiters.iter().for_each(|set| _ = table.add(set));
        let (before, pieces, open, pending, calm, follows_cohort, has_given_up) = Default::default();
        let delimiters = Classifier::new(table.into());
        Self { independence, size, delimiters, before, pieces, open, pending, calm, follows_cohort, has_given_up }
    }

    /// Where this cannot be sure, it says no.
    fn ends_window(&mut self, word: &Cohort) -> bool {
        let tags = || word.readings.iter().flat_map(|reading| &reading.tags);
        let is_in = |reading| !self.delimiters.sets(word.tags(reading)).is_empty();
        word.choices().all(is_in)
            && word.static_tags.is_empty()
            && tags().all(|tag| tag.starts_with(char::is_alphanumeric) || tag.starts_with('<'))
            && word.readings.iter().all(|reading| !reading.deleted)
    }

    pub fn push(&mut self, item: SharedItem) -> Option<Cut> {
        let other = if let SharedItem::Other(other) = &item { Some(&**other) } else { None };
        let is_flush = matches!(other, Some(Item::Flush(_)));
        let is_cohort = other.is_none();
        // Any other item acts on windows that the engine still holds, or on later ones.
        self.has_given_up |= !(is_flush || is_cohort || (matches!(other, Some(Item::Text(_))) && !self.follows_cohort));
        self.has_given_up |= self.pending > PATIENCE * self.size.max(self.independence.long.min(500));
        self.follows_cohort = is_cohort;
        self.pending += 1;
        if self.has_given_up {
            self.open.push(item);
            return (is_flush || self.pending >= 256).then(|| Cut::Rest(self.rest()));
        }
        if is_flush {
            self.close();
            self.open.push(item);
            self.close();
            return Some(Cut::Batch(self.cut(self.pieces.len())));
        }
        let ends_window = matches!(&item, SharedItem::Cohort(own) if self.ends_window(&own.word));
        self.open.push(item);
        ends_window.then(|| self.end_window()).flatten().map(Cut::Batch)
    }

    /// All that is in no batch.
    pub fn rest(&mut self) -> Vec<SharedItem> {
        let mut rest = items(&std::mem::take(&mut self.pieces));
        rest.append(&mut self.open);
        self.pending = 0;
        rest
    }

    fn close(&mut self) {
        self.pieces.extend((!self.open.is_empty()).then(|| self.open.drain(..).collect()));
    }

    fn end_window(&mut self) -> Option<Batch> {
        let Independence { looks_out, margin, long, .. } = *self.independence;
        self.calm = if self.open.len() >= long { 0 } else { self.calm + usize::from(self.open.len() > 1) };
        self.close();
        let is_calm = self.calm >= 2 * margin || !looks_out;
        let count = self.pieces.len().checked_sub(margin).filter(|&count| count > margin && is_calm)?;
        let ahead: usize = self.pieces[count..].iter().map(|piece| piece.len()).sum();
        (self.pending - ahead >= self.size).then(|| self.cut(count))
    }

    /// Takes so many pieces. It takes all only at a flush.
    fn cut(&mut self, count: usize) -> Batch {
        let Independence { looks_out, margin, long, .. } = *self.independence;
        // After a long window the engine runs late, so a window's result depends on where the engine began.
        let is_uneven = looks_out && self.pieces.iter().any(|piece| piece.len() >= long);
        let taken: Vec<Piece> = self.pieces.drain(..count).collect();
        let is_flush = self.pieces.is_empty();
        self.pending = self.pieces.iter().map(|piece| piece.len()).sum();
        let last = if is_flush { Vec::new() } else { taken[count - margin / 2..].to_vec() };
        let mut parts = Vec::from_iter(Some(std::mem::replace(&mut self.before, last)).filter(|part| !part.is_empty()));
        let first = parts.len();
        let together = if is_uneven { (count - usize::from(is_flush)).max(1) } else { 1 };
        parts.extend(taken.chunks(together).map(Vec::from));
        let own = first..parts.len();
        parts.extend(self.pieces.chunks(1).filter(|_| looks_out).map(Vec::from));
        Batch { parts, own }
    }
}
