//! The workspace at one moment, and the questions that it answers about diagnostics and samples.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_diagnostics::{Diagnostic, Fix, Location, Severity};
use phigram_grammar::Set;
use phigram_grammar::local::known::Evidence;
use phigram_pipeline::{Answers, Grammar, Job};
use phigram_project::Settings;
use phigram_syntax::{Kind, Span};
use rayon::prelude::*;
use ropey::Rope;

use crate::db::{Db, File};
use crate::open_grammar::{OpenGrammar, Root};
use crate::program::{Program, ProgramFile};
use crate::samples::SampleRunner;
use crate::source::SourceFile;
use crate::{
    AutomatonView, Findings, Hover, Obstacle, ReadingCheck, RuleDrawing, SampleTrace, TraceDetails, compile, hover,
    lints, policy, queries, samples, unread,
};

/// The workspace changed while a question was being answered.
#[derive(Debug)]
pub struct Cancelled;

impl std::fmt::Display for Cancelled {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("the workspace changed before the answer was ready")
    }
}

impl std::error::Error for Cancelled {}

/// None if the file is not open, or has nothing to ask about at that place.
pub(crate) type Found<T> = Result<Option<T>, Cancelled>;

/// The open files at one moment. Drop it soon: the workspace's next change waits for that.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) db: Db,
    /// Each open file, with the root of the grammar that it is a part of, and what that has around it.
    pub(crate) roots: BTreeMap<Arc<Path>, Arc<Root>>,
    /// All the files that are up to date in it.
    pub(crate) files: BTreeMap<Arc<Path>, File>,
    /// Each path that leads to the same file as another, with the one that stands for both.
    pub(crate) links: BTreeMap<Arc<Path>, Arc<Path>>,
    pub(crate) answers: Arc<Answers>,
    /// If set, findings are about this open file alone.
    pub(crate) only: Option<Arc<Path>>,
    pub(crate) judges_despite_errors: bool,
}

/// The findings that are not quick, in the parts that an editor shows as each is ready.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SlowPart {
    /// All lints but the search for loops.
    Lints,
    Samples,
    Loops,
}

/// Which sample to trace.
#[derive(Clone)]
pub enum Sample {
    Text(String),
    /// The last that starts at or before this offset.
    At(u32),
}

impl Sample {
    fn text<'a>(&'a self, source: &'a SourceFile) -> Option<&'a str> {
        Some(match self {
            Self::Text(text) => text.trim(),
            Self::At(offset) => {
                &source.annotations.iter().rfind(|found| found.is_sample && found.span.start <= *offset)?.body
            }
        })
    }
}

pub struct Traced {
    pub trace: Result<SampleTrace, Obstacle>,
    pub texts: BTreeMap<Arc<Path>, Rope>,
    pub wanted: Vec<Job>,
}

