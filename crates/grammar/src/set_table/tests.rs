use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::RngSeed;

use crate::*;

pub(crate) fn list(entries: &[&[&str]]) -> Set {
    Set::new(SetKind::List(
        entries.iter().map(|entry| entry.iter().map(|tag| tag.parse::<Tag>().unwrap()).collect()).collect(),
    ))
}

fn holds(set: &Set, tags: &[&str]) -> bool {
    let mut table = SetTable::default();
    let id = table.add(set);
    Classifier::new(Arc::new(table)).sets(tags.iter().copied()).contains(&id)
}

#[test]
fn each_kind_of_tag() {
    for (written, matching, other) in [
        (r"a\ b", "a b", "a"),
        (r"\u00e5\u{1F600}", "å😀", "u00e5"),
        (r#""<Straße>"i"#, r#""<STRASSE>""#, r#""strasse""#),
        (r#""c.t"r"#, r#""cat""#, r#""cats""#),
        (r#""<\\p{Lu}.*>"r"#, r#""<Åse>""#, r#""<åse>""#),
        (r#""[[:upper:]]\\Q.\\E"r"#, r#""Å.""#, r#""Åx""#),
        (r#""(?!un).*able"ri"#, r#""READABLE""#, r#""unreadable""#),
        ("/em/r", "Sem/Hum", "Hum"),
        ("<W>5>", "<W:7.5>", "<W:5>"),
        ("<W!=5>", "<W=-1>", "<V=1>"),
        ("<W<=5>", "<W>4>", "<W>5>"),
    ] {
        let set = list(&[&[written]]);
        assert!(holds(&set, &[matching]) && !holds(&set, &[other]), "{written}");
    }
}

#[test]
fn quirks_of_vislcg3() {
    assert!(!holds(&list(&[&["*", "a"]]), &["a"]));
    assert!(!holds(&list(&[&["a", "^b"]]), &["a"]));
    let difference = Set::combine(list(&[&["a"], &["^b"]]), vec![(Operator::Difference, list(&[&["z"]]))]);
    assert!(holds(&difference, &["a", "b"]));
    assert!(list(&[&["a"]]).repeats(&list(&[&["a"], &["^b"]])));
}

#[test]
fn list_operators_bind_to_their_neighbours() {
    let (left, right) = (list(&[&["a"], &["b"]]), list(&[&["b"], &["c"]]));
    for (operator, wanted) in
        [(Operator::Difference, "az"), (Operator::Intersection, "bz"), (Operator::SymmetricDifference, "acz")]
    {
        let set = Set::combine(list(&[&["z"]]), vec![(Operator::Or, left.clone()), (operator, right.clone())]);
        assert_eq!(["a", "b", "c", "z"].into_iter().filter(|tag| holds(&set, &[tag])).collect::<String>(), wanted);
    }
}

/// Straight from the manual.
pub(crate) fn oracle(set: &Set, tags: &[&str]) -> bool {
    let has = |entry: &[Tag]| entry.iter().all(|tag| tags.contains(&&*tag.text));
    match set.kind() {
        SetKind::List(entries) => {
            entries.iter().any(|entry| has(entry)) && !entries.iter().any(|entry| entry[0].fail_fast && has(entry))
        }
        SetKind::Combination(first, rest) => {
            let mut matches = oracle(first, tags);
            for (operator, set) in rest {
                matches = match (operator, oracle(set, tags)) {
                    (Operator::Or, _) if matches => return true,
                    (Operator::FailFast, true) => return false,
                    (Operator::Or, operand) => operand,
                    (Operator::And, operand) => matches && operand,
                    (_, operand) => matches && !operand,
                };
            }
            matches
        }
        _ => unreachable!(),
    }
}

pub(crate) fn any_set() -> impl Strategy<Value = Set> {
    let entry = select(vec![&["a"][..], &["b"], &["c"], &["d"], &["a", "b"], &["c", "d", "a"], &["^d"]]);
    vec(entry, 1..3).prop_map(|entries| list(&entries)).prop_recursive(3, 12, 4, |inner| {
        let operator = select(vec![Operator::Or, Operator::And, Operator::Except, Operator::FailFast]);
        (inner.clone(), vec((operator, inner), 1..4)).prop_map(|(first, rest)| Set::combine(first, rest))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_table_agrees_with_direct_evaluation(sets in vec(any_set(), 1..6), tags in subsequence(vec!["a", "b", "c", "d"], 0..=4)) {
        let mut table = SetTable::default();
        let ids: Vec<_> = sets.iter().map(|set| table.add(set)).collect();
        let found = Classifier::new(Arc::new(table)).sets(tags.iter().copied());
        for (set, id) in sets.iter().zip(ids) {
            prop_assert_eq!(found.contains(&id), oracle(set, &tags));
        }
    }

    #[test]
    fn kept_prefixes_agree_with_direct_evaluation(
        sets in vec(any_set(), 1..6),
        readings in vec(subsequence(vec!["a", "b", "c", "d"], 0..=4), 1..12),
    ) {
        let table = SetTable::of(&sets);
        let mut prefixes = TagPrefixes::new(&table);
        for tags in readings {
            let mut atoms = Vec::from_iter(tags.iter().flat_map(|tag| table.atoms_of(tag)));
            atoms.sort_unstable();
            let found = prefixes.sets(&table, &atoms)[0];
            for set in &sets {
                prop_assert_eq!(found >> table.id(set).unwrap().0 & 1 == 1, oracle(set, &tags));
            }
        }
    }
}
