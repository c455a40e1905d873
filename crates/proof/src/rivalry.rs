//! Whether, wherever one CG rule matches, an earlier one has done its work, or made it impossible.

use phigram_grammar::logic::Assumptions;
use phigram_grammar::{Operator, RuleTraits, RuleType, Set};

use crate::budget::proof_budget;
use crate::formula::Formula;
use crate::{Example, RuleModel};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rivalry {
    /// The earlier rule does all that the later would.
    Shadow,
    /// It removes all that the later would keep, or maps the readings that the later would change.
    Conflict,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Proved,
    /// The later rule may match here, and the claim not hold.
    Refuted(Example),
    Unknown,
}

impl Rivalry {
    /// A quick look at windows in which `later` matches. There can be only this rivalry, if any.
    pub fn suspected(earlier: &RuleModel, later: &RuleModel, examples: &[&Example]) -> Option<Self> {
        // A later example has refuted some rival, so it is the likeliest to refute this one.
        let holds = |formula: &Formula| examples.iter().rev().all(|example| example.answer(formula) == Some(true));
        let fits = |rivalry: &Self| rivalry.demands(earlier, later).is_some_and(|demands| demands.iter().all(holds));
        let can_meet =
            earlier.kind == later.kind || earlier.kind == RuleType::Map || (removes(earlier) && removes(later));
        (can_meet && holds(&earlier.guard) && open_tests(earlier, later).all(holds))
            .then(|| [Self::Shadow, Self::Conflict].into_iter().find(fits))?
    }

    pub fn verdict(
        self,
        earlier: &RuleModel,
        later: &RuleModel,
        assumptions: &Assumptions,
        interrupt: &dyn Fn(),
    ) -> Verdict {
        let Some(demands) = self.demands(earlier, later) else { return Verdict::Unknown };
        let mut budget = proof_budget(interrupt);
        for demand in open_tests(earlier, later).chain(&demands) {
            let denial = !demand.clone();
            match Example::find(&later.formulas().chain([&denial]).collect::<Vec<_>>(), assumptions, &mut budget) {
                Ok(None) => {}
                Ok(Some(example)) => return Verdict::Refuted(example),
                Err(_) => return Verdict::Unknown,
            }
        }
        Verdict::Proved
    }

    /// What must hold of the target's cohort. None if the two cannot be compared.
    fn demands(self, earlier: &RuleModel, later: &RuleModel) -> Option<Vec<Formula>> {
        use RuleType::*;
        let is_same = earlier.action_identity == later.action_identity;
        let none_outside = |one: &Set, other: &Set| {
            !Formula::has_outside(Set::combine(one.clone(), vec![(Operator::Or, other.clone())]))
        };
        match self {
            _ if later.kind == With || later.attaches || earlier.flags != later.flags => None,
            Self::Shadow if is_same && earlier.target_identity == later.target_identity => Some(Vec::new()),
            _ if !(earlier.is_direct && later.is_direct) || later.kind == Iff => None,
            _ if removes(earlier) && removes(later) => {
                let removed = surely_removed(earlier);
                let kept = surely_kept(earlier);
                let spared = if self == Self::Shadow { surely_kept(later) } else { surely_removed(later) };
                let needs_a_choice = self == Self::Conflict || !(earlier.kind == Remove && earlier.removes_last);
                let acts = [Formula::has_in(removed.clone())]
                    .into_iter()
                    .chain(needs_a_choice.then_some(Formula::has_in(kept)));
                Some(acts.chain([none_outside(&spared, &removed)]).collect())
            }
            Self::Shadow if !is_same => None,
            Self::Conflict if is_same || earlier.kind != Map || !later.kind.has(RuleTraits::IS_MAPPING) => None,
            _ => Some(vec![none_outside(&complement(&later.target.may), &earlier.target.must)]),
        }
    }
}

impl RuleModel {
    /// Whether a removal after its turn could make it match where it did not.
    pub(crate) fn gains_by_removal(&self) -> bool {
        self.kind == RuleType::Iff || !self.is_known() || self.formulas().any(|formula| formula.gains_by_removal(true))
    }

    /// Whether a second turn is sure to find nothing to do, if only removals have come between.
    pub fn is_spent_at_once(&self) -> bool {
        removes(self) && !(self.gains_by_removal() || self.acts_regardless || self.removes_last)
    }
}

/// The tests of `earlier` that `later` does not have too.
fn open_tests<'a>(earlier: &'a RuleModel, later: &RuleModel) -> impl Iterator<Item = &'a Formula> {
    let open = earlier.tests.iter().filter(|test| later.tests.iter().all(|own| own.identity != test.identity));
    open.map(|test| &test.formula)
}

/// Whether it removes exactly its target, or exactly the rest. The two functions below rely on that.
fn removes(rule: &RuleModel) -> bool {
    matches!(rule.kind, RuleType::Select | RuleType::Remove | RuleType::Iff)
}

/// The readings that it is sure to remove where its tests hold.
fn surely_removed(rule: &RuleModel) -> Set {
    if rule.kind == RuleType::Remove { rule.target.must.clone() } else { complement(&rule.target.may) }
}

/// The readings that it is sure to keep where its tests hold.
fn surely_kept(rule: &RuleModel) -> Set {
    if rule.kind == RuleType::Remove { complement(&rule.target.may) } else { rule.target.must.clone() }
}

fn complement(set: &Set) -> Set {
    Set::combine(Set::any(), vec![(Operator::Except, set.clone())])
}
