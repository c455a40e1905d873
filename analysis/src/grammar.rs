use phigram_grammar::Set;
use phigram_grammar::ast::Directive;
use phigram_grammar::local::LocalRule;

use crate::diagnostic::listed;
use crate::program::Program;
use crate::{Findings, Severity};

/// A grammar that compiles, ready to be applied.
pub struct Grammar {
    pub rules: Vec<NamedRule>,
    pub delimiters: Option<Set>,
    pub soft_delimiters: Option<Set>,
    pub subreadings_left_to_right: bool,
    /// What the grammar holds that phigram cannot apply, and where, as a noun phrase.
    pub unsupported: Option<String>,
}

pub struct NamedRule {
    pub rule: LocalRule,
    pub name: Option<String>,
    /// How messages refer to it: `FORBID:name` or `FORBID on line 3`.
    pub title: String,
}

impl Grammar {
    /// Names the rules at these indices, for a message.
    pub fn titles(&self, rules: &[u32]) -> String {
        listed(rules.iter().map(|&rule| self.rules[rule as usize].title.clone()).collect(), 3)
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
        });
        let [delimiters, soft_delimiters] = [Directive::DELIMITERS, Directive::SOFT_DELIMITERS]
            .map(|name| program.sets.latest(name).map(|found| found.set.clone()));
        let obstacle = delimiters.iter().chain(&soft_delimiters).find_map(Set::obstacle);
        Ok(Self {
            rules: rules.collect(),
            unsupported: program.unsupported().or(obstacle.map(|what| format!("a delimiter with {what}"))),
            delimiters,
            soft_delimiters,
            subreadings_left_to_right: program.subreadings_left_to_right,
        })
    }
}
