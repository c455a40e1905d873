//! Links, templates and choices between tests.

use phigram_grammar::PositionFlags as F;
use phigram_grammar::ast::Modifiers;
use phigram_grammar::cg::StepId;

use super::tester::Tester;
use crate::plan::{Lookup, SCANS, SPANS};
use crate::trace::Cause;
use crate::window::cohort::{Cohort, CohortId, StreamPosition};

impl<'a> Tester<'a> {
    /// Runs what comes after a step: its `own` link, or at the end of a template, the template's.
    pub(super) fn follow_link(&mut self, own: Option<StepId>, cohort: &'a Cohort, origin: Option<CohortId>) -> bool {
        let Some(next) = own.or_else(|| self.templates.links.pop()) else { return true };
        let lookup = &self.plan.lookups[next.index()];
        let edges = self.templates.edges;
        let holds = self
            .run(next, lookup, cohort, if lookup.flags.contains(F::NO_PASS_ORIGIN) { Some(cohort.id) } else { origin })
            .is_some();
        self.templates.links.extend(own.is_none().then_some(next));
        if !holds {
            // When a link inside a template fails, vislcg3 forgets the edges so far.
            self.templates.edges = edges.filter(|_| own.is_none());
        }
        holds
    }

    pub(super) fn choose(
        &mut self,
        step: StepId,
        tests: &[StepId],
        lookup: &Lookup,
        from: &'a Cohort,
        origin: Option<CohortId>,
    ) -> Option<&'a Cohort> {
        let next = self.plan.grammar[step].next;
        let found = tests.iter().find_map(|&test| {
            let before = (self.templates.is_inside, self.templates.edges);
            self.templates.is_inside = true;
            self.templates.links.extend(next);
            self.scanned.clear();
            let own = &self.plan.lookups[test.index()];
            let mut found = self.run(test, &if lookup.overrides { imposed(lookup, own) } else { *own }, from, origin);
            if lookup.overrides && lookup.offset != 0 && found.is_some_and(|found| !self.fits(lookup, from, found)) {
                found = None;
                self.failure = None;
                self.fail(step, Cause::NotFound, None);
            }
            if next.is_some() {
                self.templates.links.pop();
            }
            if found.is_none() {
                (self.templates.is_inside, self.templates.edges) = before;
            }
            found
        });
        if found.is_some() && lookup.modifiers.contains(Modifiers::NOT) {
            // vislcg3 lets NOT on a template hold whether or not the template does.
            self.failure = None;
        }
        found
    }

    /// Whether the near edge of what a template matched is at the position that was put on it.
    fn fits(&self, lookup: &Lookup, from: &Cohort, found: &Cohort) -> bool {
        let Some(last) = self.last.and_then(|last| self.buffer.get(last)) else { return true };
        let edges = self.templates.edges.into_iter().flat_map(<[StreamPosition; 2]>::from);
        let places = [found, last].into_iter().map(Cohort::stream_position).chain(edges);
        let edge = if lookup.offset > 0 { places.min() } else { places.max() }.unwrap_or_default();
        let distance = edge.1 as i64 - from.position as i64;
        (lookup.flags.intersects(SCANS | F::ABSOLUTE) || distance == lookup.offset.into())
            && (lookup.flags.intersects(SPANS) || last.window == from.window)
            && (lookup.flags.contains(F::PASS_ORIGIN) || distance * i64::from(lookup.offset) >= 0)
    }
}

/// A plain offset becomes a scan, and the edges are checked afterwards.
fn imposed(outer: &Lookup, own: &Lookup) -> Lookup {
    let mut flags = outer.flags;
    if outer.offset != 0 && !flags.intersects(SCANS | F::ABSOLUTE) {
        flags |= F::SCAN_ALL;
    }
    Lookup {
        flags,
        modifiers: outer.modifiers - Modifiers::NOT - Modifiers::NEGATE,
        subreading: own.subreading,
        jump: None,
        barrier: outer.barrier.or(own.barrier),
        careful_barrier: outer.careful_barrier.or(own.careful_barrier),
        ..*outer
    }
}
