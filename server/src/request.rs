//! A request that a snapshot can answer.

use std::path::Path;
use std::sync::Arc;

use phigram_db::Snapshot;
use phigram_diagnostics::Location;
use phigram_syntax::Span;
use ropey::Rope;
use tokio::sync::oneshot;
use tower_lsp_server::jsonrpc;
use tower_lsp_server::ls_types::{self as lsp, Position, Range, Uri};

use crate::converter::Converter;
use crate::{gold, protocol};

/// Where the answer to a request goes.
pub(crate) type Reply<T> = oneshot::Sender<jsonrpc::Result<Option<T>>>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    OpenGrammars,
    /// Every grammar in the workspace folders is read first.
    Workspace,
}

pub(crate) struct Request {
    pub scope: Scope,
    /// Runs on a thread of its own.
    pub answer: Box<dyn FnOnce(View) + Send>,
}

pub(crate) enum Unanswered {
    /// The document has changed while the request waited, so its positions no longer hold.
    Outdated,
    /// For the user to read.
    Refused(String),
}

pub(crate) type Answer<T> = Result<Option<T>, Unanswered>;

pub(crate) fn each<T, U>(
    all: impl IntoIterator<Item = T>,
    convert: impl FnMut(T) -> Result<U, Unanswered>,
) -> Result<Vec<U>, Unanswered> {
    all.into_iter().map(convert).collect()
}

impl Unanswered {
    pub fn refused(why: impl ToString) -> Self {
        Self::Refused(why.to_string())
    }
}

/// The workspace at one moment, in the client's terms.
pub(crate) struct View {
    pub snapshot: Snapshot,
    pub converter: Converter,
    pub gold: Arc<gold::Store>,
}

impl View {
    pub fn location(&self, location: &Location) -> Option<lsp::Location> {
        let range = self.converter.client.encoding.range(self.snapshot.text(&location.path)?, location.span);
        Some(lsp::Location::new(self.converter.uri(&location.path)?, range))
    }

    /// For the server's own requests.
    pub fn place(&self, location: &Location) -> Result<protocol::Location, Unanswered> {
        let range = self.location(location).map(|found| found.range).unwrap_or_default();
        Ok(protocol::Location(lsp::Location::new(self.uri(&location.path)?, range)))
    }

    pub fn rule(&self, title: String, location: &Location) -> Result<protocol::Rule, Unanswered> {
        Ok(protocol::Rule { title, location: self.place(location)? })
    }

    pub fn uri(&self, path: &Path) -> Result<Uri, Unanswered> {
        self.converter.uri(path).ok_or_else(|| Unanswered::refused(format!("{} has no URI", path.display())))
    }

    pub fn locations(&self, all: impl IntoIterator<Item = Location>) -> Vec<lsp::Location> {
        all.into_iter().filter_map(|location| self.location(&location)).collect()
    }

    /// None if the document is not open.
    pub fn point(&self, document: &lsp::TextDocumentIdentifier, position: Position) -> Option<Location> {
        let document = self.document(&document.uri)?;
        let offset = document.offset(position);
        Some(Location { path: document.path, span: Span { start: offset, end: offset } })
    }

    /// None if it is not open.
    pub fn document(&self, uri: &Uri) -> Option<Document<'_>> {
        let path = self.converter.path_of(uri)?;
        Some(Document { view: self, text: self.snapshot.text(&path)?, path })
    }
}

pub(crate) struct Document<'a> {
    view: &'a View,
    pub path: Arc<Path>,
    pub text: &'a Rope,
}

impl std::ops::Deref for Document<'_> {
    type Target = View;

    fn deref(&self) -> &View {
        self.view
    }
}

impl Document<'_> {
    pub fn offset(&self, position: Position) -> u32 {
        self.converter.client.encoding.offset(self.text, position) as u32
    }

    pub fn span(&self, range: Range) -> Span {
        Span { start: self.offset(range.start), end: self.offset(range.end) }
    }

    pub fn range(&self, span: Span) -> Range {
        self.converter.client.encoding.range(self.text, span)
    }
}
