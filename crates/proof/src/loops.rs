//! Rules that feed themselves for ever.
//!
//! Removals come to an end, so each loop has a rule that makes something, or that asks for another
//! turn. The whole grammar is run on an example of each such rule, alone and together with rules that
//! could undo its work. Only a run that has to be stopped is reported.

use phigram_engine::{Limits, Options, Plan, Symptom};
use phigram_grammar::cg::{CgGrammar, Rule, RuleId};
use phigram_grammar::logic::{Assumptions, ExampleReading};
use phigram_grammar::{Changes, Loops, Operator, PositionFlags as F, RuleFlags, RuleTraits, RuleType, Set};

use crate::budget::proof_budget;
use crate::effects::{TagEdits, changes, tags};
use crate::formula::Formula;
use crate::translate::Translator;
use crate::{Example, RuleModel, Schedule, Sentence};

/// How many other rules of each of two kinds are tried together with one rule.
const PARTNERS: usize = 4;
const WORDS: usize = 30;
const RUNS: usize = 3000;
/// A run takes time for each rule in each section, so past this product of the two there are fewer runs.
const USUAL_SIZE: usize = 200_000;
/// A run that loops is slow.
const STOPPED_RUNS: usize = 50;

pub struct Loop {
    /// The rules that were still firing.
    pub rules: Vec<RuleId>,
    /// The rules among them that keep the loop going, and are in no earlier loop.
    pub feeders: Vec<RuleId>,
    pub sentence: Sentence,
    /// It was stopped for its readings, which may only have doubled in each of many sections.
    pub multiplies: bool,
}

pub fn loops(
    grammar: &CgGrammar,
    options: &Options,
    schedule: &Schedule<'_>,
    rule_models: &[&RuleModel],
    assumptions: &Assumptions,
    interrupt: &dyn Fn(),
) -> Vec<Loop> {
    let places = || (0..).zip(schedule.rules.iter().copied());
    let mut partners: Vec<RuleId> = places().filter(|&(place, _)| schedule.repeats(place)).map(|rule| rule.1).collect();
    let repeats = partners.iter().any(|&id| grammar[id].flags.contains(RuleFlags::ITERATE)) || schedule.has_jumps();
    let is_seed = |&(place, id): &(usize, RuleId)| {
        can_feed(grammar, &grammar[id], repeats && schedule.repeats(place), options.mapping_prefix(grammar))
    };
    let seeds: Vec<RuleId> = places().filter(is_seed).map(|rule| rule.1).collect();
    let plan = (!seeds.is_empty()).then(|| Plan::build(grammar, options.clone().without_trace(), interrupt));
    let Some(Ok(mut plan)) = plan else { return Vec::new() };
    plan.limits = Limits::FOR_A_FEW_WORDS;
    partners.retain(|&id| changes(&grammar[id]) != Changes::State && !grammar[id].kind.has(RuleTraits::ONLY_ADDS_TAGS));
    let mut partners: Vec<&RuleModel> = partners.iter().map(|id| rule_models[id.index()]).collect();
    partners.sort_by_key(|rule| rule.tests.len());

    let mut translator = Translator::new(grammar, options);
    translator.ignored_flags = F::SPAN_LEFT
        | F::SPAN_RIGHT
        | F::SPAN_BOTH
        | F::ANY_SUBREADING
        | F::PASS_ORIGIN
        | F::DELETED
        | F::DELAYED
        | F::IGNORED;
    let mut found = Vec::<Loop>::new();
    let size = schedule.rules.len() * options.sections_run(grammar).len();
    let most_runs = (RUNS * USUAL_SIZE).div_ceil(size.max(USUAL_SIZE));
    let mut runs = 0;
    let mut stopped = 0;
    for &seed in &seeds {
        let is_known = |id: &RuleId, found: &[Loop]| found.iter().any(|known| known.feeders.contains(id));
        if is_known(&seed, &found) {
            continue;
        }
        let rule = &grammar[seed];
        // A jump is made again only if a rule that it goes back over keeps firing.
        let earlier = rule_models[..seed.index()].iter().rev().take(PARTNERS).copied().collect();
        let partners = if rule.kind == RuleType::Jump { &earlier } else { &partners };
        let likely: Vec<_> =
            rule.tests.iter().chain(rule.other_tests.first()).map(|&test| translator.test(test)).collect();
        for example in examples(grammar, rule, rule_models[seed.index()], &likely, partners, assumptions, interrupt)
            .filter(|example| example.window.len() <= WORDS)
        {
            if runs == most_runs || stopped == STOPPED_RUNS {
                return found;
            }
            runs += 1;
            let mut results =
                Sentence::variants(&example).into_iter().map(|sentence| (sentence.run(&plan, interrupt), sentence));
            if let Some(((_, Some(halt)), sentence)) = results.find(|((firings, _), _)| firings[seed.index()] > 0)
                && !matches!(halt.symptom, Symptom::Failure(_) | Symptom::Test)
            {
                stopped += 1;
                let feeders: Vec<RuleId> =
                    halt.rules.iter().copied().filter(|id| seeds.contains(id) && !is_known(id, &found)).collect();
                let multiplies = halt.symptom == Symptom::Readings;
                found.extend((!feeders.is_empty()).then_some(Loop {
                    rules: halt.rules,
                    feeders,
                    sentence,
                    multiplies,
                }));
                break;
            }
        }
    }
    found
}

