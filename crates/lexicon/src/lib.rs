//! Reads the sources of a morphological lexicon as data, and tells which readings it can give.
//!
//! Both formats become one `network` of classes and entries, which is never expanded into forms. A question is a
//! `walk` through it. Where the sources are not understood exactly, the network has too many readings and never
//! too few, so the answer "no such reading" can be trusted.
//!
//! Only phigram's own crates use this one, and it promises nothing to others.
#![doc(hidden)]

mod dix;
mod forms;
mod homographs;
mod index;
mod lemmas;
mod lexc;
mod network;
mod patterns;
mod prefixes;
mod queries;
#[cfg(test)]
mod tests;
mod walk;
pub mod xml;

use std::sync::OnceLock;

use crate::index::Index;
use crate::network::Network;
pub use crate::network::{Place, Problem};
use crate::prefixes::Prefixes;
pub use crate::prefixes::lower_case;
pub use crate::queries::Lemma;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// lttoolbox's XML.
    Dix,
    /// The same, but a script of the build makes the real dictionary from it.
    Metadix,
    Lexc,
}

impl Format {
    pub fn of(path: &std::path::Path) -> Option<Self> {
        match path.file_name()?.to_str()?.trim_end_matches(".xml").rsplit_once('.')?.1 {
            "dix" => Some(Self::Dix),
            "metadix" => Some(Self::Metadix),
            "lexc" => Some(Self::Lexc),
            _ => None,
        }
    }
}

/// Each part of a compound, and each word of a contraction, counts as a reading by itself.
pub struct Lexicon {
    network: Network,
    index: Index,
    lemmas: OnceLock<Vec<Box<str>>>,
    /// The entries by the first letters of their word forms.
    by_form: OnceLock<Prefixes>,
}

impl Lexicon {
    /// The lexc sources make up one lexicon together, and each .dix is one by itself.
    /// In a lemma from lexc, the build may put the second of each of the `respellings` for the first.
    pub fn read(sources: &[(Format, &str)], respellings: &[(String, String)]) -> Self {
        let mut network = Network::new();
        let of = |wanted: Format| {
            Vec::from_iter(
                (0..).zip(sources).filter(|(_, source)| source.0 == wanted).map(|(id, source)| (id, source.1)),
            )
        };
        for format in [Format::Dix, Format::Metadix] {
            of(format).into_iter().for_each(|(source, text)| dix::read(&mut network, source, text, format));
        }
        lexc::read(&mut network, &of(Format::Lexc), respellings);
        Self { index: Index::new(&network), network, lemmas: OnceLock::new(), by_form: OnceLock::new() }
    }

    /// What could not be read. If there is anything, the lexicon may have more readings than it shows.
    pub fn problems(&self) -> &[Problem] {
        &self.network.problems
    }

    /// The continuation classes whose absence suggests that a whole source is missing.
    pub fn missing_classes(&self) -> &[Problem] {
        &self.network.missing_classes
    }

    pub fn entry_count(&self) -> usize {
        self.network.places.len()
    }

    /// The tags that some reading has.
    pub fn tags(&self) -> impl Iterator<Item = &str> {
        self.network.tags.iter().zip(&self.index.is_used).filter(|(_, is_used)| **is_used).map(|(tag, _)| &**tag)
    }

    /// The tags that its sources declare or have anywhere, even where no word leads.
    pub fn named_tags(&self) -> impl Iterator<Item = &str> {
        self.network.tags.iter().chain(&self.network.declared_tags).map(|tag| &**tag)
    }

    pub fn names_tag(&self, tag: &str) -> bool {
        self.network.tags.contains(tag) || self.network.declared_tags.contains(tag)
    }

    /// Its lower sides are word forms as they stand. One with two-level rules also has many paths that are no words.
    pub fn has_plain_forms(&self) -> bool {
        !self.network.has_phonology
    }

    pub fn declares_tags(&self) -> bool {
        !self.network.declared_tags.is_empty()
    }

    /// In order, for suggestions. It lacks those that only a pattern or a loop makes, such as numbers.
    pub fn lemmas(&self) -> &[Box<str>] {
        self.lemmas.get_or_init(|| lemmas::list(&self.network))
    }
}
