//! The time from an edit to its diagnostic, and from a question to its answer, through the protocol.
//!
//! `cargo bench --bench edit -- GRAMMAR` measures a CG-3 file; with no file, a generated one.

#[path = "../tests/support/mod.rs"]
mod support;
mod timing;

use std::path::Path;
use std::time::{Duration, Instant};

use support::{Client, range, uri};
use timing::report;

const PLACES: usize = 50;
const EDITS: usize = 10_000;

fn generated() -> String {
    (0..8000)
        .map(|n| {
            format!(
                "# Rule {n}\nLIST S{n} = \"w{n}\" (n t{n}) ;\nREMOVE (\"v{n}\") IF (-1 S{n}) (*1 (v) BARRIER S{}) ;\n",
                n / 2
            )
        })
        .collect()
}

fn main() {
    let file = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    let text =
        file.as_ref().map_or_else(generated, |file| std::fs::read_to_string(file).expect("the grammar can be read"));
    let uri = uri(
        &std::path::absolute(Path::new(file.as_deref().unwrap_or("generated.cg3"))).expect("the path is not empty")
    );
    let is_rule =
        |line: &str| line.starts_with("REMOVE") && !line.contains('#') && line.contains(['"']) && line.contains(';');
    let rules: Vec<(usize, &str)> = text.lines().enumerate().filter(|(_, line)| is_rule(line)).collect();

    let mut client = Client::start(serde_json::json!({ "general": { "positionEncodings": ["utf-8"] } }));
    let start = Instant::now();
    client.open(&uri, &text);
    client.diagnostics(&uri, 0, |_| true);
    println!("open: {:.0?} for {} bytes", start.elapsed(), text.len());

    let mut version = 0;
    for mark in [';', ')', '"'] {
        let mut times: Vec<Duration> = Vec::new();
        for &(number, line) in rules.iter().step_by(rules.len().div_ceil(PLACES).max(1)) {
            let Some(column) = line.rfind(mark) else { continue };
            for (length, new_text) in [(1, String::new()), (0, mark.to_string())] {
                version += 1;
                let start = Instant::now();
                client.edit(&uri, version, range((number, column), (number, column + length)), &new_text);
                client.diagnostics(&uri, version, |_| true);
                times.push(start.elapsed());
            }
        }
        report(&format!("delete and restore {mark}"), times);
    }

    // A question directly after an edit waits for the parse, and competes with the checks that the edit starts.
    let methods =
        ["hover", "definition", "completion"].into_iter().flat_map(|method| [(method, false), (method, true)]);
    for (round, (method, edits)) in methods.enumerate() {
        let mut times: Vec<Duration> = Vec::new();
        // Other rules in each round, so that no answer has been kept.
        for &(number, line) in rules.iter().skip(round).step_by(rules.len().div_ceil(PLACES).max(1)) {
            let before = |sign: char| line.rfind(sign).map(|column| line.floor_char_boundary(column - 1));
            for column in [Some(1), before(')'), before('"')].into_iter().flatten() {
                if edits {
                    version += 1;
                    client.edit(&uri, version, range((number, line.len()), (number, line.len())), " ");
                }
                let at = serde_json::json!({ "textDocument": { "uri": uri }, "position": { "line": number, "character": column } });
                let start = Instant::now();
                let answer = client.request(&format!("textDocument/{method}"), at);
                times.push(start.elapsed());
                assert!(answer["error"].is_null(), "{answer}");
            }
        }
        report(&format!("{method}{}", if edits { " directly after an edit" } else { "" }), times);
    }

    let times = rules.iter().step_by(rules.len().div_ceil(PLACES).max(1)).map(|&(number, _)| {
        version += 1;
        let start = Instant::now();
        let tag = format!("(new{version})");
        client.edit(&uri, version, range((number, 0), (number, 0)), &format!("REMOVE {tag} (NOT 0 {tag}) ; "));
        client.diagnostics(&uri, version, |all| names(all, &tag));
        start.elapsed()
    });
    report("add a dead rule", times.collect());

    // Each makes a rule that has not been seen before. Every tenth waits for its errors, and every 200th for its warning.
    for edit in 0..EDITS {
        version += 1;
        let number = rules[edit / 100 % rules.len()].0;
        let tag = format!("(new{version:05})");
        let rule = format!("REMOVE {tag} (NOT 0 {tag}) ; ");
        client.edit(&uri, version, range((number, 0), (number, if edit % 100 == 0 { 0 } else { rule.len() })), &rule);
        if edit % 10 == 9 {
            client.diagnostics(&uri, version, |all| edit % 200 != 199 || names(all, &tag));
        }
    }
    let status = std::fs::read_to_string(format!("/proc/{}/status", client.process.id())).unwrap_or_default();
    for line in status.lines().filter(|line| line.starts_with("VmRSS") || line.starts_with("VmHWM")) {
        println!("after {EDITS} more edits, {line}");
    }
}

fn names(diagnostics: &[serde_json::Value], tag: &str) -> bool {
    diagnostics.iter().any(|found| found["message"].as_str().is_some_and(|text| text.contains(tag)))
}
