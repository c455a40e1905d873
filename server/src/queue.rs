//! The handlers' way to the session.

use std::sync::{Arc, OnceLock, mpsc};

use phigram_pipeline::Job;
use phigram_pipeline::programs::ProgramPool;
use tokio::sync::oneshot;
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::{TextDocumentIdentifier, TextDocumentPositionParams, Uri};

use crate::message::Message;
use crate::request::{Answer, Document, Reply, Request, Scope, Unanswered, View};

/// `RequestFailed`, with a reason for the user to read.
pub(crate) fn refusal(why: String) -> Error {
    Error { code: ErrorCode::ServerError(-32803), message: why.into(), data: None }
}

/// For work that holds no snapshot, and may wait for programs or files.
pub(crate) async fn in_background<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    let (reply, answer) = oneshot::channel();
    crate::spawn(move || drop(reply.send(work())));
    answer.await.map_err(|_| Error::internal_error())
}

#[derive(Clone)]
pub(crate) struct Queue {
    pub sender: mpsc::Sender<Message>,
    pub pool: Arc<ProgramPool>,
}

impl Queue {
    pub async fn ask<T>(&self, message: impl FnOnce(Reply<T>) -> Message) -> Result<Option<T>> {
        let (reply, answer) = oneshot::channel();
        self.send(message(reply));
        // A panic drops the sender, and fails just this request.
        answer.await.unwrap_or_else(|_| Err(Error::internal_error()))
    }

    /// Asks again after an edit, unless that was to `document`: a client would not, and would show nothing.
    pub async fn view<T: Send + 'static>(
        &self,
        scope: Scope,
        document: Option<Uri>,
        answer: impl Fn(&View) -> Answer<T> + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        let first = OnceLock::new();
        let attempt = Arc::new(move |view: View| {
            let version = document.as_ref().and_then(|uri| view.converter.version(uri));
            if *first.get_or_init(|| version) == version {
                Ok(view.snapshot.unless_cancelled(|| answer(&view)).ok())
            } else {
                Err(Error::content_modified())
            }
        });
        loop {
            let attempt = attempt.clone();
            let request = |reply: Reply<Answer<T>>| {
                let answer = Box::new(move |view: View| {
                    if !reply.is_closed() {
                        let _ = reply.send(attempt(view));
                    }
                });
                Message::Ask(Request { scope, answer })
            };
            // There is no answer if an edit has cancelled it.
            if let Some(answer) = self.ask(request).await? {
                return answer.map_err(|why| match why {
                    Unanswered::Outdated => Error::content_modified(),
                    Unanswered::Refused(why) => refusal(why),
                });
            }
        }
    }

    async fn within<T: Send + 'static>(
        &self,
        scope: Scope,
        TextDocumentIdentifier { uri }: TextDocumentIdentifier,
        answer: impl Fn(&Document<'_>) -> Answer<T> + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        self.view(scope, Some(uri.clone()), move |view| view.document(&uri).map_or(Ok(None), |own| answer(&own))).await
    }

    pub async fn about<T: Send + 'static>(
        &self,
        document: TextDocumentIdentifier,
        answer: impl Fn(&Document<'_>) -> Answer<T> + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        self.within(Scope::OpenGrammars, document, answer).await
    }

    /// For an answer that comes with the jobs that it still waits for. It runs those, and asks again.
    pub async fn with_programs<T: Send + 'static>(
        &self,
        document: TextDocumentIdentifier,
        answer: impl Fn(&Document<'_>) -> Answer<(T, Vec<Job>)> + Clone + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        loop {
            let jobs = match self.about(document.clone(), answer.clone()).await? {
                Some((_, jobs)) if !jobs.is_empty() => jobs,
                done => return Ok(done.map(|done| done.0)),
            };
            for jobs in Job::groups(jobs) {
                let queue = self.clone();
                // The answers are kept even if the request is cancelled meanwhile.
                in_background(move || queue.send(Message::Answered(queue.pool.answer(&jobs), jobs))).await?;
            }
        }
    }

    pub async fn at<T: Send + 'static>(
        &self,
        scope: Scope,
        place: TextDocumentPositionParams,
        answer: impl Fn(&Document<'_>, u32) -> Answer<T> + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        self.within(scope, place.text_document, move |own| answer(own, own.offset(place.position))).await
    }

    pub fn send(&self, message: Message) {
        // The session outlives the handlers, so this cannot fail.
        let _ = self.sender.send(message);
    }
}
