//! Example comments as tests, and the sentence that belongs to a place in a grammar.

use std::path::Path;

use phigram_db::{Example, Findings, Snapshot, SourceFile};
use phigram_diagnostics::Location;
use phigram_pipeline::{TestCase, TestFailure, TestKind, TestRun};
use phigram_project::Settings;
use phigram_syntax::Span;

use crate::check::sample_files;
use crate::runner::SampleRunner;

/// Those that are about a rule.
fn examples(source: &SourceFile, settings: &Settings) -> Vec<Example> {
    source.examples(settings).into_iter().filter(|example| example.rule.is_some()).collect()
}

/// That of the comment at the cursor, or else the first of the rule there, or else the nearest sample.
fn sentence_in(source: &SourceFile, settings: &Settings, cursor: u32) -> Option<String> {
    let line = |offset: u32| source.text.byte_to_line(offset as usize);
    let groups = source.annotations.chunk_by(|_, next| !next.is_sample).filter(|group| group[0].is_sample);
    let samples = Vec::from_iter(groups.map(|group| {
        (group[0].span.to(group[group.len() - 1].span), source.item_before(group[0].span.start), group[0].body.clone())
    }));
    let examples = Vec::from_iter(examples(source, settings).into_iter().map(|own| (own.span, own.rule, own.text)));
    let all = || samples.iter().chain(&examples);
    let statement = source.item_before(cursor).filter(|&item| line(source.items[item].span.end) >= line(cursor));
    let here = all().find(|own| (line(own.0.start)..=line(own.0.end)).contains(&line(cursor)));
    let owned = || all().find(|own| statement.is_some() && own.1 == statement);
    let nearest = || samples.iter().min_by_key(|own| line(own.0.start).abs_diff(line(cursor)));
    here.or_else(owned).or_else(nearest).map(|own| own.2.clone())
}

impl SampleRunner<'_> {
    fn try_example(&mut self, test: &mut TestCase, should_fire: bool, location: &Location) {
        match self.run(&test.text, None) {
            Ok(_) if self.program.has_errors() => test.skipped = Some("the grammar has errors".into()),
            Ok(run) => {
                let unmet = self.judge_firing(None, should_fire, &test.text, &run, location).err();
                test.failures.extend(unmet.map(|unmet| TestFailure { line: test.line, ..unmet.failure }));
            }
            Err(obstacle) => test.skipped = Some(obstacle.to_string()),
        }
    }
}

/// The sentence to preview for a place in an open file.
pub fn sentence_at(snapshot: &Snapshot, path: &Path, cursor: u32) -> Option<String> {
    sentence_in(snapshot.open_file(path)?.1, &snapshot.open_grammar(path)?.grammar_config.settings, cursor)
}

/// The samples or the examples of an open file. Those of a root include the closed files that it includes,
/// and its sample files. Only the tests that are wanted are run; `is_wanted` gets each one's file and line.
pub fn tests(
    snapshot: &Snapshot,
    path: &Path,
    kind: TestKind,
    is_wanted: &dyn Fn(&Path, usize) -> bool,
) -> Option<TestRun> {
    let open_grammar = snapshot.open_grammar(path)?;
    let mut found = TestRun::default();
    for file in snapshot.tested_files(open_grammar, path) {
        let mut listed = Vec::new();
        let mut spans = Vec::new();
        let mut list = |path: &std::sync::Arc<Path>, text: &ropey::Rope, span: Span, body: String| {
            let test = TestCase::new(kind, path.clone(), text.byte_to_line(span.start as usize) + 1, body);
            spans.push(is_wanted(path, test.line).then(|| Location { path: path.clone(), span }));
            listed.push(test);
        };
        if kind == TestKind::Sample {
            for (path, text, annotations) in sample_files(open_grammar, &file.path) {
                annotations
                    .chunk_by(|_, next| !next.is_sample)
                    .for_each(|group| list(path, text, group[0].span, group[0].body.clone()));
            }
            let mut findings = Findings::default();
            let wanted = rustc_hash::FxHashSet::from_iter(spans.iter().flatten());
            let run = super::check(open_grammar, &file.path, &|location| wanted.contains(location), &mut findings);
            listed
                .iter_mut()
                .zip(&spans)
                .filter(|own| own.1.is_some())
                .zip(run)
                .for_each(|((test, _), run)| *test = run);
            found.wanted.extend(findings.wanted);
        } else {
            let examples = examples(&file.source, &open_grammar.grammar_config.settings);
            examples.iter().for_each(|own| list(&file.path, &file.source.text, own.span, own.text.clone()));
            if spans.iter().any(Option::is_some) {
                let mut runner = SampleRunner::new(open_grammar);
                for ((test, example), location) in listed.iter_mut().zip(&examples).zip(&spans) {
                    location.iter().for_each(|own| runner.try_example(test, example.should_fire, own));
                }
                found.wanted.extend(runner.reader.requests.wanted.take());
            }
        }
        found.tests.extend(listed);
    }
    Some(found)
}
