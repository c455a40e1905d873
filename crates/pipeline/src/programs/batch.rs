//! Gives many sentences to one run of a program that cannot be kept alive, since a large one takes seconds to start.
//!
//! Nothing is known of such a program. So one sentence also runs by itself, and a way of parting the sentences is
//! taken only if it gives that one the same answer.

use std::sync::Arc;

use phigram_stream::{Cohort, Format, Item, Reader, SubreadingOrder};

use super::framing::{Framing, can_be_framed, has_mark, next_frame};
use super::run_once;
use crate::Command;

/// Each sentence's share of the output, if that could be told.
type Shares = Vec<Option<Vec<u8>>>;
/// A way to run sentences together, and to part their answers.
type Parting = fn(&Command, &[Arc<[u8]>]) -> Option<Shares>;

/// `known` is the answer to the second sentence. The first could be right by chance, with nothing before it.
pub(super) fn shares(command: &Command, sentences: &[Arc<[u8]>], known: &[u8]) -> Shares {
    const SENTENCES_PER_TIMEOUT: usize = 100;
    let timeout = command.timeout * sentences.len().div_ceil(SENTENCES_PER_TIMEOUT) as u32;
    let command = &Command { timeout, ..command.clone() };
    let ways: &[Parting] = match command.gets_plain_text {
        true if command.line.contains("-z") => &[by_frames, by_paragraphs],
        true => &[by_paragraphs, by_frames],
        false => &[by_frames],
    };
    let signs = |bytes: &[u8]| Vec::from_iter(bytes.iter().copied().filter(|&byte| byte > b' '));
    let is_right = |shares: &Shares| shares[1].as_ref().is_some_and(|own| signs(own) == signs(known));
    ways.iter().filter_map(|way| way(command, sentences)).find(is_right).unwrap_or_else(|| vec![None; sentences.len()])
}

fn by_frames(command: &Command, sentences: &[Arc<[u8]>]) -> Option<Shares> {
    let is_cg =
        !command.gets_plain_text && Format::detect(&sentences[0], SubreadingOrder::default()) == Some(Format::Cg);
    let framing = if is_cg { Framing::Flush } else { Framing::Null };
    let included = || sentences.iter().enumerate().filter(|(_, sentence)| can_be_framed(sentence));
    let input = Vec::from_iter(included().flat_map(|(number, sentence)| framing.frames(sentence, number)));
    let output = run_once(command, &input).ok()?;
    let mut rest = &output[..];
    let mut shares = vec![None; sentences.len()];
    for (number, _) in included() {
        let answer = next_frame(&mut rest).filter(|answer| !has_mark(answer));
        let Some((answer, _)) = answer.zip(next_frame(&mut rest).filter(|mark| framing.is_mark(mark, number))) else {
            break;
        };
        shares[number] = (!answer.trim_ascii().is_empty()).then(|| answer.into());
    }
    Some(shares)
}

/// A paragraph that is only a full stop follows each sentence, and the sentences are found again by their words.
fn by_paragraphs(command: &Command, sentences: &[Arc<[u8]>]) -> Option<Shares> {
    /// After a sentence that is not found, the next is sought among so many words.
    const LOOK_AHEAD: usize = 1000;
    let texts = Vec::from_iter(sentences.iter().map(|sentence| String::from_utf8_lossy(sentence)));
    let included = || texts.iter().enumerate().filter(|(_, text)| !text.trim_start().starts_with('.'));
    let input = String::from_iter(included().map(|(_, text)| format!("{}\n\n.\n\n", text.trim_end())));
    let output = run_once(command, input.as_bytes()).ok()?;
    let format = Format::detect(&output, SubreadingOrder::default())?;
    let items = Reader::new(&output[..], format).collect::<Result<Vec<_>, _>>().ok()?.into_iter();
    let words = Vec::from_iter(items.filter_map(|item| if let Item::Cohort(word) = item { Some(word) } else { None }));
    let mut rest = &words[..];
    let mut shares = vec![None; sentences.len()];
    for (number, text) in included() {
        let mut starts = (0..rest.len().min(LOOK_AHEAD)).filter(|&start| start == 0 || rest[start - 1].word() == ".");
        if let Some((own, after)) = starts.find_map(|start| sentence_at(&rest[start..], text)) {
            let mut bytes = Vec::new();
            shares[number] = format.write_window(own, Default::default(), &mut bytes).ok().map(|()| bytes);
            rest = after;
        }
    }
    Some(shares)
}

/// If the words begin with this sentence: its own, and those after the stop that follows it.
fn sentence_at<'a>(words: &'a [Cohort], sentence: &str) -> Option<(&'a [Cohort], &'a [Cohort])> {
    let squeezed = |text: &str| text.replace(|sign: char| sign.is_whitespace() || sign == '\\', "");
    let text = squeezed(sentence);
    let mut rest = &*text;
    let mut length = 0;
    for form in words.iter().map(|word| squeezed(word.word())) {
        // A sign that the analyser does not know stays in the blank after a word.
        let may_skip = |skipped: &str| skipped.is_empty() || (length > 0 && !skipped.contains(char::is_alphanumeric));
        let Some((_, after)) = rest.split_once(&form).filter(|(skipped, _)| may_skip(skipped)) else { break };
        rest = after;
        length += 1;
    }
    // Apertium adds a stop to each paragraph, and then there are three, of which the first is the sentence's.
    let stops = words[length..].iter().take_while(|word| word.word() == ".").count();
    (matches!(stops, 1 | 3) && length > 0 && !rest.contains(char::is_alphanumeric))
        .then(|| (&words[..length + stops / 2], &words[length + stops..]))
}
