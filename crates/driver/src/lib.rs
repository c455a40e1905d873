//! Gathers the findings about the open files. The threads, and the running of the programs that samples wait for,
//! are here, so that the crates below only compute.

mod suites;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use phigram_db::{Findings, OpenGrammar, Snapshot, Workspace, unread};
use phigram_diagnostics::Location;
use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{Job, STACK_SIZE};
use rayon::prelude::*;

pub use self::suites::Suite;

const MOST_THREADS: usize = 8;

/// The findings that are not quick, in the parts that an editor shows as each is ready.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SlowPart {
    /// All lints but the search for loops.
    Lints,
    Samples,
    Loops,
}

impl SlowPart {
    pub const ALL: &[Self] = &[Self::Lints, Self::Samples, Self::Loops];
    pub const ALL_LINTS: &[Self] = &[Self::Lints, Self::Loops];
}

/// The quick findings, which need no automata, and these parts of the others.
pub fn findings(snapshot: &Snapshot, parts: &[SlowPart]) -> Findings {
    snapshot.roots.keys().map(|path| of_file(snapshot, path, parts)).collect()
}

/// Like [`findings`], with the open files shared out among threads.
pub fn findings_in_parallel(snapshot: &Snapshot, parts: &[SlowPart]) -> Findings {
    let paths = Vec::from_iter(snapshot.roots.keys()).into_par_iter().with_max_len(1);
    paths.map_with(snapshot.clone(), |own, path| of_file(own, path, parts)).collect::<Vec<_>>().into_iter().collect()
}

/// Those of the lints, and the results of the samples that this place touches.
pub fn findings_at(snapshot: &Snapshot, place: &Location) -> Findings {
    let is_wanted =
        |own: &Location| own.path == place.path && own.span.start <= place.span.end && place.span.start <= own.span.end;
    let of_file = |path: &Arc<Path>| {
        Findings::of(snapshot, path, |open_grammar, findings| {
            lint(snapshot, open_grammar, path, SlowPart::ALL_LINTS, findings);
            phigram_samples::check(open_grammar, path, &is_wanted, findings);
        })
    };
    snapshot.roots.keys().map(of_file).collect()
}

/// For a caller that keeps no programs alive.
pub fn settled_findings(workspace: &mut Workspace) -> Findings {
    settle(workspace, &ProgramPool::new(|_| ()), |snapshot| findings(snapshot, SlowPart::ALL))
}

/// Asks for findings again and again, and runs the programs that samples wait for, until none does.
pub fn settle(workspace: &mut Workspace, pool: &ProgramPool, mut find: impl FnMut(&Snapshot) -> Findings) -> Findings {
    loop {
        let findings = find(&workspace.snapshot());
        if findings.wanted.is_empty() {
            return findings;
        }
        let answered: Vec<_> =
            Job::groups(findings.wanted).into_par_iter().map(|jobs| (pool.answer(&jobs), jobs)).collect();
        answered.into_iter().for_each(|(answers, jobs)| workspace.answer(jobs, answers));
    }
}

fn of_file(snapshot: &Snapshot, path: &Path, parts: &[SlowPart]) -> Findings {
    let add_parts = |open_grammar: OpenGrammar<'_>, findings: &mut Findings| {
        // An editor asks for the loops last, and by themselves. It will soon want the lemmas, for completion.
        if let ([SlowPart::Loops], Some((files, _))) = (parts, &open_grammar.grammar_config.lexicon) {
            files.start_listing_lemmas();
        }
        if parts.iter().any(|part| *part != SlowPart::Samples) {
            lint(snapshot, open_grammar, path, parts, findings);
        }
        if parts.contains(&SlowPart::Samples) {
            let _span = tracing::debug_span!("samples", ?path).entered();
            for file in snapshot.tested_files(open_grammar, path) {
                phigram_samples::check(open_grammar, &file.path, &|_| true, findings);
            }
        }
    };
    Findings::of(snapshot, path, add_parts)
}

fn lint(snapshot: &Snapshot, open_grammar: OpenGrammar<'_>, path: &Path, parts: &[SlowPart], findings: &mut Findings) {
    if open_grammar.program().is_past_a_limit() {
        return;
    }
    let _span = tracing::debug_span!("lints", ?path, ?parts).entered();
    let finds_loops = parts.contains(&SlowPart::Loops);
    let mut all = Vec::new();
    if parts.contains(&SlowPart::Lints) {
        prefetch(snapshot, path, &phigram_lints::tasks(finds_loops));
        all = phigram_lints::all(open_grammar);
        unread::report_side_files(open_grammar, findings);
    }
    if finds_loops {
        all.extend(phigram_lints::loops(open_grammar).iter().cloned());
    }
    findings.diagnostics.extend(all.into_iter().filter(|found| open_grammar.is_asked_for(found, path)));
}

/// Begins the tasks in order. They give no results: those stay in the database, for the caller to ask for.
///
/// The threads are its own. In a pool, the parse that is to cancel them could wait behind them.
fn prefetch(snapshot: &Snapshot, path: &Path, tasks: &[phigram_lints::Task]) {
    let next = AtomicUsize::new(0);
    let work = |own: &Snapshot| {
        while let Some(task) = tasks.get(next.fetch_add(1, Ordering::Relaxed)) {
            own.open_grammar(path).into_iter().for_each(task);
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..rayon::current_num_threads().min(MOST_THREADS) {
            let own = snapshot.clone();
            // The caller does whatever a helper leaves undone, and then meets the same cancellation or bug.
            let help = move || drop(catch_unwind(AssertUnwindSafe(|| work(&own))));
            drop(std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, help));
        }
        work(snapshot);
    });
}
