//! Released ways of asking about a rule's size and states. phigram itself asks [`crate::local::known`], which
//! can be given evidence; these take the rules' own sets as all the evidence there is.

use phigram_automata::{Budget, Diagram, Exhausted, Graph, SetId, StateId, Walk};

use crate::Classifier;
use crate::ast::{Demand, Repetition};
use crate::local::known::{Evidence, GroupBlowup, KnownReadings, Measurement, Remedy};
use crate::local::run::Run;
use crate::local::{Automaton, LocalRule, PartPath, Pattern, Size};

/// One rule's automaton, and what there is to say about its size.
pub struct RuleAnalysis {
    pub automaton: Automaton,
    pub blowup: Option<Blowup>,
    /// The states of its search automaton over known readings, unless it blows up.
    known_states: Option<usize>,
}

/// Each way out that it gives has been tried.
#[derive(Debug, PartialEq)]
pub struct Blowup {
    pub size: Size,
    pub culprit: Option<Culprit>,
    /// The rule is harmless if it begins with `^`.
    pub anchoring_helps: bool,
    /// The states come only from readings that are in several unrelated sets at once.
    pub needs_overlap: bool,
}

/// The repetition that causes a blow-up.
#[derive(Debug, PartialEq)]
pub struct Culprit {
    pub place: PartPath,
    /// The highest count that is harmless, if changing this repetition is enough.
    pub harmless_count: Option<Repetition>,
    /// `*` or `+`, if the rule is harmless with that in place of the count.
    pub harmless_loop: Option<Repetition>,
}

impl RuleAnalysis {
    /// `interrupt` may unwind to cancel.
    pub fn new(rule: &LocalRule, interrupt: &dyn Fn()) -> Self {
        let readings = KnownReadings::of_rules(&[rule], &Evidence::default(), interrupt);
        let measurement = Measurement::new(rule, &readings.alphabet, interrupt);
        let blowup = measurement.blowup.as_ref().map(|blowup| {
            let remedies = || blowup.remedies.iter();
            let harmless_count =
                remedies().find_map(|remedy| if let Remedy::LowerCount(count) = remedy { Some(*count) } else { None });
            let harmless_loop =
                remedies().find_map(|remedy| if let Remedy::AnyCount(count) = remedy { Some(*count) } else { None });
            Blowup {
                size: blowup.size,
                culprit: blowup.culprit.clone().map(|place| Culprit { place, harmless_count, harmless_loop }),
                anchoring_helps: blowup.remedies.contains(&Remedy::Anchor),
                needs_overlap: blowup.overlap.is_some(),
            }
        });
        let (states, steps) = Measurement::allowance(rule.length());
        let automaton = Automaton::new(std::slice::from_ref(rule), states, steps, interrupt);
        Self { automaton, blowup, known_states: measurement.harmless_states() }
    }
}

/// Rules that are harmless alone and blow up together.
#[derive(Clone, Debug, PartialEq)]
pub struct Combination {
    /// Indices, in order.
    pub rules: Vec<usize>,
    pub size: Size,
}

impl Combination {
    /// A literal rule comes with no analysis.
    pub fn find(rules: &[(&LocalRule, Option<&RuleAnalysis>)], interrupt: &dyn Fn()) -> Option<Self> {
        let states = |&(rule, analysis): &(&LocalRule, Option<&RuleAnalysis>)| {
            analysis.map_or(Some(rule.length() as usize + 1), |own| own.known_states)
        };
        let rules: Vec<_> = rules.iter().map(|entry| (entry.0, states(entry))).collect();
        let group = GroupBlowup::find(&rules, &Evidence::default(), interrupt)?;
        Some(Self { rules: group.rules, size: group.size })
    }
}

pub struct TokenStates {
    /// In the order of their numbers.
    pub states: Vec<ReachedState>,
    /// False if the automaton was too large to build or to search in full.
    pub is_complete: bool,
}

