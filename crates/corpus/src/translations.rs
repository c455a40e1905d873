//! A file of sentences, beside one with the final output that is expected for each line.

use std::path::Path;
use std::sync::Arc;

use phigram_files::{Disk, FileSystem};
use phigram_pipeline::programs::ProgramPool;
use phigram_pipeline::{Error, Route, TestCase, TestFailure, TestKind, read_text};
use phigram_project::{Translations, is_grammar};

/// A test for each line that has a sentence, with its expected output. Each stands in the file of sentences.
pub fn list(files: &Translations) -> Result<Vec<(String, TestCase)>, Error> {
    let input = read_text(&files.input)?;
    let expected = read_text(&files.expected)?;
    let [sentences, outputs] = [&input, &expected].map(|text| text.trim_end().lines().count());
    if sentences != outputs {
        let why =
            format!("its lines end at {outputs}, and those of the sentences at {sentences}; --accept writes it anew");
        return Err(Error::at(&files.expected, why));
    }
    let path: Arc<Path> = files.input.as_path().into();
    let lines = (1..).zip(input.lines().zip(expected.lines())).filter(|(_, (text, _))| !text.trim().is_empty());
    let test = |line: usize, text: &str| TestCase::new(TestKind::Translation, path.clone(), line, text.trim().into());
    Ok(lines.map(|(line, (text, output))| (output.into(), test(line, text))).collect())
}

/// `listed` are some of [`list`].
pub fn run(listed: Vec<(String, TestCase)>, route: &Route, pool: &ProgramPool) -> Vec<TestCase> {
    let outputs = route.translate(&Vec::from_iter(listed.iter().map(|(_, test)| &*test.text)), pool);
    let judged = |((expected, mut test), output): ((String, TestCase), Result<String, String>)| {
        match output {
            Ok(output) => test.failures.extend(TestFailure::of_output(&expected, &output, test.line)),
            Err(why) => test.skipped = Some(why),
        }
        test
    };
    listed.into_iter().zip(outputs).map(judged).collect()
}

/// The file of expected outputs as it would be with the present ones, if that differs.
pub fn accept(files: &Translations, route: &Route, pool: &ProgramPool) -> Result<Option<(Arc<Path>, String)>, Error> {
    if Disk.identity(&files.expected) == Disk.identity(&files.input) || is_grammar(&Disk, &files.expected) {
        return Err(Error::at(
            &files.expected,
            "it holds the sentences or a grammar, so the outputs are not written there",
        ));
    }
    let input = read_text(&files.input)?;
    let has_words = |line: &&str| !line.trim().is_empty();
    let mut outputs = route.translate(&Vec::from_iter(input.lines().filter(has_words)), pool).into_iter();
    let mut new = String::new();
    for line in input.lines() {
        let output = has_words(&line).then(|| outputs.next()).flatten().transpose();
        let output = output.map_err(|why| Error::Refused(format!("nothing is accepted: {why}")))?;
        new += &(output.unwrap_or_default().replace('\n', " ") + "\n");
    }
    let old = if files.expected.exists() { read_text(&files.expected)? } else { String::new() };
    Ok((!old.lines().eq(new.lines())).then(|| (files.expected.as_path().into(), new)))
}
