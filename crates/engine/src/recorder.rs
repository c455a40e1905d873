//! Keeps a [`Trace`] while the rules run.

use phigram_grammar::cg::{RuleId, Section, StepId};
use rustc_hash::FxHashMap;

use crate::matching::Frame;
use crate::plan::Plan;
use crate::reading_ids::{ReadingIds, Shown};
use crate::trace::{Change, CohortChange, Miss, Trace, Witness};
use crate::window::buffer::Buffer;
use crate::window::cohort::{Cohort, CohortId, State};

#[derive(Default)]
pub(crate) struct Recorder {
    pub trace: Trace,
    /// The rule whose failures to fire are explained.
    pub watched: Option<RuleId>,
    /// The cohorts that the rule that is acting has changed.
    touched: Vec<CohortId>,
    /// What each cohort held when it was last looked at.
    seen: FxHashMap<CohortId, Vec<String>>,
    parents: FxHashMap<CohortId, Option<CohortId>>,
    ids: FxHashMap<CohortId, ReadingIds>,
    /// The cohorts that the watched rule has fired on.
    hit: Vec<CohortId>,
    /// The cohorts that had the watched rule's target when they were read.
    targets: Vec<CohortId>,
}

impl Recorder {
    pub fn new(watched: Option<RuleId>) -> Self {
        Self { watched, ..Self::default() }
    }

    /// The watched rule, and each `WITH` around it from the inside out.
    pub fn watched_rules(&self, plan: &Plan<'_>) -> impl Iterator<Item = RuleId> {
        std::iter::successors(self.watched, |&rule| match plan.grammar[rule].section {
            Section::Within(outer) => Some(outer),
            _ => None,
        })
    }

    /// Whether it is of interest why this rule does not fire on the cohort.
    pub fn wants_miss(&self, plan: &Plan<'_>, rule: RuleId, cohort: CohortId) -> bool {
        !self.hit.contains(&cohort) && self.watched_rules(plan).any(|watched| watched == rule)
    }

    /// Why a rule cannot fire on a cohort that lacks its target. None if the cohort has it.
    pub fn missing_target(&self, plan: &Plan<'_>, rule: RuleId, cohort: &Cohort) -> Option<Miss> {
        let miss = if self.targets.contains(&cohort.id) { Miss::TargetGone } else { Miss::NoTarget };
        (!has_target(plan, rule, cohort)).then_some(miss)
    }

    pub fn note_miss(&mut self, cohort: &Cohort, miss: Miss) {
        // The last failed test tells more than what became of the word afterwards.
        let known = self.trace.misses.entry(cohort.as_word()).or_insert(miss.clone());
        if matches!(miss, Miss::Test(_)) || *known == Miss::NoTarget {
            *known = miss;
        }
    }

    /// Call it for each cohort as it is read.
    pub fn note_word(&mut self, plan: &Plan<'_>, cohort: &Cohort) {
        let is_target = self.watched.is_some_and(|rule| has_target(plan, rule, cohort));
        self.targets.extend(is_target.then_some(cohort.id));
        self.trace.words.push((cohort.as_word(), readings(cohort).map(|reading| reading.text).collect()));
        self.ids.entry(cohort.id).or_default().update(readings(cohort));
    }

    /// Call it just before the first window leaves the buffer.
    pub fn note_result(&mut self, buffer: &Buffer) {
        let words = buffer.window(buffer.first_window).into_iter().flat_map(|window| &window.all[1..]);
        let links = |cohort| links(cohort).map(|(name, id)| (name.into(), id)).collect();
        self.trace.gone.extend(words.clone().filter(|&&id| is_gone(&buffer[id])));
        self.trace.result.extend(words.map(|&id| (buffer[id].as_word(), links(&buffer[id]))));
    }

