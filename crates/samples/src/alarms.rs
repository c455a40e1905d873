//! A sentence as a grammar checker shows it to its writer, with the rules behind each alarm.

use std::cell::Cell;
use std::sync::Arc;

use phigram_checker::{Inquiry, MarkedError, MarkedSentence, Stage, Suspects, Verdict, judge, tags};
use phigram_db::{File, compile, queries};
use phigram_diagnostics::Location;
use phigram_pipeline::{Alarm, CheckedText, Citation, TestFailure};
use phigram_project::Upstream;
use phigram_stream::Item;
use salsa::Database;

use crate::Obstacle;
use crate::runner::SampleRunner;
use crate::verdict::Unmet;

pub struct Alarms {
    pub checked: CheckedText,
    /// For each of its alarms.
    pub details: Vec<AlarmDetails>,
    /// If the sentence has markup: how the alarms differ from that.
    pub failures: Option<Vec<TestFailure>>,
}

pub struct AlarmDetails {
    pub raisers: Vec<Citation>,
    /// For each suggestion: the rules that have made it, and the sentence with that marked as the correction.
    pub suggestions: Vec<(Vec<Citation>, String)>,
    /// The markup has this error, and one of these suggestions.
    pub is_right: bool,
}

#[salsa::tracked(returns(copy))]
pub(crate) fn raises_alarms(db: &dyn Database, file: File) -> bool {
    tags::raises_alarms(queries::cg_grammar(db, file))
}

