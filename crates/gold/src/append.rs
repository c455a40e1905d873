//! Adds a sentence to a gold file, in the form that the file has.

use std::path::PathBuf;

use phigram_corpus::regtest;
use phigram_pipeline::{Error, read_text};
use phigram_project::GoldFile;
use phigram_stream::{Cohort, Format, Reading, SubreadingOrder};

use crate::read::FLUSH;

/// The wrong readings of `words` are marked as deleted. It takes the first file that can stand alone, and makes that if
/// it is not there. It gives the file, and the line that the sentence begins on.
pub fn append(files: &[GoldFile], mut words: Vec<Cohort>, order: SubreadingOrder) -> Result<(PathBuf, usize), Error> {
    let with_text = |file: &GoldFile| {
        Ok((file.path.clone(), if file.path.exists() { read_text(&file.path)? } else { String::new() }))
    };
    let mut texts = files.iter().filter(|file| file.input.is_none() && !file.path.is_dir()).map(with_text);
    let advice = "no gold file can take a sentence; add one of your own to `gold` in phigram.toml, such as \"mine.cg\"";
    let found: Option<Result<_, Error>> =
        texts.find(|own| own.as_ref().map_or(true, |own| regtest::entries(&own.1).is_empty()));
    let (path, old) = found.ok_or_else(|| Error::Refused(advice.into()))??;
    let format = Format::detect(old.as_bytes(), order);
    let has_wrong_readings = format.is_none() || (format == Some(Format::Cg) && old.contains("\n;"));
    for word in words.iter_mut().filter(|_| !has_wrong_readings) {
        word.readings.retain(|reading| !reading.deleted);
        if matches!(format, Some(Format::Apertium(_))) {
            word.readings
                .extend(word.readings.is_empty().then(|| Reading::new(&format!("*{}", word.word()), Vec::new())));
            word.text = "\n".into();
        }
    }
    let gap = if old.is_empty() {
        ""
    } else if old.ends_with('\n') {
        "\n"
    } else {
        "\n\n"
    };
    let mut new = gap.as_bytes().to_vec();
    format.unwrap_or(Format::Cg).write_window(&words, Default::default(), &mut new).map_err(Error::Output)?;
    // A sentence with no full stop must not run into the next.
    new.extend(FLUSH.bytes().chain([b'\n']).filter(|_| has_wrong_readings));
    let new = String::from_utf8_lossy(&new).replace('\n', if old.contains("\r\n") { "\r\n" } else { "\n" });
    phigram_files::edit(&path, &old, &format!("{old}{new}")).map_err(|why| Error::at(&path, why))?;
    Ok((path, old.matches('\n').count() + gap.len() + 1))
}
