//! Runs analysers and `EXTERNAL` programs.

use std::io::{self, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use phigram_analysis::{Answer, Command, Job};

/// Of one job's output.
const MOST_BYTES: u64 = 16 << 20;

/// A running program. Dropping it ends it, and all that it has started.
pub(crate) struct Program(pub Child);

impl Program {
    /// With pipes for its input and output.
    pub fn start(command: &Command, errors: Stdio) -> Result<Self, String> {
        let shell = if cfg!(windows) { ["cmd", "/C"] } else { ["sh", "-c"] };
        let mut process = std::process::Command::new(if command.is_shell { shell[0] } else { &command.line });
        process.args(command.is_shell.then_some([shell[1], &command.line]).into_iter().flatten());
        if command.folder.is_dir() {
            process.current_dir(&command.folder);
        }
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut process, 0);
        let child = process.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(errors).spawn();
        child.map(Self).map_err(|why| format!("cannot be started: {why}"))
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

pub(crate) fn too_slow(timeout: Duration) -> String {
    format!(
        "gave no answer in {} s, and was stopped; analyser-timeout in phigram.toml sets that limit",
        timeout.as_secs_f64()
    )
}

/// Waits for the program, but no longer than its time-out.
pub fn run(job: &Job) -> Answer {
    let _span = tracing::debug_span!("program_run", command = ?job.command).entered();
    let deadline = Instant::now() + job.command.timeout;
    let mut program = Program::start(&job.command, Stdio::piped())?;
    let (input, text) = (program.0.stdin.take(), job.input.clone());
    std::thread::spawn(move || drop(input.map(|mut input| input.write_all(&text))));
    let (output, errors) =
        (collect(program.0.stdout.take(), MOST_BYTES + 1), collect(program.0.stderr.take(), MOST_BYTES));
    let wait = |pipe: Receiver<Vec<u8>>| {
        pipe.recv_timeout(deadline.saturating_duration_since(Instant::now())).map_err(|_| too_slow(job.command.timeout))
    };
    let output = wait(output)?;
    if output.len() as u64 > MOST_BYTES {
        return Err(format!("wrote more than {} MB", MOST_BYTES >> 20));
    }
    let errors = wait(errors)?;
    let status = loop {
        match program.0.try_wait().map_err(|why| why.to_string())? {
            Some(status) => break status,
            None if Instant::now() > deadline => return Err(too_slow(job.command.timeout)),
            None => std::thread::sleep(Duration::from_millis(1)),
        }
    };
    // The status of a pipeline is that of its last program, which may not have noticed.
    let trouble = match status.code() {
        Some(0) if !output.trim_ascii().is_empty() => return Ok(output.into()),
        Some(0) => "wrote nothing".into(),
        Some(code) => format!("ended with status {code}"),
        None => format!("ended with {status}"),
    };
    let said: String = String::from_utf8_lossy(&errors).trim().chars().take(500).collect();
    Err(if said.is_empty() { trouble } else { format!("{trouble}: {said}") })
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
