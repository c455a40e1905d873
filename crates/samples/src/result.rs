//! What a grammar did to a sample, in words.

use std::path::Path;
use std::sync::Arc;

use phigram_db::Annotation;
use phigram_diagnostics::{Code, Diagnostic, Location, counted, either, listed};
use phigram_engine::{BigUint, CohortChange, FilterOutcome, Halt, Symptom};
use phigram_grammar::with_commas;
use phigram_stream::Cohort;

use crate::runner::{Run, SampleRunner};

/// A reading that a word lost, and the rules that took it.
pub(crate) struct Loss<'r> {
    pub word: &'r str,
    /// Among all the words of the sample.
    pub index: usize,
    pub reading: String,
    pub rules: Vec<u32>,
}

impl Run {
    pub(crate) fn words(&self) -> impl Iterator<Item = &Cohort> {
        self.windows.iter().flat_map(|(window, _)| window)
    }

    pub(crate) fn is_rejected(&self) -> bool {
        self.windows.iter().any(|(_, outcome)| outcome.rejected.is_some())
    }

    /// The index of the word at which the first rejected window lost its last path.
    fn rejected_word(&self) -> Option<usize> {
        let window = self.windows.iter().position(|(_, outcome)| outcome.rejected.is_some())?;
        let before: usize = self.windows[..window].iter().map(|(words, _)| words.len()).sum();
        Some(before + self.windows[window].1.rejected.as_ref()?.cohort)
    }

    pub(crate) fn paths_before(&self) -> BigUint {
        self.windows.iter().map(|(window, _)| FilterOutcome::paths_before(window)).product()
    }

    /// After CG rules, any choice of the readings that are left is a path.
    pub(crate) fn paths_after(&self) -> BigUint {
        match self.trace.changes.is_empty() || self.is_rejected() {
            true => self.windows.iter().map(|(_, outcome)| outcome.paths_after()).product(),
            false => FilterOutcome::paths_before(&self.result),
        }
    }
}

