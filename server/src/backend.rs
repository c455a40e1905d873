//! The protocol's handlers. tower-lsp runs them concurrently, so each queues its message before its
//! first `await`, and that keeps the messages in order.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

use tokio::sync::oneshot;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer, LspService, Server};

use crate::positions::Encoding;
use crate::publisher::Outgoing;
use crate::session::{Message, Reply, Session};
use crate::{actions, input, trace};

/// Serves one client on standard input and output. True if it asked for `shutdown` before it left.
pub fn serve(allows_commands: bool) -> std::io::Result<bool> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let shut_down = Arc::new(AtomicBool::new(false));
    runtime.block_on(async {
        let (queue, inbox) = mpsc::channel();
        let (outbox, mut published) = tokio::sync::mpsc::unbounded_channel();
        let own_queue = queue.clone();
        crate::spawn(move || Session::new(own_queue, outbox).run(&inbox));
        let service = LspService::build(|client| {
            let (publisher, can_refresh) = (client.clone(), Arc::new(AtomicBool::new(false)));
            let refreshes = can_refresh.clone();
            tokio::spawn(async move {
                while let Some(outgoing) = published.recv().await {
                    match (outgoing, publisher.clone()) {
                        (Outgoing::Diagnostics(params), client) => {
                            client.publish_diagnostics(params.uri, params.diagnostics, params.version).await
                        }
                        // On a task of its own, so that a client that never answers holds nothing up.
                        (Outgoing::RefreshHints, client) if refreshes.load(Ordering::Relaxed) => {
                            drop(tokio::spawn(async move { client.inlay_hint_refresh().await }))
                        }
                        (Outgoing::RefreshHints, _) => {}
                    }
                }
            });
            Backend {
                client,
                queue,
                shut_down: shut_down.clone(),
                can_watch: AtomicBool::new(false),
                can_refresh,
                allows_commands,
            }
        });
        let (service, socket) = service
            .custom_method(input::UNREADABLE, Backend::unreadable)
            .custom_method(trace::METHOD, Backend::trace)
            .finish();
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
    can_refresh: Arc<AtomicBool>,
    allows_commands: bool,
    queue: mpsc::Sender<Message>,
    shut_down: Arc<AtomicBool>,
}

impl Backend {
    async fn unreadable(&self) -> Result<()> {
        Err(Error::parse_error())
    }

    async fn trace(&self, params: trace::Params) -> Result<Option<serde_json::Value>> {
        self.ask(|reply| Message::Trace(params, reply)).await
    }

    async fn ask<T>(&self, message: impl FnOnce(Reply<T>) -> Message) -> Result<Option<T>> {
        let (reply, answer) = oneshot::channel();
        self.send(message(reply));
        // A panic drops the sender, and fails just this request.
        answer.await.unwrap_or_else(|_| Err(Error::internal_error()))
    }

    /// The editor's word covers its workspace folders, or if it names none, every file.
    fn trusted(&self, params: &InitializeParams) -> Vec<PathBuf> {
        #[allow(deprecated, reason = "older clients give only the root")]
        let uris = params.workspace_folders.iter().flatten().map(|folder| &folder.uri).chain(&params.root_uri);
        let folders: Vec<PathBuf> = uris
            .filter_map(|uri| uri.to_file_path())
            .map(|path| path.canonicalize().unwrap_or_else(|_| path.into()))
            .collect();
        match params.initialization_options.as_ref().is_some_and(|options| options["trusted"] == true) {
            is_trusted if self.allows_commands || (is_trusted && folders.is_empty()) => vec![PathBuf::new()],
            true => folders,
            false => Vec::new(),
        }
    }

    fn send(&self, message: Message) {
        // The session outlives the handlers, so this cannot fail.
        let _ = self.queue.send(message);
    }
}

impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let trusted = self.trusted(&params);
        let WorkspaceClientCapabilities { did_change_watched_files: watching, inlay_hint, .. } =
            params.capabilities.workspace.unwrap_or_default();
        self.can_refresh.store(inlay_hint.is_some_and(|hints| hints.refresh_support == Some(true)), Ordering::Relaxed);
        self.can_watch
            .store(watching.is_some_and(|watching| watching.dynamic_registration == Some(true)), Ordering::Relaxed);
        let offered = params.capabilities.general.and_then(|general| general.position_encodings).unwrap_or_default();
        let is_utf8 = offered.contains(&PositionEncodingKind::UTF8);
        self.send(Message::Start(if is_utf8 { Encoding::Utf8 } else { Encoding::Utf16 }, trusted));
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
                code_action_provider: Some(CodeActionProviderCapability::Options(CodeActionOptions {
                    code_action_kinds: Some(vec![CodeActionKind::QUICKFIX, actions::FIX_ALL]),
                    ..Default::default()
                })),
                inlay_hint_provider: Some(OneOf::Left(true)),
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
                register_options: Some(
                    serde_json::json!({ "watchers": [{ "globPattern": "**/*.{cg3,rlx,cg2,lg}" }, { "globPattern": "**/phigram.toml" }] }),
                ),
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
        self.ask(|reply| Message::Hover(params.text_document_position_params, reply)).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.ask(|reply| Message::Actions(params, reply)).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.ask(|reply| Message::Hints(params, reply)).await
    }
}
