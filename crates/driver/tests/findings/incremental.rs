use std::sync::{Arc, Mutex};

use phigram_db::Db;
use phigram_driver::SlowPart;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;

const TEXT: &str = "LIST A = a aa ; LIST B = b ;\nINCLUDE more.lg ;\nWORD \"å\" = (a) (b) ;\nPATTERN P = [A] [B]? ;\n\
                    # first\nFORBID:one [A] [A] [C] ;\nFORBID:two P [B # inside\n] ;\nREQUIRE [B] THEN [A] | $ ;\n\
                    # sample: å å å\n# expect: å (b)\n\
                    REMOVE (x) IF (1 (y)) ;\nREMOVE (x) IF (1 (y)) (2 (z)) ;\nSELECT (z) IF (-1 C) ;\n";

const MORE: &str = "LIST C = c cc ;\nFORBID [C] [C] ;";

fn files() -> Memory {
    Memory::new(&[("more.lg", MORE)])
}

/// The queries that run again, but for those that run on each edit, when `old` becomes `new`.
fn rebuilt(old: &str, new: &str) -> Vec<String> {
    let text = format!("{TEXT}PATTERN S = S [(s)] | [(s)] [(t)] ;\nAPPROXIMATE S 2 ;");
    let log = Arc::new(Mutex::new(Vec::new()));
    let writer = log.clone();
    let storage = salsa::Storage::new(Some(Box::new(move |event| {
        if let salsa::EventKind::WillExecute { database_key } = event.kind {
            writer.lock().unwrap().push(format!("{database_key:?}").split('(').next().unwrap().to_owned());
        }
    })));
    let mut workspace = Workspace::with_db(std::sync::Arc::new(files()), Db { storage });
    open(&mut workspace, "main.lg", &text);
    report(&mut workspace);
    assert_eq!(log.lock().unwrap().drain(..).filter(|query| query == "measurement").count(), 4);
    let start = text.find(old).unwrap();
    workspace.edit(Path::new("main.lg"), start..start + old.len(), new);
    report(&mut workspace);
    let mut queries = log.lock().unwrap().clone();
    queries.retain(|query| {
        ![
            "program",
            "rule_keys",
            "built_grammar",
            "proof_inputs",
            "input_assumptions",
            "tagset",
            "check",
            "find",
            "not_in_lexicon",
            "candidates",
            "share_of_rivals",
            "statement_keys",
            "doubts",
            "covers",
            "evidence",
            "not_added_here",
        ]
        .contains(&&**query)
    });
    queries.sort();
    queries
}

#[test]
fn editing_a_rule_rebuilds_that_rule_and_the_union() {
    // One proof is of the rule itself, and one of whether the APPROXIMATE covers it.
    assert_eq!(
        rebuilt("[A] [A] [C]", "[A] [C]"),
        ["breach", "breach", "group_blowup", "known_readings", "measurement", "union"]
    );
    let mut queries = rebuilt("S [(s)]", "[(s)] S");
    queries.dedup();
    assert_eq!(queries, ["approximation", "breach", "group_blowup", "union"]);
}

#[test]
fn editing_a_set_rebuilds_the_rules_that_use_it() {
    let mut queries = rebuilt("B = b", "B = b z");
    queries.retain(|query| query != "breach" && query != "known_readings");
    assert_eq!(queries, ["equivalent_sets", "group_blowup", "measurement", "measurement", "union"]);
}

#[test]
fn editing_a_cg_rule_proves_only_what_is_about_that_rule() {
    assert_eq!(rebuilt("(-1 C)", "(-2 C)"), ["reachability"]);
    // Whether the earlier rule covers it, with and without each premise; and whether it covers that.
    let mut queries = rebuilt("(2 (z))", "(3 (z))");
    queries.dedup();
    assert_eq!(queries, ["reachability", "verdict"]);
}

#[test]
fn the_work_after_an_edit_follows_its_size() {
    // The rules that are resolved, those that are modelled, the statements that lints are given, and the pairs of
    // rules that are compared.
    let work = |rules: usize, old: &str, new: &str| {
        let rules = (0..rules).map(|number| format!("REMOVE (a{number}) IF (*1 (b{number}) BARRIER B) ;\n"));
        let text = format!("LIST B = b ;\nLIST C = c ;\n{}SELECT C IF (1 B) ;\n", String::from_iter(rules));
        let mut workspace = Workspace::new(files());
        let done = |workspace: &mut Workspace| {
            report(workspace);
            let snapshot = workspace.snapshot();
            let grammar = snapshot.open_grammar(Path::new("main.lg")).unwrap();
            let resolved = phigram_db::queries::built_grammar(grammar.db, grammar.root).new_rules;
            let memory = phigram_db::memory::memory(grammar.db, grammar.configured());
            (resolved, memory.work, memory.suspects.comparisons)
        };
        open(&mut workspace, "main.lg", &text);
        let (_, [models, statements], _) = done(&mut workspace);
        let start = text.find(old).unwrap();
        workspace.edit(Path::new("main.lg"), start..start + old.len(), new);
        let (resolved, after, comparisons) = done(&mut workspace);
        [resolved, after[0] - models, after[1] - statements, comparisons]
    };
    for rules in [40, 200] {
        assert_eq!(work(rules, "(b7)", "(x)"), [1, 1, 6, rules]);
        assert_eq!(work(rules, "C = c", "C = c d"), [1, 1, 12, rules]);
        assert_eq!(work(rules, "SELECT", "# Why.\nSELECT"), [0, 0, 0, 0]);
    }
}

