//! From a program to a grammar that needs no database.

use std::sync::{Arc, OnceLock};

use phigram_diagnostics::{Location, Severity};
use phigram_grammar::Set;
use phigram_grammar::ast::StatementKind;
use phigram_pipeline::{Grammar, Layout, NamedRule, NamedSet};
use phigram_project::{GrammarConfig, Settings};
use salsa::Database;

use crate::db::File;
use crate::program::{Program, Site};
use crate::{Findings, queries, unread};

/// The grammar, or the errors that keep it from running.
pub(crate) fn checked(db: &dyn Database, root: File, config: &GrammarConfig) -> Result<Grammar, Findings> {
    let program = queries::program(db, root);
    if program.has_errors() || !config.problems.is_empty() || root.source(db).is_err() {
        let errors = program.diagnostics.iter().filter(|diagnostic| diagnostic.code.severity() == Severity::Error);
        let mut findings = Findings {
            diagnostics: errors.chain(&config.problems).cloned().collect(),
            texts: program.texts().chain(config.texts.clone()).collect(),
            ..Findings::default()
        };
        unread::report_grammar(db, root, &mut findings);
        return Err(findings);
    }
    Ok(grammar(db, root, config.settings.clone()))
}

/// A grammar that runs before another. It has no settings of its own, and lacks any rules that are broken.
#[salsa::tracked(no_eq)]
pub(crate) fn earlier(db: &dyn Database, root: File) -> Arc<Grammar> {
    Arc::new(grammar(db, root, Settings::default()))
}

fn grammar(db: &dyn Database, root: File, settings: Settings) -> Grammar {
    let program = queries::program(db, root);
    let rules = program.rules.iter().map(|entry| NamedRule {
        rule: entry.rule.clone(),
        name: entry.name.as_deref().map(str::to_owned),
        title: program.title(entry.site),
        label: program.label(entry),
        path: program.head(entry.site).path,
        line: program.line(entry.site),
    });
    let cg = queries::cg_grammar(db, root).clone();
    let cg_rules = cg.rules.iter().map(|rule| (program.rule_title(rule), program.rule_head(rule).path)).collect();
    let patterns = program.patterns.keys().map(|name| (name.clone(), program.expanded_patterns.get(name).cloned()));
    Grammar {
        rules: rules.collect(),
        cg,
        cg_rules,
        set_names: program.set_names(),
        patterns: patterns.collect(),
        layout: Arc::new(layout(program)),
        union: OnceLock::new(),
        settings,
    }
}

fn layout(program: &Program) -> Layout {
    let own = || program.sites().take_while(|site| site.file == 0).map(|site| (site, &program.statement(site).kind));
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
    Layout {
        texts: program.texts().collect(),
        last_statement: statements
            .last()
            .map(|(site, _)| program.whole(site))
            .or_else(|| Some(Location::start_of(program.files.first()?.path.clone()))),
        includes: own().filter_map(include).collect(),
        sets: program.named_sets().into_iter().map(named).collect(),
        statements: program.cg_statements.iter().map(|&site| program.whole(site)).collect(),
        local_rules: program.rules.iter().map(|entry| [program.whole(entry.site), program.head(entry.site)]).collect(),
    }
}
