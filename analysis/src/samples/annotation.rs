use phigram_syntax::Span;

use super::expectation::Expectation;
use crate::source::lines;

/// A `# sample:` or an `# expect:`.
pub(crate) struct Annotation {
    pub is_sample: bool,
    /// From the `#` to the end of the text.
    pub span: Span,
    pub body: String,
}

impl Annotation {
    /// Those in a run of comments.
    pub fn find(text: &str, comments: Span) -> impl Iterator<Item = Self> {
        lines(text, comments).filter_map(|(line, span)| Self::of_comment(line, span))
    }

    /// In a file of samples, each line that is no comment is a sample too.
    pub fn in_sample_file(text: &str) -> impl Iterator<Item = Self> {
        lines(text, Span::new(0, text.len())).filter_map(|(line, span)| match line.chars().next()? {
            '#' => Self::of_comment(line, span),
            _ => Some(Self { is_sample: true, span, body: line.into() }),
        })
    }

    /// The sentence in one of GiellaLT's `## ...` and `#$ ...` comments, without a remark or the braces that stress a word.
    pub fn example(line: &str) -> Option<String> {
        let body = line.strip_prefix("##").or(line.strip_prefix("#$"))?.strip_prefix(char::is_whitespace)?;
        let sentence = body.split(" #").next()?.replace(['{', '}'], "");
        sentence.contains(char::is_alphabetic).then(|| sentence.trim().into())
    }

    /// The name after `fires` or `silent`.
    pub fn rule_name(&self) -> Option<(&str, Span)> {
        let Ok(Expectation::Fires(_, Some(name))) = Expectation::parse(&self.body) else { return None };
        let start = self.span.end as usize - self.body.split_once(char::is_whitespace)?.1.trim_start().len();
        (!self.is_sample).then_some((name, Span::new(start, start + name.len())))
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
