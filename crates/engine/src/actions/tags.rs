//! Rules that change the tags of a reading.

use phigram_grammar::cg::SetRef;
use phigram_grammar::{RuleFlags, RuleType, TagKind};

use super::firing::{Acted, Actions, Firing};
use crate::matching::{Frame, Mode};
use crate::quirks::lost_place::Place;
use crate::vocabulary::{Role, Symbol};
use crate::window::cohort::{CohortId, Mapping, PartRef, Pile};
use crate::window::reading::{Depth, InternedReading, Part};

impl Actions<'_, '_> {
    /// The tags of a part that the members of a set match, one for each. What a regular expression
    /// captures goes into the frame.
    fn found_tags(&self, firing: Firing<'_>, set: Option<SetRef>, part: &Part) -> (Vec<Symbol>, Frame) {
        let mut tester = self.tester(firing);
        let cohort = &self.buffer[firing.cohort()];
        let members = set.map(|set| tester.members(set)).unwrap_or_default();
        let found = members
            .into_iter()
            .filter_map(|member| tester.find(member, cohort, part, Mode::Plain))
            .filter(|tag| part.tags.contains(tag));
        (found.collect(), tester.frame)
    }

    /// All the tags of the target reading that the set after `EXCEPT` matches. What a regular expression captures
    /// goes into the frame.
    fn excepted_tags(&self, firing: Firing<'_>, part: &Part) -> (Vec<Symbol>, Frame) {
        let mut tester = self.tester(firing);
        let members = firing.rule.except.map(|set| tester.members(set)).unwrap_or_default();
        let cohort = &self.buffer[firing.cohort()];
        let found = members.into_iter().flat_map(|member| tester.find_all(member, cohort, part));
        (found.collect(), tester.frame)
    }

    /// The tags that a copy of this part and of its sub-readings is to lack: the excepted ones, and those that are named.
    pub(super) fn unwanted_tags(&self, firing: Firing<'_>, part: &Part) -> (Vec<Symbol>, Frame) {
        let (mut tags, frame) = self.excepted_tags(firing, part);
        let members = firing.rule.except.map(|set| self.tester(firing).members(set)).unwrap_or_default();
        let named = members.into_iter().filter(|member| matches!(member.tag.kind, TagKind::Plain | TagKind::Numeric));
        tags.extend(named.map(|member| member.symbol.clone()));
        (tags, frame)
    }

    /// The tags that the rule adds: its mapping tags, and the others.
    pub(super) fn new_tags(&self, firing: Firing<'_>) -> (Vec<Symbol>, Vec<Symbol>) {
        let tags = firing.rule.arguments.last().map(|&set| self.tags_of(firing, set)).unwrap_or_default();
        tags.into_iter().flatten().partition(|tag| tag.role == Role::Mapping)
    }

    /// Where `BEFORE` or `AFTER` and some tags put new ones: at the start if the target has none of those,
    /// and at the end if they are not in a row.
    fn place(&self, firing: Firing<'_>, tags: &[Symbol]) -> usize {
        let (beside, _) = self.found_tags(firing, firing.rule.place, self.buffer.part(firing.frame.acted_on()));
        let start = match beside.len() {
            _ if firing.rule.place.is_none() => None,
            0 => Some(0),
            length => tags.windows(length).position(|run| run == beside),
        };
        start.map_or(tags.len(), |start| start + if firing.has(RuleFlags::AFTER) { beside.len() } else { 0 })
    }

    /// Changes a part, and then gives it the mapping tags, which may make more readings.
    pub(super) fn edit(
        &mut self,
        firing: Firing<'_>,
        part_ref: PartRef,
        mappings: Vec<Symbol>,
        mapping: Mapping,
        change: impl FnOnce(&mut Part),
    ) -> Acted {
        let cohort = &mut self.buffer[part_ref.cohort];
        let mut reading = std::mem::take(&mut cohort.piles[part_ref.pile as usize][part_ref.reading]);
        let before = reading.part(part_ref.depth).clone();
        let part = reading.part_mut(part_ref.depth);
        change(part);
        part.hidden = false;
        if !before.mapped {
            part.mapper = Some(firing.id);
        }
        if let Depth::At(depth) = part_ref.depth {
            let copies = cohort.split(&mut reading, depth, mappings, mapping, &self.plan.vocabulary);
            cohort.live_mut().extend(copies);
        }
        let after = reading.part(part_ref.depth);
        if !before
            .tags
            .iter()
            .filter(|tag| tag.number.is_some())
            .eq(after.tags.iter().filter(|tag| tag.number.is_some()))
        {
            cohort.numbers.take();
        }
        self.progress.has_changed |=
            !before.is_like(after, self.plan.is_ordered) || before.mapping() != after.mapping();
        cohort.piles[part_ref.pile as usize][part_ref.reading] = reading;
        self.grow(part_ref.cohort).map(|()| true)
    }

    /// `ADD` and `MAP`.
    pub(super) fn add(&mut self, firing: Firing<'_>) -> Acted {
        let part_ref = firing.frame.acted_on();
        let is_map = firing.rule.kind == RuleType::Map;
        let (mappings, tags) = self.new_tags(firing);
        let place = self.place(firing, &self.buffer.part(part_ref).tags);
        self.mark(firing);
        self.note_edit(part_ref.cohort, [&tags[..], &mappings].concat());
        self.edit(firing, part_ref, mappings, if is_map { Mapping::Closes } else { Mapping::LeavesOpen }, |part| {
            part.tags.splice(place..place, tags);
            part.mapped |= is_map;
        })
    }

