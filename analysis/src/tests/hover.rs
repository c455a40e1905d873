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

#[test]
fn a_token_shows_its_states_and_where_they_fall_back_to() {
    assert_eq!(
        hover("FORBID [(\"a\")] ¦[(\"a\")] [(\"b\")] ;"),
        "**1 state after** `[(\"a\")]`\n\n- State 2 falls back to `[(\"a\")]` (state 1).\n\n\
         **This rule:** minimal automaton, 4 states; failure automaton, 4 states."
    );
}

#[test]
fn a_token_of_a_pattern_is_shown_in_the_first_rule_that_uses_it() {
    assert_shows(
        "PATTERN P = ¦[(\"a\")] [(\"b\")] ;\nPATTERN Q = [(\"a\")] P ;\nFORBID [V] ;\nFORBID Q ;",
        &["State 2 falls back to `[(\"a\")]` (state 1)", "**In FORBID on line 5:** minimal automaton, 4 states"],
    );
    assert_eq!(hover("PATTERN P = ¦[] ;"), "");
}

#[test]
fn a_copy_says_why() {
    assert_shows(
        "FORBID [A] ¦[] [V] ;",
        &[
            "2 states after",
            "2 copies of state 2 of the minimal automaton, copied because here the last words also match `[A]`",
            "falls back to the start",
        ],
    );
    assert_shows("REQUIRE [A] THEN [B] ¦[N] [V] ;", &["states after** `[N]`"]);
    assert_shows(
        "FORBID [A] ([A] | [B])¦{40} ;",
        &["too large", "minimal automaton, 42 states; failure automaton, at least 20,000 states"],
    );
}

#[test]
fn a_set_shows_its_definition_and_its_tags() {
    assert_shows(
        "SET X = A OR (b c) ;\nREMOVE V (1 ¦X) ;",
        &["```cg3\nSET X = A OR (b c) ;\n```", "line 2", "2 alternatives: `a (b c)`"],
    );
    assert_shows("SET ¦X = A OR N - B ;", &["`{a} OR {n} - {b}`"]);
    assert_shows("FORBID [¦A] [B] ;", &["state after", "LIST A = a ;"]);
    assert_shows("REMOVE ¦A ;\nLIST A += z ;", &["1 tag: `a`"]);
    assert_shows("LIST A += z ;\nREMOVE ¦A ;", &["LIST A = a ;", "LIST A += z ;", "2 tags: `a z`"]);
    assert_eq!(hover("REMOVE (¦A) ;"), "");
}

#[test]
fn the_authors_text_cannot_leave_its_code_span() {
    assert_shows("LIST ¦X = ``` <b> ;", &["````cg3\nLIST X = ``` <b> ;\n````", "```` ``` <b> ````"]);
}
