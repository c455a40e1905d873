//! Rules that make cohorts from a list of tags.

use phigram_grammar::RuleFlags;
use phigram_grammar::ast::GrammarOptions;
use phigram_stream::LinkTag;

use super::firing::{Acted, Actions, Firing, Side};
use crate::divergence::Hazard;
use crate::limits::Symptom;
use crate::matching::NewTag;
use crate::progress::Break;
use crate::vocabulary::{Role, Symbol};
use crate::window::cohort::{CohortId, Mapping, State};
use crate::window::links::link_in;
use crate::window::reading::{InternedReading, Part};

fn has_role(tag: &NewTag, role: Role) -> bool {
    tag.as_ref().is_some_and(|tag| tag.role == role)
}

impl Actions<'_, '_> {
    /// The word form comes first, and each lemma begins a reading. `*` stands for the tags of
    /// `model`'s first reading.
    fn make_cohort(&mut self, firing: Firing<'_>, new_tags: &[NewTag], model: CohortId) -> Result<CohortId, Break> {
        let Some(Some(form)) = new_tags.first().filter(|first| has_role(first, Role::Form)) else {
            return Err(Break::Runaway(Symptom::Failure("a new cohort's tags must begin with a word form".into())));
        };
        let is_inherited = |tag: &&Symbol| !matches!(link_in(&tag.text, self.plan), Some(LinkTag::Dependency(..)));
        let inherited: Vec<Symbol> = match self.buffer[model].live().first().map(|first| &first.main().tags[..]) {
            Some([_, _, tags @ ..]) if !tags.is_empty() => tags.iter().filter(is_inherited).cloned().collect(),
            // Where there is no tag to stand for, vislcg3 leaves the `*` itself.
            _ => vec![self.plan.vocabulary.symbol("*")],
        };
        let id = self.buffer.create(form.clone());
        let marks = self.marks(firing.id);
        let cohort = &mut self.buffer[id];
        for (index, tags) in new_tags[1..].chunk_by(|_, next| !has_role(next, Role::Lemma)).enumerate() {
            let own = tags.iter().flat_map(|tag| tag.as_ref().map_or(&inherited[..], std::slice::from_ref));
            let tags: Vec<Symbol> = std::iter::once(form).chain(own).cloned().collect();
            if tags.get(1).is_some_and(|tag| tag.role == Role::Lemma) {
                cohort.append(
                    InternedReading::of(Part { tags, marks: marks.clone(), ..Part::default() }),
                    index,
                    Mapping::LeavesOpen,
                    &self.plan.vocabulary,
                );
            } else {
                cohort.statics = Some(Part::new(tags, &self.plan.vocabulary).into());
            }
        }
        cohort.fill(&self.plan.vocabulary);
        Ok(id)
    }

    pub(super) fn add_cohort(&mut self, firing: Firing<'_>) -> Acted {
        let target = firing.cohort();
        let id = self.make_cohort(firing, &self.tags_of(firing, firing.rule.arguments[0]), target)?;
        self.mark(firing);
        let beside = self.subtree(firing, target, firing.rule.children.or(firing.rule.other_children));
        self.insert(&[id], firing.side(), &beside);
        if self.buffer.present(self.buffer[id].window).last() == Some(&id) {
            self.pass_end_tag_on(self.buffer[id].window);
        }
        if self.plan.grammar.options.contains(GrammarOptions::ADDCOHORT_ATTACH) {
            self.attach(target, id);
        }
        self.count_new_cohort(id)
    }

