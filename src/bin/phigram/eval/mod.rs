//! `phigram eval`.

mod alarms;
mod html;
mod json;
mod markdown;
mod page;
mod terminal;

use std::io::{self, Write};
use std::path::PathBuf;

use clap::ValueEnum;
use phigram_gold::{Comparison, RuleScore, Scores, percent};
use phigram_pipeline::{CompiledGrammar, RuleRef};

use self::page::{Page, Room};
use crate::failure::Failure;
use crate::gold::{AnyJob, Job};
use crate::{gold, load, report};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    gold: gold::Arguments,
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// List the words gained and lost since this version of the grammar: a file, or REVISION:FILE as in git
    #[arg(long, value_name = "OLD")]
    compare: Option<PathBuf>,
    /// Exit with status 1 if a measure of what the grammar does, such as its accuracy or its LAS, is below this, written as 0.95 or as 95%
    #[arg(long, value_name = "ACCURACY", value_parser = gold::share)]
    fail_under: Option<f64>,
    /// Show N entries in each list; JSON always has all [default: 10, and all in HTML]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Human,
    Json,
    /// One page to browse, which needs no other file
    Html,
    /// For a comment on a pull request, or a job's summary
    Markdown,
}

/// All that there is to tell.
struct Evaluation<'a> {
    name: String,
    grammar: &'a CompiledGrammar,
    scores: Scores,
    /// Every rule, those with the most errors first.
    rules: Vec<(RuleRef, RuleScore)>,
    old: Option<OldVersion>,
}

struct OldVersion {
    name: String,
    scores: Scores,
    comparison: Comparison,
}

impl Evaluation<'_> {
    /// A rule's file and line.
    fn place(&self, rule: RuleRef) -> (String, usize) {
        let head = self.grammar.rule_head(rule);
        (report::name(&head.path), self.grammar.layout.line(&head))
    }
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    match arguments.gold.load()? {
        AnyJob::Readings(job) => evaluate(arguments, &job),
        AnyJob::Alarms(job) => alarms::evaluate(arguments, &job),
    }
}

fn evaluate(arguments: &Arguments, job: &Job) -> Result<(), Failure> {
    let grammar = &job.loaded.grammar;
    let scores = job.scorer().score(grammar, None)?;
    scores.notices().iter().for_each(|notice| report::say(notice));
    let old = arguments.compare.as_ref().map(|given| {
        let old = job.score_old_version(&load::Loaded::old_version(given, grammar)?.grammar, &scores)?;
        Ok::<_, Failure>(OldVersion {
            name: given.display().to_string(),
            comparison: Comparison::of(&old, &scores),
            scores: old,
        })
    });
    let fired = scores.rules();
    let mut rules =
        Vec::from_iter(grammar.all_rules().map(|rule| (rule, fired.get(&rule).copied().unwrap_or_default())));
    rules.sort_by_key(|(_, score)| std::cmp::Reverse(score.errors()));
    let evaluation = Evaluation { name: report::name(&job.root), grammar, old: old.transpose()?, scores, rules };
    let measures =
        Vec::from_iter(evaluation.scores.measures().into_iter().map(|(measure, value)| (measure.name(), value)));
    arguments.report(&|room| page::of(&evaluation, room), &|| json::of(&evaluation), &measures)
}

impl Arguments {
    /// Writes the report, and holds each of the named `measures` against the bar.
    fn report(
        &self,
        page: &dyn Fn(Room) -> Page,
        json: &dyn Fn() -> serde_json::Value,
        measures: &[(&str, f64)],
    ) -> Result<(), Failure> {
        let page = |room: Room| page(Room { entries: self.limit.unwrap_or(room.entries), ..room });
        let text = match self.format {
            Format::Human => terminal::write(&page(Room { entries: 10, cases: 2, readings: 3 })),
            Format::Json => format!("{:#}\n", json()),
            Format::Html => html::write(&page(Room { entries: usize::MAX, cases: usize::MAX, readings: usize::MAX })),
            Format::Markdown => markdown::write(&page(Room { entries: 10, cases: 1, readings: 3 })),
        };
        let written = io::stdout().write_all(text.as_bytes());
        // The bar is held against the figure as it is shown.
        let least = self.fail_under.unwrap_or(0.0);
        match measures.iter().find(|(_, value)| *value < least && percent(*value) != percent(least)) {
            Some((name, value)) => {
                Err(Failure::Refused(format!("the {name} is {}, which is under {}", percent(*value), percent(least))))
            }
            None => Ok(written?),
        }
    }
}
