//! What each set's name means at each point of a grammar. A name can be extended with `+=` or
//! undefined, and earlier uses keep the earlier set.

use std::sync::{Arc, LazyLock};

use phigram_grammar::ast::{Name, Operand, SetExpression};
use phigram_grammar::{Set, SetKind, Tag};
use rustc_hash::{FxHashMap, FxHashSet};

use super::site::Site;

#[derive(Clone)]
pub(crate) struct SetDefinition {
    pub set: Set,
    /// None for the sets that are built in.
    pub site: Option<Site>,
    /// It adds to the definition before it.
    pub appends: bool,
}

/// Each name's meanings, with the order of the first statement that sees each.
type History = FxHashMap<Arc<str>, Vec<(u32, Option<SetDefinition>)>>;

pub(crate) struct Sets {
    names: History,
    /// The keys of the grammar's own names that have a meaning by now.
    pub defined: FxHashSet<u64>,
    /// The first spelling of each tag of which [`Tag::is_wildcard_text`] holds, and its statement.
    wildcards: Vec<(Tag, Site)>,
    /// One of those is also spelt the other way.
    mixes_spellings: bool,
}

static BUILT_IN: LazyLock<History> = LazyLock::new(|| {
    let list = |names: &[&str]| {
        Set::new(SetKind::List(names.iter().flat_map(|name| name.parse::<Tag>()).map(|tag| vec![tag]).collect()))
    };
    let sets =
        Tag::MAGIC.into_iter().map(|name| (name, list(&[name]))).chain([("_PAREN_", list(&["_LEFT_", "_RIGHT_"]))]);
    sets.map(|(name, set)| (name.into(), vec![(0, Some(SetDefinition { set, site: None, appends: false }))])).collect()
});

impl Default for Sets {
    fn default() -> Self {
        Self { names: BUILT_IN.clone(), defined: FxHashSet::default(), wildcards: Vec::new(), mixes_spellings: false }
    }
}

impl Sets {
    /// What the name has meant up to the statement at `order`, latest first, back to where it was
    /// last undefined.
    fn history(&self, name: &str, order: u32) -> impl Iterator<Item = &SetDefinition> {
        let all = self.names.get(name).map_or(&[][..], Vec::as_slice);
        all[..all.partition_point(|entry| entry.0 <= order)].iter().rev().map_while(|entry| entry.1.as_ref())
    }

    pub fn at(&self, name: &str, order: u32) -> Option<&SetDefinition> {
        self.history(name, order).next()
    }

    /// The statements that give the name its meaning at `order`: its definition, and each `+=`.
    pub fn sites(&self, name: &str, order: u32) -> Vec<Site> {
        let mut sites = Vec::new();
        for definition in self.history(name, order) {
            sites.extend(definition.site);
            if !definition.appends {
                break;
            }
        }
        sites.reverse();
        sites
    }

    pub fn latest(&self, name: &str) -> Option<&SetDefinition> {
        self.names.get(name)?.last()?.1.as_ref()
    }

    /// The names of the sets that the statement at `order` can use.
    pub fn names(&self, order: u32) -> impl Iterator<Item = &Arc<str>> {
        self.names.keys().filter(move |name| self.at(name, order).is_some())
    }

    pub fn was_ever_defined(&self, name: &str) -> bool {
        self.names.contains_key(name)
    }

    pub fn define(&mut self, name: &Arc<str>, from: u32, definition: SetDefinition) {
        self.defined.insert(Name::key(name));
        self.names.entry(name.clone()).or_default().push((from, Some(definition)));
    }

    pub fn undefine(&mut self, name: &str, order: u32) {
        self.defined.remove(&Name::key(name));
        self.names.get_mut(name).into_iter().for_each(|history| history.push((order + 1, None)));
    }

    pub fn note_wildcard(&mut self, tag: &Tag, site: Site) {
        match self.first_spelling(tag) {
            Some((first, _)) => self.mixes_spellings |= first.kind != tag.kind,
            None => self.wildcards.push((tag.clone(), site)),
        }
    }

    pub fn first_spellings(&self) -> impl Iterator<Item = &Tag> {
        self.wildcards.iter().map(|first| &first.0)
    }

    /// For `".*"` and the like: how it is first written, with or without `r`, and where.
    pub fn first_spelling(&self, tag: &Tag) -> Option<&(Tag, Site)> {
        self.wildcards.iter().find(|first| tag.is_wildcard_text() && first.0.text == tag.text)
    }

    /// A list as vislcg3 reads it, with each such tag as it was first spelt.
    pub fn respelt(&self, list: &Set) -> Set {
        let respell =
            |tag: &Tag| Tag { kind: self.first_spelling(tag).map_or(tag.kind, |first| first.0.kind), ..tag.clone() };
        if self.mixes_spellings { list.with_tags(respell) } else { list.clone() }
    }

    pub fn value(&self, expression: &SetExpression, order: u32) -> Set {
        if let [(_, only)] = &expression.operands[..] {
            return self.operand(only, order);
        }
        let mut operands =
            expression.operands.iter().map(|(operator, operand)| (*operator, self.operand(operand, order)));
        let Some((_, first)) = operands.next() else { return Set::new(SetKind::Unknown) };
        Set::combine(first, operands.collect())
    }

    pub fn operand(&self, operand: &Operand, order: u32) -> Set {
        match operand {
            Operand::Inline(tags, _) => self.respelt(&tags.set),
            Operand::Name(name, unification) => self
                .at(&name.text, order)
                .map_or_else(|| Set::new(SetKind::Unknown), |found| found.set.clone())
                .unified(*unification),
        }
    }
}
