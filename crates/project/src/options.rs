//! Reads vislcg3's run options from words, and settles which of their sources wins.

use std::ffi::OsString;

use clap::error::{ContextKind, ErrorKind};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};
use fancy_regex::Regex;
use phigram_engine::{Options, Ranges};
use phigram_grammar::cg::CgGrammar;
use phigram_grammar::{Tag, TagError};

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

/// The places besides the grammar that give run options.
#[derive(Clone, Copy, Default)]
pub struct OptionSources<'a> {
    /// The flags of the grammar's step in a pipeline.
    pub step: &'a [String],
    /// Those in phigram.toml.
    pub configured: &'a [String],
    /// Those of the command line, or of the library's caller.
    pub given: Option<&'a GivenOptions>,
    /// Whether `CG3_DEFAULT` and `CG3_OVERRIDE` count.
    pub reads_environment: bool,
}

impl OptionSources<'_> {
    /// A later source overrides an earlier one. They hold nothing but run options, so no file can grant
    /// `--allow-commands` or name an output.
    pub fn resolve(self, grammar: &CgGrammar) -> Result<Options, SourceError> {
        let mut options = Options::default();
        let variable = |name: &str| {
            let value = std::env::var(name).ok().filter(|_| self.reads_environment).unwrap_or_default();
            Vec::from_iter(value.split_whitespace().map(String::from))
        };
        apply(&mut options, "CMDARGS", &grammar.default_arguments)?;
        apply(&mut options, "the pipeline", self.step)?;
        apply(&mut options, crate::CONFIG_NAME, self.configured)?;
        apply(&mut options, "CG3_DEFAULT", &variable("CG3_DEFAULT"))?;
        self.given.into_iter().for_each(|given| given.apply(&mut options));
        apply(&mut options, "CMDARGS-OVERRIDE", &grammar.overriding_arguments)?;
        apply(&mut options, "CG3_OVERRIDE", &variable("CG3_OVERRIDE"))?;
        Ok(options)
    }
}

fn apply(options: &mut Options, place: &'static str, words: &[String]) -> Result<(), SourceError> {
    if !words.is_empty() {
        GivenOptions::parse(words).map_err(|why| SourceError { place, why })?.apply(options);
    }
    Ok(())
}

/// The run options in one place, such as the grammar's `CMDARGS`, cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("in {place}, {why}")]
pub struct SourceError {
    place: &'static str,
    pub why: OptionError,
}

/// Why some run options cannot be used. Each case holds its message.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum OptionError {
    /// vislcg3 has the option, and phigram does not.
    #[error("{0}")]
    Unsupported(String),
    /// There is no such option, or its value is wrong.
    #[error("{0}")]
    Invalid(String),
}

/// The run options of one source.
#[derive(Clone)]
pub struct GivenOptions(ArgMatches);

impl GivenOptions {
    /// Reads the words of a command line, such as `--sections` and `2`. A later word overrides an earlier one.
    pub fn parse(words: impl IntoIterator<Item = impl Into<OsString>>) -> Result<Self, OptionError> {
        let command = Command::new("options").no_binary_name(true).args_override_self(true).disable_help_flag(true);
        Self::augment_args(command).try_get_matches_from(Self::unbundled(words)).map(Self).map_err(|error| {
            let first_line = || error.to_string().lines().next().unwrap_or_default().replacen("error: ", "", 1);
            Self::refusal(&error).map_or_else(|| OptionError::Invalid(first_line()), OptionError::Unsupported)
        })
    }

