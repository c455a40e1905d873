//! The time from an edit to a sentence's new final output, through the protocol.
//!
//! `cargo bench --bench preview -- GRAMMAR SENTENCES` needs a grammar in a built pipeline, and a file with a sentence
//! on each line. It runs the pipeline's programs.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../tests/support/mod.rs"]
mod support;
mod timing;

use std::time::{Duration, Instant};

use serde_json::json;
use support::{Client, range, uri};
use timing::report;

const SENTENCES: usize = 40;

fn output(client: &mut Client, uri: &str, sentence: &str) -> String {
    let answer = client.request("phigram/trace", json!({ "textDocument": { "uri": uri }, "text": sentence }));
    answer["result"]["output"]["text"].as_str().unwrap_or_else(|| panic!("no output: {answer}")).into()
}

fn main() {
    let arguments = Vec::from_iter(std::env::args().skip(1).filter(|argument| !argument.starts_with("--")));
    let [grammar, sentences] = &arguments[..] else { return println!("name a grammar, and a file of sentences") };
    let text = std::fs::read_to_string(grammar).expect("the grammar can be read");
    let sentences = std::fs::read_to_string(sentences).expect("the sentences can be read");
    let sentences = Vec::from_iter(sentences.lines().filter(|line| !line.trim().is_empty()).take(SENTENCES));
    let uri = uri(&std::path::absolute(grammar).expect("the path is not empty"));
    let is_heading = |line: &str| matches!(line.trim(), "SECTION" | "BEFORE-SECTIONS");
    let line = 1 + text.lines().position(is_heading).expect("the grammar has a section");

    let mut client = Client::with_arguments(&["--allow-commands"], json!({ "capabilities": {} }));
    let start = Instant::now();
    client.open(&uri, &text);
    output(&mut client, &uri, sentences[0]);
    println!("open, with the start of every program: {:.0?}", start.elapsed());

    let mut new_sentences = Vec::new();
    let mut edits = Vec::new();
    let mut changed = 0;
    for (index, sentence) in sentences.iter().enumerate() {
        std::thread::sleep(Duration::from_millis(500));
        let start = Instant::now();
        let before = output(&mut client, &uri, sentence);
        new_sentences.push(start.elapsed());

        // Each rule is new, and changes the stream of nearly any sentence, so the later steps must run again.
        let rule = format!("SELECT:edit{index} (n) OR (vblex) OR (adj) OR (N) ;\n");
        let start = Instant::now();
        client.edit(&uri, 2 * index + 1, range((line, 0), (line, 0)), &rule);
        changed += usize::from(output(&mut client, &uri, sentence) != before);
        edits.push(start.elapsed());
        client.edit(&uri, 2 * index + 2, range((line, 0), (line + 1, 0)), "");
    }
    println!("{changed} of {} edits changed the output", edits.len());
    report("a new sentence", new_sentences);
    report("an edit", edits);
}
