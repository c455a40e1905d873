//! What the last round has found out about single statements, so that the next looks only at those that have changed.
//!
//! A query for each statement would need the whole program, which is new after each edit. So these results are kept
//! beside salsa, each under a fingerprint of all that it depends on. Forgetting any of them changes no answer.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use phigram_grammar::Fingerprint;
use phigram_grammar::cg::Built;
use phigram_proof::{Loop, RuleModel, Suspects};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Database;

use crate::inputs::{ConfiguredGrammar, File};
use crate::mentions::Mentions;

/// A rule's model, which compares by a fingerprint.
#[derive(Clone, Debug)]
pub struct SharedModel(pub Fingerprint, pub Arc<RuleModel>);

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
pub struct Memory {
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
pub fn memory<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> MutexGuard<'db, Memory> {
    new_memory(db, configured).lock().unwrap_or_else(PoisonError::into_inner)
}

#[salsa::tracked(no_eq)]
fn new_last_grammar(_db: &dyn Database, _root: File) -> Mutex<Arc<Built>> {
    Mutex::default()
}

/// The CG rules as they were when they were last put together.
pub fn last_grammar(db: &dyn Database, root: File) -> MutexGuard<'_, Arc<Built>> {
    new_last_grammar(db, root).lock().unwrap_or_else(PoisonError::into_inner)
}
