//! A CG rule as formulas, apart from how and where it is written.

use phigram_engine::Options;
use phigram_grammar::ast::{Modifiers, Subreading};
use phigram_grammar::cg::{Condition, Grammar, Rule, SetRef, Step, StepId};
use phigram_grammar::logic::World;
use phigram_grammar::{Fingerprint, PositionFlags as F, RuleFlags, RuleType, Set, SetKind, TagKind};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::effects::Reach;
use crate::formula::Formula;
use crate::{Example, FxIndexSet};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Meaning {
    pub(crate) kind: RuleType,
    /// The readings that it is sure to take for its target where its tests hold, and those that it may.
    pub(crate) target: [Set; 2],
    /// What its own cohort must hold for it to have something to do.
    pub(crate) guard: Formula,
    /// In the order in which they are written, and then its word form.
    pub(crate) tests: Vec<Test>,
    /// The test that finds the other cohort, of a rule that has one.
    pub(crate) other: Formula,
    /// Equal for rules that take the same readings for their target, known or not.
    pub(crate) aim: Fingerprint,
    /// Equal for rules that do the same with them.
    pub(crate) action: Fingerprint,
    /// The flags that bear on the result.
    pub(crate) manner: RuleFlags,
    pub(crate) removes_last: bool,
    /// It acts on the main readings of its target's own cohort.
    pub(crate) is_direct: bool,
    /// It acts on one reading that a test has found, and on its next turn may find another.
    pub(crate) attaches: bool,
    /// It can act where its tests fail: an `IFF`, or in vislcg3 a `SELECT` among protected readings.
    pub(crate) acts_regardless: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Test {
    pub formula: Formula,
    /// Equal for tests that come out the same, known or not.
    pub identity: Fingerprint,
}

impl Meaning {
    pub(crate) fn formulas(&self) -> impl Iterator<Item = &Formula> {
        std::iter::once(&self.guard).chain(self.tests.iter().map(|test| &test.formula))
    }

    /// Whether it is fully modelled.
    pub fn is_known(&self) -> bool {
        self.is_direct && self.target[0] == self.target[1] && self.formulas().all(Formula::is_known)
    }
}

/// One for each rule.
pub fn meanings(grammar: &Grammar, options: &Options, interrupt: &dyn Fn()) -> Vec<Meaning> {
    let edits = grammar.rules.iter().any(|rule| Reach::of(rule) != Reach::Removal);
    let has_rule = |kind: RuleType| grammar.rules.iter().any(|rule| rule.kind == kind);
    let restores = has_rule(RuleType::Restore);
    let deep = grammar.steps.iter().filter(|step| edits && step.looks_deeper()).flat_map(Step::sets);
    let mut translator = Translator {
        grammar,
        options,
        protects: has_rule(RuleType::Protect),
        forgettable: deep.filter(|&set| restores || !grammar[set].is_flat()).collect(),
        binding: FxHashMap::default(),
        fuel: 0,
    };
    grammar.rules.iter().inspect(|_| interrupt()).map(|rule| translator.rule(rule)).collect()
}

/// In a chain of links that can never hold, the first and the last of a few steps that are enough for that.
pub fn impossible_steps(grammar: &Grammar, test: StepId, world: &World, interrupt: &dyn Fn()) -> Option<[StepId; 2]> {
    let (options, forgettable, binding) = Default::default();
    let mut translator = Translator { grammar, options: &options, protects: false, forgettable, binding, fuel: 0 };
    let chain: Vec<StepId> = std::iter::successors(Some(test), |&id| grammar[id].next).collect();
    let mut is_impossible = |first: usize, last: usize| {
        translator.fuel = (last - first) as u32 + 2;
        // From any cohort, that of `>>>` too.
        let formula = Formula::Until {
            rightwards: false,
            passed: Formula::Inside.into(),
            goal: translator.follow(chain[first], &[], None).into(),
        };
        Example::find(&[&formula], world, &mut crate::budget(interrupt)) == Ok(None)
    };
    let positive = chain.iter().take_while(|&&id| !grammar[id].modifiers.contains(Modifiers::NEGATE)).count();
    let first = (0..positive.min(Translator::STEPS as usize)).rfind(|&first| is_impossible(first, chain.len() - 1))?;
    let last = (first..chain.len()).find(|&last| is_impossible(first, last))?;
    Some([chain[first], chain[last]])
}

struct Translator<'a> {
    grammar: &'a Grammar,
    options: &'a Options,
    protects: bool,
    /// vislcg3 may go on taking a cohort not to have one of these, unless it gains a tag that the set names.
    forgettable: FxHashSet<SetRef>,
    binding: FxHashMap<SetRef, bool>,
    /// The steps that the current test may still take. Templates can call themselves.
    fuel: u32,
}

