//! From a formula to its context automaton.
//!
//! Negation is pushed down to single cohorts, so no automaton is ever complemented. Where that
//! cannot be done exactly, the automaton accepts more.

use phigram_automata::{Budget, Context, Cube, Exhausted};
use phigram_grammar::Set;

use crate::formula::Formula;

/// The proposition that the window has a cohort here. After it each feature has two: that some
/// reading is in its set, and that some reading is outside it.
pub(crate) const INSIDE: u128 = 1;
const FEATURES: usize = 63;

#[derive(Default)]
pub(crate) struct Compiler {
    pub features: Vec<Set>,
    /// Cohorts may have static tags, so a test that sees those asks about another feature than one that does not.
    pub allows_statics: bool,
    /// The propositions of the features that see them.
    pub seeing_statics: u128,
    /// An automaton has been made to accept more than its formula.
    pub is_inexact: bool,
}

impl Compiler {
    /// The sets that some bits of a cube are about, each with whether the reading is in it.
    pub fn propositions(&self, bits: u128) -> impl Iterator<Item = (&Set, bool)> {
        let without_lowest = |rest: &u128| Some(rest & rest.wrapping_sub(1));
        let rests = std::iter::successors(Some(bits >> 1), without_lowest).take_while(|&rest| rest != 0);
        let numbers = rests.map(|rest| rest.trailing_zeros() as usize);
        numbers.map(|number| (&self.features[number / 2], number % 2 == 0))
    }

    /// The contexts in which the formula may come out as `wanted`.
    pub fn context(&mut self, formula: &Formula, wanted: bool, budget: &mut Budget) -> Result<Context, Exhausted> {
        match formula {
            _ if formula.is_local() => Ok(Context::here(&self.cubes(formula, wanted, budget)?)),
            Formula::Not(part) => self.context(part, !wanted, budget),
            Formula::At(offset, part) => self.context(part, wanted, budget)?.at(*offset, budget),
            Formula::Until { rightwards, passed, goal } if wanted => {
                let passed = self.cubes(passed, true, budget)?;
                self.context(goal, true, budget)?.after_passing(&passed, *rightwards, budget)
            }
            // The goal fails at each cohort, up to and with the first that cannot be passed.
            Formula::Until { rightwards, passed, goal } => {
                let goes_on = self.cubes(passed, true, budget)?;
                let was_inexact = self.is_inexact;
                let fails = self.cubes(goal, false, budget)?;
                let never_succeeds =
                    goes_on.iter().all(|cube| fails.iter().any(|way| *way != Cube::ANY && cube.implies(*way)));
                self.is_inexact = was_inexact || (self.is_inexact && !(never_succeeds && goal.is_known()));
                let stops = Context::here(&self.cubes(passed, false, budget)?);
                let end = stops.and(&self.context(goal, false, budget)?, budget)?;
                end.after_passing(&both(&goes_on, &fails, budget)?, *rightwards, budget)
            }
            _ => {
                let is_conjunction = matches!(formula, Formula::All(_)) == wanted;
                let mut whole: Option<Context> = None;
                for part in formula.parts() {
                    let part = self.context(part, wanted, budget)?;
                    whole = Some(match whole {
                        Some(whole) if is_conjunction => whole.and(&part, budget)?,
                        Some(whole) => whole.or(&part),
                        None => part,
                    });
                }
                Ok(whole.expect("a formula with no parts is local"))
            }
        }
    }

    /// What the formula's own cohort must be like for it to come out as `wanted`. Other cohorts are not asked.
    fn cubes(&mut self, formula: &Formula, wanted: bool, budget: &mut Budget) -> Result<Vec<Cube>, Exhausted> {
        let literal =
            |bit: u128| if wanted { Cube { holds: bit | INSIDE, fails: 0 } } else { Cube { holds: 0, fails: bit } };
        Ok(match formula {
            Formula::Inside => vec![literal(INSIDE)],
            Formula::Has { set, is_in, sees_statics } if let Some(feature) = self.feature(set, *sees_statics) => {
                vec![literal(2 << (2 * feature + usize::from(!is_in)))]
            }
            Formula::Not(part) => self.cubes(part, !wanted, budget)?,
            Formula::All(parts) | Formula::Any(parts) if matches!(formula, Formula::All(_)) == wanted => {
                parts
                    .iter()
                    .try_fold(vec![Cube::ANY], |cubes, part| both(&cubes, &self.cubes(part, wanted, budget)?, budget))?
            }
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().map(|part| self.cubes(part, wanted, budget)).collect::<Result<Vec<_>, _>>()?.concat()
            }
            _ => {
                self.is_inexact = true;
                vec![Cube::ANY]
            }
        })
    }

    fn feature(&mut self, set: &Set, sees_statics: bool) -> Option<usize> {
        let sees_statics = sees_statics && self.allows_statics;
        let propositions = |feature: usize| 0b110 << (2 * feature);
        let is_it = |(feature, known): (usize, &Set)| {
            known == set && (self.seeing_statics & propositions(feature) != 0) == sees_statics
        };
        self.features.iter().enumerate().position(is_it).or_else(|| {
            let next = Some(self.features.len()).filter(|&next| next < FEATURES)?;
            self.features.push(set.clone());
            self.seeing_statics |= if sees_statics { propositions(next) } else { 0 };
            Some(next)
        })
    }
}

/// The cubes in which both sides hold, without those that imply another.
fn both(left: &[Cube], right: &[Cube], budget: &mut Budget) -> Result<Vec<Cube>, Exhausted> {
    let mut cubes: Vec<Cube> = Vec::new();
    for cube in left.iter().flat_map(|left| right.iter().filter_map(|&right| left.and(right))) {
        budget.spend(1 + cubes.len() / 8)?;
        if !cubes.iter().any(|&weaker| cube.implies(weaker)) {
            cubes.retain(|stronger| !stronger.implies(cube));
            cubes.push(cube);
        }
    }
    Ok(cubes)
}
