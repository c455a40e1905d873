//! A corpus of plain text. It is taken through the steps before a grammar, and the result is kept in the cache for as
//! long as it is known to be current.

use std::fs;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use phigram_diagnostics::counted;
use phigram_files::{Disk, file_name};
use phigram_grammar::Fingerprint;
use phigram_pipeline::programs::{self, ProgramError};
use phigram_pipeline::{
    Analysis, Command, Error, InputStream, KEPT_ANALYSIS, Notice, Preprocessor, Runtime, Stops, StreamRunner,
    UNTRUSTED, read_text,
};
use phigram_project::{Upstream, is_plain_text};
use phigram_stream::{Format, SubreadingOrder};
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use crate::by_lines::ByLines;
use crate::lines::Lines;
use crate::{Corpus, cache};

/// What is kept beside an analysed text.
#[derive(Serialize, Deserialize)]
struct Record {
    /// See [`phigram_project::Stamp::generation`].
    generation: Option<u64>,
    lines: Option<Lines>,
    notices: Vec<String>,
}

impl Record {
    fn into_corpus(self, upstream: &Upstream, name: &Path, analysed: PathBuf) -> Corpus {
        let doubts = self.lines.iter().flat_map(|lines| &lines.doubts);
        let notices = self.notices.iter().chain(doubts).map(|notice| format!("{}: {notice}", name.display()));
        Corpus {
            name: name.into(),
            analysed,
            own_options: upstream.place.own_options(),
            notices: upstream.stale.iter().cloned().chain(notices).collect(),
            lines: self.lines,
        }
    }
}

pub struct Analyser<'a> {
    pub preprocessor: &'a Preprocessor,
    pub allows_commands: bool,
    /// Is told of each step as it starts, and of how far a long one has come.
    pub progress: &'a dyn Fn(&str),
    pub is_wanted: &'a dyn Fn() -> bool,
}

impl Analyser<'_> {
    /// A file that is analysed already stands for itself.
    pub fn corpus(&self, path: &Path) -> Result<Corpus, Error> {
        if self.preprocessor.upstreams.is_empty() || !is_plain_text(&Disk, path) {
            return Ok(Corpus::of_analysed(path));
        }
        self.text(path, &read_text(path)?)
    }

    /// Analyses a text that messages call `path`.
    pub fn text(&self, path: &Path, text: &str) -> Result<Corpus, Error> {
        Ok(self.texts(&[(path, text)])?.remove(0))
    }

    /// The same for several. A checker's programs are started only once for them all.
    pub fn texts(&self, texts: &[(&Path, &str)]) -> Result<Vec<Corpus>, Error> {
        let mut found = texts.iter().map(|&(path, text)| self.kept(path, text)).collect::<Result<Vec<_>, _>>()?;
        let (wanted, places): (Vec<(&Path, &str)>, Vec<_>) =
            texts.iter().copied().zip(&mut found).filter(|(_, kept)| kept.is_none()).unzip();
        if let Some(&(path, text)) = wanted.first() {
            if !self.allows_commands {
                return Err(Error::at(path, format!("it has to be analysed, and the analyser {UNTRUSTED}")));
            }
            let upstreams = &self.preprocessor.upstreams;
            let first = self.place(&upstreams[0], path, text)?;
            let folder = cache::make_room(&first).map_err(|why| Error::at(&first, why))?;
            let mut by_lines = upstreams[0].place.pipeline.is_checker().then(|| ByLines::new(self, folder, &wanted));
            for (&(path, text), place) in wanted.iter().zip(places) {
                let mut runtime = Files { analyser: self, name: file_name(path), folder, step: String::new() };
                let analysis = match &mut by_lines {
                    Some(by_lines) => by_lines.next(text),
                    None => phigram_pipeline::analyse(upstreams, text, &mut runtime),
                };
                let analysis = analysis.map_err(|why| match why {
                    Error::Stopped => Error::Stopped,
                    why => Error::at(path, format!("it cannot be analysed: {why}")),
                })?;
                let upstream = analysis.upstream;
                let file = self.place(upstream, path, text)?;
                let record = self
                    .keep(analysis, text, &file)
                    .map_err(|why| Error::at(path, format!("in its analysis, {why}")))?;
                *place = Some(record.into_corpus(upstream, path, file));
            }
        }
        Ok(found.into_iter().flatten().collect())
    }

    /// A later way counts only while those before it fail, so its analysis depends on their files too.
    fn place(&self, upstream: &Upstream, path: &Path, text: &str) -> Result<PathBuf, Error> {
        let earlier = self.preprocessor.upstreams.iter().take_while(|other| !std::ptr::eq(*other, upstream));
        let stamps = Vec::from_iter(earlier.chain([upstream]).map(|own| self.preprocessor.stamp(own).files));
        cache::place(Fingerprint::of(&(text, stamps)), KEPT_ANALYSIS).map_err(|why| Error::at(path, why))
    }

    fn kept(&self, path: &Path, text: &str) -> Result<Option<Corpus>, Error> {
        for upstream in &self.preprocessor.upstreams {
            let place = self.place(upstream, path, text)?;
            let bytes = fs::read(place.with_extension("lines")).unwrap_or_default();
            if let Ok(record) = serde_json::from_slice::<Record>(&bytes)
                && record.generation == self.preprocessor.stamp(upstream).generation
                && record.lines.as_ref().and_then(Lines::unreached).is_none()
                && place.is_file()
            {
                return Ok(Some(record.into_corpus(upstream, path, place)));
            }
        }
        Ok(None)
    }

    fn keep(&self, analysis: Analysis<'_, NamedTempFile>, text: &str, place: &Path) -> Result<Record, Error> {
        const SHOWN: usize = 3;
        let Analysis { upstream, stream, detours, halts } = analysis;
        let analysed = stream.reopen().map_err(|why| Error::unreadable(stream.path(), why))?;
        let analysed = InputStream::new(Path::new("the result"), analysed, None, SubreadingOrder::default())?;
        let keeps_line_ends = upstream.place.follows_other_steps() && analysed.format != Format::Cg;
        let lines = (!keeps_line_ends).then(|| Lines::new(text, analysed)).transpose()?;
        let more = halts.len().saturating_sub(SHOWN);
        let mut notices = Vec::from_iter(detours.into_iter().chain(halts.into_iter().take(SHOWN)));
        notices
            .extend((more > 0).then(|| format!("an earlier grammar fails in {} too", counted(more, "later window"))));
        notices.extend(lines.as_ref().and_then(Lines::unreached).map(|line| {
            format!("its analysis lacks the words from line {line} on, so a program may have failed half-way")
        }));
        let record = Record { generation: self.preprocessor.stamp(upstream).generation, lines, notices };
        let write = || {
            stream.persist(place)?;
            phigram_files::write(&place.with_extension("lines"), &serde_json::to_vec(&record)?)
        };
        write().map_err(|why: io::Error| Error::at(place, why))?;
        Ok(record)
    }
}

