use std::fmt;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use crate::numeric::Comparison;
use phigram_icu::{self as icu, Case};

/// A tag as a grammar writes it: a test on the tags of a reading.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag {
    /// Without escapes, and without the letters that `kind` stands for.
    pub text: Arc<str>,
    pub kind: TagKind,
    /// Written with `^`: a reading that has it is not in the set.
    pub fail_fast: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TagKind {
    Plain,
    /// `*`
    Any,
    /// `"text"i`
    IgnoreCase,
    /// `"text"r`, `<text>r` or `/text/r`
    Regex {
        ignore_case: bool,
    },
    /// `<W>50>`
    Numeric,
    /// `<W=MAX>`, or a comparison with arithmetic
    RelativeNumeric,
    /// `/text/l`
    Line,
    /// `"$1"v` or `VSTR:$1`; `text` is the whole tag
    Varstring,
    /// `VAR:name` or `LVAR:name=value`
    Variable,
    /// `META:/text/r`
    Metadata,
    /// `SET:name`
    SetReference,
    /// `_TARGET_` and the like
    Magic,
}

/// Why a text is not a tag, or a tag cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TagError {
    /// `^` stands alone.
    #[error("^ needs a tag directly after it; write \\^ for the tag ^ itself")]
    LoneCaret,
    #[error("this quotation mark has no partner on its line")]
    UnclosedQuote,
    /// The tag is only a prefix, such as `VAR:`.
    #[error("{0} needs something after its colon")]
    NothingAfterColon(String),
    #[error("this variable string has a {{ with no }}")]
    UnclosedBrace,
    /// A variable string has nothing to fill in.
    #[error("this variable string has no variable, such as $1 or {{$$Set}}")]
    NoVariable,
    /// vislcg3 would refuse the regular expression, for this reason.
    #[error("this regular expression is not valid: {0}")]
    InvalidRegex(&'static str),
    /// phigram cannot compile the regular expression, for this reason.
    #[error("{0}")]
    UnsupportedRegex(String),
}

impl Tag {
    /// The tags that are also predefined sets.
    pub const MAGIC: [&str; 16] = [
        "_TARGET_",
        "_MARK_",
        "_ATTACHTO_",
        "_SAME_BASIC_",
        "_LEFT_",
        "_RIGHT_",
        "_ENCL_",
        "_C1_",
        "_C2_",
        "_C3_",
        "_C4_",
        "_C5_",
        "_C6_",
        "_C7_",
        "_C8_",
        "_C9_",
    ];

    /// The tag that matches just this text.
    pub fn plain(text: &str) -> Self {
        Self { text: text.into(), kind: TagKind::Plain, fail_fast: false }
    }

    /// `*`
    pub fn any() -> Self {
        Self { kind: TagKind::Any, ..Self::plain("*") }
    }

    /// How to write the plain tag that has this text, where the characters in `signs` mean something too.
    pub fn escaped(text: &str, signs: &str) -> String {
        let is_special = |(index, character): (usize, char)| {
            character.is_whitespace()
                || "\\;()".contains(character)
                || signs.contains(character)
                || (index == 0 && "#^\"".contains(character))
        };
        let mut written: String =
            text.char_indices().flat_map(|at| is_special(at).then_some('\\').into_iter().chain([at.1])).collect();
        // A backslash keeps `*`, `VAR:x` and `<x>r` plain.
        if written.parse::<Self>().is_ok_and(|tag| tag.kind != TagKind::Plain) {
            written.insert(0, '\\');
        }
        written
    }

    /// For a regex tag, the expression in fancy-regex's syntax. One in slashes may match part of a
    /// tag. Any other must match a whole tag, quotes included.
    /// Case is left to the caller.
    pub(crate) fn regex_source(&self) -> Result<String, TagError> {
        self.translated(Case::Sensitive)
    }

    fn translated(&self, case: Case) -> Result<String, TagError> {
        let source = match self.text.strip_prefix('/').and_then(|text| text.strip_suffix('/')) {
            Some("") => Err("it is empty".into()),
            Some(inner) if self.kind == TagKind::Line => icu::translate(&inner.replace("__", "(?:^|$| | .+? )"), case),
            Some(inner) => icu::translate(inner, case),
            None => icu::translate(&format!("^{}$", self.text), case),
        };
        source.map_err(|error| match error {
            icu::Error::Invalid(why) => TagError::InvalidRegex(why),
            icu::Error::Unsupported(why) => TagError::UnsupportedRegex(why),
        })
    }

    /// Compiles a regex tag.
    pub fn to_regex(&self) -> Result<fancy_regex::Regex, TagError> {
        self.shared_regex().map(Arc::unwrap_or_clone)
    }

