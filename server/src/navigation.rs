//! Requests about a name.

use std::collections::HashMap;

use phigram_ide::CompletionKind;
use tower_lsp_server::ls_types::*;

use crate::plain_text;
use crate::request::{Answer, Document, Unanswered};

pub(crate) fn hover(document: &Document<'_>, offset: u32) -> Option<Hover> {
    phigram_ide::hover(&document.snapshot, &document.path, offset).map(|hover| Hover {
        contents: HoverContents::Markup(if document.converter.client.lacks_markdown {
            MarkupContent { kind: MarkupKind::PlainText, value: plain_text::of_markdown(&hover.markdown) }
        } else {
            MarkupContent { kind: MarkupKind::Markdown, value: hover.markdown }
        }),
        range: Some(document.range(hover.span)),
    })
}

pub(crate) fn definition(document: &Document<'_>, offset: u32) -> Option<GotoDefinitionResponse> {
    Some(document.locations(phigram_ide::definitions(&document.snapshot, &document.path, offset)?).into())
}

pub(crate) fn references(document: &Document<'_>, offset: u32, with_definitions: bool) -> Option<Vec<Location>> {
    let mut found = phigram_ide::references(&document.snapshot, &document.path, offset)?;
    found.retain(|found| with_definitions || !found.is_definition);
    Some(document.locations(found.into_iter().map(|found| found.location)))
}

pub(crate) fn highlights(document: &Document<'_>, offset: u32) -> Option<Vec<DocumentHighlight>> {
    let highlight = |found: phigram_ide::Reference| DocumentHighlight {
        range: document.range(found.location.span),
        kind: Some(if found.is_definition { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ }),
    };
    phigram_ide::highlights(&document.snapshot, &document.path, offset)
        .map(|found| found.into_iter().map(highlight).collect())
}

pub(crate) fn prepare_rename(document: &Document<'_>, offset: u32) -> Answer<PrepareRenameResponse> {
    let span = phigram_ide::name_to_rename(&document.snapshot, &document.path, offset)
        .transpose()
        .map_err(Unanswered::refused)?;
    Ok(span.map(|span| PrepareRenameResponse::Range(document.range(span))))
}

pub(crate) fn rename(document: &Document<'_>, offset: u32, name: &str) -> Answer<WorkspaceEdit> {
    let Some(places) = phigram_ide::places_to_rename(&document.snapshot, &document.path, offset, name) else {
        return Ok(None);
    };
    let mut changes: HashMap<Uri, Vec<TextEdit>> = HashMap::new();
    for Location { uri, range } in document.locations(places.map_err(Unanswered::refused)?) {
        changes.entry(uri).or_default().push(TextEdit::new(range, name.into()));
    }
    Ok(Some(WorkspaceEdit::new(changes)))
}

pub(crate) fn completion(document: &Document<'_>, offset: u32) -> Option<CompletionResponse> {
    let found = phigram_ide::completions(&document.snapshot, &document.path, offset)?;
    let range = document.range(found.span);
    let items = found.items.into_iter().enumerate().filter_map(|(rank, item)| {
        let snippet = match item.kind {
            CompletionKind::Snippet(_) if !document.converter.client.takes_snippets => return None,
            CompletionKind::Snippet(body) => Some(body),
            _ => None,
        };
        Some(CompletionItem {
            kind: Some(match item.kind {
                CompletionKind::Keyword => CompletionItemKind::KEYWORD,
                CompletionKind::Position => CompletionItemKind::VALUE,
                CompletionKind::Set => CompletionItemKind::CLASS,
                CompletionKind::Template => CompletionItemKind::FUNCTION,
                CompletionKind::Label => CompletionItemKind::REFERENCE,
                CompletionKind::Tag => CompletionItemKind::ENUM_MEMBER,
                CompletionKind::Snippet(_) => CompletionItemKind::SNIPPET,
            }),
            detail: item.detail,
            sort_text: Some(format!("{rank:04}")),
            insert_text_format: snippet.map(|_| InsertTextFormat::SNIPPET),
            text_edit: Some(TextEdit::new(range, snippet.unwrap_or(&item.text).into()).into()),
            label: item.text,
            ..Default::default()
        })
    });
    Some(CompletionList { is_incomplete: !found.is_complete, items: items.collect() }.into())
}
