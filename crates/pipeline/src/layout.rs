//! Where the parts of a compiled grammar are written, for a caller that marks or rewrites them.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use phigram_diagnostics::Location;
use phigram_grammar::Set;
use phigram_grammar::cg::StatementSpan;
use ropey::Rope;

use crate::{CompiledGrammar, RuleRef};

#[derive(Clone, Default)]
pub struct Layout {
    pub texts: BTreeMap<Arc<Path>, Rope>,
    /// Of the root file.
    pub last_statement: Option<Location>,
    /// The name after each `INCLUDE` of the root file.
    pub includes: Vec<Location>,
    /// Each with its last meaning, in the order of the definitions.
    pub sets: Vec<NamedSet>,
    /// Those that CG rules stand in.
    pub statements: Vec<Location>,
    /// Each whole, and its keyword.
    pub local_rules: Vec<[Location; 2]>,
}

#[derive(Clone)]
pub struct NamedSet {
    pub name: Arc<str>,
    pub set: Set,
    /// The first [`StatementSpan::statement`] in which the name has this meaning.
    pub since: u32,
}

/// A rule as a message names it.
#[derive(Clone, Debug, PartialEq)]
pub struct Citation {
    /// Its keyword, with its name if it has one.
    pub keyword: String,
    /// Where those stand.
    pub head: Location,
    /// Counted from 1.
    pub line: usize,
}

/// `ADD:agreement (checker.cg3:12)`
impl std::fmt::Display for Citation {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} ({}:{})", self.keyword, phigram_files::file_name(&self.head.path), self.line)
    }
}

impl Layout {
    /// The last statement of the root file, or its start if it has none.
    pub fn end(&self) -> Location {
        self.last_statement.clone().expect("a grammar has a root file")
    }

    pub fn locate(&self, origin: StatementSpan) -> Location {
        let statement = &self.statements[origin.statement as usize];
        statement.with_span(origin.span.shifted(statement.span.start))
    }

    pub fn slice(&self, location: &Location) -> String {
        self.texts[&location.path].byte_slice(location.span.range()).into()
    }

    /// Counted from 1.
    pub fn line(&self, location: &Location) -> usize {
        self.texts[&location.path].byte_to_line(location.span.start as usize) + 1
    }
}

impl CompiledGrammar {
    pub fn rule_location(&self, rule: RuleRef) -> Location {
        match rule {
            RuleRef::Local(index) => self.layout.local_rules[index as usize][0].clone(),
            RuleRef::Cg(id) => self.layout.locate(self.cg[id].origin),
        }
    }

    /// Where its keyword and its name are.
    pub fn rule_head(&self, rule: RuleRef) -> Location {
        match rule {
            RuleRef::Local(index) => self.layout.local_rules[index as usize][1].clone(),
            RuleRef::Cg(id) => self.layout.locate(StatementSpan { span: self.cg[id].head, ..self.cg[id].origin }),
        }
    }

    pub fn citation(&self, rule: RuleRef) -> Citation {
        let head = self.rule_head(rule);
        let keyword = self.title(rule).split(' ').next().unwrap_or_default().into();
        Citation { keyword, line: self.layout.line(&head), head }
    }

    /// The innermost one.
    pub fn rule_at(&self, path: &Path, offset: u32) -> Option<RuleRef> {
        let is_around = |place: Location| *place.path == *path && (place.span.start..=place.span.end).contains(&offset);
        self.all_rules().filter(|&rule| is_around(self.rule_location(rule))).last()
    }
}
