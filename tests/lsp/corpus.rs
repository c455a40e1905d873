//! `phigram/matches` and `phigram/changes`.

use super::*;

const SETS: &str = "LIST Det = det ;\nDELIMITERS = \"<.>\" ;\n";
const MAIN: &str = "INCLUDE sets.cg3 ;\nREMOVE:a (v) IF (-1 Det) ;\nSELECT:b (v) IF (-1 Det) ;\n\
                    PATTERN P = [Det] | P [(n)] ;\nFORBID [(prn)] [(n)] ;\nPATTERN S = [Det] []* ;\nAPPROXIMATE S 1 ;\n";
const NEWS: &str =
    "^a/a<det>$ ^fly/fly<n>/fly<v>$^./.<sent>$\n^we/we<prn>$ ^can't/can<v>+not<adv>/can<n>$^./.<sent>$\n^a/a<det>$\n";

struct Project {
    folder: tempfile::TempDir,
    client: Client,
}

impl Project {
    fn new() -> Self {
        let mut project = Self { folder: tempfile::tempdir().unwrap(), client: Client::start(json!({})) };
        for (name, text) in
            [("phigram.toml", "corpus = ['news']"), ("news", NEWS), ("sets.cg3", SETS), ("main.lg", MAIN)]
        {
            std::fs::write(project.folder.path().join(name), text).unwrap();
        }
        project.client.open(&project.uri("main.lg"), MAIN);
        project.client.open(&project.uri("sets.cg3"), SETS);
        project
    }

    fn uri(&self, name: &str) -> String {
        uri(&self.folder.path().join(name))
    }

    fn ask(&mut self, method: &str, name: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": self.uri(name) });
        self.client.request(method, params)
    }
}

fn outline(answer: &Value) -> Value {
    let sentences = answer["result"]["sentences"].as_array().unwrap_or_else(|| panic!("{answer}"));
    sentences.iter().map(|one| json!([one["line"], one["marked"], one["note"]])).collect()
}

#[test]
fn the_sentences_that_a_rule_a_pattern_or_a_query_matches() {
    let mut project = Project::new();
    let mut at = |name, line: usize| {
        project.ask("phigram/matches", name, json!({ "position": { "line": line, "character": 2 } }))
    };
    assert_eq!(outline(&at("main.lg", 1)), json!([[0, [1], "fires"]]));
    assert_eq!(outline(&at("main.lg", 2)), json!([[0, [1], "would match by itself, but does not fire"]]));
    assert_eq!(outline(&at("main.lg", 3)), json!([[0, [0, 1], ""], [2, [0], ""]]));
    assert_eq!(outline(&at("main.lg", 6)), json!([[1, [0], "rejected at 'we' by APPROXIMATE on line 7 of main.lg"]]));
    assert_eq!(outline(&at("sets.cg3", 0)), json!([[0, [0], ""], [2, [0], ""]]));
    assert!(at("main.lg", 0)["error"]["message"].as_str().unwrap().contains("no rule, pattern or set"));

    // Its text keeps the sub-reading, and can be traced.
    let text = at("main.lg", 4)["result"]["sentences"][0]["text"].take();
    assert!(text.as_str().unwrap().contains("\t\"not\" adv\n\t\t\"can\" v\n"), "{text}");
    assert_eq!(project.ask("phigram/trace", "main.lg", json!({ "text": text }))["result"]["words"][1]["form"], "can't");

    for (limit, is_complete) in [(1, false), (2, true)] {
        let found =
            project.ask("phigram/matches", "main.lg", json!({ "query": "[NO Det]", "limit": limit }))["result"].take();
        assert_eq!((found["sentences"].as_array().unwrap().len(), &found["complete"]), (limit, &json!(is_complete)));
    }
}

#[test]
fn a_local_rule_has_its_counts_and_lists_what_it_rejects_first() {
    let mut project = Project::new();
    let file = project.uri("local.lg");
    project.client.open(&file, "INCLUDE sets.cg3 ;\nFORBID [Det] [(v)] | ^ [Det] $ ;\n");
    project.client.wait_for(|message| {
        message["params"]["uri"] == file && message["params"]["diagnostics"].to_string().contains("rejecting-rule")
    });
    let hints = project.ask("textDocument/inlayHint", "local.lg", json!({ "range": range((0, 0), (2, 0)) }));
    let label = &hints["result"][0]["label"][0];
    assert_eq!(label["value"], "removes 1 reading, rejects 1 sentence", "{hints}");
    let listed = project.client.request("phigram/matches", label["command"]["arguments"][0].clone());
    let rejected = "rejected at the end, after 'a' by FORBID on line 2 of local.lg";
    assert_eq!(outline(&listed), json!([[2, [0], rejected], [0, [1], "fly: −\"fly\" v"]]));
    project.client.ask("workspace/executeCommand", label["command"].clone());
    project.client.wait_for(|message| message["params"]["message"].as_str().is_some_and(|text| text.contains("[a]")));
}

#[test]
fn the_sentences_that_an_edit_changes() {
    let mut project = Project::new();
    assert_eq!(outline(&project.ask("phigram/changes", "main.lg", json!({}))), json!([]));
    project.client.edit(&project.uri("main.lg"), 1, range((1, 10), (1, 11)), "n");
    assert_eq!(
        outline(&project.ask("phigram/changes", "main.lg", json!({}))),
        json!([[0, [1], "fly: −\"fly\" n +\"fly\" v"]])
    );
    project.client.edit(&project.uri("main.lg"), 2, range((1, 10), (1, 11)), "v");
    project.client.edit(&project.uri("sets.cg3"), 1, range((0, 15), (0, 15)), "prn ");
    assert_eq!(
        outline(&project.ask("phigram/changes", "main.lg", json!({})))[0][2],
        "it is no longer rejected; can't: −\"can\" n"
    );
    project.client.edit(&project.uri("sets.cg3"), 2, range((0, 5), (0, 6)), "");
    let mut refusal = || project.ask("phigram/changes", "main.lg", json!({}))["error"]["message"].to_string();
    assert!(refusal().contains("line 2 of main.lg: there is no set named Det"));
}
