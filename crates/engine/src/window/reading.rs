//! Readings as the engine keeps them.

use std::rc::Rc;

use phigram_grammar::ast::Subreading;
use phigram_grammar::cg::RuleId;

use crate::quirks::hash_order;
use crate::vocabulary::{Features, Role, Symbol, Vocabulary};

/// What `--trace` shows after a reading's tags.
#[derive(Clone, PartialEq)]
pub(crate) enum Mark {
    Rule(RuleId),
    Text(Rc<str>),
}

/// A main reading or one sub-reading.
#[derive(Clone, Default)]
pub(crate) struct Part {
    /// The word form, and then the lemma and the rest. At most one is a mapping tag.
    pub tags: Vec<Symbol>,
    /// The lemma. A magic reading has one, but not among its tags.
    pub lemma: Option<Symbol>,
    pub features: Features,
    /// `MAP`, `ADD` and `REPLACE` pass it by.
    pub mapped: bool,
    /// The last rule that changed it while it was not mapped. So if it is mapped, that rule has mapped it.
    pub mapper: Option<RuleId>,
    pub protected: bool,
    /// A magic reading, which stands for no reading until a rule changes it.
    pub hidden: bool,
    pub marks: Vec<Mark>,
}

impl Part {
    pub fn new(tags: Vec<Symbol>, vocabulary: &Vocabulary) -> Self {
        let mut part = Self { tags, ..Self::default() };
        part.refresh(vocabulary);
        part
    }

    /// Call it after a change of tags.
    pub fn refresh(&mut self, vocabulary: &Vocabulary) {
        if self.lemma.is_none() {
            self.lemma = self.tags.iter().find(|tag| tag.role == Role::Lemma).cloned();
        }
        self.features = vocabulary.features(&self.tags);
    }

    pub fn mapping(&self) -> Option<&Symbol> {
        self.tags.iter().rfind(|tag| tag.role == Role::Mapping)
    }

    pub fn remove(&mut self, tag: &Symbol) {
        self.tags.retain(|own| own != tag);
        self.lemma.take_if(|lemma| lemma == tag);
    }

    pub fn unmap(&mut self) -> bool {
        let before = (self.tags.len(), std::mem::take(&mut self.mapped));
        self.tags.retain(|tag| tag.role != Role::Mapping);
        self.hidden &= before.0 == self.tags.len();
        before != (self.tags.len(), false)
    }

    /// For people: `"dog" n pl`.
    pub fn show(&self) -> String {
        let tags = self
            .tags
            .iter()
            .filter(|tag| tag.role != Role::Form && Some(*tag) != self.lemma.as_ref() && &*tag.text != "<<<");
        self.lemma.iter().chain(tags).map(|tag| &*tag.text).collect::<Vec<_>>().join(" ")
    }

    pub fn unmapped_tags(&self) -> impl DoubleEndedIterator<Item = &Symbol> {
        self.tags.iter().filter(|tag| tag.role != Role::Mapping)
    }

    /// Whether the two have the same tags, mappings aside, and if `ordered` in the same order.
    pub fn is_like(&self, other: &Self, ordered: bool) -> bool {
        if ordered { self.unmapped_tags().eq(other.unmapped_tags()) } else { self.has_same_tags(other) }
    }

    /// Whether the two have the same tags in any order, mappings aside.
    pub fn has_same_tags(&self, other: &Self) -> bool {
        let is_within = |one: &Self, other: &Self| one.unmapped_tags().all(|tag| other.tags.contains(tag));
        // The last tag is the one that most often tells two readings of a word apart.
        self.unmapped_tags().next_back().is_none_or(|last| other.tags.contains(last))
            && is_within(self, other)
            && is_within(other, self)
    }
}

/// Copies of a reading share their parts, until one of them is changed.
#[derive(Clone, Default, derive_more::Deref)]
#[deref(forward)]
pub(crate) struct Parts(Rc<[Part]>);

impl std::ops::DerefMut for Parts {
    fn deref_mut(&mut self) -> &mut [Part] {
        Rc::make_mut(&mut self.0)
    }
}

