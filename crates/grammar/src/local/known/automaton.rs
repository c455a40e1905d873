//! The minimal search automaton of some rules, with failure arcs.

use phigram_automata::{Budget, Class, Columns, Exhausted, FailureTable, Graph, StateId, Table, Unfinished};

use super::Alphabet;
use super::labels::Labeller;
use crate::FxIndexSet;
use crate::ast::Demand;
use crate::local::{Compiled, LocalRule, Picture, Size};

pub struct KnownAutomaton {
    pub(super) rules: Vec<LocalRule>,
    pub(super) alphabet: Alphabet,
    pub(super) compiled: Compiled,
    pub(super) columns: Columns,
    /// If it is unfinished, the states nearest to the start, before any were merged.
    pub(super) search: FailureTable,
    /// Why it is unfinished, if it is.
    pub(super) stopped: Option<Exhausted>,
    most_states: usize,
}

/// The graph of an automaton over known readings, with the classes that each guard holds.
pub struct KnownPicture {
    pub picture: Picture,
    pub(super) guards: Vec<Vec<Class>>,
}

/// What a search knows of the readings that end a window, such as delimiters.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Delimiters {
    /// They are read like any others, so that a picture has only the rule's own sets on its arcs.
    Ignored,
    /// No match goes on past one. A blow-up must be one even so.
    Heeded,
}

/// The rule's minimal automaton of the texts that end in a violation, going on after each.
fn every_match(
    rule: &LocalRule,
    alphabet: &Alphabet,
    delimiters: Delimiters,
    budget: &mut Budget,
) -> Result<Table, Unfinished> {
    let compiled = Compiled::unnumbered([rule]);
    let columns = match delimiters {
        Delimiters::Ignored => alphabet.columns(&compiled.sets),
        Delimiters::Heeded => alphabet.columns_within_windows(&compiled),
    };
    let table = Table::searching(&compiled.nfa, &columns, budget)?;
    table.minimal(budget).map_err(|why| Unfinished { why, table })
}

/// The rule's minimal automaton with one final state that ends the search, as the first violation ends a path.
pub(super) fn first_match(
    rule: &LocalRule,
    alphabet: &Alphabet,
    delimiters: Delimiters,
    budget: &mut Budget,
) -> Result<Table, Exhausted> {
    every_match(rule, alphabet, delimiters, budget).map_err(|unfinished| unfinished.why)?.stopping().minimal(budget)
}

/// The smaller of the two, unless that hides what the rule asks the search to remember. Going on after a
/// match only gives states a final twin, so if it more than doubles them, overlapping matches are the
/// cause. `a (a|b){n}` thus has the 2ⁿ⁺¹ states that Mohri counts.
fn search_table(
    rule: &LocalRule,
    alphabet: &Alphabet,
    delimiters: Delimiters,
    budget: &mut Budget,
) -> Result<Table, Unfinished> {
    let every = every_match(rule, alphabet, delimiters, budget)?;
    match every.clone().stopping().minimal(budget) {
        Ok(first) if matches!(rule.demand, Demand::Then(_)) || every.states() <= 2 * first.states() => Ok(first),
        Ok(_) => Ok(every),
        Err(why) => Err(Unfinished { why, table: every }),
    }
}

/// Joins the automata in pairs, and minimizes each product, so that none is much larger than the result.
pub(super) fn union(tables: &[&Table], budget: &mut Budget) -> Result<Table, Exhausted> {
    if let [only] = tables {
        return Ok((*only).clone());
    }
    let (first, second) = tables.split_at(tables.len() / 2);
    union(first, budget)?.union(&union(second, budget)?, budget)?.minimal(budget)
}

impl KnownAutomaton {
    /// The alphabet must have been made for these rules, or for more.
    pub fn new(rules: &[&LocalRule], alphabet: &Alphabet, budget: &mut Budget) -> Self {
        Self::with(rules, alphabet, Delimiters::Ignored, budget)
    }

    pub(super) fn with(rules: &[&LocalRule], alphabet: &Alphabet, delimiters: Delimiters, budget: &mut Budget) -> Self {
        let compiled = Compiled::unnumbered(rules.iter().copied());
        let columns = alphabet.columns(&compiled.sets);
        let built = match rules {
            [] => Ok(Table::empty(&columns)),
            [rule] => search_table(rule, alphabet, delimiters, budget),
            _ => {
                let tables = rules
                    .iter()
                    .map(|rule| first_match(rule, alphabet, delimiters, budget))
                    .collect::<Result<Vec<_>, _>>();
                let joined = tables.and_then(|tables| union(&Vec::from_iter(&tables), budget));
                joined.map_err(|why| Unfinished { why, table: Table::empty(&columns) })
            }
        };
        let (table, stopped) = built.map_or_else(|part| (part.table, Some(part.why)), |table| (table, None));
        let rules = rules.iter().map(|&rule| rule.clone()).collect();
        let alphabet = alphabet.clone();
        Self {
            rules,
            alphabet,
            compiled,
            columns,
            search: FailureTable::new(table),
            stopped,
            most_states: budget.most_states(),
        }
    }

