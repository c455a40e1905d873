//! The request `phigram/tests`, which lists or runs the tests of a grammar; docs/protocol.md gives its fields.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;

use phigram_checker::with_stop;
use phigram_driver::Suite;
use phigram_files::Disk;
use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{Job, Progress, Route, TestCase, TestKind};
use serde::Deserialize;
use tower_lsp_server::ls_types::{TextDocumentIdentifier, Uri};

use crate::protocol::{BlamedRule, Test, TestFailure, TestStatus, Tests};
use crate::request::{Answer, Document, Unanswered, each};
use crate::uri;

pub(crate) const METHOD: &str = "phigram/tests";

#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Params {
    pub text_document: TextDocumentIdentifier,
    kinds: Option<Vec<String>>,
    /// If false, only the tests that stand in the grammar and its sample files count.
    suites: Option<bool>,
    #[serde(default)]
    run: bool,
    only: Option<Vec<Place>>,
}

#[derive(Clone, Deserialize)]
struct Place {
    uri: Uri,
    line: usize,
}

/// Tests of whole pipelines, and what is to be said of them.
#[derive(Default)]
pub(crate) struct Suites {
    tests: Vec<TestCase>,
    notices: Vec<String>,
    /// Those that are still to be run.
    waiting: Vec<Waiting>,
}

struct Waiting {
    suite: Suite,
    listed: Vec<(String, TestCase)>,
    route: Route,
}

impl Suites {
    pub fn run(mut self, pool: &ProgramPool, is_wanted: &dyn Fn() -> bool, tell: &dyn Fn(&str)) -> Self {
        let notices = RefCell::new(self.notices);
        let warn = |text: &str| notices.borrow_mut().push(text.into());
        for Waiting { suite, listed, route } in self.waiting.drain(..) {
            let progress = Progress::new("checking", listed.len(), tell, is_wanted);
            self.tests.extend(
                suite
                    .run(listed, &route, pool, &warn, &progress)
                    .inspect_err(|why| warn(&why.to_string()))
                    .unwrap_or_default(),
            );
        }
        Self { notices: notices.take(), ..self }
    }
}

impl Params {
    /// Whether the test on a line of a file is to be run.
    fn filter(&self, document: &Document<'_>) -> impl Fn(&Path, usize) -> bool {
        let file = |own: &Place| {
            document.converter.path_of(&own.uri).or_else(|| Some(Disk::identify(&uri::to_path(&own.uri)?).into()))
        };
        let places =
            |all: &Vec<Place>| BTreeSet::from_iter(all.iter().filter_map(|own| Some((file(own)?, own.line + 1))));
        let only = self.only.as_ref().map(places);
        move |path, line| self.run && only.as_ref().is_none_or(|only| only.contains(&(path.into(), line)))
    }
}

pub(crate) fn gather(document: &Document<'_>, params: &Params) -> Suites {
    let is_wanted = params.filter(document);
    let mut found = Suites::default();
    for kind in kinds(document, params).filter(|_| params.suites != Some(false)) {
        for suite in Suite::of(&document.snapshot, &document.path, kind, false) {
            match suite.and_then(|suite| Ok((suite.list()?, suite))) {
                Err(why) => found.notices.push(format!("some {} tests are not run: {why}", kind.name())),
                Ok((listed, _)) if !params.run => found.tests.extend(listed.into_iter().map(|(_, test)| test)),
                Ok((mut listed, suite)) => {
                    listed.retain(|(_, test)| is_wanted(&test.path, test.line));
                    if !listed.is_empty() {
                        let route = suite.route(
                            &document.snapshot,
                            &document.path,
                            document.snapshot.is_trusted(&document.path),
                        );
                        found.waiting.push(Waiting { suite, listed, route });
                    }
                }
            }
        }
    }
    found
}

fn kinds(document: &Document<'_>, params: &Params) -> impl Iterator<Item = TestKind> {
    let snapshot = &document.snapshot;
    let path = &*document.path;
    // In Apertium's grammars, `##` begins a comment like any other.
    let has_examples = snapshot.config(path).is_none_or(|config| {
        config.settings.examples.is_some() || config.project.as_ref().is_none_or(|own| own.kind != "Apertium")
    });
    let is_usual = move |kind: &TestKind| *kind != TestKind::Example || has_examples;
    TestKind::ALL.into_iter().filter(move |kind| {
        params.kinds.as_ref().map_or(is_usual(kind), |names| names.iter().any(|name| name == kind.name()))
    })
}

pub(crate) fn answer(document: &Document<'_>, params: &Params, suites: &Suites) -> Answer<(Tests, Vec<Job>)> {
    let is_wanted = params.filter(document);
    let mut tests = Vec::new();
    let mut wanted = Vec::new();
    for kind in kinds(document, params).filter(|kind| matches!(kind, TestKind::Sample | TestKind::Example)) {
        let run = phigram_samples::tests(&document.snapshot, &document.path, kind, &is_wanted).unwrap_or_default();
        tests.extend(run.tests.into_iter().filter(|test| !params.run || is_wanted(&test.path, test.line)));
        wanted.extend(run.wanted);
    }
    let tests = each(tests.into_iter().chain(suites.tests.clone()), |test| convert(document, test, params.run))?;
    Ok(Some((Tests { tests, notices: suites.notices.clone() }, wanted)))
}

fn convert(document: &Document<'_>, test: TestCase, was_run: bool) -> Result<Test, Unanswered> {
    let status = match test.status() {
        phigram_pipeline::TestStatus::Passed => TestStatus::Passed,
        phigram_pipeline::TestStatus::Failed => TestStatus::Failed,
        phigram_pipeline::TestStatus::Skipped => TestStatus::Skipped,
    };
    Ok(Test {
        kind: test.kind.name(),
        uri: document.uri(&test.path)?.as_str().into(),
        line: test.line - 1,
        label: test.label(),
        text: if test.kind == TestKind::Checker { with_stop(&test.text) } else { test.text },
        status: was_run.then_some(status),
        reason: test.skipped,
        may_fail: test.may_fail,
        failures: each(test.failures, |own| failure(document, own))?,
    })
}

pub(crate) fn failure(
    document: &Document<'_>,
    failure: phigram_pipeline::TestFailure,
) -> Result<TestFailure, Unanswered> {
    let (expected, actual) = failure.sides.map(|[expected, actual]| (expected, actual)).unzip();
    let rules = each(failure.rules, |(rule, message)| Ok(BlamedRule { location: document.place(&rule)?, message }))?;
    Ok(TestFailure { line: failure.line.saturating_sub(1), message: failure.message, expected, actual, rules })
}
