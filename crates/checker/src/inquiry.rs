//! Finds the rules behind the alarms in one sentence, and tells how those differ from the marked errors.

use std::sync::Arc;

use phigram_diagnostics::{Location, listed};
use phigram_engine::Trace;
use phigram_grammar::cg::RuleId;
use phigram_pipeline::{Alarm, CheckedText, Citation, CompiledGrammar, RuleRef, TestFailure};

use crate::markup::overlap;
use crate::tags::is_generated;
use crate::{Finding, MarkedError, MarkedSentence, Provenance, Suspicion, Verdict};

/// A grammar that can raise alarms, and what it has done to the sentence.
#[derive(Clone)]
pub struct Stage {
    grammar: Arc<CompiledGrammar>,
    provenance: Provenance,
}

pub struct Inquiry {
    pub checked: CheckedText,
    pub stages: Vec<Stage>,
    /// What divvun-suggest has got.
    pub stream: Arc<[u8]>,
}

/// Gives another stream to divvun-suggest.
type Suggest<'a> = &'a mut dyn FnMut(Arc<[u8]>) -> Option<CheckedText>;
/// Gives the likeliest rule for a missed error, and its grammar.
type Suspect<'a> = &'a mut dyn FnMut(&MarkedError) -> Option<(Arc<CompiledGrammar>, Suspicion)>;

impl Stage {
    pub fn new(grammar: &Arc<CompiledGrammar>, trace: &Trace) -> Self {
        Self { grammar: grammar.clone(), provenance: Provenance::of(&grammar.cg, trace) }
    }

    fn cite(&self, rule: RuleId) -> Citation {
        self.grammar.citation(RuleRef::Cg(rule))
    }
}

impl Inquiry {
    pub fn raisers(&self, alarm: &Alarm) -> Vec<Citation> {
        let own = |stage: &Stage| {
            Vec::from_iter(stage.provenance.raisers(&self.checked.text, alarm).iter().map(|own| stage.cite(own.0)))
        };
        self.stages.iter().flat_map(own).collect()
    }

    fn offers(&self, alarm: &Alarm) -> Vec<(Citation, &str)> {
        let own = self
            .stages
            .iter()
            .flat_map(|stage| stage.provenance.offers_for(&self.checked.text, alarm).map(move |offer| (stage, offer)));
        own.map(|(stage, offer)| (stage.cite(offer.rule), &*offer.reading)).collect()
    }

    /// The rules that have made each of its suggestions. Where several have offered readings, divvun-suggest is asked
    /// again with each one's alone. A suggestion that none of them gives by itself is the work of all.
    pub fn suggesters(&self, alarm: &Alarm, suggest: Suggest<'_>) -> Vec<Vec<Citation>> {
        let offers = self.offers(alarm);
        let mut rules: Vec<Citation> = Vec::new();
        offers.iter().for_each(|(rule, _)| rules.extend((!rules.contains(rule)).then(|| rule.clone())));
        let stream = String::from_utf8_lossy(&self.stream);
        let alone = |rule: &Citation| {
            let is_by = |line: &str, is_own: bool| {
                let is_it =
                    |reading: &str| line.trim().strip_prefix(reading).is_some_and(|rest| rest.split(' ').all(is_link));
                offers.iter().any(|(other, reading)| (other == rule) == is_own && is_it(reading))
            };
            let kept =
                String::from_iter(stream.split_inclusive('\n').filter(|line| is_by(line, true) || !is_by(line, false)));
            let alarms = suggest(kept.as_bytes().into()).map(|checked| checked.alarms).unwrap_or_default().into_iter();
            Vec::from_iter(
                alarms.filter(|own| own.kind == alarm.kind && own.range == alarm.range).flat_map(|own| own.suggestions),
            )
        };
        let each = Vec::from_iter(rules.iter().filter(|_| rules.len() > 1 && !alarm.suggestions.is_empty()).map(alone));
        let makers = |suggestion: &String| {
            let own = Vec::from_iter(
                rules.iter().zip(&each).filter(|own| own.1.contains(suggestion)).map(|own| own.0.clone()),
            );
            if own.is_empty() { rules.clone() } else { own }
        };
        alarm.suggestions.iter().map(makers).collect()
    }

