//! Skipping nested automata (Pawlik, Zabłocki and Zaborowski), determinized on demand.
//!
//! A cohort is a tree, stored breadth first: one array for each depth, where a `[` points to its
//! first child in the next. For `^dogs/dog<n><pl>/dog<v>$`:
//!
//! ```text
//! depth 0   [
//! depth 1   "<dogs>"  [   [               [           ]      form, shared tags, readings
//! depth 2             ]   "dog" n pl ]    "dog" v ]
//! ```
//!
//! A state reads at one depth, and an arc may step over siblings, so skipping a subtree takes no time.
//! A state is what is left to decide of all the tests at once, so no cell is read twice. The symbols
//! grow from the form to the last tag, which tells that a tag is absent before its list has ended.

use rustc_hash::FxHashMap;

use crate::conditions::Form;
use crate::{Condition, Conditions, FxIndexSet, SetId, StateId};

/// The cohorts of a corpus. A cell is a symbol, [`Self::CLOSE`], or [`Self::OPEN`] plus an index.
#[derive(Default)]
pub struct Forest(pub [Vec<u32>; 3]);

impl Forest {
    pub const OPEN: u32 = 1 << 31;
    pub const CLOSE: u32 = Self::OPEN - 1;
}

/// What a symbol is. All those of one field are numbered before those of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Field {
    Form,
    /// A tag that holds for all of a cohort's readings.
    Shared,
    Lemma,
    Tag,
}

/// For each part, whether some reading must meet the condition or none may.
pub type CohortTest = Vec<(bool, Condition)>;

/// What a state reads next.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum NextSymbol {
    Cohort,
    SharedTags,
    Reading,
    Leaf(Field),
    Done,
}

impl NextSymbol {
    fn depth(self) -> u8 {
        match self {
            Self::Cohort => 0,
            Self::Leaf(Field::Form) | Self::SharedTags | Self::Reading => 1,
            Self::Leaf(_) => 2,
            Self::Done => 3,
        }
    }
}

/// An undecided part of a test.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct OpenTest {
    test: SetId,
    is_wanted: bool,
    /// What each reading has to show, and what the current one still has to.
    each: Condition,
    current: Condition,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    place: NextSymbol,
    /// The tests that have not failed yet.
    tests: Vec<SetId>,
    open_tests: Vec<OpenTest>,
}

#[derive(Clone, Copy)]
struct Arc {
    target: StateId,
    depth: u8,
    /// How many cells it steps over at that depth.
    skip: u8,
}

const UNKNOWN: Arc = Arc { target: StateId::MAX, depth: 0, skip: 0 };

/// The atoms that a cell shows to hold, and the symbol up to which no other can come after it.
type Class = (Vec<u32>, u32);

pub struct SkippingAutomaton {
    conditions: Conditions,
    /// For each atom, one more than the last symbol that it holds for; and a bit for each such field.
    atoms: FxHashMap<u32, (u32, u8)>,
    /// For each condition, a bit for each field that its atoms look at.
    fields: Vec<u8>,
    /// The class of each symbol. Class 0 is that of `[`, and class 1 that of `]`.
    classes_of: Vec<u32>,
    classes: FxIndexSet<Class>,
    shared_end: u32,
    states: FxIndexSet<State>,
    /// A row for each state, with a column for each class.
    arcs: Vec<Arc>,
    reads_all: bool,
    /// How many cells it has read.
    pub cells_read: u64,
}

impl SkippingAutomaton {
    const CACHED_ARCS: usize = 8 << 20;

