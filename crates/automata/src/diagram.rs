//! Decision diagrams: functions from symbols to numbers, with no list of the symbols.
//!
//! A symbol gives each variable a value. A tag is a variable that is 1 where it is present. The
//! lemma is one variable with many values, so a thousand lemmas are one node with a thousand
//! cases, and never 2^1000 combinations.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Budget, Exhausted};

/// A function from symbols to a leaf number or to nothing. Equal functions have equal ids.
/// A *guard* is a diagram whose only leaf is [`Diagram::ALL`]: a set of symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Diagram(u32);

impl Diagram {
    const LEAF_BIT: u32 = 1 << 31;
    pub const NONE: Self = Self(u32::MAX);
    pub const ALL: Self = Self::leaf(0);

    pub(crate) const fn leaf(value: u32) -> Self {
        Self(value | Self::LEAF_BIT)
    }

    pub(crate) fn is_constant(self) -> bool {
        self.0 & Self::LEAF_BIT != 0
    }

    pub(crate) fn value(self) -> Option<u32> {
        (self.is_constant() && self != Self::NONE).then_some(self.0 & !Self::LEAF_BIT)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub variable: u32,
    /// Sorted by value; none leads to `otherwise`.
    pub cases: Arc<[(u32, Diagram)]>,
    pub otherwise: Diagram,
}

impl Node {
    fn follow(&self, value: u32) -> Diagram {
        let found = self.cases.binary_search_by_key(&value, |case| case.0);
        found.map_or(self.otherwise, |index| self.cases[index].1)
    }
}

/// Recursion goes one level down for each variable on a path.
pub(crate) const MAX_DEPTH: usize = 2000;

/// The store of diagrams. Smaller variables are tested first.
#[derive(Clone, Default)]
pub struct Diagrams {
    nodes: Vec<Node>,
    /// For each node, the first that was made with it as its newest child. That spares most a visit to the table.
    first_parents: Vec<Option<Diagram>>,
    others: FxHashMap<Node, Diagram>,
}

/// One run of [`Diagrams::combine`].
struct Combination<'run, 'budget, F> {
    only_within_left: bool,
    decide: F,
    done: FxHashMap<(Diagram, Diagram), Diagram>,
    budget: &'run mut Budget<'budget>,
}

impl Diagrams {
    /// The symbols in which `variable` has one of the values, which must be sorted.
    pub fn one_of(&mut self, variable: u32, values: impl IntoIterator<Item = u32>) -> Diagram {
        let cases = values.into_iter().map(|value| (value, Diagram::ALL)).collect();
        self.make(variable, cases, Diagram::NONE)
    }

    pub(crate) fn make(&mut self, variable: u32, mut cases: Vec<(u32, Diagram)>, otherwise: Diagram) -> Diagram {
        cases.retain(|case| case.1 != otherwise);
        if cases.is_empty() {
            return otherwise;
        }
        let newest = cases.iter().map(|case| case.1).chain([otherwise]).filter(|child| !child.is_constant()).max();
        let node = Node { variable, cases: cases.into(), otherwise };
        let fresh = Diagram(self.nodes.len() as u32);
        let id = newest
            .map(|child| *self.first_parents[child.0 as usize].get_or_insert(fresh))
            .filter(|&parent| parent == fresh || self.nodes[parent.0 as usize] == node)
            .unwrap_or_else(|| *self.others.entry(node.clone()).or_insert(fresh));
        if id == fresh {
            self.nodes.push(node);
            self.first_parents.push(None);
        }
        id
    }

    pub(crate) fn node(&self, diagram: Diagram) -> Option<&Node> {
        (!diagram.is_constant()).then(|| &self.nodes[diagram.0 as usize])
    }

    pub(crate) fn variable(&self, diagram: Diagram) -> u32 {
        self.node(diagram).map_or(u32::MAX, |node| node.variable)
    }

    /// `left` where `right` is defined too.
    pub fn and(&mut self, left: Diagram, right: Diagram, budget: &mut Budget) -> Result<Diagram, Exhausted> {
        self.combine(left, right, true, budget, |left, right| {
            Ok(right.is_constant().then_some(if right == Diagram::NONE { right } else { left }))
        })
    }

    /// `left` where `right` is not defined.
    pub fn minus(&mut self, left: Diagram, right: Diagram, budget: &mut Budget) -> Result<Diagram, Exhausted> {
        self.combine(left, right, true, budget, |left, right| {
            Ok(right.is_constant().then_some(if right == Diagram::NONE { left } else { Diagram::NONE }))
        })
    }

    /// `left` where that is defined, and `right` elsewhere.
    pub fn or(&mut self, left: Diagram, right: Diagram, budget: &mut Budget) -> Result<Diagram, Exhausted> {
        self.combine(left, right, false, budget, |left, right| {
            let left_settles = right == Diagram::NONE || left.value().is_some();
            Ok(if left_settles { Some(left) } else { (left == Diagram::NONE).then_some(right) })
        })
    }

    /// `diagram` where `region` is defined, at a cost that depends on the size of `region`.
    pub(crate) fn within(
        &mut self,
        region: Diagram,
        diagram: Diagram,
        budget: &mut Budget,
    ) -> Result<Diagram, Exhausted> {
        self.combine(region, diagram, true, budget, |region, diagram| {
            Ok((region.is_constant() || diagram == Diagram::NONE).then_some(diagram))
        })
    }

