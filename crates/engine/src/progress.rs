//! How far the rules have got with the current window.

use phigram_grammar::cg::{RuleId, Section};

use crate::divergence::Hazard;
use crate::limits::Symptom;
use crate::quirks::attempts::Attempts;
use crate::quirks::lost_place::Wakings;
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
    /// The cohorts whose heads the rule that is acting has set.
    pub attached: Vec<CohortId>,
    pub section: Section,
    /// The index of the running one in [`Plan::rounds`](crate::Plan).
    pub round: usize,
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
    pub attempts: Attempts,
    pub wakings: Wakings,
    /// A rule in the braces of the running `WITH` has added a word. vislcg3 then passes over the rest of the window.
    pub ends_with: bool,
    /// Each once, with the rule that has met it.
    pub hazards: Vec<(Hazard, Option<RuleId>)>,
    pub added_cohorts: usize,
    /// What counts against [`Limits::work`](crate::Limits).
    pub work: usize,
    pub enclosures: Enclosures,
    pub externals_run: Vec<RuleId>,
}

impl Progress {
    pub fn note_hazard(&mut self, hazard: Hazard, rule: Option<RuleId>) {
        if !self.hazards.contains(&(hazard, rule)) {
            self.hazards.push((hazard, rule));
        }
    }
}
