//! The classes of known readings that some sets tell apart.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexMap;
use phigram_automata::{Budget, Class, Columns, Exhausted, SetId, Table};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::labels::operands;
use super::{Attestation, Evidence, EvidenceBuilder, Provenance};
use crate::ast::Demand;
use crate::fingerprint::{Fingerprint, by_fingerprint};
use crate::local::run::outer_tokens;
use crate::local::{Compiled, LocalRule};
use crate::logic::{Assumptions, ExampleReading, Goal, Tagset};
use crate::{Atom, Set, SetTable, Tag};

/// The most classes that a tagset gives, and the work of finding them. With n optional tags it admits 2ⁿ.
const TAGSET_CLASSES: usize = 2000;
const TAGSET_STEPS: u64 = 500_000;
/// The budget of the search for one reading that a set must have.
const SEARCH_STEPS: u64 = 20_000;

/// One reading of each class, as the tested tags that hold for it. The first has none that it can do without.
#[derive(Clone, Debug)]
pub struct Alphabet(Arc<Data>);
by_fingerprint!(Alphabet);

#[derive(Debug)]
struct Data {
    fingerprint: Fingerprint,
    readings: Vec<Vec<Tag>>,
    by_tag: FxHashMap<Tag, Vec<usize>>,
    is_complete: bool,
    /// The readings after which a window can go on.
    continuing: Option<Set>,
}

impl Alphabet {
    fn new(readings: Vec<Vec<Tag>>, is_complete: bool, continuing: Option<Set>) -> Self {
        let mut by_tag: FxHashMap<Tag, Vec<usize>> = FxHashMap::default();
        for (index, tags) in readings.iter().enumerate() {
            tags.iter().for_each(|tag| by_tag.entry(tag.clone()).or_default().push(index));
        }
        Self(Arc::new(Data {
            fingerprint: Fingerprint::of(&(&readings, is_complete, &continuing)),
            readings,
            by_tag,
            is_complete,
            continuing,
        }))
    }

    /// The classes of readings, which come after the window's edges.
    pub fn readings(&self) -> std::ops::Range<Class> {
        Table::FIRST_READING..Table::FIRST_READING + self.0.readings.len()
    }

    /// False if the tagset admits more classes than could be listed. Sizes are then lower bounds.
    pub fn is_complete(&self) -> bool {
        self.0.is_complete
    }

    pub(super) fn keeping(&self, is_kept: impl Fn(Class) -> bool) -> Self {
        let kept = self.readings().zip(&self.0.readings).filter(|reading| is_kept(reading.0));
        Self::new(kept.map(|reading| reading.1.clone()).collect(), self.0.is_complete, self.0.continuing.clone())
    }

    /// For the sets of some rules, with the readings that end a window marked as such.
    pub(super) fn columns_within_windows(&self, compiled: &Compiled) -> Columns {
        let table = SetTable::of(compiled.tested_sets().iter().chain(&self.0.continuing));
        let mut columns = self.columns(&table);
        columns.continuing = self.0.continuing.as_ref().and_then(|set| table.id(set));
        columns
    }

    /// The table may test only tags that the alphabet was made for.
    pub fn columns(&self, table: &SetTable) -> Columns {
        let mut atoms: BTreeMap<usize, Vec<Atom>> = BTreeMap::new();
        for (atom, tag) in (0..).zip(&table.atoms) {
            self.0.by_tag.get(tag).into_iter().flatten().for_each(|&index| atoms.entry(index).or_default().push(atom));
        }
        let listed: Vec<_> = atoms.into_iter().map(|(index, atoms)| (index, table.sets_of(atoms))).collect();
        Columns::new(self.0.readings.len(), &table.sets_of(Vec::new()), &listed)
    }
}

/// An alphabet, and the evidence for each of its classes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KnownReadings {
    pub alphabet: Alphabet,
    attestations: Vec<Attestation>,
}

