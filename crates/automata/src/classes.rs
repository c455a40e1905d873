//! Symbol classes: the symbols that some guards cannot tell apart.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::diagram::MAX_DEPTH;
use crate::{Budget, Diagram, Diagrams, Exhausted};

/// For each leaf of a diagram, the guard of the symbols that lead there.
pub(crate) type Regions = Rc<BTreeMap<u32, Diagram>>;

struct Classification<'run, 'budget, L, F> {
    name_class: F,
    done: FxHashMap<Vec<(L, Diagram)>, Diagram>,
    budget: &'run mut Budget<'budget>,
}

impl Diagrams {
    /// Sorts all symbols into classes by the labels of the guards that hold them, and returns the
    /// diagram from a symbol to `name_class`'s answer for those labels, which it is given sorted.
    ///
    /// Guards with one label count as their union, so they never multiply the classes.
    pub(crate) fn classify<L: Copy + Ord + std::hash::Hash>(
        &mut self,
        guards: Vec<(L, Diagram)>,
        budget: &mut Budget,
        name_class: impl FnMut(&[L], &mut Budget) -> Result<Option<u32>, Exhausted>,
    ) -> Result<Diagram, Exhausted> {
        self.classify_at(guards, 0, &mut Classification { name_class, done: FxHashMap::default(), budget })
    }

    fn classify_at<L: Copy + Ord + std::hash::Hash, F: FnMut(&[L], &mut Budget) -> Result<Option<u32>, Exhausted>>(
        &mut self,
        mut guards: Vec<(L, Diagram)>,
        depth: usize,
        run: &mut Classification<'_, '_, L, F>,
    ) -> Result<Diagram, Exhausted> {
        run.budget.spend(2 + guards.len())?;
        guards.retain(|guard| guard.1 != Diagram::NONE);
        guards.sort_unstable_by_key(|&(label, guard)| (label, guard != Diagram::ALL, guard));
        guards.dedup_by(|later, first| later == first || (later.0 == first.0 && first.1 == Diagram::ALL));
        if let Some(&done) = run.done.get(&guards) {
            return Ok(done);
        }
        if depth > MAX_DEPTH {
            return Err(Exhausted::Steps);
        }
        let result = match guards.iter().map(|guard| self.variable(guard.1)).min() {
            Some(variable) if variable != u32::MAX => self.classify_by(variable, &guards, depth, run)?,
            _ => {
                let labels: Vec<L> = guards.iter().map(|guard| guard.0).collect();
                (run.name_class)(&labels, run.budget)?.map_or(Diagram::NONE, Diagram::leaf)
            }
        };
        run.done.insert(guards, result);
        Ok(result)
    }

    fn classify_by<L: Copy + Ord + std::hash::Hash, F: FnMut(&[L], &mut Budget) -> Result<Option<u32>, Exhausted>>(
        &mut self,
        variable: u32,
        guards: &[(L, Diagram)],
        depth: usize,
        run: &mut Classification<'_, '_, L, F>,
    ) -> Result<Diagram, Exhausted> {
        // A guard takes part in a value's branch only if it names the value or holds for unnamed ones.
        let mut named: Vec<(u32, usize, Diagram)> = Vec::new();
        let mut unnamed: Vec<(usize, Diagram)> = Vec::new();
        for (index, &(_, guard)) in guards.iter().enumerate() {
            let node = self.node(guard).filter(|node| node.variable == variable);
            named.extend(node.iter().flat_map(|node| &*node.cases).map(|case| (case.0, index, case.1)));
            unnamed.push((index, node.map_or(guard, |node| node.otherwise)));
        }
        unnamed.retain(|rest| rest.1 != Diagram::NONE);
        named.sort_unstable();
        let labelled = |(index, guard): (usize, Diagram)| (guards[index].0, guard);

        let mut cases = Vec::new();
        for group in named.chunk_by(|a, b| a.0 == b.0) {
            let is_named = |index: usize| group.binary_search_by_key(&index, |entry| entry.1).is_ok();
            let rest = unnamed.iter().copied().filter(|rest| !is_named(rest.0));
            let branch = group.iter().map(|entry| (entry.1, entry.2)).chain(rest).map(labelled).collect();
            cases.push((group[0].0, self.classify_at(branch, depth + 1, run)?));
        }
        let otherwise = self.classify_at(unnamed.into_iter().map(labelled).collect(), depth + 1, run)?;
        Ok(self.make(variable, cases, otherwise))
    }

    pub(crate) fn regions(&mut self, diagram: Diagram, budget: &mut Budget) -> Result<Regions, Exhausted> {
        self.regions_at(diagram, &mut FxHashMap::default(), budget)
    }

    fn regions_at(
        &mut self,
        diagram: Diagram,
        done: &mut FxHashMap<Diagram, Regions>,
        budget: &mut Budget,
    ) -> Result<Regions, Exhausted> {
        let Some(node) = self.node(diagram).cloned() else {
            return Ok(Rc::new(diagram.value().map(|leaf| (leaf, Diagram::ALL)).into_iter().collect()));
        };
        if let Some(regions) = done.get(&diagram) {
            return Ok(regions.clone());
        }
        let otherwise = self.regions_at(node.otherwise, done, budget)?;
        let mut cases: BTreeMap<u32, Vec<(u32, Diagram)>> = BTreeMap::new();
        for &(value, child) in &*node.cases {
            let regions = self.regions_at(child, done, budget)?;
            budget.spend(regions.len() + otherwise.len())?;
            let lost = otherwise.keys().filter(|leaf| !regions.contains_key(leaf));
            for (&leaf, &guard) in regions.iter().chain(lost.map(|leaf| (leaf, &Diagram::NONE))) {
                cases.entry(leaf).or_default().push((value, guard));
            }
        }
        let regions = cases.into_iter().map(|(leaf, cases)| {
            (leaf, self.make(node.variable, cases, otherwise.get(&leaf).copied().unwrap_or(Diagram::NONE)))
        });
        let regions = Rc::new(regions.collect::<BTreeMap<_, _>>());
        done.insert(diagram, regions.clone());
        Ok(regions)
    }
}
