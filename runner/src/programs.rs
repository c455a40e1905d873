//! Runs analysers and `EXTERNAL` programs.

use std::fmt;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Child, Command as Process, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use phigram_analysis::{Answer, Cancelled, Command, FileSystem, Findings, Job, Snapshot, Workspace};
use rayon::prelude::*;

use crate::windows;

/// The most output that one job may give.
const MOST_BYTES: u64 = 16 << 20;

/// A running program. Dropping it ends it, and all that it has started.
pub(crate) struct Program {
    pub child: Child,
    /// The leader of its process group, if there is one.
    watchdog: Option<Child>,
}

impl Program {
    /// With pipes for its input and output.
    pub fn start(command: &Command, errors: Stdio) -> Result<Self, ProgramError> {
        Self::with_streams(command, [Stdio::piped(), Stdio::piped(), errors])
    }

    pub fn with_streams(command: &Command, [input, output, errors]: [Stdio; 3]) -> Result<Self, ProgramError> {
        let mut process = if command.is_shell { shell(&command.line) } else { Process::new(&command.line) };
        if command.folder.is_dir() {
            let ordinary = command.folder.to_str().filter(|_| cfg!(windows)).map(windows::ordinary_path);
            process.current_dir(ordinary.as_deref().map_or(&*command.folder, Path::new));
        }
        let mut watchdog = watch(&mut process);
        match process.stdin(input).stdout(output).stderr(errors).spawn() {
            Ok(child) => Ok(Self { child, watchdog }),
            Err(why) => {
                let _ = watchdog.as_mut().map(Child::wait);
                Err(ProgramError::CannotStart(why))
            }
        }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // Waiting closes the watchdog's input.
        let _ = self.watchdog.as_mut().map(Child::wait);
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[cfg(not(windows))]
fn shell(line: &str) -> Process {
    let mut shell = Process::new("sh");
    shell.args(["-c", line]);
    shell
}

#[cfg(windows)]
fn shell(line: &str) -> Process {
    let mut shell = Process::new("cmd");
    std::os::windows::process::CommandExt::raw_arg(&mut shell, windows::cmd_arguments(line));
    shell
}

/// Puts the program in a process group with a shell that kills the group when its input closes. That
/// input closes however phigram ends, even if it is killed, so no analyser outlives it.
#[cfg(unix)]
fn watch(program: &mut Process) -> Option<Child> {
    use std::os::unix::process::CommandExt;
    let mut watchdog = shell("read line; kill -s KILL 0");
    let watchdog =
        watchdog.process_group(0).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?;
    program.process_group(watchdog.id() as i32);
    Some(watchdog)
}

#[cfg(not(unix))]
fn watch(_: &mut Process) -> Option<Child> {
    None
}

/// What went wrong with a program. Its text follows the program's name.
pub(crate) enum ProgramError {
    CannotStart(io::Error),
    Io(io::Error),
    TooSlow(Duration),
    TooMuchOutput,
    NoReply,
    /// It failed or wrote nothing. `said` is the start of its standard error.
    Ended {
        status: ExitStatus,
        said: String,
    },
}

impl fmt::Display for ProgramError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CannotStart(why) => write!(out, "cannot be started: {why}"),
            Self::Io(why) => why.fmt(out),
            Self::TooSlow(timeout) => write!(
                out,
                "gave no answer in {} s, and was stopped; analyser-timeout in phigram.toml sets that limit",
                timeout.as_secs_f64()
            ),
            Self::TooMuchOutput => write!(out, "wrote more than {} MB", MOST_BYTES >> 20),
            Self::NoReply => out.write_str("ended without a reply"),
            Self::Ended { status, said } => {
                match status.code() {
                    Some(0) => out.write_str("wrote nothing")?,
                    Some(code) => write!(out, "ended with status {code}")?,
                    None => write!(out, "ended with {status}")?,
                }
                if said.is_empty() { Ok(()) } else { write!(out, ": {said}") }
            }
        }
    }
}

/// Asks for findings again and again, running the programs that samples wait for, until none does.
#[doc(hidden)]
pub fn findings(
    workspace: &mut Workspace<impl FileSystem>,
    find: impl Fn(&Snapshot) -> Result<Findings, Cancelled>,
) -> Findings {
    loop {
        let findings = find(&workspace.snapshot()).expect("nothing can edit a workspace that is borrowed");
        if findings.wanted.is_empty() {
            return findings;
        }
        let answers: Vec<_> = findings.wanted.into_par_iter().map(|job| (run(&job), job)).collect();
        answers.into_iter().for_each(|(answer, job)| workspace.answer(job, answer));
    }
}

/// Waits for the program, but no longer than its time-out.
pub fn run(job: &Job) -> Answer {
    output_of(job).map(Into::into).map_err(|why| why.to_string())
}

fn output_of(job: &Job) -> Result<Vec<u8>, ProgramError> {
    let _span = tracing::debug_span!("program_run", command = ?job.command).entered();
    let deadline = Instant::now() + job.command.timeout;
    let mut program = Program::start(&job.command, Stdio::piped())?;
    let (input, text) = (program.child.stdin.take(), job.input.clone());
    std::thread::spawn(move || drop(input.map(|mut input| input.write_all(&text))));
    let (output, errors) =
        (collect(program.child.stdout.take(), MOST_BYTES + 1), collect(program.child.stderr.take(), MOST_BYTES));
    let wait = |pipe: Receiver<Vec<u8>>| {
        pipe.recv_timeout(deadline.saturating_duration_since(Instant::now()))
            .map_err(|_| ProgramError::TooSlow(job.command.timeout))
    };
    let output = wait(output)?;
    if output.len() as u64 > MOST_BYTES {
        return Err(ProgramError::TooMuchOutput);
    }
    let errors = wait(errors)?;
    let status = loop {
        match program.child.try_wait().map_err(ProgramError::Io)? {
            Some(status) => break status,
            None if Instant::now() > deadline => return Err(ProgramError::TooSlow(job.command.timeout)),
            None => std::thread::sleep(Duration::from_millis(1)),
        }
    };
    // The status of a pipeline is that of its last program, which may not have noticed.
    if status.success() && !output.trim_ascii().is_empty() {
        return Ok(output);
    }
    Err(ProgramError::Ended { status, said: String::from_utf8_lossy(&errors).trim().chars().take(500).collect() })
}

fn collect(pipe: Option<impl Read + Send + 'static>, most: u64) -> Receiver<Vec<u8>> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        let mut bytes = Vec::new();
        let _ = pipe.map(|pipe| io::copy(&mut pipe.take(most), &mut bytes));
        let _ = sender.send(bytes);
    });
    receiver
}
