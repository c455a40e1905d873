//! Guesses what was meant by a tag or a lemma that the lexicon lacks.

use phigram_diagnostics::written_tag;
use phigram_grammar::{Tag, nearest};
use phigram_lexicon::{Lemma, Lexicon, lower_case};

#[derive(Clone)]
pub struct Guess {
    /// How to write what may have been meant.
    pub spellings: Vec<String>,
    /// The end of a message.
    pub advice: String,
    /// The lexicon has the text as a word form.
    pub is_known_form: bool,
}

impl Guess {
    fn meant(written: String) -> Self {
        Self { advice: format!("; did you mean {written}?"), spellings: vec![written], is_known_form: false }
    }

    pub(super) fn new(lexicon: &Lexicon, tag: &Tag, is_whole: bool) -> Option<Self> {
        let has_lemma = |text: &str| lexicon.may_have(Some(Lemma::new(text)), &[]);
        if !tag.is_lemma() {
            let near = if is_whole { slip(&tag.text, lexicon.tags()) } else { slip(&tag.text, lexicon.named_tags()) };
            // A pattern for names or acronyms gives nearly any lemma.
            let is_listed = |text: String| lexicon.lemmas().binary_search(&text.into()).is_ok();
            let is_entry =
                || has_lemma(&tag.text) && (is_listed(tag.text.to_string()) || is_listed(tag.text.to_lowercase()));
            return near
                .map(written_tag)
                .or_else(|| (tag.text.chars().count() > 3 && is_entry()).then(|| quoted(&tag.text)))
                .map(Self::meant);
        }
        let text = &tag.text[1..tag.text.len() - 1];
        let respelt = [text.replace('_', " "), text.replace('#', ""), text.replacen(' ', "# ", 1)];
        if let Some(lemma) = respelt.iter().find(|other| *other != text && has_lemma(other)) {
            return Some(Self::meant(quoted(lemma)));
        }
        match lexicon.lemma_of_form(text).filter(|lemma| lemma != text) {
            Some(lemma) => {
                let form = quoted(&format!("<{text}>"));
                let lemma = quoted(&lemma);
                Some(Self {
                    advice: format!("; it is a form of {lemma}, so write that, or {form} for just this form"),
                    spellings: vec![lemma, form],
                    is_known_form: true,
                })
            }
            None => slip(text, lexicon.lemmas().iter().map(|lemma| &**lemma)).map(|near| Self::meant(quoted(near))),
        }
    }
}

/// A lexicon has a near neighbour for almost any text. So only case may differ, or else one letter of a longer word.
pub fn slip<'a>(written: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    fn plain(text: &str) -> impl DoubleEndedIterator<Item = char> {
        text.chars().map(|sign| if sign == '_' { '/' } else { lower_case(sign) })
    }
    let own = Vec::from_iter(plain(written));
    let is_capital = |text: &str| text.starts_with(char::is_uppercase);
    let is_near = |other: &&str| {
        // One slip leaves the first letter as it is, or the last.
        if own.first().copied() != plain(other).next() && own.last().copied() != plain(other).next_back() {
            return false;
        }
        let start = own.iter().zip(plain(other)).take_while(|(a, b)| *a == b).count();
        if start + own.iter().rev().zip(plain(other).rev()).take_while(|(a, b)| *a == b).count() + 2 < own.len() {
            return false;
        }
        let is_other_case = is_capital(other) != is_capital(written);
        let other = Vec::from_iter(plain(other));
        match (&own[start..], &other[start..]) {
            ([], []) => true,
            _ if is_other_case || own.len() < 4 || (own.len() == 4 && start == 0) => false,
            ([a, b, rest @ ..], [c, d, other_rest @ ..]) if (a, b) == (d, c) && rest == other_rest => true,
            (rest, other_rest) => [(1, 1), (1, 0), (0, 1)]
                .iter()
                .any(|&(a, b)| rest.get(a..).is_some_and(|rest| Some(rest) == other_rest.get(b..))),
        }
    };
    let near = Vec::from_iter(known.filter(|other| other.len().abs_diff(written.len()) <= 3).filter(is_near));
    nearest(written, near.iter().copied()).or(near.first().copied())
}

fn quoted(text: &str) -> String {
    written_tag(&format!("\"{text}\""))
}
