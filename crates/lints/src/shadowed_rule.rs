//! `shadowed-rule`: a rule whose work another rule always does.

use phigram_db::ConfiguredGrammar;
use phigram_diagnostics::{Cause, Code, Diagnostic, Severity};
use phigram_grammar::RuleType;
use salsa::Database;

use crate::common::Linter;
use crate::common::covered_local_rules::covers;
use crate::common::rival_rules::{Relation, rivals};

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let program = linter.program;
    let grammar = linter.grammar;
    let cg = rivals(db, configured).filter(|pair| pair.relation == Relation::Shadow).map(|pair| {
        let title = program.rule_title(&grammar[pair.earlier]);
        let later = &grammar[pair.later];
        // A second ADD or SUBSTITUTE does its work again.
        let deed = match later.kind {
            RuleType::Select | RuleType::Remove | RuleType::Map => "done all its work",
            _ => "done the same",
        };
        let claim = format!("wherever this rule matches, {title} has matched first and {deed}");
        let diagnostic = pair
            .diagnostic(linter, Code::ShadowedRule, &claim, "this comes first")
            .fixed_by(linter.removal("rule", &program.origin(later.origin)));
        if pair.remover.is_some() {
            return diagnostic.softened(Severity::Hint);
        }
        let earlier = program.rule_start(&grammar[pair.earlier]);
        let folded = format!(
            "this rule always matches before {} later rules, and does their work; is it too wide?",
            Cause::COUNT
        );
        let cause = Cause::new(&format!("shadow {}", earlier.span.start), folded, "this comes too late");
        diagnostic.caused_by(Cause { definition: Some(earlier), least: 3, ..cause })
    });
    let claim = |title: &str| format!("each path that this rule rejects, {title} rejects too");
    let local = covers(db, configured).iter().filter(|cover| !cover.is_mutual);
    cg.chain(local.map(|cover| cover.diagnostic(linter, Code::ShadowedRule, claim))).collect()
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::with_hints::*;

    #[test]
    fn a_rule_is_covered_only_if_all_its_work_is_done() {
        // With only V and A readings, the first rule would have to remove them all.
        assert_clean("REMOVE V OR A (-1 Det) ;\nREMOVE V (-1 Det) ;");
        check(
            "REMOVE V OR A (-1 Det) ;\nREMOVE V (-1 Det) (0 N - V - A) ;",
            expect![[r#"
                shadowed-rule, line 3 «REMOVE»
                  wherever this rule matches, REMOVE on line 2 has matched first and done all its work, since a word has no static tags
                  see line 2 «REMOVE»: this comes first
                  unsafe fix: Remove this rule
                    - REMOVE V (-1 Det) (0 N - V - A) ;
            "#]],
        );
        check(
            "SELECT V (-1 Det) ;\nREMOVE (*) - V (-1 Det) ;",
            expect![[r#"
            duplicate-rule, line 3 «REMOVE»
              SELECT on line 2 means the same as this rule
              see line 2 «SELECT»: the same rule
              safe fix: Remove this rule
                - REMOVE (*) - V (-1 Det) ;
        "#]],
        );
        check(
            "REMOVE V (p N) ;\nREMOVE V (1 A) (p N) ;\nREMOVE V (c N) ;",
            expect![[r#"
            shadowed-rule, line 3 «REMOVE»
              wherever this rule matches, REMOVE on line 2 has matched first and done all its work
              So this rule can fire only where a removal that the earlier rule makes further right has just made it match.
              see line 2 «REMOVE»: this comes first
              unsafe fix: Remove this rule
                - REMOVE V (1 A) (p N) ;
        "#]],
        );
        check(
            "REMOVE V (1 $$A) (2 $$A) ;\nREMOVE V (1 $$A) (2 $$A) ;\nREMOVE V (3 $$A) (1 $$A) (2 $$A) ;",
            expect![[r#"
                duplicate-rule, line 3 «REMOVE»
                  REMOVE on line 2 means the same as this rule
                  So this rule can fire only where a removal that the earlier rule makes further right has just made it match.
                  see line 2 «REMOVE»: the same rule
                  unsafe fix: Remove this rule
                    - REMOVE V (1 $$A) (2 $$A) ;
            "#]],
        );
    }

    #[test]
    fn what_happens_between_two_rules_counts() {
        let around = |between: &str| format!("SECTION\nREMOVE V (-1C Det) ;\n{between}\nREMOVE V (-1C Det) (1 N) ;");
        for blocker in [
            "ADD (det) A ;",
            "SUBSTITUTE (det) (x) A ;",
            "ADD (VSTR:d$1) (\"(.*)\"r) ;",
            "REMCOHORT A ;",
            "ANCHOR here ; JUMP (here) (x) (NOT 0 (y)) ; ADD (y) (x) ;",
        ] {
            assert!(findings(&around(blocker)).iter().all(|found| found.code != Code::ShadowedRule), "{blocker}");
        }
        check_each(
            &["ADD (x) A ;", "REMOVE A ;"].map(around),
            expect![[r#"
            > SECTION
            > REMOVE V (-1C Det) ;
            > ADD (x) A ;
            > REMOVE V (-1C Det) (1 N) ;
            shadowed-rule, line 5 «REMOVE»
              wherever this rule matches, REMOVE on line 3 has matched first and done all its work
              see line 3 «REMOVE»: this comes first
              unsafe fix: Remove this rule
                - REMOVE V (-1C Det) (1 N) ;

            > SECTION
            > REMOVE V (-1C Det) ;
            > REMOVE A ;
            > REMOVE V (-1C Det) (1 N) ;
            shadowed-rule, line 5 «REMOVE»
              wherever this rule matches, REMOVE on line 3 has matched first and done all its work
              So this rule can fire only where a removal between the two has just made it match.
              see line 3 «REMOVE»: this comes first
              see line 4 «REMOVE»: the first rule between them that removes readings
              unsafe fix: Remove this rule
                - REMOVE V (-1C Det) (1 N) ;
        "#]],
        );
    }
}
