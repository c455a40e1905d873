//! What the client has been told about each file.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_db::Findings;
use phigram_diagnostics::{Diagnostic, Location, Severity};
use phigram_driver::SlowPart;
use tokio::sync::mpsc::UnboundedSender;
use tower_lsp_server::ls_types::{self as lsp, PublishDiagnosticsParams, Uri};

use crate::capabilities::ClientFeatures;
use crate::converter::{Converter, OpenDocuments, path_of};
use crate::gold::live::{Subject, Text};
use crate::outbox::Outgoing;
use crate::positions::follow_edit;
use crate::protocol::{Score, Status, VersionedDocument};
use crate::request::Reply;
use crate::spellings::Spellings;
use crate::watch::OtherFiles;

/// How much is known of the present texts' findings.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Stage {
    Nothing,
    Quick,
    All,
}

pub(crate) struct Publisher {
    pub client: ClientFeatures,
    outbox: UnboundedSender<Outgoing>,
    open: OpenDocuments,
    pub spellings: Arc<Spellings>,
    sent: BTreeMap<Arc<Path>, PublishDiagnosticsParams>,
    /// The last diagnostics of each [`SlowPart`], moved along with the edits. They stay up until new ones are ready.
    slow: [Vec<Diagnostic>; 3],
    /// Those that come from gold text, by their root grammar. They move and stay up in the same way.
    scored: BTreeMap<Subject, Vec<Diagnostic>>,
    /// The present quick findings, with each text that the slow ones point into.
    quick: Findings,
    /// What each status line shows.
    statuses: BTreeMap<Arc<Path>, Score>,
    watched: OtherFiles,
    stage: Stage,
    pulls: Vec<(Arc<Path>, Reply<Vec<lsp::Diagnostic>>)>,
}

impl Publisher {
    pub fn new(outbox: UnboundedSender<Outgoing>) -> Self {
        Self {
            client: ClientFeatures::default(),
            stage: Stage::All,
            pulls: Vec::new(),
            watched: OtherFiles::default(),
            outbox,
            open: BTreeMap::new(),
            spellings: Arc::default(),
            sent: BTreeMap::new(),
            slow: Default::default(),
            scored: BTreeMap::new(),
            quick: Findings::default(),
            statuses: BTreeMap::new(),
        }
    }

    pub fn path_of(&self, uri: &Uri) -> Option<Arc<Path>> {
        path_of(&self.open, uri)
    }

    pub fn is_open(&self, path: &Path) -> bool {
        self.open.contains_key(path)
    }

    pub fn opened(&mut self, path: Arc<Path>, uri: Uri, version: i32) {
        self.keep_slow(|diagnostic| diagnostic.location.path != path);
        if let Some(sent) = self.sent.get_mut(&path) {
            sent.version = None;
        }
        // What was pushed while it was closed would stand beside what is pulled.
        if let Some(sent) = self.sent.get(&path).filter(|_| self.client.pulls_diagnostics) {
            self.clear(sent.uri.clone());
        }
        self.statuses.remove(&path);
        self.open.insert(path, (uri, version));
    }

    pub fn closed(&mut self, path: &Path) {
        self.keep_slow(|diagnostic| *diagnostic.location.path != *path);
        self.open.remove(path);
    }

    pub fn set_version(&mut self, path: &Path, version: i32) {
        if let Some(document) = self.open.get_mut(path) {
            document.1 = version;
        }
    }

    pub fn edited(&mut self, path: &Path, range: &Range<usize>, new_length: usize) {
        for diagnostic in self.slow.iter_mut().chain(self.scored.values_mut()).flatten() {
            let related = diagnostic.related.iter_mut().map(|related| &mut related.location);
            let own = related.chain([&mut diagnostic.location]).filter(|location| *location.path == *path);
            own.for_each(|location| follow_edit(&mut location.span, range, new_length));
        }
        self.keep_slow(|diagnostic| !diagnostic.location.span.range().is_empty());
    }

