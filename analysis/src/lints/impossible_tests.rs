//! `impossible-tests`: a rule whose tests can never hold, but which may still act.

use phigram_grammar::RuleType;
use salsa::Database;

use super::common::{Linter, dead_rules};
use crate::db::ConfiguredGrammar;
use crate::{Code, Diagnostic};

#[salsa::tracked(no_eq)]
pub(super) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let acting =
        dead_rules::reachabilities(linter).filter(|(id, reachability)| !reachability.is_idle(linter.model(*id)));
    let found = acting.filter_map(|(id, reachability)| {
        let claim = match linter.grammar[id].kind {
            RuleType::Iff => "this IFF can never select",
            _ => "this rule can act only through protected readings, never through its tests",
        };
        dead_rules::diagnostic(linter, id, reachability, Code::ImpossibleTests, claim)
    });
    found.collect()
}
