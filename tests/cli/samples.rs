//! `phigram test`, and phigram.toml.

use super::*;

const RULES: &str = "LIST Det = det ;\nSELECT:noun (n) IF (-1C Det) ;\n";
const LIMIT: &str = "^limit/limit<n>/limit<v>$";

#[test]
fn a_failure_shows_what_is_there_and_what_is_gone() {
    let folder = Folder::with(&[(
        "a.cg3",
        &format!("{RULES}# sample: ^a/a<det>$ {LIMIT}\n# expect: limit (n)\n# expect: fires\n"),
    )]);
    assert_eq!(folder.phigram("test").out, "1 sample: 1 passed, 0 failed\n");
    folder.write("a.cg3", format!("{RULES}# sample: ^a/a<det>$ {LIMIT}\n# expect: limit (v)\n").as_bytes());
    let run = folder.phigram("test a.cg3");
    let difference = "      \"<limit>\"\n    +   \"limit\" n\n    -   \"limit\" v    removed by SELECT:noun\n";
    run.assert(1, "FAILED a.cg3:4: expected every reading of 'limit' to have (v), but it keeps \"limit\" n; ");
    run.assert(1, "\"limit\" v is removed by SELECT:noun on line 2\n");
    run.assert(1, &format!("{difference}\n1 sample: 0 passed, 1 failed\n"));
}

#[test]
fn the_samples_of_an_included_file_run_once() {
    let part = format!("{RULES}# sample: {LIMIT}\n# expect: fires");
    let folder = Folder::with(&[("a.cg3", "INCLUDE b.cg3 ;"), ("b.cg3", &part)]);
    for command in ["test a.cg3", "test"] {
        folder.phigram(command).assert(1, "1 sample: 0 passed, 1 failed");
    }
    folder.write("phigram.toml", b"root = \"gone.cg3\"");
    folder.phigram("check").assert(1, "this root cannot be read: there is no such file");
}

#[test]
fn a_grammar_with_errors_passes_no_test() {
    let run = Folder::with(&[("a.cg3", &format!("{RULES}REMOVE X ;\n# sample: {LIMIT}"))]).phigram("test");
    run.assert(1, "no set named X");
    run.assert(1, "0 passed, 0 failed, 1 not run");
}

#[test]
fn each_grammar_gets_the_table_that_matches_it() {
    let config = "include-paths = ['sets']\n[[grammar]]\nfiles = ['src/*.cg3']\nsamples = ['cases.txt']\n[[grammar]]\nfiles = ['far/**']\nroot = 'src/a.cg3'";
    let folder = Folder::with(&[
        ("phigram.toml", config),
        ("sets/det.cg3", "LIST Det = det ;"),
        ("src/a.cg3", "INCLUDE det.cg3 ;\nINCLUDE ../far/a/b/c/d/rules.cg3 ;"),
        ("far/a/b/c/d/rules.cg3", "SELECT:noun (n) IF (-1C Det) ;"),
        (
            "cases.txt",
            &format!("# a note\n^a/a<det>$ {LIMIT}\n# expect: fires noun\n\n# sample: {LIMIT}\n# expect: fires noun\n"),
        ),
    ]);
    folder.phigram("check far").assert(0, "1 file checked: 0 errors, 0 warnings;");
    let run = folder.phigram("test");
    run.assert(1, "FAILED cases.txt:6: expected SELECT:noun to fire, but it does not: on 'limit', -1C Det: the start of the window has no such reading");
    run.assert(1, "2 samples: 1 passed, 1 failed");
}

#[test]
fn a_fault_in_the_configuration_has_a_place_and_a_cause() {
    for (config, column, why) in [
        ("analyzer = 'x'", 1, "unknown field `analyzer`"),
        ("analyser = 3", 12, "expected a string"),
        ("version = 2", 11, "reads version 1"),
        ("options = ['--allow-commands']", 11, "unexpected argument"),
        ("samples = ['none.txt']", 12, "there is no such file"),
        ("analyser-timeout = -1", 20, "a number of seconds"),
        ("files = ['[']", 10, "unclosed character class"),
    ] {
        let folder = Folder::with(&[("phigram.toml", &format!("# note\n{config}")), ("a.cg3", RULES)]);
        let found = &folder.json("check --format json")[0];
        let place = (found["file"].as_str(), found["line"].as_u64(), found["column"].as_u64(), found["code"].as_str());
        assert_eq!(place, (Some("phigram.toml"), Some(2), Some(column), Some("invalid-config")), "{config}");
        let command = if config.starts_with("samples") { "test" } else { "apply -g a.cg3" };
        folder.phigram(command).assert(1, why);
    }
}

#[test]
fn coverage_counts_firings_and_lists_the_silent_rules() {
    let folder = Folder::with(&[
        ("a.lg", &format!("{RULES}REMOVE (x) ;\nFORBID [(prn)] [(n)] ;")),
        ("corpus", &format!("^a/a<det>$ {LIMIT} ^a/a<det>$ {LIMIT} ^it/it<prn>$ {LIMIT}")),
        ("plain", "a limit"),
    ]);
    let expected = "         1  a.lg:4  FORBID  removes 1 reading, rejects 0 sentences\n         2  a.lg:2  SELECT:noun\n\nNever fired:\n         0  a.lg:3  REMOVE\n\na.lg: 2 of 3 rules fired on 6 cohorts\n";
    let run = folder.phigram("test a.lg --coverage corpus");
    assert_eq!((run.status, &*run.out, &*run.errors), (0, expected, ""));
    folder.phigram("test --coverage plain").assert(2, "plain: it holds no cohort");
    folder.phigram("test --coverage").assert(2, "or a corpus in phigram.toml");
    folder.write("phigram.toml", b"corpus = ['corpus']");
    assert_eq!(folder.phigram("test --coverage").out, expected);
}

#[test]
#[ignore = "needs script(1), for a terminal"]
fn coverage_draws_a_progress_bar_on_a_terminal() {
    let folder = Folder::with(&[("a.cg3", RULES), ("corpus", &LIMIT.repeat(5000))]);
    let command = format!("TERM=xterm {} test --coverage corpus", env!("CARGO_BIN_EXE_phigram"));
    folder.run("script", &["-qec", &command, "/dev/null"]).assert(0, "░");
}
