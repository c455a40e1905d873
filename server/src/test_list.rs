//! The request `phigram/tests`, which lists or runs the tests of a grammar; docs/protocol.md gives its fields.

use std::collections::BTreeSet;
use std::path::Path;

use phigram_corpus::regtest;
use phigram_db::compile;
use phigram_files::Disk;
use phigram_pipeline::{Job, StreamRunner, TestCase, TestKind};
use serde::Deserialize;
use tower_lsp_server::ls_types::{TextDocumentIdentifier, Uri};

use crate::corpus::compiled;
use crate::protocol::{BlamedRule, Test, TestFailure, TestStatus, Tests};
use crate::request::{Answer, Document, Unanswered, each};
use crate::uri;

pub(crate) const METHOD: &str = "phigram/tests";

#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Params {
    pub text_document: TextDocumentIdentifier,
    kinds: Option<Vec<String>>,
    #[serde(default)]
    run: bool,
    only: Option<Vec<Place>>,
}

#[derive(Clone, Deserialize)]
struct Place {
    uri: Uri,
    line: usize,
}

pub(crate) fn answer(document: &Document<'_>, params: &Params) -> Answer<(Tests, Vec<Job>)> {
    let snapshot = &document.snapshot;
    let path = &*document.path;
    let file = |own: &Place| {
        document.converter.path_of(&own.uri).or_else(|| Some(Disk::identify(&uri::to_path(&own.uri)?).into()))
    };
    let only = params
        .only
        .as_ref()
        .map(|places| BTreeSet::from_iter(places.iter().filter_map(|own| Some((file(own)?, own.line + 1)))));
    let is_wanted =
        |path: &Path, line: usize| params.run && only.as_ref().is_none_or(|only| only.contains(&(path.into(), line)));
    let mut tests = Vec::new();
    let mut wanted = Vec::new();
    let mut notices = Vec::new();
    // In Apertium's grammars, `##` begins a comment like any other.
    let project = snapshot.config(path).and_then(|config| config.project.as_ref());
    let is_usual = |kind: &TestKind| *kind != TestKind::Example || project.is_none_or(|own| own.kind != "Apertium");
    for kind in TestKind::ALL.into_iter().filter(|kind| {
        params.kinds.as_ref().map_or(is_usual(kind), |names| names.iter().any(|name| name == kind.name()))
    }) {
        if kind != TestKind::Regtest {
            let run = phigram_samples::tests(snapshot, path, kind, &is_wanted).unwrap_or_default();
            tests.extend(run.tests);
            wanted.extend(run.wanted);
        } else if let steps @ [_, ..] = &snapshot.places(path)[..]
            && snapshot.root(path) == Some(path)
        {
            // Listing the sentences needs no rule, so they stay listed while the grammar has an error.
            let grammar = if params.run {
                compiled(compile::whole_grammar(snapshot, path), "the grammar")
            } else {
                Ok(Default::default())
            };
            match grammar.and_then(|grammar| {
                regtest::tests(StreamRunner::new(path, &grammar, snapshot.is_trusted(path), &|_| ()), steps, &is_wanted)
            }) {
                Ok(found) => tests.extend(found),
                Err(why) => notices.push(format!("apertium-regtest's corpora are not run: {why}")),
            }
        }
    }
    tests.retain(|test| !params.run || is_wanted(&test.path, test.line));
    let tests = each(tests, |test| convert(document, test, params.run))?;
    Ok(Some((Tests { tests, notices }, wanted)))
}

fn convert(document: &Document<'_>, test: TestCase, was_run: bool) -> Result<Test, Unanswered> {
    let status = if !test.failures.is_empty() {
        TestStatus::Failed
    } else if test.skipped.is_some() {
        TestStatus::Skipped
    } else {
        TestStatus::Passed
    };
    Ok(Test {
        kind: test.kind.name(),
        uri: document.uri(&test.path)?.as_str().into(),
        line: test.line - 1,
        label: test.label(),
        text: test.text,
        status: was_run.then_some(status),
        reason: test.skipped,
        failures: each(test.failures, |failure| {
            let (expected, actual) = failure.sides.map(|[expected, actual]| (expected, actual)).unzip();
            let rules =
                each(failure.rules, |(rule, message)| Ok(BlamedRule { location: document.place(&rule)?, message }))?;
            Ok(TestFailure { line: failure.line - 1, message: failure.message, expected, actual, rules })
        })?,
    })
}
