//! Finds the matches of a query in an encoded corpus.
//!
//! A failure automaton over cohorts follows the open matches. Its state tells which tests matter for
//! the next cohort, and so where the skipping automaton starts; where that ends is its next symbol.

use std::ops::Range;
use std::sync::Arc;

use phigram_automata::{
    Budget, Chart, CohortTest, Conditions, Exhausted, Matcher, PhraseId, SetId, SkippingAutomaton, StateId, Symbol,
};
use phigram_grammar::SetTable;
use phigram_grammar::local::{Quantifier, Query};
use phigram_pipeline::Error;

use crate::Encoded;
use crate::encoded::NO_LEMMA;

/// Past this, as for most recursive patterns, a query is matched by a chart.
const NFA_NODES: usize = 200_000;
/// The budget for one window.
const STEPS: u64 = 30_000_000;

pub struct Match {
    pub window: usize,
    /// Indices among all the corpus's cohorts.
    pub cohorts: Range<usize>,
}

/// Gives the longest match from each cohort, in order, and returns how many cells it has read.
pub fn search(
    query: &Query,
    corpus: &Encoded,
    reads_all: bool,
    mut take: impl FnMut(Match) -> Result<(), Error>,
) -> Result<u64, Error> {
    let _span = tracing::debug_span!("search").entered();
    let mut searcher = Searcher::new(query, corpus, reads_all);
    let mut matcher = query.phrases.to_nfa(NFA_NODES).map(|nfa| Matcher::new(Arc::new(nfa)));
    for window in 0..corpus.windows() {
        let cohorts = corpus.window(window);
        let budget = &mut Budget::new(usize::MAX, STEPS, &|| ());
        if searcher.automaton.trim() | matcher.as_mut().is_some_and(Matcher::trim) {
            (searcher.starts, searcher.symbols) = Default::default();
        }
        let ends = match &mut matcher {
            Some(matcher) => searcher.by_matcher(matcher, cohorts.clone(), budget),
            None => searcher.by_chart(query, cohorts.clone(), budget),
        };
        let ends = ends.map_err(|_| {
            let line = corpus.line(cohorts.start);
            Error::Refused(format!("the pattern matches in too many ways in the sentence on line {line}; simplify it"))
        })?;
        // Place 0 is before `^`, so a match from there or from 1 starts at the first cohort.
        for start in 1..ends.len().saturating_sub(1) {
            let end = ends[start].max(if start == 1 { ends[0] } else { 0 }).min(cohorts.len() + 1);
            if end > start {
                take(Match { window, cohorts: cohorts.start + start - 1..cohorts.start + end - 1 })?;
            }
        }
    }
    Ok(searcher.automaton.cells_read)
}

struct Searcher<'a> {
    corpus: &'a Encoded,
    tests: Vec<(SetId, CohortTest)>,
    automaton: SkippingAutomaton,
    /// The skipping automaton's start for each state of the matcher.
    starts: Vec<Option<StateId>>,
    /// The matcher's symbol for each end of the skipping automaton.
    symbols: Vec<Option<Symbol>>,
}

fn remembered(table: &mut Vec<Option<u32>>, key: StateId, make: impl FnOnce() -> u32) -> u32 {
    table.resize(table.len().max(key as usize + 1), None);
    *table[key as usize].get_or_insert_with(make)
}

impl<'a> Searcher<'a> {
    fn new(query: &Query, corpus: &'a Encoded, reads_all: bool) -> Self {
        let mut table = SetTable::default();
        let mut conditions = Conditions::default();
        let classes =
            query.classes.iter().map(|class| class.0.iter().map(|term| (term.0, table.add(&term.1))).collect());
        let classes: Vec<Vec<(Quantifier, SetId)>> = classes.collect();
        let condition = table.conditions(&mut conditions);
        let mut part = |(quantifier, set): (Quantifier, SetId)| match quantifier {
            Quantifier::All => (false, conditions.not(condition(set))),
            _ => (quantifier == Quantifier::Some, condition(set)),
        };
        let tests = classes.into_iter().enumerate();
        let tests =
            tests.map(|(index, terms)| (Query::id(index), terms.into_iter().map(&mut part).collect())).collect();
        let atoms = |text: &str| if text == NO_LEMMA { Vec::new() } else { table.atoms_of(text) };
        let symbols = corpus.symbols().map(|(field, text)| (field, atoms(text))).collect();
        let automaton = SkippingAutomaton::new(conditions, symbols, reads_all);
        Self { corpus, tests, automaton, starts: Vec::new(), symbols: Vec::new() }
    }

    /// For each place from before `^` to before `$`, where its longest match ends. Empty if there is no match.
    fn by_matcher(
        &mut self,
        matcher: &mut Matcher,
        cohorts: Range<usize>,
        budget: &mut Budget,
    ) -> Result<Vec<usize>, Exhausted> {
        let mut path = Vec::with_capacity(cohorts.len() + 2);
        path.push(matcher.symbol(&[SetId::START]));
        let mut state = matcher.advance(0, path[0], budget)?;
        let mut has_match = false;
        for cohort in cohorts {
            let start = remembered(&mut self.starts, state, || {
                let tested = matcher.tested(state);
                let tests = self.tests.iter().filter(|test| tested.binary_search(&test.0).is_ok());
                self.automaton.start(tests.map(|test| (test.0, &test.1)))
            });
            let end = self.automaton.run(&self.corpus.forest, cohort, start);
            let symbol = remembered(&mut self.symbols, end, || matcher.symbol(self.automaton.passed(end)));
            path.push(symbol);
            state = matcher.advance(state, symbol, budget)?;
            has_match |= matcher.is_final(state);
        }
        path.push(matcher.symbol(&[SetId::END]));
        state = matcher.advance(state, path[path.len() - 1], budget)?;
        if has_match || matcher.is_final(state) { matcher.longest_matches(&path, budget) } else { Ok(Vec::new()) }
    }

    /// Like [`Self::by_matcher`], but with a chart whose states are the places.
    fn by_chart(&mut self, query: &Query, cohorts: Range<usize>, budget: &mut Budget) -> Result<Vec<usize>, Exhausted> {
        let start = self.automaton.start(self.tests.iter().map(|test| (test.0, &test.1)));
        let ends: Vec<StateId> = cohorts.map(|cohort| self.automaton.run(&self.corpus.forest, cohort, start)).collect();
        let words = ends.iter().map(|&end| self.automaton.passed(end));
        let path: Vec<&[SetId]> = [&[SetId::START][..]].into_iter().chain(words).chain([&[SetId::END][..]]).collect();
        let mut chart = Chart::new(&query.phrases, |place, set, _| {
            Ok(Vec::from_iter(path.get(place as usize).filter(|sets| sets.contains(&set)).map(|_| (place + 1, ()))))
        });
        let longest = |place: usize| {
            Ok(chart
                .ends(PhraseId::START, place as StateId, budget)?
                .iter()
                .map(|end| end.0 as usize)
                .max()
                .unwrap_or(0))
        };
        (0..path.len()).map(longest).collect()
    }
}
