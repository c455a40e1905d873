//! The questions that a lexicon answers.

use std::cell::RefCell;
use std::ops::ControlFlow;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::Lexicon;
use crate::network::{ClassId, Piece, Place, Position, TagId};
use crate::prefixes::lower_case;
use crate::walk::{Order, Search, WalkOutcome};

/// How many entries one question may try.
const STEPS: usize = 3_000_000;
/// How many a listing may, since that need not be whole.
pub(crate) const LISTING_STEPS: usize = 200_000;

/// An analyser may copy the capitals of a word to its lemma, so a capital here also fits a small letter.
#[derive(Clone, Copy)]
pub struct Lemma<'a> {
    pub text: &'a str,
    pub ignores_case: bool,
}

impl<'a> Lemma<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, ignores_case: false }
    }

    /// The offset after these letters, if the text has them at `offset`.
    pub(crate) fn after(self, offset: u32, letters: &str) -> Option<u32> {
        let mut rest = self.text[offset as usize..].chars();
        let fits = |own: char, known: char| {
            own == known || lower_case(own) == if self.ignores_case { lower_case(known) } else { known }
        };
        letters
            .chars()
            .all(|known| rest.next().is_some_and(|own| fits(own, known)))
            .then(|| (self.text.len() - rest.as_str().len()) as u32)
    }
}

/// How far a path has spelt the lemma.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Spelling {
    offset: u32,
    has_tag: bool,
    /// A tag has followed the whole lemma. Any later letters belong to something else.
    is_closed: bool,
    /// The length and the position of the piece that has given the most letters, which is the stem.
    stem: (u32, Position),
}

/// What a search keeps of a path's tags.
trait Tally {
    type Tags: Clone + Default + Eq + std::hash::Hash;
    /// Paths that differ only in their stem are otherwise followed once.
    const NEEDS_STEM: bool;

    fn add(&self, tags: Self::Tags, tag: TagId) -> Self::Tags;

    fn is_hopeless(&self, _tags: &Self::Tags, _may_add: impl Fn(TagId) -> bool) -> bool {
        false
    }

    /// At a class that is not defined, and so could add any tag.
    fn at_gap(&self, tags: Self::Tags) -> Self::Tags {
        tags
    }

    fn end(&mut self, tags: &Self::Tags, stem: Position) -> ControlFlow<()>;
}

struct Readings<'a, T> {
    lexicon: &'a Lexicon,
    lemma: Option<Lemma<'a>>,
    tally: T,
}

impl<T: Tally> Search for Readings<'_, T> {
    type State = (Spelling, T::Tags);

    fn entries(&self, class: ClassId, (spelling, tags): &Self::State, is_last: bool, entries: &mut Vec<Position>) {
        let index = &self.lexicon.index;
        match self.lemma {
            None if is_last && self.tally.is_hopeless(tags, |tag| index.may_add(class, tag)) => {}
            Some(lemma) if !spelling.is_closed => {
                index.by_lemma.find(class, &lemma.text[spelling.offset as usize..], entries)
            }
            _ => entries.extend(&index.skeleton[class as usize]),
        }
    }

    fn step(&self, (mut spelling, tags): Self::State, piece: Piece, position: Position) -> Option<Self::State> {
        let network = &self.lexicon.network;
        let lemma = self.lemma.filter(|_| !spelling.is_closed);
        match (piece, lemma) {
            (Piece::Tag(_) | Piece::Gap, _) => {
                spelling.has_tag = true;
                spelling.is_closed |= lemma.is_some_and(|lemma| spelling.offset as usize == lemma.text.len());
                let tags = match piece {
                    Piece::Tag(tag) => self.tally.add(tags, tag),
                    _ if spelling.is_closed => self.tally.at_gap(tags),
                    _ => tags,
                };
                return Some((spelling, tags));
            }
            (Piece::Text(text), Some(lemma)) => {
                let letters = network.text(text);
                spelling.offset = lemma.after(spelling.offset, letters)?;
                spelling.stem = if T::NEEDS_STEM && letters.len() as u32 > spelling.stem.0 {
                    (letters.len() as u32, position)
                } else {
                    spelling.stem
                };
            }
            (Piece::Letter(ranges), Some(lemma)) => {
                let own = lemma.text[spelling.offset as usize..].chars().next()?;
                let capital = own.to_uppercase().next().filter(|_| lemma.ignores_case);
                let fits = |letter: char| network.letters[ranges as usize].iter().any(|range| range.contains(&letter));
                [own, lower_case(own)].into_iter().chain(capital).any(fits).then_some(())?;
                spelling.offset += own.len_utf8() as u32;
            }
            _ => {}
        }
        Some((spelling, tags))
    }

    fn end(&mut self, (spelling, tags): &Self::State, is_joined: bool) -> ControlFlow<()> {
        let rest = self.lemma.map_or("", |lemma| &lemma.text[spelling.offset as usize..]);
        // In `take<vblex>+it<prn># out`, the end of the first lemma comes after the second part.
        if spelling.has_tag && (rest.is_empty() || (is_joined && rest.starts_with('#'))) {
            return self.tally.end(tags, spelling.stem.1);
        }
        ControlFlow::Continue(())
    }
}

