//! The CG rules of a program, for the engine, and where each part of them is written.

use std::path::Path;

use phigram_grammar::cg::{Builder, Grammar, Origin, Rule, RuleId, Scope};
use phigram_syntax::Span;

use super::Program;
use crate::Location;

impl Program {
    /// Statements with errors are left out.
    pub fn cg_grammar(&self, interrupt: &dyn Fn()) -> Grammar {
        let mut builder = Builder::default();
        for (statement, &site) in (0..).zip(&self.script) {
            interrupt();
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

    pub fn rule_head(&self, rule: &Rule) -> Location {
        self.origin(Origin { span: rule.head, ..rule.origin })
    }

    /// The rules of the last statement that starts at or before `offset`, outermost first.
    fn cg_rules_near(&self, grammar: &Grammar, path: &Path, offset: u32) -> impl Iterator<Item = (RuleId, Span)> {
        let site = self.site_before(path, offset);
        let is_near = move |id: &RuleId| Some(self.script[grammar[*id].origin.statement as usize]) == site;
        grammar.rule_ids().filter(is_near).map(|id| (id, self.origin(grammar[id].origin).span))
    }

    /// The innermost one.
    pub fn cg_rule_at(&self, grammar: &Grammar, path: &Path, offset: u32) -> Option<RuleId> {
        self.cg_rules_near(grammar, path, offset)
            .filter(|(_, span)| offset <= span.end && span.start <= offset)
            .last()
            .map(|rule| rule.0)
    }

    /// The one that a comment stands after, or else in.
    pub fn cg_rule_before(&self, grammar: &Grammar, path: &Path, offset: u32) -> Option<RuleId> {
        let ended = self
            .cg_rules_near(grammar, path, offset)
            .filter(|(_, span)| span.end <= offset)
            .max_by_key(|(_, span)| span.end);
        ended.map(|rule| rule.0).or_else(|| self.cg_rule_at(grammar, path, offset))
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
