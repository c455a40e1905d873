//! Classes of entries, where an entry is a row of pieces and a piece may call another class.

use std::ops::RangeInclusive;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// A paradigm, a continuation class, or a part of a regular expression.
pub(crate) type ClassId = u32;
/// An index into [`Network::pieces`]. An entry is known by that of its first piece.
pub(crate) type Position = u32;
pub(crate) type TagId = u32;

pub(crate) const ROOT: ClassId = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Piece {
    /// Letters of a lemma.
    Text(Slice),
    /// Letters of a word form.
    Surface(Slice),
    /// One letter of a lemma, from this entry of [`Network::letters`].
    Letter(u32),
    Tag(TagId),
    Call(ClassId),
    /// Another part of the compound begins.
    Join,
    /// A continuation class that is not defined stands here.
    Gap,
    /// The word ends.
    End,
    /// Ends each entry of this class.
    Return(ClassId),
}

/// A part of [`Network::text`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slice(u32, u32);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place {
    /// The index of a source.
    pub source: u32,
    pub offset: u32,
}

#[derive(Debug)]
pub struct Problem {
    pub place: Place,
    pub message: String,
}

#[derive(Default)]
pub(crate) struct Network {
    text: String,
    pub pieces: Vec<Piece>,
    /// The entries of each class.
    pub classes: Vec<Vec<Position>>,
    pub tags: IndexSet<Box<str>, FxBuildHasher>,
    /// Those under `Multichar_Symbols`.
    pub declared_tags: IndexSet<Box<str>, FxBuildHasher>,
    /// The sources have symbols for two-level rules, so their lower sides are not yet word forms.
    pub has_phonology: bool,
    pub letters: Vec<Vec<RangeInclusive<char>>>,
    /// Where each entry that the sources write out stands, in the order of the pieces.
    pub places: Vec<(Position, Place)>,
    pub problems: Vec<Problem>,
    pub missing_classes: Vec<Problem>,
}

impl Network {
    pub fn new() -> Self {
        Self { classes: vec![Vec::new()], ..Self::default() }
    }

    pub fn new_class(&mut self) -> ClassId {
        self.classes.push(Vec::new());
        self.classes.len() as ClassId - 1
    }

    pub fn add_entry(&mut self, class: ClassId, pieces: &[Piece]) {
        self.classes[class as usize].push(self.pieces.len() as Position);
        self.pieces.extend(pieces);
        self.pieces.push(Piece::Return(class));
    }

    pub fn add_entry_at(&mut self, place: Place, class: ClassId, pieces: &[Piece]) {
        self.places.push((self.pieces.len() as Position, place));
        self.add_entry(class, pieces);
    }

    pub fn report(&mut self, place: Place, message: impl Into<String>) {
        self.problems.push(Problem { place, message: message.into() });
    }

    pub fn store(&mut self, text: &str) -> Slice {
        self.text += text;
        Slice((self.text.len() - text.len()) as u32, self.text.len() as u32)
    }

    /// Adds letters of a lemma to a row of pieces, and joins them to those that it ends with.
    pub fn push_text(&mut self, pieces: &mut Vec<Piece>, text: &str) {
        match (pieces.last_mut(), self.store(text)) {
            _ if text.is_empty() => {}
            (Some(Piece::Text(last)), new) if last.1 == new.0 => last.1 = new.1,
            (_, new) => pieces.push(Piece::Text(new)),
        }
    }

    /// After a tag, the sign parts two readings. Inside a lemma it may do so too, or be a letter, or be dropped.
    pub fn push_boundary(&mut self, pieces: &mut Vec<Piece>, sign: &str) {
        if !matches!(pieces.last(), Some(Piece::Text(_))) {
            pieces.push(Piece::Join);
        } else {
            let letter = Piece::Text(self.store(sign));
            pieces.push(self.choice(&[vec![letter], vec![Piece::Join], vec![]]));
        }
    }

    pub fn tag(&mut self, name: &str) -> Piece {
        Piece::Tag(self.tags.get_index_of(name).unwrap_or_else(|| self.tags.insert_full(name.into()).0) as TagId)
    }

    pub fn letter(&mut self, ranges: Vec<RangeInclusive<char>>) -> Piece {
        self.letters.push(ranges);
        Piece::Letter(self.letters.len() as u32 - 1)
    }

    pub fn any_letter(&mut self) -> Piece {
        self.letter(vec![char::MIN..=char::MAX])
    }

    pub fn choice(&mut self, alternatives: &[Vec<Piece>]) -> Piece {
        let class = self.new_class();
        alternatives.iter().for_each(|pieces| self.add_entry(class, pieces));
        Piece::Call(class)
    }

    /// Any number of them, or none.
    pub fn repeated(&mut self, pieces: &[Piece]) -> Piece {
        let class = self.new_class();
        self.add_entry(class, &[]);
        self.add_entry(class, &[pieces, &[Piece::Call(class)]].concat());
        Piece::Call(class)
    }

    pub fn any_text(&mut self) -> Piece {
        let letter = self.any_letter();
        self.repeated(&[letter])
    }

    pub fn text(&self, Slice(start, end): Slice) -> &str {
        &self.text[start as usize..end as usize]
    }

    /// The pieces from a position to the end of its entry, without the [`Piece::Return`].
    pub fn rest(&self, position: Position) -> &[Piece] {
        let rest = &self.pieces[position as usize..];
        &rest[..rest.iter().position(|piece| matches!(piece, Piece::Return(_))).unwrap_or(rest.len())]
    }

    pub fn place(&self, position: Position) -> Place {
        let after = self.places.partition_point(|&(start, _)| start <= position);
        self.places.get(after.saturating_sub(1)).map(|found| found.1).unwrap_or_default()
    }
}
