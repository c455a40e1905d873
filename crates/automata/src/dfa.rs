use std::sync::Arc;

use crate::subsets::Subsets;
use crate::{Budget, Diagram, Diagrams, Exhausted, Nfa, StateId};

/// A deterministic automaton of the forbidden sequences.
pub struct Dfa {
    /// For each state, the diagram from a symbol to the next state.
    pub(crate) arcs: Vec<Diagram>,
    pub(crate) finals: Vec<bool>,
}

impl Dfa {
    /// The minimal automaton, numbered breadth first. `guards` holds each set's symbols, by its id.
    pub fn minimal(
        nfa: Arc<Nfa>,
        guards: &[Diagram],
        diagrams: &mut Diagrams,
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        Self::determinize(nfa, guards, diagrams, budget)?.minimize(diagrams, budget)
    }

    fn determinize(
        nfa: Arc<Nfa>,
        guards: &[Diagram],
        diagrams: &mut Diagrams,
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        let mut subsets = Subsets::new(nfa);
        let mut dfa = Self { arcs: Vec::new(), finals: Vec::new() };
        while dfa.arcs.len() < subsets.len() {
            let state = dfa.arcs.len() as StateId;
            let mut effects = Vec::new();
            for step in subsets.moves(state) {
                let excluded = step.unless.map_or(Diagram::NONE, |set| guards[set.0 as usize]);
                effects.push((step.effect, diagrams.minus(guards[step.set.0 as usize], excluded, budget)?));
            }
            dfa.arcs.push(diagrams.classify(effects, budget, |effects, budget| {
                let next = subsets.advance(state, effects, budget)?;
                budget.allow_states(subsets.len())?;
                Ok(next)
            })?);
            dfa.finals.push(!subsets.get(state).violated.is_empty());
        }
        Ok(dfa)
    }

    /// The number of states from which a final one can be reached.
    pub fn states(&self) -> usize {
        if self.finals.contains(&true) { self.arcs.len() } else { 0 }
    }

    /// The states to which the symbols of `guard` lead from `state`.
    pub fn successors(
        &self,
        state: StateId,
        guard: Diagram,
        diagrams: &mut Diagrams,
        budget: &mut Budget,
    ) -> Result<Vec<StateId>, Exhausted> {
        let taken = diagrams.within(guard, self.arcs[state as usize], budget)?;
        Ok(diagrams.leaves(taken))
    }
}
