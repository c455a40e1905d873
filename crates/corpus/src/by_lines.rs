//! Analyses each line of a text by itself, as a grammar checker does.

use std::collections::VecDeque;
use std::io::Write;
use std::path::Path;

use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{Analysis, BATCH, Error, FLUSH, Passage, Preprocessor, Progress, Route, share_out};
use phigram_project::Upstream;
use tempfile::NamedTempFile;

use crate::Analyser;

/// So many lines are held in memory. For each such part, every thread makes the earlier grammars ready anew.
const AT_A_TIME: usize = 3000;

pub(crate) struct ByLines<'a> {
    upstream: &'a Upstream,
    route: Route,
    pool: ProgramPool,
    progress: Progress<'a>,
    folder: &'a Path,
    /// The lines of all the texts: those that are done and not yet asked for, and the later ones.
    done: VecDeque<Passage>,
    waiting: VecDeque<&'a str>,
}

impl<'a> ByLines<'a> {
    pub fn new(analyser: &Analyser<'a>, folder: &'a Path, texts: &[(&Path, &'a str)]) -> Self {
        let Preprocessor { upstreams, grammars, external_stamp } = analyser.preprocessor;
        let upstream = &upstreams[0];
        let waiting =
            VecDeque::from_iter(texts.iter().flat_map(|(_, text)| text.lines()).filter(|line| has_words(line)));
        Self {
            upstream,
            route: Route {
                upstream: upstream.clone(),
                grammars: grammars.clone(),
                allows_commands: true,
                external_stamp: *external_stamp,
            },
            pool: ProgramPool::new(|_| ()),
            progress: Progress::new("analysing", waiting.len(), analyser.progress, analyser.is_wanted).announced(),
            folder,
            done: VecDeque::new(),
            waiting,
        }
    }

    /// Give it each of the texts in turn. A line that a step fails on has no words, unless all are such.
    pub fn next(&mut self, text: &str) -> Result<Analysis<'a, NamedTempFile>, Error> {
        let trouble = |why: std::io::Error| Error::at(self.folder, why);
        let mut stream = NamedTempFile::new_in(self.folder).map_err(trouble)?;
        let mut halts = Vec::new();
        let mut has_succeeded = false;
        for (number, line) in (1..).zip(text.lines()) {
            let mut words = Vec::new();
            match has_words(line).then(|| self.next_line()).transpose()? {
                Some(Ok(own)) => words = [&own[..], if own.ends_with(b"\n") { b"" } else { b"\n" }].concat(),
                Some(Err(why)) => halts.push(format!("line {number} is left out: {why}")),
                None => {}
            }
            has_succeeded |= !words.is_empty();
            words.extend(FLUSH.as_bytes());
            stream.write_all(&words).map_err(trouble)?;
        }
        match halts.first().and_then(|halt| halt.split_once(": ")) {
            Some((_, why)) if !has_succeeded => Err(Error::Input(why.into())),
            _ => Ok(Analysis { upstream: self.upstream, stream, detours: Vec::new(), halts }),
        }
    }

    fn next_line(&mut self) -> Result<Passage, Error> {
        if self.done.is_empty() {
            let lines = Vec::from_iter(self.waiting.drain(..self.waiting.len().min(AT_A_TIME)));
            let Self { route, pool, upstream, .. } = &*self;
            let passages = share_out(
                lines.chunks(BATCH),
                &self.progress,
                || route.runner(pool),
                |runner, batch| {
                    let mut passages = Vec::from_iter(batch.iter().map(|line| route.start(line)));
                    runner.advance(0..upstream.place.index, &mut passages);
                    passages
                },
            );
            self.done = passages?.into();
        }
        Ok(self.done.pop_front().expect("each line of the texts was among those that waited"))
    }
}

fn has_words(line: &str) -> bool {
    !line.trim().is_empty()
}
