//! Finds a search automaton that is out of proportion to its rule, what makes it so, and what would mend it.

use phigram_automata::{Budget, Class, Exhausted, FailureTable, SetId, StateId};

use super::automaton::Delimiters;
use super::{Alphabet, KnownAutomaton};
use crate::ast::{Demand, Repetition};
use crate::local::run::outer_tokens;
use crate::local::{LocalRule, PartPath, Pattern, PatternKind, Size, Value};
use crate::{Operator, Set, SetTable};

/// States are counted exactly up to here, or to a few times the threshold if that is higher.
const COUNTED_STATES: usize = 20_000;
/// A construction has room for this many times the threshold, since some of its states will be merged.
pub(super) const ROOM: usize = 3;
/// Steps for each state that a construction is allowed.
const STEPS_PER_STATE: u64 = 400;
/// More steps for long patterns, so that the work is at most in proportion to their length.
const STEPS_PER_TOKEN: u64 = 100;

/// More states than this, for so many tokens, are a blow-up.
pub fn blowup_threshold(length: u64) -> usize {
    1024.max(8 * length as usize)
}

/// One rule's automaton, and what there is to say about its size.
pub struct Measurement {
    pub automaton: KnownAutomaton,
    pub blowup: Option<RuleBlowup>,
}

#[derive(Debug, PartialEq)]
pub struct RuleBlowup {
    pub size: Size,
    /// If its variables cause it: the size with just one value for each.
    pub size_of_instance: Option<Size>,
    /// The repetition that causes it.
    pub culprit: Option<PartPath>,
    /// The rule has been tried with each of them, and is harmless and can still be met.
    pub remedies: Vec<Remedy>,
    /// If it rests on readings that are in unrelated sets at once, one such class and the labels of those sets.
    pub overlap: Option<(Class, Vec<String>)>,
    pub example: OpenMatches,
}

/// All but the last change the repetition that is the culprit.
#[derive(Clone, Debug, PartialEq)]
pub enum Remedy {
    /// The set of the token at `first`, which begins the match, is taken out of these tokens.
    Exclusion { first: PartPath, tokens: Vec<PartPath> },
    /// Up to that many, in place of exactly so many.
    UpTo(Repetition),
    /// The highest count that is harmless.
    LowerCount(Repetition),
    /// `*` or `+`.
    AnyCount(Repetition),
    /// The rule begins with `^`.
    Anchor,
}

/// A short text after which the search has several matches open.
#[derive(Clone, Debug, PartialEq)]
pub struct OpenMatches {
    pub words: Vec<Class>,
    /// The word at which each began, from 0.
    pub starts: Vec<usize>,
}

impl OpenMatches {
    pub(super) fn find(search: &FailureTable) -> Self {
        const TRIED: usize = 2000;
        const SHOWN: usize = 3;
        let words = |state: StateId| -> Vec<Class> {
            search.shortest_text(state).into_iter().filter(|&class| class > SetId::END.0 as Class).collect()
        };
        let states = (1..).take(search.table.states().min(TRIED) - 1).filter(|&state| !search.table.is_final(state));
        // A word between two starts shows that it is their places that must be remembered.
        let merit = |&state: &StateId| {
            let open = 1 + search.failure_chain(state).count();
            (
                open.min(SHOWN),
                words(state).len().min(SHOWN + 1) > open.min(SHOWN),
                open <= SHOWN,
                std::cmp::Reverse(state),
            )
        };
        let state = states.max_by_key(merit).unwrap_or(0);
        let own = words(state);
        let starts =
            std::iter::once(state).chain(search.failure_chain(state)).map(|open| own.len() - words(open).len());
        Self { starts: starts.collect(), words: own }
    }
}

impl Measurement {
    /// The states and the steps that rules of so many tokens are counted with.
    pub fn allowance(length: u64) -> (usize, u64) {
        let states = COUNTED_STATES.max(ROOM * blowup_threshold(length));
        (states, COUNTED_STATES as u64 * STEPS_PER_STATE + length * STEPS_PER_TOKEN)
    }

