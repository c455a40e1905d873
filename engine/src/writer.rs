//! Turns finished windows back into cohorts of the stream.

use phigram_grammar::cg::RuleId;
use phigram_grammar::{RuleFlags, RuleType};
use phigram_stream::Variable;

use crate::output::Output;
use crate::plan::Plan;
use crate::quirks::hash_order;
use crate::vocabulary::{Role, Symbol};
use crate::window::buffer::{Buffer, Window};
use crate::window::cohort::{Cohort, CohortId, Pile, State};
use crate::window::links::LinkTag;
use crate::window::links::Links;
use crate::window::reading::{Mark, Part, Reading};

pub(crate) struct Writer<'e> {
    pub plan: &'e Plan<'e>,
    pub buffer: &'e Buffer,
    pub links: &'e Links,
}

impl Writer<'_> {
    pub fn write_window(&self, window: &Window, output: &mut Vec<Output>) {
        let value = |name: &str| window.variables.get(name).map(|value| value.text.to_string());
        let commands =
            window.commands.iter().map(|command| Variable { name: command.name.clone(), value: value(&command.name) });
        self.write_commands(commands.collect(), output);
        let render = |&id: &CohortId| match self.buffer[id].source.as_deref().filter(|_| window.is_given_up) {
            Some(source) => source.clone(),
            None => self.render(&self.buffer[id]),
        };
        output.push(Output::Window(window.all[1..].iter().map(render).collect()));
        output.extend((!window.text_after.is_empty()).then(|| Output::Text(window.text_after.clone())));
    }

    /// Writes the last command for each variable.
    pub fn write_commands(&self, mut commands: Vec<Variable>, output: &mut Vec<Output>) {
        commands.retain(|_| !self.plan.options.for_apertium);
        commands.reverse();
        commands.sort_by_key(|command| hash_order::of_tag(&command.name));
        commands.dedup_by(|a, b| a.name == b.name);
        output.extend(commands.iter().map(|command| Output::Text(command.to_string())));
    }

    fn render(&self, cohort: &Cohort) -> phigram_stream::Cohort {
        let options = &self.plan.options;
        let shows_removed = options.traces() && !options.trace_no_removed;
        let (deleted, text) = (cohort.state == State::Removed, cohort.text.clone());
        if deleted && !shows_removed {
            return phigram_stream::Cohort { text, deleted, ..Default::default() };
        }
        let links = self.link_tags(cohort);
        let piles = [Pile::Live, Pile::Delayed, Pile::Deleted].into_iter().take(if shows_removed { 3 } else { 1 });
        let readings = piles.flat_map(|pile| {
            self.merged(
                &cohort.piles[pile as usize],
                options.split_mappings || (options.for_apertium && pile != Pile::Live),
            )
            .into_iter()
            .map(move |merged| (pile, merged))
        });
        let readings = readings.filter(|(_, merged)| !merged.reading.main().hidden).filter_map(|(pile, merged)| {
            let deleted = deleted
                || pile != Pile::Live
                || (merged.reading.is_lost && !options.for_apertium)
                || merged.yields_to_mapped;
            // cg-proc gives the dependency only to the part that it writes first.
            let first = if self.plan.grammar.subreadings_left_to_right { 0 } else { merged.reading.parts.len() - 1 };
            let mut parts = merged.reading.parts.iter().enumerate().map(|(depth, part)| {
                let mappings = if depth == 0 { merged.mappings.clone() } else { Vec::from_iter(part.mapping()) };
                self.render_part(
                    cohort,
                    part,
                    mappings,
                    if options.for_apertium && depth != first { &[] } else { &links },
                )
            });
            let main =
                parts.next().filter(|_| !deleted || shows_removed || (merged.yields_to_mapped && options.traces()))?;
            Some(phigram_stream::Reading { subreadings: parts.collect(), deleted, ..main })
        });
        let statics = cohort.statics.iter().flat_map(|part| &part.tags).filter(|tag| **tag != cohort.form);
        phigram_stream::Cohort {
            form: cohort.form.text.to_string(),
            static_tags: statics.map(|tag| tag.text.to_string()).collect(),
            readings: readings.collect(),
            text,
            bound_blank: cohort.bound_blank.clone(),
            deleted,
            serial: cohort.serial(),
            line: 0,
        }
    }

    /// Readings that differ only in their mapping tag are written as one.
    fn merged<'r>(&self, readings: &'r [Reading], stay_apart: bool) -> Vec<Merged<'r>> {
        let is_like = |a: &Reading, b: &Reading| {
            let mut pairs = a.parts.iter().zip(&b.parts);
            !stay_apart && a.parts.len() == b.parts.len() && pairs.all(|(a, b)| a.is_like(b, self.plan.is_ordered))
        };
        let count = |reading: &Reading| reading.parts.iter().filter(|part| part.mapping().is_some()).count();
        let compares_mappings = self.plan.options.for_apertium || self.plan.is_ordered;
        let has_mappings = !compares_mappings && readings.iter().any(|reading| count(reading) > 0);
        let mut all: Vec<Merged<'_>> = Vec::with_capacity(readings.len());
        for (index, reading) in readings.iter().enumerate() {
            let is_twin = |other: &Reading| {
                count(other) == count(reading)
                    && (!compares_mappings
                        || other.parts.iter().map(Part::mapping).eq(reading.parts.iter().map(Part::mapping)))
                    && is_like(other, reading)
                    && other.parts.iter().zip(&reading.parts).all(|(a, b)| a.marks == b.marks)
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
                count(reading) == 0 && has_mappings && neighbours().into_iter().flatten().any(|other| count(other) > 0);
            all.push(Merged { reading, mappings: Vec::from_iter(mapping), yields_to_mapped });
        }
        if !all.is_sorted_by(|a, b| a.reading.rank < b.reading.rank) {
            all.sort_by(|a, b| {
                a.reading.rank.cmp(&b.reading.rank).then_with(|| a.reading.order().cmp(&b.reading.order()))
            });
        }
        all
    }

    fn render_part(
        &self,
        cohort: &Cohort,
        part: &Part,
        mappings: Vec<&Symbol>,
        links: &[String],
    ) -> phigram_stream::Reading {
        let (plan, options) = (self.plan, &self.plan.options);
        let is_shown = |tag: &&Symbol| match LinkTag::of(&tag.text, plan) {
            Some(LinkTag::Dependency(..)) => options.dep_original,
            Some(_) => options.for_apertium,
            None => {
                (if options.for_apertium {
                    !matches!(tag.role, Role::Lemma | Role::Form)
                } else {
                    tag.role != Role::Mapping
                }) && ![Some(&cohort.form), part.lemma.as_ref(), Some(&plan.start_tag)].contains(&Some(tag))
                    && (**tag != plan.end_tag || options.show_end_tags)
            }
        };
        let mut tags: Vec<String> = Vec::with_capacity(part.tags.len());
        for tag in part.tags.iter().filter(is_shown).chain(mappings.into_iter().filter(|_| !options.for_apertium)) {
            tags.extend(
                (!options.unique_tags || tags.iter().all(|known| **known != *tag.text)).then(|| tag.text.to_string()),
            );
        }
        tags.extend_from_slice(links);
        tags.extend(part.marks.iter().map(|mark| match mark {
            Mark::Rule(rule) => self.label(*rule),
            Mark::Text(text) => text.to_string(),
        }));
        phigram_stream::Reading {
            lemma: part.lemma.as_ref().map(|lemma| lemma.text.to_string()).unwrap_or_default(),
            tags,
            ..Default::default()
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
                        width = options.hard_limit.to_string().len()
                    )
                }
                position => position.to_string(),
            };
            let arrow = if options.unicode_tags || options.for_apertium { "→" } else { "->" };
            tags.push(format!("#{}{arrow}{}", number(cohort), number(self.buffer.parent(cohort).unwrap_or(cohort))));
        }
        if (cohort.related || options.print_ids) && !options.for_apertium {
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
        let (grammar, rule) = (self.plan.grammar, &self.plan.grammar[id]);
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
    reading: &'r Reading,
    mappings: Vec<&'r Symbol>,
    yields_to_mapped: bool,
}
