//! How the client spells the folders that it reaches through links.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// For each real folder, the path by which the client knows it.
#[derive(Clone, Default)]
pub(crate) struct Spellings(BTreeMap<PathBuf, PathBuf>);

impl Spellings {
    /// Takes in a folder as the client spells it, and those above it. The first spelling stays.
    pub fn note(&mut self, folder: &Path) {
        for spelt in folder.ancestors() {
            if let Ok(real) = spelt.canonicalize() {
                self.0.entry(real).or_insert_with(|| spelt.into());
            }
        }
    }

    /// An editor that was given the real path of a file would open it in a second tab.
    pub fn of(&self, real: &Path) -> PathBuf {
        let spelt =
            real.ancestors().skip(1).find_map(|folder| Some(self.0.get(folder)?.join(real.strip_prefix(folder).ok()?)));
        spelt.unwrap_or_else(|| real.into())
    }
}
