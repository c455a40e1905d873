//! Takes a window through the sections, and each rule through the window.

use phigram_grammar::cg::{RuleId, Section};
use phigram_grammar::{RuleFlags, RuleTraits, RuleType};

use crate::actions::Actions;
use crate::divergence::{self, Divergence, Hazard};
use crate::history::WindowHistory;
use crate::host::Host;
use crate::index::agenda::{Agenda, bit};
use crate::index::prefilter;
use crate::limits::{Halt, Symptom};
use crate::matching::{Frame, Tester};
use crate::output::Output;
use crate::plan::{Plan, Round};
use crate::progress::{Break, Progress};
use crate::quirks::attempts::{Attempts, END};
use crate::quirks::lost_place::Place;
use crate::quirks::subreading_cache::Unindexed;
use crate::quirks::target_cache::TargetCache;
use crate::quirks::test_order::{TestOrders, TestRun};
use crate::recorder::Recorder;
use crate::sieve::{ALL, Positions};
use crate::trace::Miss;
use crate::window::buffer::Buffer;
use crate::window::cohort::{Cohort, CohortId, State};
use crate::window::enclosures::Enclosures;
use crate::window::links::Links;

/// Runs the CG rules on the windows in its buffer.
pub(crate) struct RuleRunner<'a> {
    pub plan: &'a Plan<'a>,
    pub host: Host<'a>,
    pub buffer: Buffer,
    pub links: Links,
    agenda: Agenda,
    pub progress: Progress,
    pub orders: TestOrders,
    /// If it is set, each run of tests that change places is added to it.
    pub test_runs: Option<Vec<TestRun>>,
    pub recorder: Option<Recorder>,
    /// If it is set, each finished window is added to it, and is not written.
    pub histories: Option<Vec<WindowHistory>>,
    /// On how many cohorts each rule has acted.
    pub firings: Vec<u64>,
    /// How often a rule has been tried on a cohort. It measures the work in a way that no machine changes.
    pub attempts: usize,
    /// What there is to tell of the last window: its halts and divergences, and its firings if the host follows those.
    pub reports: Vec<Output>,
}

/// What came of trying a rule on one cohort.
enum Trial {
    Fired,
    /// It would fail again until a cohort at one of these positions changes.
    Failed {
        looked_at: Positions,
    },
}

impl<'a> RuleRunner<'a> {
    pub fn new(plan: &'a Plan<'a>, host: Host<'a>) -> Self {
        Self {
            plan,
            host,
            buffer: Buffer::default(),
            links: Links::new(plan),
            agenda: Agenda::new(plan),
            progress: Progress::default(),
            orders: TestOrders::default(),
            test_runs: None,
            recorder: None,
            histories: None,
            firings: vec![0; plan.rules.len()],
            attempts: 0,
            reports: Vec::new(),
        }
    }

    /// Runs the first window that is waiting.
    pub fn run_window(&mut self) {
        self.plan.vocabulary.forget_unused();
        self.buffer.apply_commands(&self.plan.vocabulary);
        self.links.resolve(self.plan, &mut self.buffer);
        self.progress = Progress { enclosures: Enclosures::hide(self.plan, &mut self.buffer), ..Progress::default() };
        self.note_hazards_in_input();
        let mut runs = 0;
        let result = loop {
            runs += 1;
            Enclosures::mark_pass(self.plan, &mut self.buffer, runs);
            self.agenda.is_stale = true;
            self.progress.target_cache = TargetCache::default();
            self.progress.attempts = Attempts::default();
            self.progress.unindexed = Unindexed::of(&self.buffer);
            self.agenda.generation += 1;
            match self.run_rounds() {
                Err(Break::Delimited) => {}
                Ok(()) if self.progress.enclosures.open_next(&mut self.buffer) => {}
                other => break other,
            }
        };
        if self.host.follows_firings {
            let serial = |id: CohortId| self.buffer.get(id).map_or(0, Cohort::serial);
            let fired = self.progress.fired.iter().map(|&(rule, id)| (rule, serial(id)));
            self.reports.push(Output::Fired(fired.collect()));
        }
        if let Err(Break::Runaway(symptom)) = result {
            self.report(symptom);
            self.buffer.give_up();
        }
        let number = self.buffer.current;
        let divergence = |(hazard, rule)| Output::Diverged(Divergence { window: number + 1, hazard, rule });
        self.reports.extend(self.progress.hazards.drain(..).map(divergence));
        self.buffer.enclosure = None;
        self.buffer.window_mut(number).variables = self.buffer.variables.clone();
        for id in self.buffer.window_mut(number).all.clone() {
            self.buffer.release(id);
        }
        self.buffer.renumber(number);
        self.buffer.current += 1;
    }

