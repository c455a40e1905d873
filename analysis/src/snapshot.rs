use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use phigram_syntax::Kind;
use rayon::prelude::*;
use ropey::Rope;

use crate::db::{self, Db, File};
use crate::grammar_config::GrammarConfig;
use crate::jobs::Answers;
use crate::program::Program;
use crate::samples::{SampleRunner, Subject};
use crate::source::SourceFile;
use crate::{
    AutomatonView, Code, Diagnostic, Explanation, Firings, Fix, Grammar, Hover, Job, Location, Obstacle, ReadingCheck,
    RuleDrawing, SampleReport, SampleTrace, Settings, Span, hover, lints, policy, samples,
};

/// The workspace changed while a question was being answered.
#[derive(Debug)]
pub struct Cancelled;

/// The open files at one moment. Drop it soon: the workspace's next change waits for that.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) db: Db,
    /// Each open file, with the root of the grammar that it is a part of, and what that has around it.
    pub(crate) roots: BTreeMap<Arc<Path>, (File, Arc<GrammarConfig>)>,
    /// All that are up to date in it.
    pub(crate) files: BTreeMap<Arc<Path>, File>,
    pub(crate) answers: Arc<Answers>,
    /// If set, findings are about this open file alone.
    pub(crate) only: Option<Arc<Path>>,
}

