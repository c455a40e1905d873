//! What the server says of its own accord.

use std::sync::atomic::{AtomicU32, Ordering};

use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::{MessageType, ProgressToken, PublishDiagnosticsParams};

use crate::gold::live::ScoreNotification;

pub(crate) enum Outgoing {
    Diagnostics(PublishDiagnosticsParams),
    RefreshDiagnostics,
    RefreshHints,
    Watch(crate::watch::Update),
    Score(crate::protocol::Score),
    Error(&'static str),
    Warning(String),
    /// What the server is busy with from now on, if anything.
    Progress(Option<&'static str>),
}

/// Each request has a task of its own, so that a client that never answers holds nothing up.
pub(crate) async fn deliver(mut outbox: UnboundedReceiver<Outgoing>, client: Client) {
    let (progress, titles) = unbounded_channel();
    tokio::spawn(show_progress(titles, client.clone()));
    while let Some(outgoing) = outbox.recv().await {
        let client = client.clone();
        match outgoing {
            Outgoing::Diagnostics(params) => {
                client.publish_diagnostics(params.uri, params.diagnostics, params.version).await
            }
            Outgoing::RefreshDiagnostics => {
                drop(tokio::spawn(async move { client.workspace_diagnostic_refresh().await }))
            }
            Outgoing::RefreshHints => drop(tokio::spawn(async move { client.inlay_hint_refresh().await })),
            Outgoing::Watch(update) => drop(tokio::spawn(async move {
                if let Some(new) = update.new {
                    let _ = client.register_capability(vec![new]).await;
                }
                if let Some(old) = update.old {
                    let _ = client.unregister_capability(vec![old]).await;
                }
            })),
            Outgoing::Score(params) => client.send_notification::<ScoreNotification>(params).await,
            Outgoing::Error(message) => client.show_message(MessageType::ERROR, message).await,
            Outgoing::Warning(message) => client.show_message(MessageType::WARNING, message).await,
            Outgoing::Progress(title) => drop(progress.send(title)),
        }
    }
}

async fn show_progress(mut titles: UnboundedReceiver<Option<&'static str>>, client: Client) {
    let mut current = None;
    let mut shown = None;
    let mut count = 0;
    while let Some(title) = titles.recv().await {
        if std::mem::replace(&mut current, title) == title {
            continue;
        }
        if let Some(ended) = shown.take() {
            tower_lsp_server::OngoingProgress::finish(ended).await;
        }
        count += 1;
        let token = ProgressToken::String(format!("phigram/{count}"));
        if let Some(title) = title
            && client.create_work_done_progress(token.clone()).await.is_ok()
        {
            shown = Some(client.progress(token, title).begin().await);
        }
    }
}

/// Shows each step of a long task, from the first on and until the sender is dropped.
pub(crate) async fn show_steps(mut steps: UnboundedReceiver<String>, client: Client) {
    static TASKS: AtomicU32 = AtomicU32::new(0);
    let Some(first) = steps.recv().await else { return };
    let token = ProgressToken::String(format!("corpus-{}", TASKS.fetch_add(1, Ordering::Relaxed)));
    if client.create_work_done_progress(token.clone()).await.is_ok() {
        let progress = client.progress(token, "phigram").with_message(first).begin().await;
        while let Some(step) = steps.recv().await {
            progress.report(step).await;
        }
        progress.finish().await;
    }
}
