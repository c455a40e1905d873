//! A grammar and its pipeline run alike for samples, corpora and `apply`.
#![cfg(unix)]

use super::*;

/// Each word of a line gets a noun and a verb. It names all that it reads, so its answers are kept.
const ANALYSER: &str = r"sed -E 's/[^ ]+/^&\/&<n>\/&<v>$/g'";
const COUNT: &str = "query -g g.cg3 --allow-commands --count [(v)] text";

fn with_steps(steps: &[&str], files: &[(&str, &str)]) -> Folder {
    let config = format!("pipeline = [{}]", Vec::from_iter(steps.iter().map(|step| format!("{step:?}"))).join(", "));
    Folder::with(
        &[&[("g.cg3", "ADD (@x) (v) ;"), ("text", "a b\nc\n\nd\n"), ("phigram.toml", &config)], files].concat(),
    )
}

#[test]
fn apertium_text_runs_as_in_cg_proc_for_samples_and_coverage() {
    let text = "^a/a<n>/a<v>$^./.<sent>$[<STREAMCMD:SETVAR:x>]^b/b<n>$^./.<sent>$";
    let rules = format!("DELIMITERS = \"<.>\" ;\nREMOVE (v) IF (0 (VAR:x)) ;\n# sample: {text}\n# expect: a (n)");
    let folder = Folder::with(&[("g.cg3", &rules), ("text", text)]);
    folder.phigram("apply -g g.cg3 -I text").assert(0, "^a/a<n>$");
    folder.phigram("test").assert(0, "1 passed");
    folder.phigram("test --coverage text").assert(0, "1 of 1 rule fired");
}

#[test]
fn an_earlier_grammar_that_loops_is_told_of_on_each_run() {
    let files = [("e.cg3", "ADDCOHORT REPEAT (\"<d>\" \"d\" n) AFTER (\"d\") ;"), ("g.cg3", "# sample: d")];
    let folder = with_steps(&[ANALYSER, "e.cg3"], &files);
    for command in [COUNT, "query -g g.cg3 --count [(v)] text"] {
        folder.phigram(command).assert(0, "e.cg3, which is step 2 of the pipeline in phigram.toml, fails: window 1");
    }
    folder.phigram("test g.cg3 --allow-commands").assert(1, "the grammar loops through ADDCOHORT on line 1");
}

#[test]
fn a_pipe_that_fails_half_way_is_not_kept() {
    let folder = with_steps(&[&format!("(head -1; cat absent) | {ANALYSER}")], &[]);
    folder.phigram(COUNT).assert(2, "ended with status 1");
    // Inside a script, only the last program gives the status.
    let folder = with_steps(&["sh an.sh"], &[("an.sh", &format!("(head -1; cat absent) | {ANALYSER}"))]);
    for _ in 0..2 {
        let run = folder.phigram(COUNT);
        run.assert(0, "analysing text");
        run.assert(0, "its analysis lacks the words from line 2 on");
    }
}

#[test]
fn an_analysis_is_kept_only_while_it_is_known_to_be_current() {
    let named = format!("cat - more | {ANALYSER}");
    let found = format!("cat - \"$(echo more)\" | {ANALYSER}");
    for (script, is_kept) in [(&named, true), (&found, false)] {
        let folder = with_steps(&["sh an.sh"], &[("an.sh", script), ("more", "")]);
        assert_eq!(folder.phigram(COUNT).out, "4\n");
        assert_eq!(folder.phigram(COUNT).errors.is_empty(), is_kept);
        folder.write("more", b"e\n");
        folder.phigram("query -g g.cg3 [(v)] text").assert(2, "it has to be analysed");
        assert_eq!(folder.phigram(COUNT).out, "5\n");
    }
}

#[test]
fn a_word_of_a_plain_corpus_has_its_own_line() {
    let folder = with_steps(&[&format!("sed 's/^$/./' | tr '\\n' ' ' | {ANALYSER}")], &[("text", "a\n\nb\n\nb.\nb\n")]);
    let found = folder.json("query -g g.cg3 --allow-commands --format json [(\"<b.?>\"r)] text");
    assert_eq!(Vec::from_iter(found.as_array().unwrap().iter().map(|one| one["line"].clone())), [3, 5, 6]);
}

#[test]
fn an_external_program_is_found_in_the_same_places_by_every_command() {
    // It answers that nothing has changed, and ends once phigram has.
    let program = "#!/bin/sh\nprintf '\\0\\0\\0\\0'; cat >/dev/null";
    for name in ["src/same", "./same"] {
        let rules = format!("EXTERNAL ONCE {name} (n) ;\n# sample: ^a/a<n>$\n# expect: a (n)");
        let folder = Folder::with(&[("src/g.cg3", &rules), ("src/same", program), ("text", "^a/a<n>$")]);
        let script =
            "chmod +x src/same; phigram apply -g src/g.cg3 -I text --allow-commands && phigram test --allow-commands";
        folder.shell(script).assert(0, "1 passed");
    }
}