/// Holds the streams between the steps in files, since a corpus can have any size.
struct Files<'a> {
    analyser: &'a Analyser<'a>,
    name: &'a str,
    folder: &'a Path,
    /// What the present step is called.
    step: String,
}

impl Files<'_> {
    fn trouble(&self, why: io::Error) -> Error {
        Error::at(self.folder, why)
    }

    fn new_file(&self) -> Result<NamedTempFile, Error> {
        NamedTempFile::new_in(self.folder).map_err(|why| self.trouble(why))
    }
}

impl Runtime for Files<'_> {
    type Stream = NamedTempFile;
    const STOPS: Stops = Stops::WhereMissing;

    fn store(&self, bytes: Vec<u8>) -> Result<NamedTempFile, Error> {
        let mut file = self.new_file()?;
        file.write_all(&bytes).map_err(|why| self.trouble(why))?;
        Ok(file)
    }

    fn open<'s>(&self, stream: &'s NamedTempFile) -> Result<Box<dyn Read + Send + 's>, Error> {
        Ok(Box::new(stream.reopen().map_err(|why| self.trouble(why))?))
    }

    fn begin(&mut self, upstream: &Upstream, index: usize) {
        let steps = upstream.place.earlier();
        let name = if steps[index].source().is_some() { steps[index].name() } else { &steps[index].line };
        self.step = format!("analysing {}, step {} of {}: {name}", self.name, index + 1, steps.len());
        (self.analyser.progress)(&self.step);
    }

    /// It has no time-out, since a corpus can take any time.
    fn run_program(&mut self, command: Command, input: &NamedTempFile) -> Result<NamedTempFile, Error> {
        const BETWEEN_REPORTS: Duration = Duration::from_secs(3);
        let input = input.reopen().map_err(|why| self.trouble(why))?;
        let output = self.new_file()?;
        let mut reported = Instant::now();
        let meanwhile = || {
            if reported.elapsed() > BETWEEN_REPORTS {
                reported = Instant::now();
                let share = 100 * (&input).stream_position()? / input.metadata()?.len().max(1);
                (self.analyser.progress)(&format!("{} ({share}% read)", self.step));
            }
            if (self.analyser.is_wanted)() { Ok(()) } else { Err(ProgramError::Stopped) }
        };
        match programs::run_step(&command, &input, output.as_file(), meanwhile) {
            Ok(()) => Ok(output),
            Err(ProgramError::Stopped) => Err(Error::Stopped),
            Err(why) => Err(Error::Input(why.to_string())),
        }
    }

    fn run_grammar(
        &mut self,
        path: &Path,
        flags: &[String],
        input: &NamedTempFile,
    ) -> Result<(NamedTempFile, Vec<Notice>), Error> {
        let grammar = self.analyser.preprocessor.grammars.get(path);
        let grammar = grammar.ok_or_else(|| Error::Refused(phigram_pipeline::DOES_NOT_COMPILE.into()))?;
        let runner = StreamRunner::new(path, grammar, true, &|_| ());
        let mut plan = runner.plan(programs::as_installed(grammar.run_options_after(flags)?))?;
        let source = InputStream::new(Path::new("its input"), self.open(input)?, None, runner.order())?;
        let output = self.new_file()?;
        let mut notices = Vec::new();
        let mut out = BufWriter::new(WhileWanted(output.as_file(), self.analyser.is_wanted));
        let written = runner.write(&mut plan, source, &mut out, &mut |notice| notices.push(notice));
        drop(out);
        if (self.analyser.is_wanted)() { written.map(|()| (output, notices)) } else { Err(Error::Stopped) }
    }
}

/// A write fails once the work is no longer wanted, and that ends the run.
struct WhileWanted<'a>(&'a fs::File, &'a dyn Fn() -> bool);

impl Write for WhileWanted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if (self.1)() { self.0.write(bytes) } else { Err(io::ErrorKind::BrokenPipe.into()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
