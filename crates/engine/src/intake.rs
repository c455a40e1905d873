//! Takes in cohorts, and tells where their windows end.

use fancy_regex::Regex;
use phigram_grammar::cg::SetRef;
use phigram_stream::{Occurrence, Variable};

use crate::host::Host;
use crate::matching::{Frame, Tester};
use crate::output::Output;
use crate::plan::Plan;
use crate::window::buffer::{Buffer, apply_commands};
use crate::window::cohort::{Cohort, CohortId, Mapping, Pile};
use crate::window::reading::{InternedReading, Mark, Part};

#[derive(Default)]
pub(crate) struct Intake {
    /// The open window has been searched for a soft delimiter, and has none.
    is_searched: bool,
    /// The stream commands that belong to the next window.
    pub commands: Vec<Variable>,
    /// How many of them have come since any other item.
    pub latest_commands: usize,
}

impl Intake {
    pub fn open_window(&mut self, plan: &Plan<'_>, buffer: &mut Buffer) {
        let mut window = buffer.new_window(plan);
        window.commands = std::mem::take(&mut self.commands);
        apply_commands(&window.commands, &mut window.variables, &plan.vocabulary);
        buffer.insert_window(buffer.end(), window);
        buffer.is_open = true;
        self.is_searched = false;
    }

    /// The soft delimiter after which the open window is to be cut, once it has grown to the soft limit.
    /// cg-proc never looks back for one.
    pub fn soft_cut(&mut self, plan: &Plan<'_>, buffer: &Buffer, interrupt: &dyn Fn()) -> Option<CohortId> {
        let [_, earlier @ .., _] = buffer.present(buffer.end() - 1) else { return None };
        if earlier.len() + 1 < plan.options.windows.soft_limit || self.is_searched || plan.options.for_apertium {
            return None;
        }
        let soft =
            earlier.iter().copied().rfind(|&id| is_in(plan, buffer, id, plan.grammar.soft_delimiters, interrupt));
        self.is_searched = soft.is_none();
        soft
    }
}

/// Whether the open window ends here, because of its last cohort or its length.
pub(crate) fn ends_window(plan: &Plan<'_>, buffer: &Buffer, interrupt: &dyn Fn()) -> bool {
    let grammar = plan.grammar;
    let options = &plan.options;
    let present = buffer.present(buffer.end() - 1);
    let (&[_, .., last], length) = (present, present.len() - 1) else { return false };
    let limits = options.window_limits();
    length >= limits.hard
        || (length >= limits.soft && is_in(plan, buffer, last, grammar.soft_delimiters, interrupt))
        || (options.dep_delimit.is_none() && is_in(plan, buffer, last, grammar.delimiters, interrupt))
}

fn is_in(plan: &Plan<'_>, buffer: &Buffer, id: CohortId, set: Option<SetRef>, interrupt: &dyn Fn()) -> bool {
    let cohort = &buffer[id];
    let may_be_in = |&set: &SetRef| {
        cohort.some.has(plan.feature(set)) || cohort.statics.is_some() || plan.nodes[plan.root(set)].traits.has_wildcard
    };
    set.filter(may_be_in).is_some_and(|set| {
        Tester::without_rule(plan, buffer, Frame::new(id), interrupt).has_reading_in(plan.root(set), cohort)
    })
}

/// Cuts off the lines from the first that is a text delimiter.
pub(crate) fn split_text(plan: &Plan<'_>, text: &mut String) -> Option<String> {
    if plan.text_delimiters.is_empty() {
        return None;
    }
    let is_delimiter =
        |line: &str| plan.text_delimiters.iter().any(|regex: &Regex| regex.is_match(line).unwrap_or(false));
    let kept = text.split_inclusive('\n').take_while(|line| !is_delimiter(line)).map(str::len).sum();
    (kept < text.len()).then(|| text.split_off(kept))
}