impl KnownReadings {
    /// `interrupt` may unwind to cancel.
    pub fn of_rules(rules: &[&LocalRule], evidence: &Evidence, interrupt: &dyn Fn()) -> Self {
        let compiled = Compiled::unnumbered(rules.iter().copied());
        Self::of_rules_and_sets(rules, compiled.tested_sets(), evidence, interrupt)
    }

    /// With classes that are fine enough to be named by the operands of the rules' `OR`s. Automata
    /// have the same states over these.
    pub fn for_labels(rules: &[&LocalRule], evidence: &Evidence, interrupt: &dyn Fn()) -> Self {
        let compiled = Compiled::unnumbered(rules.iter().copied());
        let sets = compiled.tested_sets().iter().cloned().chain(operands(&compiled).map(|operand| operand.0.clone()));
        Self::of_rules_and_sets(rules, &sets.collect::<Vec<_>>(), evidence, interrupt)
    }

    pub fn of_sets(sets: &[Set], evidence: &Evidence, interrupt: &dyn Fn()) -> Self {
        Self::of_rules_and_sets(&[], sets, evidence, interrupt)
    }

    fn of_rules_and_sets(rules: &[&LocalRule], sets: &[Set], evidence: &Evidence, interrupt: &dyn Fn()) -> Self {
        let sets = Vec::from_iter(sets.iter().chain(evidence.continuing().filter(|_| !rules.is_empty())));
        let table = SetTable::of(sets.iter().copied());
        let mut builder = EvidenceBuilder::new(&table);
        builder.keeps_lone_tags = true;
        builder.add(Vec::new(), &Attestation { provenance: Provenance::Rule, tags: Vec::new(), words: Vec::new() });
        sets.iter().for_each(|set| builder.add_set(set, &Provenance::Rule));
        evidence.readings_for(&table).for_each(|(atoms, attestation)| builder.add(atoms, attestation));
        drop_fragments(&mut builder, &table);

        let mut classes = Classes::new(&table, evidence.tagset(), interrupt);
        // Only a CG rule sees the cohort before the first word.
        classes.unseen =
            table.atoms.get_index_of(&Tag::plain(">>>")).filter(|_| !rules.is_empty()).map(|atom| atom as Atom);
        let mut is_complete = true;
        match evidence.tagset() {
            Some(tagset) => is_complete = classes.add_admitted(tagset, &builder),
            None => builder.readings.iter().for_each(|(atoms, attestation)| classes.add(atoms.clone(), attestation)),
        }
        sets.iter().for_each(|&set| classes.require(set, &[set], &mut builder));
        let instances = Vec::from_iter(rules.iter().flat_map(|rule| rule.instances()));
        for (set, partners) in instances.iter().flat_map(|own| shared_words(&own.rule, interrupt)) {
            classes.require(set, &partners, &mut builder);
        }
        let tags = |atoms: &[Atom]| atoms.iter().map(|&atom| table.atoms[atom as usize].clone()).collect();
        let (readings, attestations) = classes.by_sets.into_values().map(|(atoms, own)| (tags(&atoms), own)).unzip();
        Self { alphabet: Alphabet::new(readings, is_complete, evidence.continuing().cloned()), attestations }
    }

    /// None for the window's edges.
    pub fn attestation(&self, class: Class) -> Option<&Attestation> {
        self.attestations.get(class.checked_sub(Table::FIRST_READING)?)
    }

    /// A reading of each of these classes, leaving out the window's edges.
    pub fn examples(&self, classes: &[Class]) -> Vec<ExampleReading> {
        let attestations = classes.iter().filter_map(|&class| self.attestation(class));
        attestations.map(|own| ExampleReading::of(own.tags.iter().map(|tag| &**tag))).collect()
    }
}

