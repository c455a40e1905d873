//! `phigram automaton`.

mod arguments;
mod contexts;
mod local;
mod output;

use std::io::{self, Write};
use std::mem::ManuallyDrop;

use phigram_grammar::ast::Demand;
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::LocalRule;
use phigram_grammar::{did_you_mean, limits, nearest, with_commas};
use phigram_pipeline::CompiledGrammar;

pub use self::arguments::Arguments;
use self::arguments::{Format, Kind};
use crate::failure::Failure;
use crate::load::Loaded;

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    if arguments.symbols.is_some() && arguments.format != Format::Att {
        return Err(Failure::Trouble("--symbols goes with --format att".into()));
    }
    let loaded = ManuallyDrop::new(Loaded::new(Some(&arguments.grammar))?);
    let grammar = &loaded.grammar;
    let is_chosen = |name: Option<&str>| arguments.rule.is_none() || name == arguments.rule.as_deref();
    let mut local: Vec<LocalRule> =
        grammar.rules.iter().filter(|named| is_chosen(named.name.as_deref())).map(|named| named.rule.clone()).collect();
    let is_chosen =
        |id: &RuleId| is_chosen(grammar.cg[*id].name.as_deref()) || is_chosen(Some(&grammar.cg[*id].line.to_string()));
    let cg: Vec<RuleId> = grammar.cg.rule_ids().filter(is_chosen).collect();
    if let Some(name) =
        arguments.rule.as_ref().filter(|_| local.is_empty() && (cg.is_empty() || arguments.kind.is_some()))
    {
        local.extend(pattern_as_rule(grammar, name)?);
    }
    let is_context = arguments.kind.map_or(local.is_empty() && !cg.is_empty(), |kind| kind == Kind::Context);
    if let Some(name) = arguments.rule.as_ref().filter(|_| if is_context { cg.is_empty() } else { local.is_empty() }) {
        return Err(no_such_rule(grammar, name, arguments));
    }
    let text =
        if is_context { contexts::print(&loaded, &cg, arguments)? } else { local::print(&loaded, &local, arguments)? };
    Ok(io::stdout().lock().write_all(text.as_bytes())?)
}

/// The rule that forbids the pattern of this name, if there is such a pattern.
fn pattern_as_rule(grammar: &CompiledGrammar, name: &str) -> Result<Option<LocalRule>, Failure> {
    match grammar.patterns.get(name) {
        None => Ok(None),
        Some(None) => Err(Failure::Refused(format!(
            "the pattern {name} is recursive or nests too deep, so it has no automaton of its own; \
             give the name of an APPROXIMATE that uses it"
        ))),
        Some(Some(pattern)) if pattern.length() > limits::RULE_LENGTH => Err(Failure::Refused(format!(
            "with patterns and repetitions written out, {name} has more than {} tokens",
            with_commas(limits::RULE_LENGTH)
        ))),
        Some(Some(pattern)) => Ok(Some(LocalRule { pattern: pattern.clone(), demand: Demand::Never })),
    }
}

fn no_such_rule(grammar: &CompiledGrammar, name: &str, arguments: &Arguments) -> Failure {
    let local = grammar.rules.iter().filter_map(|named| named.name.as_deref());
    let cg = grammar.cg.rules.iter().filter_map(|rule| rule.name.as_deref());
    let guess = nearest(name, local.chain(cg).chain(grammar.patterns.keys().map(|name| &**name)));
    let kind = match arguments.kind {
        Some(Kind::Context) => "CG rule",
        Some(_) => "local rule or pattern",
        None => "rule or pattern",
    };
    Failure::Trouble(format!("{} has no {kind} named {name}{}", arguments.grammar.display(), did_you_mean(guess)))
}
