//! Goes through a grammar's statements in order, as vislcg3 does, and makes a [`Program`] of them.
//! The errors that it reports are explained in `errors/`.

mod patterns;
mod requirements;
mod sets;
mod undefined;

pub use self::patterns::too_many_combinations;

use std::sync::Arc;

use phigram_diagnostics::{Code, Diagnostic, Fix};
use phigram_files::Unreadable;
use phigram_grammar::ast::{Directive, GrammarOptions, Local, Name, ProblemKind, Statement, StatementKind};
use phigram_grammar::{Tag, limits};
use phigram_project::Dialect;
use phigram_syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Database;

use crate::inputs::File;
use crate::program::{Program, ProgramFile, SetDefinition, Site, is_built_in_anchor};

#[derive(Default)]
struct Resolver {
    program: Program,
    /// The files that are being read, outermost first.
    open: Vec<File>,
    includes: usize,
    next_order: u32,
    /// The first `INCLUDE` that could not be carried out. It may explain an undefined name.
    first_gap: Option<u32>,
    options: GrammarOptions,
    strict_tags: FxHashSet<Tag>,
    /// Tags that may be used as sets, by their names.
    listed_tags: FxHashMap<Arc<str>, (Tag, Site)>,
    /// The names whose meaning comes from a `SET` of one operand, each with any other definition that it hides.
    aliases: FxHashMap<Arc<str>, Option<SetDefinition>>,
    templates: FxHashMap<Arc<str>, Site>,
    anchors: FxHashMap<Arc<str>, Site>,
    /// Gathered at the end, if a rule jumps.
    rule_names: FxHashSet<Arc<str>>,
    lost_names: FxHashMap<Arc<str>, Site>,
    /// Names that were not defined where they were used.
    unresolved: Vec<(NameKind, Site, Name)>,
    undefined_sets: usize,
    local_rules: Vec<Site>,
    mapping_prefix: Option<Site>,
}

#[derive(Clone, Copy, PartialEq)]
enum NameKind {
    /// A set must be defined before its use, so one that is unresolved is undefined for sure.
    Set,
    /// A set that a variable string names, where a later definition will do.
    SetInString,
    Template,
    Pattern,
    Anchor,
}

/// How much of a file an `INCLUDE` takes.
#[derive(Clone, Copy, PartialEq)]
enum Inclusion {
    Whole,
    /// `INCLUDE STATIC` leaves out the rules.
    Definitions,
}

pub fn resolve(db: &dyn Database, root: File) -> Program {
    let mut resolver = Resolver::default();
    resolver.file(db, root, Inclusion::Whole);
    resolver.report_undefined_names();
    resolver.compile_local_rules(db);
    resolver.program.diagnostics.sort();
    resolver.program.diagnostics.dedup();
    resolver.program
}

impl Resolver {
    fn report(&mut self, code: Code, site: Site, span: Span, message: impl Into<String>) {
        self.program.diagnostics.push(Diagnostic::new(code, self.program.locate(site, span), message));
    }

    /// Reports that `what` is defined again at `span`, and where it was defined first.
    fn report_repeated(&mut self, code: Code, site: Site, span: Span, what: &str, first: Site) {
        let message = format!("{what} is already defined, on {}", self.program.place(first));
        let diagnostic = Diagnostic::new(code, self.program.locate(site, span), message);
        self.program.diagnostics.push(diagnostic.with_related(self.program.head(first), "the first definition"));
    }

    fn file(&mut self, db: &dyn Database, input: File, inclusion: Inclusion) {
        let Ok(source) = input.source(db) else { return };
        let files = &mut self.program.files;
        let file = files.iter().position(|file| file.input == input).unwrap_or_else(|| {
            files.push(ProgramFile { input, path: input.path(db).clone(), source: source.clone(), orders: Vec::new() });
            files.len() - 1
        });
        self.open.push(input);
        // vislcg3 must be able to read all that a CG-3 file includes.
        let is_local = self.open.iter().all(|file| file.dialect(db) == Dialect::Local);
        for (index, item) in source.items.iter().enumerate() {
            let site = Site { file, item: index, order: self.next_order };
            self.next_order += 1;
            let orders = &mut self.program.files[file].orders;
            orders.extend((orders.len() == index).then_some(site.order));
            match &item.statement.kind {
                StatementKind::Local(_) if !is_local => {
                    let message =
                        "vislcg3 cannot read this statement; it belongs in a .lg file, which can INCLUDE this one";
                    self.report(Code::NotCg3, site, item.statement.head, message);
                }
                StatementKind::Include { path, only_definitions } => {
                    let inclusion = if *only_definitions { Inclusion::Definitions } else { inclusion };
                    self.report_problems(site, &item.statement);
                    let is_read = self.include(db, site, path, inclusion);
                    self.first_gap = self.first_gap.or((!is_read).then_some(site.order));
                    self.program.failed_includes.extend((!is_read).then_some(site.order));
                }
                _ => self.statement(site, &item.statement, inclusion),
            }
        }
        self.open.pop();
    }

