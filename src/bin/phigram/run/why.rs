//! `phigram run --why`.

use std::path::Path;

use phigram_diagnostics::{Location, listed};
use phigram_grammar::{did_you_mean, nearest};
use phigram_pipeline::RuleRef;
use phigram_samples::SampleTrace;

use crate::failure::Failure;
use crate::load::Loaded;
use crate::report;

/// The keyword of the one rule that has this name, or stands on this line.
pub fn find(loaded: &Loaded, wanted: &str) -> Result<Location, Failure> {
    let grammar = &loaded.grammar;
    let root =
        loaded.path.as_deref().ok_or_else(|| Failure::Trouble("this pipeline has no grammar to ask about".into()))?;
    let name_of = |rule: RuleRef| grammar.title(rule).split_once(':').map(|(_, name)| name);
    let (file, line) = wanted.rsplit_once(':').unwrap_or(("", wanted));
    let is_there = |rule: &RuleRef| {
        let place = grammar.rule_location(*rule);
        let last = grammar.layout.texts[&place.path].byte_to_line(place.span.end as usize) + 1;
        let is_in_file = if file.is_empty() {
            *place.path == *root
        } else {
            place.path.ends_with(Path::new(file)) || report::nearby_name(&place.path) == file
        };
        is_in_file && line.parse().is_ok_and(|line| (grammar.layout.line(&place)..=last).contains(&line))
    };
    let is_named = |rule: &RuleRef| name_of(*rule) == Some(wanted) || grammar.title(*rule) == wanted;
    // Many names are numbers, and a name goes before a line.
    let mut found = Vec::from_iter(grammar.all_rules().filter(is_named));
    let on_line = grammar.all_rules().filter(is_there).last();
    found.extend(on_line.filter(|_| found.is_empty()));
    let place = |rule: &RuleRef| {
        let head = grammar.rule_head(*rule);
        format!("{}:{}", report::nearby_name(&head.path), grammar.layout.line(&head))
    };
    match found[..] {
        [rule] => {
            if let Some(other) = on_line.filter(|other| *other != rule) {
                let [named, other] = [rule, other].map(|own| place(&own));
                report::say(&format!(
                    "{wanted} is the name of the rule at {named}; for that line, write --why {other}"
                ));
            }
            Ok(grammar.rule_head(rule))
        }
        [] => {
            let advice = match file.contains('.') && !root.ends_with(file) {
                true => "; if it is in another grammar, choose that with -g".into(),
                false => did_you_mean(nearest(wanted, grammar.all_rules().filter_map(name_of))),
            };
            Err(Failure::at(
                Path::new(&report::name(root)),
                format!("no rule has the name or the line {wanted}{advice}"),
            ))
        }
        _ => {
            let places = listed(found.iter().map(place).collect(), 8);
            Err(Failure::Trouble(format!("several rules are named {wanted}; give the place of one: {places}")))
        }
    }
}

/// Unless `is_narrowed`, the words that are not its target are left out.
pub fn explain(
    trace: &SampleTrace,
    rule: &Location,
    is_shown: &dyn Fn(&str) -> bool,
    is_narrowed: bool,
) -> Vec<String> {
    if let Some(explanation) = &trace.explanation {
        let form = |id: u32| trace.words.iter().find(|(word, _)| word.id == id).map_or("", |(word, _)| &word.text);
        let remarks = explanation.remarks.iter();
        let remarks = remarks.filter(|own| own.words.is_empty() || own.words.iter().any(|&(id, _)| is_shown(form(id))));
        return remarks.map(|remark| remark.text.clone()).collect();
    }
    let is_own = |own: &Location| own.path == rule.path && own.span.contains(rule.span.start);
    let firings = trace.steps.iter().filter(|step| is_own(&step.rule) && is_shown(&step.word.text)).map(|step| {
        let tests = step.tests.iter().map(|(_, test, word)| format!("; {test} finds '{}'", word.text));
        format!("It fires on '{}'{}.", step.word.text, String::from_iter(tests))
    });
    let misses = trace.misses.iter().filter(|miss| is_shown(&miss.word.text) && (is_narrowed || miss.is_candidate));
    let lines =
        Vec::from_iter(firings.chain(misses.map(|miss| format!("Not on '{}': {}.", miss.word.text, miss.reason))));
    let is_idle = lines.is_empty() && !is_narrowed && !trace.misses.is_empty();
    if is_idle { vec!["It does not fire, since no word has a reading that is its target.".into()] } else { lines }
}
