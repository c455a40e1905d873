//! Sets as formulas over tags, and the sets that a reading belongs to.

mod expression;
mod prefixes;

use std::cell::RefCell;
use std::collections::BTreeSet;

use phigram_automata::{Condition, Conditions, SetId};
use phigram_icu::fold;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use self::expression::Expression;
pub use self::prefixes::TagPrefixes;
use crate::numeric::Comparison;
use crate::{FxIndexSet, Set, SetKind, Tag, TagKind};

/// The number of one of the distinct tags in a [`SetTable`].
pub type Atom = u32;
/// An index into [`SetTable::formulas`]. A formula comes after its parts.
pub(crate) type FormulaId = u32;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    /// All of these atoms hold.
    Entry(Vec<Atom>),
    All(Vec<FormulaId>),
    Any(Vec<FormulaId>),
    Not(FormulaId),
}

impl Formula {
    fn parts(&self) -> &[FormulaId] {
        match self {
            Self::Entry(_) => &[],
            Self::All(parts) | Self::Any(parts) => parts,
            Self::Not(part) => std::slice::from_ref(part),
        }
    }

    /// It holds if so many of its parts do, or if the flag is false, unless so many do. An entry's parts are its atoms.
    fn needed(&self) -> (i32, bool) {
        match self {
            Self::Entry(all) | Self::All(all) => (all.len() as i32, true),
            Self::Any(_) => (0, false),
            Self::Not(_) => (0, true),
        }
    }
}

/// What going from a formula to those that it is a part of takes.
struct Node {
    parents: SmallVec<[FormulaId; 4]>,
    /// As [`Formula::needed`], less the parts that hold for a reading with no tags.
    needed: (i32, bool),
    set: Option<SetId>,
}

impl Node {
    /// Whether it holds when `change` more of its parts hold than do by default.
    #[inline]
    fn holds(&self, change: i32) -> bool {
        (change == self.needed.0) == self.needed.1
    }
}

/// For each formula, how many more of its parts hold than by default, and whether that is still
/// to be looked into. All zero between uses.
#[derive(Default)]
struct Changes {
    counts: Vec<i32>,
    pending: Vec<u64>,
    /// A bit for each word of `pending`.
    groups: Vec<u64>,
}

impl Changes {
    fn make_room(&mut self, formulas: usize) {
        self.groups.resize(formulas.div_ceil(4096).max(self.groups.len()), 0);
        self.pending.resize(64 * self.groups.len(), 0);
        self.counts.resize(64 * self.pending.len(), 0);
    }

    #[inline]
    fn add(&mut self, formula: FormulaId, count: i32) {
        self.counts[formula as usize] += count;
        self.pending[formula as usize / 64] |= 1 << (formula % 64);
        self.groups[formula as usize / 4096] |= 1 << (formula / 64 % 64);
    }

    /// The first formula that is pending, with its count. None is pending before `group`.
    #[inline]
    fn take(&mut self, group: &mut usize) -> Option<(usize, i32)> {
        *group += self.groups[*group..].iter().position(|&words| words != 0)?;
        let word = 64 * *group + self.groups[*group].trailing_zeros() as usize;
        let formula = 64 * word + self.pending[word].trailing_zeros() as usize;
        self.pending[word] &= self.pending[word] - 1;
        self.groups[*group] ^= u64::from(self.pending[word] == 0) << (word % 64);
        Some((formula, std::mem::take(&mut self.counts[formula])))
    }
}

thread_local!(static CHANGES: RefCell<Changes> = RefCell::default());

/// Numbers the sets that some rules test. The work for one reading depends on the sets that its
/// tags occur in, and not on how many others there are.
#[derive(Default)]
pub struct SetTable {
    /// The distinct tags, none of them fail-fast.
    pub(crate) atoms: FxIndexSet<Tag>,
    pub(crate) formulas: FxIndexSet<Formula>,
    /// The formula of each [`SetId`] from [`Self::FIRST_SET`] on.
    pub(crate) sets: FxIndexSet<FormulaId>,
    translated: FxHashMap<Set, FormulaId>,
    nodes: Vec<Node>,
    sets_by_default: Vec<SetId>,
    /// For each atom, the entries that are looked at when it holds. Each entry is under one atom.
    watchers: Vec<Vec<FormulaId>>,
    literals: FxHashMap<std::sync::Arc<str>, Atom>,
    folded: FxHashMap<String, Vec<Atom>>,
    regexes: Vec<(Atom, Expression)>,
    comparisons: Vec<(Atom, Comparison)>,
    /// A regular expression that could not be compiled, as a noun phrase.
    pub obstacle: Option<String>,
}

impl SetTable {
    /// The ids before it are the window's edges.
    pub(crate) const FIRST_SET: u32 = 2;

