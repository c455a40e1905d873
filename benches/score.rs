//! The time from an edit to the new accuracy, through the protocol.
//!
//! `cargo bench --bench score -- GRAMMAR` needs a grammar with `gold` in its phigram.toml.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/support/mod.rs"]
mod support;
mod timing;

use std::time::Instant;

use support::{Client, range, uri};
use timing::report;

const PLACES: usize = 40;

fn await_score(client: &mut Client, version: usize) -> u64 {
    let is_it = |params: &serde_json::Value| params["textDocument"]["version"] == version && params["scored"].is_u64();
    client.wait_for(|message| is_it(&message["params"]))["params"]["scored"].as_u64().unwrap_or(0)
}

fn main() {
    let Some(file) = std::env::args().skip(1).find(|argument| !argument.starts_with("--")) else {
        return println!("name a grammar that has gold text");
    };
    let text = std::fs::read_to_string(&file).expect("the grammar can be read");
    let uri = uri(&std::path::absolute(&file).expect("the path is not empty"));
    let is_rule = |line: &str| (line.starts_with("REMOVE") || line.starts_with("SELECT")) && !line.contains('#');
    let ends = text
        .lines()
        .enumerate()
        .filter_map(|(number, line)| Some((number, line.rfind(';').filter(|_| is_rule(line))?)));
    let ends = Vec::from_iter(ends);

    let mut client = Client::start(serde_json::json!({ "general": { "positionEncodings": ["utf-8"] } }));
    let start = Instant::now();
    client.open(&uri, &text);
    let words = await_score(&mut client, 0);
    println!("open: {:.0?} for {words} scored words", start.elapsed());

    let times = ends.iter().step_by(ends.len().div_ceil(PLACES).max(1)).zip(1..).map(|(&end, version)| {
        std::thread::sleep(std::time::Duration::from_millis(500));
        let start = Instant::now();
        client.edit(&uri, version, range(end, end), " (NOT 1 (<<<))");
        await_score(&mut client, version);
        start.elapsed()
    });
    report("add a test to a rule", times.collect());
}
