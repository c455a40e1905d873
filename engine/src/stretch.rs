//! Runs a stretch of a stream apart from the rest, so that several can run at once.
//!
//! Two things reach from one window into the next: what tests see of the windows before, and the
//! order of the tests that change places (see [`crate::blinding`]). An engine that starts in the middle
//! guesses both, helped by running a few earlier windows too. A [`Carry`] has the truth, and tells for
//! each stretch whether the guess gave the right result.

use std::ops::Range;

use phigram_grammar::cg::{RuleId, Step, StepId};
use phigram_grammar::{PositionFlags as F, RuleTraits, RuleType, Set, TagKind};
use phigram_stream::Item;
use serde::{Deserialize, Serialize};

use crate::blinding::Orders;
use crate::buffer::Window;
use crate::plan::{Plan, SPANS};
use crate::reading::{Part, Reading};
use crate::{Engine, Output, Packed};

/// Where a stream can be cut into stretches.
pub struct Independence {
    /// A window ends after a word that has a reading in this set.
    pub delimiters: Option<Set>,
    /// A stretch needs windows around it.
    pub looks_out: bool,
    /// The engine never holds so many windows.
    pub margin: usize,
    /// With fewer threads, checking the guesses costs more than it gains.
    pub least_threads: usize,
    /// A window of this length may be cut elsewhere, which delays those after it.
    pub long: usize,
}

impl Plan<'_> {
    /// None if one window can affect another in any further way.
    pub fn independence(&self) -> Option<Independence> {
        let (grammar, options) = (self.grammar, &self.options);
        let mut tags = Set::all_entries(grammar.sets.iter().filter(|set| set.has_special_tags())).flatten();
        if self.reads_dependencies
            || grammar.reads_relations
            || options.print_ids
            || options.always_span
            || options.num_windows > 8
            || !grammar.rules.iter().all(|rule| rule.kind.has(RuleTraits::STAYS_IN_WINDOW))
            || tags.any(|tag| tag.kind == TagKind::Variable)
        {
            return None;
        }
        let mut looks_out = false;
        for (rule, plan) in grammar.rules.iter().zip(&self.rules) {
            let steps = |test: &StepId| grammar.steps_of(*test).into_iter();
            let spans = |test: &&StepId| steps(test).any(|step| step.flags().intersects(SPANS));
            let only_reads = |test: &StepId| {
                let (traits, is_local) = self.test_traits(*test);
                let is_plain = |step: &Step| {
                    !step.flags().intersects(F::DELETED | F::DELAYED | F::IGNORED)
                        && step.sets().all(|set| !self.is_deep[self.root(set)])
                };
                is_local && !traits.is_relative && steps(test).all(is_plain)
            };
            let can_reorder = || {
                let tests = Vec::from_iter(rule.tests.iter().map(|&test| self.test_traits(test)));
                tests.len() <= u64::BITS as usize
                    && tests.iter().all(|test| !test.0.is_relative)
                    && tests.iter().filter(|test| !test.1).count() < 2
            };
            let wide: Vec<&StepId> = rule.tests.iter().filter(spans).collect();
            looks_out |= !wide.is_empty();
            if rule.other_tests.iter().any(|test| spans(&test))
                || !wide.into_iter().all(|test| only_reads(test) && rule.kind != RuleType::With)
                || (plan.reorders && !can_reorder())
            {
                return None;
            }
        }
        let keeps_windows = grammar.rules.iter().all(|rule| rule.kind.has(RuleTraits::KEEPS_WINDOWS));
        if looks_out && (!keeps_windows || !self.text_delimiters.is_empty()) {
            return None;
        }
        let delimiters = grammar.delimiters.map(|set| grammar[set].clone()).filter(|set| set.obstacle().is_none());
        let long = options.soft_limit.min(options.hard_limit);
        let often_reorders = 10 * self.rules.iter().filter(|plan| plan.reorders).count() > self.rules.len();
        let least_threads = if looks_out && often_reorders { 3 } else { 2 };
        Some(Independence { delimiters, looks_out, least_threads, margin: 2 * options.num_windows + 4, long })
    }
}

/// One run of the tests of a rule whose tests change places.
pub(crate) struct Turn {
    rule: RuleId,
    /// A bit for each test as written: that by itself it fails, and that it blinds a cohort.
    failing: u64,
    blinding: u64,
    /// If any blinds, the tests that were made, and whether the last failed.
    made: Vec<usize>,
    has_failed: bool,
}

impl Turn {
    pub fn new(rule: RuleId) -> Self {
        Self { rule, failing: 0, blinding: 0, made: Vec::new(), has_failed: false }
    }

