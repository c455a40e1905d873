//! `endless-rule`: rules that keep giving themselves more to do.

use phigram_proof::Loop;
use salsa::Database;

use super::common::Linter;
use crate::db::ConfiguredGrammar;
use crate::wording::listed;
use crate::{Code, Diagnostic};

#[salsa::tracked(no_eq)]
pub(super) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let (linter, mut found) = (&Linter::new(db, configured), Vec::new());
    let (Linter { program, grammar, proof_inputs, .. }, Some(schedule)) = (linter, linter.schedule()) else {
        return found;
    };
    let rule_models: Vec<_> = grammar.rule_ids().map(|id| linter.model(id)).collect();
    let loops =
        phigram_proof::loops(grammar, &proof_inputs.options, schedule, &rule_models, linter.assumptions(), &|| {
            linter.interrupt()
        });
    let mut reported = rustc_hash::FxHashSet::default();
    for Loop { rules, feeders, sentence, multiplies } in &loops {
        // Of a pair, either may be the one that lacks its guard.
        for &id in if rules.len() == 2 { rules } else { feeders }.iter().filter(|&&id| reported.insert(id)) {
            let others = rules.iter().filter(|&&other| other != id).map(|&other| &grammar[other]);
            let claim = match listed(others.clone().map(|rule| program.rule_title(rule)).collect(), 3) {
                titles if titles.is_empty() => "this rule feeds itself".into(),
                titles => format!("this rule and {titles} feed each other"),
            };
            let extent = if *multiplies { "more readings at each pass" } else { "for ever" };
            let message =
                format!("{claim} {extent}; add a test that fails once the work is done\nFor example: {sentence}");
            let diagnostic = Diagnostic::new(Code::EndlessRule, linter.program.rule_start(&grammar[id]), message);
            found.push(others.take(10).fold(diagnostic, |diagnostic, rule| {
                diagnostic.with(linter.program.rule_start(rule), "this fires in the loop too")
            }));
        }
    }
    found
}
