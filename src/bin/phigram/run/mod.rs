//! `phigram run`.

mod alarms;
mod choice;
mod readings;
mod why;

use std::io::{self, IsTerminal, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use phigram_db::{Findings, Snapshot, Workspace, compile};
use phigram_diagnostics::Location;
use phigram_driver::settle;
use phigram_pipeline::programs::ProgramPool;
use phigram_project::Pipeline;
use phigram_samples::{Obstacle, SampleTrace};
use serde::Serialize;

use self::alarms::Flagged;
use self::choice::Choice;
use self::readings::Word;
use crate::failure::Failure;
use crate::load::{self, Loaded};
use crate::report::{self, Format};

#[derive(clap::Args)]
pub struct Arguments {
    /// A sentence [default: each line of standard input]
    text: Vec<String>,
    /// The grammar whose rules are shown [default: the only one under this folder]
    #[arg(short, long, value_name = "FILE")]
    grammar: Option<PathBuf>,
    /// The name of a mode or a pipeline [default: the grammar's own]
    #[arg(long, value_name = "NAME")]
    pipeline: Option<String>,
    /// Tell why this rule did or did not fire: its name, its line, or FILE:LINE
    #[arg(long, value_name = "RULE")]
    why: Option<String>,
    /// Show only the words with this form
    #[arg(long)]
    word: Option<String>,
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// Run the programs of the pipeline and of EXTERNAL rules
    #[arg(long)]
    allow_commands: bool,
}

/// What has become of one sentence. Its fields are those of the JSON.
#[derive(Default, Serialize)]
struct Outcome {
    text: String,
    /// Only a checker has these.
    #[serde(flatten)]
    flagged: Option<Flagged>,
    words: Vec<Word>,
    /// The lines of its drawing, if some word has a head.
    tree: Vec<String>,
    why: Vec<String>,
    notices: Vec<String>,
    output: Option<String>,
    error: Option<String>,
}

struct Runner<'a> {
    arguments: &'a Arguments,
    workspace: ManuallyDrop<Workspace>,
    grammar: PathBuf,
    /// It is set if the pipeline has no grammar with a source.
    bare_pipeline: Option<Pipeline>,
    rule: Option<Location>,
    pool: ProgramPool,
    has_told_detours: bool,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let mut runner = Runner::new(arguments)?;
    let mut out = io::stdout().lock();
    let mut all = Vec::new();
    let mut take = |text: &str| {
        for outcome in
            runner.run(&Vec::from_iter(text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty())))
        {
            if arguments.format == Format::Human {
                write!(out, "{}{}", if all.is_empty() { "" } else { "\n" }, report::printable(&outcome.to_string()))?;
            }
            all.push(outcome);
        }
        out.flush()
    };
    if !arguments.text.is_empty() {
        take(&arguments.text.join(" "))?;
    } else if io::stdin().is_terminal() {
        report::say("type a sentence on each line, and end with Ctrl+D");
        io::stdin().lines().try_for_each(|line| take(&line?))?;
    } else {
        take(&phigram_files::decode(io::stdin()).map_err(|why| Failure::at(Path::new("standard input"), why))?)?;
    }
    if arguments.format == Format::Json {
        writeln!(out, "{:#}", serde_json::json!(all))?;
    }
    if all.iter().any(|outcome| outcome.error.is_some()) { Err(Failure::Findings) } else { Ok(()) }
}

impl<'a> Runner<'a> {
    fn new(arguments: &'a Arguments) -> Result<Self, Failure> {
        let Choice { grammar, pipeline } =
            Choice::new(arguments.grammar.as_deref(), arguments.pipeline.as_deref(), arguments.why.as_deref())?;
        let loaded = Loaded::in_pipeline(grammar.as_deref(), pipeline.clone(), arguments.allow_commands)?;
        Ok(Self {
            rule: arguments.why.as_ref().map(|rule| why::find(&loaded, rule)).transpose()?,
            bare_pipeline: pipeline.filter(|_| grammar.is_none()),
            arguments,
            grammar: loaded.path.clone().unwrap_or_default(),
            workspace: loaded.into_workspace(),
            pool: ProgramPool::new(report::say),
            has_told_detours: false,
        })
    }

