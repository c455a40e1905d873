//! How one version of a grammar has fared on the marked text.

use std::collections::BTreeMap;
use std::sync::Arc;

use phigram_checker::{Finding, Verdict, counts};
use phigram_diagnostics::counted;
use phigram_grammar::Fingerprint;
use phigram_grammar::cg::RuleId;
use phigram_pipeline::{Alarm, VerdictCounts};

use super::text::{MarkedText, Sentence};
use crate::version::Version;

/// Of one sentence.
pub(crate) struct Outcome {
    /// Of what the grammar has written.
    pub written: Fingerprint,
    pub alarms: Result<Arc<[Alarm]>, String>,
    /// Each with the keys of this grammar's rules that have raised its alarm, and their words.
    pub findings: Vec<(Finding, Vec<(u32, usize)>)>,
    /// For [`Reach`](crate::reach::Reach), by the words' indices in the sentence.
    pub gained: BTreeMap<usize, Vec<Box<str>>>,
    pub is_reshaped: bool,
}

/// A copy is cheap, and the scores of two versions share the sentences that did not run again.
#[derive(Clone)]
pub struct AlarmScores {
    pub text: Arc<MarkedText>,
    pub(crate) version: Arc<Version>,
    pub(crate) outcomes: Vec<Arc<Outcome>>,
    pub sentences_run: usize,
}

/// A finding in its sentence.
#[derive(Clone)]
pub struct Case<'a> {
    pub sentence: &'a Sentence,
    pub finding: &'a Finding,
    /// The rules of this grammar that have raised its alarm, each with the index of its word in the sentence.
    pub raisers: Vec<(RuleId, usize)>,
}

/// The failures that only the old version has, and those that only the new one has.
pub struct Changes<'a> {
    pub mended: Vec<Case<'a>>,
    pub broken: Vec<Case<'a>>,
}

impl Case<'_> {
    pub fn is_failure(&self) -> bool {
        self.finding.verdict != Verdict::Right
    }

    pub fn is_of(&self, rule: RuleId) -> bool {
        self.raisers.iter().any(|own| own.0 == rule)
    }

    /// What stands before its words, those, and what stands after them.
    pub fn parts(&self) -> [&str; 3] {
        let (text, range) = (&self.sentence.marked.text, &self.finding.range);
        [0..range.start, range.clone(), range.end..text.len()].map(|part| text.get(part).unwrap_or_default().trim())
    }

    pub fn describe(&self) -> String {
        self.finding.describe(&self.sentence.marked.text)
    }
}

impl AlarmScores {
    fn cases_in(&self, index: usize) -> impl Iterator<Item = Case<'_>> {
        self.outcomes[index].findings.iter().map(move |(finding, raisers)| Case {
            sentence: &self.text.sentences[index],
            finding,
            raisers: raisers.iter().map(|&(key, word)| (self.version.rule(key), word)).collect(),
        })
    }

    pub fn cases(&self) -> impl Iterator<Item = Case<'_>> {
        (0..self.outcomes.len()).flat_map(|index| self.cases_in(index))
    }

    /// How many sentences have been judged.
    pub fn scored(&self) -> usize {
        self.outcomes.iter().filter(|own| own.alarms.is_ok()).count()
    }

    pub fn totals(&self) -> VerdictCounts {
        let judged = self.outcomes.iter().filter(|own| own.alarms.is_ok());
        judged.map(|own| counts(own.findings.iter().map(|(finding, _)| finding))).sum()
    }

    /// Of the rules that have raised an alarm. An alarm that several have raised counts for each.
    pub fn rules(&self) -> BTreeMap<RuleId, VerdictCounts> {
        let mut all = BTreeMap::<RuleId, VerdictCounts>::new();
        for case in self.cases() {
            case.raisers.iter().for_each(|(rule, _)| *all.entry(*rule).or_default() += case.finding.verdict.counts());
        }
        all
    }

    /// A marked error that fails in both versions is neither mended nor broken, whichever way it fails.
    pub fn since<'a>(&'a self, old: &'a Self) -> Changes<'a> {
        let only = |one: &'a Self, other: &'a Self| {
            let differing = (0..one.outcomes.len()).filter(|&index| {
                let [own, others] = [one, other].map(|side| &side.outcomes[index]);
                !Arc::ptr_eq(own, others) && others.alarms.is_ok()
            });
            let is_alike = |a: &Case<'_>, b: &Case<'_>| {
                b.is_failure() && a.finding.range == b.finding.range && a.finding.error == b.finding.error
            };
            let own = |index: usize| {
                one.cases_in(index)
                    .filter(move |case| case.is_failure() && !other.cases_in(index).any(|twin| is_alike(case, &twin)))
            };
            differing.flat_map(own).collect()
        };
        Changes { mended: only(old, self), broken: only(self, old) }
    }

    /// What is doubtful in the files, or in the run.
    pub fn notices(&self) -> Vec<String> {
        let mut failures = self
            .text
            .sentences
            .iter()
            .zip(&self.outcomes)
            .filter_map(|(sentence, own)| Some((sentence, own.alarms.as_ref().err()?)));
        let failure = failures.next().map(|(sentence, why)| {
            let count = counted(1 + failures.count(), "sentence");
            format!(
                "{count} cannot be judged; the first is on line {} of {}: {why}",
                sentence.line,
                sentence.file.display()
            )
        });
        self.text.notices.iter().cloned().chain(failure).collect()
    }
}

impl Changes<'_> {
    /// `ends 18 false alarms and loses 3 right alarms`, or None if nothing has changed.
    pub fn summary(&self) -> Option<String> {
        let count = |cases: &[Case<'_>], is_false: bool| {
            cases.iter().filter(|case| (case.finding.verdict == Verdict::FalseAlarm) == is_false).count()
        };
        let parts = [
            ("ends", count(&self.mended, true), "false alarm"),
            ("rightly corrects", count(&self.mended, false), "more error"),
            ("raises", count(&self.broken, true), "new false alarm"),
            ("loses", count(&self.broken, false), "right alarm"),
        ];
        let parts = Vec::from_iter(
            parts
                .iter()
                .filter(|part| part.1 > 0)
                .map(|(verb, count, noun)| format!("{verb} {}", counted(count, noun))),
        );
        (!parts.is_empty()).then(|| phigram_diagnostics::listed(parts, usize::MAX))
    }
}
