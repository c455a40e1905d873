use super::*;

#[test]
fn sets_are_defined_in_order() {
    check(
        "REMOVE X ;\nLIST X = x ;",
        expect![[r#"
        undefined-set, line 2 «X»
          the set X is used before it is defined, on line 3; move the definition up
          see line 3 «LIST»: the definition
    "#]],
    );
    check(
        "LIST A = other ;",
        expect![[r#"
        redefined-set, line 2 «A»
          a different set named A is already defined, on line 1
          see line 1 «LIST»: the first definition
    "#]],
    );
    check(
        "UNDEF-SETS = A ;\nREMOVE $$A ;\nLIST X += x ;",
        expect![[r#"
        undefined-set, line 3 «A»
          there is no set named A
        undefined-set, line 4 «X»
          there is no set named X
    "#]],
    );
    assert_clean("UNDEF-SETS = A ;\nLIST A = other ;\nLIST-TAGS += q ;\nREMOVE q + &&1:A + _TARGET_ ;");
    check(
        "STRICT-TAGS += q ;\nREMOVE (q \"x\" <y> r) ;",
        expect![[r#"
        syntax, line 3 «r»
          the tag r is not among the STRICT-TAGS
    "#]],
    );
}

#[test]
fn templates_patterns_and_anchors_may_come_later() {
    assert_clean("REMOVE A (T:t) ;\nJUMP (end) A ;\nFORBID P ;\nTEMPLATE t = 1 A ;\nANCHOR end ;\nPATTERN P = [A] ;");
    check(
        "REMOVE A (T:t) ;\nJUMP (end) A ;\nFORBID A ;",
        expect![[r#"
        undefined-template, line 2 «t»
          there is no template named t
        syntax, line 3 «(end)»
          there is no anchor, section or rule named end
        undefined-pattern, line 4 «A»
          there is no pattern named A; a set goes in brackets, as in [A]
    "#]],
    );
}

#[test]
fn invalid_patterns() {
    assert_clean("PATTERN P = [A] | [B] P ;\nAPPROXIMATE P 1 ;");
    check(
        "PATTERN P = [A] | Q ;\nPATTERN Q = [B] P ;\nFORBID [V] P ;",
        expect![[r#"
        invalid-pattern, line 4 «P»
          the pattern P is defined through itself, which only APPROXIMATE allows; write the repetition with * or +
          see line 2 «PATTERN»: the recursive pattern
    "#]],
    );
    check(
        "FORBID ^ $ ;\nFORBID ^ [A]* ;\nFORBID ^ [A]* $ ;",
        expect![[r#"
        invalid-pattern, line 2 «^ $»
          this pattern matches no reading; it needs at least one [ ]
        invalid-pattern, line 3 «^ [A]*»
          this pattern can match without any reading, so it would reject every sentence; make one part obligatory, with + in place of *
    "#]],
    );
    check(
        "REQUIRE [A]? THEN [B] ;\nREQUIRE ^ THEN [B] ;",
        expect![[r#"
        invalid-pattern, line 2 «[A]?»
          this pattern can match nothing at all, so what follows THEN would be required everywhere; make one part obligatory
    "#]],
    );
    check(
        "FORBID [$$A] [(VAR:x)] ;",
        expect![[r#"
            invalid-pattern, line 2 «(VAR:x)»
              a local rule tests each reading by itself, so it cannot use the variable VAR:x
        "#]],
    );
}

#[test]
fn a_missing_include_holds_back_only_what_it_may_explain() {
    let mut workspace = with_files(&[("a.cg3", "REMOVE X ;\nINCLUDE b.cg3 ;\nREMOVE Y (T:t) ;")], "a.cg3");
    expect![[r#"
        undefined-set, line 1 «X»
          there is no set named X
        missing-include, line 2 «b.cg3»
          there is no file b.cg3, counting from this file's folder; if the build makes it, build first
    "#]]
    .assert_eq(&report(&mut workspace));
}

#[test]
fn a_cycle_is_named() {
    let mut workspace = with_files(&[("a.cg3", "INCLUDE b.cg3 ;"), ("b.cg3", "INCLUDE a.cg3 ;")], "a.cg3");
    expect![[r#"
        include-cycle, line 1 «a.cg3»
          this INCLUDE goes in a circle: a.cg3 → b.cg3 → a.cg3
    "#]]
    .assert_eq(&report(&mut workspace));
}

#[test]
fn an_unsaved_buffer_stands_for_its_file_until_it_is_closed() {
    let mut workspace = with_files(&[("a.cg3", "INCLUDE b.cg3 ;\nREMOVE X ;"), ("b.cg3", "LIST X = x ;")], "a.cg3");
    assert_eq!(report(&mut workspace), "");
    open(&mut workspace, "b.cg3", "LIST Y = y ;");
    expect![[r#"
        undefined-set, line 2 «X»
          there is no set named X
    "#]]
    .assert_eq(&report(&mut workspace));
    workspace.close(Path::new("b.cg3"));
    assert_eq!(report(&mut workspace), "");
}

#[test]
fn a_fragment_is_read_in_the_grammar_that_includes_it() {
    let files = [
        ("a.cg3", "LIST X = x ;\nINCLUDE b.cg3 ;\nREMOVE Elsewhere ;"),
        ("b.cg3", "INCLUDE c.cg3 ;"),
        ("c.cg3", "REMOVE X (1 Y) ;"),
    ];
    expect![[r#"
        undefined-set, line 1 «Y»
          there is no set named Y
    "#]]
    .assert_eq(&report(&mut with_files(&files, "c.cg3")));
}

#[test]
fn local_statements_must_stay_out_of_vislcg3s_reach() {
    let files = [("a.cg3", "FORBID:x [(a)] ;\nINCLUDE b.lg ;"), ("b.lg", "WORD \"a\" = (a) ;")];
    expect![[r#"
        not-cg3, line 1 «FORBID:x»
          vislcg3 cannot read this statement; it belongs in a .lg file, which can INCLUDE this one
        not-cg3, line 1 «WORD»
          vislcg3 cannot read this statement; it belongs in a .lg file, which can INCLUDE this one
    "#]]
    .assert_eq(&report(&mut with_files(&files, "a.cg3")));
}

#[test]
fn a_misspelt_name_gets_a_guess() {
    check_each(
        &["LIST Noun = x ;\nREMOVE Nuon (1 det) ;", "SELCT V ;", "REMOVE Unheard ;"],
        expect![[r#"
        > LIST Noun = x ;
        > REMOVE Nuon (1 det) ;
        undefined-set, line 3 «Nuon»
          there is no set named Nuon; did you mean Noun?
          unsafe fix: Change to Noun
            - REMOVE Nuon (1 det) ;
            + REMOVE Noun (1 det) ;
        undefined-set, line 3 «det»
          there is no set named det; did you mean Det?
          unsafe fix: Change to Det
            - REMOVE Nuon (1 det) ;
            + REMOVE Nuon (1 Det) ;

        > SELCT V ;
        syntax, line 2 «SELCT»
          a statement begins with a keyword such as LIST, SELECT, REMOVE or FORBID, not with SELCT; did you mean SELECT?

        > REMOVE Unheard ;
        undefined-set, line 2 «Unheard»
          there is no set named Unheard
    "#]],
    );
}

#[test]
fn a_set_of_one_operand_hides_another_of_its_name() {
    check_each(
        &[
            "SET S = (a) ;\nSET S = (a) OR (b) ;",
            "SET N = (np) ;",
            "SET S = A ;\nSET S = B ;",
            "SET N = (np) ;\nLIST N += x ;",
            "SET S = (a) ;\nLIST S = b ;\nLIST S = c ;",
        ],
        expect![[r#"
            > SET S = (a) ;
            > SET S = (a) OR (b) ;
            reused-set-name, line 3 «S»
              this definition has no effect: S keeps the meaning that it got on line 2; remove one of the two
              see line 2 «SET»: the earlier definition

            > SET N = (np) ;
            reused-set-name, line 2 «N»
              from here on, N means this set and not the one on line 1; give one of the two another name
              see line 1 «LIST»: the earlier definition

            > SET S = A ;
            > SET S = B ;
            reused-set-name, line 3 «S»
              from here on, S means this set and not the one on line 2; give one of the two another name
              see line 2 «SET»: the earlier definition

            > SET N = (np) ;
            > LIST N += x ;
            reused-set-name, line 2 «N»
              from here on, N means this set and not the one on line 1; give one of the two another name
              see line 1 «LIST»: the earlier definition
            reused-set-name, line 3 «N»
              this definition has no effect: N keeps the meaning that it got on line 2; remove one of the two
              see line 2 «SET»: the earlier definition

            > SET S = (a) ;
            > LIST S = b ;
            > LIST S = c ;
            reused-set-name, line 3 «S»
              this definition has no effect: S keeps the meaning that it got on line 2; remove one of the two
              see line 2 «SET»: the earlier definition
            redefined-set, line 4 «S»
              a different set named S is already defined, on line 3
              see line 3 «LIST»: the first definition
        "#]],
    );
}

#[test]
fn a_fragment_that_nothing_includes_gets_one_error() {
    let rules: String = (0..30).map(|number| format!("REMOVE Set{number} ;\n")).collect();
    check(
        &rules,
        expect![[r#"
        undefined-set, line 2 «Set0»
          this file uses 30 sets that it does not define, such as Set0, Set1 and Set2, and no grammar nearby includes it. If it is part of a grammar, INCLUDE it there, or name that grammar as its root in phigram.toml. If it is not in use, write # phigram: allow-file undefined-set in it
    "#]],
    );
    assert_eq!(findings(&format!("DELIMITERS = \"<.>\" ;\n{rules}")).len(), 30);
}

#[test]
fn building_a_grammar_can_be_cancelled_at_each_rule() {
    let snapshot = grammar(&"REMOVE V ;\n".repeat(50)).snapshot();
    let open_grammar = snapshot.open_grammar(Path::new("main.lg")).unwrap();
    let calls = std::cell::Cell::new(0);
    let keys = phigram_db::queries::statement_keys(open_grammar.db, open_grammar.root);
    open_grammar.program().cg_grammar(keys, &Default::default(), &|| calls.set(calls.get() + 1));
    assert!(calls.get() >= 50);
}
