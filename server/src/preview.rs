//! What a preview asks besides a trace: which sentence to show, many at once, and how to keep one.
//! docs/protocol.md gives their fields.

use std::path::{Path, PathBuf};

use phigram_checker::{MarkedSentence, TestFile, is_about};
use phigram_db::compile;
use phigram_diagnostics::{counted, listed};
use phigram_files::{Disk, FileSystem, file_name};
use phigram_gold::{Added, Addition};
use phigram_pipeline::Job;
use phigram_project::checker_tests;
use phigram_samples::{Marked, Marks, Sample};
use phigram_stream::Cohort;
use serde::Deserialize;
use tower_lsp_server::ls_types::{Position, TextDocumentIdentifier, TextDocumentPositionParams, TextEdit, Uri};

use crate::corpus::compiled;
use crate::protocol::{Kept, Row, RowWord, Rows, Text};
use crate::request::{Answer, Document, Unanswered, each};
use crate::uri;

pub(crate) const SAMPLE: &str = "phigram/sample";
pub(crate) const ROWS: &str = "phigram/rows";
pub(crate) const KEEP: &str = "phigram/keep";

#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Params {
    pub text_document: TextDocumentIdentifier,
    #[serde(default)]
    position: Position,
    #[serde(default)]
    text: String,
    last_edit: Option<TextDocumentPositionParams>,
    #[serde(flatten)]
    marks: Marks,
    #[serde(default)]
    pub gold: bool,
    /// The file of a checker's tests that is to take the sentence.
    file: Option<Uri>,
    /// The documents that have unsaved edits.
    #[serde(default)]
    unsaved: Vec<Uri>,
}

pub(crate) fn sample(document: &Document<'_>, params: &Params) -> Option<Text> {
    let text = phigram_samples::sentence_at(&document.snapshot, &document.path, document.offset(params.position));
    text.map(|text| Text { text })
}

pub(crate) fn rows(document: &Document<'_>, params: &Params) -> Answer<(Rows, Vec<Job>)> {
    let found = phigram_samples::rows(&document.snapshot, &document.path, &params.text);
    let Some((rows, wanted)) = found else { return Ok(None) };
    let rows = rows.into_iter().map(|phigram_samples::Row { text, result, output }| match result {
        Ok((words, digest)) => {
            let words = words.into_iter().map(|(form, readings)| RowWord { form, readings });
            Row { text, words: words.collect(), digest: Some(digest.to_string()), error: None, output }
        }
        Err(why) => Row { text, words: Vec::new(), digest: None, error: Some(why.to_string()), output },
    });
    let unfinished = phigram_ide::unfinished(&document.snapshot, &document.path, document.offset(params.position));
    let edit = params.last_edit.as_ref().and_then(|at| document.point(&at.text_document, at.position));
    let edited = edit.and_then(|at| document.place(&phigram_ide::statement_at(&document.snapshot, &at)?).ok());
    Ok(Some((Rows { rows: rows.collect(), unfinished: unfinished.is_some(), edited }, wanted)))
}

pub(crate) fn keep(document: &Document<'_>, params: &Params) -> Answer<Kept> {
    let cursor = document.offset(params.position);
    let marked = phigram_samples::marked(&document.snapshot, &document.path, &params.text, &params.marks, cursor);
    let Some(marked) = marked.transpose().map_err(Unanswered::refused)? else { return Ok(None) };
    let tests = document.snapshot.config(&document.path).map_or(&[][..], |config| &config.checker_tests);
    if params.gold && marked.is_about_alarms && !tests.is_empty() {
        return keep_as_test(document, params, tests).map(Some);
    } else if params.gold {
        return keep_as_gold(document, params, marked.words).map(Some);
    }
    if !marked.is_faithful {
        return Err(Unanswered::refused(
            "a sample has one line, and in that notation this sentence would give another result; add it to the gold text instead",
        ));
    }
    let Marked { edits, line, expectations, inexpressible, is_about_alarms, .. } = marked;
    let place = place(&document.path, line);
    let mut message = format!("Saved on {place}, with {}.", counted(expectations, "expectation"));
    message.extend(params.marks.is_empty().then_some(" Mark readings as right or wrong to get some."));
    if is_about_alarms {
        message = format!("Saved on {place}, {}", claim(&params.text));
    }
    let words = listed(inexpressible.iter().map(|word| format!("'{word}'")).collect(), 5);
    message.extend((!words.is_empty()).then(|| format!(" No expectation can tell all the readings of {words} apart.")));
    let edits = edits.into_iter().map(|(span, text)| TextEdit::new(document.range(span), text)).collect();
    Ok(Some(Kept {
        uri: params.text_document.uri.as_str().into(),
        line: line - 1,
        edits,
        message,
        choices: Vec::new(),
    }))
}

