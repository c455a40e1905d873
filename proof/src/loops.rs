//! Rules that feed themselves for ever.
//!
//! Removals come to an end, so each loop has a rule that makes something, or that asks for another
//! turn. The whole grammar is run on an example of each such rule, alone and together with rules that
//! could undo its work. Only a run that has to be stopped is reported.

use phigram_engine::{Options, Plan, Symptom};
use phigram_grammar::cg::{Grammar, Rule, RuleId};
use phigram_grammar::logic::{Reading, World};
use phigram_grammar::{RuleFlags, RuleType};

use crate::effects::{Reach, tags};
use crate::{Example, Meaning, Schedule, Sentence};

/// Of each of two kinds, for one rule.
const PARTNERS: usize = 6;
const RUNS: usize = 3000;
/// A run that loops is slow.
const STOPPED_RUNS: usize = 50;

pub struct Loop {
    /// The one that keeps it going.
    pub rule: RuleId,
    pub others: Vec<RuleId>,
    pub symptom: Symptom,
    pub sentence: Sentence,
}

pub fn loops(
    grammar: &Grammar,
    options: &Options,
    schedule: &Schedule<'_>,
    meanings: &[&Meaning],
    world: &World,
    interrupt: &dyn Fn(),
) -> Vec<Loop> {
    let places = || (0..).zip(schedule.rules.iter().copied());
    let iterates = |id: RuleId| grammar[id].flags.contains(RuleFlags::ITERATE);
    let mut partners: Vec<RuleId> =
        places().filter(|&(place, id)| schedule.repeats(place) && iterates(id)).map(|rule| rule.1).collect();
    partners.sort_by_key(|id| meanings[id.index()].tests.len());
    let repeats = !partners.is_empty() || schedule.has_jumps();
    let prefix = options.mapping_prefix(grammar);
    let seeds =
        places().filter(|&(place, id)| can_feed(grammar, &grammar[id], repeats && schedule.repeats(place), prefix));
    let seeds: Vec<RuleId> = seeds.map(|rule| rule.1).collect();
    let plan = (!seeds.is_empty()).then(|| Plan::new(grammar, options.clone().without_trace(), interrupt));
    let Some(Ok(plan)) = plan else { return Vec::new() };

    let (mut found, mut runs, mut stopped) = (Vec::<Loop>::new(), 0, 0);
    for &seed in &seeds {
        let own = meanings[seed.index()];
        let example = |partner: Option<&Meaning>| {
            let target = partner
                .filter(|rule| rule.kind == RuleType::Select)
                .map(|rule| crate::formula::Formula::Has(rule.target[1].clone(), true));
            let theirs = partner.into_iter().flat_map(|rule| rule.formulas().skip(1).chain([&rule.other]));
            let formulas: Vec<_> = own.formulas().chain([&own.other]).chain(theirs).chain(&target).collect();
            Example::find(&formulas, world, &mut crate::budget(interrupt)).ok()?
        };
        let is_known = found.iter().any(|known| known.rule == seed || known.others.contains(&seed));
        let Some(alone) = (!is_known).then(|| example(None)).flatten() else { continue };
        let made = made(grammar, &grammar[seed], &alone);
        let undoers = [false, true].into_iter().flat_map(|selects| {
            let undoes = |rule: &&Meaning| {
                (rule.kind == RuleType::Select) == selects && rule.target[1].contains(&made) != selects
            };
            partners.iter().map(|id| meanings[id.index()]).filter(undoes).take(PARTNERS).collect::<Vec<_>>()
        });
        for example in std::iter::once(alone.clone()).chain(undoers.filter_map(|partner| example(Some(partner)))) {
            if runs == RUNS || stopped == STOPPED_RUNS {
                return found;
            }
            runs += 1;
            let mut results =
                Sentence::variants(&example).into_iter().map(|sentence| (sentence.run(&plan, interrupt), sentence));
            let Some(((firings, halt), sentence)) = results.find(|((firings, _), _)| firings[seed.index()] > 0) else {
                continue;
            };
            if let Some(halt) = halt.filter(|halt| !matches!(halt.symptom, Symptom::Failure(_) | Symptom::Test)) {
                stopped += 1;
                let feeders = halt.rules.iter().copied().filter(|id| seeds.contains(id));
                let rule = feeders.max_by_key(|&id| (id == seed, firings[id.index()])).unwrap_or(seed);
                let others = halt.rules.into_iter().filter(|&id| id != rule).collect();
                let is_new = found.iter().all(|known| known.rule != rule);
                found.extend(is_new.then_some(Loop { rule, others, symptom: halt.symptom, sentence }));
                break;
            }
        }
    }
    found
}

/// `repeats` says whether it gets another turn when other rules fire.
fn can_feed(grammar: &Grammar, rule: &Rule, repeats: bool, mapping_prefix: char) -> bool {
    use RuleType::*;
    match rule.kind {
        AddCohort | SplitCohort | MergeCohorts | CopyCohort | Move | Switch | Jump => true,
        Delimit | RemCohort | External => false,
        _ if Reach::of(rule) == Reach::Removal => false,
        _ if rule.flags.intersects(RuleFlags::ITERATE | RuleFlags::REPEAT) => true,
        Append | Copy | Restore | Unmap => repeats,
        // A second mapping tag makes a second reading.
        Add | Substitute => repeats && tags(grammar, rule)[0].iter().any(|tag| tag.text.starts_with(mapping_prefix)),
        _ => false,
    }
}

/// Roughly the reading that the rule makes in its example.
fn made(grammar: &Grammar, rule: &Rule, example: &Example) -> Reading {
    let [added, removed] = tags(grammar, rule);
    let is_new = matches!(rule.kind, RuleType::Append | RuleType::AddCohort);
    let mut tags = example.window[example.target].first().filter(|_| !is_new).map(Reading::tags).unwrap_or_default();
    tags.retain(|own| removed.iter().all(|tag| *tag.text != **own));
    let restored = rule.arguments.iter().filter(|_| rule.kind == RuleType::Restore);
    let restored = restored.flat_map(|&set| grammar[set].entries().into_iter().take(1).flatten());
    Reading::of(tags.iter().map(String::as_str).chain(added.into_iter().chain(restored).map(|tag| &*tag.text)))
}