impl SampleRunner<'_> {
    pub(crate) fn local_titles(&self, rules: &[u32]) -> String {
        listed(rules.iter().map(|&rule| self.program.title(self.program.rules[rule as usize].site)).collect(), 3)
    }

    pub(crate) fn rejection(&self, run: &Run) -> Option<String> {
        let mut text = run.windows.iter().find_map(|(window, outcome)| {
            Some(outcome.rejected.as_ref()?.describe(window, |rules| self.local_titles(rules)))
        })?;
        let expected = self.expected(run);
        text.extend((!expected.is_empty()).then(|| format!("; {} could stand there", either(expected, 12))));
        Some(text)
    }

    /// The readings that the local rules removed.
    pub(crate) fn losses<'r>(&self, run: &'r Run) -> Vec<Loss<'r>> {
        let words =
            run.windows.iter().flat_map(|(window, outcome)| window.iter().enumerate().map(move |word| (outcome, word)));
        let mut losses = Vec::new();
        for (index, (outcome, (position, cohort))) in words.enumerate() {
            self.interrupt();
            for (choice, reading) in
                cohort.readings.iter().enumerate().filter(|&(choice, _)| !outcome.keeps(position, choice))
            {
                losses.push(Loss {
                    word: cohort.word(),
                    index,
                    reading: phigram_stream::join_parts(reading.parts()),
                    rules: outcome.culprits(position, choice),
                });
            }
        }
        losses
    }

    pub(crate) fn halt(&self, halt: &Halt) -> String {
        let rules = listed(halt.rules.iter().map(|&rule| self.program.rule_title(&self.grammar[rule])).collect(), 10);
        match &halt.symptom {
            Symptom::Failure(why) => format!("{rules} fails on this sample: {why}"),
            symptom => format!("the grammar loops on this sample, through {rules}: {symptom}"),
        }
    }

    /// Its first line stands alone.
    pub(crate) fn summary(&self, run: &Run) -> String {
        const SHOWN: usize = 200;
        let losses = self.losses(run);
        let earlier = run.input.earlier.iter().filter(|change| change.is_removal);
        let mut details = Vec::from_iter(earlier.map(|change| {
            format!("{}: {} removed by {}", run.trace.words[change.word].0.text, change.reading, change.title)
        }));
        details.extend(
            losses
                .iter()
                .map(|loss| format!("{}: {} removed by {}", loss.word, loss.reading, self.local_titles(&loss.rules))),
        );
        let mut removed = losses.len();
        let mut others = 0;
        for change in &run.trace.changes {
            let title = self.program.rule_title(&self.grammar[change.rule]);
            let is_removal = !change.effects.is_empty() && change.effects.iter().all(|effect| effect.added.is_empty());
            others += usize::from(!is_removal);
            removed += change.effects.iter().filter(|_| is_removal).map(|effect| effect.removed.len()).sum::<usize>();
            details.extend(change.effects.iter().flat_map(describe).map(|what| format!("{what} by {title}")));
            details.extend(change.effects.is_empty().then(|| format!("{}: {title} fired", change.target.text)));
        }
        if details.len() > SHOWN {
            let more = details.split_off(SHOWN).len();
            details.push(format!("and {} more", with_commas(more)));
        }
        let mut summary = self.rejection(run).unwrap_or_else(|| match removed {
            0 => "no reading removed".into(),
            _ => format!("{} removed", counted(removed, "reading")),
        });
        summary.extend((others > 0).then(|| format!(", {}", counted(others, "other change"))));
        for (index, classes) in &run.guesses {
            let word = &run.trace.words[*index].0.text;
            summary += &format!("; the unknown word '{word}' can be {}", either(classes.clone(), 12));
        }
        let unknown: Vec<String> = run
            .words()
            .filter(|cohort| cohort.readings.is_empty())
            .map(|cohort| format!("'{}'", cohort.word()))
            .collect();
        details.extend((!unknown.is_empty()).then(|| format!("no readings for {}", listed(unknown, 10))));
        details.extend(
            self.program
                .has_errors()
                .then(|| "rules with errors are left out, and expectations are not checked".into()),
        );
        details.extend(run.input.notices.iter().cloned());
        details.insert(
            0,
            format!("{} → {}, {summary}", counted(run.paths_before(), "path"), with_commas(run.paths_after())),
        );
        details.join("\n")
    }

    /// It stands on the sample, or on the word at which that is rejected.
    pub(crate) fn result(&self, sample: &Annotation, path: &Arc<Path>, run: &Run) -> Diagnostic {
        let words: Vec<&str> = run.words().map(Cohort::word).collect();
        let span = run.rejected_word().and_then(|index| sample.word(&words, index)).unwrap_or(sample.span);
        let location = Location { path: path.clone(), span };
        let losses = self.losses(run);
        let rejecting =
            run.windows.iter().flat_map(|(_, outcome)| &outcome.rejected).flat_map(|rejected| &rejected.rules);
        let sites = rejecting
            .chain(losses.iter().flat_map(|loss| &loss.rules))
            .map(|&rule| self.program.rules[rule as usize].site);
        let cg_rules = run.trace.changes.iter().map(|change| &self.grammar[change.rule]);
        let mut acting: Vec<(Location, String)> =
            sites.map(|site| (self.program.head(site), self.program.title(site))).collect();
        acting.extend(cg_rules.map(|rule| (self.program.rule_head(rule), self.program.rule_title(rule))));
        acting.sort();
        acting.dedup();
        acting
            .into_iter()
            .fold(Diagnostic::new(Code::SampleResult, location, self.summary(run)), |result, (location, title)| {
                result.with_related(location, format!("{title} acts on this sample"))
            })
    }
}

/// `fly: "fly" v removed`
fn describe(effect: &CohortChange) -> Vec<String> {
    let CohortChange { word, removed, added, .. } = effect;
    let each = |readings: &[String], verb: &str| {
        readings.iter().map(|reading| format!("{}: {reading} {verb}", word.text)).collect::<Vec<_>>()
    };
    match removed.len() == added.len() {
        true => removed.iter().zip(added).map(|(old, new)| format!("{}: {old} became {new}", word.text)).collect(),
        false => [each(removed, "removed"), each(added, "added")].concat(),
    }
}
