//! A CG rule as formulas, apart from how and where it is written.

use phigram_engine::Options;
use phigram_grammar::ast::Subreading;
use phigram_grammar::cg::{CgGrammar, Condition, Rule, SetRef, Step, StepId};
use phigram_grammar::{Changes, Fingerprint, Operator, PositionFlags as F, RuleFlags, RuleType, Set, SetKind, TagKind};
use rustc_hash::FxHashMap;

use crate::FxIndexSet;
use crate::denials::Denials;
use crate::effects::changes;
use crate::formula::{Direction, Formula};
use crate::translate::Translator;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RuleModel {
    pub(crate) kind: RuleType,
    /// The readings that it takes for its target where its tests hold.
    pub(crate) target: Bounds,
    /// What its own cohort must hold for it to have something to do.
    pub(crate) guard: Formula,
    pub(crate) tests: Vec<Test>,
    pub(crate) denials: Denials,
    /// Equal for rules that take the same readings for their target, known or not.
    pub(crate) target_identity: Fingerprint,
    /// Equal for rules that do the same with them.
    pub(crate) action_identity: Fingerprint,
    /// The flags that bear on the result.
    pub(crate) flags: RuleFlags,
    pub(crate) removes_last: bool,
    /// It acts on the main readings of its target's own cohort.
    pub(crate) is_direct: bool,
    /// It acts on one reading that a test has found, and on its next turn may find another.
    pub(crate) attaches: bool,
    /// It can act where its tests fail: an `IFF`, or in vislcg3 a `SELECT` among protected readings.
    pub acts_regardless: bool,
}

/// A set of readings that is known only to lie between two others.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bounds {
    /// The readings that are sure to be in it.
    pub must: Set,
    /// The readings that can be.
    pub may: Set,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Test {
    pub formula: Formula,
    /// Equal for tests that come out the same, known or not.
    pub identity: Fingerprint,
    pub source: RulePart,
}

/// Which part of its rule a condition comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RulePart {
    /// By its index.
    Test(usize),
    /// After `TO`, `FROM` or the like.
    OtherTest(usize),
    Wordform,
    /// The tags that a `SUBSTITUTE` takes out, of which its target must have one.
    Replaced,
}

impl RuleModel {
    pub(crate) fn formulas(&self) -> impl Iterator<Item = &Formula> {
        std::iter::once(&self.guard).chain(self.tests.iter().map(|test| &test.formula))
    }

    /// The indices of the tests that are not fully modelled.
    pub fn unknown_tests(&self) -> impl Iterator<Item = usize> {
        let unknown = self.tests.iter().filter(|test| !test.formula.is_known());
        unknown.filter_map(|test| if let RulePart::Test(index) = test.source { Some(index) } else { None })
    }

    /// Whether it is fully modelled.
    pub fn is_known(&self) -> bool {
        self.is_direct && self.target.must == self.target.may && self.formulas().all(Formula::is_known)
    }
}

/// Gives the model of each of a grammar's rules, in order.
pub fn rule_models(grammar: &CgGrammar, options: &Options, interrupt: &dyn Fn()) -> Vec<RuleModel> {
    let mut modeller = Modeller::new(grammar, options);
    grammar.rules.iter().inspect(|_| interrupt()).map(|rule| modeller.rule(rule)).collect()
}

/// Gives the models of single rules of a grammar.
pub struct Modeller<'a> {
    grammar: &'a CgGrammar,
    options: &'a Options,
    translator: Translator<'a>,
    protects: bool,
    binding: FxHashMap<SetRef, bool>,
}

impl<'a> Modeller<'a> {
    pub fn new(grammar: &'a CgGrammar, options: &'a Options) -> Self {
        let edits = grammar.rules.iter().any(|rule| changes(rule) != Changes::Removal);
        let has_rule = |kind: RuleType| grammar.rules.iter().any(|rule| rule.kind == kind);
        let restores = has_rule(RuleType::Restore);
        let deep = grammar.steps.iter().filter(|step| edits && step.looks_deeper()).flat_map(Step::sets);
        let mut translator = Translator::new(grammar, options);
        translator.hideable = deep.filter(|&set| restores || !grammar[set].is_flat()).collect();
        Self { grammar, options, translator, protects: has_rule(RuleType::Protect), binding: FxHashMap::default() }
    }

