//! Rules that remove, restore, add or protect whole readings.

use phigram_grammar::{RuleFlags, RuleType};

use super::firing::{Acted, Actions, Firing};
use crate::divergence::Hazard;
use crate::matching::Frame;
use crate::vocabulary::Role;
use crate::window::cohort::{Mapping, PartRef, Pile};
use crate::window::reading::{Depth, InternedReading, Part};

/// The distinct live readings that the frames act on, in the cohort that the last acts on.
fn readings_acted_on(frames: &[Frame]) -> Vec<PartRef> {
    let cohort = frames.last().map(|frame| frame.acted_on().cohort);
    let mut part_refs: Vec<PartRef> = Vec::new();
    for part_ref in frames
        .iter()
        .map(Frame::acted_on)
        .filter(|part_ref| Some(part_ref.cohort) == cohort && part_ref.pile == Pile::Live)
    {
        part_refs.extend(part_refs.iter().all(|known| known.reading != part_ref.reading).then_some(part_ref));
    }
    part_refs
}

impl Actions<'_, '_> {
    pub(super) fn select(&mut self, firing: Firing<'_>, frames: &[Frame]) -> bool {
        let kept = readings_acted_on(frames);
        let Some(&first) = kept.first().filter(|part_ref| frames.len() < self.buffer[part_ref.cohort].live().len())
        else {
            return false;
        };
        for index in 0..self.buffer[first.cohort].live().len() {
            if let Some(depth) = self.buffer[first.cohort].live()[index].find(firing.rule.subreading) {
                self.mark_at(
                    firing.id,
                    PartRef {
                        reading: index,
                        depth: if depth == Depth::Whole { Depth::At(0) } else { depth },
                        ..first
                    },
                );
            }
        }
        self.note_removal(first.cohort);
        let mut indices = 0..;
        let cohort = &mut self.buffer[first.cohort];
        let is_removed = |_: &mut InternedReading| {
            indices.next().is_some_and(|index| kept.iter().all(|part_ref| part_ref.reading != index))
        };
        let removed: Vec<InternedReading> = cohort.live_mut().extract_if(.., is_removed).collect();
        cohort.piles[Pile::named_by(firing.rule.flags) as usize].extend(removed);
        self.shrink(first);
        true
    }

    pub(super) fn remove(&mut self, firing: Firing<'_>, frames: &[Frame]) -> Acted {
        let mut part_refs = readings_acted_on(frames);
        let Some(&first) = part_refs.first() else { return Ok(false) };
        // An IFF that would remove all readings removes none, but vislcg3 counts them against the next
        // cohorts too. When it can remove at last, it also shows those readings as removed.
        let count = self.buffer[first.cohort].live().len();
        if frames.len() + self.progress.unremoved.len() >= count && !self.plan.options.allows_last_removal(firing.rule)
        {
            frames.iter().for_each(|frame| self.mark_on(firing, frame.acted_on()));
            self.progress.unremoved.extend(part_refs);
            return Ok(false);
        }
        for part_ref in std::mem::take(&mut self.progress.unremoved) {
            self.progress.note_hazard(Hazard::LostReadings, Some(firing.id));
            let reading = &mut self.buffer[part_ref.cohort].live_mut()[part_ref.reading];
            reading.is_lost = true;
            let mut copy = reading.clone();
            let form = self.buffer[part_ref.cohort].form.clone();
            copy.parts.iter_mut().for_each(|part| part.remove(&form));
            self.buffer[first.cohort].piles[Pile::named_by(firing.rule.flags) as usize].push(copy);
        }
        if part_refs.len() == count {
            if self.buffer.part(first).hidden {
                return Ok(false);
            }
            if let Some(last) = part_refs.pop_if(|_| firing.has(RuleFlags::UNMAPLAST)) {
                let has_unmapped =
                    self.unmap(Firing { frame: &Frame { attached: Some(last), ..firing.frame.clone() }, ..firing })?;
                if part_refs.is_empty() {
                    return Ok(has_unmapped);
                }
            }
        }
        part_refs.iter().for_each(|&part_ref| self.mark_on(firing, part_ref));
        self.note_removal(first.cohort);
        part_refs.sort_by_key(|part_ref| part_ref.reading);
        // vislcg3 fills each gap with the last reading, and that order shows in later rules.
        let cohort = &mut self.buffer[first.cohort];
        let removed: Vec<InternedReading> =
            part_refs.iter().rev().map(|part_ref| cohort.live_mut().swap_remove(part_ref.reading)).collect();
        cohort.piles[Pile::named_by(firing.rule.flags) as usize].extend(removed.into_iter().rev());
        if cohort.live().is_empty() {
            cohort.fill(&self.plan.vocabulary);
            self.grow(first.cohort)?;
        }
        self.shrink(first);
        Ok(true)
    }

    fn shrink(&mut self, part_ref: PartRef) {
        self.buffer[part_ref.cohort].summarize();
        self.touch(part_ref.cohort);
        self.progress.has_changed = true;
    }

    pub(super) fn restore(&mut self, firing: Firing<'_>) -> Acted {
        let id = firing.cohort();
        let pile = Pile::named_by(firing.rule.flags) as usize;
        let mut tester = self.tester(firing);
        let cohort = &self.buffer[id];
        let set = self.plan.root(firing.rule.arguments[0]);
        let chosen: Vec<usize> = (0..cohort.piles[pile].len())
            .filter(|&index| tester.is_in(set, cohort, cohort.piles[pile][index].main()))
            .collect();
        if chosen.is_empty() {
            return Ok(false);
        }
        self.mark(firing);
        self.note_edit(id, Vec::new());
        for index in chosen.into_iter().rev() {
            let mut reading = self.buffer[id].piles[pile].remove(index);
            reading.parts[0].marks.extend(self.marks(firing.id));
            self.buffer[id].live_mut().push(reading);
        }
        self.grow(id).map(|()| true)
    }

    pub(super) fn protect(&mut self, firing: Firing<'_>) -> Acted {
        self.mark(firing);
        self.buffer.part_mut(firing.frame.acted_on()).protected = firing.rule.kind == RuleType::Protect;
        self.grow(firing.cohort()).map(|()| true)
    }

    /// Each lemma among the tags begins a reading.
    pub(super) fn append(&mut self, firing: Firing<'_>) -> Acted {
        let tags: Vec<_> = self.tags_of(firing, firing.rule.arguments[0]).into_iter().flatten().collect();
        let id = firing.cohort();
        let marks = self.marks(firing.id);
        self.mark(firing);
        self.note_edit(id, tags.clone());
        let cohort = &mut self.buffer[id];
        for tags in tags.chunk_by(|_, next| next.role != Role::Lemma).filter(|tags| tags[0].role == Role::Lemma) {
            let part = Part {
                tags: [std::slice::from_ref(&cohort.form), tags].concat(),
                marks: marks.clone(),
                ..Part::default()
            };
            cohort.append(InternedReading::of(part), cohort.live().len(), Mapping::LeavesOpen, &self.plan.vocabulary);
        }
        if cohort.live().len() > 1 {
            cohort.live_mut().retain(|reading| !reading.main().hidden);
        }
        self.progress.has_changed = true;
        self.grow(id).map(|()| true)
    }
}
