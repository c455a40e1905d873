//! A set as a formula over tags, made to be tried on one reading at a time.

use std::sync::Arc;

use super::reading::{Atom, ExampleReading, TagKey};
use crate::{Set, SetKind, Tag, TagKind};

#[derive(Debug)]
pub(crate) struct Formula {
    pub(super) shape: Shape,
    /// A reading that has none of these bits is in the set just if one with no tags is.
    signature: u64,
    by_default: bool,
    /// See [`Set::signature`].
    all_tags: u128,
}

#[derive(Debug)]
pub(super) enum Shape {
    List(List),
    All(Vec<Arc<Formula>>),
    Any(Vec<Arc<Formula>>),
    Not(Arc<Formula>),
}

#[derive(Debug)]
pub(super) struct List {
    pub entries: Vec<Vec<Arc<Atom>>>,
    /// Sorted. Each entry that has a literal tag is here under one of them.
    keyed: Vec<(TagKey, usize)>,
    others: Vec<usize>,
}

impl Formula {
    /// The set must be one of the [`Bounds`](super::Bounds) of a set.
    pub(crate) fn of(set: &Set) -> Arc<Self> {
        let SetKind::List(_) = set.kind() else {
            let signed = |(part, is_in): (&Set, bool)| Self::signed(part.formula().clone(), is_in);
            let alternatives = set.alternatives().into_iter().map(|parts| parts.into_iter().map(signed).collect());
            return Self::join(Shape::Any, alternatives.map(|parts| Self::join(Shape::All, parts)).collect());
        };
        let (wanted, barred) = set.listed();
        let barred = (!barred.is_empty()).then(|| Self::signed(Self::list(&barred), false));
        Self::join(Shape::All, std::iter::once(Self::list(&wanted)).chain(barred).collect())
    }

    fn list(entries: &[&[Tag]]) -> Arc<Self> {
        let atoms = |entry: &&[Tag]| entry.iter().filter(|tag| tag.kind != TagKind::Any).map(Atom::new).collect();
        let mut list = List { entries: entries.iter().map(atoms).collect(), keyed: Vec::new(), others: Vec::new() };
        for (index, entry) in list.entries.iter().enumerate() {
            match entry.iter().filter(|atom| atom.is_literal()).max_by_key(|atom| atom.tag.text.starts_with('"')) {
                Some(rarest) => list.keyed.push((rarest.key, index)),
                None => list.others.push(index),
            }
        }
        list.keyed.sort_unstable();
        Self::new(Shape::List(list))
    }

    fn signed(formula: Arc<Self>, is_in: bool) -> Arc<Self> {
        if is_in { formula } else { Self::new(Shape::Not(formula)) }
    }

    fn join(shape: fn(Vec<Arc<Self>>) -> Shape, mut parts: Vec<Arc<Self>>) -> Arc<Self> {
        if parts.len() == 1 { parts.remove(0) } else { Self::new(shape(parts)) }
    }

    fn new(shape: Shape) -> Arc<Self> {
        let of_parts = |parts: &[Arc<Self>]| parts.iter().fold(0, |all, part| all | part.signature);
        let (signature, by_default) = match &shape {
            Shape::List(list) => (
                list.keyed.iter().fold(if list.others.is_empty() { 0 } else { !0 }, |all, key| all | 1 << (key.0 % 64)),
                list.entries.iter().any(Vec::is_empty),
            ),
            Shape::All(parts) => (of_parts(parts), parts.iter().all(|part| part.by_default)),
            Shape::Any(parts) => (of_parts(parts), parts.iter().any(|part| part.by_default)),
            Shape::Not(part) => (part.signature, !part.by_default),
        };
        let of_atom = |atom: &Arc<Atom>| if atom.tag.kind == TagKind::Plain { 1 << (atom.key % 128) } else { !0 };
        let all_tags = match &shape {
            Shape::List(list) => list.entries.iter().flatten().fold(0, |all, atom| all | of_atom(atom)),
            Shape::All(parts) | Shape::Any(parts) => parts.iter().fold(0, |all, part| all | part.all_tags),
            Shape::Not(part) => part.all_tags,
        };
        Arc::new(Self { shape, signature, by_default, all_tags })
    }

    /// `signature` is the reading's.
    pub(super) fn holds(&self, reading: &ExampleReading, signature: u64) -> bool {
        match &self.shape {
            _ if self.signature & signature == 0 => self.by_default,
            Shape::List(list) => {
                let keyed = reading.keys().flat_map(|key| {
                    let first = list.keyed.partition_point(|entry| entry.0 < key);
                    list.keyed[first..].iter().take_while(move |entry| entry.0 == key).map(|entry| &entry.1)
                });
                keyed.chain(&list.others).any(|&index| list.entries[index].iter().all(|atom| reading.has(atom)))
            }
            Shape::All(parts) => parts.iter().all(|part| part.holds(reading, signature)),
            Shape::Any(parts) => parts.iter().any(|part| part.holds(reading, signature)),
            Shape::Not(part) => !part.holds(reading, signature),
        }
    }

    fn keys(&self) -> Option<Vec<TagKey>> {
        match &self.shape {
            Shape::List(list) => list.others.is_empty().then(|| list.keyed.iter().map(|entry| entry.0).collect()),
            Shape::All(parts) => parts.iter().find_map(|part| part.keys()),
            Shape::Any(parts) => Some(parts.iter().map(|part| part.keys()).collect::<Option<Vec<_>>>()?.concat()),
            Shape::Not(_) => None,
        }
    }
}

/// For a set that is not exact, these answer for its upper bound.
impl Set {
    pub fn contains(&self, reading: &ExampleReading) -> bool {
        self.upper().formula().holds(reading, reading.signature())
    }

    /// Some of 128 bits. A plain tag that shares none with them makes no difference to whether a reading is in the set.
    pub fn signature(&self) -> u128 {
        if self.is_exact() { self.upper().formula().all_tags } else { !0 }
    }

    /// Like [`Self::signature`], for some tags that any reading can take and that put it in the set.
    pub fn signature_of_an_entry(&self) -> Option<u128> {
        let Shape::List(list) = &self.lower().formula().shape else { return None };
        let is_free = |atom: &Arc<Atom>| atom.tag.kind == TagKind::Plain && !atom.tag.text.starts_with('"');
        let entry = list.entries.iter().take(3).find(|entry| !entry.is_empty() && entry.iter().all(is_free))?;
        Some(entry.iter().fold(0, |all, atom| all | 1 << (atom.key % 128)))
    }

    /// Each reading in the set has one of these among its [`Reading::keys`]. None if there is no such list.
    pub fn keys(&self) -> Option<Vec<TagKey>> {
        let mut keys = self.upper().formula().keys()?;
        keys.sort_unstable();
        keys.dedup();
        Some(keys)
    }
}
