//! Proofs about local rules. Each is a search for a path that breaks one rule and not others.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use phigram_automata::{Budget, Chart, Exhausted, Matcher, PhraseId, Phrases, SetId, StateId};
use phigram_engine::Filter;
use phigram_grammar::ast::Demand;
use phigram_grammar::local::{Compiled, LocalRule, Pattern, PatternKind, PhraseGrammar};
use phigram_grammar::logic::{Assumptions, ExampleReading, Goal, inside, outside};
use phigram_grammar::{Classifier, Set, SetKind, Tag};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Sentence;
use crate::budget::proof_budget;

/// A reading for each word.
pub type Path = Vec<ExampleReading>;

/// A short path that breaks `rule` and none of `others`; none if there can be none.
pub fn breach(
    rule: &LocalRule,
    others: &[&LocalRule],
    assumptions: &Assumptions,
    interrupt: &dyn Fn(),
) -> Result<Option<Path>, Exhausted> {
    let budget = &mut proof_budget(interrupt);
    if let Some(sets) = rule.sequence().filter(|_| others.is_empty())
        && let Some(path) = sets.into_iter().map(|set| inner_word(&[set], assumptions, budget)).collect()
    {
        return Ok(Some(path));
    }
    let compiled = Compiled::new(&[rule].iter().chain(others).map(|&rule| rule.clone()).collect::<Vec<_>>());
    let mut matcher = Matcher::new(compiled.nfa.clone());
    // Where there is such a path, one can nearly always be made of the sets' own entries. Only to
    // prove that there is none must every combination of the sets be tried.
    let entries = entry_words(&compiled, assumptions, budget);
    if let Ok(Some(path)) = search(&mut matcher, budget, |_, _, _| Ok(entries.clone())) {
        return Ok(Some(path));
    }
    let mut known = FxHashMap::default();
    search(&mut matcher, &mut proof_budget(interrupt), |matcher, state, budget| {
        let tested: Vec<SetId> = matcher.tested(state).into_iter().filter(|&id| id > SetId::END).collect();
        if !known.contains_key(&tested) {
            let sets: Vec<&Set> = tested.iter().map(|id| compiled.set(*id)).chain(&assumptions.last).collect();
            let word = |(is_in, reading): (Vec<bool>, ExampleReading)| Word {
                sets: chosen(&tested, &is_in),
                is_last: is_in.get(tested.len()) == Some(&true),
                reading,
            };
            known.insert(
                tested.clone(),
                classes(None, &sets, assumptions, budget)?.into_iter().map(word).collect::<Rc<[Word]>>(),
            );
        }
        Ok(known[&tested].clone())
    })
}

/// A reading to try next.
struct Word {
    reading: ExampleReading,
    sets: Vec<SetId>,
    /// The window must end after it.
    is_last: bool,
}

/// A reading in all these sets, after which the window can go on.
fn inner_word(sets: &[&Set], assumptions: &Assumptions, budget: &mut Budget) -> Option<ExampleReading> {
    let goals = sets.iter().map(|&set| inside(set)).chain(assumptions.last.iter().map(outside));
    assumptions.reading(&ExampleReading::default(), &Vec::from_iter(goals), budget).ok()?
}

/// One with no tags, and one for each of the first few entries of each set. Those in the fewest sets come first.
fn entry_words(compiled: &Compiled, assumptions: &Assumptions, budget: &mut Budget) -> Rc<[Word]> {
    const ENTRIES: usize = 32;
    let entries = compiled.tested_sets().iter().flat_map(|set| Set::all_entries([set]).take(ENTRIES));
    let mut classifier = Classifier::new(compiled.sets.clone());
    let mut seen = FxHashSet::default();
    let word = |entry: &[Tag]| {
        let reading = inner_word(&[&Set::new(SetKind::List(vec![entry.to_vec()]))], assumptions, budget)?;
        let sets = classifier.sets(reading.tags().iter().map(String::as_str));
        seen.insert(sets.clone()).then_some(Word { reading, sets, is_last: false })
    };
    let mut words = Vec::from_iter(
        crate::FxIndexSet::from_iter(std::iter::once(&[][..]).chain(entries)).into_iter().filter_map(word),
    );
    words.sort_by_key(|word| word.sets.len());
    words.into()
}

/// The shortest path that breaks rule 0 and no other, made of the `words` that each state is given.
fn search(
    matcher: &mut Matcher,
    budget: &mut Budget,
    mut words: impl FnMut(&Matcher, StateId, &mut Budget) -> Result<Rc<[Word]>, Exhausted>,
) -> Result<Option<Path>, Exhausted> {
    // A state of the search, whether rule 0 has been broken, and whether the window must end.
    type Node = (StateId, bool, bool);
    let step = |matcher: &mut Matcher, (state, is_broken, _): Node, sets: &[SetId], budget: &mut Budget| {
        let next = matcher.step(state, sets, budget)?;
        let violated = matcher.violated(next);
        Ok(violated.iter().all(|&rule| rule == 0).then_some((next, is_broken || !violated.is_empty(), false)))
    };
    let mut queue =
        VecDeque::from_iter(step(matcher, (0, false, false), &[SetId::START], budget)?.map(|node| (node, Path::new())));
    let mut seen = FxHashSet::default();
    while let Some((node, path)) = queue.pop_front() {
        for word in words(matcher, node.0, budget)?.iter() {
            let next = step(matcher, node, &word.sets, budget)?.map(|next| (next.0, next.1, word.is_last));
            let Some(next) = next.filter(|&next| seen.insert(next)) else { continue };
            budget.spend(path.len())?;
            let path = [&path[..], std::slice::from_ref(&word.reading)].concat();
            if step(matcher, next, &[SetId::END], budget)?.is_some_and(|end| end.1) {
                return Ok(Some(path));
            }
            queue.extend((!word.is_last).then_some((next, path)));
        }
    }
    Ok(None)
}

