//! No claim about a CG rule is contradicted by running it.

use std::process::Command;

use phigram_diagnostics::Code;
use phigram_stream::{ApertiumStyle, Cohort, Format};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;

use crate::generate::{self, Features, HEAD};
use crate::{Checked, cases};

const KEYWORDS: &[&str] = &[
    "SELECT",
    "SELECT",
    "REMOVE",
    "REMOVE",
    "REMOVE UNSAFE",
    "IFF",
    "ADD (n)",
    "SUBSTITUTE (a c) (n)",
    "\"<p>\" SELECT",
    "REMOVE SUB:1",
];

/// Each undoes something that proofs otherwise take for granted.
const SURROUNDINGS: &[&str] = &[
    "",
    "",
    "",
    "CMDARGS += --unsafe ;",
    "CMDARGS += --vislcg-compat ;",
    "CMDARGS += --always-span ;",
    "CMDARGS += --no-pass-origin ;",
    "ADD (\"y\") (c) ;",
    "ADD (\"<q>\") (c) ;",
    "ADD (<<<) (c) ;",
    "ADD (>>>) (c) ;",
    "ADD (a) (c) (-1A (*)) ;",
    "SUBSTITUTE (\"<q>\") (\"<.>\") (c) ;",
    "SUBSTITUTE (\"x\" c) (\"y\") (c) ;",
    "COPY (\"y\") (c) ;",
    "APPEND (\"y\" a) (c) ;",
    "REPLACE (b) (c) ;",
    "PROTECT (c) ;",
    "SWITCH (c) WITH (1 (*)) ;",
    "ADDCOHORT (\"<p>\" \"x\" a) AFTER (c) ;",
    "ADDCOHORT (\"<.>\" \"x\" a) BEFORE (c) ;",
    "REMCOHORT (a b c) ;",
    "DELIMIT (a b c) ;",
    "PARENTHESES = (\"<p>\" \"<q>\") ;",
];

/// Checks random grammars, and runs just their surroundings and the rules that are called unreachable.
/// `fired` gives the lines of the rules that fire.
fn no_unreachable_rule_fires(count: u32, fired: impl Fn(&str, &[Cohort]) -> Vec<usize>) {
    let claims = std::cell::Cell::new(0);
    let grammars = (select(SURROUNDINGS), vec(generate::rule(KEYWORDS, Features::All), 1..40), generate::text());
    let result = TestRunner::new(cases(count)).run(&grammars, |(surroundings, rules, words)| {
        let head = format!("{HEAD}{surroundings} SECTION\n");
        let checked = Checked::new(&(head.clone() + &rules.concat()));
        let dead = checked.lines(Code::UnreachableRule);
        claims.set(claims.get() + dead.len());
        let dead_anyway = dead.iter().copied().filter(|line| !checked.without_statics.contains(line)).collect();
        for (dead, words) in [(dead_anyway, generate::with_statics(&words)), (dead, words)] {
            let text = head.clone() + &dead.iter().map(|line| &*rules[line - 3]).collect::<String>();
            let wrong: std::collections::BTreeSet<usize> =
                fired(&text, &words).into_iter().filter(|&line| line > 2).collect();
            prop_assert!(wrong.is_empty(), "lines {wrong:?} fire:\n{text}");
        }
        Ok(())
    });
    result.map_err(|error| error.to_string().split("minimal failing input").next().map(String::from)).unwrap();
    assert!(claims.get() > count as usize, "only {} rules were called unreachable", claims.get());
}

#[test]
fn no_unreachable_rule_fires_in_the_engine() {
    no_unreachable_rule_fires(300, |text, words| Checked::new(text).run(None, words).1);
}

#[test]
#[ignore = "needs vislcg3; $VISLCG3 names another than the one on PATH"]
fn no_unreachable_rule_fires_in_vislcg3() {
    let folder = tempfile::tempdir().unwrap();
    no_unreachable_rule_fires(300, |text, words| {
        let mut input = Vec::new();
        Format::Cg.write_window(words, ApertiumStyle::default(), &mut input).unwrap();
        // Older versions have no CMDARGS.
        let (before, rest) = text.split_once("CMDARGS += ").unwrap_or((text, ""));
        let (option, after) = rest.split_once(" ;").unwrap_or(("--trace", ""));
        std::fs::write(folder.path().join("grammar"), [before, after].concat()).unwrap();
        std::fs::write(folder.path().join("input"), input).unwrap();
        let program = std::env::var("VISLCG3").unwrap_or("vislcg3".into());
        let done = Command::new(program)
            .args(["-t", option, "-g", "grammar", "-I", "input"])
            .current_dir(&folder)
            .output()
            .unwrap();
        assert!(done.status.success(), "{}\n{text}", String::from_utf8_lossy(&done.stderr));
        String::from_utf8_lossy(&done.stdout)
            .split_whitespace()
            .filter_map(|mark| mark.split_once(':')?.1.parse().ok())
            .collect()
    });
}

/// Each rule is for one word form, which each window has once. So all that can happen between the
/// turns of a pair is that the earlier fires on that word.
#[test]
fn a_covered_rule_never_fires_after_the_rule_that_covers_it() {
    let claims = std::cell::RefCell::new(Vec::new());
    let variation = (
        select(&["SELECT", "REMOVE", "REMOVE UNSAFE", "MAP (@x)", "MAP (@y)"][..]),
        select(&["(a)", "A", "(a b)", "(*) - (a)", "$$A"][..]),
    );
    let rules = vec((variation, proptest::sample::subsequence(&[0, 1, 2, 3][..], 0..4)), 2..12);
    let grammars = (vec(generate::test(Features::All), 4), rules, generate::text());
    let result = TestRunner::new(cases(300)).run(&grammars, |(tests, rules, mut words)| {
        let rule = |((keyword, target), own): &((&str, &str), Vec<usize>)| {
            format!("\"<t>\" {keyword} {target}{} ;\n", own.iter().map(|&test| &*tests[test]).collect::<String>())
        };
        for window in words.split_inclusive_mut(|word| word.word() == ".").filter(|window| window.len() > 1) {
            window[(window.len() - 1) / 2].form = "\"<t>\"".into();
        }
        let text = HEAD.to_owned() + &rules.iter().map(rule).collect::<String>();
        let checked = Checked::new(&text);
        let is_about_a_pair =
            |code: &Code| matches!(code, Code::DuplicateRule | Code::ShadowedRule | Code::ConflictingRules);
        for (code, line, related) in checked.findings.iter().filter(|found| is_about_a_pair(&found.0)) {
            claims.borrow_mut().push(*code);
            let is_unsafe = text.lines().nth(related[0] - 1).is_some_and(|rule| rule.contains("UNSAFE"));
            let words =
                if checked.without_statics.contains(line) { words.clone() } else { generate::with_statics(&words) };
            let [both, earlier] =
                [&[related[0], *line][..], &[related[0]]].map(|lines| checked.run(Some(lines), &words));
            prop_assert!(
                both.0 == earlier.0 && (is_unsafe || !both.1.contains(line)),
                "line {line} fires after line {}:\n{text}",
                related[0]
            );
        }
        Ok(())
    });
    result.map_err(|error| error.to_string().split("minimal failing input").next().map(String::from)).unwrap();
    for code in [Code::DuplicateRule, Code::ShadowedRule, Code::ConflictingRules] {
        assert!(claims.borrow().iter().filter(|claim| **claim == code).count() > 10, "too few of {code:?}");
    }
}
