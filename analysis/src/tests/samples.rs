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
            "sample-result «# sample: ^a/a<det>$ ^go/go<v>$» 1 path → 0, rejected at 'go' by FORBID:x",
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
fn cg_rules_are_never_skipped_silently() {
    check(
        "REMOVE V ;\n# sample: ^a/a<v>/a<n>$\n# expect: a (n)",
        &["sample-result «# sample: ^a/a<v>/a<n>$» not run: this grammar has 1 CG rule (on line 2)"],
    );
}
