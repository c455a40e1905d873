//! The table of diagnostic codes. Each row has the code's name, its level, its [`Stage`], and the file that
//! explains it. Both `phigram explain` and docs/diagnostics.md are made from those files.

use phigram_grammar::{did_you_mean, nearest};

/// When a diagnostic is ready after an edit.
#[derive(PartialEq)]
enum Stage {
    /// At once, from the parser and the resolver.
    Quick,
    /// Later, from a lint or a sample.
    Slow,
}

macro_rules! codes {
    ($($variant:ident => ($name:literal, $severity:ident, $stage:ident, $explanation:literal),)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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

            /// The level that it has unless the configuration gives it another.
            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$variant => Severity::$severity,)*
                }
            }

            /// Whether it is not among the quick diagnostics.
            pub fn is_slow(self) -> bool {
                match self {
                    $(Self::$variant => Stage::$stage == Stage::Slow,)*
                }
            }

            /// In Markdown: a paragraph that sums it up, more, and a wrong and a right example.
            pub fn explanation(self) -> &'static str {
                match self {
                    $(Self::$variant => include_str!(concat!("explanations/", $explanation)),)*
                }
            }
        }
    };
}

// New codes go at the end, since the order of the variants is public: findings are sorted by it.
codes! {
    Syntax => ("syntax", Error, Quick, "syntax.md"),
    UndefinedSet => ("undefined-set", Error, Quick, "undefined_set.md"),
    UndefinedPattern => ("undefined-pattern", Error, Quick, "undefined_pattern.md"),
    UndefinedTemplate => ("undefined-template", Error, Quick, "undefined_template.md"),
    RedefinedSet => ("redefined-set", Error, Quick, "redefined_set.md"),
    MissingInclude => ("missing-include", Error, Quick, "missing_include.md"),
    IncludeCycle => ("include-cycle", Error, Quick, "include_cycle.md"),
    NotCg3 => ("not-cg3", Error, Quick, "not_cg3.md"),
    InvalidPattern => ("invalid-pattern", Error, Quick, "invalid_pattern.md"),
    Limit => ("limit", Error, Quick, "limit.md"),
    InvalidConfig => ("invalid-config", Error, Quick, "invalid_config.md"),
    MissingSemicolon => ("missing-semicolon", Warning, Quick, "missing_semicolon.md"),
    StateBlowup => ("state-blowup", Warning, Slow, "state_blowup.md"),
    SampleFailed => ("sample-failed", Warning, Slow, "sample_failed.md"),
    SampleResult => ("sample-result", Info, Slow, "sample_result.md"),
    UnreachableRule => ("unreachable-rule", Warning, Slow, "unreachable_rule.md"),
    ImpossibleTests => ("impossible-tests", Warning, Slow, "impossible_tests.md"),
    DuplicateRule => ("duplicate-rule", Hint, Slow, "duplicate_rule.md"),
    ShadowedRule => ("shadowed-rule", Warning, Slow, "shadowed_rule.md"),
    ConflictingRules => ("conflicting-rules", Warning, Slow, "conflicting_rules.md"),
    EndlessRule => ("endless-rule", Warning, Slow, "endless_rule.md"),
    SuspiciousTag => ("suspicious-tag", Warning, Slow, "suspicious_tag.md"),
    IneffectiveBarrier => ("ineffective-barrier", Hint, Slow, "ineffective_barrier.md"),
    EmptySet => ("empty-set", Warning, Slow, "empty_set.md"),
    EmptyPattern => ("empty-pattern", Warning, Slow, "empty_pattern.md"),
    UnknownTag => ("unknown-tag", Warning, Slow, "unknown_tag.md"),
    MalformedReading => ("malformed-reading", Warning, Slow, "malformed_reading.md"),
    UnknownOption => ("unknown-option", Warning, Slow, "unknown_option.md"),
    InvalidAllow => ("invalid-allow", Warning, Slow, "invalid_allow.md"),
    UnusedSet => ("unused-set", Hint, Slow, "unused_set.md"),
    UnusedPattern => ("unused-pattern", Hint, Slow, "unused_pattern.md"),
    EquivalentSets => ("equivalent-sets", Hint, Slow, "equivalent_sets.md"),
    ReusedSetName => ("reused-set-name", Warning, Quick, "reused_set_name.md"),
    Vislcg3Quirk => ("vislcg3-quirk", Warning, Slow, "vislcg3_quirk.md"),
    HarmfulRule => ("harmful-rule", Warning, Slow, "harmful_rule.md"),
    UnreadableFile => ("unreadable-file", Error, Quick, "unreadable_file.md"),
    ImpossibleSuggestion => ("impossible-suggestion", Warning, Slow, "impossible_suggestion.md"),
    MissingMessage => ("missing-message", Warning, Slow, "missing_message.md"),
    MissingAmpersand => ("missing-ampersand", Warning, Slow, "missing_ampersand.md"),
    RejectingRule => ("rejecting-rule", Warning, Slow, "rejecting_rule.md"),
    SuspiciousTest => ("suspicious-test", Warning, Slow, "suspicious_test.md"),
    SuspiciousAction => ("suspicious-action", Warning, Slow, "suspicious_action.md"),
}

impl Code {
    /// The code that has this name, such as `shadowed-rule`.
    pub fn named(name: &str) -> Result<Self, UnknownCode> {
        Self::ALL.iter().copied().find(|code| code.name() == name).ok_or_else(|| UnknownCode(name.into()))
    }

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
            "# Diagnostics\n\n`phigram explain --markdown` prints this page. [Linting](linting.md) tells how to \
             silence, fix and grade findings.\n\n| Code | Level | Meaning |\n|---|---|---|\n{}{}",
            Self::ALL.iter().map(row).collect::<String>(),
            Self::ALL.iter().map(section).collect::<String>()
        )
    }
}

/// No diagnostic code has this name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("there is no diagnostic code {0}{guess}", guess = did_you_mean(nearest_code(.0)))]
pub struct UnknownCode(String);

fn nearest_code(name: &str) -> Option<&'static str> {
    let names = || Code::ALL.iter().map(|code| code.name());
    nearest(name, names()).or_else(|| names().find(|known| known.starts_with(name)))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