impl<'a> SampleRunner<'a> {
    /// The grammar's pipeline, if that is a checker's and may run.
    pub(crate) fn checker(&self) -> Option<&'a Upstream> {
        let config = self.open_grammar.grammar_config;
        config.onward.as_ref().filter(|_| self.ends_in_text()).filter(|onward| onward.place.pipeline.is_checker())
    }

    pub(crate) fn inquiry(&mut self, sample: &str) -> Result<Inquiry, Obstacle> {
        let Some(onward) = self.checker() else {
            let why = match self.open_grammar.grammar_config.own_place().is_some_and(|own| own.pipeline.is_checker()) {
                true => Obstacle::NotRun(format!("the rest of the pipeline {}", phigram_pipeline::UNTRUSTED)),
                false => Obstacle::Broken("only a pipeline that ends in divvun-suggest flags errors".into()),
            };
            return Err(why);
        };
        let mut input = self.reader.input(sample)?;
        if !input.is_from_pipeline {
            add_blanks(&mut input.items);
        }
        let mut stages = std::mem::take(&mut input.raisers);
        let (stream, trace) = self.written(input, true)?;
        let (db, root) = (self.open_grammar.db, self.open_grammar.root);
        stages.extend(raises_alarms(db, root).then(|| Stage::new(compile::as_step(db, root), &trace)));
        let last = onward.place.pipeline.steps.len() - 1;
        let (stream, later) = self.reader.through_later(onward, onward.place.index + 1..last, stream.into())?;
        Ok(Inquiry { checked: self.suggest(stream.clone())?, stages: [stages, later].concat(), stream })
    }

    fn suggest(&self, stream: Arc<[u8]>) -> Result<CheckedText, Obstacle> {
        let onward = self.checker().expect("only a checker has an inquiry");
        let end = onward.place.pipeline.steps.len();
        CheckedText::parse(&self.reader.through_later(onward, end - 1..end, stream)?.0).map_err(Obstacle::Broken)
    }

    /// For work that asks divvun-suggest further questions. It counts only once all of those have their answers.
    fn asking<T>(
        &self,
        work: impl FnOnce(&mut dyn FnMut(Arc<[u8]>) -> Option<CheckedText>) -> T,
    ) -> Result<T, Obstacle> {
        let is_waiting = Cell::new(false);
        let result = work(&mut |stream| {
            self.suggest(stream).inspect_err(|why| is_waiting.update(|was| was || *why == Obstacle::Waiting)).ok()
        });
        if is_waiting.get() { Err(Obstacle::Waiting) } else { Ok(result) }
    }

    /// `rule` is a place in or below the rule that a missed error is likeliest to be for.
    pub(crate) fn alarms(&mut self, sample: &str, rule: Option<&Location>) -> Result<Alarms, Obstacle> {
        let inquiry = self.inquiry(sample)?;
        let sentence = as_marked(sample, &inquiry.checked);
        let findings = judge(&sentence, &inquiry.checked.alarms);
        let details = self.asking(|suggest| {
            let details = |alarm: &Alarm| {
                let marked = |own: &String| sentence.clone().with(alarm, std::slice::from_ref(own)).to_string();
                let mut right = findings.iter().filter(|own| own.verdict == Verdict::Right).flat_map(|own| &own.alarm);
                AlarmDetails {
                    raisers: inquiry.raisers(alarm),
                    suggestions: inquiry
                        .suggesters(alarm, suggest)
                        .into_iter()
                        .zip(alarm.suggestions.iter().map(marked))
                        .collect(),
                    is_right: right.any(|own| own == alarm),
                }
            };
            inquiry.checked.alarms.iter().map(details).collect()
        })?;
        let failures = MarkedSentence::has_markup(sample).then(|| self.failures(sample, &inquiry, rule)).transpose()?;
        Ok(Alarms { checked: inquiry.checked, details, failures })
    }

    fn failures(
        &mut self,
        sample: &str,
        inquiry: &Inquiry,
        rule: Option<&Location>,
    ) -> Result<Vec<TestFailure>, Obstacle> {
        let sentence = as_marked(sample, &inquiry.checked);
        let findings = judge(&sentence, &inquiry.checked.alarms);
        let grammar = compile::as_step(self.open_grammar.db, self.open_grammar.root);
        let above = rule.and_then(|at| self.program.cg_rule_before(self.grammar, &at.path, at.span.start));
        let group = above.map(|id| tags::group_of(&grammar.cg, id)).unwrap_or_default();
        let topic = group.first().map_or("", |&id| tags::raised_by(&grammar.cg, &grammar.cg[id])[0]);
        let missed = findings.iter().filter(|own| own.verdict == Verdict::Missed).flat_map(|own| &own.error);
        let mut suspects = None;
        let mut suspicions = Vec::from_iter(missed.map(|error| {
            let suspects = suspects.get_or_insert_with(|| Suspects::new(grammar));
            (
                error,
                suspects.likeliest(&sentence.text, error, topic, &mut |rule| Some(self.run(sample, rule).ok()?.trace)),
            )
        }));
        let mut suspect =
            |error: &MarkedError| Some((grammar.clone(), suspicions.iter_mut().find(|own| own.0 == error)?.1.take()?));
        self.asking(|suggest| inquiry.failures(&sentence, &findings, suggest, &mut suspect))
    }

    /// The alarms must be just the errors that are marked in the sample, which stands at this place.
    pub(crate) fn judge_alarms(&mut self, sample: &str, location: &Location) -> Vec<Unmet> {
        match self.inquiry(sample).and_then(|inquiry| self.failures(sample, &inquiry, Some(location))) {
            Ok(failures) => {
                failures.into_iter().map(|failure| Unmet { failure, now: None, is_unchecked: false }).collect()
            }
            Err(why) => vec![*Unmet::without_output(why)],
        }
    }
}

fn as_marked(sample: &str, checked: &CheckedText) -> MarkedSentence {
    MarkedSentence::if_marked(sample)
        .unwrap_or_else(|| MarkedSentence { text: checked.text.clone(), errors: Vec::new() })
}

/// divvun-suggest builds the text again from the lines that begin with `:`, and an analysed sample may have none.
fn add_blanks(items: &mut [Item]) {
    let mut is_before_word = false;
    for item in items.iter_mut().rev() {
        let Item::Cohort(word) = item else { continue };
        if !word.text.starts_with(':') {
            word.text = if is_before_word { ": \n" } else { "" }.into();
        }
        is_before_word = !word.word().starts_with(['.', ',', '!', '?', ':', ';', ')']);
    }
}
