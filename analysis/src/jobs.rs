//! Other people's programs, which analysis asks to have run and never runs itself.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use phigram_engine::{GREETING, Programs};
use rustc_hash::FxHashMap;

/// One run of a program, on one input.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Job {
    pub command: Command,
    /// For its standard input.
    pub input: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Command {
    pub line: String,
    /// An analyser's line is for the shell. That of an `EXTERNAL` rule is the name of a program.
    pub is_shell: bool,
    pub folder: PathBuf,
    pub timeout: Duration,
    /// Changes with the files that the program depends on, so that a rebuilt analyser is run again.
    pub stamp: u64,
}

impl Command {
    /// The command of an `EXTERNAL` rule.
    pub fn program(name: &str, folder: &Path, timeout: Duration) -> Self {
        Self { line: name.into(), is_shell: false, folder: folder.into(), timeout, stamp: 0 }
    }
}

/// The standard output, or what went wrong, to follow the program's name.
pub type Answer = Result<Arc<[u8]>, String>;

pub(crate) type Answers = FxHashMap<Job, Answer>;

/// Looks jobs up, and lists those that have no answer yet.
pub(crate) struct Requests<'a> {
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

/// Starts an `EXTERNAL` program anew for each window, so that its replies can be kept.
pub(crate) struct Externals<'a> {
    pub requests: &'a Requests<'a>,
    pub folder: &'a Path,
    pub timeout: Duration,
}

impl Programs for Externals<'_> {
    fn exchange(&mut self, program: &str, packet: &[u8]) -> Result<Vec<u8>, String> {
        let input = [&GREETING[..], packet].concat();
        let answer = self.requests.ask(Job { command: Command::program(program, self.folder, self.timeout), input });
        Ok(answer.unwrap_or_else(|| Err("has not been run yet".into()))?.to_vec())
    }
}
