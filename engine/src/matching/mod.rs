//! Decides whether a rule applies to a cohort, and to which readings. Nothing here changes a window.

mod cohort;
mod frame;
mod other;
mod rule;
mod set;
mod tag;
mod template;
mod tree;
mod varstring;
mod walk;

pub(crate) use frame::Frame;
use phigram_grammar::cg::{Rule, RuleId, StepId};
pub(crate) use rule::Matches;
pub(crate) use varstring::Taken;

use crate::buffer::Buffer;
use crate::cohort::{Cohort, CohortId};
use crate::plan::{Plan, RulePlan};
use crate::speculation::TestRun;
use crate::trace::{Cause, Failure};

pub(crate) struct Tester<'a> {
    plan: &'a Plan<'a>,
    buffer: &'a Buffer,
    rule: RuleId,
    /// Whether regular expressions capture text.
    captures: bool,
    pub frame: Frame,
    /// A bit for the position, modulo 64, of each cohort that a test has looked at.
    pub looked_at: u64,
    /// Whether to keep witnesses and failures.
    pub explains: bool,
    /// The tests are made only to tell why, and must leave no mark on the cohorts.
    pub only_asks: bool,
    /// Such a test would have hidden a set, in a way that could matter.
    would_hide: bool,
    /// Set to have each run of the rule's tests noted.
    pub test_runs: Option<Vec<TestRun>>,
    /// The step that got furthest along its links, and why it failed.
    failure: Option<(u32, Failure)>,
    /// The cohort that the last step looked at.
    pub last: Option<CohortId>,
    /// The cohort that the last step with `w` looked at.
    pub chosen: Option<CohortId>,
    pub met_barrier: bool,
    templates: template::Templates,
    /// Where deep scans of the tree have been.
    scanned: Vec<(StepId, CohortId)>,
    /// How many steps are under way.
    depth: u32,
    steps: u32,
    interrupt: &'a dyn Fn(),
}

impl<'a> Tester<'a> {
    /// Past these, a template is taken to call itself for ever.
    pub const DEPTH: u32 = 2000;
    pub const STEPS: u32 = 20_000_000;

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
            only_asks: false,
            would_hide: false,
            test_runs: None,
            failure: None,
            last: None,
            chosen: None,
            met_barrier: false,
            templates: template::Templates::default(),
            scanned: Vec::new(),
            depth: 0,
            steps: 0,
            interrupt,
        }
    }

    fn rule(&self) -> &'a Rule {
        &self.plan.grammar[self.rule]
    }

    fn rule_plan(&self) -> &'a RulePlan {
        &self.plan.rules[self.rule.index()]
    }

    /// Once it has, every test fails at once, and no result may be used.
    pub fn gave_up(&self) -> bool {
        self.steps > Self::STEPS
    }

    fn fail(&mut self, step: StepId, cause: Cause, cohort: Option<&Cohort>) {
        if self.explains && self.failure.as_ref().is_none_or(|(depth, _)| *depth <= self.depth) {
            self.failure = Some((self.depth, Failure { step, cause, word: cohort.map(Cohort::as_word) }));
        }
    }
}
