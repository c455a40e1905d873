//! The CG format: a line for the word form, then an indented line for each reading.

use std::collections::VecDeque;
use std::io::{self, BufRead, Write};

use crate::input::Input;
use crate::limits::{self, Limit};
use crate::{Cohort, Item, ReadError, Reading, Variable};

#[derive(Default)]
pub(crate) struct Parser {
    pub reads_deleted: bool,
    open: Option<Cohort>,
    /// The line on which it began.
    open_line: usize,
    /// The indentation of the open cohort's last reading and of each of its sub-readings.
    indents: Vec<usize>,
    /// The bytes in the open cohort's lines, and the number of its readings and sub-readings.
    open_bytes: usize,
    open_readings: usize,
    /// Commands that came while the cohort was open.
    after_open: Vec<Item>,
    ready: VecDeque<Item>,
    ignoring: bool,
    ended: bool,
}

impl Parser {
    pub fn next(&mut self, input: &mut Input<impl BufRead>) -> Result<Option<Item>, ReadError> {
        while self.ready.is_empty() && !self.ended {
            input.cohort_line = self.open_line;
            let line = input.piece(|byte| byte == b'\n')?;
            self.ended = line.is_empty();
            if self.ended { self.close() } else { self.take_line(line, input).map_err(|limit| input.error(limit))? }
        }
        Ok(self.ready.pop_front())
    }

    fn close(&mut self) {
        self.ready.extend(self.open.take().map(Item::Cohort).into_iter().chain(self.after_open.drain(..)));
        self.indents.clear();
        (self.open_bytes, self.open_readings) = (0, 0);
    }

    fn take_line(&mut self, mut line: String, input: &mut Input<impl BufRead>) -> Result<(), Limit> {
        let content = line.trim_end();
        if content.starts_with("\"<") && content.contains('\r') {
            input.warn("a CR alone does not end a line; save the input with LF or CRLF".into());
        }
        let command = content.strip_prefix("<STREAMCMD:").and_then(|rest| rest.strip_suffix('>'));
        match content {
            _ if command.is_some_and(|command| self.take_command(command, format!("{content}\n"))) => return Ok(()),
            _ if self.ignoring => {}
            _ if content.starts_with("\"<") && content.len() > limits::COHORT => return Err(Limit::Cohort),
            _ if content.starts_with("\"<") => match split(content, ">\"") {
                Some((form, static_tags)) => {
                    self.close();
                    self.open_line = input.line;
                    self.open = Some(Cohort { form, static_tags, ..Cohort::default() });
                    return Ok(());
                }
                None => input.warn(format!("{content} looks like a word form but is not one, so it passes as text")),
            },
            _ if self.take_reading(content, input)? => return Ok(()),
            _ => {}
        }
        if !line.ends_with('\n') {
            line.push('\n');
        }
        match &mut self.open {
            Some(cohort) if cohort.text.len() + line.len() > limits::TEXT => return Err(Limit::Text),
            Some(cohort) => cohort.text.push_str(&line),
            None => self.ready.push_back(Item::Text(line)),
        }
        Ok(())
    }

    fn take_command(&mut self, command: &str, line: String) -> bool {
        match command.split_once(':').unwrap_or((command, "")) {
            ("IGNORE" | "RESUME", "") => {
                self.ignoring = command == "IGNORE";
                self.ready.push_back(Item::Text(line));
            }
            ("FLUSH" | "EXIT", "") => {
                self.ended = command == "EXIT";
                self.close();
                self.ready.push_back(if self.ended { Item::Exit(line) } else { Item::Flush(line) });
            }
            _ => match Variable::in_command(command) {
                Some(variables) => self.after_open.extend(variables.map(Item::Variable)),
                None => return false,
            },
        }
        true
    }

