//! What each type of rule does once it has matched. [`Actions::act`] is the only way in.

mod cohorts;
mod control;
mod external;
mod firing;
mod links;
mod new_cohorts;
mod readings;
mod tags;

pub(crate) use firing::Actions;
use firing::{Acted, Firing};
use phigram_grammar::RuleType;
use phigram_grammar::cg::RuleId;

use crate::matching::Matches;

impl Actions<'_, '_> {
    /// For `WITH`, the caller runs the rules in the braces.
    pub fn act(&mut self, id: RuleId, matches: &Matches) -> Acted {
        use RuleType::*;
        let rule = &self.plan.grammar[id];
        let firings = || matches.frames.iter().map(|frame| Firing { id, rule, frame });
        let mut each = |act: fn(&mut Self, Firing<'_>) -> Acted| {
            firings().try_fold(false, |any, firing| Ok(act(self, firing)? | any))
        };
        let first = Firing { id, rule, frame: &matches.frames[0] };
        match matches.kind {
            Select | Iff => Ok(self.select(first, &matches.frames)),
            Remove => self.remove(first, &matches.frames),
            Add | Map => each(Self::add),
            Replace => each(Self::replace),
            Substitute => each(Self::substitute),
            Copy => each(Self::copy),
            Unmap => each(Self::unmap),
            Protect | Unprotect => each(Self::protect),
            Append => self.append(first),
            Restore => self.restore(first),
            SetParent | SetChild | AddRelation | SetRelation | RemRelation | AddRelations | SetRelations
            | RemRelations => self.link(first),
            RemParent => Ok(self.remove_parent(first)),
            SwitchParent => Ok(self.switch_parent(first)),
            AddCohort => self.add_cohort(first),
            RemCohort => Ok(self.remove_cohort(first)),
            SplitCohort => self.split_cohort(first),
            MergeCohorts => self.merge_cohorts(first),
            CopyCohort => self.copy_cohort(first),
            Move | Switch => self.move_cohorts(first),
            SetVariable | RemVariable => each(Self::set_variable),
            Delimit | Jump | Execute | External => {
                firings().for_each(|firing| self.mark(firing));
                match matches.kind {
                    Delimit => self.delimit(first),
                    External => self.run_external(first),
                    _ => self.jump(first),
                }
            }
            With => {
                self.mark(first);
                Ok(true)
            }
        }
    }
}
