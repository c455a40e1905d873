//! A rule that is dead only because a scan runs back past its target. In CG-2 the scan stopped there, and many
//! grammars were written for that.

use phigram_db::memory::SharedModel;
use phigram_db::proof_queries::{self, ModelKey};
use phigram_diagnostics::{Cause, Diagnostic, Fix};
use phigram_grammar::Fingerprint;
use phigram_grammar::ast::{Condition, Test, WrittenStep};
use phigram_grammar::cg::RuleId;
use phigram_proof::{Modeller, Reachability, RulePart};

use crate::common::Linter;

const OPTION: &str = "If vislcg3 is run with --no-pass-origin, every scan stops at the target. To tell phigram so, write \
                      options = [\"--no-pass-origin\"] in phigram.toml.";

/// The finding with that cause named, and the flag `O` as its first fix. None if the rule is dead anyway.
pub(super) fn explained(
    linter: &Linter<'_>,
    modeller: &Modeller<'_>,
    id: RuleId,
    blamed: &[RulePart],
    found: &Diagnostic,
) -> Option<Diagnostic> {
    /// From so many in a file, it is the option that is missing.
    const MANY: usize = 10;
    let Linter { db, program, .. } = *linter;
    let rule = &linter.grammar[id];
    let (model, returning) = modeller.without_returning_scans(rule, linter.model(id))?;
    let to_blame = returning.iter().find(|&&index| blamed.contains(&RulePart::Test(index)))?;
    let model = ModelKey::new(db, SharedModel(Fingerprint::of(&model), model.into()));
    if matches!(proof_queries::reachability(db, model, linter.proof_inputs.rule_assumptions), Reachability::Dead { .. })
    {
        return None;
    }
    let tests = &program.written(rule).tests;
    let steps = returning.iter().flat_map(|&index| first_steps(&tests[index]));
    let positions = steps.map(|step| program.locate(program.site_of(rule.origin), step.position_span));
    let flagged = |written: String| match written.split_once('/') {
        Some((position, subreading)) => format!("{position}O/{subreading}"),
        None => format!("{written}O"),
    };
    let edits = Vec::from_iter(positions.map(|position| (position.clone(), flagged(program.slice(&position)))));
    let flag = Fix { title: "Stop the scan at the target with the flag O".into(), is_safe: false, edits };
    let test = program.quote(&program.test_of(rule, RulePart::Test(*to_blame)));
    let message = format!(
        "{}\nThe cause is that a scan in {test} runs back past its origin, the target. The flag O on the test's first \
         position stops it there.\n{OPTION}",
        found.message
    );
    let fixes = Some(flag).filter(|fix| !fix.edits.is_empty()).into_iter().chain(found.fixes.clone()).collect();
    let folded = format!(
        "{} rules in this file can never change anything, because a linked scan runs back past its origin, the target\n\
         In CG-2 such a scan stopped at the target. The flag O on the first position of a test, as in \
         (*1O N LINK NOT *-1 V), does that for one test.\n{OPTION}",
        Cause::COUNT
    );
    Some(
        Diagnostic { message, fixes, ..found.clone() }
            .caused_by(Cause { least: MANY, ..Cause::new("origin", folded, "this rule too") }),
    )
}

/// Those with a position that the test can begin with.
fn first_steps(test: &Test) -> Vec<&WrittenStep> {
    let step = &test.steps[0];
    match &step.condition {
        _ if step.position.is_some() => vec![step],
        Condition::Alternatives(tests) => tests.iter().flat_map(first_steps).collect(),
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn the_flag_brings_the_rule_to_life() {
        let rule = "SELECT V IF (*1 N LINK NOT *-1 (>>>)) ;";
        check(
            rule,
            expect![[r#"
            unreachable-rule, line 2 «SELECT»
              this rule can never change anything: *1 N LINK NOT *-1 (>>>) can never hold, since >>> stands alone before the first word
              The cause is that a scan in (*1 N LINK NOT *-1 (>>>)) runs back past its origin, the target. The flag O on the test's first position stops it there.
              If vislcg3 is run with --no-pass-origin, every scan stops at the target. To tell phigram so, write options = ["--no-pass-origin"] in phigram.toml.
              see line 2 «*1 N LINK NOT *-1 (>>>)»: this test
              unsafe fix: Stop the scan at the target with the flag O
                - SELECT V IF (*1 N LINK NOT *-1 (>>>)) ;
                + SELECT V IF (*1O N LINK NOT *-1 (>>>)) ;
              unsafe fix: Remove this rule
                - SELECT V IF (*1 N LINK NOT *-1 (>>>)) ;
        "#]],
        );
        assert_clean(&fixed(rule)[0]);
        assert_clean(&format!("CMDARGS += --no-pass-origin ;\n{rule}"));
    }

    #[test]
    fn the_flag_goes_on_each_alternative_and_on_a_test_that_begins_on_the_other_side() {
        for tests in ["((*1@ N LINK NOT *-1 V) OR (*1@ A LINK NOT *-1 V))", "(NOT -1@ A LINK *2 N LINK NOT *-1 V)"] {
            let rule = |flag: &str| format!("REMOVE V IF {} ;", tests.replace('@', flag));
            assert_eq!(fixed(&rule(""))[0], rule("O"));
        }
    }

    #[test]
    fn a_rule_that_is_dead_anyway_is_not_blamed_on_the_scan() {
        let found = findings("SELECT V IF (*1 N LINK NOT 0 N LINK NOT *-1 V) ;");
        assert!(!found[0].message.contains("origin"), "{}", found[0].message);
    }

    #[test]
    fn many_such_rules_are_one_finding_with_one_fix() {
        let text = String::from_iter(
            (0..10).map(|number| format!("SELECT (t{number}) IF (*1 N LINK NOT *-1 (t{number})) ;\n")),
        );
        let found = findings(&text);
        assert_eq!((found.len(), found[0].related.len()), (1, 9));
        assert_eq!(fixed(&text), [text.replace("*1 N", "*1O N")]);
    }
}
