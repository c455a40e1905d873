//! Which states of a rule's search automaton belong to a token of the rule.
//!
//! The rule's own pattern is run over the automaton, with sets of states in place of text.

use std::collections::BTreeMap;

use phigram_automata::{Budget, Diagram, Diagrams, Exhausted, SetId, StateId};

use super::{Automaton, LocalRule, Pattern, PatternKind};
use crate::ast::Demand;

pub struct TokenStates {
    /// In the order of their numbers.
    pub states: Vec<ReachedState>,
    /// False if the automaton was too large to build or to search in full.
    pub is_complete: bool,
}

/// A state's text is the shortest start of the rule that leads to it; the start state's is empty.
pub struct ReachedState {
    pub id: StateId,
    /// Whether the rule is broken here.
    pub is_final: bool,
    /// The state of the minimal automaton that this is a copy of.
    pub origin: StateId,
    /// How many states have that origin.
    pub copies: usize,
    pub failure: StateId,
    /// The texts of the failure state and of the first few that it fails to, short of the start.
    pub failure_texts: Vec<String>,
    /// Where the failure arc leads once the chain is shortened.
    pub shortened_failure: StateId,
}

/// The states that some tokens lead to, each with the shortest run of tokens that gets there.
type Reached = BTreeMap<StateId, Trail>;

#[derive(Clone, Copy, Default)]
struct Trail {
    length: usize,
    /// An index into [`Run::tokens`].
    last: Option<usize>,
}

type Successors<'a> = &'a dyn Fn(StateId, Diagram, &mut Diagrams, &mut Budget) -> Result<Vec<StateId>, Exhausted>;

struct Run<'a> {
    automaton: &'a Automaton,
    diagrams: Diagrams,
    budget: Budget<'a>,
    successors: Successors<'a>,
    tokens: Vec<(&'a str, Trail)>,
    /// Every state that was reached.
    everywhere: Reached,
    /// The states after the part of the rule that was asked about.
    at_place: Reached,
}

impl<'a> Run<'a> {
    const STEPS: u64 = 5_000_000;

    fn new(automaton: &'a Automaton, successors: Successors<'a>, interrupt: &'a dyn Fn()) -> Self {
        Self {
            automaton,
            diagrams: automaton.diagrams.clone(),
            budget: Budget::new(usize::MAX, Self::STEPS, interrupt),
            successors,
            tokens: Vec::new(),
            everywhere: Reached::from([(0, Trail::default())]),
            at_place: Reached::new(),
        }
    }

    fn rule(&mut self, rule: &'a LocalRule, place: Option<&[usize]>) -> Result<(), Exhausted> {
        let mut reached = Reached::from([(0, Trail::default())]);
        for (index, pattern) in rule.patterns().enumerate() {
            reached = self.pattern(pattern, reached, descend(place, index))?;
        }
        Ok(())
    }

    fn pattern(
        &mut self,
        pattern: &'a Pattern,
        mut from: Reached,
        place: Option<&[usize]>,
    ) -> Result<Reached, Exhausted> {
        self.budget.spend(1 + from.len())?;
        let reached = match pattern.kind() {
            PatternKind::Reading(set, label) => self.read(self.automaton.compiled.sets.id(set), label, &from)?,
            PatternKind::Start => self.read(Some(SetId::START), "^", &from)?,
            PatternKind::End => self.read(Some(SetId::END), "$", &from)?,
            PatternKind::Run(_) => Reached::new(),
            PatternKind::Named(_) | PatternKind::Sequence(_) => {
                let mut parts = pattern.parts().iter().enumerate();
                parts.try_fold(from, |from, (index, part)| self.pattern(part, from, descend(place, index)))?
            }
            PatternKind::Choice(parts) => {
                let mut reached = Reached::new();
                for (index, part) in parts.iter().enumerate() {
                    merge(&mut reached, &self.pattern(part, from.clone(), descend(place, index))?);
                }
                reached
            }
            PatternKind::Repeat(inner, count) => {
                let mut reached = Reached::new();
                for done in 0.. {
                    if done >= count.least {
                        from = merge(&mut reached, &from);
                    }
                    if from.is_empty() || Some(done) == count.most {
                        break;
                    }
                    from = self.pattern(inner, from, descend(place, 0))?;
                }
                reached
            }
        };
        if place == Some(&[]) {
            merge(&mut self.at_place, &reached);
        }
        Ok(reached)
    }

