//! A small window in which some formulas hold, or the proof that there is none.

use std::sync::LazyLock;

use phigram_automata::{Budget, Context, Cube, Exhausted, WindowPosition};
use phigram_grammar::logic::{Assumptions, Cohort, ExampleReading, Goal, outside};
use phigram_grammar::{Set, Tag};
use rustc_hash::FxHashMap;

use crate::compile::{Compiler, INSIDE};
use crate::formula::Formula;

#[derive(Clone, Debug, PartialEq)]
pub struct Example {
    /// The first is that of `>>>`.
    pub(crate) window: Vec<Vec<ExampleReading>>,
    /// The static tags of each cohort, where they matter.
    statics: Vec<Option<ExampleReading>>,
    pub(crate) target: usize,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Satisfiability {
    Example(Example),
    /// The indices of some formulas that cannot hold together.
    Core(Vec<usize>),
}

impl Example {
    /// Up to so many pairs of arcs, two automata are multiplied out, which gives the shortest window.
    const SMALL_PRODUCT: usize = 4000;

    pub(crate) fn new(window: Vec<Vec<ExampleReading>>, target: usize) -> Self {
        Self { window, statics: Vec::new(), target }
    }

    /// None if there can be none.
    pub(crate) fn find(
        formulas: &[&Formula],
        assumptions: &Assumptions,
        budget: &mut Budget,
    ) -> Result<Option<Self>, Exhausted> {
        Ok(match Self::solve(formulas, assumptions, budget)? {
            Satisfiability::Example(example) => Some(example),
            Satisfiability::Core(_) => None,
        })
    }

    pub(crate) fn solve(
        formulas: &[&Formula],
        assumptions: &Assumptions,
        budget: &mut Budget,
    ) -> Result<Satisfiability, Exhausted> {
        Self::solve_within(Self::SMALL_PRODUCT, formulas, assumptions, budget)
    }

    /// Most tests hold of a small window anyway, so a formula joins the search only once a window has been
    /// found in which it fails.
    fn solve_within(
        largest_product: usize,
        formulas: &[&Formula],
        assumptions: &Assumptions,
        budget: &mut Budget,
    ) -> Result<Satisfiability, Exhausted> {
        let compiler = Compiler { allows_statics: !assumptions.has_no_statics, ..Compiler::default() };
        let mut search = Search { assumptions, compiler, cohorts: FxHashMap::default() };
        let mut waiting = Vec::from_iter(0..formulas.len());
        let mut joined = Vec::new();
        let mut parts = Vec::new();
        let mut product = Context::here(&[Cube::ANY]);
        let mut factors = 0;
        let mut example = None;
        let empty = Self::new(vec![vec![ExampleReading::default()]; 2], 1);
        loop {
            let known: &Self = example.as_ref().unwrap_or(&empty);
            joined.extend(waiting.extract_if(.., |index| known.answer(formulas[*index]) == Some(false)));
            if let Some(example) = example.filter(|_| joined.len() == parts.len()) {
                return Ok(Satisfiability::Example(example));
            }
            for &index in &joined[parts.len()..] {
                parts.push(search.compiler.context(formulas[index], true, budget)?);
            }
            let is_small =
                |product: &Context, part: &Context| product.arc_count() * part.arc_count() <= largest_product;
            while let Some(part) = parts.get(factors).filter(|part| is_small(&product, part)) {
                product = product.and(part, budget)?;
                factors += 1;
            }
            let shortcut = if factors < parts.len() { search.without_product(&parts, budget) } else { None };
            let outcome = match shortcut {
                Some(outcome) => outcome,
                None => {
                    for part in &parts[factors..] {
                        product = product.and(part, budget)?;
                        factors += 1;
                    }
                    let shortest = search.shortest(&product, budget)?.map(Satisfiability::Example);
                    shortest.unwrap_or_else(|| {
                        Satisfiability::Core(search.empty_part(&parts, budget).unwrap_or((0..factors).collect()))
                    })
                }
            };
            match outcome {
                Satisfiability::Example(found) => example = Some(found),
                Satisfiability::Core(core) => {
                    return Ok(Satisfiability::Core(core.into_iter().map(|part| joined[part]).collect()));
                }
            }
        }
    }

