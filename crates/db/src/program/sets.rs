//! What each set's name means at each point of a grammar. A name can be extended with `+=` or
//! undefined, and earlier uses keep the earlier set.

use std::sync::{Arc, LazyLock, OnceLock};

use phigram_grammar::ast::{Name, Operand, SetExpression, StatementKind};
use phigram_grammar::{Set, SetKind, Tag, TagOrder, Unification};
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

enum Meaning {
    Undefined,
    Defined(SetDefinition),
    /// A plain list is added to a plain list. The whole is put together only if it is asked for, since otherwise a
    /// long row of `+=` would copy it for each.
    Extended {
        site: Site,
        more: Set,
        whole: OnceLock<SetDefinition>,
    },
}

impl Meaning {
    /// Its statement, and whether that is a `+=`.
    fn origin(&self) -> Option<(Option<Site>, bool)> {
        match self {
            Self::Undefined => None,
            Self::Defined(own) => Some((own.site, own.appends)),
            Self::Extended { site, .. } => Some((Some(*site), true)),
        }
    }
}

/// None unless it is a list whose tags have no order of their own.
fn plain_entries(set: &Set) -> Option<&[Vec<Tag>]> {
    let SetKind::List(entries) = set.kind() else { return None };
    (set.tag_order() == TagOrder::default()).then_some(entries)
}

struct History {
    name: Arc<str>,
    /// Each with the order of the first statement that sees it.
    meanings: SmallVec<[(u32, Meaning); 1]>,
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
    /// What the name with this key has meant up to the statement at `order`, latest first.
    fn history(&self, key: u64, order: u32) -> impl Iterator<Item = &Meaning> {
        let all = self.names.get(&key).map_or(&[][..], |history| &history.meanings);
        all[..all.partition_point(|entry| entry.0 <= order)].iter().rev().map(|entry| &entry.1)
    }

    pub fn at(&self, name: &str, order: u32) -> Option<&SetDefinition> {
        self.with_key(Name::key(name), order)
    }

    /// Like [`Self::at`], for a name's [`Name::key`].
    pub fn with_key(&self, key: u64, order: u32) -> Option<&SetDefinition> {
        let join = |site: Site| {
            let mut lists = Vec::new();
            for meaning in self.history(key, order) {
                let (list, is_whole) = match meaning {
                    Meaning::Extended { more, whole, .. } => whole.get().map_or((more, false), |own| (&own.set, true)),
                    Meaning::Defined(own) => (&own.set, true),
                    Meaning::Undefined => break,
                };
                lists.extend(plain_entries(list));
                if is_whole {
                    break;
                }
            }
            lists.reverse();
            SetDefinition { set: Set::new(SetKind::List(lists.concat())), site: Some(site), appends: true }
        };
        match self.history(key, order).next()? {
            Meaning::Undefined => None,
            Meaning::Defined(definition) => Some(definition),
            Meaning::Extended { site, whole, .. } => Some(whole.get_or_init(|| join(*site))),
        }
    }

    /// The statements that give the name its meaning at `order`: its definition, and each `+=`.
    pub fn sites(&self, name: &str, order: u32) -> Vec<Site> {
        let mut sites = Vec::new();
        for (site, appends) in self.history(Name::key(name), order).map_while(Meaning::origin) {
            sites.extend(site);
            if !appends {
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
        self.names.entry(Name::key(name)).or_insert_with(new).meanings.push((from, Meaning::Defined(definition)));
    }

    /// Does a `+=`, and says so, if both are plain lists.
    pub fn try_extend(&mut self, name: &str, site: Site, more: &Set) -> bool {
        let Some(History { meanings, .. }) = self.names.get_mut(&Name::key(name)) else { return false };
        let is_plain = plain_entries(more).is_some()
            && meanings.last().is_some_and(|(_, last)| match last {
                Meaning::Undefined => false,
                Meaning::Defined(own) => plain_entries(&own.set).is_some(),
                Meaning::Extended { .. } => true,
            });
        let extended = || (site.order + 1, Meaning::Extended { site, more: more.clone(), whole: OnceLock::new() });
        meanings.extend(is_plain.then(extended));
        is_plain
    }

    pub fn undefine(&mut self, name: &str, order: u32) {
        self.names
            .get_mut(&Name::key(name))
            .into_iter()
            .for_each(|own| own.meanings.push((order + 1, Meaning::Undefined)));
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
