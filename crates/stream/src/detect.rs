//! Tells a stream's format from its start.

use std::io::{self, BufRead, Read};

use crate::{Format, SubreadingOrder};

impl Format {
    /// Reads until the format shows, and gives the whole stream back. It never waits for input after a cohort or
    /// a flush.
    pub fn of_stream<R: BufRead>(mut input: R, order: SubreadingOrder) -> io::Result<(Self, impl BufRead + use<R>)> {
        const LOOK: usize = 1 << 20;
        let mut start = Vec::new();
        let format = loop {
            let more = input.fill_buf()?;
            let length = more.len();
            start.extend_from_slice(more);
            input.consume(length);
            if let Some(format) = Self::detect(&start, order) {
                break format;
            } else if start.contains(&0) || (start.len() > LOOK && start.starts_with(b"[")) {
                break Self::Apertium(order);
            } else if length == 0 || start.len() > LOOK || start.trim_ascii_end().ends_with(b"<STREAMCMD:FLUSH>") {
                break Self::Cg;
            }
        };
        Ok((format, io::Cursor::new(start).chain(input)))
    }

    /// Tells the format from the start of a stream; none while that holds no cohort.
    pub fn detect(start: &[u8], order: SubreadingOrder) -> Option<Self> {
        let start = String::from_utf8_lossy(start);
        // Apertium's superblanks can hold any text, so a cohort in brackets counts only if there is no other.
        let mut is_bracketed = false;
        let mut in_brackets = None;
        for line in start.lines() {
            if line.starts_with("\"<") && line.contains(">\"") {
                if !is_bracketed {
                    return Some(Self::Cg);
                }
                in_brackets.get_or_insert(Self::Cg);
            }
            // Inside a word, whether it has shown a reading.
            let mut word: Option<bool> = None;
            let mut bytes = line.bytes();
            while let Some(byte) = bytes.next() {
                match (byte, word) {
                    (b'\\', _) => _ = bytes.next(),
                    (b'^', _) => word = Some(false),
                    (b'/' | b'<', Some(_)) => word = Some(true),
                    (b'$', Some(true)) if !is_bracketed => return Some(Self::Apertium(order)),
                    (b'$', Some(true)) => (in_brackets, word) = (in_brackets.or(Some(Self::Apertium(order))), None),
                    (b'$', _) => word = None,
                    (b']', _) if is_bracketed => (is_bracketed, word) = (false, None),
                    (b'[', None) => is_bracketed = true,
                    _ => {}
                }
            }
        }
        in_brackets
    }
}
