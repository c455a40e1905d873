//! Every word of a sample at which a rule could apply, from the product of its automaton with each window.

use phigram_diagnostics::{Location, listed};
use phigram_engine::{Change, Word};
use phigram_grammar::RuleTraits;
use phigram_grammar::cg::RuleId;
use phigram_grammar::logic::ExampleReading;
use phigram_proof::GrammarAutomaton;
use phigram_stream::Cohort;
use rustc_hash::FxHashSet;

use crate::runner::{Run, SampleRunner};

/// A word at which a CG rule could apply, whether or not it gets there first.
#[derive(Debug)]
pub struct ApplicableSite {
    pub word: Word,
    pub title: String,
    pub rule: Location,
    /// The index of the step after which it first could. None if it could before any CG rule fired.
    pub after: Option<usize>,
    /// The rule's automaton holds all its conditions.
    pub is_sure: bool,
}

/// A window of a sample, followed until a rule changes which cohorts it has.
pub(crate) struct WindowRun<'r> {
    pub words: &'r [(Word, Vec<String>)],
    /// As the local rules left them.
    pub cohorts: Vec<Vec<ExampleReading>>,
    /// Each with its number among the CG rules' changes.
    pub changes: Vec<(usize, &'r Change, Results<'r>)>,
}

/// The words that a change touched, with the tags of the readings that are left.
type Results<'r> = Vec<(usize, &'r [Vec<String>])>;

/// The tags that a set sees of each of a word's readings.
pub(crate) fn choices(window: &[Cohort], index: usize) -> impl Iterator<Item = impl Iterator<Item = &str>> {
    let cohort = &window[index];
    let end = (index + 1 == window.len()).then_some("<<<");
    cohort.choices().map(move |reading| cohort.tags(reading).chain(end))
}

pub(crate) fn readings(all: &[Vec<String>]) -> Vec<ExampleReading> {
    all.iter().map(|tags| ExampleReading::of(tags.iter().map(String::as_str))).collect()
}

impl SampleRunner<'_> {
    pub(crate) fn window_runs<'r>(&self, run: &'r Run) -> impl Iterator<Item = WindowRun<'r>> {
        let mut rest = &run.trace.words[..];
        run.windows.iter().map_while(move |(window, outcome)| {
            let words = rest.split_off(..window.len())?;
            let cohorts = (0..window.len()).map(|index| {
                let kept = choices(window, index).enumerate().filter(|&(choice, _)| outcome.keeps(index, choice));
                kept.map(|(_, tags)| ExampleReading::of(tags)).collect()
            });
            let place = |id| words.iter().position(|word| word.0.id == id);
            let own = run.trace.changes.iter().enumerate().filter(|(_, change)| place(change.target.id).is_some());
            let keeps_words =
                |(_, change): &(usize, &Change)| self.grammar[change.rule].kind.has(RuleTraits::KEEPS_WORDS);
            let changes = own.take_while(keeps_words).map(|(number, change)| {
                (
                    number,
                    change,
                    change.results.iter().filter_map(|(id, tags)| Some((place(*id)?, &tags[..]))).collect(),
                )
            });
            Some(WindowRun { words, cohorts: cohorts.collect(), changes: changes.collect() })
        })
    }

    /// The automaton is that of `rules`, and `first_step` the number of the first CG rule's step.
    pub(crate) fn applicable_sites(
        &self,
        run: &Run,
        automaton: &GrammarAutomaton,
        rules: &[RuleId],
        first_step: usize,
    ) -> Vec<ApplicableSite> {
        let mut sites = Vec::new();
        for WindowRun { words, cohorts, changes } in self.window_runs(run) {
            let mut places = automaton.places(&cohorts);
            let mut seen = FxHashSet::default();
            let mut note = |places: &phigram_proof::Applicability<'_>,
                            changed: std::ops::Range<usize>,
                            after: Option<usize>| {
                self.interrupt();
                let found = changed.flat_map(|word| places.rules_at(word).into_iter().map(move |rule| (word, rule)));
                sites.extend(found.filter(|&site| seen.insert(site)).map(|(word, index)| {
                    let rule = &self.grammar[rules[index as usize]];
                    ApplicableSite {
                        word: words[word].0.clone(),
                        title: self.program.rule_title(rule),
                        rule: self.program.origin(rule.origin),
                        after,
                        is_sure: automaton.inexact.binary_search(&index).is_err(),
                    }
                }));
            };
            note(&places, 0..words.len(), None);
            for (number, _, results) in changes {
                let changed: Vec<_> =
                    results.into_iter().map(|(word, tags)| places.change(word, &readings(tags))).collect();
                changed.into_iter().for_each(|changed| note(&places, changed, Some(first_step + number)));
            }
        }
        sites
    }

    /// `could apply to 'a' and 'b' (after SELECT on line 3)`
    pub(crate) fn applicable_sites_in_words(
        &self,
        run: &Run,
        automaton: &GrammarAutomaton,
        rule: RuleId,
    ) -> Option<String> {
        let sites = self.applicable_sites(run, automaton, &[rule], 0);
        let words = sites.iter().map(|site| {
            let after = site.after.map(|step| self.program.rule_title(&self.grammar[run.trace.changes[step].rule]));
            format!("'{}'{}", site.word.text, after.map(|title| format!(" (after {title})")).unwrap_or_default())
        });
        let doubt = if sites.first()?.is_sure { "" } else { ", as far as its automaton can tell" };
        Some(format!("could apply to {}{doubt}", listed(words.collect(), 20)))
    }
}
