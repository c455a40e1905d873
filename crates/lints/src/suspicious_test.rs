//! `suspicious-test`: a test that is read as it is written, but does less than it seems to.

mod exceptions;
mod unification;
mod windows;

use phigram_db::{ConfiguredGrammar, Site};
use phigram_diagnostics::{Code, Diagnostic, Fix, Severity};
use phigram_grammar::ast::{Condition, Modifiers, Rule, SetExpression, Test, WrittenStep};
use phigram_grammar::logic::{inside, outside};
use phigram_grammar::{Operator, Position, PositionFlags as F, Set, Use};
use salsa::Database;

use crate::common::{Language, Linter};

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
    language: Language<'db>,
) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let interrupt = || linter.interrupt();
    let mut producible = language.producible(linter, &interrupt);
    let context = (language.fingerprint(linter), linter.assumptions());
    linter.in_changed_statements("suspicious tests", &context, |linter, found| {
        linter.visit_uses(|site, used| {
            let Use::Rule(rule) = used else { return };
            for test in &rule.tests {
                found.extend(met_by_target(linter, site, rule, test));
                found.extend(idle_double_scan(linter, site, test));
            }
            found.extend(windows::find(linter, language, site, rule));
            found.extend(exceptions::find(linter, producible.as_mut(), site, rule));
            found.extend(producible.as_mut().and_then(|lexicon| unification::find(linter, lexicon, site, rule)));
        })
    })
}

/// The offset and the set of a step that looks at the main readings of one word.
fn on_one_word(step: &WrittenStep) -> Option<(i32, &SetExpression)> {
    let (Some(at), Condition::Set(set)) = (&step.position, &step.condition) else { return None };
    (*at == Position { offset: at.offset, flags: at.flags & F::CAREFUL, ..Position::default() })
        .then_some((at.offset, set))
}

/// `REMOVE N IF (0 N OR V)`, where `(0 N) (0 V)` is meant.
fn met_by_target(linter: &Linter<'_>, site: Site, rule: &Rule, test: &Test) -> Option<Diagnostic> {
    let program = linter.program;
    let step = test.steps.first().filter(|step| step.modifiers.is_empty() && rule.options.subreading.is_none())?;
    let (0, tested) = on_one_word(step)? else { return None };
    let alternatives = Vec::from_iter(tested.operands.chunk_by(|_, next| next.0 != Operator::Or));
    if alternatives.len() < 2 || step.position.as_ref()?.flags.contains(F::CAREFUL) {
        return None;
    }
    let target = program.sets.value(&rule.target, site.order);
    let holds_target = |operands: &&&[(Operator, _)]| {
        let mut sets =
            operands.iter().map(|(operator, operand)| (*operator, program.sets.operand(operand, site.order)));
        sets.next().is_some_and(|(_, first)| {
            let set = Set::combine(first, sets.collect());
            set.is_exact() && linter.assumptions().rules_out(&[inside(&target), outside(&set)], &|| linter.interrupt())
        })
    };
    let met = alternatives.iter().find(holds_target)?;
    let met = program.quote(&program.locate(site, met[0].1.span().to(met[met.len() - 1].1.span())));
    let message = format!(
        "the target itself is in {met}, so this test always holds and the rest of its set is never needed; to ask for \
         a reading of each kind, give each a test of its own"
    );
    Some(Diagnostic::new(Code::SuspiciousTest, program.locate(site, step.span), message).softened(Severity::Hint))
}

fn idle_double_scan(linter: &Linter<'_>, site: Site, test: &Test) -> Option<Diagnostic> {
    let step = test.steps.last().filter(|step| !step.modifiers.contains(Modifiers::NOT))?;
    let flags = step.position.as_ref()?.flags;
    if !flags.contains(F::SCAN_ALL) || flags.contains(F::CAREFUL) || !matches!(step.condition, Condition::Set(_)) {
        return None;
    }
    let location = linter.program.locate(site, step.position_span);
    let fix = Fix::spelling(location.clone(), &linter.program.slice(&location).replacen('*', "", 1));
    let message = "with no LINK after it and no C, ** does the same as *; is a link missing?";
    Some(Diagnostic::new(Code::SuspiciousTest, location, message).fixed_by([fix]).softened(Severity::Hint))
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    #[test]
    fn a_test_that_does_less_than_it_seems_to() {
        let text = "REMOVE (n sg) IF (0 V OR N) ;\nREMOVE V IF (**-1 Det) ;";
        expect![[r#"
            suspicious-test, line 2 «0 V OR N»
              the target itself is in N, so this test always holds and the rest of its set is never needed; to ask for a reading of each kind, give each a test of its own
            suspicious-test, line 3 «**-1»
              with no LINK after it and no C, ** does the same as *; is a link missing?
              unsafe fix: Change to *-1
                - REMOVE V IF (**-1 Det) ;
                + REMOVE V IF (*-1 Det) ;
        "#]].assert_eq(&report_if(&mut grammar(text), |found| found.code == Code::SuspiciousTest));
        for meant in [
            "REMOVE N IF (0C V OR N) (0 N) (1 V OR N) (0 (n sg) OR V) ;",
            "REMOVE V IF (**1C N) (**1 N LINK 1 A) ;\nSETPARENT V TO (**1 N) ;",
        ] {
            assert_eq!(severities(meant, Code::SuspiciousTest), [], "{meant}");
        }
    }
}
