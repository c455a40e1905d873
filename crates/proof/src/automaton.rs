//! The contracted context automaton of a CG rule, the grammar automaton of many, and where they apply.

use phigram_automata::{
    Budget, Context, Contracted, Contraction, Cube, Exhausted, InwardProduct, Letter, RuleId, Walk,
};
use phigram_grammar::local::Size;
use phigram_grammar::local::known::Evidence;
use phigram_grammar::logic::ExampleReading;
use phigram_grammar::{RuleType, Set};

use crate::budget::proof_budget;
use crate::compile::{Compiler, INSIDE};
use crate::formula::Formula;
use crate::known::KnownCohorts;
use crate::{FxIndexSet, RuleModel};

/// The most states that one rule's automaton may have.
const STATES: usize = 20_000;
const STEPS: u64 = 2_000_000;

/// One feature of a cohort, and the values that it may have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FeatureTest {
    /// Whether the window has a cohort there.
    Inside(bool),
    /// Whether some reading must be in the set, or none may be; and the same for outside it.
    Set(Set, [Option<bool>; 2]),
}

impl FeatureTest {
    fn passes(&self, cohort: &[ExampleReading]) -> bool {
        match self {
            Self::Inside(wanted) => cohort.is_empty() != *wanted,
            Self::Set(set, wanted) => wanted.iter().zip([true, false]).all(|(wanted, is_in)| {
                wanted.is_none_or(|wanted| cohort.iter().any(|reading| set.contains(reading) == is_in) == wanted)
            }),
        }
    }
}

pub struct GrammarAutomaton {
    /// A mark has the index of its rule among those given.
    pub automaton: Contracted,
    /// By the numbers in [`Letter::Test`].
    pub tests: Vec<FeatureTest>,
    /// The rules whose automata accept more than they match.
    pub inexact: Vec<RuleId>,
}

impl GrammarAutomaton {
    /// On failure, how many states it had got to.
    pub fn new(rules: &[&RuleModel], interrupt: &dyn Fn()) -> Result<Self, Size> {
        Self::over(rules, None, interrupt)
    }

    /// With evidence, it leaves out the arcs that no word of known readings takes. That must be
    /// about the [`RuleModel::tested_sets`] of these rules.
    pub fn over(rules: &[&RuleModel], evidence: Option<&Evidence>, interrupt: &dyn Fn()) -> Result<Self, Size> {
        let mut numbering = TestNumbering::default();
        let mut contraction = Contraction::default();
        let mut inexact = Vec::new();
        let size = |budget: &Budget| {
            if budget.most_states() > 2 { Size::AtLeast(budget.most_states()) } else { Size::Unknown }
        };
        for (id, rule) in (0..).zip(rules) {
            let mut compiler = Compiler::default();
            let mut budget = Budget::new(STATES, STEPS, interrupt);
            let contexts = match contexts(id, rule, &mut compiler, &mut budget) {
                Err(_) if rules.len() == 1 => return Err(size(&budget)),
                // In a union, a rule that is too large keeps only its target.
                Err(_) => {
                    compiler.is_inexact = true;
                    Vec::from_iter(
                        compiler
                            .context(&rule.guard, true, &mut proof_budget(interrupt))
                            .map(|guard| (Letter::Licence(id), guard)),
                    )
                }
                Ok(contexts) => contexts,
            };
            let known = evidence.map(|evidence| KnownCohorts::new(&compiler, evidence, interrupt));
            for (mark, context) in contexts {
                let context = known.as_ref().and_then(|known| known.narrowed(&context)).unwrap_or(context);
                let mut spelling = Budget::new(STATES, u64::MAX, interrupt);
                contraction
                    .add(&context, mark, &mut spelling, |cube| numbering.spell(cube, &compiler))
                    .map_err(|_| size(&budget))?;
            }
            inexact.extend((compiler.is_inexact || !rule.is_known()).then_some(id));
        }
        let scale = rules.len().clamp(1, 50);
        let mut budget = Budget::new(STATES * scale, STEPS * scale as u64, interrupt);
        let automaton = contraction.minimal(&mut budget).map_err(|_| size(&budget))?;
        Ok(Self { automaton, tests: numbering.tests.into_iter().collect(), inexact })
    }

