//! The programs of `EXTERNAL` rules, each started once for a whole stream.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::io::{Read, Write};
use std::path::Path;
use std::process::Stdio;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use phigram_analysis::Command;
use phigram_engine::{GREETING, Programs};

use crate::programs::{Program, ProgramError};

pub(crate) struct Externals {
    timeout: Duration,
    running: HashMap<String, Running>,
}

/// Threads stand between it and the engine, so that a program that hangs can be given up.
struct Running {
    packets: Sender<Vec<u8>>,
    replies: Receiver<Vec<u8>>,
    _program: Program,
}

impl Externals {
    pub fn new(timeout: Duration) -> Self {
        Self { timeout, running: HashMap::new() }
    }

    fn try_exchange(&mut self, program: &str, packet: &[u8]) -> Result<Vec<u8>, ProgramError> {
        let running = match self.running.entry(program.into()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                // As in vislcg3, a program is looked for from the working directory.
                place.insert(Running::start(&Command::program(program, Path::new("."), self.timeout))?)
            }
        };
        let _ = running.packets.send(packet.into());
        running.replies.recv_timeout(self.timeout).map_err(|why| {
            self.running.remove(program);
            if why == RecvTimeoutError::Timeout { ProgramError::TooSlow(self.timeout) } else { ProgramError::NoReply }
        })
    }
}

impl Running {
    fn start(command: &Command) -> Result<Self, ProgramError> {
        let mut program = Program::start(command, Stdio::inherit())?;
        let (Some(mut input), Some(mut output)) = (program.child.stdin.take(), program.child.stdout.take()) else {
            return Err(ProgramError::CannotStart(std::io::ErrorKind::BrokenPipe.into()));
        };
        let ((packets, to_send), (received, replies)) = (channel::<Vec<u8>>(), channel());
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
    fn exchange(&mut self, program: &str, packet: &[u8]) -> Result<Vec<u8>, String> {
        self.try_exchange(program, packet).map_err(|why| why.to_string())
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
