//! The scores as people want to see them: errors, ambiguities and example sentences.

use std::path::Path;
use std::sync::Arc;

use phigram_diagnostics::counted;
use phigram_pipeline::RuleRef;
use phigram_stream::{Cohort, Reading};

use crate::FxIndexMap;
use crate::corpus::{Unscored, shown};
use crate::outcome::Verdict;
use crate::scores::Scores;

/// `90.97%`
pub fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

/// A word of the gold text in its sentence.
pub struct Example {
    pub file: Arc<Path>,
    pub line: usize,
    pub forms: Vec<String>,
    pub index: usize,
    /// The word's right readings, and those that the grammar leaves. Both are as the input has them,
    /// and none is left if the word itself is gone.
    pub right: Vec<String>,
    pub left: Vec<String>,
}

impl Example {
    /// The words near it: before, itself, and after.
    pub fn context(&self) -> [String; 3] {
        const NEAR: usize = 5;
        let (start, end) = (self.index.saturating_sub(NEAR), self.forms.len().min(self.index + 1 + NEAR));
        let dots = |is_cut: bool| is_cut.then_some("…");
        let forms = |range: std::ops::Range<usize>| self.forms[range].iter().map(String::as_str);
        let before = Vec::from_iter(dots(start > 0).into_iter().chain(forms(start..self.index)));
        let after = Vec::from_iter(forms(self.index + 1..end).chain(dots(end < self.forms.len())));
        [before.join(" "), self.forms[self.index].clone(), after.join(" ")]
    }

    /// All the words before it, itself, and all those after.
    pub fn sentence(&self) -> [String; 3] {
        [&self.forms[..self.index], &self.forms[self.index..=self.index], &self.forms[self.index + 1..]]
            .map(|forms| forms.join(" "))
    }

    /// `… in the [park] today`
    pub fn excerpt(&self) -> String {
        let [before, word, after] = self.context();
        format!("{before} [{word}] {after}").trim().replace(char::is_control, " ")
    }
}

/// Scored words that are left with the same choice of tags.
pub struct Ambiguity {
    /// The tags of each choice, and how often it is right.
    pub choices: Vec<(String, usize)>,
    pub words: Vec<usize>,
}

fn tags(reading: &Reading) -> String {
    let own = |part: &Reading| {
        Vec::from_iter(part.tags.iter().map(String::as_str).filter(|tag| !tag.starts_with('<'))).join(" ")
    };
    phigram_stream::join_parts(reading.parts().map(own))
}

impl Scores {
    pub(crate) fn left(&self, word: usize) -> Vec<u32> {
        self.outcome(word)
            .map_or_else(|| (0..self.gold.cohort(word).readings.len() as u32).collect(), |own| own.left.clone())
    }

    pub fn example(&self, word: usize) -> Example {
        let gold = &self.gold;
        let words = self.sentences[self.sentence_of(word)].words.clone();
        let show = |index: u32, mappings: &[&str]| {
            let reading = gold.cohort(word).readings.get(index as usize);
            let mut text = reading.map_or("(a reading that a rule adds)".into(), shown);
            let new =
                mappings.iter().filter(|tag| reading.is_some_and(|own| own.tags.iter().all(|known| known != **tag)));
            new.for_each(|tag| text.extend([" ", tag]));
            text
        };
        let given =
            Vec::from_iter(self.outcome(word).iter().flat_map(|own| own.mappings.iter().flatten()).map(|tag| &**tag));
        let right = gold.words[word].right.iter().map(|right| {
            let mappings = right.mappings.iter().map(String::as_str).filter(|_| !given.is_empty());
            show(right.index, &Vec::from_iter(mappings))
        });
        let left = self
            .left(word)
            .into_iter()
            .map(|index| show(index, if gold.words[word].is_right(index) { &given } else { &[] }));
        Example {
            file: gold.file(word).clone(),
            line: gold.words[word].line,
            index: word - words.start,
            forms: words.map(|word| gold.cohort(word).word().into()).collect(),
            right: right.collect(),
            left: left.collect(),
        }
    }

    /// The sentence around a word as the grammar gets it. Each word comes with the indices of its right readings.
    pub fn input(&self, word: usize) -> (Vec<Cohort>, Vec<Vec<u32>>) {
        let right = |word: usize| self.gold.words[word].right.iter().map(|right| right.index).collect();
        let words = self.sentences[self.sentence_of(word)].words.clone();
        words.map(|word| (self.gold.cohort(word).clone(), right(word))).unzip()
    }

    /// Of one rule or of all, each with its word, in the order of the text.
    pub fn errors(&self, rule: Option<RuleRef>) -> Vec<(usize, RuleRef, Verdict)> {
        let all = self
            .acts()
            .filter_map(|(word, act)| Some((word, act.rule, act.verdict.filter(|verdict| verdict.is_error())?)));
        let all = all.map(|(word, key, verdict)| (word, self.rule(key), verdict));
        all.filter(|error| rule.is_none_or(|rule| rule == error.1)).collect()
    }

    /// The commonest first.
    pub fn ambiguities(&self) -> Vec<Ambiguity> {
        let mut all = FxIndexMap::<Vec<String>, (Vec<usize>, Vec<usize>)>::default();
        for (index, word) in self.gold.words.iter().enumerate() {
            let readings = &self.gold.cohort(index).readings;
            let mut left = self.left(index);
            left.retain(|&own| (own as usize) < readings.len());
            if !(1..left.len()).contains(&word.count_right(&left)) {
                continue;
            }
            let is_shared = |own: u32| {
                left.iter()
                    .any(|&other| other != own && tags(&readings[other as usize]) == tags(&readings[own as usize]))
            };
            let name =
                |own: u32| if is_shared(own) { shown(&readings[own as usize]) } else { tags(&readings[own as usize]) };
            let mut choices = Vec::from_iter(left.iter().map(|&own| (name(own), word.is_right(own))));
            choices.sort();
            let (counts, words) = all.entry(choices.iter().map(|choice| choice.0.clone()).collect()).or_default();
            counts.resize(choices.len(), 0);
            counts.iter_mut().zip(&choices).for_each(|(count, choice)| *count += usize::from(choice.1));
            words.push(index);
        }
        let mut all = Vec::from_iter(
            all.into_iter()
                .map(|(names, (counts, words))| Ambiguity { choices: names.into_iter().zip(counts).collect(), words }),
        );
        all.iter_mut().for_each(|ambiguity| ambiguity.choices.sort_by_key(|choice| std::cmp::Reverse(choice.1)));
        all.sort_by_key(|ambiguity| std::cmp::Reverse(ambiguity.words.len()));
        all
    }

    /// Grouped by their reason.
    pub fn unscored(&self) -> Vec<Unscored> {
        let mut all = Vec::from_iter(self.gold.unscored.iter().cloned());
        all.sort_by_key(|unscored| unscored.reason);
        all
    }

    /// What is doubtful in the gold files, or in the run.
    pub fn notices(&self) -> Vec<String> {
        let halts = self.sentences.iter().map(|sentence| sentence.halts).sum::<usize>();
        let halts = (halts > 0).then(|| {
            format!("the grammar loops or fails in {}; `phigram apply` tells where", counted(halts, "sentence"))
        });
        self.gold.notices.iter().cloned().chain(halts).collect()
    }
}