    /// Call it before a rule acts. It gives the index of the new change, unless the trace is full.
    pub fn begin(
        &mut self,
        buffer: &Buffer,
        rule: RuleId,
        frame: &Frame,
        section: Section,
        pass: u32,
    ) -> Option<usize> {
        if self.trace.changes.len() >= Trace::CHANGES {
            return None;
        }
        for &id in (buffer.first_window..buffer.end()).flat_map(|window| buffer.present(window)) {
            self.seen.entry(id).or_insert_with(|| {
                // The local rules may have removed some since it was read.
                self.ids.entry(id).or_default().update(readings(&buffer[id]));
                self.parents.insert(id, buffer[id].parent);
                contents(buffer, id)
            });
        }
        let target = buffer[frame.target.cohort].as_word();
        let (effects, results, witnesses) = Default::default();
        self.trace.changes.push(Change { rule, section, pass, target, effects, results, witnesses });
        self.note_witnesses(buffer, &frame.witnesses);
        Some(self.trace.changes.len() - 1)
    }

    /// Sets the cohorts that the tests of the change that is under way have found.
    pub fn note_witnesses(&mut self, buffer: &Buffer, found: &[(StepId, CohortId)]) {
        if let Some(change) = self.trace.changes.last_mut() {
            change.witnesses = found.iter().map(|&(step, id)| Witness { step, word: buffer[id].as_word() }).collect();
        }
    }

    pub fn note_touched(&mut self, cohort: CohortId) {
        self.touched.push(cohort);
    }

    /// Call it when the rule is done, with what [`Self::begin`] gave.
    pub fn end(&mut self, buffer: &Buffer, index: Option<usize>, has_acted: bool) {
        let mut touched = std::mem::take(&mut self.touched);
        let Some(index) = index else { return };
        if !has_acted {
            return self.trace.changes.truncate(index);
        }
        touched.sort_unstable();
        touched.dedup();
        let change = &mut self.trace.changes[index];
        for id in touched {
            let tags = buffer[id].live().iter().map(|reading| reading.main().tags.iter());
            change.results.push((id, tags.map(|tags| tags.map(|tag| tag.text.to_string()).collect()).collect()));
            let mut added = contents(buffer, id);
            let mut removed = self.seen.insert(id, added.clone()).unwrap_or_default();
            removed.retain(|old| added.iter().position(|new| new == old).map(|index| added.remove(index)).is_none());
            let attaches = self.parents.insert(id, buffer[id].parent).flatten() != buffer[id].parent;
            if attaches || !(added.is_empty() && removed.is_empty()) {
                let readings = self.ids.entry(id).or_default().update(readings(&buffer[id]));
                change.effects.push(CohortChange { word: buffer[id].as_word(), removed, added, attaches, readings });
            }
        }
        if self.watched == Some(change.rule) {
            self.hit.push(change.target.id);
            self.trace.misses.retain(|word, _| word.id != change.target.id);
        }
    }
}

fn has_target(plan: &Plan<'_>, id: RuleId, cohort: &Cohort) -> bool {
    let rule = &plan.grammar[id];
    let mut parts = cohort.live().iter().filter_map(|reading| reading.at(rule.subreading));
    parts.any(|part| part.features.has(plan.feature(rule.target)))
}

fn links(cohort: &Cohort) -> impl Iterator<Item = (&str, CohortId)> {
    let relations = cohort.relations.iter().flat_map(|(name, ids)| ids.iter().map(|&id| (&*name.text, id)));
    cohort.parent.map(|parent| ("parent", parent)).into_iter().chain(relations)
}

fn readings(cohort: &Cohort) -> impl Iterator<Item = Shown> {
    let shown = cohort.live().iter().filter(|reading| !reading.main().hidden && !is_gone(cohort));
    shown.map(|reading| Shown { origin: reading.origin, text: reading.show() })
}

fn is_gone(cohort: &Cohort) -> bool {
    matches!(cohort.state, State::Removed | State::Ignored)
}

/// A cohort's readings and links, as a trace shows them.
fn contents(buffer: &Buffer, id: CohortId) -> Vec<String> {
    let cohort = &buffer[id];
    let links = links(cohort).filter_map(|(name, other)| Some(format!("{name} '{}'", buffer.get(other)?.word())));
    readings(cohort).map(|reading| reading.text).chain(links.filter(|_| !is_gone(cohort))).collect()
}
