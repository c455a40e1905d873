//! Tells which rules an edit has changed, and names the others from one version of a grammar to the next.

use std::ops::Range;

use phigram_engine::{Independence, Plan, Prerequisites};
use phigram_grammar::Fingerprint;
use phigram_grammar::cg::{RuleId, Section};
use phigram_pipeline::CompiledGrammar;
use rustc_hash::FxHashMap;

/// A grammar's rules, as far as it takes to tell what an edit has changed.
pub(crate) struct Version {
    pub cuts: Fingerprint,
    pub frame: Fingerprint,
    /// Those that are not in the braces of another.
    pub outer_rules: Vec<OuterRule>,
    /// By the index of each CG rule, and the other way round.
    pub keys: Vec<u32>,
    pub indices: FxHashMap<u32, u32>,
    pub next_key: u32,
}

pub(crate) struct OuterRule {
    pub fingerprint: Fingerprint,
    pub prerequisites: Prerequisites,
    /// Its own index, and those of the rules in its braces.
    pub indices: Range<usize>,
}

impl Version {
    /// Results can be kept only from a version with the same frame.
    pub fn frame(grammar: &CompiledGrammar, plan: &Plan<'_>, independence: Option<&Independence>) -> Fingerprint {
        let local_rules = Vec::from_iter(grammar.rules.iter().map(|named| &named.rule));
        Fingerprint::of(&(plan.frame(), independence.map(|own| own.looks_out), local_rules))
    }

    pub fn rule(&self, key: u32) -> RuleId {
        RuleId(self.indices[&key])
    }

    /// Also gives the prerequisites of the rules that only one of the versions has.
    pub fn new(
        grammar: &CompiledGrammar,
        plan: &Plan<'_>,
        frame: Fingerprint,
        earlier: Option<&Self>,
    ) -> (Self, Vec<Prerequisites>) {
        let cg = &grammar.cg;
        let ids = Vec::from_iter(cg.rule_ids());
        let outer_rules =
            Vec::from_iter(ids.chunk_by(|_, &next| matches!(cg[next].section, Section::Within(_))).map(|block| {
                OuterRule {
                    fingerprint: plan.rule_fingerprint(block[0]),
                    prerequisites: plan.prerequisites(block[0]),
                    indices: block[0].index()..block[0].index() + block.len(),
                }
            }));
        let first_key = earlier.map_or(0, |earlier| earlier.next_key);
        let mut keys = Vec::from_iter(ids.iter().map(|id| first_key + id.0));
        let mut changed = Vec::new();
        if let Some(earlier) = earlier {
            let sides = [&earlier.outer_rules, &outer_rules];
            let [old, new] = sides.map(|rules| rules.iter().map(|rule| rule.fingerprint));
            let mut is_changed = sides.map(|rules| vec![false; rules.len()]);
            for hunk in crate::differences(old, new) {
                for (side, range) in [hunk.before, hunk.after].into_iter().enumerate() {
                    let range = range.start as usize..range.end as usize;
                    changed.extend(sides[side][range.clone()].iter().map(|rule| rule.prerequisites.clone()));
                    is_changed[side][range].fill(true);
                }
            }
            let [old, new] = [0, 1].map(|side| sides[side].iter().zip(&is_changed[side]).filter(|rule| !rule.1));
            old.zip(new).for_each(|((old, _), (new, _))| {
                keys[new.indices.clone()].copy_from_slice(&earlier.keys[old.indices.clone()])
            });
        }
        let indices = keys.iter().copied().zip(0..).collect();
        let next_key = first_key + ids.len() as u32;
        (Self { cuts: plan.cuts(), frame, outer_rules, keys, indices, next_key }, changed)
    }
}
