//! Runs one sample after another through a grammar.

use std::path::Path;
use std::time::Duration;

use phigram_engine::{Engine, Filter, GREETING, Halt, Host, Outcome, Output, Plan, Programs, Trace};
use phigram_grammar::cg::{Grammar, RuleId};
use phigram_grammar::local::Size;
use phigram_proof::GrammarAutomaton;
use phigram_stream::{Cohort, Item};
use salsa::Database;

use super::guess::Guess;
use super::{Annotation, SampleReader};
use crate::db::{self, File};
use crate::grammar_config::GrammarConfig;
use crate::jobs::{Answers, Requests};
use crate::program::Program;
use crate::proof_queries::{self, Setup};
use crate::{Command, Job};

pub(super) const UNTRUSTED: &str = "runs only in a trusted workspace, or with --allow-commands";

/// An open file's grammar, and all that its samples depend on.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub db: &'a dyn Database,
    pub root: File,
    pub grammar_config: &'a GrammarConfig,
    pub answers: &'a Answers,
}

impl<'a> Subject<'a> {
    pub fn setup(self) -> Setup<'a> {
        Setup::new(self.db, self.root, self.grammar_config.tagset, self.grammar_config.settings.options.clone())
    }

    /// Those of all its files and sample files.
    pub fn sample_texts(self) -> Vec<String> {
        let own = db::program(self.db, self.root).files.iter().flat_map(|file| file.source.annotations.iter().cloned());
        let files =
            self.grammar_config.settings.samples.iter().filter_map(|(path, _)| self.grammar_config.texts.get(&**path));
        let others = files.flat_map(|text| Vec::from_iter(Annotation::in_sample_file(&String::from(text))));
        own.chain(others).filter(|annotation| annotation.is_sample).map(|sample| sample.body).collect()
    }

    /// Over known readings. `more` is as for [`Self::evidence`].
    pub fn known_rule_automaton(self, rule: RuleId, more: &[(&str, Vec<&str>)]) -> Result<GrammarAutomaton, Size> {
        let meaning = proof_queries::proof_inputs(self.db, self.setup()).key(rule).meaning(self.db);
        let evidence = self.evidence(&meaning.tested_sets(), more);
        GrammarAutomaton::over(&[meaning], Some(&evidence), &|| self.db.unwind_if_revision_cancelled())
    }

    /// Over any reading.
    pub fn rule_automaton(self, rule: RuleId) -> &'a Result<GrammarAutomaton, Size> {
        proof_queries::rule_automaton(self.db, proof_queries::proof_inputs(self.db, self.setup()).key(rule))
    }
}

/// Why a sample has no result.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    /// A [`Job`] must be done first.
    Waiting,
    /// Nothing is wrong with the sample.
    NotRun(String),
    Broken(String),
}

pub(crate) struct SampleRunner<'a> {
    pub program: &'a Program,
    pub grammar: &'a Grammar,
    pub reader: SampleReader<'a>,
    pub subject: Subject<'a>,
    plan: Result<Plan<'a>, Obstacle>,
    filter: Filter,
}

pub(crate) struct Run {
    /// Each window as it was read, and what the local rules make of it.
    pub windows: Vec<(Vec<Cohort>, Outcome)>,
    pub result: Vec<Cohort>,
    pub trace: Trace,
    pub firings: Vec<u64>,
    pub halts: Vec<Halt>,
    pub guesses: Vec<Guess>,
}

impl<'a> SampleRunner<'a> {
    pub fn new(subject: Subject<'a>) -> Self {
        let Subject { db, root, grammar_config, .. } = subject;
        let (program, grammar) = (db::program(db, root), db::cg_grammar(db, root));
        let plan = || {
            if grammar.has_externals() && !grammar_config.is_trusted {
                return Err(format!("this grammar has an EXTERNAL rule, which {UNTRUSTED}"));
            }
            let options = proof_queries::options(grammar, &grammar_config.settings.options)?;
            Plan::new(grammar, options.without_trace(), &|| db.unwind_if_revision_cancelled())
        };
        Self {
            program,
            grammar,
            reader: SampleReader::new(subject),
            subject,
            plan: plan().map_err(Obstacle::NotRun),
            filter: Filter::new(db::union(db, root)),
        }
    }

    pub fn interrupt(&self) {
        self.subject.db.unwind_if_revision_cancelled();
    }

    pub fn run(&mut self, text: &str, watched: Option<RuleId>) -> Result<Run, Obstacle> {
        self.plan.as_ref().map_err(Obstacle::clone)?;
        let mut items = self.reader.items(text)?;
        let guesses = self.guess(&mut items)?;
        Ok(Run { guesses, ..self.run_items(items, watched)? })
    }

    pub(super) fn run_items(&mut self, items: Vec<Item>, watched: Option<RuleId>) -> Result<Run, Obstacle> {
        let plan = self.plan.as_ref().map_err(Obstacle::clone)?;
        let Subject { db, root, grammar_config, .. } = self.subject;
        let folder = root.path(db).parent().unwrap_or(root.path(db));
        let mut programs =
            Externals { requests: &self.reader.requests, folder, timeout: grammar_config.settings.timeout };
        let asked = self.reader.requests.wanted.borrow().len();
        let interrupt = || db.unwind_if_revision_cancelled();
        let mut engine = Engine::new(
            plan,
            Host {
                local: Some((&mut self.filter, &[])),
                programs: Some(&mut programs),
                interrupt: &interrupt,
                ..Host::default()
            },
        );
        engine.record(watched);
        let mut outputs: Vec<Output> = items.into_iter().flat_map(|item| engine.push(item)).collect();
        outputs.extend(engine.finish());
        let mut run = Run {
            windows: Vec::new(),
            result: Vec::new(),
            trace: engine.take_trace(),
            firings: engine.firings().to_vec(),
            halts: Vec::new(),
            guesses: Vec::new(),
        };
        for output in outputs {
            match output {
                Output::Filtered(window, outcome) => {
                    run.windows.push((window, outcome.map_err(|why| Obstacle::Broken(why.to_string()))?))
                }
                Output::Window(window) => run.result.extend(window.into_iter().filter(|cohort| !cohort.deleted)),
                Output::Halted(halt) => run.halts.push(halt),
                Output::Text(_) | Output::Flush(_) | Output::Fired(_) => {}
            }
        }
        if self.reader.requests.wanted.borrow().len() > asked { Err(Obstacle::Waiting) } else { Ok(run) }
    }
}

/// Starts an `EXTERNAL` program anew for each window, so that its replies can be kept.
struct Externals<'a> {
    requests: &'a Requests<'a>,
    folder: &'a Path,
    timeout: Duration,
}

impl Programs for Externals<'_> {
    fn exchange(&mut self, program: &str, packet: &[u8]) -> Result<Vec<u8>, String> {
        let input = [&GREETING[..], packet].concat();
        let answer = self.requests.ask(Job { command: Command::program(program, self.folder, self.timeout), input });
        Ok(answer.unwrap_or_else(|| Err("has not been run yet".into()))?.to_vec())
    }
}
