use phigram_diagnostics::{Code, Severity};
use phigram_driver::SlowPart;

use super::*;

/// The files that an explanation speaks of.
fn files_for(code: Code) -> &'static [(&'static str, &'static str)] {
    match code {
        Code::ImpossibleSuggestion => &[
            ("phigram.toml", "lexicon = ['a.lexc']"),
            (
                "a.lexc",
                "Multichar_Symbols +N +Sg +Pl +Nom +Num\nLEXICON Root\na+N+Sg+Nom:a # ;\na+N+Pl+Nom:b # ;\nc+Num:c # ;",
            ),
        ],
        Code::MissingMessage => &[
            ("phigram.toml", "pipeline = ['analyse', 'main.cg3', 'divvun-suggest -m errors.xml']"),
            ("errors.xml", "<errors><error id='number'/></errors>"),
        ],
        _ => &[],
    }
}

/// The codes of a fenced example's findings.
fn codes_of(code: Code, example: &'static str) -> Vec<(Code, Severity)> {
    let (language, text) = example.split_once('\n').unwrap();
    let config = (language == "toml").then_some(("phigram.toml", text));
    let mut workspace = Workspace::new(Memory::new(&Vec::from_iter(
        config.into_iter().chain([("sets.cg3", SETS)]).chain(files_for(code).iter().copied()),
    )));
    open(
        &mut workspace,
        if language == "lg" { "main.lg" } else { "main.cg3" },
        if config.is_some() { "" } else { text },
    );
    phigram_driver::findings(&workspace.snapshot(), SlowPart::ALL)
        .diagnostics
        .iter()
        .map(|found| (found.code, found.severity))
        .collect()
}

#[test]
fn each_wrong_example_gets_its_code_and_each_right_one_is_clean() {
    // That one needs gold text, and the tests of the command line check its examples.
    for &code in Code::ALL.iter().filter(|&&code| !matches!(code, Code::HarmfulRule | Code::RejectingRule)) {
        let examples: Vec<_> =
            code.explanation().split("```").skip(1).step_by(2).map(|example| codes_of(code, example)).collect();
        assert!(examples[0].iter().any(|found| found.0 == code), "{code:?}: {examples:?}");
        let is_clean =
            |found: &Vec<(Code, Severity)>| found.iter().all(|found| found.0 != code && found.1 > Severity::Warning);
        assert!(code == Code::SampleResult || is_clean(&examples[1]), "{code:?}: {examples:?}");
    }
}
