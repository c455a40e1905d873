//! Why a CG rule did not fire on a word, in words.

use phigram_engine::{Cause, Failure, MappedReading, Miss, SetMatch, Word};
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
            Miss::Mapped(Some(mapped)) => {
                return format!(
                    "the reading is already mapped, {}: {}",
                    self.mapper(run, word, mapped),
                    mapped.reading
                );
            }
            Miss::Mapped(None) => "the reading is already mapped",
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

/// `matches the member (n pl)`. A reading can be in a set such as `(*) - N` by no member.
fn how(found: &SetMatch) -> String {
    match &found.member[..] {
        [] => "is in the set".into(),
        tags => format!("matches the member ({})", tags.join(" ")),
    }
}

/// To follow what is said of a word.
fn since(found: Option<&SetMatch>) -> String {
    found.map(|found| format!(", since its reading {} {}", found.reading, how(found))).unwrap_or_default()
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
        Cause::Has(found) => format!("{word} has the reading {}, which {}", found.reading, how(found)),
        Cause::Blinded => {
            format!("vislcg3 no longer finds this set in {word}, since a test with no / has failed there")
        }
        Cause::NotFound => "no such word is found".into(),
        Cause::Barrier(found) => format!("{word} is a barrier{}", since(found.as_deref())),
        Cause::Origin => format!("the scan may not pass {word}"),
        Cause::Negated(found) => format!("it holds for {word}{}", since(found.as_deref())),
    }
}
