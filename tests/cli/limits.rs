//! Each limit in docs/limits.md gives its error within 1 GB of address space.
#![cfg(target_os = "linux")]

use super::*;

fn capped(folder: &Folder, arguments: &str) -> Run {
    folder.run("sh", &["-c", &format!("ulimit -v 1048576; exec \"$0\" {arguments}"), env!("CARGO_BIN_EXE_phigram")])
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

#[test]
fn a_grammar_past_a_limit_gets_that_error() {
    let nested =
        |open: &str, middle: &str, close: &str| format!("{}{middle}{}", open.repeat(20_000), close.repeat(20_000));
    for (text, why) in [
        (format!("FORBID {} ;", nested("(", "[]", ")")), "nests brackets"),
        (format!("REMOVE (a) IF {} ;", nested("(", "1 (a)", ")")), "nests brackets"),
        (format!("LIST S0 = a ;\n{}", lines(600, |n| format!("SET S{} = S{n} - (b{n}) ;", n + 1))), "500 deep"),
        (
            format!("{}PATTERN P600 = [] ; FORBID P0 ;", lines(600, |n| format!("PATTERN P{n} = [] P{} ;", n + 1))),
            "500 deep",
        ),
        ("FORBID []{1001} ;".into(), "counts to 1000"),
        ("FORBID (([(a)]{1000}){1000}){1000} ;".into(), "this rule has more than 500,000"),
        ("TAGSET ((a{1000}){1000}){1000} ;".into(), "500,000"),
        (lines(11, |n| format!("FORBID ([(a{n})]{{1000}}){{500}} ;")), "more than 5,000,000"),
        ("PATTERN S = [(a)] S [(a)] | [(b)] S [(b)] | [(c)] ; APPROXIMATE S 50 ;".into(), "too many different runs"),
        ("INCLUDE 0.cg3 ;".into(), "50 deep"),
        ("INCLUDE 60.cg3 ;\n".repeat(1001), "1000 files"),
    ] {
        let folder = Folder::with(&[("main.lg", &text), ("60.cg3", "LIST A = a ;")]);
        (0..60).for_each(|n| folder.write(&format!("{n}.cg3"), format!("INCLUDE {}.cg3 ;", n + 1).as_bytes()));
        let run = capped(&folder, "check main.lg --format github");
        assert!(
            run.status == 1 && run.out.contains("title=limit") && run.out.contains(why),
            "{why}: {:.300}{}",
            run.out,
            run.errors
        );
    }
    let folder = Folder::with(&[]);
    std::fs::File::create(folder.0.path().join("huge.cg3")).unwrap().set_len(2 << 30).unwrap();
    capped(&folder, "check huge.cg3").assert(2, "64 MB");
}

#[test]
fn a_construction_past_its_budget_stops() {
    let text = "^w/w<a>/w<b>/w<c>$ ".repeat(400);
    for (grammar, command, status, said) in [
        ("FORBID [(a)] []{40} ;", "check a.lg", 0, "at least"),
        ("FORBID [(a)] []{40} ;", "automaton a.lg --format dot", 1, "too many states"),
        (
            "FORBID [(a)] []{30} [(a)] ; FORBID [(b)] []{29} [(b)] ;",
            "apply -g a.lg -I text",
            1,
            "too many partial matches",
        ),
        ("PATTERN P = P P | P P P | [] ;", "query P text -g a.lg --count", 1, "too many ways"),
        ("SECTION\nADDCOHORT REPEAT (\"<w>\" \"w\" a) AFTER (a) ;", "apply -g a.lg -I text", 1, "loops"),
    ] {
        capped(&Folder::with(&[("a.lg", grammar), ("text", &text)]), command).assert(status, said);
    }
}

#[test]
fn a_stream_past_a_limit_gets_an_error_with_its_line() {
    let cg = "\"<a>\"\n\t\"a\" n\n\"<b>\"\n";
    let apertium = "^a/a<n>$\n\n\n";
    for (text, said) in [
        (cg.to_owned() + &"x".repeat(65 << 20), "line 4: a line, or the text between two words, can hold 64 MB"),
        (format!("{cg}\t\"b\" {}", "x ".repeat(3 << 20)), "line 4: a word with its readings can hold 4 MB"),
        (format!("{apertium}^b/b{}$", "<x>".repeat(2 << 20)), "line 4: a word with its readings can hold 4 MB"),
        (cg.to_owned() + &lines(20_001, |n| format!("\t\"b\" t{n}")), "line 20004: a word can have 20,000 readings"),
        (format!("{apertium}^b{}$", "/b<n>".repeat(20_001)), "line 4: a word can have 20,000 readings"),
    ] {
        capped(&Folder::with(&[("a.cg3", "REMOVE (v) ;"), ("text", &text)]), "apply -g a.cg3 -I text").assert(2, said);
    }
}

#[test]
fn the_longest_chain_of_sets_is_still_proved() {
    let chain = lines(490, |n| format!("SET S{} = S{n} OR (t{n}) ;", n + 1));
    let grammar = format!("LIST S0 = a ;\n{chain}REMOVE (v) IF (1 S490) ;\nREMOVE (v) IF (1 S3) ;");
    capped(&Folder::with(&[("a.cg3", &grammar)]), "check a.cg3").assert(0, "shadowed-rule");
}

#[test]
fn each_rule_sees_a_long_row_of_additions_as_far_as_it_has_come() {
    let additions = |range: std::ops::Range<usize>| String::from_iter(range.map(|own| format!("LIST A += t{own} ;\n")));
    let grammar =
        format!("LIST A = a ;\n{}ADD (early) A ;\n{}ADD (late) A ;\n", additions(0..5000), additions(5000..10_000));
    let text = "^w/w<a>$ ^w/w<t4999>$ ^w/w<t5000>$ ^w/w<t10000>$";
    let run = Folder::with(&[("g.cg3", &grammar), ("text", text)]).phigram("apply -g g.cg3 -I text");
    assert_eq!(run.out, "^w/w<a><early><late>$ ^w/w<t4999><early><late>$ ^w/w<t5000><late>$ ^w/w<t10000>$");
}
