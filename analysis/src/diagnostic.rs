use std::path::Path;
use std::sync::Arc;

use phigram_syntax::Span;

use crate::{Code, Fix, Severity};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub path: Arc<Path>,
    pub span: Span,
}

impl Location {
    pub(crate) fn end(&self) -> Self {
        self.with_span(Span { start: self.span.end, ..self.span })
    }

    pub(crate) fn with_span(&self, span: Span) -> Self {
        Self { path: self.path.clone(), span }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Diagnostic {
    pub location: Location,
    pub code: Code,
    /// Plain text.
    pub message: String,
    pub related: Vec<Related>,
    /// That of its code, unless the configuration says otherwise.
    pub severity: Severity,
    /// The likeliest first.
    pub fixes: Vec<Fix>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Related {
    pub location: Location,
    pub message: String,
}

impl Diagnostic {
    pub fn new(code: Code, location: Location, message: impl Into<String>) -> Self {
        Self {
            location,
            code,
            message: message.into(),
            related: Vec::new(),
            severity: code.severity(),
            fixes: Vec::new(),
        }
    }

    pub(crate) fn fixed_by(mut self, fixes: impl IntoIterator<Item = Fix>) -> Self {
        self.fixes.extend(fixes);
        self
    }

    pub(crate) fn with(mut self, location: Location, message: impl Into<String>) -> Self {
        self.related.push(Related { location, message: message.into() });
        self
    }
}

/// "1 path", "2 paths".
pub fn counted(number: impl ToString, noun: &str) -> String {
    let number = phigram_grammar::with_commas(number);
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// "a, b and c", with at most `shown` items and then how many more there are.
pub(crate) fn listed(items: Vec<String>, shown: usize) -> String {
    joined(items, shown, "and")
}

/// "a, b or c".
pub(crate) fn either(items: Vec<String>, shown: usize) -> String {
    joined(items, shown, "or")
}

fn joined(mut items: Vec<String>, shown: usize, conjunction: &str) -> String {
    if items.len() > shown {
        let more = items.split_off(shown).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, earlier)) if !earlier.is_empty() => format!("{} {conjunction} {last}", earlier.join(", ")),
        _ => items.concat(),
    }
}
