//! The smallest window in which some formulas hold, or the proof that there is none.

use phigram_automata::{Budget, Context, Cube, Exhausted, WindowPosition};
use phigram_grammar::logic::{Assumptions, Goal, Reading, outside};
use phigram_grammar::{Set, Tag};
use rustc_hash::FxHashMap;

use crate::compile::{Compiler, INSIDE};
use crate::formula::Formula;

#[derive(Clone, Debug, PartialEq)]
pub struct Example {
    /// The first is that of `>>>`.
    pub(crate) window: Vec<Vec<Reading>>,
    pub(crate) target: usize,
}

impl Example {
    /// None if there can be none. Most tests hold of a small window anyway, so a formula joins the
    /// automaton only once a window has been found in which it fails.
    pub(crate) fn find(
        formulas: &[&Formula],
        assumptions: &Assumptions,
        budget: &mut Budget,
    ) -> Result<Option<Self>, Exhausted> {
        let mut search = Search {
            assumptions,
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
    assumptions: &'a Assumptions,
    compiler: Compiler,
    start: Set,
    cohorts: FxHashMap<(Cube, WindowPosition), Option<Vec<Reading>>>,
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

    fn cohort(
        &self,
        cube: Cube,
        place: WindowPosition,
        budget: &mut Budget,
    ) -> Result<Option<Vec<Reading>>, Exhausted> {
        let mut of_all: Vec<Goal<'_>> =
            self.compiler.propositions(cube.fails).map(|(set, is_in)| (set, !is_in)).collect();
        let of_some = self.compiler.propositions(cube.holds);
        if place == WindowPosition::Start && self.assumptions.has_start {
            of_all.extend(of_some);
            return Ok(self.assumptions.start(&of_all, budget)?.map(|reading| vec![reading]));
        }
        of_all.extend(self.assumptions.has_start.then_some(outside(&self.start)));
        of_all.extend(self.assumptions.last.as_ref().filter(|_| place == WindowPosition::Middle).map(outside));
        let mut goals: Vec<Vec<Goal<'_>>> = of_some.map(|goal| [&[goal], &of_all[..]].concat()).collect();
        goals.extend(goals.is_empty().then_some(of_all));
        self.assumptions.cohort(&goals, budget)
    }
}
