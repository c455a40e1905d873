//! Whether an expectation holds.

use std::path::Path;
use std::sync::Arc;

use phigram_engine::Filter;
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::Compiled;

use super::expectation::{Expectation, TagExpectation};
use super::runner::{Run, SampleRunner};
use super::{Annotation, SampleFailure};
use crate::Location;
use crate::diagnostic::{counted, listed};
use crate::program::RuleEntry;

impl SampleRunner<'_> {
    pub(super) fn judge(
        &mut self,
        sample: &str,
        run: &Run,
        path: &Arc<Path>,
        annotation: &Annotation,
    ) -> Result<(), SampleFailure> {
        let mut difference = Vec::new();
        let verdict = Expectation::parse(&annotation.body).and_then(|expectation| match expectation {
            Expectation::Accepted(wanted) if wanted != run.is_rejected() => Ok(()),
            Expectation::Accepted(true) => Err(format!(
                "expected the sample to be accepted, but it is {}",
                self.rejection(run).unwrap_or_default()
            )),
            Expectation::Accepted(false) => {
                Err(format!("expected the sample to be rejected, but it keeps {}", counted(run.paths_after(), "path")))
            }
            Expectation::Tags(tags) => self.judge_tags(&tags, run, &mut difference),
            Expectation::Fires(wanted, name) => {
                let (program, offset) = (self.program, annotation.span.start);
                let (local, cg): (Vec<usize>, Vec<RuleId>) = match name {
                    Some(name) => (
                        (0..program.rules.len())
                            .filter(|&index| program.rules[index].name.as_deref() == Some(name))
                            .collect(),
                        self.grammar
                            .rule_ids()
                            .filter(|&rule| self.grammar[rule].name.as_deref() == Some(name))
                            .collect(),
                    ),
                    None => (
                        Vec::from_iter(program.site_before(path, offset).and_then(|site| program.rule_at(site))),
                        Vec::from_iter(program.cg_rule_before(self.grammar, path, offset)),
                    ),
                };
                match (&local[..], &cg[..], name) {
                    ([], [], Some(name)) => Err(format!("there is no rule named {name}")),
                    ([], [], None) => {
                        Err("fires and silent need a rule directly above the sample, or a rule's name".into())
                    }
                    ([], ..) => self.judge_cg(&cg, sample, run, wanted),
                    _ => self.judge_local(&local, run, wanted),
                }
            }
        });
        verdict.map_err(|message| SampleFailure {
            location: Location { path: path.clone(), span: annotation.span },
            message,
            difference,
        })
    }

    fn judge_tags(
        &self,
        expectation: &TagExpectation<'_>,
        run: &Run,
        difference: &mut Vec<String>,
    ) -> Result<(), String> {
        if let Some(name) = phigram_stream::split_tags(expectation.tags).iter().find(|tag| self.is_only_a_set(tag, run))
        {
            return Err(format!("{name} is a set, and an expectation takes tags"));
        }
        let index = expectation.find(&Vec::from_iter(&run.result)).map_err(|absent| {
            let Ok(index) = expectation.find(&Vec::from_iter(run.words())) else { return absent };
            let word = &run.trace.words[index].0;
            let last =
                run.trace.changes.iter().rfind(|change| change.effects.iter().any(|effect| effect.word.id == word.id));
            let by = last.map(|change| format!(" by {}", self.program.rule_title(&self.grammar[change.rule])));
            format!("expected {expectation}, but that word is removed or replaced{}", by.unwrap_or_default())
        })?;
        let cohort = &run.result[index];
        let readings = expectation.check(cohort)?;
        let offenders: Vec<String> =
            readings.iter().filter(|reading| !reading.1).map(|reading| reading.0.clone()).collect();
        if offenders.is_empty() {
            return Ok(());
        }
        difference.push(format!("  {}", cohort.form));
        difference
            .extend(readings.iter().map(|(reading, fits)| format!("{}   {reading}", if *fits { ' ' } else { '+' })));
        // The same occurrence of the word, as it was read.
        let earlier = run.result[..index].iter().filter(|other| other.form == cohort.form).count();
        if let Some((index, _)) = run.words().enumerate().filter(|(_, other)| other.form == cohort.form).nth(earlier) {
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
        Err(format!("expected {expectation}, but {why} {}", listed(offenders, 5)))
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
    fn judge_local(&self, indices: &[usize], run: &Run, wanted: bool) -> Result<(), String> {
        let entries: Vec<&RuleEntry> = indices.iter().map(|&index| &self.program.rules[index]).collect();
        let mut alone =
            Filter::new(&Compiled::new(&entries.iter().map(|entry| entry.rule.clone()).collect::<Vec<_>>()));
        let after = run
            .windows
            .iter()
            .map(|(window, _)| alone.apply(window, &|| self.interrupt()).map(|outcome| outcome.paths_after()));
        let removed = run.paths_before()
            - after.product::<Result<phigram_engine::BigUint, _>>().map_err(|why| why.to_string())?;
        let title = self.program.title(entries[0].site);
        match (wanted, removed.bits() > 0) {
            (true, false) => {
                let why: String =
                    self.explain(indices[0], run).remarks.iter().map(|remark| format!("\n{}", remark.text)).collect();
                Err(format!("expected {title} to fire, but it removes no path from the sample{why}"))
            }
            (false, true) => Err(format!(
                "expected {title} to be silent, but it removes {} from the sample",
                counted(removed, "path")
            )),
            _ => Ok(()),
        }
    }

    /// A CG rule fires if it does so among all the others.
    fn judge_cg(&mut self, rules: &[RuleId], sample: &str, run: &Run, wanted: bool) -> Result<(), String> {
        let rule = &self.grammar[rules[0]];
        let title = self.program.rule_title(rule);
        match (wanted, rules.iter().any(|rule| run.firings[rule.index()] > 0)) {
            (true, false) => {
                let reasons =
                    self.run(sample, Some(rules[0])).map(|watched| self.reasons(rule, &watched)).unwrap_or_default();
                Err(format!("expected {title} to fire, but it does not: {}", reasons.join("; ")))
            }
            (false, true) => {
                let changes = run.trace.changes.iter().filter(|change| rules.contains(&change.rule));
                Err(format!(
                    "expected {title} to be silent, but it fires on {}",
                    listed(changes.map(|change| format!("'{}'", change.target.text)).collect(), 5)
                ))
            }
            _ => Ok(()),
        }
    }
}
