//! The search for a reading that is in some sets and outside others.
//!
//! It starts from no tags, and only adds some, in each way that mends a goal which does not hold.
//! Whatever reading meets the goals has all the tags of one of these ways, so none is missed.

use std::sync::Arc;

use phigram_automata::{Budget, Exhausted};

use super::formula::{Formula, Shape};
use super::reading::{Atom, ExampleReading};
use super::tagset::Tagset;
use crate::Set;

/// The goal that a reading is in the set.
pub fn inside(set: &Set) -> Goal<'_> {
    (set, true)
}

/// The goal that a reading is not in the set.
pub fn outside(set: &Set) -> Goal<'_> {
    (set, false)
}

/// What is taken to hold of every reading and window.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Assumptions {
    pub tagset: Option<Tagset>,
    pub has_one_lemma: bool,
    /// The readings of a cohort all have the same one.
    pub has_one_form: bool,
    /// `>>>` is the only tag before the first word, and stands nowhere else.
    pub has_start: bool,
    /// Only a window's last cohort has a reading in this set.
    pub last: Option<Set>,
    /// No cohort has tags on the line of its word form, which a test without `C` sees as one more reading.
    pub has_no_statics: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cohort {
    pub readings: Vec<ExampleReading>,
    pub statics: Option<ExampleReading>,
}

/// A set, and whether the reading must be in it or outside it. One that is not exact is taken
/// at the bound that asks less.
pub type Goal<'a> = (&'a Set, bool);

/// Has the last word on a reading. If it refuses one, it must refuse any that has more tags.
type Judge<'j> = &'j mut dyn FnMut(&ExampleReading, &mut Budget) -> Result<bool, Exhausted>;

impl Assumptions {
    const STEPS: u64 = 100_000;

