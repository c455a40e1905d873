//! Follows a sample past the grammar, to the end of its pipeline.

use phigram_db::{OpenGrammar, compile};
use phigram_engine::{Engine, Host, Options, Output, Trace};
use phigram_pipeline::programs::as_installed;
use phigram_pipeline::{Job, Onward, UNTRUSTED};
use phigram_project::Place;
use phigram_stream::{Format, SubreadingOrder};

use crate::reader::{Obstacle, SampleInput};
use crate::runner::SampleRunner;

impl SampleRunner<'_> {
    /// Its final output is text for people, and may be had.
    pub(crate) fn ends_in_text(&self) -> bool {
        let config = self.open_grammar.grammar_config;
        config.is_trusted && config.own_place().is_some_and(Place::ends_in_text)
    }

    /// What the last step gives. If the grammar stands in no pipeline, that is the grammar itself.
    pub(crate) fn output(&mut self, sample: &str) -> Result<String, Obstacle> {
        if self.checker().is_some() {
            return Ok(self.inquiry(sample)?.checked.to_string());
        }
        let onward = self.onward.get_or_init(|| compile::onward(self.open_grammar).map(Onward::new)).clone();
        let (stream, _) = self.written(self.reader.input(sample)?, onward.is_some())?;
        let output = match (onward, self.open_grammar.grammar_config.own_place()) {
            (Some(onward), Some(_)) => {
                let answer = self.reader.requests.ask(Job::Onward(onward, stream.into()));
                answer.ok_or(Obstacle::Waiting)?.map_err(|why| Obstacle::Broken(why.to_string()))?.to_vec()
            }
            (None, Some(place)) if !place.later().is_empty() => {
                return Err(Obstacle::NotRun(format!("the rest of the pipeline {UNTRUSTED}")));
            }
            _ => stream,
        };
        Ok(String::from_utf8_lossy(&output).trim_end().into())
    }

    /// The grammar's result, as its step in the pipeline writes it. Only a checker's comes with a trace.
    pub(crate) fn written(&mut self, input: SampleInput, onward_runs: bool) -> Result<(Vec<u8>, Trace), Obstacle> {
        let is_checker = self.checker().is_some();
        let place = self.open_grammar.grammar_config.own_place();
        let order = SubreadingOrder::new(self.grammar.subreadings_left_to_right);
        let format = place.and_then(|place| place.own()?.format(order)).or(input.format).unwrap_or(Format::Cg);
        let plan = self.plan_in_pipeline.as_mut().filter(|_| input.is_from_pipeline).unwrap_or(&mut self.plan);
        let plan = plan.as_mut().map_err(|obstacle| obstacle.clone())?;
        plan.options.set_format(format);
        let mut options = Options::clone(&plan.options);
        if onward_runs {
            options = as_installed(options);
        }
        place.iter().for_each(|place| place.apply_own_flags(&mut options));

        let OpenGrammar { db, root, .. } = self.open_grammar;
        let mut programs = self.reader.replies(root);
        let interrupt = || db.unwind_if_revision_cancelled();
        let local = Some((&mut self.filter, &[][..]));
        let mut engine =
            Engine::new(plan, Host { local, programs: Some(&mut programs), interrupt: &interrupt, ..Host::default() });
        if is_checker {
            engine.record(None);
        }
        let mut outputs =
            Vec::from_iter(input.items.into_iter().chain(input.added_stop).flat_map(|item| engine.push(item)));
        outputs.extend(engine.finish());
        let trace = engine.take_trace();
        drop(engine);
        let mut stream = Vec::new();
        for output in outputs {
            match output {
                Output::Text(text) | Output::Flush(text) => stream.extend(text.as_bytes()),
                Output::Window(words) => drop(format.write_window(&words, options.apertium_style(), &mut stream)),
                Output::Filtered(..) | Output::Halted(_) | Output::Diverged(_) | Output::Fired(_) => {}
            }
        }
        // A program may hold back a last word that no line end follows.
        stream.extend((!stream.ends_with(b"\n") && !stream.ends_with(b"]")).then_some(b'\n'));
        if programs.is_waiting { Err(Obstacle::Waiting) } else { Ok((stream, trace)) }
    }
}
