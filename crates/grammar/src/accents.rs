//! Unicode has two spellings of a letter such as é, and a tag in one never matches a tag in the other.

use rustc_hash::FxHashSet;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::Set;

/// The letters that some sets have in just one of their spellings.
pub struct Accents {
    composed: FxHashSet<char>,
    decomposed: FxHashSet<char>,
}

/// The letters that stand in several characters and could in one.
fn decomposed(text: &str) -> Vec<char> {
    if is_nfc(text) { Vec::new() } else { text.nfc().filter(|&letter| !text.contains(letter)).collect() }
}

impl Accents {
    pub fn of<'a>(sets: impl IntoIterator<Item = &'a Set>) -> Self {
        let mut composed = FxHashSet::default();
        let mut apart = FxHashSet::default();
        for tag in Set::all_entries(sets).flatten().filter(|tag| !tag.text.is_ascii()) {
            composed.extend(tag.text.chars().filter(|letter| !letter.is_ascii()));
            apart.extend(decomposed(&tag.text));
        }
        Self { composed: &composed - &apart, decomposed: &apart - &composed }
    }

    /// What to say of a tag that spells a letter in the other way. `whose` names the sets' owner.
    pub fn mismatch(&self, tag: &str, whose: &str) -> Option<String> {
        const SPELLINGS: [&str; 2] = ["composed (NFC)", "decomposed (NFD)"];
        if tag.is_ascii() || (self.composed.is_empty() && self.decomposed.is_empty()) {
            return None;
        }
        let apart = decomposed(tag).into_iter().find(|letter| self.composed.contains(letter)).map(|letter| (letter, 1));
        let (letter, own) =
            apart.or_else(|| Some((tag.chars().find(|letter| self.decomposed.contains(letter))?, 0)))?;
        Some(format!(
            "{letter} is {} in {tag} but {} in {whose}, so they never match; bring both into one Unicode form, as with `uconv -x nfc`",
            SPELLINGS[own],
            SPELLINGS[1 - own]
        ))
    }
}
