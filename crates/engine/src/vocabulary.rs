//! Interned tags, and the features of readings: which of the grammar's sets they are in.

use std::borrow::Borrow;
use std::cell::{Cell, OnceCell, RefCell};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use phigram_automata::SetId;
use phigram_grammar::{Atom, Comparison, SetTable, TagPrefixes};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::quirks::hash_order;

/// A tag of a reading. There is one for each text, so they compare by address.
#[derive(Clone, Debug, derive_more::Deref)]
#[deref(forward)]
pub(crate) struct Symbol(Rc<SymbolData>);

#[derive(Debug)]
pub(crate) struct SymbolData {
    pub text: Box<str>,
    pub role: Role,
    /// Its place where vislcg3 sorts tags.
    pub order: u32,
    pub number: Option<Comparison>,
    atoms: OnceCell<Box<[Atom]>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Form,
    Lemma,
    Mapping,
    Other,
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Symbol {}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.text.hash(state);
    }
}

impl Borrow<str> for Symbol {
    fn borrow(&self) -> &str {
        &self.text
    }
}

/// A bit for each [`SetId`].
#[derive(Clone, Default)]
pub(crate) struct Features(Rc<[u64]>);

impl Features {
    pub fn has(&self, feature: SetId) -> bool {
        self.0.get(feature.0 as usize / 64).is_some_and(|word| word >> (feature.0 % 64) & 1 == 1)
    }

    /// Adds them to `seen`, and visits those that are new there.
    pub fn add_to(&self, seen: &mut [u64], mut visit: impl FnMut(usize)) {
        for (index, (own, seen)) in self.0.iter().zip(seen).enumerate() {
            let mut word = own & !*seen;
            *seen |= own;
            while word != 0 {
                visit(index * 64 + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
    }

    /// Joins them word by word. Of none, it has no feature.
    pub fn join<'a>(mut all: impl Iterator<Item = &'a Self>, join: impl Fn(u64, u64) -> u64) -> Self {
        let mut joined = all.next().cloned().unwrap_or_default();
        for other in all {
            Rc::make_mut(&mut joined.0).iter_mut().zip(&*other.0).for_each(|(own, other)| *own = join(*own, *other));
        }
        joined
    }
}

pub(crate) struct Vocabulary {
    table: SetTable,
    prefixes: RefCell<TagPrefixes>,
    pub mapping_prefix: char,
    symbols: RefCell<FxHashSet<Symbol>>,
    /// How many symbols were left after the last clearing.
    kept: Cell<usize>,
    /// Tags that no set mentions have no atoms, so many readings share an entry.
    features: RefCell<FxHashMap<Box<[Atom]>, Features>>,
}

impl Vocabulary {
    const REMEMBERED_SYMBOLS: usize = 100_000;
    const FEATURE_BYTES: usize = 32 << 20;

    pub fn new(table: SetTable, mapping_prefix: char) -> Self {
        Self {
            prefixes: RefCell::new(TagPrefixes::new(&table)),
            table,
            mapping_prefix,
            symbols: RefCell::default(),
            kept: Cell::new(0),
            features: RefCell::default(),
        }
    }

    pub fn feature_count(&self) -> usize {
        self.table.id_count()
    }

    pub fn symbol(&self, text: &str) -> Symbol {
        if let Some(known) = self.symbols.borrow().get(text) {
            return known.clone();
        }
        let role = match text.as_bytes() {
            [b'"', b'<', _, .., b'>', b'"'] => Role::Form,
            [b'"', .., b'"'] | [b'"'] => Role::Lemma,
            _ if text.starts_with(self.mapping_prefix) => Role::Mapping,
            _ => Role::Other,
        };
        let order = hash_order::of_tag(text);
        let number = Comparison::parse(text);
        let symbol = Symbol(Rc::new(SymbolData { text: text.into(), role, order, number, atoms: OnceCell::new() }));
        self.symbols.borrow_mut().insert(symbol.clone());
        symbol
    }

    pub fn features(&self, tags: &[Symbol]) -> Features {
        let mut atoms = SmallVec::<[Atom; 32]>::new();
        for tag in tags {
            atoms.extend_from_slice(tag.atoms.get_or_init(|| self.table.atoms_of(&tag.text).into()));
        }
        atoms.sort_unstable();
        atoms.dedup();
        if let Some(known) = self.features.borrow().get(&atoms[..]) {
            return known.clone();
        }
        let features = Features(self.prefixes.borrow_mut().sets(&self.table, &atoms));
        self.features.borrow_mut().entry(atoms[..].into()).or_insert(features).clone()
    }

    /// Keeps memory constant on an endless stream. What is in use stays.
    pub fn forget_unused(&self) {
        let mut symbols = self.symbols.borrow_mut();
        let mut features = self.features.borrow_mut();
        if symbols.len() > self.kept.get() + Self::REMEMBERED_SYMBOLS {
            symbols.retain(|symbol| Rc::strong_count(&symbol.0) > 1);
            self.kept.set(symbols.len());
        }
        if features.len() * (self.feature_count() / 8 + 128) > Self::FEATURE_BYTES {
            features.clear();
        }
    }
}