    /// Of all that a model depends on outside its own rule.
    pub fn fingerprint(&self) -> Fingerprint {
        let hideable = Fingerprint::unordered(self.translator.hideable.iter().map(|&set| &self.grammar[set]));
        let Options { vislcg_compat, no_pass_origin, always_span, unsafe_removal, .. } = self.options;
        Fingerprint::of(&(hideable, self.protects, vislcg_compat, no_pass_origin, always_span, unsafe_removal))
    }

    pub fn rule(&mut self, rule: &Rule) -> RuleModel {
        use RuleType::*;
        let grammar = self.grammar;
        let mut tests = Vec::new();
        let mut bound = Vec::new();
        let mut attaches = false;
        for &first in &rule.tests {
            let steps = grammar.steps_of(first);
            attaches |= steps.iter().any(|step| step.flags().contains(F::ATTACH));
            bound.extend(steps.iter().any(|step| self.is_dependent(step)).then_some(tests.len()));
            tests.push(Test {
                formula: self.translator.test(first),
                identity: self.identity(first),
                source: RulePart::Test(tests.len()),
            });
        }
        // With `A` in one test, vislcg3 has been seen to act although another fails.
        tests.iter_mut().filter(|_| attaches).for_each(|test| test.formula = Formula::Unknown);
        // Such tests pass things on, from the target and from each other, so they are alike only as a whole.
        let whole: Vec<_> = (0..tests.len())
            .filter(|index| bound.contains(index) || (!bound.is_empty() && self.passes_state_on(rule.tests[*index])))
            .map(|index| tests[index].identity)
            .collect();
        let target_identity = Fingerprint::of(&(&grammar[rule.target], rule.subreading, &whole));
        bound
            .iter()
            .for_each(|&index| tests[index].identity = Fingerprint::of(&(tests[index].identity, target_identity)));
        tests.extend(rule.wordform.map(|set| {
            // It is compared with the word form alone, though it may be written to match other tags.
            let is_form = grammar[set].entries().into_iter().flatten().all(|tag| tag.is_wordform());
            let formula = Formula::all(
                std::iter::once(Formula::some(&grammar[set])).chain((!is_form).then_some(Formula::Unknown)),
            );
            Test { formula, identity: Fingerprint::of(&grammar[set]), source: RulePart::Wordform }
        }));
        tests.extend(self.action_conditions(rule, target_identity).into_iter().filter(|_| !attaches));

        let is_direct = !attaches && rule.subreading == Subreading::At(0);
        let is_sure = is_direct && bound.is_empty() && !rule.flags.contains(RuleFlags::NOMAPPED);
        let written = &grammar[rule.target];
        let lower = if is_sure { written.lower().clone() } else { Set::new(SetKind::List(Vec::new())) };
        let upper = if rule.subreading == Subreading::At(0) { written.upper().clone() } else { Set::any() };
        let removes_last = matches!(rule.kind, Remove | Iff) && self.options.allows_last_removal(rule);
        let needs_a_choice = matches!(rule.kind, Select | Remove) && !removes_last && is_sure;
        let guard = [Formula::has_in(upper.clone())]
            .into_iter()
            .chain(needs_a_choice.then(|| Formula::has_outside(lower.clone())));

        let flags = rule.flags - (RuleFlags::SAFE | RuleFlags::UNSAFE | RuleFlags::KEEPORDER | RuleFlags::VARYORDER);
        let sets = |sets: &[SetRef]| sets.iter().map(|&set| &grammar[set]).collect::<Vec<_>>();
        let optional =
            [rule.except, rule.place, rule.children, rule.other_children].map(|set| set.map(|set| &grammar[set]));
        let others: Vec<_> = rule.other_tests.iter().map(|&test| self.identity(test)).collect();
        let takes_over = rule.arguments.iter().any(|&set| self.binds(set))
            || rule.other_tests.iter().flat_map(|&test| grammar.steps_of(test)).any(|step| self.is_dependent(step));
        let source = takes_over.then(|| (target_identity, tests.iter().map(|test| test.identity).collect::<Vec<_>>()));
        let safety = (removes_last, if matches!(rule.kind, Select | Remove | Iff) { flags } else { rule.flags });
        RuleModel {
            kind: rule.kind,
            guard: Formula::all(guard),
            target: Bounds { must: lower, may: upper },
            denials: Denials::of(&tests),
            tests,
            target_identity,
            action_identity: Fingerprint::of(&(
                rule.kind,
                safety,
                sets(&rule.arguments),
                optional,
                others,
                &rule.program,
                source,
            )),
            flags,
            removes_last,
            is_direct,
            attaches,
            acts_regardless: rule.kind == Iff || (rule.kind == Select && self.protects),
        }
    }

