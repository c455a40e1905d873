//! What one window leaves behind for the next, and the check of a chunk's guess at that.

use phigram_grammar::cg::RuleId;
use serde::{Deserialize, Serialize};

use super::Chunk;
use super::test_run::{TestRun, WrongGuess};
use crate::buffer::Window;
use crate::plan::Plan;
use crate::quirks::subreading_cache::TestOrders;
use crate::reading::{Part, Reading};
use crate::{Engine, Output, Packed};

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
pub(super) type Past = Vec<Packed>;

/// What a stream leaves behind at some point.
#[derive(Clone, Default)]
pub struct Checkpoint {
    pub(super) past: Past,
    orders: TestOrders,
    windows: usize,
}

impl Checkpoint {
    /// A guess for a later point.
    pub fn guess(&self) -> Self {
        Self { orders: self.orders.clone(), ..Self::default() }
    }

    /// Goes on past the chunk that comes next, unless that has guessed wrongly.
    pub fn follow(&mut self, chunk: &mut Chunk, plan: &Plan<'_>) -> bool {
        let (tests, mut moves) = (|rule: RuleId| plan.grammar[rule].tests.len(), Vec::new());
        let mut replay = |test_run: &TestRun| {
            let order = self.orders.of(test_run.rule, tests(test_run.rule));
            if let Some(index @ 1..) = test_run.replay(order)? {
                order[..=index].rotate_right(1);
                moves.push((test_run.rule, index));
            }
            Ok(())
        };
        if chunk.assumed != self.past || chunk.test_runs.iter().try_for_each(&mut replay) == Err(WrongGuess) {
            moves
                .into_iter()
                .rev()
                .for_each(|(rule, index)| self.orders.of(rule, tests(rule))[..=index].rotate_left(1));
            return false;
        }
        for output in &mut chunk.outputs {
            if let Output::Halted(halt) = output {
                halt.window = halt.window - chunk.windows.start + self.windows;
            }
        }
        self.past = std::mem::take(&mut chunk.left);
        self.windows += chunk.windows.len();
        true
    }
}

impl Engine<'_> {
    /// Makes a new engine go on from that point.
    pub fn resume(&mut self, checkpoint: &Checkpoint) {
        let (plan, vocabulary) = (self.plan, &self.plan.vocabulary);
        let part = |(lemma, tags): &PastPart<'_>| {
            let tags = tags.iter().map(|tag| vocabulary.symbol(tag)).collect();
            Part { lemma: lemma.as_ref().map(|lemma| vocabulary.symbol(lemma)), ..Part::new(tags, vocabulary) }
        };
        self.orders = checkpoint.orders.clone();
        (self.buffer.first_window, self.buffer.current) =
            (checkpoint.windows - checkpoint.past.len(), checkpoint.windows);
        for words in &checkpoint.past {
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

    pub(super) fn past_window(&self, number: usize) -> Packed {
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
}
