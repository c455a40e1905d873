//! Renaming, which leaves every grammar meaning what it did.

use std::collections::BTreeSet;
use std::path::Path;

use phigram_db::{File, Item, Mention, Namespace, Program, Site, Snapshot, SourceFile, Symbol};
use phigram_diagnostics::Location;
use phigram_files::{Unreadable, file_name};
use phigram_grammar::ast::Operand;
use phigram_grammar::{Tag, TagKind, Use};
use phigram_syntax::Span;

use crate::navigation;
use crate::navigation::references_in;

/// Why a name cannot be changed. A `place` reads like "line 3 of sets.cg3".
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum RenameError {
    #[error("a tag cannot be renamed, because it must match the analyser's output")]
    Tag,
    #[error("{0} is built in")]
    BuiltIn(String),
    #[error("{0} cannot be renamed, because no statement of this grammar defines it")]
    Undefined(String),
    #[error("{name} is already defined, on {place}")]
    AlreadyDefined { name: String, place: String },
    #[error("{name} is already used, on {place}")]
    AlreadyUsed { name: String, place: String },
    /// A broken statement has the old name among its words.
    #[error("first mend the error on {place}, which may hide a use of {name}")]
    HiddenByError { name: String, place: String },
    /// A grammar that shares the name includes a file that cannot be read, or is such a file.
    #[error("{name} is not renamed, because {file} may use it and cannot be read: {cause}")]
    HiddenInUnreadFile { name: String, file: String, cause: Unreadable },
    #[error("the JUMP on {place} may reach {name} through a set or a variable string")]
    IndirectJump { name: String, place: String },
    /// The new name would be read as a keyword, a flag or several words.
    #[error("on {place}, '{name}' would not be read as a name")]
    Misread { name: String, place: String },
}

/// The name at the offset.
pub fn name_to_rename(snapshot: &Snapshot, path: &Path, offset: u32) -> Option<Result<Span, RenameError>> {
    let (program, source) = snapshot.open_file(path)?;
    let mention = source.mention_at(offset)?;
    Some(own_name(program, mention).map(|_| mention.span))
}

/// The places that must get the new name, in order.
pub fn places_to_rename(
    snapshot: &Snapshot,
    path: &Path,
    offset: u32,
    new: &str,
) -> Option<Result<Vec<Location>, RenameError>> {
    let (program, source) = snapshot.open_file(path)?;
    let mention = source.mention_at(offset)?;
    Some(own_name(program, mention).and_then(|(namespace, old)| {
        let renaming = Renaming { namespace, old, new };
        let mut places = BTreeSet::new();
        let sharers = if old == new { Vec::new() } else { navigation::sharers(snapshot, program, mention.symbol) };
        places.extend(navigation::in_sample_files(snapshot, &sharers, mention.symbol));
        for program in sharers {
            renaming.check(program)?;
            check_all_is_read(snapshot, program, old)?;
            places.extend(references_in(program, mention.symbol).map(|found| snapshot.canonical(found.location)));
        }
        Ok(Vec::from_iter(places))
    }))
}

fn check_all_is_read(snapshot: &Snapshot, program: &Program, name: &str) -> Result<(), RenameError> {
    let db = snapshot.db();
    let is_part = |file: &File| {
        program.files.iter().any(|part| snapshot.identity(&part.path) == snapshot.identity(file.path(db)))
    };
    let included = program.files.iter().flat_map(|part| part.input.includes(db)).map(|(_, file)| file);
    let includers = snapshot.files.values().filter(|other| other.includes(db).iter().any(|(_, file)| is_part(file)));
    for file in included.chain(includers) {
        if let Err(cause) = file.source(db) {
            let file = file_name(file.path(db)).into();
            return Err(RenameError::HiddenInUnreadFile { name: name.into(), file, cause: cause.clone() });
        }
    }
    Ok(())
}

fn is_built_in(namespace: Namespace, name: &str) -> bool {
    match namespace {
        Namespace::Set => {
            name.starts_with("_S_") || name.starts_with("_G_") || phigram_db::Sets::default().was_ever_defined(name)
        }
        Namespace::Label => phigram_db::is_built_in_anchor(name),
        Namespace::Template | Namespace::Pattern => false,
    }
}