    pub fn apply(&self, options: &mut Options) {
        set_fields(&self.0, options);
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
}

impl Args for GivenOptions {
    fn augment_args(command: Command) -> Command {
        command.next_help_heading("Run options, as in vislcg3").args(arguments())
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for GivenOptions {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.clone()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0 = matches.clone();
        Ok(())
    }
}

fn flag(name: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue)
}

fn valued(name: &'static str, value_name: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value_name)
}

/// Each row is an option under its help, and the field that it sets, if it sets one.
macro_rules! table {
    ($(
        #[doc = $help:literal]
        $kind:ident($name:literal $(, $value:literal)?) $(.$method:ident($argument:expr))*
        $(=> $($field:ident).+: $type:ty)?;
    )*) => {
        fn arguments() -> Vec<Arg> {
            vec![$($kind($name $(, $value)?) $(.$method($argument))*.help($help.trim())),*]
        }

        fn set_fields(matches: &ArgMatches, options: &mut Options) {
            $($(if let Some(value) = matches.get_one::<$type>($name)
                && matches.value_source($name) == Some(ValueSource::CommandLine)
            {
                options.$($field).+ = value.clone().into();
            })?)*
        }
    };
}

table! {
    /// Show the rules that acted on each reading, and the removed readings; stop after a rule on these lines fires
    valued("trace", "LINES").short('t').num_args(0..=1).default_missing_value("")
        .value_parser(value_parser!(Ranges)) => trace: Ranges;
    /// Trace, leaving out the line of a rule that has a name
    flag("trace-name-only") => trace_name_only: bool;
    /// Trace, leaving out what was removed
    flag("trace-no-removed") => trace_no_removed: bool;
    /// Trace, with the passes over parentheses
    flag("trace-encl") => trace_encl: bool;
    /// Run the sections up to N, or those in ranges such as 1,4-6
    valued("sections", "RANGES").short('s').value_parser(value_parser!(Ranges)) => sections: Ranges;
    /// Run only the rules on lines such as 10,40-60
    valued("rules", "LINES").value_parser(value_parser!(Ranges)) => rules: Ranges;
    /// Run only the rule with this name, or on this line
    valued("rule", "NAME").short('r') => rule: String;
    /// Run only the rules whose name matches
    valued("nrules", "REGEX").value_parser(regex) => nrules: Regex;
    /// Leave out the rules whose name matches
    valued("nrules-v", "REGEX").value_parser(regex) => nrules_v: Regex;
    /// Leave out MAP, ADD and REPLACE
    flag("no-mappings") => no_mappings: bool;
    /// Leave out SUBSTITUTE and APPEND
    flag("no-corrections") => no_corrections: bool;
    /// Leave out BEFORE-SECTIONS
    flag("no-before-sections") => no_before_sections: bool;
    /// Leave out every SECTION
    flag("no-sections") => no_sections: bool;
    /// Leave out AFTER-SECTIONS
    flag("no-after-sections") => no_after_sections: bool;
    /// Run each section once
    flag("single-run") => single_run: bool;
    /// Run each section at most N times; 0 for no limit
    valued("max-runs", "N").value_parser(value_parser!(u32)).default_value("0") => max_runs: u32;
    /// Let rules remove a cohort's last reading
    flag("unsafe").short('u') => unsafe_removal: bool;
    /// Read a NOT at the start of a test as NEGATE
    flag("vislcg-compat").short('2') => vislcg_compat: bool;
    /// Keep scans from passing the rule's target
    flag("no-pass-origin").short('o') => no_pass_origin: bool;
    /// Let every scan cross into other windows
    flag("always-span") => always_span: bool;
    /// Keep rules off cohorts that came with no reading
    flag("no-magic-readings") => no_magic_readings: bool;
    /// The character that starts a mapping tag [default: the grammar's, or @]
    valued("prefix", "CHARACTER").short('p').value_parser(value_parser!(char)) => prefix: char;
    /// How many windows a test can see on each side
    valued("num-windows", "N").value_parser(value_parser!(usize)).default_value("2") => windows.visible: usize;
    /// The length from which SOFT-DELIMITERS end a window
    valued("soft-limit", "N").value_parser(value_parser!(usize)).default_value("300") => windows.soft_limit: usize;
    /// The length at which a window is cut
    valued("hard-limit", "N").value_parser(value_parser!(usize)).default_value("500") => windows.hard_limit: usize;
    /// End a window at text that matches
    valued("text-delimit", "REGEX").short('T').num_args(0..=1).default_missing_value("(^|\n)</s")
        .value_parser(regex) => text_delimit: Regex;
    /// End a window where dependency numbers start again, or jump by more than N
    valued("dep-delimit", "N").short('D').num_args(0..=1).default_missing_value("10")
        .value_parser(value_parser!(u32)) => dep_delimit: u32;
    /// Number dependencies through the whole stream
    flag("dep-absolute") => dep_absolute: bool;
    /// Keep the dependency tags of the input too
    flag("dep-original") => dep_original: bool;
    /// Let rules make circular dependencies
    flag("dep-allow-loops") => dep_allow_loops: bool;
    /// Keep rules from making branches that cross
    flag("dep-no-crossing") => dep_no_crossing: bool;
    /// Always write dependencies
    flag("print-dep") => print_dep: bool;
    /// Always write each cohort's ID
    flag("print-ids") => print_ids: bool;
    /// Read lines that start with ; as removed readings
    flag("deleted") => deleted: bool;
    /// Write → for ->
    flag("unicode-tags") => unicode_tags: bool;
    /// Write a tag once in each reading
    flag("unique-tags") => unique_tags: bool;
    /// Write a reading for each mapping tag
    flag("split-mappings") => split_mappings: bool;
    /// Write the <<< tags
    flag("show-end-tags").short('e') => show_end_tags: bool;
    /// Keep readings apart whose tags differ only in order
    flag("ordered") => ordered: bool;
    /// Say nothing of rejected windows, doubtful input and differences from vislcg3
    flag("quiet") => quiet: bool;
    /// Apertium: give lemmas the capitals of their word form
    flag("surface-case").short('w').alias("wordform-case") => surface_case: bool;
    /// Apertium: leave out word forms
    flag("no-word-forms").short('n') => no_word_forms: bool;
    /// Apertium: write only each word's first reading
    flag("first").short('1') => first: bool;
    /// Apertium: write the readings as text, with no tags, ^ or $, as cg-proc -g does
    flag("generation") => generation: bool;
    /// Has no effect, nor has --no-break; a null always flushes an Apertium stream
    flag("null-flush").short('z').alias("no-break");
    /// Has no effect
    valued("verbose", "LEVEL").short('v').num_args(0..=1).value_parser(value_parser!(u32));
    /// Streams are always UTF-8
    valued("codepage-all", "NAME").short('C').value_parser(["UTF-8", "UTF8"]).ignore_case(true);
}

/// Reads a regular expression in ICU's syntax, written bare or as `/text/r`.
fn regex(text: &str) -> Result<Regex, TagError> {
    let is_tag =
        text.starts_with('/') && text.trim_end_matches(['r', 'i']).ends_with('/') && text.ends_with(['r', 'i']);
    let written = if is_tag { text.into() } else { format!("/{text}/r") };
    written.replace('\\', r"\\").parse::<Tag>()?.to_regex()
}
