//! Runs analysers and `EXTERNAL` programs.

use std::fmt;
use std::io::{self, Read, Write};
use std::process::{Child, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use phigram_analysis::{Answer, Cancelled, Command, FileSystem, Findings, Job, Snapshot, Workspace};
use rayon::prelude::*;

/// The most output that one job may give.
const MOST_BYTES: u64 = 16 << 20;

/// A running program. Dropping it ends it, and all that it has started.
pub(crate) struct Program(pub Child);

impl Program {
    /// With pipes for its input and output.
    pub fn start(command: &Command, errors: Stdio) -> Result<Self, ProgramError> {
        let shell = if cfg!(windows) { ["cmd", "/C"] } else { ["sh", "-c"] };
        let mut process = std::process::Command::new(if command.is_shell { shell[0] } else { &command.line });
        process.args(command.is_shell.then_some([shell[1], &command.line]).into_iter().flatten());
        if command.folder.is_dir() {
            process.current_dir(&command.folder);
        }
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut process, 0);
        let child = process.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(errors).spawn();
        child.map(Self).map_err(ProgramError::CannotStart)
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.0),
            rustix::process::Signal::KILL,
        );
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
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
    let (input, text) = (program.0.stdin.take(), job.input.clone());
    std::thread::spawn(move || drop(input.map(|mut input| input.write_all(&text))));
    let (output, errors) =
        (collect(program.0.stdout.take(), MOST_BYTES + 1), collect(program.0.stderr.take(), MOST_BYTES));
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
        match program.0.try_wait().map_err(ProgramError::Io)? {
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
