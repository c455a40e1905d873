//! What a file holds, by section.

use std::path::Path;
use std::sync::Arc;

use phigram_db::{Item, Snapshot, SourceFile};
use phigram_grammar::ast::{Directive, Local, Name, StatementKind};
use phigram_syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HeadingKind {
    Section,
    Anchor,
    Include,
    Directive,
    Set,
    Template,
    Pattern,
    Rule,
}

#[derive(Debug)]
pub struct Heading {
    pub name: String,
    /// The statement's keyword, if the name is not that already.
    pub keyword: Option<String>,
    pub kind: HeadingKind,
    /// A section's reaches to the end of its last statement.
    pub span: Span,
    pub name_span: Span,
    pub children: Vec<Heading>,
}

pub fn outline(snapshot: &Snapshot, path: &Path) -> Option<Vec<Heading>> {
    Some(headings(snapshot.open_file(path)?.1))
}

/// The named things, in any file, whose names hold the letters of `query` in order. The closest come first.
pub fn search(snapshot: &Snapshot, query: &str) -> Vec<(Arc<Path>, Heading)> {
    const MOST: usize = 500;
    let query = query.to_lowercase();
    let mut found = Vec::new();
    for (path, file) in &snapshot.files {
        let Ok(source) = file.source(snapshot.db()) else { continue };
        let headings = source.items.iter().filter_map(|item| heading(source, item));
        for heading in headings.filter(|found| found.keyword.is_some() && found.kind != HeadingKind::Include) {
            found.extend(distance(&heading.name, &query).map(|distance| (distance, path.clone(), heading)));
        }
    }
    found.sort_by_key(|found| found.0);
    found.into_iter().take(MOST).map(|(_, path, heading)| (path, heading)).collect()
}

/// How badly a name fits a query in lower case; none if it lacks its letters in order.
pub(crate) fn distance(name: &str, query: &str) -> Option<u8> {
    let mut letters = name.chars().flat_map(char::to_lowercase);
    query.chars().all(|wanted| letters.any(|letter| letter == wanted)).then(|| match name.to_lowercase() {
        name if name == query => 0,
        name if name.starts_with(query) => 1,
        name if name.contains(query) => 2,
        _ => 3,
    })
}

pub(crate) fn headings(source: &SourceFile) -> Vec<Heading> {
    let mut outline: Vec<Heading> = Vec::new();
    for heading in source.items.iter().filter_map(|item| heading(source, item)) {
        match outline.last_mut() {
            Some(section) if section.kind == HeadingKind::Section && heading.kind != HeadingKind::Section => {
                section.span.end = heading.span.end;
                section.children.push(heading);
            }
            _ => outline.push(heading),
        }
    }
    outline
}

fn heading(source: &SourceFile, item: &Item) -> Option<Heading> {
    const LONGEST: usize = 60;
    let statement = &item.statement;
    let (kind, name): (_, Option<&Name>) = match &statement.kind {
        StatementKind::List { name, .. } | StatementKind::Set { name, .. } => (HeadingKind::Set, Some(name)),
        StatementKind::Template { name, .. } => (HeadingKind::Template, Some(name)),
        StatementKind::Rule(rule) => (HeadingKind::Rule, rule.name.as_ref()),
        StatementKind::Section { kind: Some(_), name, .. } => (HeadingKind::Section, name.as_ref()),
        StatementKind::Section { name, .. } => (HeadingKind::Anchor, name.as_ref()),
        StatementKind::Include { path, .. } => (HeadingKind::Include, Some(path)),
        StatementKind::Local(Local::Pattern { name, .. }) => (HeadingKind::Pattern, Some(name)),
        StatementKind::Local(Local::Rule { name, .. } | Local::Approximate { name, .. }) => {
            (HeadingKind::Rule, name.as_ref())
        }
        StatementKind::Directive(Directive::Delimiters(..)) | StatementKind::Local(Local::Tagset(_)) => {
            (HeadingKind::Directive, None)
        }
        StatementKind::Directive(_) | StatementKind::Local(Local::Word { .. }) | StatementKind::Nothing => return None,
    };
    let head = statement.head.shifted(item.span.start);
    let keyword = source.slice(head).split(':').next().unwrap_or_default().trim().to_ascii_uppercase();
    let (name, keyword, name_span) = match name.filter(|name| !name.text.is_empty()) {
        Some(name) => (name.text.to_string(), Some(keyword), name.span.shifted(item.span.start)),
        None if kind == HeadingKind::Rule => {
            let line = source.text.byte_slice(item.span.range()).chars().take_while(|&next| next != '\n');
            (String::from_iter(line.take(LONGEST)).split_whitespace().collect::<Vec<_>>().join(" "), None, head)
        }
        None => (keyword, None, head),
    };
    Some(Heading { name, keyword, kind, span: item.span, name_span, children: Vec::new() })
}
