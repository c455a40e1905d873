use super::*;

/// `¦` marks the cursor.
fn hover(text: &str) -> String {
    let offset = SETS.len() + text.find('¦').unwrap();
    let found = grammar(&text.replace('¦', "")).snapshot().hover(Path::new("main.lg"), offset as u32).unwrap();
    found.map(|hover| hover.markdown).unwrap_or_default()
}

#[track_caller]
fn assert_shows(text: &str, parts: &[&str]) {
    let shown = hover(text);
    assert!(parts.iter().all(|part| shown.contains(part)), "{shown}");
}

const SAMPLE: &str = "\n# sample: ^the/the<det>$ ^big/big<a>$ ^old/old<a>$ ^watch/watch<n>/watch<v>$";

#[test]
fn a_token_tells_what_it_matches_what_has_been_read_and_where_the_search_resumes() {
    assert_eq!(
        hover(&format!("FORBID [Det] ¦[A]{{0,3}} [V] ;{SAMPLE}")),
        "`[A]` matches one reading with `a`, as in *big* or *old*.\n\n\
         **Read so far**\n\n\
         - `[Det] [A]`, as in *the big*. Next can come `[A]` or `[V]`.\n\
         - `[Det] [A] [A]`, as in *the big old*. Next can come `[A]` or `[V]`.\n\
         - `[Det] [A]{3}`, as in *the big old big*. Next can come `[V]`.\n\n\
         **If the next word does not fit,** the search resumes at the start, with that word.\n\n\
         The rule's failure automaton has 6 states. Those above are states 2, 3 and 4."
    );
    assert!(hover("FORBID [¦A] [B] ;").starts_with("```cg3\nLIST A = a ;"));
}

#[test]
fn a_token_of_a_pattern_is_shown_in_the_first_rule_that_uses_it() {
    assert_shows(
        "PATTERN P = ¦[(\"a\")] [(\"b\")] ;\nPATTERN Q = [(\"a\")] P ;\nFORBID [V] ;\nFORBID Q ;",
        &[
            "the search resumes with the last word read as `[(\"a\")]`",
            "In FORBID on line 5, the failure automaton has 4 states",
        ],
    );
    assert_eq!(hover("PATTERN P = ¦[] ;"), "");
}

#[test]
fn copies_and_shortened_arcs_come_last() {
    assert_shows(
        &format!("FORBID [A] ¦[] [V] ;{SAMPLE}"),
        &[
            "as in *big old*. Next can come `[V]`. If the word does not fit, the search resumes with *old* read as `[A]`.",
            "Those above are states 2 and 3; states 2 and 3 were copied for different failure arcs",
        ],
    );
    assert_shows("FORBID [A] ¦[A] [A] [V] ;", &["The one above is state 2; state 2 has a shortened failure arc."]);
    assert_shows("FORBID [A] ([A] | [B])¦{40} ;", &["has at least 20,000 states. That is too large"]);
}

#[test]
fn a_demand_tells_that_any_other_word_rejects_the_path() {
    let rejects = "**If the next word does not fit,** the path is rejected.";
    assert_shows("REQUIRE [A] THEN ¦[B] [N] ;", &["- `[A] [B]`. Next can come `[N]`.", rejects]);
    assert_shows("RESTRICT _ [A] TO [Det] _ , _ [A] ¦[B] [N] ;", &["- `[A] [B]`. Next can come `[N]`.", rejects]);
    assert_shows("REQUIRE [A] THEN [B] ¦[N] ;", &["No match needs to stay open"]);
    assert!(!hover("REQUIRE ¦[A] THEN []{0,3} [N] ;").contains("does not fit"));
}

#[test]
fn a_restriction_shows_what_its_left_context_allows() {
    let rule = |left: &str, right: &str| format!("RESTRICT _ {right}[N] TO {left}[Det] _ ;");
    assert_shows(&rule("¦", ""), &["- `[Det]`. Next can come `[N]`."]);
    let shown = hover(&rule("", "¦"));
    assert!(
        shown.contains("- `[N]`. The path is rejected here.\n- `[Det] [N]`. No match needs")
            && !shown.contains("copied"),
        "{shown}"
    );
    assert_shows("REQUIRE [Det] ¦[N] IS (sg) ;", &["If that reading is not in `[(sg)]`, the path is rejected."]);
    assert_shows("FORBID ¦[(>>>)] [V] ;", &["write `^` for the start", "No sequence of readings gets this far."]);
}

