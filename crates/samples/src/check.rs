//! Runs a file's samples, and reports their results and the expectations that fail.

use std::cell::LazyCell;
use std::path::Path;
use std::sync::Arc;

use phigram_db::{Annotation, Findings, Firings, OpenGrammar, ReadingCheck, SampleFailure, SampleReport, queries};
use phigram_diagnostics::{Code, Diagnostic, Fix, Location, Severity};
use phigram_grammar::Accents;
use phigram_pipeline::{TestCase, TestFailure, TestKind};
use ropey::Rope;

use crate::reader::Obstacle;
use crate::runner::{Run, SampleRunner};
use crate::verdict::Unmet;

/// One file of a grammar, and if that is its root, its sample files. Each comes with its text and its annotations.
pub fn sample_files<'a>(open_grammar: OpenGrammar<'a>, path: &Path) -> Vec<(&'a Arc<Path>, &'a Rope, Vec<Annotation>)> {
    let config = open_grammar.grammar_config;
    let is_root = **open_grammar.root.path(open_grammar.db) == *path;
    let own =
        open_grammar.program().file(path).map(|file| (&file.path, &file.source.text, file.source.annotations.to_vec()));
    let texts =
        config.settings.samples.iter().filter(|_| is_root).filter_map(|(path, _)| config.texts.get_key_value(&**path));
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
    let program = open_grammar.program();
    let files = sample_files(open_grammar, path);
    let mut tests = Vec::new();
    let mut runner = None;
    let reading_check = LazyCell::new(|| ReadingCheck::of(open_grammar.db, open_grammar.configured()));
    let grammar = LazyCell::new(|| queries::cg_grammar(open_grammar.db, open_grammar.root));
    let accents = LazyCell::new(|| {
        Accents::of(grammar.sets.iter().chain(queries::union(open_grammar.db, open_grammar.root).tested_sets()))
    });
    let is_judged = LazyCell::new(|| open_grammar.checks_expectations());
    let mut counts = Counts::default();
    for (path, text, annotations) in &files {
        let locate = |annotation: &Annotation| Location { path: (*path).clone(), span: annotation.span };
        let line = |location: &Location| text.byte_to_line(location.span.start as usize) + 1;
        for group in annotations
            .chunk_by(|_, next| !next.is_sample)
            .filter(|group| group.iter().any(|own| is_wanted(&locate(own))))
        {
            let runner = runner.get_or_insert_with(|| SampleRunner::new(open_grammar));
            let location = locate(&group[0]);
            runner.interrupt();
            let body = if group[0].is_sample { group[0].body.clone() } else { "(none)".into() };
            let mut test = TestCase::new(TestKind::Sample, location.path.clone(), line(&location), body);
            let mut unmet = Vec::new();
            match group[0].is_sample.then(|| runner.run(&group[0].body, None)) {
                None => unmet.push((&group[0], Unmet::new("this expectation needs a `# sample:` line above it"))),
                Some(Err(Obstacle::Broken(why))) => {
                    unmet.push((&group[0], Unmet::new(format!("this sample cannot be run: {why}"))))
                }
                Some(Err(obstacle)) => {
                    let why = test.skipped.insert(obstacle.to_string());
                    findings.diagnostics.push(Diagnostic::new(
                        Code::SampleResult,
                        location.clone(),
                        format!("not run: {why}"),
                    ));
                }
                Some(Ok(run)) => {
                    unmet.extend(run.halts.iter().map(|halt| (&group[0], Unmet::new(runner.halt(halt)))));
                    findings.diagnostics.extend(
                        run.halts.is_empty().then(|| runner.result(&group[0], path, &run).softened(Severity::Hint)),
                    );
                    let complaints =
                        run.words().flat_map(|word| reading_check.iter().flat_map(move |check| check.complaints(word)));
                    let mut doubtful = run.words().flat_map(|word| word.all_tags()).filter(|tag| !tag.is_ascii());
                    let complaints = complaints
                        .map(|complaint| complaint.0)
                        .chain(doubtful.find_map(|tag| accents.mismatch(tag, "the grammar")));
                    findings
                        .diagnostics
                        .extend(complaints.map(|why| Diagnostic::new(Code::MalformedReading, location.clone(), why)));
                    test.skipped = (!*is_judged).then(|| "the grammar has errors".into());
                    for expectation in group[1..].iter().filter(|_| run.halts.is_empty() && *is_judged) {
                        unmet.extend(
                            runner.judge(&group[0].body, &run, path, expectation).err().map(|why| (expectation, why)),
                        );
                    }
                    counts.add(&run, program.rules.len());
                }
            }
            let mut report =
                SampleReport { location, text: test.text.clone(), skipped: test.skipped.clone(), failures: Vec::new() };
            for (annotation, unmet) in unmet {
                let Unmet { mut failure, now } = *unmet;
                if program.has_errors() && *is_judged {
                    failure.message += "\nthe grammar has an error, so it has run without its broken rules";
                }
                let location = locate(annotation);
                let TestFailure { message, difference, rules, .. } = &failure;
                let fix = now.map(|now| {
                    Fix::new(format!("Accept the new result: {now}"), location.with_span(annotation.claim()), now)
                });
                let diagnostic = Diagnostic::new(Code::SampleFailed, location.clone(), message).fixed_by(fix);
                findings
                    .diagnostics
                    .push(rules.iter().fold(diagnostic, |own, (rule, what)| own.with_related(rule.clone(), what)));
                report.failures.push(SampleFailure {
                    location: location.clone(),
                    message: message.clone(),
                    difference: difference.clone(),
                });
                test.failures.push(TestFailure { line: line(&location), ..failure });
            }
            findings.samples.push(report);
            tests.push(test);
        }
    }
    if let Some((runner, source)) = runner.zip(program.file(path).map(|file| &file.source)) {
        let local = program.rules.iter().map(|entry| program.whole(entry.site)).zip(counts.local);
        let cg = runner.grammar.rules.iter().map(|rule| program.origin(rule.origin)).zip(counts.cg);
        // That a rule has not fired is news only if it has a sample of its own.
        let owners =
            rustc_hash::FxHashSet::from_iter(source.annotations.iter().map(|own| source.item_before(own.span.start)));
        let is_shown = |(rule, count): &(Location, u64)| {
            rule.path == *path && (*count > 0 || owners.contains(&source.item_before(rule.span.start)))
        };
        findings.firings.extend(local.chain(cg).filter(is_shown).map(|(rule, count)| Firings { rule, count }));
        findings.wanted.extend(runner.reader.requests.wanted.take());
    }
    tests
}

/// How often each rule has fired. They are empty until a sample has run.
#[derive(Default)]
struct Counts {
    local: Vec<u64>,
    cg: Vec<u64>,
}

impl Counts {
    fn add(&mut self, run: &Run, local_rules: usize) {
        self.local.resize(local_rules, 0);
        self.cg.resize(run.firings.len(), 0);
        run.windows
            .iter()
            .flat_map(|(window, outcome)| outcome.firings(window))
            .for_each(|(rule, _)| self.local[rule as usize] += 1);
        self.cg.iter_mut().zip(&run.firings).for_each(|(total, count)| *total += count);
    }
}
