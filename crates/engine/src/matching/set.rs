//! Whether a reading is in a set.

use phigram_automata::SetId;
use phigram_grammar::{Operator, Unification};

use super::frame::Binding;
use super::tester::{Mode, Tester};
use crate::sets::{List, NodeId, Shape, TagTest};
use crate::window::cohort::Cohort;
use crate::window::reading::Part;

impl Tester<'_> {
    /// The feature that is all there is to the set, if there is one.
    pub(super) fn exact_feature(&self, id: NodeId) -> Option<SetId> {
        let node = &self.plan.nodes[id];
        node.feature.filter(|_| !(node.traits.is_inexact || (node.traits.captures && self.captures)))
    }

    pub fn is_in(&mut self, id: NodeId, cohort: &Cohort, part: &Part) -> bool {
        match self.exact_feature(id) {
            Some(feature) => part.features.has(feature),
            None => self.interpret(id, cohort, part, Mode::Plain),
        }
    }

    pub fn has_reading_in(&mut self, id: NodeId, cohort: &Cohort) -> bool {
        cohort
            .statics
            .as_deref()
            .into_iter()
            .chain(cohort.live().iter().map(|reading| reading.main()))
            .any(|part| self.is_in(id, cohort, part))
    }

    fn interpret(&mut self, id: NodeId, cohort: &Cohort, part: &Part, mode: Mode) -> bool {
        let plan = self.plan;
        let node = &plan.nodes[id];
        let inner = |this: &mut Self, id: NodeId, mode: Mode| {
            if mode == Mode::Unifying {
                this.interpret(id, cohort, part, Mode::Unifying)
            } else {
                this.is_in(id, cohort, part)
            }
        };
        match &node.shape {
            _ if !node.traits.has_wildcard && node.feature.is_some_and(|feature| !part.features.has(feature)) => false,
            Shape::List(..) => node
                .list(&plan.vocabulary)
                .is_some_and(|list| self.entry_in_list(id, list, cohort, part, mode).is_some()),
            Shape::Unified(Unification::Tags, set) => inner(self, *set, Mode::Unifying),
            Shape::Unified(Unification::Sets(_), set) => {
                if let Some(Binding::Operands(bound)) = self.frame.binding(id).cloned() {
                    return bound.into_iter().any(|operand| inner(self, operand, mode));
                }
                let mut operands = plan.nodes[*set].parts();
                operands.retain(|&operand| inner(self, operand, mode));
                let is_found = !operands.is_empty();
                self.frame.bindings.extend(is_found.then_some((id, Binding::Operands(operands))));
                is_found
            }
            Shape::Combination(operands) => {
                let mut holds = false;
                for &(operator, operand) in operands {
                    match operator {
                        Operator::Or if holds => break,
                        Operator::Or => holds = inner(self, operand, mode),
                        Operator::And => holds = holds && inner(self, operand, mode),
                        Operator::FailFast if inner(self, operand, mode) => return false,
                        Operator::FailFast => {}
                        _ => holds = holds && !inner(self, operand, mode),
                    }
                }
                // An entry that one operand is bound to binds the others, which can then match nothing.
                if let Some(binding) = operands
                    .iter()
                    .filter(|_| mode == Mode::Unifying)
                    .find_map(|operand| self.frame.binding(operand.1))
                    .cloned()
                {
                    self.frame.bindings.extend(operands.iter().map(|operand| (operand.1, binding.clone())));
                }
                holds
            }
        }
    }

    /// The index of the entry that the reading matches.
    pub(super) fn entry_in_list(
        &mut self,
        id: NodeId,
        list: &List,
        cohort: &Cohort,
        part: &Part,
        mode: Mode,
    ) -> Option<usize> {
        if list.barred.iter().any(|member| self.find(member, cohort, part, mode).is_some()) {
            return None;
        }
        let bound = self.frame.binding(id).filter(|_| mode == Mode::Unifying).cloned();
        let found = list.entries.iter().enumerate().position(|(index, entry)| {
            let captures = self.frame.captures.len();
            // In vislcg3 a fail-fast tag or a `*` among others makes its entry match nothing.
            let holds = bound.as_ref().is_none_or(|bound| *bound == Binding::Entry(id, index))
                && entry.iter().all(|member| {
                    let is_void = entry.len() > 1 && (member.tag.fail_fast || matches!(member.test, TagTest::Any));
                    !is_void && self.find(member, cohort, part, mode).is_some()
                });
            if !holds {
                self.frame.captures.truncate(captures);
            }
            holds
        });
        self.frame.bindings.extend(
            found.filter(|_| mode == Mode::Unifying && bound.is_none()).map(|index| (id, Binding::Entry(id, index))),
        );
        found
    }
}
