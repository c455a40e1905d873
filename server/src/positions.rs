//! Between byte offsets and the protocol's positions.

use phigram_syntax::Span;
use ropey::{Rope, str_utils};
use tower_lsp_server::ls_types::{Position, Range};

/// The unit in which the client counts along a line.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

impl Encoding {
    /// A position past the end of its line means the end of that line, as the protocol says, and one
    /// inside a character means the start of that character.
    pub fn offset(self, text: &Rope, position: Position) -> usize {
        let Some(line) = text.get_line(position.line as usize) else { return text.len_bytes() };
        let line_break =
            line.chars_at(line.len_chars()).reversed().take_while(|&last| last == '\n' || last == '\r').count();
        let line = line.slice(..line.len_chars() - line_break);
        let units = position.character as usize;
        let characters = match self {
            Self::Utf8 => line.byte_to_char(units.min(line.len_bytes())),
            Self::Utf16 => line.utf16_cu_to_char(units.min(line.len_utf16_cu())),
        };
        text.line_to_byte(position.line as usize) + line.char_to_byte(characters)
    }

    fn position(self, text: &Rope, offset: u32) -> Position {
        let (chunk, chunk_start, _, chunk_line) = text.chunk_at_byte((offset as usize).min(text.len_bytes()));
        let end = chunk.floor_char_boundary(offset as usize - chunk_start);
        let lines = str_utils::byte_to_line_idx(chunk, end);
        // Most lines begin in the same chunk, and then the rope is searched only once.
        let character = if lines > 0 {
            self.length(&chunk[str_utils::line_to_byte_idx(chunk, lines)..end])
        } else {
            let before = text.byte_slice(text.line_to_byte(chunk_line)..chunk_start + end);
            (if self == Self::Utf8 { before.len_bytes() } else { before.len_utf16_cu() }) as u32
        };
        Position::new((chunk_line + lines) as u32, character)
    }

    pub fn length(self, text: &str) -> u32 {
        (if self == Self::Utf8 { text.len() } else { text.encode_utf16().count() }) as u32
    }

    pub fn range(self, text: &Rope, span: Span) -> Range {
        Range::new(self.position(text, span.start), self.position(text, span.end))
    }
}

/// Moves a span along with an edit that gives the bytes in `range` a new length.
pub(crate) fn follow_edit(span: &mut Span, range: &std::ops::Range<usize>, new_length: usize) {
    let moved = |offset: u32| match offset as usize {
        offset if offset >= range.end => (offset - range.len() + new_length) as u32,
        offset => offset.min(range.start + new_length) as u32,
    };
    (span.start, span.end) = (moved(span.start), moved(span.end));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_position_is_what_counting_from_the_start_gives() {
        let lines = ["å😀 a\n", "b\r\n", "\r", "ж", "\n"].into_iter().zip([90, 400, 3, 1500, 2]).cycle().take(10);
        let text = String::from_iter(lines.map(|(line, times)| line.repeat(times))) + "end";
        for encoding in [Encoding::Utf8, Encoding::Utf16] {
            let rope = Rope::from(&*text);
            let mut expected = Position::new(0, 0);
            for (start, sign) in text.char_indices() {
                let end = start + sign.len_utf8();
                (start..end).for_each(|offset| assert_eq!(encoding.position(&rope, offset as u32), expected));
                expected.character += encoding.length(&text[start..end]);
                if sign == '\n' || (sign == '\r' && !text[end..].starts_with('\n')) {
                    expected = Position::new(expected.line + 1, 0);
                }
            }
            assert_eq!(encoding.position(&rope, u32::MAX), expected);
        }
    }
}
