//! Rules that remove, move and copy cohorts.

use phigram_grammar::cg::SetRef;
use phigram_grammar::{RuleFlags, RuleType};

use super::firing::{Acted, Actions, Firing, Side};
use crate::divergence::Hazard;
use crate::limits::Symptom;
use crate::matching::{Frame, Stride};
use crate::progress::Break;
use crate::vocabulary::Role;
use crate::window::cohort::{CohortId, Mapping, State};

impl Actions<'_, '_> {
    /// A cohort, its children that are in the set, and all under those; in the order of the text.
    pub(super) fn subtree(&self, firing: Firing<'_>, head: CohortId, children: Option<SetRef>) -> Vec<CohortId> {
        let Some(set) = children else { return vec![head] };
        let mut tester = self.tester(firing);
        let present = self.buffer.present(self.buffer[head].window).iter().copied();
        let chosen: Vec<CohortId> = present
            .clone()
            .filter(|&id| {
                self.buffer[id].parent == Some(head)
                    && id != head
                    && tester.has_reading_in(self.plan.root(set), &self.buffer[id])
            })
            .collect();
        present.filter(|&id| id == head || chosen.iter().any(|&child| self.buffer.is_under(id, child))).collect()
    }

    /// Puts cohorts that are in no window before the first of `beside`, or after the last. Nothing comes before `>>>`.
    pub(super) fn insert(&mut self, cohorts: &[CohortId], side: Side, beside: &[CohortId]) {
        let anchor = side.end_of(beside);
        self.reorder(self.buffer[anchor].window, |all| {
            let index = all.iter().position(|&id| id == anchor).unwrap_or_default() + usize::from(side == Side::After);
            all.splice(index.max(1)..index.max(1), cohorts.iter().copied());
        });
    }

    pub(super) fn has_end_tag(&self, id: CohortId) -> bool {
        self.buffer[id].live().first().is_some_and(|first| first.main().tags.contains(&self.plan.end_tag))
    }

    /// Moves `<<<` from a window's last cohort but one to its last.
    pub(super) fn pass_end_tag_on(&mut self, number: usize) {
        if let [.., before, _] = *self.buffer.present(number) {
            self.buffer.remove_end_tag(self.plan, before);
        }
        self.buffer.mark_end(self.plan, number);
    }

    /// Changes a window's cohorts or their states. It leaves `<<<` where it is, and in vislcg3 so do `MOVE`, `SWITCH`,
    /// `COPYCOHORT` and `SPLITCOHORT`.
    fn reorder(&mut self, number: usize, change: impl FnOnce(&mut Vec<CohortId>)) {
        change(&mut self.buffer.window_mut(number).all);
        self.buffer.renumber(number);
        self.agenda.is_stale = true;
        self.progress.has_changed = true;
    }

    /// Call it for each cohort that a rule has made, once it is in its window.
    pub(super) fn count_new_cohort(&mut self, id: CohortId) -> Acted {
        if self.buffer[id].window == self.buffer.current {
            self.progress.target_cache.forget();
            self.progress.ends_with = true;
        }
        self.progress.added_cohorts += 1;
        if self.progress.added_cohorts > self.plan.limits.added_cohorts {
            return Err(Break::Runaway(Symptom::Cohorts));
        }
        self.grow(id).map(|()| true)
    }

    pub(super) fn remove_cohort(&mut self, firing: Firing<'_>) -> bool {
        let id = firing.cohort();
        if self.buffer[id].position == 0 {
            return false;
        }
        self.progress.ends_with = false;
        let had_end_tag = self.has_end_tag(id);
        if firing.has(RuleFlags::IGNORED) {
            let ignored = self.subtree(firing, id, firing.rule.children);
            ignored.into_iter().for_each(|id| self.take_out(firing, id, State::Ignored));
        } else {
            self.take_out(firing, id, State::Removed);
        }
        // Only where `<<<` passes to another word does vislcg3 try its rules again.
        if had_end_tag {
            self.buffer.mark_end(self.plan, self.buffer.current);
            self.progress.attempts.renew();
        }
        true
    }

    /// The children of a removed cohort go to its parent. In vislcg3 the relations to it stay.
    pub(super) fn take_out(&mut self, firing: Firing<'_>, id: CohortId, state: State) {
        let number = self.buffer[id].window;
        let parent = self.buffer[id].parent;
        self.mark_all(firing.id, id);
        // In a trace, vislcg3 shows the magic reading of a word that it has removed.
        if state == State::Removed && firing.rule.kind != RuleType::SplitCohort && self.plan.options.traces() {
            self.buffer[id].live_mut().iter_mut().for_each(|reading| reading.parts[0].hidden = false);
        }
        self.buffer[id].state = state;
        if state == State::Removed {
            let parent = parent.or(self.buffer.present(number).first().copied());
            for other in self.buffer.cohorts_mut().filter(|other| other.state != State::Removed) {
                if other.parent == Some(id) {
                    other.parent = parent;
                }
            }
        }
        self.reorder(number, |_| {});
        self.touch(id);
        if number != self.buffer.current {
            self.buffer.drop_if_empty(number);
        }
    }

