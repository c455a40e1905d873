//! A copy of the grammar in which changes are tried. Nothing is written to the disk.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use phigram_db::{Workspace, compile};
use phigram_diagnostics::{Code, Location, Severity};
use phigram_driver::settled_findings;
use phigram_files::Disk;
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::LocalRule;
use phigram_pipeline::{CompiledGrammar, Error, RuleRef};
use phigram_project::Dialect;
use ropey::Rope;

use crate::scorer::Scorer;
use crate::scores::Scores;

pub(super) struct WorkingCopy<'a> {
    workspace: Workspace,
    scorer: Scorer<'a>,
    /// With the changes that have been taken.
    pub grammar: CompiledGrammar,
    pub scores: Scores,
    warnings: Option<BTreeMap<Code, usize>>,
    /// Work is counted, and not timed, so that every machine gives the same result. See [`Scores::work`].
    work: usize,
}

/// Finds a rule again after others have changed.
pub(super) enum Identity {
    Local(LocalRule),
    Cg(u32),
}

fn compile(workspace: &mut Workspace, root: &Path) -> Option<CompiledGrammar> {
    compile::grammar(&workspace.snapshot(), root)?.ok()
}

fn uncompiled(root: &Path) -> Error {
    Error::Refused(format!("{} does not compile", root.display()))
}

impl<'a> WorkingCopy<'a> {
    pub fn new(scorer: Scorer<'a>, texts: &BTreeMap<Arc<Path>, Rope>, earlier: Option<&Scores>) -> Result<Self, Error> {
        let mut workspace = Workspace::new(Disk);
        workspace.trust(Vec::from_iter(scorer.allows_commands.then(Default::default)));
        for (path, text) in texts {
            workspace.open(path, Dialect::of(path).unwrap_or(Dialect::Cg3), &String::from(text));
        }
        let grammar = compile(&mut workspace, scorer.path).ok_or_else(|| uncompiled(scorer.path))?;
        Ok(Self { scores: scorer.score(&grammar, earlier)?, workspace, scorer, grammar, warnings: None, work: 0 })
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

    fn apply(&mut self, edits: &[(Location, String)]) {
        edits.iter().rev().for_each(|(place, text)| self.workspace.edit(&place.path, place.span.range(), text));
    }

    fn with<T>(&mut self, edits: &[(Location, String)], work: impl FnOnce(&mut Self) -> T) -> T {
        self.apply(edits);
        let result = work(self);
        for (place, text) in edits {
            let start = place.span.start as usize;
            self.workspace.edit(&place.path, start..start + text.len(), &self.grammar.layout.slice(place));
        }
        result
    }

    fn run(&mut self) -> Result<Option<(CompiledGrammar, Scores)>, Error> {
        let Some(grammar) = compile(&mut self.workspace, self.scorer.path) else { return Ok(None) };
        let scores = self.scorer.score(&grammar, Some(&self.scores))?;
        self.work += 20 * grammar.cg.rules.len() + self.scorer.gold.words.len() / 4 + scores.work;
        Ok(Some((grammar, scores)))
    }

    /// None if the grammar does not compile with these edits.
    pub fn score(&mut self, edits: &[(Location, String)]) -> Result<Option<Scores>, Error> {
        Ok(self.with(edits, Self::run)?.map(|(_, scores)| scores))
    }

    fn count_warnings(&mut self) -> BTreeMap<Code, usize> {
        self.work += 100 * self.grammar.cg.rules.len();
        let mut counts = BTreeMap::new();
        for found in settled_findings(&mut self.workspace).diagnostics {
            *counts.entry(found.code).or_default() += usize::from(found.severity <= Severity::Warning);
        }
        counts
    }

    /// Whether they bring no error, no warning and no failed sample.
    pub fn passes_check(&mut self, edits: &[(Location, String)]) -> bool {
        let before = self.warnings.take().unwrap_or_else(|| self.count_warnings());
        let after = self.with(edits, Self::count_warnings);
        let before = self.warnings.insert(before);
        after.iter().all(|(code, count)| count <= before.get(code).unwrap_or(&0))
    }

    pub fn take(&mut self, edits: &[(Location, String)]) -> Result<(), Error> {
        self.apply(edits);
        (self.grammar, self.scores) = self.run()?.ok_or_else(|| uncompiled(self.scorer.path))?;
        Ok(())
    }
}