#[test]
fn editing_a_comment_or_the_layout_rebuilds_no_automaton() {
    for (old, new) in [
        ("first", "first\n# second"),
        ("inside", "within"),
        ("å å å", "å"),
        ("[A] [A]", "[ A ]\n[A]"),
        (":one", ":uno"),
        ("SELECT (z) IF", "# why\nSELECT:z (z)"),
    ] {
        assert_eq!(rebuilt(old, new), [""; 0], "{old}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn after_any_edits_the_results_equal_a_fresh_load(
        edits in vec((any::<bool>(), 0..TEXT.len(), 0..4usize, select(vec![
            "", "", " ", "\n", ";", "(", ")", "\"", "#", "[A]", "B", "*", "{3}", "å", "\nFORBID [B] [B] ;\n", "\nLIST C = z ;", "\nREMOVE A (1 B)\n", "\nINCLUDE main.lg ;",
        ])), 1..8),
    ) {
        let load = |texts: [&str; 2]| {
            let mut workspace = Workspace::new(files());
            open(&mut workspace, "main.lg", texts[0]);
            open(&mut workspace, "more.lg", texts[1]);
            workspace
        };
        let results = |workspace: &mut Workspace| {
            let snapshot = workspace.snapshot();
            let hovers: Vec<_> = (0..TEXT.len() as u32).step_by(7).map(|offset| phigram_ide::hover(&snapshot, Path::new("main.lg"), offset)).collect();
            (phigram_driver::findings(&snapshot, SlowPart::ALL).diagnostics, hovers)
        };
        let mut workspace = load([TEXT, MORE]);
        for (in_fragment, start, length, text) in edits {
            let (name, start) = if in_fragment && start % 3 == 0 { ("more.lg", start % 30) } else { ("main.lg", start) };
            workspace.edit(Path::new(name), start..start + length, text);
            let texts = ["main.lg", "more.lg"].map(|name| workspace.text(Path::new(name)).unwrap().to_string());
            prop_assert_eq!(results(&mut workspace), results(&mut load([&texts[0], &texts[1]])), "{:?}", texts);
        }
    }
}

/// Each line has a finding, or can give one to another line or take it away.
const LINES: &[&str] = &[
    "LIST A = a ;",
    "LIST A += b ;",
    "LIST B = a b ;",
    "LIST B = \"x\" ;",
    "SET C = A - B ;",
    "SECTION",
    "SECTION UNSAFE",
    "DELIMITERS = b ;",
    "TEMPLATE t = 1 A ;",
    "TEMPLATE t = NOT 1 (\"(.)\"r) ;",
    "REMOVE (v) IF (1 A) ;",
    "REMOVE (v) IF (1 B) ;",
    "REMOVE (v) IF (1 A) (2 B) ;",
    "SELECT (v) IF (1 A) (-1 C) ;",
    "REMOVE (v) IF (T:t) (NOT 1 B) ;",
    "REMOVE (v) IF (0C (v)) ;",
    "REMOVE (v) IF (*1 B BARRIER A) ;",
    "REMOVE (v) IF (1 (A)) (2 (\"x\" \"y\")) ;",
    "REMOVE (v) IF (1/* (\"x\" \"y\")) ;",
    "REMOVE (\".*\"r) IF (1 (\"a.*\")) ;",
    "REMOVE (\".*\") ;",
    "ADD (\"a.*\") (n) ;",
    "ADD (<$1>v) (n) IF (T:t) ;",
    "PROTECT (n) ;",
    "APPEND (\"x\" v) (n) ;",
    "WITH (n) IF (1 A) {\nREMOVE (v) IF (p B) ;\nADD (@a) (n) IF (-1 (@b)) ;\n} ;",
    "REMOVE (n) IF ((1f B CBARRIER A) OR (r:x A LINK *1S C BARRIER B)) ;",
    "OPTIONS += self-no-barrier ;",
    "SECTION SUB:1 LOOKDELETED",
    "MAP (@b) (v) ;",
];

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(60) })]

    #[test]
    fn after_adding_and_removing_statements_the_rules_and_findings_equal_a_fresh_load(
        mut lines in vec(select(LINES), 6..14),
        edits in vec((any::<prop::sample::Index>(), prop::option::weighted(0.6, select(LINES))), 6),
    ) {
        let findings = |workspace: &mut Workspace, lines: &[&str]| {
            open(workspace, "main.lg", &format!("LIST Z = z ;\n{}", lines.join("\n")));
            let snapshot = workspace.snapshot();
            let open_grammar = snapshot.open_grammar(Path::new("main.lg")).unwrap();
            let cg = phigram_db::queries::cg_grammar(open_grammar.db, open_grammar.root);
            let rules = format!("{:?}", (&cg.rules, &cg.steps, &cg.anchors, cg.reads_dependencies, cg.reads_relations));
            (phigram_driver::findings(&snapshot, SlowPart::ALL).diagnostics, rules, Vec::from_iter(cg.sets.clone()))
        };
        lines.splice(..0, [LINES[0], LINES[2]]);
        let mut workspace = Workspace::new(files());
        findings(&mut workspace, &lines);
        for (place, line) in edits {
            let place = place.index(lines.len());
            lines.splice(place..place + usize::from(line.is_none()), line);
            prop_assert_eq!(findings(&mut workspace, &lines), findings(&mut Workspace::new(files()), &lines), "{:#?}", lines);
        }
    }
}
