//! A search fitted to one lattice, for grammars whose failure automaton is too large even on demand.
//!
//! `a (a|b){40}` must remember each `a` of the last 40 symbols. But in a given lattice most partial
//! matches have a known prospect: no way on completes them, or every way does. The first kind can be
//! forgotten and the second ends the path at once, so only the undecided ones multiply the states.
//! Among those, one that is completed only when another is can be forgotten too.

use rustc_hash::FxHashMap;

use crate::lattice::{Search, Symbol};
use crate::matcher::LazyDfa;
use crate::subsets::{Subset, Transition};
use crate::{Budget, Exhausted, FxIndexSet, RuleId, StateId};

/// One partial match: the subset that a single arc of the nondeterministic automaton leads to.
type Thread = StateId;

#[derive(Clone, Copy, PartialEq)]
enum Prospect {
    Harmless,
    Undecided,
    Doomed(RuleId),
}

pub(crate) struct PrunedSearch<'a> {
    lattice: &'a [Vec<Symbol>],
    dfa: LazyDfa,
    /// For each column, the prospects of the threads that can be open after it.
    prospects: Vec<FxHashMap<Thread, Prospect>>,
    /// The open threads, or the rules that are broken.
    states: FxIndexSet<Result<Vec<Thread>, Vec<RuleId>>>,
    threads: FxHashMap<(Thread, Symbol), Vec<Thread>>,
    implied: FxHashMap<(usize, Thread, Thread), bool>,
}

impl<'a> PrunedSearch<'a> {
    pub fn new(dfa: LazyDfa, lattice: &'a [Vec<Symbol>], budget: &mut Budget) -> Result<Self, Exhausted> {
        let states = FxIndexSet::from_iter([Ok(Vec::new())]);
        let mut search = Self {
            lattice,
            implied: FxHashMap::default(),
            dfa,
            prospects: Vec::new(),
            states,
            threads: FxHashMap::default(),
        };
        let mut open: Vec<Thread> = Vec::new();
        for symbols in lattice {
            let mut reached = FxHashMap::default();
            for &symbol in symbols {
                for thread in open.iter().copied().chain([0]) {
                    reached
                        .extend(search.advance(thread, symbol, budget)?.iter().map(|&next| (next, Prospect::Harmless)));
                }
            }
            open = reached.keys().copied().collect();
            search.prospects.push(reached);
        }
        for column in (0..lattice.len()).rev() {
            for thread in search.prospects[column].keys().copied().collect::<Vec<_>>() {
                let prospect = search.prospect(thread, column + 1, budget)?;
                search.prospects[column].insert(thread, prospect);
            }
        }
        Ok(search)
    }

    /// The threads that `state` becomes after `symbol`.
    fn advance(&mut self, state: StateId, symbol: Symbol, budget: &mut Budget) -> Result<Vec<Thread>, Exhausted> {
        if let Some(threads) = self.threads.get(&(state, symbol)) {
            budget.spend(1 + threads.len())?;
            return Ok(threads.clone());
        }
        let effects = self.dfa.effects(state, symbol);
        let (reached, on_duties) = Transition::split(&effects);
        let at_end = on_duties.last().copied().filter(|&effect| effect == Transition::EndWindow);
        let subsets = &mut self.dfa.subsets;
        let no_duties = subsets.intern(Subset::default());
        let mut threads = Vec::from_iter(subsets.advance(state, on_duties, budget)?);
        for &effect in reached {
            threads.extend(subsets.advance(no_duties, &Vec::from_iter([effect].into_iter().chain(at_end)), budget)?);
        }
        self.threads.insert((state, symbol), threads.clone());
        Ok(threads)
    }

    /// Whether, of two threads open after `column`, `other` is sure to be completed on every way on
    /// that completes `thread`.
    fn implies(
        &mut self,
        column: usize,
        thread: Thread,
        other: Thread,
        budget: &mut Budget,
    ) -> Result<bool, Exhausted> {
        budget.spend(1)?;
        match (self.prospects[column][&thread], self.prospects[column][&other]) {
            (Prospect::Harmless, _) | (_, Prospect::Doomed(_)) => return Ok(true),
            (Prospect::Undecided, Prospect::Undecided) if thread != other => {}
            _ => return Ok(thread == other),
        }
        if let Some(&known) = self.implied.get(&(column, thread, other)) {
            return Ok(known);
        }
        let mut holds = true;
        for &symbol in &self.lattice[column + 1] {
            let others = self.advance(other, symbol, budget)?;
            for next in self.advance(thread, symbol, budget)? {
                holds = holds
                    && (self.prospects[column + 1][&next] == Prospect::Harmless
                        || self.implies_any(column + 1, next, &others, budget)?);
            }
        }
        self.implied.insert((column, thread, other), holds);
        Ok(holds)
    }

    fn implies_any(
        &mut self,
        column: usize,
        thread: Thread,
        others: &[Thread],
        budget: &mut Budget,
    ) -> Result<bool, Exhausted> {
        others.iter().try_fold(false, |found, &other| Ok(found || self.implies(column, thread, other, budget)?))
    }

    /// The prospect of a thread that is open before `column`, given the prospects after it.
    fn prospect(&mut self, thread: Thread, column: usize, budget: &mut Budget) -> Result<Prospect, Exhausted> {
        if let Some(&rule) = self.dfa.subsets.get(thread).violated.first() {
            return Ok(Prospect::Doomed(rule));
        }
        let mut common = None;
        for &symbol in self.lattice.get(column).into_iter().flatten() {
            let mut worst = Prospect::Harmless;
            for next in self.advance(thread, symbol, budget)? {
                let prospect = self.prospects[column][&next];
                if worst == Prospect::Harmless || matches!(prospect, Prospect::Doomed(_)) {
                    worst = prospect;
                }
            }
            match (common.replace(worst).unwrap_or(worst), worst) {
                (Prospect::Harmless, Prospect::Harmless) | (Prospect::Doomed(_), Prospect::Doomed(_)) => {}
                _ => return Ok(Prospect::Undecided),
            }
        }
        Ok(common.unwrap_or(Prospect::Harmless))
    }
}

impl Search for PrunedSearch<'_> {
    fn step(
        &mut self,
        column: usize,
        state: StateId,
        symbol: Symbol,
        budget: &mut Budget,
    ) -> Result<StateId, Exhausted> {
        let mut open = Vec::new();
        let mut broken = Vec::new();
        for thread in self.states[state as usize].clone().unwrap_or_default().into_iter().chain([0]) {
            for next in self.advance(thread, symbol, budget)? {
                match self.prospects[column][&next] {
                    Prospect::Harmless => {}
                    Prospect::Undecided => open.push(next),
                    Prospect::Doomed(rule) => broken.push(rule),
                }
            }
        }
        for list in [&mut open, &mut broken] {
            list.sort_unstable();
            list.dedup();
        }
        for index in (0..open.len()).rev() {
            let thread = open.remove(index);
            if !self.implies_any(column, thread, &open, budget)? {
                open.insert(index, thread);
            }
        }
        Ok(self.states.insert_full(if broken.is_empty() { Ok(open) } else { Err(broken) }).0 as StateId)
    }

    fn is_final(&self, state: StateId) -> bool {
        self.states[state as usize].is_err()
    }

    fn violated(&self, state: StateId) -> Vec<RuleId> {
        self.states[state as usize].clone().err().unwrap_or_default()
    }
}
