//! `phigram diff`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::ValueEnum;
use phigram_corpus::{Corpus, Difference};
use phigram_diagnostics::counted;
use phigram_grammar::with_commas;
use phigram_stream::Cohort;
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::load::Loaded;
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
    let mut new = Loaded::version(&arguments.new)?;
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
    let mut kept = Vec::new();
    let mut sentences = 0u64;
    let mut changed = 0;
    for corpus in &corpora {
        let name = report::name(&corpus.name);
        phigram_corpus::differences(versions, &corpus.analysed, |mut difference| {
            difference
                .iter_mut()
                .flat_map(|found| &mut found.words)
                .for_each(|word| word.line = corpus.line(word.serial, word.line));
            sentences += 1;
            changed += usize::from(difference.is_some());
            match difference.filter(|_| arguments.limit.is_none_or(|limit| changed <= limit)) {
                Some(difference) if arguments.format == Format::Human => {
                    writeln!(out, "{}", text(&name, &difference)).map_err(phigram_pipeline::Error::Output)?
                }
                shown => kept.extend(shown.map(|difference| (name.clone(), difference))),
            }
            Ok(())
        })?;
    }
    let shown = arguments.limit.filter(|&limit| limit < changed).map(|limit| format!("; {} shown", with_commas(limit)));
    let summary =
        format!("{} of {} changed{}", with_commas(changed), counted(sentences, "sentence"), shown.unwrap_or_default());
    match arguments.format {
        Format::Human => writeln!(out, "{summary}")?,
        Format::Json => {
            let differences = Value::from_iter(kept.iter().map(|(name, difference)| to_json(name, difference)));
            writeln!(out, "{:#}", json!({ "sentences": sentences, "changed": changed, "differences": differences }))?
        }
        Format::Markdown => {
            let body = Vec::from_iter(kept.iter().map(|(name, difference)| text(name, difference))).join("\n");
            let fence = phigram_ide::fence(&body, 3);
            let block = if body.is_empty() { body } else { format!("\n{fence}diff\n{body}{fence}\n") };
            write!(out, "**{summary}**\n{block}")?
        }
    }
    if changed > 0 && arguments.exit_code { Err(Failure::Findings) } else { Ok(()) }
}

fn words(difference: &Difference) -> Vec<&str> {
    difference.words.iter().map(Cohort::word).collect()
}

fn text(name: &str, difference: &Difference) -> String {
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
    lines.iter().map(|line| report::printable(line).replace('\n', " ") + "\n").collect()
}

fn to_json(name: &str, difference: &Difference) -> Value {
    let changes = difference.changes.iter().map(|change| {
        json!({
            "position": change.index + 1, "word": change.word, "removed": change.readings[0], "added": change.readings[1],
            "old_rules": change.rules[0], "new_rules": change.rules[1],
        })
    });
    json!({
        "file": name, "line": difference.words[0].line, "words": words(difference), "changes": Value::from_iter(changes),
        "was_rejected": difference.rejected[0].is_some(), "is_rejected": difference.rejected[1].is_some(), "is_reordered": difference.is_reordered,
    })
}
