//! Runs a file's samples, and reports their results and the expectations that fail.

use std::cell::LazyCell;
use std::path::Path;
use std::sync::Arc;

use phigram_grammar::Accents;

use super::runner::SampleRunner;
use crate::findings::{Findings, Firings, SampleFailure, SampleReport};
use crate::open_grammar::OpenGrammar;
use crate::sample_reader::Obstacle;
use crate::source::Annotation;
use crate::{Code, Diagnostic, Location, ReadingCheck, queries};

/// Runs the samples in one file of a grammar, and if that is its root, those in its sample files.
pub(crate) fn check(open_grammar: OpenGrammar<'_>, path: &Arc<Path>, findings: &mut Findings) {
    let program = queries::program(open_grammar.db, open_grammar.root);
    let own = program.file(path).map_or(&[][..], |file| &file.source.annotations);
    let named =
        open_grammar.grammar_config.settings.samples.iter().filter(|_| open_grammar.root.path(open_grammar.db) == path);
    let texts = named.filter_map(|(path, _)| open_grammar.grammar_config.texts.get_key_value(&**path));
    let files: Vec<_> =
        texts.map(|(path, text)| (path, Annotation::in_sample_file(&String::from(text)).collect::<Vec<_>>())).collect();
    if own.is_empty() && files.is_empty() {
        return;
    }
    let (mut runner, check) =
        (SampleRunner::new(open_grammar), ReadingCheck::of(open_grammar.db, open_grammar.configured()));
    let sets = runner.grammar.sets.iter().chain(queries::union(open_grammar.db, open_grammar.root).tested_sets());
    let accents = LazyCell::new(|| Accents::of(sets));
    let (mut local, mut cg, mut has_run) = (vec![0; program.rules.len()], vec![0; runner.grammar.rules.len()], false);
    for (path, annotations) in
        std::iter::once((path, own)).chain(files.iter().map(|(path, annotations)| (*path, &annotations[..])))
    {
        for group in annotations.chunk_by(|_, next| !next.is_sample) {
            runner.interrupt();
            let location = Location { path: path.clone(), span: group[0].span };
            let mut report = SampleReport {
                location: location.clone(),
                text: if group[0].is_sample { group[0].body.clone() } else { "(none)".into() },
                skipped: None,
                failures: Vec::new(),
            };
            let mut fail = |message: String| {
                report.failures.push(SampleFailure { location: location.clone(), message, difference: Vec::new() })
            };
            match group[0].is_sample.then(|| runner.run(&group[0].body, None)) {
                None => fail("this expectation needs a `# sample:` line above it".into()),
                Some(Err(Obstacle::Broken(why))) => fail(format!("this sample cannot be run: {why}")),
                Some(Err(Obstacle::NotRun(why))) => report.skipped = Some(why),
                Some(Err(Obstacle::Waiting)) => report.skipped = Some("waiting for the analyser".into()),
                Some(Ok(run)) => {
                    run.halts.iter().for_each(|halt| fail(runner.halt(halt)));
                    findings.diagnostics.extend(run.halts.is_empty().then(|| runner.result(&group[0], path, &run)));
                    for (word, check) in run.words().flat_map(|word| check.iter().map(move |check| (word, check))) {
                        let complaints = check.complaints(word).map(|complaint| complaint.0);
                        findings.diagnostics.extend(
                            complaints.map(|why| Diagnostic::new(Code::MalformedReading, location.clone(), why)),
                        );
                    }
                    let mut doubtful = run.words().flat_map(|word| word.all_tags()).filter(|tag| !tag.is_ascii());
                    let mismatch = doubtful.find_map(|tag| accents.mismatch(tag, "the grammar"));
                    findings
                        .diagnostics
                        .extend(mismatch.map(|why| Diagnostic::new(Code::MalformedReading, location.clone(), why)));
                    // While a rule is being typed it is left out, and expectations would fail for that alone.
                    report.skipped = program.has_errors().then(|| "the grammar has errors".into());
                    for expectation in group[1..].iter().filter(|_| run.halts.is_empty() && !program.has_errors()) {
                        report.failures.extend(runner.judge(&group[0].body, &run, path, expectation).err());
                    }
                    run.windows
                        .iter()
                        .flat_map(|(window, outcome)| outcome.firings(window))
                        .for_each(|(rule, _)| local[rule as usize] += 1);
                    cg.iter_mut().zip(&run.firings).for_each(|(total, count)| *total += count);
                    has_run = true;
                    findings.samples.push(report);
                    continue;
                }
            }
            findings.diagnostics.extend(
                report
                    .skipped
                    .iter()
                    .map(|why| Diagnostic::new(Code::SampleResult, location.clone(), format!("not run: {why}"))),
            );
            findings.samples.push(report);
        }
    }
    let local = program.rules.iter().map(|entry| program.whole(entry.site)).zip(local);
    let cg = runner.grammar.rules.iter().map(|rule| program.origin(rule.origin)).zip(cg);
    findings.firings.extend(
        local.chain(cg).filter(|(rule, _)| has_run && rule.path == *path).map(|(rule, count)| Firings { rule, count }),
    );
    findings.wanted.extend(runner.reader.requests.wanted.take());
}
