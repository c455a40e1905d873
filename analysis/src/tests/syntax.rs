use super::*;

#[test]
fn errors_say_what_was_expected() {
    for (text, expected) in [
        ("REMOVE V IF (Det) ;", "«Det» this test needs a position, such as -1 or *1"),
        ("REMOVE V IF (N) ;", "«N» this test needs a position"),
        ("REMOVE V IF (-1) ;", "«)» this test needs a set after its position -1"),
        ("REMOVE V IF (1z N) ;", "«1z» z has no meaning in a position"),
        ("REMOVE V IF (1p N) ;", "«1p» a position cannot have both a number and p"),
        ("REMOVE V IF (1\tN) ;", "«1» a position needs a plain space"),
        ("REMOVE V IF (1 N ;", "«;» this test needs a ) to close it"),
        ("REMOVE V IF (1 N AND 2 V) ;", "«AND» AND is no longer part of CG-3"),
        ("REMOVE V IF (1 N)) ;", "«)» this ) closes nothing"),
        ("REMOVE V IF (1 N) OR (2 N) ;", "«OR» OR between tests needs parentheses"),
        ("REMOVE V IF (NONE c N LINK 1 V) ;", "«NONE c N» a NONE test finds no cohort"),
        ("REMOVE (\"a) ;", "«\"a» this quotation mark has no partner"),
        ("REMOVE (\"a(\"r) ;", "«\"a(\"r» this regular expression is not valid: a ( has no )"),
        ("REMOVE SAFE UNSAFE V ;", "«UNSAFE» UNSAFE cannot go together with SAFE"),
        ("REMOVE Safe ;", "«;» REMOVE needs a target set; Safe is read as a rule flag"),
        ("ADD BEFORE (x) N ;", "«BEFORE» BEFORE goes after the new tags"),
        ("SETPARENT N ;", "«;» SETPARENT needs TO or FROM"),
        ("ADD A - B N ;", "«A - B» the rule takes tags from this set"),
        ("SET X = A B ;", "«B» this SET needs an operator"),
        ("SET X = A OR(b) ;", "«OR(b)» the operator in OR(b) needs a space"),
        ("SET X = A ∩ B ;", "«A ∩ B» this set has no tag left"),
        ("SET X = A\nREMOVE X ;", "«A» this SET needs a ; at its end"),
        ("LIST X= x ;\nREMOVE X ;", "«x» LIST needs a space between its name and the ="),
        ("LIST X = ;", "«=» LIST needs at least one tag"),
        ("LIST X = (x)) ;", "«)» this ) closes nothing"),
        ("LST X = x ;\nREMOVE X ;", "«LST» a statement begins with a keyword"),
        ("OPTIONS += fast ;", "«fast» fast is not an option"),
        ("FORBID [A B] ;", "«B» this reading needs a closing ]"),
        ("FORBID [A]{x} ;", "«{x}» a count looks like"),
        ("FORBID [(det\nFORBID [A] [(n)] ;", "«det» these tags need a )"),
        ("REQUIRE [A] IS [A] ;", "«]» IS takes a set without brackets"),
        ("REQUIRE THEN [A] ;", "«;» REQUIRE needs a pattern before THEN"),
        ("RESTRICT [A] _;", "«;» RESTRICT needs TO, and then the contexts that it allows"),
        ("RESTRICT [A] TO [B] _ ;", "«;» RESTRICT needs a _ before TO"),
        ("RESTRICT _ [A] TO ([B] _) ;", "«;» the _ of a context must stand outside all parentheses"),
        ("RESTRICT _ [A] TO [B] _ | [N] _ ;", "«|» the contexts after TO are separated by commas"),
        ("RESTRICT [A] ;", "«;» RESTRICT needs a _ before TO"),
        ("RESTRICT _ [A] TO [B] _ , [N] ;", "«;» each context after TO needs a _"),
        ("REQUIRE [A] ;", "«;» REQUIRE needs THEN"),
    ] {
        check(text, &[&format!("syntax {expected}")]);
    }
}

#[test]
fn what_vislcg3_accepts_is_no_error() {
    check(
        "LIST A = a ; LIST X = b a ; SET X = A OR B ; ;;\n\
         LIST Move = m ; LIST PATTERN = p ; LIST ?! = q ; LIST\u{a0}Y = \"a;b\" a#b ;\n\
         SET Z = PATTERN OR\nMove OR;\n\
         \"<a>\" select TARGETA if (NOT1 B LINK *-1C ?! BARRIER(a))\n\
         \"<lone>\"\nWITH A\nREMOVE A \\ A ;\n\
         LIST Lines = x\n  (z\n  COPY)\n  MAP y ;\n\
         END\n((( ",
        &["missing-semicolon «\"<a>\" select", "missing-semicolon «WITH A»", "unreachable-rule", "empty-set «A \\ A»"],
    );
}

