//! How each program of the field is told that a sentence has ended, and how it tells the same.

use std::path::Path;

use phigram_files::file_name;

use crate::FLUSH;

/// A character for private use, which every program passes on as text.
const MARK: &str = "\u{F8F0}";

const TAGGER: &str = "apertium-tagger";

/// These read Apertium's format, and with `-z` answer each null with a null.
const WITH_Z: [&str; 12] = [
    "lt-proc",
    "lt-merge",
    "hfst-proc",
    "cg-proc",
    "lsx-proc",
    "lrx-proc",
    "rtx-proc",
    "apertium-pretransfer",
    "apertium-anaphora",
    "apertium-transfer",
    "apertium-interchunk",
    "apertium-postchunk",
];

/// The blanks that divvun-blanktag itself puts around its whole input, and does not write.
const START_BLANK: &str = ":__DIVVUN_BOS__\n";
const END_BLANK: &str = ":__DIVVUN_EOS__\n";

/// What ends a sentence in a stream.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Framing {
    Null,
    Flush,
    /// For a tokeniser by itself: a null, and no number, since that would be analysed as a word.
    Text,
    /// For divvun-blanktag by itself: a flush, and the blanks that tell it of a first and a last word.
    Blanks,
    /// For divvun-suggest by itself: a flush, and no number, since its answer is no stream.
    Json,
}

impl Framing {
    fn end(self) -> &'static [u8] {
        if matches!(self, Self::Null | Self::Text) { b"\0" } else { FLUSH.as_bytes() }
    }

    /// The sentence, and after it a frame that holds only a numbered mark, or nothing. Whatever a program adds, drops
    /// or holds back, its answer is whole only if exactly one frame comes before that one. The first `number` is 1.
    pub fn frames(self, sentence: &[u8], number: usize) -> Vec<u8> {
        let line_end: &[u8] = if self.end() != b"\0" && !sentence.ends_with(b"\n") { b"\n" } else { b"" };
        let [before, after] = match self {
            Self::Blanks => [if number > 1 { START_BLANK } else { "" }, END_BLANK].map(str::as_bytes),
            _ => [&[][..]; 2],
        };
        let mark = if matches!(self, Self::Text | Self::Json) { String::new() } else { format!("[{MARK}{number}]\n") };
        [before, sentence, line_end, after, self.end(), mark.as_bytes(), self.end()].concat()
    }

    /// Whether a frame of the output stands for the one after the sentence with this number.
    pub fn is_mark(self, frame: &[u8], number: usize) -> bool {
        match self {
            Self::Text => frame.trim_ascii().is_empty(),
            Self::Json => frame.trim_ascii().ends_with(b"\"\"}"),
            _ => find(frame, MARK.as_bytes())
                .is_some_and(|at| find(&frame[at..], number.to_string().as_bytes()).is_some()),
        }
    }
}

fn find(bytes: &[u8], part: &[u8]) -> Option<usize> {
    memchr::memmem::find(bytes, part)
}

/// Takes the first whole frame off a program's output.
pub(super) fn next_frame<'a>(output: &mut &'a [u8]) -> Option<&'a [u8]> {
    let null = output.iter().position(|&byte| byte == 0).map(|at| (at, 1));
    let flush = find(&output[..null.map_or(output.len(), |found| found.0)], FLUSH.as_bytes());
    let (at, length) = flush.map(|at| (at, FLUSH.len())).or(null)?;
    let frame = &output[..at];
    *output = &output[at + length..];
    Some(frame)
}

/// An old divvun-blanktag passes its blanks on, and so cannot be told where a sentence ends.
pub(super) fn has_mark(frame: &[u8]) -> bool {
    [MARK, END_BLANK].iter().any(|mark| find(frame, mark.as_bytes()).is_some())
}

/// It has nothing that could be taken for its end.
pub(super) fn can_be_framed(sentence: &[u8]) -> bool {
    !has_mark(sentence) && next_frame(&mut &*sentence).is_none()
}

/// divvun-blanktag marks the first and the last word of its whole input, and of no sentence within it.
pub(super) fn takes_one_sentence(line: &str) -> bool {
    line.contains("divvun-blanktag") || can_be_swayed(line)
}

/// Apertium's tagger learns from a word whose set of readings is new to it, and then tags later sentences otherwise.
pub(super) fn can_be_swayed(line: &str) -> bool {
    line.contains(TAGGER)
}

/// With `-d`, the tagger tells of such a word on its standard error.
pub(super) fn is_swayed(said: &[u8]) -> bool {
    find(said, b"ambiguity class").is_some()
}

/// A command whose programs are all known to answer each sentence at once: with the flags for that, and the framing
/// that it takes.
pub(super) fn live_line(line: &str) -> Option<(String, Framing)> {
    use Framing::{Blanks, Flush, Json, Null, Text};
    let is_alone = !line.contains('|');
    let mut commands = Vec::new();
    let mut framings = Vec::new();
    for command in line.split('|').map(str::trim) {
        let (program, arguments) = command.split_once(' ').unwrap_or((command, ""));
        let has = |flags: &[&str]| arguments.split(' ').any(|word| flags.contains(&word));
        let (flag, takes, gives) = match file_name(Path::new(program)) {
            _ if command.replace("2>/dev/null", "").contains([';', '&', '<', '>', '`', '(', '\n']) => return None,
            TAGGER => (" -z -d", Null, Null),
            name if WITH_Z.contains(&name) => (" -z", Null, Null),
            "hfst-tokenise" | "hfst-tokenize" if has(&["-g", "--giella-cg", "--gtd"]) => {
                ("", if is_alone { Text } else { Null }, Flush)
            }
            "divvun-blanktag" if is_alone => ("", Blanks, Flush),
            "divvun-suggest" if is_alone && has(&["-j", "--json"]) => ("", Json, Null),
            "cg-conv" if arguments.replace("2>/dev/null", "").trim() == "-a" => ("", Null, Flush),
            "vislcg3" | "cg-mwesplit" | "divvun-cgspell" => ("", Flush, Flush),
            _ => return None,
        };
        commands.push(format!("{program}{flag} {arguments}"));
        framings.push((takes, gives));
    }
    framings.windows(2).all(|pair| pair[0].1 == pair[1].0).then(|| (commands.join(" | "), framings[0].0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_stays_alive_only_if_each_program_takes_what_the_one_before_it_gives() {
        let live = live_line("lt-proc -w a.bin|cg-conv -a 2>/dev/null | vislcg3 -g b.bin");
        assert_eq!(
            live,
            Some(("lt-proc -z -w a.bin | cg-conv -a 2>/dev/null | vislcg3 -g b.bin".into(), Framing::Null))
        );
        for line in [
            "lt-proc a.bin | vislcg3 -g b.bin",
            "lt-proc a.bin | sed s/a/b/",
            "lt-proc a.bin >log",
            "hfst-tokenise -c t",
        ] {
            assert_eq!(live_line(line), None, "{line}");
        }
    }
}
