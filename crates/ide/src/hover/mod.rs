//! Hovers. Each file here tells about one kind of thing, and a hover joins all that apply.

mod contexts;
mod firing;
mod keyword;
mod lemma;
mod markdown;
mod rule;
mod set;
mod states;

use std::path::Path;

use phigram_db::Snapshot;
use phigram_grammar::Use;
use phigram_grammar::ast::{Name, Operand, StatementKind};

pub use self::markdown::{Hover, fence};
use phigram_db::{OpenGrammar, Program, Site, queries};

pub fn hover(snapshot: &Snapshot, path: &Path, offset: u32) -> Option<Hover> {
    at(snapshot.open_grammar(path)?, path, offset)
}

fn at(open_grammar: OpenGrammar<'_>, path: &Path, offset: u32) -> Option<Hover> {
    let OpenGrammar { db, root, .. } = open_grammar;
    let program = queries::program(db, root);
    let site = program.site_before(path, offset)?;
    let start = program.item(site).span.start;
    // A set's name in a local rule is also a token of that rule, and gets both.
    let mut parts: Vec<Hover> = name_at(program, site, offset - start)
        .into_iter()
        .chain(lemma::at(open_grammar, site, offset - start))
        .chain(states::at(open_grammar, site, offset - start))
        .chain(contexts::at(program, site, offset - start))
        .chain(rule::local_at(open_grammar, path, offset))
        .chain(rule::at(open_grammar, path, offset))
        .collect();
    parts.extend(keyword::at(program, site, offset - start).filter(|_| parts.is_empty()));
    let span = parts.first()?.span.shifted(start);
    Some(Hover { span, markdown: parts.into_iter().map(|part| part.markdown).collect::<Vec<_>>().join("\n\n---\n\n") })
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
