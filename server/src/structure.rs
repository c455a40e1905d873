//! Requests about the shape of a file.
#![allow(deprecated, reason = "the symbols' field `deprecated` must be given")]

use phigram_ide::{FoldKind, FormatError, Heading, HeadingKind};
use phigram_syntax::Span;
use serde_json::json;
use tower_lsp_server::ls_types::*;

use crate::request::{Document, View};
use crate::trace;

fn symbol_kind(kind: HeadingKind) -> SymbolKind {
    match kind {
        HeadingKind::Section => SymbolKind::NAMESPACE,
        HeadingKind::Anchor => SymbolKind::KEY,
        HeadingKind::Include => SymbolKind::FILE,
        HeadingKind::Directive => SymbolKind::PROPERTY,
        HeadingKind::Set => SymbolKind::CLASS,
        HeadingKind::Template | HeadingKind::Pattern => SymbolKind::FUNCTION,
        HeadingKind::Rule => SymbolKind::METHOD,
    }
}

pub(crate) fn outline(document: &Document<'_>) -> Option<DocumentSymbolResponse> {
    fn symbols(document: &Document<'_>, headings: Vec<Heading>) -> Vec<DocumentSymbol> {
        let symbol = |heading: Heading| DocumentSymbol {
            name: heading.name,
            detail: heading.keyword,
            kind: symbol_kind(heading.kind),
            tags: None,
            deprecated: None,
            range: document.range(heading.span),
            selection_range: document.range(heading.name_span),
            children: Some(symbols(document, heading.children)).filter(|children| !children.is_empty()),
        };
        headings.into_iter().map(symbol).collect()
    }
    let headings = phigram_ide::outline(&document.snapshot, &document.path)?;
    let nested = symbols(document, headings);
    let mut flat = Vec::new();
    if document.converter.client.nests_symbols {
        return Some(nested.into());
    }
    let uri = document.converter.uri(&document.path)?;
    flatten(nested, None, &uri, &mut flat);
    Some(flat.into())
}

fn flatten(symbols: Vec<DocumentSymbol>, container: Option<&str>, uri: &Uri, flat: &mut Vec<SymbolInformation>) {
    for DocumentSymbol { name, kind, range, children, .. } in symbols {
        let location = Location::new(uri.clone(), range);
        let container_name = container.map(Into::into);
        flat.push(SymbolInformation {
            name: name.clone(),
            kind,
            tags: None,
            deprecated: None,
            location,
            container_name,
        });
        flatten(children.unwrap_or_default(), Some(&name), uri, flat);
    }
}

pub(crate) fn search(view: &View, query: &str) -> Option<WorkspaceSymbolResponse> {
    let mut symbols = Vec::new();
    for (path, heading) in phigram_ide::search(&view.snapshot, query) {
        let location = view.location(&phigram_diagnostics::Location { path, span: heading.name_span });
        symbols.extend(location.map(|location| SymbolInformation {
            name: heading.name,
            kind: symbol_kind(heading.kind),
            tags: None,
            deprecated: None,
            location,
            container_name: heading.keyword,
        }));
    }
    Some(WorkspaceSymbolResponse::Flat(symbols))
}

pub(crate) fn folds(document: &Document<'_>) -> Option<Vec<FoldingRange>> {
    let fold = |(span, kind): (Span, FoldKind)| {
        let Range { start, end } = document.range(span);
        let kind = match kind {
            FoldKind::Section => Some(FoldingRangeKind::Region),
            FoldKind::Comment => Some(FoldingRangeKind::Comment),
            FoldKind::Statement => None,
        };
        (start.line < end.line).then(|| FoldingRange {
            start_line: start.line,
            end_line: end.line,
            kind,
            ..Default::default()
        })
    };
    phigram_ide::folds(&document.snapshot, &document.path).map(|folds| folds.into_iter().filter_map(fold).collect())
}

pub(crate) fn selections(document: &Document<'_>, positions: &[Position]) -> Option<Vec<SelectionRange>> {
    let offsets: Vec<u32> = positions.iter().map(|&position| document.offset(position)).collect();
    let nest = |spans: Vec<Span>| {
        spans.into_iter().fold(None, |parent, span| {
            Some(SelectionRange { range: document.range(span), parent: parent.map(Box::new) })
        })
    };
    phigram_ide::selections(&document.snapshot, &document.path, &offsets)
        .map(|all| all.into_iter().filter_map(nest).collect())
}

pub(crate) fn links(document: &Document<'_>) -> Option<Vec<DocumentLink>> {
    let links = phigram_ide::links(&document.snapshot, &document.path)?;
    let links = links.into_iter().map(|(span, path)| DocumentLink {
        range: document.range(span),
        target: document.converter.uri(&path),
        tooltip: None,
        data: None,
    });
    Some(links.collect())
}

pub(crate) fn lenses(document: &Document<'_>) -> Option<Vec<CodeLens>> {
    let uri = document.converter.uri(&document.path);
    let lens = |(span, text): (Span, String)| {
        let arguments = vec![json!({ "textDocument": { "uri": uri }, "text": text })];
        CodeLens {
            range: document.range(span),
            command: Some(Command::new("Run".into(), trace::COMMAND.into(), Some(arguments))),
            data: None,
        }
    };
    phigram_ide::sentences(&document.snapshot, &document.path).map(|all| all.into_iter().map(lens).collect())
}

pub(crate) fn formatting(document: &Document<'_>, within: Option<Range>) -> Option<Result<Vec<TextEdit>, FormatError>> {
    let within = within.map(|range| document.span(range));
    Some(phigram_ide::format_edits(&document.snapshot, &document.path)?.map(|mut edits| {
        edits.retain(|(span, _)| within.is_none_or(|within| within.start <= span.start && span.start <= within.end));
        edits.into_iter().map(|(span, text)| TextEdit::new(document.range(span), text)).collect()
    }))
}
