//! What lets a walk pass over most of the entries.

use rustc_hash::FxHashSet;

use crate::network::{ClassId, Network, Piece, Position, ROOT, TagId};
use crate::prefixes::Prefixes;

pub(crate) struct Index {
    pub is_used: Vec<bool>,
    /// For each class, one entry for each different row of tags and calls. Most stems differ only in their letters.
    pub skeleton: Vec<Vec<Position>>,
    /// The entries by the first letters of their lemmas.
    pub by_lemma: Prefixes,
    /// The different places at which a later part of a compound begins.
    pub after_joins: Vec<Position>,
    /// For each class, the places that follow a call of it.
    pub after_calls: Vec<Vec<Position>>,
    /// For each class, whether a reading can go on in the entry that called it.
    pub returns: Vec<bool>,
    /// For each class, a bit for each tag that it can add to the reading. None if that took too long to find.
    tags_ahead: Option<Vec<Vec<u64>>>,
}

impl Index {
    pub fn new(network: &Network) -> Self {
        let count = network.classes.len();
        let mut index = Self {
            is_used: vec![false; network.tags.len()],
            skeleton: vec![Vec::new(); count],
            by_lemma: Prefixes::new(count, network.places.len()),
            after_joins: Vec::new(),
            after_calls: vec![Vec::new(); count],
            returns: vec![false; count],
            tags_ahead: None,
        };
        let mut reached = vec![ROOT];
        let mut is_reached = vec![false; count];
        let mut next = 0;
        is_reached[ROOT as usize] = true;
        while let Some(&class) = reached.get(next) {
            next += 1;
            index.add_class(network, class, |called| {
                reached.extend((!std::mem::replace(&mut is_reached[called as usize], true)).then_some(called))
            });
        }
        index.find_tags_ahead(network, &reached);
        index
    }

    fn add_class(&mut self, network: &Network, class: ClassId, mut reach: impl FnMut(ClassId)) {
        let mut shapes = FxHashSet::default();
        let mut shape = Vec::new();
        let mut rests = FxHashSet::default();
        let mut last_calls = FxHashSet::default();
        for &entry in &network.classes[class as usize] {
            let pieces = network.rest(entry);
            let letters = match pieces.iter().find(|piece| !matches!(piece, Piece::Surface(_))) {
                Some(&Piece::Text(text)) => Some(network.text(text)),
                _ => None,
            };
            self.by_lemma.add(class, entry, letters);
            shape.clear();
            shape.extend(
                pieces.iter().filter(|piece| !matches!(piece, Piece::Text(_) | Piece::Surface(_) | Piece::Letter(_))),
            );
            if !shapes.contains(&shape) {
                shapes.insert(Vec::<Piece>::clone(&shape));
                self.skeleton[class as usize].push(entry);
            }
            for (after, &piece) in (entry + 1..).zip(pieces) {
                match piece {
                    Piece::Tag(tag) => self.is_used[tag as usize] = true,
                    Piece::Join if rests.insert(network.rest(after)) => self.after_joins.push(after),
                    Piece::Call(called) if !network.rest(after).is_empty() || last_calls.insert(called) => {
                        self.after_calls[called as usize].push(after);
                        reach(called);
                    }
                    _ => {}
                }
            }
        }
    }

    fn find_tags_ahead(&mut self, network: &Network, classes: &[ClassId]) {
        const PASSES: usize = 100;
        let words = network.tags.len().div_ceil(64);
        let mut ahead = vec![vec![0u64; words]; network.classes.len()];
        for _ in 0..PASSES {
            let mut has_changed = false;
            for &class in classes.iter().rev() {
                let mut own = ahead[class as usize].clone();
                let mut returns = false;
                for &entry in &self.skeleton[class as usize] {
                    returns |= network.rest(entry).iter().all(|&piece| match piece {
                        Piece::Tag(tag) => {
                            own[tag as usize / 64] |= 1 << (tag % 64);
                            true
                        }
                        Piece::Call(called) => {
                            own.iter_mut().zip(&ahead[called as usize]).for_each(|(word, more)| *word |= more);
                            self.returns[called as usize]
                        }
                        _ => !matches!(piece, Piece::Join | Piece::End),
                    });
                }
                has_changed |= own != ahead[class as usize] || returns != self.returns[class as usize];
                ahead[class as usize] = own;
                self.returns[class as usize] = returns;
            }
            if !has_changed {
                return self.tags_ahead = Some(ahead);
            }
        }
        self.returns.fill(true);
    }

    pub fn may_add(&self, class: ClassId, tag: TagId) -> bool {
        self.tags_ahead.as_ref().is_none_or(|ahead| ahead[class as usize][tag as usize / 64] >> (tag % 64) & 1 == 1)
    }
}
