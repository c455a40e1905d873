//! GiellaLT's markup for errors: `We {has}£{verb|have///had} it.`

use std::ops::Range;

use phigram_pipeline::Alarm;

/// Each stands for a class of errors. Words in another language are marked with `∞`.
const SIGNS: [char; 8] = ['$', '¢', '€', '£', '¥', '§', '∞', '‰'];
/// The sign for the error types that begin so.
const USUAL_SIGNS: [(&str, char); 5] = [("typo", '$'), ("real", '¢'), ("lex", '€'), ("msyn", '£'), ("syn", '¥')];

#[derive(Clone, Debug, PartialEq)]
pub struct MarkedError {
    /// Its bytes in the sentence without markup.
    pub range: Range<usize>,
    pub sign: char,
    /// An empty one says that the words are to be deleted.
    pub corrections: Vec<String>,
    /// All its markup, with that of any errors inside it.
    written: String,
}

impl MarkedError {
    pub fn is_foreign(&self) -> bool {
        self.sign == '∞'
    }

    pub fn is_typo(&self) -> bool {
        self.sign == '$'
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MarkedSentence {
    /// As its writer has left it, with no error corrected.
    pub text: String,
    /// Only the outermost ones, in order.
    pub errors: Vec<MarkedError>,
}

impl MarkedSentence {
    /// For a text in which braces need not be markup.
    pub fn has_markup(text: &str) -> bool {
        text.split('}').skip(1).any(|after| after.strip_prefix(SIGNS).is_some_and(|rest| rest.starts_with('{')))
    }

    /// None if the text has no markup, or if that is broken.
    pub fn if_marked(text: &str) -> Option<Self> {
        Self::has_markup(text).then(|| Self::parse(text).ok())?
    }

    pub fn parse(written: &str) -> Result<Self, String> {
        const FORM: &str = "an error is written as {wrong}£{right}";
        let mut sentence = Self::default();
        // Where each error that has begun does so, in the markup and in the text.
        let mut open: Vec<[usize; 2]> = Vec::new();
        let mut rest = written;
        while let Some(at) = rest.find(['{', '}']) {
            sentence.text += &rest[..at];
            let offset = written.len() - rest.len() + at;
            let brace;
            (brace, rest) = rest[at..].split_at(1);
            if brace == "{" {
                open.push([offset, sentence.text.len()]);
                continue;
            }
            let [from, start] = open.pop().ok_or_else(|| format!("a }} has no {{ before it; {FORM}"))?;
            let flaw = |what: &str| format!("{} has {what}; {FORM}", &written[from..=offset]);
            let sign = rest
                .chars()
                .next()
                .filter(|sign| SIGNS.contains(sign))
                .ok_or_else(|| flaw("no sign such as £ after it"))?;
            let correction;
            (correction, rest) = (rest[sign.len_utf8()..].strip_prefix('{').and_then(|inner| inner.split_once('}')))
                .ok_or_else(|| flaw("no correction in braces after its sign"))?;
            let corrections = correction.split_once('|').map_or(correction, |(_, after)| after).split("///");
            sentence.errors.extend(open.is_empty().then(|| MarkedError {
                range: start..sentence.text.len(),
                sign,
                corrections: corrections.map(String::from).collect(),
                written: written[from..written.len() - rest.len()].into(),
            }));
        }
        sentence.text += rest;
        if open.is_empty() { Ok(sentence) } else { Err(format!("a {{ has no }} after it; {FORM}")) }
    }

    /// With this alarm as an error in place of any that it touches.
    pub fn with(mut self, alarm: &Alarm, corrections: &[String]) -> Self {
        let range = alarm.range.clone();
        let sign = USUAL_SIGNS.iter().find(|(start, _)| alarm.kind.starts_with(start)).map_or('§', |usual| usual.1);
        let Some(form) = self.text.get(range.clone()) else { return self };
        let written = format!("{{{form}}}{sign}{{{}}}", corrections.join("///"));
        self.errors.retain(|other| !overlap(&other.range, &range));
        let place = self.errors.partition_point(|other| other.range.start < range.start);
        self.errors.insert(place, MarkedError { range, sign, corrections: corrections.into(), written });
        self
    }
}

/// An empty range counts as the letter after it.
pub(crate) fn overlap(one: &Range<usize>, other: &Range<usize>) -> bool {
    one.start < other.end.max(other.start + 1) && other.start < one.end.max(one.start + 1)
}

impl std::fmt::Display for MarkedSentence {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut done = 0;
        for error in &self.errors {
            write!(out, "{}{}", &self.text[done..error.range.start], error.written)?;
            done = error.range.end;
        }
        out.write_str(&self.text[done..])
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    /// Its markup, its text, and the form and the corrections of each outermost error.
    type Piece = (String, String, Vec<(String, Vec<String>)>);

    fn pieces() -> impl Strategy<Value = Piece> {
        let plain = "[aå😀 |£]{0,3}".prop_map(|text| (text.clone(), text, Vec::new()));
        plain.prop_recursive(3, 12, 3, |inner| {
            let corrections = proptest::collection::vec("[bø ]{0,2}", 1..3);
            let error = (inner.clone(), "(|x,y\\|)", corrections, proptest::sample::select(&SIGNS[..])).prop_map(
                |((markup, text, _), info, all, sign): (Piece, _, _, _)| {
                    (format!("{{{markup}}}{sign}{{{info}{}}}", all.join("///")), text.clone(), vec![(text, all)])
                },
            );
            let row =
                (inner.clone(), inner).prop_map(|(a, b): (Piece, Piece)| (a.0 + &b.0, a.1 + &b.1, [a.2, b.2].concat()));
            prop_oneof![error, row]
        })
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(29), failure_persistence: None, ..Config::default() })]

        #[test]
        fn markup_is_read_as_it_was_built_and_written_as_it_was_read((markup, text, errors) in pieces()) {
            let sentence = MarkedSentence::parse(&markup).unwrap();
            let found = sentence.errors.iter().map(|own| (text[own.range.clone()].to_owned(), own.corrections.clone()));
            prop_assert_eq!(MarkedSentence::has_markup(&markup), !errors.is_empty());
            prop_assert_eq!((&sentence.text, Vec::from_iter(found), sentence.to_string()), (&text, errors, markup));
        }

        #[test]
        fn any_text_is_read_or_refused(text in "[a{}£|/å]{0,12}") {
            prop_assert!(MarkedSentence::parse(&text).ok().is_none_or(|sentence| sentence.to_string() == text));
        }
    }

    #[test]
    fn a_slip_in_the_markup_is_named() {
        let flaw = |text| MarkedSentence::parse(text).unwrap_err().split(';').next().unwrap().to_owned();
        assert_eq!(
            ["a {b} c", "a {b}£ c", "a {b}£{c", "a {b", "a b}£{c}"].map(flaw),
            [
                "{b} has no sign such as £ after it",
                "{b} has no correction in braces after its sign",
                "{b} has no correction in braces after its sign",
                "a { has no } after it",
                "a } has no { before it"
            ]
        );
    }
}
