use super::*;

#[test]
fn errors_say_what_was_expected() {
    check_each(
        &[
            "REMOVE V IF (Det) ;",
            "REMOVE V IF (N) ;",
            "REMOVE V IF (-1) ;",
            "REMOVE V IF (1z N) ;",
            "REMOVE V IF (1p N) ;",
            "REMOVE V IF (1\tN) ;",
            "REMOVE V IF (1 N ;",
            "REMOVE V IF (1 N AND 2 V) ;",
            "REMOVE V IF (1 N)) ;",
            "REMOVE V IF (1 N) OR (2 N) ;",
            "REMOVE V IF (NONE c N LINK 1 V) ;",
            "REMOVE (\"a) ;",
            "REMOVE (\"a(\"r) ;",
            "REMOVE SAFE UNSAFE V ;",
            "REMOVE Safe ;",
            "ADD BEFORE (x) N ;",
            "SETPARENT N ;",
            "ADD A - B N ;",
            "SET X = A B ;",
            "SET X = A OR(b) ;",
            "SET X = A ∩ B ;",
            "SET X = A\nREMOVE X ;",
            "LIST X= x ;\nREMOVE X ;",
            "LIST X = ;",
            "LIST X = (x)) ;",
            "LST X = x ;\nREMOVE X ;",
            "OPTIONS += fast ;",
            "FORBID [A B] ;",
            "FORBID [A]{x} ;",
            "FORBID [(det\nFORBID [A] [(n)] ;",
            "REQUIRE [A] IS [A] ;",
            "REQUIRE THEN [A] ;",
            "RESTRICT [A] _;",
            "RESTRICT [A] TO [B] _ ;",
            "RESTRICT _ [A] TO ([B] _) ;",
            "RESTRICT _ [A] TO [B] _ | [N] _ ;",
            "RESTRICT [A] ;",
            "RESTRICT _ [A] TO [B] _ , [N] ;",
            "REQUIRE [A] ;",
        ],
        expect![[r#"
            > REMOVE V IF (Det) ;
            syntax, line 2 «Det»
              this test needs a position, such as -1 or *1

            > REMOVE V IF (N) ;
            syntax, line 2 «N»
              this test needs a position, such as -1 or *1

            > REMOVE V IF (-1) ;
            syntax, line 2 «)»
              this test needs a set after its position -1, such as Noun or (n sg)

            > REMOVE V IF (1z N) ;
            syntax, line 2 «1z»
              z has no meaning in a position, which looks like -1, 1C or *1 and has a space after it

            > REMOVE V IF (1p N) ;
            syntax, line 2 «1p»
              a position cannot have both a number and p, c, s, r:, L or R

            > REMOVE V IF (1	N) ;
            syntax, line 2 «1»
              a position needs a plain space after it; vislcg3 takes no tab, line break or bracket here

            > REMOVE V IF (1 N ;
            syntax, line 2 «;»
              this test needs a ) to close it

            > REMOVE V IF (1 N AND 2 V) ;
            syntax, line 2 «AND»
              AND is no longer part of CG-3; write LINK 0, or + between sets

            > REMOVE V IF (1 N)) ;
            syntax, line 2 «)»
              this ) closes nothing

            > REMOVE V IF (1 N) OR (2 N) ;
            syntax, line 2 «OR»
              OR between tests needs parentheses around them all, as in ((1 A) OR (2 B))

            > REMOVE V IF (NONE c N LINK 1 V) ;
            syntax, line 2 «NONE c N»
              a NONE test finds no cohort to LINK from; use NOT or NEGATE

            > REMOVE ("a) ;
            syntax, line 2 «"a»
              this quotation mark has no partner on its line

            > REMOVE ("a("r) ;
            syntax, line 2 «"a("r»
              this regular expression is not valid: a ( has no ); write \\( for the character itself

            > REMOVE SAFE UNSAFE V ;
            syntax, line 2 «UNSAFE»
              UNSAFE cannot go together with SAFE

            > REMOVE Safe ;
            syntax, line 2 «;»
              REMOVE needs a target set; Safe is read as a rule flag, so write TARGET before it if it is a set

            > ADD BEFORE (x) N ;
            syntax, line 2 «BEFORE»
              BEFORE goes after the new tags, with the tag to put them beside

            > SETPARENT N ;
            syntax, line 2 «;»
              SETPARENT needs TO or FROM and a test that finds the other cohort, such as (*1 Verb)

            > ADD A - B N ;
            syntax, line 2 «A - B»
              the rule takes tags from this set, so it must be a plain list: no +, - or ^, here or in the sets that it names

            > SET X = A B ;
            syntax, line 2 «B»
              this SET needs an operator such as OR, + or -, or a ;, before B

            > SET X = A OR(b) ;
            syntax, line 2 «OR(b)»
              the operator in OR(b) needs a space and then a set after it

            > SET X = A ∩ B ;
            syntax, line 2 «A ∩ B»
              this set has no tag left; ∩ compares the listed tags, where + and - test readings

            > SET X = A
            > REMOVE X ;
            syntax, line 2 «A»
              this SET needs a ; at its end

            > LIST X= x ;
            > REMOVE X ;
            syntax, line 2 «x»
              LIST needs a space between its name and the =

            > LIST X = ;
            syntax, line 2 «=»
              LIST needs at least one tag after =

            > LIST X = (x)) ;
            syntax, line 2 «)»
              this ) closes nothing

            > LST X = x ;
            > REMOVE X ;
            syntax, line 2 «LST»
              a statement begins with a keyword such as LIST, SELECT, REMOVE or FORBID, not with LST; did you mean LIST?

            > OPTIONS += fast ;
            syntax, line 2 «fast»
              fast is not an option; they are no-inline-sets, no-inline-templates, strict-wordforms, strict-baseforms, strict-secondary, strict-regex, strict-icase, self-no-barrier, addcohort-attach, safe-setparent, ordered

            > FORBID [A B] ;
            syntax, line 2 «B»
              this reading needs a closing ]; join several sets with OR, + or -, and put tags in parentheses

            > FORBID [A]{x} ;
            syntax, line 2 «{x}»
              a count looks like {2}, {2,} or {2,5}

            > FORBID [(det
            > FORBID [A] [(n)] ;
            syntax, line 2 «det»
              these tags need a ) to close their parenthesis

            > REQUIRE [A] IS [A] ;
            syntax, line 2 «]»
              IS takes a set without brackets, as in IS (m sg)

            > REQUIRE THEN [A] ;
            syntax, line 2 «;»
              REQUIRE needs a pattern before THEN or IS

            > RESTRICT [A] _;
            syntax, line 2 «;»
              RESTRICT needs TO, and then the contexts that it allows, as in RESTRICT _ [Clitic] TO [V] _ , _ [Clitic] [V] ;

            > RESTRICT [A] TO [B] _ ;
            syntax, line 2 «;»
              RESTRICT needs a _ before TO, to mark the point that it is about, as in RESTRICT _ [Clitic] TO [V] _ , _ [Clitic] [V] ;

            > RESTRICT _ [A] TO ([B] _) ;
            syntax, line 2 «;»
              the _ of a context must stand outside all parentheses, as in RESTRICT _ [Clitic] TO [V] _ , _ [Clitic] [V] ;

            > RESTRICT _ [A] TO [B] _ | [N] _ ;
            syntax, line 2 «|»
              the contexts after TO are separated by commas, as in TO [V] _ , _ [N]

            > RESTRICT [A] ;
            syntax, line 2 «;»
              RESTRICT needs a _ before TO, to mark the point that it is about, as in RESTRICT _ [Clitic] TO [V] _ , _ [Clitic] [V] ;

            > RESTRICT _ [A] TO [B] _ , [N] ;
            syntax, line 2 «;»
              each context after TO needs a _ between its left and its right part, as in RESTRICT _ [Clitic] TO [V] _ , _ [Clitic] [V] ;

            > REQUIRE [A] ;
            syntax, line 2 «;»
              REQUIRE needs THEN and a pattern, or IS and a set, after its pattern
        "#]],
    );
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
        expect![[r#"
            missing-semicolon, line 6 «"<a>" select TARGETA if (NOT1 B LINK *-1C ?! BARRIER(a))»
              this rule has no ; at its end
              safe fix: Add the ;
                - "<a>" select TARGETA if (NOT1 B LINK *-1C ?! BARRIER(a))
                + "<a>" select TARGETA if (NOT1 B LINK *-1C ?! BARRIER(a)) ;
            suspicious-tag, line 7 «"<lone>"»
              "<lone>" is ignored, since no rule follows it on its line; to limit a rule to it, put it directly before the keyword
            missing-semicolon, line 8 «WITH A»
              this rule has no ; at its end
              safe fix: Add the ;
                - WITH A
                + WITH A ;
            unreachable-rule, line 9 «REMOVE»
              this rule can never change anything: no word has a reading in A \ A
              see line 9 «A \ A»: the target
              unsafe fix: Remove this rule
                - REMOVE A \ A ;
            empty-set, line 9 «A \ A»
              no reading is in A \ A
        "#]],
    );
}