    /// `symbols` gives each one's field, and the atoms that hold for it. With `reads_all` it skips
    /// nothing, which shows what skipping saves.
    pub fn new(conditions: Conditions, symbols: Vec<(Field, Vec<u32>)>, reads_all: bool) -> Self {
        let mut atoms = FxHashMap::<u32, (u32, u8)>::default();
        for (end, (field, own)) in (1..).zip(&symbols) {
            for &atom in own {
                atoms.insert(atom, (end, atoms.get(&atom).map_or(0, |known| known.1) | 1 << *field as u8));
            }
        }
        let mut ends: Vec<u32> = atoms.values().map(|atom| atom.0).chain([0]).collect();
        ends.sort_unstable();
        let end_of = |field: Field| symbols.partition_point(|symbol| symbol.0 <= field) as u32;
        let [form_end, shared_end, lemma_end] = [Field::Form, Field::Shared, Field::Lemma].map(end_of);
        let mut classes = FxIndexSet::from_iter([(Vec::new(), u32::MAX - 1), (Vec::new(), u32::MAX)]);
        let classes_of = (1..).zip(symbols).map(|(end, (field, own))| {
            let passed = match field {
                Field::Form => form_end,
                Field::Lemma => lemma_end,
                _ => ends[ends.partition_point(|&other| other <= end) - 1],
            };
            classes.insert_full((own, passed)).0 as u32
        });
        let classes_of = classes_of.collect();
        let (fields, states, arcs) = Default::default();
        Self { conditions, atoms, fields, classes_of, classes, shared_end, states, arcs, reads_all, cells_read: 0 }
    }

    /// Drops the states if they take much memory, and tells whether it did.
    pub fn trim(&mut self) -> bool {
        let is_full = self.arcs.len() + 64 * self.states.len() > Self::CACHED_ARCS;
        if is_full {
            (self.states, self.arcs) = Default::default();
        }
        is_full
    }

