//! Takes rules and steps from one grammar into another, where their sets and steps have other numbers.

use super::{Condition, Rule, SetRef, Step, StepId};

pub(super) trait Renumbering {
    fn set_number(&mut self, old: SetRef) -> SetRef;
    fn step_number(&mut self, old: StepId) -> StepId;

    fn sets<'s>(&mut self, sets: impl Iterator<Item = &'s mut SetRef>) {
        sets.for_each(|set| *set = self.set_number(*set));
    }

    fn steps<'s>(&mut self, steps: impl Iterator<Item = &'s mut StepId>) {
        steps.for_each(|step| *step = self.step_number(*step));
    }

    fn rule(&mut self, mut rule: Rule) -> Rule {
        let optional =
            [&mut rule.wordform, &mut rule.except, &mut rule.place, &mut rule.children, &mut rule.other_children];
        self.sets(optional.into_iter().flatten().chain(&mut rule.arguments).chain([&mut rule.target]));
        self.steps(rule.tests.iter_mut().chain(&mut rule.other_tests));
        rule
    }

    fn step(&mut self, mut step: Step) -> Step {
        match &mut step.condition {
            Condition::Set(set) => *set = self.set_number(*set),
            Condition::Choice(tests) => self.steps(tests.iter_mut()),
        }
        self.sets(step.barrier.iter_mut().chain(&mut step.careful_barrier));
        self.steps(step.next.iter_mut());
        step
    }
}
