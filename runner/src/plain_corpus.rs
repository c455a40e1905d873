//! A corpus of plain text. It is taken through the steps before a grammar once, and the result is kept in the cache.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use phigram_analysis::{CompiledStep, CompiledUpstream, Grammar, ProgramStep};
use phigram_engine::Output;
use phigram_grammar::Fingerprint;
use phigram_stream::{Format, Item, Reader, SubreadingOrder};
use tempfile::NamedTempFile;

use crate::discovery::is_reading_line;
use crate::programs::{Program, ProgramError};
use crate::{Error, InputStream, StreamRunner, cache, read_text};

/// A corpus file as the user names it, and the analysed text that stands for it.
pub struct Corpus {
    pub name: PathBuf,
    pub analysed: PathBuf,
    /// For plain text: the line of each word in the analysed text, and its line in the plain text.
    lines: Vec<[u32; 2]>,
    /// The flags of the grammar's own step, if the text has come through a pipeline.
    pub own_options: Vec<String>,
}

pub struct Analyser<'a> {
    pub upstreams: &'a [CompiledUpstream],
    pub allows_commands: bool,
    /// Is told of each step as it starts, and of how far a long one has come.
    pub progress: &'a dyn Fn(&str),
    pub is_wanted: &'a dyn Fn() -> bool,
}

impl Corpus {
    pub fn of_analysed(path: &Path) -> Self {
        Self { name: path.into(), analysed: path.into(), lines: Vec::new(), own_options: Vec::new() }
    }

    /// Whether it is a file whose start has far more bare words than analysed ones. A line of plain text can look
    /// like a cohort by chance, and analysed text can have comments and markup.
    pub fn is_plain(path: &Path) -> bool {
        const HEAD: u64 = 1 << 20;
        let mut head = Vec::new();
        let source = path.is_file().then(|| InputStream::open(path, Some(Format::Cg), SubreadingOrder::default()).ok());
        if source.flatten().is_none_or(|source| source.input.take(HEAD).read_to_end(&mut head).is_err()) {
            return false;
        }
        let (mut analysed, mut bare) = (0, 0);
        for line in String::from_utf8_lossy(&head).lines() {
            let units = line.split('^').skip(1).filter_map(|rest| rest.split_once('$'));
            let count = units.filter(|(unit, _)| unit.contains('<') || unit.contains("/*")).count();
            let is_reading = is_reading_line(line);
            analysed += count + usize::from(is_reading);
            if count == 0
                && !is_reading
                && !line.starts_with(['#', '<', '[', ']', ':', '^'])
                && !line.starts_with("\"<")
            {
                bare += line.split_whitespace().count();
            }
        }
        bare > 3 * analysed
    }

    /// Gives the grammar the flags of its step, if some of the text has come through its pipeline.
    pub fn add_flags(all: &[Self], grammar: &mut Grammar) {
        let flags = all.iter().map(|corpus| &corpus.own_options).find(|flags| !flags.is_empty());
        grammar.settings.options.splice(..0, flags.into_iter().flatten().cloned());
    }

    /// The line in the user's file of a word on this line of the analysed text.
    pub fn line(&self, line: usize) -> usize {
        let after = self.lines.partition_point(|pair| pair[0] as usize <= line);
        after.checked_sub(1).map_or(line, |last| self.lines[last][1] as usize)
    }
}

