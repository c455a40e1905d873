//! Rimon and Herz's short contexts: the runs of symbols that a context-free grammar's sentences hold.
//!
//! A run is a symbol and the first k symbols of what can follow it, so the work is that of FIRST and
//! FOLLOW for k symbols. Each such set of sequences is a minimal acyclic automaton, and all share
//! their states. The runs are never listed, so there may be exponentially many.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::phrases::Phrase;
use crate::{BigUint, Budget, Exhausted, FxIndexSet, Nfa, NodeId, PhraseId, Phrases, SetId};

/// A set of sequences, as the index of its first state.
type Language = u32;
const NONE: Language = 0;
/// Holds only the empty sequence.
const EMPTY: Language = 1;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct State {
    is_final: bool,
    /// Sorted. Each leads to an earlier state.
    arcs: Vec<(SetId, Language)>,
}

#[derive(Default)]
struct Languages {
    states: FxIndexSet<State>,
    /// The length of each language's longest sequence.
    lengths: Vec<u32>,
    unions: FxHashMap<[Language; 2], Language>,
    joins: FxHashMap<(Language, Language, u32), Language>,
}

impl Languages {
    fn new() -> Self {
        let mut languages = Self::default();
        [false, true].into_iter().for_each(|is_final| _ = languages.make(State { is_final, arcs: Vec::new() }));
        languages
    }

    fn make(&mut self, state: State) -> Language {
        let length = state.arcs.iter().map(|arc| 1 + self.lengths[arc.1 as usize]).max().unwrap_or(0);
        let (index, is_new) = self.states.insert_full(state);
        self.lengths.extend(is_new.then_some(length));
        index as Language
    }

    fn union(&mut self, one: Language, other: Language, budget: &mut Budget) -> Result<Language, Exhausted> {
        let key = [one.min(other), one.max(other)];
        if key[0] == NONE || one == other {
            return Ok(key[1]);
        }
        if let Some(&known) = self.unions.get(&key) {
            return Ok(known);
        }
        let [one, other] = key.map(|language| &self.states[language as usize]);
        let is_final = one.is_final || other.is_final;
        let mut all = [&one.arcs[..], &other.arcs].concat();
        budget.spend(8 + all.len())?;
        all.sort_by_key(|arc| arc.0);
        let mut arcs = Vec::with_capacity(all.len());
        for alike in all.chunk_by(|a, b| a.0 == b.0) {
            arcs.push((alike[0].0, self.union(alike[0].1, alike[alike.len() - 1].1, budget)?));
        }
        let union = self.make(State { is_final, arcs });
        self.unions.insert(key, union);
        Ok(union)
    }

    /// Joins the languages by halves, so that a choice of n symbols costs n log n.
    fn union_of(&mut self, all: &[Language], budget: &mut Budget) -> Result<Language, Exhausted> {
        if all.len() < 2 {
            return Ok(all.first().copied().unwrap_or(NONE));
        }
        let (left, right) = all.split_at(all.len() / 2);
        let (left, right) = (self.union_of(left, budget)?, self.union_of(right, budget)?);
        self.union(left, right, budget)
    }

    /// Each sequence of `head` and then each of `tail`, cut off after `most` symbols.
    fn join(&mut self, head: Language, tail: Language, most: u32, budget: &mut Budget) -> Result<Language, Exhausted> {
        match (head, tail) {
            (NONE, _) | (_, NONE) => return Ok(NONE),
            _ if most == 0 => return Ok(EMPTY),
            (_, EMPTY) if self.lengths[head as usize] <= most => return Ok(head),
            _ => {}
        }
        // Cut first: the start of a tail is settled long before the whole is.
        let tail = self.join(tail, EMPTY, most, budget)?;
        if let Some(&known) = self.joins.get(&(head, tail, most)) {
            return Ok(known);
        }
        let State { is_final, mut arcs } = self.states[head as usize].clone();
        budget.spend(8 + arcs.len())?;
        for arc in &mut arcs {
            arc.1 = self.join(arc.1, tail, most - 1, budget)?;
        }
        let longer = self.make(State { is_final: false, arcs });
        let joined = self.union(longer, if is_final { tail } else { NONE }, budget)?;
        self.joins.insert((head, tail, most), joined);
        Ok(joined)
    }
}

/// The runs of k+1 symbols, and the shorter ones with which a sentence ends.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Runs {
    /// The last is the first state.
    states: Vec<State>,
    k: u32,
}

impl Runs {
    /// The sentences are those of [`Phrases::between_edges`].
    pub fn new(sentences: &Phrases, k: u32, budget: &mut Budget) -> Result<Self, Exhausted> {
        let mut languages = Languages::new();
        let order = sentences.bottom_up();
        let first = first(sentences, &order, k, &mut languages, budget)?;
        let follow = follow(sentences, &order, &first, k, &mut languages, budget)?;
        let mut after = BTreeMap::<SetId, Vec<Language>>::new();
        for (phrase, &own) in sentences.0.iter().zip(&follow).filter(|pair| *pair.1 != NONE) {
            if let Phrase::Symbol(set) = phrase {
                after.entry(*set).or_default().push(own);
            }
        }
        let arcs = after.into_iter().map(|(set, all)| Ok((set, languages.union_of(&all, budget)?)));
        let start = State { is_final: false, arcs: arcs.collect::<Result<_, _>>()? };
        let mut runs = Self { states: Vec::new(), k };
        let mut copies = FxHashMap::default();
        runs.copy(&start, &languages, &mut copies);
        Ok(runs)
    }

