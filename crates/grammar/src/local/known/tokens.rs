//! Which states and arcs of one rule's automaton belong to each of its tokens.

use std::collections::{BTreeMap, BTreeSet};

use phigram_automata::{Budget, Class, StateId};

use super::demands::WaysOn;
use super::labels::Labeller;
use super::{KnownAutomaton, KnownReadings};
use crate::ast::Demand;
use crate::local::run::{Run, Targets, Trail, following};
use crate::local::{LocalRule, PartPath, Pattern, Value};

/// The work of finding which states are copies.
const ORIGIN_STATES: usize = 20_000;
const ORIGIN_STEPS: u64 = 3_000_000;

/// What the search has read of a rule.
pub struct Progress {
    /// The tokens, as a pattern.
    pub text: String,
    /// A class for each of them.
    pub classes: Vec<Class>,
}

pub struct StateAtToken {
    pub id: StateId,
    pub is_final: bool,
    pub progress: Progress,
    pub failure: StateId,
    /// What the search still has in its failure state, if the rule's own tokens lead there.
    pub resumed: Option<Progress>,
    pub shortened_failure: StateId,
    /// Other states stand for the same state of the minimal automaton.
    pub is_copy: bool,
    /// It is set if something that could follow at the start of the search gets the path rejected here.
    pub demand: Option<NextWord>,
    /// Every known reading fits one of the next tokens.
    pub takes_any_word: bool,
    /// The labels of the tokens that can go on with this match.
    pub next: Vec<String>,
}

/// What has to come next, if the path is to survive.
#[derive(Debug, PartialEq)]
pub struct NextWord {
    /// As a pattern. None if no word will do.
    pub pattern: Option<String>,
    pub takes_any_word: bool,
    pub may_end: bool,
}

pub struct StatesAtToken {
    /// The states that have read the least come first. Among equals, the one whose words are in the fewest sets does.
    pub states: Vec<StateAtToken>,
    /// How many there are, listed or not.
    pub count: usize,
}

impl KnownAutomaton {
    /// The classes that a token reads, for any values of its variables, in order.
    pub fn classes_of(&self, token: &Pattern) -> Vec<Class> {
        let values = Value::combinations(token.variables());
        let sets = Vec::from_iter(values.iter().filter_map(|values| self.compiled.id_of(&token.bound(values))));
        (0..self.search.table.classes())
            .filter(|&class| sets.iter().any(|set| self.columns.sets(class).contains(set)))
            .collect()
    }

    /// Reads a token, and tells `note` of each arc that it takes. Where several classes lead to one state,
    /// it gives one with an example word if it can.
    fn reader<'a>(
        &'a self,
        readings: &'a KnownReadings,
        mut note: impl FnMut(&'a Pattern, &[usize], StateId, StateId),
    ) -> impl FnMut(&'a Pattern, &[usize], StateId, &mut Budget) -> Targets {
        let mut known: BTreeMap<_, Vec<Class>> = BTreeMap::new();
        move |token, place, state, budget| {
            let classes = known.entry(self.compiled.id_of(token)).or_insert_with(|| {
                let mut classes = self.classes_of(token);
                let has_no_word = |class: Class| readings.attestation(class).is_none_or(|own| own.words.is_empty());
                classes.sort_by_key(|&class| (has_no_word(class), self.columns.sets(class).len()));
                classes
            });
            budget.spend(classes.len())?;
            let mut seen = BTreeSet::new();
            let arcs = classes.iter().map(|&class| (self.search.table.step(state, class), class));
            let mut arcs: Vec<_> = arcs.filter(|arc| seen.insert(arc.0)).collect();
            // A context after TO matters only for the words that set the restriction off.
            if arcs.len() > 1 && state == 0 && place[0] == 1 && self.rules[0].allowed_contexts().is_some() {
                arcs.retain(|arc| arc.0 != 0);
            }
            arcs.iter().for_each(|arc| note(token, place, state, arc.0));
            Ok(arcs)
        }
    }

