//! Analyses plain text with a grammar's `WORD` entries, or with the words of its corpus.

use std::sync::Arc;

use indexmap::IndexMap;
use phigram_db::Program;
use phigram_grammar::ast::{Local, StatementKind, Tags};
use phigram_stream::{Cohort, Reading};
use rustc_hash::FxBuildHasher;

#[derive(Default)]
pub struct WordEntries {
    entries: IndexMap<Arc<str>, Vec<Reading>, FxBuildHasher>,
    /// In characters.
    longest: usize,
}

impl WordEntries {
    pub fn new(program: &Program) -> Self {
        let mut word_entries = Self::default();
        for &site in &program.words {
            if let StatementKind::Local(Local::Word { form, readings }) = &program.statement(site).kind {
                word_entries.add(&form.text, readings.iter().map(|tags| reading(&form.text, tags)));
            }
        }
        word_entries
    }

    pub fn add(&mut self, form: &str, readings: impl IntoIterator<Item = Reading>) {
        let known = self.entries.entry(form.into()).or_default();
        for reading in readings {
            known.extend((!known.contains(&reading)).then_some(reading));
        }
        self.longest = self.longest.max(form.chars().count());
    }

    pub fn cohorts(&self) -> impl Iterator<Item = Cohort> {
        self.entries.iter().map(|(word, readings)| Cohort { readings: readings.clone(), ..Cohort::new(word) })
    }

    /// Takes the longest entry at each place, so entries may hold spaces or end in an apostrophe.
    /// What has no entry becomes a cohort with no reading. None if there are no entries at all.
    pub fn analyse(&self, text: &str) -> Option<Vec<Cohort>> {
        if self.entries.is_empty() && !text.is_empty() {
            return None;
        }
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let mut rest = &*text;
        let mut cohorts = Vec::new();
        while !rest.is_empty() {
            let ends: Vec<usize> = word_ends(rest).take(self.longest.max(1)).collect();
            let entry = ends.iter().rev().find_map(|&end| Some((end, self.look_up(&rest[..end])?.clone())));
            let (end, readings) = entry.unwrap_or((ends[0], Vec::new()));
            cohorts.push(Cohort { readings, ..Cohort::new(&rest[..end]) });
            rest = rest[end..].trim_start();
        }
        Some(cohorts)
    }

    fn look_up(&self, word: &str) -> Option<&Vec<Reading>> {
        self.entries.get(word).or_else(|| self.entries.get(&*word.to_lowercase()))
    }
}

/// The places where a word may end: all but those between two letters. Combining marks count as
/// letters, so it is punctuation that is listed.
fn word_ends(text: &str) -> impl Iterator<Item = usize> {
    let is_letter = |character: char| {
        !(character == ' ' || character.is_ascii_punctuation() || "«»„“”‘’‹›…–—¿¡。、，！？।".contains(character))
    };
    let ends = text.char_indices().map(|(start, character)| (start + character.len_utf8(), character));
    ends.filter(move |&(end, last)| !(is_letter(last) && text[end..].starts_with(is_letter))).map(|(end, _)| end)
}

fn reading(form: &str, tags: &Tags) -> Reading {
    let mut tags: Vec<_> = tags.iter().map(|(tag, _)| tag).collect();
    let lemma = tags.iter().position(|tag| tag.is_lemma()).map(|index| tags.remove(index).text.to_string());
    let plain = Reading::new(form, tags.iter().map(|tag| tag.text.to_string()).collect());
    Reading { lemma: lemma.unwrap_or(plain.lemma), ..plain }
}