    /// One that has the tags of `base`, and few others. None if there can be none.
    pub fn reading(
        &self,
        base: &ExampleReading,
        goals: &[Goal<'_>],
        budget: &mut Budget,
    ) -> Result<Option<ExampleReading>, Exhausted> {
        self.search(base, false, goals, budget, &mut |_, _| Ok(true))
    }

    /// Like [`Self::reading`], for the reading before the first word.
    pub fn start(&self, goals: &[Goal<'_>], budget: &mut Budget) -> Result<Option<ExampleReading>, Exhausted> {
        self.search(&ExampleReading::of(self.has_start.then_some(">>>")), self.has_start, goals, budget, &mut |_, _| {
            Ok(true)
        })
    }

    /// A cohort with a reading for each list of goals, and static tags if there are goals for those.
    pub fn cohort(
        &self,
        goals: &[Vec<Goal<'_>>],
        statics: Option<&[Goal<'_>]>,
        budget: &mut Budget,
    ) -> Result<Option<Cohort>, Exhausted> {
        // Static tags share the word form of the readings, but are none, and need not fit the tagset.
        let for_statics = Self { has_one_form: self.has_one_form, ..Self::default() };
        let all = |base: &ExampleReading, budget: &mut Budget| -> Result<Option<Cohort>, Exhausted> {
            let mut readings: Vec<ExampleReading> = Vec::new();
            for goals in goals {
                if !readings
                    .iter()
                    .any(|reading| goals.iter().all(|goal| formula(goal).holds(reading, reading.signature()) == goal.1))
                {
                    let Some(reading) = self.reading(base, goals, budget)? else { return Ok(None) };
                    readings.push(reading);
                }
            }
            let Some(goals) = statics else { return Ok(Some(Cohort { readings, statics: None })) };
            Ok(for_statics.reading(base, goals, budget)?.map(|statics| Cohort { readings, statics: Some(statics) }))
        };
        let apart = all(&ExampleReading::default(), budget)?;
        let has_form = |cohort: &Cohort| {
            let mut parts = cohort.readings.iter().chain(&cohort.statics);
            parts.clone().count() > 1 && parts.any(|one| !one.form().is_empty())
        };
        if !(self.has_one_form && apart.as_ref().is_some_and(has_form)) {
            return Ok(apart);
        }
        // A reading that needs a word form settles it for the others.
        let mut together = None;
        let wanted = goals.iter().map(|own| (self, &own[..])).chain(statics.map(|own| (&for_statics, own)));
        for (assumptions, own) in wanted {
            let mut judge = |reading: &ExampleReading, budget: &mut Budget| {
                let form = reading.form();
                together = if form.is_empty() { None } else { all(&form, budget)? };
                Ok(form.is_empty() || together.is_some())
            };
            if assumptions.search(&ExampleReading::default(), false, own, budget, &mut judge)?.is_none()
                || together.is_some()
            {
                return Ok(together);
            }
        }
        Ok(apart)
    }

    /// Whether it is proved that no reading meets the goals.
    pub fn rules_out(&self, goals: &[Goal<'_>], interrupt: &dyn Fn()) -> bool {
        self.reading(&ExampleReading::default(), goals, &mut Budget::new(usize::MAX, Self::STEPS, interrupt))
            == Ok(None)
    }

    /// Whether it is proved that the two hold the same readings.
    pub fn equates(&self, one: &Set, other: &Set, interrupt: &dyn Fn()) -> bool {
        [true, false].into_iter().all(|is_in| self.rules_out(&[(one, is_in), (other, !is_in)], interrupt))
    }

    fn search(
        &self,
        base: &ExampleReading,
        is_closed: bool,
        goals: &[Goal<'_>],
        budget: &mut Budget,
        judge: Judge<'_>,
    ) -> Result<Option<ExampleReading>, Exhausted> {
        let goals: Vec<_> = goals.iter().map(|goal| (formula(goal), goal.1)).collect();
        let mut settled = Vec::new();
        goals.iter().for_each(|&goal| add_conjuncts(goal, &mut settled));
        let mut search = Search {
            assumptions: self,
            goals: &goals,
            settled,
            reading: base.clone(),
            is_closed,
            conforming: 0,
            judge,
        };
        Ok(search.meet(&goals, budget)?.then_some(search.reading))
    }
}

fn formula<'a>(&(set, is_in): &Goal<'a>) -> &'a Formula {
    if is_in { set.upper() } else { set.lower() }.formula()
}

type Demand<'a> = (&'a Formula, bool);

fn add_conjuncts<'a>(demand: Demand<'a>, all: &mut Vec<Demand<'a>>) {
    const MOST: usize = 200;
    all.push(demand);
    match (&demand.0.shape, demand.1) {
        _ if all.len() > MOST => {}
        (Shape::Not(part), wanted) => add_conjuncts((part, !wanted), all),
        (Shape::All(parts), wanted @ true) | (Shape::Any(parts), wanted @ false) => {
            parts.iter().for_each(|part| add_conjuncts((part, wanted), all));
        }
        _ => {}
    }
}

struct Search<'a, 'j> {
    assumptions: &'a Assumptions,
    goals: &'a [Demand<'a>],
    /// What the goals ask of their parts. Sets share parts, so this often settles one at a glance.
    settled: Vec<Demand<'a>>,
    reading: ExampleReading,
    /// No tag can be added to it, but it is not known what matches the tags that it has.
    is_closed: bool,
    /// How many of the tagset's tags it had when it last conformed.
    conforming: usize,
    judge: Judge<'j>,
}

impl<'a> Search<'a, '_> {
    /// Mends one of these that does not hold, and goes on. On success the reading is left as found.
    fn meet(&mut self, demands: &[Demand<'a>], budget: &mut Budget) -> Result<bool, Exhausted> {
        budget.spend(demands.len())?;
        let mut narrowest = None;
        let signature = self.reading.signature();
        if !demands.iter().all(|&demand| self.find_choice(demand, signature, &mut narrowest)) {
            return Ok(false);
        }
        match narrowest.map(|(_, (formula, wanted))| (&formula.shape, wanted)) {
            Some((Shape::List(list), _)) => any(&list.entries, |entry| self.with(entry, budget)),
            Some((Shape::All(parts) | Shape::Any(parts), wanted)) => {
                any(parts, |part| self.meet(&[(part, wanted)], budget))
            }
            _ => self.conform(budget),
        }
    }

    /// Notes the part with the fewest ways to mend it, among those that must be mended. False if one has none.
    fn find_choice(&self, demand: Demand<'a>, signature: u64, narrowest: &mut Option<(usize, Demand<'a>)>) -> bool {
        let ways = match (&demand.0.shape, demand.1) {
            _ if demand.0.holds(&self.reading, signature) == demand.1 => return true,
            _ if self.settled.iter().any(|other| std::ptr::eq(other.0, demand.0) && other.1 != demand.1) => {
                return false;
            }
            (Shape::Not(part), wanted) => return self.find_choice((part, !wanted), signature, narrowest),
            (Shape::All(parts), wanted @ true) | (Shape::Any(parts), wanted @ false) => {
                return parts.iter().all(|part| self.find_choice((part, wanted), signature, narrowest));
            }
            (Shape::List(_), false) => return false,
            (Shape::List(list), true) => list.entries.len(),
            (Shape::All(parts) | Shape::Any(parts), _) => parts.len(),
        };
        *narrowest = narrowest.filter(|known| known.0 <= ways).or(Some((ways, demand)));
        true
    }

