//! A rule *sleeps* in vislcg3 while no word of the window has had a tag that its target names. When a rule inside
//! `WITH` wakes one, vislcg3 loses its place among the rules. It finds it again only if the last firing of that `WITH`
//! changes something. Otherwise the pass ends there.
//!
//! ```text
//! WITH (w) { ADD (x) (a) ; } ;  # adds the window's first `x`, and then fires on a `w` that has no `a`,
//! REMOVE (x) IF (1 (z)) ;       # so neither this rule, which it has woken,
//! REMOVE (b) ;                  # nor this one has a turn
//! ```

use phigram_grammar::cg::RuleId;

use super::sleepers::{Sleepers, can_sleep};
use crate::plan::{Plan, Round};
use crate::vocabulary::Symbol;
use crate::window::buffer::Buffer;
use crate::window::cohort::{Cohort, CohortId, State};
use crate::window::reading::InternedReading;

/// What the rules inside `WITH` have done to vislcg3's place in the running turn. A later value outweighs an earlier.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    #[default]
    Kept,
    /// A rule has woken that comes before all that are awake. What vislcg3 does then depends on its memory.
    Undefined,
    Lost,
}

fn is_for(plan: &Plan<'_>, rule: RuleId, cohort: &Cohort) -> bool {
    plan.grammar[rule].wordform.is_none_or(|set| cohort.has_form_in(plan.feature(set), &plan.vocabulary))
}

/// Follows vislcg3's place through one window.
#[derive(Default)]
pub(crate) struct Wakings {
    pub place: Place,
    /// The readings that cohorts had before rules changed them. A tag that is taken off still keeps rules awake.
    former: Vec<(CohortId, InternedReading)>,
}

impl Wakings {
    /// Call it before a rule changes a cohort's readings.
    pub fn note_edit(&mut self, cohort: &Cohort) {
        self.former.extend(cohort.live().iter().map(|reading| (cohort.id, reading.clone())));
    }

    /// Call it before a rule inside `WITH` gives a cohort these tags.
    pub fn note_gain(&mut self, plan: &Plan<'_>, buffer: &Buffer, round: &Round, id: CohortId, gained: &[Symbol]) {
        let Some(sleepers) = plan.sleepers.as_ref().filter(|_| self.place != Place::Lost) else { return };
        let named = gained.iter().flat_map(|tag| sleepers.woken_by(plan.grammar, tag)).copied();
        let mut named = Vec::from_iter(named.filter(|&rule| round.holds(rule) && is_for(plan, rule, &buffer[id])));
        named.sort_unstable();
        let is_asleep = |rule: &RuleId| self.is_asleep(plan, buffer, sleepers, *rule);
        let Some(last_woken) = named.into_iter().rfind(is_asleep) else { return };
        let mut earlier = (0..last_woken.0).map(RuleId).filter(|&rule| round.holds(rule));
        self.place = if earlier.all(|rule| is_asleep(&rule)) { Place::Undefined } else { Place::Lost };
    }

    fn is_asleep(&self, plan: &Plan<'_>, buffer: &Buffer, sleepers: &Sleepers, rule: RuleId) -> bool {
        let wakes = |cohort: &Cohort| {
            let former = self.former.iter().filter(|former| former.0 == cohort.id).map(|former| &former.1);
            let parts = cohort.piles.iter().flatten().chain(former).flat_map(|reading| reading.parts.iter());
            let mut tags = parts.chain(cohort.statics.as_deref()).flat_map(|part| &part.tags);
            !can_sleep(plan.grammar, rule)
                || tags.any(|tag| sleepers.woken_by(plan.grammar, tag).binary_search(&rule).is_ok())
        };
        let cohorts = buffer.window(buffer.current).into_iter().flat_map(|window| &window.all).map(|&id| &buffer[id]);
        let mut indexed = cohorts.filter(|cohort| !matches!(cohort.state, State::Enclosed(_)));
        !indexed.any(|cohort| is_for(plan, rule, cohort) && wakes(cohort))
    }
}
