//! One step of a test, on one cohort: its set, its links and its barriers.

use phigram_automata::SetId;
use phigram_grammar::ast::{Modifiers, Subreading};
use phigram_grammar::cg::{Condition, StepId};
use phigram_grammar::{PositionFlags as F, RuleFlags};

use super::frame::Savepoint;
use super::tester::Tester;
use crate::plan::{Lookup, SCANS};
use crate::quirks::subreading_cache;
use crate::sets::NodeId;
use crate::trace::{Cause, SetMatch};
use crate::window::cohort::{Cohort, CohortId, PartRef, Pile};
use crate::window::reading::{Depth, Part};

/// With these, a cohort's summary of its live readings does not answer a test.
const BY_READING: F =
    F::DELETED.union(F::DELAYED).union(F::IGNORED).union(F::ACTIVE).union(F::INACTIVE).union(F::ATTACH);

/// A scan that only passes over a cohort which has neither its set nor a barrier.
#[derive(Clone, Copy)]
pub(super) struct PlainScan {
    set: SetId,
    barrier: Option<SetId>,
    careful_barrier: Option<SetId>,
    is_not: bool,
}

/// A step that is under way.
#[derive(Clone, Copy)]
pub(super) struct Search<'r> {
    pub step: StepId,
    pub set: NodeId,
    pub lookup: &'r Lookup,
    /// No scan may pass this cohort.
    pub origin: Option<CohortId>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Visit<'a> {
    /// None for the origin, which is as if the window ended there.
    pub cohort: Option<&'a Cohort>,
    pub holds: bool,
    /// A scan goes no further.
    pub ends: bool,
    pub is_barrier: bool,
}

impl<'a> Visit<'a> {
    pub fn outcome(self) -> StepOutcome<'a> {
        StepOutcome { holds: self.holds, cohort: self.cohort }
    }
}

/// What came of a step, before `NEGATE`.
#[derive(Clone, Copy)]
pub(super) struct StepOutcome<'a> {
    pub holds: bool,
    /// The cohort at which it ended, if there was one.
    pub cohort: Option<&'a Cohort>,
}

impl StepOutcome<'_> {
    /// The step led out of the window.
    pub const NOWHERE: Self = Self { holds: false, cohort: None };
}

/// What came of a [`SetTest`].
#[derive(Default)]
struct SetResult {
    /// The step holds at the cohort, links and all.
    holds: bool,
    /// The cohort has the set.
    is_found: bool,
}

/// How a set is put to a cohort.
#[derive(Clone, Copy)]
struct SetTest<'r> {
    set: NodeId,
    careful: bool,
    /// A barrier has none: it sees only main readings, and has no link of its own.
    search: Option<Search<'r>>,
    lookup: &'r Lookup,
    follows_links: bool,
}

impl<'a> Tester<'a> {
    pub(super) fn plain_scan(&self, Search { step, set, lookup, .. }: Search<'_>) -> Option<PlainScan> {
        let is_not = lookup.modifiers.contains(Modifiers::NOT);
        // Under NOT, the links are followed from each cohort, and the barriers are turned round.
        let is_bare = || {
            (self.plan.grammar[step].next.is_none() && self.templates.links.is_empty())
                && lookup.barrier.or(lookup.careful_barrier).is_none()
        };
        let is_plain = lookup.flags.intersects(SCANS)
            && !lookup.flags.intersects(BY_READING | F::SET_MARK | F::WITH)
            && lookup.subreading == Subreading::At(0)
            && !self.explains
            && (!is_not || is_bare());
        let feature = |barrier: Option<NodeId>| barrier.map_or(Some(None), |set| self.exact_feature(set).map(Some));
        Some(PlainScan {
            set: is_plain.then(|| self.exact_feature(set))??,
            barrier: feature(lookup.barrier)?,
            careful_barrier: feature(lookup.careful_barrier)?,
            is_not,
        })
    }

