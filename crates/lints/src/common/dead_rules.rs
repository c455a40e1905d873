//! CG rules that can never match, and the words that say why.

use phigram_diagnostics::{Code, Diagnostic, listed};
use phigram_grammar::RuleType;
use phigram_grammar::cg::{RuleId, StatementSpan};
use phigram_proof::{Reachability, RulePart};

use super::linter::{Linter, given};

/// Each CG rule that runs, with what is proved of it.
pub(crate) fn reachabilities<'a>(linter: &Linter<'a>) -> impl Iterator<Item = (RuleId, &'a Reachability)> {
    let Linter { db, proof_inputs, .. } = *linter;
    proof_inputs.running.iter().map(move |&id| (id, proof_inputs.reachability(db, id)))
}

/// The claim, followed by the reason that the rule cannot match. None if it can.
pub(crate) fn diagnostic(
    linter: &Linter<'_>,
    id: RuleId,
    reachability: &Reachability,
    code: Code,
    claim: &str,
) -> Option<Diagnostic> {
    let Reachability::Dead { tests, blames_target, lacks_a_choice, premises } = reachability else { return None };
    let program = linter.program;
    let rule = &linter.grammar[id];
    let target = program.origin(StatementSpan { span: program.written(rule).target.span, ..rule.origin });
    let mut places: Vec<_> = tests.iter().map(|&source| linter.program.test_of(rule, source)).collect();
    if let ([RulePart::Test(number)], false) = (&tests[..], blames_target)
        && let Some(&test) = rule.tests.get(*number).filter(|&&test| linter.grammar[test].next.is_some())
        && let Some(ends) =
            phigram_proof::impossible_steps(linter.grammar, test, linter.assumptions(), &|| linter.interrupt())
    {
        let [first, last] = ends.map(|step| linter.grammar[step].origin);
        places[0] = program.origin(StatementSpan { span: first.span.to(last.span), ..first });
    }
    let quoted = listed(places.iter().map(|place| program.quote(place)).collect(), 4);
    let target_text = program.quote(&target);
    let verb = if tests.len() == 1 { "holds" } else { "hold" };
    let outcome = if rule.kind == RuleType::Select {
        "there is nothing else to remove"
    } else {
        "a word's last reading is removed only with UNSAFE or the option --unsafe"
    };
    let why = match tests.len() {
        _ if *tests == [RulePart::Replaced] => format!("no reading in {target_text} has a tag of {quoted}"),
        0 if *lacks_a_choice => {
            format!("a word with one reading in {target_text} has all its readings in it, and {outcome}")
        }
        0 => format!("no word has a reading in {target_text}"),
        1 if !blames_target => format!("{quoted} can never hold"),
        _ if !blames_target => format!("{quoted} cannot hold together"),
        _ if *lacks_a_choice => {
            format!("where {quoted} {verb}, all the word's readings are in {target_text}, and {outcome}")
        }
        _ => format!("where {quoted} {verb}, the word has no reading in {target_text}"),
    };
    let mut diagnostic = Diagnostic::new(code, program.rule_start(rule), format!("{claim}: {why}{}", given(premises)));
    if *blames_target {
        diagnostic = diagnostic.with_related(target, "the target");
    }
    Some(places.into_iter().fold(diagnostic, |diagnostic, place| diagnostic.with_related(place, "this test")))
}
