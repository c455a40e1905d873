//! Definitions and references.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use phigram_db::{Annotation, Mention, Namespace, Program, ProgramFile, Snapshot, Symbol, queries};
use phigram_diagnostics::Location;
use phigram_grammar::ast::StatementKind;
use phigram_samples::known::as_lemma;
use phigram_syntax::Span;

use crate::navigation;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reference {
    pub location: Location,
    pub is_definition: bool,
}

impl Reference {
    fn new(path: &Arc<Path>, mention: Mention<'_>) -> Self {
        Self { location: Location { path: path.clone(), span: mention.span }, is_definition: mention.is_definition }
    }
}

/// Where the name at the offset is defined. On an `INCLUDE`, it is the start of the included file, and on a lemma its entries in the lexicon.
pub fn definitions(snapshot: &Snapshot, path: &Path, offset: u32) -> Option<Vec<Location>> {
    let mut links = links(snapshot, path)?.into_iter();
    if let Some((_, path)) = links.find(|(span, _)| (span.start..=span.end).contains(&offset)) {
        return Some(vec![Location { path, span: Span::default() }]);
    }
    let (program, source) = snapshot.open_file(path)?;
    let mention = source.mention_at(offset)?;
    let found = match mention.symbol {
        Symbol::Name(Namespace::Set, name) => {
            let order = program.site_before(path, offset)?.order + u32::from(mention.is_definition);
            set_definitions(program, name, order)
        }
        Symbol::Name(..) => definitions_in(program, mention.symbol),
        Symbol::Tag(..) => {
            let site = program.site_before(path, offset)?;
            let lemma = as_lemma(program.lemma_at(site, mention.span.start - program.item(site).span.start)?.0)?;
            let loaded = snapshot.open_grammar(path)?.lexicon()?;
            loaded.lexicon.places(lemma).into_iter().map(|place| loaded.locate(place)).collect()
        }
    };
    Some(found.into_iter().map(|location| snapshot.canonical(location)).collect())
}

/// Each `INCLUDE`'s file, if that can be read.
pub fn links(snapshot: &Snapshot, path: &Path) -> Option<Vec<(Span, Arc<Path>)>> {
    let own = snapshot.open_file(path)?.0.file(path)?;
    let links = own.source.items.iter().filter_map(|item| {
        let StatementKind::Include { path, .. } = &item.statement.kind else { return None };
        let (_, file) = own.input.includes(snapshot.db()).iter().find(|include| include.0 == path.text)?;
        file.source(snapshot.db())
            .is_ok()
            .then(|| (path.span.shifted(item.span.start), file.path(snapshot.db()).clone()))
    });
    Some(links.collect())
}

/// The uses of the name or tag at the offset, in its own file.
pub fn highlights(snapshot: &Snapshot, path: &Path, offset: u32) -> Option<Vec<Reference>> {
    let source = snapshot.open_file(path)?.1;
    let path = Arc::from(path);
    let mentions = source.mentions_of(source.mention_at(offset)?.symbol);
    Some(mentions.into_iter().map(|mention| Reference::new(&path, mention)).collect())
}

/// The uses of the name or tag at the offset, in all the grammars that share it and in their sample files.
pub fn references(snapshot: &Snapshot, path: &Path, offset: u32) -> Option<Vec<Reference>> {
    let (program, source) = snapshot.open_file(path)?;
    let symbol = source.mention_at(offset)?.symbol;
    let sharers = navigation::sharers(snapshot, program, symbol);
    let all = sharers.iter().flat_map(|program| references_in(program, symbol));
    let all = all.map(|found| Reference { location: snapshot.canonical(found.location), ..found });
    let in_samples = in_sample_files(snapshot, &sharers, symbol).into_iter();
    let in_samples = in_samples.map(|location| Reference { location, is_definition: false });
    Some(Vec::from_iter(BTreeSet::from_iter(all.chain(in_samples))))
}

