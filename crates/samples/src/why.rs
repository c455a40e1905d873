//! Why a CG rule did not fire on a word, in words.

use phigram_engine::{MappedReading, Miss, Word};
use phigram_grammar::RuleType;
use phigram_grammar::cg::{Rule, StepId};
use phigram_stream::split_tags;

use crate::runner::{Run, SampleRunner};

impl SampleRunner<'_> {
    /// As it is written, on one line.
    pub(crate) fn step_text(&self, step: StepId) -> String {
        self.program.one_line(&self.program.origin(self.grammar[step].origin))
    }

    /// For the words that have or had the rule's target: `on 'limit', -1C Det: 'this' also has the reading "this" prn`.
    pub(crate) fn reasons(&self, rule: &Rule, run: &Run) -> Vec<String> {
        let misses = run.trace.misses.iter().filter(|(word, miss)| match miss {
            Miss::NoTarget => self.absent_target(rule, run, word).is_some(),
            _ => **miss != Miss::OtherWord,
        });
        let mut reasons: Vec<String> =
            misses.map(|(word, miss)| format!("on '{}', {}", word.text, self.reason(rule, run, word, miss))).collect();
        if reasons.is_empty() {
            let why = if run.trace.misses.is_empty() {
                "it never gets a turn"
            } else {
                "no word has a reading that is its target"
            };
            reasons.push(why.into());
        }
        reasons
    }

    pub(crate) fn reason(&self, rule: &Rule, run: &Run, word: &Word, miss: &Miss) -> String {
        match miss {
            Miss::Test(failure) => {
                let more = self.absent_context(rule, run, word, failure).map(|more| format!("; {more}"));
                format!("{}: {failure}{}", self.step_text(failure.step), more.unwrap_or_default())
            }
            Miss::NoTarget | Miss::TargetGone if let Some(why) = self.absent_target(rule, run, word) => why,
            Miss::AllReadings if rule.kind == RuleType::Remove => "it would remove every reading".into(),
            Miss::Mapped(Some(mapped)) => format!("{miss}, {}: {}", self.mapper(run, word, mapped), mapped.reading),
            _ => miss.to_string(),
        }
    }

    /// An earlier grammar's rule is known by its having changed the same reading without the mapping tag.
    fn mapper(&self, run: &Run, word: &Word, mapped: &MappedReading) -> String {
        let mut unmapped = split_tags(&mapped.reading);
        unmapped.retain(|tag| Some(&**tag) != mapped.tag.as_deref());
        let earlier = || {
            let index = run.index(word)?;
            let mut changes = run.input.earlier.iter().filter(|change| change.word == index && !change.is_removal);
            Some(changes.rfind(|change| split_tags(&change.reading) == unmapped)?.title.clone())
        };
        match mapped.rule.map(|rule| self.program.rule_title(&self.grammar[rule])).or_else(earlier) {
            Some(title) => format!("by {title}"),
            None => "since it had a mapping tag before this grammar ran".into(),
        }
    }
}
