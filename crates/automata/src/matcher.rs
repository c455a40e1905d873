//! The failure automaton built on demand, in a cache of bounded size.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::chains::Chains;
use crate::lattice::{Search, Symbol};
use crate::pruned::PrunedSearch;
use crate::subsets::{Move, Scope, Subsets, Transition};
use crate::subsumption::Simulation;
use crate::{Budget, Exhausted, FxIndexSet, Nfa, Product, RuleId, SetId, StateId};

/// The subset automaton of the forbidden sequences, with only the arcs that were asked for.
pub(crate) struct LazyDfa {
    pub subsets: Subsets,
    /// Each symbol's sets, sorted.
    symbols: FxIndexSet<Box<[SetId]>>,
    /// Each state's moves, sorted by set, so that a step costs the same however many there are.
    moves: FxHashMap<StateId, Vec<Move>>,
    arcs: FxHashMap<(StateId, Symbol), Option<StateId>>,
}

impl LazyDfa {
    fn new(nfa: Arc<Nfa>) -> Self {
        Self::of(Subsets::new(nfa))
    }

    pub fn of(subsets: Subsets) -> Self {
        Self { subsets, symbols: FxIndexSet::default(), moves: FxHashMap::default(), arcs: FxHashMap::default() }
    }

    pub fn forget_moves(&mut self, state: StateId) {
        self.moves.remove(&state);
    }

    fn lattice(&mut self, columns: &[Vec<Vec<SetId>>]) -> Vec<Vec<Symbol>> {
        columns.iter().map(|column| column.iter().map(|sets| self.symbol(sets)).collect()).collect()
    }

    pub fn symbol(&mut self, sets: &[SetId]) -> Symbol {
        self.symbols.get_index_of(sets).unwrap_or_else(|| self.symbols.insert_full(sets.into()).0) as Symbol
    }

    pub fn step(&mut self, state: StateId, symbol: Symbol, budget: &mut Budget) -> Result<Option<StateId>, Exhausted> {
        if let Some(&next) = self.arcs.get(&(state, symbol)) {
            return Ok(next);
        }
        let effects = self.effects(state, symbol);
        let next = self.subsets.advance(state, &effects, budget)?;
        self.arcs.insert((state, symbol), next);
        Ok(next)
    }

    /// Sorted.
    pub fn effects(&mut self, state: StateId, symbol: Symbol) -> Vec<Transition> {
        let moves = self.moves.entry(state).or_insert_with(|| {
            let mut moves = self.subsets.own_moves(state);
            moves.sort_unstable();
            moves
        });
        let sets = &self.symbols[symbol as usize];
        let mut effects: Vec<Transition> = [moves, self.subsets.shared_moves(state)]
            .into_iter()
            .flat_map(|moves| sets.iter().map(move |&set| (moves, set)))
            .flat_map(|(moves, set)| {
                moves[moves.partition_point(|step| step.set < set)..].iter().take_while(move |step| step.set == set)
            })
            .filter(|step| step.unless.is_none_or(|set| sets.binary_search(&set).is_err()))
            .map(|step| step.effect)
            .collect();
        effects.sort_unstable();
        effects.dedup();
        effects
    }

    pub fn is_final(&self, state: StateId) -> bool {
        !self.subsets.get(state).violated.is_empty()
    }
}

struct LazySearch {
    dfa: LazyDfa,
    chains: Chains,
    arcs: FxHashMap<(StateId, Symbol), StateId>,
}

impl LazySearch {
    fn new(nfa: Arc<Nfa>) -> Self {
        let dfa = LazyDfa::new(nfa);
        Self { chains: Chains::new(dfa.is_final(0)), dfa, arcs: FxHashMap::default() }
    }
}

impl Search for LazySearch {
    fn step(
        &mut self,
        _: usize,
        mut state: StateId,
        symbol: Symbol,
        budget: &mut Budget,
    ) -> Result<StateId, Exhausted> {
        // Down the failure chain to a state that has read this symbol before, and back up.
        let mut waiting = Vec::new();
        let mut target = loop {
            if let Some(&known) = self.arcs.get(&(state, symbol)) {
                break known;
            }
            waiting.push(state);
            if state == 0 {
                break 0;
            }
            state = self.chains.link(state).failure;
        };
        budget.spend(4 * waiting.len())?;
        for state in waiting.into_iter().rev() {
            if let Some(origin) = self.dfa.step(self.chains.link(state).origin, symbol, budget)? {
                target = self.chains.copy(origin, self.dfa.is_final(origin), target, budget)?;
            }
            self.arcs.insert((state, symbol), target);
        }
        Ok(target)
    }

    fn is_final(&self, state: StateId) -> bool {
        self.chains.link(state).is_final
    }

    fn violated(&self, state: StateId) -> Vec<RuleId> {
        self.chains.origins(state).flat_map(|origin| &self.dfa.subsets.get(origin).violated).copied().collect()
    }
}

