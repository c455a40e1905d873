//! A sentence at the end of its pipeline: `run`, `diff --final`, and the tests of whole pipelines.

use super::*;

const RULES: &str = "apertium-xyz-zyx.xyz-zyx.rlx";
const VERB_WINS: &[u8] =
    b"DELIMITERS = \"<.>\" ;\nREMOVE:after-det (n) IF (-1 (det)) ;\nSELECT:told (past) IF (0 (imp)) ;\n";

fn pair() -> Folder {
    let folder = Folder::with(&[]);
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/languages/apertium-xyz-zyx");
    folder.shell(&format!("cp '{source}'/* . && sh build.sh")).assert(0, "");
    folder
}

#[test]
#[ignore = "needs Apertium"]
fn run_gives_what_apertium_gives() {
    let folder = pair();
    let lines = [
        "Ke tarvu.",
        "tarvu",
        "ke  tarvu ~ [omlu] a/b <c> ^d$ \\e @f {g}",
        "omlu...",
        "ke\ttarvu [",
        "å 😀 *h #i",
        "KE TARVU",
        "Ke TArvu",
    ];
    folder.write("text", lines.join("\r\n\n").replacen("\r\n\n", "\r", 1).as_bytes());
    folder.shell(&format!("cg-comp {RULES} xyz-zyx.rlx.bin && apertium-gen-modes modes.xml")).assert(0, "");
    let ours: Value =
        serde_json::from_str(&folder.shell("phigram run --allow-commands --format json <text").out).unwrap();
    for (index, line) in lines.iter().enumerate() {
        folder.write("line", format!("{line}\n").as_bytes());
        assert_eq!(ours[index]["output"], folder.shell("apertium -d . xyz-zyx <line").out.trim_end(), "{line}");
    }
    let run = folder
        .shell(&format!("printf 'ke tarvu\\n\\0' | lt-proc -z xyz-zyx.automorf.bin | phigram -z apply -g {RULES}"));
    run.assert(0, "^tarvu/tarv<n>$");
}

