//! `equivalent-sets`: a set that holds the same readings as an earlier one.

use phigram_db::queries::SetsKey;
use phigram_db::{ConfiguredGrammar, proof_queries};
use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::ast::{Operand, StatementKind};
use salsa::Database;

use crate::common::Linter;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter @ Linter { program, proof_inputs, .. } = &Linter::new(db, configured);
    let mut found = Vec::new();
    let named = program.named_sets().into_iter().filter_map(|(site, _, set)| match &program.statement(site).kind {
        // `SET A = B ;` is meant to be another name.
        StatementKind::Set { value, .. } if matches!(value.operands[..], [(_, Operand::Name(..))]) => None,
        StatementKind::List { name, .. } | StatementKind::Set { name, .. } => Some(((site, name), set.clone())),
        _ => None,
    });
    let (names, sets): (Vec<_>, Vec<_>) = named.unzip();
    for &(later, earlier) in proof_queries::equivalent_sets(db, SetsKey::new(db, sets), proof_inputs.rule_assumptions) {
        let [(site, name), (first, other)] = [names[later], names[earlier]];
        let message = format!("{} holds the same readings as {}, on {}", name.text, other.text, program.place(first));
        let diagnostic = Diagnostic::new(Code::EquivalentSets, program.locate(site, name.span), message);
        found.push(diagnostic.with_related(program.locate(first, other.span), "the same set"));
    }
    // A file that is included twice repeats itself.
    for &(site, first) in
        program.repeated_sets.iter().filter(|(site, first)| (site.file, site.item) != (first.file, first.item))
    {
        let (StatementKind::List { name, .. } | StatementKind::Set { name, .. }) = &program.statement(site).kind else {
            continue;
        };
        let message = format!("{} is already defined in the same way, on {}", name.text, program.place(first));
        let diagnostic = Diagnostic::new(Code::EquivalentSets, program.locate(site, name.span), message);
        let fix = linter.removal("definition", &program.whole(site)).filter(|_| site.file == first.file);
        found.push(diagnostic.with_related(program.head(first), "the first definition").fixed_by(fix));
    }
    found
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    #[test]
    fn sets_are_compared_by_their_readings_and_an_alias_is_meant() {
        let text = "SET Z = (v) OR (v inf) ;\nSET Noun = N ;";
        expect![[r#"
            equivalent-sets, line 2 «Z»
              Z holds the same readings as V, on line 1
              see line 1 «V»: the same set
        "#]]
        .assert_eq(&report_if(&mut grammar(text), |found| found.code == Code::EquivalentSets));
    }

    #[test]
    fn a_set_that_is_defined_twice_can_lose_the_second_definition() {
        let text = "LIST N = n ;\nSET X = A OR B ;\nSET X = A OR B ;\nSET Y = (y) ;\nSET Y = (y) ;";
        expect![[r#"
            equivalent-sets, line 2 «N»
              N is already defined in the same way, on line 1
              see line 1 «LIST»: the first definition
              unsafe fix: Remove this definition
                - LIST N = n ;
            equivalent-sets, line 4 «X»
              X is already defined in the same way, on line 3
              see line 3 «SET»: the first definition
              unsafe fix: Remove this definition
                - SET X = A OR B ;
            equivalent-sets, line 6 «Y»
              Y is already defined in the same way, on line 5
              see line 5 «SET»: the first definition
              unsafe fix: Remove this definition
                - SET Y = (y) ;
        "#]]
        .assert_eq(&report_if(&mut grammar(text), |found| found.code == Code::EquivalentSets));
    }
}
