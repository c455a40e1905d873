//! What must hold of any input. The programs in fuzz/ call these too.

use std::path::Path;

use phigram_db::{Snapshot, Workspace, compile};
use phigram_driver::SlowPart;
use phigram_files::NoFiles;
use phigram_project::Dialect;
use phigram_stream::{Format, Item, Reader, SubreadingOrder};

const FILE: &str = "fuzz.lg";

/// Every finding lies on whole characters of the text.
fn checked(text: &str, parts: &[SlowPart]) -> Snapshot {
    let mut workspace = Workspace::new(NoFiles);
    workspace.open(Path::new(FILE), Dialect::Local, text);
    let snapshot = workspace.snapshot();
    for found in phigram_driver::findings(&snapshot, parts).diagnostics {
        let fixes = found.fixes.iter().flat_map(|fix| &fix.edits).map(|edit| &edit.0);
        for place in found.related.iter().map(|related| &related.location).chain(fixes).chain([&found.location]) {
            assert!(text.get(place.span.range()).is_some(), "{found:?}");
        }
    }
    snapshot
}

/// With no proofs, it tries far more texts than [`grammar`].
pub fn lowering(bytes: &[u8]) {
    compile::grammar(&checked(&String::from_utf8_lossy(bytes), &[]), Path::new(FILE));
}

pub fn grammar(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let snapshot = checked(&text, SlowPart::ALL);
    phigram_ide::format_edits(&snapshot, Path::new(FILE));
    phigram_ide::hover(&snapshot, Path::new(FILE), text.floor_char_boundary(text.len() / 2) as u32);
    if let Err(error) = phigram_ide::query(&snapshot, Some(Path::new(FILE)), text.lines().last().unwrap_or_default()) {
        assert!(error.span.start <= error.span.end, "{error:?}");
    }
}

/// Its first line is a sample, and the others are expectations.
pub fn sample(bytes: &[u8]) {
    const RULES: &str = "DELIMITERS = \"<.>\" ; WORD \"a\" = (a) (b) ; WORD \"b c\" = (\"c\" b) ; REMOVE:r (a) (-1 (b)) ;\n\
                         PATTERN S = [(a)] S? [(b)] ; APPROXIMATE S 1 ;\n";
    checked(
        &format!("{RULES}# sample: {}", String::from_utf8_lossy(bytes).replace('\n', "\n# expect: ")),
        &[SlowPart::Samples],
    );
}

/// What is read can be written, and in the CG format that reads back as the same words.
pub fn stream(bytes: &[u8]) {
    let words = |bytes: &[u8], format| {
        let items = Reader::new(bytes, format).map_while(Result::ok);
        Vec::from_iter(items.filter_map(|item| if let Item::Cohort(word) = item { Some(word) } else { None }))
    };
    for format in [Format::Cg, Format::Apertium(SubreadingOrder::new(bytes.len().is_multiple_of(2)))] {
        let read = words(bytes, format);
        let mut written = Vec::new();
        phigram_stream::sample(&read);
        format.write_window(&read, Default::default(), &mut written).unwrap();
        if format == Format::Cg && !bytes.windows(9).any(|part| part == b"STREAMCMD") {
            assert_eq!(words(&written, format).len(), read.len());
        }
    }
}
