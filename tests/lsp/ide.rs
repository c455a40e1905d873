//! Navigation, structure and pulled diagnostics, through the protocol.

use tempfile::TempDir;

use super::*;

const MAIN: &str = "INCLUDE sets.cg3 ;\r\n# a\r\n# b\r\nSECTION\r\nREMOVE (😀) IF\r\n  (-1 Č)  ;\r\n# sample: ^a/a<c>$ ^b/b<😀>/b<n>$\r\n";

struct Project {
    folder: TempDir,
    client: Client,
}

impl Project {
    fn new(capabilities: Value) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(folder.path().join("far/away")).unwrap();
        for (name, text) in [
            ("sets.cg3", "LIST Č = c ;"),
            ("far/away/other.cg3", "INCLUDE ../../sets.cg3 ;\nLIST Other = o ;\nSELECT Č ;"),
        ] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let client = Client::initialize(json!({ "capabilities": capabilities, "rootUri": uri(folder.path()) }));
        let mut project = Self { folder, client };
        project.client.open(&project.uri("main.cg3"), MAIN);
        project
    }

    fn uri(&self, name: &str) -> String {
        uri(&self.folder.path().canonicalize().unwrap().join(name))
    }

    /// The cursor is on the use of `Č`.
    fn ask(&mut self, method: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": self.uri("main.cg3") });
        params["position"] = json!({ "line": 5, "character": 6 });
        let mut answer = self.client.request(&format!("textDocument/{method}"), params);
        let field = if answer["error"].is_null() { "result" } else { "error" };
        answer[field].take()
    }
}

#[test]
fn names_are_followed_across_includes_and_the_workspace() {
    let mut project = Project::new(json!({}));
    let [main, sets, other] = ["main.cg3", "sets.cg3", "far/away/other.cg3"].map(|name| project.uri(name));
    let used = range((5, 6), (5, 7));
    let defined = range((0, 5), (0, 6));
    let elsewhere = range((2, 7), (2, 8));
    assert_eq!(project.ask("definition", json!({})), json!([{ "uri": sets, "range": defined }]));
    assert_eq!(project.ask("documentHighlight", json!({})), json!([{ "range": used, "kind": 2 }]));
    assert_eq!(
        project.ask("references", json!({ "context": { "includeDeclaration": false } })),
        json!([{ "uri": other, "range": elsewhere }, { "uri": main, "range": used }])
    );
    assert_eq!(project.ask("prepareRename", json!({})), used);
    let edit = |range| json!([{ "range": range, "newText": "C" }]);
    assert_eq!(
        project.ask("rename", json!({ "newName": "C" }))["changes"],
        json!({ &main: edit(&used), &sets: edit(&defined), &other: edit(&elsewhere) })
    );
    assert_eq!(
        project.ask("rename", json!({ "newName": "Other" }))["message"],
        "Other is already defined, on line 2 of other.cg3"
    );
    assert_eq!(project.ask("documentLink", json!({})), json!([{ "range": range((0, 8), (0, 16)), "target": sets }]));
    assert_eq!(project.ask("completion", json!({}))["items"][0]["detail"], "LIST Č = c ;");

    let search = |client: &mut Client| client.request("workspace/symbol", json!({ "query": "otr" }))["result"].take();
    assert_eq!(search(&mut project.client)[0]["location"]["uri"], other);
    let removed = json!([{ "uri": uri(project.folder.path()), "name": "" }]);
    project
        .client
        .notify("workspace/didChangeWorkspaceFolders", json!({ "event": { "added": [], "removed": removed } }));
    std::fs::remove_file(project.folder.path().join("far/away/other.cg3")).unwrap();
    assert_eq!(search(&mut project.client), json!([]));
}

#[test]
fn a_client_gets_only_what_it_says_that_it_can_show() {
    let mut project = Project::new(json!({ "textDocument": { "hover": { "contentFormat": ["plaintext"] } } }));
    let hover = project.ask("hover", json!({}))["contents"].take();
    let text = hover["value"].as_str().unwrap();
    assert!(hover["kind"] == "plaintext" && text.contains("LIST Č = c ;") && !text.contains('`'), "{hover}");
    let rule = &project.ask("documentSymbol", json!({}))[2];
    assert_eq!(
        (&rule["containerName"], &rule["location"]["uri"]),
        (&json!("SECTION"), &json!(project.uri("main.cg3")))
    );
    assert_eq!(project.client.capabilities["renameProvider"], true);
    let other = Client::start(json!({ "textDocument": { "rename": { "prepareSupport": true } } }));
    assert_eq!(other.capabilities["renameProvider"]["prepareProvider"], true);
}

