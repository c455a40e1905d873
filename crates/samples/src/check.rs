//! Runs a file's samples, and reports their results and the expectations that fail.

use std::cell::OnceCell;
use std::path::Path;
use std::sync::Arc;

use phigram_checker::MarkedSentence;
use phigram_db::{Annotation, Findings, Firings, OpenGrammar, ReadingCheck, queries};
use phigram_diagnostics::{Code, Diagnostic, Fix, Location, Severity};
use phigram_grammar::Accents;
use phigram_pipeline::{TestCase, TestFailure, TestKind};
use ropey::Rope;
use rustc_hash::FxHashSet;

use crate::reader::Obstacle;
use crate::runner::{Run, SampleRunner};
use crate::verdict::Unmet;

/// One file of a grammar, and if that is its root, its sample files. Each comes with its text and its annotations.
pub(crate) fn sample_files<'a>(
    open_grammar: OpenGrammar<'a>,
    path: &Path,
) -> Vec<(&'a Arc<Path>, &'a Rope, Vec<Annotation>)> {
    let config = open_grammar.grammar_config;
    let is_root = **open_grammar.root.path(open_grammar.db) == *path;
    let own =
        open_grammar.program().file(path).map(|file| (&file.path, &file.source.text, file.source.annotations.to_vec()));
    let texts = config.sample_files().filter(|_| is_root);
    let files = texts.map(|(path, text)| (path, text, Annotation::in_sample_file(&String::from(text)).collect()));
    own.into_iter().chain(files).filter(|file| !file.2.is_empty()).collect()
}

/// Runs the samples of [`sample_files`] that are wanted.
pub fn check(
    open_grammar: OpenGrammar<'_>,
    path: &Arc<Path>,
    is_wanted: &dyn Fn(&Location) -> bool,
    findings: &mut Findings,
) -> Vec<TestCase> {
    let mut checker = None;
    let mut tests = Vec::new();
    for (path, text, annotations) in &sample_files(open_grammar, path) {
        let is_wanted = |own: &Annotation| is_wanted(&Location { path: (*path).clone(), span: own.span });
        for group in annotations.chunk_by(|_, next| !next.is_sample).filter(|group| group.iter().any(is_wanted)) {
            let checker = checker.get_or_insert_with(|| Checker::new(open_grammar));
            tests.push(checker.test(path, text, group, findings));
        }
    }
    if let Some(checker) = checker {
        findings.wanted.extend(checker.runner.reader.requests.wanted.take());
        findings.firings.extend(checker.firings(path));
    }
    tests
}

struct Checker<'a> {
    runner: SampleRunner<'a>,
    reading_check: Option<ReadingCheck>,
    accents: OnceCell<Accents>,
    checks_expectations: bool,
    has_told_detours: bool,
    /// How often each local rule and each CG rule has fired. They are empty until a sample has run.
    local_counts: Vec<u64>,
    cg_counts: Vec<u64>,
}

impl<'a> Checker<'a> {
    fn new(open_grammar: OpenGrammar<'a>) -> Self {
        Self {
            runner: SampleRunner::new(open_grammar),
            reading_check: ReadingCheck::of(open_grammar.db, open_grammar.configured()),
            accents: OnceCell::new(),
            checks_expectations: open_grammar.checks_expectations(),
            has_told_detours: false,
            local_counts: Vec::new(),
            cg_counts: Vec::new(),
        }
    }

