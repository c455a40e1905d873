//! Other people's programs, which analysis asks to have run and never runs itself.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use phigram_engine::Programs;
use phigram_project::{Stamp, Upstream};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Onward;
use crate::programs::ProgramError;

/// One run of a program.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Job {
    /// A step of a pipeline, with all its input.
    Step(Command, Arc<[u8]>),
    /// All the steps after a grammar, with what that has written. Its answer is the final output.
    Onward(Onward, Arc<[u8]>),
    /// The program of an `EXTERNAL` rule, with the packets of a stream so far. Its answer is the last reply.
    External(Command, Vec<Vec<u8>>),
}

impl Job {
    /// Those of the programs that it runs.
    pub fn stamps(&self) -> &[Stamp] {
        match self {
            Self::Step(command, _) | Self::External(command, _) => std::slice::from_ref(&command.stamp),
            Self::Onward(onward, _) => &onward.stamps,
        }
    }

    pub(crate) fn input(&self) -> Option<&Arc<[u8]>> {
        if let Self::Step(_, input) | Self::Onward(_, input) = self { Some(input) } else { None }
    }

    /// With no more than it takes to look its answer up.
    pub fn into_key(mut self) -> Self {
        if let Self::Onward(onward, _) = &mut self {
            onward.route = None;
        }
        self
    }

    /// Each job once, and together with the others that the same programs can answer in one go.
    pub fn groups(jobs: impl IntoIterator<Item = Self>) -> Vec<Vec<Self>> {
        let mut groups: Vec<Vec<Self>> = Vec::new();
        let mut seen = FxHashSet::default();
        for job in jobs.into_iter().filter(|job| seen.insert(job.clone())) {
            let fits = |group: &&mut Vec<Self>| match (&group[0], &job) {
                (Self::Step(one, _), Self::Step(other, _)) => one == other,
                (Self::Onward(one, _), Self::Onward(other, _)) => one == other,
                _ => false,
            };
            match groups.iter_mut().find(fits) {
                Some(group) => group.push(job),
                None => groups.push(vec![job]),
            }
        }
        groups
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
    pub gets_plain_text: bool,
}

impl Command {
    pub fn for_step(upstream: &Upstream, index: usize) -> Self {
        let pipeline = &upstream.place.pipeline;
        Self {
            line: pipeline.steps[index].line.clone(),
            folder: pipeline.folder.clone(),
            timeout: upstream.timeout,
            stamp: upstream.stamps[index],
            gets_plain_text: index == 0,
        }
    }

    /// For any `EXTERNAL` rule of this grammar. [`Self::with_line`] names the program.
    pub fn for_externals(grammar: &Path, timeout: Duration, stamp: Stamp) -> Self {
        Self {
            line: String::new(),
            folder: grammar.parent().unwrap_or(grammar).into(),
            timeout,
            stamp,
            gets_plain_text: false,
        }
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
