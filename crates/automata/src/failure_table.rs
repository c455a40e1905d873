//! Failure arcs for a search automaton whose states have been merged.
//!
//! A state stands for the shortest text that leads to it, and fails to the state of that text's
//! longest proper suffix. It keeps only the arcs in which it differs from that state. For the
//! sequence `a a b`, this gives Mohri's automaton:
//!
//! ```text
//!   (0) --a--> (1) --a--> (2) --b--> ((3))      state 2 stands for `a a`, and fails to that of `a`;
//!    ^          : ^        :                    both go to 2 on `a`, so only `b` is its own
//!    :..........: :........:
//! ```

use std::collections::BTreeMap;

use crate::{Class, FxIndexSet, Graph, GraphArc, GraphState, StateId, Table};

#[derive(Clone, Copy, Default)]
struct Link {
    /// The state before it on its shortest text, and the class that ends that text. The start has none.
    reached_by: Option<(StateId, Class)>,
    failure: StateId,
    shortcut: StateId,
}

pub struct FailureTable {
    pub table: Table,
    links: Vec<Link>,
}

impl FailureTable {
    /// Each state of the table but a final sink must come after all that are nearer to the start.
    pub fn new(table: Table) -> Self {
        let classes = table.representatives();
        let mut links = vec![Link::default(); table.states()];
        for state in (0..).take(table.states()) {
            let failure = links[state as usize].failure;
            for (column, &target) in table.row(state).iter().enumerate() {
                if target != 0 && links[target as usize].reached_by.is_none() {
                    // A suffix can break a rule that the whole text keeps, when it lacks the left context.
                    let chain =
                        std::iter::successors(Some(failure), |&on| (on != 0).then(|| links[on as usize].failure));
                    let mut suffixes = chain.filter(|_| state != 0).map(|on| table.row(on)[column]);
                    let failure = suffixes.find(|&suffix| !table.is_final(suffix)).filter(|_| !table.is_sink(target));
                    links[target as usize] =
                        Link { reached_by: Some((state, classes[column])), failure: failure.unwrap_or(0), shortcut: 0 };
                }
            }
        }
        let mut this = Self { table, links };
        for state in (1..).take(this.table.states() - 1) {
            // What this state cannot read is not read by a state with no other arcs either.
            let mut shortcut = this.failure(state);
            while shortcut != 0 && classes.iter().all(|&class| !this.reads(shortcut, class) || this.reads(state, class))
            {
                shortcut = this.shortened_failure(shortcut);
            }
            this.links[state as usize].shortcut = shortcut;
        }
        this
    }

    pub fn failure(&self, state: StateId) -> StateId {
        self.links[state as usize].failure
    }

    /// The first state on the failure chain that can read something new.
    pub fn shortened_failure(&self, state: StateId) -> StateId {
        self.links[state as usize].shortcut
    }

    /// The states that it fails to, one after another, short of the start.
    pub fn failure_chain(&self, state: StateId) -> impl Iterator<Item = StateId> {
        std::iter::successors(Some(self.failure(state)), |&on| Some(self.failure(on))).take_while(|&on| on != 0)
    }

    /// Whether the state has an arc of its own for the class.
    pub fn reads(&self, state: StateId, class: Class) -> bool {
        let otherwise = if state == 0 { 0 } else { self.table.step(self.failure(state), class) };
        self.table.step(state, class) != otherwise && !self.table.is_sink(state)
    }

    /// The shortest text that leads to the state.
    pub fn shortest_text(&self, state: StateId) -> Vec<Class> {
        let step = |state: StateId| self.links[state as usize].reached_by;
        let mut text: Vec<Class> = std::iter::successors(step(state), |last| step(last.0)).map(|step| step.1).collect();
        text.reverse();
        text
    }

    /// For each state, the state to which its shortest text leads in another automaton over the same classes.
    pub fn images(&self, other: &Table) -> Vec<StateId> {
        let mut images: Vec<StateId> = Vec::with_capacity(self.links.len());
        for link in &self.links {
            images.push(link.reached_by.map_or(0, |(before, class)| other.step(images[before as usize], class)));
        }
        images
    }

    /// The automaton as a graph, and the classes of each of its guards.
    pub fn graph(&self) -> (Graph, Vec<Vec<Class>>) {
        let states = Vec::from_iter((0..).take(self.table.states()));
        let (mut graph, guards) = self.table.graph(&states, |state, class| self.reads(state, class));
        for (id, state) in (0..).zip(&mut graph.states).skip(1) {
            state.failure = Some(self.shortened_failure(id));
        }
        (graph, guards)
    }
}

impl Table {
    /// The states from which a final one can be reached, in order. The table must be minimal.
    pub fn live_states(&self) -> Vec<StateId> {
        (0..).take(self.states()).filter(|&state| !self.is_dead(state)).collect()
    }

    /// Some states, numbered by their places in that sorted list, with the arcs among them that are
    /// wanted. It comes with the classes of each guard.
    pub fn graph(&self, states: &[StateId], is_wanted: impl Fn(StateId, Class) -> bool) -> (Graph, Vec<Vec<Class>>) {
        let mut guards = FxIndexSet::default();
        let graph_state = |&state: &StateId| {
            let mut by_target: BTreeMap<usize, Vec<Class>> = BTreeMap::new();
            for class in (0..self.classes()).filter(|&class| is_wanted(state, class)) {
                let target = states.binary_search(&self.step(state, class));
                target.into_iter().for_each(|target| by_target.entry(target).or_default().push(class));
            }
            let arcs = by_target
                .into_iter()
                .map(|(target, classes)| GraphArc { guard: guards.insert_full(classes).0, target: target as StateId });
            GraphState { is_final: self.is_final(state), arcs: arcs.collect(), origin: None, failure: None }
        };
        let states = states.iter().map(graph_state).collect();
        (Graph { states, guards: Vec::new() }, guards.into_iter().collect())
    }
}
