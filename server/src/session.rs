//! The thread that owns the workspace.

use std::collections::BTreeSet;
use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};
use std::time::Instant;

use phigram_db::{Findings, Snapshot, Workspace, policy};
use phigram_driver::SlowPart;
use phigram_files::{Disk, Walk, has_extension};
use phigram_pipeline::Job;
use phigram_pipeline::programs::ProgramPool;
use phigram_project::{COMPILED_EXTENSIONS, Dialect, grammars_among};
use tokio::sync::mpsc::UnboundedSender;
use tower_lsp_server::ls_types::*;

use crate::gold::live::{self, LiveScores};
use crate::hints::Hints;
use crate::jobs::Jobs;
use crate::message::Message;
use crate::outbox::Outgoing;
use crate::publisher::{Publisher, Stage};
use crate::request::{Request, Scope, View};
use crate::round::{Report, Reports};
use crate::scheduler::{Finish, Round, Scheduler};
use crate::uri;

pub(crate) struct Session {
    workspace: Workspace,
    folders: Vec<PathBuf>,
    publisher: Publisher,
    hints: Hints,
    jobs: Jobs,
    scores: LiveScores,
    queue: Sender<Message>,
    scheduler: Scheduler,
    /// The user has been told of a round that failed.
    has_failed: bool,
    notices: HashSet<String>,
    /// Where the last edit ended, unless something has been saved or opened since. The cursor is most likely there.
    typing_at: Option<(Arc<Path>, u32)>,
    /// The statement there, if it is half typed in the present round.
    unfinished: Option<phigram_diagnostics::Location>,
}

impl Session {
    pub fn new(queue: Sender<Message>, outbox: UnboundedSender<Outgoing>, pool: Arc<ProgramPool>) -> Self {
        Self {
            workspace: Workspace::new(Disk),
            folders: Vec::new(),
            publisher: Publisher::new(outbox),
            hints: Hints::default(),
            jobs: Jobs::new(queue.clone(), pool.clone()),
            scores: LiveScores::new(queue.clone(), pool),
            queue,
            scheduler: Scheduler::new(),
            has_failed: false,
            notices: HashSet::default(),
            typing_at: None,
            unfinished: None,
        }
    }

    pub fn run(mut self, inbox: &Receiver<Message>) {
        loop {
            let first = match self.scheduler.deadline() {
                Some(deadline) => inbox.recv_timeout(deadline.saturating_duration_since(Instant::now())).ok(),
                None => Some(inbox.recv().expect("the session has a sender of its own")),
            };
            if first.is_none() && self.scheduler.release(Instant::now()) {
                self.publisher.publish(Stage::Quick);
            }
            // A burst of edits is parsed once.
            for message in first.into_iter().chain(inbox.try_iter()) {
                self.shielded(|session| session.handle(message));
            }
            // A request that came during the parse need not wait behind the diagnostics.
            if self.scheduler.is_stale() {
                self.shielded(|session| drop(session.workspace.snapshot()));
                inbox.try_iter().for_each(|message| self.shielded(|session| session.handle(message)));
            }
            self.shielded(Self::find_loops);
            self.shielded(Self::analyse);
        }
    }

    /// The panic hook has already written the message to standard error.
    fn shielded(&mut self, work: impl FnOnce(&mut Self)) {
        let _ = catch_unwind(AssertUnwindSafe(|| work(self)));
    }

