//! Marking and keeping sentences, tests, and many sentences at once.

use super::*;

fn ask(client: &mut Client, method: &str, line: usize, character: usize, more: Value) -> Value {
    let mut params = at(line, character);
    params.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap_or_default());
    client.request(method, params)["result"].take()
}

/// The text after the sentence has been kept, and the message.
fn kept(text: &str, line: usize, sentence: &str, marks: &[(usize, usize, bool)]) -> (String, String) {
    let marks = Value::from_iter(
        marks.iter().map(|(word, reading, right)| json!({ "word": word, "reading": reading, "isRight": right })),
    );
    let kept = ask(&mut opened(text), "phigram/keep", line, 0, json!({ "text": sentence, "marks": marks }));
    let mut new = text.to_owned();
    for edit in kept["edits"].as_array().unwrap().iter().rev() {
        let offset = |end: &str| {
            let [line, column] = ["line", "character"].map(|name| edit["range"][end][name].as_u64().unwrap() as usize);
            text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + column
        };
        new.replace_range(offset("start")..offset("end"), edit["newText"].as_str().unwrap());
    }
    assert!(new.lines().nth(kept["line"].as_u64().unwrap() as usize).unwrap().ends_with(sentence), "{new}");
    (new, kept["message"].as_str().unwrap().into())
}

#[test]
fn only_the_marks_become_expectations() {
    let grammar = "REMOVE (v) ;\nSUBSTITUTE (adj) (a) (adj) ;";
    let sentence = "^x/x<n>/x<v>$ ^x/x<n>/x<n><pl>/x<adj>$";
    let lines = |marks: &[(usize, usize, bool)]| {
        Vec::from_iter(
            kept(grammar, 1, sentence, marks).0.lines().skip(3).map(|line| line["# expect: ".len()..].to_owned()),
        )
    };
    assert_eq!(lines(&[]), [""; 0]);
    assert_eq!(lines(&[(0, 1, true), (1, 2, false)]), ["x (\"x\" v)", "x#2 not (\"x\" a)"]);
    assert_eq!(lines(&[(1, 0, true)]), ["x#2 (\"x\" n)", "x#2 not (\"x\" n pl)"]);
    assert_eq!(lines(&[(1, 1, true), (1, 2, true)]), ["x#2 (\"x\")"]);
    assert!(
        kept(grammar, 1, sentence, &[(1, 0, false)])
            .1
            .ends_with("with 0 expectations. No expectation can tell all the readings of 'x' apart.")
    );
}

#[test]
fn a_sample_is_saved_at_the_cursor_and_only_once() {
    let grammar = "REMOVE (v) ;\r\n# sample: ^a/a<n>/a<v>$\r\n# expect: a (v)\r\n# expect: fires\r\n\r\n# A remark.\r\nREMOVE (x) ;\r\n";
    let old = "^a/a<n>/a<v>$";
    let line = |cursor| kept(grammar, cursor, "^b/b<n>$", &[]).0.lines().position(|line| line.contains("^b")).unwrap();
    assert_eq!([0, 1, 5, 6, 7].map(line), [4, 4, 6, 7, 7]);
    assert_eq!(
        kept(grammar, 6, old, &[(0, 0, true)]).0,
        grammar.replace("a (v)\r\n# expect: fires", "fires\r\n# expect: a (\"a\" n)")
    );
}

#[test]
fn a_withdrawn_mark_takes_its_expectation_along() {
    let sentence = "^a/a<n>/a<v>$ ^a/a<n>/a<v>$";
    let mut client = opened(&format!("# sample: {sentence}\n# expect: a (n)\n# expect: a#2 (n)\n# expect: accepted\n"));
    let kept = ask(&mut client, "phigram/keep", 0, 0, json!({ "text": sentence, "withdrawn": [1] }));
    let nothing = |range: Value| json!({ "range": range, "newText": "" });
    assert_eq!(kept["edits"], json!([nothing(range((2, 0), (3, 0))), nothing(range((4, 0), (4, 0)))]));
}

#[test]
fn a_failed_expectation_leads_to_its_rule_and_can_be_accepted() {
    let mut client = opened(
        "REMOVE (x) ;\nREMOVE:r (v) ;\n# sample: ^a/a<n>/a<x>/a<v>$\n# expect: a (v) # why\n# expect: silent r\n",
    );
    let found = client.diagnostics(DOCUMENT, 0, codes(&["sample-result", "sample-failed", "sample-failed"]));
    assert_eq!(found[0]["severity"], 4);
    assert_eq!(
        found[1]["relatedInformation"],
        json!([{ "location": { "uri": DOCUMENT, "range": range((1, 0), (1, 6)) }, "message": "\"a\" v is removed by REMOVE:r" }])
    );
    for (line, version) in [(3, 1), (4, 2)] {
        let actions = ask(
            &mut client,
            "textDocument/codeAction",
            0,
            0,
            json!({ "range": range((line, 3), (line, 3)), "context": { "diagnostics": [] } }),
        );
        let edit = &actions[1]["edit"]["changes"][DOCUMENT][0];
        assert_eq!(actions[0]["title"], "Go to REMOVE:r on line 2");
        assert_eq!(actions[1]["title"], format!("Accept the new result: {}", ["a (\"a\" n)", "fires r"][line - 3]));
        client.edit(DOCUMENT, version, edit["range"].clone(), edit["newText"].as_str().unwrap());
    }
    client.diagnostics(DOCUMENT, 2, codes(&["sample-result"]));
}

