//! Takes marked sentences through a checker's pipeline, and judges its alarms.

use std::collections::BTreeMap;
use std::sync::Arc;

use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{
    CheckedText, CompiledGrammar, Error, Passage, Progress, Route, RouteRunner, TestCase, TestFailure, share_out,
};

use crate::tags::raises_alarms;
use crate::{Inquiry, MarkedError, MarkedSentence, Stage, Suspects, counts, judge, with_stop};

/// The sentences of a file go through a grammar as one text, as they do in divvun-checker. The numbers of their words
/// run on, and vislcg3's order of copied readings depends on those. Only a longer file than this is shared among cores.
const IN_ONE_RUN: usize = 200;

pub fn run(
    tests: &[TestCase],
    route: &Route,
    pool: &ProgramPool,
    progress: &Progress<'_>,
) -> Result<Vec<TestCase>, Error> {
    let sources = route
        .steps()
        .iter()
        .enumerate()
        .filter_map(|(index, step)| Some((index, route.grammars.get(step.source()?.0)?)));
    let raisers = Vec::from_iter(sources.filter(|(_, grammar)| raises_alarms(&grammar.cg)));
    share_out(
        tests.chunk_by(|one, next| one.path == next.path).flat_map(|file| file.chunks(IN_ONE_RUN)),
        progress,
        || Tester { runner: route.runner(pool), raisers: &raisers, suspects: BTreeMap::new() },
        Tester::run,
    )
}

struct Tester<'a> {
    runner: RouteRunner<'a>,
    /// The grammars that can raise alarms, each with the index of its step.
    raisers: &'a [(usize, &'a Arc<CompiledGrammar>)],
    suspects: BTreeMap<usize, Suspects<'a>>,
}

/// What each of those has got of one sentence, and done to it.
#[derive(Default)]
struct Journey {
    inputs: Vec<Arc<[u8]>>,
    stages: Vec<Stage>,
}

impl Tester<'_> {
    fn run(&mut self, tests: &[TestCase]) -> Vec<TestCase> {
        let route = self.runner.route;
        let sentences = Vec::from_iter(tests.iter().map(|test| MarkedSentence::parse(&with_stop(&test.text))));
        let mut passages =
            Vec::from_iter(sentences.iter().map(|own| route.start(&own.as_ref().map_err(String::clone)?.text)));
        let mut journeys = Vec::from_iter(tests.iter().map(|_| Journey::default()));
        let mut next = 0;
        for &(index, grammar) in self.raisers {
            self.runner.advance(next..index, &mut passages);
            next = index + 1;
            let mut first_id = 0;
            for (passage, journey) in passages.iter_mut().zip(&mut journeys) {
                let Ok(input) = passage.clone() else { continue };
                let traced = self.runner.grammar(index).and_then(|step| {
                    step.first_id = first_id;
                    step.trace(&input, None)
                });
                *passage = traced.map_err(|why| route.failure(index, &why)).map(|(output, trace)| {
                    first_id = trace.next_id;
                    journey.stages.push(Stage::new(grammar, &trace));
                    output
                });
                journey.inputs.push(input);
            }
        }
        let last = route.steps().len() - 1;
        self.runner.advance(next..last, &mut passages);
        let mut answers = passages.clone();
        self.runner.advance(last..last + 1, &mut answers);
        let mut tests = tests.to_vec();
        for (((test, sentence), journey), streams) in
            tests.iter_mut().zip(sentences).zip(journeys).zip(passages.into_iter().zip(answers))
        {
            match sentence {
                Ok(sentence) => test.skipped = self.judge(test, &sentence, journey, streams).err(),
                Err(why) => test
                    .failures
                    .push(TestFailure { message: format!("the markup is broken: {why}"), ..TestFailure::default() }),
            }
            test.failures.iter_mut().for_each(|failure| failure.line = test.line);
        }
        tests
    }

    fn judge(
        &mut self,
        test: &mut TestCase,
        sentence: &MarkedSentence,
        journey: Journey,
        (stream, answer): (Passage, Passage),
    ) -> Result<(), String> {
        let checked = CheckedText::parse(&answer?)?;
        if checked.text != sentence.text {
            let message =
                format!("the pipeline has changed the text to '{}', so its alarms cannot be judged", checked.text);
            test.failures.push(TestFailure { message, ..TestFailure::default() });
            return Ok(());
        }
        let findings = judge(sentence, &checked.alarms);
        test.verdicts = counts(&findings);
        let topic = test.path.file_stem().unwrap_or_default().to_string_lossy();
        let Self { runner, raisers, suspects } = self;
        let last = runner.route.steps().len() - 1;
        let runner = std::cell::RefCell::new(runner);
        let mut suggest = |stream: Arc<[u8]>| {
            let mut answer = [Ok(stream)];
            runner.borrow_mut().advance(last..last + 1, &mut answer);
            CheckedText::parse(answer[0].as_ref().ok()?).ok()
        };
        let mut suspect = |error: &MarkedError| {
            let each = raisers.iter().zip(&journey.inputs).filter_map(|(&(index, grammar), input)| {
                let mut watch = |rule| Some(runner.borrow_mut().grammar(index).ok()?.trace(input, rule).ok()?.1);
                let suspects = suspects.entry(index).or_insert_with(|| Suspects::new(grammar));
                Some((grammar.clone(), suspects.likeliest(&sentence.text, error, &topic, &mut watch)?))
            });
            each.max_by_key(|(_, suspicion)| suspicion.likelihood)
        };
        let inquiry = Inquiry { checked, stages: journey.stages, stream: stream? };
        test.failures = inquiry.failures(sentence, &findings, &mut suggest, &mut suspect);
        Ok(())
    }
}
