//! Other people's programs, which analysis asks to have run and never runs itself.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use phigram_engine::Programs;
use phigram_project::{Stamp, Upstream};
use rustc_hash::FxHashMap;

use crate::programs::ProgramError;

/// One run of a program.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Job {
    /// A step of a pipeline, with all its input.
    Step(Command, Arc<[u8]>),
    /// The program of an `EXTERNAL` rule, with the packets of a stream so far. Its answer is the last reply.
    External(Command, Vec<Vec<u8>>),
}

impl Job {
    pub fn command(&self) -> &Command {
        let (Self::Step(command, _) | Self::External(command, _)) = self;
        command
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Command {
    /// A step's line is for the shell. That of an `EXTERNAL` rule is the name of a program.
    pub line: String,
    /// That of the pipeline, or of the grammar that has the rule.
    pub folder: PathBuf,
    pub timeout: Duration,
    pub stamp: Stamp,
}

impl Command {
    pub fn for_step(upstream: &Upstream, index: usize) -> Self {
        let pipeline = &upstream.place.pipeline;
        Self {
            line: pipeline.steps[index].line.clone(),
            folder: pipeline.folder.clone(),
            timeout: upstream.timeout,
            stamp: upstream.stamps[index],
        }
    }

    /// For any `EXTERNAL` rule of this grammar. [`Self::with_line`] names the program.
    pub fn for_externals(grammar: &Path, timeout: Duration, stamp: Stamp) -> Self {
        Self { line: String::new(), folder: grammar.parent().unwrap_or(grammar).into(), timeout, stamp }
    }

    pub(crate) fn with_line(&self, line: &str) -> Self {
        Self { line: line.into(), ..self.clone() }
    }
}

/// The standard output, or what went wrong, to follow the program's name.
pub type Answer = Result<Arc<[u8]>, Arc<ProgramError>>;

pub type Answers = FxHashMap<Job, Answer>;

/// Looks jobs up, and lists those that have no answer yet.
pub struct Requests<'a> {
    pub answers: &'a Answers,
    pub wanted: RefCell<Vec<Job>>,
}

impl Requests<'_> {
    pub fn ask(&self, job: Job) -> Option<Answer> {
        let answer = self.answers.get(&job).cloned();
        self.wanted.borrow_mut().extend(answer.is_none().then_some(job));
        answer
    }
}

/// The kept replies of the `EXTERNAL` programs to one stream.
pub struct Replies<'a> {
    requests: &'a Requests<'a>,
    command: Command,
    /// A program may remember the earlier windows.
    packets: FxHashMap<String, Vec<Vec<u8>>>,
    /// A reply is not there yet, so the run's result is of no use.
    pub is_waiting: bool,
}

impl<'a> Replies<'a> {
    pub fn new(requests: &'a Requests<'a>, command: Command) -> Self {
        Self { requests, command, packets: FxHashMap::default(), is_waiting: false }
    }
}

impl Programs for Replies<'_> {
    fn exchange(&mut self, program: &str, packet: &[u8]) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
        let packets = self.packets.entry(program.into()).or_default();
        packets.push(packet.into());
        let job = Job::External(self.command.with_line(program), packets.clone());
        let answer = if self.is_waiting { None } else { self.requests.ask(job) };
        self.is_waiting = answer.is_none();
        Ok(answer.ok_or(ProgramError::NoReply)??.to_vec())
    }
}
