//! Findings with lines and columns, which need no workspace to be read.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use phigram_db::Findings;
use phigram_diagnostics::{Code, Severity};

/// A mistake or a doubt in a grammar. It is displayed as `file:line:column: level[code]: message`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The kind of finding. [`Code::explanation`] tells more about it.
    pub code: Code,
    /// The level of its code, unless phigram.toml gives that another.
    pub severity: Severity,
    /// Plain text, whose first line can stand alone.
    pub message: String,
    /// What an editor would underline.
    pub location: Location,
    /// Other places that bear on it, such as the rule that comes first.
    pub related: Vec<Related>,
    /// The ways to mend it, the likeliest first.
    pub fixes: Vec<Fix>,
}

/// A stretch of a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Location {
    /// An absolute path, or none for a grammar that was made [from text](crate::GrammarSource::from_text).
    pub path: Option<PathBuf>,
    /// Offsets in the text as UTF-8, after any byte-order mark.
    pub bytes: Range<usize>,
    /// The line on which it starts, counted from 1.
    pub line: usize,
    /// The character of that line at which it starts, counted from 1.
    pub column: usize,
}

/// A further place that a [`Diagnostic`] points to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Related {
    /// Where it is.
    pub location: Location,
    /// What it has to do with the finding.
    pub message: String,
}

/// A change that mends a finding.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fix {
    /// What it does, such as "Remove this rule".
    pub title: String,
    /// The grammar is sure to give the same results afterwards, and no comment is lost.
    pub is_safe: bool,
    /// They are in order and do not overlap, so apply them from the last to the first.
    pub edits: Vec<Edit>,
}

/// One replacement of a [`Fix`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edit {
    /// The text to take out.
    pub location: Location,
    /// The text to put in its place.
    pub text: String,
}

impl Diagnostic {
    pub(crate) fn all(findings: &Findings) -> Vec<Self> {
        let locate = |location: &phigram_diagnostics::Location| {
            let text = &findings.texts[&location.path];
            let start = text.byte_to_char(location.span.start as usize);
            let line = text.char_to_line(start);
            let path = (*location.path != *Path::new("")).then(|| location.path.to_path_buf());
            Location { path, bytes: location.span.range(), line: line + 1, column: start - text.line_to_char(line) + 1 }
        };
        let fix = |fix: &phigram_diagnostics::Fix| {
            let edits = fix.edits.iter().map(|(place, text)| Edit { location: locate(place), text: text.clone() });
            Fix { title: fix.title.clone(), is_safe: fix.is_safe, edits: edits.collect() }
        };
        let related = |related: &phigram_diagnostics::Related| Related {
            location: locate(&related.location),
            message: related.message.clone(),
        };
        let convert = |found: &phigram_diagnostics::Diagnostic| Self {
            code: found.code,
            severity: found.severity,
            message: found.message.clone(),
            location: locate(&found.location),
            related: found.related.iter().map(related).collect(),
            fixes: found.fixes.iter().map(fix).collect(),
        };
        findings.diagnostics.iter().map(convert).collect()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}[{}]: {}", self.location, self.severity.name(), self.code.name(), self.message)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.iter().try_for_each(|path| write!(out, "{}:", path.display()))?;
        write!(out, "{}:{}", self.line, self.column)
    }
}
