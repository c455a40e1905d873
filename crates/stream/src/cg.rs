//! The CG format: a line for the word form, then an indented line for each reading.

use std::collections::VecDeque;
use std::io::BufRead;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::input::Input;
use crate::limits::{self, Limit};
use crate::shared::Parsed;
use crate::{Cohort, Item, Occurrence, ReadError, Reading, SharedItem, Variable};

#[derive(Default)]
pub(crate) struct Parser {
    pub reads_deleted: bool,
    open: Option<Occurrence>,
    extent: Extent,
    /// Commands that came while the cohort was open.
    after_open: Vec<Item>,
    ready: VecDeque<SharedItem>,
    parsed: Parsed<(Arc<Cohort>, Extent)>,
    ignoring: bool,
    ended: bool,
}

/// What a further reading of the open cohort has to fit in with.
#[derive(Clone, Default)]
struct Extent {
    /// The indentation of its last reading and of each of that one's sub-readings.
    indents: SmallVec<[usize; 2]>,
    /// The bytes in its lines, and the number of its readings and sub-readings.
    bytes: usize,
    readings: usize,
}

impl Parser {
    pub fn next(&mut self, input: &mut Input<dyn BufRead + '_>, shares: bool) -> Result<Option<SharedItem>, ReadError> {
        while self.ready.is_empty() && !self.ended {
            if shares && !self.ignoring && self.take_cohort(input).map_err(|limit| input.error(limit))? {
                continue;
            }
            let line = input.piece(|byte| byte == b'\n')?;
            self.ended = line.is_empty();
            // Files that have been joined with `cat` keep their byte-order marks.
            let line = line.trim_start_matches('\u{feff}');
            if self.ended { self.close() } else { self.take_line(line, input).map_err(|limit| input.error(limit))? }
        }
        Ok(self.ready.pop_front())
    }

    fn close(&mut self) {
        if let Some(open) = self.open.take() {
            self.ready.push_back(SharedItem::Cohort(open));
        }
        self.ready.extend(self.after_open.drain(..).map(SharedItem::from));
        self.extent = Extent::default();
    }

    /// Takes the lines of a cohort at once, if they come next. It parses them only if they are new.
    fn take_cohort(&mut self, input: &mut Input<dyn BufRead + '_>) -> Result<bool, Limit> {
        let Some((bytes, lines)) = input.peek_cohort() else { return Ok(false) };
        if let Some((word, extent)) = self.parsed.get(bytes).cloned() {
            let length = bytes.len();
            input.skip(length, lines);
            self.close();
            self.open = Some(Occurrence {
                word,
                is_repeat: true,
                text: String::new(),
                bound_blank: String::new(),
                serial: 0,
                line: input.line,
            });
            self.extent = extent;
            return Ok(true);
        }
        let (Ok(text), warnings) = (String::from_utf8(bytes.to_vec()), input.warnings.len()) else { return Ok(false) };
        for line in text.split_inclusive('\n') {
            input.skip(line.len(), 1);
            self.take_line(line, input)?;
        }
        if let Some(open) = self.open.as_ref().filter(|open| open.text.is_empty() && input.warnings.len() == warnings) {
            self.parsed.insert(text, (open.word.clone(), self.extent.clone()));
        }
        Ok(true)
    }

