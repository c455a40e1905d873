//! Pipelines and lexicons, through the protocol.
#![cfg(unix)]

use tempfile::TempDir;

use super::*;

const LEXC: &str = "LEXICON Root\nfly Noun ;\nflute Noun ;\nLEXICON Noun\n+n+sg:0 # ;\n+n+pl:s # ;\n";
const WORDS: &str = "^fly/fly<n><sg>/fly<v>$ ^to'em/they<prn>+to<pr>$^./.<sent>$ ^go/go<v>/go<n>$";

/// main.cg3 comes after first.cg3, and after an analyser that always gives [`WORDS`].
fn repository(main: &str) -> (TempDir, Client, impl Fn(&str) -> String + use<>) {
    let folder = tempfile::tempdir().unwrap();
    let top = folder.path().canonicalize().unwrap();
    let config = "pipeline = ['cat words', 'first.cg3', 'main.cg3', 'last']\nlexicon = ['a.lexc']\ncorpus = ['news.txt', 'tagged.txt']";
    for (name, text) in [
        ("phigram.toml", config),
        ("a.lexc", LEXC),
        ("words", WORDS),
        ("first.cg3", "REMOVE:early (v) IF (1 (pr)) ;"),
        ("main.cg3", main),
        ("news.txt", "fly to'em.\ngo\n"),
        ("tagged.txt", "^flew/flee<v><past>$"),
    ] {
        std::fs::write(top.join(name), text).unwrap();
    }
    let mut client = Client::initialize(json!({ "capabilities": {}, "initializationOptions": { "trusted": true } }));
    client.open(&uri(&top.join("main.cg3")), main);
    (folder, client, move |name: &str| uri(&top.join(name)))
}

#[test]
fn a_trace_tells_of_the_earlier_grammars_as_they_are_being_edited() {
    let main = "DELIMITERS = \"<.>\" ;\nSELECT (v) ;\nSELECT (prn) ;\nREMOVE (sg) IF (1 (prn)) ;\nREMOVE (sg) IF (*1 (v)) ;\nREMOVE (n) IF (0 (\"go\")) ;\n";
    let (_folder, mut client, file) = repository(main);
    let trace = |client: &mut Client, line: usize| {
        let params = json!({ "textDocument": { "uri": file("main.cg3") }, "text": "fly to'em. go", "rule": { "line": line, "character": 1 } });
        client.request("phigram/trace", params)["result"].take()
    };
    let first = trace(&mut client, 1);
    assert_eq!(
        first["stages"],
        json!([{ "name": "cat", "uri": null, "removed": null }, { "name": "first.cg3", "uri": file("first.cg3"), "removed": 1 }])
    );
    assert_eq!(first["laterStages"], json!(["last"]));
    let rule = json!({ "title": "REMOVE:early in first.cg3", "location": { "uri": file("first.cg3"), "range": range((0, 0), (0, 30)) } });
    assert_eq!(
        first["removedEarlier"],
        json!([{ "word": { "id": 1, "form": "fly" }, "reading": "\"fly\" v", "rule": rule }])
    );
    for (line, word, reason) in [
        (1, 0, "REMOVE:early in first.cg3 has removed \"fly\" v"),
        (2, 1, "its target is only in the sub-reading \"they\" prn, which a rule sees only with SUB:"),
        (5, 3, "SELECT on line 2 has removed \"go\" n"),
    ] {
        assert_eq!(trace(&mut client, line)["misses"][word]["reason"], reason);
    }

    client.open(&file("first.cg3"), "REMOVE (none) ;");
    client.edit(&file("main.cg3"), 1, range((1, 0), (1, 12)), "");
    assert_eq!(trace(&mut client, 1)["removedEarlier"], json!([]));
    for (line, reason) in
        [(3, "only its sub-reading \"they\" prn fits"), (4, "'go' would fit, but it lies beyond the window")]
    {
        let said = trace(&mut client, line)["misses"][0]["reason"].take();
        assert!(said.as_str().unwrap().contains(reason), "{said}");
    }
}

#[test]
fn the_lexicon_gives_hovers_definitions_and_completions_and_follows_its_files() {
    let (folder, mut client, file) = repository("REMOVE (\"flute\") (1 (\"fl\")) (2 (p)) ;\nREMOVE (\"harp\") ;");
    let main = file("main.cg3");
    let mut ask = |method: &str, character: usize| {
        let params = json!({ "textDocument": { "uri": main }, "position": { "line": 0, "character": character } });
        client.request(&format!("textDocument/{method}"), params)["result"].take()
    };
    let hover = ask("hover", 10)["contents"]["value"].take();
    assert!(
        hover.as_str().unwrap().contains("on line 3 of `a.lexc`")
            && hover.as_str().unwrap().contains("\"flute\" n sg\n\"flute\" n pl"),
        "{hover}"
    );
    assert_eq!(ask("definition", 10), json!([{ "uri": file("a.lexc"), "range": range((2, 0), (2, 0)) }]));
    for (character, label, detail) in
        [(24, "\"fly\"", "in the lexicon"), (24, "\"flee\"", "in the corpus"), (33, "pl", "in the lexicon")]
    {
        let items = ask("completion", character)["items"].take();
        assert!(
            items.as_array().unwrap().iter().any(|item| item["label"] == label && item["detail"] == detail),
            "{items}"
        );
    }

    let has_harp =
        |found: &[Value]| found.iter().any(|found| found["message"].as_str().unwrap().contains("no lemma \"harp\""));
    client.edit(&main, 1, range((2, 0), (2, 0)), " ");
    client.diagnostics(&main, 1, has_harp);
    std::fs::write(folder.path().join("a.lexc"), LEXC.replace("fly", "harp")).unwrap();
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": file("a.lexc"), "type": 2 }] }));
    client.diagnostics(&main, 1, |found| !found.is_empty() && !has_harp(found));
}

#[test]
fn a_plain_corpus_is_searched_by_its_own_lines() {
    let (_folder, mut client, file) = repository("DELIMITERS = \"<.>\" ;");
    let found =
        client.request("phigram/matches", json!({ "textDocument": { "uri": file("main.cg3") }, "query": "[(sg)]" }));
    assert_eq!(
        (&found["result"]["sentences"][0]["uri"], &found["result"]["sentences"][0]["line"]),
        (&json!(file("news.txt")), &json!(0))
    );
}
