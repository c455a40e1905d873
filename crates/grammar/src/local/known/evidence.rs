//! What shows that some tags go together.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::fingerprint::{Fingerprint, by_fingerprint};
use crate::logic::{Assumptions, Tagset};
use crate::{Atom, FxIndexSet, Operator, Set, SetKind, SetTable, Tag, TagKind};

/// Where a reading was found. A real word makes the best example, so those come first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Provenance {
    Sample,
    WordEntry,
    /// It is in the corpus file of this name.
    Corpus(Arc<str>),
    Lexicon,
    Tagset,
    NamedSet(Arc<str>),
    /// A set that is written out in a rule.
    Rule,
}

/// A reading that there is evidence for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Attestation {
    pub provenance: Provenance,
    /// The reading's tags, including the word form and the lemma where those are known.
    pub tags: Vec<Arc<str>>,
    /// A few words that have such a reading.
    pub words: Vec<Arc<str>>,
}

impl Attestation {
    const WORDS: usize = 4;

    /// Takes in another reading that the rules cannot tell from this one.
    pub(super) fn absorb(&mut self, other: &Self) {
        let is_better = other.provenance < self.provenance;
        let (first, second) = if is_better { (other, &*self) } else { (&*self, other) };
        let words = FxIndexSet::from_iter(first.words.iter().chain(&second.words));
        self.words = words.into_iter().take(Self::WORDS).cloned().collect();
        if is_better {
            self.provenance = other.provenance.clone();
            self.tags = other.tags.clone();
        }
    }
}

/// The known readings of a language, with only the tags that a grammar's rules test.
#[derive(Clone, Debug)]
pub struct Evidence(Arc<Data>);
by_fingerprint!(Evidence);

#[derive(Debug)]
struct Data {
    fingerprint: Fingerprint,
    tagset: Option<Tagset>,
    /// The readings after which a window can go on.
    continuing: Option<Set>,
    /// Each with the tested tags that hold for it.
    readings: Vec<(Vec<Tag>, Attestation)>,
    by_tag: FxHashMap<Tag, Vec<usize>>,
}

impl Default for Evidence {
    fn default() -> Self {
        EvidenceBuilder::new(&SetTable::default()).finish(&Assumptions::default())
    }
}

impl Evidence {
    pub(super) fn tagset(&self) -> Option<&Tagset> {
        self.0.tagset.as_ref()
    }

    pub(super) fn continuing(&self) -> Option<&Set> {
        self.0.continuing.as_ref()
    }

    /// The known readings that have a tag of the table, and those of a few words that may have none.
    pub(super) fn readings_for(&self, table: &SetTable) -> impl Iterator<Item = (Vec<Atom>, &Attestation)> {
        const OTHER_WORDS: usize = 32;
        let Data { readings, by_tag, .. } = &*self.0;
        let own = table.atoms.iter().filter_map(|tag| by_tag.get(tag)).flatten().copied();
        let words = (0..readings.len()).take_while(|&index| !readings[index].1.words.is_empty()).take(OTHER_WORDS);
        std::collections::BTreeSet::from_iter(own.chain(words)).into_iter().map(move |index| {
            let (tags, attestation) = &readings[index];
            (
                tags.iter().filter_map(|tag| table.atoms.get_index_of(tag)).map(|atom| atom as Atom).collect(),
                attestation,
            )
        })
    }
}

/// Tags that a set puts on one reading.
type Bundle = Vec<Tag>;

/// Keeps one reading for each combination of a table's tags. Each source of evidence, be it a sample,
/// a corpus or a lexicon, comes in through [`Self::add_word`].
pub struct EvidenceBuilder<'a> {
    table: &'a SetTable,
    /// By their atoms, in order.
    pub(super) readings: IndexMap<Vec<Atom>, Attestation, FxBuildHasher>,
    atoms_of_tags: FxHashMap<Tag, Vec<Atom>>,
    visited: FxHashSet<Set>,
    bundles: FxHashMap<Set, Rc<[Bundle]>>,
    /// A set's entry of one tag shows nothing of what that goes with, but it is a reading of the set.
    pub(super) keeps_lone_tags: bool,
}