    /// `interrupt` may unwind to cancel.
    pub fn new(rule: &LocalRule, alphabet: &Alphabet, interrupt: &dyn Fn()) -> Self {
        let (states, steps) = Self::allowance(rule.length());
        let build = |delimiters| {
            KnownAutomaton::with(&[rule], alphabet, delimiters, &mut Budget::new(states, steps, interrupt))
        };
        let blows_up = |automaton: &KnownAutomaton| {
            // Matches that can never be completed would all be merged in the end, so a stopped construction shows nothing.
            let is_doubtful = automaton.stopped.is_some() && automaton.has_impossible_token();
            automaton.size().lower_bound() > blowup_threshold(rule.length()) && !is_doubtful
        };
        let automaton = build(Delimiters::Ignored);
        let confirmed = blows_up(&automaton).then(|| build(Delimiters::Heeded)).filter(blows_up);
        let blowup = confirmed.map(|automaton| Trials { rule, automaton: &automaton, interrupt }.explain());
        Self { automaton, blowup }
    }

    /// None if it blows up, or could not be measured.
    pub fn harmless_states(&self) -> Option<usize> {
        (self.blowup.is_none() && self.automaton.stopped.is_none()).then(|| self.automaton.size().lower_bound())
    }
}

impl KnownAutomaton {
    fn has_impossible_token(&self) -> bool {
        let possible =
            crate::FxIndexSet::from_iter(self.alphabet.readings().flat_map(|class| self.columns.sets(class)));
        possible.len() < self.compiled.tested_sets().len()
    }
}

/// Tries variants of a rule that blows up.
struct Trials<'a> {
    rule: &'a LocalRule,
    automaton: &'a KnownAutomaton,
    interrupt: &'a dyn Fn(),
}

