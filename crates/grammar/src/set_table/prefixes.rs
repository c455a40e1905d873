//! Finds the sets of a reading from those of a reading with fewer tags.
//!
//! In a large grammar, a tag such as `N` puts a reading into hundreds of sets, and a lemma into few.
//! So the tags are taken from the most widely used to the least, and what holds after each prefix of
//! the widely used ones is kept. A new lemma with known tags then costs only the sets that name it.

use std::cmp::Reverse;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Atom, CHANGES, Formula, FormulaId, SetTable};

/// What holds for a reading: a bit for each formula, and one for each set.
#[derive(Clone)]
struct Truth {
    formulas: Vec<u64>,
    sets: Rc<[u64]>,
}

fn has(bits: &[u64], index: u32) -> bool {
    bits[index as usize / 64] >> (index % 64) & 1 == 1
}

fn flip(bits: &mut [u64], index: u32) {
    bits[index as usize / 64] ^= 1 << (index % 64);
}

/// It belongs to one table, which must get no more sets.
pub struct TagPrefixes {
    /// For each atom, the entries that have it, and in how many formulas those stand.
    uses: Vec<(SmallVec<[FormulaId; 2]>, usize)>,
    /// The first is that of a reading with no tags.
    truths: Vec<Truth>,
    /// From a prefix and the next atom to the longer prefix.
    longer: FxHashMap<(usize, Atom), usize>,
    scratch: Vec<u64>,
}

impl TagPrefixes {
    const WIDELY_USED: usize = if cfg!(test) { 2 } else { 24 };
    const BYTES: usize = if cfg!(test) { 100 } else { 16 << 20 };

    pub fn new(table: &SetTable) -> Self {
        let mut uses = vec![(SmallVec::new(), 0); table.atoms.len()];
        let mut formulas = vec![0; table.formulas.len().div_ceil(64)];
        for (id, formula) in (0..).zip(&table.formulas) {
            if table.holds_by_default(id) {
                flip(&mut formulas, id);
            }
            if let Formula::Entry(atoms) = formula {
                for &atom in atoms {
                    uses[atom as usize].0.push(id);
                    uses[atom as usize].1 += table.nodes[id as usize].parents.len();
                }
            }
        }
        let mut sets = vec![0; table.id_count().div_ceil(64)];
        table.sets_by_default.iter().for_each(|set| flip(&mut sets, set.0));
        let truths = vec![Truth { formulas, sets: sets.into() }];
        Self { uses, truths, longer: FxHashMap::default(), scratch: Vec::new() }
    }

    /// A bit for each set of a reading for which just these atoms hold, which are sorted and distinct.
    pub fn sets(&mut self, table: &SetTable, atoms: &[Atom]) -> Rc<[u64]> {
        if self.truths.len() * 8 * (self.truths[0].formulas.len() + self.truths[0].sets.len()) > Self::BYTES {
            self.truths.truncate(1);
            self.longer.clear();
        }
        let mut ordered = SmallVec::<[Atom; 32]>::from_slice(atoms);
        ordered.sort_unstable_by_key(|&atom| (Reverse(self.uses[atom as usize].1), atom));
        let common = ordered.partition_point(|&atom| self.uses[atom as usize].1 >= Self::WIDELY_USED);
        let mut prefix = 0;
        for (place, &atom) in ordered[..common].iter().enumerate() {
            prefix = self.longer.get(&(prefix, atom)).copied().unwrap_or_else(|| {
                let mut truth = self.truths[prefix].clone();
                self.extend(table, &mut truth, &ordered[..=place], place);
                self.truths.push(truth);
                self.longer.insert((prefix, atom), self.truths.len() - 1);
                self.truths.len() - 1
            });
        }
        let mut truth = Truth { formulas: std::mem::take(&mut self.scratch), sets: self.truths[prefix].sets.clone() };
        truth.formulas.clone_from(&self.truths[prefix].formulas);
        self.extend(table, &mut truth, &ordered, common);
        self.scratch = truth.formulas;
        truth.sets
    }

    /// Takes what holds for the first `known` atoms to what holds for all of them.
    fn extend(&self, table: &SetTable, truth: &mut Truth, atoms: &[Atom], known: usize) {
        CHANGES.with_borrow_mut(|changes| {
            changes.make_room(table.nodes.len());
            for &entry in atoms[known..].iter().flat_map(|&atom| &self.uses[atom as usize].0) {
                if let Formula::Entry(needed) = &table.formulas[entry as usize]
                    && needed.iter().all(|atom| atoms.contains(atom))
                {
                    changes.add(entry, 1);
                }
            }
            let mut group = 0;
            while let Some((id, change)) = changes.take(&mut group) {
                let held = has(&truth.formulas, id as FormulaId);
                let is_true = |&part: &FormulaId| has(&truth.formulas, part);
                let holds = match &table.formulas[id] {
                    _ if change == 0 => held,
                    Formula::Entry(_) => true,
                    Formula::All(parts) => change > 0 && parts.iter().all(is_true),
                    Formula::Any(parts) => change > 0 || parts.iter().any(is_true),
                    Formula::Not(_) => change < 0,
                };
                if holds != held {
                    flip(&mut truth.formulas, id as FormulaId);
                    let node = &table.nodes[id];
                    node.parents.iter().for_each(|&parent| changes.add(parent, if holds { 1 } else { -1 }));
                    node.set.into_iter().for_each(|set| flip(Rc::make_mut(&mut truth.sets), set.0));
                }
            }
        });
    }
}
