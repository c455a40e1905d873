//! Searches for repairs and for new rules.
//!
//! The sentences are dealt into three *folds*. A change is learnt from two of them, and must hold on the third.
//! `repairs` and the three learners (`new_rules`, `parser_rules` and `first_rules`) only predict what a change would do, from the `context` of each word. The `WorkingCopy` then
//! writes it into the grammar's text, runs the whole grammar, and asks `check`. A checker's sentences are too few for
//! folds, so `false_alarms` has a search of its own.

mod context;
mod draft;
mod edits;
mod false_alarms;
mod first_rules;
mod new_rules;
mod parser_rules;
mod repairs;
mod terms;
mod working_copy;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use phigram_diagnostics::{Location, counted};
use phigram_grammar::with_commas;
use phigram_pipeline::{Error, RuleRef};
use rustc_hash::FxHashMap;

use self::edits::Change;
pub use self::false_alarms::AlarmSuggester;
use self::first_rules::FirstLearner;
use self::new_rules::Learner;
use self::parser_rules::ParserLearner;
use self::terms::Terms;
use self::working_copy::WorkingCopy;
use crate::comparison::Comparison;
use crate::report::percent;
use crate::scorer::Scorer;
use crate::scores::Scores;

const FOLDS: usize = 3;
/// The fold that new rules are not learnt from.
const HELD_OUT: usize = 2;

/// A change that has been measured.
#[derive(Clone)]
pub struct Suggestion {
    /// `add (NOT 1 Inf): mends 14, breaks 0`
    pub title: String,
    /// The title of the rule that it repairs.
    pub rule: Option<String>,
    /// They count from the text as it was just before it, and are in order.
    pub edits: Vec<(Location, String)>,
}

/// A change with its effect on all the sentences, and on those that it was not learnt from.
struct Trial {
    change: Change,
    all: Comparison,
    unseen: Option<Comparison>,
}

/// Proposes one new rule after another.
trait Learn {
    /// The text of the best rule that has not been given yet.
    fn next(&mut self, scores: &Scores, terms: &Terms, folds: &[usize]) -> Option<String>;

    /// The fold that it does not learn from.
    fn held_out(&self) -> Option<usize> {
        Some(HELD_OUT)
    }

    /// Whether a run of the whole grammar bears out the last rule.
    fn holds(&self, trial: &Trial) -> bool;

    /// Call it when the last rule has gone into the grammar.
    fn note_taken(&mut self);

    /// The share of its work that is done. None if only the budget ends it.
    fn progress(&self) -> Option<f64> {
        None
    }
}

impl Comparison {
    /// A lost reading is the worst outcome, so it counts for more than its share of the accuracy.
    fn worth(&self) -> f64 {
        const LOSS: f64 = 3.0;
        self.gain + LOSS * (self.mended.len() as f64 - self.broken.len() as f64)
    }
}

pub struct Suggester<'a> {
    working_copy: WorkingCopy<'a>,
    terms: Terms,
    /// Of each sentence.
    folds: Vec<usize>,
}

/// Neighbouring sentences share their topic, so they go to one fold in blocks. So do sentences that are the same.
fn deal(scores: &Scores) -> Vec<usize> {
    let block = (scores.sentences.len() / (10 * FOLDS)).clamp(1, 25);
    let mut first = FxHashMap::default();
    let fold = |(index, sentence): (usize, &Arc<crate::scores::Sentence>)| {
        let words = Vec::from_iter(scores.gold.words[sentence.words.clone()].iter().map(|word| word.cohort));
        *first.entry(words).or_insert(index / block % FOLDS)
    };
    scores.sentences.iter().enumerate().map(fold).collect()
}