/// A grammar, and all that are tied to it through files that mention the symbol.
pub(crate) fn sharers<'a>(snapshot: &'a Snapshot, own: &'a Program, symbol: Symbol<'_>) -> Vec<&'a Program> {
    let mut others: Vec<&Program> =
        snapshot.files.values().map(|&file| queries::program(snapshot.db(), file)).collect();
    others.retain(|other| !std::ptr::eq(*other, own));
    let mut sharers = vec![own];
    let mut seen = BTreeSet::new();
    let mut next = 0;
    while let Some(&program) = sharers.get(next) {
        for file in program.files.iter().filter(|file| seen.insert(&file.path)) {
            if !file.source.mentions_of(symbol).is_empty() {
                let is_it = |other: &ProgramFile| snapshot.identity(&other.path) == snapshot.identity(&file.path);
                sharers.extend(others.extract_if(.., |other| other.files.iter().any(is_it)));
            }
        }
        next += 1;
    }
    sharers
}

pub(crate) fn references_in<'a>(program: &'a Program, symbol: Symbol<'a>) -> impl Iterator<Item = Reference> {
    program.files.iter().flat_map(move |file| {
        file.source.mentions_of(symbol).into_iter().map(|mention| Reference::new(&file.path, mention))
    })
}

fn definitions_in(program: &Program, symbol: Symbol<'_>) -> Vec<Location> {
    references_in(program, symbol).filter(|found| found.is_definition).map(|found| found.location).collect()
}

/// The statements that give the name its meaning at `order`. If it has no meaning yet, all that define it.
fn set_definitions(program: &Program, name: &str, order: u32) -> Vec<Location> {
    let sites = program.sets.sites(name, order);
    if sites.is_empty() {
        return definitions_in(program, Symbol::Name(Namespace::Set, name));
    }
    let name_in = |site| match &program.statement(site).kind {
        StatementKind::List { name, .. } | StatementKind::Set { name, .. } => program.locate(site, name.span),
        _ => program.head(site),
    };
    sites.into_iter().map(name_in).collect()
}

/// The places where the sample files of these grammars name a rule.
pub(crate) fn in_sample_files(snapshot: &Snapshot, programs: &[&Program], symbol: Symbol<'_>) -> BTreeSet<Location> {
    let is_among = |root: &Path| programs.iter().any(|program| program.file(root).is_some());
    let roots = snapshot.roots.values().filter(|root| is_among(root.file.path(snapshot.db())));
    let mut found = BTreeSet::new();
    for (path, text) in roots.flat_map(|root| root.config.sample_files()) {
        for annotation in Annotation::in_sample_file(&String::from(text)) {
            let named = annotation.rule_name().filter(|(name, _)| symbol == Symbol::Name(Namespace::Label, name));
            found.extend(named.map(|(_, span)| Location { path: path.clone(), span }));
        }
    }
    found
}

/// `SELECT:noun on line 3`, for a rule of an open file's grammar or of one that runs before that. The file is named
/// if it is another.
pub fn rule_with_line(snapshot: &Snapshot, path: &Path, rule: &Location) -> Option<String> {
    let db = snapshot.db();
    let open_grammar = snapshot.open_grammar(path)?;
    [open_grammar.root].into_iter().chain(open_grammar.earlier.values().copied()).find_map(|file| {
        let program = queries::program(db, file);
        let site = program.site_before(&rule.path, rule.span.start)?;
        let grammar = queries::cg_grammar(db, file);
        let name = match program.cg_rule_at(grammar, &rule.path, rule.span.start).map(|id| &grammar[id]) {
            Some(own) => own.name.iter().fold(own.kind.keyword(), |keyword, name| format!("{keyword}:{name}")),
            None => program.slice(&program.head(site)).split_whitespace().collect(),
        };
        let line = program.file(&rule.path)?.source.text.byte_to_line(rule.span.start as usize) + 1;
        let elsewhere = (*rule.path != *path).then(|| format!(" of {}", phigram_files::file_name(&rule.path)));
        Some(format!("{name} on line {line}{}", elsewhere.unwrap_or_default()))
    })
}
