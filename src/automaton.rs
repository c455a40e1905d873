//! `phigram automaton`.

use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use phigram_analysis::Grammar;
use phigram_automata::{Budget, Graph, GraphArc, StateId, Walk};
use phigram_engine::Options;
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::{Automaton, LocalRule, Picture, Size};
use phigram_grammar::{did_you_mean, nearest};
use serde::Serialize;
use serde_json::{Value, json};

use crate::contexts::Contexts;
use crate::{Failure, load, report};

const STATES: usize = 1_000_000;
const STEPS: u64 = 40_000_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// The grammar's source text
    grammar: PathBuf,
    /// Only the rules with this name, or the CG rules whose keyword is on this line
    #[arg(long, value_name = "NAME")]
    rule: Option<String>,
    #[arg(long, value_enum, default_value_t = Format::Json)]
    format: Format,
    /// Which automaton's states and arcs to print [default: failure, or context if only CG rules are chosen]
    #[arg(long, value_enum)]
    kind: Option<Kind>,
    /// With --format att, write a symbol table that says what each label stands for
    #[arg(long, value_name = "FILE")]
    symbols: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Json,
    Dot,
    /// A picture; of a large automaton, the states nearest to the start
    Svg,
    /// AT&T text, as OpenFst's fstcompile reads it
    Att,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// The failure automaton, which finds the forbidden sequences anywhere in a text
    Failure,
    /// The minimal automaton of the forbidden sequences
    Dfa,
    /// The union of the CG rules' contracted context automata
    Context,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    if arguments.symbols.is_some() && arguments.format != Format::Att {
        return Err(Failure::Trouble("--symbols goes with --format att".into()));
    }
    let grammar = ManuallyDrop::new(load::grammar(&arguments.grammar)?);
    let is_chosen = |name: Option<&str>| arguments.rule.is_none() || name == arguments.rule.as_deref();
    let local: Vec<LocalRule> =
        grammar.rules.iter().filter(|named| is_chosen(named.name.as_deref())).map(|named| named.rule.clone()).collect();
    let is_chosen =
        |id: &RuleId| is_chosen(grammar.cg[*id].name.as_deref()) || is_chosen(Some(&grammar.cg[*id].line.to_string()));
    let cg: Vec<RuleId> = grammar.cg.rule_ids().filter(is_chosen).collect();
    let is_context = arguments.kind.map_or(local.is_empty() && !cg.is_empty(), |kind| kind == Kind::Context);
    let file = arguments.grammar.display();
    if let Some(name) = arguments.rule.as_ref().filter(|_| if is_context { cg.is_empty() } else { local.is_empty() }) {
        let names = grammar.rules.iter().filter_map(|named| named.name.as_deref());
        let guess = nearest(name, names.chain(grammar.cg.rules.iter().filter_map(|rule| rule.name.as_deref())));
        let kind = if is_context {
            "CG rule"
        } else if arguments.kind.is_some() {
            "local rule"
        } else {
            "rule"
        };
        return Err(Failure::Trouble(format!("{file} has no {kind} named {name}{}", did_you_mean(guess))));
    }
    let text = if is_context { of_cg_rules(&grammar, &cg, arguments)? } else { of_local_rules(&local, arguments)? };
    Ok(io::stdout().lock().write_all(text.as_bytes())?)
}

fn of_cg_rules(grammar: &Grammar, rules: &[RuleId], arguments: &Arguments) -> Result<String, Failure> {
    let words = load::option_words(grammar, &arguments.grammar)?;
    let contexts =
        Contexts::new(grammar, &Options::from_words(words.iter().flatten()).map_err(Failure::Refused)?, rules)?;
    arguments.symbols.iter().try_for_each(|path| write_symbols(path, &contexts.picture.labels))?;
    Ok(match arguments.format {
        Format::Json => with_states(&contexts.sizes, Some(&contexts.picture)),
        Format::Dot => contexts.picture.graph.to_dot(&contexts.picture.labels),
        Format::Svg => svg(contexts.picture),
        Format::Att => contexts.att(),
    })
}

