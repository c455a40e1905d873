//! The Apertium format: `^form/lemma<tag>/lemma<tag>+lemma<tag>$`, with blanks in between.

use std::collections::VecDeque;
use std::io::{self, BufRead, Write};
use std::ops::Range;
use std::sync::Arc;

use crate::input::Input;
use crate::limits::{self, Limit};
use crate::shared::Parsed;
use crate::{Cohort, Item, Occurrence, ReadError, Reading, SharedItem, SubreadingOrder, Variable, unwrap};

pub(crate) struct Parser {
    order: SubreadingOrder,
    /// What the last blank ended in: `^`, a null, or nothing.
    after_blank: Option<char>,
    /// The end of the last blank, if it belongs to the word after it.
    bound_blank: String,
    /// What the last blank sets or removes.
    variables: VecDeque<Variable>,
    parsed: Parsed<Arc<Cohort>>,
}

impl Parser {
    pub fn new(order: SubreadingOrder) -> Self {
        Self {
            order,
            after_blank: None,
            bound_blank: String::new(),
            variables: VecDeque::new(),
            parsed: Parsed::default(),
        }
    }

    pub fn next(&mut self, input: &mut Input<dyn BufRead + '_>, shares: bool) -> Result<Option<SharedItem>, ReadError> {
        if let Some(variable) = self.variables.pop_front() {
            return Ok(Some(Item::Variable(variable).into()));
        }
        match self.after_blank.take() {
            Some('^') => {
                let (word, is_repeat) = self.word(input, shares)?;
                let line = input.line;
                let bound_blank = std::mem::take(&mut self.bound_blank);
                let text = self.blank(input)?;
                Ok(Some(SharedItem::Cohort(Occurrence { word, is_repeat, text, bound_blank, serial: 0, line })))
            }
            Some(_) => Ok(Some(Item::Flush("\0".into()).into())),
            None => match self.blank(input)? {
                text if !text.is_empty() => Ok(Some(Item::Text(text).into())),
                _ if self.after_blank.is_some() => self.next(input, shares),
                _ => Ok(None),
            },
        }
    }

    fn blank(&mut self, input: &mut Input<dyn BufRead + '_>) -> Result<String, ReadError> {
        let mut escaped = false;
        let mut bracketed = false;
        let mut last = None;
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
        if last == Some('^') {
            self.bound_blank = text.split_off(bound_blank_start(&text));
        }
        if text.contains("[<STREAMCMD:") {
            self.take_commands(&text, input);
        }
        Ok(text)
    }

    /// cg-proc obeys a command only at the very start of a blank.
    fn take_commands(&mut self, blank: &str, input: &mut Input<dyn BufRead + '_>) {
        let commands = blank.split("[<STREAMCMD:").skip(1).filter_map(|rest| Some(rest.split_once(">]")?.0));
        for (index, command) in commands.enumerate() {
            let Some(variables) = Variable::in_command(command) else { continue };
            if index == 0 && blank.starts_with("[<STREAMCMD:") {
                self.variables.extend(variables);
            } else {
                return input.warn(format!(
                    "[<STREAMCMD:{command}>] is ignored, as in cg-proc, because it does not stand directly after a word or at the start"
                ));
            }
        }
    }

    /// It also tells whether it has given the same one before.
    fn word(&mut self, input: &mut Input<dyn BufRead + '_>, shares: bool) -> Result<(Arc<Cohort>, bool), ReadError> {
        let mut escaped = false;
        let mut closed = false;
        let text = input.piece(|byte| {
            let was_escaped = escaped;
            escaped = !escaped && byte == b'\\';
            closed = !was_escaped && byte == b'$';
            closed || byte == 0 || (!was_escaped && byte == b'^')
        })?;
        if !closed {
            let start: String = text.chars().take(30).collect();
            return Err(
                input.error(format!("the word ^{} has no closing $", start.trim_end_matches(['^', '\0', '\n'])))
            );
        }
        if text.len() > limits::COHORT {
            return Err(input.error(Limit::Cohort));
        }
        if let Some(known) = self.parsed.get(text.as_bytes()) {
            return Ok((known.clone(), true));
        }
        let fields = fields(&text[..text.len() - 1]);
        if fields[1..].iter().map(Vec::len).sum::<usize>() > limits::READINGS {
            return Err(input.error(Limit::Readings));
        }
        let mut fields = fields.into_iter();
        let form = fields.next().and_then(|parts| parts.into_iter().next()).unwrap_or_default();
        let readings = fields.filter_map(|parts| self.reading(parts)).collect();
        let word = Arc::new(Cohort { static_tags: form.tags, readings, ..Cohort::new(&form.lemma) });
        if shares {
            self.parsed.insert(text, word.clone());
        }
        Ok((word, false))
    }

