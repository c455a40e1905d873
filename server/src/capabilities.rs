//! What the client can do, and what the server offers it.

use tower_lsp_server::ls_types::*;

use crate::gold::requests::{SEARCH, SHOW_ERRORS};
use crate::positions::Encoding;
use crate::{actions, colours, trace};

/// The command that drops what the analysers have answered.
pub(crate) const ANALYSE_AGAIN: &str = "phigram.analyseAgain";

#[derive(Clone, Copy, Default)]
pub(crate) struct ClientFeatures {
    pub encoding: Encoding,
    pub watches_files: bool,
    pub takes_relative_patterns: bool,
    pub refreshes_hints: bool,
    pub shows_progress: bool,
    pub shows_documents: bool,
    /// A client that cannot be told to pull again would miss the slow findings, so it gets pushes.
    pub pulls_diagnostics: bool,
    /// It lists the formats of hovers that it can show, and Markdown is not among them.
    pub lacks_markdown: bool,
    pub nests_symbols: bool,
    pub prepares_renames: bool,
    pub takes_snippets: bool,
}

impl ClientFeatures {
    pub fn new(client: ClientCapabilities) -> Self {
        let workspace = client.workspace.unwrap_or_default();
        let encodings = client.general.and_then(|general| general.position_encodings).unwrap_or_default();
        let documents = client.text_document.unwrap_or_default();
        let window = client.window.unwrap_or_default();
        let hover_formats = documents.hover.and_then(|own| own.content_format);
        Self {
            lacks_markdown: hover_formats.is_some_and(|formats| !formats.contains(&MarkupKind::Markdown)),
            nests_symbols: documents.document_symbol.and_then(|own| own.hierarchical_document_symbol_support)
                == Some(true),
            prepares_renames: documents.rename.and_then(|own| own.prepare_support) == Some(true),
            takes_snippets: documents.completion.and_then(|own| own.completion_item?.snippet_support) == Some(true),
            encoding: if encodings.contains(&PositionEncodingKind::UTF8) { Encoding::Utf8 } else { Encoding::Utf16 },
            watches_files: workspace.did_change_watched_files.and_then(|own| own.dynamic_registration) == Some(true),
            takes_relative_patterns: workspace.did_change_watched_files.and_then(|own| own.relative_pattern_support)
                == Some(true),
            refreshes_hints: workspace.inlay_hint.and_then(|own| own.refresh_support) == Some(true),
            shows_progress: window.work_done_progress == Some(true),
            shows_documents: window.show_document.is_some_and(|own| own.support),
            pulls_diagnostics: documents.diagnostic.is_some()
                && workspace.diagnostics.and_then(|own| own.refresh_support) == Some(true),
        }
    }

    pub fn offer(self) -> ServerCapabilities {
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
        };
        let colours = SemanticTokensOptions {
            legend: colours::legend(),
            range: Some(true),
            full: Some(SemanticTokensFullOptions::Bool(true)),
            ..Default::default()
        };
        let renaming = RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
        let pulling = DiagnosticOptions { inter_file_dependencies: true, ..Default::default() };
        let folders =
            WorkspaceFoldersServerCapabilities { supported: Some(true), change_notifications: Some(OneOf::Left(true)) };
        ServerCapabilities {
            position_encoding: Some(match self.encoding {
                Encoding::Utf8 => PositionEncodingKind::UTF8,
                Encoding::Utf16 => PositionEncodingKind::UTF16,
            }),
            text_document_sync: Some(sync.into()),
            diagnostic_provider: self.pulls_diagnostics.then_some(DiagnosticServerCapabilities::Options(pulling)),
            hover_provider: Some(true.into()),
            code_action_provider: Some(CodeActionProviderCapability::Options(CodeActionOptions {
                code_action_kinds: Some(vec![CodeActionKind::QUICKFIX, actions::FIX_ALL]),
                ..Default::default()
            })),
            inlay_hint_provider: Some(OneOf::Left(true)),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            document_highlight_provider: Some(OneOf::Left(true)),
            rename_provider: Some(if self.prepares_renames { OneOf::Right(renaming) } else { OneOf::Left(true) }),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(["(", "[", "\"", ":"].map(Into::into).into()),
                ..Default::default()
            }),
            document_symbol_provider: Some(OneOf::Left(true)),
            workspace_symbol_provider: Some(OneOf::Left(true)),
            folding_range_provider: Some(true.into()),
            selection_range_provider: Some(true.into()),
            semantic_tokens_provider: Some(colours.into()),
            document_link_provider: Some(DocumentLinkOptions {
                resolve_provider: None,
                work_done_progress_options: Default::default(),
            }),
            code_lens_provider: Some(CodeLensOptions { resolve_provider: None }),
            execute_command_provider: Some(ExecuteCommandOptions {
                commands: [
                    trace::COMMAND,
                    ANALYSE_AGAIN,
                    SHOW_ERRORS,
                    crate::corpus::SHOW_MATCHES,
                    SEARCH,
                    actions::GO_TO,
                ]
                .map(Into::into)
                .into(),
                ..Default::default()
            }),
            document_formatting_provider: Some(OneOf::Left(true)),
            document_range_formatting_provider: Some(OneOf::Left(true)),
            workspace: Some(WorkspaceServerCapabilities { workspace_folders: Some(folders), ..Default::default() }),
            ..Default::default()
        }
    }
}
