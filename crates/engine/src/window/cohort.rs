//! Cohorts as the engine keeps them.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use phigram_automata::SetId;
use phigram_grammar::RuleFlags;

use crate::history::History;
use crate::sets::NodeId;
pub(crate) use crate::trace::CohortId;
use crate::trace::Word;
use crate::vocabulary::{Features, Role, Symbol, Vocabulary};
use crate::window::original::Original;
use crate::window::reading::{Depth, InternedReading, Part, Parts};

/// A window and a position in it.
pub(crate) type StreamPosition = (usize, usize);

/// Where a cohort keeps a reading.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pile {
    Live,
    Deleted,
    Delayed,
    Ignored,
}

impl Pile {
    /// The one that a rule with these flags removes to, or restores from.
    pub fn named_by(flags: RuleFlags) -> Self {
        match () {
            () if flags.contains(RuleFlags::DELAYED) => Self::Delayed,
            () if flags.contains(RuleFlags::IGNORED) => Self::Ignored,
            () => Self::Deleted,
        }
    }
}

/// Whether a mapping tag keeps later mapping rules off its reading. One that `ADD` gives does not, nor
/// one on a reading that `APPEND` or a rule for a new cohort has made.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mapping {
    Closes,
    LeavesOpen,
}

/// Where one part of one reading is kept.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct PartRef {
    pub cohort: CohortId,
    pub pile: Pile,
    pub reading: usize,
    pub depth: Depth,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum State {
    Present,
    Removed,
    /// By `REMCOHORT IGNORED`, until its window is done.
    Ignored,
    /// In this many closed parentheses.
    Enclosed(u32),
}

/// What nearly every test reads comes first, and stays together in the processor's cache.
#[repr(C)]
pub(crate) struct Cohort {
    pub id: CohortId,
    /// A live reading has had sub-readings.
    pub is_compound: bool,
    pub window: usize,
    /// Among the present cohorts of its window, where 0 is the start of the window.
    pub position: usize,
    /// The word form and the tags after it, if there are any.
    pub statics: Option<Box<Part>>,
    /// Yli-Jyrä's three values: a set holds for all the live readings, for some, or for none.
    pub some: Features,
    pub all: Features,
    pub piles: [Vec<InternedReading>; 4],
    /// The numeric tags of the live readings when they were first asked for. As in vislcg3, only
    /// a gain makes them be gathered again.
    pub numbers: OnceCell<Vec<Symbol>>,
    /// The sets that tests no longer find in its sub-readings; see [`crate::quirks::subreading_cache`].
    pub hidden_sets: RefCell<Vec<NodeId>>,
    pub form: Symbol,
    pub state: State,
    pub parent: Option<CohortId>,
    /// In the order of the names' symbols.
    pub relations: Vec<(Symbol, BTreeSet<CohortId>)>,
    /// It is at one end of a relation, or has been.
    pub related: bool,
    pub text: String,
    pub bound_blank: String,
    /// As it was read.
    pub source: Option<phigram_stream::Occurrence>,
    /// What it is a copy of, if its word has come before.
    pub original: Option<Rc<Original>>,
    /// How many readings it has been given.
    pub appended: u32,
    pub history: Option<Box<History>>,
}

impl Cohort {
    pub fn serial(&self) -> usize {
        self.source.as_ref().map_or(0, |source| source.serial)
    }

    pub fn new(form: Symbol) -> Self {
        Self::with_features(form, Features::default(), Features::default())
    }

    #[inline]
    pub fn with_features(form: Symbol, some: Features, all: Features) -> Self {
        Self {
            id: 0,
            window: 0,
            position: 0,
            some,
            all,
            piles: Default::default(),
            numbers: OnceCell::new(),
            hidden_sets: RefCell::default(),
            is_compound: false,
            form,
            statics: None,
            state: State::Present,
            parent: None,
            relations: Vec::new(),
            related: false,
            text: String::new(),
            bound_blank: String::new(),
            source: None,
            original: None,
            appended: 0,
            history: None,
        }
    }

    /// Sorts in the order of the text.
    pub fn stream_position(&self) -> StreamPosition {
        (self.window, self.position)
    }

    pub fn word(&self) -> &str {
        self.form.text.strip_prefix("\"<").and_then(|text| text.strip_suffix(">\"")).unwrap_or(&self.form.text)
    }

    /// The tag before a rule's keyword is compared with the word form alone, never with a lemma.
    pub fn has_form_in(&self, feature: SetId, vocabulary: &Vocabulary) -> bool {
        self.some.has(feature) && vocabulary.features(std::slice::from_ref(&self.form)).has(feature)
    }

    pub fn is_in_tree(&self) -> bool {
        !matches!(self.state, State::Removed | State::Ignored)
    }

    pub fn as_word(&self) -> Word {
        Word { id: self.id, text: self.word().into() }
    }

    pub fn live(&self) -> &Vec<InternedReading> {
        &self.piles[Pile::Live as usize]
    }