#[test]
fn an_escaped_quotation_mark_does_not_hide_a_closing_brace() {
    assert_clean("WITH (a) {\nREMOVE (\"a\\\" #\") ; } ;");
}

#[test]
fn a_list_that_swallows_a_statement_is_one_mistake() {
    check(
        "LIST X = x\nREMOVE V IF (1 N) ;",
        expect![[r#"
        missing-semicolon, line 2 «x»
          this LIST has no ; here, so it takes the REMOVE that follows, and all up to the next ;, as tags
          unsafe fix: Add the ;
            - LIST X = x
            + LIST X = x ;
    "#]],
    );
    check(
        "LIST X = x\nLIST Y = y ;\nREMOVE Y ;\nSELECT Y ;",
        expect![[r#"
        missing-semicolon, line 2 «x»
          this LIST has no ; here, so it takes the LIST that follows, and all up to the next ;, as tags
          unsafe fix: Add the ;
            - LIST X = x
            + LIST X = x ;
        undefined-set, line 4 «Y»
          the set Y is not defined, because the list on line 2 has no ; and swallows its definition
          see line 2 «LIST»: this list has no ;
    "#]],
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
                    let found = phigram_driver::findings(
                        &grammar(&format!("{before}{follower}\nLIST Z = z ;\nREMOVE Z ;")).snapshot(),
                        &[],
                    );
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
    check(
        &format!("FORBID {}[A]{} ;", "(".repeat(5000), ")".repeat(5000)),
        expect![[r#"
        limit, line 2 «FORBID»
          this statement nests brackets more than about 100 deep
    "#]],
    );
    check(
        "FORBID [A]{99999999999} ;",
        expect![[r#"
        limit, line 2 «{99999999999}»
          a repetition counts to 1000 at most; use * or + for any number
    "#]],
    );
    check(
        "FORBID (([A]{1000}){1000}){1000} ;",
        expect![[r#"
            limit, line 2 «FORBID»
              with patterns, repetitions and variables written out, this rule has more than 500,000 tokens
        "#]],
    );
    let doubling: String = (0..100).map(|n| format!("PATTERN P{} = P{n} P{n} ;\n", n + 1)).collect();
    check(
        &format!("PATTERN P0 = [A] ;\n{doubling}FORBID P100 ;"),
        expect![[r#"
            limit, line 103 «FORBID»
              with patterns, repetitions and variables written out, this rule has more than 500,000 tokens
        "#]],
    );
    let chain: String = (0..600).map(|n| format!("SET S{} = S{n} + S{n} ;\n", n + 1)).collect();
    check(
        &format!("SET S0 = A ;\n{chain}"),
        expect![[r#"
        limit, line 502 «S500»
          sets can be defined through sets 500 deep at most
    "#]],
    );
}

#[test]
fn the_words_of_a_restriction_are_special_only_inside_it() {
    let patterns = "PATTERN TO = [A] ; PATTERN _ = [B] ; PATTERN Restrict = [N] ;\n";
    assert_clean(&format!("{patterns}FORBID TO _\nRestrict [V] ;\nLIST Words = x\nRESTRICT y ;"));
    check(
        "FORBID [A] [B]\nRESTRICT:r _ [N] TO [Det] _ ;",
        expect![[r#"
        syntax, line 2 «]»
          this FORBID needs a ; at its end
    "#]],
    );
    check(
        "RESTRICT _ TO [A] _ ;",
        expect![[r#"
        invalid-pattern, line 2 «_»
          this would restrict every point of every sentence; write a pattern before the _, after it, or both
    "#]],
    );
    check(
        "RESTRICT _ [A] TO ([B] _) _ ;",
        expect![[r#"
        undefined-pattern, line 2 «_»
          there is no pattern named _; _ belongs to RESTRICT, and stands once in each context, outside all parentheses
    "#]],
    );
}

#[test]
fn any_statement_can_be_swallowed() {
    let swallowed = [
        "LIST Y = y",
        "\nselect V if (-1 Det)",
        "\nMAP M N (1 V)",
        "\nIFF V",
        "\nOPTIONS += ordered",
        "\n\"<a>\" REMOVE V",
        "REMOVE V IF (1 N)",
    ];
    check_each(
        &swallowed.map(|statement| format!("LIST X = x {statement} ;")),
        expect![[r#"
        > LIST X = x LIST Y = y ;
        missing-semicolon, line 2 «x»
          this LIST has no ; here, so it takes the LIST that follows, and all up to the next ;, as tags
          unsafe fix: Add the ;
            - LIST X = x LIST Y = y ;
            + LIST X = x ; LIST Y = y ;

        > LIST X = x
        > select V if (-1 Det) ;
        missing-semicolon, line 2 «x»
          this LIST has no ; here, so it takes the select that follows, and all up to the next ;, as tags
          unsafe fix: Add the ;
            - LIST X = x
            + LIST X = x ;

        > LIST X = x
        > MAP M N (1 V) ;
        missing-semicolon, line 2 «x»
          this LIST has no ; here, so it takes the MAP that follows, and all up to the next ;, as tags
          unsafe fix: Add the ;
            - LIST X = x
            + LIST X = x ;

        > LIST X = x
        > IFF V ;
        missing-semicolon, line 2 «x»
          this LIST has no ; here, so it takes the IFF that follows, and all up to the next ;, as tags
          unsafe fix: Add the ;
            - LIST X = x
            + LIST X = x ;

        > LIST X = x
        > OPTIONS += ordered ;
        missing-semicolon, line 2 «x»
          this LIST has no ; here, so it takes the OPTIONS that follows, and all up to the next ;, as tags
          unsafe fix: Add the ;
            - LIST X = x
            + LIST X = x ;

        > LIST X = x
        > "<a>" REMOVE V ;
        missing-semicolon, line 2 «x»
          this LIST has no ; here, so it takes the "<a>" that follows, and all up to the next ;, as tags
          unsafe fix: Add the ;
            - LIST X = x
            + LIST X = x ;

        > LIST X = x REMOVE V IF (1 N) ;
        missing-semicolon, line 2 «x»
          this LIST has no ; here, so it takes the REMOVE that follows, and all up to the next ;, as tags
          unsafe fix: Add the ;
            - LIST X = x REMOVE V IF (1 N) ;
            + LIST X = x ; REMOVE V IF (1 N) ;
    "#]],
    );
    check(
        "STATIC-SETS = N\nREMOVE V IF (1 N) ;",
        expect![[r#"
        missing-semicolon, line 2 «N»
          this STATIC-SETS has no ; here, so it takes the REMOVE that follows, and all up to the next ;, as tags
          unsafe fix: Add the ;
            - STATIC-SETS = N
            + STATIC-SETS = N ;
    "#]],
    );
    assert_clean("LIST X =\nSELECT\nCOPY\n\"<3\" ;");
    assert_clean("LIST X = x select remove (y z) SET list = ;");
}

#[test]
fn many_rules_with_no_semicolon_are_one_finding() {
    let rules =
        |count: usize, end: &str| (0..count).map(|tag| format!("REMOVE (t{tag}){end} # why\n")).collect::<String>();
    assert_eq!(findings(&rules(10, "")).len(), 10);
    check(
        &rules(11, ""),
        expect![[r#"
        missing-semicolon, line 2 «REMOVE (t0)»
          this rule has no ; at its end, nor have 10 later rules in this file; `phigram check --fix` adds them all
          safe fix: Add the ; to all these rules
            - REMOVE (t0) # why
            - REMOVE (t1) # why
            - REMOVE (t2) # why
            - REMOVE (t3) # why
            - REMOVE (t4) # why
            - REMOVE (t5) # why
            - REMOVE (t6) # why
            - REMOVE (t7) # why
            - REMOVE (t8) # why
            - REMOVE (t9) # why
            - REMOVE (t10) # why
            + REMOVE (t0) ; # why
            + REMOVE (t1) ; # why
            + REMOVE (t2) ; # why
            + REMOVE (t3) ; # why
            + REMOVE (t4) ; # why
            + REMOVE (t5) ; # why
            + REMOVE (t6) ; # why
            + REMOVE (t7) ; # why
            + REMOVE (t8) ; # why
            + REMOVE (t9) ; # why
            + REMOVE (t10) ; # why
    "#]],
    );
    assert_eq!(fixed(&rules(11, "")), [rules(11, " ;")]);
}

#[test]
fn a_slip_in_the_notation_is_told_as_what_it_is() {
    check_each(
        &[
            "WORD \"guard\"=(n) ;",
            "WORD \"guard\"=(\"guard\" n) ;",
            "WORD \"=\" (n) ;",
            "FORBID name: [A] [B] ;",
            "REQUIRE name : [A] THEN [B] ;",
            "RESTRICT name: _ [A] TO [B] _ ;",
            "SELECT name: N IF (1 V) ;",
            "SELECT: name N IF (1 V) ;",
            "FORBID [Det] OR [N] ;",
            "FORBID [Det] AND [N] ;",
            "FORBID [V] - [N] ;",
            "FORBID [Det], [N] ;",
            "FORBID [V-N] ;",
            "FORBID [V -N] ;",
            "FORBID [V- N] ;",
            "FORBID [V-(n sg)] ;",
            "REMOVE V-N ;",
            "REMOVE V-(n) ;",
            "LIST V-inf = inf ; REMOVE V-imf ;",
            "FORBID \"casa\" ;",
            "FORBID [Det] (\"a b\"i|[V]) [N] ;",
            "PATTERN \"casa\" = [N] ;",
        ],
        expect![[r#"
            > WORD "guard"=(n) ;
            syntax, line 2 «"guard"=(n)»
              WORD needs a space between its word and the =

            > WORD "guard"=("guard" n) ;
            syntax, line 2 «"guard"=("guard"»
              WORD needs a space between its word and the =

            > WORD "=" (n) ;
            syntax, line 2 «(n)»
              "=" needs an = after it

            > FORBID name: [A] [B] ;
            syntax, line 2 «name:»
              a rule's name is joined to its keyword by a colon, with no space, as in FORBID:name

            > REQUIRE name : [A] THEN [B] ;
            syntax, line 2 «name»
              a rule's name is joined to its keyword by a colon, with no space, as in REQUIRE:name

            > RESTRICT name: _ [A] TO [B] _ ;
            syntax, line 2 «name:»
              a rule's name is joined to its keyword by a colon, with no space, as in RESTRICT:name

            > SELECT name: N IF (1 V) ;
            syntax, line 2 «name:»
              a rule's name is joined to its keyword by a colon, with no space, as in SELECT:name

            > SELECT: name N IF (1 V) ;
            syntax, line 2 «name»
              a rule's name is joined to its keyword by a colon, with no space, as in SELECT:name

            > FORBID [Det] OR [N] ;
            undefined-pattern, line 2 «OR»
              there is no pattern named OR; write | between alternatives, as in [Det] | [N]

            > FORBID [Det] AND [N] ;
            undefined-pattern, line 2 «AND»
              there is no pattern named AND; the parts of a pattern just follow each other, as in [Det] [N]

            > FORBID [V] - [N] ;
            undefined-pattern, line 2 «-»
              there is no pattern named -; to leave readings out, write - inside the brackets, as in [(*) - N]

            > FORBID [Det], [N] ;
            syntax, line 2 «,»
              a pattern has no commas; write its parts one after another, or with | between alternatives

            > FORBID [V-N] ;
            undefined-set, line 2 «V-N»
              there is no set named V-N; an operator needs a space on each side

            > FORBID [V -N] ;
            syntax, line 2 «-N»
              the operator in -N needs a space and then a set after it

            > FORBID [V- N] ;
            syntax, line 2 «N»
              the operator in V- needs a space on each side

            > FORBID [V-(n sg)] ;
            syntax, line 2 «V-(n»
              the operator in V-(n needs a space on each side

            > REMOVE V-N ;
            undefined-set, line 2 «V-N»
              there is no set named V-N; an operator needs a space on each side

            > REMOVE V-(n) ;
            syntax, line 2 «V-(n»
              the operator in V-(n needs a space on each side

            > LIST V-inf = inf ; REMOVE V-imf ;
            undefined-set, line 2 «V-imf»
              there is no set named V-imf; did you mean V-inf?
              unsafe fix: Change to V-inf
                - LIST V-inf = inf ; REMOVE V-imf ;
                + LIST V-inf = inf ; REMOVE V-inf ;

            > FORBID "casa" ;
            syntax, line 2 «"casa"»
              a tag in a pattern goes in brackets and parentheses, as in [("casa")]

            > FORBID [Det] ("a b"i|[V]) [N] ;
            syntax, line 2 «"a b"i»
              a tag in a pattern goes in brackets and parentheses, as in [("a b"i)]

            > PATTERN "casa" = [N] ;
            syntax, line 2 «"casa"»
              the name of a pattern has no quotation marks
        "#]],
    );
}
