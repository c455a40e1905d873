use std::sync::Arc;

use phigram_automata::SetId;
use phigram_grammar::{Classifier, Set, SetTable};
use phigram_stream::Cohort;

/// Cuts a stream of cohorts into windows.
pub struct Windows {
    classifier: Classifier,
    hard: Option<SetId>,
    soft: Option<SetId>,
    open: Vec<Cohort>,
    /// The length of the open window up to its last soft delimiter.
    soft_cut: Option<usize>,
}

impl Windows {
    /// From this length on, a soft delimiter ends a window.
    const SOFT_LIMIT: usize = 300;
    const HARD_LIMIT: usize = 500;

    pub fn new(delimiters: Option<&Set>, soft_delimiters: Option<&Set>) -> Self {
        let mut table = SetTable::default();
        let [hard, soft] = [delimiters, soft_delimiters].map(|set| set.map(|set| table.add(set)));
        Self { classifier: Classifier::new(Arc::new(table)), hard, soft, open: Vec::new(), soft_cut: None }
    }

    /// Takes the next cohort, and returns a window if one is now complete.
    pub fn push(&mut self, cohort: Cohort) -> Option<Vec<Cohort>> {
        let sets: Vec<SetId> =
            cohort.choices().flat_map(|reading| self.classifier.sets(cohort.tags(reading))).collect();
        let is_in = |set: Option<SetId>| set.is_some_and(|set| sets.contains(&set));
        self.open.push(cohort);
        if is_in(self.soft) {
            self.soft_cut = Some(self.open.len());
        }
        if is_in(self.hard) || self.open.len() >= Self::HARD_LIMIT {
            return self.flush();
        }
        let cut = self.soft_cut.take_if(|_| self.open.len() >= Self::SOFT_LIMIT)?;
        Some(self.open.drain(..cut).collect())
    }

    /// Ends the open window, if there is one.
    pub fn flush(&mut self) -> Option<Vec<Cohort>> {
        self.soft_cut = None;
        Some(std::mem::take(&mut self.open)).filter(|window| !window.is_empty())
    }
}
