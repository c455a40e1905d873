//! The rule that was likeliest meant to catch a missed error, and what stopped it.
//!
//! The markup names no error type. So a rule is the likelier if its type is in the name of the test's file or
//! has the correction in it, if one of the marked words is its target, and the more of its tests hold there.

use phigram_automata::SetId;
use phigram_diagnostics::{Location, listed};
use phigram_engine::{Miss, Trace, Word};
use phigram_grammar::cg::RuleId;
use phigram_grammar::{Classifier, SetTable};
use phigram_pipeline::CompiledGrammar;
use phigram_stream::split_tags;

use crate::tags::{outermost, raised_by};
use crate::{MarkedError, Provenance};

/// The sentence is run again for each rule that is tried.
const MOST_TRIED: usize = 6;

/// The rules of one grammar that raise alarms.
pub struct Suspects<'a> {
    grammar: &'a CompiledGrammar,
    /// Each with its error type and its target.
    rules: Vec<(RuleId, &'a str, SetId)>,
    classifier: Classifier,
}

pub struct Suspicion {
    pub rule: RuleId,
    pub kind: String,
    /// To follow the rule's name, as in `is stopped by (1 N): 'it' has no such reading`.
    pub reason: String,
    /// The test that has failed, or the rule that has taken the tag off.
    pub obstacle: Option<Location>,
    /// Its type is the one that is looked for; it has a target there; and the thousandths of its tests that hold.
    pub likelihood: (bool, bool, usize),
}

impl<'a> Suspects<'a> {
    pub fn new(grammar: &'a CompiledGrammar) -> Self {
        let cg = &grammar.cg;
        let mut table = SetTable::default();
        let raiser = |id: RuleId| {
            Some((id, *raised_by(cg, &cg[id]).first()?, table.add(cg[cg[outermost(cg, id)].target].upper())))
        };
        let rules = cg.rule_ids().filter_map(raiser).collect();
        Self { grammar, rules, classifier: Classifier::new(table.into()) }
    }

    /// `topic` may name the error's type. `watch` runs the sentence again, and explains one rule's failures.
    pub fn likeliest(
        &mut self,
        text: &str,
        error: &MarkedError,
        topic: &str,
        watch: &mut dyn FnMut(Option<RuleId>) -> Option<Trace>,
    ) -> Option<Suspicion> {
        let trace = watch(None)?;
        let provenance = Provenance::of(&self.grammar.cg, &trace);
        let indices = provenance.words_in(text, &error.range);
        let is_sought = |kind: &str| is_sought(kind, error, topic);
        if let Some(raising) =
            provenance.raisings.iter().find(|own| indices.contains(&own.word) && is_sought(&own.kind))
            && let Some(remover) = raising.taken_off_by
        {
            let remover = self.grammar.citation(phigram_pipeline::RuleRef::Cg(remover));
            let reason = format!("has added &{}, and {remover} has taken that off", raising.kind);
            let likelihood = (true, true, usize::MAX);
            return Some(Suspicion {
                rule: raising.rule,
                kind: raising.kind.clone(),
                reason,
                obstacle: Some(remover.head),
                likelihood,
            });
        }
        let words = Vec::from_iter(indices.iter().map(|&index| &trace.words[index]));
        let targets = self.targets(&trace, &words);
        let mut ranked = Vec::from_iter(
            self.rules.iter().map(|&(id, kind, set)| ((is_sought(kind), targets.contains(&set)), id, kind)),
        );
        ranked.sort_by_key(|own| std::cmp::Reverse(own.0));
        let best = ranked.first().map(|own| own.0).filter(|best| *best != (false, false))?;
        let tried = ranked.iter().take_while(|own| own.0 == best).take(if best.1 { MOST_TRIED } else { 1 });
        let suspicions = tried.filter_map(|&(_, rule, kind)| {
            let misses = watch(Some(rule))?.misses;
            let own = words
                .iter()
                .filter_map(|(word, readings)| Some((self.progress(rule, misses.get(word)?), word, readings)));
            let (progress, word, readings) = own.rev().max_by_key(|own| own.0)?;
            let (reason, obstacle) = self.explain(&misses[word], word, readings);
            Some(Suspicion { rule, kind: kind.into(), reason, obstacle, likelihood: (best.0, best.1, progress) })
        });
        suspicions.min_by_key(|suspicion| std::cmp::Reverse(suspicion.likelihood))
    }

    /// The targets that these words have had at any time.
    fn targets(&mut self, trace: &Trace, words: &[&(Word, Vec<String>)]) -> Vec<SetId> {
        let mut found = Vec::new();
        for (word, read) in words {
            let effects = trace.changes.iter().flat_map(|change| &change.effects).filter(|effect| effect.word == *word);
            let form = format!("\"<{}>\"", word.text);
            for tags in read.iter().chain(effects.flat_map(|effect| &effect.added)).map(|reading| split_tags(reading)) {
                found.extend(self.classifier.sets(tags.iter().chain([&form]).map(String::as_str)));
            }
        }
        found
    }

    fn progress(&self, rule: RuleId, miss: &Miss) -> usize {
        let cg = &self.grammar.cg;
        let tests = &cg[outermost(cg, rule)].tests;
        let Miss::Test(failure) = miss else {
            return if matches!(miss, Miss::NoTarget | Miss::OtherWord | Miss::TargetGone) { 0 } else { 1000 };
        };
        let has_failed = |&test: &_| cg.steps_of(test).iter().any(|step| std::ptr::eq(*step, &cg[failure.step]));
        let held = tests.iter().position(has_failed).unwrap_or(tests.len());
        1000 * (held + 1) / (tests.len() + 2)
    }

    fn explain(&self, miss: &Miss, word: &Word, readings: &[String]) -> (String, Option<Location>) {
        match miss {
            Miss::Test(failure) => {
                let test = self.grammar.layout.locate(self.grammar.cg[failure.step].origin);
                let text = self.grammar.layout.slice(&test);
                let words =
                    text.lines().flat_map(|line| line.split_whitespace().take_while(|word| !word.starts_with('#')));
                (format!("is stopped by ({}): {failure}", Vec::from_iter(words).join(" ")), Some(test))
            }
            Miss::NoTarget => {
                (format!("has no target in '{}', which comes to it as {}", word.text, listed(readings.into(), 3)), None)
            }
            _ => (format!("does not fire on '{}': {miss}", word.text), None),
        }
    }
}

/// Whether a file of this name has the tests of this error type, as `msyn-inf-sup-FAIL` and `neg-inf-sup` have.
pub fn is_about(topic: &str, kind: &str) -> bool {
    let topic = topic.trim_end_matches("-PASS").trim_end_matches("-FAIL").trim_start_matches("neg-");
    has_parts(topic, kind) || has_parts(kind, topic)
}

fn has_parts(whole: &str, parts: &str) -> bool {
    !parts.is_empty() && format!("-{whole}-").contains(&format!("-{parts}-"))
}

fn is_sought(kind: &str, error: &MarkedError, topic: &str) -> bool {
    match error.is_typo() {
        true => kind == "typo",
        false => is_about(topic, kind) || error.corrections.iter().any(|own| has_parts(kind, &own.to_lowercase())),
    }
}
