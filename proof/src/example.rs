//! The smallest window in which some formulas hold, or the proof that there is none.

use phigram_automata::{Budget, Context, Cube, Exhausted, Place};
use phigram_grammar::logic::{Goal, Reading, World};
use phigram_grammar::{Set, Tag};
use rustc_hash::FxHashMap;

use crate::compile::{Compiler, INSIDE};
use crate::formula::Formula;
use crate::{Meaning, RulePart};

#[derive(Clone, Debug, PartialEq)]
pub struct Example {
    /// The first is that of `>>>`.
    pub(crate) window: Vec<Vec<Reading>>,
    pub(crate) target: usize,
}

impl Example {
    /// None if there can be none. Most tests hold of a small window anyway, so a formula joins the
    /// automaton only once a window has been found in which it fails.
    pub(crate) fn find(formulas: &[&Formula], world: &World, budget: &mut Budget) -> Result<Option<Self>, Exhausted> {
        let mut search = Search {
            world,
            compiler: Compiler::default(),
            start: Set::of_tag(Tag::plain(">>>")),
            cohorts: FxHashMap::default(),
        };
        let (mut waiting, mut context) = (formulas.to_vec(), Context::here(&[Cube::ANY]));
        let mut example = None;
        loop {
            let empty = Self { window: vec![vec![Reading::default()]; 2], target: 1 };
            let known: &Self = example.as_ref().unwrap_or(&empty);
            let failing: Vec<_> = waiting.extract_if(.., |formula| known.answer(formula) == Some(false)).collect();
            if failing.is_empty() && example.is_some() {
                return Ok(example);
            }
            for formula in failing {
                context = context.and(&search.compiler.context(formula, true, budget)?, budget)?;
            }
            example = search.shortest(&context, budget)?;
            if example.is_none() {
                return Ok(None);
            }
        }
    }

    pub(crate) fn answer(&self, formula: &Formula) -> Option<bool> {
        formula.holds(&self.window, self.target as isize)
    }
}

struct Search<'a> {
    world: &'a World,
    compiler: Compiler,
    start: Set,
    cohorts: FxHashMap<(Cube, Place), Option<Vec<Reading>>>,
}

impl Search<'_> {
    fn shortest(&mut self, context: &Context, budget: &mut Budget) -> Result<Option<Example>, Exhausted> {
        let arcs = context.shortest(budget, |cube, place, budget| {
            if !place.is_inside() || cube.fails & INSIDE != 0 {
                return Ok(!place.is_inside() && cube.holds == 0);
            }
            if !self.cohorts.contains_key(&(cube, place)) {
                let cohort = self.cohort(cube, place, budget)?;
                self.cohorts.insert((cube, place), cohort);
            }
            Ok(self.cohorts[&(cube, place)].is_some())
        })?;
        Ok(arcs.map(|mut arcs| {
            arcs.retain(|(_, place)| place.is_inside());
            let window = arcs.iter().filter_map(|(arc, place)| self.cohorts[&(arc.cube, *place)].clone()).collect();
            Example { window, target: arcs.iter().take_while(|(arc, _)| !arc.is_marked()).count() }
        }))
    }

    fn cohort(&self, cube: Cube, place: Place, budget: &mut Budget) -> Result<Option<Vec<Reading>>, Exhausted> {
        let mut of_all: Vec<Goal<'_>> =
            self.compiler.propositions(cube.fails).map(|(set, is_in)| (set, !is_in)).collect();
        let of_some = self.compiler.propositions(cube.holds);
        if place == Place::Start && self.world.has_start {
            of_all.extend(of_some);
            return Ok(self.world.start(&of_all, budget)?.map(|reading| vec![reading]));
        }
        of_all.extend(self.world.has_start.then_some((&self.start, false)));
        of_all.extend(self.world.last.as_ref().filter(|_| place == Place::Middle).map(|set| (set, false)));
        let mut goals: Vec<Vec<Goal<'_>>> = of_some.map(|goal| [&[goal], &of_all[..]].concat()).collect();
        goals.extend(goals.is_empty().then_some(of_all));
        self.world.cohort(&goals, budget)
    }
}

/// What is known of a CG rule by itself.
#[derive(Debug, PartialEq)]
pub enum Reachability {
    /// As far as its tests are known, it matches here.
    Live(Example),
    /// It can never match.
    Dead {
        /// A few tests that are enough for that.
        tests: Vec<RulePart>,
        /// Those tests could hold, but not where the rule has its target and something to do.
        blames_target: bool,
        /// And they could with its target too, but then every reading would be a target.
        lacks_a_choice: bool,
        premises: Vec<Premise>,
    },
    Unknown,
}

/// A part of the [`World`] that a proof needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Premise {
    Tagset,
    OneLemma,
    OneForm,
    Start,
    Last,
}

impl Premise {
    /// A few of them that are enough for `is_proved`.
    pub fn needed(world: &World, is_proved: impl Fn(&World) -> bool) -> Vec<Self> {
        let mut world = world.clone();
        let is_needed = |premise: &Self| {
            let mut fewer = world.clone();
            match premise {
                Self::Tagset => fewer.tagset = None,
                Self::OneLemma => fewer.has_one_lemma = false,
                Self::OneForm => fewer.has_one_form = false,
                Self::Start => fewer.has_start = false,
                Self::Last => fewer.last = None,
            }
            let is_needed = fewer != world && !is_proved(&fewer);
            if !is_needed {
                world = fewer;
            }
            is_needed
        };
        [Self::Tagset, Self::OneLemma, Self::OneForm, Self::Start, Self::Last].into_iter().filter(is_needed).collect()
    }
}

impl Reachability {
    pub fn of(rule: &Meaning, world: &World, interrupt: &dyn Fn()) -> Self {
        let find = |formulas: &[&Formula], world: &World| Example::find(formulas, world, &mut crate::budget(interrupt));
        match find(&rule.formulas().collect::<Vec<_>>(), world) {
            Ok(Some(example)) => return Self::Live(example),
            Err(_) => return Self::Unknown,
            Ok(None) => {}
        }
        let is_dead = |guard: &Formula, tests: &[usize], world: &World| {
            let formulas = tests.iter().map(|&index| &rule.tests[index].formula).chain([guard]);
            find(&formulas.collect::<Vec<_>>(), world) == Ok(None)
        };
        let mut tests: Vec<usize> = (0..rule.tests.len()).collect();
        let guards = [&Formula::TRUE, &Formula::Has(rule.target[1].clone(), true), &rule.guard];
        let level = guards[..2].iter().take_while(|guard| !is_dead(guard, &tests, world)).count();
        for index in (0..tests.len()).rev() {
            let fewer = [&tests[..index], &tests[index + 1..]].concat();
            if is_dead(guards[level], &fewer, world) {
                tests = fewer;
            }
        }
        let premises = Premise::needed(world, |world| is_dead(guards[level], &tests, world));
        let tests = tests.iter().map(|&index| rule.tests[index].source).collect();
        Self::Dead { tests, blames_target: level > 0, lacks_a_choice: level > 1, premises }
    }

    pub fn example(&self) -> Option<&Example> {
        if let Self::Live(example) = self { Some(example) } else { None }
    }

    /// Whether it is proved that the rule changes nothing. Some rules act where they do not match.
    pub fn is_idle(&self, rule: &Meaning) -> bool {
        let is_iff = rule.kind == phigram_grammar::RuleType::Iff;
        matches!(self, Self::Dead { tests, .. } if !rule.acts_regardless || (is_iff && tests.is_empty()))
    }
}