#[derive(Default)]
pub struct Findings {
    /// Sorted by place.
    pub diagnostics: Vec<Diagnostic>,
    /// The text of each file that the rest may point into.
    pub texts: BTreeMap<Arc<Path>, Rope>,
    pub samples: Vec<SampleReport>,
    /// For each rule of an open file that has samples.
    pub firings: Vec<Firings>,
    /// Some samples wait for the answers to these.
    pub wanted: Vec<Job>,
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
    pub(crate) fn subject(&self, path: &Path) -> Option<Subject<'_>> {
        let (root, grammar_config) = self.roots.get(path)?;
        Some(Subject { db: &self.db, root: *root, grammar_config, answers: &self.answers })
    }

    /// With the grammar that it is a part of.
    pub(crate) fn open_file(&self, path: &Path) -> Option<(&Program, &SourceFile)> {
        let program = db::program(&self.db, self.subject(path)?.root);
        Some((program, &program.file(path)?.source))
    }

    /// Of a file that an answer points into.
    pub fn text(&self, path: &Path) -> Result<Option<&Rope>, Cancelled> {
        self.answer(|| Some(&self.files.get(path)?.source(&self.db).as_ref().ok()?.text))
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

    /// Those, and the results of the samples.
    pub fn sample_findings(&self) -> Result<Findings, Cancelled> {
        self.answer(|| self.findings(|subject, path, findings| self.run_samples(subject, path, findings)))
    }

    pub fn all_findings(&self) -> Result<Findings, Cancelled> {
        self.answer(|| {
            self.findings(|subject, path, findings| {
                lint(subject, path, findings);
                self.run_samples(subject, path, findings);
            })
        })
    }

    /// All but the results of the samples.
    pub fn lint_findings(&self) -> Result<Findings, Cancelled> {
        self.answer(|| self.findings(lint))
    }

    /// One of those, with the open files shared out among threads.
    pub fn in_parallel(&self, find: fn(&Self) -> Result<Findings, Cancelled>) -> Result<Findings, Cancelled> {
        let paths: Vec<&Arc<Path>> = self.roots.keys().collect();
        let each = paths.into_par_iter().with_max_len(1).map_with(self.clone(), |own, path| {
            own.only = Some(path.clone());
            find(own)
        });
        let mut all = Findings::default();
        for Findings { diagnostics, texts, samples, firings, wanted } in each.collect::<Result<Vec<_>, _>>()? {
            all.diagnostics.extend(diagnostics);
            all.texts.extend(texts);
            all.samples.extend(samples);
            all.firings.extend(firings);
            all.wanted.extend(wanted);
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
    fn run_samples(&self, subject: Subject<'_>, path: &Arc<Path>, findings: &mut Findings) {
        let _span = tracing::debug_span!("samples", ?path).entered();
        let is_root = subject.root.path(subject.db) == path;
        let files = db::program(subject.db, subject.root).files.iter().map(|file| &file.path);
        let closed = files.filter(|file| is_root && !self.roots.contains_key(*file));
        std::iter::once(path).chain(closed).for_each(|path| samples::find(subject, path, findings));
    }

    fn findings(&self, more: impl Fn(Subject<'_>, &Arc<Path>, &mut Findings)) -> Findings {
        let mut findings = Findings::default();
        let paths = self.roots.keys().filter(|&path| self.only.as_ref().is_none_or(|only| only == path));
        for (path, subject) in paths.filter_map(|path| Some((path, self.subject(path)?))) {
            let (earlier, earlier_samples) = (std::mem::take(&mut findings.diagnostics), findings.samples.len());
            let program = db::program(subject.db, subject.root);
            findings.texts.extend(program.texts().chain(subject.grammar_config.texts.clone()));
            findings
                .diagnostics
                .extend(program.diagnostics.iter().filter(|found| is_asked_for(found, subject, path)).cloned());
            more(subject, path, &mut findings);
            if let Err(why) = subject.root.source(subject.db) {
                findings.texts.insert(path.clone(), Rope::new());
                let start = Location { path: path.clone(), span: Span::default() };
                findings.diagnostics.push(Diagnostic::new(Code::Limit, start, why.to_string()));
            }
            let failures = findings.samples[earlier_samples..].iter().flat_map(|report| &report.failures);
            findings.diagnostics.extend(
                failures.map(|failure| Diagnostic::new(Code::SampleFailed, failure.location.clone(), &failure.message)),
            );
            policy::apply(program, &subject.grammar_config.settings, &mut findings.diagnostics);
            findings.diagnostics.extend(earlier.into_iter().chain(subject.grammar_config.problems.iter().cloned()));
        }
        findings.diagnostics.sort();
        findings.diagnostics.dedup();
        findings
    }

    /// What checks readings against the tagset of an open file's grammar, if it has one; and its settings.
    pub fn reading_check(&self, path: &Path) -> Result<Option<(ReadingCheck, &Settings)>, Cancelled> {
        self.answer(|| {
            self.subject(path).and_then(|subject| Some((ReadingCheck::new(subject)?, &subject.grammar_config.settings)))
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
        self.answer(|| hover::at(self.subject(path)?, path, offset))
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
        self.answer(|| {
            let mut runner = SampleRunner::new(self.subject(path)?);
            let trace = runner.trace(sample.text(self.open_file(path)?.1)?, path, rule, all_applicable_sites);
            Some(Traced {
                trace,
                texts: runner.program.texts().collect(),
                wanted: runner.reader.requests.wanted.take(),
            })
        })
    }

    /// The automaton of the rule at the offset `rule`, with a sample's run.
    pub fn draw(&self, path: &Path, rule: u32, sample: Option<&Sample>) -> Result<Option<RuleDrawing>, Cancelled> {
        Ok(self.explore(path, rule, sample, None)?.map(|view| view.drawing))
    }

    /// The same, with the token of each arc, and around the state `focus` if there is one.
    #[doc(hidden)]
    pub fn explore(
        &self,
        path: &Path,
        rule: u32,
        sample: Option<&Sample>,
        focus: Option<u32>,
    ) -> Result<Option<AutomatonView>, Cancelled> {
        self.answer(|| {
            let source = self.open_file(path)?.1;
            SampleRunner::new(self.subject(path)?).draw(
                path,
                rule,
                sample.and_then(|sample| sample.text(source)),
                focus,
            )
        })
    }

    /// What the local rule at the offset `rule` does to a sample, and why it does no more.
    #[doc(hidden)]
    pub fn explain(&self, path: &Path, sample: &Sample, rule: u32) -> Result<Option<Explanation>, Cancelled> {
        self.answer(|| {
            let (program, source) = self.open_file(path)?;
            let (index, mut runner) = (program.local_rule_at(path, rule)?, SampleRunner::new(self.subject(path)?));
            let run = runner.run(sample.text(source)?, None).ok()?;
            Some(runner.explain(index, &run))
        })
    }

    /// The grammar of an open file by itself, or the errors that keep it from compiling.
    pub fn grammar(&self, path: &Path) -> Result<Option<Result<Grammar, Findings>>, Cancelled> {
        self.answer(|| {
            let subject = self.subject(path)?;
            let own = db::program(&self.db, subject.root).file(path)?.input;
            Some(Grammar::of(db::program(&self.db, own), subject.grammar_config))
        })
    }

    /// The same for the grammar that it is a part of.
    pub fn whole_grammar(&self, path: &Path) -> Result<Option<Result<Grammar, Findings>>, Cancelled> {
        self.answer(|| Some(Grammar::of(self.open_file(path)?.0, self.subject(path)?.grammar_config)))
    }

    /// Whether an open file's grammar may run programs.
    pub fn is_trusted(&self, path: &Path) -> bool {
        self.roots.get(path).is_some_and(|root| root.1.is_trusted)
    }

    /// The file that an open file is a fragment of, or else itself.
    pub fn root(&self, path: &Path) -> Option<&Path> {
        Some(self.roots.get(path)?.0.path(&self.db))
    }
}

fn lint(subject: Subject<'_>, path: &Arc<Path>, findings: &mut Findings) {
    if db::program(subject.db, subject.root).is_past_a_limit() {
        return;
    }
    let blowups = lints::blowup::find(subject);
    let all = lints::diagnostics(subject.db, subject.setup()).iter().chain(&blowups);
    findings.diagnostics.extend(all.filter(|found| is_asked_for(found, subject, path)).cloned());
}

/// Whoever opens a fragment has not asked about the rest of its grammar.
fn is_asked_for(diagnostic: &Diagnostic, subject: Subject<'_>, path: &Arc<Path>) -> bool {
    subject.root.path(subject.db) == path || diagnostic.location.path == *path
}