impl FromIterator<Part> for Parts {
    fn from_iter<I: IntoIterator<Item = Part>>(parts: I) -> Self {
        Self(parts.into_iter().collect())
    }
}

#[derive(Clone, Default)]
pub(crate) struct InternedReading {
    /// The main reading, and then its sub-readings.
    pub parts: Parts,
    /// The tags of all its parts as one, if it has several and the grammar asks for that.
    pub whole: Option<Box<Part>>,
    /// Readings are written in this order. It leaves room for copies beside their original.
    pub rank: u32,
    /// It comes from the reading that its cohort got as this one, counted from 0.
    pub origin: u32,
    /// It is written as removed, though rules still see it.
    pub is_lost: bool,
}

/// Which part of a reading.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Depth {
    At(usize),
    Whole,
}

impl InternedReading {
    /// How far apart the readings of the input rank.
    pub const APART: u32 = 1000;
    /// How far after its original a copy ranks.
    pub const COPY: u32 = 100;

    pub fn of(part: Part) -> Self {
        Self::new(Parts(Rc::new([part])))
    }

    pub fn new(parts: Parts) -> Self {
        Self { parts, whole: None, rank: 0, origin: 0, is_lost: false }
    }

    /// Whether it still shares its parts with the other, and is written in the same way.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.parts.0, &other.parts.0) && (self.rank, self.is_lost) == (other.rank, other.is_lost)
    }

    pub fn main(&self) -> &Part {
        &self.parts[0]
    }

    pub fn show(&self) -> String {
        phigram_stream::join_parts(self.parts.iter().map(Part::show))
    }

    /// A negative depth counts from the deepest part, and finds none where there is no sub-reading.
    pub fn find(&self, subreading: Subreading) -> Option<Depth> {
        let count = self.parts.len();
        match subreading {
            Subreading::Any if self.whole.is_some() => Some(Depth::Whole),
            Subreading::Any | Subreading::At(0) => Some(Depth::At(0)),
            Subreading::At(depth @ 1..) => ((depth as usize) < count).then_some(Depth::At(depth as usize)),
            Subreading::At(depth) => {
                count.checked_sub(depth.unsigned_abs() as usize).filter(|_| count > 1).map(Depth::At)
            }
        }
    }

    pub fn at(&self, subreading: Subreading) -> Option<&Part> {
        Some(self.part(self.find(subreading)?))
    }

    pub fn part(&self, depth: Depth) -> &Part {
        match (depth, &self.whole) {
            (Depth::At(depth), _) => &self.parts[depth],
            (Depth::Whole, whole) => whole.as_deref().unwrap_or(self.main()),
        }
    }

    /// A change to the whole is lost, as in vislcg3.
    pub fn part_mut(&mut self, depth: Depth) -> &mut Part {
        match (depth, &mut self.whole) {
            (Depth::At(depth), _) => &mut self.parts[depth],
            (Depth::Whole, Some(whole)) => whole,
            (Depth::Whole, None) => &mut self.parts[0],
        }
    }

    pub fn join_parts(&mut self, vocabulary: &Vocabulary) {
        if self.parts.len() > 1 {
            let tags = self.parts.iter().flat_map(|part| &part.tags).cloned().collect();
            let mapped = self.parts.iter().any(|part| part.mapped);
            let mapper = self.parts.iter().find(|part| part.mapped).and_then(|part| part.mapper);
            let protected = self.main().protected;
            self.whole = Some(Box::new(Part { mapped, mapper, protected, ..Part::new(tags, vocabulary) }));
        }
    }

    /// Decides between readings of one rank.
    pub fn order(&self) -> u32 {
        self.parts
            .iter()
            .rev()
            .fold(None, |deeper, part| {
                let mut hashes: Vec<u32> = part.unmapped_tags().map(|tag| tag.order).collect();
                hashes.sort_unstable();
                hashes.dedup();
                Some(hash_order::of_sequence(
                    hashes.into_iter().chain(part.mapping().map(|tag| tag.order)).chain(deeper),
                ))
            })
            .unwrap_or_default()
    }
}