impl Analyser<'_> {
    /// A file that is analysed already stands for itself.
    pub fn corpus(&self, path: &Path) -> Result<Corpus, Error> {
        if self.upstreams.is_empty() || !Corpus::is_plain(path) {
            return Ok(Corpus::of_analysed(path));
        }
        self.text(path, &read_text(path)?)
    }

    /// Analyses a text that messages call `path`.
    pub fn text(&self, path: &Path, text: &str) -> Result<Corpus, Error> {
        let mut failures = Vec::new();
        let folder = cache::folder()
            .ok_or_else(|| Error::at(path, "there is no home folder to keep its analysis in; set PHIGRAM_CACHE"))?;
        let place = |upstream: &CompiledUpstream| {
            folder.join(format!("{}.analysed", Fingerprint::of(&(text, upstream.fingerprint))))
        };
        let places = Vec::from_iter(self.upstreams.iter().map(|upstream| (upstream, place(upstream))));
        let corpus = |upstream: &CompiledUpstream, place: &Path| {
            let lines =
                fs::read(place.with_extension("lines")).ok().filter(|bytes| bytes.len() % 8 == 0 && place.is_file())?;
            let lines = lines.chunks_exact(8).map(bytemuck::pod_read_unaligned).collect();
            Some(Corpus { name: path.into(), analysed: place.into(), lines, own_options: upstream.own_options.clone() })
        };
        if let Some(kept) = places.iter().find_map(|(upstream, place)| corpus(upstream, place)) {
            return Ok(kept);
        } else if !self.allows_commands {
            return Err(Error::at(
                path,
                "it has to be analysed, and the analyser runs only in a trusted workspace, or with --allow-commands",
            ));
        }
        for (upstream, place) in &places {
            match self.analyse(path, text, upstream, place) {
                Ok(()) => {
                    return corpus(upstream, place)
                        .ok_or_else(|| Error::at(place, "it was removed as soon as it was written"));
                }
                Err(Error::Stopped) => return Err(Error::Stopped),
                Err(why) => failures.push(why.to_string()),
            }
        }
        Err(Error::at(path, format!("it cannot be analysed: {}", failures.join(". Then "))))
    }

    fn analyse(&self, path: &Path, text: &str, upstream: &CompiledUpstream, place: &Path) -> Result<(), Error> {
        let folder = cache::make_room(place).map_err(|why| Error::at(place, why))?;
        let mut input = NamedTempFile::new_in(folder)?;
        // Apertium's programs take a null for the end of the text.
        let mut bytes = format!("{}\n", text.trim_end().replace('\0', " ")).into_bytes();
        if let Some(CompiledStep::Program(first)) = upstream.steps.first() {
            bytes = first.escaped(&bytes);
        }
        input.write_all(&bytes)?;
        for (number, step) in (1..).zip(&upstream.steps) {
            let output = NamedTempFile::new_in(folder)?;
            let name = match step {
                CompiledStep::Program(program) => program.line.clone(),
                CompiledStep::Grammar(path, _) => path.file_name().unwrap_or_default().display().to_string(),
            };
            let title = format!(
                "analysing {}, step {number} of {}: {name}",
                path.file_name().unwrap_or_default().display(),
                upstream.steps.len()
            );
            (self.progress)(&title);
            match step {
                CompiledStep::Program(program) => {
                    self.run_program(program, input.reopen()?, output.reopen()?, &title)?
                }
                CompiledStep::Grammar(path, Ok(grammar)) => {
                    self.run_grammar(path, grammar, input.path(), output.reopen()?)?
                }
                CompiledStep::Grammar(path, Err(_)) => {
                    return Err(Error::at(path, "this earlier grammar has errors, which `phigram check` shows"));
                }
            }
            input = output;
        }
        let lines = word_lines(text, InputStream::open(input.path(), None, SubreadingOrder::default())?)?;
        if lines.is_empty() {
            return Err(Error::Input("the last step wrote neither the CG nor the Apertium format".into()));
        }
        let mut map = NamedTempFile::new_in(folder)?;
        map.write_all(bytemuck::cast_slice(&lines))?;
        map.persist(place.with_extension("lines"))
            .and_then(|_| input.persist(place))
            .map_err(|why| Error::at(place, why))?;
        Ok(())
    }

    /// It has no time-out, since a corpus can take any time.
    fn run_program(&self, step: &ProgramStep, input: File, output: File, title: &str) -> Result<(), Error> {
        const PAUSE: Duration = Duration::from_millis(5);
        const PAUSES_BETWEEN_REPORTS: u32 = 600;
        let failed = |why: ProgramError| Error::Input(step.failure(&why.to_string()));
        let (mut errors, mut shared, length) = (tempfile::tempfile()?, input.try_clone()?, input.metadata()?.len());
        let mut program =
            Program::with_streams(&step.command, [input.into(), output.into(), errors.try_clone()?.into()])
                .map_err(failed)?;
        let mut pauses = 0;
        let status = loop {
            pauses += 1;
            match program.child.try_wait()? {
                Some(status) => break status,
                None if !(self.is_wanted)() => return Err(Error::Stopped),
                None if pauses % PAUSES_BETWEEN_REPORTS == 0 => {
                    (self.progress)(&format!("{title} ({}% read)", 100 * shared.stream_position()? / length.max(1)))
                }
                None => std::thread::sleep(PAUSE),
            }
        };
        let mut said = Vec::new();
        errors.rewind().and_then(|()| errors.take(500).read_to_end(&mut said))?;
        status
            .success()
            .then_some(())
            .ok_or_else(|| failed(ProgramError::Ended { status, said: String::from_utf8_lossy(&said).trim().into() }))
    }

    fn run_grammar(&self, path: &Path, grammar: &Grammar, input: &Path, output: File) -> Result<(), Error> {
        let runner = StreamRunner {
            only_writes: true,
            threads: rayon::current_num_threads(),
            ..StreamRunner::new(path, grammar, true, &|_| {})
        };
        let (mut plan, source, mut out) = (
            runner.plan(grammar.run_options()?)?,
            InputStream::open(input, None, runner.order())?,
            BufWriter::new(output),
        );
        let format = source.format;
        plan.options.for_apertium = format != Format::Cg;
        runner.run(&plan, source, |output| match output {
            _ if !(self.is_wanted)() => Err(Error::Stopped),
            Output::Text(text) | Output::Flush(text) => Ok(out.write_all(text.as_bytes())?),
            Output::Window(window) => Ok(format.write_window(&window, plan.options.apertium_style(), &mut out)?),
            _ => Ok(()),
        })?;
        Ok(out.flush()?)
    }
}

/// Finds each word of the analysed text again in the plain text, a little after the one before.
fn word_lines(text: &str, analysed: InputStream<'_>) -> io::Result<Vec<[u32; 2]>> {
    const LOOK_AHEAD: usize = 200;

    let (mut reader, mut rest, mut line, mut lines) =
        (Reader::new(analysed.input, analysed.format), text, 1, Vec::<[u32; 2]>::new());
    while let Some(item) = reader.next() {
        let Item::Cohort(word) = item.map_err(io::Error::other)? else { continue };
        let blank = rest.len() - rest.trim_start().len();
        let start = word.word().split(' ').next().unwrap_or_default();
        if let Some(offset) = rest[..rest.floor_char_boundary(blank + LOOK_AHEAD + start.len())].find(start) {
            line += rest[..offset].matches('\n').count() as u32;
            rest = &rest[offset + start.len()..];
        }
        let own = reader.cohort_line() as u32;
        if lines.last().is_none_or(|last| last[1] != line && last[0] != own) {
            lines.push([own, line]);
        }
    }
    Ok(lines)
}
