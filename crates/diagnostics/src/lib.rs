//! What is reported: a diagnostic, with its code, its place and its fixes.

mod cause;
mod code;
mod fix;
mod location;
mod wording;

use std::sync::Arc;

pub use cause::{Cause, fold};
pub use code::{Code, Severity, UnknownCode};
pub use fix::Fix;
pub use location::Location;
pub use wording::{counted, either, listed, written_tag};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Diagnostic {
    pub location: Location,
    pub code: Code,
    /// Plain text.
    pub message: String,
    pub related: Vec<Related>,
    /// The level of its code, unless the configuration says otherwise. A doubtful finding has a milder one.
    pub severity: Severity,
    /// The likeliest first.
    pub fixes: Vec<Fix>,
    pub cause: Option<Arc<Cause>>,
    /// The findings that have been folded into this one.
    pub parts: Vec<Self>,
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
            cause: None,
            parts: Vec::new(),
        }
    }

    pub fn fixed_by(mut self, fixes: impl IntoIterator<Item = Fix>) -> Self {
        self.fixes.extend(fixes);
        self
    }

    /// Makes it milder than its code is. The configuration can lower it further, but never raises it.
    pub fn softened(self, severity: Severity) -> Self {
        Self { severity: severity.max(self.severity), ..self }
    }

    /// Makes a warning of a hint, if there is a sign that something else was meant, and says what that is.
    pub fn suspected(self, sign: &str) -> Self {
        let (claim, notes) = self.message.split_at(self.message.find('\n').unwrap_or(self.message.len()));
        Self { severity: Severity::Warning, message: format!("{claim}; {sign}{notes}"), ..self }
    }

    /// Adds a related place.
    pub fn with_related(mut self, location: Location, message: impl Into<String>) -> Self {
        self.related.push(Related { location, message: message.into() });
        self
    }
}

impl Fix {
    /// The safe fixes of some findings as one, without those that touch an earlier one.
    pub fn all_safe<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) -> Self {
        let all = diagnostics.into_iter().flat_map(|found| found.parts.iter().chain([found]));
        let fixes = all.filter_map(|found| found.fixes.iter().find(|fix| fix.is_safe));
        let mut edits: Vec<(Location, String)> = fixes.flat_map(|fix| fix.edits.clone()).collect();
        edits.sort();
        // Each edit of a safe fix is safe by itself.
        edits.dedup_by(|later, kept| {
            later.0.path == kept.0.path && (later.0.span.start < kept.0.span.end || later.0.span == kept.0.span)
        });
        Self { title: "Make all safe fixes".into(), is_safe: true, edits }
    }
}
