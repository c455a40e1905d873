//! The report as plain text.

use super::page::{Case, Page, more};
use crate::report;

pub(super) fn write(page: &Page) -> String {
    let mut lines = vec![page.title.clone(), String::new()];
    let width = |column: usize| page.figures.iter().map(|figure| figure[column].len()).max().unwrap_or(0);
    let names = width(0);
    let values = width(1);
    lines.extend(
        page.figures.iter().map(|[name, value, meaning]| format!("{name:names$}  {value:>values$}  {meaning}")),
    );
    for section in &page.sections {
        lines.extend([String::new(), section.heading.clone(), "-".repeat(section.heading.chars().count())]);
        for entry in &section.entries {
            lines.push(entry.title.clone());
            lines
                .extend(entry.code.iter().flat_map(|code| code.lines()).map(|line| format!("  | {}", line.trim_end())));
            for Case { place, context: [before, word, after], notes, .. } in &entry.cases {
                lines.push(format!("  {place}: {}", format!("{before} [{word}] {after}").trim()));
                lines.extend(notes.iter().map(|note| format!("      {note}")));
            }
        }
        lines.extend(more(section.more).map(|more| format!("{more}; --limit or --format html shows them")));
    }
    lines.iter().map(|line| report::printable(line).replace('\n', " ") + "\n").collect()
}
