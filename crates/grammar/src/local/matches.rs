//! Where a rule's pattern matches in a sentence, and how far it gets where it does not.

use std::ops::Range;

use phigram_automata::{Budget, SetId, StateId};

use super::run::{Reached, Run, start};
use super::{Compiled, LocalRule, PartPath, Pattern};

/// Columns count the window's edges, so the first word is column 1.
#[derive(Default)]
pub struct Matches {
    /// The columns of each match, by where it starts.
    pub whole: Vec<Range<usize>>,
    /// The first of those that read the most words and could then read no more.
    pub longest_partial: Option<PartialMatch>,
}

pub struct PartialMatch {
    /// The column after these is the one that ended it.
    pub columns: Range<usize>,
    /// The tokens that could have come next, each with its place and with the values of its variables.
    pub expected: Vec<(PartPath, Pattern)>,
}

impl Matches {
    /// Finds the matches of the pattern before any `THEN`, `IS` or `TO`, along any path. A column lists its readings,
    /// and a reading is the list of its sets in `compiled`.
    pub fn find(rule: &LocalRule, compiled: &Compiled, columns: &[Vec<Vec<SetId>>], interrupt: &dyn Fn()) -> Self {
        let mut found = Self::default();
        let instances = rule.instances();
        for first in 0..columns.len() {
            let mut furthest = first;
            let mut expected = Vec::new();
            let mut read = |token: &Pattern, place: &[usize], column: StateId, _: &mut Budget| {
                let (set, Some(readings)) = (compiled.id_of(token), columns.get(column as usize)) else {
                    return Ok(Vec::new());
                };
                if column as usize > furthest {
                    furthest = column as usize;
                    expected = Vec::new();
                }
                expected.extend((column as usize == furthest).then(|| (place.to_vec(), token.clone())));
                let fits = readings.iter().any(|sets| set.is_some_and(|set| sets.contains(&set)));
                Ok(Vec::from_iter(fits.then_some((column + 1, 0))))
            };
            let mut run = Run::new(&mut read, interrupt);
            let each = instances.iter().flat_map(|own| run.part(&own.rule, &[0], start(first as StateId)));
            let ends = std::collections::BTreeSet::from_iter(each.flat_map(Reached::into_keys));
            found.whole.extend(ends.iter().map(|&end| first..end as usize));
            if ends.is_empty()
                && found.longest_partial.as_ref().is_none_or(|best| furthest - first > best.columns.len())
            {
                found.longest_partial = Some(PartialMatch { columns: first..furthest, expected });
            }
        }
        found
    }
}
