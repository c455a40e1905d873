//! The texts of `phigram doctor` and `phigram init`.

use std::path::{Path, PathBuf};

use phigram_db::Workspace;
use phigram_files::{Disk, relative};

use crate::setup;
use crate::setup::Setup;

/// Each grammar by its path from the folder, with what has been found for it.
pub struct Setups(Vec<(String, Setup)>);

impl Setups {
    /// A fragment counts as its grammar. `folder` is where the paths in the texts count from.
    pub fn of(workspace: &mut Workspace, paths: &[PathBuf], folder: &Path) -> Self {
        let snapshot = workspace.snapshot();
        let mut all = Vec::new();
        for path in paths {
            let name = relative(snapshot.root(path).unwrap_or(path), folder);
            if all.iter().all(|(other, _)| *other != name) {
                all.extend(setup::setup(&snapshot, path, folder).map(|setup| (name, setup)));
            }
        }
        Self(all)
    }

    /// As they are saved.
    pub fn of_files(paths: &[PathBuf], folder: &Path) -> Self {
        let mut workspace = Workspace::new(Disk);
        // The report tells of one that cannot be read.
        paths.iter().for_each(|path| drop(workspace.open_saved(path)));
        Self::of(&mut workspace, paths, folder)
    }

    pub fn report(&self) -> String {
        let describe = |(name, setup): &(String, Setup)| {
            let lines = setup
                .found
                .iter()
                .map(|text| ("found  ", text))
                .chain(setup.missing.iter().map(|text| ("MISSING", text)));
            format!(
                "{name}\n{}",
                String::from_iter(
                    lines.map(|(label, text)| format!("  {label}  {}\n", text.replace('\n', "\n             ")))
                )
            )
        };
        Vec::from_iter(self.0.iter().map(describe)).join("\n")
    }

    pub fn config(&self) -> String {
        let mut text = "# What phigram has found in this repository. It finds the same without this file,\n\
                        # so keep only what you want to change. `phigram doctor` tells what is missing.\nversion = 1\n"
            .to_owned();
        text.extend(self.0.iter().map(|(_, setup)| format!("\n[[grammar]]\n{}\n", setup.keys.join("\n"))));
        text
    }
}
