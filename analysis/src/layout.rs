//! Where the parts of a compiled grammar are written, for a caller that marks or rewrites them.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use phigram_grammar::Set;
use phigram_grammar::ast::StatementKind;
use phigram_grammar::cg::StatementSpan;
use ropey::Rope;

use crate::program::{Program, Site};
use crate::{Grammar, Location, RuleRef, Span};

#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Layout {
    pub texts: BTreeMap<Arc<Path>, Rope>,
    last_statement: Option<Location>,
    /// The name after each `INCLUDE` of the root file.
    pub includes: Vec<Location>,
    /// Each with its last meaning, in the order of the definitions.
    pub sets: Vec<NamedSet>,
    statements: Vec<Location>,
    /// Each whole, and its keyword.
    local_rules: Vec<[Location; 2]>,
}

#[derive(Clone)]
pub struct NamedSet {
    pub name: Arc<str>,
    pub set: Set,
    /// The first [`StatementSpan::statement`] in which the name has this meaning.
    pub since: u32,
}

impl Layout {
    pub(crate) fn of(program: &Program) -> Self {
        let own =
            || program.sites().take_while(|site| site.file == 0).map(|site| (site, &program.statement(site).kind));
        let include = |(site, kind): (_, &StatementKind)| match kind {
            StatementKind::Include { path, .. } => Some(program.locate(site, path.span)),
            _ => None,
        };
        let statements = own().filter(|(_, kind)| !matches!(kind, StatementKind::Nothing));
        let named = |(site, name, set): (Site, &Arc<str>, &Set)| NamedSet {
            name: name.clone(),
            set: set.clone(),
            since: program.cg_statements.partition_point(|other| other.order <= site.order) as u32,
        };
        Self {
            texts: program.texts().collect(),
            last_statement: statements
                .last()
                .map(|(site, _)| program.whole(site))
                .or_else(|| Some(Location { path: program.files.first()?.path.clone(), span: Span::default() })),
            includes: own().filter_map(include).collect(),
            sets: program.named_sets().into_iter().map(named).collect(),
            statements: program.cg_statements.iter().map(|&site| program.whole(site)).collect(),
            local_rules: program
                .rules
                .iter()
                .map(|entry| [program.whole(entry.site), program.head(entry.site)])
                .collect(),
        }
    }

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

impl Grammar {
    #[doc(hidden)]
    pub fn rule_location(&self, rule: RuleRef) -> Location {
        match rule {
            RuleRef::Local(index) => self.layout.local_rules[index as usize][0].clone(),
            RuleRef::Cg(id) => self.layout.locate(self.cg[id].origin),
        }
    }

    /// Where its keyword and its name are.
    #[doc(hidden)]
    pub fn rule_head(&self, rule: RuleRef) -> Location {
        match rule {
            RuleRef::Local(index) => self.layout.local_rules[index as usize][1].clone(),
            RuleRef::Cg(id) => self.layout.locate(StatementSpan { span: self.cg[id].head, ..self.cg[id].origin }),
        }
    }

    /// The innermost one.
    #[doc(hidden)]
    pub fn rule_at(&self, path: &Path, offset: u32) -> Option<RuleRef> {
        let is_around = |place: Location| *place.path == *path && (place.span.start..=place.span.end).contains(&offset);
        self.all_rules().filter(|&rule| is_around(self.rule_location(rule))).last()
    }
}
