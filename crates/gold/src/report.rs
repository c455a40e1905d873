//! The scores as people want to see them: errors, ambiguities and example sentences.

use std::path::Path;
use std::sync::Arc;

use phigram_diagnostics::counted;
use phigram_engine::Head;
use phigram_pipeline::RuleRef;
use phigram_samples::{TreeMark, head_index};
use phigram_stream::{Cohort, Reading};

use crate::FxIndexMap;
use crate::corpus::{Unscored, Word, shown};
use crate::measure::Measure;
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
    /// If its head is scored: the right one, and the one that it has. A word counts from the first of `forms`.
    pub heads: Option<[Head; 2]>,
}

impl Example {
    /// `'cat' (word 2)`
    pub fn head_name(&self, head: Head) -> String {
        match head {
            Head::None => "none".into(),
            Head::Root => "the root".into(),
            Head::Added => "a word that a rule adds".into(),
            Head::Word(index) => self
                .forms
                .get(index)
                .map_or("a word of another window".into(), |form| format!("'{form}' (word {})", index + 1)),
        }
    }

    /// What is wrong with it, in a few words.
    pub fn fault(&self, verdict: Verdict) -> String {
        match (verdict, self.heads) {
            (Verdict::Rejected, _) => "no path is left".into(),
            (Verdict::WrongLink, Some([right, given])) => {
                format!("the head should be {}, not {}", self.head_name(right), self.head_name(given))
            }
            _ => format!("should be {}", self.right.join(" or ")),
        }
    }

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

/// Counts a word from the first of these. One that is not among them gets an index past their end.
fn within(head: Head, words: &std::ops::Range<usize>) -> Head {
    if let Head::Word(word) = head { Head::Word(word.checked_sub(words.start).unwrap_or(usize::MAX - 1)) } else { head }
}

impl Scores {
    pub(crate) fn left(&self, word: usize) -> Vec<u32> {
        self.outcome(word)
            .map_or_else(|| (0..self.gold.cohort(word).readings.len() as u32).collect(), |own| own.left.clone())
    }

    pub fn example(&self, word: usize) -> Example {
        let gold = &self.gold;
        let words = self.sentences[self.sentence_of(word)].words.clone();
        let given = self.functions(word);
        // Those of the input have been chosen among, or replaced.
        let show = |index: u32, functions: Option<Vec<&str>>| {
            let Some(reading) = gold.cohort(word).readings.get(index as usize) else {
                return "(a reading that a rule adds)".into();
            };
            let mut reading = reading.clone();
            if let Some(functions) = functions {
                reading.tags.retain(|tag| !tag.starts_with(gold.mapping_prefix));
                reading.tags.extend(functions.into_iter().map(String::from));
            }
            shown(&reading)
        };
        let shows_functions = !given.is_empty() || gold.maps;
        let right = gold.words[word].right.iter().map(|right| {
            let functions = Vec::from_iter(right.mappings.iter().map(String::as_str));
            show(right.index, (shows_functions && !functions.is_empty()).then_some(functions))
        });
        let left = self.left(word).into_iter().map(|index| {
            show(index, gold.words[word].is_right(index).then(|| given.iter().map(|tag| &**tag).collect()))
        });
        Example {
            file: gold.file(word).clone(),
            line: gold.words[word].line,
            index: word - words.start,
            heads: gold.words[word]
                .head
                .filter(|_| gold.attaches)
                .map(|right| [right, self.head(word)].map(|head| within(head, &words))),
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

    /// The heads and functions that are scored in the sentence around a word, counted from its start.
    pub fn right_tree(&self, word: usize) -> Vec<TreeMark> {
        let words = self.sentences[self.sentence_of(word)].words.clone();
        let marks = self.gold.words[words.clone()].iter().enumerate().map(|(index, word)| {
            let head = word.head.filter(|_| self.gold.attaches).map(|head| within(head, &words));
            let head = head.filter(|head| !matches!(head, Head::Word(head) if *head >= words.len()));
            let functions = word.right.first().filter(|_| self.gold.knows_functions).map(|own| own.mappings.join(" "));
            TreeMark {
                word: index,
                head: head.map(|head| head_index(head, index)),
                function: functions.filter(|text| !text.is_empty()),
            }
        });
        marks.filter(|mark| mark.head.is_some() || mark.function.is_some()).collect()
    }

    /// The words that should have a head and have none, those that lack a function, and those that have the right one
    /// among others. No rule is to blame for them.
    pub fn omissions(&self) -> [Vec<usize>; 3] {
        let scores_functions = self.measures().iter().any(|own| own.0 == Measure::Functions);
        let scored = || self.gold.words.iter().enumerate().filter(|(_, word)| !word.right.is_empty());
        let unattached = scored().filter(|&(index, word)| {
            self.gold.attaches && word.head.is_some_and(|right| right != Head::None) && self.head(index) == Head::None
        });
        let mislabelled = |is_kind: fn(&Word, &[Box<str>]) -> bool| {
            let is_it = |&(index, word): &(usize, &Word)| {
                let given = self.functions(index);
                scores_functions && !word.is_labelled_by(&given) && is_kind(word, &given)
            };
            scored().filter(is_it).map(|own| own.0).collect()
        };
        [
            unattached.map(|own| own.0).collect(),
            mislabelled(|_, given| given.is_empty()),
            mislabelled(|word, given| given.iter().any(|tag| word.is_right_mapping(tag))),
        ]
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

    /// How many have their right head in another window.
    fn cut_off_words(&self) -> usize {
        let in_window = |window: &std::ops::Range<usize>| {
            let heads = self.gold.words[window.clone()].iter().filter_map(|word| word.head);
            heads.filter(|head| matches!(head, Head::Word(head) if !window.contains(head))).count()
        };
        self.sentences.iter().filter(|_| self.gold.attaches).map(|sentence| in_window(&sentence.words)).sum()
    }

    /// What is doubtful in the gold files, or in the run.
    pub fn notices(&self) -> Vec<String> {
        let halts = self.sentences.iter().map(|sentence| sentence.halts).sum::<usize>();
        let halts = (halts > 0).then(|| {
            format!("the grammar loops or fails in {}; `phigram apply` tells where", counted(halts, "sentence"))
        });
        let is_trivial = !self.parses() && self.totals().wrong_before == 0;
        let trivial =
            is_trivial.then(|| "the input has no wrong readings, so the accuracy shows only what is lost".into());
        let cut_off = self.cut_off_words();
        let cuts = (cut_off > 0).then(|| {
            format!(
                "the grammar ends a window between a word and its right head {}; see its DELIMITERS",
                counted(cut_off, "time")
            )
        });
        self.gold.notices.iter().cloned().chain(halts).chain(trivial).chain(cuts).collect()
    }
}
