//! One sample step by step, for a preview; and what one rule does on a file's samples, for a hover.

use std::path::Path;

use phigram_engine::Miss;
pub use phigram_engine::{Effect, Word};
use phigram_grammar::cg::{RuleId, Section};

use super::bench::{Bench, Obstacle};
use crate::Location;
use crate::diagnostic::counted;

#[derive(Debug)]
pub struct SampleTrace {
    /// With their readings, as they were read.
    pub words: Vec<(Word, Vec<String>)>,
    /// Those of the local rules come first.
    pub steps: Vec<TraceStep>,
    /// For each word that the rule which was asked about did not fire on.
    pub misses: Vec<WhyNot>,
    /// A rejection, a loop, or rules that are not run.
    pub notices: Vec<String>,
}

#[derive(Debug)]
pub struct TraceStep {
    pub title: String,
    pub rule: Location,
    /// `local`, `before`, `after`, or the number of the section that was running.
    pub section: String,
    pub pass: u32,
    pub word: Word,
    pub effects: Vec<Effect>,
    /// Each step of a test that found a word: its place, its text and that word.
    pub tests: Vec<(Location, String, Word)>,
}

#[derive(Debug)]
pub struct WhyNot {
    pub word: Word,
    pub reason: String,
    /// The step that failed, and the word that it failed on.
    pub test: Option<(Location, Option<Word>)>,
}

impl Bench<'_> {
    /// `rule` is an offset in the rule to ask about.
    pub fn trace(&mut self, text: &str, path: &Path, rule: Option<u32>) -> Result<SampleTrace, Obstacle> {
        let watched = rule.and_then(|offset| self.program.cg_rule_at(self.grammar, path, offset));
        let run = self.run(text, watched)?;
        let (program, grammar) = (self.program, self.grammar);
        let mut steps = Vec::new();
        for loss in self.losses(&run) {
            let word = &run.trace.words[loss.index].0;
            steps.extend(loss.rules.iter().map(|&rule| program.rules[rule as usize].site).map(|site| TraceStep {
                title: program.title(site),
                rule: program.head(site),
                section: "local".into(),
                pass: 1,
                word: word.clone(),
                effects: vec![Effect { word: word.clone(), removed: vec![loss.reading.clone()], added: Vec::new() }],
                tests: Vec::new(),
            }));
        }
        let mut notices: Vec<String> =
            self.rejection(&run).into_iter().chain(run.halts.iter().map(|halt| self.halt(halt))).collect();
        notices.extend(program.has_errors().then(|| "the rules that have errors are left out".into()));
        let is_idle = |rule: &RuleId| run.firings[rule.index()] == 0 && run.trace.misses.is_empty();
        notices.extend(
            watched.filter(is_idle).map(|rule| format!("{} never gets a turn", program.rule_title(&grammar[rule]))),
        );
        steps.extend(run.trace.changes.into_iter().map(|change| {
            TraceStep {
                title: program.rule_title(&grammar[change.rule]),
                rule: program.origin(grammar[change.rule].origin),
                section: match change.section {
                    Section::Main(number) => number.to_string(),
                    Section::After => "after".into(),
                    _ => "before".into(),
                },
                pass: change.pass,
                word: change.target,
                effects: change.effects,
                tests: change
                    .witnesses
                    .into_iter()
                    .map(|found| (program.origin(grammar[found.step].origin), self.step_text(found.step), found.word))
                    .collect(),
            }
        }));
        let misses = run.trace.misses.into_iter().filter_map(|(word, miss)| {
            let reason = self.reason(&grammar[watched?], &miss);
            let test = if let Miss::Test(failure) = miss {
                Some((program.origin(grammar[failure.step].origin), failure.word))
            } else {
                None
            };
            Some(WhyNot { word, reason, test })
        });
        Ok(SampleTrace { misses: misses.collect(), words: run.trace.words, steps, notices })
    }

    /// For each of the samples: its text, and what the rule at `offset` does on it.
    pub fn survey<'t>(&mut self, samples: &[&'t str], path: &Path, offset: u32) -> Vec<(&'t str, Vec<String>)> {
        let Some(id) = self.program.cg_rule_at(self.grammar, path, offset) else { return Vec::new() };
        let survey = |&text: &&'t str| {
            let run = self.run(text, Some(id)).ok()?;
            let words: Vec<String> = run
                .trace
                .changes
                .iter()
                .filter(|change| change.rule == id)
                .map(|change| format!("'{}'", change.target.text))
                .collect();
            let fired =
                format!("fires {}, on {}", counted(words.len(), "time"), crate::diagnostic::listed(words.clone(), 5));
            Some((text, if words.is_empty() { self.reasons(&self.grammar[id], &run) } else { vec![fired] }))
        };
        samples.iter().filter_map(survey).collect()
    }
}