/// A state's text is the shortest start of the rule that leads to it; the start state's is empty.
pub struct ReachedState {
    pub id: StateId,
    /// Whether the rule is broken here.
    pub is_final: bool,
    /// The state of the minimal automaton that this is a copy of.
    pub origin: StateId,
    /// How many states have that origin.
    pub copies: usize,
    pub failure: StateId,
    /// The texts of the failure state and of the first few that it fails to, short of the start.
    pub failure_texts: Vec<String>,
    /// Where the failure arc leads once the chain is shortened.
    pub shortened_failure: StateId,
}

impl Automaton {
    /// The steps of a window's paths in the graph of [`Self::search_picture`]. A reading is given as its tags.
    pub fn walk(&mut self, graph: &Graph, words: &[Vec<Vec<&str>>], budget: &mut Budget) -> Result<Walk, Exhausted> {
        let mut classifier = Classifier::new(self.compiled.sets.clone());
        let words = words.iter().map(|word| word.iter().map(|tags| classifier.sets(tags.iter().copied())).collect());
        let columns = [vec![vec![SetId::START]]].into_iter().chain(words).chain([vec![vec![SetId::END]]]);
        let mut passes = |sets: &Vec<SetId>| -> Result<Vec<bool>, Exhausted> {
            let symbol = (0..).zip(&self.guards).try_fold(Diagram::ALL, |symbol, (set, &guard)| {
                match sets.contains(&SetId(set)) {
                    true => self.diagrams.and(symbol, guard, budget),
                    false => self.diagrams.minus(symbol, guard, budget),
                }
            })?;
            graph.guards.iter().map(|&guard| Ok(self.diagrams.and(symbol, guard, budget)? != Diagram::NONE)).collect()
        };
        let lattice = columns.map(|column: Vec<_>| column.iter().map(&mut passes).collect());
        Ok(graph.walk(&lattice.collect::<Result<Vec<_>, _>>()?))
    }

    /// The states that the search can be in when a match of `rule`, whose automaton this is, has got
    /// past `place`. None if not even the minimal automaton could be built.
    pub fn states_at(&self, rule: &LocalRule, place: &[usize], interrupt: &dyn Fn()) -> Option<TokenStates> {
        let (dfa, search) = self.built.as_ref().ok()?;
        let reader = |is_in_search: bool| {
            let mut diagrams = self.diagrams.clone();
            move |token: &Pattern, _: &[usize], state: StateId, budget: &mut Budget| {
                let guard = self.compiled.id_of(token).map_or(Diagram::NONE, |set| self.guards[set.0 as usize]);
                let targets = match is_in_search {
                    true => search.successors(state, guard, &mut diagrams, budget)?,
                    false => dfa.successors(state, guard, &mut diagrams, budget)?,
                };
                Ok(targets.into_iter().map(|target| (target, 0)).collect())
            }
        };
        let (mut in_dfa, mut in_search) = (reader(false), reader(true));
        let (mut names, mut run) = (Run::new(&mut in_dfa, interrupt), Run::new(&mut in_search, interrupt));
        run.watched = Some(place);
        let all_named = names.rule(rule).is_ok();
        let is_complete = run.rule(rule).is_ok() && search.stopped.is_none();

        let mut copies = vec![0; dfa.states().max(1)];
        (0..).take(search.states()).for_each(|state| copies[search.origin(state) as usize] += 1);
        // No start of the pattern after THEN leads to the state in which it has gone wrong.
        let unnamed =
            if all_named && matches!(rule.demand, Demand::Then(_)) { "(an unmet requirement)" } else { "…" };
        let text = |state: StateId| {
            names
                .everywhere
                .get(&search.origin(state))
                .map_or(unnamed.into(), |&trail| names.text(trail, |token| token.label().into()))
        };
        let states = run.after_watched.keys().map(|&id| {
            let failure = search.failure(id);
            let chain = std::iter::successors(Some(failure), |&state| Some(search.failure(state)));
            ReachedState {
                id,
                is_final: search.is_final(id),
                origin: search.origin(id),
                copies: copies[search.origin(id) as usize],
                failure,
                failure_texts: chain.take_while(|&state| state != 0).take(4).map(text).collect(),
                shortened_failure: search.shortened_failure(id),
            }
        });
        Some(TokenStates { states: states.collect(), is_complete })
    }
}
