//! Stretches of a file: to fold, to select, and to run as a sentence.

use std::path::Path;

use phigram_db::{Snapshot, SourceFile};
use phigram_diagnostics::{Location, Severity};
use phigram_syntax::{Document, Kind, Span};

use crate::outline::{HeadingKind, headings};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FoldKind {
    Section,
    Statement,
    Comment,
}

/// The regions that can be folded, in order. Some are on a single line.
pub fn folds(snapshot: &Snapshot, path: &Path) -> Option<Vec<(Span, FoldKind)>> {
    let source = snapshot.open_file(path)?.1;
    let mut folds: Vec<_> = sections(source).map(|span| (span, FoldKind::Section)).collect();
    folds.extend(source.items.iter().map(|item| (item.span, FoldKind::Statement)));
    let text = String::from(&source.text);
    let lines: Vec<_> = source.comment_lines(&text).filter(|(_, span)| starts_line(&text, *span)).collect();
    let are_neighbours = |above: &(_, Span), below: &(_, Span)| {
        text[above.1.end as usize..below.1.start as usize].matches('\n').count() == 1
    };
    folds.extend(lines.chunk_by(are_neighbours).map(|run| (run[0].1.to(run[run.len() - 1].1), FoldKind::Comment)));
    folds.sort();
    Some(folds)
}

/// For each offset, the parts of the file around it, outermost first.
pub fn selections(snapshot: &Snapshot, path: &Path, offsets: &[u32]) -> Option<Vec<Vec<Span>>> {
    let source = snapshot.open_file(path)?.1;
    let mut outer = vec![Span::new(0, source.text.len_bytes())];
    outer.extend(sections(source));
    let around = |&offset: &u32| {
        let mut spans: Vec<Span> = outer.iter().copied().chain(nodes_around(source, offset)).collect();
        spans.retain(|span| (span.start..=span.end).contains(&offset));
        spans.dedup_by(|inner, outer| inner == outer || inner.start < outer.start || inner.end > outer.end);
        spans
    };
    Some(offsets.iter().map(around).collect())
}

/// The samples and example comments that can be run, each with its sentence.
pub fn sentences(snapshot: &Snapshot, path: &Path) -> Option<Vec<(Span, String)>> {
    let (program, source) = snapshot.open_file(path)?;
    let config = snapshot.open_grammar(path)?.grammar_config;
    let reads_plain_text = !config.upstreams.is_empty() || !program.words.is_empty();
    let examples = source.examples(&config.settings).into_iter().map(|example| (example.span, example.text));
    let samples = source.annotations.iter().filter(|found| found.is_sample);
    let mut all: Vec<_> = examples.filter(|found| reads_plain_text || found.1.starts_with('^')).collect();
    all.extend(samples.map(|found| (found.span, found.body.clone())));
    all.sort();
    Some(all)
}

fn sections(source: &SourceFile) -> impl Iterator<Item = Span> {
    headings(source).into_iter().filter(|heading| heading.kind == HeadingKind::Section).map(|section| section.span)
}

fn starts_line(text: &str, span: Span) -> bool {
    text[..span.start as usize].rsplit('\n').next().is_some_and(|before| before.trim().is_empty())
}

/// Statements keep no tree, so this one is parsed again.
fn nodes_around(source: &SourceFile, offset: u32) -> Vec<Span> {
    let Some(item) = source.item_before(offset).map(|index| &source.items[index]) else { return Vec::new() };
    let text = source.slice(item.span);
    let document = Document::new(&text, None);
    let Some(tree) = document.top_level().next().map(|node| node.tree()) else { return Vec::new() };
    let nodes = std::iter::successors(Some(tree.root()), |node| {
        node.children().find(|child| child.span().contains(offset - item.span.start))
    });
    nodes.map(|node| node.span().shifted(item.span.start)).collect()
}

/// The rule or other statement at this place, if it is half typed: it has an error, or no `;` yet. In a grammar
/// where many rules have no `;`, that is the author's style.
pub fn unfinished(snapshot: &Snapshot, path: &Path, offset: u32) -> Option<Span> {
    const SLIPS: usize = 10;
    let (program, source) = snapshot.open_file(path)?;
    let span = source.items[source.item_before(offset)?].span;
    let line = |offset: u32| source.text.byte_to_line(offset as usize);
    let is_own = |own: &Location| *own.path == *path && (span.start..=span.end).contains(&own.span.start);
    let is_open = program.open_rules.len() <= SLIPS && program.open_rules.iter().any(is_own);
    let is_broken =
        || program.diagnostics.iter().any(|found| found.severity == Severity::Error && is_own(&found.location));
    (line(offset) <= line(span.end) + 1 && (is_open || is_broken())).then_some(span)
}

/// The words that tell a finding's place wherever it moves: those of its rule, or the name of its set.
pub fn statement_words(snapshot: &Snapshot, location: &Location) -> Option<String> {
    let source = snapshot.files.get(&location.path)?.source(snapshot.db()).as_ref().ok()?;
    let item = Some(&source.items[source.item_before(location.span.start)?]);
    let item = item.filter(|item| location.span.start < item.span.end)?;
    let is_list = item.tokens().any(|token| matches!(token.0, Kind::Equals | Kind::Append));
    let tokens = item.tokens().take(if is_list { 2 } else { usize::MAX }).filter(|token| token.0 != Kind::Semicolon);
    Some(Vec::from_iter(tokens.map(|token| source.slice(token.1))).join(" "))
}

/// The last statement that starts at or before a place.
pub fn statement_at(snapshot: &Snapshot, place: &Location) -> Option<Location> {
    let source = snapshot.open_file(&place.path)?.1;
    Some(place.with_span(source.items[source.item_before(place.span.start)?].span))
}
