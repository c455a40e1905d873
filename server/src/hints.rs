//! Inlay hints: how often each rule fired on its file's samples, and its score on the gold text.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use phigram_db::{Findings, Firings};
use phigram_diagnostics::{Location, counted};
use ropey::Rope;
use tower_lsp_server::jsonrpc::Error;
use tower_lsp_server::ls_types::{InlayHint, InlayHintLabel, InlayHintLabelPart, InlayHintTooltip, Position, Range};

use crate::converter::Converter;
use crate::gold::live::Subject;
use crate::gold::requests::command_at;
use crate::positions::follow_edit;
use crate::request::Reply;

/// A rule's score, or what it does to the corpus.
#[derive(Clone, PartialEq)]
pub(crate) struct RuleHint {
    pub label: String,
    pub tooltip: String,
    /// The command that lists the sentences behind it, if there are any.
    pub command: Option<&'static str>,
}

#[derive(Default)]
pub(crate) struct Hints {
    firings: Vec<Firings>,
    /// They move along with the edits, and stay up until new ones are ready.
    pub scores: BTreeMap<Subject, Vec<(Location, RuleHint)>>,
    /// The texts that the firings were counted on; none while they are being counted again.
    texts: Option<BTreeMap<Arc<Path>, Rope>>,
    waiting: Vec<(Arc<Path>, Range, Reply<Vec<InlayHint>>)>,
}

fn hint(position: Position, label: InlayHintLabel, tooltip: String) -> InlayHint {
    let tooltip = Some(InlayHintTooltip::String(tooltip));
    let padding_left = Some(true);
    InlayHint { position, label, tooltip, padding_left, kind: None, text_edits: None, padding_right: None, data: None }
}

impl Hints {
    pub fn outdate(&mut self) {
        self.texts = None;
    }

    /// The requests that are waiting ask about another text.
    pub fn edited(&mut self, path: &Path, range: &std::ops::Range<usize>, new_length: usize) {
        self.waiting
            .extract_if(.., |request| *request.0 == *path)
            .for_each(|request| drop(request.2.send(Err(Error::content_modified()))));
        for scores in self.scores.values_mut() {
            scores.retain_mut(|(rule, _)| {
                if *rule.path == *path {
                    follow_edit(&mut rule.span, range, new_length);
                }
                !rule.span.range().is_empty()
            });
        }
    }

    /// Whether the client should ask again.
    pub fn update(&mut self, findings: &Findings, converter: &Converter) -> bool {
        let counts = |firings: &[Firings]| firings.iter().map(|firing| firing.count).collect::<Vec<_>>();
        let has_changed = counts(&self.firings) != counts(&findings.firings);
        self.firings = findings.firings.clone();
        self.texts = Some(findings.texts.clone());
        std::mem::take(&mut self.waiting)
            .into_iter()
            .for_each(|(path, range, reply)| self.ask(path, range, reply, converter));
        has_changed
    }

    pub fn ask(&mut self, path: Arc<Path>, range: Range, reply: Reply<Vec<InlayHint>>, converter: &Converter) {
        let Some(texts) = &self.texts else { return self.waiting.push((path, range, reply)) };
        let Some(text) = texts.get(&path) else { return drop(reply.send(Ok(Some(Vec::new())))) };
        let encoding = converter.client.encoding;
        let wanted = encoding.offset(text, range.start)..=encoding.offset(text, range.end);
        let place = |rule: &Location| {
            (rule.path == path && wanted.contains(&(rule.span.end as usize))).then(|| encoding.range(text, rule.span))
        };
        let scores = self.scores.values().flatten().filter_map(|(rule, score)| {
            let range = place(rule)?;
            let value = score.label.clone();
            let label = match score.command {
                None => InlayHintLabel::String(value),
                Some(name) => {
                    let command =
                        Some(command_at("List the sentences".into(), name, converter.uri(&path), range.start));
                    InlayHintLabel::LabelParts(vec![InlayHintLabelPart { value, command, ..Default::default() }])
                }
            };
            Some(hint(range.end, label, score.tooltip.clone()))
        });
        let scores = Vec::from_iter(scores);
        let scored = BTreeSet::from_iter(scores.iter().map(|hint| hint.position));
        let firings = self.firings.iter().filter_map(|Firings { rule, count }| {
            let end = place(rule)?.end;
            // With nothing between them, `2×` and `0 right` would read as a product.
            let label = format!("{count}×{}", if scored.contains(&end) { " ·" } else { "" });
            let tooltip = format!("fired {} on this file's samples", counted(count, "time"));
            Some(hint(end, InlayHintLabel::String(label), tooltip))
        });
        let _ = reply.send(Ok(Some(firings.chain(scores).collect())));
    }
}
