//! Which files `check` takes for grammars.

use super::*;

const BROKEN: &str = "LIST N = n ;\nREMOVE N IF (1 X) ;\n";

fn files_with_errors(folder: &Folder) -> Vec<String> {
    let found = folder.json("check --format json");
    found.as_array().unwrap().iter().map(|found| found["file"].as_str().unwrap().into()).collect()
}

#[test]
fn a_file_with_a_doubtful_name_is_judged_by_what_it_holds() {
    let text = "\"<a>\"\n\t\"a\" det\n";
    let folder = Folder::with(&[
        ("a.cg", BROKEN),
        ("b.rul", BROKEN),
        ("c.RLE", "\"<a>\" SELECT:one X ;"),
        ("corpus.cg", text),
        ("corpus.cg3", text),
        ("tagged.rlx", "^a/a<det>$ ^b/b<n>$"),
        ("spelling.rul", "a -> b || _ c ;"),
    ]);
    assert_eq!(files_with_errors(&folder), ["a.cg", "b.rul", "c.RLE"]);
    folder.phigram("check corpus.cg3").assert(2, "analysed text");
}

#[cfg(unix)]
#[test]
fn a_file_with_two_names_is_checked_and_fixed_once() {
    let folder = Folder::with(&[("main.cg3", BROKEN)]);
    std::os::unix::fs::symlink("main.cg3", folder.0.path().join("main.rlx")).unwrap();
    assert_eq!(files_with_errors(&folder), ["main.cg3"]);
    folder.write("main.cg3", b"REMOVE (v) IF (-1 (a) BARRIER (n)) ;\n");
    folder.phigram("check --fix").assert(0, "0 warnings");
    assert_eq!(folder.read("main.rlx"), "REMOVE (v) IF (-1 (a)) ;\n");
    assert!(folder.0.path().join("main.rlx").is_symlink());
}

#[test]
fn the_commit_hook_checks_the_grammars_that_a_commit_does_not_touch() {
    let hooks = include_str!("../../.pre-commit-hooks.yaml");
    let hook = hooks.split("- id: ").find(|hook| hook.contains("entry: packaging/hook check\n")).unwrap();
    assert!(hook.contains("pass_filenames: false") && hook.contains("always_run: true"), "{hook}");
    let folder = Folder::with(&[("main.cg3", "INCLUDE sets.cg3 ;\nREMOVE N ;"), ("sets.cg3", "LIST V = v ;")]);
    folder.phigram("check").assert(1, "no set named N");
}

#[cfg(unix)]
#[test]
fn what_git_ignores_is_skipped_and_nothing_else() {
    let names = [".hidden/a.cg3", "built.cg3", "inner/built.cg3", "other.cg3", "tracked.cg3", ".#lock.cg3"];
    let folder = Folder::with(&[(".gitignore", "built.cg3\ntracked.cg3\n"), (".ignore", "other.cg3\n")]);
    names.iter().for_each(|name| folder.write(name, BROKEN.as_bytes()));
    folder.shell("git init -q; git init -q inner; git add -f tracked.cg3").assert(0, "");
    assert_eq!(files_with_errors(&folder), [".hidden/a.cg3", "inner/built.cg3", "other.cg3", "tracked.cg3"]);
}

#[test]
fn a_file_that_a_mode_runs_is_a_grammar_whatever_its_name() {
    let modes = "<modes><mode name='m'><program name='cg-proc'><file name='xx.sem.bin'/></program></mode></modes>";
    let folder = Folder::with(&[("modes.xml", modes), ("apertium-xx.xx.sem", BROKEN), ("notes.sem", BROKEN)]);
    assert_eq!(files_with_errors(&folder), ["apertium-xx.xx.sem"]);
}

#[test]
fn a_fragments_grammar_is_found_in_a_large_folder() {
    let folder = Folder::with(&[("part.cg3", "REMOVE N ;"), ("z.cg3", "LIST N = n ;\nINCLUDE part.cg3 ;")]);
    (0..3000).for_each(|number| folder.write(&format!("{number}.txt"), b""));
    folder.phigram("check part.cg3").assert(0, "0 errors");
}

#[test]
fn formatting_passes_over_analysed_text_that_a_commit_hook_names() {
    let folder = Folder::with(&[("a.cg3", "REMOVE  (v) ;"), ("expected.cg3", "\"<a>\"\n\t\"a\"  det\n")]);
    folder.phigram("fmt a.cg3 expected.cg3").assert(0, "expected.cg3 is passed over");
    assert_eq!(folder.read("a.cg3"), "REMOVE (v) ;\n");
}
