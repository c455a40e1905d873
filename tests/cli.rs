//! The commands, through the binary.

use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/grammars-examples");
const GRAMMAR: &str = "DELIMITERS = \"<.>\" ;\nFORBID:x [(det)] [(v)] ;\n";

struct Folder(TempDir);

struct Run {
    status: i32,
    out: String,
    errors: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text.as_bytes()));
        folder
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    fn run(&self, program: &str, arguments: &[&str]) -> Run {
        let done = Command::new(program).args(arguments).current_dir(&self.0).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: done.status.code().unwrap(), out: text(done.stdout), errors: text(done.stderr) }
    }

    fn phigram(&self, arguments: &str) -> Run {
        let arguments: Vec<String> = arguments.split(' ').map(|word| word.replace("EXAMPLES", EXAMPLES)).collect();
        self.run(env!("CARGO_BIN_EXE_phigram"), &arguments.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.phigram(arguments).out).unwrap()
    }
}

#[test]
fn the_examples_pass_their_samples_and_only_the_blowup_warns() {
    let folder = Folder::with(&[]);
    let run = folder.phigram("check EXAMPLES");
    assert!(run.status == 0 && run.out.ends_with("4 files checked: 0 errors, 1 warning\n"), "{}", run.out);
    assert!(run.out.contains("warning[state-blowup]") && run.out.contains("^^^^^^^^^^^^^^^"));
    assert_eq!(folder.phigram("check --deny warnings EXAMPLES").status, 1);
}

#[test]
fn json_counts_characters_from_one() {
    let folder = Folder::with(&[("a.cg3", "LIST Å = a ;\nLIST Å = b ;\n")]);
    let related = json!({ "file": "a.cg3", "line": 1, "column": 1, "end_line": 1, "end_column": 5, "message": "the first definition" });
    let expected = json!([{
        "file": "a.cg3", "line": 2, "column": 6, "end_line": 2, "end_column": 7, "severity": "error", "code": "redefined-set",
        "message": "a different set named Å is already defined, on line 1", "related": [related],
    }]);
    assert_eq!(folder.json("check --format json a.cg3"), expected);
    assert_eq!(folder.phigram("check a.cg3").status, 1);
}

#[test]
fn folders_honour_gitignore_and_fragments_find_their_grammar() {
    let folder = Folder::with(&[
        ("root.cg3", "LIST N = n ;\nINCLUDE parts/rules.cg3 ;"),
        ("parts/rules.cg3", "REMOVE N ;"),
        ("built/bad.rlx", "nonsense"),
        (".gitignore", "built"),
    ]);
    assert_eq!(folder.phigram("check").out, "2 files checked: 0 errors, 0 warnings\n");
    assert_eq!(folder.json("check --format json parts/rules.cg3"), json!([]));
}

#[test]
fn a_failed_sample_fails_the_check() {
    let run = Folder::with(&[("a.lg", &format!("{GRAMMAR}# sample: ^a/a<det>$\n# expect: rejected"))]).phigram("check");
    assert!(run.status == 1 && run.out.contains("sample-failed"));
}

