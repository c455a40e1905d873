//! A stream whose format is known.

use std::io::{self, BufRead, Read};
use std::path::Path;

use phigram_diagnostics::counted;
use phigram_files::{Decoder, Disk};
use phigram_project::Dialect;
use phigram_stream::{Format, Problem, SubreadingOrder, conllu};

use crate::Error;

pub const NO_COHORT: &str = "it holds no cohort; a corpus is analysed text in the CG or the Apertium format, \
    or plain text if the grammar has a pipeline or an analyser, and UTF-16 needs a byte-order mark";

/// All of a corpus or another text.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let file = Disk::open_stream(path).map_err(|why| Error::unreadable(path, why))?;
    phigram_files::decode(file).map_err(|why| Error::unreadable(path, why))
}

pub struct InputStream<'a> {
    pub name: &'a Path,
    pub format: Format,
    /// In UTF-8.
    pub input: Box<dyn BufRead + Send + 'a>,
}

impl<'a> InputStream<'a> {
    /// `-` is standard input.
    pub fn open(path: &'a Path, given: Option<Format>, order: SubreadingOrder) -> Result<Self, Error> {
        if path == Path::new("-") {
            return Self::new(Path::new("standard input"), io::stdin(), given, order);
        }
        Self::new(path, Disk::open_stream(path).map_err(|why| Error::unreadable(path, why))?, given, order)
    }

    /// With no format given, reads until it shows.
    pub fn new(
        name: &'a Path,
        input: impl Read + Send + 'a,
        given: Option<Format>,
        order: SubreadingOrder,
    ) -> Result<Self, Error> {
        if Dialect::of(name).is_some() {
            return Err(Error::at(name, "by its name this is a grammar, not analysed text"));
        }
        let text = Decoder::new(Box::new(input) as Box<dyn Read + Send + 'a>);
        if let Some(format) = given {
            return Ok(Self { name, format, input: Box::new(text) });
        }
        let (format, text) = Format::of_stream(text, order).map_err(|why| Error::unreadable(name, why))?;
        Ok(Self { name, format, input: Box::new(text) })
    }

    /// It goes by what has been read to find the format.
    pub fn looks_like_treebank(&mut self) -> bool {
        self.input.fill_buf().is_ok_and(|start| conllu::is_conllu(&String::from_utf8_lossy(start)))
    }
}

/// The ending of a file that phigram has analysed. Its [`Doubts`] have been told with the lines of the user's own text.
pub const KEPT_ANALYSIS: &str = "phigram-analysis";

/// The warnings about a stream: the first of each kind, and how many there are.
#[derive(Default)]
pub struct Doubts(Vec<(Problem, usize)>);

impl Doubts {
    pub fn add(&mut self, problem: Problem) {
        /// A message begins with the line that it is about, and so many words at its end tell its kind.
        const WORDS: usize = 9;
        let is_alike =
            |known: &Problem| known.message.rsplit(' ').take(WORDS).eq(problem.message.rsplit(' ').take(WORDS));
        match self.0.iter_mut().find(|(known, _)| is_alike(known)) {
            Some((_, count)) => *count += 1,
            None => self.0.push((problem, 1)),
        }
    }

    /// `line` gives the line to name, for one of the stream's.
    pub fn messages(&self, line: impl Fn(usize) -> usize) -> impl Iterator<Item = String> {
        self.0.iter().map(move |(Problem { line: own, message }, count)| {
            let more = (*count > 1).then(|| format!("; this happens {}", counted(count - 1, "more time")));
            format!("line {}: {message}{}", line(*own), more.unwrap_or_default())
        })
    }
}
