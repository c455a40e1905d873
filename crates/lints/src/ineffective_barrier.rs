//! `ineffective-barrier`: a barrier that can never stop a scan.

use phigram_db::{ConfiguredGrammar, Site};
use phigram_diagnostics::{Code, Diagnostic, Fix};
use phigram_grammar::ast::{Condition, Modifiers, SetExpression, StatementKind, WrittenStep};
use phigram_grammar::logic::{inside, outside};
use phigram_grammar::{PositionFlags as F, Tag, Use};
use phigram_syntax::Span;
use salsa::Database;

use crate::common::Linter;

const NO_EFFECT: &str = "this barrier has no effect";

/// With any of these, a step goes through several cohorts.
const WALKS: F = F::SCAN_FIRST
    .union(F::SCAN_ALL)
    .union(F::SELF)
    .union(F::PARENT)
    .union(F::ANCESTOR)
    .union(F::CHILD)
    .union(F::DESCENDANT)
    .union(F::SIBLING);

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = Linter::new(db, configured);
    let steps = &linter.grammar.steps;
    // A position on a template makes a scan of the template's first step.
    let overrides = steps
        .iter()
        .any(|step| step.position.is_some() && matches!(step.condition, phigram_grammar::cg::Condition::Choice(_)));
    let context = (overrides, linter.assumptions());
    linter.in_changed_statements("barriers", &context, |linter, found| find(linter, overrides, found))
}

fn find(linter: &Linter<'_>, overrides: bool, found: &mut Vec<Diagnostic>) {
    linter.visit_uses(|site, used| {
        let Use::Step(step) = used else { return };
        // Only then does the position as it is written tell which words the step goes through.
        let is_as_written = match &linter.program.statement(site).kind {
            StatementKind::Template { .. } => !overrides && site.is_in_root(),
            // If the word after `TO` will not do, the search goes on from that word, and a barrier can stop it.
            StatementKind::Rule(rule) => {
                rule.block.is_empty()
                    && rule.other_tests.first().is_none_or(|test| !test.span.contains(step.span.start))
            }
            _ => false,
        };
        let barriers =
            [&step.barrier, &step.careful_barrier].into_iter().zip(step.barrier_spans).filter(|_| is_as_written);
        found.extend(barriers.filter_map(|(barrier, span)| check_barrier(linter, site, step, barrier.as_ref()?, span)));
    });
}

