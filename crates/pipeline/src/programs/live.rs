//! A program that stays alive between sentences.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::process::Stdio;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, sync_channel};
use std::time::Instant;

use super::framing::{Framing, can_be_swayed, has_mark, is_swayed, next_frame};
use super::{MOST_BYTES, Program, ProgramError, shell, start_of};
use crate::Command;

/// Threads stand between it and its caller, so that a program that hangs can be given up.
pub(super) struct LiveProgram {
    framing: Framing,
    input: Sender<Vec<u8>>,
    output: Receiver<Vec<u8>>,
    sentences: usize,
    /// Its standard error, if it can be swayed.
    said: Option<File>,
    _program: Program,
}

impl LiveProgram {
    pub fn start(command: &Command, line: &str, framing: Framing) -> Result<Self, ProgramError> {
        let _span = tracing::debug_span!("program_start", line).entered();
        let mut process = shell(line, &command.folder);
        let said = can_be_swayed(line).then(tempfile::tempfile).transpose()?;
        let stderr = said.as_ref().map(File::try_clone).transpose()?.map_or(Stdio::null(), Stdio::from);
        let mut program = Program::start(process.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(stderr))?;
        let (Some(mut stdin), Some(mut stdout)) = (program.child.stdin.take(), program.child.stdout.take()) else {
            return Err(ProgramError::NoReply);
        };
        let (input, to_send) = std::sync::mpsc::channel::<Vec<u8>>();
        let (received, output) = sync_channel(1);
        std::thread::spawn(move || to_send.iter().try_for_each(|bytes| stdin.write_all(&bytes)));
        std::thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            while let Ok(length @ 1..) = stdout.read(&mut buffer)
                && received.send(buffer[..length].to_vec()).is_ok()
            {}
        });
        Ok(Self { framing, input, output, sentences: 0, said, _program: program })
    }

    /// Whether its last sentence would change what it gives for later ones.
    pub fn is_swayed(&mut self) -> bool {
        let Some(file) = &mut self.said else { return false };
        let said = start_of(file, MOST_BYTES);
        let emptied = file.set_len(0).and_then(|()| file.rewind());
        emptied.is_err() || said.map_or(true, |said| is_swayed(&said))
    }

    /// After an error, the program must not be asked again.
    pub fn exchange(&mut self, command: &Command, sentence: &[u8]) -> Result<Vec<u8>, ProgramError> {
        if self.output.try_iter().any(|unasked| !unasked.trim_ascii().is_empty()) {
            return Err(ProgramError::LostPlace);
        }
        self.sentences += 1;
        let _ = self.input.send(self.framing.frames(sentence, self.sentences));
        let deadline = Instant::now() + command.timeout;
        let mut output = Vec::new();
        loop {
            match self.output.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(bytes) => output.extend(bytes),
                Err(RecvTimeoutError::Timeout) => return Err(ProgramError::TooSlow(command.timeout)),
                Err(RecvTimeoutError::Disconnected) => return Err(ProgramError::NoReply),
            }
            let mut rest = &output[..];
            match (next_frame(&mut rest), next_frame(&mut rest)) {
                _ if output.len() as u64 > MOST_BYTES => return Err(ProgramError::TooMuchOutput),
                (Some(answer), _) if has_mark(answer) || answer.trim_ascii().is_empty() => break,
                (Some(answer), Some(mark))
                    if self.framing.is_mark(mark, self.sentences) && rest.trim_ascii().is_empty() =>
                {
                    return Ok(answer.into());
                }
                (_, Some(_)) => break,
                (_, None) => {}
            }
        }
        Err(ProgramError::LostPlace)
    }
}