impl Trials<'_> {
    fn explain(&self) -> RuleBlowup {
        let (culprit, mut remedies) =
            self.culprit().map_or((None, Vec::new()), |(place, remedies)| (Some(place), remedies));
        let start = if self.rule.allowed_contexts().is_some() { &[0, 0][..] } else { &[0] };
        let anchored = PatternKind::Sequence(vec![Pattern::new(PatternKind::Start), self.rule.part(start).clone()]);
        remedies.extend(self.is_remedy(&self.rule.replacing(start, Pattern::new(anchored))).then_some(Remedy::Anchor));
        let example = OpenMatches::find(&self.automaton.search);
        let size_of_instance = self.size_of_instance();
        let overlap = size_of_instance.is_none().then(|| self.overlap(&example)).flatten();
        RuleBlowup { size: self.automaton.size(), size_of_instance, culprit, remedies, overlap, example }
    }

    /// None if the rule has no variable, or blows up without.
    fn size_of_instance(&self) -> Option<Size> {
        let variables = Some(self.rule.variables()).filter(|all| !all.is_empty())?;
        let first = self.rule.instance(Value::combinations(&variables).first()?).rule;
        self.is_harmless(&first)
            .then(|| KnownAutomaton::new(&[&first], &self.automaton.alphabet, &mut self.budget(&first)).size())
    }

    fn is_harmless(&self, rule: &LocalRule) -> bool {
        self.blows_up(rule, &self.automaton.alphabet) == Some(false)
    }

    /// A demand that no sentence can meet has a small automaton too, and is worse than a large one.
    fn is_remedy(&self, rule: &LocalRule) -> bool {
        let automaton = || KnownAutomaton::new(&[rule], &self.automaton.alphabet, &mut self.budget(rule));
        let is_demand = matches!(rule.demand, Demand::Then(_));
        self.is_harmless(rule) && !(is_demand && automaton().is_unmeetable(&mut self.budget(rule)))
    }

    fn budget(&self, rule: &LocalRule) -> Budget<'_> {
        let states = ROOM * blowup_threshold(rule.length());
        let steps = states.min(COUNTED_STATES) as u64 * STEPS_PER_STATE + rule.length() * STEPS_PER_TOKEN;
        Budget::new(states, steps, self.interrupt)
    }

    /// A quick look. None if it cannot tell.
    fn blows_up(&self, rule: &LocalRule, alphabet: &Alphabet) -> Option<bool> {
        let automaton = KnownAutomaton::with(&[rule], alphabet, Delimiters::Heeded, &mut self.budget(rule));
        let is_large = automaton.size().lower_bound() > blowup_threshold(rule.length());
        (automaton.stopped != Some(Exhausted::Steps)).then_some(is_large)
    }

    fn culprit(&self) -> Option<(PartPath, Vec<Remedy>)> {
        const TRIED: usize = 6;
        const HIGHEST_COUNT: u32 = 64;
        let mut found = Vec::new();
        self.rule
            .patterns()
            .enumerate()
            .for_each(|(index, pattern)| repetitions(pattern, &mut vec![index], &mut found));
        found.sort_by_key(|(place, _)| std::cmp::Reverse(self.rule.part(place).length()));
        for (place, count) in found.iter().take(TRIED) {
            let is_harmless = |count: &Repetition| self.is_harmless(&with_count(self.rule, place, *count));
            if is_harmless(&capped(*count, 1)) {
                let caps: Vec<u32> = (2..count.most.unwrap_or(count.least).min(HIGHEST_COUNT)).collect();
                let cap = 1 + caps.partition_point(|&cap| is_harmless(&capped(*count, cap))) as u32;
                // Directly before THEN, each shorter match would make the demand again, one word after another.
                let may_vary = count.least > 1 && !self.is_before_demand(place);
                let up_to = count.most.filter(|_| may_vary).map(|most| Repetition { least: 0, most: Some(most) });
                let is_remedy = |count: &Repetition| self.is_remedy(&with_count(self.rule, place, *count));
                let remedies = [
                    self.exclusion(place),
                    up_to.filter(is_remedy).map(Remedy::UpTo),
                    Some(capped(*count, cap)).filter(is_remedy).map(Remedy::LowerCount),
                    Some(Repetition { least: count.least.min(1), most: None }).filter(is_remedy).map(Remedy::AnyCount),
                ];
                return Some((place.clone(), remedies.into_iter().flatten().collect()));
            }
        }
        let without_any =
            found.iter().fold(self.rule.clone(), |rule, (place, count)| with_count(&rule, place, capped(*count, 1)));
        let (place, _) = found.into_iter().next()?;
        self.is_harmless(&without_any).then_some((place, Vec::new()))
    }

    /// Whether this part can be the last thing that a rule asks for before it makes its demand.
    fn is_before_demand(&self, place: &[usize]) -> bool {
        let top = match self.rule.allowed_contexts() {
            Some(_) if self.rule.part(&[0, 1]).length() > 0 => return false,
            Some(_) => &[0, 0][..],
            None => &[0],
        };
        let is_last = |depth: usize| match self.rule.part(&place[..depth]).kind() {
            PatternKind::Sequence(parts) => place[depth] + 1 == parts.len(),
            _ => true,
        };
        matches!(self.rule.demand, Demand::Then(_)) && place.starts_with(top) && (top.len()..place.len()).all(is_last)
    }

    /// Keeps a new match from beginning inside the repetition, if one set begins every match.
    fn exclusion(&self, repetition: &[usize]) -> Option<Remedy> {
        let mut firsts = outer_tokens(self.rule, &[0], false, self.interrupt);
        firsts.retain(|token| token.0 == 0);
        let (_, first, first_place) = firsts.first().filter(|own| firsts.iter().all(|other| other.1 == own.1))?;
        let excluded = first.set()?;
        let first_classes = self.automaton.classes_of(first);
        let mut rule = self.rule.clone();
        let mut tokens = Vec::new();
        let mut pending = vec![repetition.to_vec()];
        while let Some(place) = pending.pop() {
            let part = self.rule.part(&place);
            let classes = self.automaton.classes_of(part);
            match part.kind() {
                PatternKind::Named(_) => return None,
                PatternKind::Reading(set, label) if classes.iter().any(|class| first_classes.contains(class)) => {
                    classes.iter().find(|class| !first_classes.contains(class))?;
                    let narrower = Set::combine(set.clone(), vec![(Operator::Except, excluded.clone())]);
                    rule = rule.replacing(&place, Pattern::new(PatternKind::Reading(narrower, label.clone())));
                    tokens.push(place);
                }
                _ => pending.extend((0..part.parts().len()).rev().map(|index| [&place[..], &[index]].concat())),
            }
        }
        (!tokens.is_empty() && self.is_remedy(&rule)).then(|| Remedy::Exclusion { first: first_place.clone(), tokens })
    }

    /// A class is an overlap if each of its sets has another class that is in fewer of them.
    fn overlap(&self, example: &OpenMatches) -> Option<(Class, Vec<String>)> {
        let KnownAutomaton { alphabet, columns, compiled, .. } = self.automaton;
        let kinds = crate::FxIndexSet::from_iter(alphabet.readings().map(|class| columns.sets(class)));
        let is_overlap = |class: Class| {
            let own = columns.sets(class);
            let fewer = Vec::from_iter(
                kinds.iter().filter(|other| other.len() < own.len() && other.iter().all(|set| own.contains(set))),
            );
            !own.is_empty() && own.iter().all(|set| fewer.iter().any(|other| other.contains(set)))
        };
        let overlaps: Vec<Class> = alphabet.readings().filter(|&class| is_overlap(class)).collect();
        let only_with = |kept: Option<Class>| {
            self.blows_up(self.rule, &alphabet.keeping(|class| Some(class) == kept || !overlaps.contains(&class)))
        };
        if overlaps.is_empty() || only_with(None) != Some(false) {
            return None;
        }
        let shown = example.words.iter().copied().filter(|class| overlaps.contains(class));
        let likeliest = crate::FxIndexSet::from_iter(shown.chain(overlaps.iter().copied()));
        let class = likeliest
            .iter()
            .copied()
            .take(4)
            .find(|&class| only_with(Some(class)) == Some(true))
            .unwrap_or(likeliest[0]);
        let is_telling = |set: &&SetId| set.0 >= SetTable::FIRST_SET && kinds.iter().any(|other| !other.contains(set));
        Some((
            class,
            columns
                .sets(class)
                .iter()
                .filter(is_telling)
                .map(|set| compiled.labels[set.0 as usize].to_string())
                .collect(),
        ))
    }
}

/// The counted repetitions under `pattern`.
fn repetitions(pattern: &Pattern, place: &mut PartPath, found: &mut Vec<(PartPath, Repetition)>) {
    const ENOUGH: usize = 64;
    if let PatternKind::Repeat(_, count) = pattern.kind()
        && count.most.unwrap_or(count.least) > 1
    {
        found.push((place.clone(), *count));
    }
    for (index, part) in pattern.parts().iter().enumerate() {
        if found.len() < ENOUGH && part.length() > 1 {
            place.push(index);
            repetitions(part, place, found);
            place.pop();
        }
    }
}

fn capped(count: Repetition, cap: u32) -> Repetition {
    Repetition { least: count.least.min(cap), most: count.most.map(|most| most.min(cap)) }
}

fn with_count(rule: &LocalRule, repetition: &[usize], count: Repetition) -> LocalRule {
    rule.replacing(repetition, Pattern::new(PatternKind::Repeat(rule.part(repetition).parts()[0].clone(), count)))
}
