//! Which files the client is asked to watch.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use phigram_files::{file_name, has_extension};
use phigram_project::{COMPILED_EXTENSIONS, CONFIG_NAME};
use serde_json::{Value, json};
use tower_lsp_server::ls_types::{Registration, Unregistration};

use crate::spellings::Spellings;
use crate::uri;

const METHOD: &str = "workspace/didChangeWatchedFiles";
const SOURCE_EXTENSIONS: [&str; 10] = ["cg3", "rlx", "cg2", "lg", "cg", "rul", "rle", "dix", "metadix", "lexc"];
const NAMES: [&str; 5] = [CONFIG_NAME, "modes.xml", "pipespec.xml", "pipespec.xml.in", "Makefile.am"];

fn registration(id: String, patterns: impl IntoIterator<Item = Value>) -> Registration {
    let watchers = Value::from_iter(patterns.into_iter().map(|pattern| json!({ "globPattern": pattern })));
    Registration { id, method: METHOD.into(), register_options: Some(json!({ "watchers": watchers })) }
}

/// The usual files in the workspace folders. Eglot refuses a `*` between braces, and then watches nothing.
pub(crate) fn usual_files() -> Registration {
    let patterns = [
        format!("**/*.{{{}}}", SOURCE_EXTENSIONS.join(",")),
        format!("**/*.{{{}}}", COMPILED_EXTENSIONS.join(",")),
        format!("**/{{{}}}", NAMES.join(",")),
        "**/.git/logs/HEAD".into(),
        // A folder of gold text can gain a file.
        "**/*tagged*".into(),
        "**/*gold*".into(),
    ];
    registration("grammars".into(), patterns.map(Value::from))
}

/// The other files that the open grammars depend on: those with other names, and those outside the workspace.
#[derive(Default)]
pub(crate) struct OtherFiles {
    files: BTreeSet<PathBuf>,
    registrations: usize,
}

pub(crate) struct Update {
    pub new: Option<Registration>,
    pub old: Option<Unregistration>,
}

impl OtherFiles {
    /// None if they are the same as before. A client that takes no relative patterns may not look outside `folders`.
    pub fn update(
        &mut self,
        mut files: BTreeSet<PathBuf>,
        folders: &[PathBuf],
        spellings: &Spellings,
        takes_relative_patterns: bool,
    ) -> Option<Update> {
        files.retain(|file| file.is_absolute() && !is_usual(&spellings.of(file), folders) && may_be_a_file(file));
        if files == self.files {
            return None;
        }
        let id = |number: usize| format!("files-{number}");
        let old =
            (!self.files.is_empty()).then(|| Unregistration { id: id(self.registrations), method: METHOD.into() });
        self.files = files;
        self.registrations += 1;
        let patterns = self.files.iter().filter_map(|file| pattern(&spellings.of(file), takes_relative_patterns));
        Some(Update { new: (!self.files.is_empty()).then(|| registration(id(self.registrations), patterns)), old })
    }
}

fn is_usual(file: &Path, folders: &[PathBuf]) -> bool {
    let has_usual_name = has_extension(file, &SOURCE_EXTENSIONS)
        || has_extension(file, &COMPILED_EXTENSIONS)
        || NAMES.contains(&file_name(file));
    has_usual_name && folders.iter().any(|folder| file.starts_with(folder))
}

/// A client watches a folder, so that must be there.
fn may_be_a_file(path: &Path) -> bool {
    !path.is_dir() && file_name(path) != ".git" && path.parent().is_some_and(Path::is_dir)
}

fn pattern(file: &Path, is_relative: bool) -> Option<Value> {
    // Clients differ in how a pattern's own signs are escaped, and all take `?`.
    let name = file_name(file).replace(['*', '[', ']', '{', '}', ','], "?");
    Some(match is_relative {
        true => json!({ "baseUri": uri::of_path(file.parent()?)?, "pattern": name }),
        false => format!("**/{name}").into(),
    })
}
