//! The subset construction, one step at a time. The automata that are built ahead and the one built
//! on demand all take their steps from here.

mod restrictions;

use std::sync::Arc;

use self::restrictions::Restrictions;
use crate::nfa::{Closer, Node};
use crate::subsumption::Simulation;
use crate::{Budget, Exhausted, FxIndexSet, Nfa, NodeId, RuleId, SetId, StateId};

/// Where the [`Nfa`] can be after some symbols. All its lists are sorted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Subset {
    pub reads: Vec<NodeId>,
    pub duties: Vec<Duty>,
    /// Where the left parts of the restrictions can be. Only a match that began with the window follows those.
    pub left_parts: Option<Vec<NodeId>>,
    pub violated: Vec<RuleId>,
}

/// Something that must follow, and has not yet.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Duty {
    pub rule: RuleId,
    /// Where its own pattern can be.
    pub nodes: Vec<NodeId>,
    /// A restriction's duty binds only once the part after its `_` has matched. Until then, where that can be.
    pub trigger: Vec<NodeId>,
}

impl Duty {
    pub fn is_binding(&self) -> bool {
        self.trigger.is_empty()
    }
}

impl Subset {
    fn normalize(&mut self) {
        fn sort<T: Ord>(list: &mut Vec<T>) {
            list.sort_unstable();
            list.dedup();
        }
        sort(&mut self.reads);
        sort(&mut self.duties);
        self.left_parts.iter_mut().for_each(sort);
        sort(&mut self.violated);
    }

    fn size(&self) -> usize {
        let duties = self.duties.iter().map(|duty| 4 + duty.nodes.len() + duty.trigger.len());
        self.reads.len() + self.left_parts.as_ref().map_or(0, Vec::len) + duties.sum::<usize>()
    }
}

/// What reading a symbol does to a subset.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Transition {
    Reach(NodeId),
    /// The pattern of the duty at this index gets to the node.
    AdvanceDuty(u32, NodeId),
    /// Its trigger does.
    AdvanceTrigger(u32, NodeId),
    /// A restriction's left part gets to the node.
    AdvanceLeft(NodeId),
    /// The right part of the context at this index gets to the node with its first symbol.
    BeginRight(u32, NodeId),
    BeginWindow,
    EndWindow,
}

impl Transition {
    /// Splits sorted effects into those that reach a node and those that bear on duties and restrictions.
    pub fn split(effects: &[Self]) -> (&[Self], &[Self]) {
        effects.split_at(effects.partition_point(|effect| matches!(effect, Self::Reach(_))))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub set: SetId,
    pub unless: Option<SetId>,
    pub effect: Transition,
}

fn moves_of(nfa: &Nfa, nodes: &[NodeId], effect: impl Fn(NodeId) -> Transition) -> impl Iterator<Item = Move> {
    nodes.iter().filter_map(move |node| match nfa.nodes()[node.index()] {
        Node::Read { set, unless, next } => Some(Move { set, unless, effect: effect(next) }),
        _ => None,
    })
}

/// Which matches a subset follows.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    /// A state holds only the matches that began with the first symbol that was read.
    OneStart,
    /// A state holds the matches that began anywhere, so that the automaton searches by itself.
    EveryStart,
}

pub(crate) struct Subsets {
    nfa: Arc<Nfa>,
    scope: Scope,
    states: FxIndexSet<Subset>,
    closer: Closer,
    restrictions: Restrictions,
    /// What every state of a search holds. Its nodes are not stored in each.
    start: Subset,
    /// See [`Self::shared_moves`].
    shared_moves: Vec<Move>,
    simulation: Option<Simulation>,
}

impl Subsets {
    pub fn new(nfa: Arc<Nfa>) -> Self {
        Self::with(nfa, Scope::OneStart, None)
    }

    /// Its states leave out what others of their parts subsume.
    pub fn pruned(nfa: Arc<Nfa>, scope: Scope, simulation: Simulation) -> Self {
        Self::with(nfa, scope, Some(simulation))
    }

