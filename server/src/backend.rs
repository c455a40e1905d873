//! The protocol's handlers. tower-lsp runs them concurrently, so each queues its message before its
//! first `await`, and that keeps the messages in order.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

use tokio::sync::oneshot;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer, LspService, Server};

use crate::input;
use crate::positions::Encoding;
use crate::session::{Message, Session};

/// Serves one client on standard input and output. True if it asked for `shutdown` before it left.
pub fn serve() -> std::io::Result<bool> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let shut_down = Arc::new(AtomicBool::new(false));
    runtime.block_on(async {
        let (queue, inbox) = mpsc::channel();
        let (outbox, mut published) = tokio::sync::mpsc::unbounded_channel::<PublishDiagnosticsParams>();
        let own_queue = queue.clone();
        crate::spawn(move || Session::new(own_queue, outbox).run(&inbox));
        let service = LspService::build(|client| {
            let publisher = client.clone();
            tokio::spawn(async move {
                while let Some(PublishDiagnosticsParams { uri, diagnostics, version }) = published.recv().await {
                    publisher.publish_diagnostics(uri, diagnostics, version).await;
                }
            });
            Backend { client, queue, shut_down: shut_down.clone(), can_watch: AtomicBool::new(false) }
        });
        let (service, socket) = service.custom_method(input::UNREADABLE, Backend::unreadable).finish();
        let (checked, messages) = tokio::io::duplex(1 << 16);
        tokio::spawn(input::forward(tokio::io::stdin(), checked));
        // A handler that waits for an answer must not keep an edit, which would cancel it, waiting.
        Server::new(messages, tokio::io::stdout(), socket).concurrency_level(1024).serve(service).await;
    });
    // The thread that reads standard input may be blocked for ever.
    runtime.shutdown_background();
    Ok(shut_down.load(Ordering::Relaxed))
}

struct Backend {
    client: Client,
    can_watch: AtomicBool,
    queue: mpsc::Sender<Message>,
    shut_down: Arc<AtomicBool>,
}

impl Backend {
    async fn unreadable(&self) -> Result<()> {
        Err(Error::parse_error())
    }

    fn send(&self, message: Message) {
        // The session outlives the handlers, so this cannot fail.
        let _ = self.queue.send(message);
    }
}

impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let watching = params.capabilities.workspace.and_then(|workspace| workspace.did_change_watched_files);
        self.can_watch
            .store(watching.is_some_and(|watching| watching.dynamic_registration == Some(true)), Ordering::Relaxed);
        let offered = params.capabilities.general.and_then(|general| general.position_encodings).unwrap_or_default();
        let is_utf8 = offered.contains(&PositionEncodingKind::UTF8);
        self.send(Message::Start(if is_utf8 { Encoding::Utf8 } else { Encoding::Utf16 }));
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
        };
        Ok(InitializeResult {
            capabilities: ServerCapabilities {
                position_encoding: Some(if is_utf8 { PositionEncodingKind::UTF8 } else { PositionEncodingKind::UTF16 }),
                text_document_sync: Some(sync.into()),
                hover_provider: Some(true.into()),
                ..Default::default()
            },
            server_info: Some(ServerInfo { name: "phigram".into(), version: Some(env!("CARGO_PKG_VERSION").into()) }),
            ..Default::default()
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        if self.can_watch.load(Ordering::Relaxed) {
            let watchers = Registration {
                id: "grammars".into(),
                method: "workspace/didChangeWatchedFiles".into(),
                register_options: Some(serde_json::json!({ "watchers": [{ "globPattern": "**/*.{cg3,rlx,cg2,lg}" }] })),
            };
            // On a task of its own, so that a client that never answers cannot hold up `exit`.
            let client = self.client.clone();
            tokio::spawn(async move { client.register_capability(vec![watchers]).await });
        }
    }

    async fn shutdown(&self) -> Result<()> {
        self.shut_down.store(true, Ordering::Relaxed);
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.send(Message::Open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.send(Message::Change(params));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.send(Message::Close(params.text_document.uri));
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.send(Message::DiskChanged);
    }

    async fn did_change_watched_files(&self, _: DidChangeWatchedFilesParams) {
        self.send(Message::DiskChanged);
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let (reply, answer) = oneshot::channel();
        self.send(Message::Hover(params.text_document_position_params, reply));
        // A panic drops the sender, and fails just this request.
        answer.await.unwrap_or_else(|_| Err(Error::internal_error()))
    }
}
