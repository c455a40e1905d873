//! Where one path through a window breaks one local rule, and which values of the rule's variables meet there.

use std::ops::Range;

use phigram_automata::Matcher;
use phigram_grammar::local::{Compiled, LocalRule, Matches, Value};
use phigram_grammar::{Classifier, SetTable};
use phigram_stream::Cohort;

use crate::Filter;

/// Columns count the window's edges, so the first word is column 1.
pub struct Breach {
    /// A choice for each column, up to and with the one at which the rule is broken.
    pub path: Vec<usize>,
    /// From the start of the match to there. A restriction's missing context may lie before the match, and is included.
    pub columns: Range<usize>,
    /// Such as `'la' is f, and 'livre' here is m`.
    pub values: Option<String>,
}

impl Breach {
    /// How many words before a match a left context is taken to have.
    const LEFT_CONTEXT: usize = 2;

    /// None if the path keeps to the rule. It may end before the window does.
    pub fn find(rule: &LocalRule, window: &[Cohort], path: &[usize], interrupt: &dyn Fn()) -> Option<Self> {
        let compiled = Compiled::new(std::slice::from_ref(rule));
        let all = Filter::new(&compiled).columns(window);
        let mut columns = Vec::from_iter(all.iter().zip(path).map(|(column, &choice)| vec![column[choice].clone()]));
        let end = Matcher::new(compiled.nfa.clone()).apply(&columns, interrupt).ok()?.dropped_path()?.len();
        columns.truncate(end);
        let start = match rule.approximation() {
            Some(approximation) => Some(end.saturating_sub(approximation.k as usize + 1)),
            None => Matches::find(rule, &compiled, &columns, interrupt).whole.last().map(|own| own.start),
        };
        let start = start.unwrap_or(0).min(end - 1);
        let has_left = rule.allowed_contexts().into_iter().flatten().any(|context| context.parts()[0].length() > 0);
        let wider = start.saturating_sub(if has_left { Self::LEFT_CONTEXT } else { 0 })..end;
        let words = |columns: &Range<usize>| {
            let words = columns.clone().filter_map(|column| Some((window.get(column.checked_sub(1)?)?, path[column])));
            values(rule, &Vec::from_iter(words))
        };
        Some(Self { path: path[..end].into(), values: words(&(start..end)).or_else(|| words(&wider)), columns: wider })
    }
}

/// Compares the first word that has a value with the last. Each word comes with the index of its reading.
fn values(rule: &LocalRule, words: &[(&Cohort, usize)]) -> Option<String> {
    let variables = rule.variables();
    let all = Vec::from_iter(variables.iter().flat_map(Value::all));
    let mut table = SetTable::default();
    let ids = Vec::from_iter(all.iter().map(|value| table.add(&value.member)));
    let mut classifier = Classifier::new(table.into());
    let words = Vec::from_iter(words.iter().map(|&(word, choice)| {
        let sets = classifier.sets(word.tags(word.readings.get(choice)));
        let own = all.iter().zip(&ids).filter(|(_, id)| sets.contains(id));
        (word.word(), indexmap::IndexSet::<String>::from_iter(own.flat_map(|(value, _)| value.tags())))
    }));
    let ((first, first_tags), later) = words[words.iter().position(|word| !word.1.is_empty())?..].split_first()?;
    let (last, last_tags) = later.iter().rfind(|word| !word.1.is_empty()).or(later.last())?;
    let [old, new] = [first_tags - last_tags, last_tags - first_tags].map(|tags| Vec::from_iter(tags).join(" "));
    Some(match (&*old, &*new) {
        ("", "") => format!("'{first}' is {}, and so is '{last}' here", Vec::from_iter(first_tags.clone()).join(" ")),
        (_, "") => format!("'{first}' is {old}, and '{last}' here is not"),
        ("", _) => format!("'{last}' here is {new}, and '{first}' is not"),
        _ => format!("'{first}' is {old}, and '{last}' here is {new}"),
    })
}