#[test]
fn an_expectation_is_completed_from_its_sample() {
    let offered = |typed: &str| {
        let mut client = opened(&format!("REMOVE:r (v) ;\n# sample: ^a/a<det>$ ^a/b<n>/b<v>$\n# expect: {typed}"));
        let found = ask(&mut client, "textDocument/completion", 2, 10 + typed.len(), Value::Null);
        Vec::from_iter(found["items"].as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap())).join(" ")
    };
    assert_eq!(
        ["", "a#2 not (", "a (d", "fires ", "a "].map(offered),
        ["a a#2 => fires silent accepted rejected", "n \"b\" v", "det \"a\"", "r", "not ->"]
    );
}

#[test]
fn the_sentence_at_the_cursor_is_that_of_its_rule_and_never_a_heading() {
    let mut client = opened(
        "## Nouns\nREMOVE (a) ;\n\t## its own\nREMOVE (b) ;\n#REMOVE (c) ;\n\t## of the dead rule\nREMOVE (d) ;\n\n## Verbs\n# sample: ^far/far<x>$\n",
    );
    let texts = [1, 3, 6].map(|line| ask(&mut client, "phigram/sample", line, 0, Value::Null)["text"].take());
    assert_eq!(texts, ["its own", "^far/far<x>$", "^far/far<x>$"]);
}

#[test]
fn a_half_typed_rule_brings_no_warning_on_others() {
    let mut client = opened("\nSELECT (v) IF (-1 (det)) (1 (n)) ;\n");
    client.diagnostics(DOCUMENT, 0, codes(&[]));
    let pulled = |client: &mut Client| {
        let found = ask(client, "textDocument/diagnostic", 0, 0, Value::Null);
        Vec::from_iter(
            found["items"].as_array().unwrap().iter().map(|found| found["code"].as_str().unwrap().to_owned()),
        )
    };
    client.edit(DOCUMENT, 1, range((0, 0), (0, 0)), "REMOVE (v)");
    assert_eq!(pulled(&mut client), ["missing-semicolon"]);
    assert_eq!(
        ask(&mut client, "phigram/trace", 0, 0, json!({ "text": "^a/a<n>$", "rule": { "line": 0, "character": 10 } }))
            ["unfinished"],
        true
    );
    client.edit(DOCUMENT, 2, range((0, 10), (0, 10)), " ;");
    assert_eq!(pulled(&mut client), ["conflicting-rules"]);
}

#[test]
fn lines_do_not_run_together_and_only_the_chosen_tests_run() {
    let mut client = opened(
        "REMOVE (v) IF (-1 (det)) ;\n# sample: ^a/a<n>/a<v>$\n# expect: a (n)\n# sample: ^b/b<n>$\nREMOVE (x) ;\n",
    );
    let rows = ask(
        &mut client,
        "phigram/rows",
        0,
        0,
        json!({ "text": "^x/x<n>$ ^the/the<det>$\n# expect: x (n)\n^fly/fly<n>/fly<v>$ ^x/x<n>$\nplain" }),
    )["rows"]
        .take();
    assert_eq!(rows[1]["words"][0], json!({ "form": "fly", "readings": 2 }));
    assert!(rows[2]["error"].is_string() && rows[3].is_null());

    let listed = ask(&mut client, "phigram/tests", 0, 0, Value::Null)["tests"].take();
    assert_eq!([&listed[0]["label"], &listed[1]["line"], &listed[1]["status"]], [&json!("a"), &json!(3), &Value::Null]);
    let run = ask(&mut client, "phigram/tests", 0, 0, json!({ "run": true, "only": [{ "uri": DOCUMENT, "line": 1 }] }))
        ["tests"]
        .take();
    assert_eq!([&run[0]["failures"][0]["expected"], &run[1]], [&json!("\"<a>\"\n\t\"a\" n\n"), &Value::Null]);
    let hints = ask(&mut client, "textDocument/inlayHint", 0, 0, json!({ "range": range((0, 0), (9, 0)) }));
    assert_eq!([&hints[0]["label"], &hints[1]], [&json!("0×"), &Value::Null]);
}

#[test]
fn comments_are_examples_except_in_an_apertium_repository() {
    let kinds = |language: &str, grammar: &str| {
        let file =
            uri(&std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/languages").join(language).join(grammar));
        let mut client = Client::start(json!({}));
        client.open(&file, "REMOVE (v) ;\n## Some words.\n# sample: ^a/a<n>$\n");
        let tests =
            client.request("phigram/tests", json!({ "textDocument": { "uri": file } }))["result"]["tests"].take();
        Value::from_iter(tests.as_array().unwrap().iter().map(|test| test["kind"].clone()))
    };
    assert_eq!(kinds("lang-xyz", "src/cg3/disambiguator.cg3"), json!(["sample", "example"]));
    assert_eq!(kinds("apertium-xyz", "apertium-xyz.xyz.rlx"), json!(["sample"]));
}
