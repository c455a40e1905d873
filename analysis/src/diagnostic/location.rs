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
    #[doc(hidden)]
    pub fn end(&self) -> Self {
        self.with_span(Span { start: self.span.end, ..self.span })
    }

    #[doc(hidden)]
    pub fn with_span(&self, span: Span) -> Self {
        Self { path: self.path.clone(), span }
    }
}
