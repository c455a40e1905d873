//! The readings that do not fit a grammar's tagset.

use std::path::Path;

use phigram_diagnostics::either;
use phigram_grammar::logic::Tagset;
use phigram_grammar::{did_you_mean, nearest};
use phigram_project::Settings;
use phigram_stream::Cohort;
use salsa::Database;

use crate::inputs::ConfiguredGrammar;
use crate::{Snapshot, queries};

pub struct ReadingCheck {
    tagset: Tagset,
    mapping_prefix: char,
    pub subreadings_left_to_right: bool,
}

/// What checks readings against the tagset of an open file's grammar, if it has one; and its settings.
pub fn reading_check<'a>(snapshot: &'a Snapshot, path: &Path) -> Option<(ReadingCheck, &'a Settings)> {
    snapshot.open_grammar(path).and_then(|open_grammar| {
        Some((ReadingCheck::of(open_grammar.db, open_grammar.configured())?, &open_grammar.grammar_config.settings))
    })
}

impl ReadingCheck {
    pub fn of<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Option<Self> {
        let tagset = queries::tagset(db, configured).clone().ok()??;
        let grammar = queries::cg_grammar(db, configured.root(db));
        let mapping_prefix = configured.option_sources(db).resolve(grammar).unwrap_or_default().mapping_prefix(grammar);
        Some(Self { tagset, mapping_prefix, subreadings_left_to_right: grammar.subreadings_left_to_right })
    }

    /// For each reading or sub-reading that does not fit: a message, and the end of that, which many can share.
    pub fn complaints(&self, word: &Cohort) -> impl Iterator<Item = (String, String)> {
        word.readings.iter().flat_map(|reading| reading.parts()).filter_map(|part| {
            let flaw = self.flaw(part.tags.iter().map(String::as_str))?;
            Some((format!("the reading {part} of '{}' does not fit the tagset: {flaw}", word.word()), flaw))
        })
    }

    pub fn flaw<'a>(&self, tags: impl Iterator<Item = &'a str>) -> Option<String> {
        let tags: Vec<&str> = tags.filter(|tag| Tagset::governs(tag, self.mapping_prefix)).collect();
        let flaw = self.tagset.flaw(&tags)?;
        let before = tags[..flaw.fitting].join(" ");
        let expected = either(flaw.expected.iter().map(|&tag| tag.into()).collect(), 8);
        Some(match tags.get(flaw.fitting) {
            Some(tag) if self.tagset.tags().all(|known| known != *tag) => {
                let guess = nearest(tag, flaw.expected.iter().copied()).or_else(|| nearest(tag, self.tagset.tags()));
                format!("it has no tag {tag}{}", did_you_mean(guess))
            }
            Some(tag) if before.is_empty() => format!("no reading begins with {tag}"),
            Some(tag) if expected.is_empty() => format!("nothing can follow {before}, but {tag} does"),
            Some(tag) => format!("after {before} comes {expected}, not {tag}"),
            None => format!("after {before} comes {expected}"),
        })
    }
}