    fn reading(&self, mut parts: Vec<Part>) -> Option<Reading> {
        if self.order == SubreadingOrder::RightToLeft {
            parts.reverse();
        }
        let mut parts = parts.into_iter().map(|mut part| {
            // cg-proc puts the tags that stand before a lemma after the others.
            part.tags.rotate_left(part.tags_before_lemma);
            Reading::new(&part.lemma, part.tags)
        });
        let main = parts.next()?;
        Some(Reading { subreadings: parts.collect(), ..main })
    }
}

#[derive(Default)]
struct Part {
    lemma: String,
    tags: Vec<String>,
    tags_before_lemma: usize,
}

impl Part {
    fn push(&mut self, character: char) {
        if self.lemma.is_empty() {
            self.tags_before_lemma = self.tags.len();
        }
        self.lemma.push(character);
    }
}

/// Where the `[[…]]` begin that end a blank. After a `[[/]]`, cg-proc binds none to the next word.
fn bound_blank_start(blank: &str) -> usize {
    let mut start = blank.len();
    let mut rest = blank;
    while let Some(open) = rest.strip_suffix("]]").and_then(|rest| rest.rfind("[[")) {
        start = open;
        rest = rest[..open].trim_end();
    }
    if start < blank.len() && blank.contains("[[/]]") { blank.len() } else { start }
}

/// The word form and then the readings, each as its `+`-joined parts. Text after a part's tags, such
/// as the `# up` of `give<v># up`, joins its lemma, as in cg-proc. But there, text after a tag of the word form
/// joins the next tag, and is lost if there is none.
fn fields(unit: &str) -> Vec<Vec<Part>> {
    let mut fields = Vec::new();
    let mut parts = Vec::new();
    let mut part = Part::default();
    let mut tag: Option<String> = None;
    let mut characters = unit.chars();
    let has_readings = unit.contains('/');
    loop {
        let character = characters.next();
        let is_word_form = has_readings && fields.is_empty();
        let is_after_static_tag = is_word_form && !part.tags.is_empty();
        if is_after_static_tag && matches!(character, Some('/') | None) {
            tag = None;
        }
        match (character, &mut tag) {
            (Some('\\'), Some(tag)) => tag.extend(character.into_iter().chain(characters.next())),
            // cg-proc ends a part at every `+` in a reading: before any tag, and after a backslash too.
            (Some('\\'), None) if !fields.is_empty() && characters.as_str().starts_with('+') => {}
            (Some('+'), None) if !fields.is_empty() => parts.push(std::mem::take(&mut part)),
            (Some('\\'), None) => characters.next().into_iter().for_each(|escaped| part.push(escaped)),
            (Some('>'), Some(tag)) if is_word_form => part.tags.push(std::mem::take(tag)),
            (Some('>'), Some(_)) => part.tags.extend(tag.take()),
            (Some('<'), Some(_)) if is_after_static_tag => {}
            (Some(character), Some(tag)) => tag.push(character),
            (Some('<'), None) => tag = Some(String::new()),
            (Some('/') | None, _) => {
                part.lemma.extend(tag.take().map(|unclosed| format!("<{unclosed}")));
                parts.push(std::mem::take(&mut part));
                fields.push(std::mem::take(&mut parts));
                if character.is_none() {
                    return fields;
                }
            }
            (Some(character), None) => part.push(character),
        }
    }
}

/// cg-proc's choices of output.
#[derive(Clone, Copy, Debug, Default)]
pub struct ApertiumStyle {
    /// Lemmas take the capitals of their word form.
    pub surface_case: bool,
    /// Tells whether to copy the case as cg-proc did up to 1.5.1. It is called only where that makes a difference.
    pub has_old_case: Option<fn() -> bool>,
    pub no_word_forms: bool,
    pub first_reading_only: bool,
    /// The lemmas are generated word forms, and are written as text, with no `^` and `$`.
    pub generation: bool,
    /// The readings lose their tags. The word form keeps its own.
    pub no_tags: bool,
}

