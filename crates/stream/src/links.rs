//! Dependencies and relations, which a stream writes as tags.

use crate::{Cohort, Reading};

/// A word's place in a tree, which is written `#2->3`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dependency {
    /// The word's own number, from 1.
    pub number: u32,
    /// That of its head. It is 0 for the root, and the word's own if it has no head.
    pub head: u32,
}

impl std::fmt::Display for Dependency {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "#{}->{}", self.number, self.head)
    }
}

/// A tag that is about more than its reading.
#[derive(Clone, Copy)]
pub enum LinkTag<'a> {
    Dependency(Dependency),
    /// `ID:1`
    Id(u32),
    /// `R:name:1`
    Relation(&'a str, u32),
}

impl<'a> LinkTag<'a> {
    #[inline]
    pub fn of(tag: &'a str) -> Option<Self> {
        if let Some(rest) = tag.strip_prefix('#') {
            let (own, head) = rest.split_once("->").or_else(|| rest.split_once('→'))?;
            let number = own.parse().ok().filter(|&number| number > 0)?;
            return Some(Self::Dependency(Dependency { number, head: head.parse().ok()? }));
        }
        if let Some(id) = tag.strip_prefix("ID:") {
            return id.parse().ok().map(Self::Id);
        }
        let (name, id) = tag.strip_prefix("R:")?.split_once(':')?;
        Some(Self::Relation(name, id.parse().ok()?))
    }
}

/// The part of a function that a score goes by: `@acl` of `@acl:relcl`.
pub fn without_subtype(function: &str) -> &str {
    function.split(':').next().filter(|start| start.len() > 1).unwrap_or(function)
}

impl Cohort {
    /// Those of its first reading that a rule has not removed.
    fn links(&self) -> impl Iterator<Item = LinkTag<'_>> {
        let first = self.readings.iter().filter(|reading| !reading.deleted).take(1);
        first.flat_map(Reading::parts).flat_map(|part| &part.tags).filter_map(|tag| LinkTag::of(tag))
    }

    /// Its number in its tree, and that of its head.
    pub fn dependency(&self) -> Option<Dependency> {
        self.links().find_map(|link| if let LinkTag::Dependency(own) = link { Some(own) } else { None })
    }

    /// The number by which relations name it.
    pub fn id(&self) -> Option<u32> {
        self.links().find_map(|link| if let LinkTag::Id(id) = link { Some(id) } else { None })
    }

    /// The name of each of its relations, with the [`id`](Self::id) of the other word.
    pub fn relations(&self) -> impl Iterator<Item = (&str, u32)> {
        self.links().filter_map(|link| if let LinkTag::Relation(name, id) = link { Some((name, id)) } else { None })
    }

    /// Writes them on every reading that is not deleted, in place of its other mapping tags.
    pub fn set_functions(&mut self, functions: &[String], mapping_prefix: char) {
        let dependency = self.dependency();
        for reading in self.readings.iter_mut().filter(|reading| !reading.deleted) {
            reading.tags.retain(|tag| !tag.starts_with(mapping_prefix));
            reading.tags.extend_from_slice(functions);
        }
        self.set_dependency(dependency);
    }

    /// Writes it on every reading, in place of any that is there.
    pub fn set_dependency(&mut self, dependency: Option<Dependency>) {
        for reading in &mut self.readings {
            let is_other = |tag: &String| !matches!(LinkTag::of(tag), Some(LinkTag::Dependency(_)));
            reading.subreadings.iter_mut().for_each(|part| part.tags.retain(is_other));
            reading.tags.retain(is_other);
            reading.tags.extend(dependency.map(|own| own.to_string()));
        }
    }
}
