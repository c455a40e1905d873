//! The scores of a grammar checker on its tests.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use phigram_db::{Snapshot, saved_grammar};
use phigram_diagnostics::counted;
use phigram_files::Revision;
use phigram_gold::alarms::{AlarmScorer, AlarmScores, Case, MarkedText};
use phigram_gold::percent;
use phigram_gold::suggest::{AlarmSuggester, Suggestion};
use phigram_grammar::cg::RuleId;
use phigram_grammar::with_commas;
use phigram_pipeline::{CompiledGrammar, Error, RuleRef};

use super::live::{Reporter, status};
use super::{IsWanted, Task, awaited, locked};
use crate::hints::RuleHint;
use crate::protocol::{Sentence, Sentences, Status};
use crate::spellings::Spellings;
use crate::uri;

#[derive(Default)]
pub(super) struct Kept {
    /// It is locked while the text is read.
    text: Mutex<Option<Result<Arc<MarkedText>, String>>>,
    latest: Mutex<Option<AlarmScores>>,
    /// What the edits count from: the last commit, or if the grammar is in none, its first state.
    baseline: Mutex<Option<(Option<Arc<Revision>>, AlarmScores)>>,
    /// That first state, to score again when the tests change.
    first: OnceLock<Arc<CompiledGrammar>>,
}

impl Kept {
    pub fn outdate(&self) {
        self.text.try_lock().into_iter().for_each(|mut text| drop(text.take_if(|text| text.is_err())));
    }
}

/// Those of an open file's checker, if that may run.
pub(super) fn tests<'a>(snapshot: &'a Snapshot, path: &Path) -> Option<&'a [PathBuf]> {
    let config = snapshot.config(path)?;
    (config.is_trusted && !config.checker_tests.is_empty()).then_some(&config.checker_tests)
}

impl Task {
    pub(super) fn is_checker(&self) -> bool {
        !self.tests.is_empty()
    }

