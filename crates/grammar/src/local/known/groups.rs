//! Finds rules that are harmless alone and blow up together.

use phigram_automata::{Budget, Exhausted, FailureTable, Table};

use super::automaton::{Delimiters, first_match, union};
use super::blowup::{ROOM, blowup_threshold};
use super::{Evidence, KnownReadings, Measurement, OpenMatches};
use crate::ast::Repetition;
use crate::local::{Compiled, LocalRule, Pattern, PatternKind, Size};
use crate::logic::ExampleReading;

/// The work of the whole search.
const STEPS: u64 = 30_000_000;
/// A larger group is not searched for rules that it can do without.
const THINNED: usize = 24;

#[derive(Clone, Debug, PartialEq)]
pub struct GroupBlowup {
    /// Indices, in order.
    pub rules: Vec<usize>,
    pub size: Size,
    /// A short text after which several matches are open, and the word at which each began.
    pub example: Vec<ExampleReading>,
    pub starts: Vec<usize>,
}

fn has_loop(pattern: &Pattern) -> bool {
    let is_loop = matches!(pattern.kind(), PatternKind::Repeat(_, Repetition { most: None, .. }));
    is_loop || (pattern.length() > 0 && pattern.parts().iter().any(has_loop))
}

/// How likely the rule is to keep a match open while others begin.
fn suspicion(rule: &LocalRule, states: usize) -> f64 {
    let growth = states as f64 / (rule.length() + 1) as f64;
    growth + f64::from(u8::from(!rule.is_literal())) + f64::from(u8::from(rule.patterns().any(has_loop)))
}

impl GroupBlowup {
    /// How many rules are tried, the likeliest first.
    pub const TRIED: usize = 300;

    /// Each rule comes with its own states, or with none if it is to be left out. The group has few rules.
    pub fn find(rules: &[(&LocalRule, Option<usize>)], evidence: &Evidence, interrupt: &dyn Fn()) -> Option<Self> {
        let suspects = rules.iter().enumerate().filter_map(|(index, rule)| Some((index, suspicion(rule.0, rule.1?))));
        let mut order: Vec<(usize, f64)> = suspects.collect();
        order.sort_by(|a, b| b.1.total_cmp(&a.1));
        order.truncate(Self::TRIED);
        let tried: Vec<&LocalRule> = order.iter().map(|suspect| rules[suspect.0].0).collect();
        if tried.len() < 2 {
            return None;
        }
        let readings = KnownReadings::of_rules(&tried, evidence, interrupt);
        // Plain sequences of sets that do not overlap need a state for each token at most, as in Aho and Corasick.
        let columns = readings.alphabet.columns(&Compiled::unnumbered(tried.iter().copied()).sets);
        if tried.iter().all(|rule| rule.is_literal())
            && readings.alphabet.readings().all(|class| columns.sets(class).len() < 2)
        {
            return None;
        }
        let mut budget = Budget::new(usize::MAX, STEPS, interrupt);
        let tables =
            tried.iter().map_while(|rule| first_match(rule, &readings.alphabet, Delimiters::Heeded, &mut budget).ok());
        // One rule can bring a reading over which another is large by itself, and that is no fault of the group.
        let is_small = |(rule, table): (&LocalRule, &Table)| table.states() <= blowup_threshold(rule.length());
        let members = order.iter().zip(&tried).zip(tables).filter(|((_, rule), table)| is_small((rule, table)));
        let ((indices, tried), tables): ((Vec<usize>, _), _) =
            members.map(|((suspect, &rule), table)| ((suspect.0, rule), table)).unzip();
        let mut search = Search { rules: tried, tables, budget };
        let group = search.group().ok()??;

        let (states, steps) = Measurement::allowance(search.length(&group));
        let mut budget = Budget::new(states, steps, interrupt);
        let size = match union(&search.pick(&group), &mut budget) {
            Ok(table) if readings.alphabet.is_complete() => Size::Exactly(table.states()),
            Ok(table) => Size::AtLeast(table.states()),
            Err(Exhausted::States) => Size::AtLeast(states),
            Err(Exhausted::Steps) => return None,
        };
        // Three of the rules are enough to show how their matches combine.
        let few = union(&search.pick(&group[..group.len().min(3)]), &mut Budget::new(states, steps, interrupt));
        let open = OpenMatches::find(&FailureTable::new(few.unwrap_or_else(|_| search.tables[group[0]].clone())));
        let mut rules: Vec<usize> = group.iter().map(|&member| indices[member]).collect();
        rules.sort_unstable();
        let example = readings.examples(&open.words);
        (size.lower_bound() > blowup_threshold(search.length(&group))).then_some(Self {
            rules,
            size,
            example,
            starts: open.starts,
        })
    }
}

struct Search<'a> {
    rules: Vec<&'a LocalRule>,
    tables: Vec<Table>,
    budget: Budget<'a>,
}

impl Search<'_> {
    fn length(&self, group: &[usize]) -> u64 {
        group.iter().map(|&member| self.rules[member].length()).sum()
    }

    fn pick(&self, group: &[usize]) -> Vec<&Table> {
        group.iter().map(|&member| &self.tables[member]).collect()
    }

    fn blows_up(&mut self, group: &[usize]) -> Result<bool, Exhausted> {
        let threshold = blowup_threshold(self.length(group));
        let tables: Vec<&Table> = group.iter().map(|&member| &self.tables[member]).collect();
        self.budget.set_states(ROOM * threshold);
        match union(&tables, &mut self.budget) {
            Ok(table) => Ok(group.len() > 1 && table.states() > threshold),
            Err(Exhausted::States) => Ok(true),
            Err(why) => Err(why),
        }
    }

    /// The shortest start of the list that blows up, less the rules that it can do without.
    fn group(&mut self) -> Result<Option<Vec<usize>>, Exhausted> {
        let all: Vec<usize> = (0..self.tables.len()).collect();
        let mut harmless = 1;
        let mut count = all.len().min(4);
        while count < 2 || !self.blows_up(&all[..count])? {
            if count == all.len() {
                return Ok(None);
            }
            harmless = count;
            count = all.len().min(4 * count);
        }
        while count - harmless > 1 {
            let middle = (harmless + count) / 2;
            if self.blows_up(&all[..middle])? { count = middle } else { harmless = middle }
        }
        let mut group = all[..count].to_vec();
        for index in (0..count - 1).rev().filter(|_| count <= THINNED) {
            let member = group.remove(index);
            if self.blows_up(&group) != Ok(true) {
                group.insert(index, member);
            }
        }
        Ok(Some(group))
    }
}
