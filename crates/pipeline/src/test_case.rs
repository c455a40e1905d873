//! A sample, an example comment or a sentence of a test corpus, as something that passes or fails.

use std::path::Path;
use std::sync::Arc;

use phigram_diagnostics::Location;

use crate::Job;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestKind {
    Sample,
    Example,
    Regtest,
    /// A line of a file that has its expected output in another.
    Translation,
}

impl TestKind {
    pub const ALL: [Self; 4] = [Self::Sample, Self::Example, Self::Regtest, Self::Translation];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sample => "sample",
            Self::Example => "example",
            Self::Regtest => "regtest",
            Self::Translation => "translation",
        }
    }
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
        Self { kind, path, line, text, skipped: None, failures: Vec::new() }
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