    /// False if it cannot be carried out.
    fn include(&mut self, db: &dyn Database, site: Site, written: &Name, inclusion: Inclusion) -> bool {
        db.unwind_if_revision_cancelled();
        let includes = self.program.files[site.file].input.includes(db);
        let Some(&(_, file)) = includes.iter().find(|include| include.0 == written.text) else {
            return false;
        };
        self.includes += 1;
        let name = &written.text;
        let (code, message) = match file.source(db) {
            _ if self.open.contains(&file) => {
                let names = self.open.iter().skip_while(|&&open| open != file).chain([&file]);
                let names: Vec<_> =
                    names.map(|file| file.path(db).file_name().unwrap_or_default().to_string_lossy()).collect();
                (Code::IncludeCycle, format!("this INCLUDE goes in a circle: {}", names.join(" → ")))
            }
            _ if self.open.len() > limits::INCLUDE_DEPTH => {
                (Code::Limit, format!("INCLUDEs can nest {} deep at most", limits::INCLUDE_DEPTH))
            }
            _ if self.includes > limits::INCLUDES => {
                (Code::Limit, format!("a grammar can INCLUDE {} files at most, counting each time", limits::INCLUDES))
            }
            Err(Unreadable::Absent) if name.starts_with('"') => {
                (Code::MissingInclude, format!("there is no file {name}; INCLUDE takes a name without quotation marks"))
            }
            Err(Unreadable::Absent) => (
                Code::MissingInclude,
                format!(
                    "there is no file {name}, counting from this file's folder; if the build makes it, build first"
                ),
            ),
            Err(why @ Unreadable::TooLarge) => (Code::Limit, format!("{name} is too large: {why}")),
            Err(why) => (Code::MissingInclude, format!("{name} cannot be read: {why}")),
            Ok(source) if source.text.len_bytes() == 0 => {
                (Code::MissingInclude, format!("{name} is empty, and vislcg3 refuses an empty file"))
            }
            Ok(_) => {
                self.file(db, file, inclusion);
                return true;
            }
        };
        self.report(code, site, written.span, message);
        false
    }

    fn report_problems(&mut self, site: Site, statement: &Statement) {
        for problem in &statement.problems {
            let code = match problem.kind {
                ProblemKind::Syntax => Code::Syntax,
                ProblemKind::InvalidPattern => Code::InvalidPattern,
                ProblemKind::Limit => Code::Limit,
                ProblemKind::SwallowedStatement | ProblemKind::OpenRule => Code::MissingSemicolon,
            };
            let location = self.program.locate(site, problem.span);
            let fix = problem.kind.is_tolerated().then(|| Fix::new("Add the ;", location.end(), " ;"));
            let fix = fix.map(|fix| fix.safe_if(problem.kind == ProblemKind::OpenRule));
            self.program.open_rules.extend((problem.kind == ProblemKind::OpenRule).then(|| location.clone()));
            self.program.diagnostics.push(Diagnostic::new(code, location, &problem.message).fixed_by(fix));
        }
        self.lost_names.extend(statement.lost_names.iter().map(|name| (name.clone(), site)));
    }

