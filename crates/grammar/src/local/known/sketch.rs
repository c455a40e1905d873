//! A failure automaton as it is best drawn.

use std::collections::{BTreeMap, BTreeSet};

use phigram_automata::{Budget, Class, Exhausted, Move, SetId, StateId, Table, View, Walk};

use super::labels::Labeller;
use super::{KnownAutomaton, KnownPicture, KnownReadings};
use crate::Classifier;
use crate::local::{PartPath, Picture};

/// A label of more characters than this is harder to read than "anything else".
const SHORT_LABEL: usize = 12;

/// In each state, the arc that any other word takes says just that. Where that is not the failure arc,
/// the failure arc names the words that take it.
pub struct Sketch {
    pub picture: Picture,
    pub failure_labels: BTreeMap<StateId, String>,
    /// For each state, the classes that its own arcs read, in order.
    read: Vec<Vec<Class>>,
}

impl Sketch {
    /// With the walk lit, and around the state `focus` if there is one.
    pub fn view<'a>(&'a self, walk: &'a Walk, focus: Option<StateId>) -> View<'a> {
        View { labels: &self.picture.labels, failure_labels: &self.failure_labels, walk, focus }
    }
}

impl KnownAutomaton {
    pub fn sketch(&self, budget: &mut Budget) -> Result<Sketch, Exhausted> {
        self.stopped.map_or(Ok(()), Err)?;
        let search = &self.search;
        let table = &self.search.table;
        let untagged = self.alphabet.readings().start;
        let own_classes = |state: StateId| {
            let all = 0..table.classes();
            let is_read = |class: &Class| search.reads(state, *class);
            let targets = BTreeSet::from_iter(all.clone().filter(is_read).map(|class| table.step(state, class)));
            // A failure arc that will be labelled need not take a word to where an arc of the state leads too.
            let joins = |class: Class| {
                state != 0
                    && is_read(&untagged)
                    && class >= Table::FIRST_READING
                    && targets.contains(&table.step(state, class))
            };
            Vec::from_iter(all.filter(|class| is_read(class) || joins(*class)))
        };
        let states = Vec::from_iter((0..).take(table.states()));
        let read: Vec<Vec<Class>> = states.iter().map(|&state| own_classes(state)).collect();
        let graph = table.graph(&states, |state, class| read[state as usize].binary_search(&class).is_ok());
        let KnownPicture { mut picture, guards } = self.labelled(graph, budget)?;

        let labeller = Labeller::new(&self.compiled, &self.alphabet);
        let mut failure_labels = BTreeMap::new();
        let anything_else = picture.labels.len();
        let mut known = BTreeMap::<Vec<Class>, String>::new();
        picture.labels.push("anything else".into());
        for (id, state) in (0..).zip(&mut picture.graph.states).skip(1) {
            let others = (SetId::END.0 as Class..table.classes())
                .filter(|class| read[id as usize].binary_search(class).is_err());
            let others = Vec::from_iter(others);
            let is_over = state.is_final && state.arcs.is_empty();
            state.failure = (!others.is_empty() && !is_over).then(|| search.shortened_failure(id));
            let rest = state.arcs.iter_mut().find(|arc| guards[arc.guard].contains(&untagged));
            if let Some(arc) = rest.filter(|arc| picture.labels[arc.guard].chars().count() > SHORT_LABEL) {
                arc.guard = anything_else;
                if !known.contains_key(&others) {
                    known.insert(others.clone(), labeller.describe(&others, budget)?);
                }
                failure_labels.insert(id, known[&others].clone());
            }
        }
        Ok(Sketch { picture, failure_labels, read })
    }

    /// The steps that the paths through a window take in its sketch. A reading is given as its tags, and must be a known one.
    pub fn walk(&self, sketch: &Sketch, words: &[Vec<Vec<&str>>]) -> Walk {
        let search = &self.search;
        let mut classifier = Classifier::new(self.compiled.sets.clone());
        let mut class = |tags: &Vec<&str>| {
            let sets = classifier.sets(tags.iter().copied());
            self.alphabet.readings().find(|&class| self.columns.sets(class) == sets)
        };
        let words = words.iter().map(|readings| readings.iter().filter_map(&mut class).collect::<Vec<_>>());
        let [first, last] = [SetId::START, SetId::END].map(|edge| vec![edge.0 as Class]);
        let mut walk = Walk::new();
        let mut states = BTreeSet::from([0]);
        let reads = |state: StateId, class: Class| sketch.read[state as usize].binary_search(&class).is_ok();
        for classes in [first].into_iter().chain(words).chain([last]) {
            let sources = std::mem::take(&mut states);
            for (mut source, class) in
                sources.into_iter().flat_map(|state| classes.iter().map(move |&class| (state, class)))
            {
                while source != 0 && !reads(source, class) {
                    let target = search.shortened_failure(source);
                    walk.insert(Move { source, target, is_failure: true });
                    source = target;
                }
                let target = search.table.step(source, class);
                walk.extend(reads(source, class).then_some(Move { source, target, is_failure: false }));
                // A path that is rejected goes no further.
                states.extend((!search.table.is_final(target)).then_some(target));
            }
        }
        walk
    }

    /// The token of the rule that each arc of its sketch reads, where there is one.
    pub fn arc_tokens(
        &self,
        sketch: &Sketch,
        readings: &KnownReadings,
        interrupt: &dyn Fn(),
    ) -> BTreeMap<Move, PartPath> {
        let steps = self.tokens_of_steps(readings, interrupt);
        let mut tokens = BTreeMap::new();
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
