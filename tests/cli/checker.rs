//! The grammar checker of the manual: its tests, alarms and scores.
#![cfg(unix)]

use expect_test::expect;
use serde_json::json;

use super::*;

const HEAD: &str = "Config:\n  Spec: ../pipespec.xml\n  Variants: [enggram]\nTests:\n";

fn checker(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[]);
    folder
        .shell(concat!("cp -r '", env!("CARGO_MANIFEST_DIR"), "/docs/checker/.' . && git init -q && phigram trust ."))
        .assert(0, "");
    files.iter().for_each(|(name, text)| folder.write(name, text.as_bytes()));
    folder
}

fn add_rules(folder: &Folder, rules: &str) {
    folder.write("grammarchecker.cg3", (folder.read("grammarchecker.cg3") + rules).as_bytes());
}

#[test]
fn the_manual_goes_from_a_false_alarm_to_a_measured_fix() {
    let folder = checker(&[]);
    folder.commit();
    folder.follow(include_str!("../../docs/checkers.md"), &[0, 1, 0, 0, 0]);
}

#[test]
fn each_kind_of_failure_names_its_rule() {
    let tests = "  - She has {see}£{saw} it\n  - 'We have two {hope}£{hopes}.'\n  - \"She has hope.\"\n  \
                 - We have never {see}£{seen} it.\n  - We {has}£{have} it.\n  - She has {hope}∞{hope}.\n  - She {has it.\n";
    let folder = checker(&[("tests/own.yaml", &format!("{HEAD}{tests}"))]);
    expect![[r#"
        FAILED tests/own.yaml:5: wrong suggestion: 'see' should be 'saw', not 'seen'; COPY:participle (grammarchecker.cg3:5) made the suggestion
            marked:  She has [see → saw] it.
            flagged: She has [see → seen] it.

        FAILED tests/own.yaml:6: no suggestion: 'hope' is flagged, and should be 'hopes'; COPY:plural (grammarchecker.cg3:11) asked for "hope" N Pl SUGGEST, which the generator has no form for
            marked:  We have two [hope → hopes].
            flagged: We have two [hope → ?].

        FAILED tests/own.yaml:7: false alarm: 'hope' is flagged as msyn-inf-prfprc; ADD:participle (grammarchecker.cg3:4) raised the alarm
            marked:  She has hope.
            flagged: She has [hope → hoped].

        FAILED tests/own.yaml:8: missed error: 'see' should be 'seen'; the likeliest rule, ADD:participle (grammarchecker.cg3:4), is stopped by (-1 ("have")): 'never' has no such reading
            marked:  We have never [see → seen] it.
            flagged: We have never see it.

        FAILED tests/own.yaml:9: missed error: 'has' should be 'have'; no rule that raises an alarm has a target there
            marked:  We [has → have] it.
            flagged: We has it.

        FAILED tests/own.yaml:11: the markup is broken: a { has no } after it; an error is written as {wrong}£{right}
            checker sentence: She {has it.

        7 checker sentences: 1 passed, 6 failed
        Their errors and alarms: 0 right, 1 false alarm, 1 with a wrong suggestion, 1 with no suggestion, 2 missed
    "#]].assert_eq(&folder.phigram("test tests/own.yaml --junit out.xml").out);
    assert_eq!(folder.read("out.xml").matches("<failure").count(), 6);
    let tests = folder.json("test tests/own.yaml --format json");
    let verdict =
        |test: &Value| test["verdicts"].as_object().unwrap().iter().find(|own| own.1 == 1).map(|own| own.0.clone());
    assert_eq!(
        Value::from_iter(tests.as_array().unwrap().iter().map(verdict)),
        json!(["fp1", "fn1", "fp2", "fn2", "fn2", "tn", null])
    );
    assert_eq!(
        [&tests[2]["line"], &tests[2]["kind"], &tests[2]["status"]],
        [&json!(7), &json!("checker"), &json!("failed")]
    );
}

#[test]
fn an_expected_failure_sets_no_status_and_a_broken_file_stops_no_other() {
    let folder = checker(&[("tests/Makefile.am", "XFAIL_TESTS = \\\n  msyn-inf-prfprc.yaml\n")]);
    expect![[r#"
        NOW PASSES tests/msyn-inf-prfprc.yaml:6: We have {write}£{written} a letter.
        NOW PASSES tests/msyn-inf-prfprc.yaml:7: She has {see}£{seen} it.
        NOW PASSES tests/msyn-inf-prfprc.yaml:8: They have {do}£{done} the work.
        NOW PASSES tests/msyn-inf-prfprc.yaml:13: She has written two letters.
        1 sample: 1 passed, 0 failed
        9 checker sentences: 5 passed, 0 failed, 4 failed as expected
        Their errors and alarms: 4 right, 3 false alarms, 1 missed
        To see the failures in a file of XFAIL_TESTS, name that file.
    "#]]
    .assert_eq(&folder.phigram("test --checker").out);
    folder.phigram("test --checker").assert(0, "");
    folder.write("tests/broken.yaml", format!("{HEAD}  - \"We have\" it.\"\n").as_bytes());
    let run = folder.phigram("test --checker");
    run.assert(2, "broken.yaml: line 5");
    run.assert(2, "9 checker sentences");
}

#[test]
fn nothing_runs_without_permission() {
    let folder = checker(&[]);
    std::fs::remove_dir_all(folder.0.path().join("config")).unwrap();
    folder.phigram("test --checker").assert(1, "--allow-commands");
    folder.phigram("eval -g grammarchecker.cg3").assert(2, "--allow-commands");
}

#[test]
fn scores_are_given_for_each_type_and_rule_and_can_fail_a_job() {
    let folder = checker(&[]);
    let scores = folder.json("eval -g grammarchecker.cg3 --format json");
    assert_eq!(scores["verdicts"], json!({ "tp": 4, "tn": 1, "fp1": 0, "fp2": 3, "fn1": 0, "fn2": 1 }));
    assert_eq!([&scores["types"][0]["precision"], &scores["types"][0]["recall"]], [0.5, 0.75]);
    assert_eq!([&scores["rules"][1]["name"], &scores["rules"][1]["precision"]], [&json!("plural"), &json!(1.0)]);
    folder.phigram("eval -g grammarchecker.cg3 --fail-under 57%").assert(0, "");
    folder.phigram("eval -g grammarchecker.cg3 --fail-under 60%").assert(1, "precision");
}

#[test]
fn a_word_that_also_has_right_alarms_is_excepted_only_beside_its_neighbour() {
    let mut tests = String::from_iter(["We", "They", "The two"].map(|who| format!("  - {who} have work to do.\n")));
    tests +=
        "  - We have {work}£{worked} for it.\n  - They have {see}£{seen} to it.\n  - We have {time}£{timed} to do.\n";
    tests += &"  - She has written two letters for it.\n".repeat(60);
    let folder = checker(&[("tests/msyn-inf-prfprc.yaml", &format!("{HEAD}{tests}"))]);
    folder
        .phigram("suggest -g grammarchecker.cg3")
        .assert(0, "add (NEGATE 0 (\"work\") LINK 1 (\"to\")): ends 3 false alarms");
}

#[test]
fn samples_hold_markup_and_a_corrected_example_must_be_silent() {
    let folder = checker(&[]);
    folder.phigram("test --examples").assert(0, "2 passed");
    add_rules(
        &folder,
        "# expect: letter some (Pl SUGGEST)\n# sample: She has hope.\n# expect: no alarm\n# sample: She has {see}£{saw} it.\n\
         ADD:late (&late) (Adv) ;\nCOPY (SUGGEST) EXCEPT (&late) (&late) ;\n\n## We never do.\n#$ We do not.\n",
    );
    expect![[r#"
        FAILED grammarchecker.cg3:15: false alarm: 'hope' is flagged as msyn-inf-prfprc; ADD:participle (grammarchecker.cg3:4) raised the alarm
            sample: She has hope.
            marked:  She has hope.
            flagged: She has [hope → hoped].

        FAILED grammarchecker.cg3:16: wrong suggestion: 'see' should be 'saw', not 'seen'; COPY:participle (grammarchecker.cg3:5) made the suggestion
            sample: She has {see}£{saw} it.
            marked:  She has [see → saw] it.
            flagged: She has [see → seen] it.

        FAILED grammarchecker.cg3:21: expected ADD:late to be silent, but it fires on 'not'
            example: We do not.

        3 samples: 1 passed, 2 failed
        4 examples: 3 passed, 1 failed
    "#]].assert_eq(&folder.phigram("test --examples").out);
}

#[test]
fn a_query_finds_the_alarms_of_a_corpus_line_by_line() {
    let folder = checker(&[("text.txt", "We have\nwork to do\nShe has hope\n")]);
    folder.phigram("query -g grammarchecker.cg3 [(&msyn-inf-prfprc)] text.txt").assert(0, "--after");
    let found = folder.json("query -g grammarchecker.cg3 --after --format json [(&msyn-inf-prfprc)] text.txt");
    assert_eq!(
        (found.as_array().unwrap().len(), &found[0]["line"], &found[0]["match"]),
        (1, &json!(3), &json!(["hope"]))
    );
}

#[test]
fn a_tag_with_no_message_may_be_a_slip_for_one_that_is_not_used() {
    let folder = checker(&[]);
    folder.write(
        "grammarchecker.cg3",
        b"ADD (&msyn-inf-prfprc) (V) ;\nADD (&msyn-inf-prfprs) (N) ;\nADD (&msyn-sg-ql) (Num) ;\n",
    );
    let found = folder.json("check --format json");
    let messages = found.as_array().unwrap().iter().filter(|own| own["code"] == "missing-message");
    expect![[r#"
        errors.xml has no message for &msyn-inf-prfprs, so the writer is shown only that name
        errors.xml has no message for &msyn-sg-ql, so the writer is shown only that name; did you mean msyn-sg-pl?
    "#]]
    .assert_eq(&String::from_iter(messages.map(|own| format!("{}\n", own["message"].as_str().unwrap()))));
}

#[test]
fn a_grammar_that_the_build_makes_is_not_used_stale_in_silence() {
    let folder = checker(&[("Makefile.am", "release.cg3: grammarchecker.cg3\n\tgrep -v '^ADD:x' $< > $@\n")]);
    folder
        .shell("sed -i s/grammarchecker.bin/release.bin/ pipespec.xml && cp grammarchecker.cg3 release.cg3")
        .assert(0, "");
    let says_so =
        || folder.phigram("test tests/msyn-sg-pl.yaml").errors.contains("release.cg3 is older than grammarchecker.cg3");
    assert!(!says_so());
    folder.shell("touch -d yesterday release.cg3").assert(0, "");
    assert!(says_so());
}
