//! A grammar's sets, ready to be matched.
//!
//! Most sets depend on nothing but a reading's tags, and are one bit of its features. A set with
//! unification, variables and the like has the bit of a wider set, and is interpreted where that is on.

mod members;

use std::cell::OnceCell;

use members::Spelling;
pub(crate) use members::{Cohorts, List, Member, TagTest, Wildcard};
use phigram_automata::SetId;
use phigram_grammar::cg::CgGrammar;
use phigram_grammar::{Operator, Set, SetKind, SetTable, Tag, TagKind, Unification};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::vocabulary::{Symbol, Vocabulary};

/// An index into [`Sets::nodes`].
pub(crate) type NodeId = usize;

pub(crate) struct Node {
    /// On for each reading in the set. A part of a set has one only if it may be interpreted.
    pub feature: Option<SetId>,
    pub traits: Traits,
    pub shape: Shape,
    written: Set,
    spelling: Spelling,
    /// The set that `feature` stands for.
    wider: Set,
}

#[derive(Clone, Copy, Default, derive_more::BitOr)]
pub(crate) struct Traits {
    /// The feature is on for more than the set.
    pub is_inexact: bool,
    pub is_unified: bool,
    /// A regular expression in it captures text.
    pub captures: bool,
    /// It uses captured text.
    pub has_varstring: bool,
    /// It reads more than the cohort that it is tested on.
    pub is_global: bool,
    /// It compares with the least or greatest number in a cohort.
    pub is_relative: bool,
    /// Under unification, a reading that is not in it may still bind it.
    pub has_wildcard: bool,
    /// It has a tag that is more than its text.
    pub is_special: bool,
}

pub(crate) enum Shape {
    List(Set, OnceCell<List>),
    /// Each operand with the operator before it, which for the first is `OR`.
    Combination(Vec<(Operator, NodeId)>),
    Unified(Unification, NodeId),
}

impl Node {
    pub fn list(&self, vocabulary: &Vocabulary) -> Option<&List> {
        let Shape::List(set, list) = &self.shape else { return None };
        Some(list.get_or_init(|| List::new(set, self.spelling, vocabulary)))
    }

    pub fn is_flat(&self) -> bool {
        self.written.is_flat()
    }

    /// Whether the tag is written anywhere in it.
    pub fn names(&self, symbol: &Symbol) -> bool {
        self.written.entries().into_iter().flatten().any(|tag| tag.kind == TagKind::Plain && *tag.text == *symbol.text)
    }

    pub fn parts(&self) -> Vec<NodeId> {
        match &self.shape {
            Shape::List(..) => Vec::new(),
            Shape::Combination(operands) => operands.iter().map(|operand| operand.1).collect(),
            Shape::Unified(_, inner) => vec![*inner],
        }
    }
}

#[derive(Default)]
pub(crate) struct Sets {
    pub nodes: Vec<Node>,
    pub table: SetTable,
    known: FxHashMap<Set, NodeId>,
    /// `<.*>r` matches more than it says; see [`crate::quirks::wide_wildcard`].
    has_wide_wildcard: bool,
}

impl Sets {
    pub fn new(grammar: &CgGrammar) -> Self {
        Self { has_wide_wildcard: !grammar.wildcard_wideners.is_empty(), ..Self::default() }
    }

    pub fn add(&mut self, set: &Set) -> NodeId {
        let node = self.node(set);
        self.give_features(node);
        node
    }

    fn give_features(&mut self, id: NodeId) {
        if self.nodes[id].feature.is_none() {
            self.nodes[id].feature = Some(self.table.add(&self.nodes[id].wider));
            if self.nodes[id].traits.is_inexact || self.nodes[id].traits.captures {
                self.nodes[id].parts().into_iter().for_each(|part| self.give_features(part));
            }
        }
    }

    fn node(&mut self, set: &Set) -> NodeId {
        if let Some(&known) = self.known.get(set) {
            return known;
        }
        let node = match set.kind() {
            SetKind::Combination(first, rest) => self.combination(set, first, rest),
            SetKind::Unified(kind, inner) => {
                let inner = self.node(inner);
                let traits = Traits { is_inexact: true, is_unified: true, ..self.nodes[inner].traits };
                // `&&` takes the operands as alternatives, whatever joins them.
                let parts =
                    self.nodes[inner].parts().into_iter().map(|part| (Operator::Or, self.nodes[part].wider.clone()));
                let wider = match kind {
                    Unification::Tags => self.nodes[inner].wider.clone(),
                    Unification::Sets(_) => Set::combine(Set::new(SetKind::List(Vec::new())), parts.collect()),
                };
                Node {
                    feature: None,
                    written: set.clone(),
                    spelling: Spelling::List,
                    traits,
                    shape: Shape::Unified(*kind, inner),
                    wider,
                }
            }
            _ => list(set, self.has_wide_wildcard),
        };
        self.nodes.push(node);
        self.known.insert(set.clone(), self.nodes.len() - 1);
        self.nodes.len() - 1
    }