    fn note_hazards_in_input(&mut self) {
        if divergence::has_several_mappings(self.plan, &self.buffer) {
            self.progress.note_hazard(Hazard::SeveralMappings, None);
        }
        if divergence::has_dependency_loop(self.plan, &self.buffer) {
            self.progress.note_hazard(Hazard::DependencyLoop, None);
        }
    }

    fn report(&mut self, symptom: Symptom) {
        let window = self.buffer.current + 1;
        let rules = symptom.culprits(&self.progress.fired);
        self.reports.push(Output::Halted(Halt { window, symptom, rules }));
    }

    fn run_rounds(&mut self) -> Result<(), Break> {
        let options = &self.plan.options;
        let most = if options.single_run { 1 } else { options.max_runs };
        let mut loops = false;
        for (index, round) in self.plan.rounds.iter().enumerate() {
            let repeats = matches!(round.section, Section::Main(_));
            self.progress.section = round.section;
            self.progress.pass = 0;
            self.progress.round = index;
            while !(repeats && loops) {
                self.progress.pass += 1;
                self.progress.target_cache.begin_pass(round.section);
                self.progress.attempts.begin_pass(index);
                if !(self.run_round(round)? && repeats) || self.progress.pass == most {
                    break;
                }
                if self.progress.pass > self.plan.limits.passes {
                    loops = true;
                    self.report(Symptom::Passes);
                }
            }
        }
        Ok(())
    }

    /// Whether the section is to be run again.
    fn run_round(&mut self, round: &Round) -> Result<bool, Break> {
        (self.host.interrupt)();
        let watched = self.recorder.as_ref().and_then(|recorder| recorder.watched_rules(self.plan).last());
        let mut iterates = false;
        let mut next = 0;
        // A watched rule must have its turn even where it cannot fire.
        let sieves = watched.is_none().then_some(&self.plan.sieves);
        while let Some(id) = self.agenda.next_rule(&round.rules, next, sieves) {
            self.progress.target_cache.begin_turn(id);
            if self.agenda.is_stale {
                self.agenda.rebuild(&self.buffer);
            }
            next = id.index() + 1;
            let candidates = self.agenda.candidates(&self.plan.rules[id.index()]);
            if candidates == 0 && watched != Some(id) {
                self.agenda.note_no_candidates(id);
                continue;
            }
            self.progress.has_changed = false;
            self.progress.unremoved.clear();
            self.progress.wakings.place = Place::Kept;
            let result = self.apply_rule(id, candidates, watched == Some(id));
            if self.progress.has_changed {
                let flags = self.plan.grammar[id].flags;
                iterates |= flags.contains(RuleFlags::ITERATE);
                if flags.contains(RuleFlags::REPEAT) {
                    next -= 1;
                    self.renew_attempts();
                    self.progress.attempts.resume(id, 0);
                }
                if self.plan.options.trace.as_ref().is_some_and(|lines| lines.contains(self.plan.grammar[id].line)) {
                    return Err(Break::Traced);
                }
            }
            match result {
                Err(Break::Jump(to)) => {
                    self.progress.attempts.resume(to, 0);
                    next = to.index();
                }
                other => other?,
            }
            match self.progress.wakings.place {
                Place::Lost if !self.progress.has_changed => {
                    // The rules that have missed their turn have not been tried.
                    self.progress.attempts.come_to(id, END);
                    self.note_quiet_firing();
                    break;
                }
                Place::Undefined if !self.progress.has_changed => {
                    self.progress.note_hazard(Hazard::EarlierRuleWoken, Some(id));
                }
                _ => {}
            }
        }
        Ok(iterates)
    }

    fn renew_attempts(&mut self) {
        self.progress.attempts.renew();
        self.agenda.generation += 1;
    }

    fn note_quiet_firing(&mut self) {
        self.progress.attempts.note_quiet_firing(&self.buffer);
        self.agenda.generation += 1;
    }

