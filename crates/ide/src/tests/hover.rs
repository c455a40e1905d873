use super::*;

/// `¦` marks the cursor.
fn hover(text: &str) -> String {
    let offset = SETS.len() + text.find('¦').unwrap();
    let found = crate::hover(&grammar(&text.replace('¦', "")).snapshot(), Path::new("main.lg"), offset as u32);
    found.map(|hover| hover.markdown).unwrap_or_default()
}

#[track_caller]
fn check_hover(text: &str, expected: Expect) {
    expected.assert_eq(&hover(text));
}

const SAMPLE: &str = "\n# sample: ^the/the<det>$ ^big/big<a>$ ^old/old<a>$ ^watch/watch<n>/watch<v>$";

#[test]
fn a_token_tells_what_it_matches_what_has_been_read_and_where_the_search_resumes() {
    check_hover(
        &format!("FORBID [Det] ¦[A]{{0,3}} [V] ;{SAMPLE}"),
        expect![[r#"
        `[A]` matches one reading with `a`, as in *big* or *old*.

        **Read so far**

        - `[Det] [A]`, as in *the big*. Next can come `[A]` or `[V]`.
        - `[Det] [A] [A]`, as in *the big old*. Next can come `[A]` or `[V]`.
        - `[Det] [A]{3}`, as in *the big old big*. Next can come `[V]`.

        **If the next word does not fit,** the search resumes at the start, with that word.

        The rule's failure automaton has 6 states. Those above are states 2, 3 and 4."#]],
    );
    check_hover(
        "FORBID [¦A] [B] ;",
        expect![[r#"
        ```cg3
        LIST A = a ;
        ```

        Defined on line 1.

        1 tag: `a`

        ---

        `[A]` matches one reading with `a`.

        **Read so far**

        - `[A]`. Next can come `[B]`.

        **If the next word does not fit,** the search resumes at the start, with that word.

        The rule's failure automaton has 3 states. The one above is state 1."#]],
    );
}

#[test]
fn a_rule_with_a_variable_is_told_of_as_it_is_written() {
    let gender = "LIST Gender = m f ;\n";
    let sample = "\n# sample: ^la/le<det><f>$ ^le/le<det><m>$ ^tour/tour<n><m>/tour<n><f>$";
    check_hover(
        &format!("{gender}REQUIRE ¦[Det + $$Gender] [N] IS $$Gender ;{sample}"),
        expect![[r#"
        `[Det + $$Gender]` matches one reading in `{det} + $$Gender`, as in *le* or *la*. The rule holds for each value of `$$Gender`: `(m)` or `(f)`.

        **Read so far**

        - `[Det + (m)]`, as in *le*. Next can come `[N]`.
        - `[Det + (f)]`, as in *la*. Next can come `[N]`.

        **If the next word does not fit,** the search resumes at the start, with that word.

        The rule's failure automaton has 4 states. Those above are states 1 and 2."#]],
    );
    assert!(
        hover(&format!("{gender}¦RESTRICT [Det] _ [N] TO [$$Gender] _ [$$Gender] ;"))
            .contains("A context may take any one value for `$$Gender`: `(m)` or `(f)`.")
    );
}

#[test]
fn a_token_of_a_pattern_is_shown_in_the_first_rule_that_uses_it() {
    check_hover(
        "PATTERN P = ¦[(\"a\")] [(\"b\")] ;\nPATTERN Q = [(\"a\")] P ;\nFORBID [V] ;\nFORBID Q ;",
        expect![[r#"
            `[("a")]` matches one reading with `"a"`.

            **Read so far**

            - `[("a")] [("a")]`. Next can come `[("b")]`.

            **If the next word does not fit,** the search resumes with the last word read as `[("a")]`.

            In FORBID on line 5, the failure automaton has 4 states. The one above is state 2."#]],
    );
    assert_eq!(hover("PATTERN P = ¦[] ;"), "");
}

#[test]
fn copies_and_shortened_arcs_come_last() {
    check_hover(
        &format!("FORBID [A] ¦[] [V] ;{SAMPLE}"),
        expect![[r#"
        `[]` matches one reading of any kind, as in *the*, *watch* or *big*.

        **Read so far**

        - `[A] []`, as in *big the*. Next can come `[V]`. If the word does not fit, the search resumes at the start, with that word.
        - `[A] []`, as in *big old*. Next can come `[V]`. If the word does not fit, the search resumes with *old* read as `[A]`.

        The rule's failure automaton has 5 states. Those above are states 2 and 3; states 2 and 3 were copied for different failure arcs."#]],
    );
    check_hover(
        "FORBID [A] ¦[A] [A] [V] ;",
        expect![[r#"
        `[A]` matches one reading with `a`.

        **Read so far**

        - `[A] [A]`. Next can come `[A]`.

        **If the next word does not fit,** the search resumes with the last word read as `[A]`.

        The rule's failure automaton has 5 states. The one above is state 2; state 2 has a shortened failure arc."#]],
    );
    check_hover(
        "FORBID [A] ([A] | [B])¦{40} ;",
        expect![
            "The rule's failure automaton has at least 20,000 states. That is too large to build ahead, so states are made as a text needs them."
        ],
    );
}

#[test]
fn a_demand_tells_that_any_other_word_rejects_the_path() {
    check_hover(
        "REQUIRE [A] THEN ¦[B] [N] ;",
        expect![[r#"
            `[B]` matches one reading with `b`.

            **Read so far**

            - `[A] [B]`. Next must come `[N]`, or the path is rejected.

            The rule's failure automaton has 4 states. The one above is state 2."#]],
    );
    check_hover(
        "RESTRICT _ [A] TO [Det] _ , _ [A] ¦[B] [N] ;",
        expect![[r#"
            `[B]` matches one reading with `b`.

            **Read so far**

            - `[A] [B]`. Next must come `[N]`, or the path is rejected.

            The rule's failure automaton has 5 states. The one above is state 3."#]],
    );
    check_hover(
        "REQUIRE [A] THEN [B] ¦[N] ;",
        expect![[r#"
        `[N]` matches one reading with `n`.

        **Read so far**

        - `[A] [B] [N]`. No match needs to stay open, so the search is back at the start.

        The rule's failure automaton has 4 states. The one above is state 0."#]],
    );
    check_hover(
        "REQUIRE ¦[A] THEN []{0,3} [N] ;",
        expect![[r#"
            `[A]` matches one reading with `a`.

            **Read so far**

            - `[A]`. Any word can come next, but the path is rejected if the sentence ends here.

            The rule's failure automaton has 6 states. The one above is state 1."#]],
    );
}

#[test]
fn a_restriction_shows_what_its_left_context_allows() {
    let rule = |left: &str, right: &str| format!("RESTRICT _ {right}[N] TO {left}[Det] _ ;");
    check_hover(
        &rule("¦", ""),
        expect![[r#"
        `[Det]` matches one reading with `det`.

        **Read so far**

        - `[Det]`. Next can come `[N]`.

        **If the next word does not fit,** the search resumes at the start, with that word.

        The rule's failure automaton has 3 states. The one above is state 1."#]],
    );
    check_hover(
        &rule("", "¦"),
        expect![[r#"
        `[N]` matches one reading with `n`.

        **Read so far**

        - `[N]`. The path is rejected here.
        - `[Det] [N]`. No match needs to stay open, so the search is back at the start.

        The rule's failure automaton has 3 states. Those above are states 0 and 2."#]],
    );
    check_hover(
        "REQUIRE [Det] ¦[N] IS (sg) ;",
        expect![[r#"
        `[N]` matches one reading with `n`.

        **Read so far**

        - `[Det] [N]`. If that reading is not in `[(sg)]`, the path is rejected.
        - `[Det] [N]`. No match needs to stay open, so the search is back at the start.

        The rule's failure automaton has 3 states. Those above are states 0 and 2."#]],
    );
    check_hover(
        "FORBID ¦[(>>>)] [V] ;",
        expect![[r#"
        `[(>>>)]` matches one reading with `>>>`. A local rule never sees `>>>`; write `^` for the start of the sentence.

        No sequence of readings gets this far.

        The rule's failure automaton has 1 state."#]],
    );
}

#[test]
fn no_token_is_impossible_for_want_of_evidence() {
    check_hover(
        "RESTRICT _ [(\"se\")] TO _ [N] ¦[V] [B] ;",
        expect![[r#"
            `[V]` matches one reading with `v`.

            **Read so far**

            - `[N] [V]`. Next must come `[B]`, or the path is rejected.

            The rule's failure automaton has 4 states. The one above is state 2."#]],
    );
    check_hover(
        "FORBID ¦[(\"c.*\"r) - (\"cx\")] [V] ;",
        expect![[r#"
        `[("c.*"r) - ("cx")]` matches one reading in `{"c.*"r} - {"cx"}`.

        **Read so far**

        - `[("c.*"r) - ("cx")]`. Next can come `[V]`.

        **If the next word does not fit,** the search resumes at the start, with that word.

        The rule's failure automaton has 3 states. The one above is state 1."#]],
    );
    check_hover(
        "TAGSET n | v ;\nFORBID ¦[N + V] [V] ;",
        expect![[r#"
        `[N + V]` matches one reading in `{n} + {v}`.

        No sequence of readings gets this far.

        The rule's failure automaton has 1 state."#]],
    );
}

#[test]
fn a_local_rule_tells_what_it_does_on_its_sample_and_why_no_more() {
    let sample = "# sample: ^this/this<det>/this<n>$ ^old/old<a>$ ^watch/watch<n>/watch<v>$";
    let rules = [
        "FORBID [Det] [A] [V] ;",
        "FORBID [A] [V] ;",
        "FORBID [A] [] ;",
        "FORBID [Det] [A]+ [B] ;",
        "FORBID [V] [Det] ;",
        "FORBID [B] [V] ;",
        "RESTRICT _ [A] TO [] _ ;",
    ];
    expect![[r#"
        > FORBID [Det] [A] [V] ;
        Rejects each path through the sentence that holds this sequence.

        This rule's failure automaton has 4 states.

        ```cg3
        # sample: ^this/this<det>/this<n>$ ^old/old<a>$ ^watch/watch<n>/watch<v>$
        It removes 1 of the 4 paths, but no reading. It rejects: this (det) old watch (v)
        'this' keeps (det), since this path survives: this (det) old watch (n)
        'watch' keeps (v), since this path survives: this (n) old watch (v)
        ```

        > FORBID [A] [V] ;
        Rejects each path through the sentence that holds this sequence.

        This rule's failure automaton has 3 states.

        ```cg3
        # sample: ^this/this<det>/this<n>$ ^old/old<a>$ ^watch/watch<n>/watch<v>$
        It removes (v) from 'watch'.
        ```

        > FORBID [A] [] ;
        Rejects each path through the sentence that holds this sequence.

        This rule's failure automaton has 3 states.

        ```cg3
        # sample: ^this/this<det>/this<n>$ ^old/old<a>$ ^watch/watch<n>/watch<v>$
        It rejects the sentence, since every path breaks it. One does so at: old watch (n)
        ```

        > FORBID [Det] [A]+ [B] ;
        Rejects each path through the sentence that holds this sequence.

        This rule's failure automaton has 4 states.

        ```cg3
        # sample: ^this/this<det>/this<n>$ ^old/old<a>$ ^watch/watch<n>/watch<v>$
        It does not match. The longest partial match is 'this old', and it ends at 'watch', which does not fit [A] or [B].
        ```

        > FORBID [V] [Det] ;
        Rejects each path through the sentence that holds this sequence.

        This rule's failure automaton has 3 states.

        ```cg3
        # sample: ^this/this<det>/this<n>$ ^old/old<a>$ ^watch/watch<n>/watch<v>$
        It does not match. The longest partial match is 'watch', and it ends with the sentence, where [Det] should follow.
        ```

        > FORBID [B] [V] ;
        Rejects each path through the sentence that holds this sequence.

        This rule's failure automaton has 3 states.

        ```cg3
        # sample: ^this/this<det>/this<n>$ ^old/old<a>$ ^watch/watch<n>/watch<v>$
        It does not match, since no word has a reading in [B] to begin with.
        ```

        > RESTRICT _ [A] TO [] _ ;
        Allows what stands before TO only in one of the contexts after it. In each of them\, \_ marks the same point between two words.

        This rule's failure automaton has 3 states.

        ```cg3
        # sample: ^this/this<det>/this<n>$ ^old/old<a>$ ^watch/watch<n>/watch<v>$
        It removes no path. Its pattern matches 'old', but on every path it stands in one of the contexts after TO.
        ```
    "#]]
        .assert_eq(&rules.map(|rule| format!("> {rule}\n{}\n", hover(&format!("¦{rule}\n{sample}")))).join("\n"));
}

#[test]
fn a_set_shows_its_definition_and_its_tags() {
    check_hover(
        "SET X = A OR (b c) ;\nREMOVE V (1 ¦X) ;",
        expect![[r#"
        ```cg3
        SET X = A OR (b c) ;
        ```

        Defined on line 2.

        2 alternatives: `a (b c)`"#]],
    );
    check_hover(
        "SET ¦X = A OR N - B ;",
        expect![[r#"
        ```cg3
        SET X = A OR N - B ;
        ```

        Defined on line 2.

        With each set's tags written out in braces: `{a} OR {n} - {b}`"#]],
    );
    check_hover(
        "REMOVE ¦A ;\nLIST A += z ;",
        expect![[r#"
        ```cg3
        LIST A = a ;
        ```

        Defined on line 1.

        1 tag: `a`"#]],
    );
    check_hover(
        "LIST A += z ;\nREMOVE ¦A ;",
        expect![[r#"
        ```cg3
        LIST A = a ;
        ```

        ```cg3
        LIST A += z ;
        ```

        Defined on line 1.

        2 tags: `a z`"#]],
    );
    assert_eq!(hover("REMOVE (¦A) ;"), "");
}

#[test]
fn the_authors_text_cannot_leave_its_code_span() {
    check_hover(
        "LIST ¦X = ``` <b> ;",
        expect![[r#"
        ````cg3
        LIST X = ``` <b> ;
        ````

        Defined on line 2.

        2 tags: ```` ``` <b> ````"#]],
    );
}

#[test]
fn a_cg_rule_is_told_in_plain_words_with_its_size() {
    check_hover(
        "¦REMOVE V IF (*-1C Det BARRIER N LINK NOT 1 A) (NEGATE 2 B) ;",
        expect![[r#"
        Removes the readings in `V` if:

        - the nearest word before this word that has a reading in `Det` has no other, with no word between that has a reading in `N`; and from there, the word after that word has no reading in `A`
        - it is not so that the word 2 places after this word has a reading in `B`

        Its context automaton has 15 states and 17 arcs."#]],
    );
    // Det • V? @
    check_hover(
        "SELECT:¦x V IF (-1 Det) ;",
        expect![[r#"
        Keeps only the readings in `V` if:

        - the word before this word has a reading in `Det`

        Its context automaton has 5 states and 4 arcs."#]],
    );
    check_hover(
        "¦SELECT V IF (p Det) ;",
        expect![[r#"
        Keeps only the readings in `V` if:

        - the parent of this word has a reading in `Det`

        Its context automaton has 3 states and 2 arcs, and leaves out what automata cannot express."#]],
    );
}

#[test]
fn a_cg_rule_shows_each_word_where_it_could_apply() {
    let sample = "# sample: ^a/a<det>$ ^one/x<n>/x<v>$ ^this/t<det>/t<b>$ ^two/x<n>/x<v>$";
    check_hover(
        &format!("SELECT N IF (-2 (>>>)) ;\nREMOVE B ;\n¦REMOVE V IF (-1C Det) ;\n{sample}"),
        expect![[r#"
        Removes the readings in `V` if:

        - the word before this word has only readings in `Det`

        Its context automaton has 5 states and 4 arcs.

        ```cg3
        # sample: ^a/a<det>$ ^one/x<n>/x<v>$ ^this/t<det>/t<b>$ ^two/x<n>/x<v>$
        fires 1 time, on 'two'
        could apply to 'one' and 'two' (after REMOVE on line 3)
        ```"#]],
    );
}

#[test]
fn a_phrase_grammar_shows_which_classes_may_follow_which() {
    check_hover(
        &PHRASES.replace("APPROXIMATE", "¦APPROXIMATE"),
        expect![[r#"
        **35 allowed runs** of 3 symbols, counting `^` and `$`.

        What may follow each class, if the words before allow it:

        - `^` → `[Det]` `[A]` `[N]`
        - `[V]` → `[Det]` `[A]` `[N]`
        - `[Det]` → `[A]` `[N]`
        - `[A]` → `[A]` `[N]`
        - `[N]` → `[V]` `[(pr)]` `$`
        - `[(pr)]` → `[Det]` `[A]` `[N]`"#]],
    );
    check_hover(
        &PHRASES.replace("[A]", "¦[A]"),
        expect![[r#"
        **Under APPROXIMATE\:p,** `[A]`

        - may follow `^` `[V]` `[Det]` `[A]` `[(pr)]`
        - may be followed by `[A]` `[N]`"#]],
    );
}

#[test]
fn a_demand_names_all_that_keeps_the_path_alive() {
    let outlook =
        |text: &str| Vec::from_iter(hover(text).lines().filter(|line| line.starts_with("- "))).join("\n") + "\n";
    let rules = [
        "RESTRICT _ ¦[(clitic)] TO [V] [(\"-\")] _ , _ [(clitic)]+ [V] ;",
        "RESTRICT _ ¦[Det] TO _ [Det] [(n sg) OR (n pl) OR (np)] , _ [Det] [A OR B] [N] ;",
        "RESTRICT ¦[Det] _ TO _ [N] , [V] [Det] _ $ ;",
    ];
    expect![[r#"
        - `[(clitic)]`. Next must come `[(clitic) OR V]`, or the path is rejected.
        - `[V] [("-")] [(clitic)]`. No match needs to stay open, so the search is back at the start.
        - `[Det]`. Next must come `[(n sg) OR (n pl) OR (np) OR A OR B]`, or the path is rejected.
        - `[Det]`. Next must come `[N]`, or the path is rejected.
    "#]]
    .assert_eq(&String::from_iter(rules.map(outlook)));
}
