//! The product of a sentence lattice with a search automaton.
//!
//! The lattice is a row of columns, and a path takes one symbol from each. Arcs into final states
//! are dropped, and then whatever no longer lies on a whole path.

use std::collections::BTreeSet;

use crate::{BigUint, Budget, Exhausted, FxIndexSet, RuleId, StateId};

/// A symbol class's number in the [`crate::Matcher`].
pub type Symbol = u32;

/// A deterministic search for forbidden sequences, starting in state 0.
pub(crate) trait Search {
    fn step(
        &mut self,
        column: usize,
        state: StateId,
        symbol: Symbol,
        budget: &mut Budget,
    ) -> Result<StateId, Exhausted>;
    fn is_final(&self, state: StateId) -> bool;
    fn violated(&self, state: StateId) -> Vec<RuleId>;
}

#[derive(Clone, Copy)]
enum Edge {
    /// To this node of the next column.
    To(u32),
    /// Dropped, for the rules at this index of `Product::violations`.
    Dropped(u32),
}

struct Column {
    width: usize,
    /// A row for each node before the column, with an edge for each symbol.
    edges: Vec<Edge>,
    /// For each node after the column, whether a path goes on from it to the end.
    live_after: Vec<bool>,
}

impl Column {
    fn edge(&self, node: u32, choice: usize) -> Edge {
        self.edges[node as usize * self.width + choice]
    }

    fn live_target(&self, edge: Edge) -> Option<u32> {
        match edge {
            Edge::To(next) if self.live_after[next as usize] => Some(next),
            _ => None,
        }
    }
}

/// Where the last paths ended, and why.
#[derive(Debug, PartialEq, Eq)]
pub struct Rejection {
    pub column: usize,
    pub rules: Vec<RuleId>,
}

pub struct Product {
    /// Ends early, with the column at which the last path died, if none survives.
    columns: Vec<Column>,
    violations: Vec<Vec<RuleId>>,
}

impl Product {
    /// How many pairs of nodes [`Self::culprits`] follows at a time.
    const CULPRIT_BEAM: usize = 64;

    /// No column of `lattice` is empty.
    pub(crate) fn new(
        lattice: &[Vec<Symbol>],
        search: &mut impl Search,
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        let mut columns: Vec<Column> = Vec::with_capacity(lattice.len());
        let mut finals = FxIndexSet::<StateId>::default();
        let mut states = FxIndexSet::from_iter([0]);
        for (index, symbols) in lattice.iter().enumerate() {
            budget.spend(states.len() * symbols.len())?;
            let mut next = FxIndexSet::default();
            let mut edges = Vec::with_capacity(states.len() * symbols.len());
            for &state in &states {
                for &symbol in symbols {
                    let target = search.step(index, state, symbol, budget)?;
                    edges.push(match search.is_final(target) {
                        true => Edge::Dropped(finals.insert_full(target).0 as u32),
                        false => Edge::To(next.insert_full(target).0 as u32),
                    });
                }
            }
            columns.push(Column { width: symbols.len(), edges, live_after: vec![true; next.len()] });
            if next.is_empty() {
                break;
            }
            states = next;
        }
        for index in (1..columns.len()).rev() {
            let column = &columns[index];
            let goes_on = |row: &[Edge]| row.iter().any(|&edge| column.live_target(edge).is_some());
            columns[index - 1].live_after = column.edges.chunks(column.width).map(goes_on).collect();
        }
        Ok(Self { columns, violations: finals.iter().map(|&state| search.violated(state)).collect() })
    }

    /// Set if no path survives.
    pub fn rejection(&self) -> Option<Rejection> {
        let last = self.columns.last().filter(|column| column.live_after.is_empty())?;
        let rules: BTreeSet<RuleId> = last.edges.iter().flat_map(|&edge| self.rules(edge)).copied().collect();
        Some(Rejection { column: self.columns.len() - 1, rules: rules.into_iter().collect() })
    }

