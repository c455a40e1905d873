//! What the rules in any stretch of the schedule can change.
//!
//! A stretch is cut into blocks whose lengths are powers of two, and each block is summed up once. So the pairs of a
//! long grammar do not each go through all the rules between them.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use phigram_grammar::cg::{CgGrammar, Rule};
use phigram_grammar::{Changes, RuleTraits, RuleType};
use rustc_hash::FxHashMap;

use crate::ChangedTags;
use crate::effects::changes;

/// What some rules do, other than remove readings.
pub(crate) struct Summary {
    /// Each of their types once, with the most that it changes.
    pub kinds: Vec<(RuleType, Changes)>,
    pub written: ChangedTags,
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
            written: ChangedTags::by(grammar, rules.iter().copied(), mapping_prefix),
            undone: ChangedTags::by(grammar, undoers, mapping_prefix),
        }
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
            let [mut start, end] = [side.start, side.end].map(|edge| self.places.partition_point(|&own| own < edge));
            std::iter::from_fn(move || {
                let length = 1 << end.checked_sub(start)?.checked_ilog2()?.min(start.trailing_zeros());
                start += length;
                Some(self.block(start - length..start))
            })
        })
    }

    fn block(&self, range: Range<usize>) -> Rc<Summary> {
        let new = || Summary::of(self.grammar, &self.rules[range.clone()], self.mapping_prefix).into();
        self.blocks.borrow_mut().entry(range.clone()).or_insert_with(new).clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_blocks_cover_just_the_rules_of_a_stretch() {
        let text = String::from_iter((0..21).map(|number| format!("ADD (t{number}) (x) ;\n")));
        let grammar = phigram_fixture::cg_grammar(&text);
        let writers = Writers::new(&grammar, grammar.rules.iter().enumerate().filter(|own| own.0 % 4 != 1), '@');
        for (start, end, except) in (0..22 * 22 * 22).map(|case| (case % 22, case / 22 % 22, case / 22 / 22)) {
            let blocks = Vec::from_iter(writers.within(start..end, except));
            let is_found = |number: &usize| {
                blocks.iter().any(|block| block.written.adds(&phigram_grammar::Tag::plain(&format!("t{number}"))))
            };
            let wanted = (start..end).filter(|&number| number % 4 != 1 && number != except);
            assert_eq!(Vec::from_iter((0..21).filter(is_found)), Vec::from_iter(wanted));
        }
    }
}
