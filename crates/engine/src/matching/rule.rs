//! A rule's target and tests, on each reading of a cohort.

use phigram_grammar::ast::Subreading;
use phigram_grammar::cg::Section;
use phigram_grammar::{RuleFlags, RuleType};

use super::frame::Frame;
use super::tester::Tester;
use crate::quirks::test_order::TestRun;
use crate::trace::{MappedReading, Miss};
use crate::window::cohort::{Cohort, PartRef, Pile};
use crate::window::reading::{InternedReading, Part};

pub(crate) struct Matches {
    /// One for each reading that the rule acts on. Only for `SELECT` are protected readings among them.
    pub frames: Vec<Frame>,
    /// What the rule does. `IFF` has become `SELECT` or `REMOVE`.
    pub kind: RuleType,
}

impl<'a> Tester<'a> {
    /// `order` is that of its tests, if they change places.
    pub fn matches(&mut self, cohort: &'a Cohort, mut order: Option<&mut [usize]>) -> Result<Matches, Miss> {
        self.check_cohort(cohort)?;
        let rule = self.rule();
        let plan = self.rule_plan();
        if plan.needs_ambiguity
            && plan.is_pure
            && !plan.hides_sets
            && plan.protected_selection.is_none()
            && rule.kind != RuleType::Iff
            && rule.subreading == Subreading::At(0)
            && self.exact_feature(plan.target).is_some_and(|feature| cohort.all.has(feature))
            && !rule.flags.contains(RuleFlags::NOMAPPED)
            && !self.plan.options.no_magic_readings
        {
            return Err(Miss::AllReadings);
        }
        let outer = self.frame.clone();
        let mut passed = Vec::new();
        let mut targeted = Vec::new();
        let mut protected = Vec::new();
        let mut miss = Miss::NoTarget;
        // The result of tests that come out the same for every reading.
        let mut known: Option<bool> = None;
        for (index, reading) in cohort.live().iter().enumerate() {
            let Some(depth) = reading.find(rule.subreading) else { continue };
            let part = reading.part(depth);
            let target = PartRef { cohort: cohort.id, pile: Pile::Live, reading: index, depth };
            if part.protected && rule.kind != RuleType::Unprotect && !self.is_closed(part) {
                protected.push(target);
                continue;
            }
            if !self.plan.nodes[plan.target].feature.is_some_and(|feature| part.features.has(feature)) {
                continue;
            }
            if self.is_closed(part) {
                if part.mapped && miss == Miss::NoTarget {
                    miss = Miss::Mapped(self.tells_why().then(|| {
                        let tag = part.mapping().map(|tag| tag.text.to_string());
                        Box::new(MappedReading { reading: reading.show(), tag, rule: part.mapper })
                    }));
                }
                continue;
            }
            self.frame.restart(&outer, target);
            if !self.is_in(plan.target, cohort, part) {
                continue;
            }
            targeted.extend((rule.kind == RuleType::Iff).then(|| self.frame.clone()));
            let holds = known.unwrap_or_else(|| self.run_and_record_tests(cohort, order.as_deref_mut()));
            known = plan.is_pure.then_some(holds);
            if holds {
                passed.push(self.frame.clone());
            } else if !matches!(miss, Miss::Test(_)) {
                miss = self.failure.take().map_or(Miss::Unexplained, |failure| Miss::Test(failure.1));
            }
            if !holds && known.is_some() && rule.kind != RuleType::Iff && plan.protected_selection.is_none() {
                break;
            }
        }
        let (kind, mut frames) = match rule.kind {
            RuleType::Iff if passed.is_empty() => (RuleType::Remove, targeted),
            RuleType::Iff => (RuleType::Select, passed),
            kind => (kind, passed),
        };
        let mut counted = frames.len() + protected.len();
        // vislcg3 removes the protected readings before the first that an IFF selects, and counts them twice.
        if rule.kind == RuleType::Iff && kind == RuleType::Select {
            counted += protected.extract_if(.., |own| own.reading < frames[0].target.reading).count();
        }
        let is_for_all = counted == cohort.live().len();
        if kind == RuleType::Select {
            frames.extend(protected.iter().map(|&target| Frame { target, ..outer.clone() }));
            frames.sort_by_key(|frame| frame.target.reading);
        }
        match kind {
            _ if frames.is_empty() => {
                Err(if miss == Miss::NoTarget && !protected.is_empty() { Miss::Protected } else { miss })
            }
            RuleType::Select if is_for_all => Err(Miss::AllReadings),
            RuleType::Remove if is_for_all && rule.kind == kind && !self.plan.options.allows_last_removal(rule) => {
                Err(Miss::AllReadings)
            }
            _ => Ok(Matches { frames, kind }),
        }
    }

