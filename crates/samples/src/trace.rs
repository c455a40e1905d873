//! One sample step by step, for a preview; and what one rule does on a file's samples, for a hover.

use std::path::Path;

use phigram_db::{Snapshot, SourceFile, proof_queries};
use phigram_diagnostics::{Location, counted};
use phigram_engine::{Change, CohortChange, Miss, ReadingChange, Witness, Word};
use phigram_grammar::cg::{RuleId, Section};
use phigram_pipeline::Job;

use crate::alarms::Alarms;
use crate::applicable::ApplicableSite;
use crate::check::sample_files;
use crate::local_why::Explanation;
use crate::reader::{EarlierChange, Obstacle, StageReport};
use crate::runner::{Run, SampleRunner};
use crate::tree::Tree;

/// Which sample to trace.
#[derive(Clone)]
pub enum Sample {
    Text(String),
    /// The last that starts at or before this offset.
    At(u32),
}

impl Sample {
    pub(crate) fn text<'a>(&'a self, source: &'a SourceFile) -> Option<&'a str> {
        Some(match self {
            Self::Text(text) => text.trim(),
            Self::At(offset) => {
                &source.annotations.iter().rfind(|found| found.is_sample && found.span.start <= *offset)?.body
            }
        })
    }
}

pub struct Traced {
    pub trace: Result<SampleTrace, Obstacle>,
    pub wanted: Vec<Job>,
}

/// A sample step by step, and what the rule at the place `rule` does on it, or why it does not fire.
/// It tells where that rule could apply, or with `all_applicable_sites` where each could.
pub fn trace(
    snapshot: &Snapshot,
    path: &Path,
    sample: &Sample,
    rule: Option<&Location>,
    all_applicable_sites: bool,
) -> Option<Traced> {
    let mut runner = SampleRunner::new(snapshot.open_grammar(path)?);
    let text = sample.text(snapshot.open_file(path)?.1)?;
    let trace = runner.trace(text, runner.ends_in_text(), path, rule, all_applicable_sites);
    Some(Traced { trace, wanted: runner.reader.requests.wanted.take() })
}

/// The same for many sentences, each with its final output whatever that is. Also gives the jobs that some wait for.
pub fn traces(
    snapshot: &Snapshot,
    path: &Path,
    sentences: &[&str],
    rule: Option<&Location>,
) -> Option<(Vec<TraceResult>, Vec<Job>)> {
    let mut runner = SampleRunner::new(snapshot.open_grammar(path)?);
    let all = sentences.iter().map(|text| runner.trace(text, true, path, rule, false)).collect();
    Some((all, runner.reader.requests.wanted.take()))
}

type TraceResult = Result<SampleTrace, Obstacle>;

pub struct SampleTrace {
    /// What happened, as a sample's diagnostic says it.
    pub summary: String,
    /// The words and their readings, as they were read.
    pub words: Vec<(Word, Vec<String>)>,
    /// All words as they stand at the end, added and removed ones too, each with its links: a name and the other word's id.
    pub result: Vec<(Word, Vec<(String, u32)>)>,
    /// With what the sample's expectations say of it.
    pub tree: Tree,
    /// The grammar has rules that give words a head.
    pub attaches: bool,
    /// What to write after `# sample:`.
    pub sample: String,
    /// What to write after `# expect:` to keep this result.
    pub expectations: Vec<String>,
    /// Each firing, in order. The local rules come first.
    pub steps: Vec<TraceStep>,
    /// For each word that the rule which was asked about did not fire on.
    pub misses: Vec<WhyNot>,
    /// A rejection, a loop, or rules that are not run.
    pub notices: Vec<String>,
    /// The words at which rules could apply.
    pub applicable_sites: Vec<ApplicableSite>,
    /// Of the local rule that was asked about.
    pub explanation: Option<Explanation>,
    /// The steps of the pipeline before the grammar, and the names of those after it.
    pub stages: Vec<StageReport>,
    pub later_stages: Vec<String>,
    pub earlier: Vec<EarlierChange>,
    /// On the expectations of each sample of the grammar that has this text.
    pub verdicts: Vec<Verdict>,
    /// What the last step of the pipeline gives.
    pub output: Option<Result<String, Obstacle>>,
    /// If that is a checker's answer.
    pub alarms: Option<Alarms>,
    /// Why the ways to analyse it that come first have not been taken. They are the same for every sentence.
    pub detours: Vec<String>,
}