/// Gives a cohort of the stream a place in the buffer, but not yet in a window.
pub(crate) fn create(plan: &Plan<'_>, buffer: &mut Buffer, source: Occurrence) -> CohortId {
    let mut repeats = plan.repeats.borrow_mut();
    let original = repeats.original(&source);
    let id = match &original {
        Some(original) => buffer.adopt(original.copy()),
        None => buffer.adopt(interned(plan, &source.word)),
    };
    let cohort = &mut buffer[id];
    cohort.original = original.or_else(|| repeats.keep(&source, cohort));
    cohort.text.push_str(&source.text);
    cohort.bound_blank.push_str(&source.bound_blank);
    cohort.source = Some(source);
    id
}

fn interned(plan: &Plan<'_>, source: &phigram_stream::Cohort) -> Cohort {
    let vocabulary = &plan.vocabulary;
    let form = vocabulary.symbol(&source.form);
    let symbols = |tags: &mut dyn Iterator<Item = &String>| {
        std::iter::once(form.clone()).chain(tags.map(|tag| vocabulary.symbol(tag))).collect()
    };
    let mut cohort = Cohort::new(form.clone());
    cohort.live_mut().reserve_exact(source.readings.len());
    cohort.statics =
        (!source.static_tags.is_empty()).then(|| Part::new(symbols(&mut source.static_tags.iter()), vocabulary).into());
    for (index, reading) in source.readings.iter().enumerate() {
        let part = |part: &phigram_stream::Reading| Part {
            tags: symbols(&mut std::iter::once(&part.lemma).chain(&part.tags)),
            // In the CG format a lemma that looks like a word form is none, as in vislcg3.
            lemma: plan.options.for_apertium.then(|| vocabulary.symbol(&part.lemma)),
            ..Part::default()
        };
        let before = cohort.live().len();
        cohort.append(InternedReading::new(reading.parts().map(part).collect()), index, Mapping::Closes, vocabulary);
        if reading.deleted {
            let deleted = cohort.live_mut().split_off(before);
            cohort.piles[Pile::Deleted as usize].extend(deleted);
        }
    }
    if !plan.grammar.reopened_mappings.is_empty() {
        let is_reopened = |part: &Part| {
            part.mapping().is_some_and(|own| plan.grammar.reopened_mappings.iter().any(|tag| *tag.text == *own.text))
        };
        cohort.parts_mut().for_each(|part| part.mapped &= !is_reopened(part));
    }
    cohort.fill(vocabulary);
    cohort.refresh(plan.joins_parts, &plan.vocabulary);
    cohort
}

/// Applies the local rules to a window that has just been cut. None if there are no local rules.
pub(crate) fn filter(plan: &Plan<'_>, buffer: &mut Buffer, host: &mut Host<'_>, number: usize) -> Option<Output> {
    let (filter, labels) = host.local.as_mut()?;
    let ids = buffer.present(number)[1..].to_vec();
    let mut window: Vec<_> = ids.iter().filter_map(|&id| buffer[id].source.clone()).map(Into::into).collect();
    let origins =
        Vec::from_iter(window.iter_mut().map(|word| filter.split_mappings(word, plan.vocabulary.mapping_prefix)));
    let outcome = filter.apply(&window, host.interrupt);
    for (index, &id) in ids.iter().enumerate() {
        let Ok(outcome) = &outcome else { break };
        let cohort = &mut buffer[id];
        let source = |reading: &InternedReading| {
            let origin = (reading.rank.div_ceil(InternedReading::APART) as usize).saturating_sub(1);
            let Some(origins) = &origins[index] else { return origin };
            let is_it = |(&own, split): (&usize, &phigram_stream::Reading)| {
                own == origin
                    && reading
                        .main()
                        .mapping()
                        .is_none_or(|mapping| split.tags.iter().any(|tag| **tag == *mapping.text))
            };
            origins.iter().zip(&window[index].readings).position(is_it).unwrap_or(origin)
        };
        let mut removed: Vec<_> =
            cohort.live_mut().extract_if(.., |reading| !outcome.keeps(index, source(reading))).collect();
        for reading in removed.iter_mut().filter(|_| plan.options.traces()) {
            let culprits = outcome.culprits(index, source(reading));
            reading.parts[0]
                .marks
                .extend(culprits.into_iter().map(|rule| Mark::Text(labels[rule as usize].as_str().into())));
        }
        cohort.piles[Pile::Deleted as usize].extend(removed);
        cohort.summarize();
    }
    Some(Output::Filtered(window, outcome))
}
