//! Takes many sentences through the steps of a pipeline, one step at a time and with no need of a database.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use phigram_project::{PipelineStep, Stamp, Upstream};

use crate::executor::{failure, stamp_of};
use crate::programs::ProgramPool;
use crate::{Command, CompiledGrammar, StepRunner, markup};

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

    /// What the first step gets for a sentence of plain text.
    pub fn start(&self, text: &str) -> Passage {
        Ok(markup::first_input(&self.upstream.place.pipeline, text, markup::Stops::Always).into())
    }

    /// The final output for each sentence of plain text.
    pub fn translate(&self, sentences: &[&str], pool: &ProgramPool) -> Vec<Result<String, String>> {
        self.finish(0, sentences.iter().map(|text| self.start(text)).collect(), pool)
    }

    /// The final output for each stream that the step with this index gets.
    pub fn finish(&self, from: usize, mut passages: Vec<Passage>, pool: &ProgramPool) -> Vec<Result<String, String>> {
        self.runner(pool).advance(from..self.steps().len(), &mut passages);
        passages.into_iter().map(|passage| markup::final_text(&self.upstream.place.pipeline, &passage?)).collect()
    }

    pub fn runner<'a>(&'a self, pool: &'a ProgramPool) -> RouteRunner<'a> {
        RouteRunner { route: self, pool, as_regtest: false, grammars: BTreeMap::new() }
    }

    /// Why a sentence has not got past this step.
    pub fn failure(&self, index: usize, why: &str) -> String {
        failure(&self.upstream, index, why)
    }
}

/// Takes sentences along a route, and keeps its grammars ready meanwhile.
pub struct RouteRunner<'a> {
    pub route: &'a Route,
    pool: &'a ProgramPool,
    as_regtest: bool,
    grammars: BTreeMap<usize, Result<StepRunner<'a>, String>>,
}

impl<'a> RouteRunner<'a> {
    /// A grammar heeds a `-t` among its flags, and a tagger is swayed by the sentences before each.
    pub fn like_regtest(self) -> Self {
        Self { as_regtest: true, ..self }
    }

    /// Takes those that have come so far through these steps.
    pub fn advance(&mut self, steps: Range<usize>, passages: &mut [Passage]) {
        let route = self.route;
        for index in steps {
            let inputs = Vec::from_iter(passages.iter().flatten().cloned());
            let outputs: Vec<Passage> = match route.steps()[index].source() {
                _ if inputs.is_empty() => return,
                Some(_) => inputs.iter().map(|input| self.grammar(index)?.run(input)).collect(),
                None if !route.allows_commands => vec![Err(crate::UNTRUSTED.into()); inputs.len()],
                None => {
                    let command = Command::for_step(&route.upstream, index);
                    let run = if self.as_regtest { ProgramPool::run_as_one_text } else { ProgramPool::run };
                    let answers = run(self.pool, &command, &inputs).into_iter();
                    answers.map(|answer| answer.map_err(|why| why.to_string())).collect()
                }
            };
            for (passage, output) in passages.iter_mut().filter(|passage| passage.is_ok()).zip(outputs) {
                *passage = output.map_err(|why| route.failure(index, &why));
            }
        }
    }

    /// That of a step which has a source.
    pub fn grammar(&mut self, index: usize) -> Result<&mut StepRunner<'a>, String> {
        let route = self.route;
        let step = &route.steps()[index];
        let make = || {
            let grammar =
                step.source().and_then(|(path, _)| route.grammars.get(path)).ok_or(crate::DOES_NOT_COMPILE)?;
            StepRunner::new(step, grammar, route.allows_commands, self.as_regtest).map_err(|why| why.to_string())
        };
        self.grammars.entry(index).or_insert_with(make).as_mut().map_err(|why| why.clone())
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
        route.finish(route.upstream.place.index + 1, streams.into_iter().map(Ok).collect(), pool)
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
