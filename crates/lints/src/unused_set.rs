//! `unused-set`: a set that no statement names.

use phigram_db::{ConfiguredGrammar, Program, queries};
use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::Use;
use phigram_grammar::ast::{Directive, Name, Operand, StatementKind, Tags};
use rustc_hash::FxHashSet;
use salsa::Database;

use crate::common::unused;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let program = queries::program(db, configured.root(db));
    let used = used_sets(program);
    let found = unused::candidates(program).filter_map(|site| match &program.statement(site).kind {
        StatementKind::List { name, append: false, .. } | StatementKind::Set { name, .. }
            if !used.contains(&Name::key(&name.text)) =>
        {
            Some(unused::diagnostic(program, Code::UnusedSet, "set", site, name))
        }
        _ => None,
    });
    found.collect()
}

/// The [`Name::key`] of each. A use in a broken statement counts too.
fn used_sets(program: &Program) -> FxHashSet<u64> {
    let mut sets = FxHashSet::default();
    for statement in program.sites().map(|site| program.statement(site)) {
        if let StatementKind::Directive(Directive::StaticSets(names)) = &statement.kind {
            sets.extend(names.iter().map(|name| Name::key(&name.text)));
        }
        if let Some(keys) = &statement.needed_sets {
            sets.extend(keys);
            continue;
        }
        statement.visit_uses(&mut |used| match used {
            Use::Tags(tags) => sets.extend(named_in(tags)),
            Use::Set(expression, _) => expression.operands.iter().for_each(|(_, operand)| match operand {
                Operand::Name(name, _) => drop(sets.insert(Name::key(&name.text))),
                Operand::Inline(tags, _) => sets.extend(named_in(tags)),
            }),
            _ => {}
        });
    }
    sets
}

fn named_in(tags: &Tags) -> impl Iterator<Item = u64> {
    tags.iter()
        .take_while(|_| tags.set.has_special_tags())
        .flat_map(|(tag, _)| tag.named_sets().chain(tag.referenced_set()))
        .map(Name::key)
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    #[test]
    fn each_way_to_name_a_set_is_a_use() {
        let text = "LIST X = x ; SET Z = (v) OR (v inf) ; STATIC-SETS = Z ; FORBID [A] [B] ;\nADD (<{$$X}>v) N (1 (SET:Det)) (NOT 2 V) ;\nLIST Y = y ;";
        expect![[r#"
            unused-set, line 4 «Y»
              the set Y is not used
              unsafe fix: Remove this set
                - LIST Y = y ;
        "#]]
        .assert_eq(&report_if(&mut grammar(text), |found| found.code == Code::UnusedSet));
    }
}