/// A set's entry is only a part of a reading, and shows nothing of which tags that reading lacks. So it
/// goes if it is in a set such as `(*) - Det` that none of the real words with its tags is in.
fn drop_fragments(builder: &mut EvidenceBuilder<'_>, table: &SetTable) {
    let words = builder.readings.iter().filter(|reading| !reading.1.words.is_empty());
    let words = Vec::from_iter(words.map(|(atoms, _)| (atoms.clone(), table.sets_of(atoms.clone()))));
    let mut by_atom: FxHashMap<Atom, Vec<_>> = FxHashMap::default();
    for word in &words {
        word.0.iter().for_each(|&atom| by_atom.entry(atom).or_default().push(word));
    }
    builder.readings.retain(|atoms, _| {
        let candidates = atoms.first().and_then(|atom| by_atom.get(atom)).into_iter().flatten();
        let wholes = Vec::from_iter(candidates.filter(|word| atoms.iter().all(|atom| word.0.contains(atom))));
        wholes.is_empty()
            || table.sets_of(atoms.clone()).iter().all(|set| wholes.iter().any(|word| word.1.contains(set)))
    });
}

/// The classes that have been found so far.
struct Classes<'a> {
    table: &'a SetTable,
    /// The atoms that any word has, such as `"<.*>"r`.
    universal: Vec<Atom>,
    /// An atom that no reading has.
    unseen: Option<Atom>,
    assumptions: Assumptions,
    interrupt: &'a dyn Fn(),
    by_sets: IndexMap<Vec<SetId>, (Vec<Atom>, Attestation), FxBuildHasher>,
    /// For each set, the indices of its classes.
    members: FxHashMap<SetId, Vec<usize>>,
}

impl<'a> Classes<'a> {
    fn new(table: &'a SetTable, tagset: Option<&Tagset>, interrupt: &'a dyn Fn()) -> Self {
        let of_word =
            |word: &str| [table.atoms_of(&format!("\"<{word}>\"")), table.atoms_of(&format!("\"{word}\""))].concat();
        let [first, others @ ..] = ["a", "Žz", "1-2 3", "."].map(of_word);
        let universal = first.into_iter().filter(|atom| others.iter().all(|own| own.contains(atom))).collect();
        let assumptions =
            Assumptions { tagset: tagset.cloned(), has_one_lemma: true, has_one_form: true, ..Assumptions::default() };
        Self {
            table,
            universal,
            unseen: None,
            assumptions,
            interrupt,
            by_sets: IndexMap::default(),
            members: FxHashMap::default(),
        }
    }

    fn add(&mut self, atoms: Vec<Atom>, attestation: &Attestation) {
        self.add_exactly([atoms, self.universal.clone()].concat(), attestation);
    }

    fn add_exactly(&mut self, atoms: Vec<Atom>, attestation: &Attestation) {
        if self.unseen.is_some_and(|atom| atoms.contains(&atom)) {
            return;
        }
        let atoms = Vec::from_iter(BTreeSet::from_iter(atoms));
        match self.by_sets.entry(self.table.sets_of(atoms.clone())) {
            indexmap::map::Entry::Occupied(mut known) => known.get_mut().1.absorb(attestation),
            indexmap::map::Entry::Vacant(place) => {
                place.key().iter().for_each(|&set| self.members.entry(set).or_default().push(place.index()));
                place.insert((atoms, attestation.clone()));
            }
        }
    }

