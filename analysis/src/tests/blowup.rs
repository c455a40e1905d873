use super::*;

const GAP: &str = "FORBID [Det] []{12} [V] ;";

#[test]
fn a_warning_tells_the_cause_the_remedies_and_an_example() {
    assert_eq!(
        findings(&mut grammar(GAP)),
        ["state-blowup «[]{12}» this rule's search automaton has 8,193 states. A new match can begin inside this \
          repetition, so the search must remember each word at which one did. To mend it, write [(*) - Det] in place \
          of [] if no [Det] can stand there; write {0,12} if fewer words will do; lower the count to {8} or less; \
          use + if the exact number does not matter; or anchor the rule with ^.\n\
          For example, the matches that begin at words 1, 3 and 4 are all still open after: \
          ^w1/w1<det>$ ^w2/w2$ ^w3/w3<det>$ ^w4/w4<det>$"]
    );
    let found = findings(&mut grammar("FORBID ([A]|[B])* [A] ([A]|[B]){12} ;"));
    assert!(
        found[0].starts_with("state-blowup «([A]|[B]){12}» this rule's search automaton has 8,192 states"),
        "{found:?}"
    );
    assert!(found[0].contains("lower the count to {9} or less") && !found[0].contains("anchor"), "{found:?}");
}

#[test]
fn each_remedy_is_a_quick_fix_that_ends_the_warning() {
    let gaps = ["[(*) - Det]{12}", "[]{0,12}", "[]{8}", "[]+"].map(|gap| format!("!FORBID [Det] {gap} [V] ;"));
    assert_eq!(fixed(GAP), [&gaps[..], &["!FORBID ^ [Det] []{12} [V] ;".into()]].concat());
    let others = [
        ("FORBID [Det OR B] [A OR Det OR N]{12} [V] ;", "!FORBID [Det OR B] [A - Det - B OR N - Det - B]{12} [V] ;"),
        ("FORBID:x[Det] []{12} [V] | [N] [N] ;", "!FORBID:x ^ ([Det] []{12} [V] | [N] [N]) ;"),
        ("PATTERN Gap = []{12} ;\nFORBID [A] Gap [B] ;", "!PATTERN Gap = [(*) - A]{12} ;\nFORBID [A] Gap [B] ;"),
        ("RESTRICT [A] []{12} _ [V] TO [N] _ ;", "!RESTRICT ^ [A] []{12} _ [V] TO [N] _ ;"),
    ];
    for (text, wanted) in others.into_iter().chain([(GAP, &*gaps[0])]) {
        let all = fixed(text);
        assert!(all.iter().any(|mended| mended == wanted), "{all:#?}");
        all.iter().for_each(|mended| check(&mended[1..], &[]));
    }
}

#[test]
fn a_huge_one_gets_a_lower_bound_and_still_applies() {
    let sample = format!("WORD \"x\" = (a) (b) ;\n# sample: {}", "x ".repeat(90));
    for start in ["", "([A]|[B])*"] {
        let found = findings(&mut grammar(&format!("FORBID {start} [A] ([A]|[B]){{40}} ;\n{sample}")));
        assert!(
            found[0]
                .starts_with("state-blowup «([A]|[B]){40}» this rule's search automaton has at least 20,000 states"),
            "{found:?}"
        );
        assert!(found[1].contains("→ 1,099,511,627,776, 50 readings removed"), "{found:?}");
    }
}

#[test]
fn a_repetition_in_a_pattern_is_reported_at_its_use() {
    check("PATTERN Gap = []{12} ;\nFORBID [A] Gap [B] ;", &["state-blowup «Gap»"]);
}

#[test]
fn rules_that_explode_only_together() {
    let together = "state-blowup «FORBID:second» this rule is harmless alone, but together with FORBID:first its \
                    search automaton has 2,188 states.";
    check("FORBID:first [A] []{6} [N] ;\nFORBID [Det] [V] ;\nFORBID:second [B] []{6} [V] ;", &[together]);
    let gaps: String = (0..12).map(|n| format!("FORBID [(open{n})] []* [(close{n})] ;\n")).collect();
    check(&gaps, &["state-blowup «FORBID» this rule is harmless alone"]);
}

#[test]
fn length_and_number_are_no_blowup() {
    check("FORBID ([N] | [V]){12} [Det] ;\nFORBID [A]{600} ;", &[]);
    check(&(0..300).map(|n| format!("FORBID [(x{n})] [(y{n})] [N] ;\n")).collect::<String>(), &[]);
}

#[test]
fn matches_that_another_subsumes_are_no_blowup() {
    for rule in [
        "FORBID [A] []{0,40} [N] ;",
        "FORBID [A] []{20,} [N] ;",
        "FORBID [A] []{0,20} [B] []{0,20} [N] ;",
        "FORBID []* [A] ([B] | [A] | [V]){1,30} [N] [V] ;",
        "REQUIRE [A] THEN []{0,30} [N] ;",
        "REQUIRE [A] []{0,30} [N] IS (sg) ;",
        "RESTRICT _ [N] TO [A] []{0,30} _ , _ [N] []{0,20} [V] ;",
    ] {
        check(rule, &[]);
    }
}