    /// Up to `most` of the states that the search can be in when a match has got past `place`. None if
    /// the automaton is too large. It must be of one rule, over the alphabet of `readings`.
    pub fn states_at(
        &self,
        place: &[usize],
        readings: &KnownReadings,
        most: usize,
        interrupt: &dyn Fn(),
    ) -> Option<StatesAtToken> {
        let rule = self.rules.first().filter(|_| self.stopped.is_none())?;
        let search = &self.search;
        let mut next: BTreeMap<StateId, crate::FxIndexSet<&Pattern>> = BTreeMap::new();
        let instances = &rule.instances();
        let followers = following(instances, place, interrupt);
        let mut read = self.reader(readings, |token, place, source, _| {
            next.entry(source).or_default().extend(followers.contains(place).then_some(token));
        });
        let mut run = Run::new(&mut read, interrupt);
        run.watched = Some(place);
        run.rule(instances).ok()?;

        let anchored = self.anchored(&mut Budget::new(ORIGIN_STATES, ORIGIN_STEPS, interrupt));
        let origins = anchored.map(|anchored| self.origins(&anchored)).unwrap_or_default();
        let progress = |trail: Trail| Progress {
            text: run.text(trail, Pattern::short_label),
            classes: run.tokens(trail).iter().map(|token| token.1).collect(),
        };
        let mut reached: Vec<_> = run.after_watched.iter().collect();
        reached.sort_by_cached_key(|&(&id, &trail)| {
            let overlaps: usize = run.tokens(trail).iter().map(|token| self.columns.sets(token.1).len()).sum();
            (run.tokens(trail).len(), overlaps, id)
        });
        // A word that also sets off another match of a demand leads to another state, which tells nothing new of this token.
        let count = reached.len();
        let mut told = BTreeSet::new();
        let is_demand = matches!(rule.demand, Demand::Then(_));
        let shown =
            reached.iter().filter(|(_, trail)| !is_demand || told.insert(run.text(**trail, Pattern::short_label)));
        let ways_on = self.ways_on();
        let at_start = ways_on(0);
        let state = |&(&id, &trail): &(&StateId, &Trail)| {
            let failure = search.failure(id);
            let origin = origins.get(id as usize).copied().flatten();
            StateAtToken {
                id,
                is_final: search.table.is_final(id),
                progress: progress(trail),
                failure,
                resumed: run.everywhere.get(&failure).map(|&trail| progress(trail)),
                shortened_failure: search.shortened_failure(id),
                is_copy: origin.is_some() && origins.iter().filter(|&&other| other == origin).count() > 1,
                demand: Some(ways_on(id))
                    .filter(|own| is_demand && !own.covers(&at_start))
                    .map(|own| self.next_word(&own, interrupt)),
                takes_any_word: false,
                next: Vec::new(),
            }
        };
        let mut states: Vec<StateAtToken> = shown.take(most).map(state).collect();
        drop(run);
        drop(read);
        for state in &mut states {
            let tokens = next.remove(&state.id).unwrap_or_default();
            let fitting = BTreeSet::from_iter(tokens.iter().flat_map(|token| self.classes_of(token)));
            state.takes_any_word = self.alphabet.readings().all(|class| fitting.contains(&class));
            state.next.extend(crate::FxIndexSet::from_iter(tokens.iter().map(|token| token.short_label())));
        }
        Some(StatesAtToken { states, count })
    }

    fn next_word(&self, WaysOn { classes, may_end }: &WaysOn, interrupt: &dyn Fn()) -> NextWord {
        let describe = || {
            let budget = &mut Budget::new(ORIGIN_STATES, ORIGIN_STEPS, interrupt);
            Labeller::of_tokens(&self.compiled, &self.alphabet).describe(classes, budget).unwrap_or_else(|_| "…".into())
        };
        NextWord {
            pattern: (!classes.is_empty()).then(describe),
            takes_any_word: classes.len() == self.alphabet.readings().len(),
            may_end: *may_end,
        }
    }

    /// For each step from one state to another that a token of the rule makes, the place of the first such token.
    pub(super) fn tokens_of_steps(
        &self,
        readings: &KnownReadings,
        interrupt: &dyn Fn(),
    ) -> BTreeMap<(StateId, StateId), PartPath> {
        let mut places = BTreeMap::new();
        let instances = self.rules.first().map(LocalRule::instances).unwrap_or_default();
        let mut read = self.reader(readings, |_, place, source, target| {
            places.entry((source, target)).or_insert_with(|| place.to_vec());
        });
        // If the budget runs out, the other arcs just lead to no token.
        let _ = Run::new(&mut read, interrupt).rule(&instances);
        drop(read);
        places
    }
}