    pub fn live_mut(&mut self) -> &mut Vec<InternedReading> {
        &mut self.piles[Pile::Live as usize]
    }

    pub fn reading(&self, part_ref: PartRef) -> &InternedReading {
        &self.piles[part_ref.pile as usize][part_ref.reading]
    }

    pub fn part_mut(&mut self, part_ref: PartRef) -> &mut Part {
        self.piles[part_ref.pile as usize][part_ref.reading].part_mut(part_ref.depth)
    }

    pub fn parts_mut(&mut self) -> impl Iterator<Item = &mut Part> {
        self.piles.iter_mut().flatten().flat_map(|reading| reading.parts.iter_mut())
    }

    /// Call it after a change of live readings.
    pub fn summarize(&mut self) {
        self.is_compound |= self.live().iter().any(|reading| reading.parts.len() > 1);
        let features = || self.live().iter().map(|reading| &reading.main().features);
        (self.all, self.some) = (Features::join(features(), |a, b| a & b), Features::join(features(), |a, b| a | b));
    }

    /// Call it after a reading has gained a tag, or the cohort a reading.
    pub fn refresh(&mut self, joins_parts: bool, vocabulary: &Vocabulary) {
        if joins_parts {
            self.piles.iter_mut().flatten().for_each(|reading| reading.join_parts(vocabulary));
        }
        self.summarize();
    }

    /// Adds a reading that ranks after `before` others. Each of its mapping tags makes a reading of its own.
    pub fn append(&mut self, mut reading: InternedReading, before: usize, mapping: Mapping, vocabulary: &Vocabulary) {
        self.numbers.take();
        let mappings = reading.parts[0].tags.extract_if(.., |tag| tag.role == Role::Mapping).collect();
        reading.rank = InternedReading::APART * (before as u32 + 1);
        reading.origin = self.appended;
        self.appended += 1;
        reading.parts[0].mapped &= mapping == Mapping::Closes;
        for part in &mut reading.parts[1..] {
            let mappings: Vec<Symbol> = part.tags.extract_if(.., |tag| tag.role == Role::Mapping).collect();
            part.mapped = !mappings.is_empty() && mapping == Mapping::Closes;
            part.tags.extend(mappings.into_iter().next());
            part.refresh(vocabulary);
        }
        let copies = self.split(&mut reading, 0, mappings, mapping, vocabulary);
        self.live_mut().extend(copies.into_iter().chain([reading]));
    }

    /// Gives a part the last of the mapping tags, or keeps the one that it has, and returns a copy
    /// for each other tag that no like reading has. `reading` is not among the live ones meanwhile.
    pub fn split(
        &self,
        reading: &mut InternedReading,
        depth: usize,
        mut mappings: Vec<Symbol>,
        mapping: Mapping,
        vocabulary: &Vocabulary,
    ) -> Vec<InternedReading> {
        let part = &mut reading.parts[depth];
        if mappings.is_empty() {
            part.refresh(vocabulary);
            return Vec::new();
        }
        mappings.extend(part.tags.extract_if(.., |tag| tag.role == Role::Mapping));
        part.mapped = mapping == Mapping::Closes;
        let own = mappings.pop();
        let mut copies: Vec<InternedReading> = Vec::new();
        let mut rank = reading.rank.saturating_sub(mappings.len() as u32);
        for mapping in mappings {
            let mut others = self.live().iter().chain(&copies).filter_map(|other| other.parts.first());
            if !others.any(|other| other.mapping() == Some(&mapping) && other.has_same_tags(&reading.parts[depth])) {
                let mut parts: Parts = reading.parts[depth..].iter().cloned().collect();
                parts[0].tags.push(mapping);
                parts[0].refresh(vocabulary);
                copies.push(InternedReading { rank, origin: reading.origin, ..InternedReading::new(parts) });
                rank += 1;
            }
        }
        reading.parts[depth].tags.extend(own);
        reading.parts[depth].refresh(vocabulary);
        copies
    }

    /// Gives it a magic reading if it has none.
    pub fn fill(&mut self, vocabulary: &Vocabulary) {
        if self.live().is_empty() {
            let lemma = Some(vocabulary.symbol(&format!("\"{}\"", self.word())));
            let part = Part { tags: vec![self.form.clone()], lemma, hidden: true, ..Part::default() };
            self.append(InternedReading::of(part), 0, Mapping::Closes, vocabulary);
        }
    }

    /// The cohorts at the other end of the relations with this name.
    pub fn relation_mut(&mut self, name: &Symbol) -> &mut BTreeSet<CohortId> {
        let index = self.relations.iter().position(|(known, _)| known == name).unwrap_or_else(|| {
            let index = self.relations.partition_point(|(known, _)| known.order < name.order);
            self.relations.insert(index, (name.clone(), BTreeSet::new()));
            index
        });
        &mut self.relations[index].1
    }
}
