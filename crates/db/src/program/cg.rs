//! The CG rules of a program, for the engine, and where each part of them is written.

use std::collections::BTreeSet;
use std::path::Path;

use phigram_diagnostics::Location;
use phigram_grammar::ast::StatementKind;
use phigram_grammar::cg::{Built, CgGrammar, Rebuilder, Rule, RuleId, Scope, StatementSpan};
use phigram_grammar::{Requirement, StrictRequirement, Tag, Use, ast};
use phigram_proof::RulePart;
use phigram_syntax::Span;

use super::{Program, Site, StatementKeys};

impl Program {
    /// Statements with errors are left out.
    pub fn cg_grammar(&self, keys: &StatementKeys, last: &Built, interrupt: &dyn Fn()) -> Built {
        let mut builder = Rebuilder::new(last);
        for (statement, &site) in (0..).zip(&self.cg_statements) {
            interrupt();
            let text = &self.files[site.file].source.text;
            let start = self.item(site).span.start;
            let scope = Scope {
                statement,
                set: &|expression| self.sets.value(expression, site.order),
                line: &|offset| text.byte_to_line((start + offset) as usize) as u32 + 1,
            };
            builder.add(keys.of(site).expect("each CG statement has a key"), &self.statement(site).kind, &scope);
        }
        let mut built = builder.finish(&|name| self.sets.latest(name).map(|found| found.set.clone()));
        built.grammar.wildcard_wideners = self.wildcard_wideners();
        built
    }

    fn wildcard_wideners(&self) -> Vec<Tag> {
        let mut wideners = BTreeSet::new();
        if self.sets.first_spellings().any(Tag::is_secondary_wildcard) {
            let statements = self.sites().map(|site| self.statement(site));
            for statement in statements.filter(|statement| !matches!(statement.kind, StatementKind::Local(_))) {
                statement.visit_requirements(&mut |requirement| {
                    if let Requirement::Strict(StrictRequirement::ListedTag(tag, _)) = requirement {
                        wideners.extend(tag.widens_wildcard().then(|| tag.clone()));
                    }
                });
            }
        }
        Vec::from_iter(wideners)
    }

    pub fn site_of(&self, origin: StatementSpan) -> Site {
        self.cg_statements[origin.statement as usize]
    }

    pub fn origin(&self, origin: StatementSpan) -> Location {
        self.locate(self.site_of(origin), origin.span)
    }

    /// A rule as it is written.
    pub fn written(&self, rule: &Rule) -> &ast::Rule {
        let mut found = None;
        self.statement(self.site_of(rule.origin)).visit_uses(&mut |used| match used {
            Use::Rule(written) if written.head == rule.head => found = Some(written),
            _ => {}
        });
        found.expect("a rule comes from its statement")
    }

    pub fn rule_head(&self, rule: &Rule) -> Location {
        self.origin(StatementSpan { span: rule.head, ..rule.origin })
    }

    /// From the start of a rule to the end of its keyword.
    pub fn rule_start(&self, rule: &Rule) -> Location {
        self.origin(StatementSpan { span: rule.origin.span.to(rule.head), ..rule.origin })
    }

    pub fn test_of(&self, rule: &Rule, source: RulePart) -> Location {
        let written = self.written(rule);
        let span = match source {
            RulePart::Test(index) => written.tests[index].span,
            RulePart::OtherTest(index) => written.other_tests[index].span,
            RulePart::Wordform => written.wordform.as_ref().map_or(rule.head, |tags| tags.spans[0]),
            RulePart::Replaced => written.arguments[0].span,
        };
        self.origin(StatementSpan { span, ..rule.origin })
    }

    /// The rules of the last statement that starts at or before `offset`, outermost first.
    fn cg_rules_near(&self, grammar: &CgGrammar, path: &Path, offset: u32) -> impl Iterator<Item = (RuleId, Span)> {
        let site = self.site_before(path, offset);
        let is_near = move |id: &RuleId| Some(self.site_of(grammar[*id].origin)) == site;
        grammar.rule_ids().filter(is_near).map(|id| (id, self.origin(grammar[id].origin).span))
    }

    /// The innermost one.
    pub fn cg_rule_at(&self, grammar: &CgGrammar, path: &Path, offset: u32) -> Option<RuleId> {
        self.cg_rules_near(grammar, path, offset)
            .filter(|(_, span)| offset <= span.end && span.start <= offset)
            .last()
            .map(|rule| rule.0)
    }

    /// The one that a comment stands after, or else in.
    pub fn cg_rule_before(&self, grammar: &CgGrammar, path: &Path, offset: u32) -> Option<RuleId> {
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
            None => {
                format!("{} on {}", rule.kind.keyword(), self.place_of(self.site_of(rule.origin), rule.line as usize))
            }
        }
    }
}
