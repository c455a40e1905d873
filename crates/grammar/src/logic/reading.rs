//! A reading, as the tags that hold for it.

use std::sync::{Arc, OnceLock};

use xxhash_rust::xxh3::xxh3_64;

use crate::set_table::Expression;
use crate::{Comparison, Tag, TagKind, fold};

/// Stands for a tag in an index.
pub type TagKey = u64;

/// A tag of a set, or of a reading. One that is no plain text stands for some tag that it matches.
#[derive(Debug)]
pub(super) struct Atom {
    pub tag: Tag,
    pub key: TagKey,
    /// The key of the tag that matches this one whatever its case.
    pub folded: TagKey,
    expression: OnceLock<Option<Box<Expression>>>,
}

impl Atom {
    pub fn new(tag: &Tag) -> Arc<Self> {
        // Not xxh3's seeds: with those, short texts that differ in one bit can hash alike.
        let hash = |text: &str, kind: u64| xxh3_64(text.as_bytes()).wrapping_add(kind);
        let (key, folded) = match tag.kind {
            TagKind::Plain => (hash(&tag.text, 0), hash(&fold(&tag.text), 1)),
            TagKind::IgnoreCase => [hash(&tag.folded(), 1); 2].into(),
            kind => [hash(&tag.text, 2 + u64::from(kind == TagKind::Regex { ignore_case: true })); 2].into(),
        };
        Arc::new(Self { tag: Tag { fail_fast: false, ..tag.clone() }, key, folded, expression: OnceLock::new() })
    }

    /// Whether only a tag with its key can match it.
    pub fn is_literal(&self) -> bool {
        matches!(self.tag.kind, TagKind::Plain | TagKind::IgnoreCase)
    }

    /// Whether a reading that has `other` has this too.
    pub fn follows_from(&self, other: &Self) -> bool {
        let text = &other.tag.text;
        match self.tag.kind {
            _ if self.key == other.key || self.key == other.folded => true,
            _ if other.tag.kind != TagKind::Plain => false,
            _ if self.tag.text.starts_with('"') && !text.contains('"') => false,
            TagKind::Regex { .. } => {
                self.expression.get_or_init(|| Expression::new(&self.tag).map(Box::new)).as_ref().is_some_and(|regex| {
                    regex.matches(text, &if regex.ignores_case() { fold(text) } else { String::new() })
                })
            }
            TagKind::Numeric => Comparison::parse(text)
                .is_some_and(|own| Comparison::parse(&self.tag.text).is_some_and(|wanted| wanted.agrees_with(&own))),
            _ => false,
        }
    }

    /// Whether no one tag can be both. Both must be literal.
    pub fn differs_from(&self, other: &Self) -> bool {
        let are_plain = self.tag.kind == TagKind::Plain && other.tag.kind == TagKind::Plain;
        self.folded != other.folded || (are_plain && self.key != other.key)
    }

    /// Two of 64 bits, for telling quickly that a set names none of a reading's tags.
    pub fn signature(&self) -> u64 {
        1 << (self.key % 64) | 1 << (self.folded % 64)
    }
}

#[derive(Clone, Debug, Default)]
pub struct ExampleReading {
    pub(super) atoms: Vec<Arc<Atom>>,
}

impl PartialEq for ExampleReading {
    fn eq(&self, other: &Self) -> bool {
        self.keys().eq(other.keys())
    }
}

impl ExampleReading {
    /// With its word form and lemma.
    pub fn of<'a>(tags: impl IntoIterator<Item = &'a str>) -> Self {
        Self { atoms: tags.into_iter().map(|tag| Atom::new(&Tag::plain(tag))).collect() }
    }

    /// A tag that is no plain text stands for some tag that it matches.
    pub(crate) fn tests(&self) -> impl Iterator<Item = &Tag> {
        self.atoms.iter().map(|atom| &atom.tag)
    }

    pub(super) fn has(&self, atom: &Atom) -> bool {
        self.atoms.iter().any(|own| atom.follows_from(own))
    }

    pub(super) fn signature(&self) -> u64 {
        self.atoms.iter().fold(0, |all, atom| all | atom.signature())
    }

    /// To look it up by; see [`Set::keys`](crate::Set::keys).
    pub fn keys(&self) -> impl Iterator<Item = TagKey> {
        self.atoms.iter().flat_map(|atom| [atom.key, atom.folded])
    }

    /// Just its word form, which the other readings of its cohort have too.
    pub fn form(&self) -> Self {
        Self { atoms: self.atoms.iter().filter(|atom| atom.is_literal() && atom.tag.is_wordform()).cloned().collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.atoms.is_empty()
    }
}

impl Tag {
    /// Whether a reading that has this tag is sure to match `test`.
    pub fn satisfies(&self, test: &Self) -> bool {
        Atom::new(test).follows_from(&Atom::new(self))
    }
}