    /// A tag that [`Set::obstacle`] objects to matches nothing here.
    pub fn add(&mut self, set: &Set) -> SetId {
        let formula = self.translate(set);
        let (index, is_new) = self.sets.insert_full(formula);
        let id = SetId(index as u32 + Self::FIRST_SET);
        self.nodes[formula as usize].set = Some(id);
        if is_new && self.holds_by_default(formula) {
            self.sets_by_default.push(id);
        }
        id
    }

    /// One more than the highest [`SetId`].
    pub fn id_count(&self) -> usize {
        self.sets.len() + Self::FIRST_SET as usize
    }

    pub fn of<'a>(sets: impl IntoIterator<Item = &'a Set>) -> Self {
        let mut table = Self::default();
        sets.into_iter().for_each(|set| _ = table.add(set));
        table
    }

    pub fn id(&self, set: &Set) -> Option<SetId> {
        self.nodes[*self.translated.get(set)? as usize].set
    }

    fn translate(&mut self, set: &Set) -> FormulaId {
        if let Some(&formula) = self.translated.get(set) {
            return formula;
        }
        let formula = match set.kind() {
            SetKind::List(_) => self.list(set),
            SetKind::Combination(..) => self.combination(set),
            SetKind::Unified(_, inner) => self.translate(inner),
            SetKind::Unknown => self.formula(Formula::Any(Vec::new())),
        };
        self.translated.insert(set.clone(), formula);
        formula
    }

    fn list(&mut self, set: &Set) -> FormulaId {
        let [wanted, barred] = <[_; 2]>::from(set.listed())
            .map(|entries| Vec::from_iter(entries.into_iter().map(|entry| self.entry(entry))));
        let wanted = self.formula(Formula::Any(wanted));
        self.all_unless(vec![wanted], barred)
    }

    fn all_unless(&mut self, mut wanted: Vec<FormulaId>, barred: Vec<FormulaId>) -> FormulaId {
        if !barred.is_empty() {
            let barred = self.formula(Formula::Any(barred));
            wanted.push(self.formula(Formula::Not(barred)));
        }
        self.formula(Formula::All(wanted))
    }

    fn combination(&mut self, set: &Set) -> FormulaId {
        let alternatives = set.alternatives().into_iter().map(|parts| {
            let [wanted, barred] = [true, false]
                .map(|is_in| parts.iter().filter(|part| part.1 == is_in).map(|part| self.translate(part.0)).collect());
            self.all_unless(wanted, barred)
        });
        let alternatives = alternatives.collect();
        self.formula(Formula::Any(alternatives))
    }

    fn entry(&mut self, tags: &[Tag]) -> FormulaId {
        let atoms = tags.iter().filter(|tag| tag.kind != TagKind::Any).map(|tag| self.atom(tag)).collect();
        self.formula(Formula::Entry(atoms))
    }

    fn atom(&mut self, tag: &Tag) -> Atom {
        let (index, is_new) = self.atoms.insert_full(Tag { fail_fast: false, ..tag.clone() });
        let atom = index as Atom;
        if is_new {
            self.watchers.push(Vec::new());
            match tag.kind {
                TagKind::Plain => self.literals.extend([(tag.text.clone(), atom)]),
                TagKind::IgnoreCase => self.folded.entry(tag.folded()).or_default().push(atom),
                TagKind::Regex { .. } => match Expression::new(tag) {
                    Some(regex) => self.regexes.push((atom, regex)),
                    None => self.obstacle = tag.obstacle(),
                },
                TagKind::Numeric => {
                    self.comparisons.extend(Comparison::parse(&tag.text).map(|comparison| (atom, comparison)))
                }
                _ => {}
            }
        }
        atom
    }

    fn formula(&mut self, mut formula: Formula) -> FormulaId {
        if let Formula::Entry(parts) | Formula::All(parts) | Formula::Any(parts) = &mut formula {
            parts.sort_unstable();
            parts.dedup();
        }
        if let (Formula::All(_) | Formula::Any(_), &[only]) = (&formula, formula.parts()) {
            return only;
        }
        if let Some(known) = self.formulas.get_index_of(&formula) {
            return known as FormulaId;
        }
        let id = self.formulas.len() as FormulaId;
        formula.parts().iter().for_each(|&part| self.nodes[part as usize].parents.push(id));
        let true_by_default = formula.parts().iter().filter(|&&part| self.holds_by_default(part)).count() as i32;
        let (count, is_exactly) = formula.needed();
        self.nodes.push(Node { parents: SmallVec::new(), needed: (count - true_by_default, is_exactly), set: None });
        if let Formula::Entry(atoms) = &formula {
            let rarity = |atom: &&Atom| {
                (!self.atoms[**atom as usize].text.starts_with('"'), self.watchers[**atom as usize].len())
            };
            if let Some(&rarest) = atoms.iter().min_by_key(rarity) {
                self.watchers[rarest as usize].push(id);
            }
        }
        self.formulas.insert(formula);
        id
    }

    fn holds_by_default(&self, formula: FormulaId) -> bool {
        self.nodes[formula as usize].holds(0)
    }

    /// Whether matching a tag costs more than a look-up.
    pub(crate) fn has_inexact_atoms(&self) -> bool {
        self.literals.len() < self.atoms.len()
    }

    /// The atoms that hold for any reading that has this tag.
    pub fn atoms_of(&self, tag: &str) -> Vec<Atom> {
        let mut atoms: Vec<Atom> = self.literals.get(tag).copied().into_iter().collect();
        if self.has_inexact_atoms() {
            let folded = fold(tag);
            atoms.extend(self.folded.get(&folded).into_iter().flatten());
            let bytes = expression::byte_mask(tag) | expression::byte_mask(&folded);
            let regexes =
                self.regexes.iter().filter(|(_, regex)| regex.bytes & !bytes == 0 && regex.matches(tag, &folded));
            atoms.extend(regexes.map(|(atom, _)| atom));
        }
        if let Some(own) = Some(tag).filter(|_| !self.comparisons.is_empty()).and_then(Comparison::parse) {
            atoms.extend(self.comparisons.iter().filter(|(_, wanted)| wanted.agrees_with(&own)).map(|(atom, _)| atom));
        }
        atoms
    }

    /// The sets, sorted, of a reading for which just these atoms hold.
    pub(crate) fn sets_of(&self, mut atoms: Vec<Atom>) -> Vec<SetId> {
        atoms.sort_unstable();
        atoms.dedup();
        let mut sets = BTreeSet::from_iter(self.sets_by_default.iter().copied());
        self.differences(&atoms, |set| _ = sets.remove(&set) || sets.insert(set));
        sets.into_iter().collect()
    }

    /// Gives each set as a condition on the atoms of [`Self::atoms_of`].
    pub fn conditions(&self, conditions: &mut Conditions) -> impl Fn(SetId) -> Condition + use<'_> {
        let mut made: Vec<Condition> = Vec::with_capacity(self.formulas.len());
        for formula in &self.formulas {
            let parts: Vec<Condition> = match formula {
                Formula::Entry(atoms) => atoms.iter().map(|&atom| conditions.atom(atom)).collect(),
                _ => formula.parts().iter().map(|&part| made[part as usize]).collect(),
            };
            made.push(match formula {
                Formula::Not(_) => conditions.not(parts[0]),
                _ => conditions.joined(!matches!(formula, Formula::Any(_)), parts),
            });
        }
        move |set| made[self.sets[(set.0 - Self::FIRST_SET) as usize] as usize]
    }

    /// Visits each set that holds for just one of two readings: one with no tags, and one for which
    /// these atoms hold, which are sorted and distinct.
    pub fn differences(&self, atoms: &[Atom], mut visit: impl FnMut(SetId)) {
        CHANGES.with_borrow_mut(|changes| {
            changes.make_room(self.nodes.len());
            for &entry in atoms.iter().flat_map(|&atom| &self.watchers[atom as usize]) {
                if let Formula::Entry(needed) = &self.formulas[entry as usize]
                    && needed.iter().all(|atom| atoms.binary_search(atom).is_ok())
                {
                    changes.add(entry, needed.len() as i32);
                }
            }
            let mut group = 0;
            while let Some((id, change)) = changes.take(&mut group) {
                let node = &self.nodes[id];
                let holds = node.holds(change);
                if holds != node.holds(0) {
                    node.parents.iter().for_each(|&parent| changes.add(parent, if holds { 1 } else { -1 }));
                    node.set.into_iter().for_each(&mut visit);
                }
            }
        });
    }
}