    fn combination(&mut self, set: &Set, first: &Set, rest: &[(Operator, Set)]) -> Node {
        let operands =
            std::iter::once((Operator::Or, first)).chain(rest.iter().map(|(operator, set)| (*operator, set)));
        let operands: Vec<_> = operands.map(|(operator, set)| (operator, self.node(set))).collect();
        // vislcg3 makes one list of single entries joined by OR, which shows in unification.
        let is_single = |&(operator, id): &(Operator, NodeId)| {
            let Shape::List(set, _) = &self.nodes[id].shape else { return false };
            operator == Operator::Or
                && set.is_flat()
                && matches!(set.kind(), SetKind::List(entries) if entries.len() == 1)
        };
        if operands.iter().all(is_single) {
            // Each entry keeps the order that its tags had in its own set.
            let in_order = |operand: &(Operator, NodeId)| {
                let single = &self.nodes[operand.1].written;
                let mut tags = single.entries().concat();
                if !single.tag_order().is_written {
                    tags.sort_by_cached_key(members::order_of);
                    tags.dedup();
                }
                tags
            };
            let entries = Vec::from_iter(operands.iter().map(in_order));
            // It also takes `(a b) OR (a)` to be the same list as `(a b)`.
            let is_lost = entries[1..].iter().all(|entry| entries[0].starts_with(entry));
            // And it drops an entry that begins with all of an earlier one, as in `(a) OR (a b)`.
            let mut kept = FxHashSet::<Vec<Tag>>::default();
            let is_kept = |entry: &Vec<Tag>| {
                (1..entry.len()).all(|end| !kept.contains(&entry[..end])) && kept.insert(entry.to_vec())
            };
            let entries = entries.into_iter().take(if is_lost { 1 } else { usize::MAX }).filter(is_kept);
            let merged = Set::ordered(entries.collect());
            return Node { spelling: Spelling::Alternatives, ..list(&merged, self.has_wide_wildcard) };
        }
        let traits = operands.iter().fold(Traits::default(), |traits, operand| traits | self.nodes[operand.1].traits);
        let wider = if operands
            .iter()
            .zip(std::iter::once(first).chain(rest.iter().map(|part| &part.1)))
            .any(|(operand, set)| self.nodes[operand.1].wider != *set)
        {
            let can_stay = |(operator, id): &&(Operator, NodeId)| {
                matches!(operator, Operator::Or | Operator::And) || !self.nodes[*id].traits.is_inexact
            };
            let rest =
                operands[1..].iter().filter(can_stay).map(|&(operator, id)| (operator, self.nodes[id].wider.clone()));
            Set::combine(self.nodes[operands[0].1].wider.clone(), rest.collect())
        } else {
            set.clone()
        };
        Node {
            feature: None,
            written: set.clone(),
            spelling: Spelling::List,
            traits,
            shape: Shape::Combination(operands),
            wider,
        }
    }
}

fn list(set: &Set, has_wide_wildcard: bool) -> Node {
    let traits_of = |tag: &Tag| {
        traits_of(tag) | Traits { is_inexact: has_wide_wildcard && tag.is_secondary_wildcard(), ..Traits::default() }
    };
    let mut node = Node {
        feature: None,
        written: set.clone(),
        spelling: Spelling::List,
        traits: Traits::default(),
        shape: Shape::List(set.clone(), OnceCell::new()),
        wider: set.clone(),
    };
    if let (SetKind::List(entries), true) = (set.kind(), set.has_special_tags()) {
        node.traits = entries.iter().flatten().fold(node.traits, |traits, tag| traits | traits_of(tag));
        // Every reading has a lemma and a word form, even where it has no such tag.
        let is_tested = |tag: &&Tag| {
            !traits_of(tag).is_inexact && !matches!(Wildcard::of(tag), Some(Wildcard::Lemma | Wildcard::Form))
        };
        let wider =
            entries.iter().filter_map(|entry| match entry.iter().filter(is_tested).cloned().collect::<Vec<_>>() {
                rest if !rest.is_empty() => Some(rest),
                _ if entry[0].fail_fast => None,
                _ => Some(vec![Tag::any()]),
            });
        node.wider = Set::new(SetKind::List(wider.collect()));
    }
    node
}

fn traits_of(tag: &Tag) -> Traits {
    use TagKind::*;
    Traits {
        is_inexact: matches!(tag.kind, RelativeNumeric | Line | Varstring | Variable | Metadata | SetReference | Magic),
        is_unified: false,
        captures: matches!(tag.kind, Regex { .. } | Line | Variable | Metadata) && tag.text.contains('('),
        has_varstring: matches!(tag.kind, Varstring | SetReference),
        is_global: matches!(tag.kind, Varstring | Variable | SetReference | Magic),
        is_relative: tag.kind == RelativeNumeric,
        has_wildcard: Wildcard::of(tag).is_some(),
        is_special: tag.kind != Plain,
    }
}