    fn statement(&mut self, site: Site, statement: &Statement, inclusion: Inclusion) {
        self.report_problems(site, statement);
        let undefined = self.undefined_sets;
        // What a half-typed statement seems to use is not worth an error of its own.
        if !statement.is_broken() {
            self.check_requirements(site, statement);
        }
        let is_in_script = match &statement.kind {
            StatementKind::Template { .. } | StatementKind::Directive(_) => true,
            StatementKind::Rule(_) | StatementKind::Section { .. } => inclusion == Inclusion::Whole,
            _ => false,
        };
        self.program
            .cg_statements
            .extend((is_in_script && !statement.is_broken() && self.undefined_sets == undefined).then_some(site));
        let is_set = matches!(statement.kind, StatementKind::List { .. } | StatementKind::Set { .. });
        self.program.plain_statements.extend((is_in_script || is_set).then_some(site));
        match &statement.kind {
            StatementKind::List { name, append: true, tags } => {
                self.append_to_set(site, name, &self.program.sets.respelt(&tags.set))
            }
            StatementKind::List { name, tags, .. } => self.define_set(site, name, self.program.sets.respelt(&tags.set)),
            StatementKind::Set { name, value } => {
                let set = self.evaluate(site, value);
                // `\`, `∩` and `∆` leave one operand.
                if value.operands.iter().skip(1).all(|operand| operand.0.works_on_lists()) {
                    self.define_alias(site, name, set);
                } else {
                    self.define_set(site, name, set);
                }
            }
            StatementKind::Template { name, .. } => {
                self.define_once(site, name, "the template", Code::Syntax, |this| &mut this.templates)
            }
            StatementKind::Local(Local::Pattern { name, .. }) => {
                self.define_once(site, name, "the pattern", Code::InvalidPattern, |this| &mut this.program.patterns);
            }
            StatementKind::Local(Local::Word { .. }) => self.program.words.push(site),
            StatementKind::Local(Local::Tagset(_)) => self.program.tagsets.push(site),
            StatementKind::Directive(directive) => self.directive(site, statement.head, directive),
            _ if inclusion == Inclusion::Definitions => {}
            StatementKind::Section { name: Some(name), .. } if is_built_in_anchor(&name.text) => {
                self.report(
                    Code::Syntax,
                    site,
                    name.span,
                    format!("the anchor {} is built in; choose another name", name.text),
                );
            }
            StatementKind::Section { name: Some(name), .. } => {
                self.define_once(site, name, "the anchor", Code::Syntax, |this| &mut this.anchors)
            }
            StatementKind::Local(Local::Rule { .. } | Local::Approximate { .. }) => self.local_rules.push(site),
            _ => {}
        }
    }

    fn define_once(
        &mut self,
        site: Site,
        name: &Name,
        what: &str,
        code: Code,
        table: fn(&mut Self) -> &mut FxHashMap<Arc<str>, Site>,
    ) {
        match table(self).get(&name.text).copied() {
            Some(first) if self.both_sound(first, site) => {
                self.report_repeated(code, site, name.span, &format!("{what} {}", name.text), first)
            }
            Some(first) if !self.program.statement(first).is_broken() => {}
            _ => drop(table(self).insert(name.text.clone(), site)),
        }
    }

    fn both_sound(&self, first: Site, second: Site) -> bool {
        !self.program.statement(first).is_broken() && !self.program.statement(second).is_broken()
    }

    fn directive(&mut self, site: Site, head: Span, directive: &Directive) {
        match directive {
            Directive::Delimiters(magic, tags) => match self.program.sets.latest(magic).and_then(|found| found.site) {
                Some(first) if self.both_sound(first, site) => {
                    self.report_repeated(Code::RedefinedSet, site, head, "this list of delimiters", first)
                }
                _ => self.define_set(site, &Name { text: (*magic).into(), span: head }, tags.set.clone()),
            },
            Directive::StrictTags(tags) | Directive::ListTags(tags) => {
                self.listed_tags.extend(tags.iter().map(|(tag, _)| (tag.to_string().into(), (tag.clone(), site))));
                if matches!(directive, Directive::StrictTags(_)) {
                    self.strict_tags.extend(tags.iter().map(|(tag, _)| tag.clone()));
                }
                if self.program.statement(site).is_broken() {
                    self.first_gap.get_or_insert(site.order);
                }
            }
            Directive::Options(options) => self.options |= *options,
            Directive::MappingPrefix(_) => {
                if let Some(first) = self.mapping_prefix.replace(site) {
                    self.report_repeated(Code::Syntax, site, head, "MAPPING-PREFIX", first);
                }
            }
            Directive::UndefineSets(names) => names.iter().for_each(|name| self.undefine_set(site, name)),
            _ => {}
        }
    }
}
