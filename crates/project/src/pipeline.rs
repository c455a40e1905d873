//! A row of programs and grammars, and the place of one grammar in it.

use std::path::{Path, PathBuf};

use phigram_engine::Options;
use phigram_files::{file_name, joined};
use phigram_stream::{Format, SubreadingOrder};

use crate::{Dialect, GivenOptions};

/// The last program of a grammar checker.
const SUGGEST: &str = "divvun-suggest";

#[derive(Clone)]
pub struct Pipeline {
    /// Empty for one that is written out in phigram.toml.
    pub name: String,
    /// Where it is described, as in `modes.xml`.
    pub origin: String,
    /// Where its programs run.
    pub folder: PathBuf,
    pub steps: Vec<PipelineStep>,
    pub kind: PipelineKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum PipelineKind {
    /// Just the one command of `analyser` or `cg-pre-pipe`.
    Analyser,
    /// The `apertium` command would run it, between its deformatter and its reformatter.
    Mode {
        has_debug_modes: bool,
    },
    Steps,
}

/// A grammar's place in a pipeline.
#[derive(Clone)]
pub struct Place {
    pub pipeline: Pipeline,
    /// The index of its step. A grammar that is not among the steps comes after them all.
    pub index: usize,
}

impl Place {
    pub fn earlier(&self) -> &[PipelineStep] {
        &self.pipeline.steps[..self.index]
    }

    pub fn own(&self) -> Option<&PipelineStep> {
        self.pipeline.steps.get(self.index)
    }

    pub fn later(&self) -> &[PipelineStep] {
        self.pipeline.steps.get(self.index + 1..).unwrap_or_default()
    }

    /// The steps after the grammar make text of its result, or the grammar itself comes after the generator.
    pub fn ends_in_text(&self) -> bool {
        self.own().is_some()
            && (self.pipeline.is_checker() || self.pipeline.steps.iter().any(PipelineStep::is_generator))
    }

    /// It comes after a tagger or a transfer in a mode, where the words may no longer be those of the text.
    pub fn follows_other_steps(&self) -> bool {
        let mut after_analyser = self.earlier().iter().skip_while(|step| !matches!(step.role, Role::Analyser(_)));
        self.pipeline.is_mode() && after_analyser.any(|step| matches!(step.role, Role::Other))
    }

    fn own_flags(&self) -> &[String] {
        self.own().and_then(|step| step.grammar()?.options.as_deref()).unwrap_or_default()
    }

    /// Sets all the flags of the grammar's own step, also those that only shape its output.
    pub fn apply_own_flags(&self, options: &mut Options) {
        GivenOptions::parse(self.own_flags()).iter().for_each(|flags| flags.apply(options));
    }