    /// The same as [`Self::visit`], and quicker where the scan only passes over the cohort.
    #[inline]
    pub(super) fn pass(&mut self, search: Search<'_>, scan: Option<PlainScan>, cohort: &'a Cohort) -> Visit<'a> {
        let passes = |scan: &PlainScan| {
            !(cohort.some.has(scan.set)
                || scan.barrier.is_some_and(|barrier| cohort.some.has(barrier))
                || scan.careful_barrier.is_some_and(|barrier| cohort.all.has(barrier))
                || cohort.is_compound
                || cohort.statics.is_some()
                || search.origin == Some(cohort.id))
        };
        let Some(scan) = scan.filter(passes) else { return self.visit(search, cohort) };
        self.looked_at |= crate::index::agenda::bit(cohort.position);
        self.last = Some(cohort.id);
        Visit { cohort: Some(cohort), holds: scan.is_not, ..Visit::default() }
    }

    pub(super) fn visit(&mut self, search: Search<'_>, cohort: &'a Cohort) -> Visit<'a> {
        let Search { lookup, set, step, .. } = search;
        let flags = lookup.flags;
        let is_not = lookup.modifiers.contains(Modifiers::NOT);
        if search.origin == Some(cohort.id) && cohort.position > 0 && (lookup.offset != 0 || flags.intersects(SCANS)) {
            self.fail(step, Cause::Origin, Some(cohort));
            return Visit { ends: true, ..Visit::default() };
        }
        self.looked_at |= crate::index::agenda::bit(cohort.position);
        self.last = Some(cohort.id);
        if flags.contains(F::SET_MARK) {
            self.frame.mark = cohort.id;
        }
        self.met_target |= flags.contains(F::ATTACH) && cohort.id == self.frame.target.cohort;
        if flags.contains(F::WITH) {
            self.chosen = Some(cohort.id);
        }
        let before = self.frame.savepoint();
        self.frame.witnesses.extend((self.explains && !is_not).then_some((step, cohort.id)));
        let set_test =
            SetTest { set, careful: flags.contains(F::CAREFUL), search: Some(search), lookup, follows_links: true };
        let SetResult { holds, mut is_found } = self.ask(set_test, cohort);
        // A careful scan stops at a cohort that has the set in any reading.
        if !is_found && set_test.careful && flags.contains(F::SCAN_FIRST) {
            is_found = self.ask(SetTest { careful: false, follows_links: false, ..set_test }, cohort).is_found;
        }
        if self.explains && !holds {
            self.explain(set_test, cohort, is_found);
        }
        let ends = is_found && (holds || flags.contains(F::SCAN_FIRST));

        // Under NOT, vislcg3 turns the barriers round too: a scan stops where they do not match.
        let mut is_barrier = false;
        let mut barrier_match = None;
        for (barrier, careful) in [(lookup.barrier, false), (lookup.careful_barrier, true)] {
            let Some(set) = barrier else { continue };
            let barrier_test = SetTest { set, careful, search: None, lookup, follows_links: false };
            if self.ask(barrier_test, cohort).holds {
                is_barrier = true;
                if self.tells_why() && !is_not {
                    barrier_match = barrier_match.or_else(|| self.first_match(barrier_test, cohort));
                }
            }
        }
        self.met_barrier |= is_barrier;
        is_barrier &= ends || !flags.contains(F::NO_BARRIER);
        if !holds {
            self.frame.go_back(Savepoint { bindings: usize::MAX, ..before });
            if is_barrier && !ends {
                self.fail(step, Cause::Barrier(barrier_match), Some(cohort));
            }
        }
        Visit { holds, ends: ends || is_barrier, is_barrier, cohort: Some(cohort) }
    }

    fn ask(&mut self, set_test: SetTest<'_>, cohort: &'a Cohort) -> SetResult {
        let SetTest { lookup, careful, .. } = set_test;
        let is_not = lookup.modifiers.contains(Modifiers::NOT);
        // vislcg3 follows the links of a careful test from the first reading, and their marks stay if the second fails.
        let may_leave_marks = careful && self.rule_plan().sets_marks;
        let is_plain = !lookup.flags.intersects(BY_READING)
            && lookup.subreading == Subreading::At(0)
            && cohort.statics.is_none()
            && !may_leave_marks;
        let is_deep = self.plan.is_deep[set_test.set];
        if is_deep && !is_not && subreading_cache::is_hidden(cohort, set_test.set, lookup.flags) {
            return SetResult::default();
        }
        let SetResult { holds, is_found } = match self.exact_feature(set_test.set).filter(|_| is_plain) {
            None => self.ask_readings(set_test, cohort),
            // With NOT and C together, vislcg3 looks at the first reading alone.
            Some(feature) if careful && is_not => SetResult {
                holds: false,
                is_found: cohort.live().first().is_some_and(|first| first.main().features.has(feature)),
            },
            Some(feature) => {
                let is_found = if careful { &cohort.all } else { &cohort.some }.has(feature);
                SetResult { holds: is_found && !is_not && self.links_hold(set_test, cohort), is_found }
            }
        };
        let subreading = set_test.search.map_or(Subreading::At(0), |_| lookup.subreading);
        if is_deep
            && !(is_found || careful)
            && subreading_cache::failure_hides(cohort, set_test.set, subreading, lookup.flags)
        {
            self.would_hide |= subreading_cache::hiding_matters(self.plan, cohort, set_test.set);
            if !self.is_dry_run {
                subreading_cache::hide(cohort, set_test.set);
            }
        }
        SetResult { holds: if is_not { !is_found && self.links_hold(set_test, cohort) } else { holds }, is_found }
    }

    fn ask_readings(&mut self, set_test: SetTest<'_>, cohort: &'a Cohort) -> SetResult {
        let SetTest { set, lookup, careful, follows_links, .. } = set_test;
        let is_not = lookup.modifiers.contains(Modifiers::NOT);
        let is_unified = self.plan.nodes[set].traits.is_unified;
        let mut holds = false;
        let mut is_found = false;
        let mut links = None;
        for (part_ref, part) in self.readings(set_test, cohort) {
            let before = self.frame.savepoint();
            let is_in = self.is_in(set, cohort, part);
            is_found |= is_in;
            if is_in && !is_not && (is_unified || links.is_none()) {
                links = Some(self.links_hold(set_test, cohort));
            }
            holds = is_in && !is_not && links == Some(true);
            if !holds {
                let keeps = self.rule().flags.contains(RuleFlags::CAPTURE_UNIF);
                self.frame.go_back(Savepoint { bindings: if keeps { usize::MAX } else { before.bindings }, ..before });
            } else if lookup.flags.contains(F::ATTACH) && follows_links {
                self.frame.attached = part_ref.or(self.frame.attached);
            }
            if holds != careful {
                break;
            }
        }
        SetResult { holds, is_found }
    }

    /// The readings that the step sees. The static tags come first, as if they were one.
    fn readings(
        &self,
        set_test: SetTest<'_>,
        cohort: &'a Cohort,
    ) -> impl Iterator<Item = (Option<PartRef>, &'a Part)> + use<'a> {
        let SetTest { lookup, search, .. } = set_test;
        let flags = lookup.flags;
        let target = self.frame.target;
        let subreading = if search.is_some() { lookup.subreading } else { Subreading::At(0) };
        let piles = [
            (Pile::Live, F::empty()),
            (Pile::Deleted, F::DELETED),
            (Pile::Delayed, F::DELAYED),
            (Pile::Ignored, F::IGNORED),
        ];
        let readings = piles.into_iter().filter(move |pile| flags.contains(pile.1)).flat_map(move |(pile, _)| {
            cohort.piles[pile as usize].iter().enumerate().filter_map(move |(index, reading)| {
                let part_ref = PartRef { cohort: cohort.id, pile, reading: index, depth: reading.find(subreading)? };
                let is_active = part_ref == PartRef { depth: part_ref.depth, ..target };
                let is_seen = !flags.contains(if is_active { F::INACTIVE } else { F::ACTIVE });
                is_seen.then(|| (Some(part_ref), reading.part(part_ref.depth)))
            })
        });
        let statics = cohort.statics.as_deref().filter(|_| search.is_some() && !set_test.careful);
        statics.map(|part| (None, part)).into_iter().chain(readings)
    }

    fn explain(&mut self, set_test: SetTest<'_>, cohort: &'a Cohort, is_found: bool) {
        let Some(Search { step, set, lookup, .. }) = set_test.search else { return };
        let before = self.frame.savepoint();
        let readings: Vec<_> = self.readings(set_test, cohort).collect();
        let (inside, outside): (Vec<_>, Vec<_>) =
            readings.into_iter().partition(|reading| self.is_in(set, cohort, reading.1));
        self.frame.go_back(before);
        let node = &self.plan.nodes[set];
        let would_unify =
            |part: &Part| node.traits.is_unified && node.feature.is_some_and(|wider| part.features.has(wider));
        let cause = match (inside.first(), outside.first()) {
            (Some(inside), _) if lookup.modifiers.contains(Modifiers::NOT) && is_found => {
                Cause::Has(self.set_match(set, cohort, *inside))
            }
            _ if lookup.modifiers.contains(Modifiers::NOT) => return,
            (Some(_), _) if subreading_cache::is_hidden(cohort, set, F::empty()) => Cause::Blinded,
            (Some(_), Some(outside)) if set_test.careful => Cause::AlsoHas(show(cohort, *outside)),
            (Some(_), _) => return,
            (None, _) if lookup.flags.intersects(SCANS) => return,
            (None, _) if outside.iter().any(|reading| would_unify(reading.1)) => Cause::Disagrees,
            (None, _) => Cause::Lacks,
        };
        self.fail(step, cause, Some(cohort));
    }

    /// How a step has found its set in the cohort.
    pub(super) fn step_match(&mut self, step: StepId, cohort: &'a Cohort) -> Option<Box<SetMatch>> {
        let plan = self.plan;
        let (&Condition::Set(set), true) = (&plan.grammar[step].condition, self.tells_why()) else { return None };
        let set = plan.root(set);
        let lookup = &plan.lookups[step.index()];
        let search = Some(Search { step, set, lookup, origin: None });
        self.first_match(SetTest { set, careful: false, search, lookup, follows_links: false }, cohort)
    }

    fn first_match(&mut self, set_test: SetTest<'_>, cohort: &'a Cohort) -> Option<Box<SetMatch>> {
        let before = self.frame.savepoint();
        let found = self.readings(set_test, cohort).find(|reading| self.is_in(set_test.set, cohort, reading.1));
        self.frame.go_back(before);
        Some(self.set_match(set_test.set, cohort, found?))
    }

    fn set_match(&mut self, set: NodeId, cohort: &Cohort, reading: (Option<PartRef>, &Part)) -> Box<SetMatch> {
        let before = self.frame.savepoint();
        let tags = self.tells_why().then(|| self.member(set, cohort, reading.1)).flatten().unwrap_or_default();
        self.frame.go_back(before);
        Box::new(SetMatch { reading: show(cohort, reading), member: tags.iter().map(ToString::to_string).collect() })
    }

    fn links_hold(&mut self, set_test: SetTest<'_>, cohort: &'a Cohort) -> bool {
        match set_test.search {
            Some(search) => {
                !set_test.follows_links || self.follow_link(self.plan.grammar[search.step].next, cohort, search.origin)
            }
            // Under NOT, a barrier inside a template stops the scan only if the template's link holds from there.
            None if set_test.lookup.modifiers.contains(Modifiers::NOT) => {
                let last = self.last;
                let holds = self.follow_link(None, cohort, None);
                self.last = last;
                holds
            }
            None => true,
        }
    }
}

fn show(cohort: &Cohort, (part_ref, part): (Option<PartRef>, &Part)) -> String {
    match part_ref.filter(|part_ref| part_ref.depth == Depth::Whole) {
        Some(part_ref) => cohort.reading(part_ref).show(),
        None => part.show(),
    }
}
