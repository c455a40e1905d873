//! The folders that the user has allowed, once and for all, to run programs. The list lies in the user's own
//! configuration, where no repository can put itself on it.

use std::io;
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;
use phigram_files::{Disk, FileSystem, Unreadable};

/// A text file with a folder on each line.
pub struct TrustedFolders {
    pub file: PathBuf,
    text: String,
}

impl TrustedFolders {
    pub fn read() -> io::Result<Self> {
        let folder = etcetera::choose_base_strategy().map_err(io::Error::other)?.config_dir();
        let file = folder.join("phigram").join("trusted-folders");
        let text = match Disk.read(&file) {
            Err(Unreadable::Absent) => String::new(),
            read => read.map_err(|why| io::Error::other(format!("{}: {why}", file.display())))?,
        };
        Ok(Self { file, text })
    }

    /// Each covers the folders under it. A line that is no full path, such as a comment, names none.
    pub fn folders(&self) -> Vec<PathBuf> {
        self.text.lines().filter_map(folder_on).collect()
    }

    /// Taking the trust from a folder takes it from those under it too.
    pub fn set(&self, folder: &Path, is_trusted: bool) -> io::Result<()> {
        let line = folder.to_str().filter(|line| folder_on(line).as_deref() == Some(folder) && !line.contains('\n'));
        let line = line.ok_or_else(|| io::Error::other("the folder's name cannot be written on one line"))?;
        let is_replaced = |other: PathBuf| other == folder || (!is_trusted && other.starts_with(folder));
        let others = self.text.lines().filter(|other| !folder_on(other).is_some_and(is_replaced));
        let text = String::from_iter(others.chain(is_trusted.then_some(line)).map(|line| format!("{line}\n")));
        self.file.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        phigram_files::edit(&self.file, &self.text, &text)
    }
}

fn folder_on(line: &str) -> Option<PathBuf> {
    Some(Path::new(line.trim())).filter(|path| path.is_absolute()).map(|path| Disk.identity(path))
}
