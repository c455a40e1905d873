//! A grammar as a step of a pipeline, ready for one sentence after another.

use std::path::Path;
use std::sync::Arc;

use phigram_engine::{CohortId, Plan, Trace};
use phigram_grammar::cg::RuleId;
use phigram_project::PipelineStep;
use phigram_stream::Format;

use crate::programs::as_installed;
use crate::{CompiledGrammar, Error, InputStream, Notice, Passage, Recording, StreamRunner};

pub struct StepRunner<'a> {
    runner: StreamRunner<'a>,
    pub plan: Plan<'a>,
    format: Option<Format>,
    /// The number that the first cohort gets in a run that is traced.
    pub first_id: CohortId,
}

impl<'a> StepRunner<'a> {
    /// With `heeds_trace`, a `-t` among the step's flags counts.
    pub fn new(
        step: &'a PipelineStep,
        grammar: &'a CompiledGrammar,
        allows_commands: bool,
        heeds_trace: bool,
    ) -> Result<Self, Error> {
        let (path, flags) = step.source().unwrap_or((Path::new(step.name()), &[]));
        let runner = StreamRunner::new(path, grammar, allows_commands, &|_| ());
        let mut options = grammar.run_options_after(flags)?;
        if allows_commands {
            options = as_installed(options);
        }
        if heeds_trace && step.line.split(' ').any(|word| matches!(word, "-t" | "--trace")) {
            options.trace = "".parse().ok();
        }
        Ok(Self { plan: runner.plan(options)?, format: step.format(runner.order()), runner, first_id: 0 })
    }

    pub fn run(&mut self, input: &[u8]) -> Passage {
        let runner = self.runner;
        Ok(self.run_with(input, |plan, source, out, notify| runner.write(plan, source, out, notify))?.0)
    }

    /// Also tells what each rule did, and why `watched` did not fire.
    pub fn trace(&mut self, input: &[u8], watched: Option<RuleId>) -> Result<(Arc<[u8]>, Trace), String> {
        let runner = self.runner;
        let recording = Recording { programs: None, interrupt: &|| (), watched, first_id: self.first_id };
        self.run_with(input, |plan, source, out, notify| runner.record(plan, source, out, notify, recording))
    }

    fn run_with<T>(
        &mut self,
        input: &[u8],
        run: impl FnOnce(&mut Plan<'a>, InputStream<'_>, &mut Vec<u8>, &mut dyn FnMut(Notice)) -> Result<T, Error>,
    ) -> Result<(Arc<[u8]>, T), String> {
        let mut output = Vec::new();
        let mut halt = None;
        let mut notify = |notice: Notice| halt = halt.take().or((!notice.kind.is_remark()).then_some(notice.message));
        let source = InputStream::new(Path::new("its input"), input, self.format, self.runner.order());
        let result = source.and_then(|source| run(&mut self.plan, source, &mut output, &mut notify));
        let result = result.map_err(|why| why.to_string())?;
        halt.map_or(Ok((output.into(), result)), Err)
    }
}