    /// One for each finding that is not right. Their lines are left to the caller.
    pub fn failures(
        &self,
        sentence: &MarkedSentence,
        findings: &[Finding],
        suggest: Suggest<'_>,
        suspect: Suspect<'_>,
    ) -> Vec<TestFailure> {
        let marked = CheckedText {
            text: sentence.text.clone(),
            alarms: Vec::from_iter(sentence.errors.iter().filter(|error| !error.is_foreign()).map(|error| Alarm {
                form: sentence.text[error.range.clone()].into(),
                range: error.range.clone(),
                suggestions: error.corrections.clone(),
                ..Alarm::default()
            })),
        };
        let failure = |finding: &Finding| {
            let (blame, rules) = self.blame(finding, findings, suggest, suspect);
            TestFailure {
                line: 0,
                message: format!("{}; {blame}", finding.describe(&sentence.text)),
                difference: vec![format!("marked:  {marked}"), format!("flagged: {}", self.checked)],
                sides: Some([format!("{marked}\n"), format!("{}\n", self.checked)]),
                rules,
            }
        };
        findings.iter().filter(|finding| finding.verdict != Verdict::Right).map(failure).collect()
    }

    fn blame(
        &self,
        finding: &Finding,
        all: &[Finding],
        suggest: Suggest<'_>,
        suspect: Suspect<'_>,
    ) -> (String, Vec<(Location, String)>) {
        let by = |rules: Vec<Citation>, verb: &str| {
            let names =
                Some(listed(rules.iter().map(ToString::to_string).collect(), 3)).filter(|names| !names.is_empty());
            let places = rules.into_iter().map(|rule| (rule.head, format!("{} {verb}", rule.keyword)));
            (format!("{} {verb}", names.unwrap_or("no rule that phigram has run".into())), Vec::from_iter(places))
        };
        let mut near =
            all.iter().filter(|other| other.verdict == Verdict::FalseAlarm && overlap(&other.range, &finding.range));
        match (finding.verdict, &finding.alarm, &finding.error) {
            (Verdict::WrongSuggestion, Some(alarm), _) => {
                let makers = self.suggesters(alarm, suggest).into_iter().next().filter(|rules| !rules.is_empty());
                by(makers.unwrap_or_else(|| self.raisers(alarm)), "made the suggestion")
            }
            (Verdict::NoSuggestion, Some(alarm), _) => {
                match self.offers(alarm).into_iter().find(|(_, reading)| reading.split(' ').any(is_generated)) {
                    Some((rule, reading)) => {
                        by(vec![rule], &format!("asked for {reading}, which the generator has no form for"))
                    }
                    None => by(self.raisers(alarm), "raised the alarm, and no rule suggested anything"),
                }
            }
            (_, Some(alarm), _) => by(self.raisers(alarm), "raised the alarm"),
            _ if let Some(alarm) = near.find_map(|other| other.alarm.as_ref()) => {
                by(self.raisers(alarm), &format!("flagged '{}' instead", alarm.form))
            }
            (_, None, error) => match error.as_ref().and_then(suspect) {
                Some((grammar, Suspicion { rule, reason, obstacle, .. })) => {
                    let rule = grammar.citation(RuleRef::Cg(rule));
                    let places = [(rule.head.clone(), format!("{} is the likeliest rule", rule.keyword))];
                    let places = places.into_iter().chain(obstacle.map(|place| (place, format!("it {reason}"))));
                    let places = places.collect();
                    (format!("the likeliest rule, {rule}, {reason}"), places)
                }
                None => ("no rule that raises an alarm has a target there".into(), Vec::new()),
            },
        }
    }
}

/// What a stream has after a reading, and a trace does not.
fn is_link(tag: &str) -> bool {
    tag.is_empty() || tag.starts_with('#') || tag.starts_with("ID:") || tag.starts_with("R:")
}
