//! Runs one sample after another through a grammar.

use std::cell::OnceCell;

use phigram_db::{OpenGrammar, Program, proof_queries, queries};
use phigram_engine::{Engine, Filter, FilterOutcome, Halt, Host, Output, Plan, Trace};
use phigram_grammar::cg::{CgGrammar, RuleId};
use phigram_grammar::local::Size;
use phigram_pipeline::{Onward, UNTRUSTED};
use phigram_project::OptionSources;
use phigram_proof::GrammarAutomaton;
use phigram_stream::{Cohort, Format, Item};

use crate::reader::{Obstacle, SampleInput, SampleReader};

pub struct SampleRunner<'a> {
    pub program: &'a Program,
    pub grammar: &'a CgGrammar,
    pub reader: SampleReader<'a>,
    pub open_grammar: OpenGrammar<'a>,
    pub(crate) plan: Result<Plan<'a>, Obstacle>,
    /// With the flags of the grammar's step in its pipeline, if that has any.
    pub(crate) plan_in_pipeline: Option<Result<Plan<'a>, Obstacle>>,
    /// The present sample has come through the pipeline.
    is_in_pipeline: bool,
    /// The present sample runs as a stream in this format does.
    format: Format,
    pub(crate) filter: Filter,
    pub(crate) onward: OnceCell<Option<Onward>>,
}

/// An unknown word, by its index among the sample's words, and the classes that its context allows.
pub type Guess = (usize, Vec<String>);

pub struct Run {
    /// Each window as it was read, and what the local rules make of it.
    pub windows: Vec<(Vec<Cohort>, FilterOutcome)>,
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
        let program = queries::program(db, root);
        let grammar = queries::cg_grammar(db, root);
        let plan = |flags: &[String]| {
            if grammar.has_externals() && !grammar_config.is_trusted {
                return Err(Obstacle::NotRun(format!("this grammar has an EXTERNAL rule, which {UNTRUSTED}")));
            }
            let broken = |why: &dyn ToString| Obstacle::Broken(why.to_string());
            let options = OptionSources { step: flags, ..open_grammar.configured().option_sources(db) }
                .resolve(grammar)
                .map_err(|why| broken(&why))?;
            Plan::build(grammar, options.without_trace(), &|| db.unwind_if_revision_cancelled())
                .map_err(|why| broken(&why))
        };
        let mut flags = grammar_config.upstreams.iter().map(|upstream| upstream.place.own_options());
        Self {
            program,
            grammar,
            reader: SampleReader::new(open_grammar),
            open_grammar,
            plan: plan(&[]),
            plan_in_pipeline: flags.find(|flags| !flags.is_empty()).map(|flags| plan(&flags)),
            is_in_pipeline: false,
            format: Format::Cg,
            filter: Filter::new(queries::union(db, root)),
            onward: OnceCell::new(),
        }
    }

    pub fn interrupt(&self) {
        self.open_grammar.db.unwind_if_revision_cancelled();
    }

    /// A CG rule's automaton over any reading.
    pub(crate) fn rule_automaton(&self, rule: RuleId) -> &'a Result<GrammarAutomaton, Size> {
        let db = self.open_grammar.db;
        proof_queries::rule_automaton(db, proof_queries::proof_inputs(db, self.open_grammar.configured()).key(rule))
    }

    /// Then a sample is in Apertium's notation only because that fits on one line.
    fn runs_in_vislcg3(&self) -> bool {
        let own = self.open_grammar.grammar_config.upstreams.iter().find_map(|upstream| upstream.place.own());
        own.is_some_and(|step| step.is_vislcg3())
    }

    pub fn run(&mut self, text: &str, watched: Option<RuleId>) -> Result<Run, Obstacle> {
        self.plan.as_ref().map_err(Obstacle::clone)?;
        let mut input = self.reader.input(text)?;
        self.is_in_pipeline = input.is_from_pipeline;
        self.format = input.format.filter(|_| !self.runs_in_vislcg3()).unwrap_or(Format::Cg);
        let guesses = self.guess(&mut input.items)?;
        let run = self.run_items(std::mem::take(&mut input.items), watched)?;
        Ok(Run { guesses, input, ..run })
    }

    pub(crate) fn run_items(&mut self, items: Vec<Item>, watched: Option<RuleId>) -> Result<Run, Obstacle> {
        let plan = self.plan_in_pipeline.as_mut().filter(|_| self.is_in_pipeline).unwrap_or(&mut self.plan);
        let plan = plan.as_mut().map_err(|obstacle| obstacle.clone())?;
        plan.options.set_format(self.format);
        plan.options.show_as_cg();
        let OpenGrammar { db, root, .. } = self.open_grammar;
        let mut programs = self.reader.replies(root);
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
        drop(engine);
        if programs.is_waiting { Err(Obstacle::Waiting) } else { Ok(run) }
    }
}