    /// Compiling can take milliseconds, and every plan and every proof asks again. So the process keeps the results.
    pub(crate) fn shared_regex(&self) -> Result<Arc<fancy_regex::Regex>, TagError> {
        type Compiled = Arc<OnceLock<Result<Arc<fancy_regex::Regex>, TagError>>>;
        const REMEMBERED: usize = 5000;
        static KNOWN: LazyLock<Mutex<FxHashMap<Tag, Compiled>>> = LazyLock::new(Mutex::default);
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if known.len() > REMEMBERED {
            known.clear();
        }
        let own = known.entry(self.clone()).or_default().clone();
        drop(known);
        own.get_or_init(|| self.compile().map(Arc::new)).clone()
    }

    fn compile(&self) -> Result<fancy_regex::Regex, TagError> {
        let ignores_case = self.kind == (TagKind::Regex { ignore_case: true });
        let (flags, case) = if ignores_case { ("(?i)", Case::Ignored) } else { ("", Case::Sensitive) };
        fancy_regex::Regex::new(&format!("{flags}{}", self.translated(case)?))
            .map_err(|error| TagError::UnsupportedRegex(error.to_string()))
    }

    /// Why this tag cannot be tested on one reading by itself, if it cannot.
    pub(crate) fn obstacle(&self) -> Option<String> {
        let what = match self.kind {
            TagKind::Plain | TagKind::Any | TagKind::IgnoreCase | TagKind::Numeric => return None,
            TagKind::Regex { .. } => {
                return self.shared_regex().err().map(|why| format!("{self}, which phigram cannot compile ({why})"));
            }
            TagKind::RelativeNumeric => "the comparison",
            TagKind::Line => "the line match",
            TagKind::Varstring => "the variable string",
            TagKind::Variable => "the variable",
            TagKind::Metadata | TagKind::SetReference | TagKind::Magic => "the special tag",
        };
        Some(format!("{what} {self}"))
    }

    /// What a tag that ignores case is compared with: `/text/i` stands for a tag without slashes.
    pub fn folded(&self) -> String {
        crate::fold(self.text.strip_prefix('/').and_then(|text| text.strip_suffix('/')).unwrap_or(&self.text))
    }

    /// Whether it is `".*"`, `"<.*>"` or `<.*>`, with or without `r`. vislcg3 takes the two spellings for one
    /// tag, which means what the first of them in the grammar does.
    pub fn is_wildcard_text(&self) -> bool {
        matches!(&*self.text, "\".*\"" | "\"<.*>\"" | "<.*>")
            && matches!(self.kind, TagKind::Plain | TagKind::Regex { .. })
    }

    /// Whether it is `<.*>r`.
    pub fn is_secondary_wildcard(&self) -> bool {
        matches!(self.kind, TagKind::Regex { .. }) && &*self.text == "<.*>"
    }

    /// In vislcg3, `<.*>r` also matches each tag that an expression in slashes matches, wherever in the grammar that
    /// stands. This tells whether the tag has such an expression.
    pub fn widens_wildcard(&self) -> bool {
        match self.kind {
            TagKind::Regex { .. } | TagKind::IgnoreCase | TagKind::Line => self.text.starts_with('/'),
            TagKind::Metadata | TagKind::Variable => self.text.contains('/'),
            _ => false,
        }
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self.kind, TagKind::Numeric | TagKind::RelativeNumeric)
    }

    pub fn is_wordform(&self) -> bool {
        is_wordform(&self.text)
    }

    pub fn is_lemma(&self) -> bool {
        self.text.len() > 1 && self.text.starts_with('"') && self.text.ends_with('"') && !self.is_wordform()
    }

    /// The sets that a variable string names in braces, without `$$` or `&&`.
    pub fn named_sets(&self) -> impl Iterator<Item = &str> {
        self.braced_names().map(|name| crate::Unification::strip(name).1)
    }

    /// The names that a variable string has in braces, as they are written.
    pub fn braced_names(&self) -> impl Iterator<Item = &str> {
        let text = if self.kind == TagKind::Varstring { &*self.text } else { "" };
        text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0))
    }

    /// The name in `SET:name`.
    pub fn referenced_set(&self) -> Option<&str> {
        self.text.strip_prefix("SET:").filter(|_| self.kind == TagKind::SetReference)
    }
}

impl std::str::FromStr for Tag {
    type Err = TagError;

    /// Reads a tag as a grammar writes it, such as `n` or `"<.*ing>"r`.
    fn from_str(written: &str) -> Result<Self, TagError> {
        let body = written.trim_start_matches('^');
        if body.is_empty() {
            return Err(TagError::LoneCaret);
        }
        if written.starts_with('"') && !has_closing_quote(written) {
            return Err(TagError::UnclosedQuote);
        }
        let (text, kind) = classify(body)?;
        let tag = Self { text: unescape(text).into(), kind, fail_fast: body.len() < written.len() };
        if matches!(kind, TagKind::Regex { .. } | TagKind::Line) {
            tag.regex_source()?;
        }
        Ok(tag)
    }
}

