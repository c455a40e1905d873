//! Examples that are written as phigram.toml says.

use super::*;

#[test]
fn they_are_listed_in_an_apertium_repository_and_can_be_run_and_previewed() {
    let folder = tempfile::tempdir().unwrap();
    let top = folder.path().canonicalize().unwrap();
    let programs = "<program name='lt-proc'><file name='xx.automorf.bin'/></program><program name='cg-proc'><file name='xx.rlx.bin'/></program>";
    let grammar = "REMOVE (v) ;\n#  \"A sentence.\"\n## A remark.\n";
    for (name, text) in [
        ("modes.xml", &*format!("<modes><mode name='xx'><pipeline>{programs}</pipeline></mode></modes>")),
        ("phigram.toml", r#"examples = ['#\s+"(.*)"']"#),
        ("apertium-xx.xx.rlx", grammar),
    ] {
        std::fs::write(top.join(name), text).unwrap();
    }
    let document = uri(&top.join("apertium-xx.xx.rlx"));
    let mut client = Client::start(json!({}));
    client.open(&document, grammar);
    let params = json!({ "textDocument": { "uri": document }, "position": { "line": 0, "character": 0 } });
    let mut ask = |method: &str| client.request(method, params.clone())["result"].take();
    let texts = |all: &Value, pointer: &str| {
        Value::from_iter(all.as_array().unwrap().iter().map(|one| one.pointer(pointer).cloned()))
    };
    assert_eq!(texts(&ask("phigram/tests")["tests"], "/text"), json!(["A sentence."]));
    assert_eq!(texts(&ask("textDocument/codeLens"), "/command/arguments/0/text"), json!(["A sentence."]));
    assert_eq!(ask("phigram/sample")["text"], "A sentence.");
}
