//! Which states and arcs of an automaton a picture shows.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::View;
use crate::{Graph, Move, StateId};

/// More than this cannot be read, and takes long to lay out.
const STATES: usize = 30;
const ARCS: usize = 70;
/// Around a state that is being explored.
const NEARBY_STATES: usize = 8;
/// For each state of a large automaton, apart from those of the walk and the one that is being explored.
const BRANCHES: usize = 3;

pub(super) struct Excerpt<'a> {
    pub states: BTreeSet<StateId>,
    /// The arcs from one state to another are drawn as one, with all their labels.
    pub arcs: BTreeMap<Move, Vec<&'a str>>,
}

impl Graph {
    /// The arcs that leave a state. Each but the failure arc comes with its guard.
    pub(super) fn moves(&self, source: StateId) -> impl Iterator<Item = (Move, Option<usize>)> {
        let state = &self.states[source as usize];
        let arcs = state.arcs.iter().map(|arc| (arc.target, Some(arc.guard)));
        let all = arcs.chain(state.failure.map(|target| (target, None)));
        all.map(move |(target, guard)| (Move { source, target, is_failure: guard.is_none() }, guard))
    }
}

impl<'a> Excerpt<'a> {
    /// Breadth first from the start, with the arcs of the walk before all others; or else from the focus.
    pub fn new(graph: &Graph, view: &View<'a>) -> Self {
        let focus = view.focus.filter(|&state| (state as usize) < graph.states.len());
        let first = focus.or((!graph.states.is_empty()).then_some(0));
        let mut this = Self { states: BTreeSet::from_iter(first), arcs: BTreeMap::new() };
        let most_states = if focus.is_some() { NEARBY_STATES } else { STATES };
        if focus.is_none() {
            this.grow(graph, |arc| view.walk.contains(arc), |_| (STATES, usize::MAX));
        }
        this.grow(
            graph,
            |_| true,
            |source| match focus {
                Some(focus) if focus == source => (STATES, usize::MAX),
                _ => (most_states, if graph.states.len() <= most_states { usize::MAX } else { BRANCHES }),
            },
        );
        // The first state that leads to the focus is the way back.
        let sources = (0..focus.unwrap_or(0)).flat_map(|source| graph.moves(source));
        if let Some((arc, _)) = sources.into_iter().find(|(arc, _)| Some(arc.target) == focus && !arc.is_failure) {
            this.states.insert(arc.source);
            this.arcs.entry(arc).or_default();
        }
        for (arc, guard) in this.states.iter().flat_map(|&state| graph.moves(state)) {
            let label = guard.map(|guard| &view.labels[guard]).or_else(|| view.failure_labels.get(&arc.source));
            this.arcs.get_mut(&arc).into_iter().for_each(|labels| labels.extend(label.map(String::as_str)));
        }
        this
    }

    /// `room` gives the most states, and the most new arcs, that a state may bring the picture to.
    fn grow(&mut self, graph: &Graph, is_wanted: impl Fn(&Move) -> bool, room: impl Fn(StateId) -> (usize, usize)) {
        let mut pending = VecDeque::from_iter(self.states.iter().copied());
        while let Some(source) = pending.pop_front() {
            let (most_states, mut branches) = room(source);
            for (arc, _) in graph.moves(source).filter(|(arc, _)| is_wanted(arc)) {
                let has_room =
                    (self.states.len() < most_states || self.states.contains(&arc.target)) && self.arcs.len() < ARCS;
                if has_room && (branches > 0 || arc.is_failure) && self.arcs.insert(arc, Vec::new()).is_none() {
                    branches = branches.saturating_sub(1);
                    pending.extend(self.states.insert(arc.target).then_some(arc.target));
                }
            }
        }
    }
}
