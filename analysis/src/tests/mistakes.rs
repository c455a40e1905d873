use super::*;

#[test]
fn any_statement_can_be_swallowed() {
    for swallowed in [
        "LIST Y = y",
        "\nselect V if (-1 Det)",
        "\nMAP M N (1 V)",
        "\nIFF V",
        "\nOPTIONS += ordered",
        "\n\"<a>\" REMOVE V",
        "REMOVE V IF (1 N)",
    ] {
        let found = findings(&mut grammar(&format!("LIST X = x {swallowed} ;")));
        assert!(found.len() == 1 && found[0].starts_with("missing-semicolon «x»"), "{swallowed}: {found:?}");
    }
    check("STATIC-SETS = N\nREMOVE V IF (1 N) ;", &["missing-semicolon «N»"]);
    check("LIST X =\nSELECT\nCOPY\n\"<3\" ;", &[]);
    check("LIST X = x select remove (y z) SET list = ;", &[]);
    assert_eq!(fixed("LIST X = x\nLIST Y = y ;"), ["!LIST X = x ;\nLIST Y = y ;"]);
}

#[test]
fn many_rules_with_no_semicolon_are_one_finding() {
    let rules =
        |count: usize, end: &str| (0..count).map(|tag| format!("REMOVE (t{tag}){end} # why\n")).collect::<String>();
    assert_eq!(findings(&mut grammar(&rules(10, ""))).len(), 10);
    check(&rules(11, ""), &["missing-semicolon «REMOVE (t0)» this rule has no ; at its end, nor have 10 later rules"]);
    assert_eq!(fixed(&rules(11, "")), [rules(11, " ;")]);
}

#[test]
fn what_is_read_otherwise_than_meant_is_suspicious() {
    for (text, place, fix) in [
        ("REMOVE V (1 (Det OR x)) ;", "OR", Some("REMOVE V (1 Det OR (x)) ;")),
        ("REMOVE V (1 (n - sg)) ;", "-", Some("REMOVE V (1 (n) - (sg)) ;")),
        ("REMOVE V (1 (Det|N)) ;", "Det|N", None),
        ("REMOVE(Det)(1 N) ;", "Det", Some("REMOVE Det (1 N) ;")),
        ("REMOVE V (1 (sg $$N)) ;", "$$N", None),
        ("REMOVE (-1 x) ;", "-1 x", None),
        ("REMOVE V (1 (n|det)) ;", "n|det", None),
        ("COPY (v) EXCEPT (sg Det) N ;", "Det", None),
        ("LIST X = \"a\"\"b\" ;", "\"a\"\"b\"", Some("LIST X = \"a\" \"b\" ;")),
        ("LIST X = \"a\", \"b\" ;", "\"a\",", Some("LIST X = \"a\" \"b\" ;")),
        ("LIST Before = x ; ADD (y) Before V (det) ;", "Before", None),
        ("LIST X = x OR y ;", "OR", None),
        ("LIST X = x, y ;", "x,", None),
        ("LIST X = Det N ;", "Det", None),
        ("LIST X = the\" ;", "the\"", Some("LIST X = \"the\" ;")),
        ("LIST X = \"a \"the\" ;", "\"a \"the\"", None),
        ("LIST X = “the” ;", "“the”", Some("LIST X = \"the\" ;")),
        ("LIST X = \"<the\" ;", "\"<the\"", Some("LIST X = \"<the>\" ;")),
        ("LIST X = \">>>\" ;", "\">>>\"", Some("LIST X = >>> ;")),
        ("\"fly\"i REMOVE V ;", "\"fly\"i", Some("\"<fly>\"i REMOVE V ;")),
        ("LIST Nearest = x ; SELECT Nearest (y) ;", "Nearest", None),
        ("LIST Target = x ; SELECT Target (y) ;", "Target", None),
    ] {
        check(text, &[&format!("suspicious-tag «{place}»")]);
        assert_eq!(fixed(text), Vec::from_iter(fix.map(|fix| format!("!{fix}"))));
    }
    check(
        r#"LIST Sg = Sg ; LIST Signs = + - | "\"" """" "5\"" "<">" "a"phon "<" ; REMOVE (Sg) (1 (1 Sg)) ; ADD (Det) N ; SELECT UNSAFE (Det) ;"#,
        &[],
    );
}

#[test]
fn a_barrier_needs_something_to_stop() {
    check("REMOVE V (*1 N BARRIER (>>>)) (*-1 N BARRIER (>>>)) ;", &["ineffective-barrier"]);
    check(
        "REMOVE V (1 N CBARRIER A BARRIER B) ;",
        &["ineffective-barrier «CBARRIER A»", "ineffective-barrier «BARRIER B»"],
    );
    check(
        "REMOVE V (*1 N BARRIER (n sg)) ;",
        &["ineffective-barrier «BARRIER (n sg)» this barrier has no effect: each word"],
    );
    check(
        "REMOVE V (**1 N BARRIER N LINK 1 A) (p* N BARRIER A) (NOT *1 B BARRIER B) ;\nSETPARENT V TO (1 N BARRIER A) (0 B) ;",
        &[],
    );
}

#[test]
fn emptiness_is_reported_where_it_begins() {
    check(
        "SET X = A OR (n sg) - N ;\nSET Y = N - N ;\nSET Z = Y + A ;",
        &["empty-set «(n sg) - N»", "empty-set «N - N»"],
    );
    check(
        "LIST X = (\"a\" \"b\") (* n) ;",
        &["empty-set «\"a\" \"b\"» no reading has all these tags, since a reading has one lemma", "empty-set «* n»"],
    );
    check("LIST X = (\"a\" n \"b\" v) ;\nAPPEND X (x) ;", &[]);
}

#[test]
fn a_misspelt_name_gets_a_guess() {
    assert_eq!(
        fixed("LIST Noun = x ;\nREMOVE Nuon (1 det) ;"),
        ["!LIST Noun = x ;\nREMOVE Noun (1 det) ;", "!LIST Noun = x ;\nREMOVE Nuon (1 Det) ;"]
    );
    assert_eq!(
        fixed("TAGSET n | v | a | b | det | past ;\nREMOVE (psat) ;"),
        ["!TAGSET n | v | a | b | det | past ;\nREMOVE (past) ;"]
    );
    assert!(findings(&mut grammar("SELCT V ;"))[0].ends_with("did you mean SELECT?"));
    assert!(fixed("REMOVE Unheard ;").is_empty());
}

#[test]
fn hints_know_every_way_to_use_a_name() {
    let text = "LIST X = x ; LIST Y = y ; SET Z = (v) OR (v inf) ; STATIC-SETS = Z ; PATTERN P = [A] | [B] P ;\n\
                ADD (<{$$X}>v) N (1 (SET:Det)) (NOT 2 V) ;";
    assert_eq!(
        shown(&mut grammar(text), |_| true),
        [
            "unused-set «Y» the set Y is not used",
            "equivalent-sets «Z» Z holds the same readings as V, on line 1",
            "unused-pattern «P» the pattern P is not used"
        ]
    );
}