    fn rules(&self, edge: Edge) -> &[RuleId] {
        match edge {
            Edge::Dropped(index) => &self.violations[index as usize],
            Edge::To(_) => &[],
        }
    }

    /// Whether a surviving path takes this choice in this column.
    pub fn survives(&self, column: usize, choice: usize) -> bool {
        self.columns.get(column).is_some_and(|column| {
            column.edges.iter().skip(choice).step_by(column.width).any(|&edge| column.live_target(edge).is_some())
        })
    }

    /// The choices of a surviving path that takes this one.
    pub fn surviving_path(&self, column: usize, choice: usize) -> Option<Vec<usize>> {
        let own = self.columns.get(column)?;
        let node =
            (0..).take(own.edges.len() / own.width).find(|&node| own.live_target(own.edge(node, choice)).is_some())?;
        let mut path = self.path_to(column, node);
        let mut node = own.live_target(own.edge(node, choice))?;
        path.push(choice);
        for later in &self.columns[column + 1..] {
            let (choice, next) =
                (0..later.width).find_map(|choice| Some((choice, later.live_target(later.edge(node, choice))?)))?;
            path.push(choice);
            node = next;
        }
        Some(path)
    }

    /// The choices of a path that is dropped, up to and with the one at which it is. It is the first
    /// to be dropped, or if none survives, the last.
    pub fn dropped_path(&self) -> Option<Vec<usize>> {
        let skipped = self.rejection().map_or(0, |rejection| rejection.column);
        self.columns.iter().enumerate().skip(skipped).find_map(|(index, column)| {
            let edge = column.edges.iter().position(|edge| matches!(edge, Edge::Dropped(_)))?;
            Some([self.path_to(index, (edge / column.width) as u32), vec![edge % column.width]].concat())
        })
    }

    /// Choices that lead to a node before a column.
    fn path_to(&self, column: usize, mut node: u32) -> Vec<usize> {
        let mut path = vec![0; column];
        for (choice, earlier) in path.iter_mut().zip(&self.columns).rev() {
            let edge = earlier.edges.iter().position(|edge| matches!(edge, Edge::To(next) if *next == node));
            let edge = edge.expect("a node is made by an edge to it");
            node = (edge / earlier.width) as u32;
            *choice = edge % earlier.width;
        }
        path
    }

    pub fn surviving_paths(&self) -> BigUint {
        let mut counts = vec![BigUint::from(1u8)];
        for column in &self.columns {
            let mut next = vec![BigUint::ZERO; column.live_after.len()];
            for (row, count) in column.edges.chunks(column.width).zip(&counts) {
                row.iter().filter_map(|&edge| column.live_target(edge)).for_each(|node| next[node as usize] += count);
            }
            counts = next;
        }
        counts.into_iter().sum()
    }

    /// Rules that remove a choice: those that a surviving path breaks first when the choice is put
    /// into it. The path was sound, so each such violation involves the choice itself.
    pub fn culprits(&self, column: usize, choice: usize) -> Vec<RuleId> {
        let mut rules = BTreeSet::new();
        let Some(first) = self.columns.get(column) else { return Vec::new() };
        // The node of a surviving path, and that of the same path with the choice put in.
        let mut pairs: BTreeSet<(u32, u32)> =
            (0..).take(first.edges.len() / first.width).map(|node| (node, node)).collect();
        for (index, current) in self.columns.iter().enumerate().skip(column) {
            let mut next = BTreeSet::new();
            for (sound, altered) in pairs {
                for taken in 0..current.width {
                    let Some(sound) = current.live_target(current.edge(sound, taken)) else { continue };
                    match current.edge(altered, if index == column { choice } else { taken }) {
                        Edge::To(altered) if next.len() < Self::CULPRIT_BEAM => next.extend([(sound, altered)]),
                        edge => rules.extend(self.rules(edge)),
                    }
                }
            }
            pairs = next;
        }
        rules.into_iter().collect()
    }
}
