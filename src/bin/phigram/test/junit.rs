//! The results of tests as JUnit XML, which most CI systems can show.

use std::collections::HashMap;

use phigram_db::Findings;
use phigram_pipeline::TestCase;
use quick_junit::{NonSuccessKind, Report, TestCaseStatus, TestSuite};

use crate::report;

/// A suite for each file. An error in a grammar is a test of its own, so that it cannot go unseen, and so is each
/// of the `troubles`, which begin with their file.
pub fn of(tests: &[&TestCase], errors: &Findings, troubles: &[String]) -> String {
    let mut suites = Suites::default();
    for test in tests {
        suites.add(&report::name(&test.path), test.line, &test.label(), status(test));
    }
    for error in &errors.diagnostics {
        let [(line, _), _] = report::lines_and_columns(errors, &error.location);
        suites.add(&report::name(&error.location.path), line, error.code.name(), as_error(&error.message));
    }
    for (file, why) in troubles.iter().map(|trouble| trouble.split_once(": ").unwrap_or(("phigram", trouble))) {
        suites.add(file, 1, "unreadable-file", as_error(why));
    }
    let mut report = Report::new("phigram");
    report.add_test_suites(suites.all);
    report.to_string().expect("writing to memory cannot fail")
}

fn as_error(message: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
    status.set_message(allowed(message));
    status
}

fn status(test: &TestCase) -> TestCaseStatus {
    let (mut status, message) = match (test.failures.first(), &test.skipped) {
        (Some(first), _) if test.may_fail => {
            (TestCaseStatus::skipped(), &format!("expected to fail: {}", first.message))
        }
        (Some(first), _) => (TestCaseStatus::non_success(NonSuccessKind::Failure), &first.message),
        (None, Some(why)) => (TestCaseStatus::skipped(), why),
        (None, None) => return TestCaseStatus::success(),
    };
    status.set_message(allowed(message));
    let lines = test.failures.iter().flat_map(|failure| [&failure.message].into_iter().chain(&failure.difference));
    if !test.failures.is_empty() {
        status.set_description(allowed(&Vec::from_iter(lines.map(String::as_str)).join("\n")));
    }
    status
}

#[derive(Default)]
struct Suites {
    all: Vec<TestSuite>,
    /// How often each file has had each name. CI systems show only one of the tests that share both.
    names: HashMap<[String; 2], usize>,
}

impl Suites {
    fn add(&mut self, file: &str, line: usize, name: &str, status: TestCaseStatus) {
        let file = allowed(file);
        let name = allowed(name);
        let count = self.names.entry([file.clone(), name.clone()]).or_default();
        *count += 1;
        let mut case = quick_junit::TestCase::new(if *count > 1 { format!("{name} #{count}") } else { name }, status);
        case.set_classname(&*file);
        case.extra.extend(
            [("file", file.clone()), ("line", line.to_string())].map(|(key, value)| (key.into(), value.into())),
        );
        if self.all.last().is_none_or(|suite| *suite.name != *file) {
            self.all.push(TestSuite::new(file));
        }
        self.all.last_mut().expect("there is one by now").add_test_case(case);
    }
}

/// XML 1.0 forbids control characters, U+FFFE and U+FFFF.
fn allowed(text: &str) -> String {
    report::printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
