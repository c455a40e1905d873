//! What the client has been told about each file.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use phigram_analysis::{Diagnostic, Findings, Location, Severity};
use tokio::sync::mpsc::UnboundedSender;
use tower_lsp_server::ls_types::{self as lsp, PublishDiagnosticsParams, Uri};

use crate::positions::Encoding;

pub(crate) enum Outgoing {
    Diagnostics(PublishDiagnosticsParams),
    RefreshHints,
}

pub(crate) struct Publisher {
    pub encoding: Encoding,
    outbox: UnboundedSender<Outgoing>,
    /// Each open document's name as the client spells it, and its version.
    open: BTreeMap<Arc<Path>, (Uri, i32)>,
    sent: BTreeMap<Arc<Path>, PublishDiagnosticsParams>,
    /// The last slow diagnostics, moved along with the edits. They stay up until new ones are ready.
    slow: Vec<Diagnostic>,
}

impl Publisher {
    pub fn new(outbox: UnboundedSender<Outgoing>) -> Self {
        Self { encoding: Encoding::default(), outbox, open: BTreeMap::new(), sent: BTreeMap::new(), slow: Vec::new() }
    }

    pub fn path_of(&self, uri: &Uri) -> Option<Arc<Path>> {
        self.open.iter().find(|(_, document)| document.0 == *uri).map(|(path, _)| path.clone())
    }

    pub fn opened(&mut self, path: Arc<Path>, uri: Uri, version: i32) {
        self.slow.retain(|diagnostic| diagnostic.location.path != path);
        if let Some(sent) = self.sent.get_mut(&path) {
            sent.version = None;
        }
        self.open.insert(path, (uri, version));
    }

    pub fn closed(&mut self, path: &Path) {
        self.slow.retain(|diagnostic| *diagnostic.location.path != *path);
        self.open.remove(path);
    }

    pub fn set_version(&mut self, path: &Path, version: i32) {
        if let Some(document) = self.open.get_mut(path) {
            document.1 = version;
        }
    }

    pub fn edited(&mut self, path: &Path, range: &Range<usize>, new_length: usize) {
        let moved = |offset: u32| match offset as usize {
            offset if offset >= range.end => (offset - range.len() + new_length) as u32,
            offset => offset.min(range.start + new_length) as u32,
        };
        for diagnostic in &mut self.slow {
            let related = diagnostic.related.iter_mut().map(|related| &mut related.location);
            for Location { span, .. } in
                related.chain([&mut diagnostic.location]).filter(|location| *location.path == *path)
            {
                (span.start, span.end) = (moved(span.start), moved(span.end));
            }
        }
        self.slow.retain(|diagnostic| !diagnostic.location.span.range().is_empty());
    }

    pub fn publish_quick(&mut self, mut findings: Findings) {
        findings.diagnostics.extend(self.slow.iter().cloned());
        findings.diagnostics.sort();
        self.publish(&findings);
    }

    pub fn publish_all(&mut self, findings: Findings) {
        self.publish(&findings);
        self.slow = findings.diagnostics.into_iter().filter(|diagnostic| diagnostic.code.is_slow()).collect();
    }

    /// Sends each file's list if it or the document's version is new.
    fn publish(&mut self, findings: &Findings) {
        let mut lists: BTreeMap<Arc<Path>, Vec<lsp::Diagnostic>> =
            self.open.keys().map(|path| (path.clone(), Vec::new())).collect();
        let converter = self.converter();
        for diagnostic in &findings.diagnostics {
            lists
                .entry(diagnostic.location.path.clone())
                .or_default()
                .extend(converter.diagnostic(diagnostic, findings));
        }
        let mut earlier = std::mem::take(&mut self.sent);
        for (path, diagnostics) in lists {
            let Some(uri) = converter.uri(&path) else { continue };
            let params =
                PublishDiagnosticsParams { uri, diagnostics, version: self.open.get(&path).map(|document| document.1) };
            match earlier.remove(&path) {
                Some(sent) if sent == params => {}
                other => {
                    other.filter(|sent| sent.uri != params.uri).into_iter().for_each(|sent| self.clear(sent.uri));
                    let _ = self.outbox.send(Outgoing::Diagnostics(params.clone()));
                }
            }
            self.sent.insert(path, params);
        }
        earlier.into_values().for_each(|sent| self.clear(sent.uri));
    }

    pub fn refresh_hints(&self) {
        let _ = self.outbox.send(Outgoing::RefreshHints);
    }

    pub fn converter(&self) -> Converter {
        let uris = self.open.iter().map(|(path, document)| (path.clone(), document.0.clone())).collect();
        Converter { encoding: self.encoding, uris }
    }

    fn clear(&self, uri: Uri) {
        let _ = self.outbox.send(Outgoing::Diagnostics(PublishDiagnosticsParams {
            uri,
            diagnostics: Vec::new(),
            version: None,
        }));
    }
}

/// From findings to the protocol's types.
pub(crate) struct Converter {
    pub encoding: Encoding,
    /// The names of the open documents, as the client spells them.
    uris: BTreeMap<Arc<Path>, Uri>,
}

impl Converter {
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        self.uris.get(path).cloned().or_else(|| Uri::from_file_path(path))
    }

    pub fn range(&self, location: &Location, findings: &Findings) -> Option<lsp::Range> {
        findings.texts.get(&location.path).map(|text| self.encoding.range(text, location.span))
    }

    pub fn diagnostic(&self, diagnostic: &Diagnostic, findings: &Findings) -> Option<lsp::Diagnostic> {
        let related = diagnostic.related.iter().filter_map(|related| {
            let location =
                lsp::Location::new(self.uri(&related.location.path)?, self.range(&related.location, findings)?);
            Some(lsp::DiagnosticRelatedInformation { location, message: related.message.clone() })
        });
        Some(lsp::Diagnostic {
            range: self.range(&diagnostic.location, findings)?,
            severity: Some(match diagnostic.severity {
                Severity::Error => lsp::DiagnosticSeverity::ERROR,
                Severity::Warning => lsp::DiagnosticSeverity::WARNING,
                Severity::Info => lsp::DiagnosticSeverity::INFORMATION,
                Severity::Hint => lsp::DiagnosticSeverity::HINT,
            }),
            code: Some(lsp::NumberOrString::String(diagnostic.code.name().into())),
            source: Some("phigram".into()),
            message: diagnostic.message.clone(),
            related_information: Some(related.collect::<Vec<_>>()).filter(|related| !related.is_empty()),
            tags: diagnostic.code.marks_needless_text().then(|| vec![lsp::DiagnosticTag::UNNECESSARY]),
            ..Default::default()
        })
    }
}