    /// The model with each negated scan that runs back past the target taken to be unknown, and the indices of the
    /// tests that have one. None if there is no such scan, or the options stop it anyway.
    pub fn without_returning_scans(&self, rule: &Rule, model: &RuleModel) -> Option<(RuleModel, Vec<usize>)> {
        let mut options = self.options.clone();
        options.no_pass_origin = true;
        let mut translator = Translator::new(self.grammar, &options);
        translator.blurs_only_returns = true;
        let mut model = (!self.options.no_pass_origin).then(|| model.clone())?;
        let mut returning = Vec::new();
        for (index, &test) in rule.tests.iter().enumerate() {
            let formula = translator.test(test);
            if translator.has_return {
                model.tests[index].formula = formula;
                model.denials = Denials::of(&model.tests);
                returning.push(index);
            }
        }
        (!returning.is_empty()).then_some((model, returning))
    }

    /// What the rule needs for its action.
    fn action_conditions(&mut self, rule: &Rule, target_identity: Fingerprint) -> Vec<Test> {
        let grammar = self.grammar;
        let mut action_conditions = Vec::new();
        let mut found = None;
        for (index, &test) in rule.other_tests.iter().enumerate() {
            let formula = self.translator.test(test);
            let steps = grammar.steps_of(test);
            let formula = match &found {
                _ if steps.iter().any(|step| step.flags().intersects(F::ATTACH | F::WITH | F::NO_PASS_ORIGIN))
                    || self.options.no_pass_origin
                    || self.options.vislcg_compat =>
                {
                    Formula::Unknown
                }
                _ if index == 0 || rule.kind == RuleType::MergeCohorts => formula,
                // These count from the cohort that the first has found, wherever that is.
                Some(found) => Formula::Any(
                    [Direction::Right, Direction::Left]
                        .map(|side| Formula::all([Formula::some_or_statics(found), formula.clone()]).further(side))
                        .into(),
                ),
                None => Formula::Unknown,
            };
            if index == 0
                && formula.is_known()
                && steps.iter().all(|step| step.modifiers.is_empty() && matches!(step.condition, Condition::Set(_)))
            {
                found = steps.last().and_then(|step| step.sets().next()).map(|set| grammar[set].clone());
            }
            let formula = Formula::all([formula, Formula::Unknown]);
            action_conditions.push(Test {
                formula,
                identity: Fingerprint::of(&(self.identity(test), index)),
                source: RulePart::OtherTest(index),
            });
        }
        let replaced = rule.arguments.first().map(|&set| &grammar[set]).filter(|_| rule.kind == RuleType::Substitute);
        if let Some(set) =
            replaced.filter(|set| !set.has_special_tags() && set.is_flat() && rule.subreading == Subreading::At(0))
        {
            let any =
                Set::new(SetKind::List(set.entries().into_iter().flatten().map(|tag| vec![tag.clone()]).collect()));
            let formula =
                Formula::has_in(Set::combine(grammar[rule.target].upper().clone(), vec![(Operator::And, any)]));
            action_conditions.push(Test {
                formula,
                identity: Fingerprint::of(&(target_identity, set)),
                source: RulePart::Replaced,
            });
        }
        action_conditions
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
    fn passes_state_on(&self, test: StepId) -> bool {
        self.grammar.steps_of(test).iter().any(|step| {
            step.flags().contains(F::SET_MARK) || step.sets().any(|set| self.grammar[set].has_special_tags())
        })
    }

    fn identity(&self, test: StepId) -> Fingerprint {
        let mut ids = FxIndexSet::from_iter([test]);
        let mut parts = Vec::new();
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
}
