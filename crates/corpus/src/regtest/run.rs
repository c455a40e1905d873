//! Takes a corpus of apertium-regtest through its mode.
//!
//! If the programs may run, each step does. If not, a grammar gets the expected output of the step before it, and a
//! program is taken to give its expected output for its expected input. So nothing has to be built.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use phigram_diagnostics::counted;
use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{Error, Passage, Route, TestCase, TestFailure, TestKind, read_text};

use super::compare::{failure, is_same};
use super::{Entry, RegtestCorpus, entries, file};

/// The entries of one file, by their ids.
type Entries<'a> = BTreeMap<&'a str, Entry<'a>>;

fn by_id(text: &str) -> Entries<'_> {
    entries(text).into_iter().map(|entry| (entry.id, entry)).collect()
}

/// A test on its way through the steps.
struct Trial<'a> {
    id: &'a str,
    test: TestCase,
    /// What the last step gave, if that is known.
    output: Option<String>,
    /// How that differs from its expected output.
    change: Option<TestFailure>,
}

impl RegtestCorpus {
    fn last_judged(&self) -> usize {
        self.relevant[self.relevant.len() - 1]
    }

    fn text(&self, step: usize, kind: &str) -> Result<String, Error> {
        file(&self.folder, &self.name, &self.step_names[step], kind).map_or(Ok(String::new()), |path| read_text(&path))
    }

