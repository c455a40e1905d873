//! Many sentences at once, each in a row of its own.

use std::path::Path;

use phigram_db::{Annotation, Snapshot};
use phigram_grammar::Fingerprint;
use phigram_pipeline::Job;
use phigram_stream::{Format, SubreadingOrder};

use crate::Obstacle;
use crate::runner::SampleRunner;

pub struct Row {
    pub text: String,
    /// Each word of the result with the number of its readings, and what tells that result from any other.
    pub result: Result<(Vec<(String, usize)>, Fingerprint), Obstacle>,
    /// If its pipeline ends in text.
    pub output: Option<String>,
}

/// A line is a sentence, even if it begins with `#`, unless it is an expectation. But analysed text may have a line for
/// each word, or for each reading.
fn sentences(text: &str) -> Vec<String> {
    let sentence = |line: &str| match Annotation::in_sample_file(line).next() {
        Some(own) => own.is_sample.then_some(own.body),
        None => line.contains(char::is_alphanumeric).then(|| line.trim().into()),
    };
    let lines = Vec::from_iter(text.lines().filter_map(sentence));
    let is_one = match Format::detect(text.as_bytes(), SubreadingOrder::default()) {
        Some(Format::Cg) => true,
        Some(Format::Apertium(_)) => lines.len() > 2 && lines.iter().all(|line| line.matches('^').count() == 1),
        None => false,
    };
    if is_one { vec![text.trim().into()] } else { lines }
}

/// Also gives the jobs that some rows wait for.
pub fn rows(snapshot: &Snapshot, path: &Path, text: &str) -> Option<(Vec<Row>, Vec<Job>)> {
    let mut runner = SampleRunner::new(snapshot.open_grammar(path)?);
    let sentences = sentences(text);
    let row = |text: String| {
        let run = runner.run(&text, None);
        let output = run.as_ref().ok().filter(|_| runner.ends_in_text()).and_then(|_| runner.output(&text).ok());
        let result = run.map(|run| {
            let words = run.result.iter().map(|word| (word.word().into(), word.readings.len()));
            (words.collect(), Fingerprint::of(&(&run.result, run.is_rejected(), &output)))
        });
        Row { text, result, output }
    };
    let rows = sentences.into_iter().map(row).collect();
    Some((rows, runner.reader.requests.wanted.take()))
}