    fn with(&mut self, atoms: &[Arc<Atom>], budget: &mut Budget) -> Result<bool, Exhausted> {
        budget.spend(1)?;
        let before = self.reading.atoms.len();
        let is_met = atoms.iter().all(|atom| self.add(atom)) && self.meet(self.goals, budget)?;
        self.reading.atoms.truncate(if is_met { usize::MAX } else { before });
        Ok(is_met)
    }

    fn add(&mut self, atom: &Arc<Atom>) -> bool {
        if self.reading.has(atom) {
            return true;
        }
        let is_rival = |other: &Arc<Atom>| {
            let are_both = |is_kind: fn(&crate::Tag) -> bool| is_kind(&atom.tag) && is_kind(&other.tag);
            let share_a_place = (self.assumptions.has_one_lemma && are_both(crate::Tag::is_lemma))
                || (self.assumptions.has_one_form && are_both(crate::Tag::is_wordform));
            share_a_place && other.is_literal() && atom.differs_from(other)
        };
        let is_allowed = !(atom.is_literal() && (self.is_closed || self.reading.atoms.iter().any(is_rival)));
        self.reading.atoms.extend(is_allowed.then(|| atom.clone()));
        is_allowed
    }

    /// The goals hold. The tagset may ask for more tags, after which they must be looked at again.
    fn conform(&mut self, budget: &mut Budget) -> Result<bool, Exhausted> {
        let declared = self.assumptions.tagset.as_ref().map(|tagset| (tagset, tagset.declared(&self.reading)));
        let Some((tagset, declared)) = declared.filter(|(_, tags)| tags.len() != self.conforming) else {
            return (self.judge)(&self.reading, budget);
        };
        let before = (self.reading.clone(), self.conforming);
        let is_met = tagset.complete(&declared, budget, &mut |tags, budget| {
            // They are put in again, in the tagset's order.
            self.reading = before.0.clone();
            self.reading.atoms.retain(|atom| tags.iter().all(|tag| tag.key != atom.key));
            self.conforming = tags.len();
            self.with(tags, budget)
        })?;
        if !is_met {
            (self.reading, self.conforming) = before;
        }
        Ok(is_met)
    }
}

fn any<'a, T>(items: &'a [T], mut test: impl FnMut(&'a T) -> Result<bool, Exhausted>) -> Result<bool, Exhausted> {
    items.iter().map(&mut test).find(|result| *result != Ok(false)).unwrap_or(Ok(false))
}
