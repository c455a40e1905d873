//! What one window leaves behind for the next, and the check of a chunk's guess at that.

use phigram_grammar::cg::RuleId;
use serde::{Deserialize, Serialize};

use super::chunk::{Chunk, Past};
use crate::packed::Packed;
use crate::plan::Plan;
use crate::quirks::test_order::{TestOrders, TestRun, WrongGuess};
use crate::window::buffer::{Buffer, Window};
use crate::window::reading::{InternedReading, Part};

/// What a test can see of a part of a reading: its lemma and its tags.
type PastPart<'a> = (Option<&'a str>, Vec<&'a str>);

#[derive(Serialize, Deserialize)]
struct PastWord<'a> {
    form: &'a str,
    statics: Option<PastPart<'a>>,
    readings: Vec<Vec<PastPart<'a>>>,
    text: &'a str,
}

/// What a stream leaves behind at some point.
#[derive(Clone, Default)]
pub struct Checkpoint {
    pub(super) past: Past,
    pub(super) orders: TestOrders,
    windows: usize,
}

impl Checkpoint {
    /// A guess that the point before a chunk is as the chunk took it to be.
    pub fn assumed_by(chunk: &Chunk) -> Self {
        Self { past: chunk.assumed.clone(), windows: chunk.assumed.len(), ..Self::default() }
    }

    /// Goes on past the chunk that comes next, unless that has guessed wrongly. An earlier version of the grammar may
    /// have made it, so `renumber` finds its rules in `plan`.
    pub fn follow(&mut self, chunk: &Chunk, plan: &Plan<'_>, renumber: impl Fn(RuleId) -> Option<RuleId>) -> bool {
        let tests = |rule: RuleId| plan.grammar[rule].tests.len();
        let mut moves = Vec::new();
        let mut replay = |test_run: &TestRun| {
            let rule = renumber(test_run.rule).ok_or(WrongGuess)?;
            let order = self.orders.of(rule, tests(rule));
            if let Some(index @ 1..) = test_run.replay(order)? {
                order[..=index].rotate_right(1);
                moves.push((rule, index));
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
        self.past.clone_from(&chunk.left);
        self.windows += chunk.windows.len();
        true
    }

    /// Puts the windows before this point into an empty buffer.
    pub(super) fn restore(&self, plan: &Plan<'_>, buffer: &mut Buffer) {
        let vocabulary = &plan.vocabulary;
        let part = |(lemma, tags): &PastPart<'_>| {
            let tags = tags.iter().map(|tag| vocabulary.symbol(tag)).collect();
            Part { lemma: lemma.as_ref().map(|lemma| vocabulary.symbol(lemma)), ..Part::new(tags, vocabulary) }
        };
        buffer.first_window = self.windows - self.past.len();
        buffer.current = self.windows;
        for words in &self.past {
            buffer.insert_window(buffer.end(), Window { is_written: true, ..Window::default() });
            for word in words.open::<Vec<PastWord<'_>>>() {
                let id = buffer.create(plan.vocabulary.symbol(word.form));
                let cohort = &mut buffer[id];
                cohort.statics = word.statics.as_ref().map(part).map(Box::new);
                cohort.text = word.text.into();
                let reading = |parts: &Vec<PastPart<'_>>| InternedReading::new(parts.iter().map(part).collect());
                *cohort.live_mut() = word.readings.iter().map(reading).collect();
                buffer.push(id);
                buffer.refresh(plan, id);
            }
        }
    }
}

/// What tests can see of a finished window.
pub(super) fn pack_window(buffer: &Buffer, number: usize) -> Packed {
    fn part(part: &Part) -> PastPart<'_> {
        (part.lemma.as_ref().map(|lemma| &*lemma.text), part.tags.iter().map(|tag| &*tag.text).collect())
    }
    let words = buffer.present(number).iter().map(|&id| {
        let cohort = &buffer[id];
        let readings = cohort.live().iter().map(|reading| reading.parts.iter().map(part).collect()).collect();
        PastWord { form: &cohort.form.text, statics: cohort.statics.as_deref().map(part), readings, text: &cohort.text }
    });
    Packed::new(&Vec::from_iter(words))
}
