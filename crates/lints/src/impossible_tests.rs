//! `impossible-tests`: a rule whose tests can never hold, but which may still act.

use phigram_db::ConfiguredGrammar;
use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::RuleType;
use salsa::Database;

use crate::common::{Linter, dead_rules};

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let inputs = linter.proof_inputs;
    let found = inputs.running.iter().filter(|&&id| linter.model(id).acts_regardless).filter_map(|&id| {
        let reachability = inputs.reachability(db, id);
        if reachability.is_idle(linter.model(id)) {
            return None;
        }
        let claim = match linter.grammar[id].kind {
            RuleType::Iff => "this IFF can never select",
            _ => "this rule can act only through protected readings, never through its tests",
        };
        dead_rules::diagnostic(linter, id, reachability, Code::ImpossibleTests, claim)
    });
    found.collect()
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_rule_that_can_act_without_its_tests_is_not_called_unreachable() {
        check_each(
            &["PROTECT A ;\nSELECT V (NOT 0 V) ;", "IFF V (1 N) (NOT 1 N) ;"],
            expect![[r#"
            > PROTECT A ;
            > SELECT V (NOT 0 V) ;
            impossible-tests, line 3 «SELECT»
              this rule can act only through protected readings, never through its tests: where (NOT 0 V) holds, the word has no reading in V
              see line 3 «V»: the target
              see line 3 «(NOT 0 V)»: this test

            > IFF V (1 N) (NOT 1 N) ;
            impossible-tests, line 2 «IFF»
              this IFF can never select: (1 N) and (NOT 1 N) cannot hold together
              see line 2 «(1 N)»: this test
              see line 2 «(NOT 1 N)»: this test
        "#]],
        );
    }
}
