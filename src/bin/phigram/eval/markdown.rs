//! The report in Markdown.

use super::page::{Case, Page, more};
use crate::job_summary::cell;

pub(super) fn write(page: &Page) -> String {
    let mut text = format!("## {}\n\n| | | |\n|---|--:|---|\n", cell(&page.title));
    text.extend(page.figures.iter().map(|[name, value, meaning]| format!("| {name} | **{value}** | {meaning} |\n")));
    for section in &page.sections {
        text += &format!("\n### {}\n\n", cell(&section.heading));
        for entry in &section.entries {
            let code = entry.code.as_ref().map(|code| format!("<br><code>{}</code>", cell(code)));
            text += &format!("- {}{}\n", cell(&entry.title), code.unwrap_or_default());
            for Case { place, context: [before, word, after], notes, .. } in &entry.cases {
                let notes = String::from_iter(notes.iter().map(|note| format!("<br>{}", cell(note))));
                text +=
                    &format!("  - {}: {} <b>{}</b> {}{notes}\n", cell(place), cell(before), cell(word), cell(after));
            }
            text.extend(more(entry.more).map(|more| format!("  - {more}\n")));
        }
        text.extend(more(section.more).map(|more| format!("- {more}\n")));
    }
    text
}
