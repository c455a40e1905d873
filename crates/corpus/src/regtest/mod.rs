//! The files of apertium-regtest, in which each sentence stands between `[id]` and `[/id]`.

mod compare;
mod index;
mod run;

use std::path::{Path, PathBuf};

use phigram_stream::{Format, SubreadingOrder};

pub use self::index::{RegtestCorpus, corpora};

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

/// Like apertium-regtest, it passes over any other text. There are none if a cohort comes before the first, since
/// the blanks of an ordinary text can have markup such as `[b]` and `[/b]`.
pub fn entries(text: &str) -> Vec<Entry<'_>> {
    let mut found = Vec::new();
    let mut rest = text;
    let mut line = 1;
    while let Some(start) = rest.find('[') {
        if found.is_empty() && Format::detect(&rest.as_bytes()[..start], SubreadingOrder::default()).is_some() {
            break;
        }
        line += rest[..start].matches('\n').count();
        rest = &rest[start + 1..];
        if let Some((id, body, after)) = entry_at(rest) {
            found.push(Entry { id, line, text: body });
            line += body.matches('\n').count();
            rest = after;
        }
    }
    found
}

/// Its id, its text, and what follows it. The `[` has been read.
fn entry_at(text: &str) -> Option<(&str, &str, &str)> {
    let (id, rest) = text.split_at(text.find(|sign: char| !sign.is_ascii_alphanumeric() && !"-_".contains(sign))?);
    let rest =
        rest.strip_prefix('#').map_or(rest, |number| number.trim_start_matches(|sign: char| sign.is_ascii_digit()));
    let (body, after) = rest.strip_prefix(']').filter(|_| !id.is_empty())?.split_once(&format!("[/{id}]"))?;
    Some((id, body, after))
}

/// Where a folder of tests keeps one `kind` of file, such as `expected` or `gold`, for a step of a corpus.
fn file(tests: &Path, corpus: &str, step: &str, kind: &str) -> Option<PathBuf> {
    index::places(tests, corpus, step, kind).into_iter().find(|path| path.is_file())
}

/// For a gold file, the expected output of the first of these steps that has one. The gold file's own step does not
/// count, which it could if a pipeline has got another step of the same kind since.
pub fn expected_beside<'a>(gold: &Path, steps: impl IntoIterator<Item = &'a str>) -> Option<PathBuf> {
    let folder = gold.parent()?;
    let stem = gold.file_stem()?.to_str()?;
    let (tests, name) = stem.strip_suffix("-gold").map_or((folder.parent()?, stem), |name| (folder, name));
    // The names of corpora and of steps can both have hyphens.
    let corpora = || name.rmatch_indices('-').map(|(end, _)| &name[..end]);
    let mut others = steps.into_iter().filter(|step| !name.ends_with(&format!("-{step}")));
    others.find_map(|step| corpora().find_map(|corpus| file(tests, corpus, step, "expected")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gold_file_does_not_take_its_own_step_for_its_input() {
        let folder = tempfile::tempdir().unwrap();
        let file = |name| folder.path().join(name);
        for name in ["a-morph-expected.txt", "a-disam-expected.txt"] {
            std::fs::write(file(name), "").unwrap();
        }
        let input = |gold| expected_beside(&file(gold), ["disam", "morph"]);
        assert_eq!(input("a-disam-gold.txt"), Some(file("a-morph-expected.txt")));
        assert_eq!(input("a-syntax-gold.txt"), Some(file("a-disam-expected.txt")));
    }
}
