//! The report as one page, with no script and no other file.

use super::page::{Case, Entry, Page, more};
use crate::report::escaped;

/// A longer list folds the rest away.
const UNFOLDED: usize = 20;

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
        text += &list(&section.entries, section.more, entry);
    }
    text + "</html>\n"
}

/// The page lacks the `left_out` items altogether.
fn list<T>(items: &[T], left_out: usize, write: fn(&T) -> String) -> String {
    let (first, rest) = items.split_at(items.len().min(UNFOLDED));
    let mut text = String::from_iter(first.iter().map(write));
    text.extend(more(rest.len()).map(|more| {
        let rest = String::from_iter(rest.iter().map(write));
        format!("<details class=\"rest\"><summary>{more}</summary>\n{rest}</details>\n")
    }));
    text.extend(more(left_out).map(|more| format!("<p class=\"faint\">{more}; a higher --limit shows them</p>\n")));
    text
}

fn entry(entry: &Entry) -> String {
    let code = entry.code.as_ref().map(|code| format!("<code>{}</code>", escaped(code))).unwrap_or_default();
    let cases = list(&entry.cases, entry.more, case);
    format!(
        "<details class=\"entry\"><summary>{}{code}</summary><div>\n{cases}</div></details>\n",
        escaped(&entry.title)
    )
}

fn case(Case { place, context, sentence, notes }: &Case) -> String {
    let marked = |parts: &[String; 3]| {
        let [before, word, after] = parts.each_ref().map(|part| escaped(part));
        format!("<bdi>{before} <mark>{word}</mark> {after}</bdi>")
    };
    let line = format!("{} <span class=\"faint\">{}</span>", marked(context), escaped(place));
    let words = match sentence {
        Some(sentence) => format!("<details><summary>{line}</summary>{}</details>", marked(sentence)),
        None => line,
    };
    let notes = String::from_iter(notes.iter().map(|note| format!("<small>{}</small>", escaped(note))));
    format!("<div class=\"case\">{words}{notes}</div>\n")
}
