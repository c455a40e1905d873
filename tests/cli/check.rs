use serde_json::json;

use super::*;

#[test]
fn the_examples_pass_their_samples_and_only_the_blowup_warns() {
    let folder = Folder::with(&[]);
    let run = folder.phigram("check EXAMPLES");
    assert!(run.status == 0 && run.out.ends_with("6 files checked: 0 errors, 1 warning\n"), "{}", run.out);
    assert!(run.out.contains("warning[state-blowup]") && run.out.contains("^^^^^^^^^^^^^^^"));
    assert_eq!(folder.phigram("check --deny warnings EXAMPLES").status, 1);
}

#[test]
fn json_counts_characters_from_one() {
    let folder = Folder::with(&[("a.cg3", "LIST Å = a ;\nLIST Å = b ;\n")]);
    let related = json!({ "file": "a.cg3", "line": 1, "column": 1, "end_line": 1, "end_column": 5, "message": "the first definition" });
    let expected = json!([{
        "file": "a.cg3", "line": 2, "column": 6, "end_line": 2, "end_column": 7, "severity": "error", "code": "redefined-set",
        "message": "a different set named Å is already defined, on line 1", "fixes": [], "related": [related],
    }]);
    assert_eq!(folder.json("check --format json a.cg3"), expected);
    assert_eq!(folder.phigram("check a.cg3").status, 1);
}

#[test]
fn folders_honour_gitignore_and_fragments_find_their_grammar() {
    let folder = Folder::with(&[
        ("root.cg3", "LIST N = n ;\nINCLUDE parts/rules.cg3 ;"),
        ("parts/rules.cg3", "REMOVE N ;"),
        ("built/bad.rlx", "nonsense"),
        (".gitignore", "built"),
    ]);
    assert_eq!(folder.phigram("check").out, "2 files checked: 0 errors, 0 warnings\n");
    assert_eq!(folder.json("check --format json parts/rules.cg3"), json!([]));
}

#[test]
fn a_failed_sample_fails_the_check() {
    let run = Folder::with(&[("a.lg", &format!("{GRAMMAR}# sample: ^a/a<det>$\n# expect: rejected"))]).phigram("check");
    assert!(run.status == 1 && run.out.contains("sample-failed"));
}

#[test]
fn files_are_decoded_or_the_trouble_is_named() {
    let folder = Folder::with(&[("bom.cg3", "\u{feff}LIST Å = a ;\r\n")]);
    folder.write("wide.cg3", &"\u{feff}LIST Å = a ;".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(folder.phigram("check").status, 0);
    folder.write("old.cg3", b"\nLIST \xc5 = a ;");
    folder.write("mac.cg3", b"# note\rLIST A = a ;");
    for (name, why) in [
        ("mac.cg3", "end in CR alone"),
        ("old.cg3", "old.cg3: line 2 is not UTF-8"),
        ("none.cg3", "none.cg3: there is no such file"),
    ] {
        let run = folder.phigram(&format!("check {name}"));
        assert!(run.status == 2 && run.errors.contains(why), "{}", run.errors);
    }
}