/// Stops at a reading that has all these tags. It has a bit for each.
struct Wanted<'a>(&'a [TagId]);

impl Tally for Wanted<'_> {
    type Tags = u32;
    const NEEDS_STEM: bool = false;

    fn add(&self, seen: u32, tag: TagId) -> u32 {
        self.0.iter().enumerate().fold(seen, |seen, (bit, &wanted)| seen | u32::from(wanted == tag) << bit)
    }

    fn is_hopeless(&self, seen: &u32, may_add: impl Fn(TagId) -> bool) -> bool {
        self.0.iter().enumerate().any(|(bit, &tag)| seen >> bit & 1 == 0 && !may_add(tag))
    }

    fn at_gap(&self, _: u32) -> u32 {
        (1 << self.0.len()) - 1
    }

    fn end(&mut self, seen: &u32, _: Position) -> ControlFlow<()> {
        if seen.count_ones() as usize == self.0.len() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Stops at a reading that has just these tags in this order, apart from any that are optional. It counts those that
/// it has met, and has None on a path that has gone astray.
struct Row<'a> {
    wanted: &'a [TagId],
    is_optional: Vec<bool>,
}

impl Tally for Row<'_> {
    type Tags = Option<usize>;
    const NEEDS_STEM: bool = false;

    fn add(&self, met: Option<usize>, tag: TagId) -> Option<usize> {
        let met = met?;
        if self.wanted.get(met) == Some(&tag) { Some(met + 1) } else { self.is_optional[tag as usize].then_some(met) }
    }

    fn is_hopeless(&self, met: &Option<usize>, may_add: impl Fn(TagId) -> bool) -> bool {
        met.is_none_or(|met| self.wanted.get(met).is_some_and(|&next| !may_add(next)))
    }

    fn at_gap(&self, met: Option<usize>) -> Option<usize> {
        met.map(|_| self.wanted.len())
    }

    fn end(&mut self, met: &Option<usize>, _: Position) -> ControlFlow<()> {
        if *met == Some(self.wanted.len()) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Lists the different rows of the tags that it keeps, and the stems that have them.
struct Listing {
    is_kept: Vec<bool>,
    most: usize,
    /// Each row of tags that a path has had, as the row before its last tag, and that tag.
    prefixes: RefCell<IndexSet<(RowId, TagId), FxBuildHasher>>,
    rows: IndexSet<RowId, FxBuildHasher>,
    stems: IndexSet<Position, FxBuildHasher>,
}

/// One more than an index into [`Listing::prefixes`], or 0 for no tags.
type RowId = u32;

impl Listing {
    /// The last comes first.
    fn tags(&self, row: RowId) -> impl Iterator<Item = TagId> {
        let split = |row: RowId| Some(self.prefixes.borrow()[row.checked_sub(1)? as usize]);
        std::iter::successors(split(row), move |&(before, _)| split(before)).map(|(_, tag)| tag)
    }
}

impl Tally for Listing {
    type Tags = RowId;
    const NEEDS_STEM: bool = true;

    fn add(&self, row: RowId, tag: TagId) -> RowId {
        let is_new = self.is_kept[tag as usize] && self.tags(row).all(|own| own != tag);
        if is_new { self.prefixes.borrow_mut().insert_full((row, tag)).0 as RowId + 1 } else { row }
    }

    fn end(&mut self, &row: &RowId, stem: Position) -> ControlFlow<()> {
        self.rows.insert(row);
        self.stems.insert(stem);
        if self.rows.len() < self.most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

impl Lexicon {
    /// False only if no reading has this lemma and all these tags.
    pub fn may_have(&self, lemma: Option<Lemma<'_>>, tags: &[&str]) -> bool {
        const MOST_TAGS: usize = 16;
        let Some(ids) = self.ids(tags) else { return false };
        let mut search = Readings { lexicon: self, lemma, tally: Wanted(&ids[..ids.len().min(MOST_TAGS)]) };
        (lemma.is_none() && ids.len() < 2)
            || self.walk(&mut search, Default::default(), Order::DeepestFirst, STEPS) != WalkOutcome::Finished
    }

    /// False only if no reading has this lemma and just these tags, in this order. Those that are optional may stand between.
    pub fn may_generate(&self, lemma: Option<Lemma<'_>>, tags: &[&str], is_optional: impl Fn(&str) -> bool) -> bool {
        let Some(wanted) = &self.ids(tags) else { return false };
        let is_optional = self.network.tags.iter().map(|tag| is_optional(tag)).collect();
        let mut search = Readings { lexicon: self, lemma, tally: Row { wanted, is_optional } };
        self.walk(&mut search, (Spelling::default(), Some(0)), Order::DeepestFirst, STEPS) != WalkOutcome::Finished
    }

    /// None if no reading has one of them.
    fn ids(&self, tags: &[&str]) -> Option<Vec<TagId>> {
        let id = |&tag: &&str| self.network.tags.get_index_of(tag).filter(|&id| self.index.is_used[id]);
        tags.iter().map(|tag| Some(id(tag)? as TagId)).collect()
    }

    /// The tags of up to `most` readings, the simplest first. Readings that differ in no tag that `keep` takes count as one.
    pub fn readings(&self, lemma: Option<Lemma<'_>>, keep: impl Fn(&str) -> bool, most: usize) -> Vec<Vec<&str>> {
        let listing = self.list(lemma, keep, most);
        let names = |&row: &RowId| {
            Vec::from_iter(listing.tags(row)).into_iter().rev().map(|tag| &*self.network.tags[tag as usize]).collect()
        };
        listing.rows.iter().map(names).collect()
    }

    /// The entries that give the lemma.
    pub fn places(&self, lemma: Lemma<'_>) -> Vec<Place> {
        let stems = self.list(Some(lemma), |_| false, usize::MAX).stems.into_iter();
        let mut places = Vec::from_iter(stems.filter(|&stem| stem > 0).map(|stem| self.network.place(stem)));
        places.sort_by_key(|place| (place.source, place.offset));
        places.dedup();
        places
    }

    fn list(&self, lemma: Option<Lemma<'_>>, keep: impl Fn(&str) -> bool, most: usize) -> Listing {
        let is_kept = self.network.tags.iter().map(|tag| keep(tag)).collect();
        let tally = Listing {
            is_kept,
            most,
            prefixes: RefCell::default(),
            rows: IndexSet::default(),
            stems: IndexSet::default(),
        };
        let mut search = Readings { lexicon: self, lemma, tally };
        self.walk(&mut search, Default::default(), Order::ShortestFirst, LISTING_STEPS);
        search.tally
    }
}
