//! Steps along dependencies and relations.

use phigram_grammar::ast::Modifiers;
use phigram_grammar::{PositionFlags as F, Tag, TagKind};

use super::cohort::{Search, StepOutcome};
use super::tester::Tester;
use crate::plan::SCANS;
use crate::sets::Member;
use crate::trace::Cause;
use crate::window::cohort::{Cohort, CohortId, State};

pub(super) const IN_TREE: F = F::PARENT.union(F::ANCESTOR).union(F::CHILD).union(F::DESCENDANT).union(F::SIBLING);
const SIDES: F = F::LEFT.union(F::RIGHT).union(F::LEFTMOST).union(F::RIGHTMOST);

/// Whether a step may go from one cohort's window to the other's.
fn can_reach(flags: F, from: &Cohort, to: &Cohort) -> bool {
    let side = if to.window < from.window { F::SPAN_LEFT } else { F::SPAN_RIGHT };
    to.window == from.window || flags.intersects(side | F::SPAN_BOTH)
}

/// Keeps those on the side that `l` or `r` asks for, in the order that `ll` or `rr` asks for.
fn by_side<'a>(flags: F, from: &'a Cohort, mut cohorts: Vec<&'a Cohort>) -> Vec<&'a Cohort> {
    if flags.intersects(SIDES) {
        cohorts.retain(|other| {
            !flags.contains(if other.stream_position() < from.stream_position() { F::RIGHT } else { F::LEFT })
        });
        cohorts.extend(flags.contains(F::SELF).then_some(from));
        cohorts.sort_by_key(|cohort| cohort.stream_position());
        cohorts.dedup_by_key(|cohort| cohort.id);
        if flags.contains(F::RIGHTMOST) {
            cohorts.reverse();
        }
    }
    cohorts
}

/// With `l` or `r`, a path ends where it turns the other way.
fn one_way<'a>(flags: F, mut last: &'a Cohort, path: Vec<&'a Cohort>) -> impl Iterator<Item = &'a Cohort> {
    path.into_iter().take_while(move |&next| {
        !flags.contains(if std::mem::replace(&mut last, next).stream_position() < next.stream_position() {
            F::LEFT
        } else {
            F::RIGHT
        })
    })
}

impl<'a> Tester<'a> {
    /// None if the step does not go along dependencies or relations.
    pub(super) fn in_tree(&mut self, search: Search<'_>, start: &'a Cohort) -> Option<StepOutcome<'a>> {
        let flags = search.lookup.flags;
        let relation = self.plan.grammar[search.step].position.as_ref().and_then(|position| position.relation.as_ref());
        let found = if flags.intersects(F::ANCESTOR | F::DESCENDANT) {
            let mut all = if flags.contains(F::ANCESTOR) {
                self.ancestors(start)
            } else {
                self.buffer.descendants(start.id, |other| can_reach(flags, start, other))
            };
            all.retain(|other| can_reach(flags, start, other));
            all.sort_by_key(|cohort| cohort.stream_position());
            return Some(self.along(search, start, one_way(flags, start, by_side(flags, start, all))));
        } else if flags.contains(F::PARENT) {
            let mut line = self.ancestors(start);
            line.truncate(if flags.intersects(SCANS) { usize::MAX } else { 1 });
            let path = one_way(flags, start, line).take_while(|above| can_reach(flags, start, above));
            return Some(self.along(search, start, path));
        } else if flags.intersects(F::CHILD | F::SIBLING) {
            self.among_children(search, start, start.id)
        } else {
            self.among_related(search, start, relation.filter(|_| search.lookup.follows_relation)?)
        };
        let is_none = search.lookup.modifiers.contains(Modifiers::NONE);
        if is_none && let Some(cohort) = found {
            self.failure = None;
            let set_match = self.step_match(search.step, cohort);
            self.fail(search.step, Cause::Negated(set_match), found);
        }
        Some(StepOutcome { holds: found.is_some() != is_none, cohort: found.or(Some(start)) })
    }

    /// Nearest first, and each once.
    fn ancestors(&self, start: &'a Cohort) -> Vec<&'a Cohort> {
        let mut found: Vec<&Cohort> = Vec::new();
        while let Some(parent) = self.buffer.parent(found.last().unwrap_or(&start))
            && found.iter().all(|known| known.id != parent.id)
        {
            found.push(parent);
        }
        found
    }

    /// Also among siblings. With `*` it goes on from each that does not match.
    fn among_children(&mut self, search: Search<'_>, from: &'a Cohort, first: CohortId) -> Option<&'a Cohort> {
        let flags = search.lookup.flags;
        let is_deep = flags.intersects(SCANS);
        if is_deep {
            if self.scanned.contains(&(search.step, from.id)) {
                return None;
            }
            self.scanned.push((search.step, from.id));
        }
        let lookup = crate::plan::Lookup { flags: flags - SCANS, ..*search.lookup };
        let single = Search { lookup: &lookup, ..search };
        if flags.contains(F::SELF) && !flags.intersects(SIDES) {
            let visit = self.visit(single, from);
            if visit.holds || visit.is_barrier {
                return visit.holds.then_some(from);
            }
        }
        let parent = if flags.contains(F::CHILD) { from.id } else { from.parent? };
        let mut found = None;
        for other in by_side(flags, from, self.buffer.children(parent).collect()) {
            if other.id == from.id && !flags.contains(F::SELF) {
                continue;
            }
            let visit = if can_reach(flags, from, other) { self.visit(single, other) } else { Default::default() };
            match (search.lookup.modifiers.contains(Modifiers::ALL), visit.holds) {
                (true, true) => found = Some(other),
                (true, false) => return None,
                (false, true) => return Some(other),
                _ if is_deep && !visit.is_barrier && other.id != first => {
                    if let Some(deeper) = self.nested(|this| this.among_children(search, other, first)) {
                        return Some(deeper);
                    }
                }
                _ => {}
            }
        }
        found
    }

    fn among_related(&mut self, search: Search<'_>, from: &'a Cohort, name: &Tag) -> Option<&'a Cohort> {
        let flags = search.lookup.flags;
        let before = self.frame.savepoint();
        let written = Member::new(name.clone(), &self.plan.vocabulary);
        let made = (name.kind == TagKind::Varstring).then(|| self.expand(&written));
        let name = made.as_deref().unwrap_or(&written);
        let mut others: Vec<&Cohort> = Vec::new();
        for (relation, ids) in &from.relations {
            if name.tag.kind == TagKind::Any || self.is_spelt(name, relation) {
                others.extend(
                    ids.iter().filter_map(|&id| self.buffer.get(id)).filter(|other| other.state != State::Removed),
                );
            }
        }
        others.extend((flags.contains(F::SELF) && !from.relations.is_empty()).then_some(from));
        others.sort_by_key(|cohort| cohort.stream_position());
        let mut others = by_side(flags, from, others);
        if flags.intersects(F::LEFTMOST | F::RIGHTMOST) {
            others.truncate(1);
        }
        let found = if search.lookup.modifiers.contains(Modifiers::ALL) {
            others.iter().all(|other| self.visit(search, other).holds).then(|| others.pop()).flatten()
        } else {
            others.into_iter().find(|other| self.visit(search, other).holds)
        };
        if found.is_none() {
            self.frame.captures.truncate(before.captures);
        }
        found
    }
}
