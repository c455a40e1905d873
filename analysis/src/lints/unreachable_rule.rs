//! `unreachable-rule`: a rule that is proved to change nothing, on any input.

use phigram_grammar::logic::Assumptions;
use phigram_proof::Premise;
use phigram_proof::local::occurrence;
use salsa::Database;

use super::common::{Linter, dead_rules, given};
use crate::db::ConfiguredGrammar;
use crate::program::RuleEntry;
use crate::proof_queries::{self, AssumptionsKey};
use crate::queries::{self, RuleKey};
use crate::{Code, Diagnostic};

#[salsa::tracked(no_eq)]
pub(super) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let idle = dead_rules::reachabilities(linter).filter(|(id, reachability)| reachability.is_idle(linter.model(*id)));
    let cg = idle.filter_map(|(id, reachability)| {
        let diagnostic = dead_rules::diagnostic(
            linter,
            id,
            reachability,
            Code::UnreachableRule,
            "this rule can never change anything",
        )?;
        Some(diagnostic.fixed_by(linter.removal("rule", &linter.program.origin(linter.grammar[id].origin))))
    });
    let local = linter.program.rules.iter().zip(queries::rule_keys(db, configured.root(db)));
    cg.chain(local.filter_map(|(entry, &key)| check_local_rule(linter, entry, key))).collect()
}

fn check_local_rule<'db>(linter: &Linter<'db>, entry: &RuleEntry, key: RuleKey<'db>) -> Option<Diagnostic> {
    let (db, assumed) = (linter.db, linter.proof_inputs.input_assumptions);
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
