//! Finds search automata that are out of proportion to their rules, and what makes them so.

use phigram_automata::Budget;

use super::alphabet::Alphabet;
use super::{Automaton, LocalRule, Pattern, PatternKind, Place, Size};
use crate::ast::Repetition;

/// States are counted exactly up to here, or to the threshold if that is higher.
const COUNTED_STATES: usize = 20_000;
/// Steps for each state that a construction is allowed.
const STEPS_PER_STATE: u64 = 300;
/// More steps for long patterns, so that the work is at most in proportion to their length.
const STEPS_PER_TOKEN: u64 = 100;

fn length(rules: &[&LocalRule]) -> u64 {
    rules.iter().map(|rule| rule.length()).sum()
}

/// More states than this, for so many tokens, are a blow-up.
pub fn blowup_threshold(length: u64) -> usize {
    1024.max(8 * length as usize)
}

fn threshold(rules: &[&LocalRule]) -> usize {
    blowup_threshold(length(rules))
}

struct Gauge<'a> {
    alphabet: Alphabet,
    interrupt: &'a dyn Fn(),
}

impl Gauge<'_> {
    fn build(&self, rules: &[&LocalRule], states: usize) -> Automaton {
        let steps = states.min(COUNTED_STATES) as u64 * STEPS_PER_STATE + length(rules) * STEPS_PER_TOKEN;
        let mut budget = Budget::new(states, steps, self.interrupt);
        Automaton::over(self.alphabet, rules.iter().copied(), &mut budget)
    }

    fn count(&self, rules: &[&LocalRule]) -> Automaton {
        self.build(rules, COUNTED_STATES.max(2 * threshold(rules)))
    }

    /// A quick look, with room for the states that minimization will merge. None if it cannot tell.
    fn blows_up(&self, rules: &[&LocalRule]) -> Option<bool> {
        let threshold = threshold(rules);
        match self.build(rules, 3 * threshold).search_size() {
            Size::Exactly(states) => Some(states > threshold),
            size => (size.lower_bound() > threshold).then_some(true),
        }
    }

    fn is_harmless(&self, rule: &LocalRule) -> bool {
        self.blows_up(&[rule]) == Some(false)
    }
}

/// One rule's automaton, and what there is to say about its size.
pub struct RuleAnalysis {
    pub automaton: Automaton,
    pub blowup: Option<Blowup>,
    /// The states of its search automaton over typical readings.
    typical_states: usize,
}

/// Each way out that it gives has been tried.
#[derive(Debug, PartialEq)]
pub struct Blowup {
    pub size: Size,
    pub culprit: Option<Culprit>,
    /// The rule is harmless if it begins with `^`.
    pub anchoring_helps: bool,
    /// The states come only from readings that are in several unrelated sets at once.
    pub needs_overlap: bool,
}

/// The repetition that causes a blow-up.
#[derive(Debug, PartialEq)]
pub struct Culprit {
    pub place: Place,
    /// The highest count that is harmless, if changing this repetition is enough.
    pub harmless_count: Option<Repetition>,
    /// `*` or `+`, if the rule is harmless with that in place of the count.
    pub harmless_loop: Option<Repetition>,
}

impl RuleAnalysis {
    /// `interrupt` may unwind to cancel.
    pub fn new(rule: &LocalRule, interrupt: &dyn Fn()) -> Self {
        let gauge = Gauge { alphabet: Alphabet::Open, interrupt };
        let automaton = gauge.count(&[rule]);
        let size = automaton.search_size();
        let threshold = threshold(&[rule]);
        let typical_states = match size {
            Size::Exactly(states) if states as u64 <= rule.length() + 1 => states,
            _ => Gauge { alphabet: Alphabet::Typical, interrupt }
                .build(&[rule], 3 * threshold)
                .search_size()
                .lower_bound(),
        };
        let size = if typical_states > size.lower_bound() { Size::AtLeast(typical_states) } else { size };
        let blowup = (size.lower_bound() > threshold).then(|| {
            let anchored =
                Pattern::new(PatternKind::Sequence(vec![Pattern::new(PatternKind::Start), rule.pattern.clone()]));
            Blowup {
                size,
                culprit: culprit(rule, &gauge),
                anchoring_helps: gauge.is_harmless(&LocalRule { pattern: anchored, demand: rule.demand.clone() }),
                needs_overlap: typical_states <= threshold,
            }
        });
        Self { automaton, blowup, typical_states }
    }
}

/// The counted repetitions under `pattern`, with their lengths.
fn repetitions(pattern: &Pattern, place: &mut Place, found: &mut Vec<(u64, Place, Repetition)>) {
    const ENOUGH: usize = 64;
    if let PatternKind::Repeat(_, count) = pattern.kind()
        && count.most.unwrap_or(count.least) > 1
    {
        found.push((pattern.length(), place.clone(), *count));
    }
    for (index, part) in pattern.parts().iter().enumerate() {
        if found.len() < ENOUGH && part.length() > 1 {
            place.push(index);
            repetitions(part, place, found);
            place.pop();
        }
    }
}

