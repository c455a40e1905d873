//! `unreachable-rule`: a rule that is proved to change nothing, on any input.

mod after_end;
mod origin;

use std::cell::LazyCell;

use phigram_db::proof_queries::{self, AssumptionsKey};
use phigram_db::queries::{self, RuleKey};
use phigram_db::{ConfiguredGrammar, RuleEntry};
use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::logic::Assumptions;
use phigram_proof::local::occurrence;
use phigram_proof::{Modeller, Premise, Reachability};
use salsa::Database;

use crate::common::{Linter, dead_rules, given};
use crate::empty_set;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let idle = dead_rules::reachabilities(linter).filter(|(id, reachability)| reachability.is_idle(linter.model(*id)));
    let modeller = LazyCell::new(|| Modeller::new(linter.grammar, &linter.proof_inputs.options));
    let cg = idle.filter_map(|(id, reachability)| {
        let diagnostic = dead_rules::diagnostic(
            linter,
            id,
            reachability,
            Code::UnreachableRule,
            "this rule can never change anything",
        )?;
        let diagnostic = diagnostic.fixed_by(linter.removal("rule", &linter.program.origin(linter.grammar[id].origin)));
        let Reachability::Dead { tests, .. } = reachability else { return None };
        origin::explained(linter, &modeller, id, tests, &diagnostic).or_else(|| {
            let cause = empty_set::cause_of_dead_rule(linter, &linter.grammar[id], tests);
            Some(cause.into_iter().fold(diagnostic, Diagnostic::caused_by))
        })
    });
    let local = linter.program.rules.iter().zip(queries::rule_keys(db, configured.root(db)));
    let local = local.filter_map(|(entry, &key)| check_local_rule(linter, entry, key));
    cg.chain(local).chain(after_end::find(linter.program)).collect()
}