/// Finds the sets of one reading after another, remembering which atoms each tag matches.
pub struct Classifier {
    table: std::sync::Arc<SetTable>,
    known: FxHashMap<String, Vec<Atom>>,
}

impl Classifier {
    pub fn is_tested(&self, tag: &str) -> bool {
        !self.table.atoms_of(tag).is_empty()
    }

    const REMEMBERED_TAGS: usize = 100_000;

    pub fn new(table: std::sync::Arc<SetTable>) -> Self {
        Self { table, known: FxHashMap::default() }
    }

    /// The sets, sorted, of a reading with these tags, lemma and word form included.
    pub fn sets<'a>(&mut self, tags: impl Iterator<Item = &'a str>) -> Vec<SetId> {
        if self.known.len() > Self::REMEMBERED_TAGS {
            self.known.clear();
        }
        let mut atoms = Vec::new();
        for tag in tags {
            match self.known.get(tag) {
                Some(known) => atoms.extend(known),
                None if self.table.has_inexact_atoms() => {
                    atoms.extend(&*self.known.entry(tag.into()).or_insert(self.table.atoms_of(tag)))
                }
                None => atoms.extend(self.table.literals.get(tag)),
            }
        }
        self.table.sets_of(atoms)
    }
}

#[cfg(test)]
pub(crate) mod tests;
