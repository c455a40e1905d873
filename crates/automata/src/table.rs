//! Deterministic automata over a finite list of symbol classes, as plain tables.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::matcher::LazyDfa;
use crate::nfa::Guard;
use crate::subsets::{Scope, Subsets};
use crate::subsumption::Simulation;
use crate::{Budget, Exhausted, FxIndexSet, Nfa, SetId, StateId};

/// The index of a class of symbols. The first two are the window's edges, numbered as their [`SetId`]s.
pub type Class = usize;

/// The classes of an alphabet, as one automaton's sets see them.
pub struct Columns {
    /// For each class, its column. Classes that are in the same sets share one.
    of_class: Vec<u32>,
    /// For each column, its sets in order. Those with the fewest come first.
    sets: Vec<Vec<SetId>>,
    /// If there is one, a reading outside this set ends its window, and so is read together with `$`.
    pub continuing: Option<SetId>,
}

impl Columns {
    /// Each of the `count` classes of readings is in the `usual` sets, but for those that are `listed` with their own.
    pub fn new(count: usize, usual: &[SetId], listed: &[(usize, Vec<SetId>)]) -> Self {
        let mut readings: Vec<&[SetId]> = listed.iter().map(|class| &class.1[..]).collect();
        readings.extend((listed.len() < count).then_some(usual));
        readings.sort_unstable_by_key(|sets| (sets.len(), *sets));
        let sets = FxIndexSet::from_iter([&[SetId::START][..], &[SetId::END]].into_iter().chain(readings));
        let column = |own: &[SetId]| sets.get_index_of(own).unwrap_or_default() as u32;
        let mut of_class = [vec![0, 1], vec![column(usual); count]].concat();
        listed.iter().for_each(|(class, own)| of_class[Table::FIRST_READING + class] = column(own));
        Self { of_class, sets: sets.into_iter().map(<[SetId]>::to_vec).collect(), continuing: None }
    }

    /// In order.
    pub fn sets(&self, class: Class) -> &[SetId] {
        &self.sets[self.of_class[class] as usize]
    }

    fn ends_window(&self, column: usize) -> bool {
        column >= Table::FIRST_READING && self.continuing.is_some_and(|set| !self.sets[column].contains(&set))
    }

    /// For each guard of the automaton, the columns that it holds, in order.
    fn members(&self, nfa: &Nfa) -> FxHashMap<Guard, Vec<u32>> {
        let mut by_set: FxHashMap<SetId, Vec<u32>> = FxHashMap::default();
        for (column, sets) in (0..).zip(&self.sets) {
            sets.iter().for_each(|&set| by_set.entry(set).or_default().push(column));
        }
        let columns = |(set, unless): Guard| {
            let is_kept = |column: &u32| unless.is_none_or(|unless| !self.sets[*column as usize].contains(&unless));
            by_set.get(&set).into_iter().flatten().copied().filter(is_kept).collect()
        };
        FxIndexSet::from_iter(nfa.guards()).into_iter().map(|guard| (guard, columns(guard))).collect()
    }
}

/// Complete and deterministic, with state 0 as its start.
#[derive(Clone)]
pub struct Table {
    of_class: Vec<u32>,
    width: usize,
    /// A row for each state, with a target for each column.
    targets: Vec<StateId>,
    finals: Vec<bool>,
}

/// A construction that ran out of its budget, with the states that it had found.
pub struct Unfinished {
    pub why: Exhausted,
    /// The states that it had not got to lead back to the start.
    pub table: Table,
}

impl Table {
    pub const FIRST_READING: Class = 2;

    /// One state, which accepts nothing.
    pub fn empty(columns: &Columns) -> Self {
        let of_class = columns.of_class.clone();
        let width = columns.sets.len();
        Self { of_class, width, targets: vec![0; width], finals: vec![false] }
    }

    /// The automaton of the texts that end in a forbidden sequence, without the partial matches that others subsume.
    pub fn searching(nfa: &Arc<Nfa>, columns: &Columns, budget: &mut Budget) -> Result<Self, Unfinished> {
        Self::determinize(nfa, columns, Scope::EveryStart, budget)
    }

