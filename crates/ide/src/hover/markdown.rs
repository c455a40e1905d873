//! The author's text goes into Markdown only through these, so that it stays text.

use phigram_syntax::Span;

#[derive(Debug, PartialEq)]
pub struct Hover {
    pub span: Span,
    pub markdown: String,
}

/// More backticks than stand together anywhere in `text`.
pub fn fence(text: &str, least: usize) -> String {
    let longest = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(least.max(longest + 1))
}

fn shortened(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{} …", &text[..text[..end].rfind(char::is_whitespace).unwrap_or(end)]),
        None => text.into(),
    }
}

pub(super) fn code(text: &str) -> String {
    let text = shortened(text, 1000).replace(char::is_control, " ");
    let fence = fence(&text, 1);
    let padding = if text.contains('`') { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}

pub(super) fn block(text: &str) -> String {
    let text = shortened(text, 1000);
    let fence = fence(&text, 3);
    format!("{fence}cg3\n{text}\n{fence}")
}

/// Escapes text that should read as prose, such as a file's name.
pub(super) fn plain(text: &str) -> String {
    let needs_escape = |character: char| character.is_ascii_punctuation() && !".-".contains(character);
    text.replace(char::is_control, " ")
        .chars()
        .flat_map(|character| needs_escape(character).then_some('\\').into_iter().chain([character]))
        .collect()
}
