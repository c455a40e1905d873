//! The CG format: a line for the word form, then an indented line for each reading.

use std::io::{self, BufRead, Write};

use crate::input::Input;
use crate::{Cohort, Item, ReadError, Reading};

#[derive(Default)]
pub(crate) struct Parser {
    open: Option<Cohort>,
    /// The indentation of the open cohort's last reading and of each of its sub-readings.
    indents: Vec<usize>,
    waiting: Option<Item>,
    ignoring: bool,
    exited: bool,
}

impl Parser {
    pub fn next(&mut self, input: &mut Input<impl BufRead>) -> Result<Option<Item>, ReadError> {
        while self.waiting.is_none() && !self.exited {
            let line = input.piece(|byte| byte == b'\n')?;
            if line.is_empty() {
                break;
            }
            if let Some(finished) = self.take_line(line, input) {
                return Ok(Some(finished));
            }
        }
        Ok(self.open.take().map(Item::Cohort).or_else(|| self.waiting.take()))
    }

    fn take_line(&mut self, mut line: String, input: &mut Input<impl BufRead>) -> Option<Item> {
        let content = line.trim_end();
        match content {
            "<STREAMCMD:IGNORE>" => self.ignoring = true,
            "<STREAMCMD:RESUME>" => self.ignoring = false,
            "<STREAMCMD:FLUSH>" | "<STREAMCMD:EXIT>" => {
                self.exited = content.ends_with("EXIT>");
                self.waiting = Some(Item::Flush(format!("{content}\n")));
                return None;
            }
            _ if self.ignoring => {}
            _ if content.starts_with("\"<") => match split(content, ">\"") {
                Some((form, static_tags)) => {
                    self.indents.clear();
                    return self.open.replace(Cohort { form, static_tags, ..Cohort::default() }).map(Item::Cohort);
                }
                None => input.warn(format!("{content} looks like a word form but is not one, so it passes as text")),
            },
            _ if self.take_reading(content, input) => return None,
            _ => {}
        }
        if !line.ends_with('\n') {
            line.push('\n');
        }
        match &mut self.open {
            Some(cohort) => cohort.text.push_str(&line),
            None => return Some(Item::Text(line)),
        }
        None
    }

    fn take_reading(&mut self, line: &str, input: &mut Input<impl BufRead>) -> bool {
        let content = line.trim_start();
        let indent = line[..line.len() - content.len()].chars().count();
        let Some(cohort) = self.open.as_mut().filter(|_| indent > 0 && content.starts_with('"')) else {
            return false;
        };
        let Some((lemma, tags)) = split(content, "\"") else {
            input.warn(format!("{content} looks like a reading but is not one, so it passes as text"));
            return false;
        };
        let reading = Reading { lemma, tags, subreadings: Vec::new() };
        let depth = self.indents.iter().take_while(|&&outer| outer < indent).count();
        match cohort.readings.last_mut().filter(|_| depth > 0) {
            None => cohort.readings.push(reading),
            Some(main) if main.subreadings.len() < depth => main.subreadings.push(reading),
            Some(_) => {
                input.warn(format!("{content} is a second sub-reading of one reading, so it passes as text"));
                return false;
            }
        }
        self.indents.truncate(depth);
        self.indents.push(indent);
        true
    }
}

/// A quoted first tag, which may hold spaces and quotes and ends in `close`, and the other tags.
fn split(line: &str, close: &str) -> Option<(String, Vec<String>)> {
    let mut escaped = false;
    let (quote, _) = line.char_indices().skip(1).find(|&(index, character)| {
        let is_quote = !escaped && character == '"' && line[..=index].ends_with(close);
        escaped = !escaped && character == '\\';
        is_quote
    })?;
    let end = line[quote..].find(char::is_whitespace).map_or(line.len(), |space| quote + space);
    let (first, rest) = line.split_at(end);
    first.ends_with(close).then(|| (first.into(), split_tags(rest)))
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
        tags.push(rest[..end].into());
        rest = &rest[end..];
    }
}

pub(crate) fn write_window(cohorts: &[Cohort], out: &mut impl Write) -> io::Result<()> {
    for cohort in cohorts {
        out.write_all(cohort.form.as_bytes())?;
        cohort.static_tags.iter().try_for_each(|tag| write!(out, " {tag}"))?;
        writeln!(out)?;
        for reading in &cohort.readings {
            for (depth, part) in (1..).zip(std::iter::once(reading).chain(&reading.subreadings)) {
                writeln!(out, "{}{part}", "\t".repeat(depth))?;
            }
        }
        out.write_all(cohort.text.as_bytes())?;
    }
    Ok(())
}
