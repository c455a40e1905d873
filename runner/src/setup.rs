//! The texts of `phigram doctor` and `phigram init`.

use std::path::{Path, PathBuf};

use phigram_analysis::{CONFIG_NAME, Dialect, FileSystem, Setup, Workspace, relative};

use crate::Disk;

/// Each grammar by its path from the folder, with what has been found for it.
pub struct Setups(Vec<(String, Setup)>);

impl Setups {
    /// A fragment counts as its grammar. `folder` is where the paths in the texts count from.
    pub fn of(workspace: &mut Workspace<Disk>, paths: &[PathBuf], folder: &Path) -> Self {
        let (snapshot, mut all) = (workspace.snapshot(), Vec::new());
        for path in paths {
            let name = relative(snapshot.root(path).unwrap_or(path), folder);
            if all.iter().all(|(other, _)| *other != name) {
                all.extend(snapshot.setup(path, folder).ok().flatten().map(|setup| (name, setup)));
            }
        }
        Self(all)
    }

    /// As they are saved.
    pub fn of_files(paths: &[PathBuf], folder: &Path) -> Self {
        let mut workspace = Workspace::new(Disk);
        for (path, text) in paths.iter().filter_map(|path| Some((path, Disk.read(path).ok()?))) {
            workspace.open(path, Dialect::of(path).unwrap_or(Dialect::Cg3), &text);
        }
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

/// The nearest folder above the file that has a phigram.toml or is the top of a repository, or else the file's own.
pub fn top_folder(file: &Path) -> &Path {
    let is_top = |folder: &&Path| {
        [CONFIG_NAME, ".git", "modes.xml", "configure.ac"].iter().any(|name| folder.join(name).exists())
    };
    file.ancestors().skip(1).find(is_top).or(file.parent()).unwrap_or(file)
}
