//! How far the rules have got with the current window.

use phigram_grammar::cg::{RuleId, Section};
use rustc_hash::FxHashMap;

use crate::limits::Symptom;
use crate::quirks::subreading_cache::Unindexed;
use crate::quirks::target_cache::TargetCache;
use crate::window::cohort::{CohortId, PartRef};
use crate::window::enclosures::Enclosures;

/// Why the rules do not simply go on.
pub(crate) enum Break {
    /// The window has been cut, and starts again.
    Delimited,
    Jump(RuleId),
    /// `--trace` asks to stop here.
    Traced,
    Runaway(Symptom),
}

#[derive(Default)]
pub(crate) struct Progress {
    pub section: Section,
    /// Counted from 1, in this section.
    pub pass: u32,
    /// The rule that is running has changed something that could let it or another do more.
    pub has_changed: bool,
    /// Every firing, in order.
    pub fired: Vec<(RuleId, CohortId)>,
    /// The readings that the running `IFF` could not remove.
    pub unremoved: Vec<PartRef>,
    pub target_cache: TargetCache,
    pub unindexed: Unindexed,
    /// When `MOVE` and `SWITCH` were last tried on each cohort, by the agenda's generation.
    pub moves: FxHashMap<(RuleId, CohortId), u64>,
    pub added_cohorts: usize,
    /// What counts against [`Limits::work`](crate::Limits).
    pub work: usize,
    pub enclosures: Enclosures,
    pub externals_run: Vec<RuleId>,
}
