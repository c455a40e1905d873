//! The programs of `EXTERNAL` rules, each started once for a whole stream.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command as Process, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use phigram_engine::{GREETING, Programs};
use phigram_project::top_folder;

use super::{Program, ProgramError};
use crate::Command;

pub(crate) struct Externals {
    command: Command,
    running: HashMap<String, Running>,
}

/// Threads stand between it and the engine, so that a program that hangs can be given up.
struct Running {
    packets: Sender<Vec<u8>>,
    replies: Receiver<Vec<u8>>,
    _program: Program,
}

impl Externals {
    /// See [`Command::for_externals`].
    pub fn new(command: Command) -> Self {
        Self { command, running: HashMap::new() }
    }

    pub fn try_exchange(&mut self, program: &str, packet: &[u8]) -> Result<Vec<u8>, ProgramError> {
        let running = match self.running.entry(program.into()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(Running::start(program, &self.command.folder)?),
        };
        let _ = running.packets.send(packet.into());
        let timeout = self.command.timeout;
        running.replies.recv_timeout(timeout).map_err(|why| {
            self.running.remove(program);
            if why == RecvTimeoutError::Timeout { ProgramError::TooSlow(timeout) } else { ProgramError::NoReply }
        })
    }
}

/// vislcg3 looks for a program from the working folder. An editor has none to speak of, so the grammar's folder and
/// the top of its repository are tried next. The program runs in the folder that it is found from.
fn process(name: &str, grammar_folder: &Path) -> Process {
    let here = std::env::current_dir().unwrap_or_default();
    let grammar_folder = here.join(grammar_folder);
    let in_folder = grammar_folder.join("grammar");
    let is_path = Path::new(name).components().count() > 1;
    let folders = [&*here, &grammar_folder, top_folder(&in_folder)];
    match folders.into_iter().find(|folder| is_path && folder.join(name).is_file()) {
        Some(folder) => {
            let mut process = Process::new(folder.join(name));
            process.current_dir(folder);
            process
        }
        None => Process::new(name),
    }
}

impl Running {
    fn start(name: &str, grammar_folder: &Path) -> Result<Self, ProgramError> {
        let mut program = Program::start(process(name, grammar_folder).stdin(Stdio::piped()).stdout(Stdio::piped()))?;
        let (Some(mut input), Some(mut output)) = (program.child.stdin.take(), program.child.stdout.take()) else {
            return Err(ProgramError::CannotStart(std::io::ErrorKind::BrokenPipe.into()));
        };
        let (packets, to_send) = channel::<Vec<u8>>();
        let (received, replies) = channel();
        std::thread::spawn(move || {
            std::iter::once(GREETING.into()).chain(to_send).try_for_each(|packet| input.write_all(&packet))
        });
        std::thread::spawn(move || {
            let mut length = [0; 4];
            while output.read_exact(&mut length).is_ok() {
                let mut reply = length.to_vec();
                let _ = output.by_ref().take(u32::from_ne_bytes(length).into()).read_to_end(&mut reply);
                let _ = received.send(reply);
            }
        });
        Ok(Self { packets, replies, _program: program })
    }
}

impl Programs for Externals {
    fn exchange(&mut self, program: &str, packet: &[u8]) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
        Ok(self.try_exchange(program, packet)?)
    }
}

impl Drop for Externals {
    /// Closes each program's input, and gives it a moment to end by itself.
    fn drop(&mut self) {
        for (_, running) in self.running.drain() {
            drop(running.packets);
            let _ = running.replies.recv_timeout(Duration::from_secs(1));
        }
    }
}
