//! Formatting. It changes only the space within a line, so every line keeps its number and its words.

use std::path::Path;

use phigram_db::{Snapshot, SourceFile};
use phigram_syntax::{Kind, Span};

/// Each place with its new text, in order.
type Edits = Vec<(Span, String)>;

/// Why a file is left unformatted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FormatError {
    /// The statement on this line, counted from 1, has this problem.
    #[error("on line {line}, {problem}")]
    Broken { line: usize, problem: String },
    #[error("other spacing would change how it is read")]
    SpacingMatters,
}

/// The edits that format a file, or why it is left alone.
pub fn format_edits(snapshot: &Snapshot, path: &Path) -> Option<Result<Edits, FormatError>> {
    Some(format(snapshot.open_file(path)?.1))
}

/// `edits` are in order.
pub fn edited(text: &str, edits: &[(Span, String)]) -> String {
    let mut new = String::new();
    let mut done = 0;
    for (span, replacement) in edits {
        new.extend([&text[done..span.start as usize], replacement]);
        done = span.end as usize;
    }
    new + &text[done..]
}

fn format(source: &SourceFile) -> Result<Edits, FormatError> {
    for item in &source.items {
        if let Some(problem) = item.statement.flaw() {
            let line = source.text.byte_to_line((item.span.start + problem.span.start) as usize) + 1;
            return Err(FormatError::Broken { line, problem: problem.message.clone() });
        }
    }
    let text = String::from(&source.text);
    let before = words(source, &text);
    let edits = edits(&before, &text);
    let new = edited(&text, &edits);
    let spelling = |word: &Word<'_>| (word.kind, word.text.to_owned());
    let is_alike =
        edits.is_empty() || words(&SourceFile::of(&new), &new).iter().map(spelling).eq(before.iter().map(spelling));
    if is_alike { Ok(edits) } else { Err(FormatError::SpacingMatters) }
}

struct Word<'a> {
    kind: Kind,
    span: Span,
    text: &'a str,
}

/// The tokens and the lines of comments. A `;` between statements is none of them.
fn words<'a>(source: &SourceFile, text: &'a str) -> Vec<Word<'a>> {
    let comments = source.comment_lines(text).map(|(_, span)| (Kind::Comment, span));
    let all = source.items.iter().flat_map(|item| item.tokens()).chain(comments);
    let mut words: Vec<_> = all.map(|(kind, span)| Word { kind, span, text: &text[span.range()] }).collect();
    words.sort_by_key(|word| word.span);
    words
}

fn edits(words: &[Word<'_>], text: &str) -> Edits {
    let around = || std::iter::once(None).chain(words.iter().map(Some)).chain([None]);
    let gaps = around().zip(around().skip(1)).filter_map(|(left, right)| {
        let span = Span {
            start: left.map_or(0, |word| word.span.end),
            end: right.map_or(text.len() as u32, |word| word.span.start),
        };
        let old = &text[span.range()];
        let new = match (left, right) {
            // What follows END is not grammar.
            (Some(word), _) | (_, Some(word)) if word.kind == Kind::IgnoredText => return None,
            (Some(left), Some(right)) if old.chars().all(is_blank) => space(left, right, old).into(),
            (Some(_), None) if !old.contains('\n') => {
                old.trim_end_matches(|last| is_blank(last) || last == '\r').to_owned()
                    + if text.contains("\r\n") { "\r\n" } else { "\n" }
            }
            _ => trimmed(old, right.is_none()),
        };
        (new != old).then_some((span, new))
    });
    gaps.collect()
}

fn is_blank(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\u{a0}')
}

/// Without space at the ends of lines. The last line is an indentation, unless the file ends there.
fn trimmed(gap: &str, is_last: bool) -> String {
    let trim = |line: &str| {
        let body = line.trim_end_matches(['\r', '\n']);
        if is_last || line.ends_with('\n') {
            body.trim_end_matches(is_blank).to_owned() + &line[body.len()..]
        } else {
            line.into()
        }
    };
    gap.split_inclusive('\n').map(trim).collect()
}

/// Between two words on a line.
fn space<'a>(left: &Word<'_>, right: &Word<'_>, old: &'a str) -> &'a str {
    let is_sign = |word: &Word<'_>, signs: &str| word.kind == Kind::Punctuation && signs.contains(word.text);
    let assigns = |word: &Word<'_>| matches!(word.kind, Kind::Equals | Kind::Append);
    match () {
        // Authors line these up in columns.
        () if right.kind == Kind::Comment || (assigns(right) && !old.is_empty()) => old,
        () if is_sign(left, "([") || is_sign(right, ")],") || right.kind == Kind::Quantifier => "",
        () if old.is_empty() && (matches!(right.kind, Kind::RuleName | Kind::Colon) || left.kind == Kind::Colon) => "",
        () => " ",
    }
}