impl Snapshot {
    pub(crate) fn open_grammar(&self, path: &Path) -> Option<OpenGrammar<'_>> {
        let Root { file, config, earlier, tagset } = &**self.roots.get(path)?;
        Some(OpenGrammar {
            db: &self.db,
            root: *file,
            grammar_config: config,
            earlier,
            tagset: *tagset,
            judges_despite_errors: self.judges_despite_errors,
            answers: &self.answers,
        })
    }

    /// An open file, and the grammar that it is a part of.
    pub(crate) fn open_file(&self, path: &Path) -> Option<(&Program, &SourceFile)> {
        let program = queries::program(&self.db, self.open_grammar(path)?.root);
        Some((program, &program.file(path)?.source))
    }

    /// The text of a file that an answer points into.
    pub fn text(&self, path: &Path) -> Result<Option<&Rope>, Cancelled> {
        self.answer(|| self.any_text(path))
    }

    /// Of a grammar, or of a source of a lexicon.
    fn any_text(&self, path: &Path) -> Option<&Rope> {
        match self.files.get(path) {
            Some(file) => Some(&file.source(&self.db).as_ref().ok()?.text),
            None => self.roots.values().find_map(|root| root.config.lexicon.as_ref()?.0.if_read()?.text(path)),
        }
    }

    /// The path that stands for all the links to a file.
    pub(crate) fn identity<'a>(&'a self, path: &'a Arc<Path>) -> &'a Arc<Path> {
        self.links.get(path).unwrap_or(path)
    }

    /// The same place, under the file's one name. Two open buffers of one file stay apart.
    pub(crate) fn canonical(&self, location: Location) -> Location {
        let path = if self.roots.contains_key(&location.path) { &location.path } else { self.identity(&location.path) };
        Location { path: path.clone(), span: location.span }
    }

    pub(crate) fn answer<T>(&self, question: impl FnOnce() -> T) -> Result<T, Cancelled> {
        salsa::Cancelled::catch(AssertUnwindSafe(question))
            .map_err(|_| Cancelled)
            .inspect_err(|_| tracing::debug!("cancelled by a change"))
    }

    /// What is wrong in the open files and in the files that they include, as far as that shows
    /// without building automata.
    pub fn quick_findings(&self) -> Result<Findings, Cancelled> {
        self.answer(|| self.findings(|_, _, _| {}))
    }

    /// The quick findings, and the results of the samples.
    pub fn sample_findings(&self) -> Result<Findings, Cancelled> {
        self.answer(|| self.findings(|open_grammar, path, findings| self.run_samples(open_grammar, path, findings)))
    }

    /// The quick findings, those of the lints, and the results of the samples.
    pub fn all_findings(&self) -> Result<Findings, Cancelled> {
        self.answer(|| {
            self.findings(|open_grammar, path, findings| {
                self.lint(open_grammar, path, findings);
                self.run_samples(open_grammar, path, findings);
            })
        })
    }

    /// All but the results of the samples.
    pub fn lint_findings(&self) -> Result<Findings, Cancelled> {
        self.answer(|| self.findings(|open_grammar, path, findings| self.lint(open_grammar, path, findings)))
    }

    /// The quick findings, and one part of the others.
    pub fn slow_findings(&self, part: SlowPart) -> Result<Findings, Cancelled> {
        self.answer(|| {
            self.findings(|open_grammar, path, findings| match part {
                SlowPart::Samples => self.run_samples(open_grammar, path, findings),
                SlowPart::Lints => self.lint_for(&[part], open_grammar, path, findings),
                SlowPart::Loops => {
                    open_grammar.grammar_config.lexicon.iter().for_each(|(files, _)| files.start_listing_lemmas());
                    self.lint_for(&[part], open_grammar, path, findings)
                }
            })
        })
    }

    fn lint(&self, open_grammar: OpenGrammar<'_>, path: &Arc<Path>, findings: &mut Findings) {
        self.lint_for(&[SlowPart::Lints, SlowPart::Loops], open_grammar, path, findings);
    }

    fn lint_for(&self, parts: &[SlowPart], open_grammar: OpenGrammar<'_>, path: &Arc<Path>, findings: &mut Findings) {
        if open_grammar.program().is_past_a_limit() {
            return;
        }
        let _span = tracing::debug_span!("lints", ?path, ?parts).entered();
        let (finds_loops, mut all) = (parts.contains(&SlowPart::Loops), Vec::new());
        if parts.contains(&SlowPart::Lints) {
            let tasks = lints::tasks(finds_loops);
            self.prefetch(tasks.len(), |own, task| own.open_grammar(path).into_iter().for_each(&tasks[task]));
            all = lints::all(open_grammar);
            unread::report_side_files(open_grammar, findings);
        }
        all.extend(finds_loops.then(|| lints::loops(open_grammar)).into_iter().flatten());
        findings.diagnostics.extend(all.into_iter().filter(|found| is_asked_for(found, open_grammar, path)).cloned());
    }

    /// Calls `find`, such as [`Self::all_findings`], with the open files shared out among threads.
    pub fn in_parallel(&self, find: fn(&Self) -> Result<Findings, Cancelled>) -> Result<Findings, Cancelled> {
        let paths: Vec<&Arc<Path>> = self.roots.keys().collect();
        let each = paths.into_par_iter().with_max_len(1).map_with(self.clone(), |own, path| {
            own.only = Some(path.clone());
            find(own)
        });
        let mut all = Findings::default();
        for Findings { diagnostics, texts, samples, firings, wanted, without_lexicon } in
            each.collect::<Result<Vec<_>, _>>()?
        {
            all.diagnostics.extend(diagnostics);
            all.texts.extend(texts);
            all.samples.extend(samples);
            all.firings.extend(firings);
            all.wanted.extend(wanted);
            all.without_lexicon.extend(without_lexicon);
        }
        all.diagnostics.sort();
        all.diagnostics.dedup();
        Ok(all)
    }

    /// The words that tell a finding's place wherever it moves: those of its rule, or the name of its set.
    pub fn context(&self, location: &Location) -> Result<Option<String>, Cancelled> {
        self.answer(|| {
            let source = self.files.get(&location.path)?.source(&self.db).as_ref().ok()?;
            let item = Some(&source.items[source.item_before(location.span.start)?]);
            let item = item.filter(|item| location.span.start < item.span.end)?;
            let is_list = item.tokens().any(|token| matches!(token.0, Kind::Equals | Kind::Append));
            let tokens =
                item.tokens().take(if is_list { 2 } else { usize::MAX }).filter(|token| token.0 != Kind::Semicolon);
            Some(Vec::from_iter(tokens.map(|token| source.slice(token.1))).join(" "))
        })
    }

    /// Whoever opens a grammar has asked about the files that it includes too.
    pub(crate) fn tested_files<'a>(&self, open_grammar: OpenGrammar<'a>, path: &Path) -> Vec<&'a ProgramFile> {
        let is_root = **open_grammar.root.path(open_grammar.db) == *path;
        let files = open_grammar.program().files.iter();
        files.filter(|file| *file.path == *path || (is_root && !self.roots.contains_key(&file.path))).collect()
    }

    fn run_samples(&self, open_grammar: OpenGrammar<'_>, path: &Arc<Path>, findings: &mut Findings) {
        let _span = tracing::debug_span!("samples", ?path).entered();
        for file in self.tested_files(open_grammar, path) {
            samples::check(open_grammar, &file.path, &|_| true, findings);
        }
    }

    /// Those of the lints, and the results of the samples that this place touches.
    pub fn findings_at(&self, place: &Location) -> Result<Findings, Cancelled> {
        let is_wanted = |own: &Location| {
            own.path == place.path && own.span.start <= place.span.end && place.span.start <= own.span.end
        };
        self.answer(|| {
            self.findings(|open_grammar, path, findings| {
                self.lint(open_grammar, path, findings);
                samples::check(open_grammar, path, &is_wanted, findings);
            })
        })
    }

    /// The rule or other statement at this place, if it is half typed: it has an error, or no `;` yet. In a grammar
    /// where many rules have no `;`, that is the author's style.
    pub fn unfinished(&self, path: &Path, offset: u32) -> Found<Span> {
        const SLIPS: usize = 10;
        self.answer(|| {
            let (program, source) = self.open_file(path)?;
            let span = source.items[source.item_before(offset)?].span;
            let line = |offset: u32| source.text.byte_to_line(offset as usize);
            let is_own = |own: &Location| *own.path == *path && (span.start..=span.end).contains(&own.span.start);
            let is_open = program.open_rules.len() <= SLIPS && program.open_rules.iter().any(is_own);
            let is_broken =
                || program.diagnostics.iter().any(|found| found.severity == Severity::Error && is_own(&found.location));
            (line(offset) <= line(span.end) + 1 && (is_open || is_broken())).then_some(span)
        })
    }

    fn findings(&self, more: impl Fn(OpenGrammar<'_>, &Arc<Path>, &mut Findings)) -> Findings {
        let mut findings = Findings::default();
        let paths = self.roots.keys().filter(|&path| self.only.as_ref().is_none_or(|only| only == path));
        for (path, open_grammar) in paths.filter_map(|path| Some((path, self.open_grammar(path)?))) {
            let earlier = std::mem::take(&mut findings.diagnostics);
            let program = queries::program(open_grammar.db, open_grammar.root);
            findings.texts.extend(program.texts().chain(open_grammar.grammar_config.texts.clone()));
            findings
                .diagnostics
                .extend(program.diagnostics.iter().filter(|found| is_asked_for(found, open_grammar, path)).cloned());
            open_grammar.excuse_generated(&mut findings.diagnostics);
            more(open_grammar, path, &mut findings);
            unread::report_grammar(open_grammar.db, open_grammar.root, &mut findings);
            // A rule of an earlier grammar may be to blame for a sample.
            let related =
                findings.diagnostics.iter().flat_map(|found| &found.related).map(|related| &related.location.path);
            let foreign = Vec::from_iter(
                related
                    .filter(|path| !findings.texts.contains_key(*path))
                    .filter_map(|path| Some((path.clone(), self.any_text(path)?.clone()))),
            );
            findings.texts.extend(foreign);
            policy::apply(program, &open_grammar.grammar_config.settings, &mut findings.diagnostics);
            findings
                .diagnostics
                .extend(earlier.into_iter().chain(open_grammar.grammar_config.problems.iter().cloned()));
        }
        findings.diagnostics.sort();
        findings.diagnostics.dedup();
        findings
    }

    /// What checks readings against the tagset of an open file's grammar, if it has one; and its settings.
    pub fn reading_check(&self, path: &Path) -> Result<Option<(ReadingCheck, &Settings)>, Cancelled> {
        self.answer(|| {
            self.open_grammar(path).and_then(|open_grammar| {
                Some((
                    ReadingCheck::of(open_grammar.db, open_grammar.configured())?,
                    &open_grammar.grammar_config.settings,
                ))
            })
        })
    }

    /// Grades findings about an open file's grammar that were made elsewhere, and drops those that are silenced.
    pub fn graded(&self, path: &Path, mut diagnostics: Vec<Diagnostic>) -> Found<Vec<Diagnostic>> {
        self.answer(|| {
            let open_grammar = self.open_grammar(path)?;
            diagnostics.retain(|found| is_asked_for(found, open_grammar, &path.into()));
            policy::apply(open_grammar.program(), &open_grammar.grammar_config.settings, &mut diagnostics);
            Some(diagnostics)
        })
    }

    /// The comment that silences a finding.
    pub fn allowance(&self, diagnostic: &Diagnostic) -> Result<Option<Fix>, Cancelled> {
        let Location { path, span } = &diagnostic.location;
        self.answer(|| {
            let source = self.open_file(path)?.1;
            policy::allowance(source, diagnostic, source.item_before(span.start)?)
        })
    }

    pub fn hover(&self, path: &Path, offset: u32) -> Result<Option<Hover>, Cancelled> {
        self.answer(|| hover::at(self.open_grammar(path)?, path, offset))
    }

    /// A sample step by step, and if there is a CG rule at the offset `rule`, why that did not fire.
    /// It tells where that rule could apply, or with `all_applicable_sites` where each could.
    pub fn trace(
        &self,
        path: &Path,
        sample: &Sample,
        rule: Option<u32>,
        all_applicable_sites: bool,
    ) -> Result<Option<Traced>, Cancelled> {
        Ok(self.explained_trace(path, sample, rule, all_applicable_sites)?.map(|(traced, _)| traced))
    }

    /// As [`Self::trace`]. It also tells of the pipeline, and of the rule at that offset if that is a local one.
    pub fn explained_trace(
        &self,
        path: &Path,
        sample: &Sample,
        rule: Option<u32>,
        all_applicable_sites: bool,
    ) -> Result<Option<(Traced, TraceDetails)>, Cancelled> {
        self.answer(|| {
            let mut runner = SampleRunner::new(self.open_grammar(path)?);
            let (trace, details) =
                match runner.trace(sample.text(self.open_file(path)?.1)?, path, rule, all_applicable_sites) {
                    Ok((trace, details)) => (Ok(trace), details),
                    Err(obstacle) => (Err(obstacle), TraceDetails::default()),
                };
            let earlier = details
                .earlier
                .iter()
                .filter_map(|change| Some((change.rule.path.clone(), self.any_text(&change.rule.path)?.clone())));
            let (texts, wanted) =
                (runner.program.texts().chain(earlier).collect(), runner.reader.requests.wanted.take());
            Some((Traced { trace, texts, wanted }, details))
        })
    }

    /// What an open file's grammar, samples and corpus show of the tags of these sets.
    pub fn evidence(&self, path: &Path, sets: &[Set]) -> Result<Evidence, Cancelled> {
        self.answer(|| self.open_grammar(path).map(|open_grammar| open_grammar.evidence(sets, &[])).unwrap_or_default())
    }

    /// The automaton of the rule at the offset `rule`, with a sample's run.
    pub fn draw(&self, path: &Path, rule: u32, sample: Option<&Sample>) -> Result<Option<RuleDrawing>, Cancelled> {
        Ok(self.explore(path, rule, sample, None)?.map(|view| view.drawing))
    }

    /// Like [`Self::draw`], but also gives the token of each arc, and draws around the state `focus` if one is given.
    pub fn explore(
        &self,
        path: &Path,
        rule: u32,
        sample: Option<&Sample>,
        focus: Option<u32>,
    ) -> Result<Option<AutomatonView>, Cancelled> {
        self.answer(|| {
            let source = self.open_file(path)?.1;
            SampleRunner::new(self.open_grammar(path)?).draw(
                path,
                rule,
                sample.and_then(|sample| sample.text(source)),
                focus,
            )
        })
    }

    /// The grammar of an open file by itself, or the errors that keep it from compiling.
    pub fn grammar(&self, path: &Path) -> Result<Option<Result<Grammar, Findings>>, Cancelled> {
        self.answer(|| {
            Some(compile::checked(&self.db, *self.files.get(path)?, self.open_grammar(path)?.grammar_config))
        })
    }

    /// Like [`Self::grammar`], but for the whole grammar that includes this file.
    pub fn whole_grammar(&self, path: &Path) -> Result<Option<Result<Grammar, Findings>>, Cancelled> {
        self.answer(|| {
            let OpenGrammar { root, grammar_config, .. } = self.open_file(path).and(self.open_grammar(path))?;
            Some(compile::checked(&self.db, root, grammar_config))
        })
    }

    /// Whether an open file's grammar may run programs.
    pub fn is_trusted(&self, path: &Path) -> bool {
        self.roots.get(path).is_some_and(|root| root.config.is_trusted)
    }

    /// The files that its results may depend on. Some of them are not there.
    pub fn files(&self) -> BTreeSet<PathBuf> {
        let side_files = self.roots.values().flat_map(|root| root.config.files());
        self.files.keys().map(|path| &**path).chain(side_files).map(PathBuf::from).collect()
    }

    /// The file that an open file is a fragment of, or else itself.
    pub fn root(&self, path: &Path) -> Option<&Path> {
        Some(self.roots.get(path)?.file.path(&self.db))
    }
}

/// Whoever opens a fragment has not asked about the rest of its grammar.
fn is_asked_for(diagnostic: &Diagnostic, open_grammar: OpenGrammar<'_>, path: &Arc<Path>) -> bool {
    open_grammar.root.path(open_grammar.db) == path || diagnostic.location.path == *path
}
