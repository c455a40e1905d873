//! A grammar checker: its alarms in a trace, its tests, its scores and its repairs.
#![cfg(unix)]

use super::*;

const GRAMMAR: &str = include_str!("../../docs/checker/grammarchecker.cg3");

fn start() -> (tempfile::TempDir, Client, String) {
    let folder = tempfile::tempdir().unwrap();
    let original = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/checker/.");
    assert!(std::process::Command::new("cp").args(["-r", original]).arg(folder.path()).status().unwrap().success());
    let mut client = Client::initialize(json!({ "capabilities": {}, "initializationOptions": { "trusted": true } }));
    let file = uri(&folder.path().canonicalize().unwrap().join("grammarchecker.cg3"));
    client.open(&file, GRAMMAR);
    (folder, client, file)
}

fn score(client: &mut Client, version: usize) -> Value {
    let fits = |params: &Value| params["textDocument"]["version"] == version && params["mended"].is_u64();
    client.wait_for(|message| message["method"] == "phigram/score" && fits(&message["params"]))["params"].take()
}

#[test]
fn the_scores_tell_what_an_edit_has_mended_and_broken() {
    let (_folder, mut client, file) = start();
    assert_eq!(score(&mut client, 0)["text"], "precision 57.14%, recall 80.00%");
    let document = json!({ "uri": file });
    let hints =
        client.request("textDocument/inlayHint", json!({ "textDocument": document, "range": range((0, 0), (4, 0)) }));
    let label = &hints["result"][0]["label"][0];
    assert_eq!(label["value"], "3 right, 3 false alarms");
    let errors = client.request("phigram/errors", label["command"]["arguments"][0].clone())["result"].take();
    let flagged = |own: &Value| own["words"][own["marked"][0].as_u64().unwrap() as usize].clone();
    assert_eq!(
        Value::from_iter(errors["sentences"].as_array().unwrap().iter().map(flagged)),
        json!(["work", "time", "hope"])
    );

    let context = json!({ "diagnostics": [], "triggerKind": 1 });
    let params = json!({ "textDocument": document, "range": range((3, 0), (3, 0)), "context": context });
    let repair = client.request("textDocument/codeAction", params)["result"][0].take();
    assert_eq!(repair["title"], "add (NOT 0 (N Sg)): ends 3 false alarms, loses no right one");

    let end = GRAMMAR.lines().nth(3).unwrap().len() - 1;
    client.edit(&file, 1, range((3, end), (3, end)), "(NOT 0 (N) OR (\"see\")) ");
    assert_eq!(score(&mut client, 1)["text"], "3 mended, 1 broken; precision 100.00%, recall 60.00%");
    let errors = client.request("phigram/errors", json!({ "textDocument": document }))["result"].take();
    assert_eq!(errors["sentences"][0]["text"], "She has {see}£{seen} it.");
}

#[test]
fn an_edit_still_counts_when_the_tests_have_changed_too() {
    let (folder, mut client, file) = start();
    score(&mut client, 0);
    let path = folder.path().canonicalize().unwrap().join("tests/msyn-sg-pl.yaml");
    let tests = std::fs::read_to_string(&path).unwrap();
    std::fs::write(&path, tests + "  - \"She has two {letter}£{letters}.\"\n").unwrap();
    let end = GRAMMAR.lines().nth(3).unwrap().len() - 1;
    client.edit(&file, 1, range((3, end), (3, end)), "(NOT 0 (N) OR (\"see\")) ");
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": uri(&path), "type": 2 }] }));
    let has_new_test = |score: &Value| score["text"].as_str().unwrap().ends_with("recall 66.67%");
    let scores = std::iter::repeat_with(|| score(&mut client, 1)).find(has_new_test).unwrap();
    assert_eq!([&scores["mended"], &scores["broken"]], [3, 1]);
}

#[test]
fn a_suggestion_of_a_trace_can_be_kept_as_a_test() {
    let (folder, mut client, file) = start();
    let document = json!({ "uri": file });
    let trace = client.request("phigram/trace", json!({ "textDocument": document, "text": "We have two hope." }));
    assert_eq!(trace["result"]["checked"]["alarms"][0]["suggestions"], json!([]));
    let trace = client.request("phigram/trace", json!({ "textDocument": document, "text": "😀 has two letter." }));
    let checked = &trace["result"]["checked"];
    assert_eq!(checked["pieces"][1], json!({ "text": "letter", "isFlagged": true }));
    let suggestion = &checked["alarms"][0]["suggestions"][0];
    assert_eq!(suggestion["rules"][0]["location"]["range"]["start"]["line"], 10);
    let position = json!({ "line": 10, "character": 0 });
    let mut params = json!({ "textDocument": document, "position": position, "text": suggestion["marked"], "marks": [], "gold": true });
    params["file"] = client.request("phigram/keep", params.clone())["result"]["choices"][0].take();
    client.request("phigram/keep", params);
    let tests = std::fs::read_to_string(folder.path().join("tests/msyn-sg-pl.yaml")).unwrap();
    assert!(tests.ends_with("{letters}.\"\n  - \"😀 has two {letter}£{letters}.\"\n"), "{tests}");
    let params = json!({ "textDocument": document, "run": true, "kinds": ["checker"] });
    let tests = client.request("phigram/tests", params)["result"]["tests"].take();
    let statuses =
        String::from_iter(tests.as_array().unwrap().iter().map(|test| &test["status"].as_str().unwrap()[..1]));
    assert_eq!(statuses, "pppffffppp");
}