impl<'a> Suggester<'a> {
    /// `texts` are those of the grammar's files. `earlier` scores of the same grammar save time.
    pub fn new(
        scorer: Scorer<'a>,
        texts: &BTreeMap<Arc<Path>, ropey::Rope>,
        earlier: Option<&Scores>,
    ) -> Result<Self, Error> {
        let working_copy = WorkingCopy::new(scorer, texts, earlier)?;
        Ok(Self {
            terms: Terms::new(&working_copy.grammar, scorer.gold, (scorer.gold.words.len() / 1000).clamp(3, 100)),
            folds: deal(&working_copy.scores),
            working_copy,
        })
    }

    pub fn scores(&self) -> &Scores {
        &self.working_copy.scores
    }

    /// Where each part of the grammar stands by now.
    pub fn layout(&self) -> &phigram_pipeline::Layout {
        &self.working_copy.grammar.layout
    }

    /// `fold` is the one that it was not learnt from. None if the grammar does not compile with it.
    fn measure(&mut self, change: Change, fold: Option<usize>) -> Result<Option<Trial>, Error> {
        let Some(after) = self.working_copy.score(&change.edits)? else { return Ok(None) };
        let unseen = fold
            .map(|fold| Comparison::within(&self.working_copy.scores, &after, |sentence| self.folds[sentence] == fold));
        Ok(Some(Trial { change, all: Comparison::of(&self.working_copy.scores, &after), unseen }))
    }

    /// The end of a title. Right readings can be worth bringing back even if the accuracy falls.
    fn cost(&self, change: &Comparison) -> Option<String> {
        const ROUNDING: f64 = 1e-9;
        let totals = self.scores().totals();
        let [old, new] = [0.0, change.gain / totals.scored as f64].map(|gain| percent(totals.accuracy() + gain));
        let amount = if old == new { "slightly".into() } else { format!("from {old} to {new}") };
        (change.gain < -ROUNDING).then(|| format!(", lowers the accuracy {amount}"))
    }

    /// Gives it a comment. None if `check` would have more to say with it than without.
    fn write(
        &mut self,
        Trial { change, all, unseen }: &Trial,
        rule: Option<String>,
    ) -> Result<Option<Suggestion>, Error> {
        let mends = !all.mended.is_empty();
        let verb = if mends { "mends" } else { "narrows" };
        let better = if mends { &all.mended } else { &all.clearer };
        let held_out = unseen.as_ref().map(|own| if mends { own.mended.len() } else { own.clearer.len() });
        let remarks = [(all.vaguer.len(), "leaves", "more ambiguous"), (all.still_wrong, "changes", "that stay wrong")];
        let remarks = remarks.into_iter().filter(|own| own.0 > 0);
        let others =
            String::from_iter(remarks.map(|(count, verb, end)| format!(", {verb} {} {end}", with_commas(count))));
        let broken = with_commas(all.broken.len());
        let example = self.working_copy.scores.example(better[0]);
        let comment = [
            format!(
                "{} In the gold text this {verb} {}{}, breaks {broken}{others}.",
                change.remark,
                counted(better.len(), "word"),
                held_out.map(|count| format!(" ({} in held-out sentences)", with_commas(count))).unwrap_or_default()
            ),
            format!("For example: {}", example.excerpt()),
        ];
        let edits = change.commented(&self.working_copy.grammar.layout, &comment);
        let cost = self.cost(all).unwrap_or_default();
        let title = format!("{}: {verb} {}, breaks {broken}{others}{cost}", change.title, with_commas(better.len()));
        Ok(self.working_copy.passes_check(&edits).then_some(Suggestion { title, rule, edits }))
    }

    /// The best few for one rule. Each is meant to be taken instead of the others.
    pub fn repairs(&mut self, rule: RuleRef, most: usize) -> Result<Vec<Suggestion>, Error> {
        let mut trials = Vec::new();
        let parses = self.scores().parses();
        for (change, fold) in
            repairs::candidates(&self.working_copy.grammar, &self.working_copy.scores, &self.terms, &self.folds, rule)
        {
            trials.extend(self.measure(change, Some(fold))?.filter(|trial| repairs::holds(trial, parses)));
        }
        trials.sort_by(|a, b| b.all.worth().total_cmp(&a.all.worth()));
        trials.dedup_by(|a, b| (&a.all.mended, &a.all.vaguer) == (&b.all.mended, &b.all.vaguer));
        let title = self.working_copy.grammar.title(rule).to_owned();
        let mut found = Vec::new();
        for trial in &trials {
            if found.len() < most {
                found.extend(self.write(trial, Some(title.clone()))?);
            }
        }
        Ok(found)
    }

