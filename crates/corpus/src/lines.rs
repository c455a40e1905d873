//! Finds the words of an analysed text again in the plain text.
//!
//! Only letters and digits are compared, whatever their case. An analyser may escape signs, cut words otherwise, or add
//! a full stop at an empty line, and none of that moves a word to another line.

use std::collections::VecDeque;

use phigram_pipeline::{Doubts, Error, InputStream};
use phigram_stream::{Problem, Reader, SharedItem};
use serde::{Deserialize, Serialize};

/// A word that is not next in the text counts as found further on only if so many words after it follow there too.
const WITNESSES: usize = 3;
/// How many bytes of the text it is sought in, for each word in a row that has not been found.
const LOOK_AHEAD: usize = 500;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Lines {
    /// The serial number of the first word of each line, and that line.
    starts: Vec<[usize; 2]>,
    unreached: Option<usize>,
    /// The warnings about the analysed text, each with a line of the plain one.
    pub doubts: Vec<String>,
}

impl Lines {
    pub fn new(text: &str, analysed: InputStream<'_>) -> Result<Self, Error> {
        let mut reader = Reader::new(analysed.input, analysed.format);
        let mut cursor = Cursor { rest: text, line: 1, misses: 0 };
        let mut lines = Self::default();
        let mut ahead = VecDeque::<String>::new();
        let mut doubts = Doubts::default();
        for serial in 1.. {
            while ahead.len() <= 2 * WITNESSES {
                let item = reader.next_shared().map_err(|why| Error::malformed(analysed.name, why))?;
                let line = serial + ahead.len();
                reader.take_warnings().into_iter().for_each(|problem| doubts.add(Problem { line, ..problem }));
                match item {
                    Some(SharedItem::Cohort(occurrence)) => ahead.push_back(occurrence.word.word().into()),
                    Some(SharedItem::Other(_)) => {}
                    None => break,
                }
            }
            let Some(word) = ahead.pop_front() else { break };
            lines.add(serial, cursor.pass(&word, &ahead));
        }
        lines.doubts = doubts.messages(|serial| lines.of(serial)).collect();
        let has_words = |line: &str| has_letters(line) && !line.starts_with(['<', '#', '[']);
        let later = (cursor.line..).zip(cursor.rest.lines()).skip(1).find(|(_, line)| has_words(line));
        lines.unreached = later.filter(|_| cursor.misses <= 1).map(|(number, _)| number);
        Ok(lines)
    }

    /// Call it for each word in turn.
    pub fn add(&mut self, serial: usize, line: usize) {
        if self.starts.last().is_none_or(|last| last[1] != line) {
            self.starts.push([serial, line]);
        }
    }

    pub fn of(&self, serial: usize) -> usize {
        let after = self.starts.partition_point(|start| start[0] <= serial);
        after.checked_sub(1).map_or(1, |last| self.starts[last][1])
    }

    /// The first line after the end of the analysis, if that has followed the text and then stopped short.
    pub fn unreached(&self) -> Option<usize> {
        self.unreached
    }
}

struct Cursor<'a> {
    rest: &'a str,
    line: usize,
    /// How many words in a row have not been found.
    misses: usize,
}

impl<'a> Cursor<'a> {
    /// Gives the word's line, and goes past the word if it is there.
    fn pass(&mut self, word: &str, later: &VecDeque<String>) -> usize {
        let first_letter = self.rest.find(char::is_alphanumeric).unwrap_or(self.rest.len());
        if !has_letters(word) {
            let sign = word.replace('\\', "");
            return self.rest[..first_letter].find(&sign).map_or(self.line, |start| self.go(start, start + sign.len()));
        }
        let next = after_letters(self.rest, word).map(|after| (first_letter, after));
        let Some((start, after)) = next.or_else(|| self.seek(word, later)) else {
            self.misses += 1;
            return self.line;
        };
        self.misses = 0;
        self.go(start, self.rest.len() - after.len())
    }

    /// In a long row of misses it seeks seldom and far, so that the work stays linear.
    fn seek(&self, word: &str, later: &VecDeque<String>) -> Option<(usize, &'a str)> {
        let reach = LOOK_AHEAD * if self.misses.is_power_of_two() { 8 * self.misses } else { 1 };
        let starts = self.rest.char_indices().take_while(|&(start, _)| start < reach);
        starts.filter(|(_, sign)| sign.is_alphanumeric()).find_map(|(start, _)| {
            let after = after_letters(&self.rest[start..], word)?;
            let mut witnesses = later.iter().filter(|word| has_letters(word)).take(WITNESSES);
            witnesses.try_fold(after, |rest, word| after_letters(rest, word)).map(|_| (start, after))
        })
    }

    fn go(&mut self, start: usize, end: usize) -> usize {
        let line = self.line + self.rest[..start].matches('\n').count();
        self.line += self.rest[..end].matches('\n').count();
        self.rest = &self.rest[end..];
        line
    }
}

fn has_letters(text: &str) -> bool {
    text.contains(char::is_alphanumeric)
}

/// What follows in the text, if its next letters are those of the word.
fn after_letters<'t>(text: &'t str, word: &str) -> Option<&'t str> {
    let mut rest = text.chars();
    for letter in word.chars().filter(|sign| sign.is_alphanumeric()) {
        rest.find(|sign| sign.is_alphanumeric())
            .filter(|own| *own == letter || own.to_lowercase().eq(letter.to_lowercase()))?;
    }
    Some(rest.as_str())
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    fn lines(text: &str, words: &str) -> (Vec<usize>, Option<usize>) {
        let analysed = String::from_iter(words.split(' ').map(|word| format!("^{word}/x<n>$")));
        let stream = InputStream::new(Path::new("text"), analysed.as_bytes(), None, Default::default()).unwrap();
        let lines = Lines::new(text, stream).unwrap();
        ((1..=words.split(' ').count()).map(|serial| lines.of(serial)).collect(), lines.unreached())
    }

    #[test]
    fn each_word_keeps_its_line_whatever_the_analyser_adds_or_drops() {
        assert_eq!(lines("a b\n\nc\n\nd.\n", "a b . c . d . ."), (vec![1, 1, 1, 3, 3, 5, 5, 5], None));
        assert_eq!(lines("Don't\n\"go\"\nnot yet", "do not \" go \" not yet").0[3..], [2, 2, 3, 3]);
        assert_eq!(lines("a\n<p a=b>\nb c\nd e", "a b c d e"), (vec![1, 3, 3, 4, 4], None));
    }

    #[test]
    fn an_analysis_that_stops_short_is_noticed() {
        assert_eq!(lines("a b\nc\n\nd\n</doc>", "a b c").1, Some(4));
        assert_eq!(lines("a b\nc\n</doc>", "a b c").1, None);
    }
}
