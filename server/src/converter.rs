//! From findings to the protocol's types.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use phigram_db::Findings;
use phigram_diagnostics::{Diagnostic, Location, Severity};
use tower_lsp_server::ls_types::{self as lsp, Uri};

use crate::capabilities::ClientFeatures;
use crate::spellings::Spellings;
use crate::uri;

/// The open documents. Each has its name as the client spells it, and its version.
pub(crate) type OpenDocuments = BTreeMap<Arc<Path>, (Uri, i32)>;

pub(crate) fn path_of(open: &OpenDocuments, uri: &Uri) -> Option<Arc<Path>> {
    open.iter().find(|(_, document)| document.0 == *uri).map(|(path, _)| path.clone())
}

#[derive(Clone)]
pub(crate) struct Converter {
    pub client: ClientFeatures,
    pub open: OpenDocuments,
    pub spellings: Arc<Spellings>,
}

impl Converter {
    pub fn path_of(&self, uri: &Uri) -> Option<Arc<Path>> {
        path_of(&self.open, uri)
    }

    pub fn version(&self, uri: &Uri) -> Option<i32> {
        Some(self.open.get(&self.path_of(uri)?)?.1)
    }

    pub fn uri(&self, path: &Path) -> Option<Uri> {
        self.open.get(path).map(|document| document.0.clone()).or_else(|| uri::of_path(&self.spellings.of(path)))
    }

    pub fn range(&self, location: &Location, findings: &Findings) -> Option<lsp::Range> {
        findings.texts.get(&location.path).map(|text| self.client.encoding.range(text, location.span))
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
