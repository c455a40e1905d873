//! The Apertium format: `^form/lemma<tag>/lemma<tag>+lemma<tag>$`, with blanks in between.

use std::io::{self, BufRead, Write};

use crate::input::Input;
use crate::{Cohort, Item, ReadError, Reading, SubreadingOrder, unwrap};

pub(crate) struct Parser {
    order: SubreadingOrder,
    /// What the last blank ended in: `^`, a null, or nothing.
    after_blank: Option<char>,
}

impl Parser {
    pub fn new(order: SubreadingOrder) -> Self {
        Self { order, after_blank: None }
    }

    pub fn next(&mut self, input: &mut Input<impl BufRead>) -> Result<Option<Item>, ReadError> {
        match self.after_blank.take() {
            Some('^') => {
                let mut cohort = self.cohort(input)?;
                cohort.text = self.blank(input)?;
                Ok(Some(Item::Cohort(cohort)))
            }
            Some(_) => Ok(Some(Item::Flush("\0".into()))),
            None => match self.blank(input)? {
                text if !text.is_empty() => Ok(Some(Item::Text(text))),
                _ if self.after_blank.is_some() => self.next(input),
                _ => Ok(None),
            },
        }
    }

    fn blank(&mut self, input: &mut Input<impl BufRead>) -> Result<String, ReadError> {
        let (mut escaped, mut bracketed, mut last) = (false, false, None);
        let mut text = input.piece(|byte| {
            match byte {
                0 => last = Some('\0'),
                _ if std::mem::take(&mut escaped) => {}
                b'\\' => escaped = true,
                b'[' | b']' => bracketed = byte == b'[',
                b'^' if !bracketed => last = Some('^'),
                _ => {}
            }
            last.is_some()
        })?;
        if bracketed {
            input.warn("a [ has no ], so what follows it passes as text".into());
        }
        text.truncate(text.len() - usize::from(last.is_some()));
        self.after_blank = last;
        Ok(text)
    }

    fn cohort(&self, input: &mut Input<impl BufRead>) -> Result<Cohort, ReadError> {
        let (mut escaped, mut closed) = (false, false);
        let text = input.piece(|byte| {
            let was_escaped = escaped;
            escaped = !escaped && byte == b'\\';
            closed = !was_escaped && byte == b'$';
            closed || byte == 0 || (!was_escaped && byte == b'^')
        })?;
        if !closed {
            let start: String = text.chars().take(30).collect();
            return Err(
                input.error(&format!("the word ^{} has no closing $", start.trim_end_matches(['^', '\0', '\n'])))
            );
        }
        let mut fields = fields(&text[..text.len() - 1]).into_iter();
        let form = fields.next().and_then(|parts| parts.into_iter().next()).unwrap_or_default();
        let readings = fields.filter_map(|parts| self.reading(parts)).collect();
        Ok(Cohort { static_tags: form.tags, readings, ..Cohort::new(&form.lemma) })
    }

    fn reading(&self, mut parts: Vec<Part>) -> Option<Reading> {
        if self.order == SubreadingOrder::RightToLeft {
            parts.reverse();
        }
        let mut parts = parts.into_iter().map(|part| Reading::new(&part.lemma, part.tags));
        let main = parts.next()?;
        Some(Reading { subreadings: parts.collect(), ..main })
    }
}

#[derive(Default)]
struct Part {
    lemma: String,
    tags: Vec<String>,
}

/// The word form and then the readings, each as its `+`-joined parts. Text after a part's tags, such
/// as the `# up` of `give<v># up`, joins its lemma, as in cg-proc.
fn fields(unit: &str) -> Vec<Vec<Part>> {
    let (mut fields, mut parts, mut part) = (Vec::new(), Vec::new(), Part::default());
    let mut tag: Option<String> = None;
    let mut characters = unit.chars();
    loop {
        let character = characters.next();
        match (character, &mut tag) {
            (Some('\\'), tag) => tag.as_mut().unwrap_or(&mut part.lemma).extend(characters.next()),
            (Some('>'), Some(_)) => part.tags.extend(tag.take()),
            (Some(character), Some(tag)) => tag.push(character),
            (Some('<'), None) => tag = Some(String::new()),
            (Some('+'), None) if !fields.is_empty() && !part.tags.is_empty() => parts.push(std::mem::take(&mut part)),
            (Some('/') | None, _) => {
                part.lemma.extend(tag.take().map(|unclosed| format!("<{unclosed}")));
                parts.push(std::mem::take(&mut part));
                fields.push(std::mem::take(&mut parts));
                if character.is_none() {
                    return fields;
                }
            }
            (Some(character), None) => part.lemma.push(character),
        }
    }
}

pub(crate) fn write(cohort: &Cohort, order: SubreadingOrder, out: &mut impl Write) -> io::Result<()> {
    let mut text = String::from("^");
    push_part(&mut text, cohort.word(), &cohort.static_tags);
    for reading in &cohort.readings {
        let mut parts: Vec<&Reading> = std::iter::once(reading).chain(&reading.subreadings).collect();
        if order == SubreadingOrder::RightToLeft {
            parts.reverse();
        }
        for (index, part) in parts.into_iter().enumerate() {
            text.push(if index == 0 { '/' } else { '+' });
            push_part(&mut text, unwrap(&part.lemma, "\"", "\""), &part.tags);
        }
    }
    write!(out, "{text}${}", cohort.text)
}

fn push_part(text: &mut String, lemma: &str, tags: &[String]) {
    push_escaped(text, lemma, "^$/\\[]{}<>@");
    for tag in tags {
        text.push('<');
        push_escaped(text, tag, "^$\\>");
        text.push('>');
    }
}

fn push_escaped(text: &mut String, plain: &str, reserved: &str) {
    for character in plain.chars() {
        text.extend(reserved.contains(character).then_some('\\'));
        text.push(character);
    }
}
