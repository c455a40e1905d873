//! `duplicate-rule`: a rule that means the same as an earlier one.

use std::collections::BTreeSet;

use phigram_db::ConfiguredGrammar;
use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::cg::Step;
use phigram_syntax::Kind;
use salsa::Database;

use crate::common::Linter;
use crate::common::covered_local_rules::covers;
use crate::common::rival_rules::{Relation, Rivals, rivals};

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let program = linter.program;
    let grammar = linter.grammar;
    let claim = |title: &str| format!("{title} means the same as this rule");
    let cg = rivals(db, configured).filter(|pair| pair.relation == Relation::Duplicate).map(|pair| {
        let removal = linter.removal("rule", &program.origin(grammar[pair.later].origin));
        let claim = claim(&program.rule_title(&grammar[pair.earlier]));
        let diagnostic = pair
            .diagnostic(linter, Code::DuplicateRule, &claim, "the same rule")
            .fixed_by(removal.map(|fix| fix.safe_if(is_safe_to_remove(linter, pair))));
        match sign_of_a_slip(linter, pair) {
            Some(sign) => diagnostic.suspected(&sign),
            None => diagnostic,
        }
    });
    let local = covers(db, configured).iter().filter(|cover| cover.is_mutual);
    cg.chain(local.map(|cover| cover.diagnostic(linter, Code::DuplicateRule, claim))).collect()
}

/// Two rules that stand together, and were written to differ in one name.
fn sign_of_a_slip(linter: &Linter<'_>, pair: &Rivals) -> Option<String> {
    let Linter { program, grammar, .. } = linter;
    (pair.later.index() == pair.earlier.index() + 1).then_some(())?;
    let [one, other] = [pair.earlier, pair.later].map(|rule| {
        let site = program.site_of(grammar[rule].origin);
        let names = program.statement(site).tokens.iter().filter(|token| token.0 == Kind::SetName);
        BTreeSet::from_iter(names.map(|token| program.slice(&program.locate(site, token.1))))
    });
    let ([one], [other]) = (&Vec::from_iter(&one - &other)[..], &Vec::from_iter(&other - &one)[..]) else {
        return None;
    };
    Some(format!(
        "it has {other} where that one has {one}, which makes no difference, so one of those sets may be wrong"
    ))
}