fn own_name<'a>(program: &Program, mention: Mention<'a>) -> Result<(Namespace, &'a str), RenameError> {
    match mention.symbol {
        Symbol::Tag(..) => Err(RenameError::Tag),
        Symbol::Name(namespace, name) if is_built_in(namespace, name) => Err(RenameError::BuiltIn(name.into())),
        Symbol::Name(_, name) if !references_in(program, mention.symbol).any(|found| found.is_definition) => {
            Err(RenameError::Undefined(name.into()))
        }
        Symbol::Name(namespace, name) => Ok((namespace, name)),
    }
}

struct Renaming<'a> {
    namespace: Namespace,
    old: &'a str,
    new: &'a str,
}

impl Renaming<'_> {
    fn check(&self, program: &Program) -> Result<(), RenameError> {
        let Self { namespace, old, new } = *self;
        if is_built_in(namespace, new) {
            return Err(RenameError::BuiltIn(new.into()));
        }
        if let Some(taken) =
            references_in(program, Symbol::Name(namespace, new)).min_by_key(|found| !found.is_definition)
        {
            let name = new.into();
            let place = place(program, &taken.location);
            return Err(if taken.is_definition {
                RenameError::AlreadyDefined { name, place }
            } else {
                RenameError::AlreadyUsed { name, place }
            });
        }
        for site in program.sites() {
            let location = program.whole(site);
            let item = program.item(site);
            let Some(file) = program.file(&location.path) else { continue };
            let words = |text: String| {
                text.split(|sign: char| sign.is_whitespace() || "()[];$&:=,".contains(sign)).any(|word| word == old)
            };
            if item.statement.flaw().is_some() && words(program.text(site)) {
                return Err(RenameError::HiddenByError { name: old.into(), place: place(program, &location) });
            }
            if namespace == Namespace::Label && self.jumps_indirectly(program, site) {
                return Err(RenameError::IndirectJump { name: old.into(), place: place(program, &location) });
            }
            if !self.is_read_alike(&file.source, item) {
                return Err(RenameError::Misread { name: new.into(), place: place(program, &location) });
            }
        }
        Ok(())
    }

    fn jumps_indirectly(&self, program: &Program, site: Site) -> bool {
        let mut found = false;
        program.statement(site).visit_uses(&mut |used| {
            let Use::Rule(rule) = used else { return };
            for (_, operand) in rule.destination().iter().flat_map(|set| &set.operands) {
                let set = program.sets.operand(operand, site.order);
                let is_named = matches!(operand, Operand::Name(..));
                let may_reach = |tag: &Tag| tag.kind == TagKind::Varstring || (is_named && *tag.text == *self.old);
                found |= set.entries().concat().iter().any(may_reach);
            }
        });
        found
    }

    /// A name can be a flag, begin with a keyword, or hold a sign. The parser knows best.
    fn is_read_alike(&self, source: &SourceFile, item: &Item) -> bool {
        let [old, new] = [self.old, self.new].map(|name| Symbol::Name(self.namespace, name));
        let mut wanted = Vec::new();
        let mut spans = Vec::new();
        source.visit_item(item, &mut |mention| {
            spans.extend((mention.symbol == old).then_some(mention.span));
            wanted.push(if mention.symbol == old { new } else { mention.symbol });
        });
        if spans.is_empty() {
            return true;
        }
        let has_variable_string = wanted.iter().any(|symbol| matches!(symbol, Symbol::Tag(_, TagKind::Varstring)));
        if has_variable_string && self.new.contains(['$', '%']) {
            return false;
        }
        spans.sort();
        let own = |span: Span| Span { start: span.start - item.span.start, end: span.end - item.span.start };
        let edits = Vec::from_iter(spans.into_iter().map(|span| (own(span), self.new.to_owned())));
        let text = super::format::edited(&source.slice(item.span), &edits);
        let renamed = SourceFile::of(&text);
        let mut found = Vec::new();
        renamed.items.iter().for_each(|item| renamed.visit_item(item, &mut |mention| found.push(mention.symbol)));
        // These tags hold names, and so change too.
        for symbols in [&mut wanted, &mut found] {
            symbols.retain(|symbol| !matches!(symbol, Symbol::Tag(_, TagKind::Varstring | TagKind::SetReference)));
        }
        wanted == found
            && matches!(&renamed.items[..], [one] if one.statement.problems.len() == item.statement.problems.len())
    }
}

/// Always with the file, which may be one of another grammar.
fn place(program: &Program, location: &Location) -> String {
    let line =
        program.file(&location.path).map_or(0, |file| file.source.text.byte_to_line(location.span.start as usize));
    format!("line {} of {}", line + 1, location.path.file_name().unwrap_or_default().display())
}