    fn alarm_scorer<'a>(
        &'a self,
        text: &'a Arc<MarkedText>,
        is_wanted: IsWanted<'a>,
        progress: &'a dyn Fn(&str),
    ) -> AlarmScorer<'a> {
        AlarmScorer { text, pool: &self.pool, progress, is_wanted }
    }

    pub(super) fn latest_alarms(&self) -> Option<AlarmScores> {
        locked(&self.kept.alarms.latest).clone()
    }

    /// Whoever has begun to read the text goes on with that, since the next edit would need it too.
    fn marked_text(&self, is_wanted: IsWanted<'_>, progress: &dyn Fn(&str)) -> Result<Arc<MarkedText>, Error> {
        let grammar = self.grammar()?;
        let mut known = awaited(&self.kept.alarms.text, is_wanted)?;
        known.take_if(|known| known.as_ref().is_ok_and(|text| !text.is_current(&self.tests)));
        let load = || MarkedText::load(&self.tests, &self.root, grammar, self.is_trusted, progress);
        known.get_or_insert_with(|| load().map(Arc::new).map_err(|why| why.to_string())).clone().map_err(Error::Input)
    }

    pub(super) fn alarm_scores(&self, is_wanted: IsWanted<'_>, progress: &dyn Fn(&str)) -> Result<AlarmScores, Error> {
        let text = self.marked_text(is_wanted, progress)?;
        let scores =
            self.alarm_scorer(&text, is_wanted, progress).score(self.grammar()?, self.latest_alarms().as_ref())?;
        Ok(locked(&self.kept.alarms.latest).insert(scores).clone())
    }

    pub(super) fn follow_alarms(&self, is_wanted: IsWanted<'_>, report: Reporter<'_>) -> Result<(), Error> {
        let first = self.grammar.as_ref().ok().map(|own| self.kept.alarms.first.get_or_init(|| own.clone()));
        let scores =
            self.alarm_scores(is_wanted, &|step| report(Some(status(&format!("{step}…"), step)), None, None))?;
        let grammar = self.grammar()?;
        let rules = scores.rules().into_iter().map(|(rule, counts)| {
            let tooltip =
                format!("in the checker's tests it raised {}", counted(counts.tp + counts.failures(), "alarm"));
            (
                grammar.rule_location(RuleRef::Cg(rule)),
                RuleHint {
                    label: counts.to_string(),
                    tooltip,
                    command: (counts.failures() > 0).then_some(super::requests::SHOW_ERRORS),
                },
            )
        });
        report(Some(self.alarm_status(&scores)), Some(rules.collect()), Some(Vec::new()));
        let revision =
            Revision::find("HEAD", &self.root).ok().filter(|revision| revision.had(&self.root)).map(Arc::new);
        if self.baseline(&scores).is_none_or(|known| known.0 != revision) {
            let old = revision.clone().and_then(|revision| saved_grammar(revision, &self.root).ok());
            let old = old
                .as_ref()
                .or(first.map(|own| &**own))
                .map(|old| self.alarm_scorer(&scores.text, is_wanted, &|_| ()).score(old, Some(&scores)))
                .transpose()?;
            *locked(&self.kept.alarms.baseline) = Some((revision, old.unwrap_or(scores.clone())));
        }
        // The baseline may also have come from a cancelled round, since the report above.
        report(Some(self.alarm_status(&scores)), None, None);
        Ok(())
    }

    fn baseline(&self, scores: &AlarmScores) -> Option<(Option<Arc<Revision>>, AlarmScores)> {
        locked(&self.kept.alarms.baseline).clone().filter(|(_, old)| Arc::ptr_eq(&old.text, &scores.text))
    }

    pub(super) fn alarm_status(&self, scores: &AlarmScores) -> Status {
        let totals = scores.totals();
        let baseline = self.baseline(scores);
        let changes = baseline.as_ref().map(|(_, old)| scores.since(old));
        let (mended, broken) = changes.as_ref().map(|own| (own.mended.len(), own.broken.len())).unzip();
        let [precision, recall] =
            [totals.precision(), totals.recall()].map(|share| share.map_or("none".into(), percent));
        let mut text = format!("precision {precision}, recall {recall}");
        let mut detail = format!("In {} of the checker's tests: {totals}.", counted(scores.scored(), "sentence"));
        if let Some(summary) = changes.and_then(|changes| changes.summary()) {
            let [mended, broken] = [mended, broken].map(|count| with_commas(count.unwrap_or(0)));
            let since =
                if baseline.is_some_and(|known| known.0.is_some()) { "the last commit" } else { "you opened it" };
            text = format!("{mended} mended, {broken} broken; {text}");
            detail += &format!(" Since {since}, the grammar {summary}.");
        }
        detail.extend(scores.notices().first().map(|notice| format!(" Note: {notice}.")));
        Status {
            precision: totals.precision(),
            recall: totals.recall(),
            scored: Some(scores.scored()),
            mended,
            broken,
            ..status(&text, &detail)
        }
    }

    /// Of one rule, or of all. Those that the edits have broken come first.
    pub(super) fn alarm_errors(
        &self,
        rule: Option<RuleId>,
        limit: usize,
        spellings: &Spellings,
        is_wanted: IsWanted<'_>,
        progress: &dyn Fn(&str),
    ) -> Result<Sentences, Error> {
        let scores = self.alarm_scores(is_wanted, progress)?;
        let grammar = self.grammar()?;
        let baseline = self.baseline(&scores);
        let broken = baseline.as_ref().map(|(_, old)| scores.since(old).broken).unwrap_or_default();
        let broken =
            std::collections::HashSet::<_>::from_iter(broken.iter().map(|case| std::ptr::from_ref(case.finding)));
        let is_new = |case: &Case<'_>| broken.contains(&std::ptr::from_ref(case.finding));
        let mut cases =
            Vec::from_iter(scores.cases().filter(|case| case.is_failure() && rule.is_none_or(|rule| case.is_of(rule))));
        cases.sort_by_key(|case| !is_new(case));
        let sentences = cases.iter().take(limit).map(|case| {
            let [before, form, after] = case.parts();
            let words = Vec::from_iter(
                before.split_whitespace().chain([form]).chain(after.split_whitespace()).map(String::from),
            );
            let by = case
                .raisers
                .first()
                .filter(|_| rule.is_none())
                .map(|own| format!("; {}", grammar.citation(RuleRef::Cg(own.0))));
            Sentence {
                tree_marks: None,
                uri: uri::of_path(&spellings.of(&case.sentence.file))
                    .map(|uri| uri.as_str().into())
                    .unwrap_or_default(),
                line: case.sentence.line - 1,
                words,
                marked: vec![before.split_whitespace().count()],
                note: format!(
                    "{}{}{}",
                    if is_new(case) { "new " } else { "" },
                    case.describe(),
                    by.unwrap_or_default()
                ),
                text: case.sentence.marked.to_string(),
                right: None,
            }
        });
        let title = rule.map_or("Failures in the checker's tests".into(), |rule| {
            format!("Failures of {}", grammar.title(RuleRef::Cg(rule)))
        });
        Ok(Sentences {
            title,
            sentences: sentences.collect(),
            complete: cases.len() <= limit,
            notices: scores.notices(),
        })
    }

    pub(super) fn alarm_repairs(
        &self,
        rule: RuleId,
        most: usize,
        is_wanted: IsWanted<'_>,
        progress: &dyn Fn(&str),
    ) -> Result<Vec<Suggestion>, Error> {
        let scores = self.alarm_scores(is_wanted, progress)?;
        progress("trying changes on the checker's tests");
        let scorer = self.alarm_scorer(&scores.text, is_wanted, &|_| ());
        AlarmSuggester::new(scorer, &self.root, &self.grammar()?.layout, &scores)?.repairs(rule, most, 1)
    }
}
