//! Runs a pattern over any graph, with sets of the graph's states in place of text.
//!
//! Over a rule's own automaton, that tells which states belong to a token. Over a sentence, whose
//! states are the places between its words, it tells how far a match gets.

use std::collections::{BTreeMap, BTreeSet};

use phigram_automata::{Budget, Exhausted, StateId};

use super::{Instance, LocalRule, PartPath, Pattern, PatternKind};

/// The states that some tokens lead to, each with the shortest run of tokens that gets there.
pub(crate) type Reached = BTreeMap<StateId, Trail>;

#[derive(Clone, Copy, Default)]
pub(crate) struct Trail {
    length: usize,
    /// An index into [`Run::steps`].
    last: Option<usize>,
}

/// Each state comes with the caller's number for what was read on the way there.
pub(crate) type Targets = Result<Vec<(StateId, usize)>, Exhausted>;

/// Where the token at a place leads from a state.
pub(crate) type Reader<'r, 'a> = &'r mut dyn FnMut(&'a Pattern, &[usize], StateId, &mut Budget) -> Targets;

pub(crate) struct Run<'r, 'a> {
    read: Reader<'r, 'a>,
    budget: Budget<'r>,
    place: PartPath,
    /// Each token that was read, with what it read and the trail before it.
    steps: Vec<(&'a Pattern, usize, Trail)>,
    /// Sequences are read from their ends.
    pub is_backwards: bool,
    pub watched: Option<&'r [usize]>,
    /// The states after the part of the rule that is watched.
    pub after_watched: Reached,
    /// Every state that was reached.
    pub everywhere: Reached,
}

pub(crate) fn start(state: StateId) -> Reached {
    Reached::from([(state, Trail::default())])
}

impl<'r, 'a> Run<'r, 'a> {
    const STEPS: u64 = 5_000_000;

    pub fn new(read: Reader<'r, 'a>, interrupt: &'r dyn Fn()) -> Self {
        let (place, steps, after_watched) = Default::default();
        let budget = Budget::new(usize::MAX, Self::STEPS, interrupt);
        Self { read, budget, place, steps, is_backwards: false, watched: None, after_watched, everywhere: start(0) }
    }

    /// Over the rule's own automaton, from state 0. The places are those of the rule as it is written.
    pub fn rule(&mut self, instances: &'a [Instance]) -> Result<(), Exhausted> {
        instances.iter().try_for_each(|instance| self.instance(instance))
    }

    fn instance(&mut self, Instance { rule, origins }: &'a Instance) -> Result<(), Exhausted> {
        let Some(allowed) = rule.allowed_contexts() else {
            let mut places = (0..rule.patterns().count()).map(|index| [index]);
            return places.try_fold(start(0), |from, place| self.part(rule, &place, from)).map(drop);
        };
        let at_focus = self.part(rule, &[0, 0], start(0))?;
        self.part(rule, &[0, 1], at_focus.clone())?;
        for (&index, context) in origins.iter().zip(allowed) {
            let own = self.at(&context.parts()[0], &[1, index, 0], start(0))?;
            // Both left parts end at the same point, so the longer one tells more of what has been read.
            let is_longer = context.parts()[0].length() > rule.pattern.parts()[0].length();
            if is_longer {
                self.part(rule, &[0, 1], own.clone())?;
            }
            self.at(&context.parts()[1], &[1, index, 1], if is_longer { own } else { at_focus.clone() })?;
        }
        Ok(())
    }

    pub fn part(&mut self, rule: &'a LocalRule, place: &[usize], from: Reached) -> Result<Reached, Exhausted> {
        self.at(rule.part(place), place, from)
    }

    fn at(&mut self, pattern: &'a Pattern, place: &[usize], from: Reached) -> Result<Reached, Exhausted> {
        self.place = place.to_vec();
        self.pattern(pattern, from)
    }

    fn inner(&mut self, pattern: &'a Pattern, index: usize, from: Reached) -> Result<Reached, Exhausted> {
        self.place.push(index);
        let reached = self.pattern(&pattern.parts()[index], from);
        self.place.pop();
        reached
    }

