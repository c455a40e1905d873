use std::sync::Arc;

use phigram_engine::Outcome;
use phigram_grammar::{Classifier, Set, SetKind, SetTable, Tag};
use phigram_stream::Cohort;

use crate::diagnostic::listed;

pub(super) enum Expectation<'a> {
    Accepted(bool),
    Fires(bool),
    Tags(TagExpectation<'a>),
}

/// `word#2 not (tags)`
pub(super) struct TagExpectation<'a> {
    word: &'a str,
    /// From 1.
    occurrence: usize,
    negated: bool,
    tags: &'a str,
}

impl<'a> Expectation<'a> {
    pub fn parse(text: &'a str) -> Result<Self, String> {
        const FORMS: &str = "an expectation is accepted, rejected, fires, silent, or a word and tags, as in dogs (n pl) or dogs not (v)";
        let text = text.split(" # ").next().unwrap_or_default().trim_end();
        match text {
            "accepted" | "rejected" => return Ok(Self::Accepted(text == "accepted")),
            "fires" | "silent" => return Ok(Self::Fires(text == "fires")),
            _ => {}
        }
        let open = text
            .match_indices('(')
            .map(|found| found.0)
            .find(|&at| text[..at].ends_with(char::is_whitespace))
            .ok_or(FORMS)?;
        let tags = text[open + 1..].strip_suffix(')').map(str::trim).filter(|tags| !tags.is_empty()).ok_or(FORMS)?;
        let head = text[..open].trim_end();
        let denied = head.strip_suffix("not").filter(|word| word.ends_with(char::is_whitespace));
        let word = denied.map_or(head, str::trim_end);
        let numbered = word
            .rsplit_once('#')
            .and_then(|(word, number)| Some((word, number.parse().ok()?)))
            .filter(|found| !found.0.is_empty());
        let (word, occurrence) = numbered.unwrap_or((word, 1));
        Ok(Self::Tags(TagExpectation { word, occurrence, negated: denied.is_some(), tags }))
    }
}

impl TagExpectation<'_> {
    pub fn check(&self, window: &[Cohort], outcome: &Outcome) -> Result<(), String> {
        let Self { word, tags, .. } = self;
        let index = self.find(window)?;
        let cohort = &window[index];
        let entry = phigram_stream::split_tags(tags).iter().map(|tag| Tag::parse(tag)).collect::<Result<_, _>>()?;
        let set = Set::new(SetKind::List(vec![entry]));
        if let Some(obstacle) = set.obstacle() {
            return Err(format!("an expectation cannot use {obstacle}"));
        }
        let mut table = SetTable::default();
        let set = table.add(&set);
        let mut classifier = Classifier::new(Arc::new(table));
        let offenders: Vec<String> = cohort
            .choices()
            .enumerate()
            .filter(|&(choice, reading)| {
                outcome.keeps(index, choice) && classifier.sets(cohort.tags(reading)).contains(&set) == self.negated
            })
            .map(|(_, reading)| reading.map_or("no reading".into(), ToString::to_string))
            .collect();
        if offenders.is_empty() {
            return Ok(());
        }
        let why = if outcome.rejected.is_some() { "the sample is rejected, so it keeps" } else { "it keeps" };
        Err(format!(
            "expected {} reading of '{word}' to have ({tags}), but {why} {}",
            if self.negated { "no" } else { "every" },
            listed(offenders, 5)
        ))
    }

    /// A word matches in any case if the sample does not have it as written.
    fn find(&self, window: &[Cohort]) -> Result<usize, String> {
        let Self { word, occurrence, .. } = *self;
        let nth = |is_it: &dyn Fn(&str) -> bool| {
            (0..window.len()).filter(|&index| is_it(window[index].word())).nth(occurrence.checked_sub(1)?)
        };
        nth(&|other| other == word).or_else(|| nth(&|other| other.to_lowercase() == word.to_lowercase())).ok_or_else(
            || match occurrence {
                1 => format!("the sample above has no word '{word}'"),
                _ => format!("the sample above has no '{word}' number {occurrence}"),
            },
        )
    }
}
