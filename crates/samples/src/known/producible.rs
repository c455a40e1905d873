//! Whether the lexicon, the build and the rules can give a reading that is in a set.

use std::sync::Arc;

use phigram_grammar::{Operator, Set, SetKind, Tag, TagKind};
use phigram_lexicon::Lemma;
use phigram_project::{BuildTags, CorpusReadings, LoadedLexicon, Neighbour};
use phigram_proof::ChangedTags;
use rustc_hash::FxHashMap;

/// Why no reading has some tags.
#[derive(Clone, PartialEq)]
pub enum Lack {
    /// The lexicon has this tag or lemma nowhere.
    Unknown(Tag),
    /// It has each of these, but never together.
    Apart(Vec<Tag>),
}

pub struct Producible<'a> {
    pub lexicon: &'a LoadedLexicon,
    pub build_tags: &'a BuildTags,
    /// What the grammar and those before it can add.
    pub writers: Vec<&'a ChangedTags>,
    /// Other grammars that may run before it.
    pub neighbours: Vec<&'a Neighbour>,
    pub corpora: &'a [Arc<CorpusReadings>],
    pub mapping_prefix: char,
    pub interrupt: &'a dyn Fn(),
    pub lacks: FxHashMap<Set, Option<Lack>>,
    pub judged: FxHashMap<Tag, bool>,
}

pub fn as_lemma(tag: &Tag) -> Option<Lemma<'_>> {
    tag.is_lemma()
        .then(|| Lemma { text: &tag.text[1..tag.text.len() - 1], ignores_case: tag.kind == TagKind::IgnoreCase })
}

impl Producible<'_> {
    /// Whether only the lexicon can give this tag.
    pub fn is_lexical(&mut self, tag: &Tag) -> bool {
        if let Some(&known) = self.judged.get(tag) {
            return known;
        }
        let is_own_kind = match (as_lemma(tag), tag.kind) {
            // An analyser marks unknown words with *, and a tokeniser has punctuation of its own.
            (Some(Lemma { text, .. }), TagKind::Plain | TagKind::IgnoreCase) => {
                text.contains(char::is_alphabetic)
                    && !text.starts_with('*')
                    && !(self.build_tags.converts_names && text.starts_with(char::is_uppercase))
            }
            // Tags with other signs come from grammars, from the stream or from tools that stand between.
            (None, TagKind::Plain) => {
                tag.text.starts_with(char::is_alphanumeric)
                    && !tag.text.starts_with(self.mapping_prefix)
                    && !tag.text.contains([':', '&', '"', '#'])
            }
            _ => false,
        };
        let spellings = [tag.clone(), Tag::plain(&tag.text.to_lowercase())];
        let spellings = &spellings[..if tag.kind == TagKind::IgnoreCase { 2 } else { 1 }];
        let is_lexical = is_own_kind
            && !tag.fail_fast
            && !self.build_tags.added.contains(&*tag.text)
            && !self.writers.iter().any(|writer| spellings.iter().any(|spelling| writer.may_add(spelling)));
        *self.judged.entry(tag.clone()).or_insert(is_lexical)
    }

    /// These take longer to ask, so they are asked only about what the lexicon lacks.
    fn is_vouched_for(&self, tag: &Tag, is_unknown: bool) -> bool {
        self.neighbours.iter().any(|grammar| grammar.may_add(&tag.text))
            || (is_unknown
                && (self.build_tags.named.contains(tag.text.trim_matches('"'))
                    || self.corpora.iter().any(|corpus| corpus.may_have(&tag.text, self.interrupt))))
    }

    fn lexicon_may_have(&self, tags: &[&Tag]) -> bool {
        (self.interrupt)();
        let mut plain = Vec::from_iter(tags.iter().filter(|tag| !tag.is_lemma()).map(|tag| &*tag.text));
        plain.sort_unstable();
        plain.dedup();
        self.lexicon.may_have(tags.iter().find_map(|tag| as_lemma(tag)), &plain)
    }

    pub fn is_unknown(&mut self, tag: &Tag) -> bool {
        self.is_lexical(tag) && !self.lexicon_may_have(&[tag]) && !self.is_vouched_for(tag, true)
    }

    /// None if some reading may have them all.
    pub fn lack_of_tags(&mut self, tags: &[&Tag]) -> Option<Lack> {
        let mut tags = Vec::from_iter(tags.iter().copied().filter(|tag| self.is_lexical(tag)));
        if self.lexicon_may_have(&tags) {
            return None;
        } else if let Some(&unknown) = tags.iter().find(|tag| self.is_unknown(tag)) {
            return Some(Lack::Unknown(unknown.clone()));
        }
        tags.retain(|tag| self.lexicon_may_have(&[tag]) && !self.is_vouched_for(tag, false));
        if self.lexicon_may_have(&tags) {
            return None;
        }
        // Only the tags that clash are named.
        for index in (0..tags.len()).rev() {
            let fewer = [&tags[..index], &tags[index + 1..]].concat();
            tags = if self.lexicon_may_have(&fewer) { tags } else { fewer };
        }
        Some(Lack::Apart(tags.into_iter().cloned().collect()))
    }

    /// None if some reading may be in the set. Otherwise it tells of the set's first entry.
    pub fn lack(&mut self, set: &Set) -> Option<Lack> {
        const STEPS: usize = 2000;
        if let Some(known) = self.lacks.get(set) {
            return known.clone();
        }
        let lack = self.lack_of_all(&[set], &[], &mut { STEPS });
        self.lacks.entry(set.clone()).or_insert(lack).clone()
    }

    /// For a reading that has `tags` and is in all of `sets`. What `-` takes away is not looked at.
    fn lack_of_all<'s>(&mut self, sets: &[&'s Set], tags: &[&'s Tag], steps: &mut usize) -> Option<Lack> {
        *steps = steps.checked_sub(1)?;
        if let Some(lack) = self.lack_of_tags(tags) {
            return Some(lack);
        }
        let (set, others) = sets.split_first()?;
        let mut first = None;
        match set.kind() {
            SetKind::List(entries) => {
                for entry in entries.iter().filter(|entry| !entry.iter().any(|tag| tag.fail_fast)) {
                    first.get_or_insert(self.lack_of_all(
                        others,
                        &Vec::from_iter(tags.iter().copied().chain(entry)),
                        steps,
                    )?);
                }
            }
            SetKind::Combination(head, rest) => {
                let operands = Vec::from_iter(
                    std::iter::once((Operator::Or, head)).chain(rest.iter().map(|(operator, set)| (*operator, set))),
                );
                for alternative in operands.chunk_by(|_, next| next.0 != Operator::Or) {
                    let needed = alternative
                        .iter()
                        .filter(|operand| matches!(operand.0, Operator::Or | Operator::And))
                        .map(|operand| operand.1);
                    first.get_or_insert(self.lack_of_all(
                        &Vec::from_iter(needed.chain(others.iter().copied())),
                        tags,
                        steps,
                    )?);
                }
            }
            SetKind::Unified(_, inner) => return self.lack_of_all(&[&[inner], others].concat(), tags, steps),
            SetKind::Unknown => {}
        }
        first
    }
}
