//! Scores on gold text, and counts on the corpus. All of it runs on threads that hold no snapshot, so neither edits nor diagnostics wait for it.

mod alarms;
mod effects;
pub(crate) mod live;
pub(crate) mod requests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Duration;

use phigram_corpus::Analyser;
use phigram_db::{Snapshot, compile, saved_grammar};
use phigram_diagnostics::Location;
use phigram_files::Revision;
use phigram_gold::{Gold, Loader, Scorer, Scores, Totals};
use phigram_grammar::Fingerprint;
use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{CompiledGrammar, Error, Preprocessor};
use phigram_project::{GoldFile, Place};

use crate::corpus::compiled;

/// What is kept from one edit to the next, for each root grammar that has such a text.
pub(crate) struct Store {
    kept: Mutex<BTreeMap<PathBuf, Arc<Kept>>>,
    pool: Arc<ProgramPool>,
}

type GoldOrWhyNot = Result<Arc<Gold>, Error>;

#[derive(Default)]
struct Kept {
    /// Analysing the text can take long, so edits to earlier grammars count only once something is saved.
    preprocessor: Mutex<Option<Preprocessor>>,
    /// It is locked while the text is read.
    gold: Mutex<Option<(Fingerprint, GoldOrWhyNot)>>,
    latest: Mutex<Option<Scores>>,
    committed: Mutex<Option<Committed>>,
    alarms: alarms::Kept,
    effects: effects::Kept,
}

/// The totals of the grammar in the last commit, if it was there and compiled.
struct Committed {
    revision: Arc<Revision>,
    gold: Arc<Gold>,
    totals: Option<Totals>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Waits for a lock that is held while a text is read.
fn awaited<'a, T>(mutex: &'a Mutex<T>, is_wanted: IsWanted<'_>) -> Result<MutexGuard<'a, T>, Error> {
    loop {
        match mutex.try_lock() {
            Ok(known) => return Ok(known),
            Err(TryLockError::Poisoned(known)) => return Ok(known.into_inner()),
            Err(TryLockError::WouldBlock) if is_wanted() => std::thread::sleep(Duration::from_millis(5)),
            Err(TryLockError::WouldBlock) => return Err(Error::Stopped),
        }
    }
}

impl Store {
    fn new(pool: Arc<ProgramPool>) -> Self {
        Self { kept: Mutex::default(), pool }
    }

    /// Call it when something on the disk may have changed. A text that could not be read is tried again.
    pub fn outdate(&self) {
        for kept in locked(&self.kept).values() {
            *locked(&kept.preprocessor) = None;
            kept.gold.try_lock().into_iter().for_each(|mut gold| drop(gold.take_if(|gold| gold.1.is_err())));
            kept.alarms.outdate();
        }
    }

    fn kept(&self, root: &Path) -> Arc<Kept> {
        locked(&self.kept).entry(root.into()).or_default().clone()
    }

    fn retain(&self, is_wanted: impl Fn(&Path) -> bool) {
        locked(&self.kept).retain(|root, _| is_wanted(root));
    }

    /// None if the open file's grammar has no gold text.
    fn task(&self, snapshot: &Snapshot, path: &Path) -> Option<Task> {
        let (files, named) = snapshot.gold(path).cloned().unzip();
        let tests = if files.is_some() { Vec::new() } else { alarms::tests(snapshot, path)?.to_vec() };
        let root = snapshot.root(path)?;
        let kept = self.kept(root);
        let known = locked(&kept.preprocessor).clone();
        let preprocessor =
            known.or_else(|| tests.is_empty().then(|| compile::preprocessor(snapshot, path))).unwrap_or_default();
        *locked(&kept.preprocessor) = Some(preprocessor.clone());
        let grammar = compiled(compile::whole_grammar(snapshot, path), "the grammar").map(Arc::new);
        let places = snapshot.places(path);
        let is_trusted = snapshot.is_trusted(path);
        let (files, pool) = (files.unwrap_or_default(), self.pool.clone());
        Some(Task { root: root.into(), grammar, files, named, tests, places, preprocessor, is_trusted, kept, pool })
    }
}

/// All that it takes to score one state of a grammar.
pub(crate) struct Task {
    root: PathBuf,
    grammar: Result<Arc<CompiledGrammar>, Error>,
    files: Vec<GoldFile>,
    named: Option<Location>,
    /// A checker's, which stand in place of the `files`.
    tests: Vec<PathBuf>,
    places: Vec<Place>,
    preprocessor: Preprocessor,
    is_trusted: bool,
    kept: Arc<Kept>,
    pool: Arc<ProgramPool>,
}

type IsWanted<'a> = &'a (dyn Fn() -> bool + Sync);

impl Task {
    fn grammar(&self) -> Result<&CompiledGrammar, Error> {
        self.grammar.as_deref().map_err(|why| Error::Refused(why.to_string()))
    }

    /// Whoever has begun to read the text goes on with that, since the next edit would need it too.
    fn gold(&self, is_wanted: IsWanted<'_>, progress: &dyn Fn(&str)) -> Result<Arc<Gold>, Error> {
        let analyser = Analyser {
            preprocessor: &self.preprocessor,
            allows_commands: self.is_trusted,
            progress,
            is_wanted: &|| true,
        };
        let loader = Loader { files: &self.files, grammar: self.grammar()?, places: &self.places, analyser };
        let stamp = loader.stamp()?;
        let mut known = awaited(&self.kept.gold, is_wanted)?;
        known.take_if(|known| known.0 != stamp);
        let (_, gold) = known.get_or_insert_with(|| (stamp, loader.load().map(Arc::new)));
        gold.as_ref().cloned().map_err(|why| Error::Input(why.to_string()))
    }

    fn scorer<'a>(&'a self, gold: &'a Arc<Gold>, is_wanted: IsWanted<'a>) -> Scorer<'a> {
        let threads = phigram_pipeline::cores();
        Scorer { gold, path: &self.root, allows_commands: self.is_trusted, threads, is_wanted }
    }

    fn latest(&self) -> Option<Scores> {
        locked(&self.kept.latest).clone()
    }

    fn scores(&self, is_wanted: IsWanted<'_>, progress: &dyn Fn(&str)) -> Result<Scores, Error> {
        let gold = self.gold(is_wanted, progress)?;
        let scores = self.scorer(&gold, is_wanted).score(self.grammar()?, self.latest().as_ref())?;
        Ok(locked(&self.kept.latest).insert(scores).clone())
    }

    /// As it was when it was last worked out.
    fn committed_totals(&self, scores: &Scores) -> Option<Totals> {
        locked(&self.kept.committed).as_ref().filter(|known| Arc::ptr_eq(&known.gold, &scores.gold))?.totals
    }

    fn score_last_commit(&self, scores: &Scores, is_wanted: IsWanted<'_>) -> Result<(), Error> {
        let Ok(revision) = Revision::find("HEAD", &self.root).map(Arc::new) else { return Ok(()) };
        if locked(&self.kept.committed)
            .as_ref()
            .is_some_and(|known| known.revision == revision && Arc::ptr_eq(&known.gold, &scores.gold))
        {
            return Ok(());
        }
        let old = revision.had(&self.root).then(|| saved_grammar(revision.clone(), &self.root).ok()).flatten();
        let totals = match old.map(|old| self.scorer(&scores.gold, is_wanted).score(&old, Some(scores))) {
            Some(Err(Error::Stopped)) => return Err(Error::Stopped),
            old => old.and_then(Result::ok).map(|old| old.totals()),
        };
        *locked(&self.kept.committed) = Some(Committed { revision, gold: scores.gold.clone(), totals });
        Ok(())
    }
}
