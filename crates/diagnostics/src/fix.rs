//! Quick fixes.

use phigram_syntax::Span;
use ropey::Rope;

use super::location::Location;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fix {
    pub title: String,
    /// The grammar is sure to give the same results afterwards, and no comment is lost.
    pub is_safe: bool,
    /// Each place with its new text. They are in order, and do not overlap.
    pub edits: Vec<(Location, String)>,
}

impl Fix {
    pub fn new(title: impl Into<String>, location: Location, text: impl Into<String>) -> Self {
        Self { title: title.into(), is_safe: false, edits: vec![(location, text.into())] }
    }

    pub fn safe_if(self, is_safe: bool) -> Self {
        Self { is_safe, ..self }
    }

    pub fn spelling(location: Location, text: &str) -> Self {
        Self::new(format!("Change to {text}"), location, text)
    }

    /// Deletes the text. If nothing else stands on its lines, they go too.
    pub fn removal(title: impl Into<String>, location: &Location, text: &Rope) -> Self {
        let Span { start, end } = location.span;
        let is_blank = |byte: &u8| matches!(byte, b' ' | b'\t' | b'\r');
        let before = start as usize - text.bytes_at(start as usize).reversed().take_while(is_blank).count();
        let after = end as usize + text.bytes_at(end as usize).take_while(is_blank).count();
        let span = match (before.checked_sub(1).map(|index| text.byte(index)), text.get_byte(after)) {
            (None | Some(b'\n'), None | Some(b'\n')) => Span::new(before, text.len_bytes().min(after + 1)),
            (_, None | Some(b'\n')) => Span::new(before, end as usize),
            _ => Span::new(start as usize, after),
        };
        Self::new(title, location.with_span(span), "")
    }
}