    /// Tries a rule on the cohorts of the window, from left to right.
    fn apply_rule(&mut self, id: RuleId, mut candidates: Positions, is_watched: bool) -> Result<(), Break> {
        let plan = &self.plan.rules[id.index()];
        let rule = &self.plan.grammar[id];
        if !self.progress.enclosures.admit(rule) {
            return Ok(());
        }
        if matches!(rule.kind, RuleType::Move | RuleType::Switch) {
            // Each cohort has its turn by where it stood at first.
            let cohorts = self.buffer.present(self.buffer.current)[1..].to_vec();
            return cohorts.into_iter().try_for_each(|cohort| {
                self.progress.attempts.come_to(id, 0);
                self.diagnose(id, Frame::new(cohort));
                let attempts = &mut self.progress.attempts;
                if !attempts.was_made(self.plan, &self.buffer, id, cohort)
                    && attempts.list(self.plan, &self.buffer, id, cohort)
                {
                    self.try_rule(id, Frame::new(cohort))?;
                    self.progress.attempts.resume(id, END);
                }
                Ok(())
            });
        }
        let (mut settled, mut looked_at) = self.agenda.settled(id);
        let mut tried = settled;
        let mut has_fired = false;
        let mut position = 0;
        loop {
            let mut open = if is_watched { ALL } else { candidates & !settled };
            if plan.hides_sets && self.recorder.is_none() {
                let passed = self.futile(id, open, position);
                open &= !passed;
                tried |= passed;
                self.attempts += passed.count_ones() as usize;
            }
            position += 1 + open.rotate_right((position as u32 + 1) % 64).trailing_zeros() as usize;
            let present = self.buffer.present(self.buffer.current);
            let Some(&cohort) = present.get(position).filter(|_| open != 0) else { break };
            let is_folded = present.len() > 64;
            self.progress.attempts.come_to(id, position);
            if is_watched {
                self.diagnose(id, Frame::new(cohort));
            }
            if candidates & !settled & bit(position) == 0 {
                continue;
            }
            let generation = self.agenda.generation;
            self.attempts += 1;
            // Where nothing has changed, a rule that only reads its words would fail again anyway.
            let may_differ = plan.is_global || self.progress.attempts.has_quiet_firings();
            let ruled_out = if may_differ && self.progress.attempts.was_made(self.plan, &self.buffer, id, cohort) {
                Some(ALL)
            } else {
                prefilter::rule_out(self.plan, &self.buffer, id, position, &mut self.orders, self.test_runs.as_mut())
            };
            let result = ruled_out
                .map_or_else(|| self.try_rule(id, Frame::new(cohort)), |looked_at| Ok(Trial::Failed { looked_at }));
            if self.agenda.generation == generation && !self.agenda.is_stale {
                looked_at |=
                    bit(position) | if let Ok(Trial::Failed { looked_at: looked }) = result { looked } else { ALL };
                tried |= if is_folded && has_fired { 0 } else { bit(position) };
            } else {
                settled = 0;
                tried = 0;
                looked_at = 0;
                has_fired = true;
            }
            match result {
                Ok(Trial::Failed { .. }) => {}
                Ok(Trial::Fired) if rule.kind == RuleType::With && self.progress.ends_with => {
                    self.progress.attempts.resume(id, END);
                    break;
                }
                Ok(Trial::Fired) => {
                    candidates = if self.agenda.is_stale { ALL } else { self.agenda.candidates(plan) };
                    position = self.resume_after(id, cohort, position);
                }
                Err(reason) => {
                    self.agenda.settle(id, tried, ALL);
                    return Err(reason);
                }
            }
            self.progress.attempts.resume(id, position);
        }
        self.agenda.settle(id, tried, if plan.is_global { ALL } else { looked_at });
        Ok(())
    }

    /// Of the open positions after `position`, the first few at which the test that a rule now makes first is sure to
    /// fail. An attempt there would hide no set, and leave the tests in their order.
    fn futile(&self, id: RuleId, open: Positions, position: usize) -> Positions {
        let plan = &self.plan.rules[id.index()];
        let is_recorded = plan.reorders && self.test_runs.is_some();
        if is_recorded || self.agenda.is_stale || self.buffer.present(self.buffer.current).len() > 64 {
            return 0;
        }
        let ahead = open & (!1 << position);
        let first = plan.prefilters.as_ref().filter(|_| ahead != 0).and_then(|tests| tests.get(self.orders.first(id)));
        let doubtful = ahead & !first.map_or(0, |test| self.agenda.failures(test));
        ahead & !doubtful & doubtful.wrapping_sub(1)
    }

