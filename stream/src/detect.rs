//! Tells a stream's format from its start.

use crate::{Format, SubreadingOrder};

impl Format {
    /// Tells the format from the start of a stream; none while that holds no cohort.
    pub fn detect(start: &[u8], order: SubreadingOrder) -> Option<Self> {
        let start = String::from_utf8_lossy(start);
        // Apertium's superblanks can hold any text, so a cohort in brackets counts only if there is no other.
        let (mut is_bracketed, mut in_brackets) = (false, None);
        for line in start.trim_start_matches('\u{feff}').lines() {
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
