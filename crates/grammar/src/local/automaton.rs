use std::fmt;

use phigram_automata::{Budget, Dfa, Diagram, Diagrams, Exhausted, FailureAutomaton, Graph};

use super::{Compiled, LocalRule, guards};

/// The minimal automaton of the sequences that break some rules, and its failure automaton, over
/// any reading that there could be, and as far as the budget reached.
pub struct Automaton {
    pub(crate) compiled: Compiled,
    pub(crate) diagrams: Diagrams,
    pub(crate) guards: Vec<Diagram>,
    pub(crate) built: Result<(Dfa, FailureAutomaton), Exhausted>,
    most_states: usize,
}

/// A number of states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Exactly(usize),
    /// The construction was stopped with this many.
    AtLeast(usize),
    Unknown,
}

impl Size {
    pub fn lower_bound(self) -> usize {
        match self {
            Self::Exactly(states) | Self::AtLeast(states) => states,
            Self::Unknown => 0,
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = crate::with_commas(self.lower_bound());
        match self {
            Self::Exactly(1) => write!(out, "1 state"),
            Self::Exactly(_) => write!(out, "{digits} states"),
            Self::AtLeast(_) => write!(out, "at least {digits} states"),
            Self::Unknown => write!(out, "too many kinds of reading to count its states"),
        }
    }
}

/// An automaton's states and arcs, with a description of each guard.
pub struct Picture {
    pub graph: Graph,
    pub labels: Vec<String>,
}

impl Automaton {
    /// Stops at `states` states or `steps` steps. `interrupt` may unwind to cancel.
    pub fn new(rules: &[LocalRule], states: usize, steps: u64, interrupt: &dyn Fn()) -> Self {
        let budget = &mut Budget::new(states, steps, interrupt);
        let compiled = Compiled::unnumbered(rules);
        let mut diagrams = Diagrams::default();
        let mut guards = Vec::new();
        let built = guards::guards(&compiled.sets, &mut diagrams, budget).and_then(|found| {
            guards = found;
            let dfa = Dfa::minimal(compiled.nfa.clone(), &guards, &mut diagrams, budget)?;
            let failure = FailureAutomaton::build(&dfa, &mut diagrams, budget);
            Ok((dfa, failure))
        });
        Self { compiled, diagrams, guards, built, most_states: budget.most_states() }
    }

    /// The size of the minimal automaton. A lower bound counts states before minimization.
    pub fn dfa_size(&self) -> Size {
        match &self.built {
            Ok((dfa, _)) => Size::Exactly(dfa.states()),
            Err(_) if self.most_states > 1 => Size::AtLeast(self.most_states),
            Err(_) => Size::Unknown,
        }
    }

    pub fn search_size(&self) -> Size {
        match &self.built {
            Ok((_, failure)) if failure.stopped.is_none() => Size::Exactly(failure.states()),
            Ok((_, failure)) => Size::AtLeast(failure.states()),
            Err(_) => self.dfa_size(),
        }
    }

    pub fn dfa_picture(&mut self, budget: &mut Budget) -> Result<Picture, Exhausted> {
        let graph = Graph::of_dfa(&self.built.as_ref().map_err(|why| *why)?.0, &mut self.diagrams, budget)?;
        Ok(Picture { labels: self.describe_all(&graph.guards, budget)?, graph })
    }

    pub fn search_picture(&mut self, budget: &mut Budget) -> Result<Picture, Exhausted> {
        let graph =
            Graph::of_failure_automaton(&self.built.as_ref().map_err(|why| *why)?.1, &mut self.diagrams, budget)?;
        Ok(Picture { labels: self.describe_all(&graph.guards, budget)?, graph })
    }

    /// One of this automaton's graphs as AT&T text, and a description of each class of readings in
    /// the order of their labels.
    pub fn att(&mut self, graph: &Graph, budget: &mut Budget) -> Result<(String, Vec<String>), Exhausted> {
        let (text, classes) = graph.to_att(&mut self.diagrams, budget)?;
        Ok((text, self.describe_all(&classes, budget)?))
    }
}