    /// The position to go on after, when a rule has fired on a cohort that stood at `position`.
    fn resume_after(&self, rule: RuleId, id: CohortId, position: usize) -> usize {
        match self.buffer[id].state {
            State::Present => self.buffer[id].position,
            _ if matches!(self.plan.grammar[rule].kind, RuleType::MergeCohorts) => {
                self.buffer[id].position.min(position)
            }
            _ => self.buffer[id].position - 1,
        }
    }

    /// Applies a rule to the frame's cohort if it can.
    fn try_rule(&mut self, id: RuleId, frame: Frame) -> Result<Trial, Break> {
        let cohort = &self.buffer[frame.target.cohort];
        let mut tester = Tester::new(self.plan, &self.buffer, id, frame, self.host.interrupt);
        tester.explains = self.recorder.is_some();
        let reorders = self.plan.rules[id.index()].reorders;
        let order = reorders.then(|| self.orders.of(id, self.plan.grammar[id].tests.len()));
        tester.test_runs = (reorders && self.test_runs.is_some()).then(Vec::new);
        let result = tester.matches(cohort, order);
        let looked_at = tester.looked_at;
        if let Some((all, own)) = self.test_runs.as_mut().zip(tester.test_runs.take()) {
            all.extend(own);
        }
        let met_target = tester.met_target;
        if tester.gave_up() {
            self.progress.fired.push((id, cohort.id));
            return Err(Break::Runaway(Symptom::Test));
        }
        let is_nested = matches!(self.plan.grammar[id].section, Section::Within(_));
        let matches = match result {
            Ok(matches) if is_nested || !self.is_cached_miss(id, cohort.id) => matches,
            Err(Miss::NoTarget) if self.plan.rules[id.index()].has_volatile_target && !is_nested => {
                self.progress.target_cache.note_failure(id, cohort.id);
                return Ok(Trial::Failed { looked_at });
            }
            _ => return Ok(Trial::Failed { looked_at }),
        };
        (self.host.interrupt)();
        let frame = &matches.frames[0];
        let Progress { section, pass, .. } = &self.progress;
        let record =
            self.recorder.as_mut().and_then(|recorder| recorder.begin(&self.buffer, id, frame, *section, *pass));
        let kind = matches.kind;
        let acted_on = frame.acted_on().cohort;
        if met_target {
            self.progress.note_hazard(Hazard::AttachedToTarget, Some(id));
        }
        let renews = kind.has(RuleTraits::RENEWS_ATTEMPTS);
        if !renews && kind != RuleType::With {
            self.note_quiet_firing();
        }
        let mut acted = self.actions(is_nested).act(id, &matches);
        if kind == RuleType::With {
            acted = self.run_block(id, frame).and(acted);
        }
        let has_acted = !matches!(acted, Ok(false));
        // These renew the attempts even if they have found nothing to do.
        if (renews && has_acted) || matches!(kind, RuleType::Remove | RuleType::Select | RuleType::MergeCohorts) {
            self.renew_attempts();
        }
        if has_acted {
            self.firings[id.index()] += 1;
            if self.histories.is_some() {
                let time = self.progress.fired.len();
                if self.progress.attached.is_empty() {
                    self.buffer[acted_on].note_event(id, time);
                }
                self.progress.attached.iter().for_each(|&child| self.buffer[child].note_attachment(id, time));
                if !kind.has(RuleTraits::KEEPS_WORDS) {
                    self.buffer.note_removals(acted_on, id, self.progress.fired.len());
                }
            }
            self.progress.fired.push((id, acted_on));
        }
        self.progress.attached.clear();
        self.recorder.iter_mut().for_each(|recorder| recorder.end(&self.buffer, record, has_acted));
        if self.progress.fired.len() > self.plan.limits.firings || self.progress.work > self.plan.limits.work {
            return Err(Break::Runaway(Symptom::Firings));
        }
        Ok(if acted? { Trial::Fired } else { Trial::Failed { looked_at: ALL } })
    }

