//! `phigram eval` for a grammar checker; docs/checkers.md gives the fields of its JSON.

use std::cmp::Reverse;

use indexmap::IndexMap;
use phigram_checker::Suspicion;
use phigram_checker::tags::raised_by;
use phigram_diagnostics::counted;
use phigram_gold::alarms::{AlarmScores, Case, Changes};
use phigram_gold::percent;
use phigram_grammar::cg::RuleId;
use phigram_grammar::with_commas;
use phigram_pipeline::{CompiledGrammar, RuleRef, VerdictCounts};
use serde_json::{Value, json};

use super::Arguments;
use super::page::{self, Entry, Page, Room, Section, entry, place, section};
use crate::failure::Failure;
use crate::gold::CheckerJob;
use crate::load::Loaded;
use crate::report;

/// A case, and if it is a missed error, the likeliest rule.
type Explained<'a> = (Case<'a>, Option<Suspicion>);

/// The cases of one error type or one rule.
#[derive(Default)]
struct Group<'a> {
    counts: VerdictCounts,
    failures: Vec<&'a Explained<'a>>,
}

struct Evaluation<'a> {
    name: String,
    grammar: &'a CompiledGrammar,
    scores: &'a AlarmScores,
    /// Those with the most failures first. A missed error that no rule is suspected of has no type.
    types: IndexMap<Option<&'a str>, Group<'a>>,
    rules: IndexMap<RuleId, Group<'a>>,
    old: Option<(String, &'a AlarmScores, Changes<'a>)>,
}

pub(super) fn evaluate(arguments: &Arguments, job: &CheckerJob) -> Result<(), Failure> {
    let grammar = &job.loaded.grammar;
    let scores = &job.score()?;
    let score_old =
        |given: &_| Ok::<_, Failure>(job.scorer().score(&Loaded::old_version(given, grammar)?.grammar, Some(scores))?);
    let old = arguments.compare.as_deref().map(score_old).transpose()?;
    let cases = Vec::from_iter(scores.cases());
    let suspicions = job.scorer().suspicions(grammar, &cases)?;
    let explained = Vec::from_iter(cases.into_iter().zip(suspicions));
    let raisers = grammar.cg.rule_ids().filter(|&id| !raised_by(&grammar.cg, &grammar.cg[id]).is_empty());
    let mut evaluation = Evaluation {
        name: report::name(&job.root),
        grammar,
        scores,
        types: IndexMap::new(),
        rules: raisers.map(|id| (id, Group::default())).collect(),
        old: arguments
            .compare
            .as_ref()
            .zip(old.as_ref())
            .map(|(given, old)| (given.display().to_string(), old, scores.since(old))),
    };
    explained.iter().for_each(|own| evaluation.add(own));
    evaluation.types.sort_by_cached_key(|_, group| Reverse(group.counts.failures()));
    evaluation.rules.sort_by_cached_key(|_, group| Reverse(group.counts.failures()));
    let totals = scores.totals();
    let measures = [("precision", totals.precision()), ("recall", totals.recall())];
    let measures = Vec::from_iter(measures.into_iter().filter_map(|(name, share)| Some((name, share?))));
    arguments.report(&|room| evaluation.page(room), &|| evaluation.json(), &measures)
}

fn shown(share: Option<f64>) -> String {
    share.map_or("none".into(), percent)
}

fn title(name: &str, counts: VerdictCounts) -> String {
    format!("{name}: precision {}, recall {}; {counts}", shown(counts.precision()), shown(counts.recall()))
}

fn with_measures(mut entry: Value, counts: VerdictCounts) -> Value {
    entry["precision"] = counts.precision().into();
    entry["recall"] = counts.recall().into();
    entry["verdicts"] = json!(counts);
    entry
}

fn in_json(case: &Case<'_>) -> Value {
    let Case { sentence, finding, .. } = case;
    json!({
        "file": report::name(&sentence.file), "line": sentence.line, "sentence": sentence.marked.text, "form": case.parts()[1],
        "verdict": finding.verdict.name(), "type": finding.alarm.as_ref().map(|alarm| &alarm.kind),
        "suggestions": finding.alarm.as_ref().map(|alarm| &alarm.suggestions),
        "corrections": finding.error.as_ref().map(|error| &error.corrections),
    })
}

fn on_page(case: &Case<'_>, more: Option<String>) -> page::Case {
    const NEAR: usize = 5;
    let [before, form, after] = case.parts();
    let start = before.rmatch_indices(' ').nth(NEAR - 1).map_or(before.into(), |(at, _)| format!("…{}", &before[at..]));
    let end = after.match_indices(' ').nth(NEAR - 1).map_or(after.into(), |(at, _)| format!("{} …", &after[..at]));
    let context = [start, form.into(), end];
    page::Case {
        place: place(&case.sentence.file, case.sentence.line),
        sentence: Some(case.parts().map(String::from)).filter(|whole| *whole != context),
        context,
        notes: [case.describe()].into_iter().chain(more).collect(),
    }
}

