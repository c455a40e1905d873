//! Counts how often each rule fires on a corpus.

use std::io::Read;

use phigram_engine::{Output, Plan, Symptom};
use phigram_pipeline::{CompiledGrammar, Error, InputStream, NO_COHORT, StreamRunner};

use crate::{Blamer, Corpus, LocalEffects};

pub struct Coverage {
    /// The firings of each local rule, and of each CG rule.
    pub local: Vec<u64>,
    pub cg: Vec<u64>,
    pub effects: LocalEffects,
    pub cohorts: usize,
    /// Every window could be run.
    pub is_sound: bool,
}

impl Coverage {
    pub fn new(grammar: &CompiledGrammar) -> Self {
        Self {
            local: vec![0; grammar.rules.len()],
            cg: vec![0; grammar.cg.rules.len()],
            effects: LocalEffects::new(grammar),
            cohorts: 0,
            is_sound: true,
        }
    }

    /// `stream` has the analysed text of the corpus.
    pub fn add(
        &mut self,
        runner: StreamRunner<'_>,
        plan: &mut Plan<'_>,
        corpus: &Corpus,
        stream: impl Read + Send,
    ) -> Result<(), Error> {
        let earlier = self.cohorts;
        let path = &corpus.analysed;
        let mut blamer = Blamer::new(runner.grammar);
        let firings = runner.run(plan, InputStream::new(path, stream, None, runner.order())?, &mut |output| {
            if let Output::Filtered(words, Ok(outcome)) = &output {
                self.effects.add(corpus, words, blamer.effects(words, outcome));
            }
            self.note(runner, output);
            Ok(())
        })?;
        self.cg.iter_mut().zip(firings).for_each(|(total, count)| *total += count);
        if self.cohorts == earlier { Err(Error::at(path, NO_COHORT)) } else { Ok(()) }
    }

    fn note(&mut self, runner: StreamRunner<'_>, output: Output) {
        match output {
            Output::Window(window) => self.cohorts += window.iter().filter(|cohort| !cohort.deleted).count(),
            Output::Filtered(window, Ok(outcome)) => {
                outcome.firings(&window).into_iter().for_each(|(rule, _)| self.local[rule as usize] += 1)
            }
            Output::Filtered(_, Err(why)) => {
                self.is_sound = false;
                (runner.warn)(&format!("a window is left out: {why}"));
            }
            Output::Halted(halt) => {
                self.is_sound &= halt.symptom == Symptom::Passes;
                (runner.warn)(&runner.describe(&halt));
            }
            Output::Text(_) | Output::Flush(_) | Output::Diverged(_) | Output::Fired(_) => {}
        }
    }
}
