//! Compares a checker's alarms with the marked errors, and comes to the verdicts of GiellaLT's gtgramtool.

use std::ops::Range;

use phigram_pipeline::{Alarm, VerdictCounts};

use crate::{MarkedError, MarkedSentence};

/// A checker underlines a wrong quotation mark together with its word, while the markup has the mark alone.
const QUOTES: &str = "punct-aistton";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Right,
    WrongSuggestion,
    NoSuggestion,
    FalseAlarm,
    Missed,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Right => "tp",
            Self::WrongSuggestion => "fp1",
            Self::FalseAlarm => "fp2",
            Self::NoSuggestion => "fn1",
            Self::Missed => "fn2",
        }
    }

    pub fn counts(self) -> VerdictCounts {
        let is = |other: Self| usize::from(self == other);
        VerdictCounts {
            tp: is(Self::Right),
            tn: 0,
            fp1: is(Self::WrongSuggestion),
            fp2: is(Self::FalseAlarm),
            fn1: is(Self::NoSuggestion),
            fn2: is(Self::Missed),
        }
    }
}

/// An alarm, a marked error, or one of each that agree in their place.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub verdict: Verdict,
    pub range: Range<usize>,
    pub alarm: Option<Alarm>,
    pub error: Option<MarkedError>,
}

impl Finding {
    /// `'has' has the suggestion 'had', and should be 'have'`
    pub fn describe(&self, text: &str) -> String {
        let quoted = |all: &[String]| Vec::from_iter(all.iter().map(|own| format!("'{own}'")));
        let form = text.get(self.range.clone()).unwrap_or_default();
        let right = match self.error.as_ref().map_or(&[][..], |error| &error.corrections) {
            [only] if only.is_empty() => "deleted".into(),
            all => phigram_diagnostics::either(quoted(all), 3),
        };
        let (kind, given) = self.alarm.as_ref().map_or(("", &[][..]), |alarm| (&alarm.kind, &alarm.suggestions));
        let given = phigram_diagnostics::either(quoted(given), 3);
        match self.verdict {
            Verdict::Right => format!("'{form}' is rightly flagged as {kind}"),
            Verdict::FalseAlarm => format!("false alarm: '{form}' is flagged as {kind}"),
            Verdict::WrongSuggestion => format!("wrong suggestion: '{form}' should be {right}, not {given}"),
            Verdict::NoSuggestion => format!("no suggestion: '{form}' is flagged, and should be {right}"),
            Verdict::Missed => format!("missed error: '{form}' should be {right}"),
        }
    }
}

/// For a sentence with these findings.
pub fn counts<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> VerdictCounts {
    let counts: VerdictCounts = findings.into_iter().map(|finding| finding.verdict.counts()).sum();
    VerdictCounts { tn: usize::from(counts == VerdictCounts::default()), ..counts }
}

/// In the order of the text. Words in another language are not judged.
pub fn judge(sentence: &MarkedSentence, alarms: &[Alarm]) -> Vec<Finding> {
    let (foreign, errors): (Vec<&MarkedError>, Vec<_>) = sentence.errors.iter().partition(|error| error.is_foreign());
    let is_foreign = |alarm: &Alarm| {
        foreign.iter().any(|words| words.range.contains(&alarm.range.start) && alarm.range.end <= words.range.end)
    };
    let mut findings = Vec::new();
    for alarm in alarms.iter().flat_map(|alarm| as_marked(alarm, alarms)).filter(|alarm| !is_foreign(alarm)) {
        let has_same_words = |error: &&&MarkedError| {
            alarm.kind == "double-space-before" || sentence.text[error.range.clone()] == alarm.form
        };
        let error =
            errors.iter().filter(has_same_words).find(|error| error.range == alarm.range).map(|&error| error.clone());
        let verdict = match &error {
            None => Verdict::FalseAlarm,
            Some(_) if alarm.suggestions.is_empty() => Verdict::NoSuggestion,
            Some(error) if error.corrections.iter().any(|right| alarm.suggestions.contains(right)) => Verdict::Right,
            Some(_) => Verdict::WrongSuggestion,
        };
        findings.push(Finding { verdict, range: alarm.range.clone(), alarm: Some(alarm), error });
    }
    for error in errors {
        if findings.iter().all(|finding| finding.error.as_ref() != Some(error)) {
            let range = error.range.clone();
            findings.push(Finding { verdict: Verdict::Missed, range, alarm: None, error: Some(error.clone()) });
        }
    }
    findings.sort_by_key(|finding| finding.range.start);
    findings
}

