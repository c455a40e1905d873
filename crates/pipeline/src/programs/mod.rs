//! Runs the programs of pipelines and of `EXTERNAL` rules.

mod batch;
mod externals;
mod framing;
mod installed;
mod live;
mod pool;

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::process::{Child, Command as Process, ExitStatus, Stdio};
use std::time::{Duration, Instant};

pub(crate) use self::externals::Externals;
pub use self::installed::as_installed;
pub use self::pool::ProgramPool;
use crate::Command;

/// The most output that one job may give.
const MOST_BYTES: u64 = 16 << 20;

/// A running program. Dropping it ends it, and all that it has started.
struct Program {
    child: Child,
    /// The leader of its process group, if there is one.
    watchdog: Option<Child>,
}

impl Program {
    fn start(process: &mut Process) -> Result<Self, ProgramError> {
        let mut watchdog = watch(process);
        match process.spawn() {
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

fn shell(line: &str, folder: &Path) -> Process {
    let mut shell = system_shell(line);
    if folder.is_dir() {
        shell.current_dir(folder);
    }
    shell
}

/// With `pipefail`, a program that fails anywhere in a pipe makes the whole line fail.
#[cfg(not(windows))]
fn system_shell(line: &str) -> Process {
    use phigram_files::{Disk, FileSystem};
    let has_bash = Disk.find_program("bash").is_some();
    let mut shell = Process::new(if has_bash { "bash" } else { "sh" });
    shell.args(["-o", "pipefail"].iter().filter(|_| has_bash)).args(["-c", line]);
    shell
}

/// With `/S`, `cmd` takes off the outer quotation marks and leaves all others, so they must not be escaped.
#[cfg(windows)]
fn system_shell(line: &str) -> Process {
    let mut shell = Process::new("cmd");
    std::os::windows::process::CommandExt::raw_arg(&mut shell, format!("/D /S /C \"{line}\""));
    shell
}

/// Puts the program in a process group with a shell that kills the group when its input closes. That
/// input closes however phigram ends, even if it is killed, so no analyser outlives it.
#[cfg(unix)]
fn watch(program: &mut Process) -> Option<Child> {
    use std::os::unix::process::CommandExt;
    let mut watchdog = Process::new("sh");
    watchdog.args(["-c", "read line; kill -s KILL 0"]);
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
#[derive(Debug, thiserror::Error)]
pub enum ProgramError {
    #[error("cannot be started: {0}")]
    CannotStart(io::Error),
    #[error("cannot be run: {0}")]
    Io(#[from] io::Error),
    #[error(
        "gave no answer in {} s, and was stopped; analyser-timeout in phigram.toml sets that limit",
        .0.as_secs_f64()
    )]
    TooSlow(Duration),
    #[error("wrote more than {} MB", MOST_BYTES >> 20)]
    TooMuchOutput,
    #[error("ended without a reply")]
    NoReply,
    #[error("lost its place between two sentences")]
    LostPlace,
    /// It names the step, and stands alone.
    #[error("{0}")]
    InStep(String),
    #[error("was stopped")]
    Stopped,
    /// It failed or wrote nothing. `said` is the start of its standard error.
    #[error("{}{}{said}", ending(*status), if said.is_empty() { "" } else { ": " })]
    Ended { status: ExitStatus, said: String },
}

fn ending(status: ExitStatus) -> String {
    match status.code() {
        Some(0) => "wrote nothing".into(),
        Some(code) => format!("ended with status {code}"),
        None => format!("ended with {status}"),
    }
}

/// Waits for the program, but no longer than its time-out.
fn run_once(command: &Command, bytes: &[u8]) -> Result<Vec<u8>, ProgramError> {
    let deadline = Instant::now() + command.timeout;
    let mut input = tempfile::tempfile()?;
    input.write_all(bytes)?;
    input.rewind()?;
    let output = tempfile::tempfile()?;
    let check_size = || if output.metadata()?.len() > MOST_BYTES { Err(ProgramError::TooMuchOutput) } else { Ok(()) };
    run_step(command, &input, &output, || match Instant::now() > deadline {
        true => Err(ProgramError::TooSlow(command.timeout)),
        false => check_size(),
    })?;
    check_size()?;
    Ok(start_of(&output, MOST_BYTES)?)
}

/// Runs a step of a pipeline from one file into another. `meanwhile` is called often, and can end it.
pub fn run_step(
    command: &Command,
    input: &File,
    output: &File,
    mut meanwhile: impl FnMut() -> Result<(), ProgramError>,
) -> Result<(), ProgramError> {
    const PAUSE: Duration = Duration::from_millis(1);
    const SHOWN_BYTES: u64 = 500;
    let errors = tempfile::tempfile()?;
    let mut process = shell(&command.line, &command.folder);
    process.stdin(input.try_clone()?).stdout(output.try_clone()?).stderr(errors.try_clone()?);
    let mut program = Program::start(&mut process)?;
    let status = loop {
        match program.child.try_wait()? {
            Some(status) => break status,
            None => meanwhile().map(|()| std::thread::sleep(PAUSE))?,
        }
    };
    // The status of a script is that of its last program, which may not have noticed.
    let is_blank = output.metadata()?.len() <= SHOWN_BYTES && start_of(output, SHOWN_BYTES)?.trim_ascii().is_empty();
    if status.success() && !is_blank {
        return Ok(());
    }
    Err(ProgramError::Ended { status, said: String::from_utf8_lossy(&start_of(&errors, SHOWN_BYTES)?).trim().into() })
}

fn start_of(mut file: &File, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}
