//! `phigram apply`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use phigram_analysis::Grammar;
use phigram_engine::{Filter, Outcome, Windows};
use phigram_grammar::local::Compiled;
use phigram_stream::{Cohort, Format, Item, Reader, SubreadingOrder};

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
}

#[derive(Clone, Copy, ValueEnum)]
enum Stream {
    Cg,
    Apertium,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let grammar = load::grammar(&arguments.grammar)?;
    if let Some(what) = &grammar.unsupported {
        let name = arguments.grammar.display();
        return Err(Failure::Refused(format!(
            "{name} has {what}, which phigram cannot apply yet; it applies only FORBID and REQUIRE"
        )));
    }
    let input_name = arguments.input.as_deref().unwrap_or(Path::new("standard input"));
    let unreadable = |why: &dyn std::fmt::Display| Failure::at(input_name, why);
    let mut input: Box<dyn BufRead> = match &arguments.input {
        Some(path) => Box::new(BufReader::new(File::open(path).map_err(|why| unreadable(&why))?)),
        None => Box::new(io::stdin().lock()),
    };
    let order = SubreadingOrder::new(grammar.subreadings_left_to_right);
    let mut start = Vec::new();
    let format = match arguments.stream {
        Some(Stream::Cg) => Format::Cg,
        Some(Stream::Apertium) => Format::Apertium(order),
        None => detect(&mut input, &mut start, order).map_err(|why| unreadable(&why))?,
    };
    let filter = Filter::new(&Compiled::new(&grammar.rules.iter().map(|named| named.rule.clone()).collect::<Vec<_>>()));
    let mut run = Run {
        grammar: &grammar,
        filter,
        format,
        only_paths: arguments.paths,
        out: output(arguments)?,
        windows: 0,
        gave_up: false,
    };
    let mut windows = Windows::new(grammar.delimiters.as_ref(), grammar.soft_delimiters.as_ref());
    let mut reader = Reader::new(start.as_slice().chain(input), format);
    let mut trouble = None;
    while let Some(item) = reader.next() {
        for warning in reader.take_warnings() {
            report::say(&format!("{}: line {}: {}", input_name.display(), warning.line, warning.message));
        }
        match item {
            Ok(Item::Cohort(cohort)) => run.window(windows.push(cohort))?,
            Ok(Item::Text(text)) => run.text(&text)?,
            Ok(Item::Flush(command)) => {
                run.window(windows.flush())?;
                run.text(&command)?;
                run.out.flush()?;
            }
            Err(why) => {
                trouble = Some(unreadable(&why));
                break;
            }
        }
    }
    run.window(windows.flush())?;
    run.out.flush()?;
    trouble.or(run.gave_up.then_some(Failure::Findings)).map_or(Ok(()), Err)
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

struct Run<'a> {
    grammar: &'a Grammar,
    filter: Filter,
    format: Format,
    only_paths: bool,
    out: BufWriter<Box<dyn Write>>,
    windows: usize,
    gave_up: bool,
}

impl Run<'_> {
    fn text(&mut self, text: &str) -> io::Result<()> {
        if self.only_paths { Ok(()) } else { self.out.write_all(text.as_bytes()) }
    }

    fn window(&mut self, window: Option<Vec<Cohort>>) -> io::Result<()> {
        let Some(mut window) = window else { return Ok(()) };
        self.windows += 1;
        let outcome = self.filter.apply(&window, &|| ());
        match &outcome {
            Ok(Outcome { rejected: Some(rejected), .. }) => {
                let why = rejected.describe(&window, |rules| self.grammar.titles(rules));
                report::say(&format!("window {} passes unchanged: it is {why}", self.windows));
            }
            Ok(_) => {}
            Err(why) => {
                self.gave_up = true;
                report::say(&format!("window {} passes unchanged: {why}", self.windows));
            }
        }
        if self.only_paths {
            let after = outcome.map_or("?".into(), |outcome| outcome.paths_after().to_string());
            return writeln!(self.out, "{} {after}", Outcome::paths_before(&window));
        }
        if let Ok(outcome) = outcome {
            outcome.remove_readings(&mut window);
        }
        self.format.write_window(&window, &mut self.out)
    }
}
