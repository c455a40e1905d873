//! What a later step of the build may change in a lemma. The lexicon keeps both spellings.

use crate::network::{Network, Piece};

/// The boundaries of morphemes and syllables, which an entry with no colon has on both its sides.
const BOUNDARIES: [&str; 7] = ["^", ">", "<", "«", "»", "·", "~"];

pub(super) struct Respelling {
    /// Each old text with the new, the longest first.
    pairs: Vec<(String, String)>,
    first_letters: Vec<char>,
}

impl Respelling {
    pub fn new(mut pairs: Vec<(String, String)>) -> Self {
        pairs.sort_by_key(|(old, _)| std::cmp::Reverse(old.len()));
        let mut first_letters = Vec::from_iter(pairs.iter().filter_map(|(old, _)| old.chars().next()));
        first_letters.sort_unstable();
        first_letters.dedup();
        Self { pairs, first_letters }
    }

    /// `symbols` are those that the sources declare for the phonology, such as `^WG` and `{A}`.
    pub fn without_marks(symbols: &[&str]) -> Self {
        let marks = symbols.iter().chain(&BOUNDARIES).filter(|mark| !mark.starts_with(char::is_alphanumeric));
        Self::new(marks.map(|&mark| (mark.to_owned(), String::new())).collect())
    }

    /// None if it changes nothing in the entry.
    pub fn apply(&self, network: &mut Network, pieces: &[Piece]) -> Option<Vec<Piece>> {
        let mut changed = None;
        for (index, piece) in pieces.iter().enumerate() {
            let Piece::Text(slice) = *piece else { continue };
            let text = network.text(slice);
            if text.contains(&self.first_letters[..]) {
                let respelt = self.pairs.iter().fold(text.to_owned(), |text, (old, new)| text.replace(old, new));
                if respelt != text {
                    changed.get_or_insert_with(|| pieces.to_vec())[index] = Piece::Text(network.store(&respelt));
                }
            }
        }
        let mut changed = changed?;
        changed.retain(|piece| !matches!(*piece, Piece::Text(slice) if network.text(slice).is_empty()));
        Some(changed)
    }
}
