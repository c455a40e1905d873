//! A rule's target and the two rarest of its other needs, packed so that thousands of rules can be tried in a row.

use phigram_automata::SetId;
use phigram_grammar::cg::{CgGrammar, SetRef};
use phigram_grammar::{SetKind, Tag};
use smallvec::SmallVec;

use crate::rule_plan::RulePlan;

pub(crate) type Positions = u64;

/// Every position of the window.
pub(crate) const ALL: Positions = !0;

#[derive(Clone, Copy)]
struct Sieve {
    features: [SetId; 3],
    /// For each feature, how far it stands from the target, modulo 64; or none if anywhere will do.
    offsets: [Option<u8>; 3],
    needs_ambiguity: bool,
}

/// In the lists of bits, there is one for each rule.
#[derive(Default)]
pub(crate) struct Sieves {
    sieves: Vec<Sieve>,
    /// The rules that can have candidates which fail their sieve.
    open: Vec<u64>,
    /// For each feature, the rules for which it is the rarest in the sieve. Most windows lack it.
    by_rarest: Vec<SmallVec<[u32; 4]>>,
}

impl Sieves {
    /// A set is taken to be rare if it names lemmas or word forms, and else if few rules need it.
    pub fn new(grammar: &CgGrammar, rules: &[RulePlan], feature_count: usize) -> Self {
        let mut uses = vec![0usize; grammar.sets.len()];
        rules.iter().flat_map(|rule| &rule.needs).for_each(|need| uses[need.set.index()] += 1);
        let is_word = |entry: &Vec<Tag>| entry.iter().any(|tag| tag.text.starts_with('"'));
        let names_words =
            |set: SetRef| matches!(grammar[set].kind(), SetKind::List(entries) if entries.iter().take(3).all(is_word));
        let mut all = Self {
            sieves: Vec::with_capacity(rules.len()),
            open: vec![0; rules.len().div_ceil(64)],
            by_rarest: vec![SmallVec::new(); feature_count],
        };
        for (index, (rule, written)) in rules.iter().zip(&grammar.rules).enumerate() {
            let mut needs = Vec::from_iter(&rule.needs);
            needs.sort_by_key(|need| (!names_words(need.set), need.offset.is_none(), uses[need.set.index()]));
            let mut features = [rule.target_feature; 3];
            let mut offsets = [Some(0); 3];
            for (place, need) in (1..3).zip(needs) {
                features[place] = need.feature;
                offsets[place] = need.offset.map(|offset| offset.rem_euclid(64) as u8);
            }
            all.sieves.push(Sieve { features, offsets, needs_ambiguity: rule.needs_ambiguity });
            all.open[index / 64] |= u64::from(rule.protected_selection.is_some()) << (index % 64);
            all.by_rarest[features[usize::from(!names_words(written.target))].0 as usize].push(index as u32);
        }
        all
    }

    /// Sets the bits of the rules for which this is the rarest feature.
    pub fn wake(&self, feature: usize, rules: &mut [u64]) {
        self.by_rarest[feature].iter().for_each(|&rule| rules[rule as usize / 64] |= 1 << (rule % 64));
    }

    /// Which of these rules, of the 64 at `index`, have no candidates. Only those that are `awake` need be
    /// sifted to tell. It has few branches.
    pub fn lacking(&self, index: usize, rules: u64, awake: u64, columns: &[Positions], ambiguous: Positions) -> u64 {
        let closed = rules & !self.open[index];
        let mut rules = closed & awake;
        let mut lacking = closed & !awake;
        while rules != 0 {
            let rule = rules.trailing_zeros();
            let Sieve { features, offsets, needs_ambiguity } = self.sieves[64 * index + rule as usize];
            let column = |place: usize| {
                let column = columns[features[place].0 as usize];
                offsets[place].map_or(ALL * u64::from(column != 0), |offset| column.rotate_right(offset.into()))
            };
            let positions = column(0) & column(1) & column(2) & (ambiguous | (ALL * u64::from(!needs_ambiguity)));
            lacking |= u64::from(positions == 0) << rule;
            rules &= rules - 1;
        }
        lacking
    }
}
