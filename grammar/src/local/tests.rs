//! Every way of running local rules, against enumerating the paths and matching by definition.

use std::collections::{BTreeMap, BTreeSet};

use phigram_automata::{BigUint, Budget, Diagram, Matcher, SetId};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::ast::{Demand, Repetition};
use crate::{Classifier, Operator, Set, SetKind, Tag};

type Symbol = &'static [&'static str];
const START: Symbol = &["^"];
const END: Symbol = &["$"];
/// Every class of reading that the sets below tell apart.
const READINGS: [Symbol; 12] = [
    &[],
    &["a"],
    &["b"],
    &["a", "b"],
    &["\"x\""],
    &["\"x\"", "a"],
    &["\"x\"", "b"],
    &["\"x\"", "a", "b"],
    &["\"y\""],
    &["\"y\"", "a"],
    &["\"y\"", "b"],
    &["\"y\"", "a", "b"],
];

/// `a`, or `a -b` for a without b.
fn set(text: &str) -> Set {
    let mut parts = text.split(" -").map(|tag| Set::of_tag(Tag::parse(tag).unwrap()));
    Set::combine(parts.next().unwrap(), parts.map(|part| (Operator::Except, part)).collect())
}

fn is_in(set: &Set, symbol: Symbol) -> bool {
    match set.kind() {
        SetKind::List(entries) => {
            symbol != START && symbol != END && (&*entries[0][0].text == "*" || symbol.contains(&&*entries[0][0].text))
        }
        SetKind::Combination(first, rest) => is_in(first, symbol) && !is_in(&rest[0].1, symbol),
        _ => unreachable!(),
    }
}

fn reading(text: &str) -> Pattern {
    Pattern::new(PatternKind::Reading(set(text), format!("[{text}]").into()))
}

fn sequence(parts: &[Pattern]) -> Pattern {
    Pattern::new(PatternKind::Sequence(parts.to_vec()))
}

fn forbid(parts: &[Pattern]) -> LocalRule {
    LocalRule { pattern: sequence(parts), demand: Demand::Never }
}

/// Where the matches that start at `start` end.
fn ends(pattern: &Pattern, path: &[Symbol], start: usize) -> BTreeSet<usize> {
    let one = |fits: &dyn Fn(Symbol) -> bool| {
        path.get(start).filter(|symbol| fits(symbol)).map(|_| start + 1).into_iter().collect()
    };
    let step =
        |from: &BTreeSet<usize>, part: &Pattern| from.iter().flat_map(|&start| ends(part, path, start)).collect();
    match pattern.kind() {
        PatternKind::Reading(set, _) => one(&|symbol| is_in(set, symbol)),
        PatternKind::Start => one(&|symbol| symbol == START),
        PatternKind::End => one(&|symbol| symbol == END),
        PatternKind::Choice(parts) => parts.iter().flat_map(|part| ends(part, path, start)).collect(),
        PatternKind::Repeat(inner, count) => {
            let rounds = std::iter::successors(Some(BTreeSet::from([start])), |from| Some(step(from, inner)));
            rounds
                .take(1 + count.most.map_or(path.len() + 2, |most| most as usize))
                .skip(count.least as usize)
                .flatten()
                .collect()
        }
        _ => pattern.parts().iter().fold(BTreeSet::from([start]), |from, part| step(&from, part)),
    }
}

fn breaks(rule: &LocalRule, path: &[Symbol]) -> bool {
    (0..=path.len()).any(|start| {
        ends(&rule.pattern, path, start).into_iter().any(|end| match &rule.demand {
            Demand::Never => true,
            Demand::Then(then) => ends(then, path, end).is_empty(),
            Demand::Is((set, _)) => path[start..end]
                .iter()
                .rfind(|&&symbol| symbol != START && symbol != END)
                .is_some_and(|last| !is_in(set, last)),
        })
    })
}

fn any_set() -> impl Strategy<Value = &'static str> {
    select(vec!["a", "a", "b", "b", "*", "a -b", "* -a", "\"x\"", "\"y\""])
}

fn any_pattern() -> impl Strategy<Value = Pattern> {
    let leaf = prop_oneof![10 => any_set().prop_map(reading), 1 => Just(Pattern::new(PatternKind::Start)), 1 => Just(Pattern::new(PatternKind::End))];
    leaf.prop_recursive(3, 8, 3, |inner| {
        let count = select(vec![(0, None), (1, None), (2, None), (0, Some(1)), (2, Some(2)), (1, Some(3))]);
        prop_oneof![
            2 => vec(inner.clone(), 2..4).prop_map(|parts| sequence(&parts)),
            1 => vec(inner.clone(), 2..3).prop_map(|parts| Pattern::new(PatternKind::Choice(parts))),
            2 => (inner, count).prop_map(|(inner, (least, most))| Pattern::new(PatternKind::Repeat(inner, Repetition { least, most }))),
        ]
    })
}

fn any_rules() -> impl Strategy<Value = Vec<LocalRule>> {
    let demand = prop_oneof![
        Just(Demand::Never),
        any_pattern().prop_map(Demand::Then),
        any_set().prop_map(|text| Demand::Is((set(text), "[]".into())))
    ];
    let rule = (any_pattern(), any_pattern(), demand)
        .prop_map(|(first, second, demand)| LocalRule { pattern: sequence(&[first, second]), demand });
    vec(rule.prop_filter("the compiler refuses it", |rule| !rule.pattern.matches_empty()), 1..4)
}

fn sets_of(compiled: &Compiled, symbol: Symbol) -> Vec<SetId> {
    match symbol {
        START => vec![SetId::START],
        END => vec![SetId::END],
        _ => Classifier::new(compiled.sets.clone()).sets(symbol.iter().copied()),
    }
}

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
    let (dfa_finals, search_finals) =
        (finals(automaton.dfa_picture(budget).ok()?), finals(automaton.search_picture(budget).ok()?));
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
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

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