    fn take_reading(&mut self, line: &str, input: &mut Input<impl BufRead>) -> Result<bool, Limit> {
        let deleted = self.reads_deleted && line.starts_with(';');
        let line = &line[usize::from(deleted)..];
        let content = line.trim_start();
        let indent = line[..line.len() - content.len()].chars().count();
        let Some(cohort) = self.open.as_mut().filter(|_| indent > 0) else { return Ok(false) };
        if !content.starts_with('"') {
            if has_tag_before_lemma(content) {
                input.warn(format!("{content} has a tag before its lemma, so it is no reading and passes as text"));
            }
            return Ok(false);
        }
        (self.open_bytes, self.open_readings) = (self.open_bytes + line.len(), self.open_readings + 1);
        if self.open_bytes > limits::COHORT {
            return Err(Limit::Cohort);
        } else if self.open_readings > limits::READINGS {
            return Err(Limit::Readings);
        }
        let Some((lemma, tags)) = split(content, "\"") else {
            input.warn(format!("{content} looks like a reading but is not one, so it passes as text"));
            return Ok(false);
        };
        let reading = Reading { lemma, tags, deleted, subreadings: Vec::new() };
        let depth = self.indents.iter().take_while(|&&outer| outer < indent).count();
        match cohort.readings.last_mut().filter(|_| depth > 0) {
            None => cohort.readings.push(reading),
            Some(main) if main.subreadings.len() < depth => main.subreadings.push(reading),
            Some(_) => {
                input
                    .warn(format!("{content} is a second sub-reading of one reading, so it is dropped, as in vislcg3"));
                return Ok(true);
            }
        }
        self.indents.truncate(depth);
        self.indents.push(indent);
        Ok(true)
    }
}

/// Whether an indented line is like `<pre> "do" v`, and not a comment or markup.
fn has_tag_before_lemma(line: &str) -> bool {
    let is_lemma = |word: &str| word.len() > 2 && word.starts_with('"') && word.ends_with('"');
    !line.starts_with([';', '#', ':']) && line.split_whitespace().take(4).any(is_lemma)
}

/// A quoted first tag, which may hold spaces and quotes and ends in `close`, and the other tags.
fn split(line: &str, close: &str) -> Option<(String, Vec<String>)> {
    // A backslash hides the quote after it, unless the line makes no sense that way.
    [true, false].into_iter().find_map(|escapes| {
        let mut escaped = false;
        let quote = line.bytes().enumerate().skip(1).position(|(index, byte)| {
            let is_quote = !escaped && byte == b'"' && line[..=index].ends_with(close);
            escaped = escapes && !escaped && byte == b'\\';
            is_quote
        });
        let quote = quote.map_or(line.len(), |quote| quote + 1);
        let end = line[quote..].find(char::is_whitespace).map_or(line.len(), |space| quote + space);
        let (first, rest) = line.split_at(end);
        first.ends_with(close).then(|| (evenly_spaced(first), split_tags(rest)))
    })
}

fn evenly_spaced(text: &str) -> String {
    if text.contains(char::is_whitespace) { text.split_whitespace().collect::<Vec<_>>().join(" ") } else { text.into() }
}

/// Splits at white space, except inside a tag's quotes.
pub fn split_tags(mut rest: &str) -> Vec<String> {
    let mut tags = Vec::new();
    loop {
        rest = rest.trim_start();
        if rest.is_empty() {
            return tags;
        }
        let quoted = rest.strip_prefix('"').and_then(|inner| inner.find('"')).map_or(0, |quote| quote + 1);
        let end = rest[quoted..].find(char::is_whitespace).map_or(rest.len(), |space| quoted + space);
        tags.push(if quoted > 0 { evenly_spaced(&rest[..end]) } else { rest[..end].into() });
        rest = &rest[end..];
    }
}

pub(crate) fn write(cohort: &Cohort, out: &mut impl Write) -> io::Result<()> {
    fn push_line(text: &mut String, first: &str, tags: &[String]) {
        text.push_str(first);
        tags.iter().for_each(|tag| text.extend([" ", tag]));
        text.push('\n');
    }
    let mut text = String::new();
    if !cohort.form.is_empty() {
        text.push_str(if cohort.deleted { "; " } else { "" });
        push_line(&mut text, &cohort.form, &cohort.static_tags);
    }
    for reading in &cohort.readings {
        for (depth, part) in (1..).zip(reading.parts()) {
            text.extend(reading.deleted.then_some(';').into_iter().chain(std::iter::repeat_n('\t', depth)));
            push_line(&mut text, &part.lemma, &part.tags);
        }
    }
    out.write_all((text + &cohort.text).as_bytes())
}
