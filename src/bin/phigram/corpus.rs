//! Reads analysed text, and checks it against a tagset.

use std::collections::BTreeMap;
use std::io::{self, BufRead};
use std::path::Path;
use std::sync::Arc;

use phigram_db::{Findings, ReadingCheck};
use phigram_diagnostics::{Code, Diagnostic, Location, Severity, counted};
use phigram_files::Disk;
use phigram_pipeline::{Error, InputStream, NO_COHORT};
use phigram_stream::{Cohort, Item, Problem, Reader, SubreadingOrder};
use phigram_syntax::Span;
use ropey::Rope;

/// Gives each word with the line on which it starts.
pub fn read(path: &Path, order: SubreadingOrder, take: impl FnMut(Cohort, usize)) -> Result<(), Error> {
    read_with_warnings(path, order, take, drop)
}

fn read_with_warnings(
    path: &Path,
    order: SubreadingOrder,
    mut take: impl FnMut(Cohort, usize),
    mut warn: impl FnMut(Problem),
) -> Result<(), Error> {
    let source = InputStream::open(path, None, order)?;
    let mut reader = Reader::new(source.input, source.format);
    let mut has_words = false;
    while let Some(item) = reader.next() {
        if let Item::Cohort(word) = item.map_err(|why| Error::malformed(path, why))? {
            has_words = true;
            take(word, reader.cohort_line());
        }
        reader.take_warnings().into_iter().for_each(&mut warn);
    }
    has_words.then_some(()).ok_or_else(|| Error::malformed(path, NO_COHORT))
}

/// One finding for each way in which readings depart from the tagset, at the first word that does.
pub fn check(path: &Path, check: &ReadingCheck, severity: Severity, findings: &mut Findings) -> Result<(), Error> {
    /// Each of these quotes its line, so they cannot be counted as one.
    const UNREAD_LINES: usize = 20;
    let mut flaws = BTreeMap::new();
    let mut unread = Vec::new();
    let take = |word: Cohort, line: usize| {
        for (message, flaw) in check.complaints(&word) {
            flaws.entry(flaw).or_insert_with(|| (line, word.word().to_owned(), message, 0u64)).3 += 1;
        }
    };
    let warn = |problem: Problem| unread.extend((unread.len() < UNREAD_LINES).then_some(problem));
    read_with_warnings(path, SubreadingOrder::new(check.subreadings_left_to_right), take, warn)?;
    flaws.extend(
        unread.into_iter().map(|Problem { line, message }| (message.clone(), (line, String::new(), message, 1))),
    );
    let Some(last) = flaws.values().map(|flaw| flaw.0).max() else { return Ok(()) };
    let file = InputStream::open(path, None, SubreadingOrder::default())?.input;
    let lines = file.lines().take(last).collect::<io::Result<Vec<_>>>().map_err(|why| Error::malformed(path, why))?;
    let (path, text): (Arc<Path>, _) = (Disk::identify(path).into(), Rope::from(lines.join("\n").replace('\r', " ")));
    for (line, word, message, count) in flaws.into_values() {
        let start = text.line_to_byte(line - 1);
        let own = &lines[line - 1];
        let found = [format!("^{word}/"), format!("\"<{word}>\"")]
            .into_iter()
            .find_map(|form| Some((own.find(&form)?, form.len())));
        let (offset, length) = found.unwrap_or((0, own.len()));
        let location = Location { path: path.clone(), span: Span::new(start + offset, start + offset + length) };
        let more =
            if count > 1 { format!(" (and so in {})", counted(count - 1, "later reading")) } else { String::new() };
        findings
            .diagnostics
            .push(Diagnostic { severity, ..Diagnostic::new(Code::MalformedReading, location, message + &more) });
    }
    findings.texts.insert(path, text);
    Ok(())
}
