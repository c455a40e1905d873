//! The duties that two-sided restrictions give rise to.
//!
//! For `P _ Q TO P1 _ Q1, P2 _ Q2`, the left parts are all searched for from the start of the window.
//! Where P has just ended, there is a duty to match one of the Qk whose Pk has just ended too. Q is
//! its trigger: if Q does not match, the duty lapses.
//!
//! Most left parts are empty, and so end at every point. Their duties are therefore made only once
//! the next symbol has begun Q, which keeps the subsets small however many restrictions there are.

use std::ops::Range;

use super::{Duty, Move, Transition, moves_of};
use crate::nfa::Closer;
use crate::{Nfa, NodeId, RuleId};

/// One `P _ Q`.
struct Context {
    /// The node that its left part ends in; none if that part matches the empty sequence.
    left_end: Option<NodeId>,
    right_starts: Vec<NodeId>,
    /// An index into [`Restrictions::rules`].
    restriction: usize,
}

impl Context {
    fn left_has_ended(&self, left_parts: &[NodeId]) -> bool {
        self.left_end.is_none_or(|end| left_parts.binary_search(&end).is_ok())
    }

    fn right_can_be_empty(&self) -> bool {
        self.right_starts.contains(&NodeId::MET)
    }
}

struct Restriction {
    rule: RuleId,
    /// The context before `TO`, and those after it.
    trigger: usize,
    allowed: Range<usize>,
}

pub(super) struct Restrictions {
    contexts: Vec<Context>,
    rules: Vec<Restriction>,
    /// The restrictions whose Q can be empty, so that their duties bind at once.
    immediate: Vec<usize>,
    left_starts: Vec<NodeId>,
}

impl Restrictions {
    pub fn new(nfa: &Nfa, closer: &mut Closer) -> Self {
        let (contexts, rules, immediate, left_starts) = Default::default();
        let mut this = Self { contexts, rules, immediate, left_starts };
        for (index, context) in nfa.contexts.iter().enumerate() {
            match (context.restricted_by, this.rules.last_mut()) {
                (Some(rule), _) => this.rules.push(Restriction { rule, trigger: index, allowed: index + 1..index + 1 }),
                (None, last) => last.into_iter().for_each(|restriction| restriction.allowed.end += 1),
            }
            let left_starts = closer.close(nfa, vec![context.left]);
            let left_end = Some(context.left_end).filter(|end| !left_starts.contains(end));
            this.left_starts.extend(left_end.map(|_| left_starts).unwrap_or_default());
            let right_starts = closer.close(nfa, vec![context.right]);
            this.contexts.push(Context { left_end, right_starts, restriction: this.rules.len() - 1 });
        }
        this.left_starts.sort_unstable();
        this.immediate = (0..this.rules.len())
            .filter(|&index| this.contexts[this.rules[index].trigger].right_can_be_empty())
            .collect();
        this
    }

    /// Sorted.
    pub fn left_starts(&self) -> &[NodeId] {
        &self.left_starts
    }

    /// The first move of each left part, and of each right part whose duty waits for it.
    pub fn moves(&self, nfa: &Nfa) -> impl Iterator<Item = Move> {
        let waiting = (0..).zip(&self.contexts).filter(|(_, context)| !self.trigger_of(context).right_can_be_empty());
        let rights = waiting.flat_map(|(index, context)| {
            moves_of(nfa, &context.right_starts, move |next| Transition::BeginRight(index, next))
        });
        moves_of(nfa, &self.left_starts, Transition::AdvanceLeft).chain(rights)
    }

    fn trigger_of(&self, context: &Context) -> &Context {
        &self.contexts[self.rules[context.restriction].trigger]
    }

    /// Whether the right part of this context matters at a point where the left parts are at these nodes.
    pub fn can_begin(&self, context: u32, left_parts: &[NodeId]) -> bool {
        let context = &self.contexts[context as usize];
        context.left_has_ended(left_parts) && self.trigger_of(context).left_has_ended(left_parts)
    }

    fn allowed_after(&self, restriction: &Restriction, left_parts: &[NodeId]) -> impl Iterator<Item = usize> {
        restriction.allowed.clone().filter(|&index| self.contexts[index].left_has_ended(left_parts))
    }

    /// The duties that bind at a point, whatever comes after it.
    pub fn binding_duties(&self, left_parts: &[NodeId]) -> Vec<Duty> {
        let restrictions = self.immediate.iter().map(|&index| &self.rules[index]);
        let triggered = restrictions.filter(|own| self.contexts[own.trigger].left_has_ended(left_parts));
        let duties = triggered.map(|own| {
            let nodes = self.allowed_after(own, left_parts).flat_map(|index| &self.contexts[index].right_starts);
            Duty { rule: own.rule, nodes: nodes.copied().collect(), trigger: Vec::new() }
        });
        duties.collect()
    }

    /// The others, one symbol later. `right_parts` is sorted, and tells where that symbol takes each context.
    pub fn begun_duties(&self, left_parts: &[NodeId], right_parts: &[(u32, NodeId)]) -> Vec<Duty> {
        let nodes = |context: usize| {
            let first = right_parts.partition_point(|part| (part.0 as usize) < context);
            right_parts[first..].iter().take_while(move |part| part.0 as usize == context).map(|part| part.1)
        };
        let duty = |context: usize| {
            let own = &self.rules[self.contexts[context].restriction];
            let is_triggered = own.trigger == context && self.contexts[context].left_has_ended(left_parts);
            let is_met = || self.allowed_after(own, left_parts).any(|index| self.contexts[index].right_can_be_empty());
            (is_triggered && !is_met()).then(|| Duty {
                rule: own.rule,
                nodes: self.allowed_after(own, left_parts).flat_map(nodes).collect(),
                trigger: nodes(context).collect(),
            })
        };
        right_parts.chunk_by(|a, b| a.0 == b.0).filter_map(|parts| duty(parts[0].0 as usize)).collect()
    }
}
