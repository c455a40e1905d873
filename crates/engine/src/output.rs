//! What an engine gives its caller.

use phigram_grammar::cg::RuleId;
use phigram_stream::Cohort;

use crate::divergence::Divergence;
use crate::filter::{FilterOutcome, TooAmbiguous};
use crate::limits::Halt;

pub enum Output {
    /// To be written as it is.
    Text(String),
    /// To be written as it is, and sent on at once.
    Flush(String),
    Window(Vec<Cohort>),
    /// A window as it was read, and what the local rules make of it. It comes before the result.
    Filtered(Vec<Cohort>, Result<FilterOutcome, TooAmbiguous>),
    Halted(Halt),
    Diverged(Divergence),
    /// The CG rules that acted in a window, each with its target's serial number. It comes before the result.
    Fired(Vec<(RuleId, usize)>),
}
