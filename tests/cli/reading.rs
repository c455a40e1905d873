//! A file that cannot be read is told of, and changes no other result.

use serde_json::json;

use super::*;

const DIX: &str = "<dictionary><section><e><p><l>a</l><r>a<s n=\"n\"/></r></p></e></section></dictionary>";
const RULE: &str = "REMOVE (extra) ;\n";
const WORD: &str = "\"<q>\"\n\t\"q\" extra\n";

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn findings(folder: &Folder) -> Value {
    let found = folder.json("check --format json");
    found
        .as_array()
        .unwrap()
        .iter()
        .map(|one| json!([one["file"], one["line"], one["severity"], one["code"]]))
        .collect()
}

#[test]
fn a_grammar_that_cannot_be_read_is_a_finding_like_any_other() {
    let folder = Folder::with(&[("a.cg3", "REMOVE (v) IF (0C (v)) ;")]);
    folder.write("old.cg", b"# caf\xe9\nLIST N = n ;\n");
    folder.write("wide.cg", &utf16("LIST N = n ;\nREMOVE N IF (0 X) ;\n"));
    let wanted = [
        json!(["a.cg3", 1, "warning", "unreachable-rule"]),
        json!(["old.cg", 1, "error", "unreadable-file"]),
        json!(["wide.cg", 2, "error", "undefined-set"]),
    ];
    assert_eq!(findings(&folder), json!(wanted));
    folder.phigram("check old.cg").assert(1, "line 1 is not UTF-8");
    folder.phigram("check --baseline known --update-baseline").assert(0, "hides 3 findings");
    folder.phigram("fmt").assert(1, "old.cg is left as it was: line 1 is not UTF-8");
    folder.phigram("doctor").assert(0, "This grammar cannot be read");
}

#[test]
fn broken_utf16_is_refused_by_every_command() {
    let folder = Folder::with(&[("g.cg3", RULE)]);
    let whole = utf16(&format!("{WORD};\t\"q\" n\n"));
    folder.write("cut", &whole[..whole.len() - 1]);
    for command in ["apply -g g.cg3 -I cut", "query [] cut", "eval -g g.cg3 cut", "tagset cut", "apply -g cut"] {
        let said = if command == "apply -g cut" { "analysed text" } else { "line 3 is not UTF-16" };
        folder.phigram(command).assert(2, said);
    }
}

#[test]
fn a_lexicon_is_read_in_utf16_and_is_never_turned_off_in_silence() {
    let folder = Folder::with(&[("g.cg3", RULE), ("phigram.toml", "\nlexicon = [\"w.dix\"]")]);
    assert_eq!(findings(&folder), json!([["phigram.toml", 2, "warning", "unreadable-file"]]));
    folder.write("w.dix", &utf16(DIX));
    assert_eq!(findings(&folder), json!([["g.cg3", 1, "warning", "unknown-tag"]]));
    folder.write("w.dix", b"<dictionary>\n<section></dictionary>");
    assert_eq!(findings(&folder), json!([["w.dix", 2, "warning", "unreadable-file"]]));
    folder.write("w.dix", b"<dictionary>\n<!-- caf\xe9 --></dictionary>");
    folder.phigram("check --deny warnings").assert(1, "so tags and lemmas are not checked: line 2 is not UTF-8");
    folder.phigram("check").assert(0, "the tags and lemmas of 1 grammar are not checked");
}

#[test]
fn a_modes_file_or_a_gold_text_that_cannot_be_read_is_a_finding() {
    let folder = Folder::with(&[("g.cg3", RULE), ("modes.xml", "<modes>"), ("phigram.toml", "gold = [\"gold\"]")]);
    folder.write("gold", b"\"<caf\xe9>\"\n");
    let found = findings(&folder);
    for file in ["modes.xml", "gold"] {
        assert!(found.as_array().unwrap().contains(&json!([file, 1, "warning", "unreadable-file"])), "{found}");
    }
}

#[test]
fn a_tag_is_found_wherever_it_stands_in_the_corpus() {
    let folder =
        Folder::with(&[("g.cg3", RULE), ("w.dix", DIX), ("phigram.toml", "lexicon = [\"w.dix\"]\ncorpus = [\"c\"]")]);
    let other = "\"<a>\"\n\t\"a\" n\n";
    folder.write("c", other.as_bytes());
    assert_eq!(findings(&folder), json!([["g.cg3", 1, "warning", "unknown-tag"]]));
    let [late, licensed] = [other.repeat(700_000), "# licence\n".repeat(10_000)].map(|start| start + WORD);
    for corpus in [utf16(WORD), late.into(), licensed.into()] {
        folder.write("c", &corpus);
        assert_eq!(findings(&folder), json!([]));
    }
    folder.write("c", &[other.as_bytes(), b"caf\xe9\n", WORD.as_bytes()].concat());
    assert_eq!(findings(&folder), json!([["c", 1, "warning", "unreadable-file"]]));
}

#[test]
fn files_that_have_been_joined_lose_no_word_to_their_byte_order_marks() {
    let folder = Folder::with(&[("g.cg3", RULE), ("gold", &format!("\u{feff}{WORD};\t\"q\" n\n").repeat(3))]);
    assert_eq!(folder.json("eval -g g.cg3 gold --format json")["words"], 3);
}