    /// The state from which it decides these tests, which are sorted.
    pub fn start<'t>(&mut self, tests: impl Iterator<Item = (SetId, &'t CohortTest)>) -> StateId {
        let mut state = State { place: NextSymbol::Cohort, tests: Vec::new(), open_tests: Vec::new() };
        for (test, parts) in tests {
            state.tests.push(test);
            let open_test = |&(is_wanted, each): &(bool, Condition)| OpenTest { test, is_wanted, each, current: each };
            state.open_tests.extend(parts.iter().map(open_test));
        }
        self.learn(&mut state, &(Vec::new(), 0), true);
        self.number(state)
    }

    /// Reads a cohort from a start state, and gives the state that it ends in.
    pub fn run(&mut self, forest: &Forest, cohort: usize, mut state: StateId) -> StateId {
        let width = self.classes.len();
        let mut next = [cohort, 0, 0, 0];
        let mut depth = self.states[state as usize].place.depth() as usize;
        while let Some(cells) = forest.0.get(depth) {
            let cell = cells[next[depth]];
            next[depth] += 1;
            self.cells_read += 1;
            let class = match cell {
                Forest::CLOSE => 1,
                Forest::OPEN.. => {
                    next[depth + 1] = (cell - Forest::OPEN) as usize;
                    0
                }
                symbol => self.classes_of[symbol as usize] as usize,
            };
            let index = state as usize * width + class;
            if self.arcs[index].target == UNKNOWN.target {
                self.arcs[index] = self.arc(state, class);
            }
            let arc = self.arcs[index];
            state = arc.target;
            depth = arc.depth as usize;
            next[depth] += arc.skip as usize;
        }
        state
    }

    /// The tests that hold, once a run has ended in this state.
    pub fn passed(&self, state: StateId) -> &[SetId] {
        &self.states[state as usize].tests
    }

    fn number(&mut self, mut state: State) -> StateId {
        if state.open_tests.is_empty() && !self.reads_all {
            state.place = NextSymbol::Done;
        }
        let number = self.states.insert_full(state).0;
        self.arcs.resize(self.states.len() * self.classes.len(), UNKNOWN);
        number as StateId
    }

    #[cold]
    fn arc(&mut self, source: StateId, class: usize) -> Arc {
        let mut state = self.states[source as usize].clone();
        let closes = class == 1;
        match state.place {
            NextSymbol::Leaf(field) => {
                let mut class = self.classes[class].clone();
                class.1 = if closes && field == Field::Shared { self.shared_end } else { class.1 };
                self.learn(&mut state, &class, field < Field::Lemma);
            }
            NextSymbol::Reading if closes => state.decide(|_| Some(false)),
            _ => {}
        }
        let [form, shared, lemma, tag] = self.needed_fields(&state);
        let (place, skip) = match state.place {
            NextSymbol::Cohort if form => (NextSymbol::Leaf(Field::Form), 0),
            NextSymbol::Cohort => {
                if shared {
                    (NextSymbol::SharedTags, 1)
                } else {
                    (NextSymbol::Reading, 2)
                }
            }
            NextSymbol::Leaf(Field::Form) => {
                if shared {
                    (NextSymbol::SharedTags, 0)
                } else {
                    (NextSymbol::Reading, 1)
                }
            }
            NextSymbol::SharedTags | NextSymbol::Leaf(Field::Shared) if shared && !closes => {
                (NextSymbol::Leaf(Field::Shared), 0)
            }
            NextSymbol::Reading if closes => (NextSymbol::Done, 0),
            NextSymbol::Reading => {
                if lemma {
                    (NextSymbol::Leaf(Field::Lemma), 0)
                } else {
                    (NextSymbol::Leaf(Field::Tag), 1)
                }
            }
            NextSymbol::Leaf(Field::Lemma | Field::Tag) if tag && !closes => (NextSymbol::Leaf(Field::Tag), 0),
            _ => (NextSymbol::Reading, 0),
        };
        if place == NextSymbol::Reading {
            state.open_tests.iter_mut().for_each(|open_test| open_test.current = open_test.each);
        }
        let target = self.number(State { place, ..state });
        Arc { target, depth: self.states[target as usize].place.depth(), skip }
    }

    /// Takes in a cell of the current reading, or one that holds for all.
    fn learn(&mut self, state: &mut State, (held, passed): &Class, is_shared: bool) {
        let known = |atom: u32| match self.atoms.get(&atom) {
            _ if held.contains(&atom) => Some(true),
            Some((end, _)) if end > passed => None,
            _ => Some(false),
        };
        let mut done = FxHashMap::default();
        for open_test in &mut state.open_tests {
            open_test.current = self.conditions.rest(open_test.current, &known, &mut done);
            open_test.each = if is_shared { open_test.current } else { open_test.each };
        }
        // Every cohort has a reading, if only one with no tags.
        state.decide(|open_test| {
            (open_test.current == Condition::TRUE)
                .then_some(true)
                .or((open_test.each == Condition::FALSE).then_some(false))
        });
    }

    /// For each field, whether an atom that is still asked about can stand there.
    fn needed_fields(&mut self, state: &State) -> [bool; 4] {
        while let Some(form) = self.conditions.0.get_index(self.fields.len()) {
            self.fields.push(match form {
                Form::Atom(atom) => self.atoms.get(atom).map_or(0, |atom| atom.1),
                Form::Not(inner) => self.fields[inner.0 as usize],
                Form::Joined(_, parts) => parts.iter().fold(0, |all, part| all | self.fields[part.0 as usize]),
            });
        }
        let fields = state.open_tests.iter().fold(0, |all, open_test| all | self.fields[open_test.current.0 as usize]);
        std::array::from_fn(|field| self.reads_all || fields >> field & 1 == 1)
    }
}

impl State {
    /// `has_reading` tells for an open test whether some reading meets its condition, if that is known.
    fn decide(&mut self, has_reading: impl Fn(&OpenTest) -> Option<bool>) {
        let fails = |open_test: &&OpenTest| has_reading(open_test) == Some(!open_test.is_wanted);
        let failed: Vec<SetId> = self.open_tests.iter().filter(fails).map(|open_test| open_test.test).collect();
        let goes_on = |test: &SetId| failed.binary_search(test).is_err();
        self.open_tests.retain(|open_test| has_reading(open_test).is_none() && goes_on(&open_test.test));
        self.tests.retain(goes_on);
    }
}
