//! What the last round has found out about single statements, so that the next looks only at those that have changed.
//!
//! A query for each statement would need the whole program, which is new after each edit. So these results are kept
//! beside salsa, each under a fingerprint of all that it depends on. Forgetting any of them changes no answer.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use phigram_grammar::ast::{Directive, Name, Operand, StatementKind};
use phigram_grammar::cg::Built;
use phigram_grammar::{Fingerprint, Use};
use phigram_proof::{Loop, RuleModel, Suspects};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Database;

use crate::db::{ConfiguredGrammar, File};
use crate::mentions::Mentions;
use crate::program::Site;
use crate::queries;

/// A rule's model, which compares by a fingerprint.
#[derive(Clone, Debug)]
pub(crate) struct SharedModel(pub Fingerprint, pub Arc<RuleModel>);

impl PartialEq for SharedModel {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for SharedModel {}

impl std::hash::Hash for SharedModel {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

/// A fingerprint of what a lint took from the rest of the grammar, and the statements that it found nothing in.
type Clean = (Fingerprint, FxHashSet<Fingerprint>);

#[derive(Default)]
pub(crate) struct Memory {
    pub models: Arc<FxHashMap<Fingerprint, SharedModel>>,
    /// By lint, and by share if the lint has those.
    pub clean: FxHashMap<(&'static str, Option<usize>), Arc<Clean>>,
    pub mentions: Mentions,
    pub suspects: Arc<Suspects>,
    /// The loops, after a fingerprint of all the rules.
    pub loops: Option<(Fingerprint, Arc<[Loop]>)>,
    /// How many rules have been modelled, and how many statements given to a lint, in all.
    pub work: [usize; 2],
}

/// It reads no input, so it runs once.
#[salsa::tracked(no_eq)]
fn new_memory<'db>(_db: &'db dyn Database, _configured: ConfiguredGrammar<'db>) -> Mutex<Memory> {
    Mutex::default()
}

/// Hold it only for a moment, since other threads of the round need it.
pub(crate) fn memory<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> MutexGuard<'db, Memory> {
    new_memory(db, configured).lock().unwrap_or_else(PoisonError::into_inner)
}

#[salsa::tracked(no_eq)]
fn new_last_grammar(_db: &dyn Database, _root: File) -> Mutex<Arc<Built>> {
    Mutex::default()
}

/// The CG rules as they were when they were last put together.
pub(crate) fn last_grammar(db: &dyn Database, root: File) -> MutexGuard<'_, Arc<Built>> {
    new_last_grammar(db, root).lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) struct StatementKeys {
    /// By [`Site::order`]: a fingerprint of the statement's text, and of the sets that it names.
    by_order: Vec<Option<(Site, Fingerprint)>>,
    /// Of all the templates, which rules can use wherever they stand.
    pub templates: Fingerprint,
}

impl StatementKeys {
    pub fn of(&self, site: Site) -> Option<Fingerprint> {
        Some(self.by_order.get(site.order as usize)?.as_ref()?.1)
    }

    pub fn all(&self) -> impl Iterator<Item = (Site, Fingerprint)> {
        self.by_order.iter().flatten().copied()
    }
}

#[salsa::tracked(no_eq)]
pub(crate) fn statement_keys(db: &dyn Database, root: File) -> StatementKeys {
    let _span = tracing::debug_span!("statement_keys").entered();
    let program = queries::program(db, root);
    let mut sites = Vec::from_iter(program.sites().chain(program.cg_statements.iter().copied()));
    sites.sort_by_key(|site| site.order);
    sites.dedup();
    let (mut by_order, mut templates, mut sets) = (Vec::new(), Vec::new(), Vec::new());
    // How `".*"` is spelt, and any OPTIONS so far, bear on each statement.
    let mut setting = Fingerprint::of(&Vec::from_iter(program.sets.first_spellings()));
    let is_local =
        Vec::from_iter(program.files.iter().map(|file| file.input.dialect(db) == phigram_project::Dialect::Local));
    for site in sites {
        let item = program.item(site);
        sets.clear();
        let mut add = |key: u64| sets.push(program.sets.with_key(key, site.order).map(|found| &found.set));
        match &item.statement.needed_sets {
            Some(keys) => keys.iter().copied().for_each(add),
            None => item.statement.visit_uses(&mut |used| {
                let Use::Set(expression, _) = used else { return };
                for (_, operand) in &expression.operands {
                    if let Operand::Name(name, _) = operand {
                        add(Name::key(&name.text));
                    }
                }
            }),
        }
        let key = Fingerprint::of(&(item.hash, &sets, setting, site.is_in_root(), is_local[site.file]));
        match item.statement.kind {
            StatementKind::Template { .. } => templates.push(key),
            StatementKind::Directive(Directive::Options(_)) => setting = key,
            _ => {}
        }
        by_order.resize(site.order as usize, None);
        by_order.push(Some((site, key)));
    }
    StatementKeys { by_order, templates: Fingerprint::of(&templates) }
}