    pub fn note(&mut self, index: usize, holds: bool, blinds: bool) {
        self.failing |= u64::from(!holds) << index;
        self.blinding |= u64::from(blinds) << index;
    }

    pub fn can_blind(&self) -> bool {
        self.blinding != 0
    }

    pub fn made(&mut self, order: Option<Vec<usize>>, failed: Option<usize>) {
        (self.made, self.has_failed) = (order.unwrap_or_default(), failed.is_some());
        self.made.truncate(self.made.iter().position(|&test| Some(test) == failed).map_or(usize::MAX, |last| last + 1));
    }

    /// The place in the true order of the test that would have failed. Err if other marks would have been left.
    fn replay(&self, order: &[usize]) -> Result<Option<usize>, ()> {
        let failed = order.iter().position(|test| self.failing >> test & 1 == 1);
        let made = &order[..failed.map_or(order.len(), |last| last + 1)];
        match self.can_blind() {
            true if order.starts_with(&self.made) => Ok(self.has_failed.then(|| self.made.len() - 1)),
            true if made.iter().chain(&self.made).any(|test| self.blinding >> test & 1 == 1) => Err(()),
            _ => Ok(failed),
        }
    }
}

/// What a test can see of a part of a reading: its lemma and its tags.
type PastPart<'a> = (Option<&'a str>, Vec<&'a str>);

#[derive(Serialize, Deserialize)]
struct PastWord<'a> {
    form: &'a str,
    statics: Option<PastPart<'a>>,
    readings: Vec<Vec<PastPart<'a>>>,
    text: &'a str,
}

/// The finished windows that the next one can see, each a list of [`PastWord`]s.
type Past = Vec<Packed>;

/// What a stream leaves behind at some point.
#[derive(Clone, Default)]
pub struct Carry {
    past: Past,
    orders: Orders,
    windows: usize,
}

#[derive(Default)]
pub struct Stretch {
    pub outputs: Vec<Output>,
    /// Each rule once for each time.
    pub fired: Vec<RuleId>,
    /// The windows that it took to be before it, and those that it leaves.
    assumed: Past,
    left: Past,
    turns: Vec<Turn>,
    /// The numbers that its engine gave its windows.
    windows: Range<usize>,
}

impl Carry {
    /// A guess for a later point.
    pub fn guess(&self) -> Self {
        Self { orders: self.orders.clone(), ..Self::default() }
    }

    /// Goes on past the stretch that comes next, unless that has guessed wrongly.
    pub fn follow(&mut self, stretch: &mut Stretch, plan: &Plan<'_>) -> bool {
        let (tests, mut moves) = (|rule: RuleId| plan.grammar[rule].tests.len(), Vec::new());
        let mut replay = |turn: &Turn| {
            let order = self.orders.of(turn.rule, tests(turn.rule));
            if let Some(index @ 1..) = turn.replay(order)? {
                order[..=index].rotate_right(1);
                moves.push((turn.rule, index));
            }
            Ok(())
        };
        if stretch.assumed != self.past || stretch.turns.iter().try_for_each(&mut replay) == Err(()) {
            moves
                .into_iter()
                .rev()
                .for_each(|(rule, index)| self.orders.of(rule, tests(rule))[..=index].rotate_left(1));
            return false;
        }
        for output in &mut stretch.outputs {
            if let Output::Halted(halt) = output {
                halt.window = halt.window - stretch.windows.start + self.windows;
            }
        }
        self.past = std::mem::take(&mut stretch.left);
        self.windows += stretch.windows.len();
        true
    }
}