/// A sentence of the grammar that breaks none of the rules; none if there can be none.
fn survivor(
    sentences: &PhraseGrammar<Set>,
    rules: &[LocalRule],
    assumptions: &Assumptions,
    interrupt: &dyn Fn(),
) -> Result<Option<Path>, Exhausted> {
    let compiled = Compiled::new(rules);
    let mut matcher = Matcher::new(compiled.nfa.clone());
    let budget = &mut proof_budget(interrupt);
    let mut known = FxHashMap::default();
    // A state of the chart is one of the matcher's, doubled, plus 1 once there is a word.
    let mut chart = Chart::new(&sentences.phrases, |state, id, budget| {
        let has_words = state % 2 == 1 || id > SetId::END;
        let state = state / 2;
        let tested: Vec<SetId> = matcher.tested(state).into_iter().filter(|&id| id > SetId::END).collect();
        let mut symbols = vec![(vec![id], None)];
        if let Some(class) = sentences.class(id) {
            let sets: Vec<&Set> = tested.iter().map(|id| compiled.set(*id)).collect();
            let ways = match known.entry((id, tested.clone())) {
                Entry::Occupied(ways) => ways.into_mut(),
                Entry::Vacant(place) => place.insert(classes(Some(class), &sets, assumptions, budget)?),
            };
            symbols = ways.iter().map(|(is_in, reading)| (chosen(&tested, is_in), Some(reading.clone()))).collect();
        }
        let mut steps = Vec::new();
        for (sets, reading) in symbols {
            let next = matcher.step(state, &sets, budget)?;
            steps.extend((!matcher.is_final(next)).then_some((2 * next + u32::from(has_words), reading)));
        }
        Ok(steps)
    });
    let Some(&(_, derivation)) = chart.ends(PhraseId::START, 0, budget)?.iter().find(|end| end.0 % 2 == 1) else {
        return Ok(None);
    };
    Ok(Some(chart.labels(derivation, budget)?.into_iter().flatten().collect()))
}

fn chosen(sets: &[SetId], is_in: &[bool]) -> Vec<SetId> {
    sets.iter().zip(is_in).filter(|set| *set.1).map(|set| *set.0).collect()
}

/// A reading `within` a set for each way to be in some of the `sets` and outside the others, those in the fewest first.
fn classes(
    within: Option<&Set>,
    sets: &[&Set],
    assumptions: &Assumptions,
    budget: &mut Budget,
) -> Result<Vec<(Vec<bool>, ExampleReading)>, Exhausted> {
    let within = Vec::from_iter(within.map(inside));
    let mut classes =
        Vec::from_iter(assumptions.reading(&ExampleReading::default(), &within, budget)?.map(|any| (Vec::new(), any)));
    for _ in sets {
        for (known, _) in std::mem::take(&mut classes) {
            for is_in in [false, true].map(|is_in| [&known[..], &[is_in]].concat()) {
                let goals: Vec<Goal<'_>> =
                    sets.iter().copied().zip(is_in.iter().copied()).chain(within.clone()).collect();
                classes.extend(
                    assumptions.reading(&ExampleReading::default(), &goals, budget)?.map(|reading| (is_in, reading)),
                );
            }
        }
    }
    classes.sort_by_key(|(is_in, _)| is_in.iter().filter(|&&is_in| is_in).count());
    Ok(classes)
}

/// All of a grammar's local rules, for finding those that a path breaks.
pub struct Union<'a> {
    rules: &'a [&'a LocalRule],
    classifier: Classifier,
    matcher: Matcher,
    interrupt: &'a dyn Fn(),
}

/// A `REQUIRE` or `RESTRICT` whose pattern can stand in no path that survives.
pub struct Unmeetable {
    /// The rules that, with it, reject all such paths.
    pub rivals: Vec<usize>,
    pub sentence: Sentence,
}

impl<'a> Union<'a> {
    /// The most rules that one proof takes together.
    const RIVALS: usize = 8;

