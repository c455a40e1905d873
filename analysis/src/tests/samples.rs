use super::*;

const RULE: &str = "WORD \"the\" = (det) ; WORD \"fly\" = (n) (v) ; WORD \"l'\" = (det) ; WORD \"ice cream\" = (n) ;\nFORBID:x [Det] [V] ;\n";

fn failures(comments: &str) -> Vec<String> {
    let found = findings(&mut grammar(&format!("{RULE}{comments}")));
    found
        .iter()
        .filter_map(|found| found.strip_prefix("sample-failed ")?.split("» ").nth(1).map(str::to_owned))
        .collect()
}

#[test]
fn a_result_gives_the_paths_and_who_removed_what() {
    check(
        &format!("{RULE}# sample: The fly, l'ice cream\n# sample: ^a/a<det>$ ^go/go<v>$"),
        &[
            "sample-result «# sample: The fly, l'ice cream» 2 paths → 1, 1 reading removed\nfly: \"fly\" v removed by FORBID:x\nno readings for ','",
            "sample-result «^go/go<v>$» 1 path → 0, rejected at 'go' by FORBID:x",
        ],
    );
}

#[test]
fn each_expectation_can_hold_and_fail() {
    for (holds, fails, message) in [
        ("fly (n)", "fly#2 (n)", "expected every reading of 'fly' to have (n), but it keeps \"fly\" v"),
        (
            "fly not (v)",
            "fly not (\"fly\" n)",
            "expected no reading of 'fly' to have (\"fly\" n), but it keeps \"fly\" n",
        ),
        ("accepted", "rejected", "expected the sample to be rejected, but it keeps 2 paths"),
        ("fires", "silent", "expected FORBID:x to be silent, but it removes 2 paths from the sample"),
        ("THE (det)", "fly#3 (n)", "the sample above has no 'fly' number 3"),
    ] {
        assert_eq!(failures(&format!("# sample: the fly fly\n# expect: {holds}\n# expect: {fails}")), [message]);
    }
}

#[test]
fn what_cannot_be_run_says_why() {
    assert!(failures("# expect: accepted")[0].contains("needs a `# sample:`"));
    assert!(failures("# sample: fly\n# expect: good")[0].starts_with("an expectation is"));
    assert!(failures("# sample: ^a/a<n>")[0].ends_with("has no closing $"));
    check("# sample: fly", &["sample-failed «# sample: fly» this sample cannot be run: plain text needs WORD entries"]);
}

#[test]
fn cg_rules_follow_the_local_ones_in_a_result() {
    check(
        &format!("{RULE}SUBSTITUTE (n) (np) N ;\nADD:x (y) Det ;\n# sample: the fly"),
        &[
            "sample-result «# sample: the fly» 2 paths → 1, 1 reading removed, 2 other changes\nfly: \"fly\" v removed by FORBID:x\nfly: \"fly\" n became \"fly\" np by SUBSTITUTE on line 4\nthe: \"the\" det became \"the\" det y by ADD:x",
        ],
    );
}

#[test]
fn a_rule_that_does_not_fire_says_which_test_failed_and_why() {
    let sample = "# sample: ^this/this<det>/this<prn>$ ^old/old<a>$ ^fly/fly<n>/fly<v>$\n# expect: fires";
    for (rule, why) in [
        ("SELECT N IF (-2C Det)", "on 'fly', -2C Det: 'this' also has a prn reading (\"this\" prn)"),
        ("SELECT N IF (-1 A) (-1 B) (-2 B)", "on 'fly', -1 B: 'old' has no such reading"),
        ("SELECT N IF (NOT -1 A)", "on 'fly', NOT -1 A: 'old' has an a reading (\"old\" a)"),
        ("SELECT N IF (1 A)", "on 'fly', 1 A: there is no word there"),
        ("SELECT N IF (*-1 B)", "on 'fly', *-1 B: no such word is found"),
        ("SELECT N IF (*-1 Det BARRIER A)", "on 'fly', *-1 Det BARRIER A: 'old' is a barrier"),
        ("SELECT N IF (*-1 Det LINK 1 B)", "on 'fly', 1 B: 'old' has no such reading"),
        ("SELECT N IF (NEGATE *-1 Det LINK 1 A)", "on 'fly', NEGATE *-1 Det: it holds for 'this'"),
        ("TEMPLATE t = -1 B ; SELECT N IF (T:t)", "on 'fly', -1 B: 'old' has no such reading"),
        ("SETPARENT N TO (-1 B)", "on 'fly', -1 B: 'old' has no such reading"),
        ("WITH N IF (-1 B) { REMOVE V ; }", "on 'fly', -1 B: 'old' has no such reading"),
        ("SELECT A", "on 'old', there is only one reading left"),
        ("REMOVE N OR V", "on 'fly', it would remove every reading"),
        ("MAP (@x) A ; ADD (y) A", "on 'old', the reading is already mapped"),
        ("SELECT N ; REMOVE V", "on 'fly', an earlier rule has removed or changed the reading that was its target"),
        (
            "LIST G = n a ; REMOVE $$G IF (-1 $$G)",
            "on 'old', there is only one reading left; on 'fly', -1 $$G: 'old' does not agree with what was matched before",
        ),
        ("SELECT B", "no word has a reading that is its target"),
        ("NULL-SECTION\nSELECT N", "it never gets a turn"),
    ] {
        let found = findings(&mut grammar(&format!("{rule} ;\n{sample}")));
        assert_eq!(found.iter().find_map(|found| found.split_once("but it does not: ")).unwrap().1, why);
    }
}

#[test]
fn an_expectation_does_not_pass_by_a_slip() {
    for (comments, message) in [
        ("# sample: the fly\n# expect: fly not (V)", "V is a set, and an expectation takes tags"),
        ("# sample: the ^fly/fly<v>$\n# expect: silent", "'the' is not between ^ and $"),
        ("REMCOHORT:drop N ;\n# sample: fly fly\n# expect: fly (n)", "removed or replaced by REMCOHORT:drop"),
    ] {
        assert!(failures(comments)[0].contains(message), "{:?}", failures(comments));
    }
}

#[test]
fn a_sample_is_cut_into_windows_as_any_text_is() {
    let rules = "DELIMITERS = \"<.>\" ;\nREMOVE V IF (*-1 Det) ;";
    check(&format!("{rules}\n# sample: ^a/a<det>$^./.<sent>$ ^go/go<n>/go<v>$\n# expect: silent"), &["sample-result"]);
}

#[test]
fn an_edit_cancels_the_engine() {
    // Each sample takes 20 million steps before it is given up.
    let rules = "TEMPLATE t = **1 A LINK **-1 A LINK **1 A LINK **-1 A LINK **1 A LINK 0 B ;\nADD (x) A IF (T:t) ;\n";
    let mut workspace = grammar(&format!("{rules}{}", format!("# sample: {}\n", "^a/a<a>$".repeat(400)).repeat(100)));
    let snapshot = workspace.snapshot();
    snapshot.trace(Path::new("main.lg"), &Sample::Text("^a/a<n>$".into()), None, false).unwrap();
    let running = std::thread::spawn(move || snapshot.sample_findings().is_err());
    std::thread::sleep(std::time::Duration::from_millis(50));
    open(&mut workspace, "main.lg", "");
    assert!(running.join().unwrap());
}
