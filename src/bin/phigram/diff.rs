//! `phigram diff`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use phigram_corpus::{Corpus, Difference, final_outputs};
use phigram_db::compile;
use phigram_diagnostics::counted;
use phigram_grammar::with_commas;
use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{Error, Route, UNTRUSTED};
use phigram_stream::Cohort;
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::load::{self, Loaded};
use crate::report;

#[derive(clap::Args)]
pub struct Arguments {
    /// The grammar as it was: a file, or REVISION:FILE as in git
    old: PathBuf,
    /// The grammar as it is
    new: PathBuf,
    /// Analysed text, or plain text for the new grammar's pipeline [default: the new grammar's corpus]
    corpus: Vec<PathBuf>,
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// Compare the output of the whole pipeline, and count apart the sentences that differ only in their readings
    #[arg(long = "final")]
    is_final: bool,
    /// The name of a mode or a pipeline [default: the grammar's own]
    #[arg(long, value_name = "NAME")]
    pipeline: Option<String>,
    /// Show only the first N sentences; all are counted
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Exit with status 1 if a sentence differs
    #[arg(long)]
    exit_code: bool,
    /// Run the programs of the pipeline and of EXTERNAL rules
    #[arg(long)]
    allow_commands: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Human,
    Json,
    /// For a comment on a pull request
    Markdown,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let pipeline =
        arguments.pipeline.as_ref().map(|name| load::pipeline_named(name, Some(&arguments.new))).transpose()?;
    let mut new = Loaded::version_in(&arguments.new, load::workspace_with(pipeline.clone(), arguments.allow_commands))?;
    new.check_place(pipeline)?;
    let route = arguments.is_final.then(|| onward(&new, &arguments.new)).transpose()?;
    let mut old = Loaded::old_version(&arguments.old, &new.grammar)?;
    let files =
        if arguments.corpus.is_empty() { new.grammar.settings.corpus.clone() } else { arguments.corpus.clone() };
    // Either version may be a copy that stands in no pipeline.
    let (in_place, copy) = if files.is_empty() || !new.preprocessor(&files).upstreams.is_empty() {
        (&mut new, &mut old)
    } else {
        (&mut old, &mut new)
    };
    let corpora = in_place.corpus(&files, arguments.allow_commands)?;
    Corpus::add_flags(&corpora, &mut copy.grammar);
    let versions = [&old, &new].map(|version| version.runner(arguments.allow_commands));
    let mut out = io::stdout().lock();
    let pool = ProgramPool::new(report::say);
    let mut kept = Vec::new();
    let mut sentences = 0u64;
    let mut changed = 0;
    let mut only_readings = 0;
    for corpus in &corpora {
        let name = report::name(&corpus.name);
        let mut show = |difference: Difference, outputs: Option<[String; 2]>| {
            changed += 1;
            let shown = Shown { file: name.clone(), difference, outputs };
            match arguments.limit.is_none_or(|limit| changed <= limit) {
                true if arguments.format == Format::Human => {
                    writeln!(out, "{}", text(&shown)).map_err(Error::Output)?
                }
                is_shown => kept.extend(is_shown.then_some(shown)),
            }
            Ok(())
        };
        let mut waiting = Vec::new();
        phigram_corpus::differences(versions, &corpus.analysed, |difference| {
            sentences += 1;
            let Some(mut difference) = difference else { return Ok(()) };
            difference.words.iter_mut().for_each(|word| word.line = corpus.line(word.serial, word.line));
            if route.is_none() {
                return show(difference, None);
            }
            waiting.push(difference);
            Ok(())
        })?;
        let Some(route) = &route else { continue };
        let outputs = final_outputs(&Vec::from_iter(&waiting), route, versions[1].order(), &pool)?;
        for (difference, outputs) in waiting.into_iter().zip(outputs) {
            if outputs[0] == outputs[1] { only_readings += 1 } else { show(difference, Some(outputs))? }
        }
    }
    let mut summary = format!("{} of {} changed", with_commas(changed), counted(sentences, "sentence"));
    summary.extend(
        route
            .as_ref()
            .map(|_| format!(" in the final output, and {} more only in readings", with_commas(only_readings))),
    );
    summary.extend(
        arguments.limit.filter(|&limit| limit < changed).map(|limit| format!("; {} shown", with_commas(limit))),
    );
    match arguments.format {
        Format::Human => writeln!(out, "{summary}")?,
        Format::Json => {
            let differences = Value::from_iter(kept.iter().map(to_json));
            let mut all = json!({ "sentences": sentences, "changed": changed, "differences": differences });
            if arguments.is_final {
                all["changed_only_in_readings"] = only_readings.into();
            }
            writeln!(out, "{all:#}")?
        }
        Format::Markdown => {
            let body = Vec::from_iter(kept.iter().map(text)).join("\n");
            let fence = phigram_ide::fence(&body, 3);
            let block = if body.is_empty() { body } else { format!("\n{fence}diff\n{body}{fence}\n") };
            write!(out, "**{summary}**\n{block}")?
        }
    }
    if changed > 0 && arguments.exit_code { Err(Failure::Findings) } else { Ok(()) }
}

fn onward(loaded: &Loaded, given: &Path) -> Result<Route, Failure> {
    let grammar = loaded.path.as_ref().and_then(|path| loaded.snapshot.open_grammar(path));
    let grammar = grammar
        .filter(|own| own.grammar_config.own_place().is_some())
        .ok_or_else(|| Failure::at(given, "it is no step of a pipeline, so it has no final output"))?;
    compile::onward(grammar).ok_or_else(|| Failure::Trouble(format!("the rest of the pipeline {UNTRUSTED}")))
}

struct Shown {
    file: String,
    difference: Difference,
    /// The old and the new final output.
    outputs: Option<[String; 2]>,
}

fn words(difference: &Difference) -> Vec<&str> {
    difference.words.iter().map(Cohort::word).collect()
}

fn text(Shown { file: name, difference, outputs }: &Shown) -> String {
    let head = format!("{name}:{}: {}", difference.words[0].line, words(difference).join(" "));
    let mut lines = Vec::from_iter([head].into_iter().chain(difference.remark().map(|remark| format!("  ({remark})"))));
    for change in &difference.changes {
        let [old, new] =
            change.rules.each_ref().map(|rules| if rules.is_empty() { "no rule".into() } else { rules.join(", ") });
        lines.push(format!("  {}    was: {old}; now: {new}", change.word));
        for (sign, readings) in ['-', '+'].into_iter().zip(&change.readings) {
            lines.extend(readings.iter().map(|reading| format!("{sign}   {reading}")));
        }
    }
    lines.extend(outputs.iter().flat_map(|[old, new]| [format!("- => {old}"), format!("+ => {new}")]));
    lines.iter().map(|line| report::printable(line).replace('\n', " ") + "\n").collect()
}

fn to_json(Shown { file: name, difference, outputs }: &Shown) -> Value {
    let changes = difference.changes.iter().map(|change| {
        json!({
            "position": change.index + 1, "word": change.word, "removed": change.readings[0], "added": change.readings[1],
            "old_rules": change.rules[0], "new_rules": change.rules[1],
        })
    });
    let mut all = json!({
        "file": name, "line": difference.words[0].line, "words": words(difference), "changes": Value::from_iter(changes),
        "was_rejected": difference.rejected[0].is_some(), "is_rejected": difference.rejected[1].is_some(), "is_reordered": difference.is_reordered,
    });
    if let Some([old, new]) = outputs {
        all["old_output"] = old.as_str().into();
        all["new_output"] = new.as_str().into();
    }
    all
}
