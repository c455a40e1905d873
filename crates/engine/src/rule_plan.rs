//! What has been worked out about one rule, and where it is worth trying.

use phigram_automata::SetId;
use phigram_grammar::cg::SetRef;

use crate::sets::NodeId;

pub(crate) struct RulePlan {
    pub target: NodeId,
    pub target_feature: SetId,
    pub needs_unmapped: bool,
    pub prefilters: Option<Vec<Prefilter>>,
    pub needs: Vec<Need>,
    /// For `SELECT` where readings can be protected: the cohorts that have a tag which its target
    /// names. There vislcg3 selects the protected readings, whatever the target and the tests say.
    pub protected_selection: Option<SetId>,
    /// It does nothing to a cohort that has one reading.
    pub needs_ambiguity: bool,
    /// It has a use for the text that regular expressions capture.
    pub captures: bool,
    /// Its tests come out the same for every reading, and leave nothing behind.
    pub is_pure: bool,
    /// A step of its tests that fails can leave a cohort behind, as a mark or as the one that a search has found.
    pub sets_marks: bool,
    /// Making its tests can change later results; see [`crate::quirks::subreading_cache`].
    pub hides_sets: bool,
    /// A test of it that fails moves to the front.
    pub reorders: bool,
    /// Any change may let it fire, and not only one in the cohorts that it looked at.
    pub is_global: bool,
    /// Its target can fail at one time and match at another, on the same tags.
    pub has_volatile_target: bool,
    /// The tests of the `WITH` around it, from 0, whose cohorts its target names.
    pub contexts: Vec<usize>,
    pub is_enabled: bool,
}

/// A set that must stand at an offset from the target, or with none, anywhere in its window.
pub(crate) struct Need {
    pub set: SetRef,
    pub feature: SetId,
    pub offset: Option<i32>,
}

/// One step of a test, which one bit of a neighbour answers.
pub(crate) struct Probe {
    pub feature: SetId,
    /// From the target.
    pub offset: isize,
    pub is_careful: bool,
    pub is_wanted: bool,
    pub has_link: bool,
    /// Only a word with no sub-reading can be judged so.
    pub is_deep: bool,
    /// It asks about a sub-reading, which such a word lacks.
    pub is_below: bool,
}

/// The first steps of a test; see [`crate::index::prefilter`].
pub(crate) struct Prefilter {
    pub probes: Vec<Probe>,
    /// The probes are all of its steps.
    pub is_whole: bool,
}
