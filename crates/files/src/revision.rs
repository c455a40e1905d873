//! The files as they were in a commit of git, or as they are in its index.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::git::{self, GitError};
use crate::paths::{expanded, has_extension, relative};
use crate::{Disk, FileSystem, Unreadable};

/// A file that the repository tracks neither then nor today is read from the disk, since the build may make it or
/// another repository hold it. So is phigram.toml, whose pipeline and corpus are today's.
pub struct Revision {
    /// As the user wrote it.
    name: String,
    top: PathBuf,
    state: State,
    /// They are listed when the first is asked for, and a submodule's when a path leads into it.
    entries: Mutex<Option<BTreeMap<PathBuf, Entry>>>,
    taken_from_disk: Mutex<BTreeSet<PathBuf>>,
}

#[derive(PartialEq)]
enum State {
    Tree(String),
    /// The stage is 0, except for the sides of a conflict.
    Index {
        stage: String,
    },
}

#[derive(Clone)]
struct Entry {
    mode: String,
    object: String,
    repository: PathBuf,
}

const LINK: &str = "120000";
const SUBMODULE: &str = "160000";

#[derive(Debug, thiserror::Error)]
pub enum RevisionError {
    #[error("it is in no git repository, so it has no earlier versions")]
    NoRepository,
    #[error("its earlier versions cannot be read from git ({0})")]
    Git(#[from] GitError),
    #[error("its git repository has no revision {0}")]
    Unknown(String),
    #[error("{0} has no such file")]
    NoSuchFile(String),
}

impl PartialEq for Revision {
    fn eq(&self, other: &Self) -> bool {
        self.top == other.top && self.state == other.state
    }
}

impl Revision {
    /// `name` is a revision of the repository that the file is in, such as `HEAD` or `main~2`.
    pub fn find(name: &str, file: &Path) -> Result<Self, RevisionError> {
        Self::in_repository(name, git::repository_top(file).ok_or(RevisionError::NoRepository)?)
    }

    fn in_repository(name: &str, top: &Path) -> Result<Self, RevisionError> {
        if let Some(stage) = name.strip_prefix(':').or(name.is_empty().then_some("0")) {
            return Ok(Self::new("git's index", top, State::Index { stage: stage.into() }));
        }
        match git::line(top, &["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{name}^{{tree}}")]) {
            Ok(tree) => Ok(Self::new(name, top, State::Tree(tree))),
            Err(GitError::Failed(message)) if message.is_empty() => Err(RevisionError::Unknown(name.into())),
            Err(other) => Err(other.into()),
        }
    }

    fn new(name: &str, top: &Path, state: State) -> Self {
        Self { name: name.into(), top: top.into(), state, entries: Mutex::default(), taken_from_disk: Mutex::default() }
    }