    /// The readings of a window's words must have their word form, and those of the last `<<<`.
    pub fn places(&self, words: &[Vec<ExampleReading>]) -> Applicability<'_> {
        let start = vec![ExampleReading::of([">>>"])];
        let cohorts = std::iter::once(&start).chain(words).map(|cohort| self.answers(cohort)).collect();
        Applicability { grammar: self, product: InwardProduct::new(&self.automaton, self.answers(&[]), cohorts) }
    }

    fn answers(&self, cohort: &[ExampleReading]) -> Vec<bool> {
        self.tests.iter().map(|test| test.passes(cohort)).collect()
    }
}

/// Every word of a window at which each rule could apply.
pub struct Applicability<'a> {
    grammar: &'a GrammarAutomaton,
    product: InwardProduct<'a>,
}

impl Applicability<'_> {
    pub fn rules_at(&self, word: usize) -> Vec<RuleId> {
        self.product.rules_at(word + 1)
    }

    pub fn walk(&self) -> Walk {
        self.product.walk()
    }

    /// Gives a word other readings, and returns the words at which the rules may be others now.
    pub fn change(&mut self, word: usize, readings: &[ExampleReading]) -> std::ops::Range<usize> {
        let cohorts = self.product.refresh(word + 1, self.grammar.answers(readings));
        cohorts.start.saturating_sub(1)..cohorts.end - 1
    }
}

/// One for the conditions that license the rule, and one for each that prohibits it.
fn contexts(
    id: RuleId,
    rule: &RuleModel,
    compiler: &mut Compiler,
    budget: &mut Budget,
) -> Result<Vec<(Letter, Context)>, Exhausted> {
    let mut licence = compiler.context(&rule.guard, true, budget)?;
    let mut contexts = Vec::new();
    // An IFF applies whatever its tests say.
    for test in rule.formulas().skip(1).filter(|_| rule.kind != RuleType::Iff) {
        if let Some(denied) = prohibition(test) {
            let was_inexact = std::mem::take(&mut compiler.is_inexact);
            let context = compiler.context(denied, true, budget)?;
            if !std::mem::replace(&mut compiler.is_inexact, was_inexact) {
                contexts.push((Letter::Prohibition(id), context));
                continue;
            }
        }
        licence = licence.and(&compiler.context(test, true, budget)?, budget)?;
    }
    contexts.push((Letter::Licence(id), licence));
    Ok(contexts)
}

fn prohibition(test: &Formula) -> Option<&Formula> {
    if let Formula::Not(denied) = test { Some(&**denied).filter(|denied| !denied.is_local()) } else { None }
}

#[derive(Default)]
struct TestNumbering {
    features: FxIndexSet<Set>,
    tests: FxIndexSet<FeatureTest>,
}

impl TestNumbering {
    fn spell(&mut self, cube: Cube, compiler: &Compiler) -> Vec<u32> {
        if cube.fails & INSIDE != 0 {
            return vec![self.tests.insert_full(FeatureTest::Inside(false)).0 as u32];
        }
        let mut values = std::collections::BTreeMap::<usize, [Option<bool>; 2]>::new();
        for (bits, holds) in [(cube.holds, true), (cube.fails, false)] {
            for (set, is_in) in compiler.propositions(bits) {
                values.entry(self.features.insert_full(set.clone()).0).or_default()[usize::from(!is_in)] = Some(holds);
            }
        }
        let sets = values.into_iter().map(|(feature, values)| FeatureTest::Set(self.features[feature].clone(), values));
        let tests = (cube.holds == INSIDE).then_some(FeatureTest::Inside(true)).into_iter().chain(sets);
        tests.map(|test| self.tests.insert_full(test).0 as u32).collect()
    }
}
