//! Expectations that keep a sample's result as it is.

use std::path::Path;

use phigram_db::{Annotation, Expectation, NamedWord};
use phigram_diagnostics::written_tag;
use phigram_stream::{Cohort, LinkTag, SubreadingOrder};
use phigram_syntax::Span;

use crate::runner::{Run, SampleRunner};

/// The lemma and tags of a main reading, without those that number words and would change with the sentence.
pub(crate) fn main_tags(reading: &str) -> Vec<String> {
    let mut tags = phigram_stream::split_tags(reading.split(" + \"").next().unwrap_or_default());
    tags.retain(|tag| LinkTag::of(tag).is_none());
    tags
}

fn readings(word: &Cohort) -> Vec<Vec<String>> {
    word.readings.iter().map(|reading| main_tags(&reading.to_string())).collect()
}

pub(crate) fn shared_tags(readings: &[Vec<String>]) -> Vec<String> {
    let first = readings.first().into_iter().flatten();
    first.filter(|tag| readings.iter().all(|other| other.contains(tag))).cloned().collect()
}

/// `fly#2 not (v)`. None if that cannot be written.
pub(crate) fn written(word: NamedWord<'_>, is_negated: bool, tags: &[String]) -> Option<String> {
    let tags = Vec::from_iter(tags.iter().map(|tag| written_tag(tag))).join(" ");
    let text = format!("{word} {}({tags})", if is_negated { "not " } else { "" });
    matches!(Expectation::parse(&text), Some(Expectation::Tags(read)) if read.word == word).then_some(text)
}

/// The expectation that a word of the result has the tags which all its readings now have.
pub(crate) fn present(result: &[Cohort], index: usize) -> Option<String> {
    let occurrence = result[..=index].iter().filter(|other| other.form == result[index].form).count();
    written(NamedWord { form: result[index].word(), occurrence }, false, &shared_tags(&readings(&result[index])))
}

/// All that an expectation can see of some words. The two formats differ in their escapes.
fn outline<'a>(words: impl Iterator<Item = &'a Cohort>) -> Vec<String> {
    let word = |word: &Cohort| {
        let readings = word.readings.iter().map(|reading| phigram_stream::join_parts(reading.parts()));
        Vec::from_iter([word.form.clone()].into_iter().chain(word.static_tags.clone()).chain(readings)).join("\n")
    };
    words.map(|own| word(own).replace('\\', "")).collect()
}

impl SampleRunner<'_> {
    /// A sample has one line, so analysed text of several is written anew.
    pub(crate) fn one_line(&self, text: &str, run: &Run) -> String {
        let order = SubreadingOrder::new(self.grammar.subreadings_left_to_right);
        let anew = || Vec::from_iter(run.words().map(|word| word.as_sample_in(order))).join(" ");
        if text.contains('\n') { anew() } else { text.into() }
    }

    /// Whether this sample is read as the same words as that run's, and gives the same result.
    pub(crate) fn repeats(&mut self, sample: &str, run: &Run) -> bool {
        let both = |run: &Run| [outline(run.words()), outline(run.result.iter())];
        self.run(sample, None).is_ok_and(|again| both(&again) == both(run))
    }

    /// For each word that the rules changed, the tags that all its readings have, and its head. Each is sure to hold.
    pub(crate) fn expectations(&mut self, text: &str, run: &Run, path: &Path) -> Vec<String> {
        let mut all = Vec::from_iter(run.is_rejected().then(|| "rejected".to_owned()));
        for (index, word) in run.result.iter().enumerate() {
            let own = readings(word);
            let is_unchanged = run.words().any(|read| read.form == word.form && readings(read) == own);
            all.extend(present(&run.result, index).filter(|_| !is_unchanged));
        }
        let tree = self.tree(run);
        let attached = tree.nodes.iter().enumerate().filter(|(_, node)| node.attached_by.is_some());
        all.extend(attached.filter_map(|(index, node)| tree.expectation(index, node.head)));
        let path = path.into();
        all.retain(|body| {
            self.judge(text, run, &path, &Annotation { is_sample: false, span: Span::default(), body: body.clone() })
                .is_ok()
        });
        all
    }
}
