//! The real file system.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use same_file::Handle;

use crate::file_system::{FileSystem, Unreadable, skim};
use crate::paths::expanded;

pub struct Disk;

/// Each file that this process has opened to read. Since all reading passes here, no command can forget one.
fn inputs() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static INPUTS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Disk {
    /// The one path by which a file is known, even before it exists. A link to a file keeps its own
    /// name, because its `INCLUDE`s count from where the link is.
    pub fn identify(path: &Path) -> PathBuf {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
        let folder = path.parent().and_then(|folder| dunce::canonicalize(folder).ok());
        folder.zip(path.file_name()).map_or(path.clone(), |(folder, name)| folder.join(name))
    }

    /// Opens a file that the user has named, which may be a pipe.
    pub fn open_stream(path: &Path) -> Result<File, Unreadable> {
        if path.is_dir() {
            return Err(Unreadable::Other("this is a folder; name a file".into()));
        }
        inputs().insert(path.into());
        Ok(File::open(path)?)
    }

    /// Counts files among the inputs although they have not been opened, such as those that an analyser reads.
    pub fn note_inputs(paths: impl IntoIterator<Item = PathBuf>) {
        inputs().extend(paths);
    }

    /// Whether this process reads that file under any name, or as its standard input.
    pub fn is_input(path: &Path) -> bool {
        // Opening a pipe could wait for ever.
        let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
        let Some(own) = handle(path) else { return false };
        Handle::stdin().is_ok_and(|input| input == own)
            || inputs().iter().any(|input| handle(input).is_some_and(|input| input == own))
    }
}

/// Reading a pipe or a device could wait for ever.
fn open_ordinary(path: &Path) -> Result<File, Unreadable> {
    let found = fs::metadata(path)?;
    if !found.is_file() {
        let why = if found.is_dir() { "it is a folder" } else { "it is not an ordinary file" };
        return Err(Unreadable::Other(why.into()));
    }
    Ok(File::open(path)?)
}

impl FileSystem for Disk {
    fn open(&self, path: &Path) -> Result<Box<dyn Read + Send>, Unreadable> {
        let file = open_ordinary(path)?;
        inputs().insert(path.into());
        Ok(Box::new(file))
    }

    /// A look at a file does not make it an input.
    fn skim(&self, path: &Path, length: usize) -> String {
        open_ordinary(path).map(|file| skim(file, length)).unwrap_or_default()
    }

    fn resolve(&self, from: &Path, written: &str) -> PathBuf {
        Self::identify(&expanded(from, written))
    }

    fn stamp(&self, path: &Path) -> u64 {
        let mut hasher = DefaultHasher::new();
        if let Ok(found) = fs::metadata(path) {
            (found.len(), found.modified().ok()).hash(&mut hasher);
            // A copy can keep the time of the last change, but not this one.
            #[cfg(unix)]
            {
                use std::os::unix::fs::MetadataExt;
                (found.ctime(), found.ctime_nsec()).hash(&mut hasher);
            }
        }
        hasher.finish()
    }

    fn modified(&self, path: &Path) -> Option<std::time::SystemTime> {
        fs::metadata(path).ok()?.modified().ok()
    }

    fn identity(&self, path: &Path) -> PathBuf {
        dunce::canonicalize(path).unwrap_or_else(|_| path.into())
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let mut paths = Vec::from_iter(fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()));
        paths.sort();
        paths
    }

    fn exists(&self, path: &Path) -> bool {
        path.exists()
    }

    fn find_program(&self, name: &str) -> Option<PathBuf> {
        which::which(name).ok()
    }
}
