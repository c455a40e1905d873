//! A fingerprint of each statement, under which results about it are kept from one edit to the next.

use phigram_grammar::ast::{Directive, Name, Operand, StatementKind};
use phigram_grammar::{Fingerprint, Use};
use salsa::Database;

use super::{Program, Site};

pub struct StatementKeys {
    /// By [`Site::order`]: a fingerprint of the statement's text, and of the sets that it names.
    by_order: Vec<Option<(Site, Fingerprint)>>,
    /// Of all the templates, which rules can use wherever they stand.
    pub templates: Fingerprint,
}

impl StatementKeys {
    pub fn new(db: &dyn Database, program: &Program) -> Self {
        let mut sites = Vec::from_iter(program.sites().chain(program.cg_statements.iter().copied()));
        sites.sort_by_key(|site| site.order);
        sites.dedup();
        let mut by_order = Vec::new();
        let mut templates = Vec::new();
        let mut sets = Vec::new();
        // How `".*"` is spelt, and any OPTIONS so far, bear on each statement.
        let mut setting = Fingerprint::of(&Vec::from_iter(program.sets.first_spellings()));
        let is_local =
            Vec::from_iter(program.files.iter().map(|file| file.input.dialect(db) == phigram_project::Dialect::Local));
        for site in sites {
            let item = program.item(site);
            sets.clear();
            let mut add = |key: u64| sets.push(program.sets.with_key(key, site.order).map(|found| &found.set));
            match &item.statement.needed_sets {
                Some(keys) => keys.iter().copied().for_each(add),
                None => item.statement.visit_uses(&mut |used| {
                    let Use::Set(expression, _) = used else { return };
                    for (_, operand) in &expression.operands {
                        if let Operand::Name(name, _) = operand {
                            add(Name::key(&name.text));
                        }
                    }
                }),
            }
            let key = Fingerprint::of(&(item.hash, &sets, setting, site.is_in_root(), is_local[site.file]));
            match item.statement.kind {
                StatementKind::Template { .. } => templates.push(key),
                StatementKind::Directive(Directive::Options(_)) => setting = key,
                _ => {}
            }
            by_order.resize(site.order as usize, None);
            by_order.push(Some((site, key)));
        }
        Self { by_order, templates: Fingerprint::of(&templates) }
    }

    pub fn of(&self, site: Site) -> Option<Fingerprint> {
        Some(self.by_order.get(site.order as usize)?.as_ref()?.1)
    }

    pub fn all(&self) -> impl Iterator<Item = (Site, Fingerprint)> {
        self.by_order.iter().flatten().copied()
    }
}
