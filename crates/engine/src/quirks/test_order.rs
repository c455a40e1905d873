//! vislcg3 moves a test that fails to the front of its rule, so that it is made first next time. The
//! order shows in the result wherever one of the tests can hide a set; see [`super::subreading_cache`].
//!
//! ```text
//! LIST A = a ;
//! REMOVE (x) IF (1 A) (-1 (b)) ;  # once (-1 (b)) has failed it comes first, so where it fails again (1 A) is not made,
//! REMOVE (y) IF (1/1 A) ;         # and this finds the sub-reading that (1 A) would have hidden
//! ```

use phigram_grammar::cg::RuleId;
use rustc_hash::FxHashMap;

/// For each rule whose tests change places, their indices in the order in which they are made.
#[derive(Clone, Default)]
pub(crate) struct TestOrders(FxHashMap<RuleId, Vec<usize>>);

impl TestOrders {
    pub fn of(&mut self, rule: RuleId, tests: usize) -> &mut [usize] {
        self.0.entry(rule).or_insert_with(|| (0..tests).collect())
    }

    pub fn first(&self, rule: RuleId) -> usize {
        self.0.get(&rule).map_or(0, |order| order[0])
    }
}

/// The true order would have hidden other sets than the guessed one did.
#[derive(PartialEq)]
pub(crate) struct WrongGuess;

/// One run of a rule's tests. If their order was guessed, it can be told from this later whether the guess mattered.
pub(crate) struct TestRun {
    pub rule: RuleId,
    /// A bit for each test as written: that by itself it fails, and that it hides a set.
    failing: u64,
    hiding: u64,
    /// If any hides a set, the tests that were made, and whether the last failed.
    made: Vec<usize>,
    has_failed: bool,
}

impl TestRun {
    pub fn new(rule: RuleId) -> Self {
        Self { rule, failing: 0, hiding: 0, made: Vec::new(), has_failed: false }
    }

    pub fn note_result(&mut self, test: usize, holds: bool) {
        self.failing |= u64::from(!holds) << test;
    }

    pub fn note_hiding(&mut self, test: usize, hides: bool) {
        self.hiding |= u64::from(hides) << test;
    }

    pub fn can_hide(&self) -> bool {
        self.hiding != 0
    }

    pub fn made(&mut self, order: Option<Vec<usize>>, failed: Option<usize>) {
        self.made = order.unwrap_or_default();
        self.has_failed = failed.is_some();
        self.made.truncate(self.made.iter().position(|&test| Some(test) == failed).map_or(usize::MAX, |last| last + 1));
    }

    /// The place in the true order of the test that would have failed.
    pub fn replay(&self, order: &[usize]) -> Result<Option<usize>, WrongGuess> {
        let failed = order.iter().position(|test| self.failing >> test & 1 == 1);
        let made = &order[..failed.map_or(order.len(), |last| last + 1)];
        match self.can_hide() {
            true if order.starts_with(&self.made) => Ok(self.has_failed.then(|| self.made.len() - 1)),
            true if made.iter().chain(&self.made).any(|test| self.hiding >> test & 1 == 1) => Err(WrongGuess),
            _ => Ok(failed),
        }
    }
}