pub(crate) fn write(
    cohort: &Cohort,
    order: SubreadingOrder,
    style: ApertiumStyle,
    out: &mut impl Write,
) -> io::Result<()> {
    if cohort.deleted || cohort.form.is_empty() {
        return out.write_all(cohort.text.as_bytes());
    }
    let mut text = String::with_capacity(256);
    let (open, close) = if style.generation { ("", "") } else { ("^", "$") };
    text.extend([&cohort.bound_blank, open]);
    if !style.no_word_forms {
        push_escaped(&mut text, cohort.word(), cohort);
        push_tags(&mut text, &cohort.static_tags);
    }
    let letters = cohort.word().chars().filter(|letter| letter.is_alphabetic());
    let capitals = if style.surface_case { letters.filter(|letter| letter.is_uppercase()).count() } else { 0 };
    let is_shown = |(index, reading): &(usize, &Reading)| *index == 0 || reading.deleted || !style.first_reading_only;
    for (index, reading) in cohort.readings.iter().enumerate().filter(is_shown) {
        text.extend((index > 0 || !style.no_word_forms).then_some('/'));
        text.extend(reading.deleted.then_some('¬'));
        let mut parts: Vec<&Reading> = reading.parts().collect();
        if order == SubreadingOrder::RightToLeft {
            parts.reverse();
        }
        for (index, part) in parts.into_iter().enumerate() {
            text.extend((index > 0).then_some('+'));
            let lemma = unwrap(&part.lemma, "\"", "\"");
            let raised = raised(cohort.word(), capitals, lemma, index == 0, style);
            let start = text.len();
            push_escaped(&mut text, &lemma[..raised.start], cohort);
            push_escaped(&mut text, &lemma[raised.clone()].to_uppercase(), cohort);
            push_escaped(&mut text, &lemma[raised.end..], cohort);
            // `lt-proc -b` marks a word that it cannot generate with `@`, where a generator would write `#`.
            if style.generation && text[start..].starts_with('@') {
                text.replace_range(start..=start, "#");
            }
            if !style.no_tags {
                push_tags(&mut text, &part.tags);
            }
        }
    }
    text.extend([close, &cohort.text]);
    out.write_all(text.as_bytes())
}

/// The part of a lemma that takes the capitals of its word form.
fn raised(form: &str, capitals: usize, lemma: &str, is_first: bool, style: ApertiumStyle) -> Range<usize> {
    if capitals >= 2 && capitals == form.chars().filter(|letter| letter.is_alphabetic()).count() {
        return 0..lemma.len();
    } else if capitals == 0 || !is_first {
        return 0..0;
    }
    let letter_at = |start: usize| start..lemma.ceil_char_boundary(start + 1);
    let new = (capitals == 1 && form.starts_with(char::is_uppercase)).then_some(0);
    // Up to 1.5.1, the first small letter is raised if the form has a capital in its place, as in `Bin Laden`.
    let old = lemma.char_indices().zip(form.chars()).find(|((_, own), _)| own.is_lowercase());
    let old = old.filter(|(_, other)| other.is_uppercase()).map(|((start, _), _)| start);
    let changes = |start: Option<usize>| start.filter(|&start| lemma[start..].starts_with(char::is_lowercase));
    let is_old = changes(old) != changes(new) && style.has_old_case.is_some_and(|ask| ask());
    if is_old { old } else { new }.map_or(0..0, letter_at)
}

fn push_tags(text: &mut String, tags: &[String]) {
    for tag in tags {
        match tag.chars().next() {
            // A rule can join a lemma to a reading by adding it as a tag.
            Some('+') => text.push_str(tag),
            // cg-proc takes `&` and the character after it as a prefix.
            Some('&') => text.extend(["<", &tag[tag.ceil_char_boundary(2)..], ">"]),
            _ => text.extend(["<", tag, ">"]),
        }
    }
}

pub(crate) fn push_escaped(text: &mut String, plain: &str, cohort: &Cohort) {
    for character in plain.chars() {
        // cg-proc escapes `@` only in a word that begins with one.
        let is_reserved = matches!(character, '^' | '$' | '/' | '\\' | '[' | ']' | '{' | '}' | '<' | '>')
            || (character == '@' && cohort.word().starts_with('@'));
        text.extend(is_reserved.then_some('\\'));
        text.push(character);
    }
}
