//! Whether a CG rule can match at all, and if not, which of its parts are to blame.

use phigram_engine::Options;
use phigram_grammar::ast::Modifiers;
use phigram_grammar::cg::{CgGrammar, StepId};
use phigram_grammar::logic::Assumptions;

use crate::budget::proof_budget;
use crate::example::{Example, Satisfiability};
use crate::formula::{Direction, Formula};
use crate::rule_model::{RuleModel, RulePart};
use crate::translate::Translator;

/// What is known of a CG rule by itself.
#[derive(Debug, PartialEq)]
pub enum Reachability {
    /// As far as its tests are known, it matches here.
    Live(Example),
    /// It can never match.
    Dead {
        /// A few tests that are enough for that.
        tests: Vec<RulePart>,
        /// Whether the blamed tests could hold somewhere, but not where the rule has its target and something to do.
        blames_target: bool,
        /// And they could with its target too, but then every reading would be a target.
        lacks_a_choice: bool,
        premises: Vec<Premise>,
    },
    Unknown,
}

/// A part of the [`Assumptions`] that a proof needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Premise {
    Tagset,
    OneLemma,
    OneForm,
    Start,
    Last,
    NoStatics,
}

impl Premise {
    /// A few of them that are enough for `is_proved`.
    pub fn needed(assumptions: &Assumptions, is_proved: impl Fn(&Assumptions) -> bool) -> Vec<Self> {
        // Nearly all proofs need none.
        if is_proved(&Assumptions::default()) {
            return Vec::new();
        }
        let mut assumptions = assumptions.clone();
        let is_needed = |premise: &Self| {
            let mut fewer = assumptions.clone();
            match premise {
                Self::Tagset => fewer.tagset = None,
                Self::OneLemma => fewer.has_one_lemma = false,
                Self::OneForm => fewer.has_one_form = false,
                Self::Start => fewer.has_start = false,
                Self::Last => fewer.last = None,
                Self::NoStatics => fewer.has_no_statics = false,
            }
            let is_needed = fewer != assumptions && !is_proved(&fewer);
            if !is_needed {
                assumptions = fewer;
            }
            is_needed
        };
        // Static tags are the first to be allowed, since well-formed text can have them, and the last to be named.
        let all = [Self::NoStatics, Self::Tagset, Self::OneLemma, Self::OneForm, Self::Start, Self::Last];
        let mut needed = Vec::from_iter(all.into_iter().filter(is_needed));
        needed.sort();
        needed
    }
}

impl Reachability {
    pub fn of(rule: &RuleModel, assumptions: &Assumptions, interrupt: &dyn Fn()) -> Self {
        // In a core, the guard comes after the tests.
        let guard_index = rule.tests.len();
        let refute = |guard: &Formula, tests: &[usize], assumptions: &Assumptions| {
            let formulas = Vec::from_iter(tests.iter().map(|&index| &rule.tests[index].formula).chain([guard]));
            let solved = Example::solve(&formulas, assumptions, &mut proof_budget(interrupt));
            let Ok(Satisfiability::Core(core)) = solved else { return None };
            Some(Vec::from_iter(core.into_iter().map(|index| tests.get(index).copied().unwrap_or(guard_index))))
        };
        let mut core = match Example::solve(&Vec::from_iter(rule.formulas()), assumptions, &mut proof_budget(interrupt))
        {
            Ok(Satisfiability::Example(example)) => return Self::Live(example),
            Ok(Satisfiability::Core(core)) => {
                Vec::from_iter(core.into_iter().map(|index| index.checked_sub(1).unwrap_or(guard_index)))
            }
            Err(_) => return Self::Unknown,
        };
        // What is outside the core can go without a new proof.
        let mut can_go = |part: usize, guard: &Formula, tests: &[usize]| {
            !core.contains(&part) || refute(guard, tests, assumptions).map(|smaller| core = smaller).is_some()
        };
        let mut tests: Vec<usize> = (0..rule.tests.len()).collect();
        let guards = [&Formula::TRUE, &Formula::has_in(rule.target.may.clone()), &rule.guard];
        let level = guards[..2].iter().take_while(|guard| !can_go(guard_index, guard, &tests)).count();
        for index in (0..tests.len()).rev() {
            let fewer = [&tests[..index], &tests[index + 1..]].concat();
            if can_go(index, guards[level], &fewer) {
                tests = fewer;
            }
        }
        let premises = Premise::needed(assumptions, |assumptions| refute(guards[level], &tests, assumptions).is_some());
        let tests = tests.iter().map(|&index| rule.tests[index].source).collect();
        Self::Dead { tests, blames_target: level > 0, lacks_a_choice: level > 1, premises }
    }

    pub fn example(&self) -> Option<&Example> {
        if let Self::Live(example) = self { Some(example) } else { None }
    }

    /// Whether it is proved that the rule changes nothing. Some rules act where they do not match.
    pub fn is_idle(&self, rule: &RuleModel) -> bool {
        let is_iff = rule.kind == phigram_grammar::RuleType::Iff;
        matches!(self, Self::Dead { tests, .. } if !rule.acts_regardless || (is_iff && tests.is_empty()))
    }
}

/// In a chain of links that can never hold, the first and the last of a few steps that are enough for that.
pub fn impossible_steps(
    grammar: &CgGrammar,
    test: StepId,
    assumptions: &Assumptions,
    interrupt: &dyn Fn(),
) -> Option<[StepId; 2]> {
    let options = Options::default();
    let mut translator = Translator::new(grammar, &options);
    let chain: Vec<StepId> = std::iter::successors(Some(test), |&id| grammar[id].next).collect();
    let mut is_impossible = |first: usize, last: usize| {
        // The steps may start from any cohort, that of `>>>` too.
        let formula = translator.chain(chain[first], last - first).further(Direction::Left);
        Example::find(&[&formula], assumptions, &mut proof_budget(interrupt)) == Ok(None)
    };
    let positive = chain.iter().take_while(|&&id| !grammar[id].modifiers.contains(Modifiers::NEGATE)).count();
    let first = (0..positive.min(Translator::STEPS as usize)).rfind(|&first| is_impossible(first, chain.len() - 1))?;
    let last = (first..chain.len()).find(|&last| is_impossible(first, last))?;
    Some([chain[first], chain[last]])
}