    /// The sentences, none of them run. Each stands in the expected output of the last step that is judged.
    pub fn list(&self) -> Result<Vec<(String, TestCase)>, Error> {
        let last = self.last_judged();
        let first_grammar = self.pipeline.steps.iter().position(|step| step.grammar().is_some());
        let before = first_grammar.and_then(|step| step.checked_sub(1)).map(|step| self.text(step, "expected"));
        let before = before.transpose()?.unwrap_or_default();
        let before = by_id(&before);
        let sentences = self.sentences().unwrap_or_default();
        let path: Arc<Path> = self.expected_file(last).into();
        let test = |entry: Entry<'_>| {
            let text = before.get(entry.id).map(|own| own.text).or(sentences.get(entry.id).map(String::as_str));
            let text = text.unwrap_or(entry.text).trim().into();
            (entry.id.into(), TestCase::new(TestKind::Regtest, path.clone(), entry.line, text))
        };
        Ok(entries(&self.text(last, "expected")?).into_iter().map(test).collect())
    }

    /// `listed` are some of [`Self::list`].
    pub fn run(
        &self,
        listed: Vec<(String, TestCase)>,
        route: &Route,
        pool: &ProgramPool,
        warn: &dyn Fn(&str),
    ) -> Result<Vec<TestCase>, Error> {
        let last = self.last_judged();
        let runs_programs = route.allows_commands && route.upstream.is_built();
        let name = &self.name;
        if !self.expected_file(last).is_file() {
            let step = &self.step_names[last];
            warn(&format!("the corpus {name} has no expected output for the step {step}; --accept writes it"));
        }
        if !runs_programs && route.steps()[..=last].iter().all(|step| step.source().is_none()) {
            warn(&format!("the corpus {name} is judged before any grammar, so it {}", need(route)));
            return Ok(Vec::new());
        }
        let sentences = if runs_programs { self.sentences()? } else { Default::default() };
        let expected = self.text(last, "expected")?;
        let expected = by_id(&expected);
        let new = sentences.keys().filter(|id| !expected.is_empty() && !expected.contains_key(id.as_str())).count();
        if new > 0 {
            warn(&format!(
                "the corpus {name} has {} with no expected output; --accept writes it",
                counted(new, "sentence")
            ));
        }
        let mut listed = Vec::from_iter(listed.iter().filter(|(id, _)| !runs_programs || sentences.contains_key(id)));
        listed.sort_by_key(|(id, _)| sentences.get_index_of(id));
        let mut trials = Vec::from_iter(listed.into_iter().map(|(id, test)| Trial {
            id,
            test: test.clone(),
            output: sentences.get(id).cloned(),
            change: None,
        }));
        for step in self.start..=last {
            let [expected, gold] = [self.text(step, "expected")?, self.text(step, "gold")?];
            let [expected, gold] = [&expected, &gold].map(|text| by_id(text));
            let mut open = Vec::from_iter(trials.iter_mut().filter(|own| own.test.skipped.is_none()));
            if runs_programs || route.steps()[step].source().is_some() {
                self.take_step(step, &mut open, route, pool);
                open.iter_mut().for_each(|trial| self.judge(step, trial, &expected, &gold));
            } else {
                open.iter_mut().for_each(|trial| self.assume_step(trial, &expected, route));
            }
        }
        trials.sort_by_key(|trial| trial.test.line);
        Ok(trials.into_iter().map(|trial| trial.test).collect())
    }

    fn take_step(&self, step: usize, trials: &mut [&mut Trial<'_>], route: &Route, pool: &ProgramPool) {
        let absence = || {
            let before = step.checked_sub(1).map_or("the input", |before| &self.step_names[before]);
            format!("the step before it, {before}, has no expected output for this sentence")
        };
        let input =
            |trial: &&mut Trial<'_>| trial.output.as_ref().map(|text| framed(trial.id, text)).ok_or_else(absence);
        let mut passages = Vec::from_iter(trials.iter().map(input));
        route.runner(pool).like_regtest().advance(step..step + 1, &mut passages);
        for (trial, passage) in trials.iter_mut().zip(passages) {
            match unframed(trial.id, passage) {
                Ok(text) => trial.output = Some(text),
                Err(why) => trial.test.skipped = Some(why),
            }
        }
    }

    fn judge(&self, step: usize, trial: &mut Trial<'_>, expected: &Entries<'_>, gold: &Entries<'_>) {
        let (Some(output), None) = (&trial.output, &trial.test.skipped) else { return };
        let own = expected.get(trial.id);
        let mut right =
            own.map(|own| own.text).into_iter().chain(gold.get(trial.id).into_iter().flat_map(Entry::options));
        let own = own.map_or("", |own| own.text);
        trial.change = (!right.any(|text| is_same(text, output))).then(|| {
            let found = failure(own, output);
            let message = format!("at the step {}, {}", self.step_names[step], found.message);
            TestFailure { line: trial.test.line, message, ..found }
        });
        if self.relevant.contains(&step) {
            trial.test.failures.extend(trial.change.take());
        }
    }

    /// After a change, nothing is known of what a program gives.
    fn assume_step(&self, trial: &mut Trial<'_>, expected: &Entries<'_>, route: &Route) {
        trial.output = expected.get(trial.id).map(|own| own.text.into());
        if let Some(mut change) = trial.change.take() {
            change.message += &format!("; to tell whether the later steps undo that {}", need(route));
            trial.test.failures.push(change);
        }
    }

    /// The files of expected outputs that differ from the present output of their step, each with its new text.
    pub fn accept(&self, route: &Route, pool: &ProgramPool) -> Result<Vec<(Arc<Path>, String)>, Error> {
        let mut outputs = self.sentences()?;
        let mut files = Vec::new();
        for step in self.start..route.steps().len() {
            let mut passages = Vec::from_iter(outputs.iter().map(|(id, text)| Ok(framed(id, text))));
            route.runner(pool).like_regtest().advance(step..step + 1, &mut passages);
            for ((id, text), passage) in outputs.iter_mut().zip(passages) {
                *text = unframed(id, passage).map_err(|why| Error::Refused(format!("nothing is accepted: {why}")))?;
            }
            let old = self.text(step, "expected")?;
            let outputs = BTreeMap::from_iter(&outputs);
            let is_as_expected = by_id(&old)
                .iter()
                .map(|(id, own)| (*id, own.text.trim()))
                .eq(outputs.iter().map(|(id, text)| (id.as_str(), text.as_str())));
            let new = outputs.iter().map(|(id, text)| format!("[{id}#0] {text}\n[/{id}]\n"));
            files.extend((!is_as_expected).then(|| (self.expected_file(step).into(), new.collect())));
        }
        Ok(files)
    }
}

fn need(route: &Route) -> &'static str {
    if route.allows_commands { "needs the repository to be built" } else { "needs --allow-commands" }
}

/// As apertium-regtest hands it to a step. In the CG format, a cohort must begin its line.
fn framed(id: &str, text: &str) -> Arc<[u8]> {
    let gap = if text.trim_start().starts_with("\"<") { '\n' } else { ' ' };
    format!("[{id}#0]{gap}{}\n[/{id}]\n", text.trim()).as_bytes().into()
}

fn unframed(id: &str, passage: Passage) -> Result<String, String> {
    let text = String::from_utf8_lossy(&passage?).replace('\0', "");
    let own = by_id(&text).get(id).map(|entry| entry.text.trim().into());
    own.ok_or_else(|| "a step has lost the marks around the sentence".into())
}
