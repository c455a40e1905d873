//! The files of apertium-regtest, in which each sentence stands between `[id]` and `[/id]`.

mod run;

use std::path::{Path, PathBuf};

pub use self::run::tests;

pub struct Entry<'a> {
    pub id: &'a str,
    /// Counted from 1.
    pub line: usize,
    pub text: &'a str,
}

impl<'a> Entry<'a> {
    /// A gold file can give several right results.
    pub fn options(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.text.split("[/option]").filter(|option| !option.trim().is_empty())
    }
}

/// There are none if the text does not begin with one.
pub fn entries(text: &str) -> Vec<Entry<'_>> {
    let (mut found, mut rest, mut line) = (Vec::new(), text, 1);
    while let Some((id, body, after)) = first_entry(rest) {
        let start = rest.len() - rest.trim_start().len();
        found.push(Entry { id, line: line + rest[..start].matches('\n').count(), text: body });
        line += rest[..rest.len() - after.len()].matches('\n').count();
        rest = after;
    }
    found
}

fn first_entry(text: &str) -> Option<(&str, &str, &str)> {
    let start = text.trim_start_matches(|sign: char| sign.is_whitespace() || sign == '\0');
    let (head, rest) = start.strip_prefix('[')?.split_once(']')?;
    let id = head.split('#').next()?;
    let is_id = !id.is_empty() && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    let (body, after) = is_id.then(|| rest.split_once(&format!("[/{id}]")))??;
    Some((id, body, after))
}

/// Where a folder of tests keeps one `kind` of file, such as `expected` or `gold`, for a step of a corpus.
fn file(tests: &Path, corpus: &str, step: &str, kind: &str) -> Option<PathBuf> {
    let places =
        [tests.join(format!("{corpus}-{step}-{kind}.txt")), tests.join(kind).join(format!("{corpus}-{step}.txt"))];
    places.into_iter().find(|path| path.is_file())
}

/// For a gold file, the expected output of the first of these steps that has one.
pub fn expected_beside<'a>(gold: &Path, steps: impl IntoIterator<Item = &'a str>) -> Option<PathBuf> {
    let (folder, stem) = (gold.parent()?, gold.file_stem()?.to_str()?);
    let (tests, name) = stem.strip_suffix("-gold").map_or((folder.parent()?, stem), |name| (folder, name));
    // The names of corpora and of steps can both have hyphens.
    let corpora = || name.rmatch_indices('-').map(|(end, _)| &name[..end]);
    steps.into_iter().find_map(|step| corpora().find_map(|corpus| file(tests, corpus, step, "expected")))
}
