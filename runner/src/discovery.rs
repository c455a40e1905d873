//! Tells grammars from other files.

use std::io::Read;
use std::path::Path;

use phigram_analysis::{Dialect, FileSystem};
use phigram_grammar::RuleType;
use phigram_stream::{Format, SubreadingOrder};

/// Older grammars have these, but so do corpora and the rules of other tools.
const DOUBTFUL_EXTENSIONS: [&str; 3] = ["cg", "rul", "rle"];
/// How much of a file is looked at.
const HEAD: u64 = 256 << 10;

/// By its name, and by how it begins.
pub(crate) fn is_grammar(file_system: &impl FileSystem, path: &Path) -> bool {
    let head = || {
        let mut bytes = Vec::new();
        let _ = file_system.stream(path).map(|stream| stream.take(HEAD).read_to_end(&mut bytes));
        String::from_utf8_lossy(&bytes).into_owned()
    };
    let is_doubtful =
        |extension: &std::ffi::OsStr| DOUBTFUL_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known));
    match Dialect::of(path) {
        Some(_) => !is_analysed_text(&head()),
        None => path.extension().is_some_and(is_doubtful) && head().lines().any(is_cg_statement),
    }
}

/// Whether it has a cohort with a reading, outside comments, and no CG statement.
#[doc(hidden)]
pub fn is_analysed_text(text: &str) -> bool {
    let lines = || text.lines().filter(|line| !line.trim_start().starts_with('#'));
    let has_reading = |(form, next): (&str, &str)| form.starts_with("\"<") && is_reading_line(next);
    let has_word = |line: &str| {
        line.starts_with(['^', '['])
            && matches!(Format::detect(line.as_bytes(), SubreadingOrder::default()), Some(Format::Apertium(_)))
    };
    !lines().any(is_cg_statement) && (lines().zip(lines().skip(1)).any(has_reading) || lines().any(has_word))
}

/// A reading in the CG format, removed or not.
pub(crate) fn is_reading_line(line: &str) -> bool {
    line.trim_start_matches(';').starts_with(['\t', ' ']) && line.trim_start_matches([';', '\t', ' ']).starts_with('"')
}

fn is_cg_statement(line: &str) -> bool {
    let mut words = line.split([' ', '\t']).filter(|word| !word.is_empty()).skip_while(|word| word.starts_with("\"<"));
    let keyword = words.next().and_then(|word| word.split(':').next()).unwrap_or_default();
    match keyword {
        "DELIMITERS" => words.next().is_some_and(|sign| sign.starts_with('=')),
        "LIST" | "OLIST" | "SET" => words.nth(1) == Some("="),
        _ => {
            keyword.starts_with(|letter: char| letter.is_ascii_uppercase())
                && line.contains(';')
                && RuleType::ALL.iter().any(|kind| kind.keyword() == keyword)
        }
    }
}