#[test]
fn files_are_decoded_or_the_trouble_is_named() {
    let folder = Folder::with(&[("bom.cg3", "\u{feff}LIST Å = a ;\r\n")]);
    folder.write("wide.cg3", &"\u{feff}LIST Å = a ;".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(folder.phigram("check").status, 0);
    folder.write("old.cg3", b"\nLIST \xc5 = a ;");
    folder.write("mac.cg3", b"# note\rLIST A = a ;");
    for (name, why) in [
        ("mac.cg3", "end in CR alone"),
        ("old.cg3", "old.cg3: line 2 is not UTF-8"),
        ("none.cg3", "none.cg3: there is no such file"),
    ] {
        let run = folder.phigram(&format!("check {name}"));
        assert!(run.status == 2 && run.errors.contains(why), "{}", run.errors);
    }
}

#[test]
fn apply_filters_both_streams_and_keeps_their_text() {
    let folder = Folder::with(&[
        ("a.lg", GRAMMAR),
        (
            "cg",
            "<p>\n\"<a>\"\n\t\"a\" det\n\"<fly>\"\n\t\"fly\" v\n\t\"fly\" n\nnote\n\"<.>\"\n\"<a>\"\n\t\"a\" det\n\"<go>\"\n\t\"go\" v\n",
        ),
        ("apertium", "[<p>]^a/a<det>$ ^fly/fly<v>/fly<n>$\0^a/a<det>$\0^go/go<v>$\n"),
    ]);
    let run = folder.phigram("apply -g a.lg -I cg");
    assert_eq!(
        run.out,
        "<p>\n\"<a>\"\n\t\"a\" det\n\"<fly>\"\n\t\"fly\" n\nnote\n\"<.>\"\n\"<a>\"\n\t\"a\" det\n\"<go>\"\n\t\"go\" v\n"
    );
    assert_eq!(
        (run.status, &*run.errors),
        (0, "phigram: window 2 passes unchanged: it is rejected at 'go' by FORBID:x\n")
    );
    assert_eq!(folder.phigram("apply -g a.lg -I cg --paths").out, "2 1\n1 0\n");
    assert_eq!(
        folder.phigram("apply -g a.lg -I apertium").out,
        "[<p>]^a/a<det>$ ^fly/fly<n>$\0^a/a<det>$\0^go/go<v>$\n"
    );
    assert_eq!(folder.phigram("apply -g a.lg -I cg -O cg").status, 2);
}

#[test]
fn paths_are_counted_exactly_and_long_windows_are_cut() {
    let folder = Folder::with(&[("a.lg", "SOFT-DELIMITERS = \"<,>\" ;")]);
    let words = |count: usize| "^a/a<x>/a<y>$".repeat(count);
    folder.write("in", format!("{}^,/,<cm>${}{}", words(100), "^b/b<x>$".repeat(500), words(3)).as_bytes());
    assert_eq!(folder.phigram("apply -g a.lg -I in --paths").out, format!("{0} {0}\n1 1\n8 8\n", 1u128 << 100));
}

#[test]
fn apply_refuses_what_it_cannot_run() {
    for (text, why) in [
        ("REMOVE (v) ;", "1 CG rule (on line 3)"),
        ("PATTERN S = [] ; APPROXIMATE S 1 ;", "1 APPROXIMATE"),
        ("FORBID [X] ;", "no set named X"),
    ] {
        let run = Folder::with(&[("a.lg", &format!("{GRAMMAR}{text}"))]).phigram("apply -g a.lg");
        assert!(run.status == 1 && run.out.is_empty() && run.errors.contains(why), "{}", run.errors);
    }
}

#[test]
fn automaton_gives_sizes_states_and_arcs() {
    let folder = Folder::with(&[("a.lg", "FORBID:one [(\"a\")] [(\"a\")] ;\nFORBID:many [(a)] ([(a)] | [(b)]){4} ;")]);
    let many = folder.json("automaton a.lg --rule many");
    assert_eq!((&many["dfa_states"], &many["failure_states"]), (&json!(6), &json!(32)));
    let states = &folder.json("automaton a.lg --rule one")["states"];
    assert_eq!(
        states[1],
        json!({ "final": false, "origin": 1, "failure": 0, "arcs": [{ "label": "[(\"a\")]", "target": 2 }] })
    );
    assert_eq!(folder.phigram("automaton a.lg --rule none").status, 2);
}

#[test]
#[ignore = "needs OpenFst and Graphviz"]
fn openfst_and_graphviz_read_the_automata() {
    let folder = Folder::with(&[("odd.lg", "FORBID [(\"<b>&amp;\\\\N\\\"\")] ;")]);
    let example = "automaton EXAMPLES/french-preverbal.lg";
    for (kind, key) in [("dfa", "dfa_states"), ("failure", "failure_states")] {
        folder.write(
            "a.att",
            folder.phigram(&format!("{example} --kind {kind} --format att --symbols a.syms")).out.as_bytes(),
        );
        let info = folder
            .run(
                "sh",
                &["-c", "fstcompile a.att a.fst && fstprint --isymbols=a.syms a.fst >/dev/null && fstinfo a.fst"],
            )
            .out;
        let field = |name: &str| info.lines().find_map(|line| line.strip_prefix(name)).unwrap().trim().to_owned();
        assert_eq!(
            (field("# of states"), field("input deterministic")),
            (folder.json(example)[key].to_string(), "y".into())
        );
    }
    folder.write("a.dot", folder.phigram("automaton odd.lg --format dot").out.as_bytes());
    assert!(folder.run("dot", &["-Tsvg", "a.dot"]).out.contains("&lt;b&gt;&amp;amp;\\\\N\\&quot;"));
}
