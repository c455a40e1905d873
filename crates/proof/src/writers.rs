//! What the rules in any stretch of the schedule can change.
//!
//! A stretch is cut into blocks whose lengths are powers of two, and each block is summed up once. So the pairs of a
//! long grammar do not each go through all the rules between them.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use phigram_grammar::cg::{CgGrammar, Rule};
use phigram_grammar::{Changes, RuleTraits, RuleType, Tag, TagKind};
use rustc_hash::FxHashMap;

use crate::ChangedTags;
use crate::effects::changes;

/// What some rules do, other than remove readings.
pub(crate) struct Summary {
    /// Each of their types once, with the most that it changes.
    pub kinds: Vec<(RuleType, Changes)>,
    written: ChangedTags,
    /// What [`Self::affects`] has answered for tags that take time, such as regular expressions.
    affected: RefCell<FxHashMap<Tag, bool>>,
    /// By those that can take a tag off, or make a copy that lacks it.
    pub undone: ChangedTags,
}

impl Summary {
    pub fn of(grammar: &CgGrammar, rules: &[&Rule], mapping_prefix: char) -> Self {
        let mut kinds = Vec::new();
        for kind in rules.iter().map(|rule| (rule.kind, changes(rule))) {
            kinds.extend((!kinds.contains(&kind)).then_some(kind));
        }
        let undoers = rules.iter().copied().filter(|rule| !rule.kind.has(RuleTraits::ONLY_ADDS_TAGS));
        Self {
            kinds,
            affected: RefCell::default(),
            written: ChangedTags::by(grammar, rules.iter().copied(), mapping_prefix),
            undone: ChangedTags::by(grammar, undoers, mapping_prefix),
        }
    }

    /// Whether they may put on or take off a tag that matches this one of a set.
    pub fn affects(&self, tag: &Tag) -> bool {
        if tag.kind == TagKind::Plain {
            return self.written.affects(tag);
        }
        *self.affected.borrow_mut().entry(tag.clone()).or_insert_with(|| self.written.affects(tag))
    }
}

pub(crate) struct Writers<'a> {
    grammar: &'a CgGrammar,
    mapping_prefix: char,
    /// Their places in the schedule, in order.
    places: Vec<usize>,
    rules: Vec<&'a Rule>,
    blocks: RefCell<FxHashMap<Range<usize>, Rc<Summary>>>,
}

impl<'a> Writers<'a> {
    pub fn new(grammar: &'a CgGrammar, rules: impl Iterator<Item = (usize, &'a Rule)>, mapping_prefix: char) -> Self {
        let (places, rules) = rules.unzip();
        Self { grammar, mapping_prefix, places, rules, blocks: RefCell::default() }
    }

    /// Together they cover those at these places, but for the one at `except`.
    pub fn within(&self, places: Range<usize>, except: usize) -> impl Iterator<Item = Rc<Summary>> {
        let sides = [places.start..places.end.min(except), places.start.max(except + 1)..places.end];
        sides.into_iter().flat_map(move |side| {
            let [start, end] = [side.start, side.end].map(|edge| self.places.partition_point(|&own| own < edge));
            blocks(start..end).map(|range| self.block(range))
        })
    }

    fn block(&self, range: Range<usize>) -> Rc<Summary> {
        let new = || Summary::of(self.grammar, &self.rules[range.clone()], self.mapping_prefix).into();
        self.blocks.borrow_mut().entry(range.clone()).or_insert_with(new).clone()
    }
}

/// Each begins at a multiple of its length.
fn blocks(Range { mut start, end }: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let length = 1 << end.checked_sub(start)?.checked_ilog2()?.min(start.trailing_zeros());
        start += length;
        Some(start - length..start)
    })
}

#[test]
fn a_few_blocks_cover_a_stretch_exactly() {
    for range in (0..70).flat_map(|start| (0..70).map(move |end| start..end)) {
        assert_eq!(Vec::from_iter(blocks(range.clone()).flatten()), Vec::from_iter(range.clone()));
        assert!(blocks(range).count() <= 12);
    }
}
