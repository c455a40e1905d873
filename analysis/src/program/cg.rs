//! The CG rules of a program, for the engine, and where each part of them is written.

use phigram_grammar::cg::{Builder, Grammar, Origin, Rule, Scope};

use super::Program;
use crate::Location;

impl Program {
    /// Statements with errors are left out.
    pub fn cg_grammar(&self) -> Grammar {
        let mut builder = Builder::default();
        for (statement, &site) in (0..).zip(&self.script) {
            let (text, start) = (&self.files[site.file].source.text, self.item(site).span.start);
            let scope = Scope {
                statement,
                set: &|expression| self.sets.value(expression, site.order),
                line: &|offset| text.byte_to_line((start + offset) as usize) as u32 + 1,
            };
            builder.add(&self.statement(site).kind, &scope);
        }
        builder.finish(&|name| self.sets.latest(name).map(|found| found.set.clone()))
    }

    pub fn origin(&self, origin: Origin) -> Location {
        self.locate(self.script[origin.statement as usize], origin.span)
    }

    /// `SELECT:name`, or `SELECT on line 3`.
    pub fn rule_title(&self, rule: &Rule) -> String {
        match &rule.name {
            Some(name) => format!("{}:{name}", rule.kind.keyword()),
            None => format!(
                "{} on {}",
                rule.kind.keyword(),
                self.place_of(self.script[rule.origin.statement as usize], rule.line as usize)
            ),
        }
    }
}
