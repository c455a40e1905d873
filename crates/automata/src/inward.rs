//! The inward-deterministic product of a grammar automaton with a window.
//!
//! Each cohort has two sets of states: those that the window up to it can lead to, and those from
//! which the window after it can lead to the end. A rule applies where one of its marks joins the
//! two. Each set depends only on its cohort and on its neighbour's set, so after a change they are
//! made again outwards from there, until one comes out as it was.

use std::collections::BTreeSet;

use crate::{Contracted, Letter, Move, RuleId, StateId, Walk};

type States = BTreeSet<StateId>;

pub struct InwardProduct<'a> {
    automaton: &'a Contracted,
    reversed: Vec<Vec<(Letter, StateId)>>,
    finals: Vec<StateId>,
    /// For each column, which tests it passes. The first and the last stand for all the padding.
    columns: Vec<Vec<bool>>,
    from_left: Vec<States>,
    from_right: Vec<States>,
}

impl<'a> InwardProduct<'a> {
    /// Each cohort, and the padding around them, is given as its answer to each [`Letter::Test`].
    pub fn new(automaton: &'a Contracted, padding: Vec<bool>, cohorts: Vec<Vec<bool>>) -> Self {
        let mut reversed = vec![Vec::new(); automaton.arcs.len()];
        for (source, arcs) in (0..).zip(&automaton.arcs) {
            arcs.iter().for_each(|&(letter, target)| reversed[target as usize].push((letter, source)));
        }
        let finals = (0..).zip(&automaton.finals).filter(|state| *state.1).map(|state| state.0).collect();
        let columns: Vec<_> = [padding.clone()].into_iter().chain(cohorts).chain([padding]).collect();
        let count = columns.len();
        let empty = vec![States::new(); columns.len()];
        let mut product = Self { automaton, reversed, finals, columns, from_left: empty.clone(), from_right: empty };
        for column in 0..count {
            product.update(column, true);
            product.update(count - 1 - column, false);
        }
        product
    }

    /// Gives a cohort other answers. Returns the cohorts at which the rules may be others now.
    pub fn refresh(&mut self, cohort: usize, answers: Vec<bool>) -> std::ops::Range<usize> {
        let column = cohort + 1;
        let words = self.columns.len() - 2;
        self.columns[column] = answers;
        let rightwards = (column..=words).take_while(|&column| self.update(column, true)).count();
        let leftwards = (1..=column).rev().take_while(|&column| self.update(column, false)).count();
        column - leftwards.max(1)..cohort + rightwards.max(1)
    }

    /// The rules that are licensed at a cohort and not prohibited there, in order.
    pub fn rules_at(&self, cohort: usize) -> Vec<RuleId> {
        let arcs = self.from_left[cohort + 1].iter().flat_map(|&state| &self.automaton.arcs[state as usize]);
        let mut licensed = BTreeSet::new();
        let mut prohibited = BTreeSet::new();
        for (letter, _) in arcs.filter(|arc| self.from_right[cohort + 1].contains(&arc.1)) {
            match *letter {
                Letter::Licence(rule) => licensed.extend([rule]),
                Letter::Prohibition(rule) => prohibited.extend([rule]),
                Letter::Boundary | Letter::Test(_) => {}
            }
        }
        licensed.difference(&prohibited).copied().collect()
    }

    /// The arcs of all matches, followed outwards from their marks.
    pub fn walk(&self) -> Walk {
        let mut walk = Walk::new();
        let mut pending = Vec::new();
        let mut seen = BTreeSet::new();
        let last = self.columns.len() - 1;
        for column in 1..last {
            for &source in &self.from_left[column] {
                let marks = self.automaton.arcs[source as usize]
                    .iter()
                    .filter(|arc| matches!(arc.0, Letter::Licence(_) | Letter::Prohibition(_)));
                for &(_, target) in marks.filter(|arc| self.from_right[column].contains(&arc.1)) {
                    walk.insert(Move { source, target, is_failure: false });
                    pending.extend([(source, column, false), (target, column, true)]);
                }
            }
        }
        while let Some((state, column, rightwards)) = pending.pop() {
            let (arcs, sets, neighbour) = match rightwards {
                true => (&self.automaton.arcs, &self.from_right, last.min(column + 1)),
                false => (&self.reversed, &self.from_left, column.saturating_sub(1)),
            };
            for &(letter, other) in &arcs[state as usize] {
                let next = match letter {
                    Letter::Boundary => neighbour,
                    Letter::Test(test) if self.columns[column][test as usize] => column,
                    _ => continue,
                };
                if sets[next].contains(&other) {
                    let (source, target) = if rightwards { (state, other) } else { (other, state) };
                    walk.insert(Move { source, target, is_failure: false });
                    pending.extend(seen.insert((other, next, rightwards)).then_some((other, next, rightwards)));
                }
            }
        }
        walk
    }

    /// Makes one of a column's sets again, and says whether it changed.
    fn update(&mut self, column: usize, rightwards: bool) -> bool {
        let (arcs, ends, sets, neighbour) = match rightwards {
            true => (&self.automaton.arcs, &[0][..], &mut self.from_left, column.wrapping_sub(1)),
            false => (&self.reversed, &self.finals[..], &mut self.from_right, column + 1),
        };
        let crossed = sets.get(neighbour).into_iter().flatten().flat_map(|&state| &arcs[state as usize]);
        let mut pending: Vec<StateId> = crossed.filter(|arc| arc.0 == Letter::Boundary).map(|arc| arc.1).collect();
        pending.extend(ends.iter().filter(|_| !arcs.is_empty()));
        let is_endless = neighbour >= sets.len();
        let mut states = States::new();
        while let Some(state) = pending.pop() {
            let is_taken = |arc: &&(Letter, StateId)| match arc.0 {
                Letter::Test(test) => self.columns[column][test as usize],
                letter => letter == Letter::Boundary && is_endless,
            };
            if states.insert(state) {
                pending.extend(arcs[state as usize].iter().filter(is_taken).map(|arc| arc.1));
            }
        }
        std::mem::replace(&mut sets[column], states) != sets[column]
    }
}
