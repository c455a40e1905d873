use phigram_grammar::cg::{self, RuleId};
use phigram_grammar::local::LocalRule;

use crate::diagnostic::listed;
use crate::program::Program;
use crate::{Findings, Severity};

/// A grammar that compiles, ready to be applied.
pub struct Grammar {
    pub rules: Vec<NamedRule>,
    pub cg: cg::Grammar,
    /// How messages refer to each CG rule.
    pub cg_titles: Vec<String>,
    /// What the grammar holds that phigram cannot apply, and where, as a noun phrase.
    pub unsupported: Option<String>,
}

pub struct NamedRule {
    pub rule: LocalRule,
    pub name: Option<String>,
    /// How messages refer to it: `FORBID:name` or `FORBID on line 3`.
    pub title: String,
    /// How `--trace` does: `FORBID:3:name`.
    pub label: String,
}

impl Grammar {
    /// Names the rules at these indices, for a message.
    pub fn titles(&self, rules: &[u32]) -> String {
        listed(rules.iter().map(|&rule| self.rules[rule as usize].title.clone()).collect(), 3)
    }

    pub fn cg_titles(&self, rules: &[RuleId]) -> String {
        listed(rules.iter().map(|rule| self.cg_titles[rule.index()].clone()).collect(), 10)
    }

    pub(crate) fn of(program: &Program) -> Result<Self, Findings> {
        if program.has_errors() {
            let errors = program.diagnostics.iter().filter(|diagnostic| diagnostic.code.severity() == Severity::Error);
            let texts = program.files.iter().map(|file| (file.path.clone(), file.source.text.clone()));
            return Err(Findings { diagnostics: errors.cloned().collect(), texts: texts.collect() });
        }
        let rules = program.rules.iter().map(|entry| NamedRule {
            rule: entry.rule.clone(),
            name: entry.name.as_deref().map(str::to_owned),
            title: program.title(entry.site),
            label: program.label(entry),
        });
        let cg = program.cg_grammar();
        let cg_titles = cg.rules.iter().map(|rule| program.rule_title(rule)).collect();
        Ok(Self { rules: rules.collect(), unsupported: program.unsupported(), cg, cg_titles })
    }
}