    /// Whether `outer` is defined wherever `inner` is.
    pub fn covers(&self, outer: Diagram, inner: Diagram, budget: &mut Budget) -> Result<bool, Exhausted> {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(outer, inner)];
        while let Some((outer, inner)) = pending.pop() {
            if inner == Diagram::NONE || outer.value().is_some() || !seen.insert((outer, inner)) {
                continue;
            }
            let variable = self.variable(outer).min(self.variable(inner));
            let outer = self.at(outer, variable);
            let inner = self.at(inner, variable);
            // Stopping here keeps the work in proportion to `outer`, however wide `inner` is.
            let has_more = inner.cases.len() > outer.cases.len() || inner.otherwise != Diagram::NONE;
            if outer.otherwise == Diagram::NONE && has_more {
                return Ok(false);
            }
            budget.spend(1 + outer.cases.len() + inner.cases.len())?;
            let values = outer.cases.iter().chain(&*inner.cases).map(|case| case.0);
            pending.extend(values.map(|value| (outer.follow(value), inner.follow(value))));
            pending.push((outer.otherwise, inner.otherwise));
        }
        Ok(true)
    }

    /// The diagram as a test of `variable`, which it may not depend on.
    fn at(&self, diagram: Diagram, variable: u32) -> Node {
        let node = self.node(diagram).filter(|node| node.variable == variable);
        node.cloned().unwrap_or_else(|| Node { variable, cases: Arc::default(), otherwise: diagram })
    }

    /// Puts `rename`'s answer in the place of each leaf.
    pub(crate) fn map(
        &mut self,
        diagram: Diagram,
        budget: &mut Budget,
        mut rename: impl FnMut(u32) -> Option<u32>,
    ) -> Result<Diagram, Exhausted> {
        self.combine(diagram, Diagram::NONE, true, budget, |left, _| {
            Ok(left.value().map(|value| rename(value).map_or(Diagram::NONE, Diagram::leaf)))
        })
    }

    /// Walks two diagrams in step until `decide` gives a result, which it must for two constants.
    /// With `only_within_left` the result is undefined wherever `left` is.
    pub(crate) fn combine(
        &mut self,
        left: Diagram,
        right: Diagram,
        only_within_left: bool,
        budget: &mut Budget,
        decide: impl FnMut(Diagram, Diagram) -> Result<Option<Diagram>, Exhausted>,
    ) -> Result<Diagram, Exhausted> {
        self.combine_at(
            left,
            right,
            0,
            &mut Combination { only_within_left, decide, done: FxHashMap::default(), budget },
        )
    }

    fn combine_at<F: FnMut(Diagram, Diagram) -> Result<Option<Diagram>, Exhausted>>(
        &mut self,
        left: Diagram,
        right: Diagram,
        depth: usize,
        run: &mut Combination<'_, '_, F>,
    ) -> Result<Diagram, Exhausted> {
        if run.only_within_left && left == Diagram::NONE {
            return Ok(left);
        }
        if let Some(result) = (run.decide)(left, right)?.or_else(|| run.done.get(&(left, right)).copied()) {
            return Ok(result);
        }
        if depth > MAX_DEPTH {
            return Err(Exhausted::Steps);
        }
        let variable = self.variable(left).min(self.variable(right));
        let left_node = self.at(left, variable);
        let right_node = self.at(right, variable);
        let mut cases = left_node.cases.to_vec();
        if !(run.only_within_left && left_node.otherwise == Diagram::NONE) {
            cases.extend(right_node.cases.iter().map(|case| (case.0, left_node.follow(case.0))));
            cases.sort();
            cases.dedup();
        }
        run.budget.spend(2 + cases.len())?;
        for (value, child) in &mut cases {
            *child = self.combine_at(*child, right_node.follow(*value), depth + 1, run)?;
        }
        let otherwise = self.combine_at(left_node.otherwise, right_node.otherwise, depth + 1, run)?;
        let result = self.make(variable, cases, otherwise);
        if depth > 0 {
            run.done.insert((left, right), result);
        }
        Ok(result)
    }

    /// The distinct leaves, in an order that depends only on the function.
    pub(crate) fn leaves(&self, diagram: Diagram) -> Vec<u32> {
        let mut seen = FxHashSet::default();
        let mut leaves = Vec::new();
        let mut pending = vec![diagram];
        while let Some(diagram) = pending.pop() {
            if !seen.insert(diagram) {
                continue;
            }
            leaves.extend(diagram.value());
            if let Some(node) = self.node(diagram) {
                pending.push(node.otherwise);
                pending.extend(node.cases.iter().rev().map(|case| case.1));
            }
        }
        leaves
    }

    /// The first test that a guard makes: its variable, the values that it names with where each
    /// leads, and where the other values lead.
    #[expect(clippy::type_complexity)]
    pub fn first_test(&self, guard: Diagram) -> Option<(u32, &[(u32, Diagram)], Diagram)> {
        self.node(guard).map(|node| (node.variable, &*node.cases, node.otherwise))
    }
}
