//! `# sample:` and `# expect:` comments, and the lines of a file of samples.

use phigram_syntax::Span;

use super::comments::lines;
use super::expectation::Expectation;

/// A `# sample:` or an `# expect:`.
#[derive(Clone)]
pub struct Annotation {
    pub is_sample: bool,
    /// From the `#` to the end of the text.
    pub span: Span,
    pub body: String,
}

impl Annotation {
    /// The annotations in a run of comments.
    pub fn find(text: &str, comments: Span) -> impl Iterator<Item = Self> {
        Self::in_lines(lines(text, comments), |_, _| None)
    }

    /// In a file of samples, each line that is no comment is a sample too.
    pub fn in_sample_file(text: &str) -> impl Iterator<Item = Self> {
        Self::in_lines(lines(text, Span::new(0, text.len())), |line, span| {
            Some(Self { is_sample: true, span, body: line.into() })
        })
    }

    fn in_lines<'a>(
        lines: impl Iterator<Item = (&'a str, Span)>,
        read_bare_line: fn(&str, Span) -> Option<Self>,
    ) -> impl Iterator<Item = Self> {
        let mut follows_one = false;
        lines.filter_map(move |(line, span)| {
            let found = match line.chars().next() {
                Some('#') if follows_one => Self::of_comment(line, span).or_else(|| Self::misspelt(line, span)),
                Some('#') => Self::of_comment(line, span),
                Some(_) => read_bare_line(line, span),
                _ => None,
            };
            follows_one = found.is_some();
            found
        })
    }

    /// Where its text is written, without a remark after that.
    pub fn claim(&self) -> Span {
        let start = self.span.end as usize - self.body.len();
        Span::new(start, start + self.body.split(" # ").next().unwrap_or_default().trim_end().len())
    }

    /// The name after `fires` or `silent`.
    pub fn rule_name(&self) -> Option<(&str, Span)> {
        let Some(Expectation::Fires(Some(name)) | Expectation::Silent(Some(name))) = Expectation::parse(&self.body)
        else {
            return None;
        };
        let start = self.span.end as usize - self.body.split_once(char::is_whitespace)?.1.trim_start().len();
        (!self.is_sample).then_some((name, Span::new(start, start + name.len())))
    }

    /// Where the word at `index` is written, given all the sample's words. None if an analyser has changed it.
    pub fn word(&self, words: &[&str], index: usize) -> Option<Span> {
        let text = &self.body;
        let mut is_escaped = false;
        let signs = text.bytes().enumerate().filter(|&(_, byte)| {
            let was_escaped = is_escaped;
            is_escaped = !was_escaped && byte == b'\\';
            !was_escaped && matches!(byte, b'^' | b'$')
        });
        let signs: Vec<(usize, u8)> = signs.collect();
        let units = signs.windows(2).filter(|pair| pair[0].1 == b'^' && pair[1].1 == b'$');
        let mut places: Vec<_> = units.map(|pair| Some(pair[0].0..pair[1].0 + 1)).collect();
        if places.len() != words.len() {
            let mut next = 0;
            let mut find = |part: &str| {
                next += text[next..].find(part)? + part.len();
                Some(next - part.len()..next)
            };
            let place = |word: &&str| {
                word.split_whitespace().map(&mut find).reduce(|first, last| Some(first?.start..last?.end))?
            };
            places = words.iter().map(place).collect();
        }
        let place = places.get(index)?.as_ref()?;
        Some(Span::new(place.start, place.end).shifted(self.span.end - text.len() as u32))
    }

    /// Directly below a sample, `# Expected: ...` and the like must not pass for a mere comment.
    fn misspelt(line: &str, span: Span) -> Option<Self> {
        let text = line.strip_prefix('#')?.trim_start();
        let (word, rest) = text.split_at(text.find(|letter: char| !letter.is_alphabetic())?);
        let body = rest.trim_start().strip_prefix(':').or((word == "expect").then_some(rest))?.trim();
        let is_near = word.to_lowercase().starts_with("expect");
        (is_near && Expectation::parse(body).is_some()).then(|| Self { is_sample: false, span, body: body.into() })
    }

    fn of_comment(line: &str, span: Span) -> Option<Self> {
        let (keyword, body) = line.strip_prefix('#')?.trim_start().split_at_checked("sample:".len())?;
        matches!(keyword, "sample:" | "expect:").then(|| Self {
            is_sample: keyword == "sample:",
            span,
            body: body.trim().into(),
        })
    }
}
