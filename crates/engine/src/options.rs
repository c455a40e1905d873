//! vislcg3's run options. A command line, `CMDARGS` and phigram.toml all give them as words.

use std::ffi::OsString;
use std::ops::RangeInclusive;

use clap::Parser;
use clap::error::{ContextKind, ErrorKind};
use fancy_regex::Regex;
use phigram_grammar::{Tag, TagError};
use phigram_stream::{ApertiumStyle, Format};

/// Options of vislcg3 and cg-proc that have no counterpart here.
const UNSUPPORTED: [&str; 12] = [
    "--grammar-",
    "--min-binary-revision",
    "--debug",
    "--dry-run",
    "--profile",
    "--show-unused-sets",
    "--show-tag",
    "--show-set-hashes",
    "--dump-ast",
    "--in-",
    "--out-",
    "--stderr",
];

#[derive(Parser)]
#[command(no_binary_name = true, args_override_self = true, disable_help_flag = true)]
struct Words {
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Run options, as in vislcg3")]
pub struct Options {
    /// Show the rules that acted on each reading, and the removed readings; stop after a rule on these lines fires
    #[arg(short, long, value_name = "LINES", num_args = 0..=1, default_missing_value = "")]
    pub trace: Option<Ranges>,
    /// Trace, leaving out the line of a rule that has a name
    #[arg(long)]
    pub trace_name_only: bool,
    /// Trace, leaving out what was removed
    #[arg(long)]
    pub trace_no_removed: bool,
    /// Trace, with the passes over parentheses
    #[arg(long)]
    pub trace_encl: bool,
    /// Run the sections up to N, or those in ranges such as 1,4-6
    #[arg(short, long, value_name = "RANGES")]
    pub sections: Option<Ranges>,
    /// Run only the rules on lines such as 10,40-60
    #[arg(long, value_name = "LINES")]
    pub rules: Option<Ranges>,
    /// Run only the rule with this name, or on this line
    #[arg(long, short, value_name = "NAME")]
    pub rule: Option<String>,
    /// Run only the rules whose name matches
    #[arg(long, value_name = "REGEX", value_parser = regex)]
    pub nrules: Option<Regex>,
    /// Leave out the rules whose name matches
    #[arg(long, value_name = "REGEX", value_parser = regex)]
    pub nrules_v: Option<Regex>,
    /// Leave out MAP, ADD and REPLACE
    #[arg(long)]
    pub no_mappings: bool,
    /// Leave out SUBSTITUTE and APPEND
    #[arg(long)]
    pub no_corrections: bool,
    /// Leave out BEFORE-SECTIONS
    #[arg(long)]
    pub no_before_sections: bool,
    /// Leave out every SECTION
    #[arg(long)]
    pub no_sections: bool,
    /// Leave out AFTER-SECTIONS
    #[arg(long)]
    pub no_after_sections: bool,
    /// Run each section once
    #[arg(long)]
    pub single_run: bool,
    /// Run each section at most N times; 0 for no limit
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub max_runs: u32,
    /// Let rules remove a cohort's last reading
    #[arg(short, long = "unsafe")]
    pub unsafe_removal: bool,
    /// Read a NOT at the start of a test as NEGATE
    #[arg(short = '2', long)]
    pub vislcg_compat: bool,
    /// Keep scans from passing the rule's target
    #[arg(short = 'o', long)]
    pub no_pass_origin: bool,
    /// Let every scan cross into other windows
    #[arg(long)]
    pub always_span: bool,
    /// Keep rules off cohorts that came with no reading
    #[arg(long)]
    pub no_magic_readings: bool,
    /// The character that starts a mapping tag [default: the grammar's, or @]
    #[arg(short, long, value_name = "CHARACTER")]
    pub prefix: Option<char>,
    /// How many windows a test can see on each side
    #[arg(long, value_name = "N", default_value_t = 2)]
    pub num_windows: usize,
    /// The length from which SOFT-DELIMITERS end a window
    #[arg(long, value_name = "N", default_value_t = 300)]
    pub soft_limit: usize,
    /// The length at which a window is cut
    #[arg(long, value_name = "N", default_value_t = 500)]
    pub hard_limit: usize,
    /// End a window at text that matches
    #[arg(short = 'T', long, value_name = "REGEX", num_args = 0..=1, default_missing_value = "(^|\n)</s", value_parser = regex)]
    pub text_delimit: Option<Regex>,
    /// End a window where dependency numbers start again, or jump by more than N
    #[arg(short = 'D', long, value_name = "N", num_args = 0..=1, default_missing_value = "10")]
    pub dep_delimit: Option<u32>,
    /// Number dependencies through the whole stream
    #[arg(long)]
    pub dep_absolute: bool,
    /// Keep the dependency tags of the input too
    #[arg(long)]
    pub dep_original: bool,
    /// Let rules make circular dependencies
    #[arg(long)]
    pub dep_allow_loops: bool,
    /// Keep rules from making branches that cross
    #[arg(long)]
    pub dep_no_crossing: bool,
    /// Always write dependencies
    #[arg(long)]
    pub print_dep: bool,
    /// Always write each cohort's ID
    #[arg(long)]
    pub print_ids: bool,
    /// Read lines that start with ; as removed readings
    #[arg(long)]
    pub deleted: bool,
    /// Write → for ->
    #[arg(long)]
    pub unicode_tags: bool,
    /// Write a tag once in each reading
    #[arg(long)]
    pub unique_tags: bool,
    /// Write a reading for each mapping tag
    #[arg(long)]
    pub split_mappings: bool,
    /// Write the <<< tags
    #[arg(short = 'e', long)]
    pub show_end_tags: bool,
    /// Keep readings apart whose tags differ only in order
    #[arg(long)]
    pub ordered: bool,
    /// Say nothing of rejected windows and doubtful input
    #[arg(long)]
    pub quiet: bool,
    /// Apertium: give lemmas the capitals of their word form
    #[arg(short = 'w', long, alias = "wordform-case")]
    pub surface_case: bool,
    /// Apertium: leave out word forms
    #[arg(short = 'n', long)]
    pub no_word_forms: bool,
    /// Apertium: write only each word's first reading
    #[arg(short = '1', long)]
    pub first: bool,
    /// The rules run as in cg-proc, which cuts windows and sets variables in its own way.
    #[arg(skip)]
    pub(crate) for_apertium: bool,
    /// The readings come back as cg-proc writes them.
    #[arg(skip)]
    pub(crate) writes_apertium: bool,
    /// Has no effect, nor has --no-break; a null always flushes an Apertium stream
    #[arg(short = 'z', long = "null-flush", alias = "no-break")]
    _null_flush: bool,
    /// Has no effect
    #[arg(short = 'v', long = "verbose", value_name = "LEVEL", num_args = 0..=1)]
    _verbose: Option<u32>,
    /// Streams are always UTF-8
    #[arg(short = 'C', long = "codepage-all", value_name = "NAME", value_parser = ["UTF-8", "UTF8"], ignore_case = true)]
    _codepage: Option<String>,
}

pub(crate) struct WindowLimits {
    pub soft: usize,
    pub hard: usize,
}

/// Why some run options cannot be used. Each case holds its message.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum OptionError {
    /// vislcg3 has the option, and phigram does not.
    Unsupported(String),
    /// There is no such option, or its value is wrong.
    Invalid(String),
}

