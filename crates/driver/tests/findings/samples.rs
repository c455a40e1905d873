use phigram_diagnostics::Code;
use phigram_driver::SlowPart;
use phigram_samples::Sample;

use super::*;

const RULE: &str = "WORD \"the\" = (det) ; WORD \"fly\" = (n) (v) ; WORD \"l'\" = (det) ; WORD \"ice cream\" = (n) ;\nFORBID:x [Det] [V] ;\n";

/// The message of each expectation that fails, a line each.
fn failures(text: &str) -> String {
    findings(text)
        .iter()
        .filter(|found| found.code == Code::SampleFailed)
        .map(|found| format!("{}\n", found.message))
        .collect()
}

#[test]
fn a_result_gives_the_paths_and_who_removed_what() {
    check(
        &format!("{RULE}# sample: The fly, l'ice cream\n# sample: ^a/a<det>$ ^go/go<v>$"),
        expect![[r#"
        sample-result, line 4 «# sample: The fly, l'ice cream»
          2 paths → 1, 1 reading removed
          fly: "fly" v removed by FORBID:x
          no readings for ','
          see line 3 «FORBID:x»: FORBID:x acts on this sample
        sample-result, line 5 «^go/go<v>$»
          1 path → 0, rejected at 'go' by FORBID:x
          see line 3 «FORBID:x»: FORBID:x acts on this sample
    "#]],
    );
}

#[test]
fn each_expectation_can_hold_and_fail() {
    let failing = |expectations: [&str; 5]| {
        failures(&format!("{RULE}# sample: the fly fly\n# expect: {}", expectations.join("\n# expect: ")))
    };
    assert_eq!(failing(["fly (n)", "fly not (v)", "accepted", "fires", "THE (det)"]), "");
    expect![[r#"
        expected every reading of 'fly' to have (n), but it keeps "fly" v
        expected no reading of 'fly' to have ("fly" n), but it keeps "fly" n; "fly" v is removed by FORBID:x on line 3
        expected the sample to be rejected, but it keeps 2 paths
        expected FORBID:x to be silent, but it removes 2 paths from the sample
        the sample above has no 'fly' number 3
    "#]]
    .assert_eq(&failing(["fly#2 (n)", "fly not (\"fly\" n)", "rejected", "silent", "fly#3 (n)"]));
}

#[test]
fn what_cannot_be_run_says_why() {
    let comments = ["# expect: accepted", "# sample: fly\n# expect: good", "# sample: ^a/a<n>"];
    expect![[r#"
        this expectation needs a `# sample:` line above it
        an expectation is accepted, rejected, fires, silent, no alarm, a word and tags, as in dogs (n pl), dogs some (n) or dogs not (v), a word and its head, as in dogs -> bark, or => and the final output
        this sample cannot be run: the word ^a/a<n> has no closing $
    "#]]
    .assert_eq(&comments.map(|comments| failures(&format!("{RULE}{comments}"))).concat());
    check(
        "# sample: fly",
        expect![[r#"
            sample-failed, line 2 «# sample: fly»
              this sample cannot be run: plain text needs WORD entries, an analysed corpus with its words, a pipeline that the grammar stands in, or an analyser in phigram.toml; or write it as ^dogs/dog<n><pl>$
        "#]],
    );
}

#[test]
fn cg_rules_follow_the_local_ones_in_a_result() {
    check(
        &format!("{RULE}SUBSTITUTE (n) (np) N ;\nADD:x (y) Det ;\n# sample: the fly"),
        expect![[r#"
        sample-result, line 6 «# sample: the fly»
          2 paths → 1, 1 reading removed, 2 other changes
          fly: "fly" v removed by FORBID:x
          fly: "fly" n became "fly" np by SUBSTITUTE on line 4
          the: "the" det became "the" det y by ADD:x
          see line 3 «FORBID:x»: FORBID:x acts on this sample
          see line 4 «SUBSTITUTE»: SUBSTITUTE on line 4 acts on this sample
          see line 5 «ADD»: ADD:x acts on this sample
    "#]],
    );
}

#[test]
fn a_rule_that_does_not_fire_says_which_test_failed_and_why() {
    let sample = "# sample: ^this/this<det>/this<prn>$ ^old/old<a>$ ^fly/fly<n>/fly<v>$\n# expect: fires";
    let rules = [
        "SELECT N IF (-2C Det)",
        "SELECT N IF (-1 A) (-1 B) (-2 B)",
        "SELECT N IF (NOT -1 A)",
        "SELECT N IF (1 A)",
        "SELECT N IF (*-1 B)",
        "SELECT N IF (*-1 Det BARRIER A)",
        "SELECT N IF (*-1 Det LINK 1 B)",
        "SELECT N IF (NEGATE *-1 Det LINK 1 A)",
        "TEMPLATE t = -1 B ; SELECT N IF (T:t)",
        "SETPARENT N TO (-1 B)",
        "WITH N IF (-1 B) { REMOVE V ; }",
        "SELECT A",
        "REMOVE N OR V",
        "MAP (@x) A ; ADD (y) A",
        "SELECT N ; REMOVE V",
        "LIST G = n a ; REMOVE $$G IF (-1 $$G)",
        "SELECT B",
        "NULL-SECTION\nSELECT N",
    ];
    expect![[r#"
        SELECT N IF (-2C Det)
          expected SELECT on line 2 to fire, but it does not: on 'fly', -2C Det: 'this' also has the reading "this" prn
        SELECT N IF (-1 A) (-1 B) (-2 B)
          expected SELECT on line 2 to fire, but it does not: on 'fly', -1 B: 'old' has no such reading
        SELECT N IF (NOT -1 A)
          expected SELECT on line 2 to fire, but it does not: on 'fly', NOT -1 A: 'old' has the reading "old" a, which matches the member (a)
        SELECT N IF (1 A)
          expected SELECT on line 2 to fire, but it does not: on 'fly', 1 A: there is no word there
        SELECT N IF (*-1 B)
          expected SELECT on line 2 to fire, but it does not: on 'fly', *-1 B: no such word is found
        SELECT N IF (*-1 Det BARRIER A)
          expected SELECT on line 2 to fire, but it does not: on 'fly', *-1 Det BARRIER A: 'old' is a barrier, since its reading "old" a matches the member (a)
        SELECT N IF (*-1 Det LINK 1 B)
          expected SELECT on line 2 to fire, but it does not: on 'fly', 1 B: 'old' has no such reading
        SELECT N IF (NEGATE *-1 Det LINK 1 A)
          expected SELECT on line 2 to fire, but it does not: on 'fly', NEGATE *-1 Det: it holds for 'this', since its reading "this" det matches the member (det)
        TEMPLATE t = -1 B ; SELECT N IF (T:t)
          expected SELECT on line 2 to fire, but it does not: on 'fly', -1 B: 'old' has no such reading
        SETPARENT N TO (-1 B)
          expected SETPARENT on line 2 to fire, but it does not: on 'fly', -1 B: 'old' has no such reading
        WITH N IF (-1 B) { REMOVE V ; }
          expected WITH on line 2 to fire, but it does not: on 'fly', -1 B: 'old' has no such reading
        SELECT A
          expected SELECT on line 2 to fire, but it does not: on 'old', there is only one reading left
        REMOVE N OR V
          expected REMOVE on line 2 to fire, but it does not: on 'fly', it would remove every reading
        MAP (@x) A ; ADD (y) A
          expected ADD on line 2 to fire, but it does not: on 'old', the reading is already mapped, by MAP on line 2: "old" a @x
        SELECT N ; REMOVE V
          expected REMOVE on line 2 to fire, but it does not: on 'fly', SELECT on line 2 has removed "fly" v
        LIST G = n a ; REMOVE $$G IF (-1 $$G)
          expected REMOVE on line 2 to fire, but it does not: on 'old', there is only one reading left; on 'fly', -1 $$G: 'old' does not agree with what was matched before
        SELECT B
          expected SELECT on line 2 to fire, but it does not: no word has a reading that is its target
        NULL-SECTION
        SELECT N
          expected SELECT on line 3 to fire, but it does not: it never gets a turn
    "#]]
        .assert_eq(&rules.map(|rule| format!("{rule}\n  {}", failures(&format!("{rule} ;\n{sample}")))).concat());
}

#[test]
fn an_expectation_does_not_pass_by_a_slip() {
    let comments = [
        "# sample: the fly\n# expect: fly not (V)",
        "# sample: the ^fly/fly<v>$\n# expect: silent",
        "REMCOHORT:drop N ;\n# sample: fly fly\n# expect: fly (n)",
    ];
    expect![[r#"
        V is a set, and an expectation takes tags
        this sample cannot be run: 'the' is not between ^ and $, so it is no word
        expected every reading of 'fly' to have (n), but that word is removed or replaced by REMCOHORT:drop
    "#]]
    .assert_eq(&comments.map(|comments| failures(&format!("{RULE}{comments}"))).concat());
}

#[test]
fn a_sample_is_cut_into_windows_as_any_text_is() {
    let rules = "DELIMITERS = \"<.>\" ;\nREMOVE V IF (*-1 Det) ;";
    check(
        &format!("{rules}\n# sample: ^a/a<det>$^./.<sent>$ ^go/go<n>/go<v>$\n# expect: silent"),
        expect![[r#"
        sample-result, line 4 «# sample: ^a/a<det>$^./.<sent>$ ^go/go<n>/go<v>$»
          2 paths → 2, no reading removed
    "#]],
    );
}

#[test]
fn an_edit_cancels_the_engine() {
    // Each sample takes 20 million steps before it is given up.
    let rules = "TEMPLATE t = **1 A LINK **-1 A LINK **1 A LINK **-1 A LINK **1 A LINK 0 B ;\nADD (x) A IF (T:t) ;\n";
    let mut workspace = grammar(&format!("{rules}{}", format!("# sample: {}\n", "^a/a<a>$".repeat(400)).repeat(100)));
    let snapshot = workspace.snapshot();
    phigram_samples::trace(&snapshot, Path::new("main.lg"), &Sample::Text("^a/a<n>$".into()), None, false);
    let running = std::thread::spawn(move || {
        snapshot.unless_cancelled(|| phigram_driver::findings(&snapshot, &[SlowPart::Samples])).is_err()
    });
    std::thread::sleep(std::time::Duration::from_millis(50));
    open(&mut workspace, "main.lg", "");
    assert!(running.join().unwrap());
}
