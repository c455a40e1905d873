use super::*;

#[test]
fn sets_are_defined_in_order() {
    check("REMOVE X ;\nLIST X = x ;", &["undefined-set «X» the set X is used before it is defined, on line 3"]);
    check("LIST A = other ;", &["redefined-set «A» a different set named A is already defined, on line 1"]);
    check("UNDEF-SETS = A ;\nREMOVE $$A ;\nLIST X += x ;", &["undefined-set «A»", "undefined-set «X»"]);
    check("UNDEF-SETS = A ;\nLIST A = other ;\nLIST-TAGS += q ;\nREMOVE q + &&1:A + _TARGET_ ;", &[]);
    check("STRICT-TAGS += q ;\nREMOVE (q \"x\" <y> r) ;", &["syntax «r» the tag r is not among the STRICT-TAGS"]);
}

#[test]
fn templates_patterns_and_anchors_may_come_later() {
    check("REMOVE A (T:t) ;\nJUMP (end) A ;\nFORBID P ;\nTEMPLATE t = 1 A ;\nANCHOR end ;\nPATTERN P = [A] ;", &[]);
    check(
        "REMOVE A (T:t) ;\nJUMP (end) A ;\nFORBID A ;",
        &[
            "undefined-template «t»",
            "syntax «(end)» there is no anchor",
            "undefined-pattern «A» there is no pattern named A; a set goes in brackets",
        ],
    );
}

#[test]
fn invalid_patterns() {
    check("PATTERN P = [A] | [B] P ;\nAPPROXIMATE P 1 ;", &[]);
    check(
        "PATTERN P = [A] | Q ;\nPATTERN Q = [B] P ;\nFORBID [V] P ;",
        &["invalid-pattern «P» the pattern P is defined through itself"],
    );
    check("FORBID ^ $ ;\nFORBID ^ [A]* ;\nFORBID ^ [A]* $ ;", &["invalid-pattern «^ $»", "invalid-pattern «^ [A]*»"]);
    check("REQUIRE [A]? THEN [B] ;\nREQUIRE ^ THEN [B] ;", &["invalid-pattern «[A]?»"]);
    check("FORBID [$$A] [(VAR:x)] ;", &["invalid-pattern «$$A»", "invalid-pattern «(VAR:x)»"]);
}

fn with_files(files: &[(&'static str, &'static str)], opened: &str) -> Workspace<Memory> {
    let memory = Memory(files.to_vec());
    let mut workspace = Workspace::new(memory.clone());
    open(&mut workspace, opened, &memory.read(Path::new(opened)).unwrap());
    workspace
}

#[test]
fn a_missing_include_holds_back_only_what_it_may_explain() {
    let mut workspace = with_files(&[("a.cg3", "REMOVE X ;\nINCLUDE b.cg3 ;\nREMOVE Y (T:t) ;")], "a.cg3");
    assert_findings(&mut workspace, &["undefined-set «X»", "missing-include «b.cg3»"]);
}

#[test]
fn a_cycle_is_named() {
    let mut workspace = with_files(&[("a.cg3", "INCLUDE b.cg3 ;"), ("b.cg3", "INCLUDE a.cg3 ;")], "a.cg3");
    assert_findings(&mut workspace, &["include-cycle «a.cg3» this INCLUDE goes in a circle: a.cg3 → b.cg3 → a.cg3"]);
}

#[test]
fn an_unsaved_buffer_stands_for_its_file_until_it_is_closed() {
    let mut workspace = with_files(&[("a.cg3", "INCLUDE b.cg3 ;\nREMOVE X ;"), ("b.cg3", "LIST X = x ;")], "a.cg3");
    assert_findings(&mut workspace, &[]);
    open(&mut workspace, "b.cg3", "LIST Y = y ;");
    assert_findings(&mut workspace, &["undefined-set «X»"]);
    workspace.close(Path::new("b.cg3"));
    assert_findings(&mut workspace, &[]);
}

#[test]
fn a_fragment_is_read_in_the_grammar_that_includes_it() {
    let files = [
        ("a.cg3", "LIST X = x ;\nINCLUDE b.cg3 ;\nREMOVE Elsewhere ;"),
        ("b.cg3", "INCLUDE c.cg3 ;"),
        ("c.cg3", "REMOVE X (1 Y) ;"),
    ];
    assert_findings(&mut with_files(&files, "c.cg3"), &["undefined-set «Y»"]);
}

#[test]
fn local_statements_must_stay_out_of_vislcg3s_reach() {
    let files = [("a.cg3", "FORBID:x [(a)] ;\nINCLUDE b.lg ;"), ("b.lg", "WORD \"a\" = (a) ;")];
    assert_findings(&mut with_files(&files, "a.cg3"), &["not-cg3 «FORBID:x»", "not-cg3 «WORD»"]);
}
