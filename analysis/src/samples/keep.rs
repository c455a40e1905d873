//! Expectations that keep a sample's result as it is.

use std::path::Path;

use phigram_stream::Cohort;
use phigram_syntax::Span;

use super::runner::{Run, SampleRunner};
use crate::source::Annotation;

/// Each as its lemma and tags, without those that number words and would change with the sentence.
fn readings(word: &Cohort) -> Vec<Vec<&str>> {
    let is_link =
        |tag: &&str| (tag.starts_with('#') && tag.contains("->")) || tag.starts_with("ID:") || tag.starts_with("R:");
    let all = word.readings.iter().map(|reading| std::iter::once(&reading.lemma).chain(&reading.tags));
    all.map(|tags| tags.map(String::as_str).filter(|tag| !is_link(tag)).collect()).collect()
}

/// A sample has one line, so analysed text of several is written anew.
pub(super) fn one_line(text: &str, run: &Run) -> String {
    if text.contains('\n') { Vec::from_iter(run.words().map(Cohort::as_sample)).join(" ") } else { text.into() }
}

impl SampleRunner<'_> {
    /// For each word that the rules changed, the tags that all its readings have. Each is sure to hold.
    pub(super) fn expectations(&mut self, text: &str, run: &Run, path: &Path) -> Vec<String> {
        let mut all = Vec::from_iter(run.is_rejected().then(|| "rejected".to_owned()));
        for (index, word) in run.result.iter().enumerate() {
            let own = readings(word);
            let is_unchanged = run.words().any(|read| read.form == word.form && readings(read) == own);
            let Some(first) = own.first().filter(|_| !is_unchanged) else { continue };
            let shared = first.iter().copied().filter(|tag| own.iter().all(|other| other.contains(tag)));
            let earlier = run.result[..index].iter().filter(|other| other.form == word.form).count();
            let number = if earlier == 0 { String::new() } else { format!("#{}", earlier + 1) };
            all.push(format!("{}{number} ({})", word.word(), Vec::from_iter(shared).join(" ")));
        }
        let path = path.into();
        all.retain(|body| {
            self.judge(text, run, &path, &Annotation { is_sample: false, span: Span::default(), body: body.clone() })
                .is_ok()
        });
        all
    }
}
