//! How each word is used in the whole grammar, and the few statements in which a tag could be meant as something else.

use std::sync::Arc;

use phigram_grammar::ast::{Operand, StatementKind, Tags};
use phigram_grammar::{Operator, Position, Use};
use rustc_hash::FxHashMap;
use salsa::Database;

use crate::db::ConfiguredGrammar;
use crate::program::{Program, Site};
use crate::queries;

/// The signs of whether a word is a real tag.
#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    /// In a tagset, a directive, or the set that is named after it, as in `LIST N = N ;`.
    pub is_declared: bool,
    pub in_lists: usize,
    pub in_parentheses: usize,
    pub as_a_set: usize,
}

pub(crate) struct Doubts {
    pub(super) uses: FxHashMap<Arc<str>, Uses>,
    /// Their sorted [`Site::order`]s.
    pub(super) statements: Vec<u32>,
}

#[salsa::tracked(no_eq)]
pub(crate) fn doubts<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Doubts {
    let _span = tracing::debug_span!("doubts").entered();
    let program = queries::program(db, configured.root(db));
    let mut words = Words::default();
    let declared = queries::tagset(db, configured).iter().flatten().flat_map(|tagset| tagset.tags());
    declared.for_each(|tag| words.0.entry(tag).or_default().0.is_declared = true);
    for site in program.sites().filter(|&site| !program.statement(site).is_broken()) {
        program.statement(site).visit_uses(&mut |used| match used {
            Use::Tags(tags) => words.add(program, site, tags, false),
            Use::Set(expression, _) => expression.operands.iter().for_each(|(_, operand)| match operand {
                Operand::Name(name, _) => words.0.entry(&name.text).or_default().0.as_a_set += 1,
                Operand::Inline(tags, _) => words.add(program, site, tags, true),
            }),
            _ => {}
        });
    }
    let is_doubtful =
        |text: &str, uses: &Uses| text.starts_with('!') || (!uses.is_declared && looks_like_more(program, text));
    let doubtful = words.0.iter().filter(|(text, (uses, orders))| !orders.is_empty() && is_doubtful(text, uses));
    let mut statements = Vec::from_iter(doubtful.flat_map(|(_, (_, orders))| orders.iter().copied()));
    statements.sort_unstable();
    Doubts { uses: words.0.into_iter().map(|(text, (uses, _))| (text.into(), uses)).collect(), statements }
}

/// For each word, its uses and the statements in which it is a tag.
#[derive(Default)]
struct Words<'a>(FxHashMap<&'a str, (Uses, Vec<u32>)>);

impl<'a> Words<'a> {
    fn add(&mut self, program: &Program, site: Site, tags: &'a Tags, is_inline: bool) {
        for tag in tags.iter().map(|(tag, _)| &*tag.text).filter(|tag| !tag.starts_with('"')) {
            let (uses, orders) = self.0.entry(tag).or_default();
            orders.push(site.order);
            *if is_inline { &mut uses.in_parentheses } else { &mut uses.in_lists } += 1;
            uses.is_declared |= match &program.statement(site).kind {
                StatementKind::List { name, .. } | StatementKind::Set { name, .. } => *name.text == *tag,
                _ => !is_inline,
            };
        }
    }
}

/// Whether a tag could be taken for an operator, a test or a set. The `Checker` finds nothing in any other.
fn looks_like_more(program: &Program, text: &str) -> bool {
    text.contains(['|', '+', ',', '$'])
        || text.starts_with("&&")
        || matches!(text, "OR" | "or" | "Or" | "LINK" | "BARRIER" | "CBARRIER" | "AND" | "NOT" | "NEGATE")
        || Operator::SIGNS.iter().any(|sign| sign.0 == text)
        || Position::is_plainly_one(text)
        || program.sets.was_ever_defined(text)
}
