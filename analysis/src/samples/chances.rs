//! Every word of a sample at which a rule could apply, from the product of its automaton with each window.

use phigram_grammar::RuleType;
use phigram_grammar::cg::RuleId;
use phigram_grammar::logic::Reading;
use phigram_proof::GrammarAutomaton;
use rustc_hash::FxHashSet;

use super::Chance;
use super::bench::{Bench, Run};
use crate::diagnostic::listed;

impl Bench<'_> {
    /// The automaton is that of `rules`, and `first_step` the number of the first CG rule's step.
    /// A window is followed until a rule changes which cohorts it has.
    pub(super) fn chances(
        &self,
        run: &Run,
        automaton: &GrammarAutomaton,
        rules: &[RuleId],
        first_step: usize,
    ) -> Vec<Chance> {
        use RuleType::*;
        let (mut chances, mut rest) = (Vec::new(), &run.trace.words[..]);
        for (window, outcome) in &run.windows {
            let Some(words) = rest.split_off(..window.len()) else { break };
            let cohorts = window.iter().enumerate().map(|(index, cohort)| {
                let kept = cohort.choices().enumerate().filter(|&(choice, _)| outcome.keeps(index, choice));
                let end = (index + 1 == window.len()).then_some("<<<");
                kept.map(|(_, reading)| Reading::of(cohort.tags(reading).chain(end))).collect()
            });
            let (mut places, mut seen) = (automaton.places(&cohorts.collect::<Vec<_>>()), FxHashSet::default());
            let mut note = |places: &phigram_proof::Places<'_>,
                            changed: std::ops::Range<usize>,
                            after: Option<usize>| {
                self.interrupt();
                let found = changed.flat_map(|word| places.rules_at(word).into_iter().map(move |rule| (word, rule)));
                chances.extend(found.filter(|&chance| seen.insert(chance)).map(|(word, index)| {
                    let rule = &self.grammar[rules[index as usize]];
                    Chance {
                        word: words[word].0.clone(),
                        title: self.program.rule_title(rule),
                        rule: self.program.origin(rule.origin),
                        after,
                        is_sure: automaton.inexact.binary_search(&index).is_err(),
                    }
                }));
            };
            note(&places, 0..words.len(), None);
            let place = |id| words.iter().position(|word| word.0.id == id);
            for (step, change) in
                (first_step..).zip(&run.trace.changes).filter(|(_, change)| place(change.target.id).is_some())
            {
                if matches!(
                    self.grammar[change.rule].kind,
                    AddCohort | RemCohort | SplitCohort | MergeCohorts | CopyCohort | Move | Switch | Delimit
                ) {
                    break;
                }
                let results = change.results.iter().filter_map(|(id, readings)| Some((place(*id)?, readings)));
                let changed = results.map(|(word, readings)| {
                    places.change(
                        word,
                        &readings.iter().map(|tags| Reading::of(tags.iter().map(String::as_str))).collect::<Vec<_>>(),
                    )
                });
                changed.collect::<Vec<_>>().into_iter().for_each(|changed| note(&places, changed, Some(step)));
            }
        }
        chances
    }

    /// `could apply to 'a' and 'b' (after SELECT on line 3)`
    pub(super) fn chances_in_words(&self, run: &Run, automaton: &GrammarAutomaton, rule: RuleId) -> Option<String> {
        let chances = self.chances(run, automaton, &[rule], 0);
        let words = chances.iter().map(|chance| {
            let after = chance.after.map(|step| self.program.rule_title(&self.grammar[run.trace.changes[step].rule]));
            format!("'{}'{}", chance.word.text, after.map(|title| format!(" (after {title})")).unwrap_or_default())
        });
        let doubt = if chances.first()?.is_sure { "" } else { ", as far as its automaton can tell" };
        Some(format!("could apply to {}{doubt}", listed(words.collect(), 20)))
    }
}
