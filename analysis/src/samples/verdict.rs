//! Whether an expectation holds.

use std::path::Path;
use std::sync::Arc;

use phigram_engine::Filter;
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::Compiled;

use phigram_grammar::{Classifier, Set, SetKind, SetTable, Tag};
use phigram_stream::Cohort;

use super::runner::{Run, SampleRunner};
use crate::Location;
use crate::findings::SampleFailure;
use crate::program::RuleEntry;
use crate::source::{Annotation, Expectation, TagExpectation};
use crate::wording::{counted, listed};

const FORMS: &str =
    "an expectation is accepted, rejected, fires, silent, or a word and tags, as in dogs (n pl) or dogs not (v)";

/// Why an expectation does not hold, or cannot be checked.
struct Unmet {
    message: String,
    /// As in [`SampleFailure::difference`].
    difference: Vec<String>,
}

impl Unmet {
    fn new(message: impl ToString) -> Self {
        Self { message: message.to_string(), difference: Vec::new() }
    }
}

impl SampleRunner<'_> {
    pub(super) fn judge(
        &mut self,
        sample: &str,
        run: &Run,
        path: &Arc<Path>,
        annotation: &Annotation,
    ) -> Result<(), SampleFailure> {
        let location = Location { path: path.clone(), span: annotation.span };
        let verdict = match Expectation::parse(&annotation.body) {
            None => Err(Unmet::new(FORMS)),
            Some(Expectation::Accepted) => self
                .rejection(run)
                .map_or(Ok(()), |how| Err(Unmet::new(format!("expected the sample to be accepted, but it is {how}")))),
            Some(Expectation::Rejected) if run.is_rejected() => Ok(()),
            Some(Expectation::Rejected) => {
                let paths = counted(run.paths_after(), "path");
                Err(Unmet::new(format!("expected the sample to be rejected, but it keeps {paths}")))
            }
            Some(Expectation::Tags(tags)) => self.judge_tags(&tags, run),
            Some(expectation @ (Expectation::Fires(name) | Expectation::Silent(name))) => {
                let should_fire = matches!(expectation, Expectation::Fires(_));
                self.judge_firing(name, should_fire, sample, run, &location)
            }
        };
        verdict.map_err(|Unmet { message, difference }| SampleFailure { location, message, difference })
    }

    /// With no name, it is about the rule above the expectation.
    fn judge_firing(
        &mut self,
        name: Option<&str>,
        should_fire: bool,
        sample: &str,
        run: &Run,
        expectation: &Location,
    ) -> Result<(), Unmet> {
        let (program, path, offset) = (self.program, &expectation.path, expectation.span.start);
        let (local, cg): (Vec<usize>, Vec<RuleId>) = match name {
            Some(_) => (
                (0..program.rules.len()).filter(|&index| program.rules[index].name.as_deref() == name).collect(),
                self.grammar.rule_ids().filter(|&rule| self.grammar[rule].name.as_deref() == name).collect(),
            ),
            None => (
                Vec::from_iter(program.site_before(path, offset).and_then(|site| program.rule_at(site))),
                Vec::from_iter(program.cg_rule_before(self.grammar, path, offset)),
            ),
        };
        match (&local[..], &cg[..], name) {
            ([], [], Some(name)) => Err(Unmet::new(format!("there is no rule named {name}"))),
            ([], [], None) => {
                Err(Unmet::new("fires and silent need a rule directly above the sample, or a rule's name"))
            }
            ([], ..) => self.judge_cg(&cg, sample, run, should_fire),
            _ => self.judge_local(&local, run, should_fire),
        }
    }

    fn judge_tags(&self, expectation: &TagExpectation<'_>, run: &Run) -> Result<(), Unmet> {
        if let Some(name) = phigram_stream::split_tags(expectation.tags).iter().find(|tag| self.is_only_a_set(tag, run))
        {
            return Err(Unmet::new(format!("{name} is a set, and an expectation takes tags")));
        }
        let index = expectation.find(&Vec::from_iter(&run.result)).map_err(|absent| {
            let Ok(index) = expectation.find(&Vec::from_iter(run.words())) else { return absent };
            let word = &run.trace.words[index].0;
            let last =
                run.trace.changes.iter().rfind(|change| change.effects.iter().any(|effect| effect.word.id == word.id));
            let by = last.map(|change| format!(" by {}", self.program.rule_title(&self.grammar[change.rule])));
            Unmet::new(format!(
                "expected {expectation}, but that word is removed or replaced{}",
                by.unwrap_or_default()
            ))
        })?;
        let cohort = &run.result[index];
        let readings = expectation.check(cohort)?;
        let offenders: Vec<String> =
            readings.iter().filter(|reading| !reading.1).map(|reading| reading.0.clone()).collect();
        if offenders.is_empty() {
            return Ok(());
        }
        let mut difference = vec![format!("  {}", cohort.form)];
        difference
            .extend(readings.iter().map(|(reading, fits)| format!("{}   {reading}", if *fits { ' ' } else { '+' })));
        // The same occurrence of the word, as it was read.
        let earlier = run.result[..index].iter().filter(|other| other.form == cohort.form).count();
        if let Some((index, _)) = run.words().enumerate().filter(|(_, other)| other.form == cohort.form).nth(earlier) {
            let earlier = run.input.earlier.iter().filter(|change| change.word == index && change.is_removal);
            difference.extend(earlier.map(|change| format!("-   {}    removed by {}", change.reading, change.title)));
            let losses = self.losses(run).into_iter().filter(|loss| loss.index == index);
            difference.extend(
                losses.map(|loss| format!("-   {}    removed by {}", loss.reading, self.local_titles(&loss.rules))),
            );
            for change in &run.trace.changes {
                let title = self.program.rule_title(&self.grammar[change.rule]);
                for effect in change.effects.iter().filter(|effect| effect.word.id == run.trace.words[index].0.id) {
                    let verb = if effect.added.is_empty() { "removed" } else { "changed" };
                    difference
                        .extend(effect.removed.iter().map(|reading| format!("-   {reading}    {verb} by {title}")));
                }
            }
        }
        let why = if run.is_rejected() { "the sample is rejected, so it keeps" } else { "it keeps" };
        Err(Unmet { message: format!("expected {expectation}, but {why} {}", listed(offenders, 5)), difference })
    }

    /// Whether a set has this name, and neither that set nor the sample has such a tag.
    fn is_only_a_set(&self, name: &str, run: &Run) -> bool {
        let mut readings = run.words().chain(&run.result).flat_map(|cohort| &cohort.readings);
        self.program.sets.latest(name).is_some_and(|definition| {
            definition.set.entries().into_iter().flatten().all(|tag| *tag.text != *name)
                && !readings.any(|reading| reading.tags.iter().any(|tag| tag == name))
        })
    }

    /// A local rule fires if by itself it takes a path away.
    fn judge_local(&self, indices: &[usize], run: &Run, should_fire: bool) -> Result<(), Unmet> {
        let entries: Vec<&RuleEntry> = indices.iter().map(|&index| &self.program.rules[index]).collect();
        let mut alone =
            Filter::new(&Compiled::new(&entries.iter().map(|entry| entry.rule.clone()).collect::<Vec<_>>()));
        let after = run
            .windows
            .iter()
            .map(|(window, _)| alone.apply(window, &|| self.interrupt()).map(|outcome| outcome.paths_after()));
        let removed = run.paths_before() - after.product::<Result<phigram_engine::BigUint, _>>().map_err(Unmet::new)?;
        let title = self.program.title(entries[0].site);
        match (should_fire, removed.bits() > 0) {
            (true, false) => {
                let why: String =
                    self.explain(indices[0], run).remarks.iter().map(|remark| format!("\n{}", remark.text)).collect();
                Err(Unmet::new(format!("expected {title} to fire, but it removes no path from the sample{why}")))
            }
            (false, true) => Err(Unmet::new(format!(
                "expected {title} to be silent, but it removes {} from the sample",
                counted(removed, "path")
            ))),
            _ => Ok(()),
        }
    }

    /// A CG rule fires if it does so among all the others.
    fn judge_cg(&mut self, rules: &[RuleId], sample: &str, run: &Run, should_fire: bool) -> Result<(), Unmet> {
        let rule = &self.grammar[rules[0]];
        let title = self.program.rule_title(rule);
        match (should_fire, rules.iter().any(|rule| run.firings[rule.index()] > 0)) {
            (true, false) => {
                let reasons =
                    self.run(sample, Some(rules[0])).map(|watched| self.reasons(rule, &watched)).unwrap_or_default();
                Err(Unmet::new(format!("expected {title} to fire, but it does not: {}", reasons.join("; "))))
            }
            (false, true) => {
                let changes = run.trace.changes.iter().filter(|change| rules.contains(&change.rule));
                Err(Unmet::new(format!(
                    "expected {title} to be silent, but it fires on {}",
                    listed(changes.map(|change| format!("'{}'", change.target.text)).collect(), 5)
                )))
            }
            _ => Ok(()),
        }
    }
}

