//! What a maintainer sees in a first `check` of a repository.

use crate::Folder;

const LEXC: &str = "Multichar_Symbols +N +V +Acc +Gen\nLEXICON Root\nbrenk+N+Acc # ;\nsulv+V # ;\n";

#[test]
fn a_long_list_is_folded_and_cut_with_the_likeliest_bugs_first() {
    let dead =
        String::from_iter((0..100).map(|number| format!("REMOVE (v) IF (1 (t{number})) (NOT 1 (t{number})) ;\n")));
    let slips = String::from_iter((0..3).map(|number| format!("REMOVE (s{number}) IF (1 (a OR b)) ;\n")));
    let folder = Folder::with(&[("a.cg3", &(dead + &slips))]);
    let short = folder.phigram("check").out;
    assert!(short.starts_with("warning[suspicious-tag]") && short.lines().count() < 600, "{short}");
    assert!(short.contains("the same in 2 more places: line 102 and line 103"), "{short}");
    assert!(short.contains("a.cg3: 3 suspicious-tag, 100 unreachable-rule\nThis list leaves out"), "{short}");
    assert_eq!(folder.phigram("check --all").out.matches("warning[").count(), 103);
    assert!(!folder.phigram("check --code suspicious-tag").out.contains("unreachable-rule"));
}

#[test]
fn a_long_line_is_cut_to_the_mistake_and_hints_are_folded() {
    let lemmas = "\"lemma\" ".repeat(500);
    let unused = String::from_iter((0..50).map(|number| format!("LIST U{number} = u{number} ;\n")));
    let folder = Folder::with(&[("a.cg3", &format!("{unused}LIST X = {lemmas} “odd” {lemmas} ;\nREMOVE X ;"))]);
    let out = folder.phigram("check --hints").out;
    assert!(out.contains("“odd”") && out.lines().all(|line| line.chars().count() < 160), "{out}");
    assert!(out.contains("likewise in this file: U1, U2") && out.lines().count() < 30, "{out}");
}

#[test]
fn a_baseline_hides_each_use_that_it_knows_and_no_new_one() {
    let grammar = "LIST Obj = Akk ;\nREMOVE (V) IF (1 Obj) ;\nSELECT Obj ;\n";
    let baseline = r#"{"version": 1, "findings": [
        {"file":"a.cg3","code":"unknown-tag","statement":"REMOVE ( V ) IF ( 1 Obj )","text":"Obj"},
        {"file":"a.cg3","code":"unknown-tag","statement":"SELECT Obj","text":"Obj"}]}"#;
    let folder = Folder::with(&[
        ("phigram.toml", "lexicon = ['w.lexc']"),
        ("w.lexc", LEXC),
        ("a.cg3", grammar),
        ("b.json", baseline),
    ]);
    folder.phigram("check").assert(0, "0 errors, 1 warning");
    folder.phigram("check --baseline b.json --deny warnings").assert(0, "the baseline hides 1 finding");
    folder.write("a.cg3", format!("{grammar}REMOVE (N) IF (2 Obj) ;").as_bytes());
    folder.phigram("check --baseline b.json --deny warnings").assert(1, "in 1 place");
}

#[test]
fn a_clone_with_no_shared_sources_has_its_tags_checked() {
    let folder = Folder::with(&[
        ("src/fst/morphology/root.lexc", LEXC),
        ("src/fst/morphology/Makefile.am", "GT_LEXC_SRCS = ../../../../shared-mul/punctuation.lexc\n"),
        ("src/cg3/disambiguator.cg3", "REMOVE (V Gen) IF (1 (\"other\")) ;\nREMOVE (GEN) ;\n"),
    ]);
    let run = folder.phigram("check");
    run.assert(0, "did you mean Gen?");
    run.assert(0, "1 warning; since the lexicon lacks a part, the lemmas of 1 grammar are not checked");
    Folder::with(&[("a.cg3", "REMOVE (v) ;")])
        .phigram("check")
        .assert(0, "with no lexicon, the tags and lemmas of 1 grammar");
}

#[test]
fn a_baseline_keeps_what_a_clone_with_no_shared_sources_cannot_check() {
    let folder = Folder::with(&[
        ("src/fst/morphology/root.lexc", LEXC),
        ("src/fst/morphology/Makefile.am", ""),
        ("src/cg3/disambiguator.cg3", "REMOVE (V) IF (1 (\"other\" N)) ;\nREMOVE (GEN) ;\n"),
    ]);
    folder.phigram("check --baseline b.json --update-baseline").assert(0, "2 added");
    folder.write("src/fst/morphology/Makefile.am", b"GT_LEXC_SRCS = ../../../../shared-mul/punctuation.lexc\n");
    assert!(!folder.phigram("check --baseline b.json").out.contains("mended"));
    folder.phigram("check --baseline b.json --update-baseline").assert(0, "0 added, 0 dropped");
}

#[test]
fn init_proposes_to_exclude_what_nothing_builds() {
    let folder = Folder::with(&[
        ("Makefile", "a.bin: a.cg3\n\tcg-comp $< $@\nall: $(L).prefs.cg3.bin $(wildcard *.rlx)\n"),
        ("x.prefs.cg3", "REMOVE (v) ;"),
        ("y.rlx", "REMOVE (v) ;"),
        ("a.cg3", "INCLUDE sets.cg3 ;\nREMOVE V ;"),
        ("sets.cg3", "LIST V = v ;"),
        ("old/b.cg3", "REMOVE Undefined ;"),
    ]);
    folder.phigram("init").assert(0, "");
    assert!(folder.read("phigram.toml").contains("exclude = [\n    \"old/b.cg3\",\n]"));
    folder.phigram("check").assert(0, "phigram.toml excludes 1 more file");
    folder.write("phigram.toml", b"exclude = ['/old/']");
    folder.phigram("check").assert(0, "4 files checked");
    folder.phigram("check old/b.cg3").assert(1, "undefined-set");
    folder.phigram("check old").assert(1, "undefined-set");
}

#[test]
fn an_absent_include_is_no_error_if_the_repository_shows_that_it_is_made() {
    for (name, text) in [(".gitignore", "/made/*.cg3\n"), ("made/Makefile.am", "tags.cg3: root.lexc\n\tlist $< >$@\n")]
    {
        let folder = Folder::with(&[("a.cg3", "INCLUDE made/tags.cg3 ;\nREMOVE (v) ;"), (".git/HEAD", "")]);
        folder.phigram("check a.cg3").assert(1, "missing-include");
        folder.write(name, text.as_bytes());
        folder.phigram("check a.cg3").assert(0, "0 errors");
    }
}

#[test]
fn a_rule_is_judged_under_the_options_of_its_mode() {
    let modes = |flag: &str| {
        format!(
            "<modes><mode name='xx'><pipeline><program name='lt-proc'><file name='xx.automorf.bin'/></program><program name='vislcg3 {flag} -g'><file name='a.rlx'/></program></pipeline></mode></modes>"
        )
    };
    for (flag, summary) in [("", "1 warning"), ("--no-pass-origin", "0 warnings")] {
        let folder =
            Folder::with(&[("modes.xml", &modes(flag)), ("a.rlx", "SELECT (v) IF (*1 (n) LINK NOT *-1 (v)) ;")]);
        folder.phigram("check --code unreachable-rule").assert(0, summary);
    }
}
