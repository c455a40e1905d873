use serde_json::json;

use super::*;

#[test]
fn the_examples_pass_their_samples_and_only_the_blowup_warns() {
    let folder = Folder::with(&[]);
    let run = folder.phigram("check EXAMPLES");
    assert!(run.status == 0 && run.out.contains("7 files checked: 0 errors, 1 warning;"), "{}", run.out);
    assert!(run.out.contains("warning[state-blowup]") && run.out.contains("━━━━━━━━━━━━━━━"));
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
    folder.phigram("check").assert(0, "2 files checked: 0 errors, 0 warnings;");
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
    folder.phigram("check mac.cg3").assert(1, "end in CR alone");
    folder.phigram("check old.cg3").assert(1, "line 2 is not UTF-8");
    folder.phigram("check none.cg3").assert(2, "none.cg3: there is no such file");
}

const SHADOWED: &str = "REMOVE (a) IF (1 (b)) ;\nREMOVE (a) IF (1 (b)) (2 (c)) ;\n";

#[test]
fn a_baseline_survives_moved_lines_and_lets_new_findings_through() {
    let folder = Folder::with(&[("src/a.cg3", SHADOWED), ("src/b.cg3", SHADOWED)]);
    let check = |more: &str| folder.phigram(&format!("check --deny warnings --baseline ci/known.json{more}"));
    folder.write("ci/other", b"");
    check("").assert(2, "make it with --update-baseline");
    check(" --update-baseline").assert(0, "0 warnings; the baseline hides 2 findings");
    let moved = format!("# A note\n\nSELECT (z) ;\n{}", SHADOWED.replace(" (2 (c)) ;", "  # why\r\n  ( 2 (c) );"));
    folder.write("src/a.cg3", moved.as_bytes());
    check("").assert(0, "hides 2 findings; with no");
    folder.write("src/a.cg3", format!("{moved}REMOVE (a) IF (1 (b)) (2 (d)) ;").as_bytes());
    check("").assert(1, "a.cg3:7:1");
    folder.write("src/a.cg3", b"");
    check("").assert(0, "would drop 1 mended");
    check(" --update-baseline src/a.cg3").assert(0, "hides 0 findings");
    check("").assert(0, "hides 1 finding; with no");
    for (text, why) in [("{\"version\": 2}", "reads version 1"), ("REMOVE (a) ;", "no baseline")] {
        folder.write("ci/known.json", text.as_bytes());
        check(" --update-baseline").assert(2, why);
    }
}

#[test]
fn a_baseline_of_version_1_is_read() {
    let entry = r#"{"file":"a.cg3","code":"shadowed-rule","statement":"REMOVE ( a ) IF ( 1 ( b ) ) ( 2 ( c ) )","text":"REMOVE"}"#;
    let folder =
        Folder::with(&[("a.cg3", SHADOWED), ("known", &format!("{{\"version\": 1, \"findings\": [{entry}]}}"))]);
    assert_eq!(folder.json("check --baseline known --format json"), json!([]));
}

#[test]
fn annotations_keep_the_users_text_as_text() {
    let folder = Folder::with(&[
        ("a,ø:b.lg", "LIST U = u ;\nFORBID [X%{0}] ;\n# sample: ^a/a<n>$\n"),
        ("c.cg3", "REMOVE (v) ;\nSELECT (v) ;"),
    ]);
    let run = folder.phigram("check --format github");
    let lines: Vec<&str> = run.out.lines().collect();
    let first = "::error file=a%2Cø%3Ab.lg,line=2,endLine=2,col=9,endColumn=14,title=undefined-set::a,ø:b.lg:2: there is no set named X%25{0}";
    assert!(
        run.status == 1 && lines.len() == 2 && lines[0] == first && lines[1].contains("%0AFor example"),
        "{}",
        run.out
    );
    let row = "| a,ø&#58;b.lg&#58;2 | error | undefined-set | there is no set named X&#37;&#123;0&#125; |\n";
    assert!(folder.read("summary.md").contains(row), "{}", folder.read("summary.md"));
    let sarif = folder.json("check --format sarif --hints")["runs"][0].take();
    let rules = sarif["tool"]["driver"]["rules"].as_array().unwrap();
    assert!(rules.iter().all(|rule| rule["fullDescription"]["text"].as_str().unwrap().len() > 30));
    let result = &sarif["results"][1];
    assert_eq!(result["message"]["text"], "there is no set named X%{{0}}");
    assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "a%2C%C3%B8%3Ab.lg");
    assert_eq!(sarif["results"][0]["level"], "note");
    for result in sarif["results"].as_array().unwrap() {
        assert_eq!(
            sarif["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
            result["ruleId"]
        );
    }
}

#[test]
fn the_manual_has_the_present_schema() {
    let schema = Folder::with(&[]).json("schema");
    assert_eq!(schema, serde_json::from_str::<Value>(include_str!("../../docs/phigram.schema.json")).unwrap());
}

#[test]
fn completions_and_the_manual_page_know_the_options() {
    let folder = Folder::with(&[]);
    for shell in ["bash", "zsh", "fish", "powershell"] {
        folder.phigram(&format!("completions {shell}")).assert(0, "update-baseline");
    }
    folder.phigram("man").assert(0, "update\\-baseline");
}
