//! From a program to a grammar that needs no database.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use phigram_diagnostics::{Location, Severity};
use phigram_files::Disk;
use phigram_grammar::Set;
use phigram_grammar::ast::StatementKind;
use phigram_pipeline::{CompiledGrammar, Layout, NamedRule, NamedSet, Preprocessor, Route};
use phigram_project::{GrammarConfig, Pipeline, PipelineStep, Place, Settings, Upstream};
use salsa::Database;

use crate::inputs::File;
use crate::program::{Program, Site};
use crate::{Findings, OpenGrammar, Snapshot, queries, unread};

/// The grammar of an open file by itself, or the errors that keep it from compiling.
pub fn grammar(snapshot: &Snapshot, path: &Path) -> Option<Result<CompiledGrammar, Box<Findings>>> {
    Some(checked(snapshot.db(), *snapshot.files.get(path)?, snapshot.open_grammar(path)?.grammar_config))
}

/// Like [`grammar`], but for the whole grammar that includes this file.
pub fn whole_grammar(snapshot: &Snapshot, path: &Path) -> Option<Result<CompiledGrammar, Box<Findings>>> {
    let OpenGrammar { root, grammar_config, .. } = snapshot.open_file(path).and(snapshot.open_grammar(path))?;
    Some(checked(snapshot.db(), root, grammar_config))
}

/// What analyses plain text for an open file's grammar.
pub fn preprocessor(snapshot: &Snapshot, path: &Path) -> Preprocessor {
    snapshot.open_grammar(path).map(preprocessor_of).unwrap_or_default()
}

fn preprocessor_of(open_grammar: OpenGrammar<'_>) -> Preprocessor {
    let config = open_grammar.grammar_config;
    let steps = config.upstreams.iter().flat_map(|upstream| upstream.place.earlier());
    let compiled = steps.filter_map(|step| {
        let path = step.source()?.0;
        Some((path.into(), if_sound(open_grammar.db, open_grammar.earlier[path])?))
    });
    Preprocessor {
        upstreams: config.upstreams.clone(),
        grammars: compiled.collect(),
        external_stamp: config.external_stamp,
    }
}

fn if_sound(db: &dyn Database, file: File) -> Option<Arc<CompiledGrammar>> {
    (file.source(db).is_ok() && !queries::program(db, file).has_errors()).then(|| as_step(db, file).clone())
}

/// The pipeline of an open grammar that may run programs, with the grammars that come after it.
pub fn onward(OpenGrammar { db, grammar_config: config, later, .. }: OpenGrammar<'_>) -> Option<Route> {
    let upstream = config.onward.clone().filter(|_| config.is_trusted)?;
    let grammars = later.iter().filter_map(|(path, &file)| Some((path.clone(), if_sound(db, file)?))).collect();
    Some(Route { upstream, grammars, allows_commands: true, external_stamp: config.external_stamp })
}

/// Any pipeline with all its grammars, for one run. Those that the snapshot has count as they are being edited.
pub fn route(snapshot: &Snapshot, pipeline: &Pipeline, settings: &Settings, allows_commands: bool) -> Route {
    let compiled = |(path, _): (&Path, _)| {
        let grammar = match snapshot.files.get(path) {
            Some(&file) => if_sound(snapshot.db(), file),
            None => crate::saved_grammar(Arc::new(Disk), path).ok().map(Arc::new),
        };
        Some((path.into(), grammar?))
    };
    Route {
        grammars: pipeline.steps.iter().filter_map(PipelineStep::source).filter_map(compiled).collect(),
        upstream: Upstream::unwatched(Place { pipeline: pipeline.clone(), index: 0 }, settings.timeout()),
        allows_commands,
        external_stamp: Default::default(),
    }
}

/// It is empty unless some of these files are plain text.
pub fn corpus_preprocessor(snapshot: &Snapshot, path: &Path, files: &[std::path::PathBuf]) -> Preprocessor {
    let has_plain_text = files.iter().any(|file| phigram_project::is_plain_text(&Disk, file));
    if has_plain_text { preprocessor(snapshot, path) } else { Preprocessor::default() }
}

/// The grammar, or the errors that keep it from running.
fn checked(db: &dyn Database, root: File, config: &GrammarConfig) -> Result<CompiledGrammar, Box<Findings>> {
    let program = queries::program(db, root);
    if program.has_errors() || !config.problems.is_empty() || root.source(db).is_err() {
        let errors = program.diagnostics.iter().filter(|diagnostic| diagnostic.code.severity() == Severity::Error);
        let mut findings = Findings {
            diagnostics: errors.chain(&config.problems).cloned().collect(),
            texts: program.texts().chain(config.texts.clone()).collect(),
            ..Findings::default()
        };
        unread::report_grammar(db, root, &mut findings);
        return Err(findings.into());
    }
    Ok(assemble(db, root, config.settings.clone()))
}

/// A grammar that runs before or after another. It has no settings of its own, and lacks any rules that are broken.
#[salsa::tracked(no_eq)]
pub fn as_step(db: &dyn Database, root: File) -> Arc<CompiledGrammar> {
    Arc::new(assemble(db, root, Settings::default()))
}

fn assemble(db: &dyn Database, root: File, settings: Settings) -> CompiledGrammar {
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
    CompiledGrammar {
        rules: rules.collect(),
        cg,
        cg_rules,
        set_names: program.set_names(),
        patterns: patterns.collect(),
        layout: Arc::new(layout(program)),
        union: OnceLock::new(),
        accents: OnceLock::new(),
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
