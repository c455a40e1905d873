//! Finds the few rules, or sets, that are worth comparing with another.
//!
//! Whatever covers a rule must match in that rule's example too. So each rule is filed under the
//! tags of one set that it needs, the one that the fewest examples have. A [`Signature`] of each other set that it
//! needs then rules most of the rest out at a glance.

use std::cell::LazyCell;
use std::hash::BuildHasher;

use phigram_grammar::logic::{Assumptions, ExampleReading, TagKey, inside};
use phigram_grammar::{Set, SetKind};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::budget::proof_budget;
use crate::formula::Formula;
use crate::{Example, RuleModel};

/// A position counted from the target. `None` stands for any position.
type Offset = Option<isize>;

/// A bit for each of some tags at their offsets. Different tags may share one.
type Signature = u128;

fn signature(keys: impl IntoIterator<Item = (Offset, TagKey)>) -> Signature {
    keys.into_iter().fold(0, |bits, key| bits | 1 << (FxBuildHasher.hash_one(key) % 127))
}

struct Filed {
    number: usize,
    /// An example must share a bit with each. The rarest come first.
    needs: [Signature; 3],
}

#[derive(Default)]
pub struct Index {
    /// Each is sorted. The first holds those that need no tag.
    groups: Vec<Vec<Filed>>,
    by_tag: FxHashMap<(Offset, TagKey), Vec<usize>>,
}

impl Index {
    /// The most that are offered for one example.
    const OFFERED: usize = 2000;
    /// The most that a proof is to be tried with, for one rule or set.
    pub const PROOFS: usize = 32;

    /// The rules come with their numbers, in the order of those.
    pub fn new(rules: &[(usize, &RuleModel, Option<&Example>)], interrupt: &dyn Fn()) -> Self {
        let needs = rules.iter().map(|&(number, rule, _)| {
            let mut needs = Vec::new();
            rule.formulas().for_each(|formula| add_needs(formula, Some(0), &mut needs));
            (number, needs)
        });
        Self::of_needs(needs, rules.iter().filter_map(|rule| rule.2), interrupt)
    }

