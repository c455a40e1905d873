//! For each rule, the earlier rules that may be its rivals. After a small edit only the new rules are compared.

use std::cell::LazyCell;
use std::collections::VecDeque;

use phigram_grammar::Fingerprint;
use phigram_grammar::logic::Assumptions;
use rustc_hash::FxHashMap;

use crate::denials::named_tags;
use crate::{Example, FxIndexSet, Index, Rivalry, RuleModel};

/// A rule, after a fingerprint of both its model and its example.
pub type Entry<'a> = (Fingerprint, &'a RuleModel, Option<&'a Example>);

#[derive(Default)]
pub struct Suspects {
    rules: Vec<Fingerprint>,
    earlier: Vec<Vec<usize>>,
    /// How many pairs of rules have been compared to make it.
    pub comparisons: usize,
}

impl Suspects {
    /// With more new rules than this, an index is quicker than comparing each with all the others.
    const FEW: usize = 24;

    /// The rules are in the order of their turns, and `last` is the result for an older version of them.
    pub fn new(rules: &[Entry<'_>], last: &Self, assumptions: &Assumptions, interrupt: &dyn Fn()) -> Self {
        let old_places = last.places_of(rules);
        let new = Vec::from_iter((0..rules.len()).filter(|&place| old_places[place].is_none()));
        let mut new_places = vec![None; last.rules.len()];
        (0..).zip(&old_places).for_each(|(place, old)| old.iter().for_each(|&old| new_places[old] = Some(place)));
        let index = (new.len() > Self::FEW).then(|| {
            Index::new(&Vec::from_iter((0..).zip(rules).map(|(place, rule)| (place, rule.1, rule.2))), interrupt)
        });
        let mut comparisons = 0;
        // Rules that mean the same are compared with a later one only once: each kind keeps its last answer.
        let mut kinds = FxIndexSet::default();
        let kind_of = Vec::from_iter(rules.iter().map(|rule| kinds.insert_full(rule.0).0));
        let mut answers = vec![None; kinds.len()];
        let earlier = |(place, &(_, later, example)): (usize, &Entry<'_>)| {
            let Some(example) = example else { return Vec::new() };
            interrupt();
            let (mut found, known) = match (&index, old_places[place]) {
                (Some(index), _) => (index.candidates(example, place), &[][..]),
                (None, None) => (Vec::from_iter(0..place), &[][..]),
                (None, Some(old)) => (new[..new.partition_point(|&own| own < place)].to_vec(), &last.earlier[old][..]),
            };
            comparisons += found.len();
            let named = LazyCell::new(|| named_tags(later, example, assumptions));
            let denies_more = |other: usize| rules[other].1.denials.go_beyond(|| *named);
            let is_suspected = |other: usize| Rivalry::suspected(rules[other].1, later, &[example]).is_some();
            // Working out the named tags pays only for many comparisons.
            let compare = |other: usize| match index {
                Some(_) => !denies_more(other) && is_suspected(other),
                None => is_suspected(other) && !denies_more(other),
            };
            found.retain(|&other| {
                let answer = &mut answers[kind_of[other]];
                answer.take_if(|(asked_by, _)| *asked_by != place);
                answer.get_or_insert_with(|| (place, compare(other))).1
            });
            found.extend(known.iter().filter_map(|&old| new_places[old]));
            found.sort_unstable_by(|a, b| b.cmp(a));
            found.shrink_to_fit();
            found
        };
        let earlier = rules.iter().enumerate().map(earlier).collect();
        Self { rules: rules.iter().map(|rule| rule.0).collect(), earlier, comparisons }
    }

    /// The places of the earlier rules that seem to be rivals in this rule's example, the nearest first.
    pub fn of(&self, place: usize) -> &[usize] {
        &self.earlier[place]
    }

    /// Where each of those rules stands here. One that has changed places with another counts as new.
    fn places_of(&self, rules: &[Entry<'_>]) -> Vec<Option<usize>> {
        let mut places = FxHashMap::<Fingerprint, VecDeque<usize>>::default();
        let start = self.rules.iter().zip(rules).take_while(|(own, other)| **own == other.0).count();
        let ends = self.rules[start..].iter().rev().zip(rules[start..].iter().rev());
        let end = ends.take_while(|(own, other)| **own == other.0).count();
        (start..self.rules.len() - end).for_each(|place| places.entry(self.rules[place]).or_default().push_back(place));
        let mut next = start;
        let between = rules[start..rules.len() - end].iter().map(|rule| {
            let own = places.get_mut(&rule.0)?;
            std::iter::from_fn(|| own.pop_front()).find(|&place| place >= next).inspect(|place| next = place + 1)
        });
        (0..start).map(Some).chain(between).chain((self.rules.len() - end..self.rules.len()).map(Some)).collect()
    }
}
