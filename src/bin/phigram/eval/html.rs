//! The report as one page, with no script and no other file.

use super::page::{Case, Page, more};
use crate::report::escaped;

pub(super) fn write(page: &Page) -> String {
    let title = escaped(&page.title);
    let style = include_str!("page.css");
    let mut text = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>\n{style}</style>\n<h1>{title}</h1>\n<table>\n"
    );
    text.extend(page.figures.iter().map(|[name, value, meaning]| {
        format!("<tr><th>{name}<td class=\"value\">{value}<td class=\"faint\">{meaning}\n")
    }));
    let links = page
        .sections
        .iter()
        .zip(1..)
        .map(|(section, number)| format!("<a href=\"#part-{number}\">{}</a>", escaped(&section.heading)));
    text += &format!("</table>\n<nav>{}</nav>\n", String::from_iter(links));
    for (section, number) in page.sections.iter().zip(1..) {
        text += &format!("<h2 id=\"part-{number}\">{}</h2>\n", escaped(&section.heading));
        for entry in &section.entries {
            let code = entry.code.as_ref().map(|code| format!("<code>{}</code>", escaped(code)));
            text += &format!("<details><summary>{}{}</summary><ul>\n", escaped(&entry.title), code.unwrap_or_default());
            for Case { place, context, notes } in &entry.cases {
                let [before, word, after] = context.each_ref().map(|part| escaped(part));
                let place = escaped(place);
                let notes = String::from_iter(notes.iter().map(|note| format!("<small>{}</small>", escaped(note))));
                text += &format!(
                    "<li><bdi>{before} <mark>{word}</mark> {after}</bdi> <span class=\"faint\">{place}</span>{notes}\n"
                );
            }
            text.extend(more(entry.more).map(|more| format!("<li class=\"faint\">{more}\n")));
            text += "</ul></details>\n";
        }
        text.extend(more(section.more).map(|more| format!("<p class=\"faint\">{more}; --limit shows them</p>\n")));
    }
    text + "</html>\n"
}
