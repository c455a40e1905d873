//! Analysers, as the server runs them.
#![cfg(unix)]

use tempfile::TempDir;

use super::*;

fn says(wanted: &'static str) -> impl Fn(&[Value]) -> bool {
    move |found| found.iter().any(|found| found["message"].as_str().unwrap().contains(wanted))
}

#[test]
fn an_analyser_needs_trust_blocks_nothing_and_is_asked_once() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().canonicalize().unwrap();
    let elsewhere = tempfile::tempdir().unwrap();
    let analyser = "cat >> seen; until [ -e g? ]; do sleep 0.01; done; echo '^fly/fly<n>/fly<v>$'";
    std::fs::write(root.join("phigram.toml"), format!("analyser = \"{analyser}\"")).unwrap();
    let document = uri(&root.join("a.cg3"));
    let start = |trusted: bool, workspace: &std::path::Path| {
        let mut client = Client::initialize(
            json!({ "capabilities": {}, "rootUri": uri(workspace), "initializationOptions": { "trusted": trusted } }),
        );
        client.open(&document, "REMOVE (v) ;\n# sample: fly\n");
        client
    };
    for (trusted, workspace) in [(false, &*root), (true, elsewhere.path())] {
        start(trusted, workspace).diagnostics(&document, 0, says("only in a trusted workspace"));
        assert!(!root.join("seen").exists());
    }
    let mut client = start(true, &root);
    client.diagnostics(&document, 0, says("waiting for the analyser"));
    client.edit(&document, 1, range((0, 7), (0, 10)), "X");
    client.diagnostics(&document, 1, says("no set named X"));
    std::fs::write(root.join("go"), "").unwrap();
    client.edit(&document, 2, range((0, 7), (0, 8)), "(n)");
    client.diagnostics(&document, 2, says("\"fly\" n removed by REMOVE on line 1"));
    let trace = client.request("phigram/trace", json!({ "textDocument": { "uri": document }, "text": "flies" }));
    assert_eq!(trace["result"]["steps"][0]["effects"][0]["removed"], json!(["\"fly\" n"]));
    assert_eq!(std::fs::read_to_string(root.join("seen")).unwrap(), "fly\nflies\n");

    // The positions of a trace that waits are not carried over to a later text.
    std::fs::remove_file(root.join("go")).unwrap();
    let asked = client.ask("phigram/trace", json!({ "textDocument": { "uri": document }, "text": "flew" }));
    while !std::fs::read_to_string(root.join("seen")).unwrap().contains("flew") {
        std::thread::yield_now();
    }
    client.edit(&document, 3, range((0, 0), (0, 0)), "SELECT Y ;\n");
    client.diagnostics(&document, 3, says("no set named Y"));
    std::fs::write(root.join("go"), "").unwrap();
    assert_eq!(client.wait_for(|message| message["id"] == asked)["error"]["code"], -32801);
    let trace = client.request("phigram/trace", json!({ "textDocument": { "uri": document }, "text": "flew" }));
    assert_eq!(trace["result"]["notices"], json!(["the rules that have errors are left out"]));
}

/// A trusted grammar with one sample, whose readings stand in a file of the given name.
fn with_analyser(line: &str, readings: &str) -> (TempDir, Client, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("phigram.toml"), format!("analyser = '{line}'")).unwrap();
    std::fs::write(folder.path().join(readings), "^fly/fly<n>/fly<v>$").unwrap();
    let options = json!({ "trustedFolders": [folder.path()] });
    let mut client = Client::initialize(json!({ "capabilities": {}, "initializationOptions": options }));
    let document = uri(&folder.path().join("a.cg3"));
    client.open(&document, "REMOVE (v) ;\n# sample: fly\n");
    client.diagnostics(&document, 0, says("2 paths → 1"));
    (folder, client, document)
}

#[test]
fn an_analyser_that_writes_a_log_comes_to_rest() {
    for line in ["echo >> runs; cat words 2> errors.log", "echo >> runs; cat words | tee -a seen.log"] {
        let (folder, mut client, document) = with_analyser(line, "words");
        let runs = || std::fs::read(folder.path().join("runs")).unwrap().len();
        let before = runs();
        for version in 1..=4 {
            let (tag, result) = if version % 2 == 1 { ("n", "\"fly\" n removed") } else { ("v", "\"fly\" v removed") };
            client.edit(&document, version, range((0, 8), (0, 9)), tag);
            client.diagnostics(&document, version, says(result));
        }
        assert!(runs() == before && before <= 3, "{line}: {before} runs, then {}", runs());
    }
}

#[test]
fn a_rebuilt_dictionary_is_used_although_the_command_does_not_name_it() {
    let (folder, mut client, document) = with_analyser("cat eng*", "eng.automorf.bin");
    let dictionary = folder.path().join("eng.automorf.bin");
    std::fs::write(&dictionary, "^fly/fly<n>/fly<v>/fly<adj>$").unwrap();
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": uri(&dictionary), "type": 2 }] }));
    client.diagnostics(&document, 0, says("3 paths → 2"));
}

#[test]
fn a_command_has_the_samples_analysed_again() {
    let (folder, mut client, document) = with_analyser("cat words", "words");
    std::fs::write(folder.path().join("words"), "^fly/fly<n>/fly<v>/fly<adj>$").unwrap();
    client.ask("workspace/executeCommand", json!({ "command": "phigram.analyseAgain" }));
    client.diagnostics(&document, 0, says("3 paths → 2"));
}

#[test]
fn a_script_that_finds_its_own_files_runs_again_after_a_save_or_a_rebuild() {
    let (folder, mut client, document) = with_analyser("cat $(ls build/* 2>/dev/null || printf word%s s)", "words");
    std::fs::write(folder.path().join("words"), "^fly/fly<n>/fly<v>/fly<adj>$").unwrap();
    client.notify("textDocument/didSave", json!({ "textDocument": { "uri": document } }));
    client.diagnostics(&document, 0, says("3 paths → 2"));
    let built = folder.path().join("build/a.bin");
    std::fs::create_dir(built.parent().unwrap()).unwrap();
    std::fs::write(&built, "^fly/fly<n>/fly<v>/fly<adj>/fly<adv>$").unwrap();
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": uri(&built), "type": 1 }] }));
    client.diagnostics(&document, 0, says("4 paths → 3"));
}