    /// The flags of the grammar's own step that change what its rules do, and not just how the result is written.
    pub fn own_options(&self) -> Vec<String> {
        let only_writes = |flag: &str| {
            flag.strip_prefix('-').is_some_and(|letters| letters.chars().all(|letter| "wn1z".contains(letter)))
                || matches!(flag, "--first" | "--wordform-case" | "--surface-case" | "--no-word-forms" | "--generation")
        };
        self.own_flags().iter().filter(|flag| !only_writes(flag)).cloned().collect()
    }
}

#[derive(Clone)]
pub struct PipelineStep {
    /// A command for the shell.
    pub line: String,
    pub role: Role,
    /// Its `debug-suff` in modes.xml.
    pub suffix: Option<String>,
}

#[derive(Clone)]
pub enum Role {
    /// It makes readings from the lexicon of this name.
    Analyser(String),
    Grammar(GrammarStep),
    /// It makes no lemma and no tag that a lexicon could be asked about.
    Neutral,
    Other,
}

#[derive(Clone, Default)]
pub struct GrammarStep {
    /// Its source, and then any copies of that.
    pub sources: Vec<PathBuf>,
    /// The grammar that the build changes to make this one.
    pub original: Option<PathBuf>,
    /// Its flags; none if phigram does not have them all.
    pub options: Option<Vec<String>>,
}

impl GrammarStep {
    /// The file that tells which tags it can add.
    pub fn text(&self) -> Option<&PathBuf> {
        self.sources.first().or(self.original.as_ref())
    }
}

impl PipelineStep {
    /// Tells the role from the command. `source` finds the text of a grammar that is compiled, or has an unusual ending.
    pub fn of_command(line: &str, folder: &Path, source: &dyn Fn(&str) -> Option<PathBuf>) -> Self {
        let line = with_arguments(line);
        let words = shlex::split(&line).unwrap_or_default();
        let words = Vec::from_iter(words.iter().map(String::as_str));
        let program = file_name(Path::new(words.first().unwrap_or(&"")));
        let grammar = |file: &str, options: Option<Vec<String>>| {
            let found = if Dialect::of(Path::new(file)).is_some() { Some(joined(folder, file)) } else { source(file) };
            Role::Grammar(GrammarStep { sources: Vec::from_iter(found), original: None, options })
        };
        let role = match (program, &words[..]) {
            _ if line.contains(['|', ';', '<', '>', '&', '`']) => Role::Other,
            (_, [file]) if Dialect::of(Path::new(file)).is_some() || source(file).is_some() => {
                grammar(file, Some(Vec::new()))
            }
            ("cg-proc", [_, flags @ .., file]) => {
                let flags = Vec::from_iter(flags.iter().flat_map(|flag| with_generation_named(flag)));
                grammar(file, options(&Vec::from_iter(flags.iter().map(String::as_str))))
            }
            ("vislcg3" | "cg3", [_, rest @ ..]) | ("phigram", [_, "apply", rest @ ..]) => {
                match rest.iter().position(|word| matches!(*word, "-g" | "--grammar")) {
                    Some(at) if at + 1 < rest.len() => {
                        grammar(rest[at + 1], options(&[&rest[..at], &rest[at + 2..]].concat()))
                    }
                    _ => Role::Other,
                }
            }
            ("hfst-tokenise" | "hfst-tokenize", [_, .., file]) if file.ends_with(".pmhfst") => {
                Role::Analyser(String::new())
            }
            ("divvun-blanktag" | "divvun-cgspell" | "cg-conv" | "cg-mwesplit" | "apertium-destxt", _) => Role::Neutral,
            (_, [_, .., file]) => file_name(Path::new(file))
                .split_once(".automorf")
                .map_or(Role::Other, |name| Role::Analyser(name.0.into())),
            _ => Role::Other,
        };
        let lacks_format = program == SUGGEST && !words.iter().any(|word| matches!(*word, "-j" | "--json" | "|"));
        let line = if lacks_format { line.replacen(SUGGEST, &format!("{SUGGEST} --json"), 1) } else { line };
        Self { line, role, suffix: None }
    }

    /// The name of its grammar's file, or of its program.
    pub fn name(&self) -> &str {
        let source = self.grammar().and_then(|grammar| grammar.sources.first());
        file_name(source.map_or(Path::new(self.line.split_whitespace().next().unwrap_or_default()), |path| path))
    }

    /// The file and the flags of a grammar that phigram runs itself. Any other step runs as a program.
    pub fn source(&self) -> Option<(&Path, &[String])> {
        let grammar = self.grammar()?;
        Some((grammar.sources.first()?, grammar.options.as_ref()?))
    }

    /// It reads the CG format, where cg-proc reads Apertium's.
    pub fn is_vislcg3(&self) -> bool {
        self.line.starts_with("vislcg3")
    }

    /// What a grammar's step reads and writes, if its program has only one format.
    pub fn format(&self, order: SubreadingOrder) -> Option<Format> {
        let is_cg_proc = self.line.starts_with("cg-proc");
        if self.is_vislcg3() { Some(Format::Cg) } else { is_cg_proc.then_some(Format::Apertium(order)) }
    }

    pub fn analyser(&self) -> Option<&str> {
        if let Role::Analyser(name) = &self.role { Some(name) } else { None }
    }

