//! Applies a grammar to a stream, and records what happened.
//!
//! A [`Plan`] is a grammar made ready. An [`Engine`] takes one stream through it: `intake` cuts
//! windows and has the local rules [`Filter`] them, `run` takes each through the sections, `index`
//! says where a rule is worth trying, `matching` decides whether it applies, `actions` carry it out,
//! and `output` writes the result. `quirks` models the shortcuts of vislcg3 that show in its results,
//! and `speculation` lets several threads share a stream. docs/algorithms.md explains what makes it fast.

mod actions;
mod buffer;
mod cohort;
mod compat;
mod enclosures;
mod filter;
mod index;
mod intake;
mod links;
mod matching;
mod options;
mod output;
mod packed;
mod plan;
mod quirks;
mod reading;
mod run;
mod runaway;
mod selection;
mod sets;
mod speculation;
mod trace;
mod vocabulary;

pub use actions::{GREETING, Programs};
pub use cohort::CohortId;
#[allow(deprecated)]
pub use compat::{Carry, Stretch};
pub use filter::{Filter, Outcome, Rejected, TooAmbiguous};
pub use options::{Options, Ranges};
pub use packed::Packed;
pub use phigram_automata::BigUint;
use phigram_grammar::cg::RuleId;
use phigram_stream::{Cohort, Item};
pub use plan::Plan;
pub use runaway::{Halt, Limits, Symptom};
pub use speculation::{Checkpoint, Chunk, Independence};
pub use trace::{Cause, Change, Effect, Failure, Miss, Trace, Witness, Word};

use crate::index::agenda::Agenda;
use crate::quirks::subreading_cache::TestOrders;

/// What the engine needs from outside.
pub struct Host<'a> {
    /// The local rules, and what `--trace` calls each.
    pub local: Option<(&'a mut Filter, &'a [String])>,
    pub programs: Option<&'a mut dyn Programs>,
    /// Is called often, and may unwind to cancel.
    pub interrupt: &'a dyn Fn(),
    /// Asks for [`Output::Fired`].
    pub follows_firings: bool,
}

impl Default for Host<'_> {
    fn default() -> Self {
        Self { local: None, programs: None, interrupt: &|| (), follows_firings: false }
    }
}

pub enum Output {
    /// To be written as it is.
    Text(String),
    /// To be written as it is, and sent on at once.
    Flush(String),
    Window(Vec<Cohort>),
    /// A window as it was read, and what the local rules make of it. It comes before the result.
    Filtered(Vec<Cohort>, Result<Outcome, TooAmbiguous>),
    Halted(Halt),
    /// The CG rules that acted in a window, each with its target's serial number. It comes before the result.
    Fired(Vec<(RuleId, usize)>),
}

/// Takes one stream through a grammar, holding only a few windows at a time.
pub struct Engine<'a> {
    plan: &'a Plan<'a>,
    host: Host<'a>,
    buffer: buffer::Buffer,
    intake: intake::Intake,
    links: links::Links,
    agenda: Agenda,
    progress: run::Progress,
    orders: TestOrders,
    /// In a chunk, each run of tests that change places.
    test_runs: Option<Vec<speculation::TestRun>>,
    recorder: Option<trace::Recorder>,
    firings: Vec<u64>,
    output: Vec<Output>,
}

impl<'a> Engine<'a> {
    pub fn new(plan: &'a Plan<'a>, host: Host<'a>) -> Self {
        let mut engine = Self {
            plan,
            host,
            buffer: buffer::Buffer::default(),
            intake: intake::Intake::default(),
            links: links::Links::new(plan),
            agenda: Agenda::new(plan),
            progress: run::Progress::default(),
            orders: TestOrders::default(),
            test_runs: None,
            recorder: None,
            firings: vec![0; plan.rules.len()],
            output: Vec::new(),
        };
        engine.reset_variables();
        engine
    }

    /// From now on, keeps a [`Trace`] of each change, and of why `watched` does not fire.
    pub fn record(&mut self, watched: Option<RuleId>) {
        self.recorder = Some(trace::Recorder::new(watched));
    }

    pub fn take_trace(&mut self) -> Trace {
        self.recorder.take().map(|recorder| recorder.trace).unwrap_or_default()
    }

    /// On how many cohorts each rule has acted.
    pub fn firings(&self) -> &[u64] {
        &self.firings
    }

    /// Takes the next item of the stream, and returns what that has made ready.
    pub fn push(&mut self, item: Item) -> Vec<Output> {
        self.take(item);
        std::mem::take(&mut self.output)
    }

    fn take(&mut self, item: Item) {
        match item {
            Item::Cohort(cohort) => self.take_cohort(cohort),
            Item::Text(text) => self.output.push(Output::Text(text)),
            Item::Variable(variable) => self.intake.commands.push(variable),
            Item::Flush(command) => {
                self.flush();
                self.reset_variables();
                self.output.push(Output::Flush(command));
            }
            // As in vislcg3, the windows that have not been flushed are lost.
            Item::Exit(command) => {
                (self.buffer, self.intake, self.links) = Default::default();
                self.output.push(Output::Flush(command));
            }
        }
    }

    /// Ends the stream.
    pub fn finish(&mut self) -> Vec<Output> {
        self.flush();
        let commands = std::mem::take(&mut self.intake.commands);
        self.write_commands(commands);
        std::mem::take(&mut self.output)
    }

    fn flush(&mut self) {
        self.close_window();
        while self.buffer.waiting() > 0 {
            self.run_window();
        }
        self.write_windows(0);
    }

    fn reset_variables(&mut self) {
        let vocabulary = &self.plan.vocabulary;
        let prefix = vocabulary.symbol(&vocabulary.mapping_prefix.to_string());
        self.buffer.variables = [(vocabulary.symbol("_MPREFIX"), prefix)].into_iter().collect();
    }
}
