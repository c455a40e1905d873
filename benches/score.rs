//! The time from an edit to the new scores, through the protocol.
//!
//! `cargo bench --bench score -- GRAMMAR` needs a grammar with `gold` in its phigram.toml, or a checker with tests.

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
    let keywords: &[&str] = match text.matches("SETPARENT").count() > text.matches("SELECT").count() {
        _ if text.contains("SUGGEST") => &["ADD ", "ADD:"],
        true => &["SETPARENT"],
        false => &["REMOVE", "SELECT"],
    };
    let mut is_in_rule = false;
    let ends = Vec::from_iter(text.lines().enumerate().filter_map(|(number, line)| {
        is_in_rule |= keywords.iter().any(|keyword| line.starts_with(keyword));
        let end = line.split('#').next()?.trim_end().strip_suffix(';')?.len();
        std::mem::take(&mut is_in_rule).then_some((number, end))
    }));

    let capabilities = serde_json::json!({ "general": { "positionEncodings": ["utf-8"] } });
    let options = serde_json::json!({ "capabilities": capabilities, "initializationOptions": { "trusted": true } });
    let mut client = Client::initialize(options);
    let start = Instant::now();
    client.open(&uri, &text);
    let scored = await_score(&mut client, 0);
    println!("open: {:.0?} for {scored} scored words or sentences", start.elapsed());

    let times = ends.iter().step_by(ends.len().div_ceil(PLACES).max(1)).zip(1..).map(|(&end, version)| {
        std::thread::sleep(std::time::Duration::from_millis(500));
        let start = Instant::now();
        client.edit(&uri, version, range(end, end), " (NOT 1 (<<<))");
        await_score(&mut client, version);
        start.elapsed()
    });
    report("add a test to a rule", times.collect());
}