    fn handle(&mut self, message: Message) {
        match message {
            Message::Start(client_features, trusted) => {
                self.publisher.client = client_features;
                return self.workspace.trust(trusted);
            }
            Message::Folders { added, removed } => {
                self.folders.retain(|folder| !removed.contains(folder));
                added.iter().for_each(|folder| Arc::make_mut(&mut self.publisher.spellings).note(folder));
                return self.folders.extend(added);
            }
            Message::Ask(request) => return self.ask(request),
            Message::Pull(uri, reply) => {
                return match self.publisher.path_of(&uri) {
                    Some(path) => self.publisher.pull(path, reply),
                    None => drop(reply.send(Ok(None))),
                };
            }
            Message::Hints(params, reply) => {
                return match self.publisher.path_of(&params.text_document.uri) {
                    Some(path) => self.hints.ask(path, params.range, reply, &self.publisher.converter()),
                    None => drop(reply.send(Ok(None))),
                };
            }
            Message::Scored(report) => return self.show_scores(report),
            Message::Analysed(round, part, findings) => {
                if self.finish(round, part, findings) != Finish::PublishAndRepeat {
                    return;
                }
            }
            Message::Answered(answers, jobs) => {
                // A preview asks for a final output after each edit, and that needs no new round.
                let is_news = self.jobs.finished(&jobs) || !matches!(jobs[..], [Job::Onward(..), ..]);
                self.workspace.answer(jobs, answers);
                if !is_news || !self.scheduler.answer() {
                    return;
                }
            }
            Message::Notice(text) => {
                if self.notices.insert(text.clone()) {
                    self.publisher.show_warning(format!("phigram: {text}."));
                }
                return;
            }
            Message::Open(document) => {
                let path = self.path_to_open(&document.uri);
                self.typing_at = None;
                let by_language = if document.language_id == "lg" { Dialect::Local } else { Dialect::Cg3 };
                self.workspace.open(&path, Dialect::of(&path).unwrap_or(by_language), &document.text);
                self.publisher.opened(path, document.uri, document.version);
            }
            Message::Change(params) => self.change(params),
            Message::Close(uri) => {
                if let Some(path) = self.publisher.path_of(&uri) {
                    self.workspace.close(&path);
                    self.publisher.closed(&path);
                }
            }
            Message::Saved => {
                self.workspace.doubt_answers();
                return self.handle(Message::DiskChanged);
            }
            Message::FilesChanged(files) => {
                let compiled = files.iter().filter(|file| has_extension(file, &COMPILED_EXTENSIONS));
                compiled.for_each(|file| self.workspace.note_rebuilt(Disk::identify(file)));
                return self.handle(Message::DiskChanged);
            }
            Message::DiskChanged => {
                self.typing_at = None;
                self.workspace.forget_answers();
                self.scores.store.outdate();
            }
            Message::AnalyseAgain => {
                self.workspace.forget_all_answers();
                self.jobs.pool.end_all();
                self.scores.store.outdate();
            }
        }
        self.scores.cancel();
        self.hints.outdate();
        self.publisher.outdate();
        self.scheduler.change();
    }

    fn change(&mut self, params: DidChangeTextDocumentParams) {
        let Some(path) = self.publisher.path_of(&params.text_document.uri) else { return };
        for change in params.content_changes {
            let Some(text) = self.workspace.text(&path) else { return };
            let range = match change.range {
                Some(range) => {
                    let [start, end] =
                        [range.start, range.end].map(|position| self.publisher.client.encoding.offset(text, position));
                    start.min(end)..start.max(end)
                }
                None => 0..text.len_bytes(),
            };
            self.hints.edited(&path, &range, change.text.len());
            self.publisher.edited(&path, &range, change.text.len());
            self.typing_at = change.range.map(|_| (path.clone(), (range.start + change.text.len()) as u32));
            self.workspace.edit(&path, range, &change.text);
        }
        self.publisher.set_version(&path, params.text_document.version);
    }

    fn analyse(&mut self) {
        let Some(round) = self.scheduler.begin(Instant::now()) else { return };
        tracing::debug!(?round, "a round begins");
        // Whatever goes wrong from here on, dropping this ends the round.
        let reports = Reports::new(round, &self.queue);
        self.publisher.set_quick(Findings::default());
        let snapshot = self.workspace.snapshot();
        let quick = phigram_driver::findings(&snapshot, &[]);
        self.publisher.set_quick(quick);
        self.unfinished = self.typing_at.clone().and_then(|(path, offset)| {
            let span = phigram_ide::unfinished(&snapshot, &path, offset)?;
            Some(phigram_diagnostics::Location { path, span })
        });
        let subjects = self.scores.begin(&snapshot, self.publisher.open_paths(), &reports.linted());
        let files = self.publisher.client.watches_files.then(|| snapshot.files());
        reports.find(snapshot);
        files.into_iter().for_each(|files| self.publisher.watch(files, &self.folders));
        self.publisher.keep_scores(&subjects);
        if self.hints.scores.extract_if(.., |subject, _| !subjects.contains_key(subject)).count() > 0 {
            self.publisher.refresh_hints();
        }
        if self.scheduler.offer(Instant::now()) {
            self.publisher.publish(Stage::Quick);
        }
    }

    fn find_loops(&mut self) {
        let Some(round) = self.scheduler.begin_loops(Instant::now()) else { return };
        let report = Report::new(round, SlowPart::Loops, &self.queue);
        let snapshot = self.snapshot(Scope::OpenGrammars);
        if !self.scheduler.is_stale() {
            crate::spawn(move || report.send(&snapshot));
        }
    }

