//! What each set's name means at each point of a grammar. A name can be extended with `+=` or
//! undefined, and earlier uses keep the earlier set.

use std::sync::{Arc, LazyLock};

use phigram_grammar::ast::{Name, Operand, SetExpression, StatementKind};
use phigram_grammar::{Set, SetKind, Tag, Unification};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Program;
use super::site::Site;

#[derive(Clone)]
pub struct SetDefinition {
    pub set: Set,
    /// None for the sets that are built in.
    pub site: Option<Site>,
    /// It adds to the definition before it.
    pub appends: bool,
}

struct History {
    name: Arc<str>,
    /// Each with the order of the first statement that sees it.
    meanings: SmallVec<[(u32, Option<SetDefinition>); 1]>,
}

pub struct Sets {
    /// By [`Name::key`].
    names: FxHashMap<u64, History>,
    /// The first spelling of each tag of which [`Tag::is_wildcard_text`] holds, and its statement.
    wildcards: Vec<(Tag, Site)>,
    /// One of those is also spelt the other way.
    mixes_spellings: bool,
}

static BUILT_IN: LazyLock<Vec<(Arc<str>, Set)>> = LazyLock::new(|| {
    let list = |names: &[&str]| {
        Set::new(SetKind::List(names.iter().flat_map(|name| name.parse::<Tag>()).map(|tag| vec![tag]).collect()))
    };
    let sets =
        Tag::MAGIC.into_iter().map(|name| (name, list(&[name]))).chain([("_PAREN_", list(&["_LEFT_", "_RIGHT_"]))]);
    sets.map(|(name, set)| (name.into(), set)).collect()
});

impl Default for Sets {
    fn default() -> Self {
        let mut sets = Self { names: FxHashMap::default(), wildcards: Vec::new(), mixes_spellings: false };
        for (name, set) in &*BUILT_IN {
            sets.define(name, 0, SetDefinition { set: set.clone(), site: None, appends: false });
        }
        sets
    }
}

impl Sets {
    /// What the name with this key has meant up to the statement at `order`, latest first, back to where it was
    /// last undefined.
    fn history(&self, key: u64, order: u32) -> impl Iterator<Item = &SetDefinition> {
        let all = self.names.get(&key).map_or(&[][..], |history| &history.meanings);
        all[..all.partition_point(|entry| entry.0 <= order)].iter().rev().map_while(|entry| entry.1.as_ref())
    }

    pub fn at(&self, name: &str, order: u32) -> Option<&SetDefinition> {
        self.with_key(Name::key(name), order)
    }

    /// Like [`Self::at`], for a name's [`Name::key`].
    pub fn with_key(&self, key: u64, order: u32) -> Option<&SetDefinition> {
        self.history(key, order).next()
    }

    /// The statements that give the name its meaning at `order`: its definition, and each `+=`.
    pub fn sites(&self, name: &str, order: u32) -> Vec<Site> {
        let mut sites = Vec::new();
        for definition in self.history(Name::key(name), order) {
            sites.extend(definition.site);
            if !definition.appends {
                break;
            }
        }
        sites.reverse();
        sites
    }

    pub fn latest(&self, name: &str) -> Option<&SetDefinition> {
        self.at(name, u32::MAX)
    }

    /// The names of the sets that the statement at `order` can use.
    pub fn names(&self, order: u32) -> impl Iterator<Item = &Arc<str>> {
        self.names.iter().filter(move |(key, _)| self.with_key(**key, order).is_some()).map(|(_, own)| &own.name)
    }

    pub fn was_ever_defined(&self, name: &str) -> bool {
        self.names.contains_key(&Name::key(name))
    }

    pub fn define(&mut self, name: &Arc<str>, from: u32, definition: SetDefinition) {
        let new = || History { name: name.clone(), meanings: SmallVec::new() };
        self.names.entry(Name::key(name)).or_insert_with(new).meanings.push((from, Some(definition)));
    }

    pub fn undefine(&mut self, name: &str, order: u32) {
        self.names.get_mut(&Name::key(name)).into_iter().for_each(|own| own.meanings.push((order + 1, None)));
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

impl Program {
    /// As a local rule has it: each `$$` before a plain list is a [`Set::variable`], also inside the sets that it names.
    pub fn local_set(&self, expression: &SetExpression, order: u32) -> Set {
        const MOST_PARTS: u32 = 10_000;
        let plain = self.sets.value(expression, order);
        if !plain.is_unified() || plain.part_count() > MOST_PARTS {
            return plain;
        }
        let with_variables = |operand: &Operand| {
            let Operand::Name(name, unification) = operand else { return None };
            let SetDefinition { set, site, .. } = self.sets.at(&name.text, order)?;
            match (unification, &self.statement((*site)?).kind) {
                (Some(Unification::Tags), _) if set.is_flat() => Some(Set::variable(&name.text, set.clone())),
                (None, StatementKind::Set { value, .. }) => Some(self.local_set(value, (*site)?.order)),
                _ => None,
            }
        };
        let mut operands = Vec::from_iter(expression.operands.iter().map(|(operator, operand)| {
            (*operator, with_variables(operand).unwrap_or_else(|| self.sets.operand(operand, order)))
        }));
        Set::combine(operands.remove(0).1, operands)
    }
}
