//! Random local rules, and what they mean by definition.

use std::collections::BTreeSet;

use phigram_automata::SetId;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::ast::{Demand, Repetition};
use crate::{Classifier, Operator, Set, SetKind, Tag};

pub(crate) type Symbol = &'static [&'static str];
pub(crate) const START: Symbol = &["^"];
pub(crate) const END: Symbol = &["$"];
/// Every class of reading that the sets below tell apart.
pub(crate) const READINGS: [Symbol; 12] = [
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
    let mut parts = text.split(" -").map(|tag| Set::of_tag(tag.parse::<Tag>().unwrap()));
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

pub(crate) fn reading(text: &str) -> Pattern {
    Pattern::new(PatternKind::Reading(set(text), format!("[{text}]").into()))
}

fn sequence(parts: &[Pattern]) -> Pattern {
    Pattern::new(PatternKind::Sequence(parts.to_vec()))
}

pub(crate) fn forbid(parts: &[Pattern]) -> LocalRule {
    LocalRule { pattern: sequence(parts), demand: Demand::Never }
}

/// Where the matches that start at `start` end.
pub(crate) fn ends(pattern: &Pattern, path: &[Symbol], start: usize) -> BTreeSet<usize> {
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

pub(crate) fn breaks(rule: &LocalRule, path: &[Symbol]) -> bool {
    if let Some(allowed) = rule.allowed_contexts() {
        let holds = |context: &Pattern, point: usize| {
            let (left, right) = (&context.parts()[0], &context.parts()[1]);
            (0..=point).any(|start| ends(left, path, start).contains(&point)) && !ends(right, path, point).is_empty()
        };
        return (1..path.len())
            .any(|point| holds(&rule.pattern, point) && !allowed.iter().any(|own| holds(own, point)));
    }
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
        let count = select(vec![(0, None), (1, None), (2, None), (0, Some(1)), (2, Some(2)), (1, Some(3)), (0, Some(3))]);
        prop_oneof![
            2 => vec(inner.clone(), 2..4).prop_map(|parts| sequence(&parts)),
            1 => vec(inner.clone(), 2..3).prop_map(|parts| Pattern::new(PatternKind::Choice(parts))),
            2 => (inner, count).prop_map(|(inner, (least, most))| Pattern::new(PatternKind::Repeat(inner, Repetition { least, most }))),
        ]
    })
}

pub(crate) fn any_rules() -> impl Strategy<Value = Vec<LocalRule>> {
    let demand = prop_oneof![
        Just(Demand::Never),
        any_pattern().prop_map(Demand::Then),
        any_set().prop_map(|text| Demand::Is((set(text), "[]".into())))
    ];
    let rule = (any_pattern(), any_pattern(), demand)
        .prop_map(|(first, second, demand)| LocalRule { pattern: sequence(&[first, second]), demand });
    let side = || prop_oneof![1 => Just(sequence(&[])), 2 => any_pattern()];
    let context = move || (side(), side()).prop_map(|(left, right)| Pattern::context(left, right));
    let restriction = (context(), vec(context(), 1..4)).prop_map(|(pattern, allowed)| LocalRule {
        pattern,
        demand: Demand::Then(Pattern::new(PatternKind::Choice(allowed))),
    });
    vec(
        prop_oneof![3 => rule.prop_filter("the compiler refuses it", |rule| !rule.pattern.matches_empty()), 2 => restriction],
        1..4,
    )
}

pub(crate) fn sets_of(compiled: &Compiled, symbol: Symbol) -> Vec<SetId> {
    match symbol {
        START => vec![SetId::START],
        END => vec![SetId::END],
        _ => Classifier::new(compiled.sets.clone()).sets(symbol.iter().copied()),
    }
}

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}