    fn take_line(&mut self, line: &str, input: &mut Input<dyn BufRead + '_>) -> Result<(), Limit> {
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
                    let word = Cohort { form, static_tags, ..Cohort::default() };
                    self.open = Some(Occurrence { line: input.line, ..word.into() });
                    return Ok(());
                }
                None => input.warn(format!("{content} looks like a word form but is not one, so it passes as text")),
            },
            _ if self.take_reading(content, input)? => return Ok(()),
            _ => {}
        }
        let newline = if line.ends_with('\n') { "" } else { "\n" };
        match &mut self.open {
            Some(cohort) if cohort.text.len() + line.len() + newline.len() > limits::TEXT => return Err(Limit::Text),
            Some(cohort) => cohort.text.extend([line, newline]),
            None => self.ready.push_back(Item::Text([line, newline].concat()).into()),
        }
        Ok(())
    }

    fn take_command(&mut self, command: &str, line: String) -> bool {
        match command.split_once(':').unwrap_or((command, "")) {
            ("IGNORE" | "RESUME", "") => {
                self.ignoring = command == "IGNORE";
                self.ready.push_back(Item::Text(line).into());
            }
            ("FLUSH" | "EXIT", "") => {
                self.ended = command == "EXIT";
                self.close();
                self.ready.push_back(if self.ended { Item::Exit(line) } else { Item::Flush(line) }.into());
            }
            _ => match Variable::in_command(command) {
                Some(variables) => self.after_open.extend(variables.map(Item::Variable)),
                None => return false,
            },
        }
        true
    }

    fn take_reading(&mut self, line: &str, input: &mut Input<dyn BufRead + '_>) -> Result<bool, Limit> {
        let deleted = self.reads_deleted && line.starts_with(';');
        let line = &line[usize::from(deleted)..];
        let content = line.trim_start();
        let indent = line[..line.len() - content.len()].chars().count();
        let Some(open) = self.open.as_mut().filter(|_| indent > 0) else { return Ok(false) };
        if !content.starts_with('"') {
            // After a line that is empty or not indented, the cohort is over and its text has begun.
            let is_indented = |line: &str| line.starts_with([' ', '\t', ';']) && !line.trim().is_empty();
            let is_among_readings = open.text.lines().next_back().is_none_or(is_indented);
            // What cg-conv leaves of the text between two words begins with one space, and is mostly punctuation.
            let is_like_tags = (indent > 1 || line.starts_with('\t')) && content.contains(char::is_alphanumeric);
            if has_tag_before_lemma(content) {
                input.warn(format!("{content} has a tag before its lemma, so it is no reading and passes as text"));
            } else if is_among_readings && is_like_tags && !is_comment_or_markup(content) {
                input
                    .warn(format!("{content} has no lemma in quotation marks, so it is no reading and passes as text"));
            }
            return Ok(false);
        }
        let extent = &mut self.extent;
        extent.bytes += line.len();
        extent.readings += 1;
        if extent.bytes > limits::COHORT {
            return Err(Limit::Cohort);
        } else if extent.readings > limits::READINGS {
            return Err(Limit::Readings);
        }
        let Some((lemma, tags)) = split(content, "\"") else {
            input.warn(format!("{content} looks like a reading but is not one, so it passes as text"));
            return Ok(false);
        };
        let reading = Reading { lemma, tags, deleted, subreadings: Vec::new() };
        let depth = extent.indents.iter().take_while(|&&outer| outer < indent).count();
        open.is_repeat = false;
        let cohort = Arc::make_mut(&mut open.word);
        match cohort.readings.last_mut().filter(|_| depth > 0) {
            None => cohort.readings.push(reading),
            Some(main) if main.subreadings.len() < depth => main.subreadings.push(reading),
            Some(_) => {
                input
                    .warn(format!("{content} is a second sub-reading of one reading, so it is dropped, as in vislcg3"));
                return Ok(true);
            }
        }
        extent.indents.truncate(depth);
        extent.indents.push(indent);
        Ok(true)
    }
}

fn is_comment_or_markup(line: &str) -> bool {
    line.starts_with([';', '#', ':']) || (line.starts_with('<') && line.ends_with('>'))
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
    let mut tags = Vec::with_capacity(rest.bytes().filter(|&byte| byte == b' ').count());
    if rest.bytes().all(|byte| (b' '..=b'~').contains(&byte) && byte != b'"') {
        tags.extend(rest.split_ascii_whitespace().map(String::from));
        return tags;
    }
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
