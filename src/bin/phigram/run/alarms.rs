//! A sentence as a grammar checker shows it to its writer.

use phigram_samples::{AlarmDetails, Alarms};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::readings::Rule;

#[derive(Serialize)]
pub struct Flagged {
    /// Without any markup.
    sentence: String,
    alarms: Vec<Alarm>,
    /// If the sentence has markup: how the alarms differ from that.
    failures: Option<Vec<String>>,
}

#[derive(Serialize)]
struct Alarm {
    form: String,
    /// In characters, from 0.
    start: usize,
    end: usize,
    #[serde(rename = "type")]
    kind: String,
    title: String,
    message: String,
    rules: Vec<Rule>,
    suggestions: Vec<Suggestion>,
}

#[derive(Serialize)]
struct Suggestion {
    text: String,
    rules: Vec<Rule>,
}

impl Flagged {
    pub fn new(Alarms { checked, details, failures }: Alarms) -> Self {
        let characters = |byte: usize| checked.text[..byte].chars().count();
        let rules = |all: Vec<_>| all.into_iter().map(Rule::from).collect();
        let alarms =
            checked.alarms.iter().cloned().zip(details).map(|(alarm, AlarmDetails { raisers, suggestions, .. })| {
                Alarm {
                    start: characters(alarm.range.start),
                    end: characters(alarm.range.end),
                    form: alarm.form,
                    kind: alarm.kind,
                    title: alarm.title,
                    message: alarm.message,
                    rules: rules(raisers),
                    suggestions: alarm
                        .suggestions
                        .into_iter()
                        .zip(suggestions)
                        .map(|(text, (makers, _))| Suggestion { text, rules: rules(makers) })
                        .collect(),
                }
            });
        let alarms = alarms.collect();
        Self {
            alarms,
            failures: failures.map(|all| all.into_iter().map(|own| own.message).collect()),
            sentence: checked.text,
        }
    }

    fn underline(&self) -> String {
        let marks = self.sentence.chars().enumerate().map(|(index, sign)| {
            let is_flagged = self.alarms.iter().any(|alarm| (alarm.start..alarm.end).contains(&index));
            if is_flagged { "~" } else { " " }.repeat(sign.to_string().width())
        });
        String::from_iter(marks).trim_end().into()
    }
}

impl std::fmt::Display for Flagged {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(out, "{}", self.sentence)?;
        writeln!(out, "{}", if self.alarms.is_empty() { "Nothing is flagged.".into() } else { self.underline() })?;
        let mut line = |text: String| writeln!(out, "{}", text.trim_end());
        for Alarm { form, kind, title, message, rules, suggestions, .. } in &self.alarms {
            line(format!("'{form}' is flagged as {kind}  {}", Rule::list(rules)))?;
            [title, message]
                .into_iter()
                .filter(|text| !text.is_empty() && *text != kind)
                .try_for_each(|text| line(format!("  {text}")))?;
            for same in suggestions.chunk_by(|one, next| Rule::list(&one.rules) == Rule::list(&next.rules)) {
                let texts =
                    Vec::from_iter(same.iter().map(|own| if own.text.is_empty() { "(delete)" } else { &own.text }));
                line(format!("  → {}  {}", texts.join(", "), Rule::list(&same[0].rules)))?;
            }
            if suggestions.is_empty() {
                line("  There is no suggestion.".into())?;
            }
        }
        match self.failures.as_deref() {
            Some([]) => line("That is just what the markup asks for.".into()),
            failures => {
                failures.into_iter().flatten().try_for_each(|failure| line(format!("Against the markup: {failure}.")))
            }
        }
    }
}
