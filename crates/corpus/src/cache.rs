//! The folder in which analyses and encodings are kept.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use etcetera::BaseStrategy;
use phigram_files::has_extension;
use phigram_grammar::Fingerprint;
use phigram_pipeline::KEPT_ANALYSIS;

/// A file that has not been written for so long is dropped when another is written.
const LIFE: Duration = Duration::from_secs(30 * 24 * 60 * 60);

#[derive(Debug, thiserror::Error)]
#[error("there is no home folder to keep a cache in; set PHIGRAM_CACHE")]
pub(crate) struct NoHome;

pub(crate) fn place(key: Fingerprint, extension: &str) -> Result<PathBuf, NoHome> {
    let folder = match std::env::var_os("PHIGRAM_CACHE").filter(|value| !value.is_empty()) {
        Some(folder) => PathBuf::from(folder),
        None => etcetera::base_strategy::choose_native_strategy().map_err(|_| NoHome)?.cache_dir().join("phigram"),
    };
    Ok(folder.join(format!("{key}.{extension}")))
}

/// Makes the folder of a new file, and drops the old files in it. It gives that folder.
pub(crate) fn make_room(place: &Path) -> io::Result<&Path> {
    let folder = place.parent().unwrap_or(place);
    fs::create_dir_all(folder)?;
    let is_ours = |path: &PathBuf| {
        has_extension(path, &["corpus", "analysed", KEPT_ANALYSIS, "lines"])
            && path.file_stem().is_some_and(|stem| stem.len() == 32)
    };
    let is_old =
        |path: &PathBuf| path.metadata().ok().and_then(|found| found.modified().ok()?.elapsed().ok()) > Some(LIFE);
    let old = fs::read_dir(folder)?.flatten().map(|entry| entry.path()).filter(is_ours).filter(is_old);
    old.for_each(|path| drop(fs::remove_file(path)));
    Ok(folder)
}
