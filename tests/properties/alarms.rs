//! A checker's scores that are kept through edits must be those of a full run.
#![cfg(unix)]

use std::sync::Arc;

use phigram_gold::alarms::{AlarmScorer, AlarmScores, MarkedText};
use phigram_pipeline::programs::ProgramPool;
use proptest::sample::{Index, select};

use super::*;

const CHECKER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/checker");

fn any_statement() -> impl Strategy<Value = String> {
    let sets = ["(V Inf)", "(N)", "(\"have\")", "(Num)", "(Adv)", "(\"see\")", "(&a)", "(&b)", "(helper)", "(<<<)"];
    let test = (select(vec!["-1", "1", "NOT 0", "*-1", "NOT *1"]), select(sets.to_vec()));
    let action = select(vec![
        "ADD (&a)",
        "ADD (&b)",
        "ADD (helper)",
        "REMOVE",
        "SUBSTITUTE (&a) (&b)",
        "COPY (PrfPrc SUGGEST) EXCEPT (Inf &a helper) (V Inf) +",
        "COPY (Pl SUGGEST) EXCEPT (Sg &b helper) (N Sg) +",
    ]);
    (action, select(sets.to_vec()), vec(test, 0..2)).prop_map(|(action, target, tests)| {
        format!("{action} {target}{} ;\n", String::from_iter(tests.iter().map(|(at, set)| format!(" ({at} {set})"))))
    })
}

fn everything(scores: &AlarmScores) -> Vec<String> {
    scores.cases().map(|case| format!("{} {:?} {:?}", case.sentence.line, case.finding, case.raisers)).collect()
}

#[test]
fn kept_alarms_are_those_of_a_full_run() {
    let compile = |statements: &[String]| grammar(&format!("MAPPING-PREFIX = & ;\n{}", statements.concat()));
    let folder = Path::new(CHECKER);
    let text =
        MarkedText::load(&[folder.join("tests")], &folder.join("grammarchecker.cg3"), &compile(&[]), true, &|_| ());
    let text = &Arc::new(text.unwrap());
    let scorer = AlarmScorer { text, pool: &ProgramPool::new(|_| ()), progress: &|_| (), is_wanted: &|| true };
    let spared = std::cell::Cell::new(0);
    proptest!(seeded(40), |(mut statements in vec(any_statement(), 2..7), edits in vec((any::<Index>(), any_statement(), any::<bool>()), 4))| {
        let mut kept = scorer.score(&compile(&statements), None).unwrap();
        for (place, statement, replaces) in edits {
            let index = place.index(statements.len());
            statements.splice(index..index + usize::from(replaces), [statement]);
            let grammar = compile(&statements);
            kept = scorer.score(&grammar, Some(&kept)).unwrap();
            spared.set(spared.get() + text.sentences.len() - kept.sentences_run);
            prop_assert_eq!(everything(&kept), everything(&scorer.score(&grammar, None).unwrap()), "{}", statements.concat());
        }
    });
    assert!(spared.get() > 0);
}