    fn pattern(&mut self, pattern: &'a Pattern, mut from: Reached) -> Result<Reached, Exhausted> {
        self.budget.spend(1 + from.len())?;
        let mut reached = Reached::new();
        let count = pattern.parts().len();
        match pattern.kind() {
            _ if from.is_empty() => {}
            PatternKind::Reading(..) | PatternKind::Start | PatternKind::End => reached = self.token(pattern, &from)?,
            PatternKind::Run(_) => {}
            PatternKind::Named(_) | PatternKind::Sequence(_) => {
                for done in 0..count {
                    from = self.inner(pattern, if self.is_backwards { count - 1 - done } else { done }, from)?;
                }
                reached = from;
            }
            PatternKind::Choice(_) => {
                for index in 0..count {
                    merge(&mut reached, &self.inner(pattern, index, from.clone())?);
                }
            }
            PatternKind::Repeat(_, repetition) => {
                for done in 0.. {
                    if done >= repetition.least {
                        from = merge(&mut reached, &from);
                    }
                    if from.is_empty() || Some(done) == repetition.most {
                        break;
                    }
                    from = self.inner(pattern, 0, from)?;
                }
            }
        }
        if self.watched == Some(&self.place) {
            merge(&mut self.after_watched, &reached);
        }
        Ok(reached)
    }

    fn token(&mut self, token: &'a Pattern, from: &Reached) -> Result<Reached, Exhausted> {
        let mut reached = Reached::new();
        for (&state, &before) in from {
            for (target, symbol) in (self.read)(token, &self.place, state, &mut self.budget)? {
                if reached.get(&target).is_none_or(|known| before.length + 1 < known.length) {
                    reached.insert(target, Trail { length: before.length + 1, last: Some(self.steps.len()) });
                    self.steps.push((token, symbol, before));
                }
            }
        }
        merge(&mut self.everywhere, &reached);
        Ok(reached)
    }

    /// The tokens of a trail in order, each with what it read.
    pub fn tokens(&self, trail: Trail) -> Vec<(&'a Pattern, usize)> {
        let steps = std::iter::successors(trail.last, |&index| self.steps[index].2.last);
        let mut tokens: Vec<_> = steps.map(|index| (self.steps[index].0, self.steps[index].1)).collect();
        tokens.reverse();
        tokens
    }

    /// As a pattern, with runs of one token written as a count.
    pub fn text(&self, trail: Trail, label: fn(&Pattern) -> String) -> String {
        let labels: Vec<String> = self.tokens(trail).into_iter().map(|token| label(token.0)).collect();
        let runs = labels
            .chunk_by(|a, b| a == b)
            .map(|run| if run.len() > 2 { format!("{}{{{}}}", run[0], run.len()) } else { run.join(" ") });
        runs.collect::<Vec<_>>().join(" ")
    }
}

/// Adds states, keeping the shorter trails, and returns those that were new.
fn merge(into: &mut Reached, more: &Reached) -> Reached {
    let mut new = Reached::new();
    for (&state, &trail) in more {
        let known = into.entry(state).or_insert_with(|| *new.entry(state).or_insert(trail));
        if trail.length < known.length {
            *known = trail;
        }
    }
    new
}

/// The tokens that can read each of the first few symbols of a part of a rule, or of its last few.
/// Each comes with its distance from that end, and with its place.
pub(crate) fn outer_tokens<'a>(
    rule: &'a LocalRule,
    place: &[usize],
    is_from_end: bool,
    interrupt: &dyn Fn(),
) -> Vec<(StateId, &'a Pattern, PartPath)> {
    const DEPTH: StateId = 6;
    let mut found = Vec::new();
    let mut read = |token: &'a Pattern, place: &[usize], distance: StateId, _: &mut Budget| {
        found.push((distance, token, place.to_vec()));
        Ok(Vec::from_iter((distance + 1 < DEPTH).then_some((distance + 1, 0))))
    };
    let mut run = Run::new(&mut read, interrupt);
    run.is_backwards = is_from_end;
    // If the budget runs out, those that were found still stand.
    let _ = run.part(rule, place, start(0));
    found
}

/// The places of the tokens that can come directly after a token of the part at `place`.
pub(crate) fn following(rule: &[Instance], place: &[usize], interrupt: &dyn Fn()) -> BTreeSet<PartPath> {
    let mut found = BTreeSet::new();
    // The state tells whether the last token was one of the part.
    let mut read = |_: &Pattern, own: &[usize], state: StateId, _: &mut Budget| {
        found.extend((state == 1).then(|| own.to_vec()));
        Ok(vec![(StateId::from(own.starts_with(place)), 0)])
    };
    let _ = Run::new(&mut read, interrupt).rule(rule);
    found
}
