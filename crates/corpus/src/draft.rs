//! Frequent tags that never stand next to each other in a disambiguated corpus, after the closing
//! remark of Rimon and Herz.

use std::collections::BTreeSet;

use phigram_grammar::logic::Tagset;
use phigram_stream::Cohort;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::FxIndexSet;

/// The tags 0 and 1 are the window's edges.
const EDGES: usize = 2;

pub struct Neighbours {
    mapping_prefix: char,
    tags: FxIndexSet<String>,
    /// For each tag, how many words have it, and the tags that all its readings have.
    counts: Vec<(u64, BTreeSet<usize>)>,
    /// The distinct sets of a word's tags, and the pairs of them that have stood together.
    kinds: FxIndexSet<BTreeSet<usize>>,
    pairs: FxHashSet<(usize, usize)>,
    pub words: u64,
    pub ambiguous_words: u64,
    pub sentences: u64,
}

/// Two tags, each with its count, of which the first is never directly before the second. None is an edge.
pub struct Gap<'a> {
    pub tags: [(Option<&'a str>, u64); 2],
    /// How often it would be if words came in any order.
    pub expected: f64,
}

impl Neighbours {
    pub fn new(mapping_prefix: char) -> Self {
        let counts = (0..EDGES).map(|edge| (0, [edge].into())).collect();
        let (tags, kinds, pairs) = Default::default();
        Self { mapping_prefix, tags, counts, kinds, pairs, words: 0, ambiguous_words: 0, sentences: 0 }
    }

    /// Every reading counts, so no gap rules out a path of the corpus.
    pub fn add(&mut self, sentence: &[Cohort]) {
        let words: Vec<BTreeSet<usize>> = sentence.iter().map(|word| self.tags_of(word)).collect();
        let mut previous = None;
        for tags in [[0].into()].into_iter().chain(words).chain([[1].into()]) {
            tags.iter().for_each(|&tag: &usize| self.counts[tag].0 += 1);
            let kind = self.kinds.insert_full(tags).0;
            self.pairs.extend(previous.replace(kind).map(|previous| (previous, kind)));
        }
        self.sentences += 1;
    }

    fn tags_of(&mut self, word: &Cohort) -> BTreeSet<usize> {
        self.words += 1;
        self.ambiguous_words += u64::from(word.readings.len() > 1);
        let mut all = BTreeSet::new();
        for reading in word.choices() {
            let tags = word.tags(reading).filter(|tag| Tagset::governs(tag, self.mapping_prefix));
            let mut number =
                |tag: &str| self.tags.get_index_of(tag).unwrap_or_else(|| self.tags.insert_full(tag.into()).0);
            let own: BTreeSet<usize> = tags.map(|tag| EDGES + number(tag)).collect();
            self.counts.resize_with(EDGES + self.tags.len(), || (0, own.clone()));
            own.iter().for_each(|&tag| self.counts[tag].1.retain(|other| own.contains(other)));
            all.extend(own);
        }
        all
    }

    /// The absent pairs that were expected at least so often, the likeliest first. One that follows from another is
    /// left
    /// out, as `[(def)] [(v)]` is by `[(det)] [(v)]` if every reading with `def` has `det`.
    pub fn gaps(&self, least: f64) -> Vec<Gap<'_>> {
        let places = (self.words + self.sentences) as f64;
        let expected = |[left, right]: [usize; 2]| self.counts[left].0 as f64 * self.counts[right].0 as f64 / places;
        let mut after = FxHashMap::<usize, FxHashSet<usize>>::default();
        for &(left, right) in &self.pairs {
            self.kinds[left].iter().for_each(|&tag| after.entry(tag).or_default().extend(&self.kinds[right]));
        }
        let mut frequent: Vec<usize> = (0..self.counts.len()).collect();
        frequent.sort_by_key(|&tag| (std::cmp::Reverse(self.counts[tag].0), self.counts[tag].1.len()));
        let mut found = Vec::new();
        let mut known = FxHashSet::default();
        for (&left, seen) in frequent.iter().filter_map(|left| Some((left, after.get(left)?))) {
            for &right in frequent.iter().take_while(|&&right| expected([left, right]) >= least) {
                let mut wider =
                    self.counts[left].1.iter().flat_map(|&a| self.counts[right].1.iter().map(move |&b| [a, b]));
                if right != 0
                    && [left, right] != [0, 1]
                    && !seen.contains(&right)
                    && !wider.any(|pair| known.contains(&pair))
                {
                    known.insert([left, right]);
                    found.push([left, right]);
                }
            }
        }
        found.sort_by(|&a, &b| expected(b).total_cmp(&expected(a)));
        let tag = |tag: usize| (tag.checked_sub(EDGES).map(|index| &*self.tags[index]), self.counts[tag].0);
        found.into_iter().map(|pair| Gap { tags: pair.map(tag), expected: expected(pair) }).collect()
    }
}