    fn next_rule(&mut self, learner: &mut dyn Learn) -> Result<Option<Suggestion>, Error> {
        while (learner.progress().is_some() || self.working_copy.has_budget())
            && let Some(text) = learner.next(&self.working_copy.scores, &self.terms, &self.folds)
        {
            let change = Change::new_rule(&self.working_copy.grammar, &text);
            if let Some(trial) = self.measure(change, learner.held_out())?.filter(|trial| learner.holds(trial))
                && let Some(suggestion) = self.write(&trial, None)?
            {
                return Ok(Some(suggestion));
            }
        }
        Ok(None)
    }

    /// The best few for the wrong heads and functions, or else for the ambiguity that is left. Each is measured without the others.
    pub fn new_rules(&mut self, most: usize) -> Result<Vec<Suggestion>, Error> {
        let mut learner: Box<dyn Learn> =
            if self.scores().parses() { Box::<ParserLearner>::default() } else { Box::new(Learner::new(0)) };
        std::iter::from_fn(|| self.next_rule(&mut *learner).transpose()).take(most).collect()
    }

    /// Takes one suggestion after another, each measured with those before it. It repairs only rules in the files
    /// that `may_edit` allows. `progress` is told of the share of the work that is done, and of each suggestion.
    /// With `most_lost`, new rules may go on until that share of the words has lost its right reading.
    pub fn improve(
        &mut self,
        most_lost: Option<f64>,
        may_edit: &dyn Fn(&Path) -> bool,
        progress: &mut dyn FnMut(f64, Option<&Suggestion>),
    ) -> Result<(), Error> {
        let lost = self.working_copy.scores.totals().lost;
        let mut erring =
            Vec::from_iter(self.working_copy.scores.rules().into_iter().filter(|(_, score)| score.errors() > 1));
        erring.retain(|&(rule, _)| may_edit(&self.working_copy.grammar.rule_location(rule).path));
        erring.sort_by_key(|(_, score)| std::cmp::Reverse(score.errors()));
        // A rule's number and line change as others are repaired.
        let erring =
            Vec::from_iter(erring.iter().map(|&(rule, _)| {
                (self.working_copy.identity(rule), self.working_copy.grammar.title(rule).to_owned())
            }));
        for (done, (identity, title)) in erring.iter().enumerate() {
            let Some(rule) = self.working_copy.find(identity).filter(|_| self.working_copy.has_budget()) else {
                continue;
            };
            let best = self.repairs(rule, 1)?.pop().map(|best| Suggestion { rule: Some(title.clone()), ..best });
            best.iter().try_for_each(|best| self.working_copy.take(&best.edits))?;
            progress(self.working_copy.spent().max((done + 1) as f64 / erring.len() as f64) / 2.0, best.as_ref());
        }
        self.working_copy.renew_budget();
        let mut learners: Vec<Box<dyn Learn>> = vec![match most_lost {
            Some(share) => Box::new(FirstLearner::new(share, self.scores())),
            None => Box::new(Learner::new(lost.saturating_sub(self.scores().totals().lost))),
        }];
        if self.scores().parses() {
            learners.push(Box::<ParserLearner>::default());
        }
        for mut learner in learners {
            while let Some(suggestion) = self.next_rule(&mut *learner)? {
                self.working_copy.take(&suggestion.edits)?;
                learner.note_taken();
                progress(0.5 + learner.progress().unwrap_or(self.working_copy.spent()) / 2.0, Some(&suggestion));
            }
        }
        Ok(())
    }
}
