//! Where no other order is given, vislcg3 writes tags, relations, variables and readings in the
//! order of their hashes. Its `--show-tag-hashes` shows those of tags to be Paul Hsieh's
//! SuperFastHash of their UTF-16.
//!
//! ```text
//! LIST Tags = a b c ;
//! ADD Tags (n) ;  # the reading `n` becomes `n c a b`
//! ```

const SEED: u32 = 705_577_479;

fn fold_down(hash: u32, by: u32) -> u32 {
    hash.wrapping_add(hash >> by)
}

fn avalanche(hash: u32) -> u32 {
    [(3, 5), (4, 17), (25, 6)].into_iter().fold(hash, |hash, (up, down)| fold_down(hash ^ (hash << up), down))
}

pub(crate) fn of_tag(text: &str) -> u32 {
    let mut units = text.encode_utf16().map(u32::from);
    let mut hash = SEED;
    while let Some(first) = units.next() {
        hash = hash.wrapping_add(first);
        hash = match units.next() {
            Some(second) => fold_down(hash ^ (hash << 16) ^ (second << 11), 11),
            None => fold_down(hash ^ (hash << 11), 17),
        };
    }
    avalanche(hash)
}

/// The hash of a tag that has a letter such as the `r` of `"text"r`. The letter is hashed on as one byte.
pub(crate) fn with_letter(hash: u32, letter: u8) -> u32 {
    let hash = hash.wrapping_add(letter.into());
    avalanche(fold_down(hash ^ (hash << 10), 1))
}

/// The sdbm hash of a sequence.
pub(crate) fn of_sequence(hashes: impl Iterator<Item = u32>) -> u32 {
    hashes.fold(SEED, |hash, next| hash.wrapping_mul(65_599).wrapping_add(next))
}
