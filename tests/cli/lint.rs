use serde_json::json;

use super::*;

const UNTIDY: &str =
    "LIST Ä = ä ;\r\nREMOVE (v) (1 (n))\r\nREMOVE (v) (1 (n)) ;\r\nSELECT (v) (NOT 0 (v)) ; # dead\r\n";
const TIDY: &str = "LIST Ä = ä ;\r\nREMOVE (v) (1 (n)) ;\r\nSELECT (v) (NOT 0 (v)) ; # dead\r\n";

#[test]
fn hints_are_shown_only_when_asked_for() {
    let folder = Folder::with(&[("a.cg3", UNTIDY)]);
    let plain = folder.phigram("check");
    plain.assert(0, "0 errors, 2 warnings;");
    plain.assert(0, "; --hints shows 2 hints; --fix can make 2 safe changes");
    assert!(!plain.out.contains("unused-set"));
    folder.phigram("check --hints").assert(0, "help[unused-set]");
    assert_eq!(folder.json("check --format json")[0]["severity"], "hint");
}

#[test]
fn fix_makes_only_safe_changes_and_keeps_the_encoding() {
    let utf16 = |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
    let folder = Folder::with(&[("a.cg3", UNTIDY), ("c.cg3", "INCLUDE other/d.cg3 ;"), ("other/d.cg3", UNTIDY)]);
    folder.write("b.cg3", &utf16(UNTIDY));
    folder.phigram("check --fix a.cg3 b.cg3 c.cg3").assert(0, "made 2 changes to a.cg3");
    let read = |name: &str| std::fs::read(folder.0.path().join(name)).unwrap();
    assert_eq!([read("a.cg3"), read("b.cg3"), read("other/d.cg3")], [TIDY.into(), utf16(TIDY), UNTIDY.into()]);
    assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 4);
}

#[cfg(unix)]
#[test]
fn fix_keeps_links_and_permissions() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with(&[("real", UNTIDY), ("locked.cg3", UNTIDY)]);
    folder.run("sh", &["-c", "chmod 754 real && ln -s real a.cg3 && chmod 444 locked.cg3"]).assert(0, "");
    folder.phigram("check --fix").assert(2, "locked.cg3 is left as it was: it is read-only");
    let path = |name: &str| folder.0.path().join(name);
    assert_eq!([path("real"), path("locked.cg3")].map(|path| std::fs::read_to_string(path).unwrap()), [TIDY, UNTIDY]);
    assert!(path("a.cg3").is_symlink() && path("real").metadata().unwrap().permissions().mode() & 0o777 == 0o754);
}

#[test]
fn a_drafted_tagset_checks_a_plain_grammar_and_its_corpus() {
    let folder = Folder::with(&[
        ("text", "^a/a<n><m><sg>/a<n><f><pl><@x>$ ^b/b<n><m><pl>+c<v>/b<n><f><sg>$ ^c/*c$"),
        ("more", "\"<a>\"\n\t\"a\" v\n\"<b>\"\n\t\"b\" n sg\n\"<c>\"\n\t\"c\" n sg\n"),
        ("a.cg3", "SELECT (v) IF (0C (n)) ;\nREMOVE (n) IF (1 (sgg)) ;\n"),
    ]);
    let draft = folder.phigram("tagset text");
    draft.assert(0, "TAGSET n (f | m) (pl | sg) ;\n");
    folder.phigram("check --corpus more").assert(2, "--corpus needs a grammar with a tagset");
    folder.write("tags.lg", draft.out.as_bytes());
    folder.write("phigram.toml", b"tagset = \"tags.lg\"\ncorpus = [\"text\", \"more\"]");
    let found = folder.json("check --format json");
    assert_eq!(
        Value::from_iter(found.as_array().unwrap().iter().map(|found| json!([
            found["file"],
            found["line"],
            found["code"]
        ]))),
        json!([["a.cg3", 1, "unreachable-rule"], ["a.cg3", 2, "unknown-tag"], ["more", 3, "malformed-reading"]])
    );
    folder.phigram("check").assert(0, "after n comes f or m, not sg (and so in 1 later reading)");
    folder.write("plain.txt", b"Plain text.");
    folder.phigram("tagset plain.txt").assert(2, "it holds no cohort");
}

#[test]
fn explain_knows_each_code_and_the_reference_is_up_to_date() {
    let folder = Folder::with(&[]);
    folder.phigram("explain shadowed-rule").assert(0, "Wrong:\n\n    REMOVE");
    folder.phigram("explain shadowd-rule").assert(2, "did you mean shadowed-rule?");
    folder.phigram("explain").assert(0, "\nunused-set ");
    let is_current = folder.phigram("explain --markdown").out == include_str!("../../docs/diagnostics.md");
    assert!(is_current, "run: cargo run -- explain --markdown > docs/diagnostics.md");
}

#[test]
fn the_example_of_a_conflict_works_as_a_sample() {
    for tag in ["det", "@>N", "<TH-Acc>", "&err", "+x", "$,", "a^b", "Sem/Hum", "\"a/b$\"", "\"<<a>>\""] {
        let rules = format!("REMOVE:first (v) IF (-1 ({tag})) ;\nSELECT (v) IF (-1 ({tag})) (1 (n)) ;\n");
        let found = Folder::with(&[("a.cg3", &rules)]).json("check --format json");
        let message = found[0]["message"].as_str().unwrap();
        let example = &message[message.find('^').unwrap()..=message.rfind('$').unwrap()];
        let tested = format!("{rules}# sample: {example}\n# expect: fires first\n");
        Folder::with(&[("a.cg3", &tested)]).phigram("test").assert(0, "1 passed");
    }
}
