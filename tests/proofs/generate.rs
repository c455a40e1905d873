//! Random rules and sentences over so few tags that rules often contradict themselves and each other.

use phigram_stream::{Cohort, Reading};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

pub const HEAD: &str = "DELIMITERS = \"<.>\" ; LIST A = a b ; LIST B = (a b) c ; LIST F = a ^b ; \
                        TEMPLATE near = (1 (a)) OR (-1 (b) LINK NOT -1 (a)) ;\n";

#[derive(Clone, Copy, PartialEq)]
pub enum Features {
    /// What context automata express exactly.
    Known,
    All,
}

fn pick(
    features: Features,
    known: &[&'static str],
    others: &[&'static str],
) -> impl Strategy<Value = &'static str> + use<> {
    select([known, known, if features == Features::All { others } else { &[] }].concat())
}

pub fn set(features: Features) -> impl Strategy<Value = &'static str> {
    let known = [
        "(a)",
        "(a)",
        "(a)",
        "(b)",
        "(b)",
        "(a b)",
        "A",
        "B",
        "F",
        "(*)",
        "(*) - (a)",
        "A - (a)",
        "(a) + (c)",
        "(c) ^ (a) OR (b)",
        "(>>>)",
        "(\"x\")",
        "(\"y\")",
        "(\"<p>\")",
        "(\"<q>\")",
        "(\"<.>\")",
    ];
    pick(
        features,
        &known,
        &["(<<<)", "(*) - (<<<)", "$$A", "(*) - $$A", "(\"X\"i)", "(\"[xy]\"r)", "(a b) OR (a)", "_TARGET_", "(d)"],
    )
}

fn step(features: Features) -> impl Strategy<Value = String> {
    let position = pick(
        features,
        &[
            "0", "0", "0", "1", "1", "-1", "-1", "2", "0C", "1C", "-1C", "*1", "*1", "*-1", "*2", "*1C", "*-1C", "0*",
            "NOT 0", "NOT 1", "NOT -1", "NOT -2", "@1", "@-1C", "NOT @2", "@0",
        ],
        &[
            "**1", "**-1C", "NOT *1", "NOT *-1", "NOT 1C", "NOT 0C", "NOT 0*", "NOT **1", "NOT *1C", "*1W", "-1W",
            "*-1O", "*1O", "1X", "0x", "1A", "@1", "0/1", "1/*", "0t",
        ],
    );
    let barrier = prop::option::weighted(0.4, (select(&["BARRIER", "BARRIER", "CBARRIER"][..]), set(features)));
    (prop::bool::weighted(0.25), position, set(features), barrier).prop_map(|(is_negated, position, set, barrier)| {
        let barrier = barrier.filter(|_| position.contains('*')).map(|(keyword, set)| format!(" {keyword} {set}"));
        format!("{}{position} {set}{}", if is_negated { "NEGATE " } else { "" }, barrier.unwrap_or_default())
    })
}

pub fn test(features: Features) -> impl Strategy<Value = String> {
    let chain = move |most: usize| vec(step(features), 1..=most).prop_map(|steps| steps.join(" LINK "));
    let template = pick(features, &["T:near", "NEGATE T:near"], &["NOT T:near", "1 T:near"]);
    let open = (select(&["NOT *1", "NOT *-1", "**1", "**-1C"][..]), set(features), prop::option::of(set(features)));
    prop_oneof![
        8 => chain(1),
        4 => chain(3),
        2 => open.prop_map(|(position, set, barrier)| format!("{position} {set}{}", barrier.map(|set| format!(" BARRIER {set}")).unwrap_or_default())),
        1 => (chain(2), chain(1)).prop_map(|(one, other)| format!("({one}) OR ({other})")),
        1 => (template, chain(1)).prop_map(|(template, rest)| format!("{template} LINK {rest}")),
    ]
    .prop_map(|test| format!(" ({test})"))
}

pub fn rule(keywords: &'static [&'static str], features: Features) -> impl Strategy<Value = String> {
    let target = set(features).prop_filter("a target", |set| *set != "_TARGET_");
    (select(keywords), target, vec(test(features), 0..4))
        .prop_map(|(keyword, target, tests)| format!("{keyword} {target}{} ;\n", tests.concat()))
}

pub fn word(forms: &'static [&'static str]) -> impl Strategy<Value = Cohort> {
    let reading = (select(&["x", "y", "z"][..]), subsequence(&["a", "b", "c"][..], 0..=3));
    let reading = reading.prop_map(|(lemma, tags)| Reading::new(lemma, tags.into_iter().map(String::from).collect()));
    (select(forms), vec(reading, 1..4)).prop_map(|(form, mut readings)| {
        readings.sort_by_key(Reading::to_string);
        readings.dedup();
        Cohort { readings, ..Cohort::new(form) }
    })
}

/// The words, of which two in three get static tags.
pub fn with_statics(words: &[Cohort]) -> Vec<Cohort> {
    let statics = [&[][..], &["a"], &["b"], &[], &["c"], &["a", "b"], &[], &["a", "c"], &["d"]];
    let tags = statics.iter().cycle().map(|tags| tags.iter().map(|&tag| tag.into()).collect());
    words.iter().zip(tags).map(|(word, static_tags)| Cohort { static_tags, ..word.clone() }).collect()
}

/// Many short windows. Some words have a sub-reading, and some no reading.
pub fn text() -> impl Strategy<Value = Vec<Cohort>> {
    let word = (word(&["p", "q", "r", "."]), 0..20).prop_map(|(mut word, oddity)| {
        match oddity {
            0 => word.readings.clear(),
            1 => word.readings[0].subreadings.push(Reading::new("y", vec!["b".into()])),
            _ => {}
        }
        word
    });
    vec(word, 400).no_shrink()
}