    pub fn grammar(&self) -> Option<&GrammarStep> {
        if let Role::Grammar(grammar) = &self.role { Some(grammar) } else { None }
    }
}

/// `apertium` passes the generator's flag as `$1`, and the tagger's, which is usually none, as `$2`.
fn with_arguments(line: &str) -> String {
    let filled = |(index, part): (usize, &str)| match index % 2 {
        0 => part.replace(" $2", "").replace("$1", "-g"),
        _ => part.into(),
    };
    Vec::from_iter(line.trim().split('\'').enumerate().map(filled)).join("'")
}

/// To phigram, `-g` names the grammar.
fn with_generation_named(flag: &str) -> Vec<String> {
    let is_bundle = flag.starts_with('-') && flag[1..].chars().all(|letter| "dtwng1z".contains(letter));
    if !is_bundle {
        return vec![flag.into()];
    }
    flag[1..].chars().map(|letter| if letter == 'g' { "--generation".into() } else { format!("-{letter}") }).collect()
}

/// A trace is for people, and would spoil the next step's input.
fn options(flags: &[&str]) -> Option<Vec<String>> {
    let kept = flags.iter().filter(|flag| !matches!(**flag, "-t" | "--trace" | "-d" | "--disambiguation"));
    Some(Vec::from_iter(kept.map(ToString::to_string))).filter(|words| GivenOptions::parse(words).is_ok())
}

impl Pipeline {
    pub fn is_mode(&self) -> bool {
        matches!(self.kind, PipelineKind::Mode { .. })
    }

    /// It ends by telling which errors a text has.
    pub fn is_checker(&self) -> bool {
        self.steps.last().is_some_and(|last| last.name() == SUGGEST && !last.line.contains('|'))
    }

    /// The file that has a checker's messages.
    pub(crate) fn messages(&self) -> Option<PathBuf> {
        let words = shlex::split(&self.steps.last().filter(|_| self.is_checker())?.line)?;
        let [_, file] = words.array_windows().find(|[flag, _]| flag == "-m" || flag == "--messages")?;
        Some(joined(&self.folder, file))
    }

    /// The last grammar that gets the analyser's readings through grammars and converters alone. Its trace also shows
    /// what those before it have removed.
    pub fn main_grammar(&self) -> Option<&Path> {
        let from_first = self.steps.iter().skip_while(|step| step.source().is_none());
        let run = from_first.take_while(|step| !matches!(step.role, Role::Other));
        run.filter_map(|step| Some(step.source()?.0)).last()
    }

    /// `the pipeline eng-tagger in modes.xml`, or for an analyser just where it is given.
    pub fn title(&self) -> String {
        match &*self.name {
            _ if self.kind == PipelineKind::Analyser => self.origin.clone(),
            "" => format!("the pipeline in {}", self.origin),
            name => format!("the pipeline {name} in {}", self.origin),
        }
    }

    /// The index of the grammar's step.
    pub fn position(&self, grammar: &Path) -> Option<usize> {
        let find =
            |is_it: &dyn Fn(&GrammarStep) -> bool| self.steps.iter().position(|step| step.grammar().is_some_and(is_it));
        find(&|step| step.sources.iter().any(|source| source == grammar))
            .or_else(|| find(&|step| step.original.as_deref() == Some(grammar)))
    }

    /// A grammar that is not among the steps comes after them all.
    pub fn before(&self, grammar: &Path) -> &[PipelineStep] {
        &self.steps[..self.position(grammar).unwrap_or(self.steps.len())]
    }

    /// The steps before the grammar's last run, if it is among them.
    pub fn before_last(&self, grammar: &Path) -> Option<&[PipelineStep]> {
        let is_it = |step: &PipelineStep| {
            step.grammar().is_some_and(|own| own.sources.iter().chain(&own.original).any(|file| file == grammar))
        };
        Some(&self.steps[..self.steps.iter().rposition(is_it)?])
    }

    /// Of those that the grammar stands in, the one that shows best what it gets in production.
    pub fn best<'a>(all: &'a [Self], grammar: &Path) -> Option<&'a Self> {
        let flaws = |pipeline: &Self| {
            let (earlier, own) = pipeline.steps.split_at(pipeline.position(grammar)?);
            Some([
                earlier.first().and_then(PipelineStep::analyser).is_none(),
                own[0].grammar()?.sources.iter().all(|source| source != grammar),
                earlier.iter().filter_map(PipelineStep::grammar).any(|step| step.text().is_none()),
                pipeline.name.contains("trace") || pipeline.name.contains("debug"),
            ])
        };
        all.iter()
            .filter_map(|pipeline| Some((flaws(pipeline)?, pipeline)))
            .min_by_key(|found| found.0)
            .map(|found| found.1)
    }
}

/// A file's name as one word of a command.
pub(crate) fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|sign| sign.is_alphanumeric() || "-_./@+=,:".contains(sign));
    if is_plain { word.into() } else { shlex::try_quote(word).unwrap_or_default().into() }
}