#[test]
fn no_token_is_impossible_for_want_of_evidence() {
    assert_shows("RESTRICT _ [(\"se\")] TO _ [N] ¦[V] [B] ;", &["- `[N] [V]`. Next can come `[B]`."]);
    assert_shows("FORBID ¦[(\"c.*\"r) - (\"cx\")] [V] ;", &["Next can come `[V]`."]);
    assert_shows("TAGSET n | v ;\nFORBID ¦[N + V] [V] ;", &["No sequence of readings gets this far."]);
}

#[test]
fn a_local_rule_tells_what_it_does_on_its_sample_and_why_no_more() {
    let remarks = |rules: &str, sample: &str| {
        let shown = hover(&format!("¦{rules}\n# sample: {sample}"));
        Vec::from_iter(
            shown.lines().skip_while(|line| !line.starts_with("# sample")).skip(1).filter(|line| *line != "```"),
        )
        .join("\n")
    };
    let sample = "^this/this<det>/this<n>$ ^old/old<a>$ ^watch/watch<n>/watch<v>$";
    for (rules, expected) in [
        (
            "FORBID [Det] [A] [V] ;",
            "It removes 1 of the 4 paths, but no reading. It rejects: this (det) old watch (v)\n\
             'this' keeps (det), since this path survives: this (det) old watch (n)\n\
             'watch' keeps (v), since this path survives: this (n) old watch (v)",
        ),
        ("FORBID [A] [V] ;", "It removes (v) from 'watch'."),
        ("FORBID [A] [] ;", "It rejects the sentence, since every path breaks it. One does so at: old watch (n)"),
        (
            "FORBID [Det] [A]+ [B] ;",
            "It does not match. The longest partial match is 'this old', and it ends at 'watch', which does not fit [A] or [B].",
        ),
        (
            "FORBID [V] [Det] ;",
            "It does not match. The longest partial match is 'watch', and it ends with the sentence, where [Det] should follow.",
        ),
        ("FORBID [B] [V] ;", "It does not match, since no word has a reading in [B] to begin with."),
        (
            "RESTRICT _ [A] TO [] _ ;",
            "It removes no path. Its pattern matches 'old', but on every path it stands in one of the contexts after TO.",
        ),
    ] {
        assert_eq!(remarks(rules, sample), expected);
    }
}

#[test]
fn a_set_shows_its_definition_and_its_tags() {
    assert_shows(
        "SET X = A OR (b c) ;\nREMOVE V (1 ¦X) ;",
        &["```cg3\nSET X = A OR (b c) ;\n```", "line 2", "2 alternatives: `a (b c)`"],
    );
    assert_shows("SET ¦X = A OR N - B ;", &["`{a} OR {n} - {b}`"]);
    assert_shows("REMOVE ¦A ;\nLIST A += z ;", &["1 tag: `a`"]);
    assert_shows("LIST A += z ;\nREMOVE ¦A ;", &["LIST A = a ;", "LIST A += z ;", "2 tags: `a z`"]);
    assert_eq!(hover("REMOVE (¦A) ;"), "");
}

#[test]
fn the_authors_text_cannot_leave_its_code_span() {
    assert_shows("LIST ¦X = ``` <b> ;", &["````cg3\nLIST X = ``` <b> ;\n````", "```` ``` <b> ````"]);
}

#[test]
fn a_cg_rule_is_told_in_plain_words_with_its_size() {
    assert_eq!(
        hover("¦REMOVE V IF (*-1C Det BARRIER N LINK NOT 1 A) (NEGATE 2 B) ;").split("\n\nIts").next().unwrap(),
        "Removes the readings in `V` if:\n\n\
         - the nearest word before this word that has a reading in `Det` has no other, with no word between that has a \
         reading in `N`; and from there, the word after that word has no reading in `A`\n\
         - it is not so that the word 2 places after this word has a reading in `B`"
    );
    // Det • V? @
    assert_shows("SELECT:¦x V IF (-1 Det) ;", &["has 5 states and 4 arcs."]);
    assert_shows("¦SELECT V IF (p Det) ;", &["the parent of this word", "leaves out what automata cannot express"]);
}

#[test]
fn a_cg_rule_shows_each_word_where_it_could_apply() {
    let sample = "# sample: ^a/a<det>$ ^one/x<n>/x<v>$ ^this/t<det>/t<b>$ ^two/x<n>/x<v>$";
    assert_shows(
        &format!("SELECT N IF (-2 (>>>)) ;\nREMOVE B ;\n¦REMOVE V IF (-1C Det) ;\n{sample}"),
        &["fires 1 time, on 'two'", "could apply to 'one' and 'two' (after REMOVE on line 3)\n"],
    );
}
