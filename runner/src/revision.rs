//! Grammars as they were in a commit of git.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use phigram_analysis::{Dialect, FileSystem, Findings, Grammar, Unreadable, Workspace, relative};

use crate::disk::decode;
use crate::{Disk, Error};

/// A file that the commit lacks is read from the disk, since the build may make it or another repository hold it.
#[doc(hidden)]
#[derive(Clone, PartialEq)]
pub struct Revision {
    top: PathBuf,
    commit: String,
    /// As the user wrote it.
    name: String,
}

/// These commands only read, and git may not fetch what it lacks. So no repository can make them run a program.
fn git(folder: &Path, arguments: &[&str]) -> Result<Vec<u8>, String> {
    let mut command = Command::new("git");
    command.arg("-C").arg(folder).args(arguments).env("GIT_ALLOW_PROTOCOL", "none").stdin(Stdio::null());
    let done = command.output().map_err(|why| format!("git cannot be started: {why}"))?;
    done.status.success().then_some(done.stdout).ok_or_else(|| String::from_utf8_lossy(&done.stderr).trim().into())
}

impl Revision {
    /// `name` is a revision of the repository that the file is in, such as `HEAD` or `main~2`.
    pub fn find(name: &str, file: &Path) -> Result<Self, Error> {
        let real = Disk.identity(file);
        let folder = real.ancestors().skip(1).find(|folder| folder.is_dir()).unwrap_or(Path::new("."));
        let line =
            |arguments: &[&str]| git(folder, arguments).map(|out| String::from_utf8_lossy(&out).trim().to_owned());
        let top = line(&["rev-parse", "--show-toplevel"])
            .map_err(|why| Error::at(file, format!("its earlier versions cannot be read from git ({why})")))?;
        let commit = line(&["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{name}^{{commit}}")])
            .map_err(|_| Error::at(file, format!("its git repository has no revision {name}")))?;
        Ok(Self { top: Disk.identity(Path::new(&top)), commit, name: name.into() })
    }

    /// Splits git's `REVISION:FILE`, unless a file has that very name. The path counts from the working folder, or
    /// if nothing is there, from the top of the repository.
    pub fn split(given: &Path) -> Result<Option<(Self, PathBuf)>, Error> {
        let parts =
            given.to_str().filter(|_| !given.exists() && !given.is_absolute()).and_then(|text| text.split_once(':'));
        let Some((name, file)) = parts else { return Ok(None) };
        let here = Disk::identify(Path::new(file));
        let revision = Self::find(name, &here)?;
        let path = if revision.committed(&here).is_some() { here } else { Disk::identify(&revision.top.join(file)) };
        Ok(Some((revision, path)))
    }

    fn committed(&self, path: &Path) -> Option<Vec<u8>> {
        let real = Some(Disk.identity(path)).filter(|real| real.starts_with(&self.top))?;
        git(&self.top, &["cat-file", "blob", &format!("{}:{}", self.commit, relative(&real, &self.top))]).ok()
    }

    /// The grammar at this path with its includes, or its errors. It has today's phigram.toml.
    pub fn grammar(&self, path: &Path) -> Result<Result<Grammar, Findings>, Error> {
        let bytes = self.committed(path).ok_or_else(|| Error::at(path, format!("{} has no such file", self.name)))?;
        let mut workspace = Workspace::new(self.clone());
        workspace.ignore_language();
        workspace.open(
            path,
            Dialect::of(path).unwrap_or(Dialect::Cg3),
            &decode(bytes).map_err(|why| Error::at(path, why))?,
        );
        workspace.snapshot().grammar(path).ok().flatten().ok_or_else(|| Error::at(path, Unreadable::TooLarge))
    }
}

impl FileSystem for Revision {
    fn read(&self, path: &Path) -> Result<String, Unreadable> {
        let is_setting = path.extension().is_some_and(|extension| extension == "toml");
        (!is_setting).then(|| self.committed(path)).flatten().map_or_else(|| Disk.read(path), decode)
    }

    fn stamp(&self, _: &Path) -> u64 {
        0
    }

    fn resolve(&self, from: &Path, written: &str) -> PathBuf {
        Disk.resolve(from, written)
    }

    fn possible_includers(&self, _: &Path) -> Vec<PathBuf> {
        Vec::new()
    }
}