impl TagExpectation<'_> {
    /// Each reading, and whether it is as expected.
    fn check(&self, cohort: &Cohort) -> Result<Vec<(String, bool)>, Unmet> {
        let entry = phigram_stream::split_tags(self.tags)
            .iter()
            .map(|tag| tag.parse::<Tag>())
            .collect::<Result<_, _>>()
            .map_err(Unmet::new)?;
        let set = Set::new(SetKind::List(vec![entry]));
        if let Some(obstacle) = set.obstacle() {
            return Err(Unmet::new(format!("an expectation cannot use {obstacle}")));
        }
        let mut table = SetTable::default();
        let set = table.add(&set);
        let mut classifier = Classifier::new(Arc::new(table));
        let judged = cohort.choices().map(|reading| {
            let has_tags = classifier.sets(cohort.tags(reading)).contains(&set);
            (reading.map_or("no reading".into(), ToString::to_string), has_tags != self.negated)
        });
        Ok(judged.collect())
    }

    /// A word matches in any case if the sample does not have it as written.
    fn find(&self, window: &[&Cohort]) -> Result<usize, Unmet> {
        let Self { word, occurrence, .. } = *self;
        let nth = |is_it: &dyn Fn(&str) -> bool| {
            (0..window.len()).filter(|&index| is_it(window[index].word())).nth(occurrence.checked_sub(1)?)
        };
        nth(&|other| other == word).or_else(|| nth(&|other| other.to_lowercase() == word.to_lowercase())).ok_or_else(
            || match occurrence {
                1 => Unmet::new(format!("the sample above has no word '{word}'")),
                _ => Unmet::new(format!("the sample above has no '{word}' number {occurrence}")),
            },
        )
    }
}