pub(crate) fn is_wordform(text: &str) -> bool {
    text.len() > 3 && text.starts_with("\"<") && text.ends_with(">\"")
}

fn has_closing_quote(written: &str) -> bool {
    let mut escaped = false;
    written.bytes().skip(1).any(|byte| {
        let closes = !escaped && byte == b'"';
        escaped = !escaped && byte == b'\\';
        closes
    })
}

fn classify(body: &str) -> Result<(&str, TagKind), TagError> {
    if let Some((prefix, rest)) = body.split_once(':') {
        let kind = match prefix {
            "VSTR" | "PSTR" => Some(TagKind::Varstring),
            "VAR" | "LVAR" => Some(TagKind::Variable),
            "META" => Some(TagKind::Metadata),
            "SET" => Some(TagKind::SetReference),
            _ => None,
        };
        match kind {
            Some(_) if rest.is_empty() => return Err(TagError::NothingAfterColon(body.into())),
            Some(TagKind::Varstring) => return varstring(body),
            Some(kind) => {
                let parts = rest.splitn(if kind == TagKind::Variable { 2 } else { 1 }, '=');
                for regex in parts.filter(|part| split_modifiers(part).1.contains('r')) {
                    regex.parse::<Tag>()?;
                }
                return Ok((body, kind));
            }
            None => {}
        }
    }
    let (text, modifiers) = split_modifiers(body);
    let kind = match text {
        _ if modifiers.contains(['v', 'p']) => {
            // vislcg3 compiles the expression before it is filled in, with each `$1` as it stands.
            if modifiers.contains('r')
                && let Err(invalid @ TagError::InvalidRegex(_)) = format!("{text}r").parse::<Tag>()
            {
                return Err(invalid);
            }
            return varstring(body);
        }
        _ if modifiers.contains('l') => TagKind::Line,
        // vislcg3 takes these three as no regular expression, and so with `i` as their very text.
        "\".*\"" | "\"<.*>\"" | "<.*>" if modifiers.contains('i') => TagKind::IgnoreCase,
        _ if modifiers.contains('r') => TagKind::Regex { ignore_case: modifiers.contains('i') },
        _ if modifiers.contains('i') => TagKind::IgnoreCase,
        "*" => TagKind::Any,
        _ if text.starts_with('_') && Tag::MAGIC.contains(&text) => TagKind::Magic,
        _ if Comparison::parse(text).is_some() => TagKind::Numeric,
        _ if Comparison::is_relative(text) => TagKind::RelativeNumeric,
        _ => TagKind::Plain,
    };
    Ok((text, kind))
}

fn varstring(body: &str) -> Result<(&str, TagKind), TagError> {
    match (body.rfind('{'), body.rfind('}')) {
        (Some(open), close) if close < Some(open) => Err(TagError::UnclosedBrace),
        (None, _) if !body.contains('$') => Err(TagError::NoVariable),
        _ => Ok((body, TagKind::Varstring)),
    }
}

/// Splits `"text"ri` after its closing mark. Anything else has no modifiers.
fn split_modifiers(body: &str) -> (&str, &str) {
    let text = body.trim_end_matches(['r', 'i', 'v', 'p', 'l']);
    let modifiers = &body[text.len()..];
    let enclosed = matches!(text.as_bytes(), [b'"', .., b'"'] | [b'<', .., b'>'] | [b'/', .., b'/']);
    let repeats = || modifiers.char_indices().any(|(index, letter)| modifiers[..index].contains(letter));
    if enclosed && modifiers.len() <= 5 && !repeats() { (text, modifiers) } else { (body, "") }
}

pub(crate) fn unescape(mut text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    while let Some((before, after)) = text.split_once('\\') {
        plain.push_str(before);
        let mut characters = after.chars();
        let (character, rest) = code_point(after)
            .map_or_else(|| (characters.next(), characters.as_str()), |(character, rest)| (Some(character), rest));
        plain.extend(character);
        text = rest;
    }
    plain + text
}

/// The character that `u00e5` or `u{e5}` stands for, and the text after it.
fn code_point(text: &str) -> Option<(char, &str)> {
    let text = text.strip_prefix('u')?;
    let (digits, rest) = match text.strip_prefix('{') {
        Some(braced) => braced.split_once('}')?,
        None => text.split_at_checked(4)?,
    };
    let number = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
    Some((char::from_u32(number)?, rest))
}

/// For people to read: escapes are not put back.
impl fmt::Display for Tag {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let modifiers = match self.kind {
            TagKind::IgnoreCase => "i",
            TagKind::Regex { ignore_case: true } => "ri",
            TagKind::Regex { ignore_case: false } => "r",
            TagKind::Line => "l",
            _ => "",
        };
        write!(out, "{}{}{modifiers}", if self.fail_fast { "^" } else { "" }, self.text)
    }
}

#[cfg(test)]
mod regex_tests;
