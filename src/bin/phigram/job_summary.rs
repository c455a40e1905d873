//! The page that GitHub shows for a job. It lists every finding, where a step shows only ten annotations.

use std::io;

use phigram_db::Findings;
use phigram_diagnostics::counted;

use crate::{annotations, report};

/// GitHub drops a summary of more than 1 MB.
const MOST_BYTES: usize = 900_000;

/// Outside GitHub Actions it does nothing.
pub fn append(findings: &Findings, summary: &str) -> io::Result<()> {
    let Some(path) = std::env::var_os("GITHUB_STEP_SUMMARY").filter(|path| !path.is_empty()) else { return Ok(()) };
    phigram_files::append(path.as_ref(), markdown(findings, summary).as_bytes())
}

fn markdown(findings: &Findings, summary: &str) -> String {
    let mut page = format!("## phigram\n\n{}\n\n", cell(summary));
    if !findings.diagnostics.is_empty() {
        page += "| Place | Level | Code | Message |\n|---|---|---|---|\n";
    }
    let mut all = Vec::from_iter(&findings.diagnostics);
    all.sort_by_key(|found| found.severity);
    for (index, found) in all.iter().enumerate() {
        let place = cell(&annotations::place(findings, &found.location));
        let message = cell(&found.message);
        let row = format!("| {place} | {} | {} | {message} |\n", found.severity.name(), found.code.name());
        if page.len() + row.len() > MOST_BYTES {
            return page + &format!("\nThe job's log has the other {}.\n", counted(all.len() - index, "finding"));
        }
        page += &row;
    }
    page
}

/// As a character reference, a sign can begin no link, no markup and no new cell.
pub fn cell(text: &str) -> String {
    let shown = |character: char| match character {
        '\n' => "<br>".into(),
        _ if character.is_ascii_punctuation() && !",.;-/'\"".contains(character) => {
            format!("&#{};", u32::from(character))
        }
        _ => character.to_string(),
    };
    report::printable(text).chars().map(shown).collect()
}
