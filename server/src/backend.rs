//! The protocol's handlers. tower-lsp runs them concurrently, so each queues its message before its
//! first `await`, and that keeps the messages in order.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

use phigram_files::{Disk, FileSystem};
use phigram_pipeline::programs::ProgramPool;
use phigram_project::TrustedFolders;
use serde_json::Value;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer, LspService, Server};

use crate::capabilities::{ANALYSE_AGAIN, ClientFeatures};
use crate::gold::requests::{ERRORS, Question, SEARCH, SHOW_ERRORS};
use crate::logged::Logged;
use crate::message::Message;
use crate::queue::{Queue, in_background, refusal};
use crate::request::{Document, Scope};
use crate::session::Session;
use crate::{
    actions, colours, corpus, input, navigation, outbox, preview, protocol, setup, structure, test_list, trace, uri,
    watch,
};

/// Serves one client on standard input and output. True if it asked for `shutdown` before it left.
pub fn serve(allows_commands: bool) -> std::io::Result<bool> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let shut_down = Arc::new(AtomicBool::new(false));
    runtime.block_on(async {
        let (queue, inbox) = mpsc::channel();
        let (outbox, outgoing) = tokio::sync::mpsc::unbounded_channel();
        let notices = queue.clone();
        let pool = Arc::new(ProgramPool::new(move |text| drop(notices.send(Message::Notice(text.into())))));
        let queue = Queue { sender: queue, pool };
        let Queue { sender, pool } = queue.clone();
        crate::spawn(move || Session::new(sender, outbox, pool).run(&inbox));
        let service = LspService::build(|client| {
            tokio::spawn(outbox::deliver(outgoing, client.clone()));
            Backend {
                client,
                queue,
                can_watch: AtomicBool::new(false),
                shows_progress: AtomicBool::new(false),
                shows_documents: AtomicBool::new(false),
                allows_commands,
            }
        });
        let (service, socket) = service
            .custom_method(input::UNREADABLE, Backend::unreadable)
            .custom_method(trace::METHOD, Backend::trace)
            .custom_method(trace::AUTOMATON, Backend::automaton)
            .custom_method(corpus::MATCHES, Backend::matches)
            .custom_method(corpus::CHANGES, Backend::changes)
            .custom_method(preview::SAMPLE, Backend::sample)
            .custom_method(preview::ROWS, Backend::rows)
            .custom_method(preview::KEEP, Backend::keep)
            .custom_method(test_list::METHOD, Backend::tests)
            .custom_method(ERRORS, Backend::errors)
            .custom_method(setup::DOCTOR, Backend::doctor)
            .custom_method(setup::INIT, Backend::init)
            .finish();
        let (checked, messages) = tokio::io::duplex(1 << 16);
        tokio::spawn(input::forward(tokio::io::stdin(), checked, shut_down.clone()));
        // A handler that waits for an answer must not keep an edit, which would cancel it, waiting.
        Server::new(messages, tokio::io::stdout(), socket).concurrency_level(1024).serve(Logged(service)).await;
    });
    // The thread that reads standard input may be blocked for ever.
    runtime.shutdown_background();
    Ok(shut_down.load(Ordering::Relaxed))
}

struct Backend {
    client: Client,
    can_watch: AtomicBool,
    shows_progress: AtomicBool,
    shows_documents: AtomicBool,
    allows_commands: bool,
    queue: Queue,
}

impl Backend {
    async fn unreadable(&self) -> Result<()> {
        Err(Error::parse_error())
    }

    async fn trace(&self, params: trace::Params) -> Result<Option<protocol::TraceAnswer>> {
        if params.text.is_none() && params.sample.is_none() {
            return Err(Error::invalid_params("a trace needs `text` or `sample`"));
        }
        let queue = self.queue.clone();
        let tell = move |text: String| queue.send(Message::Notice(text));
        self.queue.with_programs(params.text_document.clone(), move |own| trace::trace(own, &params, &tell)).await
    }

    async fn automaton(&self, params: trace::Params) -> Result<Option<protocol::Automaton>> {
        self.queue.about(params.text_document.clone(), move |own| trace::automaton(own, &params)).await
    }

    async fn sample(&self, params: preview::Params) -> Result<Option<protocol::Text>> {
        self.queue.about(params.text_document.clone(), move |own| Ok(preview::sample(own, &params))).await
    }

    async fn rows(&self, params: preview::Params) -> Result<Option<protocol::Rows>> {
        self.queue.with_programs(params.text_document.clone(), move |own| preview::rows(own, &params)).await
    }

    async fn keep(&self, params: preview::Params) -> Result<Option<protocol::Kept>> {
        let writes = params.gold;
        let kept = self.queue.about(params.text_document.clone(), move |own| preview::keep(own, &params)).await?;
        if writes {
            self.queue.send(Message::DiskChanged);
        }
        Ok(kept)
    }