impl std::fmt::Display for OptionError {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Self::Unsupported(message) | Self::Invalid(message)) = self;
        out.write_str(message)
    }
}

impl std::error::Error for OptionError {}

impl Default for Options {
    fn default() -> Self {
        Words::parse_from([""; 0]).options
    }
}

impl Options {
    /// Reads the words of a command line, such as `--sections` and `2`. A later word overrides an earlier one.
    pub fn parse<'a>(words: impl IntoIterator<Item = &'a String>) -> Result<Self, OptionError> {
        Words::try_parse_from(Self::unbundled(words)).map(|parsed| parsed.options).map_err(|error| {
            let first_line = || error.to_string().lines().next().unwrap_or_default().replacen("error: ", "", 1);
            Self::refusal(&error).map_or_else(|| OptionError::Invalid(first_line()), OptionError::Unsupported)
        })
    }

    /// In `-tw`, `w` is an option, and not the value that `-t` may take. This makes it a word of its own.
    pub fn unbundled(words: impl IntoIterator<Item = impl Into<OsString>>) -> Vec<OsString> {
        let mut all = Vec::new();
        for mut word in words.into_iter().map(Into::<OsString>::into) {
            while let Some((first, rest)) = word.to_str().and_then(|text| {
                let rest = text.strip_prefix('-')?.trim_start_matches(['u', 'o', 'e', 'w', 'n', 'z', '1', '2']);
                let rest = rest.strip_prefix(['t', 'v', 'D']).filter(|rest| rest.starts_with(char::is_alphabetic))?;
                Some((text[..text.len() - rest.len()].into(), format!("-{rest}").into()))
            }) {
                all.push(first);
                word = rest;
            }
            all.push(word);
        }
        all
    }

    /// The message for an error that comes from an option which only vislcg3 has.
    pub fn refusal(error: &clap::Error) -> Option<String> {
        let option =
            error.get(ContextKind::InvalidArg).filter(|_| error.kind() == ErrorKind::UnknownArgument)?.to_string();
        let is_known = UNSUPPORTED.iter().any(|start| option.starts_with(start));
        is_known.then(|| format!("vislcg3's option {option} is not supported"))
    }

    /// The soft and the hard limit on a window's words. Unlike vislcg3, cg-proc counts `>>>` against them.
    pub(crate) fn window_limits(&self) -> WindowLimits {
        let [soft, hard] =
            [self.soft_limit, self.hard_limit].map(|limit| limit.saturating_sub(self.for_apertium.into()));
        WindowLimits { soft, hard }
    }

    /// A stream in the Apertium format runs as in cg-proc, and one in the CG format as in vislcg3.
    pub fn set_format(&mut self, format: Format) {
        self.for_apertium = format != Format::Cg;
        self.writes_apertium = self.for_apertium;
    }

    /// Gives the readings back as the CG format has them. Unlike the Apertium format, that shows every relation.
    pub fn show_as_cg(&mut self) {
        self.writes_apertium = false;
    }

    pub fn traces(&self) -> bool {
        self.trace.is_some() || self.trace_name_only || self.trace_no_removed || self.trace_encl
    }

    /// For when the result is to be looked at, and not written.
    pub fn without_trace(self) -> Self {
        Self { trace: None, trace_name_only: false, trace_no_removed: false, trace_encl: false, ..self }
    }

    pub fn apertium_style(&self) -> ApertiumStyle {
        ApertiumStyle {
            surface_case: self.surface_case,
            no_word_forms: self.no_word_forms,
            first_reading_only: self.first,
        }
    }
}

