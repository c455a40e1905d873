//! The texts of `phigram doctor` and `phigram init`.

use std::path::{Path, PathBuf};

use phigram_db::Workspace;
use phigram_files::{Disk, relative};

use crate::setup;
use crate::setup::Setup;
use crate::unbuilt::unbuilt;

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
        Self::of(&mut saved(paths), paths, folder)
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

    /// A first phigram.toml for these grammars, as they are saved.
    pub fn config(paths: &[PathBuf], folder: &Path) -> String {
        let mut workspace = saved(paths);
        let unbuilt = unbuilt(&workspace.snapshot(), paths, folder);
        let built = Vec::from_iter(paths.iter().filter(|path| !unbuilt.contains(path)).cloned());
        let mut text = "# What phigram has found in this repository. Apart from `exclude`, it finds the same without this\n\
                        # file, so keep only what you want to change. `phigram doctor` tells what is missing.\nversion = 1\n"
            .to_owned();
        if !unbuilt.is_empty() {
            text += "\n# No pipeline, Makefile or script names these, so `phigram check` is to pass over them.\nexclude = [\n";
            text.extend(unbuilt.iter().map(|path| format!("    {},\n", setup::pattern(path, folder))));
            text += "]\n";
        }
        text.extend(
            Self::of(&mut workspace, &built, folder)
                .0
                .iter()
                .map(|(_, setup)| format!("\n[[grammar]]\n{}\n", setup.keys.join("\n"))),
        );
        text
    }
}

fn saved(paths: &[PathBuf]) -> Workspace {
    let mut workspace = Workspace::new(Disk);
    // The report tells of one that cannot be read.
    paths.iter().for_each(|path| drop(workspace.open_saved(path)));
    workspace
}
