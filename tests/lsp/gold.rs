//! Live scores, the list of errors, and repairs.

use super::*;

const ENGLISH: &str = include_str!("../../docs/scoring/english.cg3");

fn score(client: &mut Client, version: usize, is_wanted: impl Fn(&Value) -> bool) -> Value {
    let fits = |params: &Value| params["textDocument"]["version"] == version && is_wanted(params);
    client.wait_for(|message| message["method"] == "phigram/score" && fits(&message["params"]))["params"].take()
}

#[test]
fn scores_follow_the_edits_and_lead_to_a_repair() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write("g.cg3", ENGLISH);
    write("gold.cg", include_str!("../../docs/scoring/gold.cg"));
    write("phigram.toml", "gold = [\"gold.cg\"]");
    for arguments in ["init -q", "add .", "-c user.name=test -c user.email=test commit -qm first"] {
        assert!(
            std::process::Command::new("git")
                .args(arguments.split(' '))
                .current_dir(&folder)
                .status()
                .unwrap()
                .success()
        );
    }
    let mut client = Client::start(json!({}));
    let file = uri(&folder.path().canonicalize().unwrap().join("g.cg3"));
    client.open(&file, ENGLISH);
    assert_eq!(score(&mut client, 0, |score| score["change"] == 0.0)["lost"], 8);

    let document = json!({ "uri": file });
    let rule = range((15, 0), (15, 0));
    let hints =
        client.request("textDocument/inlayHint", json!({ "textDocument": document, "range": range((0, 0), (99, 0)) }));
    let label = &hints["result"][2]["label"][0];
    assert_eq!(label["value"], "11 right, 8 wrong");
    let errors = client.request("phigram/errors", label["command"]["arguments"][0].clone())["result"].take();
    let first = &errors["sentences"][0];
    assert_eq!(errors["sentences"].as_array().unwrap().len(), 8);
    assert_eq!(
        [&first["marked"], &first["right"][3], &first["note"]],
        [&json!([3]), &json!([0]), &json!("should be \"school\" n sg")]
    );
    client.ask("workspace/executeCommand", label["command"].clone());
    client.wait_for(|message| {
        message["params"]["message"].as_str().is_some_and(|text| text.contains("they go to [school] ."))
    });

    let mut actions = |place: &Value, trigger: u8| {
        let params = json!({ "textDocument": document, "range": place, "context": { "diagnostics": [], "triggerKind": trigger } });
        client.request("textDocument/codeAction", params)["result"].take()
    };
    assert_eq!(actions(&rule, 2)[0]["title"], "Search for a repair…");
    assert!(
        actions(&range((16, 0), (16, 0)), 1)[0]["title"].as_str().unwrap().starts_with("add REMOVE V IF (0C N OR V)")
    );
    let repair = actions(&rule, 1)[0].take();
    assert_eq!(repair["title"], "add (NOT -2 Motion): mends 8, breaks 0");
    for (edit, version) in repair["edit"]["changes"][&file].as_array().unwrap().iter().rev().zip(1..) {
        client.edit(&file, version, edit["range"].clone(), edit["newText"].as_str().unwrap());
    }
    assert_eq!(score(&mut client, 2, |score| score["change"].as_f64() > Some(0.0))["lost"], 0);

    client.edit(&file, 3, range((13, 24), (13, 25)), "Nothing");
    assert!(score(&mut client, 3, |score| score["stale"] == true)["text"].as_str().unwrap().ends_with("0 lost"));
    client.edit(&file, 4, range((13, 24), (13, 31)), "N");
    client.diagnostics(&file, 4, |found| {
        found.iter().any(|found| found["code"] == "harmful-rule" && found["range"]["start"]["line"] == 13)
    });

    write("phigram.toml", "gold = [\"absent.cg\"]");
    client.notify("textDocument/didSave", json!({ "textDocument": document }));
    assert!(
        score(&mut client, 4, |score| score["text"] == "no score")["detail"].as_str().unwrap().contains("absent.cg")
    );
    write("phigram.toml", "");
    client.notify("textDocument/didSave", json!({ "textDocument": document }));
    score(&mut client, 4, |score| score["text"].is_null());
}

#[test]
fn a_rules_firings_are_set_off_from_its_score() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("gold.cg"), "\"<a>\"\n\t\"a\" n\n;\t\"a\" v\n").unwrap();
    std::fs::write(folder.path().join("phigram.toml"), "gold = [\"gold.cg\"]").unwrap();
    let mut client = Client::start(json!({}));
    let file = uri(&folder.path().canonicalize().unwrap().join("g.cg3"));
    client.open(&file, "REMOVE (v) ;\n# sample: ^a/a<n>/a<v>$\n");
    score(&mut client, 0, |score| score["scored"] == 1);
    let params = json!({ "textDocument": { "uri": file }, "range": range((0, 0), (2, 0)) });
    let hints = client.request("textDocument/inlayHint", params)["result"].take();
    assert_eq!([&hints[0]["label"], &hints[1]["label"]], ["1× ·", "1 right, 0 wrong"]);
}

#[test]
fn the_command_of_an_offered_search_makes_the_repair_that_the_user_chooses() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("gold.cg"), include_str!("../../docs/scoring/gold.cg")).unwrap();
    std::fs::write(folder.path().join("phigram.toml"), "gold = [\"gold.cg\"]").unwrap();
    let file = uri(&folder.path().canonicalize().unwrap().join("g.cg3"));
    let mut client = Client::start(json!({}));
    client.open(&file, ENGLISH);
    score(&mut client, 0, |score| score["lost"] == 8);
    let context = json!({ "diagnostics": [], "triggerKind": 2 });
    let params = json!({ "textDocument": { "uri": file }, "range": range((15, 0), (15, 0)), "context": context });
    let offered = client.request("textDocument/codeAction", params)["result"][0]["command"].take();
    assert!(
        client.capabilities["executeCommandProvider"]["commands"].as_array().unwrap().contains(&offered["command"])
    );
    client.ask("workspace/executeCommand", offered);
    let question = client.wait_for(|message| message["method"] == "window/showMessageRequest");
    client.send(
        &json!({ "jsonrpc": "2.0", "id": question["id"], "result": question["params"]["actions"][0] }).to_string(),
    );
    let edit = client.wait_for(|message| message["method"] == "workspace/applyEdit")["params"]["edit"].take();
    assert_eq!(edit["documentChanges"][0]["textDocument"], json!({ "uri": file, "version": 0 }));
    assert_eq!(edit["documentChanges"][0]["edits"][1]["newText"], " (NOT -2 Motion)");
}
