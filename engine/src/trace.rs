//! A record of what the rules did, and of why one did nothing.

use std::collections::BTreeMap;

use phigram_grammar::cg::{RuleId, Section, StepId};
use rustc_hash::FxHashMap;

use crate::Engine;
use crate::cohort::{Cohort, CohortId, State};
use crate::matching::{Frame, Matches, Tester};
use crate::plan::Plan;

#[derive(Debug, Default)]
pub struct Trace {
    /// With their readings, as they were read.
    pub words: Vec<(Word, Vec<String>)>,
    /// In their last order, each with its links: `parent` or a relation's name, and the other cohort.
    pub result: Vec<(Word, Vec<(String, CohortId)>)>,
    /// In order. Past [`Trace::CHANGES`], no more are kept.
    pub changes: Vec<Change>,
    /// For each word that the watched rule was tried on and never fired on.
    pub misses: BTreeMap<Word, Miss>,
}

impl Trace {
    pub const CHANGES: usize = 5000;
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Word {
    pub id: CohortId,
    pub text: String,
}

/// One firing of a rule.
#[derive(Debug)]
pub struct Change {
    pub rule: RuleId,
    pub section: Section,
    /// From 1, in that section.
    pub pass: u32,
    pub target: Word,
    pub effects: Vec<Effect>,
    pub witnesses: Vec<Witness>,
    /// Each cohort that it touched, with the tags of each main reading that is left.
    pub results: Vec<(CohortId, Vec<Vec<String>>)>,
}

/// What a cohort lost and gained: readings, and links such as `parent 'dog'`.
#[derive(Debug)]
pub struct Effect {
    pub word: Word,
    pub removed: Vec<String>,
    pub added: Vec<String>,
}

/// The cohort that satisfied a step of a test. A negative step has none.
#[derive(Debug)]
pub struct Witness {
    pub step: StepId,
    pub word: Word,
}

/// Why a rule did not fire on a word.
#[derive(Clone, Debug, PartialEq)]
pub enum Miss {
    OtherWord,
    NoTarget,
    /// It had one when it was read.
    TargetGone,
    OneReading,
    AllReadings,
    /// `UNMAP` without `UNSAFE`.
    Ambiguous,
    Mapped,
    Protected,
    HasParent,
    Enclosure,
    /// Its tests hold, but it finds no other cohort, or no tag to act on.
    NothingToDo,
    /// It would fire, but vislcg3 no longer tries it there.
    Overlooked,
    /// The first test that failed.
    Test(Failure),
    /// A test failed, and no one asked why.
    Unexplained,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Failure {
    pub step: StepId,
    pub cause: Cause,
    /// Where it failed.
    pub word: Option<Word>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// There is no cohort at the position.
    Outside,
    /// No reading is in the set.
    Lacks,
    /// A reading is in the set, but it does not unify with what was matched before.
    Disagrees,
    /// Under `C`, this reading is not in the set.
    AlsoHas(String),
    /// Under `NOT`, this reading is in the set.
    Has(String),
    /// A sub-reading is in the set, but an earlier test of the main readings hides that.
    Blinded,
    /// A search came to its end.
    NotFound,
    Barrier,
    Origin,
    /// Under `NEGATE` or `NONE`, the test holds.
    Negated,
}

#[derive(Default)]
pub(crate) struct Recorder {
    pub trace: Trace,
    watched: Option<RuleId>,
    /// The cohorts that the rule that is acting has changed.
    pub touched: Vec<CohortId>,
    /// What each cohort held when it was last looked at.
    seen: FxHashMap<CohortId, Vec<String>>,
    /// The cohorts that the watched rule has fired on.
    hit: Vec<CohortId>,
    /// Those that had its target when they were read.
    targets: Vec<CohortId>,
}

impl Recorder {
    pub fn new(watched: Option<RuleId>) -> Self {
        Self { watched, ..Self::default() }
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

impl Engine<'_> {
    /// A rule, and each `WITH` around it from the inside out.
    fn enclosing(plan: &Plan<'_>, rule: Option<RuleId>) -> impl Iterator<Item = RuleId> {
        std::iter::successors(rule, |&rule| match plan.grammar[rule].section {
            Section::Within(outer) => Some(outer),
            _ => None,
        })
    }

    /// The watched rule, or the outermost `WITH` around it.
    pub(crate) fn watched_root(&self) -> Option<RuleId> {
        Self::enclosing(self.plan, self.recorder.as_ref()?.watched).last()
    }

    /// Notes why a rule would not fire now, if it is the watched one or a `WITH` around that.
    pub(crate) fn diagnose(&mut self, id: RuleId, frame: Frame) {
        let Some(recorder) = &self.recorder else { return };
        let cohort = &self.buffer[frame.target.cohort];
        if recorder.hit.contains(&cohort.id) || Self::enclosing(self.plan, recorder.watched).all(|rule| rule != id) {
            return;
        }
        let mut tester = Tester::new(self.plan, &self.buffer, id, frame, self.host.interrupt);
        (tester.explains, tester.only_asks) = (true, true);
        let miss = match tester.matches(cohort, None) {
            Ok(_) if recorder.watched != Some(id) => return,
            Ok(_) if self.is_cached_miss(id, cohort.id) => Miss::Overlooked,
            Ok(matches) => tester.diagnose_other(&matches),
            Err(miss) if has_target(self.plan, id, cohort) => miss,
            Err(_) if recorder.targets.contains(&cohort.id) => Miss::TargetGone,
            Err(_) => Miss::NoTarget,
        };
        let Some(recorder) = &mut self.recorder else { return };
        // The last failed test tells more than what became of the word afterwards.
        let known = recorder.trace.misses.entry(cohort.as_word()).or_insert(miss.clone());
        if matches!(miss, Miss::Test(_)) || *known == Miss::NoTarget {
            *known = miss;
        }
    }

    pub(crate) fn record_word(&mut self, id: CohortId) {
        if let Some(recorder) = &mut self.recorder {
            let is_target = recorder.watched.is_some_and(|rule| has_target(self.plan, rule, &self.buffer[id]));
            recorder.targets.extend(is_target.then_some(id));
            let readings = self.buffer[id].live().iter().filter(|reading| !reading.main().hidden);
            recorder.trace.words.push((self.buffer[id].as_word(), readings.map(|reading| reading.show()).collect()));
        }
    }

    /// Call it just before the first window is written.
    pub(crate) fn record_result(&mut self) {
        if let (Some(recorder), Some(window)) = (&mut self.recorder, self.buffer.window(self.buffer.first_window)) {
            let words = window.all[1..].iter().map(|&id| &self.buffer[id]);
            let links = |cohort| links(cohort).map(|(name, id)| (name.into(), id)).collect();
            recorder.trace.result.extend(words.map(|cohort| (cohort.as_word(), links(cohort))));
        }
    }

    /// The index of the change that is begun.
    pub(crate) fn begin_record(&mut self, rule: RuleId, matches: &Matches) -> Option<usize> {
        let mut recorder = self.recorder.take_if(|recorder| recorder.trace.changes.len() < Trace::CHANGES)?;
        for window in self.buffer.first_window..self.buffer.end() {
            for &id in self.buffer.present(window) {
                recorder.seen.entry(id).or_insert_with(|| self.contents(id));
            }
        }
        let (frame, word) = (&matches.frames[0], |id: CohortId| self.buffer[id].as_word());
        recorder.trace.changes.push(Change {
            rule,
            section: self.progress.section,
            pass: self.progress.pass,
            target: word(frame.target.cohort),
            effects: Vec::new(),
            results: Vec::new(),
            witnesses: frame.witnesses.iter().map(|&(step, id)| Witness { step, word: word(id) }).collect(),
        });
        Some(self.recorder.insert(recorder).trace.changes.len() - 1)
    }

    /// Adds what the test after `TO`, `FROM` or `WITH` found to the change that is under way.
    pub(crate) fn record_witnesses(&mut self, found: &[(StepId, CohortId)]) {
        if let Some(change) = self.recorder.as_mut().and_then(|recorder| recorder.trace.changes.last_mut()) {
            change.witnesses =
                found.iter().map(|&(step, id)| Witness { step, word: self.buffer[id].as_word() }).collect();
        }
    }

    pub(crate) fn end_record(&mut self, index: Option<usize>, has_acted: bool) {
        let Some(mut recorder) = self.recorder.take() else { return };
        let mut touched = std::mem::take(&mut recorder.touched);
        touched.sort_unstable();
        touched.dedup();
        match index {
            Some(index) if has_acted => {
                let change = &mut recorder.trace.changes[index];
                for id in touched {
                    let readings = self.buffer[id].live().iter().map(|reading| reading.main().tags.iter());
                    change
                        .results
                        .push((id, readings.map(|tags| tags.map(|tag| tag.text.to_string()).collect()).collect()));
                    let mut added = self.contents(id);
                    let mut removed = recorder.seen.insert(id, added.clone()).unwrap_or_default();
                    removed.retain(|old| {
                        added.iter().position(|new| new == old).map(|index| added.remove(index)).is_none()
                    });
                    if !(added.is_empty() && removed.is_empty()) {
                        change.effects.push(Effect { word: self.buffer[id].as_word(), removed, added });
                    }
                }
                if recorder.watched == Some(change.rule) {
                    recorder.hit.push(change.target.id);
                    recorder.trace.misses.retain(|word, _| word.id != change.target.id);
                }
            }
            Some(index) => recorder.trace.changes.truncate(index),
            None => {}
        }
        self.recorder = Some(recorder);
    }

    fn contents(&self, id: CohortId) -> Vec<String> {
        let cohort = &self.buffer[id];
        let links =
            links(cohort).filter_map(|(name, other)| Some(format!("{name} '{}'", self.buffer.get(other)?.word())));
        let readings = cohort.live().iter().filter(|reading| !reading.main().hidden).map(|reading| reading.show());
        let all = readings.chain(links);
        all.filter(|_| !matches!(cohort.state, State::Removed | State::Ignored)).collect()
    }
}
