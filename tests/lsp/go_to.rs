//! The way from a failed expectation to the rule that it blames.

use super::*;

fn actions(client: &mut Client, document: &str, line: usize) -> Vec<Value> {
    let params = json!({ "textDocument": { "uri": document }, "range": range((line, 3), (line, 3)), "context": { "diagnostics": [] } });
    serde_json::from_value(client.request("textDocument/codeAction", params)["result"].take()).unwrap()
}

fn titles(actions: &[Value]) -> Vec<&str> {
    actions.iter().map(|action| action["title"].as_str().unwrap()).collect()
}

#[test]
fn each_rule_is_offered_once_before_the_new_result_and_is_shown() {
    let grammar = "REMOVE (x) ;\nREMOVE:r (v) ;\n# sample: ^a/a<n>/a<v><x>/a<v><p>/a<v><q>$\n# expect: a (v)\n";
    for shows_documents in [true, false] {
        let mut client = Client::start(json!({ "window": { "showDocument": { "support": shows_documents } } }));
        client.open(DOCUMENT, grammar);
        let actions = actions(&mut client, DOCUMENT, 3);
        assert_eq!(
            titles(&actions),
            ["Go to REMOVE on line 1", "Go to REMOVE:r on line 2", "Accept the new result: a (\"a\" n)"]
        );
        let command = &actions[1]["command"];
        assert!(
            client.capabilities["executeCommandProvider"]["commands"].as_array().unwrap().contains(&command["command"])
        );
        assert_eq!(command["arguments"], json!([{ "uri": DOCUMENT, "range": range((1, 0), (1, 6)) }]));
        let id = client.ask("workspace/executeCommand", command.clone());
        let sent =
            client.wait_for(|message| message["method"].as_str().is_some_and(|name| name.starts_with("window/show")));
        if shows_documents {
            assert_eq!(
                sent["params"],
                json!({ "uri": DOCUMENT, "takeFocus": true, "selection": range((1, 0), (1, 0)) })
            );
            client.send(&json!({ "jsonrpc": "2.0", "id": sent["id"], "result": { "success": true } }).to_string());
            let answer = client.wait_for(|message| message["id"] == id && message["method"].is_null());
            assert_eq!(answer.get("result"), Some(&Value::Null));
        } else {
            assert_eq!(sent["params"]["message"], format!("The rule is on line 2 of {DOCUMENT}."));
        }
    }
}

#[test]
fn a_rule_in_another_file_is_offered_with_that_file() {
    let folder = tempfile::tempdir().unwrap();
    let top = folder.path().canonicalize().unwrap();
    std::fs::write(top.join("part.lg"), "\nFORBID:verb [(v)] ;\n").unwrap();
    let document = uri(&top.join("root.lg"));
    let mut client = Client::start(json!({}));
    client.open(&document, "INCLUDE part.lg ;\n# sample: ^a/a<n>/a<v>$\n# expect: a (v)\n");
    let actions = actions(&mut client, &document, 2);
    assert_eq!(titles(&actions)[0], "Go to FORBID:verb on line 2 of part.lg");
    assert_eq!(actions[0]["command"]["arguments"][0]["uri"], uri(&top.join("part.lg")));
}