    /// The readings that a tagset admits, and false if there are too many. It says nothing of lemmas and
    /// word forms, so those go with the readings that have the tags that they were `seen` with.
    fn add_admitted(&mut self, tagset: &Tagset, seen: &EvidenceBuilder<'_>) -> bool {
        let table = self.table;
        let mut admitted = Vec::new();
        let mut budget = Budget::new(usize::MAX, TAGSET_STEPS, self.interrupt);
        let listing = tagset.each_kind(
            |tag| table.atoms_of(tag),
            &mut budget,
            |atoms, tags| {
                admitted
                    .push((atoms.to_vec(), Attestation { provenance: Provenance::Tagset, tags, words: Vec::new() }));
                if admitted.len() < TAGSET_CLASSES { Ok(()) } else { Err(Exhausted::States) }
            },
        );
        let governed: FxHashSet<Atom> = tagset.governed_tags().flat_map(|tag| table.atoms_of(tag)).collect();
        for (atoms, attestation) in &seen.readings {
            (self.interrupt)();
            let (own, free): (Vec<Atom>, Vec<Atom>) = atoms.iter().partition(|atom| governed.contains(atom));
            if own.is_empty() {
                self.add(free, attestation);
                continue;
            }
            let is_word = !attestation.words.is_empty();
            let fits = |all: &[Atom]| {
                if is_word { own == all } else { !free.is_empty() && own.iter().all(|atom| all.contains(atom)) }
            };
            for (all, whole) in admitted.iter().filter(|reading| fits(&reading.0)) {
                let mut attestation = attestation.clone();
                if !is_word {
                    attestation.tags.retain(|tag| !whole.tags.contains(tag));
                    attestation.tags.extend(whole.tags.iter().cloned());
                }
                self.add([&all[..], &free].concat(), &attestation);
            }
        }
        admitted.into_iter().for_each(|(atoms, attestation)| self.add(atoms, &attestation));
        listing.is_ok()
    }

    /// Sees to it that some class is in `set` and in one of `partners`, if any reading can be.
    fn require(&mut self, set: &Set, partners: &[&Set], builder: &mut EvidenceBuilder<'_>) {
        let is_met = |this: &Self| {
            let ids: Vec<SetId> = partners.iter().filter_map(|partner| this.table.id(partner)).collect();
            let own = this.table.id(set).and_then(|id| this.members.get(&id)).into_iter().flatten();
            own.filter_map(|&index| this.by_sets.get_index(index))
                .any(|(sets, _)| ids.iter().any(|id| sets.contains(id)))
        };
        for partner in partners {
            if is_met(self) {
                return;
            }
            let goals: [Goal<'_>; 2] = [(set, true), (partner, true)];
            let budget = &mut Budget::new(usize::MAX, SEARCH_STEPS, self.interrupt);
            let Ok(Some(reading)) = self.assumptions.reading(&ExampleReading::default(), &goals, budget) else {
                continue;
            };
            let tags = reading.tags().into_iter().map(Arc::from).collect();
            let attestation = Attestation { provenance: Provenance::Rule, tags, words: Vec::new() };
            self.add(reading.tests().flat_map(|tag| builder.consequences(tag).to_vec()).collect(), &attestation);
            // The example that was spelt for a regular expression may be just what the set excludes.
            if !is_met(self) {
                let own = reading.tests().filter_map(|tag| self.table.atoms.get_index_of(tag));
                self.add_exactly(own.map(|atom| atom as Atom).collect(), &attestation);
            }
        }
    }
}

/// The sets of a rule that test a word which another part of it tests too, each with those other sets.
/// Such a set could never take effect if no reading were in both.
fn shared_words<'a>(rule: &'a LocalRule, interrupt: &dyn Fn()) -> Vec<(&'a Set, Vec<&'a Set>)> {
    let sets = |place: &[usize], is_from_end: bool| {
        let tokens = outer_tokens(rule, place, is_from_end, interrupt).into_iter();
        crate::FxIndexSet::from_iter(tokens.filter_map(|(distance, token, _)| Some((distance, token.set()?))))
    };
    if let Demand::Is((wanted, _)) = &rule.demand {
        return sets(&[0], true).into_iter().filter(|last| last.0 == 0).map(|last| (last.1, vec![wanted])).collect();
    }
    let mut pairs = Vec::new();
    for side in (0..2).filter(|_| rule.allowed_contexts().is_some()) {
        let restricted = sets(&[0, side], side == 0);
        for index in 0..rule.allowed_contexts().unwrap_or_default().len() {
            let partners = |distance| restricted.iter().filter(|own| own.0 == distance).map(|own| own.1).collect();
            pairs.extend(
                sets(&[1, index, side], side == 0).into_iter().map(|(distance, set)| (set, partners(distance))),
            );
        }
    }
    pairs
}
