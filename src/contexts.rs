//! `phigram automaton`, for CG rules.

use phigram_analysis::{Grammar, letter_labels};
use phigram_automata::{Budget, Graph};
use phigram_engine::Options;
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::Picture;
use phigram_proof::{GrammarAutomaton, Meaning};
use serde_json::{Value, json};

use crate::Failure;

/// The union of some rules' contracted context automata.
pub struct Contexts {
    pub picture: Picture,
    /// The JSON fields that count its parts.
    pub sizes: Value,
}

impl Contexts {
    pub fn new(grammar: &Grammar, options: &Options, rules: &[RuleId]) -> Result<Self, Failure> {
        let all = phigram_proof::meanings(&grammar.cg, options, &|| ());
        let meanings: Vec<&Meaning> = rules.iter().map(|rule| &all[rule.index()]).collect();
        let union = GrammarAutomaton::new(&meanings, &|| ())
            .map_err(|size| Failure::Refused(format!("this automaton has {size}, and is too large to print")))?;
        let apart = meanings.iter().filter_map(|&rule| GrammarAutomaton::new(&[rule], &|| ()).ok());
        let (states, arcs) =
            apart.fold((0, 0), |sums, one| (sums.0 + one.automaton.state_count(), sums.1 + one.automaton.arc_count()));
        let (graph, letters) = union.automaton.graph();
        let sizes = json!({
            "rules": rules.len(),
            "inexact_rules": union.inexact.len(),
            "dfa_states": union.automaton.state_count(),
            "dfa_arcs": union.automaton.arc_count(),
            "states_apart": states,
            "arcs_apart": arcs,
        });
        Ok(Self { picture: Picture { graph, labels: letter_labels(&letters, &union, grammar, rules) }, sizes })
    }

    pub fn att(&self) -> String {
        let labels: Vec<_> =
            (Graph::ATT_FAILURE_LABEL + 1..).take(self.picture.labels.len()).map(|label| vec![label]).collect();
        self.picture.graph.labelled_att(&labels, &mut Budget::new(usize::MAX, u64::MAX, &|| ())).unwrap_or_default()
    }
}
