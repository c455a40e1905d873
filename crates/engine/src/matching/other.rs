//! The other cohorts of a rule: those that the tests after `TO`, `FROM` or `WITH` lead to.

use phigram_grammar::RuleType;

use super::rule::Matches;
use super::tester::{Stride, Tester};
use crate::trace::Miss;
use crate::window::cohort::CohortId;

pub(crate) struct Other {
    pub cohort: CohortId,
    /// The cohort that the last test with `A` found, or else `cohort`. A link goes there.
    pub attached: CohortId,
    /// The tests after the first hold there.
    pub passes: bool,
    pub met_barrier: bool,
}

impl Tester<'_> {
    pub fn find_other(&mut self, from: CohortId, stride: Stride) -> Option<Other> {
        let (&first, rest) = self.rule().other_tests.split_first()?;
        self.templates.leave_all();
        let found = self.seek(first, &self.buffer[from], stride)?;
        let met_barrier = self.met_barrier;
        let passes = rest.iter().all(|&test| {
            self.frame.mark = found.id;
            self.failure = None;
            self.templates.leave_all();
            self.holds(test, found)
        });
        let attached = self.frame.attached.map_or(found.id, |part_ref| part_ref.cohort);
        Some(Other { cohort: found.id, attached, passes, met_barrier })
    }

    /// The cohorts that `MERGECOHORTS` removes, and the one that the new cohort comes after.
    pub fn find_merged(&mut self) -> Option<(Vec<CohortId>, CohortId)> {
        let target = &self.buffer[self.frame.target.cohort];
        let mut merged = vec![target.id];
        let mut place = target.id;
        for &test in &self.rule().other_tests {
            self.frame.mark = target.id;
            self.templates.leave_all();
            let found = self.seek(test, target, Stride::AsWritten)?.id;
            let is_place = self.frame.attached.is_some();
            place = if is_place { found } else { place };
            merged.extend(self.chosen.or((!is_place).then_some(found)));
        }
        Some((merged, place))
    }

    /// Why a rule whose own tests hold might still do nothing.
    pub fn diagnose_other(&mut self, matches: &Matches) -> Miss {
        self.frame = matches.frames[0].clone();
        self.failure = None;
        let is_found = match self.rule().kind {
            RuleType::MergeCohorts => self.find_merged().is_some(),
            _ => self.find_other(self.frame.target.cohort, Stride::AsWritten).is_some_and(|other| other.passes),
        };
        self.failure.take().filter(|_| !is_found).map_or(Miss::NothingToDo, |failure| Miss::Test(failure.1))
    }
}
