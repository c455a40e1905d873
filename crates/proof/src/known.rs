//! Context automata over known readings, and the one way in which an author can make them blow up.

use phigram_automata::{Columns, Context, Cube};
use phigram_grammar::local::known::{Evidence, KnownReadings};
use phigram_grammar::local::{Size, blowup_threshold};
use phigram_grammar::logic::ExampleReading;
use phigram_grammar::{RuleType, Set, SetTable};

use crate::compile::{Compiler, INSIDE};
use crate::formula::Formula;
use crate::{FxIndexSet, RuleModel, RulePart};

impl RuleModel {
    pub fn tested_sets(&self) -> Vec<Set> {
        let mut sets = FxIndexSet::default();
        let mut pending = Vec::from_iter(self.formulas());
        while let Some(formula) = pending.pop() {
            sets.extend(if let Formula::Has { set, .. } = formula { Some(set.clone()) } else { None });
            pending.extend(formula.parts());
        }
        sets.into_iter().collect()
    }
}

/// The cohorts that can be made of known readings. Any readings can share a word, since it may be ambiguous.
pub(crate) struct KnownCohorts<'a> {
    compiler: &'a Compiler,
    table: SetTable,
    readings: KnownReadings,
    columns: Columns,
}

impl<'a> KnownCohorts<'a> {
    pub fn new(compiler: &'a Compiler, evidence: &Evidence, interrupt: &dyn Fn()) -> Self {
        let table = SetTable::of(&compiler.features);
        let readings = KnownReadings::of_sets(&compiler.features, evidence, interrupt);
        Self { compiler, columns: readings.alphabet.columns(&table), table, readings }
    }

    /// Without the arcs that no such cohort takes. None if a test would then be impossible for want of evidence.
    pub fn narrowed(&self, context: &Context) -> Option<Context> {
        let mut answers = rustc_hash::FxHashMap::default();
        let narrowed = context.keeping(|cube| *answers.entry(cube).or_insert_with(|| self.satisfies(cube)));
        (self.readings.alphabet.is_complete() && narrowed.asked() == context.asked()).then_some(narrowed)
    }

    fn satisfies(&self, cube: Cube) -> bool {
        let is_in =
            |class: usize, set: &Set| self.table.id(set).is_some_and(|id| self.columns.sets(class).contains(&id));
        let is_allowed =
            |&class: &usize| self.compiler.propositions(cube.fails).all(|(set, side)| is_in(class, set) != side);
        let allowed: Vec<usize> = self.readings.alphabet.readings().filter(is_allowed).collect();
        let is_met = |(set, side): (&Set, bool)| allowed.iter().any(|&class| is_in(class, set) == side);
        cube.holds & INSIDE == 0 || (!allowed.is_empty() && self.compiler.propositions(cube.holds).all(is_met))
    }
}

/// A rule's scans in one direction that can be met in any order.
pub struct ScanBlowup {
    /// Any automaton must tell apart each choice of them that has been met.
    pub size: Size,
    pub scans: Vec<RulePart>,
    /// For each, a reading that ends that scan and lets all the others go on.
    pub readings: Vec<ExampleReading>,
}

/// A test that looks for one word, at any distance.
struct Scan<'a> {
    source: RulePart,
    rightwards: bool,
    passed: &'a Formula,
    goal: &'a Formula,
}

impl<'a> Scan<'a> {
    fn of(formula: &'a Formula, source: RulePart) -> Option<Self> {
        match formula {
            Formula::At(_, inner) => Self::of(inner, source),
            Formula::Until { rightwards, passed, goal } if goal.is_local() => {
                Some(Self { source, rightwards: *rightwards, passed, goal })
            }
            _ => None,
        }
    }
}

impl ScanBlowup {
    /// The engine makes a rule's tests one by one, so it is only the construction that multiplies long
    /// chains of them. Those are never reported, however large their automaton is.
    pub fn find(rule: &RuleModel, evidence: impl FnOnce() -> Evidence, interrupt: &dyn Fn()) -> Option<Self> {
        let may_suffice = |count: usize| count >= blowup_threshold(0).ilog2() as usize;
        let scans = || rule.tests.iter().filter_map(|test| Scan::of(&test.formula, test.source));
        if !may_suffice(rule.tests.len()) || !may_suffice(scans().count()) {
            return None;
        }
        let threshold = blowup_threshold(rule.formulas().map(Formula::length).sum::<usize>() as u64);
        let is_too_many = |count: usize| 1usize.checked_shl(count as u32).is_none_or(|states| states > threshold);
        let scans = Vec::from_iter(scans());
        if !is_too_many(scans.len()) || rule.kind == RuleType::Iff {
            return None;
        }
        let known = KnownReadings::of_sets(&rule.tested_sets(), &evidence(), interrupt);
        let words = known.examples(&Vec::from_iter(known.alphabet.readings()));
        let holds = |formula: &Formula, word: &ExampleReading| formula.holds(&[vec![word.clone()]], &[], 0);
        [true, false].into_iter().find_map(|rightwards| {
            let scans = Vec::from_iter(scans.iter().filter(|scan| scan.rightwards == rightwards));
            let independent = scans.iter().filter_map(|&scan| {
                let lets_pass = |other: &Scan<'_>, word: &ExampleReading| {
                    holds(other.goal, word) == Some(false) && holds(other.passed, word) == Some(true)
                };
                let ends_it_alone = |word: &&ExampleReading| {
                    holds(scan.goal, word) == Some(true)
                        && scans.iter().all(|other| other.source == scan.source || lets_pass(other, word))
                };
                interrupt();
                Some((scan.source, words.iter().find(ends_it_alone)?.clone()))
            });
            let (scans, readings): (Vec<RulePart>, Vec<ExampleReading>) = independent.unzip();
            is_too_many(scans.len()).then(|| Self { size: Size::AtLeast(1 << scans.len().min(30)), scans, readings })
        })
    }
}

/// The size of a rule's automaton if that is out of proportion, and the last test that doubles it.
pub fn blowup(rule: &RuleModel, interrupt: &dyn Fn()) -> Option<(Size, RulePart)> {
    let found = ScanBlowup::find(rule, Evidence::default, interrupt)?;
    Some((found.size, *found.scans.last()?))
}