    /// `group` is a sample and its expectations.
    fn test(&mut self, path: &Arc<Path>, text: &Rope, group: &[Annotation], findings: &mut Findings) -> TestCase {
        self.runner.interrupt();
        let line = |annotation: &Annotation| text.byte_to_line(annotation.span.start as usize) + 1;
        let sample = &group[0];
        let location = Location { path: path.clone(), span: sample.span };
        let body = if sample.is_sample { sample.body.clone() } else { "(none)".into() };
        let mut test = TestCase::new(TestKind::Sample, path.clone(), line(sample), body);
        let mut unmet = Vec::new();
        match sample.is_sample.then(|| self.runner.run(&sample.body, None)) {
            None => unmet.push((sample, Unmet::new("this expectation needs a `# sample:` line above it"))),
            Some(Err(Obstacle::Broken(why))) => {
                unmet.push((sample, Unmet::new(format!("this sample cannot be run: {why}"))))
            }
            Some(Err(why)) => {
                test.skipped = Some(why.to_string());
                let message = format!("not run: {why}");
                findings.diagnostics.push(Diagnostic::new(Code::SampleResult, location.clone(), message));
            }
            Some(Ok(run)) => {
                unmet.extend(run.halts.iter().map(|halt| (sample, Unmet::new(self.runner.halt(halt)))));
                if run.halts.is_empty() {
                    findings.diagnostics.push(self.runner.result(sample, path, &run).softened(Severity::Hint));
                }
                if !run.input.detours.is_empty() && !std::mem::replace(&mut self.has_told_detours, true) {
                    let message = run.input.detours.join("\n");
                    findings.diagnostics.push(Diagnostic::new(Code::SampleResult, location.clone(), message));
                }
                findings.diagnostics.extend(self.malformed_readings(&run, &location));
                test.skipped = (!self.checks_expectations).then(|| "the grammar has errors".into());
                for claim in group.iter().filter(|_| run.halts.is_empty() && self.checks_expectations) {
                    let faults = match claim.is_sample {
                        true if MarkedSentence::has_markup(&claim.body) => {
                            self.runner.judge_alarms(&claim.body, &location)
                        }
                        true => Vec::new(),
                        false => {
                            Vec::from_iter(self.runner.judge(&sample.body, &run, path, claim).err().map(|why| *why))
                        }
                    };
                    for why in faults {
                        if why.is_unchecked {
                            let message = format!("not checked: {}", why.failure.message);
                            let location = location.with_span(claim.span);
                            findings.diagnostics.push(Diagnostic::new(Code::SampleResult, location, message));
                            test.skipped = Some(why.failure.message);
                        } else {
                            unmet.push((claim, Box::new(why)));
                        }
                    }
                }
                self.count(&run);
            }
        }
        for (annotation, unmet) in unmet {
            let Unmet { mut failure, now, .. } = *unmet;
            if self.runner.program.has_errors() && self.checks_expectations {
                failure.message += "\nthe grammar has an error, so it has run without its broken rules";
            }
            let location = location.with_span(annotation.span);
            findings.diagnostics.push(failed(&failure, &location, annotation, now));
            test.failures.push(TestFailure { line: line(annotation), ..failure });
        }
        findings.skipped_samples += usize::from(test.skipped.is_some());
        test
    }

    fn malformed_readings(&self, run: &Run, sample: &Location) -> Vec<Diagnostic> {
        let OpenGrammar { db, root, .. } = self.runner.open_grammar;
        let accents = || Accents::of(self.runner.grammar.sets.iter().chain(queries::union(db, root).tested_sets()));
        let mut doubtful = run.words().flat_map(|word| word.all_tags()).filter(|tag| !tag.is_ascii());
        let mismatch = doubtful.find_map(|tag| self.accents.get_or_init(accents).mismatch(tag, "the grammar"));
        let complaints =
            self.reading_check.iter().flat_map(|check| run.words().flat_map(|word| check.complaints(word)));
        let all = complaints.map(|complaint| complaint.0).chain(mismatch);
        all.map(|why| Diagnostic::new(Code::MalformedReading, sample.clone(), why)).collect()
    }

    fn count(&mut self, run: &Run) {
        self.local_counts.resize(self.runner.program.rules.len(), 0);
        self.cg_counts.resize(run.firings.len(), 0);
        for (rule, _) in run.windows.iter().flat_map(|(window, outcome)| outcome.firings(window)) {
            self.local_counts[rule as usize] += 1;
        }
        self.cg_counts.iter_mut().zip(&run.firings).for_each(|(total, count)| *total += count);
    }

    /// That a rule has not fired is news only if it has a sample of its own.
    fn firings(self, path: &Arc<Path>) -> Vec<Firings> {
        let program = self.runner.program;
        let Some(source) = program.file(path).map(|file| &file.source) else { return Vec::new() };
        let local = program.rules.iter().map(|entry| program.whole(entry.site)).zip(self.local_counts);
        let cg = self.runner.grammar.rules.iter().map(|rule| program.origin(rule.origin)).zip(self.cg_counts);
        let owners = FxHashSet::from_iter(source.annotations.iter().map(|own| source.item_before(own.span.start)));
        let is_shown = |(rule, count): &(Location, u64)| {
            rule.path == *path && (*count > 0 || owners.contains(&source.item_before(rule.span.start)))
        };
        local.chain(cg).filter(is_shown).map(|(rule, count)| Firings { rule, count }).collect()
    }
}

/// `now` is an expectation that the present result meets.
fn failed(failure: &TestFailure, location: &Location, expectation: &Annotation, now: Option<String>) -> Diagnostic {
    let claim = location.with_span(expectation.claim());
    let fix = now.map(|now| Fix::new(format!("Accept the new result: {now}"), claim, now));
    let diagnostic = Diagnostic::new(Code::SampleFailed, location.clone(), &failure.message).fixed_by(fix);
    failure.rules.iter().fold(diagnostic, |own, (rule, what)| own.with_related(rule.clone(), what))
}
