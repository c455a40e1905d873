//! The tests that repositories already have, JUnit XML, and `diff` with git.

use super::*;

#[test]
#[cfg(unix)]
fn examples_go_through_the_analyser_together_and_pass_if_their_rule_fires() {
    let config = "analyser = \"echo run >> ../runs; sed -E 's|[a-z.]+|^&/&<n>/&<v>$|g'\"";
    let grammar = "## Verbs\nREMOVE (v) IF (-1 (\"the\")) ;\n\t## not the\n\t#$ fly # It has no determiner.\n\t## the {fly}\n#REMOVE (n) ;\n\t## of no rule\n";
    let folder = Folder::with(&[("g/phigram.toml", config), ("g/g.cg3", grammar)]);
    folder.phigram("test --examples").assert(1, "NOT RUN g/g.cg3:3 and 2 more: the analyser runs only");
    let run = folder.phigram("test --examples --allow-commands --junit out.xml");
    run.assert(1, "FAILED g/g.cg3:4: expected REMOVE on line 2 to fire, but it does not");
    run.assert(1, "3 examples: 1 passed, 2 failed");
    assert_eq!(folder.read("runs"), "run\nrun\n");
    let report = folder.read("out.xml");
    assert!(report.contains("tests=\"3\"") && report.contains("failures=\"2\""), "{report}");
}

#[test]
#[ignore = "needs Python"]
fn junit_is_well_formed_whatever_the_samples_hold() {
    let folder = Folder::with(&[
        ("g.cg3", "REMOVE (v) ;\n# sample: ^\\<&\"\u{1}/a<n>/a<v>$\n# expect: <&\"\u{1} (v)\n# sample: ^b/b<n>$\n"),
        ("broken.cg3", "REMOVE X ;"),
    ]);
    folder.phigram("test --junit out.xml").assert(1, "2 samples: 1 passed, 1 failed");
    let script = "import xml.etree.ElementTree as X; print([(c.get('name'), [k.tag for k in c]) for c in X.parse('out.xml').iter('testcase')])";
    folder
        .run("python3", &["-c", script])
        .assert(0, r#"[('<&"?', ['failure']), ('b', []), ('undefined-set', ['error'])]"#);
}

#[test]
#[ignore = "needs apertium-regtest, lttoolbox and cg-proc"]
fn regtest_agrees_with_apertium_regtest() {
    let folder = Folder::with(&[
        ("test/tests.json", r#"{"a-b": {"input": "in.txt", "mode": "m"}}"#),
        ("test/in.txt", "Ke tarv\ntarvu\nke tarvu.\n"),
    ]);
    let modes = r#"<modes><mode name="m"><pipeline><program name="lt-proc -w"><file name="xyz.automorf.bin"/></program>
        <program name="cg-proc -w" debug-suff="first"><file name="xyz.seg.rlx.bin"/></program><program name="cg-proc -t"><file name="xyz.rlx.bin"/></program></pipeline></mode></modes>"#;
    folder.write("modes.xml", modes.as_bytes());
    folder.write("x.dix", include_bytes!("../languages/apertium-xyz/apertium-xyz.xyz.dix"));
    folder.write("apertium-xyz.xyz.seg.rlx", b"REMOVE (imp) ;\n");
    folder.run("lt-comp", &["lr", "x.dix", "xyz.automorf.bin"]).assert(0, "");
    folder.run("cg-comp", &["apertium-xyz.xyz.seg.rlx", "xyz.seg.rlx.bin"]).assert(0, "");
    let theirs = |rule: &str| {
        folder.write("apertium-xyz.xyz.rlx", rule.as_bytes());
        folder.run("cg-comp", &["apertium-xyz.xyz.rlx", "xyz.rlx.bin"]).assert(0, "");
        folder.run("apertium-regtest", &["test"])
    };
    theirs("REMOVE (v) IF (-1 (det)) ;\n");
    for step in ["morph", "first", "disam"] {
        folder.write(
            &format!("test/a-b-{step}-expected.txt"),
            folder.read(&format!("test/a-b-{step}-output.txt")).as_bytes(),
        );
    }
    folder.phigram("test --regtest").assert(0, "3 regtest sentences: 3 passed");
    theirs("# The trace now names line 2.\nREMOVE (v) IF (-1 (det)) ;\n").assert(1, "2/3");
    folder.phigram("test --regtest").assert(0, "3 regtest sentences: 3 passed");
    theirs("REMOVE (n) IF (-1 (det)) ;\n").assert(1, "2/3");
    let run = folder.phigram("test --regtest");
    run.assert(1, "2 passed, 1 failed");
    run.assert(1, "regtest sentence: ke tarvu .\n    - ^tarvu/");
}

#[test]
fn diff_reads_a_revision_with_its_own_includes() {
    let folder = Folder::with(&[
        ("cg/g.cg3", "INCLUDE rules.cg3 ;"),
        ("cg/rules.cg3", "REMOVE (v) ;"),
        ("text", "^a/a<n>/a<v>$"),
    ]);
    folder.phigram("diff HEAD:cg/g.cg3 cg/g.cg3 text").assert(2, "it is in no git repository");
    folder.commit();
    folder.write("cg/rules.cg3", b"REMOVE (n) ;");
    folder.phigram("diff HEAD:cg/g.cg3 cg/g.cg3 text").assert(0, "-   \"a\" n\n+   \"a\" v");
    folder.phigram("diff cg/g.cg3 HEAD:./cg/g.cg3 text").assert(0, "-   \"a\" v\n+   \"a\" n");
    folder.phigram("diff HEAD:other.cg3 cg/g.cg3 text").assert(2, "HEAD has no such file");
    let below = folder
        .command(env!("CARGO_BIN_EXE_phigram"))
        .current_dir(folder.0.path().join("cg"))
        .args(["diff", "HEAD:cg/g.cg3", "HEAD:g.cg3", "../text"])
        .output();
    assert_eq!(below.unwrap().stdout, b"0 of 1 sentence changed\n");
}
