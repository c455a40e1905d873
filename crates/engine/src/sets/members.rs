//! The tags of a list, for when it is interpreted or a rule takes tags from it.

use fancy_regex::Regex;
use phigram_grammar::{Comparison, Set, SetKind, Tag, TagKind};
use rustc_hash::FxHashMap;

use crate::quirks::hash_order;
use crate::vocabulary::{Symbol, Vocabulary};

pub(crate) struct List {
    /// The fail-fast tags.
    pub barred: Vec<Member>,
    /// In the order in which vislcg3 tries them and takes tags from them.
    pub entries: Vec<Vec<Member>>,
}

/// How a list is written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Spelling {
    /// As a `LIST` or an `OLIST`, or as tags in parentheses.
    List,
    /// As single entries with `OR` between them.
    Alternatives,
}

impl List {
    pub fn new(set: &Set, spelling: Spelling, vocabulary: &Vocabulary) -> Self {
        let written = if let SetKind::List(entries) = set.kind() { &entries[..] } else { &[] };
        let order = set.tag_order();
        let mut counts: FxHashMap<&Tag, usize> = FxHashMap::default();
        let counted = written[order.earlier_entries..].iter().filter(|entry| entry.len() > 1);
        counted.flatten().for_each(|tag| *counts.entry(tag).or_default() += 1);
        let members = |(index, entry): (usize, &Vec<Tag>)| {
            let mut members = Vec::from_iter(entry.iter().map(|tag| Member::new(tag.clone(), vocabulary)));
            if index < order.earlier_entries {
                members.sort_by_key(|member| member.order);
            } else if !order.is_written {
                // The tags of an entry go from the commonest in the list to the rarest.
                members.sort_by_key(|member| (std::cmp::Reverse(counts.get(&member.tag).copied()), member.order));
                members.dedup_by(|a, b| a.tag == b.tag);
            }
            members
        };
        let is_barred = |entry: &Vec<Member>| matches!(&entry[..], [only] if only.tag.fail_fast);
        let (barred, mut entries): (Vec<_>, Vec<_>) = written.iter().enumerate().map(members).partition(is_barred);
        entries.sort_by_cached_key(|entry| {
            let is_special = entry.iter().any(|member| member.tag.kind != TagKind::Plain);
            (
                entry.first().is_none_or(|first| first.tag.kind != TagKind::Any),
                is_special,
                entry.iter().map(|member| member.order).collect::<Vec<_>>(),
            )
        });
        if spelling == Spelling::List {
            // vislcg3 drops an entry that begins with all of another. The sorting has put it after that one.
            entries.dedup_by(|later, kept| {
                kept.len() <= later.len() && kept.iter().zip(&*later).all(|(a, b)| a.tag == b.tag)
            });
        }
        Self { barred: barred.into_iter().flatten().collect(), entries }
    }
}

pub(crate) struct Member {
    pub tag: Tag,
    /// Its text as a tag of a reading.
    pub symbol: Symbol,
    pub test: TagTest,
    order: u32,
}

pub(crate) enum TagTest {
    Plain,
    Any,
    Folded(String),
    Regex(Regex),
    Wildcard(Wildcard),
    Numeric(Comparison),
    RelativeNumeric,
    Line(Regex),
    Metadata(Regex),
    Varstring,
    Variable { is_local: bool, name: Box<Member>, value: Option<Box<Member>> },
    SetReference,
    Cohorts(Cohorts),
    SameBasic,
    Never,
}

/// A regular expression that under unification stands for the very same tag.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wildcard {
    Lemma,
    Form,
    Secondary,
}

impl Wildcard {
    pub fn of(tag: &Tag) -> Option<Self> {
        match &*tag.text {
            _ if !matches!(tag.kind, TagKind::Regex { .. }) => None,
            "\".*\"" => Some(Self::Lemma),
            "\"<.*>\"" => Some(Self::Form),
            "<.*>" => Some(Self::Secondary),
            _ => None,
        }
    }
}

/// What a magic tag or a jump refers to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cohorts {
    Target,
    Mark,
    Attached,
    LeftParenthesis,
    RightParenthesis,
    /// The cohorts that a closed parenthesis follows.
    Enclosing,
    /// The cohort that a test of `WITH` found, counted from 1.
    Context(usize),
}

impl Cohorts {
    /// 0 for `_C1_`.
    pub fn context_index(tag: &Tag) -> Option<usize> {
        match Self::named(&tag.text) {
            Self::Context(number) if tag.kind == TagKind::Magic => number.checked_sub(1),
            _ => None,
        }
    }

    pub fn named(name: &str) -> Self {
        match name {
            "_TARGET_" => Self::Target,
            "_MARK_" => Self::Mark,
            "_ATTACHTO_" => Self::Attached,
            "_LEFT_" => Self::LeftParenthesis,
            "_RIGHT_" => Self::RightParenthesis,
            "_ENCL_" => Self::Enclosing,
            _ => Self::Context(name.trim_matches(['_', 'C']).parse().unwrap_or(0)),
        }
    }
}

impl Member {
    pub fn new(tag: Tag, vocabulary: &Vocabulary) -> Self {
        let after_colon = tag.text.split_once(':').map_or("", |parts| parts.1);
        let test = match tag.kind {
            TagKind::Plain => Some(TagTest::Plain),
            TagKind::Any => Some(TagTest::Any),
            TagKind::IgnoreCase => Some(TagTest::Folded(tag.folded())),
            TagKind::Regex { .. } => {
                Wildcard::of(&tag).map(TagTest::Wildcard).or_else(|| tag.to_regex().ok().map(TagTest::Regex))
            }
            TagKind::Numeric => Comparison::parse(&tag.text).map(TagTest::Numeric),
            TagKind::RelativeNumeric => Some(TagTest::RelativeNumeric),
            TagKind::Line => tag.to_regex().ok().map(TagTest::Line),
            TagKind::Metadata => reread(after_colon).to_regex().ok().map(TagTest::Metadata),
            TagKind::Varstring => Some(TagTest::Varstring),
            TagKind::Variable => {
                let inner = |text: &str| Box::new(Self::new(reread(text), vocabulary));
                let (name, value) =
                    after_colon.split_once('=').map_or((after_colon, None), |(name, value)| (name, Some(value)));
                Some(TagTest::Variable {
                    is_local: tag.text.starts_with('L'),
                    name: inner(name),
                    value: value.map(inner),
                })
            }
            TagKind::SetReference => Some(TagTest::SetReference),
            TagKind::Magic if &*tag.text == "_SAME_BASIC_" => Some(TagTest::SameBasic),
            TagKind::Magic => Some(TagTest::Cohorts(Cohorts::named(&tag.text))),
        };
        Self { order: order_of(&tag), symbol: vocabulary.symbol(&tag.text), test: test.unwrap_or(TagTest::Never), tag }
    }
}

/// vislcg3 sorts the tags of a list by this.
pub(super) fn order_of(tag: &Tag) -> u32 {
    let letters = match tag.kind {
        TagKind::IgnoreCase => "i",
        TagKind::Regex { ignore_case: true } => "ir",
        TagKind::Regex { .. } if Wildcard::of(tag).is_none() => "r",
        _ => "",
    };
    letters.bytes().fold(hash_order::of_tag(&tag.text), hash_order::with_letter)
}

/// A tag inside another, whose escapes have been read already.
fn reread(text: &str) -> Tag {
    text.replace('\\', r"\\").parse().unwrap_or_else(|_| Tag::plain(text))
}
