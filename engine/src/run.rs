//! Takes a window through the sections, and each rule through the window.

use phigram_grammar::cg::{RuleId, Section};
use phigram_grammar::{RuleFlags, RuleTraits, RuleType};

use rustc_hash::FxHashMap;

use crate::Engine;
use crate::cohort::{CohortId, Spot, State};
use crate::index::agenda::{ALL, Positions, bit};
use crate::matching::{Frame, Tester};
use crate::plan::Round;
use crate::quirks::target_cache::History;
use crate::runaway::{self, Symptom};
use crate::trace::Miss;

/// Why the rules do not simply go on.
pub(crate) enum Break {
    /// The window has been cut, and starts again.
    Delimited,
    Jump(RuleId),
    /// `--trace` asks to stop here.
    Traced,
    Runaway(Symptom),
}

/// How far the current window has got.
#[derive(Default)]
pub(crate) struct Progress {
    pub section: Section,
    /// From 1, in this section.
    pub pass: u32,
    /// The rule that is running has changed something that could let it or another do more.
    pub has_changed: bool,
    /// Every firing, in order.
    pub fired: Vec<(RuleId, CohortId)>,
    /// The readings that the running `IFF` could not remove.
    pub spared: Vec<Spot>,
    pub history: History,
    /// When `MOVE` and `SWITCH` were last tried on each cohort, by the agenda's generation.
    moves: FxHashMap<(RuleId, CohortId), u64>,
    pub added_cohorts: usize,
    work: usize,
    /// Which rules `ENCL_FINAL` lets run: all, those without it, or those with it.
    pub is_final: Option<bool>,
    pub externals_run: Vec<RuleId>,
}

/// What came of trying a rule on one cohort.
pub(crate) enum Trial {
    Fired,
    /// It would fail again until a cohort at one of these positions changes.
    Failed {
        looked_at: Positions,
    },
}

