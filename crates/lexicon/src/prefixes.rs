//! Finds the entries of a class whose first letters may begin a text, in either case.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::network::{ClassId, Position};

pub(crate) struct Prefixes {
    classes: Vec<Class>,
    /// By the [`key`] of a class and some letters, the index in `chain` of the last entry that has those.
    last: FxHashMap<u64, u32>,
    /// An entry, and the index of the one before it with the same key.
    chain: Vec<(Position, Option<u32>)>,
}

#[derive(Clone, Default)]
struct Class {
    /// The entries that do not begin with letters.
    unlettered: Vec<Position>,
    /// For the others, a bit for each first letter and for each number of letters, both modulo 64.
    initials: u64,
    lengths: u64,
}

#[inline]
pub fn lower_case(letter: char) -> char {
    fn searched(letter: char) -> char {
        letter.to_lowercase().next().unwrap_or(letter)
    }
    /// The Latin, Greek and Cyrillic letters.
    static COMMON: LazyLock<Vec<char>> = LazyLock::new(|| ('\0'..='\u{52f}').map(searched).collect());
    if letter.is_ascii() {
        return letter.to_ascii_lowercase();
    }
    COMMON.get(letter as usize).copied().unwrap_or_else(|| searched(letter))
}

fn initial_bit(text: &str) -> u64 {
    text.chars().next().map_or(0, |letter| 1 << (u32::from(lower_case(letter)) % 64))
}

fn key(so_far: u64, letter: char) -> u64 {
    (so_far.rotate_left(23) ^ u64::from(lower_case(letter))).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Prefixes {
    pub fn new(classes: usize, entries: usize) -> Self {
        let last = FxHashMap::with_capacity_and_hasher(entries, Default::default());
        Self { classes: vec![Class::default(); classes], last, chain: Vec::with_capacity(entries) }
    }

    pub fn add(&mut self, class: ClassId, entry: Position, letters: Option<&str>) {
        let own = &mut self.classes[class as usize];
        let Some(letters) = letters else { return own.unlettered.push(entry) };
        own.initials |= initial_bit(letters);
        own.lengths |= 1 << (letters.chars().count() % 64);
        let before = self.last.insert(letters.chars().fold(class.into(), key), self.chain.len() as u32);
        self.chain.push((entry, before));
    }

    /// First come those with no letters, and then the others from the shortest up.
    pub fn find(&self, class: ClassId, text: &str, entries: &mut Vec<Position>) {
        let own = &self.classes[class as usize];
        entries.extend(&own.unlettered);
        if own.initials & initial_bit(text) == 0 {
            return;
        }
        let mut so_far = class.into();
        for (length, letter) in (1..).zip(text.chars()) {
            so_far = key(so_far, letter);
            if own.lengths >> (length % 64) & 1 == 1 {
                let last = self.last.get(&so_far).copied();
                let start = entries.len();
                let links = std::iter::successors(last, |&index| self.chain[index as usize].1);
                entries.extend(links.map(|index| self.chain[index as usize].0));
                entries[start..].reverse();
            }
        }
    }
}
