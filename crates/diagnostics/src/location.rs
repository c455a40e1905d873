use std::path::Path;
use std::sync::Arc;

use phigram_syntax::Span;

/// A stretch of a file, in bytes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub path: Arc<Path>,
    pub span: Span,
}

impl Location {
    /// For what is about a whole file.
    pub fn start_of(path: impl Into<Arc<Path>>) -> Self {
        Self { path: path.into(), span: Span::default() }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.span.start < other.span.end && other.span.start < self.span.end && self.path == other.path
    }

    pub fn end(&self) -> Self {
        self.with_span(Span { start: self.span.end, ..self.span })
    }

    pub fn with_span(&self, span: Span) -> Self {
        Self { path: self.path.clone(), span }
    }
}
