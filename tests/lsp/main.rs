//! The language server, through the protocol.

mod analysers;
mod checker;
mod corpus;
mod examples;
mod files;
mod go_to;
mod gold;
mod gold_text;
mod ide;
mod language;
mod paths;
#[path = "../support/mod.rs"]
mod support;
mod trees;
mod workflow;

use serde_json::{Value, json};
use support::{Client, range, uri};

const DOCUMENT: &str = "untitled:Untitled-1";
const BLOWUP: &str = "FORBID [(a)] []{40} ;\n";

fn codes(wanted: &[&str]) -> impl Fn(&[Value]) -> bool {
    move |found| found.iter().map(|diagnostic| diagnostic["code"].as_str().unwrap()).eq(wanted.iter().copied())
}

fn opened(text: &str) -> Client {
    let mut client = Client::start(json!({}));
    client.open(DOCUMENT, text);
    client
}

fn at(line: usize, character: usize) -> Value {
    json!({ "textDocument": { "uri": DOCUMENT }, "position": { "line": line, "character": character } })
}

#[test]
fn positions_count_in_the_agreed_unit() {
    for (encoding, column) in [("utf-16", 17), ("utf-8", 20)] {
        let mut client = Client::start(json!({ "general": { "positionEncodings": [encoding] } }));
        client.open(DOCUMENT, "LIST N = n ;\r\nREMOVE (å😀) (-1 X) (1 N) ;\r\n");
        let found = client.diagnostics(DOCUMENT, 0, codes(&["undefined-set"]));
        assert_eq!(found[0]["range"], range((1, column), (1, column + 1)));
        client.edit(DOCUMENT, 1, found[0]["range"].clone(), "N");
        client.diagnostics(DOCUMENT, 1, codes(&[]));
        let hover = client.request("textDocument/hover", at(1, column));
        assert_eq!(hover["result"]["range"], found[0]["range"]);
        assert!(hover["result"]["contents"]["value"].as_str().unwrap().contains("LIST N = n ;"));
    }
}

#[test]
fn a_warning_stays_up_and_moves_along_during_edits() {
    let mut client = opened(BLOWUP);
    client.diagnostics(DOCUMENT, 0, codes(&["state-blowup"]));
    for version in 1..=20 {
        client.edit(DOCUMENT, version, range((0, 0), (0, 0)), &format!("FORBID [(x{version})] [(y)] ;\n"));
    }
    client.wait_for(|message| {
        let version = message["params"]["version"].as_u64().unwrap() as usize;
        let found = &message["params"]["diagnostics"];
        assert_eq!(found[0]["range"], range((version, 13), (version, 19)));
        version == 20
    });
}

#[test]
fn an_error_from_the_slow_pass_stays_up_too() {
    let mut client = opened("REMOVE (v) IF (O (n)) ;\n");
    client.diagnostics(DOCUMENT, 0, codes(&["syntax"]));
    for version in 1..=20 {
        client.edit(DOCUMENT, version, range((0, 0), (0, 0)), &format!("REMOVE (x{version}) ;\n"));
    }
    client.wait_for(|message| {
        assert_eq!(message["params"]["diagnostics"][0]["code"], "syntax", "{message}");
        message["params"]["version"] == 20
    });
}

#[test]
fn every_request_is_answered_in_a_storm_of_edits_and_cancellations() {
    let mut client = opened(BLOWUP);
    let mut waiting = Vec::new();
    for version in 1..=40 {
        client.edit(
            DOCUMENT,
            version,
            range((0, 10), (0, if version == 1 { 10 } else { 12 })),
            &(20 + version).to_string(),
        );
        waiting.push(client.ask("textDocument/hover", at(0, 8)));
        if version % 2 == 1 {
            client.notify("$/cancelRequest", json!({ "id": waiting.last() }));
        }
    }
    let last = waiting[39];
    let mut cancelled = 0;
    client.wait_for(|message| {
        waiting.retain(|&id| message["id"] != id);
        cancelled += usize::from(message["error"]["code"] == -32800 || message["error"]["code"] == -32801);
        if message["id"] == last {
            assert!(message["result"]["contents"]["value"].as_str().unwrap().contains("`[(a60)]` matches"));
        }
        waiting.is_empty()
    });
    assert!(cancelled > 0);
}

#[test]
fn includes_follow_the_buffer_and_the_disk() {
    let folder = tempfile::Builder::new().prefix("with space").tempdir().unwrap();
    let [root, sets] = ["root.cg3", "sets.cg3"].map(|name| folder.path().canonicalize().unwrap().join(name));
    let mut client =
        Client::start(json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } }));
    client.wait_for(|message| message["params"]["registrations"][0]["method"] == "workspace/didChangeWatchedFiles");
    client.open(&uri(&root), "INCLUDE sets.cg3 ;\nREMOVE N ;\n");
    client.diagnostics(&uri(&root), 0, codes(&["missing-include"]));

    std::fs::write(&sets, "LIST N = n ;\nLIST V = ;\n").unwrap();
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": uri(&sets), "type": 1 }] }));
    client.diagnostics(&uri(&root), 0, codes(&[]));
    client.diagnostics(&uri(&sets), Value::Null, codes(&["syntax"]));

    client.open(&uri(&sets), "LIST Noun = n ;\n");
    client.diagnostics(&uri(&root), 0, codes(&["undefined-set"]));
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": uri(&root) } }));
    client.diagnostics(&uri(&root), Value::Null, codes(&[]));
}

