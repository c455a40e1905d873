//! `TAGSET`: Yli-Jyrä's template automaton, which accepts the tags of each well-formed reading.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use phigram_automata::{Budget, Exhausted};
use rustc_hash::FxHashMap;

use super::reading::{Atom, ExampleReading, TagKey};
use crate::ast::{PatternExpression, PatternExpressionKind as Form};
use crate::fingerprint::{Fingerprint, by_fingerprint};
use crate::{Comparison, Tag, limits};

#[derive(Clone, Debug)]
pub struct Tagset(Arc<Data>);
by_fingerprint!(Tagset);

/// For each state, the tag that each arc reads, if any, and its target.
type Arcs = Vec<Vec<(Option<usize>, usize)>>;
const START: usize = 0;
const END: usize = 1;

#[derive(Debug)]
struct Data {
    fingerprint: Fingerprint,
    tags: Vec<Arc<Atom>>,
    numbers: FxHashMap<TagKey, usize>,
    arcs: Arcs,
    /// For each state, a bit for each tag, modulo 256, that can still be read from there.
    ahead: Vec<[u64; 4]>,
}

/// Where a reading departs from a tagset.
#[derive(Debug, PartialEq)]
pub struct Flaw<'a> {
    /// How many of its tags fit. If all do, it ends too early.
    pub fitting: usize,
    /// The tags that could come next.
    pub expected: Vec<&'a str>,
}

