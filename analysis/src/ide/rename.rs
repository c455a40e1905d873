//! Renaming, which leaves every grammar meaning what it did.

use std::collections::BTreeSet;
use std::path::Path;

use phigram_grammar::ast::Operand;
use phigram_grammar::{Tag, TagKind, Use};
use phigram_syntax::Span;

use super::Found;
use super::mentions::{Mention, Namespace, Symbol};
use super::navigation::references;
use crate::program::{Program, Site};
use crate::source::{Item, SourceFile};
use crate::{Location, Snapshot};

/// The answer, or why there is none.
type Verdict<T> = Found<Result<T, String>>;

impl Snapshot {
    /// The name at the offset.
    pub fn renameable(&self, path: &Path, offset: u32) -> Verdict<Span> {
        self.answer(|| {
            let (program, source) = self.open_file(path)?;
            let mention = source.mention_at(offset)?;
            Some(own_name(program, mention).map(|_| mention.span))
        })
    }

    /// The places that must get the new name, in order.
    pub fn rename(&self, path: &Path, offset: u32, new: &str) -> Verdict<Vec<Location>> {
        self.answer(|| {
            let (program, source) = self.open_file(path)?;
            let mention = source.mention_at(offset)?;
            Some(own_name(program, mention).and_then(|(namespace, old)| {
                let (renaming, mut places) = (Renaming { namespace, old, new }, BTreeSet::new());
                for program in self.sharers(program, mention.symbol).into_iter().filter(|_| old != new) {
                    renaming.check(program)?;
                    places.extend(references(program, mention.symbol).map(|found| found.location));
                }
                Ok(Vec::from_iter(places))
            }))
        })
    }
}

fn is_built_in(namespace: Namespace, name: &str) -> bool {
    match namespace {
        Namespace::Set => {
            name.starts_with("_S_") || name.starts_with("_G_") || crate::program::Sets::default().was_ever_defined(name)
        }
        Namespace::Label => crate::program::is_built_in_anchor(name),
        Namespace::Template | Namespace::Pattern => false,
    }
}

fn own_name<'a>(program: &Program, mention: Mention<'a>) -> Result<(Namespace, &'a str), String> {
    match mention.symbol {
        Symbol::Tag(..) => Err("a tag cannot be renamed, because it must match the analyser's output".into()),
        Symbol::Name(namespace, name) if is_built_in(namespace, name) => Err(format!("{name} is built in")),
        Symbol::Name(_, name) if !references(program, mention.symbol).any(|found| found.is_definition) => {
            Err(format!("{name} cannot be renamed, because no statement of this grammar defines it"))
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
    fn check(&self, program: &Program) -> Result<(), String> {
        let Self { namespace, old, new } = *self;
        if is_built_in(namespace, new) {
            return Err(format!("{new} is built in"));
        }
        if let Some(taken) = references(program, Symbol::Name(namespace, new)).min_by_key(|found| !found.is_definition)
        {
            let how = if taken.is_definition { "defined" } else { "used" };
            return Err(format!("{new} is already {how}, on {}", place(program, &taken.location)));
        }
        for site in program.sites() {
            let (location, item) = (program.whole(site), program.item(site));
            let Some(file) = program.file(&location.path) else { continue };
            let words = |text: String| {
                text.split(|sign: char| sign.is_whitespace() || "()[];$&:=,".contains(sign)).any(|word| word == old)
            };
            if item.statement.flaw().is_some() && words(program.text(site)) {
                return Err(format!(
                    "first mend the error on {}, which may hide a use of {old}",
                    place(program, &location)
                ));
            }
            if namespace == Namespace::Label && self.jumps_indirectly(program, site) {
                return Err(format!(
                    "the JUMP on {} may reach {old} through a set or a variable string",
                    place(program, &location)
                ));
            }
            if !self.is_read_alike(&file.source, item) {
                return Err(format!("on {}, '{new}' would not be read as a name", place(program, &location)));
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
        let (mut wanted, mut spans) = (Vec::new(), Vec::new());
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
        let text = super::edited(&source.slice(item.span), &edits);
        let (renamed, mut found) = (SourceFile::of(&text), Vec::new());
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
