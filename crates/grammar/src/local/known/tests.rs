//! The pruned and merged automata, against enumerating the paths and matching by definition.

use std::collections::BTreeSet;

use phigram_automata::{Budget, Class, SetId, StateId, Table};
use proptest::prelude::*;
use proptest::sample::subsequence;

use super::*;
use crate::ast::{Demand, Repetition};
use crate::local::oracle::*;
use crate::local::{Compiled, LocalRule, Pattern, PatternKind, Size};
use crate::logic::Assumptions;

fn budget() -> Budget<'static> {
    Budget::new(20_000, u64::MAX, &|| ())
}

fn build(rules: &[LocalRule], words: &[Symbol]) -> KnownAutomaton {
    let compiled = Compiled::new(rules);
    let rules = Vec::from_iter(rules);
    let mut builder = EvidenceBuilder::new(&compiled.sets);
    words.iter().for_each(|tags| builder.add_word("word", tags, &Provenance::Sample));
    let readings = KnownReadings::of_rules(&rules, &builder.finish(&Assumptions::default()), &|| ());
    KnownAutomaton::new(&rules, &readings.alphabet, &mut budget())
}

fn class(automaton: &KnownAutomaton, symbol: Symbol) -> Class {
    let sets = sets_of(&automaton.compiled, symbol);
    (0..automaton.search.table.classes())
        .find(|&class| automaton.columns.sets(class) == sets)
        .expect("it is a known reading")
}

fn are_equivalent(table: &Table, one: StateId, other: StateId) -> bool {
    let mut seen = BTreeSet::new();
    let mut pending = vec![(one, other)];
    while let Some((one, other)) = pending.pop() {
        if table.is_final(one) != table.is_final(other) {
            return false;
        } else if one != other && seen.insert((one, other)) {
            pending.extend((0..table.classes()).map(|class| (table.step(one, class), table.step(other, class))));
        }
    }
    true
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_failure_automaton_rejects_the_paths_that_enumeration_does(rules in any_rules(), words in subsequence(READINGS.to_vec(), 3)) {
        let automaton = build(&rules, &words);
        let KnownPicture { picture, guards } = automaton.search_picture(&mut budget()).unwrap();
        let states = &picture.graph.states;
        let step = |mut state: StateId, class: Class| loop {
            let own = &states[state as usize];
            match (own.arcs.iter().find(|arc| guards[arc.guard].contains(&class)), own.failure) {
                (Some(arc), _) => return Some(arc.target).filter(|&next| !states[next as usize].is_final),
                (None, Some(failure)) => state = failure,
                (None, None) => return Some(0),
            }
        };
        let classes = Vec::from_iter(words.iter().map(|word| class(&automaton, word)));
        for (length, code) in (1..=5).flat_map(|length| (0..3usize.pow(length)).map(move |code| (length, code))) {
            let choices = || (0..length).map(|place| code / 3usize.pow(place) % 3);
            let path = Vec::from_iter([START].into_iter().chain(choices().map(|choice| words[choice])).chain([END]));
            let mut read = [SetId::START.0 as Class].into_iter().chain(choices().map(|choice| classes[choice])).chain([SetId::END.0 as Class]);
            prop_assert_eq!(read.try_fold(0, step).is_none(), rules.iter().any(|rule| breaks(rule, &path)), "{:?}", path);
        }
    }

    #[test]
    fn what_a_state_demands_is_what_enumeration_does(rules in any_rules(), words in subsequence(READINGS.to_vec(), 3)) {
        let rule = &rules[0];
        let automaton = build(&rules[..1], &words);
        let table = &automaton.search.table;
        let ways_on = automaton.ways_on();
        let texts = |most: u32| (0..=most).flat_map(|length| (0..3usize.pow(length)).map(move |code| Vec::from_iter((0..length).map(|place| code / 3usize.pow(place) % 3))));
        let path = |choices: &[usize]| Vec::from_iter([START].into_iter().chain(choices.iter().map(|&choice| words[choice])).chain([END]));
        let occurrence = LocalRule { pattern: rule.pattern.clone(), demand: Demand::Never };
        let is_met = texts(4).any(|text| breaks(&occurrence, &path(&text)) && !breaks(rule, &path(&text)));
        prop_assert!(!(is_met && automaton.is_unmeetable(&mut budget())));
        for read in texts(2) {
            let mut classes = [SetId::START.0 as Class].into_iter().chain(read.iter().map(|&choice| class(&automaton, words[choice])));
            let Some(state) = classes.try_fold(0, |state, class| Some(table.step(state, class)).filter(|&next| !table.is_final(next))) else { continue };
            let own = ways_on(state);
            prop_assert_eq!(own.may_end, !breaks(rule, &path(&read)));
            for rest in texts(3).filter(|rest| !rest.is_empty() && !breaks(rule, &path(&[&read[..], rest].concat()))) {
                prop_assert!(own.classes.contains(&class(&automaton, words[rest[0]])), "{:?} {:?}", read, rest);
            }
        }
    }

    #[test]
    fn no_two_states_are_equivalent(rules in any_rules(), words in subsequence(READINGS.to_vec(), 0..4)) {
        let table = build(&rules, &words).search.table;
        for one in (0..).take(table.states().min(40)) {
            prop_assert!((0..one).all(|other| !are_equivalent(&table, one, other)));
        }
    }
}

fn repeat(inner: Pattern, least: u32, most: u32) -> Pattern {
    Pattern::new(PatternKind::Repeat(inner, Repetition { least, most: Some(most) }))
}

#[test]
fn mohris_exponential_family_keeps_its_counts() {
    for n in 3..=8 {
        let either = Pattern::new(PatternKind::Choice(vec![reading("a"), reading("b")]));
        let automaton = build(&[forbid(&[reading("a"), repeat(either, n, n)])], &[]);
        assert_eq!(
            (automaton.dfa_size(&mut budget()), automaton.size()),
            (Size::Exactly(n as usize + 2), Size::Exactly(2 << n))
        );
    }
}

#[test]
fn a_bounded_gap_needs_a_state_for_each_of_its_words() {
    let rule = forbid(&[reading("a"), repeat(reading("*"), 0, 200), reading("b")]);
    assert_eq!(build(&[rule], &[]).size(), Size::Exactly(203));
}

#[test]
fn failure_arcs_lead_to_the_longest_suffix_and_are_shortened() {
    let [x, y] = ["\"x\"", "\"y\""].map(reading);
    let search = build(&[forbid(&[x.clone(), x.clone(), x, y])], &[]).search;
    let arcs = Vec::from_iter((1..5).map(|state| (search.failure(state), search.shortened_failure(state))));
    assert_eq!(arcs, [(0, 0), (1, 0), (2, 2), (0, 0)]);
}