#[test]
#[ignore = "needs lttoolbox"]
fn run_shows_the_rules_and_tells_why() {
    let folder = pair();
    folder.phigram("run ke tarvu").assert(1, "No output: the analyser runs only in a trusted workspace");
    expect_test::expect![[r#"
        ke tarvu omlu.
          ke       "ke" det
          tarvu    "tarv" n
                 - "tarven" v past  REMOVE:after-det apertium-xyz-zyx.xyz-zyx.rlx:2
          omlu     "omlen" v past
                   "omlen" v imp
          .        "." sent
        It fires on 'tarvu'; -1 (det) finds 'ke'.
        Not on 'omlu': it would remove every reading.
        => sa bruna fila.
    "#]]
    .assert_eq(&folder.phigram("run --allow-commands --why after-det ke tarvu omlu.").out);
    let shown = folder.phigram("run --allow-commands ke tarvu.").out;
    assert!(include_str!("../../README.md").contains(&format!("$ phigram run --allow-commands ke tarvu.\n{shown}```")));
    let narrowed = folder.json("run --allow-commands --format json --why 2 --word Omlu ke tarvu omlu");
    assert_eq!(narrowed[0]["why"], serde_json::json!(["Not on 'omlu': it would remove every reading."]));
    assert_eq!(narrowed[0]["words"].as_array().unwrap().len(), 1);
    folder.phigram("run --why after-dte x").assert(2, "did you mean after-det?");
    folder
        .phigram("run --allow-commands --pipeline xyz-zyx-disam ke tarvu")
        .assert(0, "=> ^ke<det>$ ^tarv<n>$^.<sent>$\n");
    folder.phigram("run --pipeline other x").assert(2, "there are xyz-zyx");
    folder.write("second.rlx", b"REMOVE (x) ;");
    folder.phigram("run x").assert(2, "name a grammar with -g, or a pipeline with --pipeline");
    folder.phigram("run -g second.rlx --pipeline xyz-zyx x").assert(2, "it is no step of the pipeline xyz-zyx");
}

#[test]
#[ignore = "needs lttoolbox"]
fn a_language_follows_its_sentences_through_the_pair_beside_it() {
    let folder = pair();
    let script = format!(
        "mkdir apertium-xyz apertium-xyz-zyx && mv {RULES} apertium-xyz/apertium-xyz.xyz.rlx && mv *.* apertium-xyz-zyx
        cd apertium-xyz && echo 'pipeline = \"xyz-zyx\"' >phigram.toml && phigram test --allow-commands && phigram run --allow-commands tarvu"
    );
    folder.shell(&script).assert(0, "=> bruna\n");
}

#[test]
#[ignore = "needs lttoolbox"]
fn an_expectation_and_a_file_of_translations_test_the_output() {
    let folder = pair();
    folder.phigram("test --allow-commands").assert(0, "1 sample: 1 passed");
    folder.write(
        RULES,
        &[VERB_WINS, b"# sample: ^ke/ke<det>$ ^tarvu/tarv<n>/tarven<v><past>$\n# expect: => sa bruna\n"].concat(),
    );
    folder.phigram("test --allow-commands").assert(1, ":5: expected the output 'sa bruna', but it is 'sa brunede'");
    folder.phigram("test").assert(1, "NOT RUN apertium-xyz-zyx.xyz-zyx.rlx:4: the rest of the pipeline runs only");
    folder.phigram("check").assert(0, "");

    folder.write(RULES, VERB_WINS);
    folder.write("phigram.toml", b"translations = [{ input = 'in.txt', expected = 'out.txt' }]");
    folder.write("in.txt", b"omlu\r\n\r\nke tarvu\r\n");
    folder.write("out.txt", b"fila\n");
    folder.phigram("test --allow-commands").assert(2, "its lines end at 1, and those of the sentences at 3");
    folder.write("out.txt", b"fila\n\nsa bruna\n");
    let run = folder.phigram("test --allow-commands");
    run.assert(1, "FAILED in.txt:3: expected the output 'sa bruna', but it is 'sa brunede'");
    run.assert(1, "2 translations: 1 passed, 1 failed");
    folder.phigram("test --accept").assert(1, "nothing is accepted");
    folder.phigram("test --allow-commands --accept").assert(0, "2 translations: 2 passed");
    assert_eq!(folder.read("out.txt"), "fila\n\nsa brunede\n");
    folder.write("phigram.toml", b"translations = [{ input = 'in.txt', expected = './in.txt' }]");
    folder.phigram("test --allow-commands --accept").assert(2, "it holds the sentences or a grammar");
}

#[test]
#[ignore = "needs lttoolbox"]
fn diff_counts_apart_the_sentences_that_keep_their_translation() {
    let folder = pair();
    folder.write("text", b"ke tarvu.\n\nomlu\n\nke.\n");
    folder.commit();
    folder.write(RULES, VERB_WINS);
    let command = format!("diff --final --allow-commands HEAD:{RULES} {RULES} text");
    expect_test::expect![[r#"
        text:1: ke tarvu .
          tarvu    was: REMOVE:after-det; now: REMOVE:after-det
        -   "tarv" n
        +   "tarven" v past
        - => sa bruna.
        + => sa brunede.

        1 of 3 sentences changed in the final output, and 1 more only in readings
    "#]]
    .assert_eq(&folder.phigram(&command).out);
    let found = folder.json(&format!("{command} --format json"));
    assert_eq!([&found["changed"], &found["changed_only_in_readings"]], [1, 1]);
    assert_eq!(found["differences"][0]["new_output"], "sa brunede.");
}

#[test]
#[ignore = "needs apertium-regtest, lttoolbox and cg-proc"]
fn accepting_writes_what_apertium_regtest_writes() {
    let folder = pair();
    folder.write(
        "test/tests.json",
        br#"{"settings": {"structure": "nested"}, "c": {"input": "c.txt", "mode": "xyz-zyx"}}"#,
    );
    folder.write("test/c.txt", "ke tarvu # A remark.\nomlu\\ntarvu\n\nå \\#1\n".as_bytes());
    folder.write(RULES, VERB_WINS);
    let theirs = format!("cg-comp {RULES} xyz-zyx.rlx.bin && apertium-regtest test && mv test/expected theirs");
    folder.shell(&theirs).assert(0, "");
    folder
        .shell("phigram test --regtest --allow-commands --accept && diff -r theirs test/expected")
        .assert(0, "3 passed");

    folder.write(RULES, b"REMOVE (n) IF (-1 (det)) ;\nSELECT (imp) ;\n");
    folder.phigram("test --regtest --allow-commands").assert(0, "3 regtest sentences: 3 passed");
    folder.phigram("test --regtest").assert(1, "to tell whether the later steps undo that needs --allow-commands");
    folder.write(RULES, b"REMOVE (v) IF (-1 (det)) ;\n");
    let run = folder.phigram("test --regtest --allow-commands");
    run.assert(1, "at the step generator, expected the output 'sa brunede', but it is 'sa bruna'");
}

#[test]
fn a_trusted_folder_needs_no_flag() {
    let folder = Folder::with(&[
        ("a/phigram.toml", "analyser = \"echo '^a/a<n>/a<v>$'\""),
        ("a/g.cg3", "REMOVE (v) ;\n# sample: a\n"),
        ("ab/phigram.toml", "analyser = \"echo '^a/a<n>$'\""),
        ("ab/g.cg3", "# sample: a\n"),
    ]);
    folder.phigram("test a").assert(1, "NOT RUN");
    folder.phigram("trust a").assert(0, "may run programs");
    folder.phigram("test a").assert(0, "1 passed");
    folder.phigram("run -g a/g.cg3 a").assert(0, "=> ^a/a<n>$");
    folder.phigram("test ab").assert(1, "NOT RUN");
    folder.phigram("trust --revoke a/below").assert(2, "it is still trusted");
    folder.phigram("trust --revoke .").assert(0, "may not run programs");
    folder.phigram("test a").assert(1, "NOT RUN");
}

#[test]
#[ignore = "needs apertium-eng-spa"]
fn no_sentence_sways_the_tagger_for_the_next() {
    let tagger = "apertium-tagger -g /usr/share/apertium/apertium-eng-spa/eng-spa.prob";
    let folder = Folder::with(&[
        ("phigram.toml", &format!("pipeline = ['g.rlx', '{tagger}']")),
        ("g.rlx", ""),
        ("odd", "^a/a<n><sg>/a<vblex><inf>$^./.<sent>$\n"),
        ("next", "^b/b<n><sg>/b<vblex><pp>$^./.<sent>$\n"),
    ]);
    let alone = folder.shell(&format!("{tagger} <next")).out;
    assert!(!folder.shell(&format!("cat odd next | {tagger}")).out.ends_with(&alone), "this sentence is not swayed");
    folder.shell("cat odd next | phigram run --allow-commands").assert(0, &format!("=> {alone}"));
}

#[test]
#[cfg(unix)]
fn capitals_are_copied_as_the_installed_cg_proc_would() {
    let folder = Folder::with(&[("phigram.toml", "pipeline = ['cg-proc -w -n g.rlx', 'cat']"), ("g.rlx", "")]);
    for (version, expected) in
        [("1.3.9.1", "^Bin Laden<n>$ ^-Ab<n>$ ^Ab<n>$"), ("1.6.7.1", "^bin Laden<n>$ ^-ab<n>$ ^Ab<n>$")]
    {
        folder.write("bin/cg-proc", format!("#!/bin/sh\necho CG-3 version {version}").as_bytes());
        let sentence = "^Bin Laden/bin Laden<n>$ ^-Ab/-ab<n>$ ^Ab/ab<n>$";
        let script = format!("chmod +x bin/*; PATH=$PWD/bin:$PATH phigram run --allow-commands '{sentence}'");
        folder.shell(&script).assert(0, &format!("=> {expected}\n"));
    }
}

#[test]
#[ignore = "needs apertium-regtest, lttoolbox and cg-proc"]
fn a_pair_with_no_grammar_of_its_own_has_its_tests_run() {
    let folder = pair();
    let corpora = r#"{"c": {"input": "c.txt", "mode": "xyz-zyx"}, "d": {"input": "c.txt", "command": "sed s/ke/x/"}}"#;
    folder.write("pair/test/tests.json", corpora.as_bytes());
    folder.write("pair/test/c.txt", b"ke tarvu\nomlu\nke\n");
    folder.write("pair/out.txt", b"sa bruna\nfila\nsa\n");
    folder.write(
        "pair/phigram.toml",
        b"translations = [{ input = 'test/c.txt', expected = 'out.txt', pipeline = 'xyz-zyx' }]",
    );
    let script = format!(
        "cg-comp {RULES} xyz-zyx.rlx.bin && mkdir apertium-xyz && mv {RULES} apertium-xyz/apertium-xyz.xyz.rlx
        mv *.* pair && cd pair && apertium-regtest test && phigram test --regtest --allow-commands"
    );
    folder.shell(&script).assert(0, "6 regtest sentences: 6 passed, 0 failed\n3 translations: 3 passed");
    folder.write("apertium-xyz/apertium-xyz.xyz.rlx", VERB_WINS);
    folder.phigram("test --regtest --allow-commands pair").assert(1, "6 regtest sentences: 5 passed, 1 failed");
    folder.write("pair/test/tests.json", corpora.replace("xyz-zyx", "xyz-zzz").as_bytes());
    let run = folder.phigram("test --regtest --allow-commands pair");
    run.assert(2, "the corpus c has the mode xyz-zzz, which modes.xml lacks");
    run.assert(2, "3 regtest sentences: 3 passed");
}

#[test]
#[ignore = "needs lttoolbox"]
fn a_grammar_that_gets_other_words_than_the_text_has_is_told_its_lines() {
    let folder = pair();
    let later = r#"<program name="sed s/tarvu/xx/"/><program name="cg-proc"><file name="late.rlx.bin"/></program>"#;
    let first = r#"<program name="lt-proc"><file name="xyz-zyx.automorf.bin"/></program>"#;
    folder.write(
        "modes.xml",
        format!("<modes><mode name='m'><pipeline>{first}{later}</pipeline></mode></modes>").as_bytes(),
    );
    folder.write("old.rlx", b"DELIMITERS = sent ;");
    folder.write("late.rlx", b"DELIMITERS = sent ;\nREMOVE (past) ;");
    folder.write("text", b"ke.\ntarvu.\n\ntarvu.\n");
    let found = folder.json("diff --allow-commands --format json old.rlx late.rlx text");
    assert_eq!([0, 1].map(|index| &found["differences"][index]["line"]), [2, 4]);
}