/// Where a step starts, seen from the cohort that `O` keeps it from passing.
type Origin = Option<std::cmp::Ordering>;

impl Translator<'_> {
    const STEPS: u32 = 200;
    const FURTHEST: u32 = 500;

    fn rule(&mut self, rule: &Rule) -> Meaning {
        use RuleType::*;
        let grammar = self.grammar;
        let (mut tests, mut bound, mut attaches) = (Vec::new(), Vec::new(), false);
        for &first in &rule.tests {
            let steps = grammar.steps_of(first);
            attaches |= steps.iter().any(|step| step.flags().contains(F::ATTACH));
            bound.extend(steps.iter().any(|step| self.is_dependent(step)).then_some(tests.len()));
            tests.push(Test { formula: self.test(first), identity: self.identity(first) });
        }
        // With `A` in one test, vislcg3 has been seen to act although another fails.
        tests.iter_mut().filter(|_| attaches).for_each(|test| test.formula = Formula::Unknown);
        // Such tests pass things on, from the target and from each other, so they are alike only as a whole.
        let whole: Vec<_> = (0..tests.len())
            .filter(|index| bound.contains(index) || (!bound.is_empty() && self.leaves_a_trace(rule.tests[*index])))
            .map(|index| tests[index].identity)
            .collect();
        let aim = Fingerprint::of(&(&grammar[rule.target], rule.subreading, &whole));
        bound.iter().for_each(|&index| tests[index].identity = Fingerprint::of(&(tests[index].identity, aim)));
        tests.extend(rule.wordform.map(|set| {
            // It is compared with the word form alone, though it may be written to match other tags.
            let is_form = grammar[set].entries().into_iter().flatten().all(|tag| tag.is_wordform());
            let formula = Formula::all(
                std::iter::once(Formula::some(&grammar[set])).chain((!is_form).then_some(Formula::Unknown)),
            );
            Test { formula, identity: Fingerprint::of(&grammar[set]) }
        }));

        let is_direct = !attaches && rule.subreading == Subreading::At(0);
        let is_sure = is_direct && bound.is_empty() && !rule.flags.contains(RuleFlags::NOMAPPED);
        let written = &grammar[rule.target];
        let lower = if is_sure { written.lower().clone() } else { Set::new(SetKind::List(Vec::new())) };
        let upper = if rule.subreading == Subreading::At(0) { written.upper().clone() } else { Set::any() };
        let removes_last = matches!(rule.kind, Remove | Iff) && self.options.allows_last_removal(rule);
        let needs_a_choice = matches!(rule.kind, Select | Remove) && !removes_last && is_sure;
        let guard = [Formula::Has(upper.clone(), true)]
            .into_iter()
            .chain(needs_a_choice.then(|| Formula::Has(lower.clone(), false)));

        let manner = rule.flags - (RuleFlags::SAFE | RuleFlags::UNSAFE | RuleFlags::KEEPORDER | RuleFlags::VARYORDER);
        let sets = |sets: &[SetRef]| sets.iter().map(|&set| &grammar[set]).collect::<Vec<_>>();
        let optional =
            [rule.except, rule.place, rule.children, rule.other_children].map(|set| set.map(|set| &grammar[set]));
        let others: Vec<_> = rule.other_tests.iter().map(|&test| self.identity(test)).collect();
        let takes_over = rule.arguments.iter().any(|&set| self.binds(set))
            || rule.other_tests.iter().flat_map(|&test| grammar.steps_of(test)).any(|step| self.is_dependent(step));
        let source = takes_over.then(|| (aim, tests.iter().map(|test| test.identity).collect::<Vec<_>>()));
        let safety = (removes_last, if matches!(rule.kind, Select | Remove | Iff) { manner } else { rule.flags });
        Meaning {
            kind: rule.kind,
            guard: Formula::all(guard),
            target: [lower, upper],
            tests,
            other: rule.other_tests.first().map_or(Formula::TRUE, |&test| self.test(test)),
            aim,
            action: Fingerprint::of(&(
                rule.kind,
                safety,
                sets(&rule.arguments),
                optional,
                others,
                &rule.program,
                source,
            )),
            manner,
            removes_last,
            is_direct,
            attaches,
            acts_regardless: rule.kind == Iff || (rule.kind == Select && self.protects),
        }
    }

    /// Whether a set's members depend on what the rule has matched so far.
    fn binds(&mut self, set: SetRef) -> bool {
        let written = &self.grammar[set];
        let is_variable = |kind: TagKind| matches!(kind, TagKind::Varstring | TagKind::SetReference | TagKind::Magic);
        !written.is_exact()
            && *self.binding.entry(set).or_insert_with(|| {
                written.is_unified() || written.entries().into_iter().flatten().any(|tag| is_variable(tag.kind))
            })
    }

    fn is_dependent(&mut self, step: &Step) -> bool {
        let is_indirect = step.position.as_ref().is_some_and(|at| {
            at.jump.is_some() || at.relation.as_ref().is_some_and(|name| name.kind == TagKind::Varstring)
        });
        is_indirect
            || step.flags().intersects(F::ACTIVE | F::INACTIVE | F::ATTACH)
            || step.sets().any(|set| self.binds(set))
    }

    /// Whether it may set a mark or capture text for a later test.
    fn leaves_a_trace(&self, test: StepId) -> bool {
        self.grammar.steps_of(test).iter().any(|step| {
            step.flags().contains(F::SET_MARK) || step.sets().any(|set| self.grammar[set].has_special_tags())
        })
    }

    fn identity(&self, test: StepId) -> Fingerprint {
        let (mut ids, mut parts) = (FxIndexSet::from_iter([test]), Vec::new());
        while let Some(&id) = ids.get_index(parts.len()) {
            let step = &self.grammar[id];
            let (set, choices) = match &step.condition {
                Condition::Set(set) => (Some(*set), &[][..]),
                Condition::Choice(tests) => (None, &tests[..]),
            };
            let onward: Vec<usize> = step.next.iter().chain(choices).map(|&id| ids.insert_full(id).0).collect();
            let sets = [set, step.barrier, step.careful_barrier].map(|set| set.map(|set| &self.grammar[set]));
            parts.push((step.modifiers, &step.position, step.passes_own_barrier, sets, step.next.is_some(), onward));
        }
        Fingerprint::of(&parts)
    }

    fn test(&mut self, first: StepId) -> Formula {
        let step = &self.grammar[first];
        let mut modifiers = step.modifiers;
        if self.options.vislcg_compat && modifiers.contains(Modifiers::NOT) {
            modifiers = (modifiers - Modifiers::NOT) | Modifiers::NEGATE;
        }
        self.fuel = Self::STEPS;
        self.step(step, modifiers, &[], self.options.no_pass_origin.then_some(std::cmp::Ordering::Equal))
    }

    /// `pending` holds what each open template is linked to, innermost last.
    fn step(&mut self, step: &Step, modifiers: Modifiers, pending: &[StepId], origin: Origin) -> Formula {
        self.fuel = self.fuel.saturating_sub(1);
        let own = modifiers - Modifiers::NEGATE;
        let formula = match &step.condition {
            _ if self.fuel == 0 || !Modifiers::NOT.contains(own) => Formula::Unknown,
            Condition::Set(set) => self.search(step, *set, own == Modifiers::NOT, pending, origin),
            // One with no tests is a template that is not defined.
            Condition::Choice(tests) if step.position.is_none() && own.is_empty() && !tests.is_empty() => {
                let pending = [pending, step.next.as_slice()].concat();
                Formula::Any(tests.iter().map(|&test| self.follow(test, &pending, origin)).collect())
            }
            Condition::Choice(_) => Formula::Unknown,
        };
        if modifiers.contains(Modifiers::NEGATE) { !formula } else { formula }
    }

    fn follow(&mut self, id: StepId, pending: &[StepId], origin: Origin) -> Formula {
        let step = &self.grammar[id];
        self.step(step, step.modifiers, pending, origin)
    }

    fn link(&mut self, step: &Step, pending: &[StepId], origin: Origin) -> Formula {
        match (step.next, pending) {
            (Some(next), _) => self.follow(next, pending, origin),
            (None, [rest @ .., next]) => self.follow(*next, rest, origin),
            (None, []) => Formula::TRUE,
        }
    }

    fn asks(&self, set: SetRef, is_careful: bool) -> Formula {
        let test = if is_careful { Formula::careful } else { Formula::some }(&self.grammar[set]);
        if self.forgettable.contains(&set) { Formula::all([test, Formula::Unknown]) } else { test }
    }

    fn search(&mut self, step: &Step, set: SetRef, is_not: bool, pending: &[StepId], origin: Origin) -> Formula {
        const SCANS: F = F::SCAN_FIRST.union(F::SCAN_ALL);
        const MODELLED: F =
            SCANS.union(F::CAREFUL).union(F::NO_PASS_ORIGIN).union(F::SET_MARK).union(F::ATTACH).union(F::WITH);
        let Some(at) = &step.position else { return Formula::Unknown };
        let (offset, scans, is_careful) = (at.offset, at.flags.intersects(SCANS), at.flags.contains(F::CAREFUL));
        let origin = if at.flags.contains(F::NO_PASS_ORIGIN) { Some(0.cmp(&0)) } else { origin };
        let may_meet_origin =
            origin.is_some_and(|side| side.is_ne() && if offset == 0 { scans } else { offset.cmp(&0) != side });
        if !MODELLED.contains(at.flags)
            || at.jump.is_some()
            || at.relation.is_some()
            || at.subreading != 0
            || offset.unsigned_abs() > Self::FURTHEST
            || may_meet_origin
            || (scans && self.options.always_span)
        {
            return Formula::Unknown;
        }
        let moved = |offset: i32| origin.map(|side| side.then(offset.cmp(&0)));
        let has_link = step.next.is_some() || !pending.is_empty();
        let (some, found) = (self.asks(set, false), self.asks(set, is_careful));
        let barriers = [(step.barrier, false), (step.careful_barrier, true)];
        let barriers: Vec<Formula> =
            barriers.iter().filter_map(|&(set, is_careful)| Some(self.asks(set?, is_careful))).collect();
        let stops_at_first = at.flags.contains(F::SCAN_FIRST);
        if is_not && !scans {
            // With C, vislcg3 looks at the first reading alone.
            let absent = !if is_careful { Formula::between(found, some) } else { some };
            if !has_link {
                return absent.at(offset);
            }
            let inside = Formula::all([Formula::Inside, absent, self.link(step, pending, moved(offset))]);
            return if step.next.is_some() { inside } else { Formula::Any(vec![!Formula::Inside, inside]) }.at(offset);
        }
        if is_not {
            if !stops_at_first || is_careful || offset == 0 {
                return Formula::Unknown;
            }
            if has_link || step.careful_barrier.is_some() {
                return Formula::all([!some, Formula::Unknown]).at(offset);
            }
            // Under NOT, vislcg3 turns a barrier round: the scan stops where it does not match.
            let goes_on = Formula::all([Formula::Inside].into_iter().chain(barriers));
            let passed = Formula::all([goes_on.clone(), !some.clone()]).into();
            return Formula::Until { rightwards: offset > 0, passed, goal: Formula::all([!goes_on, !some]).into() }
                .at(offset);
        }
        let mut from = |offset: i32| {
            let goal = Formula::all([found.clone(), self.link(step, pending, moved(offset))]);
            // Stopping at the first cohort that has the set matters only if more is asked of it.
            let first = (stops_at_first && (is_careful || has_link)).then(|| some.clone());
            let stops = first.into_iter().chain(barriers.iter().cloned()).map(|stop| !stop);
            let passed = Formula::all([Formula::Inside].into_iter().chain(stops)).into();
            if scans { Formula::Until { rightwards: offset > 0, passed, goal: goal.into() } } else { goal }.at(offset)
        };
        if scans && offset == 0 { Formula::Any(vec![from(-1), from(1)]) } else { from(offset) }
    }
}
