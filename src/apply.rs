//! `phigram apply`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use phigram_analysis::Grammar;
use phigram_engine::{Engine, Filter, Host, Options, Outcome, Output, Plan, Symptom};
use phigram_grammar::local::Compiled;
use phigram_stream::{Format, Reader, SubreadingOrder};

use crate::{Failure, load, report};

#[derive(clap::Args)]
pub struct Arguments {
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
    /// Print for each window its number of paths before and after the local rules
    #[arg(long)]
    paths: bool,
    /// Use at most N threads. So far the engine uses one
    #[arg(long, value_name = "N")]
    threads: Option<std::num::NonZeroUsize>,
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stream {
    Cg,
    Apertium,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let grammar = load::grammar(&arguments.grammar)?;
    let refused = |what: &String| Failure::Refused(format!("{} has {what}", arguments.grammar.display()));
    let mut options = load::options(&grammar, &arguments.options)?;
    let input_name = arguments.input.as_deref().unwrap_or(Path::new("standard input"));
    let unreadable = |why: &dyn std::fmt::Display| Failure::at(input_name, why);
    let mut input: Box<dyn BufRead> = match &arguments.input {
        Some(path) => Box::new(BufReader::new(File::open(path).map_err(|why| unreadable(&why))?)),
        None => Box::new(io::stdin().lock()),
    };
    let order = SubreadingOrder::new(grammar.cg.subreadings_left_to_right);
    let mut start = Vec::new();
    let format = match arguments.stream {
        Some(Stream::Cg) => Format::Cg,
        Some(Stream::Apertium) => Format::Apertium(order),
        None => detect(&mut input, &mut start, order).map_err(|why| unreadable(&why))?,
    };
    options.for_apertium = format != Format::Cg;
    let plan = Plan::new(&grammar.cg, options).map_err(|what| refused(&what))?;
    let mut filter =
        Filter::new(&Compiled::new(&grammar.rules.iter().map(|named| named.rule.clone()).collect::<Vec<_>>()));
    let labels: Vec<String> = grammar.rules.iter().map(|named| named.label.clone()).collect();
    let local = (!labels.is_empty() || arguments.paths).then_some((&mut filter, &labels[..]));
    let mut engine = Engine::new(&plan, Host { local, ..Host::default() });
    let mut out = output(arguments)?;
    let mut reader = Reader::new(start.as_slice().chain(input), format);
    if plan.options.deleted {
        reader.read_deleted();
    }
    let mut write = |outputs: Vec<Output>| -> io::Result<()> {
        for output in outputs {
            match output {
                Output::Text(text) => out.write_all(text.as_bytes())?,
                Output::Flush(text) => out.write_all(text.as_bytes())?,
                Output::Window(window) => format.write_window(&window, plan.options.apertium_style(), &mut out)?,
                Output::Halted(halt) => report::say(&format!("{halt:?}")),
                _ => {}
            }
        }
        Ok(())
    };
    while let Some(item) = reader.next() {
        write(engine.push(item.map_err(|why| unreadable(&why))?))?;
    }
    write(engine.finish())?;
    Ok(out.flush()?)
}

fn output(arguments: &Arguments) -> Result<BufWriter<Box<dyn Write>>, Failure> {
    let Some(path) = &arguments.output else { return Ok(BufWriter::new(Box::new(io::stdout().lock()))) };
    let target = path.canonicalize().ok().filter(|target| target.is_file());
    if target.is_some()
        && arguments.input.iter().chain([&arguments.grammar]).any(|read| read.canonicalize().ok() == target)
    {
        return Err(Failure::at(path, "the output would overwrite a file that is being read"));
    }
    Ok(BufWriter::new(Box::new(File::create(path).map_err(|why| Failure::at(path, why))?)))
}

/// Reads into `start` until the format shows. It never waits for input after a cohort or a flush.
fn detect(input: &mut impl BufRead, start: &mut Vec<u8>, order: SubreadingOrder) -> io::Result<Format> {
    const LOOK: usize = 1 << 20;
    loop {
        let more = input.fill_buf()?;
        let length = more.len();
        start.extend_from_slice(more);
        input.consume(length);
        match Format::detect(start, order) {
            Some(format) => return Ok(format),
            None if start.contains(&0) => return Ok(Format::Apertium(order)),
            None if length == 0 || start.len() > LOOK || start.ends_with(b"<STREAMCMD:FLUSH>\n") => {
                return Ok(Format::Cg);
            }
            None => {}
        }
    }
}