/// Applies the forbidden sequences to one lattice after another.
///
/// A lattice is a list of columns, none of them empty. A column lists its symbols, and a symbol is
/// the sorted list of the sets that hold it.
pub struct Matcher {
    nfa: Arc<Nfa>,
    search: LazySearch,
}

impl Matcher {
    /// The cache is emptied between lattices once it holds this many arcs.
    const CACHED_ARCS: usize = 500_000;
    const CACHED_STEPS: u64 = 500_000;
    const PRUNED_STEPS: u64 = 30_000_000;

    pub fn new(nfa: Arc<Nfa>) -> Self {
        Self { search: LazySearch::new(nfa.clone()), nfa }
    }

    /// Drops the states and symbols if they take much memory, and tells whether it did.
    pub fn trim(&mut self) -> bool {
        let is_full = self.search.arcs.len().max(self.search.dfa.arcs.len()) > Self::CACHED_ARCS;
        if is_full {
            self.search = LazySearch::new(self.nfa.clone());
        }
        is_full
    }

    /// The symbol that is in just these sets.
    pub fn symbol(&mut self, sets: &[SetId]) -> Symbol {
        self.search.dfa.symbol(sets)
    }

    /// Follows one path, from state 0. A state holds until the next [`Self::apply`] or [`Self::trim`].
    pub fn step(&mut self, state: StateId, sets: &[SetId], budget: &mut Budget) -> Result<StateId, Exhausted> {
        let symbol = self.symbol(sets);
        self.advance(state, symbol, budget)
    }

    /// Like [`Self::step`], for a symbol that already has its number.
    pub fn advance(&mut self, state: StateId, symbol: Symbol, budget: &mut Budget) -> Result<StateId, Exhausted> {
        self.search.step(0, state, symbol, budget)
    }

    /// Whether a match has just ended.
    pub fn is_final(&self, state: StateId) -> bool {
        self.search.is_final(state)
    }

    /// For each place in a path, where the longest match that starts there ends; or 0.
    pub fn longest_matches(&mut self, path: &[Symbol], budget: &mut Budget) -> Result<Vec<usize>, Exhausted> {
        let mut ends = vec![0; path.len()];
        // For each place, the last state that read it and the start of that run. A run that meets it goes the same way.
        let mut visits = vec![None; path.len()];
        for start in (0..path.len()).rev() {
            let mut state = 0;
            for place in start..path.len() {
                if let Some((_, other)) = visits[place].replace((state, start)).filter(|visit| visit.0 == state) {
                    ends[start] = if ends[other] > place { ends[other] } else { ends[start] };
                    break;
                }
                let Some(next) = self.search.dfa.step(state, path[place], budget)? else { break };
                state = next;
                if self.search.dfa.is_final(state) {
                    ends[start] = place + 1;
                }
            }
        }
        Ok(ends)
    }

    /// The rules that the last step to this state broke.
    pub fn violated(&self, state: StateId) -> Vec<RuleId> {
        self.search.violated(state)
    }

    /// The sets, sorted, that the next step from this state depends on.
    pub fn tested(&self, state: StateId) -> Vec<SetId> {
        let moves = self.search.chains.origins(state).flat_map(|origin| self.search.dfa.subsets.moves(origin));
        let sets: BTreeSet<SetId> = moves.flat_map(|step| step.unless.into_iter().chain([step.set])).collect();
        sets.into_iter().collect()
    }

    /// Fails only if too many partial matches stay open at once in this lattice.
    pub fn apply(&mut self, columns: &[Vec<Vec<SetId>>], interrupt: &dyn Fn()) -> Result<Product, Exhausted> {
        self.trim();
        let lattice = self.search.dfa.lattice(columns);
        let mut budget = Budget::new(usize::MAX, Self::CACHED_STEPS, interrupt);
        Product::new(&lattice, &mut self.search, &mut budget).or_else(|_| self.apply_pruned(columns, interrupt))
    }

    /// Gives the same paths as [`Self::apply`], which turns to it when its own way is too costly.
    /// It may end the paths of a rejected lattice earlier, as soon as they are sure to die.
    pub fn apply_pruned(&self, columns: &[Vec<Vec<SetId>>], interrupt: &dyn Fn()) -> Result<Product, Exhausted> {
        let mut budget = Budget::new(usize::MAX, Self::PRUNED_STEPS, interrupt);
        // A restriction's matches are all followed as one, so the lattice cannot settle them one by one.
        let simulation =
            Simulation::new(&self.nfa, self.nfa.context_roots(), |wide, narrow| wide == narrow, &mut budget)?;
        let mut dfa = LazyDfa::of(Subsets::pruned(self.nfa.clone(), Scope::OneStart, simulation));
        let lattice = dfa.lattice(columns);
        Product::new(&lattice, &mut PrunedSearch::new(dfa, &lattice, &mut budget)?, &mut budget)
    }
}
