use std::sync::Arc;

use phigram_grammar::{Classifier, Set, SetKind, SetTable, Tag};
use phigram_stream::Cohort;

pub(super) enum Expectation<'a> {
    Accepted(bool),
    /// With the name of a rule, or else about the one above.
    Fires(bool, Option<&'a str>),
    Tags(TagExpectation<'a>),
}

/// `word#2 not (tags)`
pub(super) struct TagExpectation<'a> {
    word: &'a str,
    /// From 1.
    occurrence: usize,
    negated: bool,
    pub tags: &'a str,
}

impl<'a> Expectation<'a> {
    pub fn parse(text: &'a str) -> Result<Self, String> {
        const FORMS: &str = "an expectation is accepted, rejected, fires, silent, or a word and tags, as in dogs (n pl) or dogs not (v)";
        let text = text.split(" # ").next().unwrap_or_default().trim_end();
        match text.split_whitespace().collect::<Vec<_>>()[..] {
            [word @ ("accepted" | "rejected")] => return Ok(Self::Accepted(word == "accepted")),
            [word @ ("fires" | "silent"), ref name @ ..] if name.len() < 2 && !text.ends_with(')') => {
                return Ok(Self::Fires(word == "fires", name.first().copied()));
            }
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

/// What is expected, as a noun phrase.
impl std::fmt::Display for TagExpectation<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} reading of '{}' to have ({})", if self.negated { "no" } else { "every" }, self.word, self.tags)
    }
}

impl TagExpectation<'_> {
    /// Each reading, and whether it is as expected.
    pub fn check(&self, cohort: &Cohort) -> Result<Vec<(String, bool)>, String> {
        let entry =
            phigram_stream::split_tags(self.tags).iter().map(|tag| Tag::parse(tag)).collect::<Result<_, _>>()?;
        let set = Set::new(SetKind::List(vec![entry]));
        if let Some(obstacle) = set.obstacle() {
            return Err(format!("an expectation cannot use {obstacle}"));
        }
        let mut table = SetTable::default();
        let set = table.add(&set);
        let mut classifier = Classifier::new(Arc::new(table));
        let judged = cohort.choices().map(|reading| {
            let has_tags = classifier.sets(cohort.tags(reading)).contains(&set);
            (reading.map_or("no reading".into(), ToString::to_string), has_tags != self.negated)
        });
        Ok(judged.collect())
    }

    /// A word matches in any case if the sample does not have it as written.
    pub fn find(&self, window: &[&Cohort]) -> Result<usize, String> {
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