impl Engine<'_> {
    /// Runs the first window that is waiting.
    pub(crate) fn run_window(&mut self) {
        self.write_windows(self.plan.options.num_windows);
        self.plan.vocabulary.forget_unused();
        self.buffer.obey_commands(&self.plan.vocabulary);
        self.resolve_links();
        self.progress = Progress::default();
        self.enclose();
        let mut sweeps = 0;
        let result = loop {
            sweeps += 1;
            self.mark_enclosure_pass(sweeps);
            (self.agenda.is_stale, self.progress.history) = (true, History::default());
            self.agenda.generation += 1;
            match self.run_rounds() {
                Err(Break::Delimited) => {}
                Ok(()) if self.open_enclosure() => {}
                other => break other,
            }
        };
        if self.host.follows_firings {
            let serial = |id: CohortId| self.buffer.get(id).map_or(0, crate::cohort::Cohort::serial);
            let fired = self.progress.fired.iter().map(|&(rule, id)| (rule, serial(id)));
            self.output.push(crate::Output::Fired(fired.collect()));
        }
        if let Err(Break::Runaway(symptom)) = result {
            self.give_up(symptom);
        }
        let number = self.buffer.current;
        self.buffer.enclosure = None;
        self.buffer.window_mut(number).variables = self.buffer.variables.clone();
        for id in self.buffer.window_mut(number).all.clone() {
            self.release(id);
        }
        self.buffer.renumber(number);
        self.buffer.current += 1;
        self.drop_if_empty(number);
    }

    /// Brings back what was only put aside.
    fn release(&mut self, id: CohortId) {
        let cohort = &mut self.buffer[id];
        if cohort.state != State::Removed {
            cohort.state = State::Present;
        }
        let ignored = std::mem::take(&mut cohort.piles[crate::cohort::Pile::Ignored as usize]);
        if !ignored.is_empty() {
            cohort.live_mut().extend(ignored);
            cohort.summarize();
        }
    }

    fn run_rounds(&mut self) -> Result<(), Break> {
        let options = &self.plan.options;
        let most = if options.single_run { 1 } else { options.max_runs };
        let mut loops = false;
        for round in &self.plan.rounds {
            let repeats = matches!(round.section, Section::Main(_));
            (self.progress.section, self.progress.pass) = (round.section, 0);
            while !(repeats && loops) {
                self.progress.pass += 1;
                self.progress.history.begin_pass(round.section);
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
        let watched = self.watched_root();
        let (mut iterates, mut next) = (false, 0);
        while let Some(id) = self.agenda.next_rule(&round.rules, next) {
            self.progress.history.now.1 = id;
            if self.agenda.is_stale {
                self.reindex();
            }
            next = id.index() + 1;
            let candidates = self.agenda.candidates(&self.plan.rules[id.index()]);
            if candidates == 0 && watched != Some(id) {
                self.agenda.note_no_candidates(id);
                continue;
            }
            self.progress.has_changed = false;
            self.progress.spared.clear();
            let result = self.sweep(id, candidates, watched == Some(id));
            if self.progress.has_changed {
                let flags = self.plan.grammar[id].flags;
                iterates |= flags.contains(RuleFlags::ITERATE);
                if flags.contains(RuleFlags::REPEAT) {
                    next -= 1;
                    self.agenda.generation += 1;
                }
                if self.plan.options.trace.as_ref().is_some_and(|lines| lines.contains(self.plan.grammar[id].line)) {
                    return Err(Break::Traced);
                }
            }
            match result {
                Err(Break::Jump(to)) => next = to.index(),
                other => other?,
            }
        }
        Ok(iterates)
    }

    fn reindex(&mut self) {
        self.agenda.rebuild(&self.buffer);
        self.progress.history.forget();
    }

    /// Tries a rule on the cohorts of the window, from left to right.
    fn sweep(&mut self, id: RuleId, mut candidates: Positions, is_watched: bool) -> Result<(), Break> {
        let plan = &self.plan.rules[id.index()];
        let rule = &self.plan.grammar[id];
        if self.progress.is_final.is_some_and(|is_final| is_final != rule.flags.contains(RuleFlags::ENCL_FINAL)) {
            return Ok(());
        }
        if matches!(rule.kind, RuleType::Move | RuleType::Switch) {
            // Each cohort has its turn by where it stood at first.
            let cohorts = self.buffer.present(self.buffer.current)[1..].to_vec();
            return cohorts.into_iter().try_for_each(|cohort| {
                self.diagnose(id, Frame::new(cohort));
                let is_new =
                    self.progress.moves.insert((id, cohort), self.agenda.generation) != Some(self.agenda.generation);
                if is_new { self.try_rule(id, Frame::new(cohort)).map(drop) } else { Ok(()) }
            });
        }
        let (mut settled, mut looked_at) = self.agenda.settled(id);
        let first_generation = self.agenda.generation;
        let (mut tried, mut has_fired, mut position) = (settled, false, 0);
        loop {
            let open = if is_watched { ALL } else { candidates & !settled };
            position += 1 + open.rotate_right((position as u32 + 1) % 64).trailing_zeros() as usize;
            let present = self.buffer.present(self.buffer.current);
            let Some(&cohort) = present.get(position).filter(|_| open != 0) else { break };
            let is_folded = present.len() > 64;
            if is_watched {
                self.diagnose(id, Frame::new(cohort));
            }
            if candidates & !settled & bit(position) == 0 {
                continue;
            }
            let generation = self.agenda.generation;
            let result = self
                .rule_out(id, position)
                .map_or_else(|| self.try_rule(id, Frame::new(cohort)), |looked_at| Ok(Trial::Failed { looked_at }));
            if self.agenda.generation == generation && !self.agenda.is_stale {
                looked_at |=
                    bit(position) | if let Ok(Trial::Failed { looked_at: looked }) = result { looked } else { ALL };
                tried |= if is_folded && has_fired { 0 } else { bit(position) };
            } else {
                (settled, tried, looked_at, has_fired) = (0, 0, 0, true);
            }
            match result {
                Ok(Trial::Failed { .. }) => {}
                Ok(Trial::Fired) => {
                    candidates = if self.agenda.is_stale { ALL } else { self.agenda.candidates(plan) };
                    position = self.resume_after(id, cohort, position);
                }
                Err(reason) => {
                    self.agenda.settle(id, tried, ALL);
                    return Err(reason);
                }
            }
        }
        if self.agenda.is_stale && self.agenda.generation == first_generation {
            self.reindex();
            (tried, looked_at) = (ALL, ALL);
        }
        self.agenda.settle(id, tried, if plan.is_global { ALL } else { looked_at });
        Ok(())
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
    pub(crate) fn try_rule(&mut self, id: RuleId, frame: Frame) -> Result<Trial, Break> {
        let cohort = &self.buffer[frame.target.cohort];
        let mut tester = Tester::new(self.plan, &self.buffer, id, frame, self.host.interrupt);
        tester.explains = self.recorder.is_some();
        let reorders = self.plan.rules[id.index()].reorders;
        let order = reorders.then(|| self.orders.of(id, self.plan.grammar[id].tests.len()));
        tester.test_runs = (reorders && self.test_runs.is_some()).then(Vec::new);
        let (result, looked_at) = (tester.matches(cohort, order), tester.looked_at);
        if let Some((all, own)) = self.test_runs.as_mut().zip(tester.test_runs.take()) {
            all.extend(own);
        }
        if tester.gave_up() {
            self.progress.fired.push((id, cohort.id));
            return Err(Break::Runaway(Symptom::Test));
        }
        let is_nested = matches!(self.plan.grammar[id].section, Section::Within(_));
        let matches = match result {
            Ok(matches) if is_nested || !self.is_cached_miss(id, cohort.id) => matches,
            Err(Miss::NoTarget) if self.plan.rules[id.index()].has_fickle_target && !is_nested => {
                self.progress.history.note_failure(id, cohort.id);
                return Ok(Trial::Failed { looked_at });
            }
            _ => return Ok(Trial::Failed { looked_at }),
        };
        (self.host.interrupt)();
        let record = self.begin_record(id, &matches);
        let (kind, subject) = (matches.kind, matches.frames[0].subject().cohort);
        let acted = self.act(id, matches);
        // A REMOVE counts here even if it could not remove.
        if kind == RuleType::Remove || (kind.has(RuleTraits::RENEWS_ATTEMPTS) && !matches!(acted, Ok(false))) {
            self.agenda.generation += 1;
        }
        if !matches!(acted, Ok(false)) {
            self.firings[id.index()] += 1;
            self.progress.fired.push((id, subject));
        }
        self.end_record(record, !matches!(acted, Ok(false)));
        if self.progress.fired.len() > self.plan.limits.firings || self.progress.work > self.plan.limits.work {
            return Err(Break::Runaway(Symptom::Firings));
        }
        Ok(if acted? { Trial::Fired } else { Trial::Failed { looked_at: ALL } })
    }

    /// Call it after any change to a cohort.
    pub(crate) fn touch(&mut self, id: CohortId) {
        let cohort = &self.buffer[id];
        if cohort.window == self.buffer.current && cohort.state == State::Present {
            self.agenda.touch(cohort, self.buffer.present(cohort.window).len());
        } else {
            self.agenda.note_change(ALL);
        }
        self.recorder.iter_mut().for_each(|recorder| recorder.touched.push(id));
    }

    /// Call it after a rule has given a cohort a tag or a reading.
    pub(crate) fn gain(&mut self, id: CohortId) {
        self.settle(id);
        self.touch(id);
        if self.buffer[id].window == self.buffer.current {
            self.agenda.absorb(&self.buffer[id]);
        }
    }

    /// The same, where the rule may be feeding itself.
    pub(crate) fn grow(&mut self, id: CohortId) -> Result<(), Break> {
        self.gain(id);
        self.progress.work += self.buffer[id].live().len();
        runaway::check_size(&self.buffer[id], &self.plan.limits).map_err(Break::Runaway)
    }
}
