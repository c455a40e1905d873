//! A compiled grammar that needs no database, for running on streams.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use phigram_diagnostics::listed;
use phigram_engine::{Breach, FilterOutcome, Options};
use phigram_grammar::cg::{self, RuleId, Section};
use phigram_grammar::local::{Compiled, LocalRule, Pattern};
use phigram_grammar::{Accents, Set};
use phigram_project::{OptionSources, Settings, SourceError};
use phigram_stream::Cohort;
use rustc_hash::FxHashMap;

use crate::layout::Layout;

/// A grammar that compiles, ready to be applied.
#[derive(Default)]
pub struct CompiledGrammar {
    pub rules: Vec<NamedRule>,
    pub cg: cg::CgGrammar,
    /// How messages refer to each CG rule, and its file.
    pub cg_rules: Vec<(String, Arc<Path>)>,
    pub settings: Settings,
    /// The first name of each set that has one.
    pub set_names: FxHashMap<Set, Arc<str>>,
    /// Each `PATTERN` by its name; none for one that is recursive.
    pub patterns: FxHashMap<Arc<str>, Option<Pattern>>,
    pub layout: Arc<Layout>,
    /// See [`Self::compiled`].
    pub union: OnceLock<Compiled>,
    pub accents: OnceLock<Accents>,
}

/// A rule of a [`CompiledGrammar`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RuleRef {
    Local(u32),
    Cg(RuleId),
}

#[derive(Clone)]
pub struct NamedRule {
    pub rule: LocalRule,
    pub name: Option<String>,
    /// How messages refer to it: `FORBID:name` or `FORBID on line 3`.
    pub title: String,
    /// How `--trace` does: `FORBID:3:name`.
    pub label: String,
    pub path: Arc<Path>,
    /// Counted from 1.
    pub line: usize,
}

impl CompiledGrammar {
    pub fn option_sources(&self) -> OptionSources<'_> {
        OptionSources { configured: &self.settings.options, ..OptionSources::default() }
    }

    /// Its own run options and the configured ones, without tracing. They are for a run whose result is looked at and not written.
    pub fn run_options(&self) -> Result<Options, SourceError> {
        self.run_options_after(&[])
    }

    /// The same, with these flags before the configured ones.
    pub fn run_options_after(&self, flags: &[String]) -> Result<Options, SourceError> {
        OptionSources { step: flags, ..self.option_sources() }.resolve(&self.cg).map(Options::without_trace)
    }

    /// Just these CG rules, in the windows of the whole grammar.
    pub fn excerpt(&self, rules: &[RuleId]) -> Self {
        let cg_rules = rules.iter().map(|rule| self.cg_rules[rule.index()].clone()).collect();
        Self { cg: self.cg.framed_excerpt(rules), cg_rules, settings: self.settings.clone(), ..Self::default() }
    }

    /// A copy that runs as if this rule were not there. It does not tell where its rules are written.
    pub fn without(&self, rule: RuleRef) -> Self {
        let mut rules = self.rules.clone();
        let mut cg = self.cg.clone();
        match rule {
            RuleRef::Local(index) => drop(rules.remove(index as usize)),
            RuleRef::Cg(id) => match cg[id].section {
                Section::Within(outer) => cg.rules[outer.index()].block.retain(|&inner| inner != id),
                _ => cg.rules[id.index()].section = Section::Null,
            },
        }
        Self { rules, cg, cg_rules: self.cg_rules.clone(), settings: self.settings.clone(), ..Self::default() }
    }

    /// The local ones first.
    pub fn all_rules(&self) -> impl Iterator<Item = RuleRef> + use<> {
        (0..self.rules.len() as u32).map(RuleRef::Local).chain(self.cg.rule_ids().map(RuleRef::Cg))
    }

    pub fn title(&self, rule: RuleRef) -> &str {
        match rule {
            RuleRef::Local(index) => &self.rules[index as usize].title,
            RuleRef::Cg(id) => &self.cg_rules[id.index()].0,
        }
    }

    /// The union of its local rules.
    pub fn compiled(&self) -> &Compiled {
        self.union.get_or_init(|| Compiled::new(&Vec::from_iter(self.rules.iter().map(|named| named.rule.clone()))))
    }

    pub fn accents(&self) -> &Accents {
        self.accents.get_or_init(|| Accents::of(self.cg.sets.iter().chain(self.compiled().tested_sets())))
    }

    /// `rejected at 'word' by` the rules, and the values of their variables there. The outcome is that of all the local
    /// rules, or of the one that is `alone`. None if the window is not rejected.
    pub fn rejection(&self, window: &[Cohort], outcome: &FilterOutcome, alone: Option<u32>) -> Option<String> {
        let rejected = outcome.rejected.as_ref()?;
        let rules = alone.map_or(rejected.rules.clone(), |rule| vec![rule]);
        let agreeing =
            rules.iter().map(|&rule| &self.rules[rule as usize].rule).filter(|rule| !rule.variables().is_empty());
        let values = agreeing.filter_map(|rule| Breach::find(rule, window, &outcome.dropped_path()?, &|| ())?.values);
        let values = String::from_iter(values.take(1).map(|values| format!(": {values}")));
        Some(rejected.describe(window, |_| self.titles(&rules)) + &values)
    }

    /// Names the rules at these indices, for a message.
    pub fn titles(&self, rules: &[u32]) -> String {
        listed(rules.iter().map(|&rule| self.rules[rule as usize].title.clone()).collect(), 3)
    }

    pub fn cg_titles(&self, rules: &[RuleId]) -> String {
        listed(rules.iter().map(|rule| self.cg_rules[rule.index()].0.clone()).collect(), 10)
    }
}
