//! Threads with room for deep recursion, and work that is shared among them.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use phigram_grammar::with_commas;

use crate::error::Error;

/// Sets and patterns are walked by recursion, as deep as the limits allow. The tests of those need a quarter of this.
pub const STACK_SIZE: usize = 16 << 20;

/// How many threads to share work among. Each takes address space for its stack, and more of them gain little.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from).min(16)
}

pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope std::thread::Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<std::thread::ScopedJoinHandle<'scope, T>, Error> {
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work);
    thread.map_err(|why| Error::Input(format!("cannot start a thread: {why}")))
}

/// Tells how far a job on many sentences has come, and asks whether it is still wanted.
pub struct Progress<'a> {
    tell: &'a dyn Fn(&str),
    is_wanted: &'a dyn Fn() -> bool,
    /// Such as `checking`.
    verb: &'a str,
    total: usize,
    done: Cell<usize>,
    told: Cell<Instant>,
}

impl<'a> Progress<'a> {
    const PAUSE: Duration = Duration::from_secs(2);

    pub fn new(verb: &'a str, total: usize, tell: &'a dyn Fn(&str), is_wanted: &'a dyn Fn() -> bool) -> Self {
        Self { tell, is_wanted, verb, total, done: Cell::new(0), told: Cell::new(Instant::now()) }
    }

    /// For a job that takes long however few its sentences are.
    pub fn announced(self) -> Self {
        (self.tell)(&format!("{} {}", self.verb, phigram_diagnostics::counted(self.total, "sentence")));
        self
    }

    fn report(&self, more: usize) {
        if self.told.get().elapsed() > Self::PAUSE {
            self.told.set(Instant::now());
            let [done, total] = [self.done.get() + more, self.total].map(with_commas);
            (self.tell)(&format!("{} sentence {done} of {total}", self.verb));
        }
    }
}

/// How many sentences are worth a turn through the programs.
pub const BATCH: usize = 50;

/// Shares batches of sentences out among the cores, and gives the results in order. Each thread that gets a batch
/// makes its own tools with `start`.
///
/// The threads are its own. In a pool, an editor's next parse could wait behind them.
pub fn share_out<'a, T: Sync + 'a, Tools, R: Send>(
    batches: impl Iterator<Item = &'a [T]>,
    progress: &Progress<'_>,
    start: impl Fn() -> Tools + Sync,
    work: impl Fn(&mut Tools, &[T]) -> Vec<R> + Sync,
) -> Result<Vec<R>, Error> {
    let batches = Vec::from_iter(batches);
    let next = AtomicUsize::new(0);
    let finished = AtomicUsize::new(0);
    let is_stopped = AtomicBool::new(false);
    let take_batches = |before_each: &dyn Fn()| {
        let mut tools = None;
        let mut done = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let batch = batches.get(index).inspect(|_| before_each());
            let Some(batch) = batch.filter(|_| !is_stopped.load(Ordering::Relaxed)) else { return done };
            done.push((index, work(tools.get_or_insert_with(&start), batch)));
            finished.fetch_add(batch.len(), Ordering::Relaxed);
        }
    };
    let threads = cores().min(batches.len());
    let mut results = std::thread::scope(|scope| {
        let helpers = (1..threads).map(|_| spawn(scope, || take_batches(&|| ()))).collect::<Result<Vec<_>, _>>()?;
        let mut all = take_batches(&|| {
            progress.report(finished.load(Ordering::Relaxed));
            is_stopped.fetch_or(!(progress.is_wanted)(), Ordering::Relaxed);
        });
        for helper in helpers {
            all.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        if is_stopped.load(Ordering::Relaxed) { Err(Error::Stopped) } else { Ok(all) }
    })?;
    progress.done.set(progress.done.get() + finished.into_inner());
    results.sort_by_key(|(index, _)| *index);
    Ok(results.into_iter().flat_map(|(_, own)| own).collect())
}
