//! The result of one part of a stream.

use std::ops::Range;

use phigram_grammar::cg::RuleId;

use crate::history::WindowHistory;
use crate::output::Output;
use crate::packed::Packed;
use crate::quirks::test_order::TestRun;

/// The finished windows that the next one can see, each as the checkpoint packs it.
pub(super) type Past = Vec<Packed>;

/// The result of running a part of a stream, with the guesses that it rests on.
#[derive(Default)]
pub struct Chunk {
    pub outputs: Vec<Output>,
    /// Each rule once for each time.
    pub fired: Vec<RuleId>,
    /// If its engine keeps them.
    pub histories: Vec<WindowHistory>,
    /// How often a rule has been tried on a cohort.
    pub attempts: usize,
    /// The windows that it took to be before it, and those that it leaves.
    pub(super) assumed: Past,
    pub(super) left: Past,
    pub(super) test_runs: Vec<TestRun>,
    /// The numbers that its engine gave its windows.
    pub(super) windows: Range<usize>,
}
