//! Adding sentences to the gold text, and correcting them there.

use tempfile::TempDir;

use super::*;

const SENTENCE: &str = "^a/a<n>/a<v>$ ^b/b<n>$";

struct Gold {
    folder: TempDir,
    client: Client,
}

impl Gold {
    fn new(text: &str) -> Self {
        let mut gold = Self { folder: tempfile::tempdir().unwrap(), client: Client::start(json!({})) };
        std::fs::write(gold.folder.path().join("phigram.toml"), "gold = [\"gold\"]").unwrap();
        std::fs::write(gold.folder.path().join("gold"), text).unwrap();
        gold.client.open(&gold.uri("g.cg3"), "DELIMITERS = \"<:>\" ;\nREMOVE (v) ;");
        gold
    }

    fn uri(&self, name: &str) -> String {
        uri(&self.folder.path().join(name))
    }

    fn text(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("gold")).unwrap()
    }

    /// One reading of the first word is marked as right. It gives the message, or the reason for a refusal.
    fn add(&mut self, sentence: &str, reading: usize, unsaved: &[&str]) -> String {
        let params = json!({
            "textDocument": { "uri": self.uri("g.cg3") }, "text": sentence, "gold": true,
            "marks": [{ "word": 0, "reading": reading, "isRight": true }],
            "unsaved": Vec::from_iter(unsaved.iter().map(|name| self.uri(name))),
        });
        let answer = self.client.request("phigram/keep", params);
        answer.get("result").unwrap_or(&answer["error"])["message"].as_str().unwrap().into()
    }
}

#[test]
fn a_sentence_is_added_in_the_form_of_the_file() {
    let added = |old: &str| {
        let mut gold = Gold::new(old);
        gold.add("^a/a<n>/a<v>$ ^b/b<n>/b<v>$", 0, &[]);
        gold.text()[old.len()..].to_owned()
    };
    assert_eq!(added(""), "\"<a>\"\n\t\"a\" n\n;\t\"a\" v\n\"<b>\"\n;\t\"b\" n\n;\t\"b\" v\n<STREAMCMD:FLUSH>\n");
    assert_eq!(added("\"<x>\"\n\t\"x\" n"), "\n\n\"<a>\"\n\t\"a\" n\n\"<b>\"\n");
    assert_eq!(added("^x/x<n>$\n"), "\n^a/a<n>$\n^b/*b$\n");
}

#[test]
fn a_sentence_that_comes_again_is_corrected_in_its_place() {
    for old in ["", "\"<x>\"\n\t\"x\" n\n", "\"<x>\"\r\n\t\"x\" n\r\n;\t\"x\" v\r\n", "^x/x<n>$\n"] {
        let [mut gold, mut right_at_once] = [old; 2].map(Gold::new);
        let place = gold.add(SENTENCE, 1, &[]).strip_prefix("Added to the gold text").unwrap().to_owned();
        let first = gold.text();
        assert_eq!(gold.add(SENTENCE, 1, &[]), format!("The gold text has this sentence already{place}"));
        assert_eq!(gold.text(), first);
        assert_eq!(gold.add(SENTENCE, 0, &[]), format!("Corrected in the gold text{place}"));
        right_at_once.add(SENTENCE, 0, &[]);
        assert_eq!(gold.text(), right_at_once.text());
    }
}

#[test]
fn a_correction_keeps_what_the_marks_are_not_about() {
    let old = "# A remark.\n\"<a>\"\n\t\"a\" n @SUBJ\n# Another.\n\"<b>\"\n\t\"b\" adj @PRED\n";
    let mut gold = Gold::new(old);
    gold.add(SENTENCE, 0, &[]);
    assert_eq!(gold.text(), old);
    gold.add(SENTENCE, 1, &[]);
    assert_eq!(gold.text(), old.replace("n @SUBJ", "v"));
}

#[test]
fn a_part_of_a_sentence_is_another_sentence() {
    let old = "\"<x>\"\n\t\"x\" n\n\"<a>\"\n\t\"a\" n\n\"<b>\"\n\t\"b\" n\n";
    let mut gold = Gold::new(old);
    assert!(gold.add(SENTENCE, 1, &[]).starts_with("Added") && gold.text().starts_with(old));
}

#[test]
fn each_copy_between_the_grammars_delimiters_is_corrected() {
    let sentence = |tag: &str| format!("\"<a>\"\n\t\"a\" {tag}\n\"<:>\"\n\t\":\" sent\n");
    let mut gold = Gold::new(&["n", "v", "v"].map(sentence).concat());
    assert_eq!(
        gold.add("^a/a<n>/a<v>$ ^:/:<sent>$", 0, &[]),
        "Corrected in 2 places of the gold text, first on line 5 of gold."
    );
    assert_eq!(gold.text(), sentence("n").repeat(3));
}

#[test]
fn a_file_with_unsaved_edits_is_left_alone() {
    let mut gold = Gold::new("");
    assert_eq!(gold.add(SENTENCE, 0, &["gold"]), "gold has edits that are not saved; save it first");
    assert_eq!(gold.text(), "");
    assert!(gold.add(SENTENCE, 0, &["g.cg3"]).starts_with("Added"));
}