#[test]
fn the_shape_of_a_file() {
    let mut project =
        Project::new(json!({ "textDocument": { "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } } }));
    let section = &project.ask("documentSymbol", json!({}))[1];
    assert_eq!(
        (&section["range"], &section["children"][0]["name"]),
        (&range((3, 0), (5, 11)), &json!("REMOVE (😀) IF"))
    );
    assert_eq!(
        project.ask("foldingRange", json!({})),
        json!([{ "startLine": 1, "endLine": 2, "kind": "comment" }, { "startLine": 3, "endLine": 5, "kind": "region" }, { "startLine": 4, "endLine": 5 }])
    );
    let selection = project.ask("selectionRange", json!({ "positions": [{ "line": 5, "character": 6 }] }));
    let ranges = std::iter::successors(selection.get(0), |inner| inner.get("parent")).map(|each| each["range"].clone());
    let wanted =
        [((5, 6), (5, 7)), ((5, 3), (5, 7)), ((5, 2), (5, 8)), ((4, 0), (5, 11)), ((3, 0), (5, 11)), ((0, 0), (7, 0))];
    assert_eq!(Vec::from_iter(ranges), wanted.map(|(start, end)| range(start, end)));
    assert_eq!(
        project.ask("semanticTokens/range", json!({ "range": range((4, 7), (6, 0)) }))["data"],
        json!([4, 8, 2, 7, 0, 0, 4, 2, 0, 0, 1, 3, 2, 6, 0, 0, 3, 1, 3, 0])
    );
    let options = json!({ "options": { "tabSize": 4, "insertSpaces": true } });
    assert_eq!(project.ask("formatting", options), json!([{ "range": range((5, 8), (5, 10)), "newText": " " }]));

    let command = project.ask("codeLens", json!({}))[0]["command"].take();
    project.client.ask("workspace/executeCommand", command);
    let shown = project.client.wait_for(|message| message["method"] == "window/showMessage");
    assert!(shown["params"]["message"].as_str().unwrap().starts_with("2 paths → 1"), "{shown}");
}

#[test]
fn a_client_that_pulls_is_told_when_to_pull_again() {
    let mut project = Project::new(json!({
        "textDocument": { "diagnostic": {} }, "workspace": { "diagnostics": { "refreshSupport": true } },
    }));
    let start = std::time::Instant::now();
    while project.ask("diagnostic", json!({}))["items"][0]["code"] != "sample-result" {
        assert!(start.elapsed().as_secs() < 60, "the sample's result never came");
    }
    project.client.open(&project.uri("sets.cg3"), "LIST C = c ;");
    project.client.wait_for(|message| {
        assert!(message["params"]["version"].is_null(), "{message}");
        message["method"] == "workspace/diagnostic/refresh"
    });
    assert_eq!(project.ask("diagnostic", json!({}))["items"][0]["code"], "undefined-set");
}

#[test]
fn any_other_client_that_pulls_gets_all_findings_at_once() {
    let mut project = Project::new(json!({ "textDocument": { "diagnostic": {} } }));
    assert_eq!(project.ask("diagnostic", json!({}))["items"][0]["code"], "sample-result");
}

#[test]
fn progress_begins_and_ends() {
    let mut client = Client::start(json!({ "window": { "workDoneProgress": true } }));
    client.ask("workspace/symbol", json!({ "query": "" }));
    let created = client.wait_for(|message| message["method"] == "window/workDoneProgress/create");
    client.send(&json!({ "jsonrpc": "2.0", "id": created["id"], "result": null }).to_string());
    for kind in ["begin", "end"] {
        let progress = client.wait_for(|message| message["method"] == "$/progress");
        assert_eq!(
            (&progress["params"]["token"], &progress["params"]["value"]["kind"]),
            (&created["params"]["token"], &json!(kind))
        );
    }
}

fn previewed(grammar: &str, method: &str, text: &str) -> Value {
    let mut client = Client::start(json!({}));
    client.open("untitled:a", grammar);
    let params =
        json!({ "textDocument": { "uri": "untitled:a" }, "text": text, "rule": { "line": 0, "character": 0 } });
    client.request(method, params)["result"].take()
}

#[test]
fn a_rules_automaton_is_drawn_with_the_sentences_run_lit() {
    let lit = |rule: &str, text: &str| {
        let drawn = previewed(rule, "phigram/automaton", text);
        let arcs = drawn["svg"].as_str().unwrap().lines().filter_map(|line| {
            line.strip_prefix("<g class=\"arc")?.split_once(" lit\"")?.1.split_once("<title>")?.1.split('<').next()
        });
        Vec::from_iter(std::collections::BTreeSet::from_iter(arcs)).join(" ")
    };
    let local = "FORBID [(a)] [(b)] ;";
    let cg = "REMOVE:r (b) IF ((-1 (a)) OR (1 (c))) ;";
    assert_eq!(lit(local, "^w/w<c>$"), "");
    assert_eq!(lit(local, "^w/w<a>$ ^w/w<c>$"), "[(a)] on any other reading");
    assert_eq!(lit(local, "^w/w<a>/w<c>$ ^w/w<b>$"), "[(a)] [(b)]");
    assert_eq!(lit(cg, "^w/w<c>$ ^w/w<b>/w<d>$"), "");
    for (text, taken, other) in
        [("^w/w<a>$ ^w/w<b>/w<d>$", "some {a}", "some {c}"), ("^w/w<b>/w<d>$ ^w/w<c>$", "some {c}", "some {a}")]
    {
        let found = lit(cg, text);
        assert!(found.contains(taken) && found.contains("@ REMOVE:r") && !found.contains(other), "{found}");
    }
    let large = previewed("FORBID [(a)] []{9} [(b)] ;", "phigram/automaton", "");
    assert!(large["states"].as_u64() > Some(1000) && large["shownStates"].as_u64() <= Some(30), "{}", large["states"]);
    assert!(previewed("FORBID [(a)] []{40} [(b)] ;", "phigram/automaton", "")["error"].is_string());
    assert!(previewed("LIST A = a ;", "phigram/automaton", "").is_null());
}

#[test]
fn an_automaton_is_explored_around_a_state_and_its_arcs_lead_to_their_tokens() {
    let mut client = Client::start(json!({}));
    client.open("untitled:a", "PATTERN Gap = []{9} ;\nFORBID [(a)] Gap [(b)] ;");
    let params =
        json!({ "textDocument": { "uri": "untitled:a" }, "rule": { "line": 1, "character": 0 }, "state": 700 });
    let drawn = client.request("phigram/automaton", params)["result"].take();
    assert!(
        drawn["svg"].as_str().unwrap().contains("focus\" data-state=\"700\"")
            && drawn["shownStates"].as_u64() < Some(12)
    );
    let tokens =
        drawn["tokens"].as_array().unwrap().iter().filter(|token| token["source"] == 700 || token["target"] == 700);
    let places: Vec<&Value> = tokens.map(|token| &token["location"]["range"]).collect();
    assert!(places.contains(&&range((0, 14), (0, 16))) && places.contains(&&range((1, 17), (1, 22))), "{drawn}");
}

#[test]
fn a_trace_tells_what_the_local_rule_at_the_cursor_does() {
    let traced = previewed("FORBID [(a)] [(b)] ;", "phigram/trace", "^x/x<a>/x<c>$ ^y/y<b>/y<c>$");
    let [first, second] = [0, 1].map(|word| &traced["words"][word]["id"]);
    let survivor = &traced["explanation"]["remarks"][1];
    assert_eq!(survivor["text"], "'x' keeps (a), since this path survives: x (a) y (c)");
    assert_eq!(survivor["words"], json!([{ "id": first, "reading": 0 }, { "id": second, "reading": 1 }]));
    assert!(previewed("REMOVE (a) ;", "phigram/trace", "^x/x<a>/x<c>$")["explanation"].is_null());
}

#[test]
fn a_trace_ends_with_the_links_and_the_expectations_that_hold() {
    let grammar = "REMOVE (v) (-1 (d)) ; SETPARENT (d) TO (1 (n)) ;";
    let traced = previewed(grammar, "phigram/trace", "^b/b<x>$ ^a/a<d>$ ^b/b<n><sg>/b<n><pl>/b<v>$");
    assert_eq!(traced["result"][1]["links"], json!([{ "name": "parent", "id": traced["words"][2]["id"] }]));
    assert_eq!(previewed(grammar, "phigram/trace", "\"<a>\"\n\t\"a\" @>N\n")["sample"], "^a/a<@\\>N>$");
    assert_eq!(traced["expectations"], json!(["b#2 (\"b\" n)", "a -> b#2"]));
}

#[test]
fn an_edit_elsewhere_does_not_fail_a_request() {
    let mut client = opened(BLOWUP);
    let id = client.ask("textDocument/hover", at(0, 8));
    (0..20).for_each(|number| client.open("untitled:other", &format!("LIST A = a{number} ;")));
    let answer = client.wait_for(|message| message["id"] == id);
    assert!(answer["result"]["contents"].is_object(), "{answer}");
}

#[test]
fn a_rule_is_found_and_renamed_in_sample_files() {
    let folder = tempfile::tempdir().unwrap();
    let top = folder.path().canonicalize().unwrap();
    std::fs::write(top.join("phigram.toml"), "samples = ['cases.txt']").unwrap();
    std::fs::write(top.join("cases.txt"), "^a/a<n>/a<v>$\n# expect: fires old\n# expect: silent older\n").unwrap();
    let [grammar, cases] = ["g.cg3", "cases.txt"].map(|name| uri(&top.join(name)));
    let mut client = Client::start(json!({}));
    client.open(&grammar, "REMOVE:old (v) ;\nREMOVE:older (x) ;");
    let params = json!({
        "textDocument": { "uri": grammar }, "position": { "line": 0, "character": 8 },
        "newName": "new", "context": { "includeDeclaration": false },
    });
    let used = range((1, 16), (1, 19));
    assert_eq!(
        client.request("textDocument/references", params.clone())["result"],
        json!([{ "uri": cases, "range": used }])
    );
    assert_eq!(
        client.request("textDocument/rename", params)["result"]["changes"],
        json!({ grammar: [{ "range": range((0, 7), (0, 10)), "newText": "new" }], cases: [{ "range": used, "newText": "new" }] })
    );
}

#[test]
fn snippets_go_only_to_a_client_that_takes_them() {
    let offered = |takes_them: bool| {
        let item = json!({ "completionItem": { "snippetSupport": takes_them } });
        let mut client = Client::start(json!({ "textDocument": { "completion": item } }));
        client.open(DOCUMENT, "forb");
        let items = client.request("textDocument/completion", at(0, 4))["result"]["items"].take();
        let shown = |item: &Value| json!([item["textEdit"]["newText"], item["insertTextFormat"]]);
        Value::from_iter(items.as_array().unwrap().iter().map(shown))
    };
    assert_eq!(offered(false), json!([["FORBID", null]]));
    assert_eq!(offered(true), json!([["FORBID", null], ["FORBID:${1:name} [${2:First}] [${3:Second}] ;", 2]]));
}

#[test]
fn a_file_that_cannot_be_formatted_gets_a_message_with_the_line() {
    let mut client = opened("REMOVE  (v) ;\nREMOVE (v) IF (1 (n) ;\n");
    let options = json!({ "tabSize": 4, "insertSpaces": true });
    let id = client.ask("textDocument/formatting", json!({ "textDocument": { "uri": DOCUMENT }, "options": options }));
    let mut next = || client.wait_for(|message| message["id"] == id || message["method"] == "window/showMessage");
    let mut both = [next(), next()];
    both.sort_by_key(|message| message["id"] == id);
    assert_eq!(both[0]["params"]["message"], "The file is not formatted: on line 2, this test needs a ) to close it.");
    assert_eq!(both[1].get("result"), Some(&Value::Null));
}
