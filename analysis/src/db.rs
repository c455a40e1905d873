//! The salsa inputs, and the queries that compile a grammar.
//!
//! ```text
//! File ─→ program ─→ rule_keys ─→ union
//!            │          └───────→ known_readings ─→ measurement (one for each rule), group_blowup
//!            ├─→ approximation (one for each APPROXIMATE)
//!            └─→ cg_grammar ─→ proof_inputs ─→ reachability (one for each rule), verdict (for a pair)
//! ```
//!
//! `program` resolves every name again on each edit, which is cheap. A rule's key is its content,
//! so `rule_keys` usually comes out equal, and nothing after it runs. A CG rule's key is its meaning;
//! the queries from `proof_inputs` on are in [`crate::proof_queries`], and those from `known_readings` on in [`crate::known`].

use std::path::Path;
use std::sync::Arc;

use phigram_grammar::Set;
use phigram_grammar::local::{Approximation, Compiled, LocalRule, PhraseGrammar};
use salsa::Database;

use crate::program::Program;
use crate::source::SourceFile;
use crate::{Dialect, Unreadable};

#[salsa::db]
#[derive(Clone, Default)]
pub(crate) struct Db {
    pub storage: salsa::Storage<Self>,
}

#[salsa::db]
impl Database for Db {}

#[salsa::input(debug)]
pub(crate) struct File {
    pub path: Arc<Path>,
    #[returns(copy)]
    pub dialect: Dialect,
    pub source: Result<Arc<SourceFile>, Unreadable>,
    /// The file that each `INCLUDE` names, by how it is written.
    pub includes: Vec<(Arc<str>, File)>,
}

impl std::fmt::Debug for SourceFile {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.text.fmt(out)
    }
}

#[salsa::interned]
pub(crate) struct RuleKey<'db> {
    pub rule: LocalRule,
}

#[salsa::interned]
pub(crate) struct PhraseKey<'db> {
    pub grammar: PhraseGrammar<Set>,
    #[returns(copy)]
    pub k: u32,
}

/// None if it takes too long.
#[salsa::tracked]
pub(crate) fn approximation<'db>(db: &'db dyn Database, key: PhraseKey<'db>) -> Option<LocalRule> {
    let _span = tracing::debug_span!("approximation").entered();
    let approximation = Approximation::new(key.grammar(db), key.k(db), &|| db.unwind_if_revision_cancelled());
    approximation.ok().map(LocalRule::approximating)
}

#[salsa::tracked(no_eq)]
pub(crate) fn program(db: &dyn Database, root: File) -> Program {
    let _span = tracing::debug_span!("program", root = ?root.path(db)).entered();
    Program::resolve(db, root)
}

#[salsa::tracked(no_eq)]
pub(crate) fn cg_grammar(db: &dyn Database, root: File) -> phigram_grammar::cg::Grammar {
    let _span = tracing::debug_span!("cg_grammar").entered();
    program(db, root).cg_grammar(&|| db.unwind_if_revision_cancelled())
}

#[salsa::tracked]
pub(crate) fn rule_keys<'db>(db: &'db dyn Database, root: File) -> Vec<RuleKey<'db>> {
    program(db, root).rules.iter().map(|entry| RuleKey::new(db, entry.rule.clone())).collect()
}

#[salsa::tracked(no_eq)]
pub(crate) fn union(db: &dyn Database, root: File) -> Compiled {
    let _span = tracing::debug_span!("union").entered();
    Compiled::new(&rule_keys(db, root).iter().map(|key| key.rule(db).clone()).collect::<Vec<_>>())
}