    /// A round that is still the present one was cancelled by no edit. If it has no findings, it has failed.
    fn finish(&mut self, round: Round, part: SlowPart, findings: Option<Findings>) -> Finish {
        let finish = self.scheduler.finish(round, Instant::now());
        tracing::debug!(?round, ?part, ?finish, "a part of the round has ended");
        if finish == Finish::Discard {
            return finish;
        }
        if findings.is_none() && !std::mem::replace(&mut self.has_failed, true) {
            self.publisher.show_error("phigram has met a bug of its own, and shows no warnings for this text; please report it with the grammar");
        }
        let mut findings = findings.unwrap_or_default();
        if part == SlowPart::Lints {
            self.scheduler.linted(Instant::now());
        }
        if part == SlowPart::Samples {
            findings.wanted.retain(|job| matches!(job, Job::Onward(..)) || !self.workspace.has_answer(job));
            self.jobs.want(std::mem::take(&mut findings.wanted));
            if self.hints.update(&findings, &self.publisher.converter()) {
                self.publisher.refresh_hints();
            }
        }
        let is_news = self.publisher.set_slow(part, findings, self.unfinished.as_ref());
        match finish {
            Finish::Hold => {}
            Finish::PublishSoFar if !is_news && self.publisher.has_published() => {}
            Finish::PublishSoFar => self.publisher.publish(Stage::Quick),
            _ => self.publisher.publish(Stage::All),
        }
        finish
    }

    fn show_scores(&mut self, report: live::Report) {
        // Taking a snapshot can show that the report is out of date.
        let has_findings = report.is_current() && report.diagnostics.as_ref().is_some_and(|all| !all.is_empty());
        let snapshot = has_findings.then(|| self.snapshot(Scope::OpenGrammars));
        if !report.is_current() {
            return;
        }
        let live::Report { subject, paths, status, rules, diagnostics, .. } = report;
        if let Some(status) = status {
            paths.iter().for_each(|path| self.publisher.show_status(path, status.clone()));
        }
        if let Some(rules) = rules
            && self.hints.scores.insert(subject.clone(), rules.clone()).is_none_or(|earlier| earlier != rules)
        {
            self.publisher.refresh_hints();
        }
        if let Some(diagnostics) = diagnostics {
            let graded = paths.iter().filter_map(|path| policy::graded(snapshot.as_ref()?, path, diagnostics.clone()));
            self.publisher.publish_scored(subject, Vec::from_iter(BTreeSet::from_iter(graded.flatten())));
        }
    }

    /// A document with no place to be saved in gets a path that no file has.
    fn path_to_open(&mut self, uri: &Uri) -> Arc<Path> {
        if let Some(open) = self.publisher.path_of(uri) {
            return open;
        }
        let Some(spelt) = uri::document_path(uri) else {
            return PathBuf::from(uri.as_str().replace('/', "%2F")).into();
        };
        Arc::make_mut(&mut self.publisher.spellings).note(spelt.parent().unwrap_or(&spelt));
        let mut path = Disk::identify(&spelt);
        // The client has it open under another URI too. Each buffer needs a path of its own, or edits would be lost.
        while self.publisher.is_open(&path)
            && let Some((folder, name)) = path.parent().zip(path.file_name())
        {
            path = folder.join("..").join(folder.file_name().unwrap_or_default()).join(name);
        }
        path.into()
    }

    fn ask(&mut self, request: Request) {
        let view = View {
            snapshot: self.snapshot(request.scope),
            converter: self.publisher.converter(),
            gold: self.scores.store.clone(),
        };
        crate::spawn(move || (request.answer)(view));
    }

    /// Taking a snapshot may find a change on disk, and cancel the diagnostics that are under way.
    fn snapshot(&mut self, scope: Scope) -> Snapshot {
        let revision = self.workspace.revision();
        let snapshot = match scope {
            Scope::OpenGrammars => self.workspace.snapshot(),
            Scope::Workspace => {
                self.publisher.show_progress(Some("Reading grammars"));
                let found = self.folders.iter().flat_map(|folder| grammars_among(&Walk::of(folder).files));
                let snapshot = self.workspace.wide_snapshot(&Vec::from_iter(found.map(|path| Disk::identify(&path))));
                self.publisher.show_progress(None);
                snapshot
            }
        };
        if self.workspace.revision() != revision {
            self.handle(Message::DiskChanged);
        }
        snapshot
    }
}
