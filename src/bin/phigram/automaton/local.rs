//! The automata of local rules.

use std::collections::BTreeMap;
use std::mem::ManuallyDrop;

use phigram_automata::{Budget, Exhausted};
use phigram_grammar::local::known::{KnownAutomaton, KnownReadings};
use phigram_grammar::local::{Automaton, Compiled, LocalRule, Picture, Size};
use serde_json::{Value, json};

use super::arguments::{Arguments, Format, Kind, Readings};
use super::output;
use crate::failure::Failure;
use crate::load::Loaded;
use crate::report;

const STATES: usize = 1_000_000;
const STEPS: u64 = 40_000_000;
/// An automaton over known readings is a table, with about a row for each token and a column for each class.
const TABLE_CELLS: u64 = 15_000_000;
const TABLE_STEPS: u64 = 60_000_000;

pub fn print(loaded: &Loaded, rules: &[LocalRule], arguments: &Arguments) -> Result<String, Failure> {
    if arguments.readings() == Readings::Any {
        return over_any(rules, arguments);
    }
    match over_known(loaded, rules, arguments) {
        // Thousands of rules of different words fit only the other way.
        Err(Failure::Refused(why)) if arguments.readings.is_none() => {
            let text = over_any(rules, arguments).map_err(|_| Failure::Refused(why))?;
            report::say(
                "these rules are too many to be minimized over known readings, so this is their automaton over any reading",
            );
            Ok(text)
        }
        result => result,
    }
}

fn too_large(size: Size) -> String {
    format!("this automaton has {size}, and too many states or arcs to print; choose one rule with --rule")
}

fn over_known(loaded: &Loaded, rules: &[LocalRule], arguments: &Arguments) -> Result<String, Failure> {
    let evidence = loaded.evidence(Compiled::new(rules).tested_sets());
    let chosen = Vec::from_iter(rules);
    let readings = KnownReadings::for_labels(&chosen, &evidence, &|| ());
    let cells = rules.iter().map(LocalRule::length).sum::<u64>() * readings.alphabet.readings().len() as u64;
    let budget = || Budget::new(STATES, if cells > TABLE_CELLS { 0 } else { TABLE_STEPS }, &|| ());
    let automaton = KnownAutomaton::new(&chosen, &readings.alphabet, &mut budget());
    let is_dfa = arguments.kind == Some(Kind::Dfa);
    let why = || too_large(if is_dfa { automaton.dfa_size(&mut budget()) } else { automaton.size() });
    let refused = |_: Exhausted| Failure::Refused(why());
    let picture =
        || if is_dfa { automaton.dfa_picture(&mut budget()) } else { automaton.search_picture(&mut budget()) };
    Ok(match arguments.format {
        Format::Json => {
            let mut picture = picture().inspect_err(|_| report::say(&why())).ok().map(|known| known.picture);
            picture.iter_mut().filter(|_| !is_dfa).for_each(|own| automaton.add_origins(&mut own.graph, &mut budget()));
            output::json(&sizes(automaton.dfa_size(&mut budget()), automaton.size(), rules), picture.as_ref())
        }
        Format::Dot => picture().map(|known| dot(&known.picture)).map_err(refused)?,
        Format::Svg if is_dfa => output::svg(&picture().map_err(refused)?.picture, &BTreeMap::new()),
        Format::Svg => {
            let sketch = automaton.sketch(&mut budget()).map_err(refused)?;
            output::svg(&sketch.picture, &sketch.failure_labels)
        }
        Format::Att => {
            att(picture().and_then(|known| automaton.att(&known, &mut budget())).map_err(refused)?, arguments)?
        }
    })
}

fn over_any(rules: &[LocalRule], arguments: &Arguments) -> Result<String, Failure> {
    let mut automaton = ManuallyDrop::new(Automaton::new(rules, STATES, STEPS, &|| ()));
    let mut budget = Budget::new(STATES, STEPS, &|| ());
    let (picture, size) = match arguments.kind {
        Some(Kind::Dfa) => (automaton.dfa_picture(&mut budget), automaton.dfa_size()),
        _ => (automaton.search_picture(&mut budget), automaton.search_size()),
    };
    let why = format!("{}, or try --readings known", too_large(size));
    let refused = |_: Exhausted| Failure::Refused(why.clone());
    Ok(match arguments.format {
        Format::Json => {
            let picture = picture.inspect_err(|_| report::say(&why)).ok();
            output::json(&sizes(automaton.dfa_size(), automaton.search_size(), rules), picture.as_ref())
        }
        Format::Dot => dot(&picture.map_err(refused)?),
        Format::Svg => output::svg(&picture.map_err(refused)?, &BTreeMap::new()),
        Format::Att => {
            att(picture.and_then(|picture| automaton.att(&picture.graph, &mut budget)).map_err(refused)?, arguments)?
        }
    })
}

fn dot(picture: &Picture) -> String {
    picture.graph.to_dot(&picture.labels)
}

fn att((text, classes): (String, Vec<String>), arguments: &Arguments) -> Result<String, Failure> {
    arguments.symbols.iter().try_for_each(|path| output::write_symbols(path, &classes))?;
    Ok(text)
}

fn sizes(dfa: Size, search: Size, rules: &[LocalRule]) -> Value {
    let mut result = json!({ "rules": rules.len() });
    if let Some(contexts) = rules.iter().filter_map(|rule| Some(rule.approximation()?.contexts())).reduce(|a, b| a + b)
    {
        // Past 64 bits it is rounded.
        result["contexts"] = contexts.to_string().parse().unwrap_or_default();
    }
    for (key, size) in [("dfa_states", dfa), ("failure_states", search)] {
        result[key] = if let Size::Exactly(states) = size { states.into() } else { Value::Null };
        if let Size::AtLeast(states) = size {
            result[format!("{key}_at_least")] = states.into();
        }
    }
    result
}