/// Reads a regular expression in ICU's syntax, written bare or as `/text/r`.
fn regex(text: &str) -> Result<Regex, TagError> {
    let is_tag =
        text.starts_with('/') && text.trim_end_matches(['r', 'i']).ends_with('/') && text.ends_with(['r', 'i']);
    let written = if is_tag { text.into() } else { format!("/{text}/r") };
    written.replace('\\', r"\\").parse::<Tag>()?.to_regex()
}

/// Numbers as in `1,4-6,3`, in that order.
#[derive(Clone, Debug)]
pub struct Ranges {
    ranges: Vec<RangeInclusive<u32>>,
    is_one_number: bool,
}

impl Ranges {
    pub(crate) fn contains(&self, number: u32) -> bool {
        self.ranges.iter().any(|range| range.contains(&number))
    }

    /// None above `most`. One number alone stands for all up to it, and 0 for all.
    pub(crate) fn sections(&self, most: u32) -> Vec<u32> {
        if self.is_one_number && self.contains(0) {
            return (1..=most).collect();
        }
        let first = |range: &RangeInclusive<u32>| if self.is_one_number { 1 } else { *range.start() };
        self.ranges.iter().flat_map(|range| first(range)..=most.min(*range.end())).collect()
    }
}

impl std::str::FromStr for Ranges {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let range = |part: &str| {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            Some(first.parse().ok()?..=last.parse().ok()?)
        };
        let ranges = text.split_terminator(',').map(range).collect::<Option<_>>();
        ranges
            .map(|ranges| Self { ranges, is_one_number: !text.contains([',', '-']) })
            .ok_or("it takes numbers and ranges, as in 1,4-6")
    }
}
