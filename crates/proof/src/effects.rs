//! What rules can change, other than by removing readings.

use std::sync::Arc;

use phigram_grammar::cg::{CgGrammar, Rule};
use phigram_grammar::logic::ExampleReading;
use phigram_grammar::{Changes, Fingerprint, RuleFlags, RuleTraits, RuleType, Set, Tag, TagKind};
use rustc_hash::FxHashSet;

/// The most that this rule can change, given its flags.
pub(crate) fn changes(rule: &Rule) -> Changes {
    if rule.flags.contains(RuleFlags::UNMAPLAST) { Changes::Anything } else { rule.kind.properties().changes }
}

pub(crate) struct TagEdits<'a> {
    /// The tags that a rule puts on readings.
    pub added: Vec<&'a Tag>,
    /// The tags that it takes off, or leaves out of a copy.
    pub removed: Vec<&'a Tag>,
}

pub(crate) fn tags<'a>(grammar: &'a CgGrammar, rule: &Rule) -> TagEdits<'a> {
    let (added, removed) = match rule.kind {
        RuleType::Substitute => (rule.arguments.last(), rule.arguments.first()),
        kind if kind.has(RuleTraits::WRITES_TAGS) => (rule.arguments.last(), rule.except.as_ref()),
        _ => (None, None),
    };
    let [added, removed] =
        [added, removed].map(|set| set.into_iter().flat_map(|&set| grammar[set].entries()).flatten().collect());
    TagEdits { added, removed }
}

/// The part of a variable string, or of any other tag, that is sure to begin it.
pub(crate) fn fixed_start(tag: &Tag) -> &str {
    match tag.kind {
        TagKind::Varstring => {
            let text = tag.text.trim_start_matches("VSTR:").trim_start_matches("PSTR:");
            text.split(['$', '%', '{']).next().unwrap_or_default()
        }
        _ => &tag.text,
    }
}

/// The tags that some rules may put on a reading or take off it.
#[derive(Default)]
pub struct ChangedTags {
    plain: FxHashSet<Arc<str>>,
    /// The tags in `plain` that some rule puts on.
    added: FxHashSet<Arc<str>>,
    patterns: FxHashSet<Set>,
    starts: FxHashSet<String>,
}

impl ChangedTags {
    pub fn by<'a>(grammar: &CgGrammar, rules: impl IntoIterator<Item = &'a Rule>, mapping_prefix: char) -> Self {
        let mut written = Self::default();
        for rule in rules {
            let TagEdits { added, removed } = tags(grammar, rule);
            written.added.extend(added.iter().map(|tag| tag.text.clone()));
            let tags = [added, removed].concat();
            // A second mapping tag makes a reading that lacks the first.
            let splits = rule.kind != RuleType::Map && tags.iter().any(|tag| tag.text.starts_with(mapping_prefix));
            written.starts.extend((splits || rule.kind == RuleType::Unmap).then(|| mapping_prefix.into()));
            written.starts.extend((rule.kind == RuleType::External).then(String::new));
            // A relation is also a tag.
            written.starts.extend(rule.kind.is_about_relations().then(|| "R:".into()));
            for tag in tags {
                match tag.kind {
                    TagKind::Any => {}
                    TagKind::Plain | TagKind::Numeric => drop(written.plain.insert(tag.text.clone())),
                    TagKind::Varstring => drop(written.starts.insert(fixed_start(tag).into())),
                    _ => drop(written.patterns.insert(Set::of_tag(Tag { fail_fast: false, ..tag.clone() }))),
                }
            }
        }
        written
    }

    /// Whether a rule names this plain tag among those that it adds.
    pub fn adds(&self, tag: &Tag) -> bool {
        self.added.contains(&tag.text)
    }

    /// Whether a rule adds this tag, by name or through a variable string that may come out as it.
    pub fn may_add(&self, tag: &Tag) -> bool {
        self.adds(tag) || self.starts.iter().any(|start| tag.text.starts_with(start))
    }

    pub fn fingerprint(&self) -> Fingerprint {
        let [plain, added] = [&self.plain, &self.added].map(Fingerprint::unordered);
        Fingerprint::of(&(plain, added, Fingerprint::unordered(&self.patterns), Fingerprint::unordered(&self.starts)))
    }

    fn is_empty(&self) -> bool {
        self.plain.is_empty() && self.patterns.is_empty() && self.starts.is_empty()
    }

    /// Whether one of them may match this tag of a set.
    pub(crate) fn affects(&self, test: &Tag) -> bool {
        let matches = |set: &Set, tag: &str| set.contains(&ExampleReading::of([tag]));
        match test.kind {
            _ if self.is_empty() => false,
            TagKind::Any => false,
            TagKind::Plain => {
                self.plain.contains(&test.text)
                    || self.starts.iter().any(|start| test.text.starts_with(start))
                    || self.patterns.iter().any(|pattern| matches(pattern, &test.text))
            }
            _ => {
                let may_share = |text: &str| {
                    text.is_empty() || test.text.starts_with('/') || text.starts_with('"') == test.text.starts_with('"')
                };
                let set = Set::of_tag(Tag { fail_fast: false, ..test.clone() });
                !set.is_exact()
                    || self.starts.iter().any(|start| may_share(start))
                    || !self.patterns.is_empty()
                    || self.plain.iter().any(|tag| matches(&set, tag))
            }
        }
    }
}
