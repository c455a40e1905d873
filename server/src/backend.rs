//! The protocol's handlers. tower-lsp runs them concurrently, so each queues its message before its
//! first `await`, and that keeps the messages in order.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

use tokio::sync::oneshot;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer, LspService, Server};

use crate::capabilities::Abilities;
use crate::question::{Answer, Document, Question, Reach, View};
use crate::session::{Message, Reply, Session};
use crate::{actions, colours, input, navigation, outbox, structure, trace};

/// Serves one client on standard input and output. True if it asked for `shutdown` before it left.
pub fn serve(allows_commands: bool) -> std::io::Result<bool> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let shut_down = Arc::new(AtomicBool::new(false));
    runtime.block_on(async {
        let (queue, inbox) = mpsc::channel();
        let (outbox, outgoing) = tokio::sync::mpsc::unbounded_channel();
        let own_queue = queue.clone();
        crate::spawn(move || Session::new(own_queue, outbox).run(&inbox));
        let service = LspService::build(|client| {
            tokio::spawn(outbox::deliver(outgoing, client.clone()));
            Backend { client, queue, shut_down: shut_down.clone(), can_watch: AtomicBool::new(false), allows_commands }
        });
        let (service, socket) = service
            .custom_method(input::UNREADABLE, Backend::unreadable)
            .custom_method(trace::METHOD, Backend::trace)
            .custom_method(trace::AUTOMATON, Backend::automaton)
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

    async fn automaton(&self, params: trace::Params) -> Result<Option<serde_json::Value>> {
        self.about(params.text_document.clone(), move |own| trace::automaton(own, &params)).await
    }

    async fn ask<T>(&self, message: impl FnOnce(Reply<T>) -> Message) -> Result<Option<T>> {
        let (reply, answer) = oneshot::channel();
        self.send(message(reply));
        // A panic drops the sender, and fails just this request.
        answer.await.unwrap_or_else(|_| Err(Error::internal_error()))
    }

    async fn view<T: Send + 'static>(
        &self,
        reach: Reach,
        answer: impl FnOnce(&View) -> Answer<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.ask(|reply| {
            let answer = Box::new(move |view: View| {
                if !reply.is_closed() {
                    let _ = reply.send(answer(&view).map_err(Error::from));
                }
            });
            Message::Ask(Question { reach, answer })
        })
        .await
    }

    async fn about<T: Send + 'static>(
        &self,
        document: TextDocumentIdentifier,
        answer: impl FnOnce(&Document<'_>) -> Answer<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.view(Reach::OpenGrammars, move |view| view.document(&document.uri)?.map_or(Ok(None), |own| answer(&own)))
            .await
    }

    async fn at<T: Send + 'static>(
        &self,
        reach: Reach,
        place: TextDocumentPositionParams,
        answer: impl FnOnce(&Document<'_>, u32) -> Answer<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.view(reach, move |view| {
            view.document(&place.text_document.uri)?.map_or(Ok(None), |own| answer(&own, own.offset(place.position)))
        })
        .await
    }

    /// The editor's word covers its workspace folders, or if it names none, every file.
    fn trusted(&self, params: &InitializeParams, folders: Vec<PathBuf>) -> Vec<PathBuf> {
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

fn folders<'a>(uris: impl Iterator<Item = &'a Uri>) -> Vec<PathBuf> {
    let paths = uris.filter_map(|uri| uri.to_file_path());
    let mut folders: Vec<PathBuf> = paths.map(|path| path.canonicalize().unwrap_or_else(|_| path.into())).collect();
    folders.dedup();
    folders
}

impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        #[allow(deprecated, reason = "older clients give only the root")]
        let folders =
            folders(params.workspace_folders.iter().flatten().map(|folder| &folder.uri).chain(&params.root_uri));
        let trusted = self.trusted(&params, folders.clone());
        let abilities = Abilities::new(params.capabilities);
        self.can_watch.store(abilities.watches_files, Ordering::Relaxed);
        self.send(Message::Start(abilities, trusted));
        self.send(Message::Folders { added: folders, removed: Vec::new() });
        Ok(InitializeResult {
            capabilities: abilities.offer(),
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

    async fn did_change_configuration(&self, _: DidChangeConfigurationParams) {
        self.send(Message::DiskChanged);
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let [added, removed] =
            [params.event.added, params.event.removed].map(|all| folders(all.iter().map(|folder| &folder.uri)));
        self.send(Message::Folders { added, removed });
    }

    async fn diagnostic(&self, params: DocumentDiagnosticParams) -> Result<DocumentDiagnosticReportResult> {
        let items = self.ask(|reply| Message::Pull(params.text_document.uri, reply)).await?.unwrap_or_default();
        let full_document_diagnostic_report = FullDocumentDiagnosticReport { result_id: None, items };
        let report = RelatedFullDocumentDiagnosticReport { related_documents: None, full_document_diagnostic_report };
        Ok(DocumentDiagnosticReport::Full(report).into())
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<LSPAny>> {
        let argument = params.arguments.into_iter().next().filter(|_| params.command == trace::COMMAND);
        let params = argument.and_then(|argument| serde_json::from_value(argument).ok());
        let usage = || {
            Error::invalid_params(format!(
                "the one command is {}, with the parameters of {}",
                trace::COMMAND,
                trace::METHOD
            ))
        };
        let traced = self.trace(params.ok_or_else(usage)?).await?;
        for (field, kind) in [("summary", MessageType::INFO), ("error", MessageType::WARNING)] {
            if let Some(text) = traced.as_ref().and_then(|traced| traced[field].as_str()) {
                self.client.show_message(kind, text).await;
            }
        }
        Ok(traced)
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<WorkspaceSymbolResponse>> {
        self.view(Reach::Workspace, move |view| structure::search(view, &params.query)).await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.at(Reach::OpenGrammars, params.text_document_position_params, navigation::hover).await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.at(Reach::OpenGrammars, params.text_document_position_params, navigation::definition).await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        self.at(Reach::OpenGrammars, params.text_document_position_params, navigation::highlights).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.at(Reach::OpenGrammars, params.text_document_position, navigation::completion).await
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.at(Reach::OpenGrammars, params, navigation::prepare_rename).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        self.at(Reach::Workspace, params.text_document_position, move |own, at| {
            navigation::references(own, at, params.context.include_declaration)
        })
        .await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        self.at(Reach::Workspace, params.text_document_position, move |own, at| {
            navigation::rename(own, at, &params.new_name)
        })
        .await
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.about(params.text_document, structure::outline).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.about(params.text_document, structure::folds).await
    }

    async fn selection_range(&self, params: SelectionRangeParams) -> Result<Option<Vec<SelectionRange>>> {
        self.about(params.text_document, move |own| structure::selections(own, &params.positions)).await
    }

    async fn document_link(&self, params: DocumentLinkParams) -> Result<Option<Vec<DocumentLink>>> {
        self.about(params.text_document, structure::links).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.about(params.text_document, structure::lenses).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.about(params.text_document, |own| structure::formatting(own, None)).await
    }

    async fn range_formatting(&self, params: DocumentRangeFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.about(params.text_document, move |own| structure::formatting(own, Some(params.range))).await
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        self.about(params.text_document, |own| Ok(colours::tokens(own, None)?.map(Into::into))).await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        self.about(params.text_document, move |own| Ok(colours::tokens(own, Some(params.range))?.map(Into::into))).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.about(params.text_document, move |own| actions::at(own, params.range, params.context.only.as_deref()))
            .await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.ask(|reply| Message::Hints(params, reply)).await
    }
}
