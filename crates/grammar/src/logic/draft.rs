//! Drafts a tagset that accepts just the lists of tags that it is given.

use std::collections::BTreeMap;

use crate::{Tag, limits, with_commas};

const WIDTH: usize = 100;

/// Each list of tags, with how many readings have it.
#[derive(Default)]
pub struct Draft(BTreeMap<Vec<String>, u64>);

impl Draft {
    /// Each tag may need a level of brackets.
    pub const MOST_TAGS: usize = limits::SYNTAX_DEPTH / 3 - 5;

    /// False if there are too many.
    pub fn add(&mut self, tags: Vec<String>) -> bool {
        let fits = tags.len() <= Self::MOST_TAGS;
        if fits && !tags.is_empty() {
            *self.0.entry(tags).or_default() += 1;
        }
        fits
    }

    /// A statement for each first tag.
    pub fn statements(&self) -> Vec<String> {
        let all: Vec<_> = self.0.iter().collect();
        let statement = |group: &[(&Vec<String>, &u64)]| {
            let lists: Vec<&[String]> = group.iter().map(|entry| &entry.0[..]).collect();
            let readings = with_commas(group.iter().map(|entry| entry.1).sum::<u64>());
            format!("# Readings: {readings}. Shapes: {}.\nTAGSET {} ;\n", with_commas(lists.len()), pattern(&lists))
        };
        all.chunk_by(|a, b| a.0[0] == b.0[0]).map(statement).collect()
    }
}

/// The lists are sorted and distinct. Tags that go on in the same ways share a bracket.
fn pattern(lists: &[&[String]]) -> String {
    let is_optional = lists[0].is_empty();
    let mut by_rest: indexmap::IndexMap<String, Vec<String>> = indexmap::IndexMap::new();
    for group in lists[usize::from(is_optional)..].chunk_by(|a, b| a[0] == b[0]) {
        let rests: Vec<&[String]> = group.iter().map(|list| &list[1..]).collect();
        by_rest.entry(pattern(&rests)).or_default().push(Tag::escaped(&group[0][0], "|?*+{}[]=,:$"));
    }
    let alternatives: Vec<String> = match by_rest.first() {
        None => return String::new(),
        Some((rest, tags)) if by_rest.len() == 1 && rest.is_empty() => tags.clone(),
        _ => by_rest.iter().map(|(rest, tags)| format!("{} {rest}", choice(tags, false)).trim_end().into()).collect(),
    };
    let is_several = by_rest.keys().any(|rest| !rest.is_empty());
    choice(&alternatives, is_optional && is_several) + if is_optional { "?" } else { "" }
}

fn choice(alternatives: &[String], needs_brackets: bool) -> String {
    let line = alternatives.join(" | ");
    match alternatives {
        [_] if !needs_brackets => line,
        _ if line.len() <= WIDTH => format!("({line})"),
        _ => format!("({})", alternatives.join("\n| ").replace('\n', "\n  ")),
    }
}
