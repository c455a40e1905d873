//! The union of some CG rules' contracted context automata.

use std::collections::BTreeMap;

use phigram_automata::{Budget, Graph};
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::Picture;
use phigram_proof::{GrammarAutomaton, RuleModel};
use phigram_samples::labels::letter_labels;
use serde_json::json;

use super::arguments::{Arguments, Format, Readings};
use super::output;
use crate::failure::Failure;
use crate::load::Loaded;

pub fn print(loaded: &Loaded, rules: &[RuleId], arguments: &Arguments) -> Result<String, Failure> {
    let options = loaded.run_options(None)?;
    let all = phigram_proof::rule_models(&loaded.grammar.cg, &options, &|| ());
    let rule_models: Vec<&RuleModel> = rules.iter().map(|rule| &all[rule.index()]).collect();
    let evidence = (arguments.readings() == Readings::Known)
        .then(|| loaded.evidence(&Vec::from_iter(rule_models.iter().flat_map(|rule| rule.tested_sets()))));
    let build = |rules: &[&RuleModel]| GrammarAutomaton::over(rules, evidence.as_ref(), &|| ());
    let union = build(&rule_models)
        .map_err(|size| Failure::Refused(format!("this automaton has {size}, and is too large to print")))?;
    let (graph, letters) = union.automaton.graph();
    let picture = Picture { graph, labels: letter_labels(&letters, &union, &loaded.grammar, rules) };
    arguments.symbols.iter().try_for_each(|path| output::write_symbols(path, &picture.labels))?;
    Ok(match arguments.format {
        Format::Json => {
            let apart = rule_models.iter().filter_map(|&rule| build(&[rule]).ok());
            let (states, arcs) = apart
                .fold((0, 0), |sums, one| (sums.0 + one.automaton.state_count(), sums.1 + one.automaton.arc_count()));
            let sizes = json!({
                "rules": rules.len(),
                "inexact_rules": union.inexact.len(),
                "dfa_states": union.automaton.state_count(),
                "dfa_arcs": union.automaton.arc_count(),
                "states_apart": states,
                "arcs_apart": arcs,
            });
            output::json(&sizes, Some(&picture))
        }
        Format::Dot => picture.graph.to_dot(&picture.labels),
        Format::Svg => output::svg(&picture, &BTreeMap::new()),
        Format::Att => {
            let labels: Vec<_> =
                (Graph::ATT_FAILURE_LABEL + 1..).take(picture.labels.len()).map(|label| vec![label]).collect();
            picture.graph.labelled_att(&labels, &mut Budget::new(usize::MAX, u64::MAX, &|| ())).unwrap_or_default()
        }
    })
}
