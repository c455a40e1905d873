//! Turns finished windows back into cohorts of the stream.

use phigram_grammar::cg::RuleId;
use phigram_grammar::{RuleFlags, RuleType};
use phigram_stream::{CgText, LinkTag, Sink, Variable};
use smallvec::SmallVec;

use crate::engine::Delivery;
use crate::output::Output;
use crate::plan::Plan;
use crate::quirks::hash_order;
use crate::vocabulary::{Role, Symbol};
use crate::window::buffer::{Buffer, Window};
use crate::window::cohort::{Cohort, Pile, State};
use crate::window::links::{Links, link_in};
use crate::window::original::Original;
use crate::window::reading::{InternedReading, Mark, Part};

pub(crate) struct Writer<'e> {
    pub plan: &'e Plan<'e>,
    pub buffer: &'e Buffer,
    pub links: &'e Links,
}

impl Writer<'_> {
    pub fn write_window(&self, window: &Window, delivery: Delivery, output: &mut Vec<Output>) {
        let value = |name: &str| window.variables.get(name).map(|value| value.text.to_string());
        let commands =
            window.commands.iter().map(|command| Variable { name: command.name.clone(), value: value(&command.name) });
        self.write_commands(commands.collect(), output);
        let cohorts = window.all[1..].iter().map(|&id| &self.buffer[id]);
        if delivery == Delivery::CgText && !window.is_given_up {
            let mut written = CgText::with_capacity(128 * window.all.len());
            cohorts.for_each(|cohort| self.render_text(cohort, &mut written));
            output.push(Output::Text(written.text));
        } else {
            let mut written = Vec::with_capacity(window.all.len());
            cohorts.for_each(|cohort| match cohort.source.as_ref().filter(|_| window.is_given_up) {
                Some(source) => written.push(source.clone().into()),
                None => self.render(cohort, &mut written),
            });
            output.push(Output::Window(written));
        }
        output.extend((!window.text_after.is_empty()).then(|| Output::Text(window.text_after.clone())));
    }

    /// Writes the last command for each variable.
    pub fn write_commands(&self, mut commands: Vec<Variable>, output: &mut Vec<Output>) {
        commands.retain(|_| !self.plan.options.writes_apertium);
        commands.reverse();
        commands.sort_by_key(|command| hash_order::of_tag(&command.name));
        commands.dedup_by(|a, b| a.name == b.name);
        output.extend(commands.iter().map(|command| Output::Text(command.to_string())));
    }

    fn render_text(&self, cohort: &Cohort, written: &mut CgText) {
        let Some(original) = Original::unchanged_in(cohort).filter(|_| self.link_tags(cohort).is_empty()) else {
            return self.render(cohort, written);
        };
        written.text += original.written.get_or_init(|| {
            let mut own = CgText::default();
            self.render(&original.copy(), &mut own);
            own.text.into()
        });
        written.text += &cohort.text;
    }

    fn render(&self, cohort: &Cohort, sink: &mut impl Sink) {
        let options = &self.plan.options;
        let shows_removed = options.traces() && !options.trace_no_removed;
        let is_removed = cohort.state == State::Removed;
        if is_removed && !shows_removed {
            sink.begin("", true);
            return sink.end(&cohort.text, "", 0);
        }
        sink.begin(&cohort.form.text, is_removed);
        let statics = cohort.statics.iter().flat_map(|part| &part.tags);
        statics.filter(|tag| **tag != cohort.form).for_each(|tag| sink.tag(&tag.text));
        let links = self.link_tags(cohort);
        for pile in [Pile::Live, Pile::Delayed, Pile::Deleted].into_iter().take(if shows_removed { 3 } else { 1 }) {
            let stay_apart = options.split_mappings || (options.writes_apertium && pile != Pile::Live);
            for Merged { reading, mappings, yields_to_mapped } in &self.merged(&cohort.piles[pile as usize], stay_apart)
            {
                let is_deleted = is_removed
                    || pile != Pile::Live
                    || (reading.is_lost && !options.writes_apertium)
                    || *yields_to_mapped;
                if reading.main().hidden || (is_deleted && !shows_removed && !(*yields_to_mapped && options.traces())) {
                    continue;
                }
                // cg-proc gives the dependency only to the part that it writes first.
                let first = if self.plan.grammar.subreadings_left_to_right { 0 } else { reading.parts.len() - 1 };
                for (depth, part) in reading.parts.iter().enumerate() {
                    sink.part(depth, part.lemma.as_ref().map_or("", |lemma| &lemma.text), is_deleted);
                    let own = (depth > 0).then(|| part.mapping()).flatten();
                    self.render_tags(cohort, part, if depth == 0 { mappings } else { own.as_slice() }, sink);
                    links.iter().filter(|_| !options.writes_apertium || depth == first).for_each(|link| sink.tag(link));
                    part.marks.iter().for_each(|mark| match mark {
                        Mark::Rule(rule) => sink.tag(&self.label(*rule)),
                        Mark::Text(text) => sink.tag(text),
                    });
                }
            }
        }
        sink.end(&cohort.text, &cohort.bound_blank, cohort.serial());
    }

    /// Readings that differ only in their mapping tag are written as one.
    fn merged<'r>(&self, readings: &'r [InternedReading], stay_apart: bool) -> SmallVec<[Merged<'r>; 4]> {
        let is_like = |a: &InternedReading, b: &InternedReading| {
            let mut pairs = a.parts.iter().zip(b.parts.iter());
            !stay_apart && a.parts.len() == b.parts.len() && pairs.all(|(a, b)| a.is_like(b, self.plan.is_ordered))
        };
        let count = |reading: &InternedReading| reading.parts.iter().filter(|part| part.mapping().is_some()).count();
        let compares_mappings = self.plan.options.writes_apertium || self.plan.is_ordered;
        let has_mappings =
            !compares_mappings && readings.len() > 1 && readings.iter().any(|reading| count(reading) > 0);
        let mut all: SmallVec<[Merged<'_>; 4]> = SmallVec::new();
        for (index, reading) in readings.iter().enumerate() {
            let is_twin = |other: &InternedReading| {
                is_like(other, reading)
                    && count(other) == count(reading)
                    && (!compares_mappings
                        || other.parts.iter().map(Part::mapping).eq(reading.parts.iter().map(Part::mapping)))
                    && other.parts.iter().zip(reading.parts.iter()).all(|(a, b)| a.marks == b.marks)
            };
            let mapping = reading.main().mapping();
            if let Some(twin) = all.iter_mut().find(|other| is_twin(other.reading)) {
                twin.mappings.extend(mapping.filter(|tag| !twin.mappings.contains(tag)));
                continue;
            }
            // A reading with no mapping gives way if the like one before or after it has one.
            let neighbours = || {
                [
                    readings[..index].iter().rfind(|other| is_like(other, reading)),
                    readings[index + 1..].iter().find(|other| is_like(other, reading)),
                ]
            };
            let yields_to_mapped =
                has_mappings && count(reading) == 0 && neighbours().into_iter().flatten().any(|other| count(other) > 0);
            all.push(Merged { reading, mappings: Vec::from_iter(mapping), yields_to_mapped });
        }
        if !all.is_sorted_by(|a, b| a.reading.rank < b.reading.rank) {
            all.sort_by(|a, b| {
                a.reading.rank.cmp(&b.reading.rank).then_with(|| a.reading.order().cmp(&b.reading.order()))
            });
        }
        all
    }

    fn render_tags(&self, cohort: &Cohort, part: &Part, mappings: &[&Symbol], sink: &mut impl Sink) {
        let plan = self.plan;
        let options = &self.plan.options;
        let reads_links = plan.reads_dependencies || plan.grammar.reads_relations;
        let is_shown = |tag: &&Symbol| match reads_links.then(|| link_in(&tag.text, plan)).flatten() {
            Some(LinkTag::Dependency(..)) => options.dep_original,
            Some(_) => options.writes_apertium,
            None => {
                (if options.writes_apertium {
                    !matches!(tag.role, Role::Lemma | Role::Form)
                } else {
                    tag.role != Role::Mapping
                }) && **tag != cohort.form
                    && Some(*tag) != part.lemma.as_ref()
                    && **tag != plan.start_tag
                    && (**tag != plan.end_tag || options.show_end_tags)
            }
        };
        let mut written = Vec::new();
        for tag in
            part.tags.iter().filter(is_shown).chain(mappings.iter().copied().filter(|_| !options.writes_apertium))
        {
            if !written.contains(&tag) {
                sink.tag(&tag.text);
                written.extend(options.unique_tags.then_some(tag));
            }
        }
    }

    fn link_tags(&self, cohort: &Cohort) -> Vec<String> {
        let options = &self.plan.options;
        let mut tags = Vec::new();
        if self.links.shows_dependencies && cohort.state != State::Removed {
            let number = |cohort: &Cohort| match cohort.position {
                _ if options.dep_absolute => cohort.id.to_string(),
                position if self.links.spans_windows => {
                    format!(
                        "{}{position:0width$}",
                        self.buffer.window(cohort.window).map_or(0, |window| window.serial),
                        width = options.windows.hard_limit.to_string().len()
                    )
                }
                position => position.to_string(),
            };
            let arrow = if options.unicode_tags || options.writes_apertium { "→" } else { "->" };
            tags.push(format!("#{}{arrow}{}", number(cohort), number(self.buffer.parent(cohort).unwrap_or(cohort))));
        }
        if (cohort.related || options.print_ids) && !options.writes_apertium {
            tags.push(format!("ID:{}", cohort.id));
            tags.extend(
                cohort
                    .relations
                    .iter()
                    .flat_map(|(name, ids)| ids.iter().map(move |id| format!("R:{}:{id}", name.text))),
            );
        }
        tags
    }

    /// `SELECT:12:name`
    fn label(&self, id: RuleId) -> String {
        let grammar = self.plan.grammar;
        let rule = &self.plan.grammar[id];
        let mut label = rule.kind.keyword();
        match (rule.kind, &rule.program) {
            (RuleType::AddCohort | RuleType::Move, _) => {
                label += if rule.flags.contains(RuleFlags::BEFORE) { "-BEFORE" } else { "-AFTER" }
            }
            (_, Some((_, once))) => label += if *once { "-ONCE" } else { "-ALWAYS" },
            (kind, _) if kind.is_about_relations() => {
                let names = rule
                    .arguments
                    .iter()
                    .filter_map(|&set| Some(grammar[set].entries().first()?.first()?.text.clone()));
                label += &format!("({})", names.collect::<Vec<_>>().join(","));
            }
            _ => {}
        }
        let line = (!self.plan.options.trace_name_only || rule.name.is_none()).then(|| rule.line.to_string());
        line.as_deref().into_iter().chain(rule.name.as_deref()).fold(label, |label, part| label + ":" + part)
    }
}

struct Merged<'r> {
    reading: &'r InternedReading,
    mappings: Vec<&'r Symbol>,
    yields_to_mapped: bool,
}