/// `repeats` says whether it gets another turn when other rules fire.
fn can_feed(grammar: &CgGrammar, rule: &Rule, repeats: bool, mapping_prefix: char) -> bool {
    let is_flagged = rule.flags.intersects(RuleFlags::ITERATE | RuleFlags::REPEAT);
    let maps = || tags(grammar, rule).added.iter().any(|tag| tag.text.starts_with(mapping_prefix));
    match rule.kind.properties().loops {
        // With `UNMAPLAST`, a removal can open a reading to being mapped again.
        Loops::Never => is_flagged && rule.kind.only_removes() && changes(rule) != Changes::Removal,
        Loops::IfFlagged => is_flagged,
        Loops::IfMappingAgain => is_flagged || (repeats && maps()),
        Loops::IfRunAgain => is_flagged || repeats,
        Loops::Always => true,
    }
}

/// Where the rule matches; then also where the tests of a partner hold, without and with its target.
/// `likely` is a guess at what its unknown tests ask for.
fn examples<'a>(
    grammar: &CgGrammar,
    rule: &Rule,
    own: &'a RuleModel,
    likely: &'a [Formula],
    partners: &'a [&RuleModel],
    assumptions: &'a Assumptions,
    interrupt: &'a dyn Fn(),
) -> impl Iterator<Item = Example> + 'a {
    let find = move |more: Vec<&Formula>| {
        let formulas: Vec<_> = own.formulas().chain(likely).chain(more).collect();
        Example::find(&formulas, assumptions, &mut proof_budget(interrupt)).ok()?
    };
    let alone = find(Vec::new());
    let made = alone.as_ref().map(|alone| made(grammar, rule, alone));
    let restored =
        rule.arguments.first().filter(|_| rule.kind == RuleType::Restore).map(|&set| grammar[set].upper().clone());
    let undoers = [false, true].into_iter().flat_map(|selects| {
        let made = &made;
        let restored = &restored;
        let removes_it = move |other: &RuleModel| {
            made.as_ref().is_some_and(|made| {
                rule.kind == RuleType::Jump || restored.is_some() || other.target.may.contains(made) != selects
            })
        };
        partners
            .iter()
            .filter(move |other| (other.kind == RuleType::Select) == selects && **other != own && removes_it(other))
            .take(PARTNERS)
    });
    let shared = undoers.collect::<Vec<_>>().into_iter().flat_map(move |other| {
        let operator = if other.kind == RuleType::Select { Operator::Except } else { Operator::And };
        let removed =
            restored.clone().map(|set| Formula::has_in(Set::combine(set, vec![(operator, other.target.may.clone())])));
        [1, 0].into_iter().filter_map(move |skipped| find(other.formulas().skip(skipped).chain(&removed).collect()))
    });
    // A word that is copied or moved matches again only if it lands among others like it.
    let uniform = alone.iter().filter(|_| changes(rule) == Changes::Anything).flat_map(|alone| {
        let words = &alone.window[1..];
        [vec![words.concat(); words.len() + 1], [words, words].concat()]
            .map(|words| Example::new([&alone.window[..1], &words].concat(), 1))
    });
    let uniform: Vec<Example> = uniform.collect();
    let mut seen = Vec::new();
    alone.into_iter().chain(uniform).chain(shared).filter(move |example| {
        let is_new = !seen.contains(example);
        seen.push(example.clone());
        is_new
    })
}

/// Roughly the reading that the rule makes in its example.
fn made(grammar: &CgGrammar, rule: &Rule, example: &Example) -> ExampleReading {
    let TagEdits { added, removed } = tags(grammar, rule);
    let is_new = matches!(rule.kind, RuleType::Append | RuleType::AddCohort);
    let mut tags =
        example.window[example.target].first().filter(|_| !is_new).map(ExampleReading::tags).unwrap_or_default();
    tags.retain(|own| removed.iter().all(|tag| *tag.text != **own));
    ExampleReading::of(tags.iter().map(String::as_str).chain(added.into_iter().map(|tag| &*tag.text)))
}
