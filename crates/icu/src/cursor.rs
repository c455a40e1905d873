//! What all parts of the rewriting share.

pub enum Error {
    /// ICU refuses it too.
    Invalid(&'static str),
    /// ICU may know it. The text is a whole message.
    Unsupported(String),
}

impl From<&'static str> for Error {
    fn from(why: &'static str) -> Self {
        Self::Invalid(why)
    }
}

/// What is left of the expression.
pub(super) struct Cursor<'a>(pub &'a str);

impl<'a> Cursor<'a> {
    pub fn next(&mut self) -> Option<char> {
        self.take_while(1, |_| true).chars().next()
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.0.strip_prefix(text).inspect(|rest| self.0 = rest).is_some()
    }

    /// The text before `close`, which is passed too.
    pub fn until(&mut self, close: &str) -> Option<&'a str> {
        let (inner, rest) = self.0.split_once(close)?;
        self.0 = rest;
        Some(inner)
    }

    pub fn take_while(&mut self, most: usize, is_wanted: impl Fn(char) -> bool) -> &'a str {
        let length = self.0.chars().take(most).take_while(|&next| is_wanted(next)).map(char::len_utf8).sum();
        let (taken, rest) = self.0.split_at(length);
        self.0 = rest;
        taken
    }
}

pub(super) fn push_literal(out: &mut String, character: char) {
    if r"\.+*?()|[]{}^$#&-~".contains(character) {
        out.push('\\');
    }
    out.push(character);
}
