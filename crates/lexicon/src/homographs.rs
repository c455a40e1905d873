//! Finds the other readings that the forms of a lemma have.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use crate::network::{ClassId, Piece, Position, TagId};
use crate::queries::LISTING_STEPS;
use crate::walk::{Order, Search, WalkOutcome};
use crate::{Lemma, Lexicon};

/// A path so far. One of its two sides is given, and the other is gathered.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Path {
    /// How much of the given side it has spelt.
    offset: u32,
    other_side: String,
    tags: Vec<TagId>,
}

struct Paths<'a> {
    lexicon: &'a Lexicon,
    given: Lemma<'a>,
    is_form: bool,
    found: BTreeSet<Path>,
}

impl Search for Paths<'_> {
    type State = Path;

    fn entries(&self, class: ClassId, path: &Path, _: bool, entries: &mut Vec<Position>) {
        let prefixes = if self.is_form { self.lexicon.by_form() } else { &self.lexicon.index.by_lemma };
        prefixes.find(class, &self.given.text[path.offset as usize..], entries);
    }

    fn step(&self, mut path: Path, piece: Piece, _: Position) -> Option<Path> {
        let network = &self.lexicon.network;
        match (piece, self.is_form) {
            (Piece::Surface(letters), true) | (Piece::Text(letters), false) => {
                path.offset = self.given.after(path.offset, network.text(letters))?
            }
            (Piece::Surface(letters) | Piece::Text(letters), _) => path.other_side += network.text(letters),
            (Piece::Letter(ranges), _) => {
                let own = self.given.text[path.offset as usize..].chars().next()?;
                network.letters[ranges as usize].iter().find(|range| range.contains(&own))?;
                path.offset += own.len_utf8() as u32;
                path.other_side.push(own);
            }
            (Piece::Tag(tag), true) => path.tags.push(tag),
            _ => {}
        }
        Some(path)
    }

    fn end(&mut self, path: &Path, _: bool) -> ControlFlow<()> {
        const MOST: usize = 200;
        self.found.extend((path.offset as usize == self.given.text.len()).then(|| path.clone()));
        if self.found.len() > MOST { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Lexicon {
    /// The lemma and the tags of each reading of each form that this lemma has. None if they cannot all be listed,
    /// as where two-level rules change the forms.
    pub fn homographs(&self, lemma: &str) -> Option<Vec<(String, Vec<&str>)>> {
        let paths = |given: &str, is_form: bool| {
            let given = Lemma { text: given, ignores_case: is_form };
            let mut search = Paths { lexicon: self, given, is_form, found: BTreeSet::new() };
            let outcome = self.walk(&mut search, Path::default(), Order::DeepestFirst, LISTING_STEPS);
            (outcome == WalkOutcome::Finished && !search.found.is_empty()).then_some(search.found)
        };
        let forms = self.has_plain_forms().then(|| paths(lemma, false))??;
        let readings = forms.iter().map(|form| paths(&form.other_side, true)).collect::<Option<Vec<_>>>()?;
        let names = |tags: &[TagId]| tags.iter().map(|&tag| &*self.network.tags[tag as usize]).collect();
        Some(readings.into_iter().flatten().map(|reading| (reading.other_side, names(&reading.tags))).collect())
    }
}