impl Tagset {
    /// The union of the patterns. None if that is too long when written out.
    pub fn new<'a>(patterns: impl IntoIterator<Item = &'a PatternExpression>) -> Option<Self> {
        let mut builder = Builder { tags: crate::FxIndexSet::default(), arcs: vec![Vec::new(); 2], length: 0 };
        patterns.into_iter().try_for_each(|pattern| builder.add(pattern, START, END))?;
        Some(Self::of_arcs(builder.tags.iter().map(|tag| Atom::new(&Tag::plain(tag))).collect(), builder.arcs))
    }

    fn of_arcs(tags: Vec<Arc<Atom>>, arcs: Arcs) -> Self {
        let mut ahead = vec![[0; 4]; arcs.len()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (state, arcs) in arcs.iter().enumerate().rev() {
                for &(tag, target) in arcs {
                    let mut bits: [u64; 4] = std::array::from_fn(|word| ahead[state][word] | ahead[target][word]);
                    tag.into_iter().for_each(|tag| bits[tag / 64 % 4] |= 1 << (tag % 64));
                    has_grown |= std::mem::replace(&mut ahead[state], bits) != bits;
                }
            }
        }
        let numbers = arcs.iter().flatten().filter_map(|arc| Some((tags[arc.0?].key, arc.0?))).collect();
        let fingerprint = Fingerprint::of(&(tags.iter().map(|tag| tag.key).collect::<Vec<_>>(), &arcs));
        Self(Arc::new(Data { fingerprint, tags, numbers, arcs, ahead }))
    }

    /// A tagset like this one, but which says nothing about the tags that are free.
    pub fn without(&self, is_free: impl Fn(&Tag) -> bool) -> Self {
        let free: Vec<bool> = self.0.tags.iter().map(|atom| is_free(&atom.tag)).collect();
        let kept = |&(tag, target): &(Option<usize>, usize)| (tag.filter(|&tag| !free[tag]), target);
        Self::of_arcs(self.0.tags.clone(), self.0.arcs.iter().map(|arcs| arcs.iter().map(kept).collect()).collect())
    }

    /// Whether a tagset has a say in this tag. It has none in lemmas, word forms, mapping tags,
    /// numbers, dependencies, relations and the window's edges.
    pub fn governs(tag: &str, mapping_prefix: char) -> bool {
        let is_link =
            (tag.starts_with('#') && tag.contains(['>', '→'])) || tag.starts_with("ID:") || tag.starts_with("R:");
        !(tag.starts_with(['"', mapping_prefix])
            || matches!(tag, ">>>" | "<<<")
            || is_link
            || Comparison::parse(tag).is_some())
    }

    pub fn tags(&self) -> impl Iterator<Item = &str> {
        self.0.tags.iter().map(|atom| &*atom.tag.text)
    }

    /// None if the tags are well formed in this order. A word with no tags always is.
    pub fn flaw(&self, tags: &[&str]) -> Option<Flaw<'_>> {
        let mut states = self.closure(vec![START]);
        for fitting in 0..=tags.len() {
            let arcs = states.iter().flat_map(|&state| &self.0.arcs[state]);
            let reads = arcs.filter_map(|&(tag, target)| Some((&*self.0.tags[tag?].tag.text, target)));
            let next: Vec<usize> =
                reads.clone().filter(|arc| tags.get(fitting) == Some(&arc.0)).map(|arc| arc.1).collect();
            if next.is_empty() && (fitting < tags.len() || !(tags.is_empty() || states.contains(&END))) {
                return Some(Flaw {
                    fitting,
                    expected: Vec::from_iter(reads.map(|arc| arc.0).collect::<BTreeSet<_>>()),
                });
            }
            states = self.closure(next);
        }
        None
    }

    fn closure(&self, mut pending: Vec<usize>) -> BTreeSet<usize> {
        let mut states = BTreeSet::new();
        while let Some(state) = pending.pop() {
            if states.insert(state) {
                pending.extend(self.0.arcs[state].iter().filter(|arc| arc.0.is_none()).map(|arc| arc.1));
            }
        }
        states
    }

    /// Offers one well-formed list of tags for each set of marks that such lists can have, until `offer`
    /// refuses one or the budget runs out. `marks` gives those of each tag; the ones offered are sorted.
    pub(crate) fn each_kind(
        &self,
        marks: impl Fn(&str) -> Vec<u32>,
        budget: &mut Budget,
        mut offer: impl FnMut(&[u32], Vec<Arc<str>>) -> Result<(), Exhausted>,
    ) -> Result<(), Exhausted> {
        let marks: Vec<Vec<u32>> = self.tags().map(marks).collect();
        let mut kinds = crate::FxIndexSet::from_iter([Vec::new()]);
        // For each state with the marks so far, the visit before it and the tag that was read since.
        let mut visits = indexmap::IndexMap::<_, _, rustc_hash::FxBuildHasher>::default();
        let mut pending = vec![((START, 0), None::<(usize, Option<usize>)>)];
        while let Some((visit @ (state, kind), before)) = pending.pop() {
            budget.spend(1)?;
            let indexmap::map::Entry::Vacant(place) = visits.entry(visit) else { continue };
            let index = place.index();
            place.insert(before);
            if state == END {
                let read = std::iter::successors(before, |step| visits[step.0]).filter_map(|step| step.1);
                let mut tags: Vec<Arc<str>> = read.map(|tag| self.0.tags[tag].tag.text.clone()).collect();
                tags.reverse();
                offer(&kinds[kind], tags)?;
            }
            for &(tag, target) in self.0.arcs[state].iter().rev() {
                let more = tag.map(|tag| &marks[tag]).filter(|marks| !marks.is_empty()).map(|marks| {
                    kinds.insert_full(Vec::from_iter(BTreeSet::from_iter(kinds[kind].iter().chain(marks).copied()))).0
                });
                pending.push(((target, more.unwrap_or(kind)), Some((index, tag))));
            }
        }
        Ok(())
    }

    /// The tags that it has a say in.
    pub(crate) fn governed_tags(&self) -> impl Iterator<Item = &str> {
        self.0.numbers.values().map(|&number| &*self.0.tags[number].tag.text)
    }

    /// The numbers of the reading's tags that the tagset has.
    pub(super) fn declared(&self, reading: &ExampleReading) -> Vec<usize> {
        reading.atoms.iter().filter_map(|atom| self.0.numbers.get(&atom.key).copied()).collect()
    }

    /// Offers well-formed lists that have the `wanted` tags, until one is taken. Each such list has
    /// all the tags of one that is offered.
    #[expect(clippy::type_complexity)]
    pub(super) fn complete(
        &self,
        wanted: &[usize],
        budget: &mut Budget,
        offer: &mut dyn FnMut(&[Arc<Atom>], &mut Budget) -> Result<bool, Exhausted>,
    ) -> Result<bool, Exhausted> {
        let is_within = |some: &[usize], all: &[usize]| some.iter().all(|tag| all.contains(tag));
        let mut seen: FxHashMap<(usize, Vec<usize>), Vec<Vec<usize>>> = FxHashMap::default();
        let mut queue = VecDeque::from([(START, Vec::new())]);
        while let Some((state, read)) = queue.pop_front() {
            let lacking: Vec<usize> = wanted.iter().copied().filter(|tag| !read.contains(tag)).collect();
            let is_complete = state == END && lacking.is_empty();
            let arcs = self.0.arcs[state].iter().filter(|&&(tag, target)| {
                let is_ahead = |tag: usize| self.0.ahead[target][tag / 64 % 4] >> (tag % 64) & 1 == 1;
                lacking.iter().all(|&lacked| tag == Some(lacked) || is_ahead(lacked))
            });
            let arcs: Vec<_> = arcs.collect();
            let earlier = seen.entry((state, lacking)).or_default();
            budget.spend(1 + earlier.len() / 32)?;
            if earlier.iter().any(|fewer| is_within(fewer, &read)) {
                continue;
            }
            if is_complete && offer(&read.iter().map(|&tag| self.0.tags[tag].clone()).collect::<Vec<_>>(), budget)? {
                return Ok(true);
            }
            for &(tag, target) in arcs {
                match tag.filter(|tag| !read.contains(tag)) {
                    Some(tag) => queue.push_back((target, [&read[..], &[tag]].concat())),
                    None => queue.push_front((target, read.clone())),
                }
            }
            earlier.push(read);
        }
        Ok(false)
    }
}

