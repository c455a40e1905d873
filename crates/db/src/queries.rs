//! The queries that compile a grammar.
//!
//! ```text
//! File ─→ program ─→ rule_keys ─→ union
//!            │          └───────→ known_readings ─→ measurement (one for each rule), group_blowup
//!            ├─→ approximation (one for each APPROXIMATE)
//!            └─→ cg_grammar ─→ proof_inputs ─→ reachability (one for each rule), verdict (for a pair)
//! ```
//!
//! `program` resolves every name again on each edit, which is cheap. A local rule's key is its content,
//! so `rule_keys` usually comes out equal, and nothing after it runs. A CG rule's key is its model. The
//! queries from `proof_inputs` on are in [`crate::proof_queries`], and those from `known_readings` on are in
//! `phigram_samples::known`. Each lint is a query on top of these.

use std::sync::Arc;

use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::ast::{Local, StatementKind};
use phigram_grammar::cg::{Built, CgGrammar};
use phigram_grammar::local::{Compiled, LocalRule};
use phigram_grammar::logic::Tagset;
use phigram_grammar::{Set, limits, with_commas};
use salsa::Database;

use crate::inputs::{ConfiguredGrammar, File};
use crate::memory::last_grammar;
use crate::program::{Program, StatementKeys};
use crate::resolver::resolve;

#[salsa::interned]
pub struct RuleKey<'db> {
    pub rule: LocalRule,
}

#[salsa::interned]
pub struct SetsKey<'db> {
    pub sets: Vec<Set>,
}

#[salsa::tracked(no_eq)]
pub fn program(db: &dyn Database, root: File) -> Program {
    let _span = tracing::debug_span!("program", root = ?root.path(db)).entered();
    resolve(db, root)
}

#[salsa::tracked(no_eq)]
pub fn statement_keys(db: &dyn Database, root: File) -> StatementKeys {
    let _span = tracing::debug_span!("statement_keys").entered();
    StatementKeys::new(db, program(db, root))
}

pub fn cg_grammar(db: &dyn Database, root: File) -> &CgGrammar {
    &built_grammar(db, root).grammar
}

#[salsa::tracked(no_eq)]
pub fn built_grammar(db: &dyn Database, root: File) -> Arc<Built> {
    let _span = tracing::debug_span!("cg_grammar").entered();
    let keys = statement_keys(db, root);
    let last = last_grammar(db, root).clone();
    let built = Arc::new(program(db, root).cg_grammar(keys, &last, &|| db.unwind_if_revision_cancelled()));
    *last_grammar(db, root) = built.clone();
    built
}

#[salsa::tracked]
pub fn rule_keys<'db>(db: &'db dyn Database, root: File) -> Vec<RuleKey<'db>> {
    program(db, root).rules.iter().map(|entry| RuleKey::new(db, entry.rule.clone())).collect()
}

#[salsa::tracked(no_eq)]
pub fn union(db: &dyn Database, root: File) -> Compiled {
    let _span = tracing::debug_span!("union").entered();
    Compiled::new(&rule_keys(db, root).iter().map(|key| key.rule(db).clone()).collect::<Vec<_>>())
}

/// The grammar's own `TAGSET` statements and those of the configured file. A part of a tagset would give false
/// findings, so there is none while one may be broken or missing.
#[salsa::tracked]
pub fn tagset<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Result<Option<Tagset>, Diagnostic> {
    let programs: Vec<_> =
        std::iter::once(configured.root(db)).chain(configured.tagset(db)).map(|file| program(db, file)).collect();
    let sites: Vec<_> =
        programs.iter().flat_map(|program| program.tagsets.iter().map(move |&site| (program, site))).collect();
    let is_whole =
        sites.iter().all(|(program, site)| program.failed_includes.is_empty() && !program.statement(*site).is_broken());
    let Some((program, last)) = sites.last().filter(|_| is_whole) else { return Ok(None) };
    let patterns = sites.iter().filter_map(|(program, site)| match &program.statement(*site).kind {
        StatementKind::Local(Local::Tagset(pattern)) => Some(pattern),
        _ => None,
    });
    Tagset::new(patterns).map(Some).ok_or_else(|| {
        let message = format!(
            "with repetitions written out, the tagset has more than {} parts",
            with_commas(limits::RULE_LENGTH)
        );
        Diagnostic::new(Code::Limit, program.head(*last), message)
    })
}