#[test]
fn an_escaped_quotation_mark_does_not_hide_a_closing_brace() {
    check("WITH (a) {\nREMOVE (\"a\\\" #\") ; } ;", &[]);
}

#[test]
fn a_list_that_swallows_a_statement_is_one_mistake() {
    check("LIST X = x\nREMOVE V IF (1 N) ;", &["missing-semicolon «x»"]);
    check(
        "LIST X = x\nLIST Y = y ;\nREMOVE Y ;\nSELECT Y ;",
        &["missing-semicolon «x»", "undefined-set «Y» the set Y is not defined, because the list on line 2 has no ;"],
    );
}

#[test]
fn a_half_typed_statement_damages_only_itself() {
    let statements = [
        "\"<a b>\" SUBSTITUTE:name SAFE (\"a\" n) (v) TARGET N OR V IF (NOT *-1C Det BARRIER (v) LINK 1 T:t) ((1 N) OR (2 V)) ;",
        "SETPARENT N (1 V) TO (*1 V) ;",
        "SET X = N OR (\"a\"r b) - V ;",
        "LIST X = a (\"b\" c) ;",
        "TEMPLATE u = [N, V] LINK 1 A ;",
        "WITH N IF (1 V) { REMOVE A ; } ;",
        "SECTION name ;",
        "DELIMITERS = \"<.>\" ;",
        "RESTRICT:x ^ _ [A]+ TO ([B] | [N]) _ , _ [A] $ ;",
        "REQUIRE:x ^ ([A] | [(b) - N]){1,2} THEN [V]* $ ;",
        "PATTERN P = [A]+ ;",
        "TAGSET n (sg | pl) ;",
        "WORD \"a\" = (n sg) ;",
    ];
    // Each has an error of its own, which shows that it was still read as itself. None reads as
    // tags, which an open list would take, as it does in vislcg3.
    let followers = [
        "REMOVE Nope IF (1 (n)) ;",
        "\"<b>\" SELECT Nope (1 (n))",
        "SET Y = Nope OR (n (v)) ;",
        "FORBID [Nope] ((",
        "REQUIRE ([Nope] (^ [N])) IS N ;",
    ];
    for statement in statements {
        for end in (1..statement.len()).filter(|&end| statement.is_char_boundary(end)) {
            for follower in followers {
                let before = format!("TEMPLATE t = 1 N ;\n{}\n", &statement[..end]);
                let after = |before: &str| {
                    let found = grammar(&format!("{before}{follower}\nLIST Z = z ;\nREMOVE Z ;"))
                        .snapshot()
                        .quick_findings()
                        .unwrap();
                    let start = (SETS.len() + before.len()) as u32;
                    let later = found.diagnostics.into_iter().filter(|found| found.location.span.start >= start);
                    later.map(|found| (found.location.span.start - start, found.message)).collect::<Vec<_>>()
                };
                assert_eq!(after(&before), after(""), "{before}{follower}");
            }
        }
    }
}

#[test]
fn limits_are_errors_and_not_crashes() {
    check(&format!("FORBID {}[A]{} ;", "(".repeat(5000), ")".repeat(5000)), &["limit «FORBID» this statement nests"]);
    check("FORBID [A]{99999999999} ;", &["limit «{99999999999}»"]);
    check("FORBID (([A]{1000}){1000}){1000} ;", &["limit «FORBID» with patterns and repetitions written out"]);
    let doubling: String = (0..100).map(|n| format!("PATTERN P{} = P{n} P{n} ;\n", n + 1)).collect();
    check(&format!("PATTERN P0 = [A] ;\n{doubling}FORBID P100 ;"), &["limit «FORBID»"]);
    let chain: String = (0..600).map(|n| format!("SET S{} = S{n} + S{n} ;\n", n + 1)).collect();
    check(&format!("SET S0 = A ;\n{chain}"), &["limit «S500»"]);
}

#[test]
fn the_words_of_a_restriction_are_special_only_inside_it() {
    let patterns = "PATTERN TO = [A] ; PATTERN _ = [B] ; PATTERN Restrict = [N] ;\n";
    check(&format!("{patterns}FORBID TO _\nRestrict [V] ;\nLIST Words = x\nRESTRICT y ;"), &[]);
    check("FORBID [A] [B]\nRESTRICT:r _ [N] TO [Det] _ ;", &["syntax «]» this FORBID needs a ; at its end"]);
    check("RESTRICT _ TO [A] _ ;", &["invalid-pattern «_» this would restrict every point"]);
    check(
        "RESTRICT _ [A] TO ([B] _) _ ;",
        &["undefined-pattern «_» there is no pattern named _; _ belongs to RESTRICT"],
    );
}