impl<'a> Evaluation<'a> {
    fn add(&mut self, explained: &'a Explained<'a>) {
        let (case, suspicion) = explained;
        let add = |group: &mut Group<'a>| {
            group.counts += case.finding.verdict.counts();
            group.failures.extend(case.is_failure().then_some(explained));
        };
        let kind = case.finding.alarm.as_ref().map(|alarm| &alarm.kind).or(suspicion.as_ref().map(|own| &own.kind));
        add(self.types.entry(kind.map(String::as_str)).or_default());
        for rule in case.raisers.iter().map(|own| own.0).chain(suspicion.as_ref().map(|own| own.rule)) {
            add(self.rules.entry(rule).or_default());
        }
    }

    fn place(&self, rule: RuleId) -> (String, usize) {
        let citation = self.grammar.citation(RuleRef::Cg(rule));
        (report::name(&citation.head.path), citation.line)
    }

    fn figures(&self) -> Vec<[String; 3]> {
        let now = self.scores.totals();
        let then = self.old.as_ref().map(|old| old.1.totals());
        let figure = |name: &str, show: fn(VerdictCounts) -> String, meaning: &str| {
            let was = then.map(show).filter(|was| *was != show(now)).map(|was| format!(" (was {was})"));
            [name.into(), show(now) + &was.unwrap_or_default(), meaning.into()]
        };
        vec![
            figure(
                "Precision",
                |own| shown(own.precision()),
                "the right alarms, against the false ones and the wrong suggestions",
            ),
            figure(
                "Recall",
                |own| shown(own.recall()),
                "the right alarms, against the missed errors and those with no suggestion",
            ),
            figure("Right alarms", |own| with_commas(own.tp), "marked errors that get a right suggestion"),
            figure("False alarms", |own| with_commas(own.fp2), "alarms where no error is marked"),
            figure("Wrong suggestions", |own| with_commas(own.fp1), "marked errors that get only wrong suggestions"),
            figure("No suggestion", |own| with_commas(own.fn1), "marked errors that are only underlined"),
            figure("Missed errors", |own| with_commas(own.fn2), "marked errors that are not flagged"),
            [
                "Sentences".into(),
                with_commas(self.scores.scored()),
                format!("{} of them with no error and no alarm", with_commas(now.tn)),
            ],
        ]
    }

    fn page(&self, room: Room) -> Page {
        let case = |(case, suspicion): &&Explained<'_>| {
            on_page(case, suspicion.as_ref().map(|own| format!("the rule {}", own.reason)))
        };
        let of_type = |(kind, group): (&Option<&str>, &Group<'_>)| Entry {
            title: kind.map_or_else(
                || format!("{} on words that no rule has as its target", counted(group.counts.fn2, "missed error")),
                |kind| title(kind, group.counts),
            ),
            ..Entry::default()
        };
        let of_rule = |(&rule, group): (&RuleId, &Group<'_>)| {
            let (file, line) = self.place(rule);
            let code = Some(self.grammar.layout.slice(&self.grammar.rule_location(RuleRef::Cg(rule))));
            Entry { code, ..entry(title(&format!("{file}:{line}"), group.counts), &group.failures, room.cases, case) }
        };
        let since = self.old.as_ref().map(|(name, _, changes)| {
            let raisers = |case: &Case<'_>| {
                case.raisers.first().map(|own| format!("by {}", self.grammar.citation(RuleRef::Cg(own.0))))
            };
            let summary = changes
                .summary()
                .map_or("No verdict has changed.".into(), |summary| format!("This version {summary}."));
            let entries = [
                Entry { title: summary, ..Entry::default() },
                entry(
                    format!("{} broken", counted(changes.broken.len(), "case")),
                    &changes.broken,
                    room.entries,
                    |case| on_page(case, raisers(case)),
                ),
                entry(
                    format!("{} mended", counted(changes.mended.len(), "case")),
                    &changes.mended,
                    room.entries,
                    |case| page::Case { notes: vec![format!("was: {}", case.describe())], ..on_page(case, None) },
                ),
            ];
            let entries =
                entries.into_iter().enumerate().filter(|(index, own)| *index == 0 || own.cases.len() + own.more > 0);
            Section { heading: format!("Since {name}"), entries: entries.map(|(_, own)| own).collect(), more: 0 }
        });
        let erring = self.rules.iter().filter(|(_, group)| !group.failures.is_empty());
        let sections = since.into_iter().chain([
            section("Error types", self.types.iter().collect(), room.entries, of_type),
            section("Rules with the most failures", erring.collect(), room.entries, of_rule),
        ]);
        Page {
            title: format!("Scores of {}", self.name),
            figures: self.figures(),
            sections: sections.filter(|own| !own.entries.is_empty()).collect(),
        }
    }

    fn json(&self) -> Value {
        let failures = |group: &Group<'_>| Value::from_iter(group.failures.iter().map(|(case, _)| in_json(case)));
        let types = self
            .types
            .iter()
            .map(|(kind, group)| with_measures(json!({ "type": kind, "errors": failures(group) }), group.counts));
        let rules = self.rules.iter().map(|(&rule, group)| {
            let (file, line) = self.place(rule);
            with_measures(json!({ "file": file, "line": line, "name": self.grammar.cg[rule].name.as_deref(), "errors": failures(group) }), group.counts)
        });
        let mut all = with_measures(json!({ "sentences": self.scores.scored() }), self.scores.totals());
        all["types"] = types.collect();
        all["rules"] = rules.collect();
        if let Some((_, old, Changes { mended, broken })) = &self.old {
            let [mended, broken] = [mended, broken].map(|cases| Value::from_iter(cases.iter().map(in_json)));
            all["comparison"] =
                json!({ "old": with_measures(json!({}), old.totals()), "mended": mended, "broken": broken });
        }
        all
    }
}
