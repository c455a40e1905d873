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
