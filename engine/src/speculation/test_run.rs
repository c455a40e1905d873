//! A record of a rule's tests, from which it can be told later whether their guessed order mattered.

use phigram_grammar::cg::RuleId;

/// The true order would have hidden other sets than the guessed one did.
#[derive(PartialEq)]
pub(super) struct WrongGuess;

/// One run of the tests of a rule whose tests change places.
pub(crate) struct TestRun {
    pub(super) rule: RuleId,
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

    pub fn note(&mut self, index: usize, holds: bool, hides: bool) {
        self.failing |= u64::from(!holds) << index;
        self.hiding |= u64::from(hides) << index;
    }

    pub fn can_hide(&self) -> bool {
        self.hiding != 0
    }

    pub fn made(&mut self, order: Option<Vec<usize>>, failed: Option<usize>) {
        (self.made, self.has_failed) = (order.unwrap_or_default(), failed.is_some());
        self.made.truncate(self.made.iter().position(|&test| Some(test) == failed).map_or(usize::MAX, |last| last + 1));
    }

    /// The place in the true order of the test that would have failed.
    pub(super) fn replay(&self, order: &[usize]) -> Result<Option<usize>, WrongGuess> {
        let failed = order.iter().position(|test| self.failing >> test & 1 == 1);
        let made = &order[..failed.map_or(order.len(), |last| last + 1)];
        match self.can_hide() {
            true if order.starts_with(&self.made) => Ok(self.has_failed.then(|| self.made.len() - 1)),
            true if made.iter().chain(&self.made).any(|test| self.hiding >> test & 1 == 1) => Err(WrongGuess),
            _ => Ok(failed),
        }
    }
}
