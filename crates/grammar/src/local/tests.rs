//! Every way of running local rules, against enumerating the paths and matching by definition.

use std::collections::{BTreeMap, BTreeSet};

use phigram_automata::{BigUint, Budget, Diagram, Matcher, SetId};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::oracle::*;
use super::*;
use crate::ast::Repetition;

/// The built automata as plain tables, with a column for each of [`READINGS`], `^` and `$`.
struct Tables {
    dfa: Vec<Vec<Option<u32>>>,
    dfa_finals: Vec<bool>,
    search: Vec<Vec<u32>>,
    search_finals: Vec<bool>,
}

fn symbols() -> impl Iterator<Item = Symbol> {
    READINGS.into_iter().chain([START, END])
}

fn tables(rules: &[LocalRule]) -> Option<Tables> {
    let mut automaton = Automaton::new(rules, 400, u64::MAX, &|| ());
    let budget = &mut Budget::new(usize::MAX, u64::MAX, &|| ());
    let finals = |picture: Picture| picture.graph.states.iter().map(|state| state.is_final).collect::<Vec<_>>();
    let dfa_finals = finals(automaton.dfa_picture(budget).ok()?);
    let search_finals = finals(automaton.search_picture(budget).ok()?);
    let Automaton { compiled, diagrams, guards, built: Ok((dfa, search)), .. } = &mut automaton else { return None };
    let mut class = |symbol| {
        let sets = sets_of(compiled, symbol);
        (0..).zip(&*guards).fold(Diagram::ALL, |class, (id, &guard)| match sets.contains(&SetId(id)) {
            true => diagrams.and(class, guard, budget).unwrap(),
            false => diagrams.minus(class, guard, budget).unwrap(),
        })
    };
    let classes: Vec<Diagram> = symbols().map(&mut class).collect();
    let mut table = |states: usize, is_dfa: bool| -> Vec<Vec<Option<u32>>> {
        let mut cell = |state, class| {
            let targets = if is_dfa {
                dfa.successors(state, class, diagrams, budget)
            } else {
                search.successors(state, class, diagrams, budget)
            };
            let targets = targets.unwrap();
            assert!(targets.len() <= 1, "one class leads to {targets:?}");
            targets.first().copied()
        };
        (0..states as u32).map(|state| classes.iter().map(|&class| cell(state, class)).collect()).collect()
    };
    let search = table(search_finals.len(), false)
        .into_iter()
        .map(|row| row.into_iter().map(Option::unwrap).collect())
        .collect();
    Some(Tables { dfa: table(dfa_finals.len(), true), dfa_finals, search, search_finals })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_engine_agrees_with_enumeration(rules in any_rules(), window in vec(vec(select(READINGS.to_vec()), 1..4), 1..6)) {
        let columns: Vec<Vec<Symbol>> = [vec![START]].into_iter().chain(window).chain([vec![END]]).collect();
        let paths = columns.iter().fold(vec![Vec::new()], |paths: Vec<Vec<usize>>, column| {
            paths.iter().flat_map(|path| (0..column.len()).map(move |choice| [&path[..], &[choice]].concat())).collect()
        });
        let spelt = |path: &[usize]| path.iter().zip(&columns).map(|(&choice, column)| column[choice]).collect::<Vec<_>>();
        let sound: Vec<&Vec<usize>> = paths.iter().filter(|path| !rules.iter().any(|rule| breaks(rule, &spelt(path)))).collect();

        let compiled = Compiled::new(&rules);
        let lattice: Vec<Vec<_>> = columns.iter().map(|column| column.iter().map(|symbol| sets_of(&compiled, symbol)).collect()).collect();
        let mut matcher = Matcher::new(compiled.nfa.clone());
        for product in [matcher.apply(&lattice, &|| ()).unwrap(), matcher.apply_pruned(&lattice, &|| ()).unwrap()] {
            prop_assert_eq!(product.surviving_paths(), BigUint::from(sound.len()));
            prop_assert_eq!(product.rejection().is_some(), sound.is_empty());
            for (column, choice) in columns.iter().enumerate().flat_map(|(index, column)| (0..column.len()).map(move |choice| (index, choice))) {
                let survives = sound.iter().any(|path| path[column] == choice);
                prop_assert_eq!(product.survives(column, choice), survives);
                if !survives && !sound.is_empty() {
                    let culprits = product.culprits(column, choice);
                    let altered = |path: &&Vec<usize>| spelt(&[&path[..column], &[choice], &path[column + 1..]].concat());
                    let is_guilty = |&rule: &u32| sound.iter().any(|path| breaks(&rules[rule as usize], &altered(path)));
                    prop_assert!(!culprits.is_empty() && culprits.iter().all(is_guilty));
                }
            }
        }
        if let Some(tables) = tables(&rules) {
            let step = |state: u32, symbol: Symbol| {
                let next = tables.search[state as usize][symbols().position(|other| other == symbol).unwrap()];
                (!tables.search_finals[next as usize]).then_some(next)
            };
            let accepted: Vec<&Vec<usize>> = paths.iter().filter(|path| spelt(path).into_iter().try_fold(0, step).is_some()).collect();
            prop_assert_eq!(accepted, sound);
        }
    }

    #[test]
    fn sizes_are_those_of_the_plain_constructions(rules in any_rules()) {
        let Some(Tables { dfa, dfa_finals, search, .. }) = tables(&rules).filter(|tables| !tables.dfa.is_empty()) else { return Ok(()) };
        // Moore's algorithm finds nothing left to merge.
        let mut blocks: Vec<usize> = dfa_finals.iter().map(|&is_final| usize::from(is_final)).collect();
        for _ in 0..dfa.len() {
            let mut numbers = BTreeMap::new();
            let mut number = |state: usize| {
                let targets: Vec<_> = dfa[state].iter().map(|target| target.map(|target| blocks[target as usize])).collect();
                let next = numbers.len();
                *numbers.entry((blocks[state], targets)).or_insert(next)
            };
            let refined: Vec<usize> = (0..dfa.len()).map(&mut number).collect();
            if std::mem::replace(&mut blocks, refined) == blocks {
                break;
            }
        }
        prop_assert_eq!(BTreeSet::from_iter(blocks).len(), dfa.len());

        // The subset construction of "anything, then a forbidden sequence" has as many states.
        let mut subsets = BTreeSet::new();
        let mut pending = vec![BTreeSet::from([0])];
        while let Some(subset) = pending.pop() {
            if subsets.insert(subset.clone()) {
                pending.extend((0..symbols().count()).map(|symbol| subset.iter().filter_map(|&state| dfa[state as usize][symbol]).chain([0]).collect()));
            }
        }
        prop_assert_eq!(subsets.len(), search.len());
    }
}