#[test]
fn bad_messages_and_edits_out_of_range_do_no_harm() {
    let mut client = opened("LIST N = n ;");
    client.send("{ not json");
    client.wait_for(|message| message["error"]["code"] == -32700);
    client.send(r#"{"jsonrpc": "2.0", "id": [], "method": 7}"#);
    assert_eq!(client.request("textDocument/hover", json!({ "position": 3 }))["error"]["code"], -32602);
    assert_eq!(client.request("textDocument/hover", at(99, 99))["result"], Value::Null);
    client.edit(DOCUMENT, 1, range((0, 500), (70, 3)), " REMOVE X (1 N) ;");
    assert_eq!(client.diagnostics(DOCUMENT, 1, codes(&["undefined-set"]))[0]["range"], range((0, 20), (0, 21)));
}

#[test]
fn the_exit_status_tells_whether_shutdown_came_first() {
    for (shutdown, status) in [("answered", 0), ("only sent", 0), ("left out", 1)] {
        let mut client = opened(BLOWUP);
        match shutdown {
            "answered" => assert_eq!(client.request("shutdown", Value::Null).get("result"), Some(&Value::Null)),
            "only sent" => _ = client.ask("shutdown", Value::Null),
            _ => {}
        }
        client.notify("exit", Value::Null);
        // Standard input stays open, as it does in an editor.
        let _input = client.process.stdin.take();
        assert_eq!(client.process.wait().unwrap().code(), Some(status));
    }
}

const SAMPLED: &str = "SELECT:noun (n) IF (-1C (det)) ;\nSECTION\nREMOVE (prn) IF (-1 (pr)) ;\n# sample: ^a/a<det>$ ^fly/fly<n>/fly<v>$ ^this/this<det>/this<prn>$ ^go/go<n>/go<v>$\n";

#[test]
fn hints_count_firings_and_follow_edits() {
    let mut client = Client::start(json!({ "workspace": { "inlayHint": { "refreshSupport": true } } }));
    client.open(DOCUMENT, SAMPLED);
    let hints = |client: &mut Client| {
        let hints = client.request(
            "textDocument/inlayHint",
            json!({ "textDocument": { "uri": DOCUMENT }, "range": range((0, 0), (9, 0)) }),
        );
        hints["result"]
            .as_array()
            .unwrap()
            .iter()
            .map(|hint| format!("{}:{} {}", hint["position"]["line"], hint["position"]["character"], hint["label"]))
            .collect::<Vec<_>>()
    };
    client.wait_for(|message| message["method"] == "workspace/inlayHint/refresh");
    assert_eq!(hints(&mut client), ["0:32 \"1×\"", "2:27 \"0×\""]);
    client.edit(DOCUMENT, 1, range((0, 22), (0, 23)), "");
    assert_eq!(hints(&mut client), ["0:31 \"2×\"", "2:27 \"0×\""]);
}

#[test]
fn a_trace_gives_each_change_its_witnesses_and_why_a_rule_did_not_fire() {
    let mut client = opened(SAMPLED);
    let position = |line: usize| json!({ "line": line, "character": 2 });
    let trace = client.request(
        "phigram/trace",
        json!({ "textDocument": { "uri": DOCUMENT }, "sample": position(3), "rule": position(0) }),
    )["result"]
        .take();
    let a = json!({ "id": 1, "form": "a" });
    let fly = json!({ "id": 2, "form": "fly" });
    let this = json!({ "id": 3, "form": "this" });
    let test = json!({ "uri": DOCUMENT, "range": range((0, 20), (0, 29)) });
    assert_eq!(trace["words"][1], json!({ "id": 2, "form": "fly", "readings": ["\"fly\" n", "\"fly\" v"] }));
    assert_eq!(
        trace["steps"],
        json!([{
            "rule": { "title": "SELECT:noun", "location": { "uri": DOCUMENT, "range": range((0, 0), (0, 32)) } }, "section": "before", "pass": 1,
            "word": fly, "effects": [{ "word": fly, "removed": ["\"fly\" v"], "added": [], "readings": [{ "id": 1, "text": null }] }], "tests": [{ "location": test, "text": "-1C (det)", "word": a }],
        }])
    );
    let reason = "-1C (det): 'this' also has the reading \"this\" prn";
    assert_eq!(
        trace["misses"][2],
        json!({ "word": { "id": 4, "form": "go" }, "reason": reason, "test": { "location": test, "word": this } })
    );

    let other = client.request(
        "phigram/trace",
        json!({ "textDocument": { "uri": DOCUMENT }, "text": "^in/in<pr>$ ^it/it<det>/it<prn>$" }),
    );
    assert_eq!((&other["result"]["steps"][0]["section"], &other["result"]["misses"]), (&json!("1"), &json!([])));
    let hover = client.request("textDocument/hover", at(2, 1));
    assert!(
        hover["result"]["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("on 'this', -1 (pr): 'fly' has no such reading")
    );
}

#[test]
fn a_trace_tells_where_each_rule_could_apply() {
    let mut client = opened("REMOVE (prn) ;\nSELECT (n) IF (-1C (det)) ;\nSELECT (v) IF (p (x)) ;\n");
    let text = "^this/this<det>/this<prn>$ ^fly/fly<n>/fly<v>$";
    let trace =
        client.request("phigram/trace", json!({ "textDocument": { "uri": DOCUMENT }, "text": text, "chances": true }));
    let chances = trace["result"]["chances"].as_array().unwrap().iter();
    assert_eq!(
        Value::from_iter(chances.map(|found| json!([
            found["word"]["form"],
            found["rule"]["title"],
            found["after"],
            found["sure"]
        ]))),
        json!([
            ["this", "REMOVE on line 1", null, true],
            ["fly", "SELECT on line 3", null, false],
            ["fly", "SELECT on line 2", 0, true]
        ])
    );
}

#[test]
fn findings_come_with_graded_fixes_and_hints_are_faded() {
    let mut client = opened("LIST Å = å ;\nREMOVE (😀) IF (-1 (det) BARRIER (n)) ;\n");
    let found = client.diagnostics(DOCUMENT, 0, codes(&["unused-set", "ineffective-barrier"]));
    assert_eq!((&found[0]["severity"], &found[0]["tags"]), (&json!(4), &json!([1])));
    let mut actions = |only: Value| {
        let params = json!({ "textDocument": { "uri": DOCUMENT }, "range": found[1]["range"], "context": { "diagnostics": [], "only": only } });
        let actions = client.request("textDocument/codeAction", params)["result"].take();
        Value::from_iter(
            actions
                .as_array()
                .unwrap()
                .iter()
                .map(|action| json!([action["title"], action["edit"]["changes"][DOCUMENT]])),
        )
    };
    let edit =
        |start: usize, end: usize, text: &str| json!([{ "range": range((1, start), (1, end)), "newText": text }]);
    assert_eq!(
        actions(json!(["quickfix"])),
        json!([
            ["Make it a scan: *-1 (unsafe)", edit(16, 18, "*-1")],
            ["Remove the barrier (safe)", edit(24, 36, "")],
            ["Allow ineffective-barrier here", edit(0, 0, "# phigram: allow ineffective-barrier\n")],
        ])
    );
    assert_eq!(actions(json!(["source.fixAll"])), json!([["Make all safe fixes", edit(24, 36, "")]]));
}

#[test]
fn the_log_names_each_message_and_round_but_holds_none_of_the_text() {
    let log = tempfile::NamedTempFile::new().unwrap();
    let arguments = ["--log-file", log.path().to_str().unwrap()];
    let mut client = Client::with_arguments(&arguments, json!({ "capabilities": {} }));
    client.open(DOCUMENT, "REMOVE (secret) IF (1 (a)) (NOT 1 (a)) ;\n");
    client.diagnostics(DOCUMENT, 0, |found| !found.is_empty());
    let log = std::fs::read_to_string(log.path()).unwrap();
    for step in ["method=\"textDocument/didOpen\"}: new", "a round begins", "publishing stage=All diagnostics=1"] {
        assert!(log.contains(step), "{step} is not in\n{log}");
    }
    assert!(!log.contains("secret"), "{log}");
}

#[test]
fn a_trace_tells_which_reading_became_which() {
    let mut client = Client::start(json!({}));
    let document = "file:///ids.cg3";
    client.open(
        document,
        "SUBSTITUTE (n) (x y) (n) ;\nMAP (@a @b) (v) ;\nCOPY (z) (adj) - (z) ;\nREMOVE (y) ;\nRESTORE (y) (adj) ;",
    );
    let params = json!({ "textDocument": { "uri": document }, "text": "^w/w<n>/w<v>/w<adj>$" });
    let trace = client.request("phigram/trace", params);
    let steps = trace["result"]["steps"].as_array().unwrap();
    let change = |id: usize, text: Option<&str>| json!({ "id": id, "text": text.map(|tags| format!("\"w\" {tags}")) });
    assert_eq!(
        Value::from_iter(steps.iter().map(|step| step["effects"][0]["readings"].clone())),
        json!([
            [change(0, Some("x y"))],
            [change(1, Some("v @b")), change(3, Some("v @a"))],
            [change(4, Some("adj z"))],
            [change(0, None)],
            [change(0, Some("x y"))],
        ])
    );
}