    /// Splits git's `REVISION:FILE` or `:FILE`, unless a file has that very name. The path counts from the working
    /// folder, or if nothing was there, from the top of the repository.
    ///
    /// As in git, the revision is one of the working folder's repository, also for a file in a submodule. A file
    /// that this repository never had gets the revision of its own.
    pub fn split(given: &Path) -> Result<Option<(Self, PathBuf)>, RevisionError> {
        let text = given.to_str().filter(|_| !given.exists() && !given.is_absolute());
        let Some((name, file)) = text.and_then(name_and_file) else { return Ok(None) };
        let here = Disk.identity(Path::new("."));
        let today = Disk::identify(&here.join(file));
        let mut refusal = RevisionError::NoRepository;
        for top in [git::repository_top(&here), git::repository_top(&today)].into_iter().flatten() {
            refusal = match Self::in_repository(name, top) {
                Ok(revision) => {
                    let places = [&*here, top].map(|folder| revision.follow_folders(&folder.join(file)));
                    match places.into_iter().find(|path| revision.had(path)) {
                        Some(path) => return Ok(Some((revision, path))),
                        None => RevisionError::NoSuchFile(revision.name),
                    }
                }
                Err(why) => why,
            };
        }
        Err(refusal)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// It is true too if git cannot tell. Reading the file then gives the reason.
    pub fn had(&self, path: &Path) -> bool {
        !matches!(self.follow(path).and_then(|real| self.entry(&real)), Ok(None))
    }

    /// The files whose text of today has been read in place of an earlier one.
    pub fn taken_from_disk(&self) -> BTreeSet<PathBuf> {
        self.taken_from_disk.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn with_entries<T>(&self, ask: impl FnOnce(&mut BTreeMap<PathBuf, Entry>) -> T) -> Result<T, Unreadable> {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        let entries = match &mut *entries {
            Some(entries) => entries,
            none => none.insert(
                list(&self.top, &self.state)
                    .map_err(|why| Unreadable::Other(format!("git cannot list the files of {} ({why})", self.name)))?,
            ),
        };
        Ok(ask(entries))
    }

    fn entry(&self, path: &Path) -> Result<Option<Entry>, Unreadable> {
        self.with_entries(|entries| entries.get(path).cloned())
    }

    fn content(&self, entry: &Entry) -> Result<Vec<u8>, Unreadable> {
        git::output(&mut git::command(&entry.repository, &["cat-file", "blob", &entry.object])).map_err(|_| {
            Unreadable::Other(format!(
                "this clone lacks its text in {}; in a partial clone, `git -C {} cat-file -e {}` fetches it",
                self.name,
                entry.repository.display(),
                entry.object
            ))
        })
    }

    fn enter_submodule(&self, folder: &Path, commit: &str) -> Result<(), Unreadable> {
        let inside = git::is_top(folder).then(|| list(folder, &State::Tree(commit.into())).ok()).flatten();
        let inside = inside.ok_or_else(|| {
            let submodule = relative(folder, &self.top);
            Unreadable::Other(format!(
                "{} has the submodule {submodule} at the commit {commit}, which has not been fetched into that folder",
                self.name
            ))
        })?;
        self.with_entries(|entries| {
            entries.remove(folder);
            entries.extend(inside);
        })
    }

    /// Where a path led, if it was a link. Its folders have been followed already.
    fn link_target(&self, path: &Path) -> Result<Option<PathBuf>, Unreadable> {
        let was_folder = |entries: &mut BTreeMap<PathBuf, Entry>| {
            entries.range(path.to_path_buf()..).next().is_some_and(|(first, _)| first.starts_with(path))
        };
        Ok(match self.entry(path)? {
            Some(entry) if entry.mode == LINK => Some(String::from_utf8_lossy(&self.content(&entry)?).as_ref().into()),
            Some(entry) if entry.mode == SUBMODULE => self.enter_submodule(path, &entry.object).map(|()| None)?,
            _ if self.with_entries(was_folder)? => None,
            _ => std::fs::read_link(path).ok(),
        })
    }

    /// The path without `..` and without links, as the folders were then.
    fn follow(&self, path: &Path) -> Result<PathBuf, Unreadable> {
        const MOST_LINKS: usize = 40;
        let mut path = path.to_path_buf();
        'links: for _ in 0..MOST_LINKS {
            let mut real = PathBuf::new();
            let mut parts = path.components();
            while let Some(part) = parts.next() {
                match part {
                    Component::ParentDir => _ = real.pop(),
                    _ => real.push(part),
                }
                if let Some(target) = self.link_target(&real)? {
                    path = real.with_file_name("").join(target).join(parts.as_path());
                    continue 'links;
                }
            }
            return Ok(real);
        }
        Err(Unreadable::Other("it is a link that goes in a circle".into()))
    }

    /// As [`Disk::identify`] does for today's files.
    fn follow_folders(&self, path: &Path) -> PathBuf {
        let folder = path.parent().and_then(|folder| self.follow(folder).ok());
        folder.zip(path.file_name()).map_or(path.into(), |(folder, name)| folder.join(name))
    }

    fn is_tracked_today(&self, path: &Path) -> bool {
        let arguments = ["ls-files", "--recurse-submodules", "--", &relative(path, &self.top)];
        path.starts_with(&self.top) && git::line(&self.top, &arguments).is_ok_and(|names| !names.is_empty())
    }
}

impl FileSystem for Revision {
    fn open(&self, path: &Path) -> Result<Box<dyn Read + Send>, Unreadable> {
        if has_extension(path, &["toml"]) {
            return Disk.open(path);
        }
        let real = self.follow(path)?;
        match self.entry(&real)? {
            Some(entry) => Ok(Box::new(Cursor::new(self.content(&entry)?))),
            None if self.is_tracked_today(&real) => Err(Unreadable::Absent),
            None => Disk.open(&real).inspect(|_| {
                self.taken_from_disk.lock().unwrap_or_else(PoisonError::into_inner).insert(real.clone());
            }),
        }
    }

    fn resolve(&self, from: &Path, written: &str) -> PathBuf {
        self.follow_folders(&expanded(from, written))
    }
}

/// The revision ends at the first colon that is outside the braces of `HEAD@{10:30}`. It is `:2` in `:2:FILE`.
fn name_and_file(text: &str) -> Option<(&str, &str)> {
    if let [b':', b'0'..=b'3', b':', ..] = text.as_bytes() {
        return Some((&text[..2], &text[3..]));
    }
    let is_outside = |&colon: &usize| text[..colon].matches('{').count() == text[..colon].matches('}').count();
    let colon = text.match_indices(':').map(|(colon, _)| colon).find(is_outside)?;
    Some((&text[..colon], &text[colon + 1..]))
}

fn list(top: &Path, state: &State) -> Result<BTreeMap<PathBuf, Entry>, GitError> {
    let mut command = match state {
        State::Tree(tree) => git::command(top, &["ls-tree", "-r", "-z", tree]),
        State::Index { .. } => {
            let mut command = git::command(top, &["ls-files", "--stage", "-z"]);
            command.envs(git::hook_index(top).map(|index| ("GIT_INDEX_FILE", index)));
            command
        }
    };
    let entry = |record: &String| {
        let (fields, name) = record.split_once('\t')?;
        let (mode, object) = match (state, &Vec::from_iter(fields.split(' '))[..]) {
            (State::Tree(_), &[mode, _, object]) => (mode, object),
            // In a conflict, the files that it does not touch stay at stage 0.
            (State::Index { stage }, &[mode, object, own]) if own == stage || own == "0" => (mode, object),
            _ => return None,
        };
        Some((top.join(name), Entry { mode: mode.into(), object: object.into(), repository: top.into() }))
    };
    Ok(git::records(&mut command)?.iter().filter_map(entry).collect())
}
