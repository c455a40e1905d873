//! The product of a context-free grammar with an automaton, as far as it is asked for.
//!
//! Each phrase is tried once from each state, and whoever needs it there waits for the states at
//! which it can end. So left recursion is nothing special.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::phrases::Phrase;
use crate::{Budget, Exhausted, PhraseId, Phrases, SetId, StateId};

/// An index into [`Chart::calls`].
type Call = usize;

/// How a phrase got from one state to another.
#[derive(Clone, Copy, PartialEq)]
pub struct Derivation(usize);

enum Part<L> {
    Label(L),
    Pair([Derivation; 2]),
    Nothing,
}

const NOTHING: Derivation = Derivation(0);

#[derive(Clone, Copy)]
enum Waiter {
    /// The call ends wherever this does, and has this before it.
    End(Call, Derivation),
    /// The call goes on with this phrase.
    Continue(Call, PhraseId),
}

enum Task {
    Expand(Call, PhraseId, StateId),
    Resume(Waiter, StateId, Derivation),
}

#[derive(Default)]
struct Entry {
    ends: Vec<(StateId, Derivation)>,
    waiters: Vec<Waiter>,
}

pub struct Chart<'a, L, F> {
    phrases: &'a Phrases,
    /// The states that a symbol of a set leads to, each with a label for that step.
    step: F,
    numbers: FxHashMap<(PhraseId, StateId), Call>,
    calls: Vec<Entry>,
    found: FxHashSet<(Call, StateId)>,
    parts: Vec<Part<L>>,
    tasks: VecDeque<Task>,
}

impl<'a, L: Clone, F: FnMut(StateId, SetId, &mut Budget) -> Result<Vec<(StateId, L)>, Exhausted>> Chart<'a, L, F> {
    pub fn new(phrases: &'a Phrases, step: F) -> Self {
        let (numbers, calls, found, tasks) = Default::default();
        Self { phrases, step, numbers, calls, found, parts: vec![Part::Nothing], tasks }
    }

    /// The states that a phrase can lead to, those with the simplest derivations first.
    pub fn ends(
        &mut self,
        phrase: PhraseId,
        from: StateId,
        budget: &mut Budget,
    ) -> Result<&[(StateId, Derivation)], Exhausted> {
        let call = self.call(phrase, from);
        while let Some(task) = self.tasks.pop_front() {
            let waiting = self.tasks.len();
            match task {
                Task::Expand(call, phrase, state) => self.expand(call, phrase, state, budget)?,
                Task::Resume(Waiter::End(call, before), state, own) => self.end(call, state, Part::Pair([before, own])),
                Task::Resume(Waiter::Continue(call, next), state, own) => {
                    self.wait(next, state, Waiter::End(call, own))
                }
            }
            budget.spend(1 + self.tasks.len() - waiting)?;
        }
        Ok(&self.calls[call].ends)
    }

    /// The labels of a derivation's steps, in order.
    pub fn labels(&self, derivation: Derivation, budget: &mut Budget) -> Result<Vec<L>, Exhausted> {
        let mut labels = Vec::new();
        let mut pending = vec![derivation];
        while let Some(Derivation(index)) = pending.pop() {
            budget.spend(1)?;
            match &self.parts[index] {
                Part::Label(label) => labels.push(label.clone()),
                Part::Pair(halves) => pending.extend(halves.iter().rev()),
                Part::Nothing => {}
            }
        }
        Ok(labels)
    }

    fn call(&mut self, phrase: PhraseId, state: StateId) -> Call {
        *self.numbers.entry((phrase, state)).or_insert_with(|| {
            self.tasks.push_back(Task::Expand(self.calls.len(), phrase, state));
            self.calls.push(Entry::default());
            self.calls.len() - 1
        })
    }

    fn expand(&mut self, call: Call, phrase: PhraseId, state: StateId, budget: &mut Budget) -> Result<(), Exhausted> {
        match &self.phrases.0[phrase.index()] {
            Phrase::Empty => self.end(call, state, Part::Nothing),
            Phrase::Symbol(set) => {
                for (next, label) in (self.step)(state, *set, budget)? {
                    self.end(call, next, Part::Label(label));
                }
            }
            Phrase::Pair([left, right]) => self.wait(*left, state, Waiter::Continue(call, *right)),
            Phrase::Choice(parts) => parts.iter().for_each(|&part| self.wait(part, state, Waiter::End(call, NOTHING))),
        }
        Ok(())
    }

    fn wait(&mut self, phrase: PhraseId, state: StateId, waiter: Waiter) {
        let call = self.call(phrase, state);
        let entry = &mut self.calls[call];
        entry.waiters.push(waiter);
        self.tasks.extend(entry.ends.iter().map(|&(end, derivation)| Task::Resume(waiter, end, derivation)));
    }

    fn end(&mut self, call: Call, state: StateId, part: Part<L>) {
        if self.found.insert((call, state)) {
            let entry = &mut self.calls[call];
            let derivation = Derivation(self.parts.len());
            self.parts.push(part);
            entry.ends.push((state, derivation));
            self.tasks.extend(entry.waiters.iter().map(|&waiter| Task::Resume(waiter, state, derivation)));
        }
    }
}
