//! Automata as plain lists of states and arcs, and as DOT and AT&T text.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::{Budget, Dfa, Diagram, Diagrams, Exhausted, FailureAutomaton, FxIndexSet, StateId};

pub struct Graph {
    pub states: Vec<GraphState>,
    /// The distinct guards of the arcs. There are none where each arc reads just one symbol.
    pub guards: Vec<Diagram>,
}

pub struct GraphState {
    pub is_final: bool,
    pub arcs: Vec<GraphArc>,
    /// In a failure automaton, the state of the minimal automaton that this is a copy of.
    pub origin: Option<StateId>,
    /// The shortened failure arc. The start state has none.
    pub failure: Option<StateId>,
}

pub struct GraphArc {
    /// An index into [`Graph::guards`].
    pub guard: usize,
    pub target: StateId,
}

/// A step from one state to another, whatever it reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Move {
    pub source: StateId,
    pub target: StateId,
    pub is_failure: bool,
}

/// The steps that a text makes.
pub type Walk = BTreeSet<Move>;

impl Graph {
    pub fn of_dfa(dfa: &Dfa, diagrams: &mut Diagrams, budget: &mut Budget) -> Result<Self, Exhausted> {
        let mut graph = Self::of_arcs(&dfa.arcs[..dfa.states()], diagrams, budget)?;
        for (state, &is_final) in graph.states.iter_mut().zip(&dfa.finals) {
            state.is_final = is_final;
        }
        Ok(graph)
    }

    pub fn of_failure_automaton(
        automaton: &FailureAutomaton,
        diagrams: &mut Diagrams,
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        automaton.stopped.map_or(Ok(()), Err)?;
        let mut graph = Self::of_arcs(&automaton.arcs, diagrams, budget)?;
        for (id, state) in (0..).zip(&mut graph.states) {
            state.is_final = automaton.is_final(id);
            state.origin = Some(automaton.origin(id));
            state.failure = (id != 0).then(|| automaton.shortened_failure(id));
        }
        Ok(graph)
    }

    fn of_arcs(arcs: &[Diagram], diagrams: &mut Diagrams, budget: &mut Budget) -> Result<Self, Exhausted> {
        let mut guards = FxIndexSet::default();
        let mut states = Vec::with_capacity(arcs.len());
        for &diagram in arcs {
            let regions = diagrams.regions(diagram, budget)?;
            let arcs = regions.iter().map(|(&target, &guard)| GraphArc { guard: guards.insert_full(guard).0, target });
            states.push(GraphState { is_final: false, arcs: arcs.collect(), origin: None, failure: None });
        }
        Ok(Self { states, guards: guards.into_iter().collect() })
    }

    /// `labels` describes each guard. Failure arcs are dashed.
    pub fn to_dot(&self, labels: &[String]) -> String {
        let mut dot = String::from("digraph automaton {\n  rankdir=LR;\n  node [shape=circle];\n");
        for (id, state) in self.states.iter().enumerate() {
            let shape = if state.is_final { "doublecircle" } else { "circle" };
            let style = if id == 0 { ", style=bold" } else { "" };
            let _ = writeln!(dot, "  {id} [shape={shape}{style}];");
            for arc in &state.arcs {
                let _ = writeln!(dot, "  {id} -> {} [label=\"{}\"];", arc.target, dot_text(&labels[arc.guard]));
            }
            if let Some(failure) = state.failure {
                let _ = writeln!(dot, "  {id} -> {failure} [style=dashed, color=gray, constraint=false];");
            }
        }
        dot + "}\n"
    }

    /// The label of failure arcs in [`Self::to_att`]. Label 0 is epsilon, and classes come after.
    pub const ATT_FAILURE_LABEL: usize = 1;

    /// AT&T text with numbers for labels, and the guard of each class that a label stands for.
    /// The classes are the coarsest that the automaton allows, and do not overlap.
    pub fn to_att(&self, diagrams: &mut Diagrams, budget: &mut Budget) -> Result<(String, Vec<Diagram>), Exhausted> {
        let mut classes = FxIndexSet::<Vec<usize>>::default();
        let partition = diagrams.classify(self.guards.iter().copied().enumerate().collect(), budget, |guards, _| {
            Ok((!guards.is_empty()).then(|| classes.insert_full(guards.to_vec()).0 as u32))
        })?;
        let mut labels = vec![Vec::new(); self.guards.len()];
        for (label, guards) in (Self::ATT_FAILURE_LABEL + 1..).zip(&classes) {
            guards.iter().for_each(|&guard| labels[guard].push(label));
        }
        Ok((self.labelled_att(&labels, budget)?, diagrams.regions(partition, budget)?.values().copied().collect()))
    }

    /// AT&T text, given the labels of each guard.
    pub fn labelled_att(&self, labels: &[Vec<usize>], budget: &mut Budget) -> Result<String, Exhausted> {
        let mut att = String::new();
        for (id, state) in self.states.iter().enumerate() {
            let arcs = state.arcs.iter().flat_map(|arc| labels[arc.guard].iter().map(|&label| (arc.target, label)));
            for (target, label) in arcs.chain(state.failure.map(|failure| (failure, Self::ATT_FAILURE_LABEL))) {
                budget.spend(4)?;
                let _ = writeln!(att, "{id}\t{target}\t{label}\t{label}");
            }
            if state.is_final {
                let _ = writeln!(att, "{id}");
            }
        }
        Ok(att)
    }
}

/// Graphviz reads backslash escapes and HTML entities even in a quoted label.
fn dot_text(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
}