    fn read(&mut self, set: Option<SetId>, label: &'a str, from: &Reached) -> Result<Reached, Exhausted> {
        let guard = set.map_or(Diagram::NONE, |set| self.automaton.guards[set.0 as usize]);
        let mut reached = Reached::new();
        for (&state, &before) in from {
            let trail = Trail { length: before.length + 1, last: Some(self.tokens.len()) };
            self.tokens.push((label, before));
            let targets = (self.successors)(state, guard, &mut self.diagrams, &mut self.budget)?;
            merge(&mut reached, &targets.into_iter().map(|target| (target, trail)).collect());
        }
        merge(&mut self.everywhere, &reached);
        Ok(reached)
    }

    /// The tokens that lead to a state, with runs of one token written as a count.
    fn text(&self, state: StateId) -> Option<String> {
        let earlier = |&index: &usize| self.tokens[index].1.last;
        let mut labels: Vec<&str> = std::iter::successors(self.everywhere.get(&state)?.last, earlier)
            .map(|index| self.tokens[index].0)
            .collect();
        labels.reverse();
        let runs = labels
            .chunk_by(|a, b| a == b)
            .map(|run| if run.len() > 2 { format!("{}{{{}}}", run[0], run.len()) } else { run.join(" ") });
        Some(runs.collect::<Vec<_>>().join(" "))
    }
}

fn descend(place: Option<&[usize]>, index: usize) -> Option<&[usize]> {
    place?.strip_prefix(&[index])
}

/// Adds states, keeping the shorter trails, and returns those that were new.
fn merge(into: &mut Reached, more: &Reached) -> Reached {
    let mut new = Reached::new();
    for (&state, &trail) in more {
        let known = into.entry(state).or_insert_with(|| *new.entry(state).or_insert(trail));
        if trail.length < known.length {
            *known = trail;
        }
    }
    new
}

impl Automaton {
    /// The states that the search can be in when a match of `rule`, whose automaton this is, has got
    /// past `place`. None if not even the minimal automaton could be built.
    pub fn states_at(&self, rule: &LocalRule, place: &[usize], interrupt: &dyn Fn()) -> Option<TokenStates> {
        let (dfa, search) = self.built.as_ref().ok()?;
        let in_dfa: Successors<'_> = &|state, guard, diagrams, budget| dfa.successors(state, guard, diagrams, budget);
        let in_search: Successors<'_> =
            &|state, guard, diagrams, budget| search.successors(state, guard, diagrams, budget);
        let (mut names, mut run) = (Run::new(self, in_dfa, interrupt), Run::new(self, in_search, interrupt));
        let all_named = names.rule(rule, None).is_ok();
        let is_complete = run.rule(rule, Some(place)).is_ok() && search.stopped.is_none();

        let mut copies = vec![0; dfa.states().max(1)];
        (0..).take(search.states()).for_each(|state| copies[search.origin(state) as usize] += 1);
        let mut texts: BTreeMap<StateId, String> = BTreeMap::new();
        let states = run.at_place.keys().map(|&id| {
            let failure = search.failure(id);
            let chain = std::iter::successors(Some(failure), |&state| Some(search.failure(state)));
            let origins = chain.take_while(|&state| state != 0).take(4).map(|state| search.origin(state));
            // No start of the pattern after THEN leads to the state in which it has gone wrong.
            let unnamed =
                if all_named && matches!(rule.demand, Demand::Then(_)) { "(an unmet requirement)" } else { "…" };
            ReachedState {
                id,
                is_final: search.is_final(id),
                origin: search.origin(id),
                copies: copies[search.origin(id) as usize],
                failure,
                failure_texts: origins
                    .map(|origin| {
                        texts.entry(origin).or_insert_with(|| names.text(origin).unwrap_or(unnamed.into())).clone()
                    })
                    .collect(),
                shortened_failure: search.shortened_failure(id),
            }
        });
        Some(TokenStates { states: states.collect(), is_complete })
    }
}
