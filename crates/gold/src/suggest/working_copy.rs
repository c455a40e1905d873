//! A draft of the grammar with its scores, and the budget of a search in it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use phigram_diagnostics::Location;
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::LocalRule;
use phigram_pipeline::{CompiledGrammar, Error, RuleRef};
use ropey::Rope;

use super::draft::Draft;
use crate::scorer::Scorer;
use crate::scores::Scores;

#[derive(derive_more::Deref)]
pub(super) struct WorkingCopy<'a> {
    #[deref]
    draft: Draft,
    scorer: Scorer<'a>,
    pub scores: Scores,
    /// Work is counted, and not timed, so that every machine gives the same result. See [`Scores::work`].
    work: usize,
}

/// Finds a rule again after others have changed.
pub(super) enum Identity {
    Local(LocalRule),
    Cg(u32),
}

impl<'a> WorkingCopy<'a> {
    pub fn new(scorer: Scorer<'a>, texts: &BTreeMap<Arc<Path>, Rope>, earlier: Option<&Scores>) -> Result<Self, Error> {
        let draft = Draft::new(scorer.path, texts, scorer.allows_commands)?;
        Ok(Self { scores: scorer.score(&draft.grammar, earlier)?, draft, scorer, work: 0 })
    }

    /// The share of its budget that the present stage of the search has spent.
    pub fn spent(&self) -> f64 {
        const WORK_PER_WORD: usize = 700;
        (self.work as f64 / (WORK_PER_WORD * self.scorer.gold.words.len().max(20_000)) as f64).min(1.0)
    }

    pub fn has_budget(&self) -> bool {
        self.spent() < 1.0
    }

    pub fn renew_budget(&mut self) {
        self.work = 0;
    }

    pub fn identity(&self, rule: RuleRef) -> Identity {
        match rule {
            RuleRef::Local(index) => Identity::Local(self.grammar.rules[index as usize].rule.clone()),
            RuleRef::Cg(id) => Identity::Cg(self.scores.version.keys[id.index()]),
        }
    }

    pub fn find(&self, identity: &Identity) -> Option<RuleRef> {
        Some(match identity {
            Identity::Local(rule) => {
                RuleRef::Local(self.grammar.rules.iter().position(|named| named.rule == *rule)? as u32)
            }
            Identity::Cg(key) => RuleRef::Cg(RuleId(*self.scores.version.indices.get(key)?)),
        })
    }

    fn cost(&self, grammar: &CompiledGrammar, scores: &Scores) -> usize {
        20 * grammar.cg.rules.len() + self.scorer.gold.words.len() / 4 + scores.work
    }

    /// None if the grammar does not compile with these edits.
    pub fn score(&mut self, edits: &[(Location, String)]) -> Result<Option<Scores>, Error> {
        let Some(grammar) = self.draft.compiled_with(edits) else { return Ok(None) };
        let scores = self.scorer.score(&grammar, Some(&self.scores))?;
        self.work += self.cost(&grammar, &scores);
        Ok(Some(scores))
    }

    pub fn passes_check(&mut self, edits: &[(Location, String)]) -> bool {
        let passes = self.draft.passes_check(edits);
        self.work += 100 * self.grammar.cg.rules.len() * std::mem::take(&mut self.draft.checks);
        passes
    }

    pub fn take(&mut self, edits: &[(Location, String)]) -> Result<(), Error> {
        self.draft.take(edits)?;
        self.scores = self.scorer.score(&self.grammar, Some(&self.scores))?;
        self.work += self.cost(&self.grammar, &self.scores);
        Ok(())
    }
}
