//! What rules can change, other than by removing readings.

use std::sync::Arc;

use phigram_grammar::cg::{Grammar, Rule};
use phigram_grammar::logic::Reading;
use phigram_grammar::{RuleFlags, RuleType, Set, Tag, TagKind};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    Removal,
    /// Those that it names.
    Tags,
    /// Dependencies, relations, variables, protection, and which rule comes next.
    State,
    /// Whole readings and cohorts.
    Anything,
}

impl Reach {
    pub fn of(rule: &Rule) -> Self {
        use RuleType::*;
        match rule.kind {
            _ if rule.flags.contains(RuleFlags::UNMAPLAST) => Self::Anything,
            Select | Remove | Iff => Self::Removal,
            Add | Map | Substitute | Copy | Unmap => Self::Tags,
            Protect | Unprotect | SetParent | SetChild | RemParent | SwitchParent | SetVariable | RemVariable
            | Jump | Execute | With => Self::State,
            kind if kind.is_about_relations() => Self::State,
            _ => Self::Anything,
        }
    }
}

/// The tags that a rule puts on readings, and those that it takes off or leaves out.
pub(crate) fn tags<'a>(grammar: &'a Grammar, rule: &Rule) -> [Vec<&'a Tag>; 2] {
    use RuleType::*;
    let (added, removed) = match rule.kind {
        Substitute => (rule.arguments.last(), rule.arguments.first()),
        Add | Map | Replace | Copy | Append | AddCohort | SplitCohort | MergeCohorts | CopyCohort => {
            (rule.arguments.last(), rule.except.as_ref())
        }
        _ => (None, None),
    };
    [added, removed].map(|set| set.into_iter().flat_map(|&set| grammar[set].entries()).flatten().collect())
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
pub struct Written {
    plain: FxHashSet<Arc<str>>,
    /// Those of `plain` that are put on.
    added: FxHashSet<Arc<str>>,
    patterns: FxHashSet<Set>,
    starts: FxHashSet<String>,
}

impl Written {
    pub fn by<'a>(grammar: &Grammar, rules: impl IntoIterator<Item = &'a Rule>, mapping_prefix: char) -> Self {
        let mut written = Self::default();
        for rule in rules {
            let tags = tags(grammar, rule);
            written.added.extend(tags[0].iter().map(|tag| tag.text.clone()));
            let tags = tags.concat();
            // A second mapping tag makes a reading that lacks the first.
            let splits = rule.kind != RuleType::Map && tags.iter().any(|tag| tag.text.starts_with(mapping_prefix));
            written.starts.extend((splits || rule.kind == RuleType::Unmap).then(|| mapping_prefix.into()));
            written.starts.extend((rule.kind == RuleType::External).then(String::new));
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

    /// The same, or whether a variable string may come out as it.
    pub fn may_add(&self, tag: &Tag) -> bool {
        self.adds(tag) || self.starts.iter().any(|start| tag.text.starts_with(start))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.plain.is_empty() && self.patterns.is_empty() && self.starts.is_empty()
    }

    /// Whether one of them may match this tag of a set.
    pub(crate) fn affects(&self, test: &Tag) -> bool {
        let matches = |set: &Set, tag: &str| set.contains(&Reading::of([tag]));
        match test.kind {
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
                self.starts.iter().any(|start| may_share(start) || !set.is_exact())
                    || !self.patterns.is_empty()
                    || self.plain.iter().any(|tag| matches(&set, tag))
            }
        }
    }
}
