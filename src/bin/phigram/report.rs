//! Diagnostics for the terminal and as JSON.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use clap::ValueEnum;
use phigram_db::Findings;
use phigram_diagnostics::Location;
use phigram_files::{Disk, FileSystem};
use serde_json::{Value, json};
use termcolor::{BufferedStandardStream, ColorChoice, WriteColor};

use crate::snippet;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Human,
    Json,
}

/// Writes a message to standard error. If that is closed, there is no one to tell.
pub fn say(message: &str) {
    let _ = writeln!(io::stderr(), "phigram: {}", printable(message));
}

pub fn standard_output() -> BufferedStandardStream {
    BufferedStandardStream::stdout(colours(&io::stdout()))
}

pub fn standard_error() -> BufferedStandardStream {
    BufferedStandardStream::stderr(colours(&io::stderr()))
}

fn colours(stream: &impl IsTerminal) -> ColorChoice {
    if stream.is_terminal() { ColorChoice::Auto } else { ColorChoice::Never }
}

/// Keeps a grammar's control characters from acting on the terminal, and every offset as it is.
pub fn printable(text: &str) -> String {
    let shown = |character: char| match character {
        '\n' | '\t' => character,
        '\r' => ' ',
        _ if character.is_ascii_control() => '?',
        _ if character.is_control() => '¿',
        _ => character,
    };
    text.chars().map(shown).collect()
}

/// As text in HTML or XML.
pub fn escaped(text: &str) -> String {
    html_escape::encode_double_quoted_attribute(&printable(text)).into()
}

/// The path as it is shown. It counts from the working directory, if the file is under that.
pub fn name(path: &Path) -> String {
    let here = Disk.identity(Path::new("."));
    path.strip_prefix(here).unwrap_or(path).display().to_string()
}

/// The same, but a file in the repository beside this one is shown as `../other/file`.
pub fn nearby_name(path: &Path) -> String {
    let near = phigram_files::relative(path, &Disk.identity(Path::new(".")));
    if near.starts_with("../../") { name(path) } else { near }
}

pub fn human(findings: &Findings, out: &mut BufferedStandardStream) -> io::Result<()> {
    for found in &findings.diagnostics {
        let text = snippet::render(findings, found, usize::MAX, &[], out.supports_color());
        out.write_all(text.as_bytes())?;
    }
    out.flush()
}

/// The line and the column of its start and of its end. Both count from 1, and columns count characters.
pub fn lines_and_columns(findings: &Findings, location: &Location) -> [(usize, usize); 2] {
    let text = &findings.texts[&location.path];
    [location.span.start, location.span.end].map(|offset| {
        let character = text.byte_to_char(offset as usize);
        let line = text.char_to_line(character);
        (line + 1, character - text.line_to_char(line) + 1)
    })
}

/// With `/` on every system.
pub fn portable(path: &Path) -> String {
    path.display().to_string().replace(std::path::MAIN_SEPARATOR, "/")
}

pub fn json(findings: &Findings) -> Value {
    let entry = |location: &Location, rest: Value| {
        let [start, end] = lines_and_columns(findings, location);
        let place = json!({ "file": name(&location.path), "line": start.0, "column": start.1, "end_line": end.0, "end_column": end.1 });
        [place, rest].into_iter().filter_map(|part| part.as_object().cloned()).flatten().collect::<Value>()
    };
    let entries = findings.diagnostics.iter().map(|diagnostic| {
        let related: Value = diagnostic
            .related
            .iter()
            .map(|related| entry(&related.location, json!({ "message": related.message })))
            .collect();
        let severity = diagnostic.severity.name();
        let code = diagnostic.code.name();
        let fixes: Value = diagnostic.fixes.iter().map(|fix| json!({ "title": fix.title, "safe": fix.is_safe })).collect();
        entry(
            &diagnostic.location,
            json!({ "severity": severity, "code": code, "message": diagnostic.message, "related": related, "fixes": fixes }),
        )
    });
    entries.collect()
}