#[test]
fn mohris_exponential_family() {
    for n in 1..=8 {
        let either = Pattern::new(PatternKind::Choice(vec![reading("a"), reading("b")]));
        let rule =
            forbid(&[reading("a"), Pattern::new(PatternKind::Repeat(either, Repetition { least: n, most: Some(n) }))]);
        let automaton = Automaton::new(&[rule], 10_000, u64::MAX, &|| ());
        assert_eq!(
            (automaton.dfa_size(), automaton.search_size()),
            (Size::Exactly(n as usize + 2), Size::Exactly(2 << n))
        );
    }
}

#[test]
fn failure_chains_are_shortened() {
    let [x, y] = ["\"x\"", "\"y\""].map(reading);
    let automaton = Automaton::new(&[forbid(&[x.clone(), x.clone(), x, y])], 100, u64::MAX, &|| ());
    let (_, search) = automaton.built.as_ref().unwrap();
    let arcs: Vec<_> = (1..5).map(|state| (search.failure(state), search.shortened_failure(state))).collect();
    assert_eq!(arcs, [(0, 0), (1, 0), (2, 2), (0, 0)]);
}

#[test]
fn thousands_of_lemmas_do_not_multiply() {
    let lemma = |number: usize| reading(&format!("\"w{number}\""));
    let rules: Vec<_> = (0..2000).map(|number| forbid(&[lemma(number), lemma(2000 + number)])).collect();
    assert_eq!(Automaton::new(&rules, 10_000, 1_000_000, &|| ()).search_size(), Size::Exactly(2002));
}
