//! Classes of known readings in the author's own terms.

use phigram_automata::{Budget, Class, Columns, Exhausted, SetId, Table};

use super::Alphabet;
use crate::local::Compiled;
use crate::local::describe::{inside_brackets, intersection};
use crate::{Operator, Set, SetKind, SetTable};

/// The operands of each token that only joins a few sets with `OR`, each as it is written.
pub(super) fn operands(compiled: &Compiled) -> impl Iterator<Item = (&Set, &str)> {
    const MOST: usize = 40;
    let labels = &compiled.labels[SetTable::FIRST_SET as usize..];
    compiled.tested_sets().iter().zip(labels).flat_map(|(set, label)| {
        let SetKind::Combination(first, rest) = set.kind() else { return Vec::new() };
        let texts: Vec<&str> = inside_brackets(label).split(" OR ").collect();
        let is_plain = texts.len() == rest.len() + 1 && rest.iter().all(|operand| operand.0 == Operator::Or);
        let sets = std::iter::once(first).chain(rest.iter().map(|operand| &operand.1));
        if is_plain && texts.len() <= MOST { sets.zip(texts).collect() } else { Vec::new() }
    })
}

/// Writes a group of classes as a pattern for one symbol, such as `[V - Participle]` or `[N] | $`.
pub(super) struct Labeller<'a> {
    /// By set id: how the set is written, and its classes in order.
    sets: Vec<(&'a str, Vec<Class>)>,
    columns: Columns,
    readings: Vec<Class>,
}

/// The readings that are in some sets, and outside those that are marked as excluded.
#[derive(Clone)]
struct Term {
    sets: Vec<(bool, SetId)>,
    classes: Vec<Class>,
}

impl<'a> Labeller<'a> {
    /// It also names the operands of a token's `OR`s, so the alphabet must tell those apart.
    pub fn new(compiled: &'a Compiled, alphabet: &Alphabet) -> Self {
        Self::with(compiled, operands(compiled), alphabet)
    }

    /// It names only whole tokens, and so is right over any alphabet of the rule.
    pub fn of_tokens(compiled: &'a Compiled, alphabet: &Alphabet) -> Self {
        Self::with(compiled, std::iter::empty(), alphabet)
    }

    fn with(compiled: &'a Compiled, more: impl Iterator<Item = (&'a Set, &'a str)>, alphabet: &Alphabet) -> Self {
        let labels = compiled.labels[SetTable::FIRST_SET as usize..].iter().map(|label| inside_brackets(label));
        let mut table = SetTable::default();
        let mut sets = vec![("^", Vec::new()), ("$", Vec::new())];
        for (set, text) in compiled.tested_sets().iter().zip(labels).chain(more) {
            if table.add(set).0 as usize == sets.len() {
                sets.push((text, Vec::new()));
            }
        }
        let columns = alphabet.columns(&table);
        for class in alphabet.readings() {
            columns.sets(class).iter().for_each(|set| sets[set.0 as usize].1.push(class));
        }
        Self { sets, columns, readings: alphabet.readings().collect() }
    }

    /// `classes` must be in order.
    pub fn describe(&self, classes: &[Class], budget: &mut Budget) -> Result<String, Exhausted> {
        let (edges, wanted) = classes.split_at(classes.partition_point(|&class| class < Table::FIRST_READING));
        let mut left = wanted.to_vec();
        let mut terms = Vec::new();
        while let Some(&pivot) = left.iter().min_by_key(|&&class| self.columns.sets(class).len()) {
            let term = self.best_term(pivot, wanted, &left, budget)?;
            left.retain(|class| term.classes.binary_search(class).is_err());
            terms.push(term);
        }
        // A later term may hold all of an earlier one.
        for index in (0..terms.len()).rev() {
            let term = terms.remove(index);
            budget.spend(terms.len() * term.classes.len() / 8)?;
            if !term.classes.iter().all(|class| terms.iter().any(|other| other.classes.binary_search(class).is_ok())) {
                terms.insert(index, term);
            }
        }
        terms.sort_by(|a, b| a.sets.cmp(&b.sets));
        let readings = (!terms.is_empty())
            .then(|| format!("[{}]", Vec::from_iter(terms.iter().map(|term| self.text(term))).join(" OR ")));
        Ok(Vec::from_iter(readings.into_iter().chain(edges.iter().map(|&edge| self.sets[edge].0.into()))).join(" | "))
    }