    fn keep_slow(&mut self, is_kept: impl Fn(&Diagnostic) -> bool) {
        self.slow.iter_mut().for_each(|part| part.retain(&is_kept));
    }

    pub fn set_quick(&mut self, findings: Findings) {
        self.quick = findings;
    }

    /// The findings include the quick ones. `unfinished` is a statement that is half typed. Tells whether anything is new.
    pub fn set_slow(&mut self, part: SlowPart, mut findings: Findings, unfinished: Option<&Location>) -> bool {
        findings.add_echoes();
        findings.diagnostics.retain(|diagnostic| self.quick.diagnostics.binary_search(diagnostic).is_err());
        unfinished.into_iter().for_each(|statement| self.hold_back(&mut findings, statement));
        let is_news = self.slow[part as usize] != findings.diagnostics
            || findings.texts.keys().any(|path| !self.quick.texts.contains_key(path));
        self.quick.texts.extend(findings.texts);
        self.slow[part as usize] = findings.diagnostics;
        is_news
    }

    /// A rule that is half typed may do anything, so it brings no new warning on the other rules or on the samples.
    fn hold_back(&self, findings: &mut Findings, statement: &Location) {
        let known =
            std::collections::BTreeSet::from_iter(self.slow.iter().flatten().map(|old| (&old.location, old.code)));
        let is_own = |place: &Location| {
            place.path == statement.path
                && statement.span.start <= place.span.start
                && place.span.start <= statement.span.end
        };
        findings.diagnostics.retain(|new| {
            let is_elsewhere =
                new.location.path != statement.path && !new.related.iter().any(|related| is_own(&related.location));
            new.severity > Severity::Warning
                || is_elsewhere
                || is_own(&new.location)
                || known.contains(&(&new.location, new.code))
        });
    }

    pub fn publish_scored(&mut self, subject: Subject, diagnostics: Vec<Diagnostic>) {
        let is_news = *self.scored.entry(subject.clone()).or_default() != diagnostics;
        self.scored.insert(subject, diagnostics);
        if is_news && self.has_published() {
            self.publish(self.stage);
        }
    }

    /// Drops the scores of all but these subjects and their open files.
    pub fn keep_scores(&mut self, subjects: &BTreeMap<Subject, Vec<Arc<Path>>>) {
        self.scored.retain(|subject, _| subjects.contains_key(subject));
        let kept = || subjects.iter().filter(|(subject, _)| subject.text == Text::Gold).flat_map(|(_, paths)| paths);
        let gone = Vec::from_iter(self.statuses.keys().filter(|path| kept().all(|kept| kept != *path)).cloned());
        for path in gone {
            self.show_status(&path, Status::default());
            self.statuses.remove(&path);
        }
    }

    pub fn show_status(&mut self, path: &Arc<Path>, status: Status) {
        let Some((uri, version)) = self.open.get(path) else { return };
        let status = Score { text_document: VersionedDocument { uri: uri.as_str().into(), version: *version }, status };
        let is_news = self.statuses.insert(path.clone(), status.clone()).is_none_or(|earlier| earlier != status);
        self.send_if(is_news, Outgoing::Score(status));
    }

    pub fn open_paths(&self) -> Vec<Arc<Path>> {
        self.open.keys().cloned().collect()
    }

    /// Whether any findings about the present text have been sent.
    pub fn has_published(&self) -> bool {
        self.stage > Stage::Nothing
    }

    pub fn outdate(&mut self) {
        self.stage = Stage::Nothing;
    }

    /// A client that can be told to pull again does not wait for the slow findings.
    pub fn pull(&mut self, path: Arc<Path>, reply: Reply<Vec<lsp::Diagnostic>>) {
        if self.stage < if self.client.pulls_diagnostics { Stage::Quick } else { Stage::All } {
            return self.pulls.push((path, reply));
        }
        let _ = reply.send(Ok(self.sent.get(&path).map(|sent| sent.diagnostics.clone())));
    }