    /// As in cg-proc, a blank that is bound to the old word is lost.
    pub(super) fn split_cohort(&mut self, firing: Firing<'_>) -> Acted {
        let old = firing.cohort();
        let tags = self.tags_of(firing, firing.rule.arguments[0]);
        let tag_lists: Vec<&[NewTag]> = tags.chunk_by(|_, next| !has_role(next, Role::Form)).collect();
        // By default they make a chain, from the old cohort's parent to its children.
        let mut parents: Vec<Option<usize>> = (0..tag_lists.len()).map(|index| index.checked_sub(1)).collect();
        let mut heir = tag_lists.len().saturating_sub(1);
        let mut related = None;
        let mut made = Vec::new();
        for (index, new_tags) in tag_lists.into_iter().enumerate() {
            let mut new_tags = new_tags.to_vec();
            new_tags.retain(|tag| {
                let text = tag.as_ref().map_or("", |tag| &tag.text);
                let is_end = |end: &str, letters: &[&str]| letters.contains(&end) || end.parse::<usize>().is_ok();
                match text
                    .split_once("->")
                    .filter(|(own, parent)| is_end(own, &["c", "d"]) && is_end(parent, &["p", "m"]))
                {
                    Some((own, parent)) => {
                        heir = if own.parse::<usize>().is_err() { index } else { heir };
                        parents[index] = parent.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
                    }
                    None if text == "R:*" => related = Some(index),
                    None => return true,
                }
                false
            });
            made.push(self.make_cohort(firing, &new_tags, old)?);
        }
        let Some(&last) = made.last().filter(|_| self.buffer[old].position > 0) else { return Ok(false) };
        self.insert(&made, Side::After, &[old]);
        self.hand_over(&[old], made[heir], made[related.unwrap_or(heir)]);
        self.buffer[old].relations.clear();
        for (&id, parent) in made.iter().zip(parents) {
            let above = self.buffer.parent(&self.buffer[old]).map(|above| above.id);
            if let Some(parent) = parent.and_then(|index| made.get(index).copied()).or(above) {
                self.attach(parent, id);
            }
            self.count_new_cohort(id)?;
        }
        self.buffer[last].text = std::mem::take(&mut self.buffer[old].text);
        self.take_out(firing, old, State::Removed);
        Ok(true)
    }

    /// As in cg-proc, the blanks that are bound to the old words are lost.
    pub(super) fn merge_cohorts(&mut self, firing: Firing<'_>) -> Acted {
        let (found, frame) = self.search(firing, |tester| tester.find_merged())?;
        let Some((mut merged, place)) = found else { return Ok(false) };
        if merged.iter().any(|&id| self.buffer[id].position == 0) {
            self.progress.note_hazard(Hazard::StartCohort, Some(firing.id));
            return Ok(false);
        }
        if merged.iter().any(|&id| self.buffer[id].state != State::Present) {
            return Ok(false);
        }
        merged.sort_by_key(|&id| self.buffer[id].stream_position());
        merged.dedup();
        let firing = Firing { frame: &frame, ..firing };
        let id = self.make_cohort(firing, &self.tags_of(firing, firing.rule.arguments[0]), place)?;
        self.insert(&[id], Side::After, &[place]);
        if !firing.has(RuleFlags::DETACH) {
            // With no parent to inherit, it goes under the word after it, or else the one before it.
            let line = std::iter::successors(self.buffer[place].parent, |&above| self.buffer.get(above)?.parent);
            let inherited = line.take(merged.len() + 1).find(|above| !merged.contains(above));
            let (before, after) = self.buffer.present(self.buffer[id].window).split_at(self.buffer[id].position);
            let near = after[1..].iter().chain(before.iter().rev()).find(|other| !merged.contains(other));
            self.buffer[id].parent = inherited.or(near.copied().filter(|_| self.links.shows_dependencies));
            self.hand_over(&merged, id, id);
        }
        self.count_new_cohort(id)?;
        // The spaces in the new word form are those that stood between the old ones.
        let mut spaces = self.buffer[id].word().matches(' ').count();
        for old in merged {
            self.buffer[old]
                .text
                .retain(|character| character != ' ' || spaces.checked_sub(1).map(|left| spaces = left).is_none());
            self.take_out(firing, old, State::Removed);
        }
        if self.buffer.last_of(self.buffer.current).is_some_and(|last| !self.has_end_tag(last.id)) {
            self.pass_end_tag_on(self.buffer.current);
        }
        Ok(true)
    }

    /// Gives the children of the old cohorts to one new one, and their relations to another.
    fn hand_over(&mut self, old: &[CohortId], parent: CohortId, related: CohortId) {
        for &id in old {
            self.buffer[related].related |= self.buffer[id].related;
            for (name, others) in self.buffer[id].relations.clone() {
                self.buffer[related].relation_mut(&name).extend(others);
            }
        }
        for cohort in self.buffer.cohorts_mut().filter(|cohort| !old.contains(&cohort.id)) {
            if cohort.parent.is_some_and(|own| old.contains(&own)) {
                cohort.parent = Some(parent);
            }
            for (_, others) in &mut cohort.relations {
                *others = others.iter().map(|other| if old.contains(other) { related } else { *other }).collect();
            }
        }
    }
}