    fn text(&self, term: &Term) -> String {
        intersection(&Vec::from_iter(
            term.sets.iter().map(|&(is_excluded, set)| (is_excluded, self.sets[set.0 as usize].0)),
        ))
    }

    fn is_in(&self, class: Class, set: SetId) -> bool {
        self.columns.sets(class).binary_search(&set).is_ok()
    }

    /// Among the terms that hold the pivot and only wanted classes, finds one that covers much of `left` in few words.
    fn best_term(
        &self,
        pivot: Class,
        wanted: &[Class],
        left: &[Class],
        budget: &mut Budget,
    ) -> Result<Term, Exhausted> {
        let proper =
            self.columns.sets(pivot).iter().filter(|set| self.sets[set.0 as usize].1.len() < self.readings.len());
        let mut starts: Vec<Term> = proper
            .map(|&set| Term { sets: vec![(false, set)], classes: self.sets[set.0 as usize].1.clone() })
            .collect();
        if starts.is_empty() {
            // A token that happens to hold every known reading is still the author's own word for them.
            let own = self.columns.sets(pivot).iter().find(|set| !self.sets[set.0 as usize].0.is_empty());
            let sets = Vec::from_iter(own.filter(|_| wanted.len() == self.readings.len()).map(|&set| (false, set)));
            starts.push(Term { sets, classes: self.readings.clone() });
        }
        let terms =
            starts.into_iter().map(|term| self.narrowed(term, pivot, wanted, budget)).collect::<Result<Vec<_>, _>>()?;
        let cost = |term: &Term| {
            let covered = term.classes.iter().filter(|class| left.binary_search(class).is_ok()).count();
            (self.text(term).len() + " OR ".len()) as f64 / covered as f64
        };
        Ok(terms.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).expect("there is a term to start from"))
    }

    /// Adds sets with `+` and `-` until the term holds only wanted classes.
    fn narrowed(&self, mut term: Term, pivot: Class, wanted: &[Class], budget: &mut Budget) -> Result<Term, Exhausted> {
        let is_wanted = |class: &Class| wanted.binary_search(class).is_ok();
        while let Some(&unwanted) = term.classes.iter().find(|class| !is_wanted(class)) {
            let own =
                self.columns.sets(pivot).iter().filter(|&&set| !self.is_in(unwanted, set)).map(|&set| (false, set));
            let theirs =
                self.columns.sets(unwanted).iter().filter(|&&set| !self.is_in(pivot, set)).map(|&set| (true, set));
            let choices: Vec<(bool, SetId)> = own.chain(theirs).collect();
            budget.spend(1 + choices.len() * term.classes.len() / 4)?;
            let cost = |&(is_excluded, set): &(bool, SetId)| {
                let dropped = term.classes.iter().filter(|&&class| self.is_in(class, set) == is_excluded);
                let (lost, removed): (Vec<Class>, Vec<Class>) = dropped.partition(|class| is_wanted(class));
                (lost.len(), (self.sets[set.0 as usize].0.len() + " - ".len()) * 1000 / removed.len())
            };
            let Some((is_excluded, set)) = choices.into_iter().min_by_key(cost) else { break };
            term.classes.retain(|&class| self.is_in(class, set) != is_excluded);
            term.sets.push((is_excluded, set));
        }
        term.sets.sort_unstable();
        Ok(term)
    }
}