pub struct Verdict {
    pub expectation: String,
    pub location: Location,
    pub failure: Option<String>,
}

#[derive(Debug)]
pub struct TraceStep {
    pub title: String,
    pub rule: Location,
    /// `local`, `before`, `after`, or the number of the section that was running.
    pub section: String,
    pub pass: u32,
    pub word: Word,
    pub effects: Vec<CohortChange>,
    /// Each step of a test that found a word: its place, its text and that word.
    pub tests: Vec<(Location, String, Word)>,
}

#[derive(Debug)]
pub struct WhyNot {
    pub word: Word,
    pub reason: String,
    /// It has or had a reading that is the target.
    pub is_candidate: bool,
    /// The step that failed, and the word that it failed on.
    pub test: Option<(Location, Option<Word>)>,
}

impl SampleRunner<'_> {
    /// `rule` is a place in the rule to ask about. A local rule there gets an explanation.
    fn trace(
        &mut self,
        text: &str,
        wants_output: bool,
        path: &Path,
        rule: Option<&Location>,
        all_applicable_sites: bool,
    ) -> TraceResult {
        let alarms = self.checker().map(|_| self.alarms(text, rule));
        let output = match &alarms {
            Some(alarms) => Some(alarms.as_ref().map(|alarms| alarms.checked.to_string()).map_err(Obstacle::clone)),
            None => wants_output.then(|| self.output(text)),
        };
        if output == Some(Err(Obstacle::Waiting)) {
            return Err(Obstacle::Waiting);
        }
        let watched = rule.and_then(|at| self.program.cg_rule_at(self.grammar, &at.path, at.span.start));
        let run = self.run(text, watched)?;
        let program = self.program;
        let grammar = self.grammar;
        let local_rule = rule.and_then(|at| program.local_rule_at(&at.path, at.span.start));
        let explanation = local_rule.map(|index| self.explain(index, &run));
        let summary = self.summary(&run);
        let sample = self.one_line(text, &run);
        let expectations = self.expectations(text, &run, path);
        let verdicts = self.verdicts(text, &run);
        let mut tree = self.tree(&run);
        verdicts.iter().for_each(|verdict| tree.expect(&verdict.expectation));
        let mut steps = self.local_steps(&run);
        let mut notices: Vec<String> =
            self.rejection(&run).into_iter().chain(run.halts.iter().map(|halt| self.halt(halt))).collect();
        notices.extend(program.has_errors().then(|| "the rules that have errors are left out".into()));
        notices.extend(run.input.notices.iter().cloned());
        let is_idle = |rule: &RuleId| run.firings[rule.index()] == 0 && run.trace.misses.is_empty();
        notices.extend(
            watched.filter(is_idle).map(|rule| format!("{} never gets a turn", program.rule_title(&grammar[rule]))),
        );
        let own = watched.filter(|_| !all_applicable_sites).map(|id| (self.rule_automaton(id), vec![id]));
        let all = || proof_queries::grammar_automaton(self.open_grammar.db, self.open_grammar.configured());
        let applicable_sites = match own.or_else(|| all_applicable_sites.then(|| (&all().0, all().1.clone()))) {
            Some((Ok(automaton), rules)) => self.applicable_sites(&run, automaton, &rules, steps.len()),
            Some((Err(_), _)) => {
                notices.push("where rules could apply is not known: their tests are too many for one automaton".into());
                Vec::new()
            }
            None => Vec::new(),
        };
        let misses = watched.map(|rule| self.misses(rule, &run)).unwrap_or_default();
        steps.extend(run.trace.changes.into_iter().map(|change| self.cg_step(change)));
        let upstream = self.open_grammar.grammar_config.upstreams.last().filter(|_| run.input.is_from_pipeline);
        let later_steps = upstream.iter().flat_map(|upstream| upstream.place.later());
        Ok(SampleTrace {
            summary,
            sample,
            expectations,
            result: run.trace.result,
            tree,
            attaches: grammar.attaches(),
            misses,
            words: run.trace.words,
            steps,
            notices,
            applicable_sites,
            explanation,
            stages: run.input.stages,
            later_stages: later_steps.map(|step| step.name().into()).collect(),
            earlier: run.input.earlier,
            verdicts,
            output,
            alarms: alarms.and_then(Result::ok),
            detours: run.input.detours,
        })
    }

    fn verdicts(&mut self, text: &str, run: &Run) -> Vec<Verdict> {
        let open_grammar = self.open_grammar;
        let files = self.program.files.iter().filter(|_| open_grammar.checks_expectations());
        let mut verdicts = Vec::new();
        for (path, _, annotations) in files.flat_map(|file| sample_files(open_grammar, &file.path)) {
            let groups = annotations.chunk_by(|_, next| !next.is_sample);
            for own in groups.filter(|group| group[0].is_sample && group[0].body == text).flat_map(|group| &group[1..])
            {
                let failure = self.judge(text, run, path, own).err().map(|unmet| unmet.failure.message);
                let location = Location { path: path.clone(), span: own.span };
                verdicts.push(Verdict { expectation: own.body.clone(), location, failure });
            }
        }
        verdicts
    }

    fn local_steps(&self, run: &Run) -> Vec<TraceStep> {
        let program = self.program;
        let mut steps = Vec::new();
        for loss in self.losses(run) {
            let (word, readings) = &run.trace.words[loss.index];
            let id = readings.iter().position(|reading| *reading == loss.reading);
            steps.extend(loss.rules.iter().map(|&rule| program.rules[rule as usize].site).map(|site| TraceStep {
                title: program.title(site),
                rule: program.head(site),
                section: "local".into(),
                pass: 1,
                word: word.clone(),
                effects: vec![CohortChange {
                    word: word.clone(),
                    removed: vec![loss.reading.clone()],
                    added: Vec::new(),
                    attaches: false,
                    readings: Vec::from_iter(id.map(|id| ReadingChange { id, text: None })),
                }],
                tests: Vec::new(),
            }));
        }
        steps
    }

    fn cg_step(&self, change: Change) -> TraceStep {
        let rule = &self.grammar[change.rule];
        let tests = change
            .witnesses
            .into_iter()
            .map(|Witness { step, word }| (self.program.origin(self.grammar[step].origin), self.step_text(step), word));
        TraceStep {
            title: self.program.rule_title(rule),
            rule: self.program.origin(rule.origin),
            section: match change.section {
                Section::Main(number) => number.to_string(),
                Section::After => "after".into(),
                _ => "before".into(),
            },
            pass: change.pass,
            word: change.target,
            effects: change.effects,
            tests: tests.collect(),
        }
    }

    fn misses(&self, rule: RuleId, run: &Run) -> Vec<WhyNot> {
        let why_not = |(word, miss): (&Word, &Miss)| {
            let test = match miss {
                Miss::Test(failure) => {
                    Some((self.program.origin(self.grammar[failure.step].origin), failure.word.clone()))
                }
                _ => None,
            };
            let rule = &self.grammar[rule];
            let is_candidate = match miss {
                Miss::NoTarget => self.absent_target(rule, run, word).is_some(),
                _ => *miss != Miss::OtherWord,
            };
            WhyNot { word: word.clone(), reason: self.reason(rule, run, word, miss), is_candidate, test }
        };
        run.trace.misses.iter().map(why_not).collect()
    }

    /// For each of the samples: its text, and what the rule at `offset` does on it.
    pub fn rule_outcomes<'t>(&mut self, samples: &[&'t str], path: &Path, offset: u32) -> Vec<(&'t str, Vec<String>)> {
        if let Some(index) = self.program.local_rule_at(path, offset) {
            let explain = |&text: &&'t str| {
                let run = self.run(text, None).ok()?;
                Some((text, self.explain(index, &run).remarks.into_iter().map(|remark| remark.text).collect()))
            };
            return samples.iter().filter_map(explain).collect();
        }
        let Some(id) = self.program.cg_rule_at(self.grammar, path, offset) else { return Vec::new() };
        let automaton = self.rule_automaton(id);
        let outcome = |&text: &&'t str| {
            let run = self.run(text, Some(id)).ok()?;
            let words: Vec<String> = run
                .trace
                .changes
                .iter()
                .filter(|change| change.rule == id)
                .map(|change| format!("'{}'", change.target.text))
                .collect();
            let fired =
                format!("fires {}, on {}", counted(words.len(), "time"), phigram_diagnostics::listed(words.clone(), 5));
            let mut lines = if words.is_empty() { self.reasons(&self.grammar[id], &run) } else { vec![fired] };
            lines.extend(
                automaton.as_ref().ok().and_then(|automaton| self.applicable_sites_in_words(&run, automaton, id)),
            );
            Some((text, lines))
        };
        samples.iter().filter_map(outcome).collect()
    }
}
