//! What the arcs of a context automaton read.

use std::sync::Arc;

use phigram_automata::Letter;
use phigram_grammar::cg::RuleId;
use phigram_grammar::{Set, SetKind};
use phigram_proof::{FeatureTest, GrammarAutomaton};
use rustc_hash::FxHashMap;

use crate::Grammar;

/// The automaton is that of `rules`.
pub fn letter_labels(
    letters: &[Letter],
    automaton: &GrammarAutomaton,
    grammar: &Grammar,
    rules: &[RuleId],
) -> Vec<String> {
    labels(letters, automaton, &grammar.set_names, |index| grammar.cg_rules[rules[index as usize].index()].0.clone())
}

pub(crate) fn labels(
    letters: &[Letter],
    automaton: &GrammarAutomaton,
    set_names: &FxHashMap<Set, Arc<str>>,
    title: impl Fn(u32) -> String,
) -> Vec<String> {
    let label = |letter: &Letter| match *letter {
        Letter::Boundary => "•".into(),
        Letter::Licence(rule) => format!("@ {}", title(rule)),
        Letter::Prohibition(rule) => format!("@ not {}", title(rule)),
        Letter::Test(test) => match &automaton.tests[test as usize] {
            FeatureTest::Inside(true) => "inside".into(),
            FeatureTest::Inside(false) => "outside".into(),
            FeatureTest::Set(set, values) => {
                let value = match values {
                    [Some(true), None] => "some",
                    [Some(false), None] => "no",
                    [Some(true), Some(true)] => "some but not all",
                    [Some(true), Some(false)] => "all",
                    [Some(false), Some(true)] => "none of a word's",
                    [None, Some(true)] => "not all",
                    [None, _] => "none but",
                    [Some(false), Some(false)] => "no word, so no",
                };
                format!("{value} {}", name_of(set, set_names))
            }
        },
    };
    letters.iter().map(label).collect()
}

/// Its own name, or those of its operands, or else its tags.
fn name_of(set: &Set, names: &FxHashMap<Set, Arc<str>>) -> String {
    let plain = |set: &Set| names.get(set).map_or_else(|| super::set::written_out(set, 1), |name| name.to_string());
    match set.kind() {
        SetKind::Combination(first, rest) if !names.contains_key(set) => {
            let others: String =
                rest.iter().map(|(operator, set)| format!(" {} {}", operator.sign(), plain(set))).collect();
            format!("{}{others}", plain(first))
        }
        _ => plain(set),
    }
}