    /// Sends each file's list if it or the document's version is new.
    pub fn publish(&mut self, stage: Stage) {
        let findings = &self.quick;
        let mut found = Vec::from_iter(findings.diagnostics.iter().chain(self.slow.iter().flatten()));
        found.sort();
        found.dedup();
        tracing::debug!(?stage, diagnostics = found.len(), "publishing");
        let mut lists: BTreeMap<Arc<Path>, Vec<lsp::Diagnostic>> =
            self.open.keys().map(|path| (path.clone(), Vec::new())).collect();
        let converter = self.converter();
        for diagnostic in found.into_iter().chain(self.scored.values().flatten()) {
            lists
                .entry(diagnostic.location.path.clone())
                .or_default()
                .extend(converter.diagnostic(diagnostic, findings));
        }
        let mut earlier = std::mem::take(&mut self.sent);
        let mut is_news = false;
        for (path, diagnostics) in lists {
            let Some(uri) = converter.uri(&path) else { continue };
            let params =
                PublishDiagnosticsParams { uri, diagnostics, version: self.open.get(&path).map(|document| document.1) };
            match earlier.remove(&path) {
                sent if self.client.pulls_diagnostics && params.version.is_some() => {
                    let is_awaited = self.pulls.iter().any(|(wanted, reply)| *wanted == path && !reply.is_closed());
                    is_news |=
                        !is_awaited && sent.map(|sent| sent.diagnostics).unwrap_or_default() != params.diagnostics;
                }
                Some(sent) if sent == params => {}
                other => {
                    other.filter(|sent| sent.uri != params.uri).into_iter().for_each(|sent| self.clear(sent.uri));
                    let _ = self.outbox.send(Outgoing::Diagnostics(params.clone()));
                }
            }
            self.sent.insert(path, params);
        }
        earlier.into_values().for_each(|sent| self.clear(sent.uri));
        self.stage = stage;
        std::mem::take(&mut self.pulls).into_iter().for_each(|(path, reply)| self.pull(path, reply));
        self.send_if(is_news, Outgoing::RefreshDiagnostics);
        self.show_progress(None);
    }

    pub fn show_error(&self, message: &'static str) {
        let _ = self.outbox.send(Outgoing::Error(message));
    }

    pub fn show_warning(&self, message: String) {
        let _ = self.outbox.send(Outgoing::Warning(message));
    }

    /// Has the client watch those of these files that it does not watch anyway.
    pub fn watch(&mut self, files: BTreeSet<PathBuf>, folders: &[PathBuf]) {
        let update = self.watched.update(files, folders, &self.spellings, self.client.takes_relative_patterns);
        update.into_iter().for_each(|update| self.send_if(true, Outgoing::Watch(update)));
    }

    pub fn refresh_hints(&self) {
        self.send_if(self.client.refreshes_hints, Outgoing::RefreshHints);
    }

    /// Shows this title as the work in progress. With no title, it shows the state of the diagnostics again.
    pub fn show_progress(&self, title: Option<&'static str>) {
        self.send_if(
            self.client.shows_progress,
            Outgoing::Progress(title.or((self.stage == Stage::Quick).then_some("Checking rules"))),
        );
    }

    fn send_if(&self, is_wanted: bool, outgoing: Outgoing) {
        if is_wanted {
            let _ = self.outbox.send(outgoing);
        }
    }

    pub fn converter(&self) -> Converter {
        Converter { client: self.client, open: self.open.clone(), spellings: self.spellings.clone() }
    }

    fn clear(&self, uri: Uri) {
        let _ = self.outbox.send(Outgoing::Diagnostics(PublishDiagnosticsParams {
            uri,
            diagnostics: Vec::new(),
            version: None,
        }));
    }
}
