//! Dependencies and relations: reading them from tags, and keeping them sound.

use rustc_hash::FxHashMap;

use crate::Engine;
use crate::cohort::{Cohort, CohortId};
use crate::plan::Plan;
use crate::vocabulary::Symbol;

/// A tag of the input that is about more than its reading.
#[derive(Clone, Copy)]
pub(crate) enum LinkTag<'a> {
    /// `#1->2`
    Dependency(u32, u32),
    /// `ID:1`
    Id(u32),
    /// `R:name:1`
    Relation(&'a str, u32),
}

impl<'a> LinkTag<'a> {
    /// Only what the grammar has a use for is read.
    pub fn of(tag: &'a str, plan: &Plan<'_>) -> Option<Self> {
        if let Some(rest) = tag.strip_prefix('#').filter(|_| plan.reads_dependencies) {
            let (own, parent) = rest.split_once("->").or_else(|| rest.split_once('→'))?;
            return Some(Self::Dependency(own.parse().ok().filter(|&own| own > 0)?, parent.parse().ok()?));
        }
        match tag.split_once(':').filter(|_| plan.grammar.reads_relations)? {
            ("ID", id) => id.parse().ok().map(Self::Id),
            ("R", rest) => rest.split_once(':').and_then(|(name, id)| Some(Self::Relation(name, id.parse().ok()?))),
            _ => None,
        }
    }
}

#[derive(Default)]
pub(crate) struct Links {
    /// From the first dependency on, every reading is written with one.
    pub shows_dependencies: bool,
    /// From the first dependency between windows on, the numbers tell the window too.
    pub spans_windows: bool,
    /// The cohort of each number in the input, since the numbers last started again.
    numbered: FxHashMap<u32, CohortId>,
    highest: u32,
    unattached: Vec<(CohortId, u32)>,
    identified: FxHashMap<u32, CohortId>,
    unrelated: Vec<(CohortId, Symbol, u32)>,
}

impl Links {
    pub fn new(plan: &Plan<'_>) -> Self {
        Self { shows_dependencies: plan.options.print_dep, ..Self::default() }
    }
}

impl Engine<'_> {
    /// Whether, under `--dep-delimit`, the cohort begins a window. There a reading with no
    /// dependency counts as number 0.
    pub(crate) fn read_links(&mut self, id: CohortId) -> bool {
        let (plan, cohort) = (self.plan, &mut self.buffer[id]);
        if !plan.reads_dependencies && !plan.grammar.reads_relations {
            return false;
        }
        let mut dependency = None;
        for tag in cohort.piles.iter().flatten().flat_map(|reading| &reading.parts).flat_map(|part| &part.tags) {
            match LinkTag::of(&tag.text, plan) {
                Some(LinkTag::Dependency(own, parent)) => dependency = Some((own, parent)),
                Some(LinkTag::Id(number)) => {
                    cohort.related = true;
                    self.links.identified.insert(number, id);
                }
                Some(LinkTag::Relation(name, number)) => {
                    cohort.related = true;
                    self.links.unrelated.push((id, plan.vocabulary.symbol(name), number));
                }
                None => {}
            }
        }
        let is_delimiting = plan.options.dep_delimit.is_some();
        // `--print-dep` alone hides the input's dependencies, and does not read them.
        let dependency = dependency.filter(|_| plan.grammar.reads_dependencies || is_delimiting);
        let has_readings = cohort.source.as_ref().is_some_and(|source| !source.readings.is_empty());
        let Some((own, parent)) = dependency.or((is_delimiting && has_readings).then_some((0, 0))) else {
            return false;
        };
        let highest = self.links.highest;
        let jumps = plan.options.dep_delimit.is_some_and(|most| own.saturating_sub(highest) > most);
        let starts_again = if is_delimiting {
            highest > 0 && (own <= highest || jumps)
        } else {
            self.links.numbered.contains_key(&own)
        };
        if starts_again {
            self.resolve_dependencies(self.buffer.end());
        }
        self.links.numbered.insert(own, id);
        self.links.unattached.extend((parent != own).then_some((id, parent)));
        (self.links.highest, self.links.shows_dependencies) = (own, self.links.shows_dependencies || own > 0);
        starts_again && is_delimiting
    }

    /// Makes the links that have been read. One whose other end has not been is lost, as in vislcg3.
    pub(crate) fn resolve_links(&mut self) {
        let waits = self.plan.options.dep_delimit.is_some() && self.intake.is_open;
        self.resolve_dependencies(self.buffer.end() - usize::from(waits));
        let Self { links, buffer, .. } = self;
        links.identified.retain(|_, id| buffer.get(*id).is_some());
        for (id, name, number) in links.unrelated.drain(..) {
            if let Some(&other) = links.identified.get(&number) {
                buffer[id].relation_mut(&name).insert(other);
            }
        }
    }

    /// Those of the windows before `end`, whose numbers are then forgotten.
    fn resolve_dependencies(&mut self, end: usize) {
        let Self { links, buffer, .. } = self;
        let ready: Vec<_> = links.unattached.extract_if(.., |link| buffer[link.0].window < end).collect();
        for (child, number) in ready {
            let root = || buffer.present(buffer[child].window).first();
            buffer[child].parent = if number == 0 { root() } else { links.numbered.get(&number) }.copied();
        }
        links.numbered.retain(|_, id| buffer.get(*id).is_some_and(|cohort| cohort.window >= end));
    }

    pub(crate) fn attach(&mut self, parent: CohortId, child: CohortId) {
        self.links.spans_windows |= self.buffer[parent].window != self.buffer[child].window;
        self.buffer[child].parent = Some(parent);
        self.touch(child);
    }

    /// Whether `ancestor` is the cohort itself, or above it.
    pub(crate) fn is_under(&self, cohort: CohortId, ancestor: CohortId) -> bool {
        let line = std::iter::successors(self.buffer.get(cohort), |cohort| self.buffer.parent(cohort));
        line.take(1000).any(|above: &Cohort| above.id == ancestor)
    }

    /// vislcg3's test for crossing branches, which looks only at where the parent's parent is attached.
    pub(crate) fn would_cross(&self, parent: CohortId, child: CohortId) -> bool {
        let (low, high) = (parent.min(child), parent.max(child));
        let above = self.buffer.parent(&self.buffer[parent]).and_then(|above| self.buffer.parent(above));
        high - low > 1
            && above.is_some_and(|above| !(low..=high).contains(&if above.position == 0 { 0 } else { above.id }))
    }
}
