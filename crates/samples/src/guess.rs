//! What the classes of an `APPROXIMATE` tell of a word: which an unknown one can have, and which could
//! have stood where a sentence was rejected.

use phigram_automata::Budget;
use phigram_db::{proof_queries, queries};
use phigram_engine::Filter;
use phigram_grammar::logic::{ExampleReading, Goal, inside, outside};
use phigram_grammar::{Classifier, Set, SetTable, Tag};
use phigram_proof::Sentence;
use phigram_stream::{Cohort, Item};
use rustc_hash::FxHashSet;

use crate::reader::Obstacle;
use crate::runner::{Guess, Run, SampleRunner};

/// How many sets of the other local rules each class is tried together with.
const REFINEMENTS: usize = 32;
const STEPS: u64 = 100_000;

/// A class's label, and readings in it. The first has no more tags than it needs; each other is also
/// in one more set that a rule tests.
type Candidates<'a> = Vec<(&'a str, Vec<Cohort>)>;

/// No analysis, or Apertium's `*word`, or GiellaLT's `?`.
fn is_unknown(word: &Cohort) -> bool {
    word.readings
        .iter()
        .all(|reading| reading.tags == ["?"] || (reading.tags.is_empty() && reading.lemma.starts_with("\"*")))
}

fn words_mut(items: &mut [Item]) -> impl Iterator<Item = &mut Cohort> {
    items.iter_mut().filter_map(|item| if let Item::Cohort(word) = item { Some(word) } else { None })
}

impl<'a> SampleRunner<'a> {
    fn classes(&self) -> Vec<(&'a Set, &'a str)> {
        let mut labels = FxHashSet::default();
        let approximations = self.program.rules.iter().filter_map(|entry| entry.rule.approximation());
        approximations
            .flat_map(|approximation| approximation.classes())
            .filter(|class| labels.insert(class.1))
            .collect()
    }

    /// Each has the tags of `base`, and meets `always`.
    fn candidates(&self, base: &ExampleReading, always: &[Goal<'_>]) -> Candidates<'a> {
        let db = self.open_grammar.db;
        let interrupt = || self.interrupt();
        let classes = self.classes();
        let assumptions = proof_queries::input_assumptions(db, self.open_grammar.configured()).assumptions(db);
        let find = |base: &ExampleReading, goals: &[Goal<'_>]| {
            assumptions
                .reading(base, &[goals, always].concat(), &mut Budget::new(usize::MAX, STEPS, &interrupt))
                .ok()?
        };
        let tested = queries::union(db, self.open_grammar.root).tested_sets().iter();
        let others: Vec<&Set> =
            tested.filter(|set| classes.iter().all(|class| class.0 != *set)).take(REFINEMENTS).collect();
        let mut sets = classifier(&classes);
        let candidates = classes.iter().filter_map(|&(class, label)| {
            let least = find(base, &[inside(class)])?;
            let refined = others.iter().filter_map(|other| find(&least, &[inside(class), inside(other)]));
            let mut words: Vec<Cohort> =
                std::iter::once(least.clone()).chain(refined).flat_map(|one| Sentence::new(&[vec![one]]).0).collect();
            // A reading that is in a further class would stand for that one.
            let mut classes_of = |word: &Cohort| sets.sets(word.tags(word.readings.first()));
            let own = classes_of(&words[0]);
            let mut seen = FxHashSet::default();
            words.retain(|word| classes_of(word) == own && seen.insert(word.as_sample()));
            Some((label, words))
        });
        candidates.collect()
    }

    /// Gives each unknown word a reading for each class that its context allows, unless the grammar
    /// has a class for such words.
    pub(crate) fn guess(&mut self, items: &mut [Item]) -> Result<Vec<Guess>, Obstacle> {
        let classes = self.classes();
        let mut sets = classifier(&classes);
        let of_any = sets.sets(std::iter::empty());
        let delimiters = Vec::from_iter(self.grammar.delimiters.map(|set| outside(&self.grammar[set])));
        let mut offers = Vec::new();
        for (index, word) in words_mut(items).enumerate().filter(|(_, word)| !classes.is_empty() && is_unknown(word)) {
            let lemma = phigram_stream::Reading::new(word.word(), Vec::new()).lemma;
            if sets.sets(word.tags(word.readings.first())) != of_any {
                continue;
            }
            let mut offer: Vec<(&str, usize)> = Vec::new();
            let mut readings = Vec::new();
            for (label, words) in self.candidates(&ExampleReading::of([&*word.form, &lemma]), &delimiters) {
                let is_own = |tag: &String| !Tag::plain(tag).is_lemma() && !Tag::plain(tag).is_wordform();
                for (rank, reading) in words.into_iter().flat_map(|word| word.readings).enumerate() {
                    if reading.tags.iter().all(is_own) {
                        offer.push((label, rank));
                        readings.push(reading);
                    }
                }
            }
            if !readings.is_empty() {
                word.readings = readings;
                offers.push((index, offer));
            }
        }
        if offers.is_empty() {
            return Ok(Vec::new());
        }
        let trial = self.run_items(items.to_vec(), None)?;
        let places: Vec<_> = trial
            .windows
            .iter()
            .flat_map(|(window, outcome)| (0..window.len()).map(move |place| (outcome, place)))
            .collect();
        let mut words: Vec<&mut Cohort> = words_mut(items).collect();
        let guesses = offers.into_iter().filter_map(|(index, offer)| {
            let (outcome, place) = places.get(index)?;
            let survivors: Vec<usize> = (0..offer.len()).filter(|&choice| outcome.keeps(*place, choice)).collect();
            let has_least = |label: &str| survivors.iter().any(|&other| offer[other] == (label, 0));
            let kept = survivors.iter().filter(|&&choice| offer[choice].1 == 0 || !has_least(offer[choice].0));
            let (mut labels, readings): (Vec<String>, _) =
                kept.map(|&choice| (offer[choice].0.to_owned(), words[index].readings[choice].clone())).unzip();
            words[index].readings = readings;
            labels.dedup();
            outcome.rejected.is_none().then_some((index, labels))
        });
        Ok(guesses.collect())
    }

    /// The labels of what would have let a path go on where the run's first rejected window ended.
    pub(crate) fn expected(&self, run: &Run) -> Vec<String> {
        let rejected = run.windows.iter().find_map(|(window, outcome)| Some((window, outcome.rejected.as_ref()?)));
        let Some((window, rejected)) = rejected.filter(|_| !self.classes().is_empty()) else { return Vec::new() };
        let place = rejected.cohort + usize::from(rejected.at_end);
        let mut filter = Filter::new(queries::union(self.open_grammar.db, self.open_grammar.root));
        let mut gets_past = |words: &[Cohort]| {
            let outcome = filter.apply(words, &|| self.interrupt());
            outcome.is_ok_and(|outcome| outcome.rejected.is_none_or(|end| end.cohort + usize::from(end.at_end) > place))
        };
        let (before, after) = (&window[..place], window.get(place + 1..).unwrap_or_default());
        let mut fitting = self.candidates(&ExampleReading::default(), &[]);
        fitting.retain(|(_, words)| words.chunks(1).any(|word| gets_past(&[before, word, after].concat())));
        let end = (!before.is_empty() && gets_past(before)).then_some("the end of the sentence");
        fitting.iter().map(|class| class.0).chain(end).map(String::from).collect()
    }
}

fn classifier(classes: &[(&Set, &str)]) -> Classifier {
    let mut table = SetTable::default();
    classes.iter().for_each(|class| _ = table.add(class.0));
    Classifier::new(table.into())
}
