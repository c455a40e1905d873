use super::*;

#[test]
fn a_dead_rule_names_just_the_tests_that_kill_it() {
    for (rule, why) in [
        ("REMOVE V (-1 Det) (1 (n sg)) (2 A) (NOT 1 N)", "(1 (n sg)) and (NOT 1 N) cannot hold together"),
        ("REMOVE V (*1 A LINK 1 B LINK 1 N LINK NOT 0 N LINK 1 A)", "1 N LINK NOT 0 N can never hold"),
        ("SELECT V (1 A LINK NOT -1 V)", "where (1 A LINK NOT -1 V) holds, the word has no reading in V"),
        ("SELECT V (0C (v inf))", "where (0C (v inf)) holds, all the word's readings are in V"),
        (
            "\"<a>\" SELECT V (0 (\"<b>\"i))",
            "(0 (\"<b>\"i)) and \"<a>\" cannot hold together, since a word has one form",
        ),
        ("SELECT V (-1 (\"<.>\"))", "(-1 (\"<.>\")) can never hold, since"),
        ("SELECT V (@1 N) (NOT @1 N)", "(@1 N) and (NOT @1 N) cannot hold together"),
        ("SETPARENT V (NOT 1 N) TO (1 N)", "(NOT 1 N) and (1 N) cannot hold together"),
        ("ADDRELATION (r) V TO (*1 N) (NOT 0 N)", "(NOT 0 N) can never hold"),
        ("SUBSTITUTE (n) (v) V - N", "no reading in V - N has a tag of (n)"),
        ("SELECT V (p N) (1 $$A) (NOT 1 A)", "(1 $$A) and (NOT 1 A) cannot hold together"),
    ] {
        let found = findings(&mut grammar(&format!("DELIMITERS = \"<.>\" ;\n{rule} ;")));
        assert!(
            found[0].starts_with("unreachable-rule") && found[0].contains(&format!("anything: {why}")),
            "{found:?}"
        );
    }
}

#[test]
fn what_is_unknown_or_switched_off_gets_no_claim() {
    check("REMOVE V (p N) (NEGATE p N) ;\nREMOVE V (1/1 N) (NOT 1 N) ;\nREMOVE V (1 (VAR:x)) (NOT 2 (VAR:x)) ;", &[]);
    check("CMDARGS += -u ;\nREMOVE V (0C V) ;", &[]);
    check(
        "CMDARGS += --sections 1 ;\nSECTION\nREMOVE V ;\nSECTION\nREMOVE V ;\nNULL-SECTION\nSELECT V (NOT 0 V) ;",
        &[],
    );
    check("PROTECT A ;\nSELECT V (NOT 0 V) ;", &["impossible-tests «SELECT»"]);
}

#[test]
fn a_rule_is_covered_only_if_all_its_work_is_done() {
    // With only V and A readings, the first rule would have to remove them all.
    check("REMOVE V OR A (-1 Det) ;\nREMOVE V (-1 Det) ;", &[]);
    check(
        "REMOVE V OR A (-1 Det) ;\nREMOVE V (-1 Det) (0 N - V - A) ;",
        &["shadowed-rule «REMOVE» wherever this rule matches, REMOVE on line 2"],
    );
    check("SELECT V (-1 Det) ;\nREMOVE (*) - V (-1 Det) ;", &["duplicate-rule"]);
    check("REMOVE V (p N) ;\nREMOVE V (1 A) (p N) ;\nREMOVE V (c N) ;", &["shadowed-rule"]);
    check(
        "REMOVE V (1 $$A) (2 $$A) ;\nREMOVE V (1 $$A) (2 $$A) ;\nREMOVE V (3 $$A) (1 $$A) (2 $$A) ;",
        &["duplicate-rule"],
    );
}

#[test]
fn what_happens_between_two_rules_counts() {
    let around = |between: &str| {
        findings(&mut grammar(&format!("SECTION\nREMOVE V (-1C Det) ;\n{between}\nREMOVE V (-1C Det) (1 N) ;")))
    };
    for blocker in [
        "ADD (det) A ;",
        "SUBSTITUTE (det) (x) A ;",
        "ADD (VSTR:d$1) (\"(.*)\"r) ;",
        "REMCOHORT A ;",
        "ANCHOR here ; JUMP (here) (x) (NOT 0 (y)) ; ADD (y) (x) ;",
    ] {
        assert!(around(blocker).iter().all(|found| !found.starts_with("shadowed")), "{blocker}");
    }
    assert!(around("ADD (x) A ;")[0].ends_with("done all its work"));
    assert!(around("REMOVE A ;")[0].ends_with("has just made it match."));
    check("REMOVE V (-1 Det) ;\nREMOVE A ;\nSECTION\nREMOVE V (-1 Det) ;", &["duplicate-rule"]);
    check("REMOVE V (-1C Det) ;\nSECTION\nREMOVE A ;\nREMOVE V (-1C Det) ;", &[]);
    assert!(
        findings(&mut grammar("SELECT N (1C N) ;\nSELECT N (1C N) ;"))[0]
            .contains("a removal that the earlier rule makes")
    );
    check("SETPARENT N TO (*1 V) ;\nREMOVE V ;\nSETPARENT N TO (*1 V) ;\nSELECT N ;\nPROTECT V ;\nSELECT N ;", &[]);
    check("REMCOHORT V ;\nREMCOHORT (v) ;", &["duplicate-rule"]);
    // The second turn takes the tag one word further.
    check("ADD (x) N (1 (x)) ;\nADD (x) N (1 (x)) ;", &[]);
}

