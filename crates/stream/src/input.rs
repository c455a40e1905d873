use std::fmt;
use std::io::{self, BufRead};

use crate::limits::{self, Limit};

/// Something wrong at a line of the stream, counted from 1.
#[derive(Debug, PartialEq, Eq)]
pub struct Problem {
    pub line: usize,
    pub message: String,
}

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error(transparent)]
    Io(io::Error),
    #[error("line {}: {}", .0.line, .0.message)]
    Malformed(Problem),
}

/// A stream in UTF-8, cut into pieces of text.
pub(crate) struct Input<R: ?Sized> {
    /// The line on which the last piece began.
    pub line: usize,
    lines_ended: usize,
    pub warnings: Vec<Problem>,
    /// The parsers take it as a `dyn BufRead`, so that they are compiled once.
    source: R,
}

impl<R> Input<R> {
    pub fn new(source: R) -> Self {
        Self { source, line: 1, lines_ended: 0, warnings: Vec::new() }
    }
}

impl Input<dyn BufRead + '_> {
    /// The text up to and including the first ASCII byte that `is_last` accepts; empty at the end.
    /// It never waits for input past that byte.
    pub fn piece(&mut self, mut is_last: impl FnMut(u8) -> bool) -> Result<String, ReadError> {
        let mut bytes = Vec::new();
        loop {
            let buffer = match self.source.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other.map_err(ReadError::Io)?,
            };
            let last = buffer.iter().position(|&byte| is_last(byte));
            let length = last.map_or(buffer.len(), |last| last + 1);
            if bytes.len() + length > limits::TEXT {
                self.line = self.lines_ended + 1;
                return Err(self.error(Limit::Text));
            }
            bytes.extend_from_slice(&buffer[..length]);
            self.source.consume(length);
            if last.is_some() || length == 0 {
                break;
            }
        }
        self.line = self.lines_ended + 1;
        self.lines_ended += memchr::memchr_iter(b'\n', &bytes).count();
        String::from_utf8(bytes).map_err(|_| self.error("this is not UTF-8"))
    }

    /// A word form's line and the indented lines after it, with their number, if they come next and all of them have
    /// arrived. It waits for input only where [`Self::piece`] would.
    pub fn peek_cohort(&mut self) -> Option<(&[u8], usize)> {
        /// Less than any limit can be passed in.
        const LONGEST: usize = 1 << 15;
        let buffer = self.source.fill_buf().ok().filter(|buffer| buffer.starts_with(b"\"<"))?;
        let buffer = &buffer[..buffer.len().min(LONGEST)];
        let mut ends = memchr::memchr_iter(b'\n', buffer).map(|newline| newline + 1).zip(1..);
        let (end, lines) = ends.find(|&(end, _)| buffer.get(end).is_some_and(|next| !matches!(next, b'\t' | b' ')))?;
        Some((&buffer[..end], lines))
    }

    /// Passes over some whole lines that have arrived.
    pub fn skip(&mut self, bytes: usize, lines: usize) {
        self.source.consume(bytes);
        self.line = self.lines_ended + 1;
        self.lines_ended += lines;
    }

    pub fn error(&self, message: impl fmt::Display) -> ReadError {
        ReadError::Malformed(Problem { line: self.line, message: message.to_string() })
    }

    pub fn warn(&mut self, message: String) {
        self.warnings.push(Problem { line: self.line, message });
    }
}
