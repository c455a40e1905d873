//! The diagnostic codes. What each means is in the file of its name beside this one, from which
//! both `phigram explain` and docs/diagnostics.md are made.

use phigram_grammar::{did_you_mean, nearest};

macro_rules! codes {
    ($($variant:ident $name:literal $severity:ident $($is_slow:ident)?,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// Unless the configuration gives it another.
            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$variant => Severity::$severity,)*
                }
            }

            /// Whether it is not among the quick diagnostics.
            pub fn is_slow(self) -> bool {
                match self {
                    $(Self::$variant => !stringify!($($is_slow)?).is_empty(),)*
                }
            }

            /// In Markdown: a paragraph that sums it up, more, and a wrong and a right example.
            pub fn explanation(self) -> &'static str {
                match self {
                    $(Self::$variant => include_str!(concat!($name, ".md")),)*
                }
            }
        }
    };
}

codes! {
    Syntax "syntax" Error,
    UndefinedSet "undefined-set" Error,
    UndefinedPattern "undefined-pattern" Error,
    UndefinedTemplate "undefined-template" Error,
    RedefinedSet "redefined-set" Error,
    MissingInclude "missing-include" Error,
    IncludeCycle "include-cycle" Error,
    NotCg3 "not-cg3" Error,
    InvalidPattern "invalid-pattern" Error,
    Limit "limit" Error,
    InvalidConfig "invalid-config" Error,
    MissingSemicolon "missing-semicolon" Warning,
    StateBlowup "state-blowup" Warning slow,
    SampleFailed "sample-failed" Warning slow,
    SampleResult "sample-result" Info slow,
    UnreachableRule "unreachable-rule" Warning slow,
    ImpossibleTests "impossible-tests" Warning slow,
    DuplicateRule "duplicate-rule" Warning slow,
    ShadowedRule "shadowed-rule" Warning slow,
    ConflictingRules "conflicting-rules" Warning slow,
    EndlessRule "endless-rule" Warning slow,
    SuspiciousTag "suspicious-tag" Warning slow,
    IneffectiveBarrier "ineffective-barrier" Warning slow,
    EmptySet "empty-set" Warning slow,
    EmptyPattern "empty-pattern" Warning slow,
    UnknownTag "unknown-tag" Warning slow,
    MalformedReading "malformed-reading" Warning slow,
    UnknownOption "unknown-option" Warning slow,
    InvalidAllow "invalid-allow" Warning slow,
    UnusedSet "unused-set" Hint slow,
    UnusedPattern "unused-pattern" Hint slow,
    EquivalentSets "equivalent-sets" Hint slow,
}

impl Code {
    /// Whether what it stands on could simply go, so that editors fade it.
    pub fn marks_needless_text(self) -> bool {
        matches!(self, Self::UnusedSet | Self::UnusedPattern | Self::EquivalentSets)
    }

    /// The first paragraph of its explanation.
    pub fn summary(self) -> &'static str {
        self.explanation().lines().next().unwrap_or_default()
    }

    /// The reference page, in Markdown.
    pub fn reference() -> String {
        let row = |code: &Self| {
            format!("| [`{0}`](#{0}) | {1} | {2} |\n", code.name(), code.severity().name(), code.summary())
        };
        let section =
            |code: &Self| format!("\n## {}\n{}", code.name(), &code.explanation()[code.summary().len() + 1..]);
        format!(
            "# Diagnostics\n\n`phigram explain --markdown` makes this page from `analysis/src/codes/`. [Linting](linting.md) tells how to \
             silence, fix and grade findings.\n\n| Code | Level | Meaning |\n|---|---|---|\n{}{}",
            Self::ALL.iter().map(row).collect::<String>(),
            Self::ALL.iter().map(section).collect::<String>()
        )
    }
}

impl std::str::FromStr for Code {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL.iter().copied().find(|code| code.name() == name).ok_or_else(|| {
            let names = || Self::ALL.iter().map(|code| code.name());
            let guess = nearest(name, names()).or_else(|| names().find(|known| known.starts_with(name)));
            format!("there is no diagnostic code {name}{}", did_you_mean(guess))
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Info,
    Hint,
}

impl Severity {
    pub const ALL: [Self; 4] = [Self::Error, Self::Warning, Self::Info, Self::Hint];

    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Info => "info",
            Self::Hint => "hint",
        }
    }
}