#[test]
fn a_conflict_has_a_shortest_example_that_is_a_sample() {
    let rules = "REMOVE V IF (*-1 Det) ;\nSELECT V IF (-2 Det + (\"the\")) ;";
    let found = findings(&mut grammar(rules));
    let example = found[0].split_once("For example: ").unwrap().1;
    assert_eq!(example, "^w1/the<det>$ ^w2/w2$ ^w3/w3<v>/w3$");
    check(&format!("SELECT V IF (-2 Det + (\"the\")) ;\n# sample: {example}\n# expect: fires"), &["sample-result"]);
    assert_eq!(fixed(rules)[0], "!SELECT V IF (-2 Det + (\"the\")) ;\nREMOVE V IF (*-1 Det) ;\n");
    check(
        "MAP (@a) N ;\nMAP (@b) (n sg) (1 V) ;",
        &["conflicting-rules «MAP» wherever this rule matches, MAP on line 2 has matched first and mapped"],
    );
}

#[test]
fn a_require_can_be_blocked_by_several_rules_together() {
    check(
        "REQUIRE [Det] THEN [N] | [A] ;\nFORBID [Det] [N] ;\nFORBID:a [Det] [A] ;",
        &[
            "conflicting-rules «REQUIRE» this REQUIRE can never be met, so it forbids its own pattern: each path that meets it is rejected by",
        ],
    );
    check("REQUIRE [Det] THEN [N] | [A] ;\nFORBID [Det] [N] ;", &[]);
    check(
        "RESTRICT _ [N] TO [Det] _ ;\nFORBID [Det] [N] ;",
        &["conflicting-rules «RESTRICT» this RESTRICT can never be met"],
    );
    check("RESTRICT [Det] _ TO _ [N] ;\nREQUIRE [Det] THEN [N] ;", &["duplicate-rule «REQUIRE»"]);
    check(
        "RESTRICT _ [N] [V] TO _ [N] ;",
        &["unreachable-rule «RESTRICT» this rule can never reject a path: each match"],
    );
}

#[test]
fn a_tagset_sharpens_proofs_except_for_tags_that_rules_change() {
    let rules = "TAGSET n (sg | pl) | v | a | b | det ;\nSELECT N (-1 Det) ;\nSELECT V (-1 Det) (0 N) ;\nREMOVE A (1 N - (sg) - (pl)) ;";
    check(
        rules,
        &[
            "conflicting-rules «SELECT»",
            "unreachable-rule «REMOVE»",
            "empty-set «N - (sg) - (pl)» no reading is in N - (sg) - (pl), since readings fit the tagset",
        ],
    );
    check(&format!("ADD (n) V ;\n{rules}"), &[]);
    check("TAGSET n | v | a | b | det ;\nFORBID [N + V] ;", &["unreachable-rule", "empty-set"]);
    check("TAGSET n | v | a | b | det ;\nREMOVE A (1/* N + V) ;", &[]);
}

#[test]
fn each_way_of_feeding_is_an_endless_rule() {
    for rules in [
        "ADDCOHORT (\"<x>\" \"x\" n) AFTER N (*-1 Det) ;",
        "SECTION\nAPPEND (\"x\" v) N ;\nREMOVE V (-1 Det) ;",
        "SECTION\nCOPY (x) EXCEPT (n) N ;\nSELECT N (1 A) ;",
        "SECTION\nSUBSTITUTE ITERATE (a) (b) A ;\nSUBSTITUTE (b) (a) B ;",
        "SECTION\nADDCOHORT (\"<x>\" \"x\" b) BEFORE N ;\nREMCOHORT B ;",
        "SECTION\nREMOVE V (-1 Det) ;\nRESTORE V N ;",
        "ADDCOHORT (\"<x>\" \"x\" n) AFTER N (@1 V) (*-1W Det) ;",
        "ANCHOR top ;\nADD (x) V (-1 Det) ;\nJUMP (top) N ;",
    ] {
        let found = findings(&mut grammar(rules));
        assert!(found.iter().any(|found| found.starts_with("endless-rule")), "{rules}: {found:?}");
    }
    check(
        "SECTION\nADDCOHORT (\"<x>\" \"x\" n) AFTER N - (\"x\") (NOT 1 (\"x\")) ;\nCOPY (x) V - (x) (NOT 0 (x)) ;\nREMOVE A ;",
        &[],
    );
    check("SECTION\nSUBSTITUTE (a) (b) A ;\nSUBSTITUTE (b) (a) B ;", &[]);
}

#[test]
fn only_a_duplicate_that_can_do_nothing_is_safe_to_remove() {
    assert_eq!(fixed("REMOVE V (1 N) ;\n  REMOVE V (1 N) ;\n# next"), ["REMOVE V (1 N) ;\n# next"]);
    assert_eq!(fixed("REMOVE V (1 N) ;\nREMOVE V (1 N) ; # why"), ["REMOVE V (1 N) ;\n# why"]);
    for rules in [
        "REMOVE V (1C N) ;\nREMOVE V (1C N) ;",
        "ADD (x) V ;\nADD (x) V ;",
        "SECTION\nREMOVE V ;\nSECTION\nREMOVE V ;",
        "REMOVE V ;\nREMOVE # why\nV ;",
    ] {
        assert!(fixed(rules)[0].starts_with('!'), "{rules}");
    }
}