    pub fn new(rules: &'a [&'a LocalRule], compiled: &Compiled, interrupt: &'a dyn Fn()) -> Self {
        Self {
            rules,
            classifier: Classifier::new(compiled.sets.clone()),
            matcher: Matcher::new(compiled.nfa.clone()),
            interrupt,
        }
    }

    /// Their indices, in order.
    pub fn broken_by(&mut self, path: &[ExampleReading]) -> Vec<usize> {
        let words = path.iter().map(|reading| self.classifier.sets(reading.tags().iter().map(String::as_str)));
        let symbols: Vec<_> = [vec![SetId::START]].into_iter().chain(words).chain([vec![SetId::END]]).collect();
        let mut budget = proof_budget(self.interrupt);
        let mut state = 0;
        let mut broken = Vec::new();
        for sets in symbols {
            let Ok(next) = self.matcher.step(state, &sets, &mut budget) else { break };
            broken.extend(self.matcher.violated(next).into_iter().map(|rule| rule as usize));
            state = next;
        }
        broken.sort_unstable();
        broken.dedup();
        broken
    }

    /// Looks for a path that has the rule's pattern and survives. Each that is rejected names one
    /// more rule for the next to keep to. `first` is one that keeps to the rule itself.
    pub fn unmeetable(&mut self, index: usize, first: Option<&Path>, assumptions: &Assumptions) -> Option<Unmeetable> {
        let rules = self.rules;
        let interrupt = self.interrupt;
        let pattern = occurrence(rules[index]);
        let find = |indices: &[usize]| {
            breach(&pattern, &indices.iter().map(|&index| rules[index]).collect::<Vec<_>>(), assumptions, interrupt)
        };
        let mut kept = vec![index];
        let mut next = first.cloned();
        while let Some(path) = next {
            kept.push(
                self.broken_by(&path)
                    .into_iter()
                    .find(|rule| !kept.contains(rule))
                    .filter(|_| kept.len() <= Self::RIVALS)?,
            );
            next = find(&kept).ok()?;
        }
        // Where the others forbid the pattern itself, the rule is only needless.
        let bare = find(&kept[1..]).ok()??;
        let sentence = self.rejected(first.unwrap_or(&bare), &kept)?;
        Some(Unmeetable { rivals: kept.split_off(1), sentence })
    }

    /// Groups of rules that each reject all the sentences of a grammar, or with none given all windows;
    /// and one such sentence. They are single rules if any is enough.
    pub fn exhausting(
        &mut self,
        sentences: Option<&PhraseGrammar<Set>>,
        assumptions: &Assumptions,
    ) -> Option<(Vec<Vec<usize>>, Sentence)> {
        let all = all_windows();
        let rules = self.rules;
        let interrupt = self.interrupt;
        let find =
            |indices: &[usize]| survivor(sentences.unwrap_or(&all), &pick(rules, indices), assumptions, interrupt);
        let mut suspects = |path: &Path| {
            self.broken_by(path).into_iter().filter(|&rule| rules[rule].approximation().is_none()).collect::<Vec<_>>()
        };
        let first = find(&[]).ok()??;
        let alone = suspects(&first).into_iter().take(crate::Index::PROOFS).map(|rule| vec![rule]);
        let mut groups: Vec<Vec<usize>> = alone.filter(|alone| find(alone) == Ok(None)).collect();
        let mut kept = Vec::new();
        let mut next = Some(first.clone()).filter(|_| groups.is_empty());
        while let Some(path) = next {
            kept.push(suspects(&path).into_iter().find(|rule| !kept.contains(rule) && kept.len() < Self::RIVALS)?);
            next = find(&kept).ok()?;
        }
        for rule in kept.clone() {
            let others: Vec<usize> = kept.iter().copied().filter(|&other| other != rule).collect();
            kept = if find(&others) == Ok(None) { others } else { kept };
        }
        kept.sort_unstable();
        groups.extend((!kept.is_empty()).then_some(kept));
        let sentence = self.rejected(&first, &groups[0])?;
        Some((groups, sentence))
    }

    /// The path as a sentence, if the engine confirms that these rules reject it.
    fn rejected(&self, path: &Path, rules: &[usize]) -> Option<Sentence> {
        let sentence = Sentence::new(&path.iter().map(|reading| vec![reading.clone()]).collect::<Vec<_>>());
        Filter::new(&Compiled::new(&pick(self.rules, rules))).apply(&sentence.0, self.interrupt).ok()?.rejected?;
        Some(sentence)
    }
}

/// The rule that each match of this one's pattern breaks.
pub fn occurrence(rule: &LocalRule) -> LocalRule {
    let Some(_) = rule.allowed_contexts() else {
        return LocalRule { pattern: rule.pattern.clone(), demand: Demand::Never };
    };
    // A restriction holds only between two symbols, so it occurs where allowing no context would reject the path.
    LocalRule { pattern: rule.pattern.clone(), demand: Demand::Then(Pattern::new(PatternKind::Choice(Vec::new()))) }
}

fn pick(rules: &[&LocalRule], indices: &[usize]) -> Vec<LocalRule> {
    indices.iter().map(|&index| rules[index].clone()).collect()
}

fn all_windows() -> PhraseGrammar<Set> {
    let mut phrases = Phrases::default();
    let word = phrases.symbol(PhraseGrammar::<Set>::id(0));
    let words = phrases.repeat(word, 1, None);
    phrases.extend(PhraseId::START, words);
    PhraseGrammar { phrases: phrases.between_edges(Some), classes: vec![(Set::any(), "[]".into())] }
}