    async fn tests(&self, params: test_list::Params) -> Result<Option<protocol::Tests>> {
        let document = params.text_document.clone();
        let own_params = params.clone();
        let gathered =
            self.queue.about(document.clone(), move |own| Ok(Some(test_list::gather(own, &own_params)))).await?;
        let pool = self.queue.pool.clone();
        let suites = Arc::new(
            self.work(move |is_wanted, progress| Ok(gathered.unwrap_or_default().run(&pool, is_wanted, progress)))
                .await?,
        );
        self.queue.with_programs(document, move |own| test_list::answer(own, &params, &suites)).await
    }

    async fn matches(&self, params: corpus::Params) -> Result<Option<protocol::Sentences>> {
        self.search(self.queue.about(params.text_document.clone(), move |own| corpus::matches(own, &params)).await?)
            .await
    }

    async fn changes(&self, params: corpus::Params) -> Result<Option<protocol::Sentences>> {
        self.search(self.queue.about(params.text_document.clone(), move |own| corpus::changes(own, &params)).await?)
            .await
    }

    async fn search(&self, task: Option<corpus::Task>) -> Result<Option<protocol::Sentences>> {
        let Some(task) = task else { return Ok(None) };
        let pool = self.queue.pool.clone();
        self.work(move |is_wanted, progress| task.run(&pool, is_wanted, progress)).await.map(Some)
    }

    async fn errors(&self, params: corpus::Params) -> Result<Option<protocol::Sentences>> {
        let limit = params.limit;
        let question =
            self.queue.about(params.text_document.clone(), move |own| Question::of_errors(own, &params)).await?;
        let Some(question) = question else { return Ok(None) };
        self.work(move |is_wanted, progress| question.errors(limit, is_wanted, progress)).await.map(Some)
    }

    /// Runs long work that needs no snapshot. Cancelling the request drops the receiver, and that ends the work.
    async fn work<T: Send + 'static>(
        &self,
        work: impl FnOnce(&(dyn Fn() -> bool + Sync), &dyn Fn(&str)) -> std::result::Result<T, phigram_pipeline::Error>
        + Send
        + 'static,
    ) -> Result<T> {
        let (reply, answer) = tokio::sync::oneshot::channel();
        let (progress, titles) = tokio::sync::mpsc::unbounded_channel();
        if self.shows_progress.load(Ordering::Relaxed) {
            tokio::spawn(outbox::show_steps(titles, self.client.clone()));
        }
        crate::spawn(move || {
            let result = work(&|| !reply.is_closed(), &|title| drop(progress.send(title.into())));
            let _ = reply.send(result);
        });
        answer.await.map_err(|_| Error::internal_error())?.map_err(|why| refusal(why.to_string()))
    }

    /// For an editor that has no list of its own.
    async fn show_list(&self, command: &str, params: corpus::Params) -> Result<Option<protocol::Sentences>> {
        let params = corpus::Params { limit: params.limit.or(Some(10)), ..params };
        let found = if command == SHOW_ERRORS { self.errors(params).await? } else { self.matches(params).await? };
        if let Some(found) = &found {
            self.client.show_message(MessageType::INFO, corpus::as_message(found)).await;
        }
        Ok(found)
    }

    /// For an editor that sends the command of a code action back. The user chooses among the repairs in a message.
    async fn search_repairs(&self, params: corpus::Params) -> Result<()> {
        let document = params.text_document.clone();
        let Some(question) = self.queue.about(document, move |own| Question::of_errors(own, &params)).await? else {
            return Ok(());
        };
        let repairs = self.work(move |is_wanted, progress| question.repairs(is_wanted, progress)).await?;
        if repairs.is_empty() {
            self.client.show_message(MessageType::INFO, "No change was found that holds on the gold text.").await;
            return Ok(());
        }
        let choices = repairs
            .iter()
            .map(|repair| MessageActionItem { title: repair.title.clone(), properties: Default::default() });
        let chosen = self.client.show_message_request(MessageType::INFO, "Choose a change.", Some(choices.collect()));
        let chosen = chosen.await.ok().flatten();
        if let Some(repair) =
            repairs.into_iter().find(|repair| chosen.as_ref().is_some_and(|own| own.title == repair.title))
        {
            self.client.apply_edit(repair.versioned_edit()).await?;
        }
        Ok(())
    }

    /// An editor that cannot be sent to a place is told where it is.
    async fn go_to(&self, Location { uri, range }: Location) {
        let selection = Some(Range::new(range.start, range.start));
        let params = ShowDocumentParams { uri: uri.clone(), external: None, take_focus: Some(true), selection };
        if !(self.shows_documents.load(Ordering::Relaxed) && self.client.show_document(params).await == Ok(true)) {
            let file = uri::to_path(&uri).map_or(uri.as_str().into(), |path| path.display().to_string());
            let message = format!("The rule is on line {} of {file}.", u64::from(range.start.line) + 1);
            self.client.show_message(MessageType::INFO, message).await;
        }
    }

    /// Editors format on saving, and a failed request would interrupt that. So a refusal comes as a message.
    async fn format(&self, document: TextDocumentIdentifier, within: Option<Range>) -> Result<Option<Vec<TextEdit>>> {
        let edits = self.queue.about(document, move |own| Ok(structure::formatting(own, within))).await?;
        if let Some(Err(why)) = &edits {
            self.client.show_message(MessageType::WARNING, format!("The file is not formatted: {why}.")).await;
        }
        Ok(edits.and_then(|edits| edits.ok()))
    }

    async fn doctor(&self, params: setup::Params) -> Result<Option<protocol::Text>> {
        self.setup(params, setup::Task::doctor).await
    }

    async fn init(&self, params: setup::Params) -> Result<Option<protocol::Configuration>> {
        self.setup(params, setup::Task::init).await
    }

    async fn setup<T: Send + 'static>(&self, params: setup::Params, answer: fn(setup::Task) -> T) -> Result<Option<T>> {
        let Some(task) = self.queue.about(params.text_document, setup::task).await? else { return Ok(None) };
        in_background(move || answer(task)).await.map(Some)
    }

    /// `trusted` covers the workspace folders, or if there are none, every file. `trustedFolders` names others,
    /// and so does the user's own list.
    fn trusted(&self, params: &InitializeParams, folders: &[PathBuf]) -> Vec<PathBuf> {
        let options = params.initialization_options.clone().unwrap_or_default();
        let is_trusted = options["trusted"] == true;
        if self.allows_commands || (is_trusted && folders.is_empty()) {
            return vec![PathBuf::new()];
        }
        let named = options["trustedFolders"].as_array().into_iter().flatten().filter_map(|folder| folder.as_str());
        let all = named
            .map(PathBuf::from)
            .filter(|folder| folder.is_absolute())
            .chain(folders.iter().filter(|_| is_trusted).cloned());
        let listed = TrustedFolders::read().inspect_err(|why| self.queue.send(Message::Notice(why.to_string())));
        all.map(|folder| Disk.identity(&folder)).chain(listed.iter().flat_map(TrustedFolders::folders)).collect()
    }
}

