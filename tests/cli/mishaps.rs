//! Slips that must not pass for success.

use super::*;

const TEXT: &str = "^a/a<det>$ ^fly/fly<n>/fly<v>$\n";

#[test]
fn a_file_of_the_wrong_kind_is_named() {
    let cg = "\"<a>\"\n\t\"a\" det\n";
    let folder = Folder::with(&[("g.lg", GRAMMAR), ("text", TEXT), ("cg", cg), ("plain", "A fly.\n"), ("empty/x", "")]);
    for (command, status, said) in [
        ("test --coverage g.lg", 2, "g.lg: by its name this is a grammar"),
        ("query [] g.lg", 2, "this is a grammar"),
        ("diff g.lg text", 2, "text: this looks like analysed text"),
        ("apply -g cg -I g.lg", 2, "cg: this looks like analysed text"),
        ("apply -g g.lg text", 2, "the text after -I"),
        ("apply -g empty", 2, "it is a folder"),
        ("diff g.lg g.lg empty", 2, "this is a folder"),
        ("apply -g g.lg -I plain", 0, "holds no cohort"),
        ("apply -g g.lg -I text --stream cg", 0, "holds no cohort"),
        ("check empty", 0, "no .cg3"),
        ("check empty --deny warnings", 1, "no .cg3"),
        ("query [<n>] text", 2, "a tag is written (n)"),
    ] {
        folder.phigram(command).assert(status, said);
    }
}

#[test]
fn a_misspelt_expectation_counts() {
    for (comment, status) in
        [("Expect:", 1), ("expected :", 1), ("expect", 1), ("We expect", 0), ("note\n# Expected:", 0)]
    {
        let folder = Folder::with(&[("g.lg", &format!("{GRAMMAR}# sample: {TEXT}# {comment} fly (v)\n"))]);
        folder.phigram("test").assert(status, "1 sample");
    }
}

#[test]
fn a_baseline_tells_of_the_errors_that_it_hides() {
    let folder = Folder::with(&[("g.lg", &format!("FORBID [Missing] ;\n# sample: {TEXT}"))]);
    let run = folder.phigram("check --baseline known --update-baseline");
    run.assert(0, "known: 1 added, 0 dropped");
    run.assert(0, "hides 1 finding (1 error)");
}

#[test]
fn a_hidden_error_does_not_hide_a_failing_sample() {
    let grammar = format!("FORBID [Missing] ;\n# sample: {TEXT}");
    let folder = Folder::with(&[("g.lg", &grammar)]);
    folder.phigram("check --baseline known --update-baseline").assert(0, "");
    folder.write("g.lg", format!("{grammar}# expect: fly (n)\n").as_bytes());
    assert!(!folder.phigram("check").out.contains("sample-failed"));
    folder.phigram("check --baseline known").assert(1, "sample-failed");
    for level in ["warning", "off"] {
        folder.write("phigram.toml", format!("[levels]\nundefined-set = '{level}'").as_bytes());
        folder.phigram("check").assert(1, "sample-failed");
    }
}

#[cfg(unix)]
#[test]
fn annotations_count_from_the_workflows_own_checkout() {
    let folder = Folder::with(&[("own/src/g.lg", "FORBID [Missing] ;"), ("other/g.lg", "FORBID [Missing] ;")]);
    let script = "for name in own other; do git init -q $name; git -C $name remote add origin https://example.org/o/$name.git; done; \
                  GITHUB_WORKSPACE=$PWD GITHUB_REPOSITORY=o/own phigram check --format github";
    let run = folder.shell(script);
    run.assert(1, "::error file=src/g.lg,");
    run.assert(1, "::error file=other/g.lg,");
}

#[test]
fn annotations_count_from_the_root_of_a_github_workspace() {
    let folder = Folder::with(&[("src/g.lg", "FORBID [Missing] ;")]);
    let mut command = Command::new(env!("CARGO_BIN_EXE_phigram"));
    command.args(["check", "--format", "github"]).current_dir(folder.0.path().join("src"));
    let done = command.env("GITHUB_WORKSPACE", folder.0.path()).output().unwrap();
    assert!(done.stdout.starts_with(b"::error file=src/g.lg,"), "{done:?}");
}

#[test]
fn with_nothing_to_test_it_tells_how_to_begin() {
    Folder::with(&[("a.cg3", "REMOVE (v) ;\n")]).phigram("test").assert(0, "write `# sample:` and a sentence");
}