fn keep_as_gold(document: &Document<'_>, params: &Params, words: Vec<Cohort>) -> Result<Kept, Unanswered> {
    let advice = "this grammar has no gold text; name a file for it in phigram.toml, as in gold = [\"gold.cg\"]";
    let files = &document.snapshot.gold(&document.path).ok_or_else(|| Unanswered::refused(advice))?.0;
    if params.marks.is_empty() {
        return Err(Unanswered::refused("mark the right readings or heads first"));
    }
    let open = words.iter().filter(|word| word.readings.iter().all(|reading| reading.deleted)).count();
    let grammar = compiled(compile::whole_grammar(&document.snapshot, &document.path), "the grammar")
        .map_err(Unanswered::refused)?;
    let unattached =
        words.len() - params.marks.tree_marks.iter().filter(|mark| mark.head.is_some()).count().min(words.len());
    let Added { file, line, addition } =
        phigram_gold::add(files, words, &params.marks, &grammar, &unsaved(params)).map_err(Unanswered::refused)?;
    let what = match addition {
        Addition::New => "Added to the gold text,".into(),
        Addition::Correction(1) => "Corrected in the gold text,".into(),
        Addition::Correction(copies) => format!("Corrected in {copies} places of the gold text, first"),
        Addition::Needless => "The gold text has this sentence already,".into(),
    };
    let mut message = format!("{what} on {}.", place(&file, line));
    if open > 0 && addition == Addition::New {
        message += &format!(" With no right reading marked, {} will not be scored.", counted(open, "word"));
    }
    if unattached > 0 && addition == Addition::New && !params.marks.tree_marks.is_empty() {
        message += &format!(
            " With no right head marked, the attachment of {} will not be scored.",
            counted(unattached, "word")
        );
    }
    Ok(Kept {
        uri: document.uri(&file)?.as_str().into(),
        line: line - 1,
        edits: Vec::new(),
        message,
        choices: Vec::new(),
    })
}

/// With no file chosen, it only gives the choices. Those that are named after an alarm in the sentence come first.
fn keep_as_test(document: &Document<'_>, params: &Params, tests: &[PathBuf]) -> Result<Kept, Unanswered> {
    let mut files = checker_tests(&Disk, tests);
    let mut kept = Kept {
        uri: String::new(),
        line: 0,
        edits: Vec::new(),
        message: "Choose a file of tests.".into(),
        choices: Vec::new(),
    };
    let Some(chosen) = params.file.as_ref().and_then(uri::to_path).map(|path| Disk.identity(&path)) else {
        let traced =
            phigram_samples::trace(&document.snapshot, &document.path, &Sample::Text(params.text.clone()), None, false);
        let alarms = traced.and_then(|own| own.trace.ok()?.alarms).map(|own| own.checked.alarms).unwrap_or_default();
        files.sort_by_key(|file| {
            !alarms.iter().any(|alarm| is_about(&file.file_stem().unwrap_or_default().to_string_lossy(), &alarm.kind))
        });
        kept.choices = each(files, |file| Ok(document.uri(&file)?.as_str().into()))?;
        return Ok(kept);
    };
    if !files.iter().any(|file| Disk.identity(file) == chosen) {
        return Err(Unanswered::refused(format!("{} is not among this checker's tests", file_name(&chosen))));
    } else if unsaved(params).contains(&chosen) {
        return Err(Unanswered::refused(format!("{} has edits that are not saved; save it first", file_name(&chosen))));
    }
    let (line, is_new) = TestFile::add(&chosen, params.text.trim()).map_err(Unanswered::refused)?;
    let message = match is_new {
        true => format!("Added on {}, {}", place(&chosen, line), claim(&params.text)),
        false => format!("The tests have this sentence already, on {}.", place(&chosen, line)),
    };
    Ok(Kept { uri: document.uri(&chosen)?.as_str().into(), line: line - 1, message, ..kept })
}

/// What a checker's sentence says by its markup, to end a message with.
fn claim(sentence: &str) -> String {
    match MarkedSentence::parse(sentence).map_or(0, |own| own.errors.len()) {
        0 => "as a sentence with no error. If an alarm in it is right, first choose its right suggestion.".into(),
        errors => format!("with {}.", counted(errors, "marked error")),
    }
}

fn unsaved(params: &Params) -> Vec<PathBuf> {
    params.unsaved.iter().filter_map(uri::to_path).map(|path| Disk.identity(&path)).collect()
}

fn place(path: &Path, line: usize) -> String {
    format!("line {line} of {}", file_name(path))
}
