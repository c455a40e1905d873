//! Takes many sentences through the steps of a pipeline, one step at a time and with no need of a database.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_project::{PipelineStep, Stamp, Upstream};

use crate::executor::{failure, stamp_of};
use crate::programs::{ProgramPool, as_installed};
use crate::{Command, CompiledGrammar, Error, InputStream, StreamRunner, markup};

/// A sentence between two steps, or why it has not come so far.
pub type Passage = Result<Arc<[u8]>, String>;

/// A pipeline with its grammars.
pub struct Route {
    pub upstream: Upstream,
    /// Those that compile, by their files.
    pub grammars: BTreeMap<PathBuf, Arc<CompiledGrammar>>,
    pub allows_commands: bool,
    /// For the programs of their `EXTERNAL` rules.
    pub external_stamp: Stamp,
}

impl Route {
    pub fn steps(&self) -> &[PipelineStep] {
        &self.upstream.place.pipeline.steps
    }

    /// What the steps from this one on give for a stream holds for as long as this is the same.
    pub(crate) fn stamp(&self, from: usize) -> Stamp {
        stamp_of(&self.upstream, from..self.steps().len(), &self.grammars, self.external_stamp)
    }

    /// The final output for each sentence of plain text.
    pub fn translate(&self, sentences: &[&str], pool: &ProgramPool) -> Vec<Result<String, String>> {
        let input =
            |text: &&str| markup::first_input(&self.upstream.place.pipeline, text, markup::Stops::Always).into();
        self.finish(0, sentences.iter().map(input).collect(), pool)
    }

    /// The final output for each stream that the step with this index gets.
    pub fn finish(&self, from: usize, streams: Vec<Arc<[u8]>>, pool: &ProgramPool) -> Vec<Result<String, String>> {
        let mut passages = Vec::from_iter(streams.into_iter().map(Ok));
        (from..self.steps().len()).for_each(|index| self.advance(index, &mut passages, false, pool));
        let text = |stream: Arc<[u8]>| markup::final_text(&self.upstream.place.pipeline, &stream);
        passages.into_iter().map(|passage| passage.map(text)).collect()
    }

    /// Takes those that have come so far through one step. With `as_regtest`, a grammar heeds a `-t` among its flags,
    /// and a tagger is swayed by the sentences before each.
    pub fn advance(&self, index: usize, passages: &mut [Passage], as_regtest: bool, pool: &ProgramPool) {
        let inputs = Vec::from_iter(passages.iter().flatten().cloned());
        let outputs: Vec<Passage> = match self.steps()[index].source() {
            _ if inputs.is_empty() => return,
            Some((path, flags)) => self
                .run_grammar(&self.steps()[index], path, flags, as_regtest, &inputs)
                .unwrap_or_else(|why| vec![Err(why.to_string()); inputs.len()]),
            None if !self.allows_commands => vec![Err(crate::UNTRUSTED.into()); inputs.len()],
            None => {
                let command = Command::for_step(&self.upstream, index);
                let answers =
                    if as_regtest { pool.run_as_one_text(&command, &inputs) } else { pool.run(&command, &inputs) };
                answers.into_iter().map(|answer| answer.map_err(|why| why.to_string())).collect()
            }
        };
        for (passage, output) in passages.iter_mut().filter(|passage| passage.is_ok()).zip(outputs) {
            *passage = output.map_err(|why| failure(&self.upstream, index, &why));
        }
    }

    fn run_grammar(
        &self,
        step: &PipelineStep,
        path: &Path,
        flags: &[String],
        traces: bool,
        inputs: &[Arc<[u8]>],
    ) -> Result<Vec<Passage>, Error> {
        let grammar = self.grammars.get(path).ok_or_else(|| Error::Refused(crate::DOES_NOT_COMPILE.into()))?;
        let runner = StreamRunner::new(path, grammar, self.allows_commands, &|_| ());
        let mut options = grammar.run_options_after(flags)?;
        if self.allows_commands {
            options = as_installed(options);
        }
        if traces && step.line.split(' ').any(|word| matches!(word, "-t" | "--trace")) {
            options.trace = "".parse().ok();
        }
        let mut plan = runner.plan(options)?;
        let format = step.format(runner.order());
        let mut run = |input: &[u8]| {
            let source = InputStream::new(Path::new("its input"), input, format, runner.order())?;
            let mut output = Vec::new();
            let mut halt = None;
            runner.write(&mut plan, source, &mut output, &mut |notice| {
                halt = halt.take().or((!notice.kind.is_remark()).then_some(notice.message))
            })?;
            halt.map_or(Ok(output.into()), |why| Err(Error::Input(why)))
        };
        Ok(inputs.iter().map(|input| run(input).map_err(|why| why.to_string())).collect())
    }
}

/// The steps of a route that come after its grammar. Two are the same if they give the same answers.
#[derive(Clone)]
pub struct Onward {
    stamp: Stamp,
    /// The stamps of its programs.
    pub(crate) stamps: Vec<Stamp>,
    /// It is dropped with the answer's coming, so that old answers keep no grammar in memory.
    pub(crate) route: Option<Arc<Route>>,
}

impl Onward {
    pub fn new(route: Route) -> Self {
        let from = route.upstream.place.index + 1;
        let stamps = route.upstream.stamps.get(from..).unwrap_or_default().to_vec();
        Self { stamp: route.stamp(from.min(route.steps().len())), stamps, route: Some(route.into()) }
    }

    pub(crate) fn finish(&self, streams: Vec<Arc<[u8]>>, pool: &ProgramPool) -> Vec<Result<String, String>> {
        let route = self.route.as_ref().expect("a job that waits has its route");
        route.finish(route.upstream.place.index + 1, streams, pool)
    }
}

impl PartialEq for Onward {
    fn eq(&self, other: &Self) -> bool {
        self.stamp == other.stamp
    }
}

impl Eq for Onward {}

impl std::hash::Hash for Onward {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.stamp.hash(state);
    }
}