/// `span` covers the keyword and the set.
fn check_barrier(
    linter: &Linter<'_>,
    site: Site,
    step: &WrittenStep,
    barrier: &SetExpression,
    span: Span,
) -> Option<Diagnostic> {
    let program = linter.program;
    let whole = program.locate(site, span);
    let position = program.locate(site, step.position_span);
    let text = program.slice(&whole);
    let removal = Fix::new("Remove the barrier", whole.clone(), "");
    let location = whole.with_span(Span { start: whole.span.end - text.trim_start().len() as u32, ..whole.span });
    let is_start = || {
        let is_only_start = program.sets.value(barrier, site.order).entries().concat() == [Tag::plain(">>>")];
        is_only_start && linter.assumptions().has_start && !step.modifiers.contains(Modifiers::NOT)
    };
    let (why, fixes) = match (&step.position, &step.condition) {
        (None, _) => ("the template before it has no position of its own".into(), vec![removal]),
        (Some(at), Condition::Set(_)) if !at.flags.intersects(WALKS) && at.relation.is_none() => {
            let written = program.slice(&position);
            // Even a barrier that stops nothing is tested, which can bear on tests of sub-readings and on captures.
            let set = program.sets.value(barrier, site.order);
            let is_inert = !(linter.is_tested_in_subreadings(&set)
                || text.contains('#')
                || set.has_special_tags()
                || set.is_unified());
            let scan = Fix::new(format!("Make it a scan: *{written}"), position, format!("*{written}"));
            let message = format!("{NO_EFFECT}: {written} looks at one word");
            let found = Diagnostic::new(Code::IneffectiveBarrier, location, message)
                .fixed_by([scan, removal.safe_if(is_inert)]);
            return Some(found.suspected(&format!("only a scan such as *{written} can be stopped")));
        }
        (Some(at), Condition::Set(_))
            if at.offset > 0 && (F::SCAN_FIRST | F::SCAN_ALL | F::CAREFUL).contains(at.flags) && is_start() =>
        {
            ("a scan to the right never meets >>>; the window's last word has <<<".into(), Vec::new())
        }
        (Some(at), Condition::Set(own))
            if at.flags - F::CAREFUL == F::SCAN_FIRST
                && at.subreading == 0
                && !step.modifiers.contains(Modifiers::NOT) =>
        {
            let [own_set, barrier] = [own, barrier].map(|set| program.sets.value(set, site.order));
            let rules_out = |goals| linter.assumptions().rules_out(goals, &|| linter.interrupt());
            let goals = [inside(&barrier), outside(&own_set)];
            if !rules_out(&goals) || rules_out(&goals[..1]) {
                return None;
            }
            (
                format!(
                    "each word that it would stop at has a reading in {}, where the scan ends anyway",
                    program.quote(&program.locate(site, own.span))
                ),
                vec![removal],
            )
        }
        _ => return None,
    };
    Some(Diagnostic::new(Code::IneffectiveBarrier, location, format!("{NO_EFFECT}: {why}")).fixed_by(fixes))
}

#[cfg(test)]
mod tests {
    use phigram_fixture::with_hints::*;

    #[test]
    fn a_barrier_needs_something_to_stop() {
        check(
            "REMOVE V (*1 N BARRIER (>>>)) (*-1 N BARRIER (>>>)) ;",
            expect![[r#"
            ineffective-barrier, line 2 «BARRIER (>>>)»
              this barrier has no effect: a scan to the right never meets >>>; the window's last word has <<<
        "#]],
        );
        check(
            "REMOVE V (1 N CBARRIER A BARRIER B) ;",
            expect![[r#"
                ineffective-barrier, line 2 «CBARRIER A»
                  this barrier has no effect: 1 looks at one word; only a scan such as *1 can be stopped
                  unsafe fix: Make it a scan: *1
                    - REMOVE V (1 N CBARRIER A BARRIER B) ;
                    + REMOVE V (*1 N CBARRIER A BARRIER B) ;
                  safe fix: Remove the barrier
                    - REMOVE V (1 N CBARRIER A BARRIER B) ;
                    + REMOVE V (1 N BARRIER B) ;
                ineffective-barrier, line 2 «BARRIER B»
                  this barrier has no effect: 1 looks at one word; only a scan such as *1 can be stopped
                  unsafe fix: Make it a scan: *1
                    - REMOVE V (1 N CBARRIER A BARRIER B) ;
                    + REMOVE V (*1 N CBARRIER A BARRIER B) ;
                  safe fix: Remove the barrier
                    - REMOVE V (1 N CBARRIER A BARRIER B) ;
                    + REMOVE V (1 N CBARRIER A) ;
            "#]],
        );
        check(
            "REMOVE V (*1 N BARRIER (n sg)) ;",
            expect![[r#"
            ineffective-barrier, line 2 «BARRIER (n sg)»
              this barrier has no effect: each word that it would stop at has a reading in N, where the scan ends anyway
              unsafe fix: Remove the barrier
                - REMOVE V (*1 N BARRIER (n sg)) ;
                + REMOVE V (*1 N) ;
        "#]],
        );
        assert_clean(
            "REMOVE V (**1 N BARRIER N LINK 1 A) (p* N BARRIER A) (NOT *1 B BARRIER B) ;\nSETPARENT V TO (1 N BARRIER A) (0 B) ;",
        );
    }
}