    /// The automaton of the forbidden sequences themselves.
    pub fn anchored(nfa: &Arc<Nfa>, columns: &Columns, budget: &mut Budget) -> Result<Self, Unfinished> {
        Self::determinize(nfa, columns, Scope::OneStart, budget)
    }

    fn determinize(nfa: &Arc<Nfa>, columns: &Columns, scope: Scope, budget: &mut Budget) -> Result<Self, Unfinished> {
        let mut table = Self::empty(columns);
        let width = columns.sets.len();
        match table.add_rows(nfa, columns, scope, budget) {
            Ok(()) => Ok(table),
            Err(why) => {
                let explored = (table.targets.len() / width).max(1);
                table.finals.truncate(explored);
                table.targets.resize(explored * width, 0);
                table.targets.iter_mut().filter(|target| **target as usize >= explored).for_each(|target| *target = 0);
                Err(Unfinished { why, table })
            }
        }
    }

    fn add_rows(
        &mut self,
        nfa: &Arc<Nfa>,
        columns: &Columns,
        scope: Scope,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        let members = columns.members(nfa);
        let covers = |wide: Guard, narrow: Guard| {
            members[&narrow].iter().all(|column| members[&wide].binary_search(column).is_ok())
        };
        let simulation = Simulation::new(nfa, nfa.roots(), covers, budget)?;
        let mut dfa = LazyDfa::of(Subsets::pruned(nfa.clone(), scope, simulation));
        let symbols: Vec<_> = columns.sets.iter().map(|sets| dfa.symbol(sets)).collect();
        // The subsets that are states of the table. None is the dead state.
        let mut states = FxIndexSet::from_iter([Some(0)]);
        self.finals.clear();
        self.targets.clear();
        while let Some(&subset) = states.get_index(self.finals.len()) {
            self.finals.push(subset.is_some_and(|subset| dfa.is_final(subset)));
            budget.spend(self.width)?;
            let mut by_effects = FxHashMap::default();
            for (column, &symbol) in symbols.iter().enumerate() {
                // Nothing comes before ^, so a search reads it alike in every state.
                let is_restart = scope == Scope::EveryStart && column == SetId::START.0 as usize && subset != Some(0);
                let mut next = match subset.filter(|_| !is_restart) {
                    Some(subset) => match by_effects.entry(dfa.effects(subset, symbol)) {
                        Entry::Occupied(known) => *known.get(),
                        Entry::Vacant(place) => {
                            let next = dfa.subsets.advance(subset, place.key(), budget)?;
                            *place.insert(next)
                        }
                    },
                    None => is_restart.then(|| states[self.targets[column] as usize]).flatten(),
                };
                if let Some(open) = next.filter(|&next| columns.ends_window(column) && !dfa.is_final(next)) {
                    next = dfa.step(open, symbols[SetId::END.0 as usize], budget)?;
                }
                self.targets.push(states.insert_full(next).0 as StateId);
            }
            subset.into_iter().for_each(|subset| dfa.forget_moves(subset));
            budget.allow_states(states.len())?;
        }
        Ok(())
    }

    pub fn states(&self) -> usize {
        self.finals.len()
    }

    pub fn classes(&self) -> usize {
        self.of_class.len()
    }

    pub fn is_final(&self, state: StateId) -> bool {
        self.finals[state as usize]
    }

    pub fn step(&self, state: StateId, class: Class) -> StateId {
        self.row(state)[self.of_class[class] as usize]
    }

    /// Whether no final state can be reached from this one. The table must be minimal.
    pub fn is_dead(&self, state: StateId) -> bool {
        !self.is_final(state) && self.row(state).iter().all(|&target| target == state)
    }

    pub(crate) fn row(&self, state: StateId) -> &[StateId] {
        &self.targets[state as usize * self.width..][..self.width]
    }

    /// The first class of each column.
    pub(crate) fn representatives(&self) -> Vec<Class> {
        let mut classes = vec![0; self.width];
        self.of_class.iter().enumerate().rev().for_each(|(class, &column)| classes[column as usize] = class);
        classes
    }

