//! Dependencies and relations: reading them from tags, and keeping them sound.

use phigram_stream::LinkTag;
use rustc_hash::FxHashMap;

use super::buffer::Buffer;
use crate::plan::Plan;
use crate::vocabulary::Symbol;
use crate::window::cohort::CohortId;

/// Only what the grammar has a use for is read.
#[inline]
pub(crate) fn link_in<'a>(tag: &'a str, plan: &Plan<'_>) -> Option<LinkTag<'a>> {
    let is_read = if tag.starts_with('#') { plan.reads_dependencies } else { plan.grammar.reads_relations };
    is_read.then(|| LinkTag::of(tag))?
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

    /// Notes the links in a new cohort's tags, and tells whether it begins a window under `--dep-delimit`.
    /// With that option, a reading with no dependency counts as number 0.
    pub fn read(&mut self, plan: &Plan<'_>, buffer: &mut Buffer, id: CohortId) -> bool {
        let cohort = &mut buffer[id];
        if !plan.reads_dependencies && !plan.grammar.reads_relations {
            return false;
        }
        let mut dependency = None;
        for tag in cohort.piles.iter().flatten().flat_map(|reading| reading.parts.iter()).flat_map(|part| &part.tags) {
            match link_in(&tag.text, plan) {
                Some(LinkTag::Dependency(own)) => dependency = Some((own.number, own.head)),
                Some(LinkTag::Id(number)) => {
                    cohort.related = true;
                    self.identified.insert(number, id);
                }
                Some(LinkTag::Relation(name, number)) => {
                    cohort.related = true;
                    self.unrelated.push((id, plan.vocabulary.symbol(name), number));
                }
                None => {}
            }
        }
        let is_delimiting = plan.options.dep_delimit.is_some();
        // `--print-dep` alone hides the input's dependencies, and does not read them.
        let dependency = dependency.filter(|_| plan.grammar.reads_dependencies || is_delimiting);
        let has_readings = cohort.source.as_ref().is_some_and(|source| !source.word.readings.is_empty());
        let Some((own, parent)) = dependency.or((is_delimiting && has_readings).then_some((0, 0))) else {
            return false;
        };
        let highest = self.highest;
        let jumps = plan.options.dep_delimit.is_some_and(|most| own.saturating_sub(highest) > most);
        let starts_again =
            if is_delimiting { highest > 0 && (own <= highest || jumps) } else { self.numbered.contains_key(&own) };
        if starts_again {
            let end = buffer.end();
            self.resolve_dependencies(buffer, end);
        }
        self.numbered.insert(own, id);
        self.unattached.extend((parent != own).then_some((id, parent)));
        self.highest = own;
        self.shows_dependencies = self.shows_dependencies || own > 0;
        starts_again && is_delimiting
    }

    /// Makes the links that have been read. One whose other end has not been is lost, as in vislcg3.
    pub fn resolve(&mut self, plan: &Plan<'_>, buffer: &mut Buffer) {
        let waits = plan.options.dep_delimit.is_some() && buffer.is_open;
        let end = buffer.end() - usize::from(waits);
        self.resolve_dependencies(buffer, end);
        self.identified.retain(|_, id| buffer.get(*id).is_some());
        for (id, name, number) in self.unrelated.drain(..) {
            if let Some(&other) = self.identified.get(&number) {
                buffer[id].relation_mut(&name).insert(other);
            }
        }
    }

    /// Attaches the cohorts of the windows before `end`, and then forgets their numbers.
    fn resolve_dependencies(&mut self, buffer: &mut Buffer, end: usize) {
        let ready: Vec<_> = self.unattached.extract_if(.., |link| buffer[link.0].window < end).collect();
        for (child, number) in ready {
            let root = || buffer.present(buffer[child].window).first();
            buffer[child].parent = if number == 0 { root() } else { self.numbered.get(&number) }.copied();
        }
        self.numbered.retain(|_, id| buffer.get(*id).is_some_and(|cohort| cohort.window >= end));
    }
}