    fn actions(&mut self, is_nested: bool) -> Actions<'_, 'a> {
        let Self { plan, host, buffer, links, agenda, progress, recorder, histories, .. } = self;
        let recorder = recorder.as_mut();
        let keeps_history = histories.is_some();
        Actions { plan, host, buffer, links, agenda, progress, recorder, keeps_history, is_nested }
    }

    /// The rules in the braces of `WITH` run with what its tests have found: on its cohort, and on
    /// those that their target names with `_C1_` and the like.
    fn run_block(&mut self, with: RuleId, found: &Frame) -> Result<(), Break> {
        // In vislcg3 only its last firing decides whether a WITH has changed anything.
        let mut has_changed = false;
        self.progress.ends_with &= matches!(self.plan.grammar[with].section, Section::Within(_));
        for &inner in self.plan.grammar[with].block.iter().filter(|inner| self.plan.rules[inner.index()].is_enabled) {
            let named = self.plan.rules[inner.index()].contexts.iter().filter_map(|&index| found.contexts.get(index));
            let mut cohorts: Vec<CohortId> = named.copied().chain([found.acted_on().cohort]).collect();
            cohorts.sort_by_key(|&id| self.buffer[id].stream_position());
            cohorts.dedup();
            loop {
                self.progress.has_changed = false;
                for &id in &cohorts {
                    if self.buffer[id].state == State::Present && self.buffer[id].position > 0 {
                        let frame = Frame {
                            target: Frame::new(id).target,
                            attached: None,
                            witnesses: Vec::new(),
                            ..found.clone()
                        };
                        self.diagnose(inner, frame.clone());
                        let added_before = self.progress.added_cohorts;
                        let is_new = self.progress.attempts.list(self.plan, &self.buffer, inner, id);
                        let has_fired = is_new && matches!(self.try_rule(inner, frame)?, Trial::Fired);
                        // A rule that adds or removes a word, or has braces itself, does not go on to its other cohorts.
                        let fires_once = matches!(self.plan.grammar[inner].kind, RuleType::RemCohort | RuleType::With);
                        if (has_fired && fires_once) || self.progress.added_cohorts > added_before {
                            break;
                        }
                    }
                }
                has_changed |= self.progress.has_changed;
                if !(self.progress.has_changed && self.plan.grammar[inner].flags.contains(RuleFlags::REPEAT)) {
                    break;
                }
            }
        }
        self.progress.has_changed = has_changed;
        Ok(())
    }

    /// Whether vislcg3 would pass over the cohort, because the rule once had no target there.
    fn is_cached_miss(&self, id: RuleId, cohort: CohortId) -> bool {
        if self.progress.unindexed.has(&self.buffer[cohort], self.plan.rules[id.index()].target) {
            return true;
        }
        let mut tester = Tester::new(self.plan, &self.buffer, id, Frame::new(cohort), self.host.interrupt);
        self.progress
            .target_cache
            .skips(self.plan, id, cohort, |readings| tester.lacks_target(&self.buffer[cohort], readings))
    }

    /// Notes why a rule would not fire now, if it is the watched one or a `WITH` around that.
    fn diagnose(&mut self, id: RuleId, frame: Frame) {
        let cohort = &self.buffer[frame.target.cohort];
        let Some(recorder) = self.recorder.as_ref().filter(|recorder| recorder.wants_miss(self.plan, id, cohort.id))
        else {
            return;
        };
        let mut tester = Tester::new(self.plan, &self.buffer, id, frame, self.host.interrupt);
        tester.explains = true;
        tester.is_dry_run = true;
        let attempts = &self.progress.attempts;
        let is_outdated = attempts.has_quiet_firings() && attempts.was_made(self.plan, &self.buffer, id, cohort.id);
        let miss = match tester.matches(cohort, None) {
            Ok(_) if recorder.watched != Some(id) => return,
            Ok(_) if self.is_cached_miss(id, cohort.id) => Miss::Overlooked,
            Ok(_) if is_outdated => Miss::TriedBefore,
            Ok(matches) => tester.diagnose_other(&matches),
            Err(miss) => recorder.missing_target(self.plan, id, cohort).unwrap_or(miss),
        };
        if let Some(recorder) = &mut self.recorder {
            recorder.note_miss(cohort, miss);
        }
    }
}
