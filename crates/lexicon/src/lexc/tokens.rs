//! Cuts a lexc source into words.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    /// With its escapes.
    Word(&'a str),
    /// What stands between `<` and `>`, with any comments.
    Pattern(&'a str),
    Semicolon,
}

pub(super) struct Tokens<'a> {
    text: &'a str,
    offset: usize,
    /// A `<` opens a regular expression only at the start of an entry.
    pub is_at_entry: bool,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, offset: 0, is_at_entry: false }
    }

    /// Moves on to the first of these signs that is not escaped, quoted or in a comment, and gives what it has passed.
    pub fn until(&mut self, stop: u8) -> &'a str {
        let bytes = self.text.as_bytes();
        let start = self.offset;
        while let Some(&byte) = bytes.get(self.offset).filter(|&&byte| byte != stop) {
            match byte {
                b'%' => self.offset += 2,
                b'!' => self.skip_to(b"\n"),
                b'"' | b'{' => {
                    self.offset += 1;
                    self.skip_to(if byte == b'"' { b"\"\n" } else { b"}\n" });
                    self.offset += 1;
                }
                _ => self.offset += 1,
            }
        }
        let passed = &self.text[start..self.offset.min(bytes.len())];
        self.offset += 1;
        passed
    }

    /// Whether more than a comment follows on the line.
    pub fn is_in_entry(&self) -> bool {
        !self.text[self.offset..].split(['\n', '!']).next().unwrap_or_default().trim().is_empty()
    }

    fn skip_to(&mut self, stops: &[u8]) {
        let rest = &self.text.as_bytes()[self.offset..];
        self.offset += rest.iter().position(|byte| stops.contains(byte)).unwrap_or(rest.len());
    }

    /// The length of a gloss, such as `"weight: 2"`, which stands last in an entry.
    fn gloss(&self) -> Option<usize> {
        let (inner, after) = self.text[self.offset..].split('\n').next()?.strip_prefix('"')?.split_once('"')?;
        let after = after.trim_start();
        (!self.is_at_entry && (after.is_empty() || after.starts_with([';', '!', '"']))).then_some(inner.len() + 2)
    }
}

impl<'a> Iterator for Tokens<'a> {
    /// With its offset.
    type Item = (usize, Token<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        let bytes = self.text.as_bytes();
        loop {
            let start = self.offset;
            match *bytes.get(start)? {
                b'!' => self.offset = self.text[start..].find('\n').map_or(bytes.len(), |length| start + length),
                byte if byte.is_ascii_whitespace() => self.offset += 1,
                b'"' if self.gloss().is_some() => self.offset += self.gloss()?,
                b';' => {
                    self.offset += 1;
                    return Some((start, Token::Semicolon));
                }
                b'<' if self.is_at_entry => {
                    self.offset += 1;
                    return Some((start, Token::Pattern(self.until(b'>'))));
                }
                _ => {
                    while let Some(&byte) = bytes
                        .get(self.offset)
                        .filter(|byte| !byte.is_ascii_whitespace() && !matches!(byte, b'!' | b';'))
                    {
                        self.offset += 1 + usize::from(byte == b'%');
                    }
                    return Some((start, Token::Word(&self.text[start..self.offset.min(bytes.len())])));
                }
            }
        }
    }
}

/// The text before the first `sign` that has no `%` before it, and the text after that sign.
pub(super) fn split_at_sign(text: &str, sign: char) -> Option<(&str, &str)> {
    let mut is_escaped = false;
    text.split_once(|character| {
        let is_it = character == sign && !is_escaped;
        is_escaped = character == '%' && !is_escaped;
        is_it
    })
}

pub(super) fn without_comments(text: &str) -> String {
    Vec::from_iter(text.lines().map(|line| split_at_sign(line, '!').map_or(line, |parts| parts.0))).join(" ")
}