    fn of_needs<'a>(
        items: impl Iterator<Item = (usize, Vec<(Offset, &'a Set)>)>,
        examples: impl Iterator<Item = &'a Example>,
        interrupt: &dyn Fn(),
    ) -> Self {
        let mut counts: FxHashMap<(Offset, TagKey), usize> = FxHashMap::default();
        examples.flat_map(keys).for_each(|key| *counts.entry(key).or_default() += 1);
        let mut index = Self { groups: vec![Vec::new()], ..Self::default() };
        let mut costs = FxHashMap::default();
        let mut groups = FxHashMap::default();
        for (number, needs) in items {
            interrupt();
            let cost = |&(offset, set): &(Offset, &Set)| {
                let keys = Vec::from_iter(set.keys()?.into_iter().map(|key| (offset, key)));
                Some((keys.iter().filter_map(|key| counts.get(key)).sum::<usize>(), signature(keys)))
            };
            let priced =
                needs.into_iter().filter_map(|need| Some(((*costs.entry(need).or_insert_with_key(cost))?, need)));
            let mut priced = Vec::from_iter(priced);
            priced.sort_by_key(|&((cost, _), _)| cost);
            let group = priced.first().map_or(0, |&(_, need)| {
                *groups.entry(need).or_insert_with(|| {
                    let keys = need.1.keys().into_iter().flatten().map(|key| (need.0, key));
                    keys.for_each(|key| index.by_tag.entry(key).or_default().push(index.groups.len()));
                    index.groups.push(Vec::new());
                    index.groups.len() - 1
                })
            });
            let needs = [1, 2, 3].map(|rank| priced.get(rank).map_or(!0, |&((_, signature), _)| signature));
            index.groups[group].push(Filed { number, needs });
        }
        index
    }

    /// The numbers below `limit` of those that may match in the example, from the highest down.
    pub fn candidates(&self, example: &Example, limit: usize) -> Vec<usize> {
        let keys = keys(example);
        let groups: FxHashSet<usize> =
            keys.iter().filter_map(|key| self.by_tag.get(key)).flatten().copied().chain([0]).collect();
        // No tag has the last bit, so even an example with no tags shares one where nothing is needed.
        let own = signature(keys) | 1 << 127;
        let below = |group: usize| {
            let all = &self.groups[group];
            let nearest = all[..all.partition_point(|filed| filed.number < limit)].iter().rev().take(Self::OFFERED);
            nearest.filter(|filed| filed.needs.iter().all(|need| need & own != 0)).map(|filed| filed.number)
        };
        let mut numbers: Vec<usize> = groups.into_iter().flat_map(below).collect();
        numbers.sort_unstable_by(|a, b| b.cmp(a));
        numbers.truncate(Self::OFFERED);
        numbers
    }
}

fn keys(example: &Example) -> FxHashSet<(Offset, TagKey)> {
    let cohorts = (-(example.target as isize)..).zip(&example.window);
    let keys =
        cohorts.flat_map(|(offset, cohort)| cohort.iter().flat_map(ExampleReading::keys).map(move |key| (offset, key)));
    keys.flat_map(|(offset, key)| [(Some(offset), key), (None, key)]).collect()
}

fn add_needs<'a>(formula: &'a Formula, offset: Offset, needs: &mut Vec<(Offset, &'a Set)>) {
    match formula {
        Formula::Has { set, is_in: true, .. } => needs.push((offset, set)),
        Formula::All(parts) => parts.iter().for_each(|part| add_needs(part, offset, needs)),
        Formula::At(step, part) => add_needs(part, offset.map(|offset| offset + *step as isize), needs),
        Formula::Until { goal, .. } => add_needs(goal, None, needs),
        _ => {}
    }
}

/// Each set that holds the same readings as an earlier one, by their indices, with the first such.
/// Empty sets are left out.
pub fn equivalent_sets(sets: &[&Set], assumptions: &Assumptions, interrupt: &dyn Fn()) -> Vec<(usize, usize)> {
    let example = |(number, set): (usize, &&Set)| {
        let find =
            || assumptions.reading(&ExampleReading::default(), &[inside(set)], &mut proof_budget(interrupt)).ok()?;
        Some((number, Example::new(vec![vec![set.is_exact().then(find)??]], 0)))
    };
    let examples: FxIndexMap<usize, Example> = sets.iter().enumerate().filter_map(example).collect();
    let needs = examples.keys().map(|&number| (number, vec![(Some(0), sets[number])]));
    let index = Index::of_needs(needs, examples.values(), interrupt);
    let holds = |set: usize, other: usize| sets[set].contains(&examples[&other].window[0][0]);
    let twin = |(&later, example): (&usize, &Example)| {
        interrupt();
        let probes = LazyCell::new(|| probes(sets[later], &example.window[0][0], assumptions, interrupt));
        let agrees = |earlier: usize| probes.iter().all(|(is_in, probe)| sets[earlier].contains(probe) == *is_in);
        let suspects = index.candidates(example, later).into_iter().rev();
        let suspects = suspects.filter(|&earlier| holds(later, earlier) && agrees(earlier) && holds(earlier, later));
        Some((
            later,
            suspects.take(Index::PROOFS).find(|&earlier| assumptions.equates(sets[earlier], sets[later], interrupt))?,
        ))
    };
    examples.iter().filter_map(twin).collect()
}

/// Readings that the last operand of a set decides, each with whether the set holds it. A set that is built on
/// another usually has the same example, and these tell the two apart without a proof.
fn probes(
    set: &Set,
    example: &ExampleReading,
    assumptions: &Assumptions,
    interrupt: &dyn Fn(),
) -> Vec<(bool, ExampleReading)> {
    let SetKind::Combination(_, rest) = set.kind() else { return Vec::new() };
    let Some((_, last)) = rest.last() else { return Vec::new() };
    let find = |base: &ExampleReading| assumptions.reading(base, &[inside(last)], &mut proof_budget(interrupt)).ok()?;
    let readings = [find(&ExampleReading::default()), find(example)].into_iter().flatten();
    readings.map(|reading| (set.contains(&reading), reading)).collect()
}

type FxIndexMap<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;
