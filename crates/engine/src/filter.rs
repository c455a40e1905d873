use phigram_automata::{BigUint, Budget, Matcher, Product, RuleId, SetId};
use phigram_grammar::Classifier;
use phigram_grammar::local::Compiled;
use phigram_stream::{Cohort, Reading};

/// Applies a grammar's local rules, all at once, to one window after another.
pub struct Filter {
    classifier: Classifier,
    matcher: Matcher,
}

/// The window keeps so many partial matches open at once that it could not be filtered.
#[derive(Debug, thiserror::Error)]
#[error("too many partial matches are open at once; shorten the rules that have a state-blowup warning")]
pub struct TooAmbiguous;

impl Filter {
    pub fn new(rules: &Compiled) -> Self {
        Self { classifier: Classifier::new(rules.sets.clone()), matcher: Matcher::new(rules.nfa.clone()) }
    }

    /// For each edge and each word of the window, the sets of each of its readings.
    pub fn columns(&mut self, window: &[Cohort]) -> Vec<Vec<Vec<SetId>>> {
        let mut columns = vec![vec![vec![SetId::START]]];
        for (index, cohort) in window.iter().enumerate() {
            let last = (index + 1 == window.len()).then_some("<<<");
            columns
                .push(cohort.choices().map(|reading| self.classifier.sets(cohort.tags(reading).chain(last))).collect());
        }
        columns.push(vec![vec![SetId::END]]);
        columns
    }

    /// A reading with several mapping tags is one reading for each, as in CG rules. This makes them so where the rules
    /// test such a tag, and gives for each reading the index that it had. None if there is nothing to split.
    pub(crate) fn split_mappings(&self, word: &mut Cohort, prefix: char) -> Option<Vec<usize>> {
        let is_mapping = |tag: &&String| tag.starts_with(prefix);
        let is_split = |reading: &Reading| {
            let mappings = || reading.tags.iter().filter(is_mapping);
            mappings().count() > 1 && mappings().any(|tag| self.classifier.is_tested(tag))
        };
        word.readings.iter().any(is_split).then_some(())?;
        let mut origins = Vec::new();
        for (origin, reading) in std::mem::take(&mut word.readings).into_iter().enumerate() {
            let with_only = |own: &String| {
                let tags = reading.tags.iter().filter(|tag| *tag == own || !is_mapping(tag)).cloned().collect();
                Reading { tags, ..reading.clone() }
            };
            match is_split(&reading) {
                true => word.readings.extend(reading.tags.iter().filter(is_mapping).map(with_only)),
                false => word.readings.push(reading),
            }
            origins.resize(word.readings.len(), origin);
        }
        Some(origins)
    }

    /// The rules that are broken by the path that takes the first reading of each word, in order.
    pub fn broken_by_first_path(&mut self, window: &[Cohort]) -> std::collections::BTreeSet<RuleId> {
        let budget = &mut Budget::new(usize::MAX, u64::MAX, &|| ());
        self.matcher.trim();
        let steps = self.columns(window).into_iter().scan(0, |state, column| {
            *state = self.matcher.step(*state, &column[0], budget).ok()?;
            Some(self.matcher.violated(*state))
        });
        steps.flatten().collect()
    }

    /// `interrupt` may unwind to cancel.
    pub fn apply(&mut self, window: &[Cohort], interrupt: &dyn Fn()) -> Result<FilterOutcome, TooAmbiguous> {
        let columns = self.columns(window);
        let product = self.matcher.apply(&columns, interrupt).map_err(|_| TooAmbiguous)?;
        let rejected = product.rejection().map(|rejection| Rejected {
            cohort: rejection.column.clamp(1, window.len().max(1)) - 1,
            at_end: rejection.column > window.len(),
            rules: rejection.rules,
        });
        Ok(FilterOutcome { product, rejected })
    }
}

/// Why no path through a window survives.
#[derive(Debug, PartialEq, Eq)]
pub struct Rejected {
    /// The cohort at which the last paths ended.
    pub cohort: usize,
    /// They ended after that cohort, at the end of the window.
    pub at_end: bool,
    pub rules: Vec<RuleId>,
}

impl Rejected {
    /// "rejected at 'word' by" and then the rules as `name` gives them.
    pub fn describe(&self, window: &[Cohort], name: impl FnOnce(&[RuleId]) -> String) -> String {
        let at = if self.at_end { "at the end, after" } else { "at" };
        format!("rejected {at} '{}' by {}", window[self.cohort].word(), name(&self.rules))
    }
}

/// What the local rules make of one window.
pub struct FilterOutcome {
    product: Product,
    pub rejected: Option<Rejected>,
}

impl FilterOutcome {
    pub fn paths_before(window: &[Cohort]) -> BigUint {
        window.iter().map(|cohort| BigUint::from(cohort.readings.len().max(1))).product()
    }

    pub fn paths_after(&self) -> BigUint {
        self.product.surviving_paths()
    }

    /// A rejected window passes on unchanged, so it keeps every reading.
    pub fn keeps(&self, cohort: usize, reading: usize) -> bool {
        self.rejected.is_some() || self.product.survives(cohort + 1, reading)
    }

    /// A surviving path through a reading, as a choice for each edge and each word.
    pub fn surviving_path(&self, cohort: usize, reading: usize) -> Option<Vec<usize>> {
        self.product.surviving_path(cohort + 1, reading)
    }

    /// A path that breaks a rule, as a choice for each edge and each word up to the place where it does.
    pub fn dropped_path(&self) -> Option<Vec<usize>> {
        self.product.dropped_path()
    }

    /// Rules that remove a reading that is not kept.
    pub fn culprits(&self, cohort: usize, reading: usize) -> Vec<RuleId> {
        self.product.culprits(cohort + 1, reading)
    }

    /// Each reading that is not kept, once for each of its culprits: the rule, and the indices of cohort and reading.
    pub fn removals(&self, window: &[Cohort]) -> impl Iterator<Item = (RuleId, usize, usize)> {
        let all =
            window.iter().enumerate().flat_map(|(index, word)| (0..word.readings.len()).map(move |own| (index, own)));
        all.filter(|&(cohort, reading)| !self.keeps(cohort, reading)).flat_map(|(cohort, reading)| {
            self.culprits(cohort, reading).into_iter().map(move |rule| (rule, cohort, reading))
        })
    }

    /// Each rule with each cohort that it takes a reading from, or at which it rejects the window.
    pub fn firings(&self, window: &[Cohort]) -> Vec<(RuleId, usize)> {
        let by_cohort =
            std::collections::BTreeSet::from_iter(self.removals(window).map(|(rule, cohort, _)| (cohort, rule)));
        let by_cohort = by_cohort.into_iter().map(|(cohort, rule)| (rule, cohort));
        let rejecting = self.rejected.iter().flat_map(|end| end.rules.iter().map(|&rule| (rule, end.cohort)));
        by_cohort.chain(rejecting).collect()
    }
}
