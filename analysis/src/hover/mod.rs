//! Hovers.

mod contexts;
mod firing;
mod letters;
mod markdown;
mod rule;
mod set;
mod states;

use std::path::Path;

use phigram_grammar::Use;
use phigram_grammar::ast::{Name, Operand, StatementKind};
use phigram_syntax::Span;

pub(crate) use self::letters::labels;
pub use self::letters::letter_labels;
pub use self::markdown::fence;
use crate::db;
use crate::ide::keywords;
use crate::program::{Program, Site};
use crate::samples::Subject;

#[derive(Debug, PartialEq)]
pub struct Hover {
    pub span: Span,
    pub markdown: String,
}

pub(crate) fn at(subject: Subject<'_>, path: &Path, offset: u32) -> Option<Hover> {
    let Subject { db, root, .. } = subject;
    let program = db::program(db, root);
    let site = program.site_before(path, offset)?;
    let start = program.item(site).span.start;
    // A set's name in a local rule is also a token of that rule, and gets both.
    let mut parts: Vec<Hover> = name_at(program, site, offset - start)
        .into_iter()
        .chain(states::at(subject, site, offset - start))
        .chain(contexts::at(program, site, offset - start))
        .chain(rule::local_at(subject, path, offset))
        .chain(rule::at(subject, path, offset))
        .collect();
    parts.extend(keyword_at(program, site, offset - start).filter(|_| parts.is_empty()));
    let span = parts.first()?.span.shifted(start);
    Some(Hover { span, markdown: parts.into_iter().map(|part| part.markdown).collect::<Vec<_>>().join("\n\n---\n\n") })
}

fn keyword_at(program: &Program, site: Site, offset: u32) -> Option<Hover> {
    let &(kind, span) = program.statement(site).tokens.iter().find(|token| token.1.contains(offset))?;
    let meaning = keywords::meaning(kind, &program.slice(&program.locate(site, span)))?;
    Some(Hover { span, markdown: markdown::plain(meaning) })
}

fn name_at(program: &Program, site: Site, offset: u32) -> Option<Hover> {
    let statement = program.statement(site);
    let hover = |name: &Name, markdown: Option<String>| Some(Hover { span: name.span, markdown: markdown? });
    if let StatementKind::List { name, .. } | StatementKind::Set { name, .. } = &statement.kind
        && name.span.contains(offset)
    {
        return hover(name, set::describe(program, &name.text, site.order + 1));
    }
    let mut found = None;
    statement.visit_uses(&mut |used| match used {
        Use::Set(expression, _) => {
            for (_, operand) in &expression.operands {
                if let Operand::Name(name, _) = operand
                    && name.span.contains(offset)
                {
                    found = hover(name, set::describe(program, &name.text, site.order));
                }
            }
        }
        Use::Pattern(name) if name.span.contains(offset) => {
            found = hover(name, program.patterns.get(&name.text).map(|&site| markdown::block(&program.text(site))));
        }
        Use::Template(name) if name.span.contains(offset) => {
            let is_own = |site: &Site| matches!(&program.statement(*site).kind, StatementKind::Template { name: own, .. } if own.text == name.text);
            found = hover(name, program.sites().find(is_own).map(|site| markdown::block(&program.text(site))));
        }
        _ => {}
    });
    found
}
