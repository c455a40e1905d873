//! What each set's name means at each point of a grammar. A name can be extended with `+=` or
//! undefined, and earlier uses keep the earlier set.

use std::sync::{Arc, LazyLock};

use phigram_grammar::ast::{Name, Operand, SetExpression};
use phigram_grammar::{Set, SetKind, Tag, limits};
use rustc_hash::{FxHashMap, FxHashSet};

use super::checks::Wanted;
use super::resolve::Resolver;
use super::{Program, Site};
use crate::Code;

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
    pub(super) defined: FxHashSet<u64>,
}

static BUILT_IN: LazyLock<History> = LazyLock::new(|| {
    let list = |names: &[&str]| {
        Set::new(SetKind::List(names.iter().flat_map(|name| Tag::parse(name)).map(|tag| vec![tag]).collect()))
    };
    let sets =
        Tag::MAGIC.into_iter().map(|name| (name, list(&[name]))).chain([("_PAREN_", list(&["_LEFT_", "_RIGHT_"]))]);
    sets.map(|(name, set)| (name.into(), vec![(0, Some(SetDefinition { set, site: None, appends: false }))])).collect()
});

impl Default for Sets {
    fn default() -> Self {
        Self { names: BUILT_IN.clone(), defined: FxHashSet::default() }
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

    /// Those that the statement at `order` can use.
    pub fn names(&self, order: u32) -> impl Iterator<Item = &Arc<str>> {
        self.names.keys().filter(move |name| self.at(name, order).is_some())
    }

    pub fn was_ever_defined(&self, name: &str) -> bool {
        self.names.contains_key(name)
    }

    pub(super) fn define(&mut self, name: &Arc<str>, from: u32, definition: SetDefinition) {
        self.defined.insert(Name::key(name));
        self.names.entry(name.clone()).or_default().push((from, Some(definition)));
    }

    pub(super) fn undefine(&mut self, name: &str, order: u32) {
        self.defined.remove(&Name::key(name));
        self.names.get_mut(name).into_iter().for_each(|history| history.push((order + 1, None)));
    }

    pub fn value(&self, expression: &SetExpression, order: u32) -> Set {
        let mut operands =
            expression.operands.iter().map(|(operator, operand)| (*operator, self.operand(operand, order)));
        let Some((_, first)) = operands.next() else { return Set::new(SetKind::Unknown) };
        Set::combine(first, operands.collect())
    }

    pub fn operand(&self, operand: &Operand, order: u32) -> Set {
        match operand {
            Operand::Inline(tags, _) => tags.set.clone(),
            Operand::Name(name, unification) => self
                .at(&name.text, order)
                .map_or_else(|| Set::new(SetKind::Unknown), |found| found.set.clone())
                .unified(*unification),
        }
    }
}

impl Program {
    /// Each name with its last meaning, in the order in which those were given.
    pub fn named_sets(&self) -> Vec<(Site, &Arc<str>, &Set)> {
        let latest = self.sets.names.keys().filter_map(|name| Some((name, self.sets.latest(name)?)));
        let mut all: Vec<_> = latest.filter_map(|(name, found)| Some((found.site?, name, &found.set))).collect();
        all.sort_by_key(|&(site, name, _)| (site.order, name));
        all
    }

    /// The first name of each set that has one.
    pub fn set_names(&self) -> FxHashMap<Set, Arc<str>> {
        self.named_sets().into_iter().rev().map(|(_, name, set)| (set.clone(), name.clone())).collect()
    }
}

impl Resolver {
    /// The value of a `SET`. vislcg3 refuses an empty set here, though not in a rule.
    pub(super) fn evaluate(&mut self, site: Site, expression: &SetExpression) -> Set {
        let set = self.program.sets.value(expression, site.order);
        let operator = expression.operands.iter().map(|operand| operand.0).find(|operator| operator.works_on_lists());
        let Some(operator) = operator.filter(|_| set.is_flat() && set.entries().is_empty()) else { return set };
        let sign = operator.sign();
        let message = format!("this set has no tag left; {sign} compares the listed tags, where + and - test readings");
        self.report(Code::Syntax, site, expression.span, message);
        Set::new(SetKind::Unknown)
    }

    pub(super) fn define_set(&mut self, site: Site, name: &Name, set: Set) {
        let is_sound = set.is_known() && !self.program.statement(site).is_broken();
        match self.program.sets.latest(&name.text).filter(|first| first.set.is_known()) {
            Some(first) if !is_sound || first.set.repeats(&set) => {}
            Some(&SetDefinition { site: Some(first), .. }) => {
                self.report_repeated(
                    Code::RedefinedSet,
                    site,
                    name.span,
                    &format!("a different set named {}", name.text),
                    first,
                );
            }
            Some(_) => self.report(
                Code::RedefinedSet,
                site,
                name.span,
                format!("the set {} is built in; choose another name", name.text),
            ),
            None => self.store_set(site, name, set, false),
        }
    }

    pub(super) fn append_to_set(&mut self, site: Site, name: &Name, more: &Set) {
        let set = match self.program.sets.latest(&name.text) {
            Some(earlier) => earlier.set.extended(more),
            None => {
                self.wanted.push((Wanted::Set, site, name.clone()));
                Set::new(SetKind::Unknown)
            }
        };
        self.store_set(site, name, set, true);
    }

    fn store_set(&mut self, site: Site, name: &Name, mut set: Set, appends: bool) {
        let too_deep = set.depth() > limits::DEFINITION_DEPTH && set.is_known();
        if too_deep {
            self.report(
                Code::Limit,
                site,
                name.span,
                format!("sets can be defined through sets {} deep at most", limits::DEFINITION_DEPTH),
            );
        }
        if too_deep || !set.is_known() || self.program.statement(site).is_broken() {
            set = Set::new(SetKind::Unknown);
        }
        self.program.sets.define(&name.text, site.order + 1, SetDefinition { set, site: Some(site), appends });
    }
}
