//! The notation of samples: the Apertium format, with escapes for the tags that it cannot spell, such as `@\>N`.

use crate::{Cohort, Reading, SubreadingOrder, apertium, unwrap};

/// What ends a tag or a word.
const ENDINGS: [char; 3] = ['>', '$', '^'];

/// A sentence as a sample. It has one line, unless that notation would lose something of it.
pub fn sample(words: &[Cohort]) -> String {
    let is_single = |reading: &Reading| reading.subreadings.is_empty() && !reading.lemma.contains('+');
    let is_plain = |word: &Cohort| word.static_tags.is_empty() && word.readings.iter().all(is_single);
    if words.iter().all(is_plain) {
        return Vec::from_iter(words.iter().map(Cohort::as_sample)).join(" ");
    }
    let mut written = crate::CgText::default();
    words.iter().for_each(|word| written.add(&Cohort { text: String::new(), ..word.clone() }));
    written.text
}

/// The words around one, which is in brackets.
pub fn excerpt(words: &[Cohort], index: usize) -> String {
    const NEAR: usize = 5;
    let shown = index.saturating_sub(NEAR)..words.len().min(index + NEAR + 1);
    let word = |own: usize| if own == index { format!("[{}]", words[own].word()) } else { words[own].word().into() };
    let [before, after] = [shown.start > 0, shown.end < words.len()].map(|is_cut| is_cut.then(|| "…".into()));
    Vec::from_iter(before.into_iter().chain(shown.map(word)).chain(after)).join(" ").replace(char::is_control, " ")
}

fn push_tags(text: &mut String, tags: &[String]) {
    for tag in tags {
        let escaped = ENDINGS.iter().fold(tag.clone(), |tag, &end| tag.replace(end, &format!("\\{end}")));
        text.extend(["<", &escaped, ">"]);
    }
}

impl Cohort {
    pub fn as_sample(&self) -> String {
        self.as_sample_in(SubreadingOrder::default())
    }

    /// For a grammar that reads the parts of `a<x>+b<y>` in this order.
    pub fn as_sample_in(&self, order: SubreadingOrder) -> String {
        let mut text = String::from('^');
        apertium::push_escaped(&mut text, self.word(), self);
        push_tags(&mut text, &self.static_tags);
        for reading in &self.readings {
            let mut parts = Vec::from_iter(reading.parts());
            if order == SubreadingOrder::RightToLeft {
                parts.reverse();
            }
            for (index, part) in parts.into_iter().enumerate() {
                text.push(if index == 0 { '/' } else { '+' });
                apertium::push_escaped(&mut text, unwrap(&part.lemma, "\"", "\""), self);
                push_tags(&mut text, &part.tags);
            }
        }
        text + "$"
    }

    /// Undoes those escapes, which a stream's reader keeps, as cg-proc does.
    pub fn unescape_tags(&mut self) {
        let readings = self.readings.iter_mut().flat_map(|reading| {
            reading.tags.iter_mut().chain(reading.subreadings.iter_mut().flat_map(|part| &mut part.tags))
        });
        for tag in self.static_tags.iter_mut().chain(readings) {
            for end in ENDINGS {
                *tag = tag.replace(&format!("\\{end}"), end.encode_utf8(&mut [0; 4]));
            }
        }
    }
}