    pub(super) fn replace(&mut self, firing: Firing<'_>) -> Acted {
        let part_ref = firing.frame.acted_on();
        let (kept, frame) = self.excepted_tags(firing, self.buffer.part(part_ref));
        let (mut mappings, mut tags) = self.new_tags(Firing { frame: &frame, ..firing });
        kept.into_iter().for_each(|tag| if tag.role == Role::Mapping { mappings.push(tag) } else { tags.push(tag) });
        let form = self.buffer[part_ref.cohort].form.clone();
        self.mark(firing);
        self.note_edit(part_ref.cohort, [&tags[..], &mappings].concat());
        self.edit(firing, part_ref, mappings, Mapping::Closes, |part| {
            let lemma = part.lemma.take().filter(|_| tags.iter().all(|tag| tag.role != Role::Lemma));
            // vislcg3 puts the old lemma last, which shows when a rule puts tags in its place.
            part.tags = std::iter::once(form).chain(tags).chain(lemma).collect();
        })
    }

    pub(super) fn substitute(&mut self, firing: Firing<'_>) -> Acted {
        let part_ref = firing.frame.acted_on();
        let wanted = firing.rule.arguments[0];
        let part = self.buffer.part(part_ref);
        let (old, frame) = self.found_tags(firing, Some(wanted), part);
        let appends = matches!(self.tester(firing).members(wanted)[..], [only] if only.tag.kind == TagKind::Any);
        if old.is_empty() && !appends {
            return Ok(false);
        }
        let (mappings, mut new) = self.new_tags(Firing { frame: &frame, ..firing });
        let form = new.extract_if(.., |tag| tag.role == Role::Form).last();
        let tags = if appends { [&part.tags[..], &new].concat() } else { substituted(&part.tags, &old, &new) };
        self.mark(firing);
        self.note_edit(part_ref.cohort, [&new[..], &mappings, form.as_slice()].concat());
        self.edit(firing, part_ref, mappings, Mapping::Closes, |part| {
            part.lemma.take_if(|lemma| old.contains(lemma));
            part.tags = tags;
        })?;
        form.map_or(Ok(true), |form| self.rename(part_ref.cohort, form))
    }

    pub(super) fn rename(&mut self, id: CohortId, form: Symbol) -> Acted {
        let cohort = &mut self.buffer[id];
        let old = std::mem::replace(&mut cohort.form, form.clone());
        self.progress.has_changed |= old != form;
        // A new word form loses vislcg3 its place, whichever rules are awake.
        if self.is_nested && old != form {
            self.progress.wakings.place = Place::Lost;
        }
        let mut statics = cohort.statics.take();
        for part in cohort.parts_mut().chain(statics.as_deref_mut()) {
            part.remove(&old);
            part.tags.insert(0, form.clone());
            part.refresh(&self.plan.vocabulary);
        }
        cohort.statics = statics;
        self.grow(id).map(|()| true)
    }

    pub(super) fn copy(&mut self, firing: Firing<'_>) -> Acted {
        let part_ref = firing.frame.acted_on();
        let mut copy: InternedReading = self.buffer[part_ref.cohort].reading(part_ref).clone();
        copy.rank = copy.rank.saturating_add(InternedReading::COPY);
        copy.parts[0].marks.extend(self.marks(firing.id));
        let (unwanted, frame) = self.unwanted_tags(firing, copy.main());
        let firing = Firing { frame: &frame, ..firing };
        for part in copy.parts.iter_mut() {
            unwanted.iter().for_each(|tag| part.remove(tag));
            part.refresh(&self.plan.vocabulary);
        }
        let (mappings, tags) = self.new_tags(firing);
        let place = self.place(firing, &copy.main().tags);
        self.mark(firing);
        self.note_edit(part_ref.cohort, [&tags[..], &mappings].concat());
        let live = self.buffer[part_ref.cohort].live_mut();
        live.push(copy);
        let part_ref = PartRef { pile: Pile::Live, reading: live.len() - 1, depth: Depth::At(0), ..part_ref };
        self.progress.has_changed = true;
        self.edit(firing, part_ref, mappings, Mapping::Closes, |part| drop(part.tags.splice(place..place, tags)))
    }

    pub(super) fn unmap(&mut self, firing: Firing<'_>) -> Acted {
        self.note_edit(firing.cohort(), Vec::new());
        let part = self.buffer.part_mut(firing.frame.acted_on());
        if !part.unmap() {
            return Ok(false);
        }
        part.refresh(&self.plan.vocabulary);
        self.mark(firing);
        self.progress.has_changed = true;
        self.grow(firing.cohort()).map(|()| true)
    }
}

/// One old tag is replaced wherever it stands. Several all go, and the new ones take the place of the last.
fn substituted(tags: &[Symbol], old: &[Symbol], new: &[Symbol]) -> Vec<Symbol> {
    let last = tags.iter().rposition(|tag| old.contains(tag));
    let replacement = |(index, tag)| match old.contains(tag) {
        true if old.len() == 1 || Some(index) == last => new,
        true => &[],
        false => std::slice::from_ref(tag),
    };
    tags.iter().enumerate().flat_map(replacement).cloned().collect()
}
