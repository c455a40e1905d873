//! The salsa inputs, and the queries that compile a grammar.
//!
//! ```text
//! File ─→ program ─→ rule_keys ─→ union, combination
//!            │          └───────→ rule_analysis (one for each rule)
//!            ├─→ approximation (one for each APPROXIMATE)
//!            └─→ cg_grammar ─→ survey ─→ fate, blowup (one for each rule), verdict (for a pair)
//! ```
//!
//! `program` resolves every name again on each edit, which is cheap. A rule's key is its content,
//! so `rule_keys` usually comes out equal, and nothing after it runs. A CG rule's key is its meaning;
//! the queries from `survey` on are in [`crate::survey`].

use std::path::Path;
use std::sync::Arc;

use phigram_grammar::Set;
use phigram_grammar::local::{Approximation, Combination, Compiled, LocalRule, PhraseGrammar, RuleAnalysis};
use salsa::Database;

use crate::program::Program;
use crate::source::Source;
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
    pub source: Result<Arc<Source>, Unreadable>,
    /// The file that each `INCLUDE` names, by how it is written.
    pub includes: Vec<(Arc<str>, File)>,
}

impl std::fmt::Debug for Source {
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
    let approximation = Approximation::new(key.grammar(db), key.k(db), &|| db.unwind_if_revision_cancelled());
    approximation.ok().map(LocalRule::approximating)
}

#[salsa::tracked(no_eq)]
pub(crate) fn program(db: &dyn Database, root: File) -> Program {
    Program::resolve(db, root)
}

#[salsa::tracked(no_eq)]
pub(crate) fn cg_grammar(db: &dyn Database, root: File) -> phigram_grammar::cg::Grammar {
    program(db, root).cg_grammar(&|| db.unwind_if_revision_cancelled())
}

#[salsa::tracked]
pub(crate) fn rule_keys<'db>(db: &'db dyn Database, root: File) -> Vec<RuleKey<'db>> {
    program(db, root).rules.iter().map(|entry| RuleKey::new(db, entry.rule.clone())).collect()
}

#[salsa::tracked(no_eq)]
pub(crate) fn rule_analysis<'db>(db: &'db dyn Database, key: RuleKey<'db>) -> RuleAnalysis {
    RuleAnalysis::new(key.rule(db), &|| db.unwind_if_revision_cancelled())
}

#[salsa::tracked(no_eq)]
pub(crate) fn union(db: &dyn Database, root: File) -> Compiled {
    Compiled::new(&rule_keys(db, root).iter().map(|key| key.rule(db).clone()).collect::<Vec<_>>())
}

/// `FORBID` and `REQUIRE`, each with its index and, unless it is literal, its analysis. An `APPROXIMATE`
/// has as many states as its author asks for.
pub(crate) fn gauged_rules(
    db: &dyn Database,
    root: File,
) -> impl Iterator<Item = (usize, (&LocalRule, Option<&RuleAnalysis>))> {
    let keys = rule_keys(db, root).iter().enumerate().filter(|(_, key)| key.rule(db).approximation().is_none());
    keys.map(|(index, &key)| (index, (key.rule(db), (!key.rule(db).is_literal()).then(|| rule_analysis(db, key)))))
}

#[salsa::tracked]
pub(crate) fn combination(db: &dyn Database, root: File) -> Option<Combination> {
    let (indices, rules): (Vec<usize>, Vec<_>) = gauged_rules(db, root).unzip();
    let found = Combination::find(&rules, &|| db.unwind_if_revision_cancelled())?;
    Some(Combination { rules: found.rules.iter().map(|&rule| indices[rule]).collect(), ..found })
}