fn folders<'a>(uris: impl Iterator<Item = &'a Uri>) -> Vec<PathBuf> {
    let mut folders = Vec::from_iter(uris.filter_map(uri::to_path));
    folders.dedup();
    folders
}

impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        #[allow(deprecated, reason = "older clients give only the root")]
        let folders =
            folders(params.workspace_folders.iter().flatten().map(|folder| &folder.uri).chain(&params.root_uri));
        let trusted = self.trusted(&params, &folders);
        let client_features = ClientFeatures::new(params.capabilities);
        self.shows_progress.store(client_features.shows_progress, Ordering::Relaxed);
        self.shows_documents.store(client_features.shows_documents, Ordering::Relaxed);
        self.can_watch.store(client_features.watches_files, Ordering::Relaxed);
        self.queue.send(Message::Start(client_features, trusted));
        self.queue.send(Message::Folders { added: folders, removed: Vec::new() });
        Ok(InitializeResult {
            capabilities: client_features.offer(),
            server_info: Some(ServerInfo { name: "phigram".into(), version: Some(env!("CARGO_PKG_VERSION").into()) }),
            ..Default::default()
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        if self.can_watch.load(Ordering::Relaxed) {
            let watchers = watch::usual_files();
            // On a task of its own, so that a client that never answers cannot hold up `exit`.
            let client = self.client.clone();
            tokio::spawn(async move { client.register_capability(vec![watchers]).await });
        }
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.queue.send(Message::Open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.queue.send(Message::Change(params));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.queue.send(Message::Close(params.text_document.uri));
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.queue.send(Message::Saved);
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        let files = params.changes.iter().filter_map(|change| uri::to_path(&change.uri));
        self.queue.send(Message::FilesChanged(files.collect()));
    }

    async fn did_change_configuration(&self, _: DidChangeConfigurationParams) {
        self.queue.send(Message::DiskChanged);
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let [added, removed] =
            [params.event.added, params.event.removed].map(|all| folders(all.iter().map(|folder| &folder.uri)));
        self.queue.send(Message::Folders { added, removed });
    }

    async fn diagnostic(&self, params: DocumentDiagnosticParams) -> Result<DocumentDiagnosticReportResult> {
        let items = self.queue.ask(|reply| Message::Pull(params.text_document.uri, reply)).await?.unwrap_or_default();
        let full_document_diagnostic_report = FullDocumentDiagnosticReport { result_id: None, items };
        let report = RelatedFullDocumentDiagnosticReport { related_documents: None, full_document_diagnostic_report };
        Ok(DocumentDiagnosticReport::Full(report).into())
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<LSPAny>> {
        if params.command == ANALYSE_AGAIN {
            self.queue.send(Message::AnalyseAgain);
            return Ok(None);
        }
        let usage = |_| {
            Error::invalid_params(format!(
                "the commands are {ANALYSE_AGAIN}, {} with a location, {} with the parameters of {}, and {}, {SHOW_ERRORS} and {SEARCH} with those of {ERRORS}",
                actions::GO_TO,
                trace::COMMAND,
                trace::METHOD,
                corpus::SHOW_MATCHES
            ))
        };
        let argument = params.arguments.into_iter().next().unwrap_or_default();
        if params.command == actions::GO_TO {
            self.go_to(serde_json::from_value(argument).map_err(usage)?).await;
            return Ok(None);
        }
        if [SHOW_ERRORS, corpus::SHOW_MATCHES].contains(&&*params.command) {
            let found = self.show_list(&params.command, serde_json::from_value(argument).map_err(usage)?).await?;
            return Ok(serde_json::to_value(found).ok());
        }
        if params.command == SEARCH {
            return self.search_repairs(serde_json::from_value(argument).map_err(usage)?).await.map(|()| None);
        }
        let argument = if params.command == trace::COMMAND { argument } else { Value::Null };
        let traced = self.trace(serde_json::from_value(argument).map_err(usage)?).await?;
        match &traced {
            Some(protocol::TraceAnswer::Trace(trace)) => {
                self.client.show_message(MessageType::INFO, &trace.summary).await
            }
            Some(protocol::TraceAnswer::Failure(why)) => {
                self.client.show_message(MessageType::WARNING, &why.error).await
            }
            None => {}
        }
        Ok(serde_json::to_value(traced).ok())
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<WorkspaceSymbolResponse>> {
        self.queue.view(Scope::Workspace, None, move |view| Ok(structure::search(view, &params.query))).await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.queue
            .at(Scope::OpenGrammars, params.text_document_position_params, |own, at| Ok(navigation::hover(own, at)))
            .await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.queue
            .at(Scope::OpenGrammars, params.text_document_position_params, |own, at| {
                Ok(navigation::definition(own, at))
            })
            .await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        self.queue
            .at(Scope::OpenGrammars, params.text_document_position_params, |own, at| {
                Ok(navigation::highlights(own, at))
            })
            .await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.queue
            .at(Scope::OpenGrammars, params.text_document_position, |own, at| Ok(navigation::completion(own, at)))
            .await
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.queue.at(Scope::OpenGrammars, params, navigation::prepare_rename).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        self.queue
            .at(Scope::Workspace, params.text_document_position, move |own, at| {
                Ok(navigation::references(own, at, params.context.include_declaration))
            })
            .await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        self.queue
            .at(Scope::Workspace, params.text_document_position, move |own, at| {
                navigation::rename(own, at, &params.new_name)
            })
            .await
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.queue.about(params.text_document, |own| Ok(structure::outline(own))).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.queue.about(params.text_document, |own| Ok(structure::folds(own))).await
    }

    async fn selection_range(&self, params: SelectionRangeParams) -> Result<Option<Vec<SelectionRange>>> {
        self.queue.about(params.text_document, move |own| Ok(structure::selections(own, &params.positions))).await
    }

    async fn document_link(&self, params: DocumentLinkParams) -> Result<Option<Vec<DocumentLink>>> {
        self.queue.about(params.text_document, |own| Ok(structure::links(own))).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.queue.about(params.text_document, |own| Ok(structure::lenses(own))).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.format(params.text_document, None).await
    }

    async fn range_formatting(&self, params: DocumentRangeFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.format(params.text_document, Some(params.range)).await
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        self.queue.about(params.text_document, |own| Ok(colours::tokens(own, None).map(Into::into))).await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        self.queue
            .about(params.text_document, move |own| Ok(colours::tokens(own, Some(params.range)).map(Into::into)))
            .await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let asked = params.clone();
        let find = move |own: &Document<'_>| {
            let fixes = actions::at(own, asked.range, asked.context.only.as_deref()).unwrap_or_default();
            Ok(Some((fixes, Question::of_actions(own, &asked)?)))
        };
        let Some((mut all, question)) = self.queue.about(params.text_document.clone(), find).await? else {
            return Ok(None);
        };
        if let Some(question) = question {
            // Why a grammar has no score is told in the status line.
            all.extend(
                self.work(move |is_wanted, progress| question.actions(&params, is_wanted, progress))
                    .await
                    .unwrap_or_default(),
            );
        }
        Ok(Some(all))
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.queue.ask(|reply| Message::Hints(params, reply)).await
    }
}
