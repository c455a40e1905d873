//! `phigram automaton`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use phigram_analysis::Grammar;
use phigram_automata::{Budget, Graph};
use phigram_grammar::local::{Automaton, LocalRule, Picture, Size};
use serde_json::{Value, json};

use crate::{Failure, load, report};

const STATES: usize = 1_000_000;
const STEPS: u64 = 40_000_000;

#[derive(clap::Args)]
pub struct Arguments {
    grammar: PathBuf,
    /// Only the rules with this name
    #[arg(long, value_name = "NAME")]
    rule: Option<String>,
    #[arg(long, value_enum, default_value_t = Format::Json)]
    format: Format,
    /// Which automaton's states and arcs to print
    #[arg(long, value_enum, default_value_t = Kind::Failure)]
    kind: Kind,
    /// With --format att, write a symbol table that says what each label stands for
    #[arg(long, value_name = "FILE")]
    symbols: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Json,
    Dot,
    /// AT&T text, as OpenFst's fstcompile reads it
    Att,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// The failure automaton, which finds the forbidden sequences anywhere in a text
    Failure,
    /// The minimal automaton of the forbidden sequences
    Dfa,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    if arguments.symbols.is_some() && arguments.format != Format::Att {
        return Err(Failure::Trouble("--symbols goes with --format att".into()));
    }
    let rules = chosen_rules(&load::grammar(&arguments.grammar)?, arguments)?;
    let mut automaton = Automaton::new(&rules, STATES, STEPS, &|| ());
    let mut budget = Budget::new(STATES, STEPS, &|| ());
    let (picture, size) = match arguments.kind {
        Kind::Failure => (automaton.search_picture(&mut budget), automaton.search_size()),
        Kind::Dfa => (automaton.dfa_picture(&mut budget), automaton.dfa_size()),
    };
    let why = format!("this automaton has {size}, and too many states or arcs to print; choose one rule with --rule");
    let too_large = |_| Failure::Refused(why.clone());
    if arguments.format == Format::Json && picture.is_err() {
        report::say(&why);
    }
    let text = match arguments.format {
        Format::Json => format!("{}\n", to_json(&automaton, rules.len(), picture.ok())),
        Format::Dot => picture.map(|picture| picture.graph.to_dot(&picture.labels)).map_err(too_large)?,
        Format::Att => {
            let (text, classes) =
                picture.and_then(|picture| automaton.att(&picture.graph, &mut budget)).map_err(too_large)?;
            arguments.symbols.iter().try_for_each(|path| write_symbols(path, &classes))?;
            text
        }
    };
    Ok(io::stdout().lock().write_all(text.as_bytes())?)
}

fn chosen_rules(grammar: &Grammar, arguments: &Arguments) -> Result<Vec<LocalRule>, Failure> {
    let is_chosen = |name: &Option<String>| arguments.rule.is_none() || *name == arguments.rule;
    let rules: Vec<LocalRule> =
        grammar.rules.iter().filter(|named| is_chosen(&named.name)).map(|named| named.rule.clone()).collect();
    let file = arguments.grammar.display();
    match (&arguments.rule, &grammar.unsupported) {
        (Some(name), _) if rules.is_empty() => {
            return Err(Failure::Trouble(format!("{file} has no FORBID or REQUIRE named {name}")));
        }
        (None, Some(what)) if rules.is_empty() => {
            return Err(Failure::Refused(format!(
                "{file} has no FORBID or REQUIRE, and phigram cannot yet draw its {what}"
            )));
        }
        (None, Some(what)) => report::say(&format!("the automaton leaves out the grammar's {what}")),
        _ => {}
    }
    Ok(rules)
}

fn to_json(automaton: &Automaton, rules: usize, picture: Option<Picture>) -> Value {
    let mut result = json!({ "rules": rules });
    for (key, size) in [("dfa_states", automaton.dfa_size()), ("failure_states", automaton.search_size())] {
        result[key] = if let Size::Exactly(states) = size { states.into() } else { Value::Null };
        if let Size::AtLeast(states) = size {
            result[format!("{key}_at_least")] = states.into();
        }
    }
    let states = picture.map(|Picture { graph, labels }| {
        let states = graph.states.iter().map(|state| {
            let arcs: Value =
                state.arcs.iter().map(|arc| json!({ "label": labels[arc.guard], "target": arc.target })).collect();
            json!({ "final": state.is_final, "origin": state.origin, "failure": state.failure, "arcs": arcs })
        });
        states.collect::<Value>()
    });
    result["states"] = states.unwrap_or(Value::Null);
    result
}

/// OpenFst's symbols hold no white space, and must differ.
fn write_symbols(path: &Path, classes: &[String]) -> Result<(), Failure> {
    let mut table = format!("<eps>\t0\n<phi>\t{}\n", Graph::ATT_FAILURE_LABEL);
    for (label, class) in (Graph::ATT_FAILURE_LABEL + 1..).zip(classes) {
        table += &format!("{label}:{}\t{label}\n", class.replace(char::is_whitespace, "_"));
    }
    std::fs::write(path, table).map_err(|why| Failure::at(path, why))
}
