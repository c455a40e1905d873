//! All that is found in the open files: diagnostics, and the results of samples.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use phigram_diagnostics::{Diagnostic, Location};
use phigram_pipeline::Job;
use ropey::Rope;

#[derive(Default)]
pub struct Findings {
    /// Sorted by place.
    pub diagnostics: Vec<Diagnostic>,
    /// The text of each file that the rest may point into.
    pub texts: BTreeMap<Arc<Path>, Rope>,
    pub samples: Vec<SampleReport>,
    /// For each rule of an open file that has samples.
    pub firings: Vec<Firings>,
    /// Some samples wait for the answers to these.
    pub wanted: Vec<Job>,
    /// The grammars that have a lexicon, and whose tags and lemmas could not be checked against it.
    pub without_lexicon: BTreeSet<Arc<Path>>,
}

#[derive(Debug)]
pub struct SampleReport {
    pub location: Location,
    pub text: String,
    /// Why it was not run, if nothing is wrong with it.
    pub skipped: Option<String>,
    pub failures: Vec<SampleFailure>,
}

#[derive(Debug)]
pub struct SampleFailure {
    pub location: Location,
    pub message: String,
    /// A word's readings: `+` marks one that should not be there, and `-` one that is gone.
    pub difference: Vec<String>,
}

/// How often a rule fired on the samples in its file. Each cohort counts once for each time.
#[derive(Clone, Debug, PartialEq)]
pub struct Firings {
    pub rule: Location,
    pub count: u64,
}
