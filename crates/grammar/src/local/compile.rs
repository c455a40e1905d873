//! From local rules to one automaton of the sequences that break them.

use std::sync::Arc;

use phigram_automata::{Nfa, NodeId, RuleId, SetId};

use super::{LocalRule, Pattern, PatternKind};
use crate::ast::{Demand, Repetition};
use crate::{Set, SetTable};

/// The union of some rules.
pub struct Compiled {
    pub sets: Arc<SetTable>,
    /// A violation carries the index of its rule.
    pub nfa: Arc<Nfa>,
    /// How each set was first written, by its id.
    pub(super) labels: Vec<Arc<str>>,
    /// The sets after the window's two edges, in the order of their ids.
    readings: Vec<Set>,
}

impl Compiled {
    pub fn new(rules: &[LocalRule]) -> Self {
        Self::numbered((0..).zip(rules))
    }

    /// Any but the window's edges.
    pub fn set(&self, id: SetId) -> &Set {
        &self.readings[(id.0 - SetTable::FIRST_SET) as usize]
    }

    /// All but the window's edges.
    pub fn tested_sets(&self) -> &[Set] {
        &self.readings
    }

    /// Every violation is one of rule 0. The rules then share their ends, which keeps the subset construction small.
    pub fn unnumbered<'a>(rules: impl IntoIterator<Item = &'a LocalRule>) -> Self {
        Self::numbered(rules.into_iter().map(|rule| (0, rule)))
    }

    /// The set that a token tests, or its edge of the window.
    pub(crate) fn id_of(&self, token: &Pattern) -> Option<SetId> {
        match token.kind() {
            PatternKind::Reading(set, _) => self.sets.id(set),
            PatternKind::Start => Some(SetId::START),
            PatternKind::End => Some(SetId::END),
            _ => None,
        }
    }

    fn numbered<'a>(rules: impl Iterator<Item = (RuleId, &'a LocalRule)>) -> Self {
        let labels = vec!["^".into(), "$".into()];
        let mut compiler = Compiler {
            sets: SetTable::default(),
            nfa: Nfa::default(),
            labels,
            readings: Vec::new(),
            last_outside: None,
        };
        rules.for_each(|(id, rule)| rule.instances().iter().for_each(|instance| compiler.rule(id, &instance.rule)));
        Self {
            sets: Arc::new(compiler.sets),
            nfa: Arc::new(compiler.nfa),
            labels: compiler.labels,
            readings: compiler.readings,
        }
    }
}

/// Where to go on from, in two layers: before the last reading of a match, and after it. Only `IS`
/// uses the second, where just anchors can be read.
type Next = [NodeId; 2];

struct Compiler {
    sets: SetTable,
    nfa: Nfa,
    labels: Vec<Arc<str>>,
    readings: Vec<Set>,
    /// The set of the `IS` that is being compiled.
    last_outside: Option<SetId>,
}

impl Compiler {
    fn rule(&mut self, id: RuleId, rule: &LocalRule) {
        // In reading order first, so that a set is shown as it was first written.
        rule.patterns().for_each(|pattern| self.add_sets(pattern));
        self.last_outside = None;
        if let Some(allowed) = rule.allowed_contexts() {
            self.context(Some(id), &rule.pattern);
            return allowed.iter().for_each(|context| self.context(None, context));
        }
        let next = match &rule.demand {
            Demand::Never => [self.nfa.violation(id), NodeId::DEAD],
            Demand::Then(pattern) => {
                let [start, _] = self.pattern(pattern, [NodeId::MET, NodeId::DEAD]);
                [self.nfa.duty(id, start), NodeId::DEAD]
            }
            Demand::Is((set, label)) => {
                self.last_outside = Some(self.set(set, label));
                [NodeId::DEAD, self.nfa.violation(id)]
            }
        };
        let [start, _] = self.pattern(&rule.pattern, next);
        self.nfa.add_start(start);
    }

    fn context(&mut self, restricted_by: Option<RuleId>, context: &Pattern) {
        let ends = [self.nfa.left_end(), NodeId::MET];
        let [left, right] = [0, 1].map(|side| self.pattern(&context.parts()[side], [ends[side], NodeId::DEAD])[0]);
        self.nfa.add_context(restricted_by, left, right);
    }

    fn add_sets(&mut self, pattern: &Pattern) {
        match pattern.kind() {
            PatternKind::Reading(set, label) => drop(self.set(set, label)),
            _ if pattern.length() == 0 => {}
            _ => pattern.parts().iter().for_each(|part| self.add_sets(part)),
        }
    }

    fn set(&mut self, set: &Set, label: &Arc<str>) -> SetId {
        let id = self.sets.add(set);
        if id.0 as usize == self.labels.len() {
            self.labels.push(label.clone());
            self.readings.push(set.clone());
        }
        id
    }

    fn pattern(&mut self, pattern: &Pattern, next: Next) -> Next {
        match pattern.kind() {
            PatternKind::Reading(set, label) => {
                let set = self.set(set, label);
                let branches = vec![self.nfa.read(set, None, next[0]), self.nfa.read(set, self.last_outside, next[1])];
                [self.nfa.split(branches), NodeId::DEAD]
            }
            PatternKind::Start => next.map(|next| self.nfa.read(SetId::START, None, next)),
            PatternKind::End => next.map(|next| self.nfa.read(SetId::END, None, next)),
            PatternKind::Named(inner) => self.pattern(inner, next),
            PatternKind::Sequence(parts) => parts.iter().rev().fold(next, |next, part| self.pattern(part, next)),
            PatternKind::Choice(parts) => {
                let branches: Vec<Next> = parts.iter().map(|part| self.pattern(part, next)).collect();
                self.either(&branches)
            }
            PatternKind::Repeat(inner, count) => self.repeat(inner, *count, next),
            PatternKind::Run(approximation) => {
                let classes = approximation.sentences.classes.iter().map(|(set, label)| self.set(set, label));
                let ids: Vec<SetId> = [SetId::START, SetId::END].into_iter().chain(classes).collect();
                [approximation.runs.add_to(&mut self.nfa, next[0], |set| ids[set.0 as usize]), NodeId::DEAD]
            }
        }
    }

    fn either(&mut self, branches: &[Next]) -> Next {
        [0, 1].map(|layer| self.nfa.split(branches.iter().map(|branch| branch[layer]).collect()))
    }

    fn repeat(&mut self, inner: &Pattern, Repetition { mut least, most }: Repetition, exit: Next) -> Next {
        let mut next = exit;
        if let Some(most) = most {
            for _ in least..most {
                let once_more = self.pattern(inner, next);
                next = self.either(&[once_more, exit]);
            }
        } else {
            let heads =
                [self.nfa.open_loop(), if exit[1] == NodeId::DEAD { NodeId::DEAD } else { self.nfa.open_loop() }];
            let body = self.pattern(inner, heads);
            for layer in (0..2).filter(|&layer| heads[layer] != NodeId::DEAD) {
                self.nfa.close_loop(heads[layer], body[layer], exit[layer]);
            }
            // The loop's body serves as the last required copy, or nested `+` would double each time.
            next = if least == 0 { heads } else { body };
            least = least.saturating_sub(1);
        }
        (0..least).fold(next, |next, _| self.pattern(inner, next))
    }
}
