//! Findings for CI services: GitHub's workflow commands, and SARIF 2.1.0.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use phigram_db::Findings;
use phigram_diagnostics::{Code, Location, Severity};
use phigram_files::{Disk, FileSystem, relative};
use serde_json::{Value, json};

use crate::{explain, report};

/// GitHub counts from the top of the workflow's repository, wherever a step runs and wherever that is checked out.
fn name(location: &Location) -> String {
    static TOPS: Mutex<BTreeMap<PathBuf, bool>> = Mutex::new(BTreeMap::new());
    let path = &*location.path;
    let workspace = std::env::var_os("GITHUB_WORKSPACE").map(|folder| Disk.identity(folder.as_ref()));
    let Some(workspace) = workspace.filter(|workspace| path.starts_with(workspace)) else {
        return report::portable(Path::new(&report::name(path)));
    };
    let mut tops = TOPS.lock().unwrap_or_else(PoisonError::into_inner);
    let mut folders = path.ancestors().skip(1).take_while(|folder| folder.starts_with(&workspace));
    let top = folders.find(|&folder| *tops.entry(folder.into()).or_insert_with(|| is_workflows_checkout(folder)));
    relative(path, top.unwrap_or(&workspace))
}

fn is_workflows_checkout(folder: &Path) -> bool {
    let Ok(repository) = std::env::var("GITHUB_REPOSITORY") else { return false };
    let address = folder.join(".git").exists().then(|| phigram_files::origin(folder)).flatten().unwrap_or_default();
    let address = address.trim_end_matches('/').trim_end_matches(".git").replace(':', "/");
    address.to_lowercase().ends_with(&format!("/{}", repository.to_lowercase()))
}

/// `src/eng.rlx:12`
pub fn place(findings: &Findings, location: &Location) -> String {
    format!("{}:{}", name(location), report::lines_and_columns(findings, location)[0].0)
}

/// A step shows only ten annotations. Of the others the log has just the message, so that names the place too.
pub fn github(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    let data = |text: &str| report::printable(text).replace('%', "%25").replace('\n', "%0A");
    for found in &findings.diagnostics {
        let level = match found.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Info | Severity::Hint => "notice",
        };
        let file = data(&name(&found.location)).replace(':', "%3A").replace(',', "%2C");
        let [(line, column), (end_line, end_column)] = report::lines_and_columns(findings, &found.location);
        // GitHub takes columns only within one line.
        let columns = if line == end_line { format!(",col={column},endColumn={end_column}") } else { String::new() };
        let code = found.code.name();
        let message = data(&format!("{}: {}", place(findings, &found.location), found.message));
        writeln!(out, "::{level} file={file},line={line},endLine={end_line}{columns},title={code}::{message}")?;
    }
    Ok(())
}

/// Braces would be placeholders, and `[a](b)` a link.
fn message(text: &str) -> Value {
    let text = text.replace('{', "{{").replace('}', "}}");
    let plain =
        if text.contains("](") { text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]") } else { text };
    json!({ "text": plain })
}

fn level(severity: Severity) -> &'static str {
    if matches!(severity, Severity::Error | Severity::Warning) { severity.name() } else { "note" }
}

pub fn sarif(findings: &Findings) -> Value {
    const IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let place = |location: &Location| {
        let name = name(location);
        let [start, end] = report::lines_and_columns(findings, location);
        let encoded = utf8_percent_encode(&name, IN_PATHS).to_string();
        let uri = if Path::new(&name).is_absolute() {
            format!("file:///{}", encoded.trim_start_matches('/'))
        } else {
            encoded
        };
        let region = json!({ "startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1 });
        json!({ "artifactLocation": { "uri": uri }, "region": region })
    };
    let codes: BTreeSet<Code> = findings.diagnostics.iter().map(|found| found.code).collect();
    let rules = codes.iter().map(|code| {
        json!({
            "id": code.name(), "shortDescription": message(explain::plain(code.summary()).trim_end()),
            "fullDescription": message(explain::plain(code.explanation().split("\nWrong:").next().unwrap_or_default()).trim_end()),
            "help": message(&explain::plain(code.explanation())),
            "defaultConfiguration": { "level": level(code.severity()) },
        })
    });
    let results = findings.diagnostics.iter().map(|found| {
        let related = found.related.iter().enumerate().map(|(id, related)| {
            json!({ "id": id, "physicalLocation": place(&related.location), "message": message(&related.message) })
        });
        json!({
            "ruleId": found.code.name(), "ruleIndex": codes.range(..found.code).count(), "level": level(found.severity),
            "message": message(&found.message), "locations": [{ "physicalLocation": place(&found.location) }],
            "relatedLocations": Value::from_iter(related),
        })
    });
    let driver = json!({ "name": "phigram", "version": env!("CARGO_PKG_VERSION"), "rules": Value::from_iter(rules) });
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0",
        "runs": [{ "tool": { "driver": driver }, "columnKind": "unicodeCodePoints", "results": Value::from_iter(results) }],
    })
}
