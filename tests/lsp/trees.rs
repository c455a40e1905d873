//! Marking a word's right head and function, and keeping them.

use super::*;

const PARSER: &str = include_str!("../../docs/parsing/parser.cg3");
const SENTENCE: &str = "^a/a<DET>$ ^a/a<NOUN>/a<X>$ ^runs/run<VERB>$";

struct Parser {
    folder: tempfile::TempDir,
    gold: &'static str,
    client: Client,
}

impl Parser {
    fn new(gold: &'static str, text: &str, more: &str) -> Self {
        let mut parser = Self { folder: tempfile::tempdir().unwrap(), gold, client: Client::start(json!({})) };
        std::fs::write(parser.folder.path().join("phigram.toml"), format!("gold = [\"{gold}\"]")).unwrap();
        std::fs::write(parser.folder.path().join(gold), text).unwrap();
        parser.client.open(&uri(&parser.folder.path().join("g.cg3")), &format!("{PARSER}{more}"));
        parser
    }

    fn ask(&mut self, method: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": uri(&self.folder.path().join("g.cg3")) });
        params["text"] = SENTENCE.into();
        let answer = self.client.request(method, params);
        answer.get("result").unwrap_or(&answer["error"]).clone()
    }

    /// The message, and the gold text afterwards.
    fn add(&mut self, marks: Value, tree_marks: Value) -> (String, String) {
        let kept = self.ask("phigram/keep", json!({ "gold": true, "marks": marks, "treeMarks": tree_marks }));
        (kept["message"].as_str().unwrap().into(), std::fs::read_to_string(self.folder.path().join(self.gold)).unwrap())
    }
}

#[test]
fn a_trace_has_the_tree_beside_the_right_one() {
    let marks = json!([{ "word": 0, "head": 2, "function": "det:sub" }, { "word": 2, "function": "@x" }]);
    let trace = Parser::new("gold", "", "").ask("phigram/trace", json!({ "treeMarks": marks }));
    let nodes = trace["tree"].as_array().unwrap().iter();
    let nodes =
        nodes.map(|node| json!([node["head"], node["rightHead"], node["hasWrongFunction"], node["rule"]["title"]]));
    assert_eq!(
        Vec::from_iter(nodes),
        [
            json!([1, 2, false, "SETPARENT on line 14"]),
            json!([2, null, false, "SETPARENT on line 15"]),
            json!([-1, null, true, "MAP on line 7"])
        ]
    );
}

#[test]
fn marks_replace_only_the_expectations_about_the_same_thing() {
    let sample = format!(
        "# sample: {SENTENCE}\n# expect: a#2 -> a\n# expect: a#2 some (NOUN)\n# expect: runs -> a\n# expect: a -> ROOT\n"
    );
    let params = json!({ "treeMarks": [{ "word": 1, "head": -1, "function": "obj" }], "withdrawnFromTree": [2] });
    let kept = Parser::new("gold", "", &sample).ask("phigram/keep", params);
    let edits =
        kept["edits"].as_array().unwrap().iter().map(|edit| json!([edit["range"]["start"]["line"], edit["newText"]]));
    assert_eq!(
        Vec::from_iter(edits),
        [json!([18, ""]), json!([20, ""]), json!([22, "# expect: a#2 (@obj)\n# expect: a#2 -> ROOT\n"])]
    );
}

#[test]
fn a_partly_marked_tree_is_scored_as_far_as_it_goes() {
    let mut parser = Parser::new("gold", "", "");
    let (_, text) = parser.add(json!([]), json!([{ "word": 0, "head": 2, "function": "det" }]));
    assert!(text.starts_with("\"<a>\"\n\t\"a\" DET @det #1->3\n"), "{text}");
    let errors = parser.ask("phigram/errors", json!({}));
    assert_eq!(errors["sentences"][0]["treeMarks"], json!([{ "word": 0, "head": 2, "function": "@det" }]), "{errors}");
    assert_eq!(errors["sentences"].as_array().unwrap().len(), 1);
}

#[test]
fn a_correction_keeps_the_other_answers() {
    let old = "\"<a>\"\n\t\"a\" DET @det #1->2\n\"<a>\"\n\t\"a\" X #2->3\n\"<runs>\"\n\t\"run\" VERB @root #3->0\n";
    let mut parser = Parser::new("gold", old, "");
    let noun = json!([{ "word": 1, "reading": 0, "isRight": true }]);
    let head = json!([{ "word": 0, "head": 2 }]);
    assert_eq!(parser.add(noun.clone(), head.clone()).1, old.replace("X", "NOUN").replace("#1->2", "#1->3"));
    assert!(parser.add(noun, head).0.starts_with("The gold text has this sentence already"));
}

#[test]
fn a_treebank_takes_a_sentence_and_a_correction() {
    let mut parser = Parser::new("t.conllu", "", "");
    let head = |head: isize| json!([{ "word": 0, "head": head, "function": "@det" }]);
    assert!(parser.add(json!([]), head(1)).0.contains("has one reading, so mark that of 'a'"));
    let rest = "det\t_\t_\n2\ta\ta\tNOUN\t_\t_\t_\t_\t_\t_\n3\truns\trun\tVERB\t_\t_\t_\t_\t_\t_\n\n";
    let text = |head: usize| format!("# text = a a runs\n1\ta\ta\tDET\t_\t_\t{head}\t{rest}");
    assert_eq!(parser.add(json!([{ "word": 1, "reading": 0, "isRight": true }]), head(1)).1, text(2));
    assert_eq!(parser.add(json!([]), head(-1)).1, text(0));
}
