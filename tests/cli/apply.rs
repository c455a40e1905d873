use super::*;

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
        (0, "phigram: cg: line 11: window 2 passes unchanged: \"a [go]\" is rejected at 'go' by FORBID:x\n")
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
    let two_ways = "\"<a>\"\n\t\"a\" x\n\t\"a\" y\n";
    let comma = "\"<,>\"\n\t\",\" cm\n";
    let one_way = "\"<b>\"\n\t\"b\" x\n";
    folder.write(
        "in",
        format!("{}{comma}{}{}", two_ways.repeat(100), one_way.repeat(500), two_ways.repeat(3)).as_bytes(),
    );
    assert_eq!(folder.phigram("apply -g a.lg -I in --paths").out, format!("{0} {0}\n1 1\n8 8\n", 1u128 << 100));
}

/// The places are those at which cg-proc cuts.
#[test]
fn an_apertium_stream_is_cut_one_word_sooner_and_never_further_back() {
    let folder = Folder::with(&[("a.cg3", "SOFT-DELIMITERS = \"<,>\" ;\nADD (last) (<<<) ;")]);
    for (comma, ends) in [(100, [499, 600]), (298, [499, 600]), (299, [299, 600])] {
        let words = (1..=600).map(|number| if number == comma { "^,/,<cm>$" } else { "^a/a<x>$" });
        folder.write("in", String::from_iter(words).as_bytes());
        let out = folder.phigram("apply -g a.cg3 -I in").out;
        let marked = (1..).zip(out.split('$')).filter(|(_, word)| word.contains("<last>")).map(|(number, _)| number);
        assert_eq!(Vec::from_iter(marked), ends, "with a comma as word {comma}");
    }
}

#[test]
fn what_a_stream_has_in_the_wrong_place_gets_a_warning() {
    let folder = Folder::with(&[
        ("a.cg3", "REMOVE (v) ;"),
        ("cg", "\"<redo>\"\n\t\"redo\" n\n\t<pre> \"do\" v\n"),
        ("apertium", "^a/a<n>$\n[<STREAMCMD:SETVAR:x>]^b/b<n>$"),
    ]);
    folder.phigram("apply -g a.cg3 -I cg").assert(0, "line 3: <pre> \"do\" v has a tag before its lemma");
    folder.phigram("apply -g a.cg3 -I apertium").assert(0, "[<STREAMCMD:SETVAR:x>] is ignored");
}

#[test]
fn apply_refuses_what_it_cannot_run() {
    for (text, why) in [
        ("EXTERNAL ONCE program (v) ;", "allow that with --allow-commands"),
        ("CMDARGS += --allow-commands ;", "unexpected argument '--allow-commands'"),
        ("CMDARGS += --in-niceline ;", "option --in-niceline is not supported"),
        ("FORBID [X] ;", "no set named X"),
    ] {
        let run = Folder::with(&[("a.lg", &format!("{GRAMMAR}{text}"))]).phigram("apply -g a.lg");
        assert!(run.status == 1 && run.out.is_empty() && run.errors.contains(why), "{}", run.errors);
    }
}

#[test]
fn each_recorded_case_comes_out_as_in_vislcg3() {
    let cases: Vec<&str> = include_str!("../vislcg3.txt").split("=== ").skip(1).collect();
    assert!(cases.len() > 60);
    for case in cases {
        let [title, head, input, output] = case.split("\n---").collect::<Vec<_>>()[..] else { panic!("{case}") };
        let (options, rules) = head.split_once('\n').unwrap();
        let input = input.strip_prefix(" input\n").unwrap();
        let folder =
            Folder::with(&[("a.cg3", &format!("DELIMITERS = \"<.>\" ;\n{rules}")), ("in", &format!("{input}\n"))]);
        let run = folder.phigram(&format!("apply -g a.cg3 -I in{options}"));
        assert_eq!((run.status, &*run.out), (0, output.strip_prefix(" output\n").unwrap()), "{title}");
    }
}

#[test]
fn local_rules_run_first_and_show_in_the_trace() {
    let folder = Folder::with(&[
        ("a.lg", &format!("{GRAMMAR}ADD (x) (*) IF (1C (n)) ;")),
        ("in", "^a/a<det>$ ^fly/fly<v>/fly<n>$"),
    ]);
    assert_eq!(folder.phigram("apply -g a.lg -I in -t").out, "^a/a<det><x><ADD:3>$ ^fly/fly<n>/¬fly<v><FORBID:2:x>$");
    assert_eq!(folder.phigram("apply -g a.lg -I in --paths").out, "2 1\n");
}