    fn run(&mut self, sentences: &[&str]) -> Vec<Outcome> {
        let mut all = Vec::from_iter(sentences.iter().map(|&text| Outcome { text: text.into(), ..Outcome::default() }));
        if let Some(pipeline) = &self.bare_pipeline {
            let allows_commands = load::may_run(self.arguments.allow_commands, &pipeline.folder);
            let route = compile::route(&self.workspace.snapshot(), pipeline, &Default::default(), allows_commands);
            for (outcome, output) in all.iter_mut().zip(route.translate(sentences, &self.pool)) {
                outcome.take_output(output);
            }
            return all;
        }
        let traces = self.traces(sentences);
        let snapshot = self.workspace.snapshot();
        for (outcome, trace) in all.iter_mut().zip(traces) {
            match trace {
                Ok(trace) => self.describe(&snapshot, trace, outcome),
                Err(why) => outcome.error = Some(why.to_string()),
            }
        }
        all
    }

    fn traces(&mut self, sentences: &[&str]) -> Vec<Result<SampleTrace, Obstacle>> {
        let mut all = Vec::from_iter(sentences.iter().map(|_| Err(Obstacle::Waiting)));
        settle(&mut self.workspace, &self.pool, |snapshot| {
            let waiting = sentences.iter().zip(&mut all).filter(|(_, trace)| matches!(trace, Err(Obstacle::Waiting)));
            let (texts, places): (Vec<&str>, Vec<_>) = waiting.unzip();
            let (traces, wanted) =
                phigram_samples::traces(snapshot, &self.grammar, &texts, self.rule.as_ref()).unwrap_or_default();
            places.into_iter().zip(traces).for_each(|(place, trace)| *place = trace);
            Findings { wanted, ..Findings::default() }
        });
        all
    }

    fn describe(&mut self, snapshot: &Snapshot, trace: SampleTrace, outcome: &mut Outcome) {
        if !trace.detours.is_empty() && !std::mem::replace(&mut self.has_told_detours, true) {
            trace.detours.iter().for_each(|detour| report::say(detour));
        }
        let wanted = self.arguments.word.as_ref();
        let is_shown = |form: &str| wanted.is_none_or(|word| word.to_lowercase() == form.to_lowercase());
        outcome.words = readings::words(snapshot, &trace);
        outcome.tree.extend(trace.tree.lines().into_iter().filter(|_| wanted.is_none()).map(|(_, line)| line));
        outcome.words.retain(|word| is_shown(&word.form));
        outcome
            .notices
            .extend(wanted.filter(|_| outcome.words.is_empty()).map(|word| format!("it has no word '{word}'")));
        outcome.why.extend(self.rule.iter().flat_map(|rule| why::explain(&trace, rule, &is_shown, wanted.is_some())));
        outcome.flagged = trace.alarms.map(Flagged::new);
        outcome.notices.extend(trace.notices);
        trace.output.into_iter().for_each(|output| outcome.take_output(output.map_err(|why| why.to_string())));
    }
}

impl Outcome {
    fn take_output(&mut self, output: Result<String, String>) {
        match output {
            Ok(text) => self.output = Some(text),
            Err(why) => self.error = Some(why),
        }
    }
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.flagged {
            Some(flagged) => writeln!(out, "{flagged}")?,
            None => writeln!(out, "{}", self.text)?,
        }
        out.write_str(&readings::table(&self.words))?;
        let tree = self.tree.iter().filter(|_| self.flagged.is_none());
        tree.enumerate()
            .try_for_each(|(index, line)| writeln!(out, "{}  {line}", if index == 0 { "Tree:\n" } else { "" }))?;
        self.notices.iter().try_for_each(|notice| writeln!(out, "Note: {notice}."))?;
        self.why.iter().try_for_each(|line| writeln!(out, "{line}"))?;
        self.output
            .iter()
            .filter(|_| self.flagged.is_none())
            .try_for_each(|text| writeln!(out, "=>{}{text}", if text.contains('\n') { "\n" } else { " " }))?;
        self.error.iter().try_for_each(|why| writeln!(out, "No output: {why}."))
    }
}