    fn copy(&mut self, state: &State, from: &Languages, copies: &mut FxHashMap<Language, Language>) -> Language {
        let mut state = state.clone();
        for (_, next) in &mut state.arcs {
            if !copies.contains_key(next) {
                let copy = self.copy(&from.states[*next as usize], from, copies);
                copies.insert(*next, copy);
            }
            *next = copies[next];
        }
        self.states.push(state);
        self.states.len() as Language - 1
    }

    /// The number of runs of k+1 symbols.
    pub fn count(&self) -> BigUint {
        let mut counts = FxHashMap::from_iter([(self.states.len() - 1, BigUint::from(1u8))]);
        for _ in 0..=self.k {
            for (state, count) in std::mem::take(&mut counts) {
                self.states[state].arcs.iter().for_each(|arc| *counts.entry(arc.1 as usize).or_default() += &count);
            }
        }
        counts.into_values().sum()
    }

    pub fn arc_count(&self) -> usize {
        self.states.iter().map(|state| state.arcs.len()).sum()
    }

    /// Each symbol that some sentence has, with those that can follow it.
    pub fn neighbours(&self) -> impl Iterator<Item = (SetId, Vec<SetId>)> {
        let arcs = self.states.last().into_iter().flat_map(|start| &start.arcs);
        arcs.map(|&(set, next)| (set, self.states[next as usize].arcs.iter().map(|arc| arc.0).collect()))
    }

    /// The node from which each run leads to `end`. `rename` gives a set's id in that automaton.
    pub fn add_to(&self, nfa: &mut Nfa, end: NodeId, rename: impl Fn(SetId) -> SetId) -> NodeId {
        let mut nodes: Vec<NodeId> = Vec::with_capacity(self.states.len());
        for state in &self.states {
            let reads = state.arcs.iter().map(|&(set, next)| nfa.read(rename(set), None, nodes[next as usize]));
            let branches = reads.chain(state.is_final.then_some(end)).collect();
            nodes.push(nfa.split(branches));
        }
        nodes.pop().unwrap_or(NodeId::DEAD)
    }
}

/// For each phrase, the first k symbols of all that it derives.
fn first(
    sentences: &Phrases,
    order: &[PhraseId],
    k: u32,
    languages: &mut Languages,
    budget: &mut Budget,
) -> Result<Vec<Language>, Exhausted> {
    let mut first = vec![NONE; sentences.0.len()];
    loop {
        let before = first.clone();
        for phrase in order {
            let own = &sentences.0[phrase.index()];
            let parts: Vec<Language> = own.parts().iter().map(|part| first[part.index()]).collect();
            budget.spend(1 + parts.len() / 4)?;
            first[phrase.index()] = match own {
                Phrase::Empty => EMPTY,
                Phrase::Symbol(set) => languages.make(State { is_final: false, arcs: vec![(*set, EMPTY)] }),
                Phrase::Pair(_) => languages.join(parts[0], parts[1], k, budget)?,
                Phrase::Choice(_) => languages.union_of(&parts, budget)?,
            };
        }
        if first == before {
            return Ok(first);
        }
    }
}

/// For each phrase, the first k symbols of all that follows it in a sentence.
fn follow(
    sentences: &Phrases,
    order: &[PhraseId],
    first: &[Language],
    k: u32,
    languages: &mut Languages,
    budget: &mut Budget,
) -> Result<Vec<Language>, Exhausted> {
    let mut follow = vec![NONE; sentences.0.len()];
    let mut offered = vec![Vec::new(); sentences.0.len()];
    offered[PhraseId::START.index()].push(EMPTY);
    let fruitful: Vec<usize> =
        order.iter().rev().map(|phrase| phrase.index()).filter(|&index| first[index] != NONE).collect();
    while fruitful.iter().any(|&index| !offered[index].is_empty()) {
        budget.spend(fruitful.len() / 8)?;
        for &index in &fruitful {
            let more = languages.union_of(&std::mem::take(&mut offered[index]), budget)?;
            let own = languages.union(follow[index], more, budget)?;
            if std::mem::replace(&mut follow[index], own) == own {
                continue;
            }
            match &sentences.0[index] {
                Phrase::Pair([left, right]) => {
                    offered[left.index()].push(languages.join(first[right.index()], own, k, budget)?);
                    offered[right.index()].push(own);
                }
                other => other.parts().iter().for_each(|part| offered[part.index()].push(own)),
            }
        }
    }
    Ok(follow)
}
