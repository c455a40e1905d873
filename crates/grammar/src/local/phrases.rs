//! Patterns as a context-free grammar: for `APPROXIMATE`, and for queries.

use std::sync::Arc;

use phigram_automata::{BigUint, Budget, Exhausted, Phrases, Runs, SetId};

use crate::logic::Assumptions;
use crate::{Set, SetTable};

/// Over classes of readings, or of cohorts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PhraseGrammar<T> {
    pub phrases: Phrases,
    /// Each with the text that it is shown as, in the order of their ids.
    pub classes: Vec<(T, Arc<str>)>,
}

impl<T> PhraseGrammar<T> {
    /// The set id of the class at this index.
    pub fn id(index: usize) -> SetId {
        SetId(index as u32 + SetTable::FIRST_SET)
    }

    /// None for the window's edges.
    pub fn class(&self, id: SetId) -> Option<&T> {
        Some(&self.classes.get(id.0.checked_sub(SetTable::FIRST_SET)? as usize)?.0)
    }

    pub fn label(&self, id: SetId) -> &str {
        match id {
            SetId::START => "^",
            SetId::END => "$",
            _ => &self.classes[(id.0 - SetTable::FIRST_SET) as usize].1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Some,
    All,
    No,
}

/// A pattern over cohorts. A class is some demands on a cohort's readings, which must all be met.
pub type Query = PhraseGrammar<Vec<(Quantifier, Set)>>;

/// The short contexts of a phrase grammar.
#[derive(Debug, Hash)]
pub struct Approximation {
    /// Each has both edges of the window. Sets that are written alike are one class, and empty ones none.
    pub sentences: PhraseGrammar<Set>,
    pub runs: Runs,
    pub k: u32,
}

impl Approximation {
    /// `interrupt` may unwind to cancel.
    pub fn new(grammar: &PhraseGrammar<Set>, k: u32, interrupt: &dyn Fn()) -> Result<Self, Exhausted> {
        let mut table = SetTable::default();
        let mut classes = Vec::new();
        let ids = grammar.classes.iter().map(|class| {
            let id =
                (!Assumptions::default().rules_out(&[(&class.0, true)], interrupt)).then(|| table.add(&class.0))?;
            classes.extend((id == PhraseGrammar::<Set>::id(classes.len())).then(|| class.clone()));
            Some(id)
        });
        let ids: Vec<Option<SetId>> = ids.collect();
        let phrases = grammar.phrases.between_edges(|set| ids[(set.0 - SetTable::FIRST_SET) as usize]);
        let runs = Runs::new(&phrases, k, &mut Budget::new(usize::MAX, crate::limits::CONTEXT_STEPS, interrupt))?;
        Ok(Self { sentences: PhraseGrammar { phrases, classes }, runs, k })
    }

    /// The number of allowed runs of k+1 classes.
    pub fn contexts(&self) -> BigUint {
        self.runs.count()
    }

    /// The classes that occur in some sentence.
    pub fn classes(&self) -> impl Iterator<Item = (&Set, &str)> {
        self.runs.neighbours().filter_map(|(id, _)| Some((self.sentences.class(id)?, self.sentences.label(id))))
    }

    pub fn has_sentences(&self) -> bool {
        self.runs.arc_count() > 0
    }
}
