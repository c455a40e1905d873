//! `unreachable-rule` and `impossible-tests`, for CG rules.

use phigram_grammar::RuleType;
use phigram_grammar::cg::Origin;
use phigram_proof::{Reachability, RulePart};

use super::{Linter, given};
use crate::{Code, Diagnostic, proof_queries};

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    for &id in &linter.schedule.rules {
        let reachability =
            proof_queries::reachability(linter.db, linter.proof_inputs.key(id), linter.proof_inputs.rule_world);
        let Reachability::Dead { tests, blames_target, lacks_a_choice, premises } = reachability else { continue };
        let (program, rule) = (linter.program, &linter.grammar[id]);
        let target = program.origin(Origin { span: program.written(rule).target.span, ..rule.origin });
        let mut places: Vec<_> = tests.iter().map(|&source| linter.program.test_of(rule, source)).collect();
        if let ([RulePart::Test(number)], false) = (&tests[..], blames_target)
            && let Some(&test) = rule.tests.get(*number).filter(|&&test| linter.grammar[test].next.is_some())
            && let Some(ends) =
                phigram_proof::impossible_steps(linter.grammar, test, linter.world(), &|| linter.interrupt())
        {
            let [first, last] = ends.map(|step| linter.grammar[step].origin);
            places[0] = program.origin(Origin { span: first.span.to(last.span), ..first });
        }
        let quoted = crate::diagnostic::listed(places.iter().map(|place| program.quote(place)).collect(), 4);
        let (target_text, verb) = (program.quote(&target), if tests.len() == 1 { "holds" } else { "hold" });
        let outcome = if rule.kind == RuleType::Select {
            "there is nothing else to remove"
        } else {
            "a word's last reading is never removed"
        };
        let why = match (tests.len(), blames_target, lacks_a_choice) {
            _ if *tests == [RulePart::Replaced] => format!("no reading in {target_text} has a tag of {quoted}"),
            (0, _, false) => format!("no word has a reading in {target_text}"),
            (0, _, true) => {
                format!("a word with one reading in {target_text} has all its readings in it, and {outcome}")
            }
            (1, false, _) => format!("{quoted} can never hold"),
            (_, false, _) => format!("{quoted} cannot hold together"),
            (_, _, false) => format!("where {quoted} {verb}, the word has no reading in {target_text}"),
            (_, _, true) => {
                format!("where {quoted} {verb}, all the word's readings are in {target_text}, and {outcome}")
            }
        };
        let (code, claim) = match rule.kind {
            _ if reachability.is_idle(linter.meaning(id)) => {
                (Code::UnreachableRule, "this rule can never change anything")
            }
            RuleType::Iff => (Code::ImpossibleTests, "this IFF can never select"),
            _ => (Code::ImpossibleTests, "this rule can act only through protected readings, never through its tests"),
        };
        let mut diagnostic =
            Diagnostic::new(code, linter.program.rule_start(rule), format!("{claim}: {why}{}", given(premises)));
        if *blames_target {
            diagnostic = diagnostic.with(target, "the target");
        }
        let diagnostic = places.into_iter().fold(diagnostic, |diagnostic, place| diagnostic.with(place, "this test"));
        let fix = linter.removal("rule", &program.origin(rule.origin)).filter(|_| code == Code::UnreachableRule);
        found.push(diagnostic.fixed_by(fix));
    }
}
