//! What a preview asks besides a trace: which sentence to show, many at once, and how to keep one.
//! docs/protocol.md gives their fields.

use phigram_db::compile;
use phigram_diagnostics::{counted, listed};
use phigram_pipeline::Job;
use phigram_samples::{Mark, Marked, Row};
use phigram_stream::SubreadingOrder;
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::{Position, TextDocumentIdentifier, TextEdit};

use crate::request::{Answer, Document, Unanswered};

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
    #[serde(default)]
    marks: Vec<Mark>,
    #[serde(default)]
    pub gold: bool,
}

pub(crate) fn sample(document: &Document<'_>, params: &Params) -> Answer<Value> {
    Ok(phigram_samples::sentence_at(&document.snapshot, &document.path, document.offset(params.position))?
        .map(|text| json!({ "text": text })))
}

pub(crate) fn rows(document: &Document<'_>, params: &Params) -> Answer<(Value, Vec<Job>)> {
    let Some((rows, wanted)) = phigram_samples::rows(&document.snapshot, &document.path, &params.text)? else {
        return Ok(None);
    };
    let rows = rows.into_iter().map(|Row { text, result }| match result {
        Ok((words, digest)) => {
            let words = words.iter().map(|(form, readings)| json!({ "form": form, "readings": readings }));
            json!({ "text": text, "words": Value::from_iter(words), "digest": digest.to_string() })
        }
        Err(why) => json!({ "text": text, "words": [], "error": why.to_string() }),
    });
    let is_unfinished =
        phigram_ide::unfinished(&document.snapshot, &document.path, document.offset(params.position))?.is_some();
    Ok(Some((json!({ "rows": Value::from_iter(rows), "unfinished": is_unfinished }), wanted)))
}

pub(crate) fn keep(document: &Document<'_>, params: &Params) -> Answer<Value> {
    let (snapshot, path) = (&document.snapshot, &*document.path);
    let Some(marked) =
        phigram_samples::marked(snapshot, path, &params.text, &params.marks, document.offset(params.position))?
    else {
        return Ok(None);
    };
    let Marked { edits, line, expectations, inexpressible, words } = marked.map_err(Unanswered::refused)?;
    let place = |path: &std::path::Path, line: usize| {
        format!("line {line} of {}", path.file_name().unwrap_or_default().display())
    };
    if params.gold {
        let advice = "this grammar has no gold text; name a file for it in phigram.toml, as in gold = [\"gold.cg\"]";
        let files = &snapshot.gold(path).ok_or_else(|| Unanswered::refused(advice))?.0;
        if params.marks.is_empty() {
            return Err(Unanswered::refused("mark the right readings first"));
        }
        let open = words.iter().filter(|word| word.readings.iter().all(|reading| reading.deleted)).count();
        let order = SubreadingOrder::new(
            compile::whole_grammar(snapshot, path)?
                .and_then(Result::ok)
                .is_some_and(|grammar| grammar.cg.subreadings_left_to_right),
        );
        let (file, line) = phigram_gold::append(files, words, order).map_err(Unanswered::refused)?;
        let unscored = if open == 0 {
            String::new()
        } else {
            format!(" With no right reading marked, {} will not be scored.", counted(open, "word"))
        };
        let message = format!("Added to the gold text, on {}.{unscored}", place(&file, line));
        return Ok(Some(
            json!({ "uri": document.converter.uri(&file), "line": line - 1, "edits": [], "message": message }),
        ));
    }
    let mut message = format!("Saved on {}, with {}.", place(path, line), counted(expectations, "expectation"));
    message.extend(params.marks.is_empty().then_some(" Mark readings as right or wrong to get some."));
    let words = listed(inexpressible.iter().map(|word| format!("'{word}'")).collect(), 5);
    message.extend((!words.is_empty()).then(|| format!(" No expectation can tell all the readings of {words} apart.")));
    let edits = Vec::from_iter(edits.into_iter().map(|(span, text)| TextEdit::new(document.range(span), text)));
    Ok(Some(json!({ "uri": params.text_document.uri, "line": line - 1, "edits": edits, "message": message })))
}
