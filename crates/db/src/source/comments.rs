//! Finds lines, and `# phigram:` pragmas, in runs of comments.

use phigram_syntax::Span;

pub const PRAGMA_MARK: &str = "phigram:";

/// In a run of comments, what follows each `# phigram:` up to the next `#` or the end of its line.
pub(super) fn pragmas(text: &str, comments: Span) -> impl Iterator<Item = Span> {
    let own = &text[comments.range()];
    own.match_indices(PRAGMA_MARK).filter_map(move |(start, _)| {
        let line = own[..start].rsplit('\n').next()?;
        // One that follows a statement which is commented out was meant for that statement.
        let is_live = line.trim_end().ends_with('#') && !line.contains(';');
        let length = own[start..].split(['\n', '#']).next()?.trim_end().len();
        is_live.then(|| Span::new(start + PRAGMA_MARK.len(), start + length).shifted(comments.start))
    })
}

/// The lines of a stretch of text, without the space around them.
pub(super) fn lines(text: &str, within: Span) -> impl Iterator<Item = (&str, Span)> {
    let mut next = within.start as usize;
    text[within.range()].split('\n').map(move |line| {
        let start = next + line.len() - line.trim_start().len();
        next += line.len() + 1;
        (line.trim(), Span::new(start, start + line.trim().len()))
    })
}
