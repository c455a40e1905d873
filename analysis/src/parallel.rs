//! Shares the queries about one grammar among the cores.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use phigram_pipeline::STACK_SIZE;

use crate::Snapshot;

const MOST_THREADS: usize = 8;

impl Snapshot {
    /// Begins the tasks in order. They give no results: those stay in the database, for the caller to ask for.
    ///
    /// The threads are its own. In a pool, the parse that is to cancel them could wait behind them.
    pub(crate) fn prefetch(&self, tasks: usize, run: impl Fn(&Self, usize) + Sync) {
        let next = AtomicUsize::new(0);
        let work = |snapshot: &Self| {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            numbers.take_while(|&task| task < tasks).for_each(|task| run(snapshot, task));
        };
        std::thread::scope(|scope| {
            for _ in 1..rayon::current_num_threads().min(MOST_THREADS) {
                // The caller does whatever a helper leaves undone, and then meets the same cancellation or bug.
                let (own, helper) = (self.clone(), std::thread::Builder::new().stack_size(STACK_SIZE));
                drop(helper.spawn_scoped(scope, move || drop(catch_unwind(AssertUnwindSafe(|| work(&own))))));
            }
            work(self);
        });
    }
}