#[test]
fn each_kind_of_loop_is_stopped_and_its_rules_are_named() {
    let input = "^a/a<det>/a<x>$ ^b/b<n>$^./.<sent>$ ^c/c<v>/c<x>$";
    for (rules, why) in [
        ("ADDCOHORT (\"<a>\" \"a\" det) AFTER (det) ;", "through ADDCOHORT on line 3: rules have added 2,000 cohorts"),
        ("COPY REPEAT (y) (n) ;", "through COPY on line 3: rules have added 2,000 readings"),
        (
            "SUBSTITUTE REPEAT (\".*\"r) (\"$1$1\"v) (\"([^<].*)\"r n) ;",
            "through SUBSTITUTE on line 3: rules make a reading longer",
        ),
        (
            "ANCHOR a ; SUBSTITUTE:to (n) (m) (n) ;\nSUBSTITUTE:fro (m) (n) (m) ;\nJUMP (a) (n) ; ADD (z) (*) ;",
            "SUBSTITUTE:to, SUBSTITUTE:fro and JUMP on line 5: rules have fired",
        ),
        ("TEMPLATE t = T:t ;\nADD (y) (n) IF (T:t) ;", "through ADD on line 4: a test goes 2,000 links deep"),
        (
            "TEMPLATE t = (0 (*) LINK T:t) OR (0 (*) LINK T:t) ;\nADD (y) (n) IF (T:t) ;",
            "through ADD on line 4: a test goes",
        ),
    ] {
        let folder =
            Folder::with(&[("a.cg3", &format!("DELIMITERS = \"<.>\" ;\nREMOVE (x) ;\n{rules}")), ("in", input)]);
        let run = folder.phigram("apply -g a.cg3 -I in");
        run.assert(1, why);
        assert!(
            run.out.starts_with("^a/a<det>/a<x>$ ^b/b<n>$^./.<sent>$ ^c/c<v>") && !run.out.contains("c<x>"),
            "{}",
            run.out
        );
    }
    // vislcg3 gets out of this one too, and ends well.
    let folder = Folder::with(&[
        ("a.cg3", "REMOVE (x) ;\nSECTION\nAPPEND:in (\"b\" v) (n) ;\nREMOVE:out (v) IF (0 (n)) ;"),
        ("in", input),
    ]);
    folder
        .phigram("apply -g a.cg3 -I in")
        .assert(0, "loops through APPEND:in and REMOVE:out: a section still changes it");
}

#[test]
fn options_come_from_the_grammar_the_configuration_and_the_command_line_in_that_order() {
    let rules = "SECTION\nADD (@1) (a) ;\nSECTION\nADD (@2) (a) ;\nSECTION\nADD (@3) (a) ;\n";
    let folder =
        Folder::with(&[("a.cg3", &format!("CMDARGS += --sections 1 ;\n{rules}")), ("in", "\"<w>\"\n\t\"w\" a\n")]);
    let tags =
        |more: &str| folder.phigram(&format!("apply -g a.cg3 -I in{more}")).out.replace("\"<w>\"\n\t\"w\" a ", "");
    assert_eq!(tags(""), "@1\n");
    folder.write("phigram.toml", b"options = ['--sections', '2']");
    assert_eq!((tags(""), tags(" --sections 3 --threads 1")), ("@1 @2\n".into(), "@1 @2 @3\n".into()));
    folder.write("a.cg3", format!("CMDARGS-OVERRIDE += --sections 3-3 ;\n{rules}").as_bytes());
    assert_eq!(tags(" --sections 2"), "@3\n");
    folder.phigram("apply -g a.cg3 --grammar-bin a.bin").assert(2, "--grammar-bin is not supported");
    folder.write("a.bin", b"CG3B\0\0");
    folder.phigram("apply -g a.bin").assert(2, "it is a compiled grammar");
}

#[test]
fn a_line_that_only_looks_like_a_reading_passes_with_a_warning() {
    let input = "\"<a>\"\n\t\"a\" n\n\t\"a v\n";
    let run = Folder::with(&[("a.cg3", "REMOVE (v) ;"), ("in", input)]).phigram("apply -g a.cg3 -I in");
    run.assert(0, "in: line 3: \"a v looks like a reading but is not one");
    assert_eq!(run.out, input);
}

#[test]
fn lines_that_end_in_cr_alone_get_a_warning() {
    let folder = Folder::with(&[("a.cg3", "REMOVE (v) ;"), ("in", "\"<a>\"\r\t\"a\" n\r")]);
    folder.phigram("apply -g a.cg3 -I in").assert(0, "in: line 1: a CR alone does not end a line");
}

#[test]
fn a_flush_is_answered_while_the_input_stays_open() {
    use std::io::{BufRead, BufReader, Write};
    use std::process::Stdio;
    let folder = Folder::with(&[("a.cg3", "REMOVE (v) ;")]);
    for (sent, end, wanted) in [
        ("^a/a<n>/a<v>$\0", 0, "^a/a<n>$\0"),
        ("\"<a>\"\n\t\"a\" n\n\t\"a\" v\n<STREAMCMD:FLUSH>\n", b':', "\"<a>\"\n\t\"a\" n\n<STREAMCMD:"),
    ] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_phigram"));
        let mut child = command
            .args(["apply", "-g", "a.cg3"])
            .current_dir(&folder.0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap());
        let mut reply = Vec::new();
        child.stdin.as_mut().unwrap().write_all(sent.as_bytes()).unwrap();
        output.read_until(end, &mut reply).unwrap();
        assert_eq!(String::from_utf8(reply).unwrap(), wanted);
        assert!(child.wait().unwrap().success());
    }
}
