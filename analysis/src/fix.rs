//! Quick fixes.

use phigram_syntax::Span;
use ropey::Rope;

use crate::{Diagnostic, Location};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fix {
    pub title: String,
    /// The grammar is sure to give the same results afterwards, and no comment is lost.
    pub is_safe: bool,
    /// Each place with its new text. They are in order, and do not overlap.
    pub edits: Vec<(Location, String)>,
}

impl Fix {
    pub(crate) fn new(title: impl Into<String>, location: Location, text: impl Into<String>) -> Self {
        Self { title: title.into(), is_safe: false, edits: vec![(location, text.into())] }
    }

    pub(crate) fn safe_if(self, is_safe: bool) -> Self {
        Self { is_safe, ..self }
    }

    pub(crate) fn spelling(location: Location, text: &str) -> Self {
        Self::new(format!("Change to {text}"), location, text)
    }

    /// With its lines too, if it has them to itself.
    pub(crate) fn removal(title: impl Into<String>, location: &Location, text: &Rope) -> Self {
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

    /// The safe fixes of some findings as one, without those that touch an earlier one.
    pub fn all_safe<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) -> Self {
        let fixes = diagnostics.into_iter().filter_map(|found| found.fixes.iter().find(|fix| fix.is_safe));
        let mut edits: Vec<(Location, String)> = fixes.flat_map(|fix| fix.edits.clone()).collect();
        edits.sort();
        // Each edit of a safe fix is safe by itself.
        edits.dedup_by(|later, kept| {
            later.0.path == kept.0.path && (later.0.span.start < kept.0.span.end || later.0.span == kept.0.span)
        });
        Self { title: "Make all safe fixes".into(), is_safe: true, edits }
    }
}
