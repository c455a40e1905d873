//! What the run options mean for a grammar's rules.

use phigram_grammar::cg::{CgGrammar, Rule, Section};
use phigram_grammar::{RuleFlags, RuleTraits};

use crate::options::Options;

impl Options {
    pub fn enables(&self, rule: &Rule) -> bool {
        let name = rule.name.as_deref().unwrap_or_default();
        let is_named = |regex: &fancy_regex::Regex| regex.is_match(name).unwrap_or(false);
        let is_left_out = (self.no_mappings && rule.kind.has(RuleTraits::IS_MAPPING))
            || (self.no_corrections && rule.kind.has(RuleTraits::IS_CORRECTION));
        !is_left_out
            && self.rules.as_ref().is_none_or(|lines| lines.contains(rule.line))
            && self.rule.as_ref().is_none_or(|wanted| wanted == name || wanted.parse() == Ok(rule.line))
            && self.nrules.as_ref().is_none_or(is_named)
            && !self.nrules_v.as_ref().is_some_and(is_named)
    }

    /// Whether they name lines or rules.
    pub fn picks_rules(&self) -> bool {
        self.rules.is_some() || self.rule.is_some() || self.nrules.is_some() || self.nrules_v.is_some()
    }

    /// In the order in which they are first run.
    pub fn sections_run(&self, grammar: &CgGrammar) -> Vec<Section> {
        const MOST: u32 = 1000;
        let number = |rule: &Rule| if let Section::Main(number) = rule.section { number } else { 0 };
        let count = grammar.rules.iter().map(number).max().unwrap_or(0);
        let numbers: Vec<u32> = match &self.sections {
            _ if self.no_sections => Vec::new(),
            Some(ranges) => ranges.sections(count.max(MOST)),
            None => (1..=count).collect(),
        };
        numbers.into_iter().map(Section::Main).collect()
    }

    pub fn allows_last_removal(&self, rule: &Rule) -> bool {
        rule.flags.contains(RuleFlags::UNSAFE) || (self.unsafe_removal && !rule.flags.contains(RuleFlags::SAFE))
    }

    pub fn mapping_prefix(&self, grammar: &CgGrammar) -> char {
        self.prefix.or(grammar.mapping_prefix).unwrap_or('@')
    }
}
