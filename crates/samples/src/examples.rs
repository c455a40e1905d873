//! Example comments as tests, and the sentence that belongs to a place in a grammar.

use std::path::Path;

use phigram_checker::MarkedSentence;
use phigram_checker::tags::group_of;
use phigram_db::{Example, Findings, OpenGrammar, ProgramFile, Snapshot, queries};
use phigram_diagnostics::Location;
use phigram_grammar::cg::RuleId;
use phigram_pipeline::{TestCase, TestFailure, TestKind, TestRun};
use phigram_syntax::Span;

use crate::alarms::raises_alarms;
use crate::check::sample_files;
use crate::runner::SampleRunner;

/// Those that are about a rule. In a checker, each comes with the rules that raise the alarm which it is about.
///
/// There, `#$` gives the corrected sentence and `#%` a wrong one. Elsewhere `#$` is an example like `##`, and the
/// only one that cannot be a heading.
fn examples(open_grammar: OpenGrammar<'_>, file: &ProgramFile) -> Vec<(Example, Vec<RuleId>)> {
    let OpenGrammar { db, root, grammar_config, .. } = open_grammar;
    let grammar = queries::cg_grammar(db, root);
    let mut all = Vec::new();
    for mut example in file.source.examples(&grammar_config.settings).into_iter().filter(|own| own.rule.is_some()) {
        let above = || open_grammar.program().cg_rule_before(grammar, &file.path, example.span.start);
        let group = raises_alarms(db, root).then(above).flatten().map(|id| group_of(grammar, id)).unwrap_or_default();
        let has_dollar = file.source.slice(example.span).starts_with("#$");
        if !group.is_empty() {
            example.should_fire &= example.sign != Some('$') || MarkedSentence::has_markup(&example.text);
        } else if example.sign == Some('%') || (example.is_apart && !has_dollar) {
            continue;
        }
        all.push((example, group));
    }
    all
}

/// That of the comment at the cursor, or else the first of the rule there or of its group, or else the nearest sample.
fn sentence_in(open_grammar: OpenGrammar<'_>, file: &ProgramFile, cursor: u32) -> Option<String> {
    let source = &file.source;
    let line = |offset: u32| source.text.byte_to_line(offset as usize);
    let groups = source.annotations.chunk_by(|_, next| !next.is_sample).filter(|group| group[0].is_sample);
    let samples = Vec::from_iter(groups.map(|group| {
        (group[0].span.to(group[group.len() - 1].span), source.item_before(group[0].span.start), group[0].body.clone())
    }));
    let mut examples = examples(open_grammar, file);
    examples.sort_by_key(|(own, _)| !own.should_fire);
    let raiser =
        open_grammar.program().cg_rule_at(queries::cg_grammar(open_grammar.db, open_grammar.root), &file.path, cursor);
    let of_group = examples
        .iter()
        .find(|(_, group)| raiser.is_some_and(|id| group.contains(&id)))
        .map(|(own, _)| own.text.clone());
    let examples = Vec::from_iter(examples.into_iter().map(|(own, _)| (own.span, own.rule, own.text)));
    let all = || samples.iter().chain(&examples);
    let statement = source.item_before(cursor).filter(|&item| line(source.items[item].span.end) >= line(cursor));
    let here = all().find(|own| (line(own.0.start)..=line(own.0.end)).contains(&line(cursor)));
    let owned = || all().find(|own| statement.is_some() && own.1 == statement);
    let nearest = || samples.iter().min_by_key(|own| line(own.0.start).abs_diff(line(cursor)));
    here.or_else(owned).map(|own| own.2.clone()).or(of_group).or_else(|| Some(nearest()?.2.clone()))
}

impl SampleRunner<'_> {
    fn try_example(&mut self, test: &mut TestCase, (example, group): &(Example, Vec<RuleId>), location: &Location) {
        match self.run(&test.text, None) {
            Ok(_) if self.program.has_errors() => test.skipped = Some("the grammar has errors".into()),
            Ok(run) => {
                let unmet = match group.is_empty() {
                    true => self.judge_firing(None, example.should_fire, &test.text, &run, location).err(),
                    false => self.judge_cg(group, &test.text, &run, example.should_fire).err(),
                };
                test.failures.extend(unmet.map(|unmet| TestFailure { line: test.line, ..unmet.failure }));
            }
            Err(obstacle) => test.skipped = Some(obstacle.to_string()),
        }
    }
}

/// The sentence to preview for a place in an open file.
pub fn sentence_at(snapshot: &Snapshot, path: &Path, cursor: u32) -> Option<String> {
    let open_grammar = snapshot.open_grammar(path)?;
    sentence_in(open_grammar, open_grammar.program().file(path)?, cursor)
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
            let examples = examples(open_grammar, file);
            examples.iter().for_each(|(own, _)| list(&file.path, &file.source.text, own.span, own.text.clone()));
            if spans.iter().any(Option::is_some) {
                let mut runner = SampleRunner::new(open_grammar);
                for ((test, example), location) in listed.iter_mut().zip(&examples).zip(&spans) {
                    location.iter().for_each(|own| runner.try_example(test, example, own));
                }
                found.wanted.extend(runner.reader.requests.wanted.take());
            }
        }
        found.tests.extend(listed);
    }
    Some(found)
}
