//! Why a CG rule did not fire on a word, in words.

use phigram_engine::{Cause, Failure, Miss, Word};
use phigram_grammar::RuleType;
use phigram_grammar::cg::{Rule, StepId};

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
                return format!("{}: {}{}", self.step_text(failure.step), cause(failure), more.unwrap_or_default());
            }
            Miss::NoTarget | Miss::TargetGone if let Some(why) = self.absent_target(rule, run, word) => return why,
            Miss::OtherWord => "the rule is for another word form",
            Miss::NoTarget => "no reading is its target",
            Miss::TargetGone => "an earlier rule has removed or changed the reading that was its target",
            Miss::OneReading => "there is only one reading left",
            Miss::AllReadings if rule.kind == RuleType::Remove => "it would remove every reading",
            Miss::AllReadings => "every reading is its target",
            Miss::Ambiguous => "there is more than one reading, and the rule is not UNSAFE",
            Miss::Mapped => "the reading is already mapped",
            Miss::Protected => "the reading is protected",
            Miss::HasParent => "the word already has a parent",
            Miss::Enclosure => "the word is on the wrong side of the parentheses",
            Miss::NothingToDo => "its tests hold, but there is nothing for it to change",
            Miss::Overlooked => {
                "the reading became its target too late: vislcg3 had found none there, and does not look again"
            }
            Miss::TriedBefore => {
                "its tests hold now, but vislcg3 has tried it there, and no rule has since made it try again"
            }
            Miss::Unexplained => "a test fails",
        }
        .into()
    }
}

fn cause(failure: &Failure) -> String {
    let word = match &failure.word {
        Some(Word { text, .. }) if text == ">>>" => "the start of the window".into(),
        Some(Word { text, .. }) => format!("'{text}'"),
        None => "the window".into(),
    };
    match &failure.cause {
        Cause::Outside => "there is no word there".into(),
        Cause::Lacks => format!("{word} has no such reading"),
        Cause::Disagrees => format!("{word} does not agree with what was matched before"),
        Cause::AlsoHas(reading) => format!("{word} also has the reading {reading}"),
        Cause::Has(reading) => format!("{word} has the reading {reading}"),
        Cause::Blinded => {
            format!("vislcg3 no longer finds this set in {word}, since a test with no / has failed there")
        }
        Cause::NotFound => "no such word is found".into(),
        Cause::Barrier => format!("{word} is a barrier"),
        Cause::Origin => format!("the scan may not pass {word}"),
        Cause::Negated => format!("it holds for {word}"),
    }
}
