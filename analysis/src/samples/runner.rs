//! Runs one sample after another through a grammar.

use phigram_engine::{Engine, Filter, Halt, Host, Outcome, Output, Plan, Trace};
use phigram_grammar::cg::{Grammar, RuleId};
use phigram_grammar::local::Size;
use phigram_proof::GrammarAutomaton;
use phigram_stream::{Cohort, Item};

use crate::jobs::Externals;
use crate::open_grammar::OpenGrammar;
use crate::program::Program;
use crate::sample_reader::{Obstacle, SampleInput, SampleReader, UNTRUSTED};
use crate::{proof_queries, queries};

pub(crate) struct SampleRunner<'a> {
    pub program: &'a Program,
    pub grammar: &'a Grammar,
    pub reader: SampleReader<'a>,
    pub open_grammar: OpenGrammar<'a>,
    plan: Result<Plan<'a>, Obstacle>,
    /// With the flags of the grammar's step in its pipeline, if that has any.
    plan_in_pipeline: Option<Result<Plan<'a>, Obstacle>>,
    /// The present sample has come through the pipeline.
    is_in_pipeline: bool,
    filter: Filter,
}

/// An unknown word, by its index among the sample's words, and the classes that its context allows.
pub(crate) type Guess = (usize, Vec<String>);

pub(crate) struct Run {
    /// Each window as it was read, and what the local rules make of it.
    pub windows: Vec<(Vec<Cohort>, Outcome)>,
    pub result: Vec<Cohort>,
    pub trace: Trace,
    pub firings: Vec<u64>,
    pub halts: Vec<Halt>,
    pub guesses: Vec<Guess>,
    /// What came before the grammar. Its items are used up.
    pub input: SampleInput,
}

impl<'a> SampleRunner<'a> {
    pub fn new(open_grammar: OpenGrammar<'a>) -> Self {
        let OpenGrammar { db, root, grammar_config, .. } = open_grammar;
        let (program, grammar) = (queries::program(db, root), queries::cg_grammar(db, root));
        let plan = |flags: &[String]| {
            if grammar.has_externals() && !grammar_config.is_trusted {
                return Err(format!("this grammar has an EXTERNAL rule, which {UNTRUSTED}"));
            }
            let options = queries::run_options(grammar, &[flags, &grammar_config.settings.options].concat())
                .map_err(|why| why.to_string())?;
            Plan::build(grammar, options.without_trace(), &|| db.unwind_if_revision_cancelled())
                .map_err(|why| why.to_string())
        };
        let flags =
            grammar_config.upstreams.iter().map(|upstream| &upstream.own_options).find(|flags| !flags.is_empty());
        Self {
            program,
            grammar,
            reader: SampleReader::new(open_grammar),
            open_grammar,
            plan: plan(&[]).map_err(Obstacle::NotRun),
            plan_in_pipeline: flags.map(|flags| plan(flags).map_err(Obstacle::NotRun)),
            is_in_pipeline: false,
            filter: Filter::new(queries::union(db, root)),
        }
    }

    pub fn interrupt(&self) {
        self.open_grammar.db.unwind_if_revision_cancelled();
    }

    /// A CG rule's automaton over any reading.
    pub(super) fn rule_automaton(&self, rule: RuleId) -> &'a Result<GrammarAutomaton, Size> {
        let db = self.open_grammar.db;
        proof_queries::rule_automaton(db, proof_queries::proof_inputs(db, self.open_grammar.configured()).key(rule))
    }

    pub fn run(&mut self, text: &str, watched: Option<RuleId>) -> Result<Run, Obstacle> {
        self.plan.as_ref().map_err(Obstacle::clone)?;
        let mut input = self.reader.input(text)?;
        self.is_in_pipeline = input.is_from_pipeline;
        let guesses = self.guess(&mut input.items)?;
        let run = self.run_items(std::mem::take(&mut input.items), watched)?;
        Ok(Run { guesses, input, ..run })
    }

    pub(super) fn run_items(&mut self, items: Vec<Item>, watched: Option<RuleId>) -> Result<Run, Obstacle> {
        let plan = self.plan_in_pipeline.as_ref().filter(|_| self.is_in_pipeline).unwrap_or(&self.plan);
        let plan = plan.as_ref().map_err(Obstacle::clone)?;
        let OpenGrammar { db, root, grammar_config, .. } = self.open_grammar;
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
            input: SampleInput::default(),
        };
        for output in outputs {
            match output {
                Output::Filtered(window, outcome) => {
                    run.windows.push((window, outcome.map_err(|why| Obstacle::Broken(why.to_string()))?))
                }
                Output::Window(window) => run.result.extend(window.into_iter().filter(|cohort| !cohort.deleted)),
                Output::Halted(halt) => run.halts.push(halt),
                Output::Text(_) | Output::Flush(_) | Output::Diverged(_) | Output::Fired(_) => {}
            }
        }
        if self.reader.requests.wanted.borrow().len() > asked { Err(Obstacle::Waiting) } else { Ok(run) }
    }
}