/// Whether nothing at all changes if the later of two equal rules is taken out.
fn is_safe_to_remove(linter: &Linter<'_>, pair: &Rivals) -> bool {
    let Linter { program, grammar, proof_inputs, .. } = linter;
    let later = &grammar[pair.later];
    let [first, site] = [pair.earlier, pair.later].map(|rule| program.site_of(grammar[rule].origin));
    // A section that is left with no rule would no longer run the earlier ones again.
    let keeps_section =
        grammar.rules[..pair.later.index()].last().is_some_and(|before| before.section == later.section);
    // Expectations, jumps and options refer to rules by their place or name.
    let is_referred_to = program.is_referred_to(site, later.name.as_deref())
        || linter.schedule().is_none_or(|schedule| schedule.has_jumps())
        || proof_inputs.options.picks_rules();
    let mut tested = later.tests.iter().flat_map(|&test| grammar.steps_of(test)).flat_map(Step::sets);
    pair.premises.is_empty()
        && pair.remover.is_none()
        && first.is_in_root()
        && site.is_in_root()
        && keeps_section
        && !is_referred_to
        && program.statement(site).comments.is_empty()
        && [pair.earlier, pair.later].iter().all(|&rule| linter.model(rule).is_spent_at_once())
        && !tested.any(|set| linter.is_tested_in_subreadings(&grammar[set]))
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::{Code, Severity};
    use phigram_fixture::with_hints::*;

    #[test]
    fn it_is_a_warning_only_if_the_two_were_written_to_differ() {
        let levels =
            |second: &str| severities(&format!("LIST Noun = n ;\nREMOVE V (1 N) ;\n{second}"), Code::DuplicateRule);
        assert_eq!(["REMOVE V (1 N) ;", "REMOVE V (1 Noun) ;"].map(levels), [[Severity::Hint], [Severity::Warning]]);
    }

    #[test]
    fn what_happens_between_two_rules_counts() {
        check_each(
            &[
                "REMOVE V (-1 Det) ;\nREMOVE A ;\nSECTION\nREMOVE V (-1 Det) ;",
                "SELECT N (1C N) ;\nSELECT N (1C N) ;",
                "REMCOHORT V ;\nREMCOHORT (v) ;",
            ],
            expect![[r#"
                > REMOVE V (-1 Det) ;
                > REMOVE A ;
                > SECTION
                > REMOVE V (-1 Det) ;
                duplicate-rule, line 5 «REMOVE»
                  REMOVE on line 2 means the same as this rule
                  see line 2 «REMOVE»: the same rule
                  unsafe fix: Remove this rule
                    - REMOVE V (-1 Det) ;

                > SELECT N (1C N) ;
                > SELECT N (1C N) ;
                duplicate-rule, line 3 «SELECT»
                  SELECT on line 2 means the same as this rule
                  So this rule can fire only where a removal that the earlier rule makes further right has just made it match.
                  see line 2 «SELECT»: the same rule
                  unsafe fix: Remove this rule
                    - SELECT N (1C N) ;

                > REMCOHORT V ;
                > REMCOHORT (v) ;
                duplicate-rule, line 3 «REMCOHORT»
                  REMCOHORT on line 2 means the same as this rule
                  see line 2 «REMCOHORT»: the same rule
                  unsafe fix: Remove this rule
                    - REMCOHORT (v) ;
            "#]],
        );
        assert_clean("REMOVE V (-1C Det) ;\nSECTION\nREMOVE A ;\nREMOVE V (-1C Det) ;");
        assert_clean(
            "SETPARENT N TO (*1 V) ;\nREMOVE V ;\nSETPARENT N TO (*1 V) ;\nSELECT N ;\nPROTECT V ;\nSELECT N ;",
        );
        // The second turn takes the tag one word further.
        assert_clean("ADD (x) N (1 (x)) ;\nADD (x) N (1 (x)) ;");
    }

    #[test]
    fn a_rule_is_no_repetition_if_one_in_between_changes_what_it_reads() {
        for (rule, between) in [
            ("REMOVE NOPARENT V (1 A) ;", "REMPARENT V ;"),
            ("REMOVE NOMAPPED V ;", "UNMAP UNSAFE V ;"),
            ("REMOVE NOMAPPED V ;", "MAP (@x) A ;"),
            ("UNMAP V ;", "REMOVE A ;"),
            ("RESTORE A V ;", "REMOVE A ;"),
            ("REMOVE V (0t V) ;", "COPY (x) A - (x) ;"),
            ("REMOVE V (1 (/x\\ y/l)) ;", "ADD (y) A ;"),
            ("REMOVE V (1 (/^R:r:/r)) ;", "ADDRELATION (r) A TO (1 B) ;"),
            ("SWITCHPARENT V ;", ""),
        ] {
            assert_clean(&format!("{rule}\n{between}\n{rule}"));
        }
        // The second pass can remove a word, and then only the rule in the next section is tried.
        assert_clean("SECTION\nREMCOHORT B (0C B) ;\nREMOVE A ;\nREMOVE V (1 N) ;\nSECTION\nREMOVE V (1 N) ;");
        check(
            "REMOVE V (1 (*) - N) ;\nREMOVE UNSAFE N ;\nREMOVE V (1 (*) - N) ;",
            expect![[r#"
            duplicate-rule, line 4 «REMOVE»
              REMOVE on line 2 means the same as this rule
              So this rule can fire only where a removal between the two has just made it match.
              see line 2 «REMOVE»: the same rule
              see line 3 «REMOVE»: the first rule between them that removes readings
              unsafe fix: Remove this rule
                - REMOVE V (1 (*) - N) ;
        "#]],
        );
    }

    #[test]
    fn a_require_can_repeat_a_restriction() {
        check(
            "RESTRICT [Det] _ TO _ [N] ;\nREQUIRE [Det] THEN [N] ;",
            expect![[r#"
            duplicate-rule, line 3 «REQUIRE»
              RESTRICT on line 2 means the same as this rule
              see line 2 «RESTRICT»: the other rule
              unsafe fix: Remove this rule
                - REQUIRE [Det] THEN [N] ;
        "#]],
        );
    }

    #[test]
    fn only_a_duplicate_that_can_do_nothing_is_safe_to_remove() {
        check_each(
            &["REMOVE V (1 N) ;\n  REMOVE V (1 N) ;\n# next", "REMOVE V (1 N) ;\nREMOVE V (1 N) ; # why"],
            expect![[r#"
                > REMOVE V (1 N) ;
                >   REMOVE V (1 N) ;
                > # next
                duplicate-rule, line 3 «REMOVE»
                  REMOVE on line 2 means the same as this rule
                  see line 2 «REMOVE»: the same rule
                  safe fix: Remove this rule
                    -   REMOVE V (1 N) ;

                > REMOVE V (1 N) ;
                > REMOVE V (1 N) ; # why
                duplicate-rule, line 3 «REMOVE»
                  REMOVE on line 2 means the same as this rule
                  see line 2 «REMOVE»: the same rule
                  safe fix: Remove this rule
                    - REMOVE V (1 N) ; # why
                    + # why
            "#]],
        );
        for rules in [
            "REMOVE V (1C N) ;\nREMOVE V (1C N) ;",
            "ADD (x) V ;\nADD (x) V ;",
            "SECTION\nREMOVE V ;\nSECTION\nREMOVE V ;",
            "REMOVE V ;\nREMOVE # why\nV ;",
        ] {
            assert!(!findings(rules)[0].fixes[0].is_safe, "{rules}");
        }
    }
}