    /// Finds another cohort that is present, and gives [`Firing::ends`].
    fn both_ends(&mut self, firing: Firing<'_>) -> Result<Option<([CohortId; 2], Frame)>, Break> {
        let own = firing.frame.target.cohort;
        let (other, frame) = self.search(firing, |tester| tester.find_other(own, Stride::AsWritten))?;
        let other = other
            .filter(|other| other.passes && other.cohort != own && self.buffer[other.cohort].state == State::Present);
        Ok(other.map(|other| (firing.ends(other.cohort), frame)))
    }

    /// `MOVE` and `SWITCH`.
    pub(super) fn move_cohorts(&mut self, firing: Firing<'_>) -> Acted {
        let Some(([own, other], _)) = self.both_ends(firing)? else { return Ok(false) };
        let number = self.buffer[own].window;
        let is_switch = firing.rule.kind == RuleType::Switch;
        if self.buffer[other].window != number
            || self.buffer[own].position == 0
            || (is_switch && self.buffer[other].position == 0)
        {
            return Ok(false);
        }
        let moved = if is_switch {
            self.reorder(number, |all| {
                all.iter_mut().for_each(|id| {
                    *id = if *id == own {
                        other
                    } else if *id == other {
                        own
                    } else {
                        *id
                    }
                })
            });
            vec![own, other]
        } else {
            let mut moved = self.subtree(firing, own, firing.rule.children);
            let mut beside = self.subtree(firing, other, firing.rule.other_children);
            if self.buffer.is_under(own, other) {
                beside.retain(|id| !moved.contains(id))
            } else {
                moved.retain(|id| !beside.contains(id))
            }
            let (Some(&first), Some(&last)) = (beside.first(), beside.last()) else { return Ok(false) };
            let is_before = firing.has(RuleFlags::BEFORE) && self.buffer[first].position > 0;
            let anchor = if firing.has(RuleFlags::BEFORE) { first } else { last };
            let mut all = self.buffer.window_mut(number).all.clone();
            all.retain(|id| !moved.contains(id));
            let index = all.iter().position(|&id| id == anchor).unwrap_or_default() + usize::from(!is_before);
            all.splice(index..index, moved.iter().copied());
            if all.iter().filter(|&&id| self.buffer[id].state == State::Present).eq(self.buffer.present(number)) {
                // It may still have passed cohorts that are removed or ignored.
                self.buffer.window_mut(number).all = all;
                self.buffer.renumber(number);
                return Ok(false);
            }
            self.reorder(number, |old| *old = all);
            moved
        };
        moved.into_iter().for_each(|id| self.mark_all(firing.id, id));
        Ok(true)
    }

    pub(super) fn copy_cohort(&mut self, firing: Firing<'_>) -> Acted {
        let Some(([source, other], frame)) = self.both_ends(firing)? else { return Ok(false) };
        let (unwanted, frame) = self.unwanted_tags(Firing { frame: &frame, ..firing }, self.buffer.part(frame.target));
        let firing = Firing { frame: &frame, ..firing };
        let children = firing.rule.other_children.or(firing.rule.children);
        let beside = self.subtree(firing, other, children);
        let (mappings, tags) = self.new_tags(firing);
        let mut readings = self.buffer[source].live().clone();
        if readings.iter().map(|reading| reading.main()).any(|part| part.tags.iter().all(|tag| tag.role != Role::Lemma))
        {
            self.progress.note_hazard(Hazard::CopyWithoutReading, Some(firing.id));
        }
        for part in readings.iter_mut().flat_map(|reading| reading.parts.iter_mut()) {
            part.tags.extend(tags.iter().chain(&mappings).cloned());
            part.marks = self.marks(firing.id);
        }
        let id = self.buffer.create(self.buffer[source].form.clone());
        self.buffer[id].statics = self.buffer[source].statics.clone();
        readings.into_iter().enumerate().for_each(|(index, reading)| {
            self.buffer[id].append(reading, index, Mapping::LeavesOpen, &self.plan.vocabulary)
        });
        // vislcg3 takes the tags after EXCEPT out last, when each mapping tag already has a reading of its own.
        let mut readings = std::mem::take(self.buffer[id].live_mut());
        for part in readings.iter_mut().flat_map(|reading| reading.parts.iter_mut()) {
            unwanted.iter().for_each(|tag| part.remove(tag));
            part.refresh(&self.plan.vocabulary);
        }
        *self.buffer[id].live_mut() = readings;
        let anchor = firing.side().end_of(&beside);
        if self.buffer[source].position == 0 || (firing.side() == Side::Before && self.buffer[anchor].position == 0) {
            self.progress.note_hazard(Hazard::StartCohort, Some(firing.id));
        }
        self.insert(&[id], firing.side(), &beside);
        self.attach(anchor, id);
        self.count_new_cohort(id)
    }
}
