//! A sample, an example comment or a sentence of a test corpus, as something that passes or fails.

use std::path::Path;
use std::sync::Arc;

use phigram_diagnostics::{Location, counted};
use phigram_grammar::with_commas;

use crate::Job;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestKind {
    Sample,
    Example,
    Regtest,
    /// A line of a file that has its expected output in another.
    Translation,
    /// A sentence of a grammar checker's tests, in which the errors are marked.
    Checker,
}

impl TestKind {
    pub const ALL: [Self; 5] = [Self::Sample, Self::Example, Self::Regtest, Self::Translation, Self::Checker];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sample => "sample",
            Self::Example => "example",
            Self::Regtest => "regtest",
            Self::Translation => "translation",
            Self::Checker => "checker",
        }
    }
}

#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum TestStatus {
    Passed,
    Failed,
    Skipped,
}

#[derive(Clone)]
pub struct TestCase {
    pub kind: TestKind,
    pub path: Arc<Path>,
    /// Counted from 1.
    pub line: usize,
    /// As a preview takes it.
    pub text: String,
    /// Why it was not run, or not judged.
    pub skipped: Option<String>,
    pub failures: Vec<TestFailure>,
    /// Its file is expected to fail, so its failures do not count.
    pub may_fail: bool,
    pub verdicts: VerdictCounts,
}

/// How a checker's alarms compare with the marked errors, under the names that GiellaLT gives them.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, serde::Serialize, derive_more::AddAssign, derive_more::Add, derive_more::Sum,
)]
pub struct VerdictCounts {
    /// Errors that are flagged, with a right suggestion.
    pub tp: usize,
    /// Sentences with no error and no alarm.
    pub tn: usize,
    /// Errors that are flagged with only wrong suggestions.
    pub fp1: usize,
    /// False alarms.
    pub fp2: usize,
    /// Errors that are flagged with no suggestion.
    pub fn1: usize,
    /// Errors that are missed.
    pub fn2: usize,
}

impl VerdictCounts {
    /// As gtgramtool has it, so an alarm with no suggestion counts against the recall. None if nothing is flagged.
    pub fn precision(&self) -> Option<f64> {
        self.share(self.fp1 + self.fp2)
    }

    pub fn recall(&self) -> Option<f64> {
        self.share(self.fn1 + self.fn2)
    }

    fn share(&self, failures: usize) -> Option<f64> {
        (self.tp + failures > 0).then(|| self.tp as f64 / (self.tp + failures) as f64)
    }

    pub fn failures(&self) -> usize {
        self.fp1 + self.fp2 + self.fn1 + self.fn2
    }
}

/// `41 right, 18 false alarms, 2 missed`
impl std::fmt::Display for VerdictCounts {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} right, {}", with_commas(self.tp), counted(self.fp2, "false alarm"))?;
        let others = [(self.fp1, "with a wrong suggestion"), (self.fn1, "with no suggestion"), (self.fn2, "missed")];
        others
            .iter()
            .filter(|own| own.0 > 0)
            .try_for_each(|(count, what)| write!(out, ", {} {what}", with_commas(count)))
    }
}

#[derive(Clone, Default)]
pub struct TestFailure {
    /// In the file of its test, counted from 1.
    pub line: usize,
    pub message: String,
    /// Lines for a terminal: `+` marks a reading that should not be there, and `-` one that is gone.
    pub difference: Vec<String>,
    /// What should have come, and what came.
    pub sides: Option<[String; 2]>,
    /// The rules to blame, each with what it did.
    pub rules: Vec<(Location, String)>,
}

#[derive(Default)]
pub struct TestRun {
    pub tests: Vec<TestCase>,
    /// Some tests wait for the answers to these.
    pub wanted: Vec<Job>,
}

impl TestFailure {
    /// None if the final output is the expected one. Blanks do not count, since an expectation has one line.
    pub fn of_output(expected: &str, output: &str, line: usize) -> Option<Self> {
        let [expected, output] = [expected, output].map(|text| Vec::from_iter(text.split_whitespace()).join(" "));
        let message = format!("expected the output '{expected}', but it is '{output}'");
        (expected != output).then(|| Self {
            line,
            message,
            sides: Some([expected + "\n", output + "\n"]),
            ..Self::default()
        })
    }
}

impl TestCase {
    pub fn new(kind: TestKind, path: Arc<Path>, line: usize, text: String) -> Self {
        Self {
            kind,
            path,
            line,
            text,
            skipped: None,
            failures: Vec::new(),
            may_fail: false,
            verdicts: VerdictCounts::default(),
        }
    }

    pub fn status(&self) -> TestStatus {
        match (&self.failures[..], &self.skipped) {
            ([_, ..], _) => TestStatus::Failed,
            ([], Some(_)) => TestStatus::Skipped,
            ([], None) => TestStatus::Passed,
        }
    }

    /// Its words, without their readings.
    pub fn label(&self) -> String {
        let order = phigram_stream::SubreadingOrder::default();
        let Some(format) = phigram_stream::Format::detect(self.text.as_bytes(), order) else {
            return self.text.clone();
        };
        let items = phigram_stream::Reader::new(self.text.as_bytes(), format).map_while(Result::ok);
        let words = items.filter_map(|item| {
            if let phigram_stream::Item::Cohort(word) = item { Some(word.word().to_owned()) } else { None }
        });
        Vec::from_iter(words).join(" ")
    }
}
