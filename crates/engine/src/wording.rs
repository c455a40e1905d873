//! Why a rule did not fire on a word, in words.

use std::fmt;

use crate::trace::{Cause, Failure, Miss, SetMatch, Word};

impl fmt::Display for Miss {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Test(failure) => return failure.fmt(out),
            Self::OtherWord => "the rule is for another word form",
            Self::NoTarget => "no reading is its target",
            Self::TargetGone => "an earlier rule has removed or changed the reading that was its target",
            Self::OneReading => "there is only one reading left",
            Self::AllReadings => "every reading is its target",
            Self::Ambiguous => "there is more than one reading, and the rule is not UNSAFE",
            Self::Mapped(_) => "the reading is already mapped",
            Self::Protected => "the reading is protected",
            Self::HasParent => "the word already has a parent",
            Self::Enclosure => "the word is on the wrong side of the parentheses",
            Self::NothingToDo => "its tests hold, but there is nothing for it to change",
            Self::Overlooked => {
                "the reading became its target too late: vislcg3 had found none there, and does not look again"
            }
            Self::TriedBefore => {
                "its tests hold now, but vislcg3 has tried it there, and no rule has since made it try again"
            }
            Self::Unexplained => "a test fails",
        })
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&cause(self))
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
