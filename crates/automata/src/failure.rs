use crate::chains::Chains;
use crate::{Budget, Dfa, Diagram, Diagrams, Exhausted, StateId};

/// A deterministic automaton of the texts that end in a forbidden sequence, built ahead (Mohri 1994
/// and 2005). A state has only the arcs of its origin; any other symbol is read by its failure
/// state, and the start state skips what it cannot read.
pub struct FailureAutomaton {
    chains: Chains,
    pub(crate) arcs: Vec<Diagram>,
    shortcuts: Vec<StateId>,
    /// Why the construction stopped early, if it did. Then the states that were found are all
    /// real, but the last of them have no arcs yet.
    pub stopped: Option<Exhausted>,
}

impl FailureAutomaton {
    pub fn build(dfa: &Dfa, diagrams: &mut Diagrams, budget: &mut Budget) -> Self {
        let chains = Chains::new(dfa.finals[0]);
        let mut automaton = Self { chains, arcs: Vec::new(), shortcuts: Vec::new(), stopped: None };
        // Breadth first, so that a state's whole failure chain has its arcs before it does.
        while automaton.arcs.len() < automaton.chains.len() && automaton.stopped.is_none() {
            automaton.stopped = automaton.expand_next(dfa, diagrams, budget).err();
        }
        automaton
    }

    fn expand_next(&mut self, dfa: &Dfa, diagrams: &mut Diagrams, budget: &mut Budget) -> Result<(), Exhausted> {
        let state = self.arcs.len() as StateId;
        let link = self.chains.link(state);
        // A copy takes the arcs of the original, never those of another copy.
        let own = dfa.arcs[link.origin as usize];
        let fallback = if state == 0 { Diagram::NONE } else { self.follow(link.failure, own, diagrams, budget)?.0 };

        let mut pairs = crate::FxIndexSet::default();
        let paired = diagrams.combine(own, fallback, true, budget, |target, failure| {
            let pair =
                target.value().filter(|_| failure.is_constant()).map(|target| (target, failure.value().unwrap_or(0)));
            Ok(pair.map(|pair| Diagram::leaf(pairs.insert_full(pair).0 as u32)))
        })?;
        let copies = pairs
            .into_iter()
            .map(|(target, failure)| self.chains.copy(target, dfa.finals[target as usize], failure, budget));
        let copies: Vec<StateId> = copies.collect::<Result<_, _>>()?;
        let arcs = diagrams.map(paired, budget, |pair| Some(copies[pair as usize]))?;

        // A symbol that this state cannot read is not read by a state with no other symbols either.
        let mut shortcut = link.failure;
        while shortcut != 0 && diagrams.covers(arcs, self.arcs[shortcut as usize], budget)? {
            shortcut = self.shortcuts[shortcut as usize];
        }
        self.arcs.push(arcs);
        self.shortcuts.push(shortcut);
        Ok(())
    }

    /// Where the symbols of `region` lead from `state`, failing as often as needed, and the symbols
    /// that no state on the way reads.
    fn follow(
        &self,
        mut state: StateId,
        mut region: Diagram,
        diagrams: &mut Diagrams,
        budget: &mut Budget,
    ) -> Result<(Diagram, Diagram), Exhausted> {
        let mut targets = Diagram::NONE;
        while region != Diagram::NONE {
            let arcs = self.arcs[state as usize];
            let taken = diagrams.within(region, arcs, budget)?;
            targets = diagrams.or(targets, taken, budget)?;
            region = diagrams.minus(region, arcs, budget)?;
            if state == 0 {
                break;
            }
            state = self.shortcuts[state as usize];
        }
        Ok((targets, region))
    }

    /// The states to which the symbols of `guard` lead from `state`; none if it has no arcs yet.
    pub fn successors(
        &self,
        state: StateId,
        guard: Diagram,
        diagrams: &mut Diagrams,
        budget: &mut Budget,
    ) -> Result<Vec<StateId>, Exhausted> {
        if state as usize >= self.arcs.len() {
            return Ok(Vec::new());
        }
        let (targets, unread) = self.follow(state, guard, diagrams, budget)?;
        let mut states = diagrams.leaves(targets);
        if unread != Diagram::NONE && !states.contains(&0) {
            states.push(0);
        }
        Ok(states)
    }

    pub fn states(&self) -> usize {
        self.chains.len()
    }

    /// The state of the minimal automaton that `state` is a copy of.
    pub fn origin(&self, state: StateId) -> StateId {
        self.chains.link(state).origin
    }

    /// The state of the longest proper suffix that may begin a forbidden sequence.
    pub fn failure(&self, state: StateId) -> StateId {
        self.chains.link(state).failure
    }

    /// The first state on the failure chain that can read something new.
    pub fn shortened_failure(&self, state: StateId) -> StateId {
        self.shortcuts.get(state as usize).copied().unwrap_or_else(|| self.failure(state))
    }

    pub fn is_final(&self, state: StateId) -> bool {
        self.chains.link(state).is_final
    }
}