    fn with(nfa: Arc<Nfa>, scope: Scope, simulation: Option<Simulation>) -> Self {
        let mut closer = nfa.closer();
        let restrictions = Restrictions::new(&nfa, &mut closer);
        let shared_moves = restrictions.moves(&nfa).collect();
        let (states, start) = Default::default();
        let mut this = Self { nfa, scope, states, closer, restrictions, start, shared_moves, simulation };
        let mut first = this.enter(this.nfa.starts.clone());
        if scope == Scope::EveryStart {
            first.normalize();
            this.shared_moves.extend(moves_of(&this.nfa, &first.reads, Transition::Reach));
            this.start = first;
            first = Subset::default();
            this.restart(&mut first);
        }
        this.shared_moves.sort_unstable();
        this.intern(first);
        this
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn get(&self, state: StateId) -> &Subset {
        &self.states[state as usize]
    }

    pub fn intern(&mut self, mut subset: Subset) -> StateId {
        subset.normalize();
        if let Some(simulation) = &self.simulation {
            subset.reads.retain(|&node| !simulation.subsumes(&self.start.reads, node));
            if let Some(nodes) = &mut subset.left_parts {
                nodes.retain(|&node| !simulation.subsumes(self.restrictions.left_starts(), node));
            }
            simulation.prune(&mut subset);
        }
        self.states.insert_full(subset).0 as StateId
    }

    /// All that can have an effect.
    pub fn moves(&self, state: StateId) -> Vec<Move> {
        let ended = self.get(state).left_parts.as_deref();
        let matters = |step: &&Move| match step.effect {
            Transition::BeginRight(context, _) => {
                ended.is_some_and(|nodes| self.restrictions.can_begin(context, nodes))
            }
            _ => true,
        };
        self.own_moves(state).into_iter().chain(self.shared_moves(state).iter().filter(matters).copied()).collect()
    }

    /// The first moves of whatever can begin at any symbol, sorted. Many states have the same ones.
    pub fn shared_moves(&self, state: StateId) -> &[Move] {
        let has_them = self.scope == Scope::EveryStart || state == 0 || self.get(state).left_parts.is_some();
        if has_them { &self.shared_moves } else { &[] }
    }

    pub fn own_moves(&self, state: StateId) -> Vec<Move> {
        let subset = self.get(state);
        let nfa = &*self.nfa;
        let mut moves: Vec<Move> = moves_of(nfa, &subset.reads, Transition::Reach).collect();
        for (index, duty) in (0..).zip(&subset.duties) {
            moves.extend(moves_of(nfa, &duty.nodes, |next| Transition::AdvanceDuty(index, next)));
            moves.extend(moves_of(nfa, &duty.trigger, |next| Transition::AdvanceTrigger(index, next)));
        }
        moves.extend(moves_of(nfa, subset.left_parts.as_deref().unwrap_or_default(), Transition::AdvanceLeft));
        let begin = Move { set: SetId::START, unless: None, effect: Transition::BeginWindow };
        let end = Move { set: SetId::END, unless: None, effect: Transition::EndWindow };
        moves.extend((state == 0 && !nfa.contexts.is_empty()).then_some(begin));
        moves.extend((nfa.has_duties || self.scope == Scope::EveryStart).then_some(end));
        moves
    }

    /// The state after a symbol with these effects, which must be sorted; none if it is empty.
    pub fn advance(
        &mut self,
        state: StateId,
        effects: &[Transition],
        budget: &mut Budget,
    ) -> Result<Option<StateId>, Exhausted> {
        let mut reached = Vec::new();
        let mut left_parts = Vec::new();
        let mut right_parts = Vec::new();
        let mut progress = vec![(Vec::new(), Vec::new()); self.get(state).duties.len()];
        let mut begins_window = false;
        let mut ends_window = false;
        for &effect in effects {
            match effect {
                Transition::Reach(node) => reached.push(node),
                Transition::AdvanceDuty(duty, node) => progress[duty as usize].0.push(node),
                Transition::AdvanceTrigger(duty, node) => progress[duty as usize].1.push(node),
                Transition::AdvanceLeft(node) => left_parts.push(node),
                Transition::BeginRight(context, node) => right_parts.push((context, node)),
                Transition::BeginWindow => begins_window = true,
                Transition::EndWindow => ends_window = true,
            }
        }
        let mut next = self.enter(reached);
        for (index, (nodes, trigger)) in progress.into_iter().enumerate() {
            let duty = &self.get(state).duties[index];
            self.pursue(duty.rule, nodes, (!duty.is_binding()).then_some(trigger), &mut next);
        }
        // A restriction holds between two symbols, so not before ^ and not after $.
        let before = self.get(state).left_parts.as_deref();
        let is_following = begins_window || before.is_some();
        let begun = before.filter(|_| !begins_window).map(|nodes| self.restrictions.begun_duties(nodes, &right_parts));
        for Duty { rule, nodes, trigger } in begun.into_iter().flatten() {
            self.pursue(rule, nodes, Some(trigger), &mut next);
        }
        if ends_window {
            next.violated.extend(next.duties.drain(..).filter(Duty::is_binding).map(|duty| duty.rule));
        } else if is_following {
            let mut nodes = self.closer.close(&self.nfa, left_parts);
            nodes.sort_unstable();
            for Duty { rule, nodes, .. } in self.restrictions.binding_duties(&nodes) {
                self.pursue(rule, nodes, None, &mut next);
            }
            next.left_parts = Some(nodes);
        }
        budget.spend(4 + next.size() + effects.len() / 4)?;
        // Duties are pruned on the ground that a path ends at its first violation.
        if self.simulation.is_some() && self.nfa.has_duties && !next.violated.is_empty() {
            next = Subset { violated: next.violated, ..Subset::default() };
        } else if self.scope == Scope::EveryStart {
            next.reads.retain(|_| !ends_window);
            self.restart(&mut next);
        }
        Ok((self.scope == Scope::EveryStart || next != Subset::default()).then(|| self.intern(next)))
    }

    /// Adds the matches that begin at the next symbol.
    fn restart(&self, subset: &mut Subset) {
        subset.duties.extend_from_slice(&self.start.duties);
        subset.violated.extend(&self.start.violated);
        if !self.nfa.contexts.is_empty() {
            subset.left_parts.get_or_insert_default();
        }
    }

    fn enter(&mut self, nodes: Vec<NodeId>) -> Subset {
        let mut subset = Subset::default();
        for node in self.closer.close(&self.nfa, nodes) {
            match self.nfa.nodes()[node.index()] {
                Node::Violation(rule) => subset.violated.push(rule),
                Node::Duty { rule, pattern } => self.pursue(rule, vec![pattern], None, &mut subset),
                _ => subset.reads.push(node),
            }
        }
        subset
    }

    /// Adds to `subset` what becomes of a duty whose pattern has got to `nodes`, and whose trigger, if it
    /// is still waiting for one, has got to `trigger`.
    fn pursue(&mut self, rule: RuleId, nodes: Vec<NodeId>, trigger: Option<Vec<NodeId>>, subset: &mut Subset) {
        let mut close = |nodes: Vec<NodeId>| {
            let mut nodes = self.closer.close(&self.nfa, nodes);
            nodes.sort_unstable();
            nodes
        };
        let nodes = close(nodes);
        match trigger.map(close).filter(|trigger| !trigger.contains(&NodeId::MET)) {
            _ if nodes.contains(&NodeId::MET) => {}
            Some(trigger) if trigger.is_empty() => {}
            None if nodes.is_empty() => subset.violated.push(rule),
            trigger => subset.duties.push(Duty { rule, nodes, trigger: trigger.unwrap_or_default() }),
        }
    }
}
