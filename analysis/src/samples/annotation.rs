use phigram_syntax::Span;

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

    fn of_comment(line: &str, span: Span) -> Option<Self> {
        let (keyword, body) = line.strip_prefix('#')?.trim_start().split_at_checked("sample:".len())?;
        matches!(keyword, "sample:" | "expect:").then(|| Self {
            is_sample: keyword == "sample:",
            span,
            body: body.trim().into(),
        })
    }
}

/// Without the space around them.
fn lines(text: &str, within: Span) -> impl Iterator<Item = (&str, Span)> {
    let mut next = within.start as usize;
    text[within.range()].split('\n').map(move |line| {
        let start = next + line.len() - line.trim_start().len();
        next += line.len() + 1;
        (line.trim(), Span::new(start, start + line.trim().len()))
    })
}
