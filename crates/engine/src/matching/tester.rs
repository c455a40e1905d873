//! The state of one rule's tests. The other files here add the steps.

use phigram_grammar::cg::{Rule, RuleId, StepId};

use super::frame::Frame;
use crate::limits::TEST_STEPS;
use crate::plan::Plan;
use crate::quirks::test_order::TestRun;
use crate::rule_plan::RulePlan;
use crate::trace::{Cause, Failure};
use crate::window::buffer::Buffer;
use crate::window::cohort::{Cohort, CohortId, StreamPosition};

pub(crate) struct Tester<'a> {
    pub(super) plan: &'a Plan<'a>,
    pub(super) buffer: &'a Buffer,
    pub(super) rule: RuleId,
    /// Whether regular expressions capture text.
    pub(super) captures: bool,
    pub frame: Frame,
    /// A bit for the position, modulo 64, of each cohort that a test has looked at.
    pub looked_at: u64,
    /// Whether to keep witnesses and failures.
    pub explains: bool,
    /// The tests are made only to tell why, and must leave no mark on the cohorts.
    pub is_dry_run: bool,
    /// Such a test would have hidden a set, in a way that could matter.
    pub(super) would_hide: bool,
    /// Set to have each run of the rule's tests noted.
    pub test_runs: Option<Vec<TestRun>>,
    /// The step that got furthest along its links, and why it failed.
    pub(super) failure: Option<(u32, Failure)>,
    /// The cohort that the last step looked at.
    pub last: Option<CohortId>,
    /// The cohort that the last step with `w` looked at.
    pub chosen: Option<CohortId>,
    pub met_barrier: bool,
    /// A step with `A` has looked at the target's own cohort.
    pub met_target: bool,
    pub(super) templates: Templates,
    /// Where deep scans of the tree have been.
    pub(super) scanned: Vec<(StepId, CohortId)>,
    /// How many steps are under way.
    pub(super) depth: u32,
    pub(super) steps: u32,
    pub(super) interrupt: &'a dyn Fn(),
}

impl<'a> Tester<'a> {
    pub fn new(plan: &'a Plan<'a>, buffer: &'a Buffer, rule: RuleId, frame: Frame, interrupt: &'a dyn Fn()) -> Self {
        Self { rule, captures: plan.rules[rule.index()].captures, ..Self::without_rule(plan, buffer, frame, interrupt) }
    }

    /// Only for matching sets.
    pub fn without_rule(plan: &'a Plan<'a>, buffer: &'a Buffer, frame: Frame, interrupt: &'a dyn Fn()) -> Self {
        Self {
            plan,
            buffer,
            rule: RuleId(0),
            captures: false,
            frame,
            looked_at: 0,
            explains: false,
            is_dry_run: false,
            would_hide: false,
            test_runs: None,
            failure: None,
            last: None,
            chosen: None,
            met_barrier: false,
            met_target: false,
            templates: Templates::default(),
            scanned: Vec::new(),
            depth: 0,
            steps: 0,
            interrupt,
        }
    }

    pub(super) fn rule(&self) -> &'a Rule {
        &self.plan.grammar[self.rule]
    }

    pub(super) fn rule_plan(&self) -> &'a RulePlan {
        &self.plan.rules[self.rule.index()]
    }

    /// Once it has, every test fails at once, and no result may be used.
    pub fn gave_up(&self) -> bool {
        self.steps > TEST_STEPS
    }

    /// Whether someone will read why the rule does not fire.
    pub(super) fn tells_why(&self) -> bool {
        self.explains && self.is_dry_run
    }

    pub(super) fn fail(&mut self, step: StepId, cause: Cause, cohort: Option<&Cohort>) {
        if self.explains && self.failure.as_ref().is_none_or(|(depth, _)| *depth <= self.depth) {
            self.failure = Some((self.depth, Failure { step, cause, word: cohort.map(Cohort::as_word) }));
        }
    }
}

#[derive(Default)]
pub(super) struct Templates {
    /// What each open template is linked to, innermost last.
    pub links: Vec<StepId>,
    pub is_inside: bool,
    /// The leftmost and the rightmost cohort at which a step inside them began.
    pub edges: Option<(StreamPosition, StreamPosition)>,
}

impl Templates {
    pub fn touch(&mut self, cohort: &Cohort) {
        if self.is_inside {
            let place = cohort.stream_position();
            self.edges = Some(self.edges.map_or((place, place), |(left, right)| (left.min(place), right.max(place))));
        }
    }

    pub fn leave_all(&mut self) {
        self.is_inside = false;
        self.edges = None;
    }
}

/// How a set is matched.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    Plain,
    /// Inside `$$`, where the first match binds the set.
    Unifying,
}

/// How far the first step of a search for a rule's other cohort goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stride {
    AsWritten,
    /// One word in the written direction, to go on from a cohort that would not do.
    OneWord,
}
