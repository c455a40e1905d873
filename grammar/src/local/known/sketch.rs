//! A failure automaton as it is best drawn.

use std::collections::{BTreeMap, BTreeSet};

use phigram_automata::{Budget, Class, Exhausted, Move, SetId, StateId, View, Walk};

use super::labels::Labeller;
use super::{KnownAutomaton, KnownPicture, KnownReadings};
use crate::Classifier;
use crate::local::{Picture, Place};

/// A label of more characters than this is harder to read than "anything else".
const SHORT_LABEL: usize = 12;

/// In each state, the arc that any other word takes says just that. Where that is not the failure arc,
/// the failure arc names the words that take it.
pub struct Sketch {
    pub picture: Picture,
    pub failure_labels: BTreeMap<StateId, String>,
}

impl Sketch {
    /// With the walk lit, and around the state `focus` if there is one.
    pub fn view<'a>(&'a self, walk: &'a Walk, focus: Option<StateId>) -> View<'a> {
        View { labels: &self.picture.labels, failure_labels: &self.failure_labels, walk, focus }
    }
}

impl KnownAutomaton {
    pub fn sketch(&self, budget: &mut Budget) -> Result<Sketch, Exhausted> {
        let KnownPicture { mut picture, guards } = self.search_picture(budget)?;
        let (labeller, mut failure_labels) = (Labeller::new(&self.compiled, &self.alphabet), BTreeMap::new());
        let (untagged, anything_else) = (self.alphabet.readings().start, picture.labels.len());
        picture.labels.push("anything else".into());
        let mut known: BTreeMap<Vec<Class>, String> = BTreeMap::new();
        for (id, state) in (0..).zip(&mut picture.graph.states).skip(1) {
            let others = (SetId::END.0 as Class..self.search.table.classes()).filter(|&class| !self.search.reads(id, class));
            let others: Vec<Class> = others.collect();
            let is_over = state.is_final && state.arcs.is_empty();
            state.failure = state.failure.filter(|_| !others.is_empty() && !is_over);
            let rest = state.arcs.iter_mut().find(|arc| guards[arc.guard].contains(&untagged));
            if let Some(arc) = rest.filter(|arc| picture.labels[arc.guard].chars().count() > SHORT_LABEL) {
                arc.guard = anything_else;
                if !known.contains_key(&others) {
                    known.insert(others.clone(), labeller.describe(&others, budget)?);
                }
                failure_labels.insert(id, known[&others].clone());
            }
        }
        Ok(Sketch { picture, failure_labels })
    }

    /// The steps that the paths through a window take. A reading is given as its tags, and must be a known one.
    pub fn walk(&self, words: &[Vec<Vec<&str>>]) -> Walk {
        let (search, mut classifier) = (&self.search, Classifier::new(self.compiled.sets.clone()));
        let mut class = |tags: &Vec<&str>| {
            let sets = classifier.sets(tags.iter().copied());
            self.alphabet.readings().find(|&class| self.columns.sets(class) == sets)
        };
        let words = words.iter().map(|readings| readings.iter().filter_map(&mut class).collect::<Vec<_>>());
        let [first, last] = [SetId::START, SetId::END].map(|edge| vec![edge.0 as Class]);
        let (mut walk, mut states) = (Walk::new(), BTreeSet::from([0]));
        for classes in [first].into_iter().chain(words).chain([last]) {
            for mut source in std::mem::take(&mut states).into_iter().flat_map(|state| classes.iter().map(move |&class| (state, class))) {
                while source.0 != 0 && !search.reads(source.0, source.1) {
                    let target = search.shortened_failure(source.0);
                    walk.insert(Move { source: source.0, target, is_failure: true });
                    source.0 = target;
                }
                let target = search.table.step(source.0, source.1);
                walk.extend(search.reads(source.0, source.1).then_some(Move { source: source.0, target, is_failure: false }));
                // The path is rejected there, and goes no further.
                states.extend((!search.table.is_final(target)).then_some(target));
            }
        }
        walk
    }

    /// The token of the rule that each arc of its sketch reads, where there is one.
    pub fn arc_tokens(&self, sketch: &Sketch, readings: &KnownReadings, interrupt: &dyn Fn()) -> BTreeMap<Move, Place> {
        let (steps, mut tokens) = (self.tokens_of_steps(readings, interrupt), BTreeMap::new());
        for (&(source, target), place) in &steps {
            let state = &sketch.picture.graph.states[source as usize];
            let arc = match state.failure.filter(|_| sketch.failure_labels.contains_key(&source)) {
                _ if state.arcs.iter().any(|arc| arc.target == target) => Move { source, target, is_failure: false },
                Some(target) => Move { source, target, is_failure: true },
                None => continue,
            };
            tokens.entry(arc).or_insert_with(|| place.clone());
        }
        tokens
    }
}
