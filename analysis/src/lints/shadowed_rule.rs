//! `shadowed-rule`: a rule whose work another rule always does.

use phigram_grammar::RuleType;
use salsa::Database;

use super::common::Linter;
use super::common::covered_local_rules::covers;
use super::common::rival_rules::{Relation, rivals};
use crate::db::ConfiguredGrammar;
use crate::{Code, Diagnostic};

#[salsa::tracked(no_eq)]
pub(super) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let (program, grammar) = (linter.program, linter.grammar);
    let cg = rivals(db, configured).iter().filter(|pair| pair.relation == Relation::Shadow).map(|pair| {
        let (title, later) = (program.rule_title(&grammar[pair.earlier]), &grammar[pair.later]);
        // A second ADD or SUBSTITUTE does its work again.
        let deed = match later.kind {
            RuleType::Select | RuleType::Remove | RuleType::Map => "done all its work",
            _ => "done the same",
        };
        let claim = format!("wherever this rule matches, {title} has matched first and {deed}");
        pair.diagnostic(linter, Code::ShadowedRule, &claim, "this comes first")
            .fixed_by(linter.removal("rule", &program.origin(later.origin)))
    });
    let claim = |title: &str| format!("each path that this rule rejects, {title} rejects too");
    let local = covers(db, configured).iter().filter(|cover| !cover.is_mutual);
    cg.chain(local.map(|cover| cover.diagnostic(linter, Code::ShadowedRule, claim))).collect()
}