#[test]
fn a_bounded_gap_applies_to_an_ambiguous_sentence() {
    let sample = format!("WORD \"x\" = (a) (b) ; WORD \"y\" = (n) (v) ;\n# sample: {}y", "x ".repeat(40));
    // 2^40 paths end in a verb, and in 2^9 more no A is near enough to the noun.
    for (rule, paths) in
        [("FORBID [A] []{0,30} [N]", "1,099,511,628,288"), ("RESTRICT _ [N] TO [A] []{0,30} _", "2,199,023,255,040")]
    {
        let found = findings(&mut grammar(&format!("{rule} ;\n{sample}")));
        assert!(found[0].contains(&format!("→ {paths},")), "{found:?}");
    }
}

#[test]
fn harmless_rules_are_not_blamed_for_a_combination() {
    let plain = (0..100).map(|n| format!("FORBID:plain [(\"a{n}\")] [(\"b{n}\")] ;\n"));
    let gaps = (0..14).map(|n| format!("FORBID:gap [(\"w{n}\")] []* [(\"x{n}\")] ;\n"));
    let found = findings(&mut grammar(&plain.chain(gaps).collect::<String>()));
    assert!(found.len() == 1 && found[0].contains("FORBID:gap") && !found[0].contains("FORBID:plain"), "{found:?}");
}

#[test]
fn an_overlap_counts_only_with_evidence_which_the_warning_names() {
    let rule = "FORBID [N] [(sg)]{12} [V] ;\n";
    check(rule, &[]);
    check(&format!("TAGSET n | v | a sg | b | det ;\n{rule}WORD \"dog\" = (n sg) ;"), &["malformed-reading"]);
    let corpus = [("phigram.toml", "corpus = [\"news.txt\"]"), ("news.txt", "^a/a<det>$ ^dog/dog<n><sg>$")];
    for (files, more, evidence) in [
        (&[][..], "TAGSET (n | a) (sg | pl) | v | b | det ;", "the tagset admits (n sg)"),
        (&[], "LIST Singular = (n sg) (a sg) ;", "the set Singular has (n sg)"),
        (&[], "SET Singular = N + (sg) ;", "the set Singular has (n sg)"),
        (&[], "REMOVE (n sg) IF (1 A) ;", "a rule tests for (n sg)"),
        (&[], "WORD \"dog\" = (n sg) ;", "the WORD entry for 'dog' has the reading (\"dog\" n sg)"),
        (&[], "# sample: ^dog/dog<n><sg>$", "in a sample, 'dog' has the reading (\"dog\" n sg)"),
        (&corpus, "", "in news.txt, 'dog' has the reading (\"dog\" n sg)"),
    ] {
        let mut workspace = Workspace::new(Memory(files.to_vec()));
        open(&mut workspace, "main.lg", &format!("{SETS}{rule}{more}"));
        let found = findings(&mut workspace);
        let cause = format!("That is because a reading can be in [N] and [(sg)] at once: {evidence}.");
        assert!(found[0].starts_with("state-blowup") && found[0].contains(&cause), "{found:?}");
    }
}

#[test]
fn a_sets_entry_is_no_evidence_that_a_reading_lacks_a_tag() {
    let rule = "FORBID [(\"the\")] [(*) - Det]{12} [V] ;\n";
    check(&format!("{rule}WORD \"the\" = (det) ;"), &[]);
    check(&format!("{rule}WORD \"the\" = (det) (adv) ;"), &["state-blowup"]);
}

#[test]
fn sets_that_overlap_do_not_join_their_tags() {
    check("LIST One = n a ; LIST Two = n b ; SET Both = One + Two ;\nFORBID [A] [N]{12} [V] ;", &[]);
}

#[test]
fn no_match_stays_open_past_the_end_of_a_window() {
    let delimiters = "DELIMITERS = sent ;\n";
    check(&format!("{delimiters}FORBID [(sent)] []{{20}} [V] | [N] [N] ;\nFORBID [(>>>)] []{{12}} [V] ;"), &[]);
    check(&format!("{delimiters}FORBID [Det] []{{12}} [(sent)] ;"), &["state-blowup"]);
}

#[test]
fn forms_that_differ_in_more_than_case_are_disjoint() {
    check(r#"FORBID [("<un>"i)] [("<deux>"i) OR (x)]{12} [V] ;"#, &[]);
    check(r#"FORBID [("<un>"i)] [("<UN>"i) OR (x)]{12} [V] ;"#, &["state-blowup"]);
    check(r#"FORBID [N] [("<.*>"r)]{12} [V] ;"#, &["state-blowup"]);
}

#[test]
fn only_many_scans_in_one_direction_blow_up_a_cg_rule() {
    let scans = |sign: &str, count: usize| (0..count).map(|tag| format!(" ({sign} (t{tag}))")).collect::<String>();
    let many = "state-blowup «REMOVE» this rule's context automaton has at least 4,096 states. 12 of its scans";
    check(&format!("REMOVE V{} ;", scans("*1", 12)), &[many]);
    check(&format!("REMOVE V{}{} ;", scans("*1", 8), scans("*-1", 8)), &[]);
    check(&format!("REMOVE V{}{} ;", scans("NEGATE *1", 12), scans("NOT *-1", 12)), &[]);
    check(&format!("REMOVE V{} ;", scans("**-1 A LINK **-1 A LINK *1 N LINK *1", 6)), &[]);
    // Here each tag comes only with all the earlier ones, so there is no choice of orders.
    let nested: String = (0..12).map(|tag| format!("(t{tag} ")).chain((0..12).map(|_| ")?".into())).collect();
    check(&format!("TAGSET v | n | a | b | det | x {nested} ;\nREMOVE V{} ;", scans("*1", 12)), &[]);
}
