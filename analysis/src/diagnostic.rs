use std::path::Path;
use std::sync::Arc;

use phigram_syntax::Span;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub path: Arc<Path>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Diagnostic {
    pub location: Location,
    pub code: Code,
    /// Plain text.
    pub message: String,
    pub related: Vec<Related>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Related {
    pub location: Location,
    pub message: String,
}

impl Diagnostic {
    pub fn new(code: Code, location: Location, message: impl Into<String>) -> Self {
        Self { location, code, message: message.into(), related: Vec::new() }
    }

    pub(crate) fn with(mut self, location: Location, message: impl Into<String>) -> Self {
        self.related.push(Related { location, message: message.into() });
        self
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Code {
    Syntax,
    UndefinedSet,
    UndefinedPattern,
    UndefinedTemplate,
    RedefinedSet,
    MissingInclude,
    IncludeCycle,
    NotCg3,
    InvalidPattern,
    Limit,
    InvalidConfig,
    MissingSemicolon,
    StateBlowup,
    SampleFailed,
    SampleResult,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Info,
}

impl Code {
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::UndefinedSet => "undefined-set",
            Self::UndefinedPattern => "undefined-pattern",
            Self::UndefinedTemplate => "undefined-template",
            Self::RedefinedSet => "redefined-set",
            Self::MissingInclude => "missing-include",
            Self::IncludeCycle => "include-cycle",
            Self::NotCg3 => "not-cg3",
            Self::InvalidPattern => "invalid-pattern",
            Self::Limit => "limit",
            Self::InvalidConfig => "invalid-config",
            Self::MissingSemicolon => "missing-semicolon",
            Self::StateBlowup => "state-blowup",
            Self::SampleFailed => "sample-failed",
            Self::SampleResult => "sample-result",
        }
    }

    pub fn severity(self) -> Severity {
        match self {
            Self::MissingSemicolon | Self::StateBlowup | Self::SampleFailed => Severity::Warning,
            Self::SampleResult => Severity::Info,
            _ => Severity::Error,
        }
    }

    /// Whether it takes automata to find, and so is not among the quick diagnostics.
    pub fn is_slow(self) -> bool {
        matches!(self, Self::StateBlowup | Self::SampleFailed | Self::SampleResult)
    }
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Info => "info",
        }
    }
}

/// "1 path", "2 paths".
pub fn counted(number: impl ToString, noun: &str) -> String {
    let number = phigram_grammar::with_commas(number);
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// "a, b and c", with at most `shown` items and then how many more there are.
pub(crate) fn listed(mut items: Vec<String>, shown: usize) -> String {
    if items.len() > shown {
        let more = items.split_off(shown).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, earlier)) if !earlier.is_empty() => format!("{} and {last}", earlier.join(", ")),
        _ => items.concat(),
    }
}
