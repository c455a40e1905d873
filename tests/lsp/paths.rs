//! Links, include paths, and the ways in which clients spell a file.
#![cfg(unix)]

use std::os::unix::fs::symlink;
use std::path::PathBuf;

use tempfile::TempDir;

use super::*;

const SETS: &str = "LIST N = n ;\n";
const MAIN: &str = "INCLUDE sets.cg3 ;\nREMOVE N ;\n";

/// The folder `real`, with sets.cg3 and main.cg3 in it.
fn grammar() -> (TempDir, PathBuf) {
    let top = tempfile::tempdir().unwrap();
    let real = top.path().canonicalize().unwrap().join("real");
    std::fs::create_dir_all(real.join("other")).unwrap();
    std::fs::write(real.join("sets.cg3"), SETS).unwrap();
    std::fs::write(real.join("main.cg3"), MAIN).unwrap();
    (top, real)
}

fn place(document: &str, line: usize, character: usize) -> Value {
    json!({ "textDocument": { "uri": document }, "position": { "line": line, "character": character } })
}

#[test]
fn a_rename_edits_each_file_once_and_follows_links() {
    let (_top, real) = grammar();
    symlink("main.cg3", real.join("main.rlx")).unwrap();
    symlink("../sets.cg3", real.join("other/sets.cg3")).unwrap();
    std::fs::write(real.join("other/second.cg3"), MAIN).unwrap();
    let [sets, main, second] = ["sets.cg3", "main.cg3", "other/second.cg3"].map(|name| uri(&real.join(name)));
    let mut client = Client::initialize(json!({ "capabilities": {}, "rootUri": uri(&real) }));
    client.open(&sets, SETS);
    let mut params = place(&sets, 0, 5);
    params["newName"] = "Noun".into();
    let edit =
        |line: usize, start: usize| json!([{ "range": range((line, start), (line, start + 1)), "newText": "Noun" }]);
    assert_eq!(
        client.request("textDocument/rename", params)["result"]["changes"],
        json!({ sets: edit(0, 5), main: edit(1, 7), second: edit(1, 7) })
    );
}

#[test]
fn a_workspace_behind_a_link_is_answered_in_the_clients_spelling() {
    let (_top, real) = grammar();
    let link = real.with_file_name("link");
    symlink(&real, &link).unwrap();
    let [sets, main] = ["sets.cg3", "main.cg3"].map(|name| uri(&link.join(name)));
    let mut client = Client::initialize(json!({ "capabilities": {}, "rootUri": uri(&link) }));
    client.open(&main, MAIN);
    assert_eq!(client.request("textDocument/definition", place(&main, 1, 7))["result"][0]["uri"], sets);

    // Each of two tabs on one file keeps its own edits.
    let twin = uri(&real.join("main.cg3"));
    client.open(&twin, MAIN);
    client.edit(&main, 1, range((1, 7), (1, 8)), "X");
    client.diagnostics(&main, 1, codes(&["undefined-set"]));
    client.edit(&twin, 1, range((1, 7), (1, 8)), "");
    client.diagnostics(&twin, 1, codes(&["syntax"]));
}

#[test]
fn a_uri_may_have_brackets_that_are_not_escaped() {
    let (_top, real) = grammar();
    let folder = real.with_file_name("[old]");
    std::fs::rename(real, &folder).unwrap();
    let main = uri(&folder.join("main.cg3"));
    let mut client = Client::initialize(json!({ "capabilities": {}, "rootUri": uri(&folder) }));
    client.open(&main, MAIN);
    let found = client.request("textDocument/definition", place(&main, 1, 7));
    assert!(found["result"][0]["uri"].as_str().unwrap().ends_with("/%5Bold%5D/sets.cg3"), "{found}");
}

#[test]
fn an_include_is_found_once_it_appears_in_an_include_path() {
    let (_top, real) = grammar();
    std::fs::remove_file(real.join("sets.cg3")).unwrap();
    std::fs::write(real.join("phigram.toml"), "include-paths = ['other']").unwrap();
    let main = uri(&real.join("main.cg3"));
    let sets = real.join("other/sets.cg3");
    let mut client = Client::start(json!({}));
    client.open(&main, MAIN);
    client.diagnostics(&main, 0, codes(&["missing-include"]));
    std::fs::write(&sets, SETS).unwrap();
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": uri(&sets), "type": 1 }] }));
    client.diagnostics(&main, 0, codes(&[]));
}