impl<'a> EvidenceBuilder<'a> {
    /// The most combinations that one `+` is taken to show.
    const PRODUCTS: usize = 1024;

    pub fn new(table: &'a SetTable) -> Self {
        let (readings, atoms_of_tags, visited, bundles) = Default::default();
        Self { table, readings, atoms_of_tags, visited, bundles, keeps_lone_tags: false }
    }

    /// A reading of a word, with its form and its lemma among its tags.
    pub fn add_word(&mut self, word: &str, tags: &[&str], provenance: &Provenance) {
        let atoms = tags.iter().flat_map(|tag| self.table.atoms_of(tag)).collect();
        self.add_classified_word(atoms, word, tags.iter().copied(), provenance);
    }

    /// Like [`Self::add_word`], for a caller that has the [`SetTable::atoms_of`] of its tags at hand.
    pub fn add_classified_word<'t>(
        &mut self,
        mut atoms: Vec<Atom>,
        word: &str,
        tags: impl Iterator<Item = &'t str>,
        provenance: &Provenance,
    ) {
        atoms.sort_unstable();
        atoms.dedup();
        let is_news = |known: &Attestation| known.words.len() < Attestation::WORDS || *provenance < known.provenance;
        if self.readings.get(&atoms).is_none_or(is_news) {
            let tags = tags.map(Arc::from).collect();
            let words = Vec::from_iter((!word.is_empty()).then(|| word.into()));
            self.add(atoms, &Attestation { provenance: provenance.clone(), tags, words });
        }
    }

    /// The tags of each entry go together, and so do those of two entries that `+` joins.
    pub fn add_set(&mut self, set: &Set, provenance: &Provenance) {
        if !(self.keeps_lone_tags || set.joins_tags()) || !self.visited.insert(set.clone()) {
            return;
        }
        let least = if self.keeps_lone_tags { 1 } else { 2 };
        let mut shown: Vec<Bundle> = Vec::new();
        match set.kind() {
            SetKind::List(_) => {
                let (wanted, barred) = set.listed();
                shown.extend(
                    wanted
                        .into_iter()
                        .chain(barred)
                        .filter(|entry| entry.len() >= least)
                        .map(|entry| self.tested(entry)),
                );
            }
            SetKind::Unified(_, inner) => self.add_set(inner, provenance),
            SetKind::Combination(..) | SetKind::Unknown => {
                for operands in set.alternatives() {
                    operands.iter().for_each(|operand| self.add_set(operand.0, provenance));
                    if operands.iter().filter(|operand| operand.1).count() > 1 {
                        shown.extend(self.products(&operands));
                    }
                }
            }
        }
        for bundle in shown.into_iter().filter(|bundle| bundle.len() >= least && fits_one_reading(bundle)) {
            let atoms = bundle.iter().flat_map(|tag| self.consequences(tag).to_vec()).collect();
            let tags = bundle.iter().filter_map(Tag::example).map(Arc::from).collect();
            self.add(atoms, &Attestation { provenance: provenance.clone(), tags, words: Vec::new() });
        }
    }

    pub(super) fn add(&mut self, mut atoms: Vec<Atom>, attestation: &Attestation) {
        atoms.sort_unstable();
        atoms.dedup();
        self.readings.entry(atoms).and_modify(|known| known.absorb(attestation)).or_insert_with(|| attestation.clone());
    }

    /// The atoms that hold for a reading that was made to satisfy the tag: `"cat"` brings `"c.*"r`.
    pub(super) fn consequences(&mut self, tag: &Tag) -> &[Atom] {
        let table = self.table;
        self.atoms_of_tags.entry(tag.clone()).or_insert_with(|| {
            let own = table.atoms.get_index_of(tag).map(|atom| atom as Atom);
            let spelt = (tag.kind == TagKind::Plain || own.is_some()).then(|| tag.example()).flatten();
            own.into_iter().chain(spelt.into_iter().flat_map(|text| table.atoms_of(&text))).collect()
        })
    }

    /// The tags of an entry that the table tests.
    fn tested(&mut self, entry: &[Tag]) -> Bundle {
        let is_inexact = self.table.has_inexact_atoms();
        let tags = entry.iter().map(|tag| Tag { fail_fast: false, ..tag.clone() });
        tags.filter(|tag| if is_inexact { !self.consequences(tag).is_empty() } else { self.table.atoms.contains(tag) })
            .collect()
    }

    /// One for each way to be in the set.
    fn bundles_of(&mut self, set: &Set) -> Rc<[Bundle]> {
        if let Some(known) = self.bundles.get(set) {
            return known.clone();
        }
        let bundles: FxIndexSet<Bundle> = match set.kind() {
            SetKind::List(_) => set.listed().0.into_iter().map(|entry| self.tested(entry)).collect(),
            SetKind::Unified(_, inner) => self.bundles_of(inner).iter().cloned().collect(),
            SetKind::Combination(..) | SetKind::Unknown => {
                set.alternatives().iter().flat_map(|operands| self.products(operands)).collect()
            }
        };
        self.bundles.entry(set.clone()).or_insert(bundles.into_iter().collect()).clone()
    }

    /// Each choice of a bundle from every operand that a reading must be in. Where two operands list the
    /// same tags, `+` picks out what they share, and does not show that such tags go with others.
    fn products(&mut self, operands: &[(&Set, bool)]) -> Vec<Bundle> {
        let wanted = operands.iter().filter(|operand| operand.1).map(|operand| self.bundles_of(operand.0).to_vec());
        let product = wanted.reduce(|so_far, more| {
            let [lefts, rights] =
                [&so_far, &more].map(|bundles| FxHashSet::from_iter(bundles.iter().filter(|own| !own.is_empty())));
            let pairs = so_far.iter().flat_map(|left| more.iter().map(move |right| (left, right))).take(Self::PRODUCTS);
            let joined =
                pairs.filter(|(left, right)| left == right || !(rights.contains(left) || lefts.contains(right)));
            joined
                .map(|(left, right)| Vec::from_iter(FxIndexSet::from_iter(left.iter().chain(right).cloned())))
                .collect()
        });
        product.unwrap_or_default()
    }

    /// The assumptions give the tagset, and the readings that end a window. The table must test those too.
    pub fn finish(self, assumptions: &Assumptions) -> Evidence {
        let continuing = assumptions.last.clone().map(|last| Set::combine(Set::any(), vec![(Operator::Except, last)]));
        let tags = |atoms: &[Atom]| Vec::from_iter(atoms.iter().map(|&atom| self.table.atoms[atom as usize].clone()));
        let mut readings: Vec<_> =
            self.readings.iter().map(|(atoms, reading)| (tags(atoms), reading.clone())).collect();
        readings.sort_by(|a, b| a.1.provenance.cmp(&b.1.provenance));
        let mut by_tag: FxHashMap<Tag, Vec<usize>> = FxHashMap::default();
        for (index, (tags, _)) in readings.iter().enumerate() {
            tags.iter().for_each(|tag| by_tag.entry(tag.clone()).or_default().push(index));
        }
        let fingerprint = Fingerprint::of(&(&readings, &assumptions.tagset, &continuing));
        Evidence(Arc::new(Data { fingerprint, tagset: assumptions.tagset.clone(), continuing, readings, by_tag }))
    }
}

/// A reading has one word form and one lemma, whatever their letter case.
fn fits_one_reading(tags: &[Tag]) -> bool {
    [Tag::is_wordform, Tag::is_lemma].into_iter().all(|is_kind| {
        let is_literal = |tag: &&Tag| matches!(tag.kind, TagKind::Plain | TagKind::IgnoreCase) && is_kind(tag);
        let own: Vec<&Tag> = tags.iter().filter(is_literal).collect();
        own.windows(2).all(|pair| pair[0].satisfies(pair[1]) || pair[1].satisfies(pair[0]))
    })
}
