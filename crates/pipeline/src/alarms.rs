//! What divvun-suggest says of a text: the errors that its writer would see underlined.

use std::ops::Range;

use serde::Deserialize;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Alarm {
    /// The words that it underlines, and their bytes in the text.
    pub form: String,
    pub range: Range<usize>,
    /// Its error tag, without the `&`.
    pub kind: String,
    pub title: String,
    pub message: String,
    pub suggestions: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct CheckedText {
    pub text: String,
    /// In the order of the text.
    pub alarms: Vec<Alarm>,
}

#[derive(Deserialize)]
struct Json {
    text: String,
    errs: Vec<JsonAlarm>,
}

/// Its offsets count UTF-16 units. Old versions give no title.
#[derive(Deserialize)]
struct JsonAlarm(String, usize, usize, String, String, Vec<String>, #[serde(default)] String);

impl CheckedText {
    pub fn parse(json: &[u8]) -> Result<Self, String> {
        let Json { text, errs } = serde_json::from_slice(json)
            .map_err(|why| format!("the answer of divvun-suggest cannot be read: {why}"))?;
        let bytes = text.char_indices().flat_map(|(byte, sign)| std::iter::repeat_n(byte, sign.len_utf16()));
        let bytes = Vec::from_iter(bytes);
        let byte = |unit: usize| bytes.get(unit).copied().unwrap_or(text.len());
        let mut alarms =
            Vec::from_iter(errs.into_iter().map(|JsonAlarm(form, start, end, kind, message, suggestions, title)| {
                Alarm { form, range: byte(start)..byte(end.max(start)), kind, title, message, suggestions }
            }));
        alarms.sort_by_key(|alarm| (alarm.range.start, alarm.range.end));
        Ok(Self { text, alarms })
    }
}

/// `We [has → have] it.`
impl std::fmt::Display for CheckedText {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const SHOWN: usize = 3;
        let mut done = 0;
        for alarm in &self.alarms {
            let mut suggestions = Vec::from_iter(alarm.suggestions.iter().take(SHOWN).map(String::as_str));
            suggestions.extend((alarm.suggestions.len() > SHOWN).then_some("…"));
            suggestions.extend(alarm.suggestions.is_empty().then_some("?"));
            let before = self.text.get(done..alarm.range.start).unwrap_or_default();
            write!(out, "{before}[{} → {}]", alarm.form, suggestions.join(", "))?;
            done = done.max(alarm.range.end);
        }
        out.write_str(&self.text[done..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_in_utf16_become_bytes() {
        let json = r#"{"errs":[["b",7,8,"k","m",[]],["å",3,4,"k","m",["x","y"],"t"],["z",9,99,"k","m",["w"],"t"]],"text":"😀 å a b z"}"#;
        let checked = CheckedText::parse(json.as_bytes()).unwrap();
        assert!(checked.alarms.iter().all(|alarm| checked.text[alarm.range.clone()] == alarm.form));
        assert_eq!(checked.to_string(), "😀 [å → x, y] a [b → ?] [z → w]");
    }
}