    pub(crate) fn answer(&self, formula: &Formula) -> Option<bool> {
        formula.holds(&self.window, &self.statics, self.target as isize)
    }
}

struct Search<'a> {
    assumptions: &'a Assumptions,
    compiler: Compiler,
    cohorts: FxHashMap<(Cube, WindowPosition), Option<Cohort>>,
}

impl Search<'_> {
    /// The work that each shortcut may take.
    const SHORTCUT: u64 = 30_000;

    /// Tries the quick ways. The indices in a core are those of `parts`.
    fn without_product(&mut self, parts: &[Context], budget: &Budget) -> Option<Satisfiability> {
        if let Some(core) = self.empty_part(parts, budget) {
            return Some(Satisfiability::Core(core));
        }
        let fits = &mut |cube, place, budget: &mut Budget| self.fits(cube, place, budget);
        match Context::common_window(parts, &mut budget.aside(Self::SHORTCUT), fits) {
            Ok(Some((cohorts, target))) => Some(Satisfiability::Example(self.example(&cohorts, target))),
            Ok(None) => {
                Some(Satisfiability::Core(self.empty_pair(parts, budget).unwrap_or((0..parts.len()).collect())))
            }
            Err(_) => self.empty_pair(parts, budget).map(Satisfiability::Core),
        }
    }

    fn empty_part(&mut self, parts: &[Context], budget: &Budget) -> Option<Vec<usize>> {
        let budget = &mut budget.aside(Self::SHORTCUT);
        parts.iter().position(|part| self.shortest(part, budget) == Ok(None)).map(|index| vec![index])
    }

    fn empty_pair(&mut self, parts: &[Context], budget: &Budget) -> Option<Vec<usize>> {
        let mut pairs = Vec::from_iter((0..parts.len()).flat_map(|one| (0..one).map(move |other| [other, one])));
        pairs.sort_by_cached_key(|pair| pair.map(|index| parts[index].arc_count()).into_iter().product::<usize>());
        let budget = &mut budget.aside(Self::SHORTCUT);
        for [one, other] in pairs {
            let product = parts[one].and(&parts[other], budget).ok()?;
            if self.shortest(&product, budget).ok()?.is_none() {
                return Some(vec![one, other]);
            }
        }
        None
    }

    fn shortest(&mut self, context: &Context, budget: &mut Budget) -> Result<Option<Example>, Exhausted> {
        let arcs = context.shortest(budget, |cube, place, budget| self.fits(cube, place, budget))?;
        Ok(arcs.map(|arcs| {
            let cohorts = Vec::from_iter(arcs.iter().map(|(arc, place)| (arc.cube, *place)));
            self.example(&cohorts, arcs.iter().take_while(|(arc, _)| !arc.is_marked()).count())
        }))
    }

    /// The cohorts must have been found to fit. They include the padding.
    fn example(&self, cohorts: &[(Cube, WindowPosition)], target: usize) -> Example {
        let is_inside = |cohort: &&(Cube, WindowPosition)| cohort.1.is_inside();
        let found = cohorts.iter().filter(is_inside).filter_map(|cohort| self.cohorts[cohort].clone());
        let (window, statics) = found.map(|cohort| (cohort.readings, cohort.statics)).unzip();
        Example { window, statics, target: cohorts[..target].iter().filter(is_inside).count() }
    }

    fn fits(&mut self, cube: Cube, place: WindowPosition, budget: &mut Budget) -> Result<bool, Exhausted> {
        if !place.is_inside() || cube.fails & INSIDE != 0 {
            return Ok(!place.is_inside() && cube.holds == 0);
        } else if let Some(known) = self.cohorts.get(&(cube, place)) {
            return Ok(known.is_some());
        }
        let cohort = self.cohort(cube, place, budget)?;
        Ok(self.cohorts.entry((cube, place)).or_insert(cohort).is_some())
    }

    fn cohort(&self, cube: Cube, place: WindowPosition, budget: &mut Budget) -> Result<Option<Cohort>, Exhausted> {
        static START: LazyLock<Set> = LazyLock::new(|| Set::of_tag(Tag::plain(">>>")));
        let goals = |bits: u128| self.compiler.propositions(bits);
        let denied = |bits: u128| goals(bits).map(|(set, is_in)| (set, !is_in));
        if place == WindowPosition::Start && self.assumptions.has_start {
            let start = self.assumptions.start(&Vec::from_iter(denied(cube.fails).chain(goals(cube.holds))), budget)?;
            return Ok(start.map(|reading| Cohort { readings: vec![reading], statics: None }));
        }
        let no_start = self.assumptions.has_start.then_some(outside(&START));
        let no_end = self.assumptions.last.as_ref().filter(|_| place == WindowPosition::Middle).map(outside);
        let of_all = Vec::from_iter(denied(cube.fails).chain(no_start).chain(no_end));
        // Each subset of what the static tags can meet is left to them in turn, the empty one first.
        let seeing = self.compiler.seeing_statics;
        let mut left_to_statics = 0;
        loop {
            let of_some = goals(cube.holds & !left_to_statics);
            let mut readings: Vec<Vec<Goal<'_>>> = of_some.map(|goal| [&[goal], &of_all[..]].concat()).collect();
            readings.extend(readings.is_empty().then(|| of_all.clone()));
            let statics = (left_to_statics != 0).then(|| {
                Vec::from_iter(goals(left_to_statics).chain(denied(cube.fails & seeing)).chain(no_start).chain(no_end))
            });
            let cohort = self.assumptions.cohort(&readings, statics.as_deref(), budget)?;
            left_to_statics = left_to_statics.wrapping_sub(cube.holds & seeing) & cube.holds & seeing;
            if cohort.is_some() || left_to_statics == 0 {
                return Ok(cohort);
            }
            budget.spend(1)?;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn any_formula() -> impl Strategy<Value = Formula> {
        let has = || {
            (prop::sample::select(&["a", "b", "c", ">>>", "<<<"][..]), prop::bool::weighted(0.8), any::<bool>())
                .prop_map(|(tag, is_in, sees_statics)| Formula::Has {
                    set: Set::of_tag(Tag::plain(tag)),
                    is_in,
                    sees_statics,
                })
        };
        let local = move || prop_oneof![3 => has(), 2 => has().prop_map(|test| !test)];
        let step = move |goal: BoxedStrategy<Formula>| {
            (-2..3, prop::option::of((any::<bool>(), local())), local(), goal).prop_map(|(offset, scan, own, link)| {
                let goal = Formula::all([own, link]);
                let Some((rightwards, passed)) = scan else { return goal.at(offset) };
                let passed = Formula::all([Formula::Inside, passed]).into();
                Formula::Until { rightwards, passed, goal: goal.into() }.at(offset)
            })
        };
        let last = step(Just(Formula::TRUE).boxed()).boxed();
        prop_oneof![last.clone(), last.clone().prop_map(|test| !test), step(step(last.clone()).boxed()), step(last)]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(1000) })]

        #[test]
        fn the_search_from_the_target_agrees_with_the_whole_product(formulas in prop::collection::vec(any_formula(), 1..5)) {
            let assumptions = Assumptions { has_start: true, last: Some(Set::of_tag(Tag::plain("<<<"))), ..Assumptions::default() };
            let solve = |largest_product: usize, formulas: &[&Formula]| {
                Example::solve_within(largest_product, formulas, &assumptions, &mut Budget::new(usize::MAX, u64::MAX, &|| ())).unwrap()
            };
            let formulas = Vec::from_iter(&formulas);
            match solve(0, &formulas) {
                Satisfiability::Example(example) => prop_assert!(formulas.iter().all(|formula| example.answer(formula) == Some(true)), "{example:?}"),
                Satisfiability::Core(core) => {
                    let core = Vec::from_iter(core.into_iter().map(|index| formulas[index]));
                    prop_assert!(matches!(solve(usize::MAX, &core), Satisfiability::Core(_)));
                }
            }
        }
    }
}