fn of_local_rules(rules: &[LocalRule], arguments: &Arguments) -> Result<String, Failure> {
    let mut automaton = ManuallyDrop::new(Automaton::new(rules, STATES, STEPS, &|| ()));
    let mut budget = Budget::new(STATES, STEPS, &|| ());
    let (picture, size) = match arguments.kind {
        Some(Kind::Dfa) => (automaton.dfa_picture(&mut budget), automaton.dfa_size()),
        _ => (automaton.search_picture(&mut budget), automaton.search_size()),
    };
    let why = format!("this automaton has {size}, and too many states or arcs to print; choose one rule with --rule");
    let too_large = |_| Failure::Refused(why.clone());
    if arguments.format == Format::Json && picture.is_err() {
        report::say(&why);
    }
    Ok(match arguments.format {
        Format::Json => with_states(&sizes(&automaton, rules), picture.as_ref().ok()),
        Format::Dot => picture.map(|picture| picture.graph.to_dot(&picture.labels)).map_err(too_large)?,
        Format::Svg => picture.map(svg).map_err(too_large)?,
        Format::Att => {
            let (text, classes) =
                picture.and_then(|picture| automaton.att(&picture.graph, &mut budget)).map_err(too_large)?;
            arguments.symbols.iter().try_for_each(|path| write_symbols(path, &classes))?;
            text
        }
    })
}

fn svg(Picture { graph, labels }: Picture) -> String {
    let drawing = graph.to_svg(&labels, &Walk::new());
    if drawing.shown_states < graph.states.len() {
        let all = phigram_grammar::with_commas(graph.states.len());
        report::say(&format!("the picture shows {} of {all} states; --format dot has them all", drawing.shown_states));
    }
    drawing.svg
}

fn sizes(automaton: &Automaton, rules: &[LocalRule]) -> Value {
    let mut result = json!({ "rules": rules.len() });
    if let Some(contexts) = rules.iter().filter_map(|rule| Some(rule.approximation()?.contexts())).reduce(|a, b| a + b)
    {
        // Past 64 bits it is rounded.
        result["contexts"] = contexts.to_string().parse().unwrap_or_default();
    }
    for (key, size) in [("dfa_states", automaton.dfa_size()), ("failure_states", automaton.search_size())] {
        result[key] = if let Size::Exactly(states) = size { states.into() } else { Value::Null };
        if let Size::AtLeast(states) = size {
            result[format!("{key}_at_least")] = states.into();
        }
    }
    result
}

fn with_states(sizes: &Value, picture: Option<&Picture>) -> String {
    let states = picture.map(|Picture { graph, labels }| {
        let arc = |arc: &GraphArc| JsonArc { label: &labels[arc.guard], target: arc.target };
        Vec::from_iter(graph.states.iter().map(|state| JsonState {
            r#final: state.is_final,
            origin: state.origin,
            failure: state.failure,
            arcs: state.arcs.iter().map(arc).collect(),
        }))
    });
    serde_json::to_string(&Json { sizes, states }).expect("plain data can be written") + "\n"
}

/// There may be a million states, which as [`Value`]s would take too much memory.
#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    sizes: &'a Value,
    states: Option<Vec<JsonState<'a>>>,
}

#[derive(Serialize)]
struct JsonState<'a> {
    r#final: bool,
    origin: Option<StateId>,
    failure: Option<StateId>,
    arcs: Vec<JsonArc<'a>>,
}

#[derive(Serialize)]
struct JsonArc<'a> {
    label: &'a str,
    target: StateId,
}

/// OpenFst's symbols hold no white space, and must differ.
fn write_symbols(path: &Path, classes: &[String]) -> Result<(), Failure> {
    let mut table = format!("<eps>\t0\n<phi>\t{}\n", Graph::ATT_FAILURE_LABEL);
    for (label, class) in (Graph::ATT_FAILURE_LABEL + 1..).zip(classes) {
        table += &format!("{label}:{}\t{label}\n", class.replace(char::is_whitespace, "_"));
    }
    std::fs::write(path, table).map_err(|why| Failure::at(path, why))
}
