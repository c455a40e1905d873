//! The requests `phigram/doctor` and `phigram/init`; docs/protocol.md gives their fields.

use std::path::PathBuf;

use phigram_files::Walk;
use phigram_ide::Setups;
use phigram_project::{CONFIG_NAME, grammars_among, top_folder};
use serde::Deserialize;
use tower_lsp_server::ls_types::{TextDocumentIdentifier, Uri};

use crate::protocol::{Configuration, Text};
use crate::request::{Answer, Document, Unanswered};

pub(crate) const DOCTOR: &str = "phigram/doctor";
pub(crate) const INIT: &str = "phigram/init";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Params {
    pub text_document: TextDocumentIdentifier,
}

/// The saved files are read anew, so that no edit waits for the answer.
pub(crate) struct Task {
    grammar: PathBuf,
    folder: PathBuf,
    config: Uri,
}

pub(crate) fn task(document: &Document<'_>) -> Answer<Task> {
    if !document.path.is_file() {
        return Err(Unanswered::refused(
            "save the grammar first, since its pipeline and lexicon are found from its folder",
        ));
    }
    let folder = top_folder(&document.path);
    Ok(Some(Task {
        grammar: document.path.to_path_buf(),
        folder: folder.into(),
        config: document.uri(&folder.join(CONFIG_NAME))?,
    }))
}

impl Task {
    pub fn doctor(self) -> Text {
        Text { text: Setups::of_files(&[self.grammar], &self.folder).report() }
    }

    pub fn init(self) -> Configuration {
        let grammars = grammars_among(&Walk::of(&self.folder).files);
        Configuration {
            text: Setups::config(&grammars, &self.folder),
            uri: self.config.as_str().into(),
            exists: self.folder.join(CONFIG_NAME).exists(),
        }
    }
}