    fn is_closed(&self, part: &Part) -> bool {
        (part.mapped && self.rule_plan().needs_unmapped) || (part.hidden && self.plan.options.no_magic_readings)
    }

    /// Whether the rule would go through these readings of the cohort, and find its target in none.
    pub fn lacks_target(&mut self, cohort: &Cohort, readings: &[InternedReading]) -> bool {
        let rule = self.rule();
        let plan = self.rule_plan();
        let is_passed_by = if readings.len() == 1 {
            plan.needs_ambiguity
        } else {
            rule.kind == RuleType::Unmap && rule.flags.contains(RuleFlags::SAFE)
        };
        let mut parts = readings.iter().filter_map(|reading| reading.at(rule.subreading));
        !is_passed_by
            && !parts.any(|part| {
                self.frame = Frame::new(cohort.id);
                if part.protected && rule.kind != RuleType::Unprotect {
                    true
                } else {
                    !self.is_closed(part) && self.is_in(plan.target, cohort, part)
                }
            })
    }

    fn check_cohort(&self, cohort: &Cohort) -> Result<(), Miss> {
        let rule = self.rule();
        let flags = self.rule().flags;
        let is_inside = || {
            let sides = self.buffer.enclosure.map(|sides| sides.map(|side| self.buffer[side].position));
            sides.is_some_and(|[left, right]| (left..=right).contains(&cohort.position))
        };
        let is_alone = cohort.live().len() == 1;
        Err(match rule.kind {
            _ if rule
                .wordform
                .is_some_and(|set| !cohort.has_form_in(self.plan.feature(set), &self.plan.vocabulary)) =>
            {
                Miss::OtherWord
            }
            _ if is_alone && self.rule_plan().needs_ambiguity => Miss::OneReading,
            RuleType::Unmap if !is_alone && flags.contains(RuleFlags::SAFE) => Miss::Ambiguous,
            RuleType::Delimit if self.buffer.at(cohort.window, cohort.position + 1).is_none() => Miss::NothingToDo,
            RuleType::RemParent | RuleType::SwitchParent if cohort.parent.is_none() => Miss::NothingToDo,
            _ if cohort.parent.is_some() && rule.needs_orphan() => Miss::HasParent,
            _ if flags.contains(RuleFlags::ENCL_INNER) && !is_inside() => Miss::Enclosure,
            _ if flags.contains(RuleFlags::ENCL_OUTER) && is_inside() => Miss::Enclosure,
            _ => return Ok(()),
        })
    }

    /// Runs the tests. In a chunk that guesses their order, it also records how each would come out by itself.
    fn run_and_record_tests(&mut self, cohort: &'a Cohort, order: Option<&mut [usize]>) -> bool {
        let order = match order {
            Some(order) if self.test_runs.is_some() => order,
            order => return self.run_tests(cohort, order),
        };
        let frame = self.frame.clone();
        let mut test_run = TestRun::new(self.rule);
        self.is_dry_run = true;
        for (index, &test) in self.rule().tests.iter().enumerate() {
            self.frame.mark = cohort.id;
            self.would_hide = false;
            self.templates.leave_all();
            let holds = self.holds(test, cohort);
            test_run.note_result(index, holds);
            test_run.note_hiding(index, self.would_hide);
        }
        self.frame = frame;
        self.is_dry_run = false;
        let before = test_run.can_hide().then(|| order.to_vec());
        let holds = self.run_tests(cohort, Some(order));
        test_run.made(before, (!holds).then_some(order[0]));
        self.test_runs.get_or_insert_default().push(test_run);
        holds
    }

    fn run_tests(&mut self, cohort: &'a Cohort, order: Option<&mut [usize]>) -> bool {
        let rule = self.rule();
        let first_mark = if matches!(rule.section, Section::Within(_)) { self.frame.mark } else { cohort.id };
        let mut contexts = Vec::new();
        for index in 0..rule.tests.len() {
            let test = rule.tests[order.as_ref().map_or(index, |order| order[index])];
            if !rule.flags.contains(RuleFlags::REMEMBERX) {
                self.frame.mark = first_mark;
            }
            self.failure = None;
            self.last = None;
            self.chosen = None;
            self.templates.leave_all();
            if !self.holds(test, cohort) {
                order.into_iter().for_each(|order| order[..=index].rotate_right(1));
                return false;
            }
            let found = || self.chosen.or(self.last).unwrap_or(self.buffer.present(cohort.window)[0]);
            contexts.extend((rule.kind == RuleType::With).then(found));
        }
        if rule.kind == RuleType::With {
            self.frame.contexts = contexts;
        }
        true
    }
}
