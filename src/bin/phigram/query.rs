//! `phigram query`.

use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::time::Instant;

use phigram_corpus::{CacheStatus, Corpus, Encoded, Match};
use phigram_diagnostics::counted;
use phigram_grammar::with_commas;
use phigram_ide::QueryError;
use serde_json::json;
use unicode_width::UnicodeWidthStr;

use crate::failure::Failure;
use crate::load::Loaded;
use crate::report::{self, Format};

/// A longer match pushes what follows it out of line.
const WIDEST_MATCH: usize = 40;

#[derive(clap::Args)]
pub struct Arguments {
    /// A pattern in which a bracket tests a word: [S] or [SOME S], [ALL S], [NO S], joined by AND
    pattern: String,
    /// Analysed text, or plain text for the grammar's pipeline; - for standard input [default: the grammar's corpus]
    corpus: Vec<PathBuf>,
    /// Run the programs that analyse plain text
    #[arg(long)]
    allow_commands: bool,
    /// Take sets, patterns, sentence delimiters and the order of sub-readings from this grammar
    #[arg(short, long)]
    grammar: Option<PathBuf>,
    /// Search the text as the grammar leaves it, with the tags that its rules add
    #[arg(long, requires = "grammar")]
    after: bool,
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// Print only the number of matches
    #[arg(long)]
    count: bool,
    /// Take the leftmost match and the longest from there, and go on after it, so that no two overlap
    #[arg(long)]
    longest: bool,
    /// How many words to show on each side of a match
    #[arg(long, value_name = "N", default_value_t = 5)]
    context: usize,
    /// Tell on standard error how much of the input was skipped
    #[arg(long)]
    stats: bool,
    /// Read every symbol, to see with --stats what skipping saves
    #[arg(long)]
    no_skip: bool,
}

struct Searched {
    name: String,
    source: Corpus,
    corpus: Encoded,
    matches: Vec<Match>,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let mut loaded = Loaded::new(arguments.grammar.as_deref())?;
    let query = phigram_ide::query(&loaded.snapshot, loaded.path.as_deref(), &arguments.pattern);
    let query = query.map_err(|error| mistake(&arguments.pattern, &error))?;
    let mut all = Vec::new();
    let mut count = 0u64;
    for source in loaded.corpus(&arguments.corpus, arguments.allow_commands)? {
        let source = if arguments.after { source.after(loaded.runner(arguments.allow_commands))? } else { source };
        let path = &source.name;
        let (corpus, origin) = Encoded::of(loaded.runner(false), &source.analysed, &|| true)?;
        let only_added = || corpus.only_added(&query, &loaded.grammar.cg).filter(|_| !arguments.after);
        corpus.mismatch(&query).or_else(only_added).inspect(|why| report::say(&format!("{}: {why}", path.display())));
        let name = report::name(path);
        let start = Instant::now();
        let mut matches = Vec::new();
        let mut last_end = 0;
        let read = phigram_corpus::search(&query, &corpus, arguments.no_skip, |found| {
            if arguments.longest && found.cohorts.start < last_end {
                return Ok(());
            }
            last_end = found.cohorts.end;
            count += 1;
            matches.extend((!arguments.count).then_some(found));
            Ok(())
        })?;
        if arguments.stats {
            let cells = corpus.cells;
            let time = start.elapsed().as_secs_f64() * 1000.0;
            let cache = match origin {
                CacheStatus::Cache => "read from the cache".into(),
                CacheStatus::Corpus(None) => "encoded and cached".into(),
                CacheStatus::Corpus(Some(why)) => format!("encoded, and not cached: {why}"),
            };
            report::say(&format!(
                "{name}: skipped {:.1}% of {} symbols in {}; searched in {time:.1} ms; {cache}",
                100.0 - 100.0 * read as f64 / cells as f64,
                with_commas(cells),
                counted(corpus.cohorts(), "cohort"),
            ));
        }
        all.extend((!matches.is_empty()).then_some(Searched { name, source, corpus, matches }));
    }
    let mut out = BufWriter::new(io::stdout().lock());
    match arguments.format {
        _ if arguments.count => writeln!(out, "{count}")?,
        Format::Json => json(&all, arguments.context, &mut out)?,
        Format::Human if count == 0 => report::say("no match"),
        Format::Human => concordance(&all, arguments.context, &mut out)?,
    }
    Ok(out.flush()?)
}

fn mistake(pattern: &str, QueryError { span, message }: &QueryError) -> Failure {
    let pattern = pattern.replace(['\n', '\t'], " ");
    let [before, own] =
        [0..span.start as usize, span.range()].map(|part| pattern.get(part).unwrap_or_default().width());
    Failure::Trouble(format!(
        "in the query: {message}\n    {pattern}\n    {}{}",
        " ".repeat(before),
        "^".repeat(own.max(1))
    ))
}

impl Searched {
    fn line(&self, found: &Match) -> usize {
        self.source.line(found.cohorts.start + 1, self.corpus.line(found.cohorts.start))
    }

    /// The words before it, its own, and those after it.
    fn parts(&self, found: &Match, context: usize) -> [Vec<&str>; 3] {
        let window = self.corpus.window(found.window);
        let Range { start, end } = found.cohorts.clone();
        let parts = [
            start.saturating_sub(context).max(window.start)..start,
            start..end,
            end..end.saturating_add(context).min(window.end),
        ];
        parts.map(|part| part.map(|cohort| self.corpus.word(cohort)).collect())
    }
}

fn matches(all: &[Searched]) -> impl Iterator<Item = (&Searched, &Match)> {
    all.iter().flat_map(|file| file.matches.iter().map(move |found| (file, found)))
}

fn concordance(all: &[Searched], context: usize, out: &mut impl Write) -> io::Result<()> {
    let rows = || {
        matches(all).map(|(file, found)| {
            let [left, own, right] = file.parts(found, context).map(|words| words.join(" "));
            let place = format!("{}:{}:", file.name, file.line(found));
            [place, left, format!("[{own}]"), right].map(|text| report::printable(&text).replace(['\n', '\t'], " "))
        })
    };
    let (before, middle) = rows().fold((0, 0), |(before, middle), [place, left, own, _]| {
        (before.max(place.width() + left.width()), middle.max(own.width().min(WIDEST_MATCH)))
    });
    for [place, left, own, right] in rows() {
        let [indent, fill] =
            [before - place.width() - left.width(), middle.saturating_sub(own.width())].map(|width| " ".repeat(width));
        writeln!(out, "{}", format!("{place} {indent}{left} {own}{fill} {right}").trim_end())?;
    }
    Ok(())
}

fn json(all: &[Searched], context: usize, out: &mut impl Write) -> io::Result<()> {
    write!(out, "[")?;
    for (index, (file, found)) in matches(all).enumerate() {
        let [left, own, right] = file.parts(found, context);
        let start = found.cohorts.start;
        let entry = json!({
            "file": file.name, "line": file.line(found), "window": found.window + 1,
            "position": start - file.corpus.window(found.window).start + 1, "left": left, "match": own, "right": right,
        });
        write!(out, "{}\n  {entry}", if index == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]")
}