fn check_local_rule<'db>(linter: &Linter<'db>, entry: &RuleEntry, key: RuleKey<'db>) -> Option<Diagnostic> {
    let db = linter.db;
    let assumed = linter.input_assumptions();
    let is_never_broken = |rule, assumed| *proof_queries::breach(db, rule, None, assumed) == Ok(None);
    if !is_never_broken(key, assumed) {
        return None;
    }
    let is_proved = |fewer: &Assumptions| is_never_broken(key, AssumptionsKey::new(db, fewer));
    let given = given(&Premise::needed(assumed.assumptions(db), is_proved));
    let why = if entry.rule.approximation().is_some() {
        "its sentences hold every run"
    } else if is_never_broken(RuleKey::new(db, occurrence(&entry.rule)), assumed) {
        "its pattern matches nothing"
    } else if entry.rule.allowed_contexts().is_some() {
        "each match of its pattern stands in one of the contexts after TO"
    } else {
        "each match of its pattern meets its demand"
    };
    let message = format!("this rule can never reject a path: {why}{given}");
    let removal = linter.removal("rule", &linter.program.whole(entry.site));
    Some(Diagnostic::new(Code::UnreachableRule, linter.program.head(entry.site), message).fixed_by(removal))
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn a_dead_rule_names_just_the_tests_that_kill_it() {
        let rules = [
            "REMOVE V (-1 Det) (1 (n sg)) (2 A) (NOT 1 N)",
            "REMOVE V (*1 A LINK 1 B LINK 1 N LINK NOT 0 N LINK 1 A)",
            "SELECT V (1 A LINK NOT -1 V)",
            "SELECT V (0C (v inf))",
            "\"<a>\" SELECT V (0 (\"<b>\"i))",
            "SELECT V (-1 (\"<.>\"))",
            "SELECT V (@1 N) (NOT @1 N)",
            "SETPARENT V (NOT 1 N) TO (1 N)",
            "ADDRELATION (r) V TO (*1 N) (NOT 0 N)",
            "SUBSTITUTE (n) (v) V - N",
            "SELECT V (p N) (1 $$A) (NOT 1 A)",
        ];
        check_each(
            &rules.map(|rule| format!("DELIMITERS = \"<.>\" ; {rule} ;")),
            expect![[r#"
            > DELIMITERS = "<.>" ; REMOVE V (-1 Det) (1 (n sg)) (2 A) (NOT 1 N) ;
            unreachable-rule, line 2 «REMOVE»
              this rule can never change anything: (1 (n sg)) and (NOT 1 N) cannot hold together
              see line 2 «(1 (n sg))»: this test
              see line 2 «(NOT 1 N)»: this test
              unsafe fix: Remove this rule
                - DELIMITERS = "<.>" ; REMOVE V (-1 Det) (1 (n sg)) (2 A) (NOT 1 N) ;
                + DELIMITERS = "<.>" ;

            > DELIMITERS = "<.>" ; REMOVE V (*1 A LINK 1 B LINK 1 N LINK NOT 0 N LINK 1 A) ;
            unreachable-rule, line 2 «REMOVE»
              this rule can never change anything: 1 N LINK NOT 0 N can never hold
              see line 2 «1 N LINK NOT 0 N»: this test
              unsafe fix: Remove this rule
                - DELIMITERS = "<.>" ; REMOVE V (*1 A LINK 1 B LINK 1 N LINK NOT 0 N LINK 1 A) ;
                + DELIMITERS = "<.>" ;

            > DELIMITERS = "<.>" ; SELECT V (1 A LINK NOT -1 V) ;
            unreachable-rule, line 2 «SELECT»
              this rule can never change anything: where (1 A LINK NOT -1 V) holds, the word has no reading in V
              see line 2 «V»: the target
              see line 2 «(1 A LINK NOT -1 V)»: this test
              unsafe fix: Remove this rule
                - DELIMITERS = "<.>" ; SELECT V (1 A LINK NOT -1 V) ;
                + DELIMITERS = "<.>" ;

            > DELIMITERS = "<.>" ; SELECT V (0C (v inf)) ;
            unreachable-rule, line 2 «SELECT»
              this rule can never change anything: where (0C (v inf)) holds, all the word's readings are in V, and there is nothing else to remove
              see line 2 «V»: the target
              see line 2 «(0C (v inf))»: this test
              unsafe fix: Remove this rule
                - DELIMITERS = "<.>" ; SELECT V (0C (v inf)) ;
                + DELIMITERS = "<.>" ;

            > DELIMITERS = "<.>" ; "<a>" SELECT V (0 ("<b>"i)) ;
            unreachable-rule, line 2 «"<a>" SELECT»
              this rule can never change anything: (0 ("<b>"i)) and "<a>" cannot hold together, since a word has one form
              see line 2 «(0 ("<b>"i))»: this test
              see line 2 «"<a>"»: this test
              unsafe fix: Remove this rule
                - DELIMITERS = "<.>" ; "<a>" SELECT V (0 ("<b>"i)) ;
                + DELIMITERS = "<.>" ;

            > DELIMITERS = "<.>" ; SELECT V (-1 ("<.>")) ;
            unreachable-rule, line 2 «SELECT»
              this rule can never change anything: (-1 ("<.>")) can never hold, since >>> stands alone before the first word and a window ends at <<< or a delimiter
              see line 2 «(-1 ("<.>"))»: this test
              unsafe fix: Remove this rule
                - DELIMITERS = "<.>" ; SELECT V (-1 ("<.>")) ;
                + DELIMITERS = "<.>" ;

            > DELIMITERS = "<.>" ; SELECT V (@1 N) (NOT @1 N) ;
            unreachable-rule, line 2 «SELECT»
              this rule can never change anything: (@1 N) and (NOT @1 N) cannot hold together
              see line 2 «(@1 N)»: this test
              see line 2 «(NOT @1 N)»: this test
              unsafe fix: Remove this rule
                - DELIMITERS = "<.>" ; SELECT V (@1 N) (NOT @1 N) ;
                + DELIMITERS = "<.>" ;

            > DELIMITERS = "<.>" ; SETPARENT V (NOT 1 N) TO (1 N) ;
            unreachable-rule, line 2 «SETPARENT»
              this rule can never change anything: (NOT 1 N) and (1 N) cannot hold together
              see line 2 «(NOT 1 N)»: this test
              see line 2 «(1 N)»: this test
              unsafe fix: Remove this rule
                - DELIMITERS = "<.>" ; SETPARENT V (NOT 1 N) TO (1 N) ;
                + DELIMITERS = "<.>" ;

            > DELIMITERS = "<.>" ; ADDRELATION (r) V TO (*1 N) (NOT 0 N) ;
            unreachable-rule, line 2 «ADDRELATION»
              this rule can never change anything: (NOT 0 N) can never hold
              see line 2 «(NOT 0 N)»: this test
              unsafe fix: Remove this rule
                - DELIMITERS = "<.>" ; ADDRELATION (r) V TO (*1 N) (NOT 0 N) ;
                + DELIMITERS = "<.>" ;

            > DELIMITERS = "<.>" ; SUBSTITUTE (n) (v) V - N ;
            unreachable-rule, line 2 «SUBSTITUTE»
              this rule can never change anything: no reading in V - N has a tag of (n)
              see line 2 «(n)»: this test
              unsafe fix: Remove this rule
                - DELIMITERS = "<.>" ; SUBSTITUTE (n) (v) V - N ;
                + DELIMITERS = "<.>" ;

            > DELIMITERS = "<.>" ; SELECT V (p N) (1 $$A) (NOT 1 A) ;
            unreachable-rule, line 2 «SELECT»
              this rule can never change anything: (1 $$A) and (NOT 1 A) cannot hold together
              see line 2 «(1 $$A)»: this test
              see line 2 «(NOT 1 A)»: this test
              unsafe fix: Remove this rule
                - DELIMITERS = "<.>" ; SELECT V (p N) (1 $$A) (NOT 1 A) ;
                + DELIMITERS = "<.>" ;
        "#]],
        );
    }

    #[test]
    fn static_tags_are_named_just_where_one_could_make_the_rule_fire() {
        let rests_on_statics = |rules: &str| {
            let found = with_hints::findings(rules);
            assert_eq!(found.len(), 1, "{rules}");
            found[0].message.contains("a word has no static tags")
        };
        for rules in [
            "REMOVE V (1 N) (1C A - N) ;",
            "REMOVE V (*1 N BARRIER A LINK 0C B - N) ;",
            "REMOVE V (NOT 1 N) ;\nREMOVE V (1C A - N) ;",
        ] {
            assert!(rests_on_statics(rules), "{rules}");
        }
        for rules in [
            "REMOVE V (1 N) (NOT 1 N) ;",
            "REMOVE V (NOT 0 V) ;",
            "REMOVE V (1C N) (1C A - N) ;",
            "REMOVE V (1 (\"<a>\")) (1C (\"<b>\")) ;",
            "REMOVE V (1 N) ;\nREMOVE V (1C N) ;",
        ] {
            assert!(!rests_on_statics(rules), "{rules}");
        }
    }

    #[test]
    fn what_is_unknown_or_switched_off_gets_no_claim() {
        assert_clean(
            "REMOVE V (p N) (NEGATE p N) ;\nREMOVE V (1/1 N) (NOT 1 N) ;\nREMOVE V (1 (VAR:x)) (NOT 2 (VAR:x)) ;",
        );
        assert_clean("CMDARGS += -u ;\nREMOVE V (0C V) ;");
        assert_clean(
            "CMDARGS += --sections 1 ;\nSECTION\nREMOVE V ;\nSECTION\nREMOVE V ;\nNULL-SECTION\nSELECT V (NOT 0 V) ;",
        );
    }

    #[test]
    fn a_tagset_sharpens_proofs_except_for_tags_that_rules_change() {
        let rules = "TAGSET n (sg | pl) | v | a | b | det ;\nSELECT N (-1 Det) ;\nSELECT V (-1 Det) (0 N) ;\nREMOVE A (1 N - (sg) - (pl)) ;";
        check(
            rules,
            expect![[r#"
                conflicting-rules, line 4 «SELECT»
                  wherever this rule matches, SELECT on line 3 has matched first and removed the readings that this would keep, since readings fit the tagset and a word has no static tags
                  For example: ^w1/w1<det>$ ^w2/w2<v>/w2/w2<n><sg>$
                  see line 3 «SELECT»: this comes first
                  unsafe fix: Move this rule above SELECT on line 3
                    - SELECT N (-1 Det) ;
                    - SELECT V (-1 Det) (0 N) ;
                    + SELECT V (-1 Det) (0 N) ;
                    + SELECT N (-1 Det) ;
                  unsafe fix: Remove this rule
                    - SELECT V (-1 Det) (0 N) ;
                unreachable-rule, line 5 «REMOVE»
                  this rule can never change anything: (1 N - (sg) - (pl)) can never hold, since readings fit the tagset and a word has no static tags
                  see line 5 «(1 N - (sg) - (pl))»: this test
                  unsafe fix: Remove this rule
                    - REMOVE A (1 N - (sg) - (pl)) ;
                empty-set, line 5 «N - (sg) - (pl)»
                  no reading is in N - (sg) - (pl), since readings fit the tagset
            "#]],
        );
        assert_clean(&format!("ADD (n) V ;\n{rules}"));
        check(
            "TAGSET n | v | a | b | det ;\nFORBID [N + V] ;",
            expect![[r#"
            unreachable-rule, line 3 «FORBID»
              this rule can never reject a path: its pattern matches nothing, since readings fit the tagset
              unsafe fix: Remove this rule
                - FORBID [N + V] ;
            empty-set, line 3 «N + V»
              no reading is in N + V, since readings fit the tagset; + asks for all of these in one reading, and OR for any of them
        "#]],
        );
        assert_clean("TAGSET n | v | a | b | det ;\nREMOVE A (1/* N + V) ;");
    }

    #[test]
    fn a_restriction_that_each_match_meets_rejects_nothing() {
        check(
            "RESTRICT _ [N] [V] TO _ [N] ;",
            expect![[r#"
            unreachable-rule, line 2 «RESTRICT»
              this rule can never reject a path: each match of its pattern stands in one of the contexts after TO
              unsafe fix: Remove this rule
                - RESTRICT _ [N] [V] TO _ [N] ;
        "#]],
        );
    }
}
