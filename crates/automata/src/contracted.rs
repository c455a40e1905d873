//! Contracted context automata, and their union, the grammar automaton.
//!
//! Here an arc reads one symbol: a feature with its value, a rule's mark, or the boundary between
//! two cohorts. A string names only what its rule asks about, and stands for each stretch of a window
//! that has at least that.

use std::sync::Arc;

use crate::{
    Budget, Context, Cube, Dfa, Diagrams, Exhausted, FxIndexSet, Graph, GraphArc, GraphState, Nfa, NodeId, RuleId,
    SetId, StateId,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Letter {
    Boundary,
    /// The caller's number for something that a cohort can be asked.
    Test(u32),
    /// The rule may apply to this cohort.
    Licence(RuleId),
    /// It may not, whatever licenses it.
    Prohibition(RuleId),
}

/// Gathers the contexts of some rules.
#[derive(Default)]
pub struct Contraction {
    nfa: Nfa,
    letters: FxIndexSet<Letter>,
}

impl Contraction {
    /// `spell` gives the tests of a cube, in an order that all cubes share.
    pub fn add(
        &mut self,
        context: &Context,
        mark: Letter,
        budget: &mut Budget,
        mut spell: impl FnMut(Cube) -> Vec<u32>,
    ) -> Result<(), Exhausted> {
        let end = self.nfa.violation(0);
        let heads: Vec<NodeId> = (0..context.states()).map(|_| self.nfa.open_loop()).collect();
        for (state, &head) in (0..).zip(&heads).filter(|(state, _)| *state != Context::AFTER) {
            let mut branches = Vec::new();
            for arc in context.arcs(state).iter().filter(|arc| arc.target != Context::BEFORE) {
                let goes_on = arc.target != Context::AFTER;
                let tests = spell(arc.cube);
                budget.spend(2 + tests.len())?;
                let letters = tests.into_iter().map(Letter::Test).chain(arc.is_marked().then_some(mark));
                let next = if goes_on { heads[arc.target as usize] } else { end };
                branches.push(letters.chain(goes_on.then_some(Letter::Boundary)).rev().fold(next, |next, letter| {
                    self.nfa.read(SetId(self.letters.insert_full(letter).0 as u32), None, next)
                }));
            }
            let body = self.nfa.split(branches);
            self.nfa.close_loop(head, body, NodeId::DEAD);
        }
        self.nfa.add_start(heads[Context::BEFORE as usize]);
        Ok(())
    }

    pub fn minimal(self, budget: &mut Budget) -> Result<Contracted, Exhausted> {
        let mut diagrams = Diagrams::default();
        let guards: Vec<_> = (0..self.letters.len() as u32).map(|letter| diagrams.one_of(0, [letter])).collect();
        let dfa = Dfa::minimal(Arc::new(self.nfa), &guards, &mut diagrams, budget)?;
        let arcs = dfa.arcs[..dfa.states()].iter().map(|&diagram| {
            let cases = diagrams.node(diagram).map_or(&[][..], |node| &node.cases);
            cases.iter().filter_map(|&(letter, leaf)| Some((self.letters[letter as usize], leaf.value()?))).collect()
        });
        Ok(Contracted { arcs: arcs.collect(), finals: dfa.finals })
    }
}

/// Deterministic and minimal, with no dead state.
pub struct Contracted {
    pub(crate) arcs: Vec<Vec<(Letter, StateId)>>,
    pub(crate) finals: Vec<bool>,
}

impl Contracted {
    pub fn state_count(&self) -> usize {
        self.arcs.len()
    }

    pub fn arc_count(&self) -> usize {
        self.arcs.iter().map(Vec::len).sum()
    }

    /// The automaton as a graph, and the letter that each of its guards stands for.
    pub fn graph(&self) -> (Graph, Vec<Letter>) {
        let mut letters = FxIndexSet::default();
        let states = self.arcs.iter().zip(&self.finals).map(|(arcs, &is_final)| {
            let arcs = arcs.iter().map(|&(letter, target)| GraphArc { guard: letters.insert_full(letter).0, target });
            GraphState { is_final, arcs: arcs.collect(), origin: None, failure: None }
        });
        (Graph { states: states.collect(), guards: Vec::new() }, letters.into_iter().collect())
    }
}
