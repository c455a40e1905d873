//! The claims about local rules, against every short path.

use phigram_diagnostics::Code;
use phigram_engine::Filter;
use phigram_grammar::local::Compiled;
use phigram_proof::local::occurrence;
use phigram_stream::{Cohort, Reading};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::{Checked, cases};

/// Long enough for the rules below to show all that they do.
const LONGEST: u32 = 5;

fn rule() -> impl Strategy<Value = String> {
    let set = || select(&["(a)", "(b)", "(a b)", "(*) - (a)", "(a) OR (b)"][..]);
    let token = move || prop_oneof![6 => set().prop_map(|set| format!("[{set}]")), 1 => select(&["[]", "^", "$", "[(a)]*", "[(b)]?"][..]).prop_map(String::from)];
    let pattern =
        (set(), prop::option::of(token()), any::<bool>()).prop_map(|(set, other, is_first)| match (other, is_first) {
            (None, _) => format!("[{set}]"),
            (Some(other), true) => format!("{other} [{set}]"),
            (Some(other), false) => format!("[{set}] {other}"),
        });
    (pattern, 0..5, token(), set()).prop_map(|(pattern, kind, then, set)| match kind {
        0 => format!("FORBID {pattern} ;\n"),
        1 => format!("REQUIRE {pattern} THEN {then} ;\n"),
        2 => format!("RESTRICT _ {pattern} TO {then} _ , _ [{set}] ;\n"),
        3 => format!("RESTRICT {pattern} _ TO [{set}] _ {then} ;\n"),
        _ => format!("REQUIRE {pattern} IS {set} ;\n"),
    })
}

fn paths() -> Vec<Vec<Cohort>> {
    let word = |bits: u32| {
        let tags = [(1, "a"), (2, "b")].into_iter().filter(|tag| bits & tag.0 != 0).map(|tag| tag.1.into());
        Cohort { readings: vec![Reading::new("w", tags.collect())], ..Cohort::new("w") }
    };
    (1..=LONGEST)
        .flat_map(|length| {
            (0..4u32.pow(length)).map(move |code| (0..length).map(|place| word(code >> (2 * place))).collect())
        })
        .collect()
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn the_findings_are_those_that_enumeration_gives(rules in vec(rule(), 1..5)) {
        let checked = Checked::new(&rules.concat());
        let paths = paths();
        let rejected = |rule| {
            let mut filter = Filter::new(&Compiled::new(&[rule]));
            paths.iter().map(|path| filter.apply(path, &|| ()).unwrap().rejected.is_some()).collect::<Vec<_>>()
        };
        let broken: Vec<_> = checked.grammar.rules.iter().map(|named| rejected(named.rule.clone())).collect();
        let covers = |one: usize, other: usize| broken[other].iter().zip(&broken[one]).all(|(other, one)| !other || *one);
        for (index, named) in checked.grammar.rules.iter().enumerate() {
            let claimed = |code: Code| checked.findings.iter().find(|found| (found.0, found.1) == (code, index + 1));
            let is_dead = !broken[index].contains(&true);
            prop_assert_eq!(claimed(Code::UnreachableRule).is_some(), is_dead, "line {}", index + 1);
            let is_covered = (0..rules.len()).any(|other| other != index && covers(other, index) && (other < index || !covers(index, other)));
            prop_assert_eq!(claimed(Code::ShadowedRule).or(claimed(Code::DuplicateRule)).is_some(), is_covered && !is_dead, "line {}", index + 1);
            if let Some((.., related)) = claimed(Code::DuplicateRule) {
                prop_assert_eq!(&broken[related[0] - 1], &broken[index]);
            }
            let occurs = rejected(occurrence(&named.rule));
            let survives = |kept: &dyn Fn(usize) -> bool| (0..paths.len()).any(|path| occurs[path] && (0..rules.len()).all(|rule| !kept(rule) || !broken[rule][path]));
            match claimed(Code::ConflictingRules) {
                Some((.., related)) => prop_assert!(!survives(&|rule| rule == index || related.contains(&(rule + 1)))),
                None => prop_assert!(is_dead || rules[index].starts_with("FORBID") || survives(&|_| true) || !survives(&|rule| rule != index), "line {}", index + 1),
            }
        }
    }
}
