//! Runs one sample after another through a grammar.

use std::cell::RefCell;
use std::path::Path;
use std::time::Duration;

use phigram_engine::{Engine, Filter, GREETING, Halt, Host, Outcome, Output, Plan, Programs, Trace};
use phigram_grammar::cg::{Grammar, RuleId};
use phigram_grammar::local::Size;
use phigram_proof::GrammarAutomaton;
use phigram_stream::{Cohort, Format, Item, ReadError, Reader, SubreadingOrder};
use salsa::Database;

use super::guess::Guess;
use super::lexicon::Lexicon;
use crate::db::{self, File};
use crate::jobs::{Answers, Requests};
use crate::program::Program;
use crate::surroundings::Surroundings;
use crate::survey::{self, Setup};
use crate::{Command, Job};

const UNTRUSTED: &str = "runs only in a trusted workspace, or with --allow-commands";

/// An open file's grammar, and all that its samples depend on.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub db: &'a dyn Database,
    pub root: File,
    pub surroundings: &'a Surroundings,
    pub answers: &'a Answers,
}

impl<'a> Subject<'a> {
    pub fn setup(self) -> Setup<'a> {
        Setup::new(self.db, self.root, self.surroundings.tagset, self.surroundings.settings.options.clone())
    }

    pub fn rule_automaton(self, rule: RuleId) -> &'a Result<GrammarAutomaton, Size> {
        survey::rule_automaton(self.db, survey::survey(self.db, self.setup()).key(rule))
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

pub(crate) struct Bench<'a> {
    pub program: &'a Program,
    pub grammar: &'a Grammar,
    pub requests: Requests<'a>,
    pub subject: Subject<'a>,
    plan: Result<Plan<'a>, Obstacle>,
    filter: Filter,
    lexicon: Lexicon,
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

impl<'a> Bench<'a> {
    pub fn new(subject: Subject<'a>) -> Self {
        let Subject { db, root, surroundings, answers } = subject;
        let (program, grammar) = (db::program(db, root), db::cg_grammar(db, root));
        let plan = || {
            if grammar.has_externals() && !surroundings.is_trusted {
                return Err(format!("this grammar has an EXTERNAL rule, which {UNTRUSTED}"));
            }
            let options = survey::options(grammar, &surroundings.settings.options)?;
            Plan::new(grammar, options.without_trace(), &|| db.unwind_if_revision_cancelled())
        };
        Self {
            program,
            grammar,
            requests: Requests { answers, wanted: RefCell::default() },
            subject,
            plan: plan().map_err(Obstacle::NotRun),
            filter: Filter::new(db::union(db, root)),
            lexicon: Lexicon::new(program),
        }
    }

    pub fn interrupt(&self) {
        self.subject.db.unwind_if_revision_cancelled();
    }

    pub fn run(&mut self, text: &str, watched: Option<RuleId>) -> Result<Run, Obstacle> {
        self.plan.as_ref().map_err(Obstacle::clone)?;
        let mut items = self.items(text)?;
        let guesses = self.guess(&mut items)?;
        Ok(Run { guesses, ..self.run_items(items, watched)? })
    }

    pub(super) fn run_items(&mut self, items: Vec<Item>, watched: Option<RuleId>) -> Result<Run, Obstacle> {
        let plan = self.plan.as_ref().map_err(Obstacle::clone)?;
        let Subject { db, root, surroundings, .. } = self.subject;
        let folder = root.path(db).parent().unwrap_or(root.path(db));
        let mut programs = Externals { requests: &self.requests, folder, timeout: surroundings.settings.timeout };
        let asked = self.requests.wanted.borrow().len();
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
        if self.requests.wanted.borrow().len() > asked { Err(Obstacle::Waiting) } else { Ok(run) }
    }

    fn items(&self, text: &str) -> Result<Vec<Item>, Obstacle> {
        let order = SubreadingOrder::new(self.grammar.subreadings_left_to_right);
        let format =
            Format::detect(text.as_bytes(), order).or(text.starts_with('^').then_some(Format::Apertium(order)));
        let items = match format {
            Some(format) => whole(read(text.as_bytes(), format)?)?.into_iter().map(unescaped).collect(),
            None => match self.lexicon.analyse(text) {
                Some(cohorts) => cohorts.into_iter().map(Item::Cohort).collect(),
                None => self.analyse(text, order)?,
            },
        };
        let has_words = items.iter().any(|item| matches!(item, Item::Cohort(_)));
        if has_words { Ok(items) } else { Err(Obstacle::Broken("it has no words".into())) }
    }

    fn analyse(&self, text: &str, order: SubreadingOrder) -> Result<Vec<Item>, Obstacle> {
        let Some(command) = &self.subject.surroundings.analyser else {
            let help =
                "plain text needs WORD entries, or an analyser in phigram.toml; or write it as ^dogs/dog<n><pl>$";
            return Err(Obstacle::Broken(help.into()));
        };
        if !self.subject.surroundings.is_trusted {
            return Err(Obstacle::NotRun(format!("the analyser {UNTRUSTED}")));
        }
        let failed = |why: &str| Obstacle::Broken(format!("the analyser `{}` {why}", command.line));
        let answer = self.requests.ask(Job { command: command.clone(), input: format!("{text}\n").into() });
        let output = answer.ok_or(Obstacle::Waiting)?.map_err(|why| failed(&why))?;
        let start = || String::from_utf8_lossy(&output).trim().chars().take(80).collect::<String>();
        let format = Format::detect(&output, order)
            .ok_or_else(|| failed(&format!("wrote neither the CG nor the Apertium format, but '{}'", start())))?;
        read(&output, format)
    }
}

fn read(stream: &[u8], format: Format) -> Result<Vec<Item>, Obstacle> {
    Reader::new(stream, format).collect::<Result<_, _>>().map_err(|error| match error {
        ReadError::Malformed(problem) => Obstacle::Broken(problem.message),
        other => Obstacle::Broken(other.to_string()),
    })
}

fn unescaped(mut item: Item) -> Item {
    if let Item::Cohort(cohort) = &mut item {
        cohort.unescape_tags();
    }
    item
}

/// In a sample, letters between the cohorts are a word that has lost its `^`, except in brackets or a comment.
fn whole(items: Vec<Item>) -> Result<Vec<Item>, Obstacle> {
    let mut between = items.iter().filter_map(|item| match item {
        Item::Cohort(cohort) => Some(&cohort.text),
        Item::Text(text) => Some(text),
        _ => None,
    });
    match between.find(|text| text.contains(char::is_alphanumeric) && !text.contains(['[', '#'])) {
        Some(text) => Err(Obstacle::Broken(format!("'{}' is not between ^ and $, so it is no word", text.trim()))),
        None => Ok(items),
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