/// What an alarm comes to, where quotation marks are marked by themselves.
fn as_marked(alarm: &Alarm, all: &[Alarm]) -> Vec<Alarm> {
    let side =
        |alarm: &Alarm| ["-left", "-right", "-both"].into_iter().find(|side| alarm.kind == QUOTES.to_owned() + side);
    let cut = |range: Range<usize>, part: fn(&str) -> &str, suggestions: &[String]| Alarm {
        form: part(&alarm.form).into(),
        range,
        suggestions: suggestions.iter().map(|own| part(own).into()).collect(),
        ..alarm.clone()
    };
    let Range { start, end } = alarm.range;
    let inner = start + first(&alarm.form).len()..end.saturating_sub(last(&alarm.form).len());
    let suggestions = &alarm.suggestions[..];
    let best = &suggestions[..suggestions.len().min(1)];
    match side(alarm) {
        _ if alarm.kind == QUOTES => Vec::new(),
        Some("-left") if first(best.first().map_or("", String::as_str)).is_empty() => vec![alarm.clone()],
        Some("-left") => vec![cut(start..inner.start, first, best)],
        Some("-right") => vec![cut(inner.end..end, last, &[best.concat()])],
        Some(_) => vec![
            cut(start..inner.start, first, best),
            cut(inner.end..end, last, &suggestions[suggestions.len() - best.len()..]),
        ],
        // divvun-suggest has widened it to the quotation marks around it.
        None if all.iter().any(|other| other.range == alarm.range && side(other).is_some()) => {
            vec![cut(inner, between, suggestions)]
        }
        None => vec![alarm.clone()],
    }
}

fn first(text: &str) -> &str {
    &text[..text.ceil_char_boundary(1)]
}

fn last(text: &str) -> &str {
    &text[text.floor_char_boundary(text.len().saturating_sub(1))..]
}

fn between(text: &str) -> &str {
    text.get(first(text).len()..text.len() - last(text).len()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each alarm is its type, its words and its suggestions.
    fn verdicts(markup: &str, alarms: &[(&str, &str, &[&str])]) -> String {
        let sentence = MarkedSentence::parse(markup).unwrap();
        let alarms = Vec::from_iter(alarms.iter().map(|&(kind, form, suggestions)| {
            let start = sentence.text.find(form).unwrap();
            let suggestions = suggestions.iter().map(ToString::to_string).collect();
            Alarm {
                kind: kind.into(),
                form: form.into(),
                range: start..start + form.len(),
                suggestions,
                ..Alarm::default()
            }
        }));
        Vec::from_iter(judge(&sentence, &alarms).iter().map(|finding| finding.verdict.name())).join(" ")
    }

    #[test]
    fn an_alarm_must_have_the_errors_own_words() {
        assert_eq!(verdicts("a {b}£{x///y} c", &[("k", "b", &["z", "y"])]), "tp");
        assert_eq!(verdicts("a {b}£{x} c", &[("k", "b", &["z"]), ("l", "b", &[]), ("k", "c", &[])]), "fp1 fn1 fp2");
        assert_eq!(verdicts("a {b c}£{x c}", &[("k", "b", &["x"])]), "fp2 fn2");
        assert_eq!(verdicts("{a b}∞{} c", &[("typo", "b", &[]), ("k", "b c", &[])]), "fp2");
        assert_eq!(counts(&judge(&MarkedSentence::parse("{a}∞{}").unwrap(), &[])).tn, 1);
    }

    #[test]
    fn quotation_marks_are_judged_by_themselves() {
        let both =
            [("punct-aistton", "«b»", &[][..]), ("punct-aistton-both", "«b»", &["”b”"]), ("typo", "«b»", &["«x»"])];
        assert_eq!(verdicts("{«}‰{”}{b}${x}{»}‰{”}", &both), "tp tp tp");
        assert_eq!(
            verdicts("{«}‰{”}a b{»}‰{”}", &[("punct-aistton-left", "«a", &["”a"]), ("punct-aistton-right", "b»", &[])]),
            "tp fp1"
        );
    }
}