fn has_loop(pattern: &Pattern) -> bool {
    let is_loop = matches!(pattern.kind(), PatternKind::Repeat(_, Repetition { most: None, .. }));
    is_loop || (pattern.length() > 0 && pattern.parts().iter().any(has_loop))
}

fn capped(count: Repetition, cap: u32) -> Repetition {
    Repetition { least: count.least.min(cap), most: count.most.map(|most| most.min(cap)) }
}

fn culprit(rule: &LocalRule, gauge: &Gauge<'_>) -> Option<Culprit> {
    const TRIED: usize = 6;
    let mut found = Vec::new();
    rule.patterns().enumerate().for_each(|(index, pattern)| repetitions(pattern, &mut vec![index], &mut found));
    found.sort_by_key(|candidate| std::cmp::Reverse(candidate.0));
    for (_, place, count) in found.iter().take(TRIED) {
        let is_harmless = |count: Repetition| gauge.is_harmless(&rule.with_count(place, count));
        if is_harmless(capped(*count, 1)) {
            let caps: Vec<u32> = (2..count.most.unwrap_or(count.least).min(64)).collect();
            let cap = 1 + caps.partition_point(|&cap| is_harmless(capped(*count, cap))) as u32;
            let harmless_loop =
                Some(Repetition { least: count.least.min(1), most: None }).filter(|&count| is_harmless(count));
            return Some(Culprit { place: place.clone(), harmless_count: Some(capped(*count, cap)), harmless_loop });
        }
    }
    let without_any =
        found.iter().fold(rule.clone(), |rule, (_, place, count)| rule.with_count(place, capped(*count, 1)));
    let (_, place, _) = found.into_iter().next()?;
    gauge.is_harmless(&without_any).then_some(Culprit { place, harmless_count: None, harmless_loop: None })
}

/// Rules that are harmless alone and blow up together.
#[derive(Clone, Debug, PartialEq)]
pub struct Combination {
    /// Indices, in order.
    pub rules: Vec<usize>,
    pub size: Size,
}

impl Combination {
    /// Looks among the rules with the most states for their length first, and returns few of them.
    ///
    /// Over the open alphabet any dozen rules that begin with different tags blow up, since one
    /// reading might begin them all. So that alphabet is used only for rules that multiply states
    /// even on typical readings.
    ///
    /// A literal rule comes with no analysis. Those do not multiply one another's states, so only some are tried.
    pub fn find(rules: &[(&LocalRule, Option<&RuleAnalysis>)], interrupt: &dyn Fn()) -> Option<Self> {
        const LITERAL_RULES: usize = 1000;
        let growth = |index: usize| {
            rules[index].1.map_or(1.0, |own| own.typical_states as f64 / (rules[index].0.length() + 1) as f64)
        };
        let mut literal = 0..LITERAL_RULES;
        let is_tried =
            |&index: &usize| rules[index].1.map_or_else(|| literal.next().is_some(), |own| own.blowup.is_none());
        let mut order: Vec<usize> = (0..rules.len()).filter(is_tried).collect();
        // A loop keeps a match open without adding states, so growth alone would rank it too low.
        let suspicion: Vec<f64> = (0..rules.len())
            .map(|index| growth(index) + f64::from(u8::from(rules[index].0.patterns().any(has_loop))))
            .collect();
        order.sort_by(|&a, &b| suspicion[b].total_cmp(&suspicion[a]));
        let multiplying: Vec<usize> = order.iter().copied().filter(|&index| growth(index) >= 3.0).collect();
        let search = |order: &[usize], alphabet: Alphabet| Self::among(order, rules, &Gauge { alphabet, interrupt });
        search(&multiplying, Alphabet::Open).or_else(|| search(&order, Alphabet::Typical))
    }

    fn among(order: &[usize], rules: &[(&LocalRule, Option<&RuleAnalysis>)], gauge: &Gauge<'_>) -> Option<Self> {
        const THINNED: usize = 24;
        let pick = |indices: &[usize]| -> Vec<&LocalRule> { indices.iter().map(|&index| rules[index].0).collect() };
        let blows_up = |indices: &[usize]| indices.len() > 1 && gauge.blows_up(&pick(indices)) == Some(true);
        let longer = |&count: &usize| (count < order.len()).then(|| order.len().min(4 * count));
        let count = std::iter::successors(Some(order.len().min(4)), longer).find(|&count| blows_up(&order[..count]))?;
        let counts: Vec<usize> = (count / 4..count).collect();
        let shortest =
            counts.get(counts.partition_point(|&count| !blows_up(&order[..count]))).copied().unwrap_or(count);
        let mut chosen = order[..shortest].to_vec();
        if chosen.len() <= THINNED {
            for index in (0..chosen.len() - 1).rev() {
                let rule = chosen.remove(index);
                if !blows_up(&chosen) {
                    chosen.insert(index, rule);
                }
            }
        }
        chosen.sort_unstable();
        let size = match gauge.count(&pick(&chosen)).search_size() {
            size if gauge.alphabet == Alphabet::Open => size,
            size => Size::AtLeast(size.lower_bound()),
        };
        (size.lower_bound() > threshold(&pick(&chosen))).then_some(Self { rules: chosen, size })
    }
}
