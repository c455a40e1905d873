//! What a rule's automaton demands of the rest of a sentence. It is all read off the arcs.

use phigram_automata::{Budget, Class, SetId, StateId, Table};
use rustc_hash::FxHashSet;

use super::KnownAutomaton;
use super::automaton::{Delimiters, first_match};
use crate::ast::Demand;
use crate::local::LocalRule;

const START: Class = SetId::START.0 as Class;
const END: Class = SetId::END.0 as Class;

/// What can come next in some state, if the path is to survive.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct WaysOn {
    pub classes: Vec<Class>,
    pub may_end: bool,
}

impl WaysOn {
    pub fn covers(&self, other: &Self) -> bool {
        (self.may_end || !other.may_end) && other.classes.iter().all(|class| self.classes.contains(class))
    }
}

impl KnownAutomaton {
    /// Gives a function that tells them for each state.
    pub(super) fn ways_on(&self) -> impl Fn(StateId) -> WaysOn {
        let table = &self.search.table;
        let may_end = |state: StateId| !table.is_final(state) && !table.is_final(table.step(state, END));
        let states = || (0..).take(table.states()).filter(|&state| !table.is_final(state));
        let mut sources = vec![Vec::new(); table.states()];
        for state in states() {
            self.alphabet.readings().for_each(|class| sources[table.step(state, class) as usize].push(state));
        }
        let mut can_survive = vec![false; table.states()];
        let mut pending = Vec::from_iter(states().filter(|&state| may_end(state)));
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut can_survive[state as usize], true) {
                pending.append(&mut sources[state as usize]);
            }
        }
        move |state| {
            let leads_on = |class: &Class| !table.is_final(state) && can_survive[table.step(state, *class) as usize];
            WaysOn { classes: self.alphabet.readings().filter(leads_on).collect(), may_end: may_end(state) }
        }
    }

    /// Whether its one rule rejects every sentence that has the rule's pattern. False if that cannot be told.
    pub(super) fn is_unmeetable(&self, budget: &mut Budget) -> bool {
        let [LocalRule { pattern, demand: Demand::Then(_) }] = &self.rules[..] else { return false };
        let occurrence = LocalRule { pattern: pattern.clone(), demand: Demand::Never };
        let found = first_match(&occurrence, &self.alphabet, Delimiters::Ignored, budget);
        self.stopped.is_none() && found.is_ok_and(|found| !self.lets_through(&found))
    }

    /// Whether a sentence in which `wanted` reaches its final state survives.
    fn lets_through(&self, wanted: &Table) -> bool {
        let table = &self.search.table;
        let step = |(own, other): (StateId, StateId), class: Class| {
            let other = if wanted.is_final(other) { other } else { wanted.step(other, class) };
            Some((table.step(own, class), other)).filter(|next| !table.is_final(next.0))
        };
        let mut pending = Vec::from_iter(step((0, 0), START));
        let mut seen = FxHashSet::default();
        while let Some(pair) = pending.pop() {
            if step(pair, END).is_some_and(|last| wanted.is_final(last.1)) {
                return true;
            }
            pending.extend(
                self.alphabet.readings().filter_map(|class| step(pair, class)).filter(|&next| seen.insert(next)),
            );
        }
        false
    }
}
