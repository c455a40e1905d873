//! `phigram apply`.

use std::io::{self, BufWriter, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use phigram_engine::{FilterOutcome, Output, Plan};
use phigram_files::has_extension;
use phigram_pipeline::{Error, InputStream, Notice, NoticeKind, StreamRunner};
use phigram_project::GivenOptions;
use phigram_stream::Format;

use crate::destination::{Content, Destination};
use crate::failure::Failure;
use crate::{load, report};

#[derive(clap::Args)]
#[command(args_override_self = true)]
pub struct Arguments {
    /// The grammar's source text
    #[arg(short, long)]
    grammar: PathBuf,
    /// Read this file in place of standard input
    #[arg(short = 'I', long = "stdin", value_name = "FILE")]
    input: Option<PathBuf>,
    /// Write this file in place of standard output
    #[arg(short = 'O', long = "stdout", value_name = "FILE")]
    output: Option<PathBuf>,
    /// The stream's format [default: by the look of the input]
    #[arg(long, value_enum)]
    stream: Option<Stream>,
    /// In CoNLL-U, let the grammar see and revise the heads and functions that are there
    #[arg(long)]
    revise: bool,
    /// Print for each window its number of paths before and after the local rules
    #[arg(long)]
    paths: bool,
    /// Run the programs of EXTERNAL rules
    #[arg(long)]
    allow_commands: bool,
    /// Read the grammar on at most N threads [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<std::num::NonZeroUsize>,
    #[command(flatten)]
    options: GivenOptions,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Stream {
    Cg,
    Apertium,
    /// CoNLL-U, as in Universal Dependencies
    Conllu,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let mut loaded = ManuallyDrop::new(load::Loaded::alone(&arguments.grammar)?);
    if arguments.paths {
        loaded.grammar.cg.rules.clear();
    }
    let grammar = &loaded.grammar;
    let options = loaded.run_options(Some(&arguments.options))?;
    let runner = StreamRunner {
        always_filters: arguments.paths,
        ..StreamRunner::new(&arguments.grammar, grammar, loaded.may_run(arguments.allow_commands), &report::say)
    };
    let mut plan = ManuallyDrop::new(runner.plan(options)?);

    let order = runner.order();
    let is_named_conllu = arguments.input.as_ref().is_some_and(|path| has_extension(path, &["conllu"]));
    let stream = arguments.stream.or(is_named_conllu.then_some(Stream::Conllu));
    let given = stream.map(|stream| if stream == Stream::Apertium { Format::Apertium(order) } else { Format::Cg });
    let mut source = InputStream::open(arguments.input.as_deref().unwrap_or(Path::new("-")), given, order)?;
    let is_treebank = stream.map_or_else(|| source.looks_like_treebank(), |stream| stream == Stream::Conllu);
    let mut gave_up = false;
    let mut notify = |notice: Notice| {
        gave_up |= notice.kind == NoticeKind::GivenUp;
        report::say(&notice.message);
    };
    let write = |out: &mut dyn Write| {
        let out = &mut BufWriter::new(out);
        Ok(match arguments.paths {
            _ if is_treebank => runner.write_treebank(&mut plan, source, arguments.revise, out, &mut notify),
            true => write_paths(runner, &mut plan, source, out, &mut notify),
            false => runner.write(&mut plan, source, out, &mut notify),
        }?)
    };
    match &arguments.output {
        Some(path) => Destination::new(path, Content::Stream)?.write_with(write)?,
        None => write(&mut io::stdout().lock())?,
    }
    if gave_up { Err(Failure::Findings) } else { Ok(()) }
}

fn write_paths(
    runner: StreamRunner<'_>,
    plan: &mut Plan<'_>,
    source: InputStream<'_>,
    out: &mut dyn Write,
    notify: &mut dyn FnMut(Notice),
) -> Result<(), Error> {
    let is_quiet = plan.options.quiet;
    let name = source.name;
    let mut windows = 0;
    let result = StreamRunner { only_writes: true, ..runner }.run(plan, source, &mut |output| {
        let notice = runner.notice(&output, Some(name), &mut windows);
        notice.filter(|notice| !(is_quiet && notice.kind.is_remark())).into_iter().for_each(&mut *notify);
        match output {
            Output::Filtered(window, outcome) => {
                let after = outcome.map_or("?".into(), |outcome| outcome.paths_after().to_string());
                writeln!(out, "{} {after}", FilterOutcome::paths_before(&window))
            }
            Output::Flush(_) => out.flush(),
            _ => Ok(()),
        }
        .map_err(Error::Output)
    });
    out.flush().map_err(Error::Output)?;
    result.map(drop)
}
