//! Short texts for sets, and for what the arcs of a context automaton read.

use std::sync::Arc;

use phigram_automata::Letter;
use phigram_grammar::cg::RuleId;
use phigram_grammar::{Set, SetKind, Tag};
use phigram_pipeline::CompiledGrammar;
use phigram_proof::{FeatureTest, GrammarAutomaton};
use rustc_hash::FxHashMap;

pub const SHOWN_ENTRIES: usize = 60;
const SHOWN_LEVELS: usize = 4;

pub fn arc_labels(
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
    let plain = |set: &Set| names.get(set).map_or_else(|| written_out(set, 1), |name| name.to_string());
    match set.kind() {
        SetKind::Combination(first, rest) if !names.contains_key(set) => {
            let others: String =
                rest.iter().map(|(operator, set)| format!(" {} {}", operator.sign(), plain(set))).collect();
            format!("{}{others}", plain(first))
        }
        _ => plain(set),
    }
}

pub fn entry_list(entries: &[&[Tag]], shown: usize) -> String {
    let entry = |entry: &&[Tag]| match entry {
        [tag] => tag.to_string(),
        tags => format!("({})", tags.iter().map(Tag::to_string).collect::<Vec<_>>().join(" ")),
    };
    entries
        .iter()
        .take(shown)
        .map(entry)
        .chain((entries.len() > shown).then(|| "…".into()))
        .collect::<Vec<_>>()
        .join(" ")
}

/// Braces stand around the entries of a list, and around an operand that has operators of its own.
pub fn written_out(set: &Set, level: usize) -> String {
    match set.kind() {
        SetKind::Combination(first, rest) if !set.is_flat() => {
            if level == SHOWN_LEVELS {
                return "…".into();
            }
            let shown = SHOWN_ENTRIES >> (2 * level);
            let others = rest
                .iter()
                .take(shown.max(2))
                .map(|(operator, set)| format!(" {} {}", operator.sign(), written_out(set, level + 1)));
            let more = if rest.len() > shown.max(2) { " …" } else { "" };
            let text = written_out(first, level + 1) + &others.collect::<String>() + more;
            if level == 0 { text } else { format!("{{{text}}}") }
        }
        _ if let Some(name) = set.variable_name() => name.into(),
        SetKind::Unified(_, inner) => format!("unified {}", written_out(inner, level)),
        _ => format!("{{{}}}", entry_list(&set.entries(), SHOWN_ENTRIES / 4)),
    }
}

/// A label for each letter of an automaton that was made from `rules`.
pub fn letter_labels(
    letters: &[Letter],
    automaton: &GrammarAutomaton,
    grammar: &CompiledGrammar,
    rules: &[RuleId],
) -> Vec<String> {
    arc_labels(letters, automaton, &grammar.set_names, |index| {
        grammar.cg_rules[rules[index as usize].index()].0.clone()
    })
}
