//! Finds the files in a folder and below it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use ignore::WalkBuilder;
use ignore::gitignore::{Gitignore, GitignoreBuilder};

use crate::git::{self, GitError};
use crate::paths::file_name;
use crate::{Disk, FileSystem, MOST_BYTES};

/// The files that git does not ignore. Outside a repository, the `.gitignore` files in the folder count too.
#[derive(Default)]
pub struct Walk {
    pub files: BTreeSet<PathBuf>,
    /// The folders that could not be listed.
    pub errors: Vec<ignore::Error>,
    /// The repositories whose tracked files git has not told, so that a `.gitignore` may have hidden some.
    pub unasked: Vec<(PathBuf, GitError)>,
}

/// Git's own folder, Emacs's lock on a file, and the notes that macOS keeps beside one.
fn is_bookkeeping(path: &Path) -> bool {
    let name = file_name(path);
    name == ".git" || name.starts_with(".#") || name.starts_with("._")
}

impl Walk {
    pub fn of(folder: &Path) -> Self {
        let mut walk = Self::default();
        walk.add(folder);
        walk
    }

    /// Each repository below the folder is walked by itself, since only its own rules hold in it.
    fn add(&mut self, folder: &Path) {
        let is_in_repository = git::repository_top(&Disk.identity(folder)).is_some();
        let root = folder.to_path_buf();
        let is_inner_top = move |folder: &Path| folder != root && git::is_top(folder);
        let is_left_to_inner = is_inner_top.clone();
        let mut builder = WalkBuilder::new(folder);
        builder.hidden(false).ignore(false).filter_entry(move |entry| {
            !is_bookkeeping(entry.path()) && !entry.path().parent().is_some_and(&is_left_to_inner)
        });
        builder.require_git(is_in_repository).parents(is_in_repository).git_global(is_in_repository);
        let mut found = BTreeSet::new();
        for entry in builder.build() {
            match entry {
                Ok(entry) => _ = found.insert(entry.into_path()),
                Err(error) => self.errors.push(error),
            }
        }
        if is_in_repository {
            let tracked_and_ignored = ["ls-files", "-z", "--cached", "--ignored", "--exclude-standard"];
            match git::records(&mut git::command(folder, &tracked_and_ignored)) {
                Ok(names) => found.extend(names.iter().map(|name| folder.join(name)).filter(|path| path.exists())),
                Err(why) => self.unasked.push((folder.into(), why)),
            }
        }
        for path in found {
            if !path.is_dir() {
                self.files.insert(path);
            } else if is_inner_top(&path) && !path.is_symlink() {
                self.add(&path);
            }
        }
    }
}

/// Whether a `.gitignore` in the file's repository names it. The file need not exist.
pub fn is_ignored(file_system: &dyn FileSystem, file: &Path) -> bool {
    for folder in file.ancestors().skip(1) {
        let mut builder = GitignoreBuilder::new(folder);
        for line in file_system.skim(&folder.join(".gitignore"), MOST_BYTES).lines() {
            let _ = builder.add_line(None, line);
        }
        let rules = builder.build().unwrap_or_else(|_| Gitignore::empty());
        let found = rules.matched_path_or_any_parents(file, false);
        if !found.is_none() || file_system.exists(&folder.join(".git")) {
            return found.is_ignore();
        }
    }
    false
}

/// All the files in a folder and below it, in order, but for the hidden ones.
pub fn files_below(folder: &Path) -> Result<Vec<PathBuf>, ignore::Error> {
    let mut builder = WalkBuilder::new(folder);
    builder.standard_filters(false).hidden(true).follow_links(true).sort_by_file_name(Ord::cmp);
    let paths = builder.build().map(|entry| entry.map(ignore::DirEntry::into_path));
    paths.filter(|path| !path.as_ref().is_ok_and(|path| path.is_dir())).collect()
}
