//! A rule that has matched, and what all the actions need to carry it out.

use phigram_grammar::RuleFlags;
use phigram_grammar::ast::Subreading;
use phigram_grammar::cg::{Rule, RuleId, Section, SetRef};

use crate::host::Host;
use crate::index::agenda::Agenda;
use crate::limits::{Limits, Symptom, TAG_LENGTH};
use crate::matching::{Frame, NewTag, Tester};
use crate::plan::Plan;
use crate::progress::{Break, Progress};
use crate::quirks::subreading_cache;
use crate::recorder::Recorder;
use crate::sieve::ALL;
use crate::vocabulary::Symbol;
use crate::window::buffer::Buffer;
use crate::window::cohort::{Cohort, CohortId, PartRef, State};
use crate::window::links::Links;
use crate::window::reading::{Depth, Mark};

/// All that a rule can change, and those who must hear of it.
pub(crate) struct Actions<'e, 'a> {
    pub plan: &'a Plan<'a>,
    pub host: &'e mut Host<'a>,
    pub buffer: &'e mut Buffer,
    pub links: &'e mut Links,
    pub agenda: &'e mut Agenda,
    pub progress: &'e mut Progress,
    pub recorder: Option<&'e mut Recorder>,
    pub keeps_history: bool,
    /// The rule stands in the braces of a `WITH`.
    pub is_nested: bool,
}

/// Whether the rule did anything.
pub(super) type Acted = Result<bool, Break>;

/// A rule, and one reading that it has matched.
#[derive(Clone, Copy)]
pub(super) struct Firing<'r> {
    pub id: RuleId,
    pub rule: &'r Rule,
    pub frame: &'r Frame,
}

impl Firing<'_> {
    pub(super) fn has(&self, flag: RuleFlags) -> bool {
        self.rule.flags.contains(flag)
    }

    /// The rule's own cohort and the other one, or the other way round for `FROM`.
    pub(super) fn ends(&self, other: CohortId) -> [CohortId; 2] {
        let own = self.frame.target.cohort;
        if self.has(RuleFlags::REVERSE) { [other, own] } else { [own, other] }
    }

    pub(super) fn side(&self) -> Side {
        if self.has(RuleFlags::BEFORE) { Side::Before } else { Side::After }
    }

    pub(super) fn cohort(&self) -> CohortId {
        self.frame.acted_on().cohort
    }
}

/// On which side of some cohorts new ones go.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Before,
    After,
}

impl Side {
    pub(super) fn end_of(self, cohorts: &[CohortId]) -> CohortId {
        if self == Self::Before { cohorts[0] } else { cohorts[cohorts.len() - 1] }
    }
}

impl Actions<'_, '_> {
    pub(super) fn tester(&self, firing: Firing<'_>) -> Tester<'_> {
        let mut tester = Tester::new(self.plan, self.buffer, firing.id, firing.frame.clone(), self.host.interrupt);
        tester.explains = self.recorder.is_some();
        tester
    }

    pub(super) fn tags_of(&self, firing: Firing<'_>, set: SetRef) -> Vec<NewTag> {
        self.tester(firing).take_tags(set)
    }

    /// Notes the rule on the reading that it acts on, for `--trace`.
    pub(super) fn mark(&mut self, firing: Firing<'_>) {
        self.mark_on(firing, firing.frame.acted_on());
    }

    /// With `SUB:*` the main reading gets a mark of its own, and so two if it has no sub-reading.
    pub(super) fn mark_on(&mut self, firing: Firing<'_>, part_ref: PartRef) {
        self.mark_at(firing.id, part_ref);
        if firing.rule.subreading == Subreading::Any {
            self.mark_at(firing.id, PartRef { depth: Depth::At(0), ..part_ref });
        }
    }

    pub(super) fn mark_at(&mut self, rule: RuleId, part_ref: PartRef) {
        if self.plan.options.traces() {
            self.buffer.part_mut(part_ref).marks.push(Mark::Rule(rule));
        }
    }

    /// Notes the rule on each of a cohort's readings.
    pub(super) fn mark_all(&mut self, rule: RuleId, cohort: CohortId) {
        let mark = self.marks(rule);
        self.buffer[cohort].live_mut().iter_mut().for_each(|reading| reading.parts[0].marks.extend_from_slice(&mark));
    }

    /// The trace marks for a reading that the rule has made.
    pub(super) fn marks(&self, rule: RuleId) -> Vec<Mark> {
        Vec::from_iter(self.plan.options.traces().then_some(Mark::Rule(rule)))
    }

    /// Call it after any change to a cohort.
    pub(super) fn touch(&mut self, id: CohortId) {
        let cohort = &self.buffer[id];
        if cohort.window == self.buffer.current && cohort.state == State::Present {
            self.agenda.touch(cohort, self.buffer.present(cohort.window).len());
        } else {
            self.agenda.note_change(ALL);
        }
        self.recorder.iter_mut().for_each(|recorder| recorder.note_touched(id));
    }

    /// Call it after a rule has given a cohort a tag or a reading.
    pub(super) fn gain(&mut self, id: CohortId) {
        self.buffer.refresh(self.plan, id);
        self.touch(id);
        if self.buffer[id].window == self.buffer.current {
            self.agenda.absorb(&self.buffer[id]);
        }
    }

    /// As [`Self::gain`], and stops a rule that feeds itself until the cohort is too large.
    pub(super) fn grow(&mut self, id: CohortId) -> Result<(), Break> {
        self.gain(id);
        self.progress.work += self.buffer[id].live().len();
        check_size(&self.buffer[id], &self.plan.limits).map_err(Break::Runaway)
    }

    /// Call it before a rule changes a cohort's readings, other than by removing some.
    pub(super) fn note_edit(&mut self, id: CohortId, gained: Vec<Symbol>) {
        subreading_cache::reveal(self.plan, &mut self.buffer[id], &gained);
        if self.is_nested {
            let round = &self.plan.rounds[self.progress.round];
            self.progress.wakings.note_gain(self.plan, self.buffer, round, id, &gained);
        }
        if self.plan.sleepers.is_some() {
            self.progress.wakings.note_edit(&self.buffer[id]);
        }
        if self.keeps_history {
            self.buffer[id].note_gain(&gained);
        }
        // Only in the sections does a rule get a second turn.
        if let Section::Main(_) = self.progress.section {
            self.progress.target_cache.note_edit(&self.buffer[id], gained);
        }
    }

    /// Call it before a rule removes readings. That matters only if they can come back.
    pub(super) fn note_removal(&mut self, id: CohortId) {
        if self.plan.restores {
            self.note_edit(id, Vec::new());
        }
    }
}

fn check_size(cohort: &Cohort, limits: &Limits) -> Result<(), Symptom> {
    let read = cohort.source.as_ref().map_or(&[][..], |source| &source.word.readings);
    let read_tags = read.iter().map(|reading| reading.tags.len()).sum::<usize>();
    let mut parts = cohort.live().iter().flat_map(|reading| reading.parts.iter());
    if cohort.live().len() > read.len() + read_tags + limits.added_readings {
        Err(Symptom::Readings)
    } else if parts.any(|part| {
        part.tags.len() > read_tags + limits.added_tags || part.tags.iter().any(|tag| tag.text.len() > TAG_LENGTH)
    }) {
        Err(Symptom::Tags)
    } else {
        Ok(())
    }
}
