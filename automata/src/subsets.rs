//! The subset construction, one step at a time. Both the automaton built ahead and the one built
//! on demand take their steps from here.

use std::sync::Arc;

use crate::nfa::Node;
use crate::{Budget, Exhausted, FxIndexSet, Nfa, NodeId, RuleId, SetId, StateId};

/// Where the [`Nfa`] can be after some symbols. All its lists are sorted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Subset {
    pub reads: Vec<NodeId>,
    /// Each open duty, with where its own pattern can be.
    pub duties: Vec<(RuleId, Vec<NodeId>)>,
    pub violated: Vec<RuleId>,
}

impl Subset {
    pub fn normalize(&mut self) {
        self.reads.sort_unstable();
        self.reads.dedup();
        self.duties.sort_unstable();
        self.duties.dedup();
        self.violated.sort_unstable();
        self.violated.dedup();
    }
}

/// What reading a symbol does to a subset.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Effect {
    Reach(NodeId),
    /// The duty at this index gets to the node.
    AdvanceDuty(u32, NodeId),
    EndWindow,
}

impl Effect {
    /// Splits sorted effects into those that reach a node and those that bear on duties.
    pub fn split(effects: &[Self]) -> (&[Self], &[Self]) {
        effects.split_at(effects.partition_point(|effect| matches!(effect, Self::Reach(_))))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub set: SetId,
    pub unless: Option<SetId>,
    pub effect: Effect,
}

pub(crate) struct Subsets {
    nfa: Arc<Nfa>,
    states: FxIndexSet<Subset>,
    /// For each node, the last closure that visited it.
    visited: Vec<u64>,
    closures: u64,
}

impl Subsets {
    pub fn new(nfa: Arc<Nfa>) -> Self {
        let visited = vec![0; nfa.nodes().len()];
        let mut subsets = Self { nfa, states: FxIndexSet::default(), visited, closures: 0 };
        let start = subsets.enter(subsets.nfa.starts.clone());
        subsets.intern(start);
        subsets
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn get(&self, state: StateId) -> &Subset {
        &self.states[state as usize]
    }

    pub fn intern(&mut self, mut subset: Subset) -> StateId {
        subset.normalize();
        self.states.insert_full(subset).0 as StateId
    }

    pub fn moves(&self, state: StateId) -> Vec<Move> {
        let subset = self.get(state);
        let own = subset.reads.iter().map(|node| (None, node));
        let duties =
            (0..).zip(&subset.duties).flat_map(|(duty, (_, nodes))| nodes.iter().map(move |node| (Some(duty), node)));
        let reads = own.chain(duties).filter_map(|(duty, node)| match self.nfa.nodes()[node.index()] {
            Node::Read { set, unless, next } => {
                let effect = duty.map_or(Effect::Reach(next), |duty| Effect::AdvanceDuty(duty, next));
                Some(Move { set, unless, effect })
            }
            _ => None,
        });
        let end = Move { set: SetId::END, unless: None, effect: Effect::EndWindow };
        reads.chain(self.nfa.has_duties.then_some(end)).collect()
    }

    /// The state after a symbol with these effects, which must be sorted; none if it is empty.
    pub fn advance(
        &mut self,
        state: StateId,
        effects: &[Effect],
        budget: &mut Budget,
    ) -> Result<Option<StateId>, Exhausted> {
        let (reached, mut rest) = Effect::split(effects);
        let reached = reached.iter().filter_map(|effect| match effect {
            Effect::Reach(node) => Some(*node),
            _ => None,
        });
        let mut next = self.enter(reached.collect());
        for index in 0..self.get(state).duties.len() {
            let mut nodes = Vec::new();
            while let [Effect::AdvanceDuty(duty, node), later @ ..] = rest
                && *duty as usize == index
            {
                nodes.push(*node);
                rest = later;
            }
            self.pursue(self.get(state).duties[index].0, nodes, &mut next);
        }
        if rest.contains(&Effect::EndWindow) {
            next.violated.extend(next.duties.drain(..).map(|duty| duty.0));
        }
        budget.spend(4 + next.reads.len() + next.duties.iter().map(|duty| 4 + duty.1.len()).sum::<usize>())?;
        Ok((next != Subset::default()).then(|| self.intern(next)))
    }

    fn enter(&mut self, nodes: Vec<NodeId>) -> Subset {
        let mut subset = Subset::default();
        for node in self.close(nodes) {
            match self.nfa.nodes()[node.index()] {
                Node::Violation(rule) => subset.violated.push(rule),
                Node::Duty { rule, pattern } => self.pursue(rule, vec![pattern], &mut subset),
                _ => subset.reads.push(node),
            }
        }
        subset
    }

    /// Adds to `subset` what becomes of a duty whose pattern has got to `nodes`.
    fn pursue(&mut self, rule: RuleId, nodes: Vec<NodeId>, subset: &mut Subset) {
        let mut nodes = self.close(nodes);
        if nodes.is_empty() {
            subset.violated.push(rule);
        } else if !nodes.contains(&NodeId::MET) {
            nodes.sort_unstable();
            subset.duties.push((rule, nodes));
        }
    }

    /// The nodes other than splits that `pending` leads to without reading.
    fn close(&mut self, mut pending: Vec<NodeId>) -> Vec<NodeId> {
        self.closures += 1;
        let mut found = Vec::new();
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut self.visited[node.index()], self.closures) == self.closures {
                continue;
            }
            match &self.nfa.nodes()[node.index()] {
                Node::Split(branches) => pending.extend(branches),
                _ => found.push(node),
            }
        }
        found
    }
}