struct Builder<'a> {
    tags: crate::FxIndexSet<&'a str>,
    arcs: Arcs,
    length: u64,
}

impl<'a> Builder<'a> {
    fn state(&mut self) -> usize {
        self.arcs.push(Vec::new());
        self.arcs.len() - 1
    }

    /// No arc that it makes leads to `from` or leaves `to`.
    fn add(&mut self, pattern: &'a PatternExpression, mut from: usize, to: usize) -> Option<()> {
        self.length = Some(self.length + 1).filter(|&length| length <= limits::RULE_LENGTH)?;
        let mut step = |this: &mut Self, part: &'a PatternExpression, is_optional: bool| {
            let next = this.state();
            this.arcs[from].extend(is_optional.then_some((None, to)));
            this.add(part, std::mem::replace(&mut from, next), next)
        };
        match &pattern.kind {
            Form::Choice(parts) => return parts.iter().try_for_each(|part| self.add(part, from, to)),
            Form::Tag(tags) => {
                let tag = tags.iter().next().map(|(tag, _)| self.tags.insert_full(&tag.text).0);
                self.arcs[from].push((tag, to));
                return Some(());
            }
            Form::Repeat(inner, count) => {
                (0..count.most.unwrap_or(count.least)).try_for_each(|time| step(self, inner, time >= count.least))?;
                if count.most.is_none() {
                    let head = self.state();
                    let tail = self.state();
                    self.arcs[std::mem::replace(&mut from, head)].push((None, head));
                    self.arcs[tail].push((None, head));
                    self.add(inner, head, tail)?;
                }
            }
            _ => pattern.parts().iter().try_for_each(|part| step(self, part, false))?,
        }
        self.arcs[from].push((None, to));
        Some(())
    }
}