impl Engine<'_> {
    /// Makes a new engine go on from that point.
    pub fn resume(&mut self, carry: &Carry) {
        let (plan, vocabulary) = (self.plan, &self.plan.vocabulary);
        let part = |(lemma, tags): &PastPart<'_>| {
            let tags = tags.iter().map(|tag| vocabulary.symbol(tag)).collect();
            Part { lemma: lemma.as_ref().map(|lemma| vocabulary.symbol(lemma)), ..Part::new(tags, vocabulary) }
        };
        self.orders = carry.orders.clone();
        (self.buffer.first_window, self.buffer.current) = (carry.windows - carry.past.len(), carry.windows);
        for words in &carry.past {
            self.buffer.insert_window(self.buffer.end(), Window { is_silent: true, ..Window::default() });
            for word in words.open::<Vec<PastWord<'_>>>() {
                let id = self.buffer.create(plan.vocabulary.symbol(word.form));
                let cohort = &mut self.buffer[id];
                (cohort.statics, cohort.text) = (word.statics.as_ref().map(part), word.text.into());
                let reading = |parts: &Vec<PastPart<'_>>| Reading {
                    parts: parts.iter().map(part).collect(),
                    ..Reading::default()
                };
                *cohort.live_mut() = word.readings.iter().map(reading).collect();
                self.buffer.push(id);
                self.settle(id);
            }
        }
    }

    fn past_window(&self, number: usize) -> Packed {
        fn part(part: &Part) -> PastPart<'_> {
            (part.lemma.as_ref().map(|lemma| &*lemma.text), part.tags.iter().map(|tag| &*tag.text).collect())
        }
        let words = self.buffer.present(number).iter().map(|&id| {
            let cohort = &self.buffer[id];
            let readings = cohort.live().iter().map(|reading| reading.parts.iter().map(part).collect()).collect();
            PastWord {
                form: &cohort.form.text,
                statics: cohort.statics.as_ref().map(part),
                readings,
                text: &cohort.text,
            }
        });
        Packed::new(&Vec::from_iter(words))
    }

    /// Goes on from `carry`, and runs the first `count` parts of a stream, each of which ends a window
    /// or is a flush. The others are there for tests to see, and must reach a margin further or to a flush.
    /// Each output goes through `finish` at once, while it is in the cache.
    pub fn run_stretches(
        mut self,
        carry: &Carry,
        parts: impl Iterator<Item = Vec<Item>>,
        count: usize,
        looks_out: bool,
        finish: &dyn Fn(Output) -> Output,
    ) -> Vec<Stretch> {
        self.resume(carry);
        self.turns = Some(Vec::new());
        let mut run = Run { engine: self, stretches: Vec::new(), done: 0, past: carry.past.clone(), looks_out, finish };
        for part in parts.take(if looks_out { usize::MAX } else { count }) {
            if let [Item::Flush(_)] = part[..] {
                run.drain();
            }
            let start = run.engine.buffer.end();
            run.stretches.push(Stretch { windows: start..usize::MAX, ..Stretch::default() });
            for item in part {
                if run.done >= count {
                    break;
                }
                run.step(|engine| engine.take(item));
            }
            run.step(Engine::close_window);
            run.end_part();
        }
        if run.done < count {
            run.drain();
        }
        run.stretches.truncate(count);
        run.stretches
    }
}

struct Run<'a, 'f> {
    engine: Engine<'a>,
    stretches: Vec<Stretch>,
    /// How many of them have been run.
    done: usize,
    past: Past,
    looks_out: bool,
    finish: &'f dyn Fn(Output) -> Output,
}

impl<'a> Run<'a, '_> {
    /// It must run one window at most. Where tests look out, rules cannot add or remove windows.
    fn step(&mut self, step: impl FnOnce(&mut Engine<'a>)) {
        let before = self.engine.buffer.current;
        step(&mut self.engine);
        let (engine, last) = (&mut self.engine, self.stretches.len() - 1);
        let is_intake = |output: &mut Output| matches!(output, Output::Filtered(..) | Output::Flush(_));
        self.stretches[last].outputs.extend(engine.output.extract_if(.., is_intake));
        let own = &mut self.stretches[self.done.min(last)];
        own.fired.extend(std::mem::take(&mut engine.progress.fired).into_iter().map(|firing| firing.0));
        if self.looks_out && engine.buffer.current > before {
            let mut seen = std::mem::take(&mut own.left);
            if before == own.windows.start {
                seen.clone_from(&self.past);
            }
            seen.push(engine.past_window(before));
            own.left = seen.split_off(seen.len().saturating_sub(engine.plan.options.num_windows));
            engine.write_window(before);
        }
        own.outputs.extend(engine.output.drain(..).map(self.finish));
        self.finish_stretches();
    }

    fn drain(&mut self) {
        while self.engine.buffer.waiting() > 0 {
            self.step(Engine::run_window);
        }
    }

    fn end_part(&mut self) {
        if !self.looks_out {
            self.drain();
            self.step(|engine| engine.write_windows(0));
        }
        let last = self.stretches.len() - 1;
        self.stretches[last].windows.end = self.engine.buffer.end();
        self.finish_stretches();
    }

    fn finish_stretches(&mut self) {
        while let Some(own) =
            self.stretches.get_mut(self.done).filter(|own| own.windows.end <= self.engine.buffer.current)
        {
            own.assumed = std::mem::replace(&mut self.past, own.left.clone());
            own.turns = self.engine.turns.replace(Vec::new()).unwrap_or_default();
            self.done += 1;
        }
    }
}
