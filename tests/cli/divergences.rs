//! `apply` warns of each window on which vislcg3 may give another result.

use super::*;

#[test]
fn each_hazard_gets_a_warning_that_quiet_silences() {
    for (rules, input, why) in [
        (
            "IFF (a) (1 (z)) ;",
            "^x/x<a>/y<a>$ ^y/y<a>/y<b>/y<c>/y<d>/y<e>$",
            "IFF on line 1 could not remove all the readings",
        ),
        (
            "REMOVE (x) ; WITH (w) { ADD (x) (a) ; } ;",
            "^x/x<w><a>$ ^y/y<w>$",
            "WITH on line 1 adds a tag inside its braces",
        ),
        (
            "ADD (x) (a) (-1 (b) LINK 1A (b)) ;",
            "^x/x<b>$ ^y/y<a>/y<b>$",
            "ADD on line 1 has a test with A that leads back",
        ),
        ("MERGECOHORTS (\"<m>\" \"m\" m) (a) WITH (-1 (*)) ;", "^x/x<a>$", "MERGECOHORTS on line 1 reaches >>>"),
        ("COPYCOHORT (x) (a) - (x) TO BEFORE (-1 (*)) ;", "^x/x<a>$", "COPYCOHORT on line 1 reaches >>>"),
        (
            "COPYCOHORT (x) (\"<x>\") TO AFTER (1 (b)) ;",
            "^x$ ^y/y<b>$",
            "COPYCOHORT on line 1 copies a word that has no reading",
        ),
        ("DELIMIT (a) (p (b)) ;", "^x/x<a><#1→2>$ ^y/y<b><#2→0>$", "DELIMIT on line 1 cuts a window whose words"),
        ("ADD (x) (a) (pp (b)) ;", "^x/x<a><#1→2>$ ^y/y<b><#2→1>$", "its dependencies form a loop"),
        (
            "SETPARENT ALLOWLOOP (a) TO (0* (a)) ; ADD (x) (a) (pp (b)) ;",
            "^x/x<a>$ ^y/y<a>$",
            "its dependencies form a loop",
        ),
        (
            "ADD (x) (a) ;",
            "^x/x<n><@a><@b>+y<m>$",
            "one part of a reading that is joined with + has several mapping tags",
        ),
    ] {
        let folder = Folder::with(&[("a.cg3", rules), ("in", input)]);
        let run = folder.phigram("apply -g a.cg3 -I in");
        assert!(
            run.errors.contains(&format!("window 1 may come out otherwise in vislcg3: {why}")),
            "{rules}: {}",
            run.errors
        );
        let quiet = folder.phigram("apply -g a.cg3 -I in --quiet");
        assert_eq!((run.status, &*quiet.errors, quiet.out), (0, "", run.out), "{rules}");
    }
}

#[test]
fn the_same_rules_get_no_warning_on_other_text() {
    let rules = "IFF (a) (1 (z)) ; ADD (x) (b) (pp (b)) ;";
    let folder = Folder::with(&[("a.cg3", rules), ("in", "^x/x<a>/x<b><#1→2>$ ^y/y<b><@a>+z<@b><#2→0>$")]);
    let run = folder.phigram("apply -g a.cg3 -I in");
    assert_eq!((run.status, &*run.errors), (0, ""));
}
