//! The time from an edit of a local rule to all its diagnostics, warnings included, through the protocol.
//!
//! `cargo bench --bench local -- GRAMMAR.lg` edits the rules of that file, and of the files that it includes.

#[path = "../tests/support/mod.rs"]
#[expect(dead_code, reason = "this benchmark pulls its diagnostics")]
mod support;
mod timing;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde_json::json;
use support::{Client, range, uri};
use timing::report;

/// How many tokens of each file are edited.
const PLACES: usize = 10;

fn main() {
    let given = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    let root = Path::new(given.as_deref().unwrap_or("grammars-examples/french-preverbal.lg"));
    let root = root.canonicalize().expect("the grammar exists");
    let read = |path: &Path| std::fs::read_to_string(path).expect("the grammar can be read");
    let text = read(&root);
    let names = text.lines().filter_map(|line| line.strip_prefix("INCLUDE ")?.split_whitespace().next());
    let files: Vec<PathBuf> =
        std::iter::once(root.clone()).chain(names.map(|name| root.with_file_name(name))).collect();

    // A client that pulls diagnostics and cannot be told to pull again is answered only once all are there.
    let mut client = Client::start(json!({ "general": { "positionEncodings": ["utf-8"] } }));
    let wait = |client: &mut Client| {
        let answer = client.request("textDocument/diagnostic", json!({ "textDocument": { "uri": uri(&root) } }));
        assert!(answer["error"].is_null(), "{answer}");
    };
    let start = Instant::now();
    client.open(&uri(&root), &text);
    wait(&mut client);
    println!("open: {:.0?}", start.elapsed());

    let (mut times, mut version): (Vec<Duration>, usize) = (Vec::new(), 0);
    for file in &files {
        let text = read(file);
        let uri = uri(file);
        if *file != root {
            client.open(&uri, &text);
            wait(&mut client);
        }
        let lines = text.lines().enumerate().filter(|(_, line)| !line.starts_with('#'));
        let ends: Vec<(usize, usize)> =
            lines.flat_map(|(number, line)| line.match_indices(']').map(move |end| (number, end.0))).collect();
        for &(line, column) in ends.iter().step_by(ends.len().div_ceil(PLACES).max(1)) {
            // Each edit makes a rule that has not been seen before.
            let operand = format!(" OR (new{version})");
            version += 2;
            let start = Instant::now();
            client.edit(&uri, version - 1, range((line, column), (line, column)), &operand);
            wait(&mut client);
            times.push(start.elapsed());
            client.edit(&uri, version, range((line, column), (line, column + operand.len())), "");
            wait(&mut client);
        }
    }
    println!("{} edits, the slowest {:.1?}", times.len(), times.iter().max().copied().unwrap_or_default());
    report("add a set to a token", times);
}
