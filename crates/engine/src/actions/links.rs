//! Rules that make and break dependencies and relations.

use phigram_grammar::{RuleFlags, RuleType};

use super::firing::{Acted, Actions, Firing};
use crate::divergence::Hazard;
use crate::limits::Symptom;
use crate::matching::{Frame, Stride, Tester};
use crate::progress::Break;
use crate::window::cohort::CohortId;

impl Actions<'_, '_> {
    /// Runs a search for other cohorts, and gives what it found with the frame as it left it.
    pub(super) fn search<T>(
        &mut self,
        firing: Firing<'_>,
        search: impl FnOnce(&mut Tester<'_>) -> T,
    ) -> Result<(T, Frame), Break> {
        let mut tester = self.tester(firing);
        let found = search(&mut tester);
        if tester.gave_up() {
            return Err(Break::Runaway(Symptom::Test));
        }
        let frame = tester.frame;
        self.recorder.iter_mut().for_each(|recorder| recorder.note_witnesses(self.buffer, &frame.witnesses));
        Ok((found, frame))
    }

    /// Where the other cohort will not do, the search goes on from it.
    pub(super) fn link(&mut self, firing: Firing<'_>) -> Acted {
        let target = firing.frame.target;
        let mut visited = vec![target.cohort];
        loop {
            let stride = if visited.len() > 1 { Stride::OneWord } else { Stride::AsWritten };
            let (found, frame) = self.search(firing, |tester| tester.find_other(visited[visited.len() - 1], stride))?;
            let Some(other) = found else { return Ok(false) };
            let ends = firing.ends(other.attached);
            let firing = Firing { frame: &Frame { attached: None, ..frame }, ..firing };
            let outcome = match firing.rule.kind {
                _ if !other.passes => None,
                RuleType::SetParent => self.set_parent(firing, ends[1], ends[0]),
                RuleType::SetChild => self.set_parent(firing, ends[0], ends[1]),
                _ => Some(self.relate(firing, ends)),
            };
            if outcome == Some(true) {
                self.mark(firing);
                self.buffer.part_mut(target).hidden = false;
                self.progress.has_changed = true;
            }
            if outcome.is_some()
                || other.met_barrier
                || firing.has(RuleFlags::NEAREST)
                || visited.contains(&other.cohort)
            {
                return Ok(outcome == Some(true));
            }
            visited.push(other.cohort);
        }
    }

    pub(super) fn attach(&mut self, parent: CohortId, child: CohortId) {
        self.links.spans_windows |= self.buffer[parent].window != self.buffer[child].window;
        self.buffer[child].parent = Some(parent);
        self.touch(child);
    }

    /// None if that would make a loop or a crossing.
    fn set_parent(&mut self, firing: Firing<'_>, parent: CohortId, child: CohortId) -> Option<bool> {
        let options = &self.plan.options;
        self.links.shows_dependencies = true;
        let is_attached = self.buffer[child].parent == Some(parent) && parent != child;
        let loops = !options.dep_allow_loops
            && !firing.has(RuleFlags::ALLOWLOOP)
            && !is_attached
            && self.buffer.is_under(parent, child);
        if loops
            || (options.dep_no_crossing && !firing.has(RuleFlags::ALLOWCROSS) && self.buffer.would_cross(parent, child))
        {
            return None;
        }
        self.attach(parent, child);
        self.progress.attached.push(child);
        let allows_loops = options.dep_allow_loops || firing.has(RuleFlags::ALLOWLOOP);
        if allows_loops && self.plan.walks_tree && self.buffer.is_under(parent, child) {
            self.progress.note_hazard(Hazard::DependencyLoop, None);
        }
        Some(true)
    }

    /// The first name leads from the first cohort to the second, and any second name back.
    fn relate(&mut self, firing: Firing<'_>, ends: [CohortId; 2]) -> bool {
        use RuleType::*;
        let kind = firing.rule.kind;
        let vocabulary = &self.plan.vocabulary;
        let is_removal = matches!(kind, RemRelation | RemRelations);
        let mut has_changed = false;
        for (&names, [from, to]) in firing.rule.arguments.iter().zip([ends, [ends[1], ends[0]]]) {
            for name in self.tags_of(firing, names).into_iter().flatten() {
                let cohort = &mut self.buffer[from];
                if is_removal && cohort.relations.iter().all(|relation| relation.0 != name) {
                    continue;
                }
                let others = cohort.relation_mut(&name);
                let before = others.clone();
                match kind {
                    _ if is_removal => drop(others.remove(&to)),
                    SetRelation | SetRelations => *others = [to].into(),
                    _ => drop(others.insert(to)),
                }
                has_changed |= *others != before;
                // A relation is also a tag, which rules can match.
                let tag = |other: &CohortId| vocabulary.symbol(&format!("R:{}:{other}", name.text));
                let ended: Vec<_> =
                    before.iter().filter(|&&other| other == to || !others.contains(&other)).map(tag).collect();
                for part in cohort.live_mut().iter_mut().map(|reading| &mut reading.parts[0]) {
                    ended
                        .iter()
                        .filter(|_| !matches!(kind, AddRelation | AddRelations))
                        .for_each(|tag| part.remove(tag));
                    part.tags.extend((!is_removal).then(|| tag(&to)));
                    part.refresh(vocabulary);
                }
            }
        }
        for id in ends {
            if !is_removal {
                self.buffer[id].related = true;
                self.buffer[id].live_mut().iter_mut().for_each(|reading| reading.parts[0].hidden = false);
            }
            self.gain(id);
        }
        has_changed
    }

    pub(super) fn remove_parent(&mut self, firing: Firing<'_>) -> bool {
        self.mark(firing);
        self.buffer[firing.cohort()].parent = None;
        self.progress.attached.push(firing.cohort());
        self.touch(firing.cohort());
        true
    }

    /// The cohort takes its parent's place, with the parent and the chosen siblings under it.
    pub(super) fn switch_parent(&mut self, firing: Firing<'_>) -> bool {
        let id = firing.cohort();
        let Some(parent) = self.buffer.parent(&self.buffer[id]) else { return false };
        let above = parent.parent;
        let parent = parent.id;
        let mut tester = self.tester(firing);
        let is_chosen = |sibling: &&crate::window::cohort::Cohort| {
            sibling.window == self.buffer.current
                && firing.rule.children.is_some_and(|set| tester.has_reading_in(self.plan.root(set), sibling))
        };
        let siblings: Vec<CohortId> =
            self.buffer.children(parent).filter(is_chosen).map(|sibling| sibling.id).collect();
        self.mark(firing);
        self.progress.attached.extend(siblings.iter().chain([&parent, &id]));
        siblings.into_iter().chain([parent]).for_each(|child| self.attach(id, child));
        self.buffer[id].parent = above;
        if let Some(above) = above.filter(|&above| self.buffer.get(above).is_some()) {
            self.attach(above, id);
        }
        self.touch(id);
        true
    }
}
