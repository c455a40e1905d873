//! Analysers and `EXTERNAL`.
#![cfg(unix)]

use super::*;

const SAMPLE: &str = "SELECT (n) IF (-1 (det)) ;\n# sample: the limit $(touch pwned)\n# expect: limit (n)\n";
const ANALYSER: &str = "cat >> seen; echo '^the/the<det>$ ^limit/limit<n>/limit<v>$'";

#[test]
fn an_analyser_runs_only_when_allowed_and_gets_the_text_as_input() {
    let pre_pipe = "sh \\\"analyse.sh\\\"";
    for (config, grammar) in [
        ("analyser = 'sh analyse.sh'", SAMPLE.to_owned()),
        ("", format!("# -*- coding: utf-8; cg-pre-pipe: \"{pre_pipe}\"; -*-\n{SAMPLE}")),
        ("", format!("{SAMPLE}# Local Variables:\n# cg-pre-pipe: \"{pre_pipe}\"\n# End:\n")),
    ] {
        let folder = Folder::with(&[("phigram.toml", config), ("a.cg3", &grammar), ("analyse.sh", ANALYSER)]);
        folder
            .phigram("test")
            .assert(1, "the analyser runs only in a trusted workspace (see `phigram trust`), or with --allow-commands");
        folder.phigram("check").assert(0, "0 warnings");
        assert!(!folder.0.path().join("seen").exists());
        folder.phigram("test --allow-commands").assert(0, "1 passed");
        assert_eq!(folder.read("seen"), "the limit $(touch pwned)\n");
        assert!(!folder.0.path().join("pwned").exists());
    }
}

#[test]
fn what_goes_wrong_with_an_analyser_is_shown() {
    for (line, why) in [
        ("echo no dictionary >&2; exit 3", "ended with status 3: no dictionary"),
        ("echo broken >&2 | cat", "wrote nothing: broken"),
        ("echo words", "neither the CG nor the Apertium format, but 'words'"),
        ("sleep 100 | cat", "gave no answer in 1 s"),
        ("yes", "wrote more than 16 MB"),
    ] {
        let timeout = if line.starts_with("sleep") { 1 } else { 60 };
        let folder = Folder::with(&[
            ("phigram.toml", &format!("analyser = '{line}'\nanalyser-timeout = {timeout}")),
            ("a.cg3", SAMPLE),
        ]);
        folder.phigram("check --allow-commands").assert(1, why);
    }
}

#[test]
fn a_program_that_fails_in_the_middle_of_a_pre_pipe_is_not_hidden() {
    let grammar = format!("# -*- cg-pre-pipe: \"(exit 3) | sh analyse.sh\" -*-\n{SAMPLE}");
    let folder = Folder::with(&[("a.cg3", &grammar), ("analyse.sh", ANALYSER)]);
    folder.phigram("test --allow-commands").assert(1, "ended with status 3");
}

#[test]
fn an_analyser_does_not_outlive_phigram() {
    let folder = Folder::with(&[("phigram.toml", "analyser = 'sleep 600 > alive | cat'"), ("a.cg3", SAMPLE)]);
    folder.run("mkfifo", &["alive"]);
    let mut phigram = folder.command(env!("CARGO_BIN_EXE_phigram")).args(["test", "--allow-commands"]).spawn().unwrap();
    // Opening the pipe waits for the analyser to start, and reading it for the analyser to end.
    let mut pipe = std::fs::File::open(folder.0.path().join("alive")).unwrap();
    phigram.kill().and_then(|()| phigram.wait()).unwrap();
    let (sender, ended) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(std::io::copy(&mut pipe, &mut std::io::sink()).is_ok()));
    assert_eq!(ended.recv_timeout(std::time::Duration::from_secs(60)), Ok(true));
}

#[test]
#[ignore = "needs lttoolbox and apertium-eng-spa"]
fn lt_proc_analyses_plain_text() {
    let config = "analyser = 'lt-proc /usr/share/apertium/apertium-eng-spa/eng-spa.automorf.bin'";
    let grammar =
        "SELECT (n) IF (-1C (det)) ;\n# sample: The house works [$/^.\n# expect: house (n sg)\n# expect: works (n)";
    let run = Folder::with(&[("phigram.toml", config), ("a.cg3", grammar)]).phigram("test --allow-commands");
    run.assert(1, "FAILED a.cg3:4: expected every reading of 'works' to have (n), but it keeps \"work\" vblex");
    assert!(!run.out.contains("a.cg3:3"), "{}", run.out);
}

#[test]
#[ignore = "needs Python"]
fn an_external_program_changes_the_window() {
    // Sends each window back with the tag `old` spelt `new`, and its reading marked as changed.
    let program = r#"#!/usr/bin/env python3
import struct, sys
read, out = sys.stdin.buffer.read, sys.stdout.buffer
assert struct.unpack("I", read(4)) == (7226,)
while length := read(4):
    window = read(*struct.unpack("I", length)).replace(b"old", b"new").replace(b'\x08\0\0\0\x03\0"a"', b'\x09\0\0\0\x03\0"a"')
    out.write(length + window)
    out.flush()
"#;
    let grammar = "DELIMITERS = \"<.>\" ;\nEXTERNAL ONCE ./tagger (old) ;\nREMOVE (v) IF (-1 (new)) ;\n# sample: ^a/a<old>$ ^b/b<n>/b<v>$\n# expect: b (n)";
    let folder = Folder::with(&[
        ("tagger", program),
        ("a.cg3", grammar),
        ("in", &"^a/a<old>$ ^b/b<n>/b<v>$^./.<sent>$".repeat(2)),
    ]);
    folder
        .phigram("apply -g a.cg3 -I in --allow-commands")
        .assert(1, "EXTERNAL on line 2 fails: the program ./tagger cannot be started");
    folder.run("chmod", &["+x", "tagger"]);
    assert_eq!(folder.phigram("apply -g a.cg3 -I in --allow-commands").out, "^a/a<new>$ ^b/b<n>$^./.<sent>$".repeat(2));
    folder.phigram("apply -g a.cg3 -I in --allow-commands -t").assert(0, "a<new><EXTERNAL-ONCE:2>");
    folder.phigram("test").assert(1, "an EXTERNAL rule, which runs only in a trusted workspace");
    folder.phigram("test --allow-commands").assert(0, "1 passed");
}
