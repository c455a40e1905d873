//! What a grammar checker has beside its grammars: its messages, and its files of tests.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use fancy_regex::Regex;
use phigram_files::{FileSystem, file_name, has_extension};
use phigram_lexicon::xml;

use crate::repository::Makefile;

pub fn is_checker_test(path: &Path) -> bool {
    has_extension(path, &["yaml", "yml"])
}

/// The test files among these, and directly in those of them that are folders.
pub fn checker_tests(file_system: &dyn FileSystem, paths: &[PathBuf]) -> Vec<PathBuf> {
    let files = |path: &PathBuf| if is_checker_test(path) { vec![path.clone()] } else { file_system.list(path) };
    paths.iter().flat_map(files).filter(|path| is_checker_test(path) && !file_name(path).starts_with('.')).collect()
}

/// Whether the Makefile.am beside a file of tests lists it in `XFAIL_TESTS`.
pub fn is_expected_to_fail(file_system: &dyn FileSystem, tests: &Path) -> bool {
    let makefile = Makefile::if_it_has(file_system, tests.parent().unwrap_or(tests), "XFAIL_TESTS");
    makefile.is_some_and(|makefile| makefile.words("$(XFAIL_TESTS)").iter().any(|name| name == file_name(tests)))
}

/// An errors.xml, which is read when it is first asked about.
pub struct ErrorMessages {
    pub path: PathBuf,
    file_system: Arc<dyn FileSystem>,
    /// The error types that it names, and its patterns for others. None if it cannot be read.
    covered: OnceLock<Option<(Vec<String>, Vec<Regex>)>>,
}

by_identity!(ErrorMessages);

impl ErrorMessages {
    pub(crate) fn new(file_system: Arc<dyn FileSystem>, path: PathBuf) -> Self {
        Self { path, file_system, covered: OnceLock::new() }
    }

    fn read(&self) -> Option<(Vec<String>, Vec<Regex>)> {
        let text = self.file_system.read(&self.path).ok()?;
        let document = xml::parse(&text).ok()?;
        let values = |names: &[&str], attribute: &str| {
            let nodes = document.descendants().filter(|node| names.contains(&node.tag_name().name()));
            Vec::from_iter(nodes.filter_map(|node| node.attribute(attribute)).map(String::from))
        };
        let patterns = values(&["re"], "v").into_iter().map(|pattern| Regex::new(&format!("^(?:{pattern})$")).ok());
        Some((values(&["error", "e"], "id"), patterns.collect::<Option<_>>()?))
    }

    /// The error types that have a message of their own.
    pub fn named(&self) -> &[String] {
        self.covered.get_or_init(|| self.read()).as_ref().map_or(&[], |(named, _)| named)
    }

    /// Whether it is sure to have no message for this type, though it has some for others.
    pub fn lacks(&self, kind: &str) -> bool {
        let Some((named, patterns)) = self.covered.get_or_init(|| self.read()) else { return false };
        let is_covered = named.iter().any(|name| name == kind)
            || patterns.iter().any(|pattern| pattern.is_match(kind).unwrap_or(true));
        !(is_covered || (named.is_empty() && patterns.is_empty()))
    }
}
