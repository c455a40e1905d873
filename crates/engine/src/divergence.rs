//! The windows on which vislcg3 may give another result, because what it does there is a fault of its own.

use std::fmt;

use phigram_grammar::cg::RuleId;

use crate::plan::Plan;
use crate::window::buffer::Buffer;

#[derive(Debug)]
pub struct Divergence {
    /// Counted from 1.
    pub window: usize,
    pub hazard: Hazard,
    /// None if the input alone is the cause.
    pub rule: Option<RuleId>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hazard {
    /// vislcg3 then frees those readings twice.
    LostReadings,
    /// See [`crate::quirks::lost_place::Place::Undefined`].
    EarlierRuleWoken,
    /// vislcg3 then forgets which of the readings are targets.
    AttachedToTarget,
    StartCohort,
    CopyWithoutReading,
    /// vislcg3 then keeps the children of the old `>>>`.
    CutTree,
    DependencyLoop,
    SeveralMappings,
}

/// If a rule is the cause, the text goes on from that rule's name.
impl fmt::Display for Hazard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::LostReadings => {
                "could not remove all the readings of one word, so they are lost when it removes those of a later word"
            }
            Self::EarlierRuleWoken => "adds a tag inside its braces that the target of an earlier rule names",
            Self::AttachedToTarget => "has a test with A that leads back to its own target",
            Self::StartCohort => "reaches >>>, the start of the window",
            Self::CopyWithoutReading => "copies a word that has no reading",
            Self::CutTree => "cuts a window whose words have dependencies",
            Self::DependencyLoop => "its dependencies form a loop",
            Self::SeveralMappings => "one part of a reading that is joined with + has several mapping tags",
        })
    }
}

/// Whether cg-proc would tear a reading of the current window apart, to give each mapping tag a reading of its own.
pub(crate) fn has_several_mappings(plan: &Plan<'_>, buffer: &Buffer) -> bool {
    let cohorts = buffer.present(buffer.current).iter().map(|&id| &buffer[id]).filter(|cohort| cohort.is_compound);
    let readings = cohorts.filter_map(|cohort| cohort.source.as_ref()).flat_map(|source| &source.word.readings);
    let mut parts = readings.filter(|reading| !reading.subreadings.is_empty()).flat_map(|reading| reading.parts());
    let prefix = plan.options.mapping_prefix(plan.grammar);
    plan.options.for_apertium && parts.any(|part| part.tags.iter().filter(|tag| tag.starts_with(prefix)).count() > 1)
}

/// Whether a word of the current window is its own ancestor, and the grammar has a test that would go round.
pub(crate) fn has_dependency_loop(plan: &Plan<'_>, buffer: &Buffer) -> bool {
    let is_in_loop = |&id| buffer[id].parent.is_some_and(|parent| buffer.is_under(parent, id));
    plan.walks_tree && buffer.present(buffer.current).iter().any(is_in_loop)
}
