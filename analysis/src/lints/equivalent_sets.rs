//! `equivalent-sets`: a set that holds the same readings as an earlier one.

use phigram_grammar::ast::{Operand, StatementKind};
use salsa::Database;

use super::common::Linter;
use crate::db::ConfiguredGrammar;
use crate::queries::SetsKey;
use crate::{Code, Diagnostic, proof_queries};

#[salsa::tracked(no_eq)]
pub(super) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let (Linter { program, proof_inputs, .. }, mut found) = (Linter::new(db, configured), Vec::new());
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
        found.push(diagnostic.with(program.locate(first, other.span), "the same set"));
    }
    found
}

#[cfg(test)]
mod tests {
    use crate::Code;
    use crate::fixture::*;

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
}
