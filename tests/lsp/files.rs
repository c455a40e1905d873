//! The files around an open grammar: which are watched, and which keep a name from being changed.

use super::*;

fn folder_with(files: &[(&str, &[u8])]) -> (tempfile::TempDir, std::path::PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().canonicalize().unwrap();
    for (name, bytes) in files {
        std::fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
        std::fs::write(root.join(name), bytes).unwrap();
    }
    (folder, root)
}

#[test]
fn includes_with_other_endings_and_in_other_repositories_are_watched() {
    let (_folder, root) = folder_with(&[("own/sets.inc", b"#"), ("own/usual.cg3", b"#"), ("shared/a.cg3", b"#")]);
    let watching = json!({ "dynamicRegistration": true, "relativePatternSupport": true });
    let capabilities = json!({ "workspace": { "didChangeWatchedFiles": watching } });
    let mut client = Client::initialize(json!({ "capabilities": capabilities, "rootUri": uri(&root.join("own")) }));
    client.open(&uri(&root.join("own/g.cg3")), "INCLUDE sets.inc ; INCLUDE usual.cg3 ; INCLUDE ../shared/a.cg3 ;");
    let message = client.wait_for(|message| message["params"]["registrations"][0]["id"] == "files-1");
    let watchers = message["params"]["registrations"][0]["registerOptions"]["watchers"].as_array().unwrap();
    for (folder, name, is_listed) in [("own", "sets.inc", true), ("shared", "a.cg3", true), ("own", "usual.cg3", false)]
    {
        let watcher = json!({ "globPattern": { "baseUri": uri(&root.join(folder)), "pattern": name } });
        assert_eq!(watchers.contains(&watcher), is_listed, "{name}: {watchers:?}");
    }
}

#[test]
fn a_rename_is_refused_if_a_file_that_may_use_the_name_cannot_be_read() {
    let old = b"# caf\xe9\nINCLUDE sets.cg3 ;\nREMOVE N ;";
    let (_folder, root) = folder_with(&[("sets.cg3", b"LIST N = n ;"), ("old.cg3", old)]);
    let mut client = Client::start(json!({}));
    let mut rename = |name: &str, text: &str| {
        let document = uri(&root.join(name));
        client.open(&document, text);
        let params = json!({ "textDocument": { "uri": document }, "position": { "line": 0, "character": 5 }, "newName": "Noun" });
        client.request("textDocument/rename", params)["error"]["message"].as_str().unwrap_or("renamed").to_owned()
    };
    assert!(rename("sets.cg3", "LIST N = n ;").contains("old.cg3 may use it and cannot be read: line 1 is not UTF-8"));
    assert!(rename("a.cg3", "LIST N = n ;\nINCLUDE absent.cg3 ;").contains("absent.cg3 may use it"));
    assert_eq!(rename("b.cg3", "LIST N = n ;"), "renamed");
}

#[test]
fn an_untitled_file_with_a_path_finds_its_includes() {
    let (_folder, root) = folder_with(&[("sets.cg3", b"LIST V = v ;")]);
    let document = format!("untitled:{}", root.join("new.cg3").display());
    let mut client = Client::start(json!({}));
    client.open(&document, "INCLUDE sets.cg3 ;\nREMOVE V IF (1 X) ;");
    client.diagnostics(&document, 0, codes(&["undefined-set"]));
}

#[test]
fn an_unknown_request_of_the_protocols_own_is_answered() {
    assert_eq!(Client::start(json!({})).request("$/unknown", json!({}))["error"]["code"], -32601);
}
