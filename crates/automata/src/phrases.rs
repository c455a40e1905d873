//! Context-free grammars over sets of symbols.

use rustc_hash::FxHashMap;

use crate::{FxIndexSet, Nfa, NodeId, SetId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PhraseId(u32);

impl PhraseId {
    pub const START: Self = Self(0);
    /// Derives the empty sequence.
    pub const EMPTY: Self = Self(1);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Phrase {
    Empty,
    Symbol(SetId),
    Pair([PhraseId; 2]),
    Choice(Vec<PhraseId>),
}

impl Phrase {
    pub fn parts(&self) -> &[PhraseId] {
        match self {
            Self::Empty | Self::Symbol(_) => &[],
            Self::Pair(parts) => parts,
            Self::Choice(parts) => parts,
        }
    }
}

/// Its size is linear in that of the patterns that it is made from, whatever their counts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Phrases(pub(crate) Vec<Phrase>);

impl Default for Phrases {
    fn default() -> Self {
        Self(vec![Phrase::Choice(Vec::new()), Phrase::Empty])
    }
}

impl Phrases {
    fn add(&mut self, phrase: Phrase) -> PhraseId {
        self.0.push(phrase);
        PhraseId(self.0.len() as u32 - 1)
    }

    pub fn symbol(&mut self, set: SetId) -> PhraseId {
        self.add(Phrase::Symbol(set))
    }

    pub fn choice(&mut self, parts: Vec<PhraseId>) -> PhraseId {
        self.add(Phrase::Choice(parts))
    }

    /// Gives a choice, such as the start, one more alternative. That is how a phrase comes to hold itself.
    pub fn extend(&mut self, choice: PhraseId, alternative: PhraseId) {
        if let Phrase::Choice(parts) = &mut self.0[choice.index()] {
            parts.push(alternative);
        }
    }

    pub fn sequence(&mut self, parts: &[PhraseId]) -> PhraseId {
        let parts = parts.iter().rev().copied().filter(|&part| part != PhraseId::EMPTY);
        parts.reduce(|rest, part| self.add(Phrase::Pair([part, rest]))).unwrap_or(PhraseId::EMPTY)
    }

    pub fn repeat(&mut self, inner: PhraseId, least: u32, most: Option<u32>) -> PhraseId {
        let optional = self.choice(vec![PhraseId::EMPTY]);
        let (more, count) = match most {
            Some(most) => (inner, most - least),
            None => (self.sequence(&[inner, optional]), 1),
        };
        self.extend(optional, more);
        let parts = [self.times(inner, least), self.times(optional, count)];
        self.sequence(&parts)
    }

    fn times(&mut self, inner: PhraseId, count: u32) -> PhraseId {
        if count == 0 {
            return PhraseId::EMPTY;
        }
        let half = self.times(inner, count / 2);
        self.sequence(&[half, half, if count % 2 == 1 { inner } else { PhraseId::EMPTY }])
    }

    /// The grammar of the same sentences, each between the window's two edges. A derivation may name
    /// those edges itself, and is dropped if it has one elsewhere. `rename` gives each other set's new
    /// id, or none to drop what needs it.
    pub fn between_edges(&self, rename: impl Fn(SetId) -> Option<SetId>) -> Self {
        // Each phrase has a copy for each way through: 0 is before `^`, 1 among the words, 2 after `$`.
        let mut copies = FxIndexSet::default();
        let mut result = Self::default();
        let first = result.0.len();
        let mut copy = |key: (PhraseId, u8, u8)| PhraseId((first + copies.insert_full(key).0) as u32);
        let wholes = [(0, 1), (0, 2), (1, 1), (1, 2)].map(|(from, to)| (from, to, copy((PhraseId::START, from, to))));
        let mut middles = Vec::new();
        while let Some(&(phrase, from, to)) = copies.get_index(result.0.len() - first) {
            let mut copy = |key: (PhraseId, u8, u8)| PhraseId((first + copies.insert_full(key).0) as u32);
            let nothing = Phrase::Choice(Vec::new());
            result.0.push(match (&self.0[phrase.index()], from, to) {
                (Phrase::Empty, ..) if from == to => Phrase::Empty,
                (Phrase::Symbol(set @ SetId::START), 0, 1) | (Phrase::Symbol(set @ SetId::END), 1, 2) => {
                    Phrase::Symbol(*set)
                }
                (Phrase::Symbol(set), 1, 1) if *set > SetId::END => rename(*set).map_or(nothing, Phrase::Symbol),
                (Phrase::Choice(parts), ..) => {
                    Phrase::Choice(parts.iter().map(|&part| copy((part, from, to))).collect())
                }
                (&Phrase::Pair([left, right]), ..) => {
                    let own = PhraseId(result.0.len() as u32);
                    middles.extend(
                        (from..=to).map(|middle| (own, [copy((left, from, middle)), copy((right, middle, to))])),
                    );
                    nothing
                }
                _ => nothing,
            });
        }
        for (own, parts) in middles {
            let pair = result.sequence(&parts);
            result.extend(own, pair);
        }
        let [start, end] = [SetId::START, SetId::END].map(|edge| result.symbol(edge));
        for (from, to, whole) in wholes {
            let unless_named = |edge: PhraseId, is_named: bool| if is_named { PhraseId::EMPTY } else { edge };
            let sentence = result.sequence(&[unless_named(start, from == 0), whole, unless_named(end, to == 2)]);
            result.extend(PhraseId::START, sentence);
        }
        result
    }

    /// The phrases that the start leads to, each after its parts unless they hold it in turn.
    pub(crate) fn bottom_up(&self) -> Vec<PhraseId> {
        let mut order = Vec::new();
        let mut is_seen = vec![false; self.0.len()];
        let mut pending = vec![(PhraseId::START, false)];
        while let Some((phrase, has_parts)) = pending.pop() {
            if has_parts {
                order.push(phrase);
            } else if !std::mem::replace(&mut is_seen[phrase.index()], true) {
                pending.push((phrase, true));
                pending.extend(self.0[phrase.index()].parts().iter().map(|&part| (part, false)));
            }
        }
        order
    }

    /// The automaton in which each sentence ends in a violation. None past `most_nodes`, as when a
    /// phrase holds itself anywhere but at its end.
    pub fn to_nfa(&self, most_nodes: usize) -> Option<Nfa> {
        let mut nfa = Nfa::default();
        let mut heads = FxHashMap::default();
        let mut pending = Vec::new();
        let mut enter = |phrase: PhraseId, next: NodeId, nfa: &mut Nfa, pending: &mut Vec<_>| {
            *heads.entry((phrase, next)).or_insert_with(|| {
                let head = nfa.open_loop();
                pending.push((head, phrase, next));
                head
            })
        };
        let end = nfa.violation(0);
        let start = enter(PhraseId::START, end, &mut nfa, &mut pending);
        nfa.add_start(start);
        while let Some((head, phrase, next)) = pending.pop() {
            let body = match &self.0[phrase.index()] {
                _ if nfa.nodes().len() > most_nodes => return None,
                Phrase::Empty => next,
                Phrase::Symbol(set) => nfa.read(*set, None, next),
                Phrase::Pair(parts) => {
                    parts.iter().rfold(next, |next, &part| enter(part, next, &mut nfa, &mut pending))
                }
                Phrase::Choice(parts) => {
                    let branches = parts.iter().map(|&part| enter(part, next, &mut nfa, &mut pending)).collect();
                    nfa.split(branches)
                }
            };
            nfa.close_loop(head, body, NodeId::DEAD);
        }
        Some(nfa)
    }
}
