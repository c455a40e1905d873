//! `unused-set`, `unused-pattern` and `equivalent-sets`.

use phigram_grammar::Use;
use phigram_grammar::ast::{Directive, Local, Operand, StatementKind, Tags};
use rustc_hash::FxHashSet;

use super::Linter;
use crate::proof_queries::{self, SetsKey};
use crate::{Code, Diagnostic};

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    unused(linter, found);
    equivalent(linter, found);
}

/// A file with no rules, like one that is included, is a library whose users are not all known.
fn unused(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let program = linter.program;
    let (mut sets, mut patterns, mut has_rules) = (FxHashSet::<&str>::default(), FxHashSet::<&str>::default(), false);
    for statement in program.sites().map(|site| program.statement(site)) {
        let own_pattern =
            if let StatementKind::Local(Local::Pattern { name, .. }) = &statement.kind { &*name.text } else { "" };
        has_rules |= matches!(
            statement.kind,
            StatementKind::Rule(_) | StatementKind::Local(Local::Rule { .. } | Local::Approximate { .. })
        );
        if let StatementKind::Directive(Directive::StaticSets(names)) = &statement.kind {
            sets.extend(names.iter().map(|name| &*name.text));
        }
        statement.visit_uses(&mut |used| match used {
            Use::Tags(tags) => sets.extend(named_in(tags)),
            Use::Pattern(name) if *name.text != *own_pattern => drop(patterns.insert(&name.text)),
            Use::Set(expression, _) => expression.operands.iter().for_each(|(_, operand)| match operand {
                Operand::Name(name, _) => drop(sets.insert(&name.text)),
                Operand::Inline(tags, _) => sets.extend(named_in(tags)),
            }),
            _ => {}
        });
    }
    for site in program
        .sites()
        .filter(|site| has_rules && site.is_in_root() && program.gaps.iter().all(|&gap| gap < site.order))
    {
        let (name, code, what) = match &program.statement(site).kind {
            _ if program.statement(site).is_broken() => continue,
            StatementKind::List { name, append: false, .. } | StatementKind::Set { name, .. }
                if !sets.contains(&*name.text) =>
            {
                (name, Code::UnusedSet, "set")
            }
            StatementKind::Local(Local::Pattern { name, .. }) if !patterns.contains(&*name.text) => {
                (name, Code::UnusedPattern, "pattern")
            }
            _ => continue,
        };
        let is_extended = program.sets.latest(&name.text).is_some_and(|latest| latest.appends);
        let fix = linter.removal(what, &program.whole(site)).filter(|_| !is_extended);
        found.push(
            Diagnostic::new(code, program.locate(site, name.span), format!("the {what} {} is not used", name.text))
                .fixed_by(fix),
        );
    }
}

fn named_in(tags: &Tags) -> impl Iterator<Item = &str> {
    tags.iter()
        .take_while(|_| tags.set.has_special_tags())
        .flat_map(|(tag, _)| tag.named_sets().chain(tag.referenced_set()))
}

fn equivalent(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let (db, program) = (linter.db, linter.program);
    let named = program.named_sets().into_iter().filter_map(|(site, _, set)| match &program.statement(site).kind {
        // `SET A = B ;` is meant to be another name.
        StatementKind::Set { value, .. } if matches!(value.operands[..], [(_, Operand::Name(..))]) => None,
        StatementKind::List { name, .. } | StatementKind::Set { name, .. } => Some(((site, name), set.clone())),
        _ => None,
    });
    let (names, sets): (Vec<_>, Vec<_>) = named.unzip();
    for &(later, earlier) in proof_queries::equivalent_sets(db, SetsKey::new(db, sets), linter.proof_inputs.rule_world)
    {
        let [(site, name), (first, other)] = [names[later], names[earlier]];
        let message = format!("{} holds the same readings as {}, on {}", name.text, other.text, program.place(first));
        let diagnostic = Diagnostic::new(Code::EquivalentSets, program.locate(site, name.span), message);
        found.push(diagnostic.with(program.locate(first, other.span), "the same set"));
    }
}