    /// Takes away every way out of a final state, since a path ends at its first violation.
    pub fn stopping(mut self) -> Self {
        for (state, row) in (0..).zip(self.targets.chunks_mut(self.width)).filter(|row| self.finals[row.0 as usize]) {
            row.fill(state);
        }
        self
    }

    /// Whether the state is final, and is never left.
    pub(crate) fn is_sink(&self, state: StateId) -> bool {
        self.is_final(state) && self.row(state).iter().all(|&target| target == state)
    }

    /// By Moore's algorithm. The states are numbered breadth first, except that a final sink comes last.
    pub fn minimal(&self, budget: &mut Budget) -> Result<Self, Exhausted> {
        let mut blocks = Vec::from_iter(self.finals.iter().map(|&is_final| u32::from(is_final)));
        let mut count = 0;
        loop {
            budget.spend(self.states() + self.targets.len() / 8)?;
            let signatures: Vec<u32> = self.targets.iter().map(|&target| blocks[target as usize]).collect();
            let mut numbers = FxIndexSet::with_capacity_and_hasher(count, Default::default());
            let rows = blocks.iter().copied().zip(signatures.chunks(self.width));
            blocks = rows.map(|signature| numbers.insert_full(signature).0 as u32).collect();
            if std::mem::replace(&mut count, numbers.len()) == numbers.len() {
                break;
            }
        }
        let mut numbers = vec![None; count];
        let mut members = vec![0];
        let mut sink = None;
        numbers[blocks[0] as usize] = Some(0);
        let mut done = 0;
        while let Some(&member) = members.get(done) {
            done += 1;
            for &target in self.row(member) {
                let number = &mut numbers[blocks[target as usize] as usize];
                if number.is_none() && self.is_sink(target) {
                    sink = Some(target);
                } else if number.is_none() {
                    *number = Some(members.len() as StateId);
                    members.push(target);
                }
            }
        }
        if let Some(sink) = sink.filter(|&sink| numbers[blocks[sink as usize] as usize].is_none()) {
            numbers[blocks[sink as usize] as usize] = Some(members.len() as StateId);
            members.push(sink);
        }
        let renumbered = |&target: &StateId| numbers[blocks[target as usize] as usize].unwrap_or_default();
        Ok(Self {
            of_class: self.of_class.clone(),
            width: self.width,
            targets: members.iter().flat_map(|&member| self.row(member)).map(renumbered).collect(),
            finals: members.iter().map(|&member| self.is_final(member)).collect(),
        })
    }

    /// The product that accepts what either does. Both must be over the same classes.
    pub fn union(&self, other: &Self, budget: &mut Budget) -> Result<Self, Exhausted> {
        let mut columns = FxIndexSet::default();
        let pairs = self.of_class.iter().zip(&other.of_class);
        let of_class: Vec<u32> = pairs.map(|(&own, &theirs)| columns.insert_full((own, theirs)).0 as u32).collect();
        budget.spend(of_class.len() / 4)?;
        let mut result = Self { of_class, width: columns.len(), targets: Vec::new(), finals: Vec::new() };
        // Once either is in a final sink the other does not matter, so all such pairs are one state.
        let sinks =
            [self, other].map(|table| Vec::from_iter((0..).take(table.states()).map(|state| table.is_sink(state))));
        let pair = |own: StateId, theirs: StateId| {
            (!sinks[0][own as usize] && !sinks[1][theirs as usize]).then_some((own, theirs))
        };
        let mut states = FxIndexSet::from_iter([pair(0, 0)]);
        while let Some(&state) = states.get_index(result.finals.len()) {
            budget.spend(1 + result.width / 2)?;
            result.finals.push(state.is_none_or(|(own, theirs)| self.is_final(own) || other.is_final(theirs)));
            result.targets.extend(columns.iter().map(|&(left, right)| {
                let next = state
                    .and_then(|(own, theirs)| pair(self.row(own)[left as usize], other.row(theirs)[right as usize]));
                states.insert_full(next).0 as StateId
            }));
            budget.allow_states(states.len())?;
        }
        Ok(result)
    }
}
