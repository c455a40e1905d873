//! Inlay hints: how often each rule fired on its file's samples.

use std::path::Path;
use std::sync::Arc;

use phigram_analysis::{Findings, Firings, counted};
use ropey::Rope;
use tower_lsp_server::jsonrpc::Error;
use tower_lsp_server::ls_types::{InlayHint, InlayHintLabel, InlayHintTooltip, Range};

use crate::positions::Encoding;
use crate::request::Reply;

#[derive(Default)]
pub(crate) struct Hints {
    firings: Vec<Firings>,
    /// The texts that the firings were counted on; none while they are being counted again.
    texts: Option<std::collections::BTreeMap<Arc<Path>, Rope>>,
    waiting: Vec<(Arc<Path>, Range, Reply<Vec<InlayHint>>)>,
}

impl Hints {
    pub fn outdate(&mut self) {
        self.texts = None;
    }

    /// The requests that are waiting ask about another text.
    pub fn edited(&mut self, path: &Path) {
        self.waiting
            .extract_if(.., |request| *request.0 == *path)
            .for_each(|request| drop(request.2.send(Err(Error::content_modified()))));
    }

    /// Whether the client should ask again.
    pub fn update(&mut self, findings: &Findings, encoding: Encoding) -> bool {
        let counts = |firings: &[Firings]| firings.iter().map(|firing| firing.count).collect::<Vec<_>>();
        let has_changed = counts(&self.firings) != counts(&findings.firings);
        (self.firings, self.texts) = (findings.firings.clone(), Some(findings.texts.clone()));
        std::mem::take(&mut self.waiting)
            .into_iter()
            .for_each(|(path, range, reply)| self.ask(path, range, reply, encoding));
        has_changed
    }

    pub fn ask(&mut self, path: Arc<Path>, range: Range, reply: Reply<Vec<InlayHint>>, encoding: Encoding) {
        let Some(texts) = &self.texts else { return self.waiting.push((path, range, reply)) };
        let hints = texts.get(&path).into_iter().flat_map(|text| {
            let wanted = encoding.offset(text, range.start)..=encoding.offset(text, range.end);
            let own = self.firings.iter().filter(|firing| firing.rule.path == path);
            own.filter(move |firing| wanted.contains(&(firing.rule.span.end as usize))).map(|firing| InlayHint {
                position: encoding.range(text, firing.rule.span).end,
                label: InlayHintLabel::String(format!("{}×", firing.count)),
                tooltip: Some(InlayHintTooltip::String(format!(
                    "fired {} on this file's samples",
                    counted(firing.count, "time")
                ))),
                padding_left: Some(true),
                kind: None,
                text_edits: None,
                padding_right: None,
                data: None,
            })
        });
        let _ = reply.send(Ok(Some(hints.collect())));
    }
}
