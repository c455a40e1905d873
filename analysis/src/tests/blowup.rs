use super::*;

#[test]
fn the_repetition_is_underlined_and_the_advice_works() {
    let found = findings(&mut grammar("FORBID ([A]|[B])* [A] ([A]|[B]){12} ;"));
    assert!(
        found[0].starts_with("state-blowup «([A]|[B]){12}» this rule's search automaton has 8,192 states"),
        "{found:?}"
    );
    assert!(found[0].contains("lower the count to {9} or less") && !found[0].contains("anchor"), "{found:?}");
    check("FORBID ([A]|[B])* [A] ([A]|[B]){9} ;", &[]);
    assert!(findings(&mut grammar("FORBID [A] []{12} ;"))[0].contains("anchor the rule with ^"));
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
    let together = "state-blowup «FORBID:second» this rule is harmless alone, but together with FORBID:first its";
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
fn a_bounded_gap_applies_to_an_ambiguous_sentence() {
    let sample = format!("WORD \"x\" = (a) (b) ; WORD \"y\" = (n) (v) ;\n# sample: {}y", "x ".repeat(40));
    let found = findings(&mut grammar(&format!("FORBID [A] []{{0,30}} [N] ;\n{sample}")));
    assert!(found[0].contains("lower the count to {0,7} or less, use * if"), "{found:?}");
    // 2^40 paths end in a verb, and in 2^9 more no A is near enough to the noun.
    assert!(found[1].contains("→ 1,099,511,628,288,"), "{found:?}");
}

#[test]
fn harmless_rules_are_not_blamed_for_a_combination() {
    let plain = (0..100).map(|n| format!("FORBID:plain [(\"a{n}\")] [(\"b{n}\")] ;\n"));
    let gaps = (0..14).map(|n| format!("FORBID:gap [(\"w{n}\")] []* [(\"x{n}\")] ;\n"));
    let found = findings(&mut grammar(&plain.chain(gaps).collect::<String>()));
    assert!(found.len() == 1 && found[0].contains("FORBID:gap") && !found[0].contains("FORBID:plain"), "{found:?}");
}

#[test]
fn excluding_the_first_set_mends_an_overlap() {
    assert!(findings(&mut grammar("FORBID [Det] [A]{0,10} [V] ;"))[0].contains("in many of its sets at once"));
    check("FORBID [Det] [A - Det]{0,10} [V] ;", &[]);
}

#[test]
fn many_scans_in_one_direction_blow_up_a_cg_rule() {
    let scans = |sign: &str, count: usize| (0..count).map(|tag| format!(" ({sign} (t{tag}))")).collect::<String>();
    check(&format!("REMOVE V{} ;", scans("*1", 12)), &["state-blowup «REMOVE» this rule's context automaton has"]);
    check(&format!("REMOVE V{}{} ;", scans("*1", 4), scans("*-1", 4)), &[]);
    check(&format!("REMOVE V{}{} ;", scans("NEGATE *1", 12), scans("NOT *-1", 12)), &[]);
}