    /// Where the construction was stopped, a lower bound counts states before they are merged.
    pub fn size(&self) -> Size {
        match self.stopped {
            None => self.counted(self.search.table.states()),
            Some(Exhausted::States) => Size::AtLeast(self.most_states),
            Some(Exhausted::Steps) => Size::Unknown,
        }
    }

    fn counted(&self, states: usize) -> Size {
        if self.alphabet.is_complete() { Size::Exactly(states) } else { Size::AtLeast(states) }
    }

    /// The minimal automaton of the sequences that break the rules, which may have a dead state.
    pub(super) fn anchored(&self, budget: &mut Budget) -> Result<Table, Exhausted> {
        let mut build = |rule: &LocalRule| {
            let compiled = Compiled::unnumbered([rule]);
            let table = Table::anchored(&compiled.nfa, &self.alphabet.columns(&compiled.sets), budget);
            let table = table.map_err(|unfinished| unfinished.why)?;
            // A restriction's sequences run from ^, and whatever follows one of them is rejected too.
            if rule.allowed_contexts().is_some() { table.stopping() } else { table }.minimal(budget)
        };
        let tables = self.rules.iter().map(&mut build).collect::<Result<Vec<_>, _>>()?;
        if tables.is_empty() { Ok(Table::empty(&self.columns)) } else { union(&Vec::from_iter(&tables), budget) }
    }

    /// For each state, the live state of `anchored` that it is a copy of, by its place among those.
    /// The states that a `RESTRICT` adds are copies of none, since that is followed from `^`.
    pub(super) fn origins(&self, anchored: &Table) -> Vec<Option<StateId>> {
        let live = anchored.live_states();
        self.search.images(anchored).iter().map(|image| Some(live.binary_search(image).ok()? as StateId)).collect()
    }

    pub fn dfa_size(&self, budget: &mut Budget) -> Size {
        match self.anchored(budget) {
            Ok(table) => self.counted(table.live_states().len()),
            Err(Exhausted::States) => Size::AtLeast(budget.most_states()),
            Err(Exhausted::Steps) => Size::Unknown,
        }
    }

    pub fn dfa_picture(&self, budget: &mut Budget) -> Result<KnownPicture, Exhausted> {
        let table = self.anchored(budget)?;
        self.labelled(table.graph(&table.live_states(), |_, _| true), budget)
    }

    pub fn search_picture(&self, budget: &mut Budget) -> Result<KnownPicture, Exhausted> {
        self.stopped.map_or(Ok(()), Err)?;
        self.labelled(self.search.graph(), budget)
    }

    /// Fills in the `origin` of each state of [`Self::search_picture`], if the budget allows.
    pub fn add_origins(&self, graph: &mut Graph, budget: &mut Budget) {
        let origins = self.anchored(budget).map(|anchored| self.origins(&anchored)).unwrap_or_default();
        graph.states.iter_mut().zip(origins).for_each(|(state, origin)| state.origin = origin);
    }

    pub(super) fn labelled(
        &self,
        (graph, guards): (Graph, Vec<Vec<Class>>),
        budget: &mut Budget,
    ) -> Result<KnownPicture, Exhausted> {
        let labeller = Labeller::new(&self.compiled, &self.alphabet);
        let labels = guards.iter().map(|classes| labeller.describe(classes, budget)).collect::<Result<_, _>>()?;
        Ok(KnownPicture { picture: Picture { graph, labels }, guards })
    }

    /// One of its pictures as AT&T text, and a description of the readings that each label stands for.
    pub fn att(&self, picture: &KnownPicture, budget: &mut Budget) -> Result<(String, Vec<String>), Exhausted> {
        let mut guards_of = vec![Vec::new(); self.search.table.classes()];
        for (guard, classes) in picture.guards.iter().enumerate() {
            classes.iter().for_each(|&class| guards_of[class].push(guard));
        }
        let mut kinds = FxIndexSet::default();
        let mut members = Vec::new();
        let mut labels = vec![Vec::new(); picture.guards.len()];
        for (class, guards) in guards_of.iter().enumerate().filter(|(_, guards)| !guards.is_empty()) {
            let (kind, is_new) = kinds.insert_full(guards);
            if is_new {
                members.push(Vec::new());
                guards.iter().for_each(|&guard| labels[guard].push(Graph::ATT_FAILURE_LABEL + 1 + kind));
            }
            members[kind].push(class);
        }
        let labeller = Labeller::new(&self.compiled, &self.alphabet);
        let descriptions =
            members.iter().map(|classes| labeller.describe(classes, budget)).collect::<Result<_, _>>()?;
        Ok((picture.picture.graph.labelled_att(&labels, budget)?, descriptions))
    }
}
